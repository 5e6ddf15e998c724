"""The arrays in which chargers are placed."""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.compile import record
from hfvrp.kernel.problem import Problem

LABELS_AT_CUSTOMER, LABELS_AT_CHARGER, CHARGERS_IN_GAP = 32, 8, 12

LABEL = record(
    node=int,
    parent=int,
    depart=float,
    time=float,
    load=float,
    charge=float,
    cost=float,
    loss=float,
    value=float,  # Cost and weighted loss.
    spare=float,  # kWh that the last charger could still have given.
    drawn=float,  # kWh drawn on the parent's spare to get here.
)
# What lies ahead of arriving at a customer, if no charger is visited.
AHEAD = record(latest=float, km=float, minutes=float, kwh=float)


class Workspace(NamedTuple):
    """Scratch arrays for pricing routes. Each thread needs its own."""

    labels: np.ndarray
    ahead: np.ndarray
    stops: np.ndarray  # The route last priced with planned chargers, ended by the depot.
    wished: np.ndarray  # kWh that the labels propose at each of those stops.
    taken: np.ndarray  # kWh that `drive_planned` took.
    breadth: int  # A factor on the number of labels kept.


def workspace(problem: Problem, breadth: int = 1) -> Workspace:
    gaps = int(problem.rules["customers"]) + 1
    in_gap = min(CHARGERS_IN_GAP, problem.chargers.shape[1])
    labels = 2 + gaps * (LABELS_AT_CUSTOMER + in_gap * LABELS_AT_CHARGER) if problem.rules["planned"] else 0
    stops = gaps * (in_gap + 1)
    return Workspace(
        np.zeros(labels * breadth, LABEL),
        np.zeros(gaps, AHEAD),
        np.zeros(stops, np.int32),
        np.zeros(stops),
        np.zeros(stops),
        breadth,
    )
