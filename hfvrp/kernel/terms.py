"""Hand a logged route to a user's terms, in the form of the model's `Trip`.

A term is compiled on its own, and the cached kernels call it by its address. Where numba cannot compile it,
or the compiled term fails, they call the plain function, which knows how to name a fault.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from hfvrp.kernel.compile import IS_COMPILED, Record, blank, inlined, record, records
from hfvrp.kernel.linking import apart, by_address
from hfvrp.kernel.problem import Problem, Truck, kernel_order
from hfvrp.kernel.route import State, adding, lost_satisfaction, overshoot
from hfvrp.kernel.signals import Signals
from hfvrp.kernel.term_compiler import NotCompiled, as_records, compile_term
from hfvrp.kernel.workspace import TermCalls, Workspace
from hfvrp.model.plan import Route
from hfvrp.model.section import LARGEST
from hfvrp.model.terms import Term
from hfvrp.model.trip import Trip, Visit
from hfvrp.model.units import HOUR, TOLERANCE

TERM = record(compiled=int, plain=int, at_least=float, is_rule=bool)  # The first two are addresses.
TRIP = record(
    type=int,
    visits=int,
    first_delivery=int,  # The rows of `visits` that hold `trip.deliveries`.
    last_delivery=int,
    depart=float,
    km=float,
    hours=float,
    driving_use=float,
    refrigeration_kwh=float,
)
# A row of `visits` holds these numbers of a `Visit`, then its node's number, and then that node's columns.
NUMBERS = (
    "km", "arrival", "start", "leave", "load", "charge_on_arrival", "charge", "charged", "late",
    "freshness", "satisfaction", "volume", "wait", "pause",
)  # fmt: skip
KM, ARRIVAL, START, LEAVE, LOAD, CHARGE_ON_ARRIVAL, CHARGE, CHARGED, LATE = range(9)
FRESHNESS, SATISFACTION, VOLUME, WAIT, PAUSE, WHOSE = range(9, 15)
PLAIN_EFFORT = 50  # A call of Python, counted in compiled routes.
_Callback = ctypes.CFUNCTYPE(ctypes.c_double)


@by_address
def _compiled_term(address: int, calls: TermCalls, number: int) -> float:
    raise RuntimeError("only compiled kernels call a compiled term")


@by_address
def _plain_term(address: int) -> float:
    return _Callback(int(address))()


@apart
def add_terms(problem: Problem, work: Workspace, vehicle: Truck, state: State) -> State:
    """Add what the logged route costs above each term's least, and by how much it breaks each rule."""
    _describe_trip(problem, work, vehicle)
    for number, term in enumerate(work.calls.terms):
        value = _compiled_term(term.compiled, work.calls, number) if term.compiled else np.nan
        is_sound = value == value if term.is_rule else term.at_least - TOLERANCE <= value <= LARGEST
        if not is_sound:
            work.status.effort += PLAIN_EFFORT
            value = _plain_term(term.plain)
        if value != value:
            state = adding(state, 0.0, 1.0)
        elif not term.is_rule:
            state = adding(state, value - term.at_least, 0.0)
        elif value > TOLERANCE:
            state = adding(state, 0.0, min(value, LARGEST))
    return state


@inlined
def _describe_trip(problem: Problem, work: Workspace, vehicle: Record) -> None:
    params, trip, rows, count = problem.params, work.calls.trip, work.calls.rows, work.status.logged
    loaded, volume, customers, km, use, service, at_depot = 0.0, 0.0, 0, 0.0, 0.0, 0.0, 0.0
    for stop in work.log[:count]:
        customers += 0 < stop.node <= params.customers
    trip.first_delivery = trip.last_delivery = 1 if customers == count - 2 else count

    for position in range(count):
        stop, before, row = work.log[position], work.log[max(0, position - 1)], rows[position]
        node, is_customer = problem.nodes[stop.node], 0 < stop.node <= params.customers
        leg, arrival = problem.km[before.node, stop.node], _on_the_dot(stop.arrival, node)
        begin, leave, late = arrival, arrival + (stop.leave - stop.arrival), 0.0
        freshness, satisfaction = np.nan, np.nan
        if is_customer:
            begin, late = max(arrival, node.ready), max(0.0, arrival - node.due)
            leave, freshness = begin + node.service, np.exp(-params.spoilage_rate * (begin - loaded))
            satisfaction = 1 - lost_satisfaction(problem, late)
        elif stop.node == vehicle.depot and position < count - 1:
            loaded, at_depot, volume = stop.leave, at_depot + leave - arrival, 0.0
            for later in work.log[position + 1 : count if params.has_volumes else 0]:
                if later.node == vehicle.depot:
                    break
                volume += problem.nodes[later.node].volume
        volume += node.pickup_volume - node.volume
        km, service = km + leg, service + node.service
        use += leg * (vehicle.use_per_km + vehicle.use_per_kg_km * before.load)
        row[KM], row[ARRIVAL], row[START], row[LEAVE], row[LOAD] = leg, arrival, begin, leave, stop.load
        row[CHARGE_ON_ARRIVAL], row[CHARGE], row[CHARGED] = np.nan, np.nan, 0.0
        if vehicle.electric:
            row[CHARGE_ON_ARRIVAL], row[CHARGE] = stop.charge_on_arrival, stop.charge
            row[CHARGED] = overshoot(stop.charge, stop.charge_on_arrival)
        row[LATE], row[FRESHNESS], row[SATISFACTION] = late, freshness, satisfaction
        row[VOLUME], row[WAIT] = volume, begin - arrival  # PAUSE stays 0, since only a law makes one.
        if row[WHOSE] != stop.node + 1:  # Routes that follow each other share most stops.
            row[WHOSE], described = stop.node + 1, work.calls.nodes[stop.node]
            for column in range(np.uint64(len(described))):
                row[np.uint64(WHOSE + 1) + np.uint64(column)] = described[column]
        if is_customer:
            for column in range(rows.shape[1] if trip.last_delivery != position else 0):
                rows[trip.last_delivery, column] = row[column]
            trip.last_delivery += 1

    minutes = rows[count - 1, ARRIVAL] - rows[0, ARRIVAL]
    trip.type, trip.visits, trip.depart, trip.km = vehicle.type, count, rows[0, ARRIVAL], km
    trip.hours, trip.driving_use = minutes / HOUR, use
    trip.refrigeration_kwh = params.closed_kwh * (minutes - service - at_depot) + params.open_kwh * service


@inlined
def _on_the_dot(arrival: float, node: Record) -> float:
    """As in `model/trip.py`."""
    mark = np.rint(arrival)
    mark = node.due if abs(arrival - node.due) < TOLERANCE / 2 else mark
    mark = node.ready if abs(arrival - node.ready) < TOLERANCE / 2 else mark
    return mark if abs(arrival - mark) < TOLERANCE / 2 else arrival


def term_calls(problem: Problem, log: np.ndarray, signals: Signals) -> TermCalls:
    """Compile the case's terms, or find them compiled, and lay out what they read."""
    case, trip, nothing = problem.case, blank(TRIP), np.zeros((0, 0))
    # numba learns a struct's fields from its first instance, so this comes before any term is compiled.
    no_terms = TermCalls(np.zeros(0, TERM), trip, nothing, nothing.ravel(), nothing, nothing, [])
    if not case.arguments:
        return no_terms
    in_order, fleet = kernel_order(case), case.params.vehicles
    nodes = as_records([dict(node.columns) | node._asdict() for node in in_order])
    fields: dict[str, Any] = dict.fromkeys([*NUMBERS, "_whose"], float)
    visit = np.dtype([*fields.items(), ("node", nodes.dtype)], align=True)
    rows = np.zeros(2 * len(log), visit).view(float).reshape(2 * len(log), -1)

    def as_trip() -> Trip:
        stops = [in_order[node] for node in log["node"][: trip["visits"]].tolist()]
        route = Route(list(fleet)[trip["type"]], tuple(stop.id for stop in stops[1:-1]))
        made = [
            Visit(stop, *row) for stop, row in zip(stops, rows[: len(stops), :WAIT].tolist(), strict=True)
        ]
        depart, use, cooling = trip[["depart", "driving_use", "refrigeration_kwh"]].item()
        return Trip(route, fleet[route.vehicle], depart, made, use, cooling)

    terms, given, callbacks = [], [], []
    for term, arguments in case.arguments.items():
        callbacks.append(_callback(term, arguments, as_trip, signals))
        compiled, numbers = 0, np.zeros(0)
        try:
            if IS_COMPILED:
                compiled, numbers = compile_term(term, arguments, fleet, visit)
        except NotCompiled as reason:
            signals.notes[term.name] = str(reason)
        plain = ctypes.cast(callbacks[-1], ctypes.c_void_p).value or 0
        terms.append(
            {"compiled": compiled, "plain": plain, "at_least": term.at_least, "is_rule": term.is_rule}
        )
        given.append(numbers)
    padded = np.array([np.pad(each, (0, max(map(len, given)) - len(each))) for each in given])
    columns = nodes.view(float).reshape(len(nodes), -1)
    return TermCalls(records(TERM, terms), trip, rows, rows.ravel(), columns, padded, callbacks)


def _callback(term: Term, arguments: dict[str, Any], as_trip: Callable[[], Trip], signals: Signals) -> Any:
    """The plain function, for kernels to call. An error cannot pass through them, so `solve` raises it."""

    def amount() -> float:
        try:
            return np.nan if signals.fault else term.amount(as_trip(), arguments)
        except BaseException as error:
            signals.fault = error
            return np.nan

    return _Callback(amount)
