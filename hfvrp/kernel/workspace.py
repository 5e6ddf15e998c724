"""The scratch arrays in which routes are evaluated. Each thread needs its own."""

import numpy as np

from hfvrp.kernel.compile import Record, record
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.structs import Struct

LABELS_AT_CUSTOMER, LABELS_AT_CHARGER, CHARGERS_IN_GAP = 32, 8, 12

LOGGED = record(
    node=int,
    arrival=float,
    begin=float,  # Only of a reload: the latest arrival that would leave as early.
    leave=float,
    load=float,
    charge_on_arrival=float,
    charge=float,
)
# A stop of a route with planned chargers. A charger gives at least the kWh `wished`, or infinite: all.
PLANNED = record(node=int, wished=float)
LABEL = record(
    node=int,
    parent=int,
    depart=float,
    loaded=float,
    time=float,
    load=float,
    charge=float,
    cost=float,
    loss=float,
    value=float,  # Cost and weighted loss.
    charger=int,  # The last one visited.
    spare=float,  # kWh that it could still have given.
    minutes_per_kwh=float,  # Of that spare.
    price=float,  # Of a kWh of it, with its time.
    taken=float,  # kWh taken here at once.
    drawn=float,  # kWh drawn on the parent's spare to get here.
)
# The least that lies ahead of arriving at a customer, and the kWh for it without any charger.
AHEAD = record(latest=float, km=float, minutes=float, kwh=float, enough=float)
RIVAL = record(km=float, length=float)  # The best so far among the chargers of one kind in a gap.
MEMO = record(key=np.uint64, cost=float, loss=float, excess=float, depart=float, limit=float)
STATUS = record(
    logged=int,  # Stops in `log`, the depot at both ends included.
    planned=int,  # Stops in `plan`, or 0 if the route needs no planned charger.
    evaluations=int,  # Routes driven, in whole or in part.
    effort=int,  # A rough count of slow work, so that a call can end in time.
    departure_step=float,  # Most minutes between the departures tried under `best`.
    is_rough=bool,  # Only those are tried, and not the kinks between them.
)


class TermCalls(Struct):
    """A user's terms, and the trip as they see it. See `terms.py`."""

    terms: np.ndarray
    trip: Record
    rows: np.ndarray  # One for each visit.
    visits: np.ndarray  # The same numbers in one line.
    nodes: np.ndarray
    given: np.ndarray  # For each term, the vehicles and its arguments.
    callbacks: list[object]  # Kernels hold only the addresses of these.


class Workspace(Struct):
    status: Record
    log: np.ndarray  # The route last followed.
    plan: np.ndarray  # The route being tried with planned chargers.
    best_plan: np.ndarray
    stops: np.ndarray  # The nodes of `plan` alone.
    labels: np.ndarray  # The last one is the label that is being made.
    breadth: int  # 1 in a search, and more for a closer look.
    labels_factor: int  # On the number of labels kept: the breadth, and more under charging curves.
    rivals: np.ndarray
    ahead: np.ndarray
    optimistic: Problem  # With shortcuts past chargers, where a plan may take them.
    has_shortcuts: int
    may_charge_at_will: int  # Whether charging may pay, or be done, where the battery would last.
    memo: np.ndarray
    calls: TermCalls
    out_of_time: np.ndarray
