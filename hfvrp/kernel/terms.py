"""Hand a logged route to a user's terms, in the form of the model's `Trip`.

A term is compiled on its own, and the cached kernels call it by its address. Where numba cannot compile it,
or the compiled term fails, they call the plain function, which knows how to name a fault.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from hfvrp.kernel.compile import Record, blank, call, inlined, kernel, record, records
from hfvrp.kernel.problem import Problem, kernel_order
from hfvrp.kernel.route import State, adding, lost_satisfaction, overshoot
from hfvrp.kernel.signals import Signals
from hfvrp.kernel.term_compiler import NotCompiled, compile_term
from hfvrp.kernel.workspace import TermCalls, Workspace
from hfvrp.model.plan import Route
from hfvrp.model.section import LARGEST
from hfvrp.model.terms import Term
from hfvrp.model.trip import Trip, Visit
from hfvrp.model.units import HOUR, TOLERANCE

# The first three are addresses.
TERM = record(compiled=int, argument=int, plain=int, at_least=float, is_rule=bool)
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
# A row of `visits` holds the numbers of a `Visit` in their order, `wait`, its node's number, and that node.
NUMBERS = (*list(Visit.__dataclass_fields__)[1:], "wait")
WHOSE = len(NUMBERS)
PLAIN_EFFORT = 50  # A call of Python, counted in compiled routes.
_Callback = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)


@kernel
def add_terms(problem: Problem, work: Workspace, vehicle: Record, state: State) -> State:
    """Add what the logged route costs above each term's least, and by how much it breaks each rule."""
    _describe_trip(problem, work, vehicle)
    for term in work.calls.terms:
        value = call(term.compiled, 0.0, (term.argument,)) if term.compiled else np.nan
        is_sound = value == value if term.is_rule else term.at_least - TOLERANCE <= value <= LARGEST
        if not is_sound:
            work.status.effort += PLAIN_EFFORT
            value = call(term.plain, 0.0, (term.argument,))
        if value != value:
            state = adding(state, 0.0, 1.0)
        elif not term.is_rule:
            state = adding(state, value - term.at_least, 0.0)
        elif value > TOLERANCE:
            state = adding(state, 0.0, min(value, LARGEST))
    return state


@inlined
def _describe_trip(problem: Problem, work: Workspace, vehicle: Record) -> None:
    params, trip, rows, count = problem.params, work.calls.trip, work.calls.visits, work.status.logged
    depart, volume, customers, km, use, service = work.log[0].leave, 0.0, 0, 0.0, 0.0, 0.0
    for stop in work.log[:count]:
        volume += problem.nodes[stop.node].volume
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
            leave, freshness = begin + node.service, np.exp(-params.spoilage_rate * (begin - depart))
            satisfaction = 1 - lost_satisfaction(problem, late)
        volume += node.pickup_volume - node.volume
        km, service = km + leg, service + node.service
        use += leg * (vehicle.use_per_km + vehicle.use_per_kg_km * before.load)
        row[0], row[1], row[2], row[3], row[4] = leg, arrival, begin, leave, stop.load
        row[5], row[6], row[7] = np.nan, np.nan, 0.0
        if vehicle.electric:
            row[5], row[6] = stop.charge_on_arrival, stop.charge
            row[7] = overshoot(stop.charge, stop.charge_on_arrival)
        row[8], row[9], row[10], row[11] = late, freshness, satisfaction, volume
        row[12], row[13] = 0.0, begin - arrival  # Only a law makes a pause.
        if row[WHOSE] != stop.node + 1:  # Routes that follow each other share most stops.
            row[WHOSE], described = stop.node + 1, work.calls.nodes[stop.node]
            for column in range(np.uint64(len(described))):
                row[np.uint64(WHOSE + 1) + column] = described[column]
        if is_customer:
            for column in range(rows.shape[1] if trip.last_delivery != position else 0):
                rows[trip.last_delivery, column] = row[column]
            trip.last_delivery += 1

    minutes = rows[count - 1, 1] - rows[0, 1]
    trip.type, trip.visits, trip.depart, trip.km = vehicle.type, count, rows[0, 1], km
    trip.hours, trip.driving_use = minutes / HOUR, use
    trip.refrigeration_kwh = params.closed_kwh * (minutes - service) + params.open_kwh * service


@inlined
def _on_the_dot(arrival: float, node: Record) -> float:
    """As in `model/trip.py`."""
    mark = np.rint(arrival)
    mark = node.due if abs(arrival - node.due) < TOLERANCE / 2 else mark
    mark = node.ready if abs(arrival - node.ready) < TOLERANCE / 2 else mark
    return mark if abs(arrival - mark) < TOLERANCE / 2 else arrival


def term_calls(problem: Problem, log: np.ndarray, signals: Signals) -> TermCalls:
    """Compile the case's terms, or find them compiled, and lay out what they read."""
    case, trip = problem.case, blank(TRIP)
    if not case.terms:
        return TermCalls(np.zeros(0, TERM), trip, np.zeros((0, 0)), np.zeros((0, 0)), [])
    in_order, fleet = kernel_order(case), case.params.vehicles
    nodes = _as_records([dict(node.columns) | node._asdict() | {"columns": 0} for node in in_order])
    vehicles = _as_records([dict(vehicle) | {"electric": vehicle.electric} for vehicle in fleet.values()])
    routes = _as_records([{"vehicle": name} for name in fleet])
    fields: dict[str, Any] = dict.fromkeys([*NUMBERS, "_whose"], float)
    visits = np.zeros(2 * len(log), record(**fields, node=nodes.dtype))
    rows = visits.view(float).reshape(len(visits), -1)

    def as_trip() -> Trip:
        vehicle_type, count, _, _, depart, _, _, use, cooling = trip.item()
        stops = [in_order[node] for node in log["node"][:count].tolist()]
        numbers = rows[:count, : WHOSE - 1].tolist()
        route = Route(list(fleet)[vehicle_type], tuple(stop.id for stop in stops[1:-1]))
        made = [Visit(stop, *row) for stop, row in zip(stops, numbers, strict=True)]
        return Trip(route, fleet[route.vehicle], depart, made, use, cooling)

    terms, in_use = [], list[object]()
    for term, arguments in case.arguments.items():
        plain, compiled, view = _callback(term, arguments, as_trip, signals), 0, None
        try:
            compiled, view = compile_term(term, arguments, trip, visits, vehicles, routes)
        except NotCompiled as reason:
            signals.notes[term.name] = str(reason)
        addresses = {"compiled": compiled, "argument": view.address if view else 0}
        addresses["plain"] = ctypes.cast(plain, ctypes.c_void_p).value or 0
        terms.append({**addresses, "at_least": term.at_least, "is_rule": term.is_rule})
        in_use += [plain, view]
    return TermCalls(records(TERM, terms), trip, rows, nodes.view(float).reshape(len(nodes), -1), in_use)


def _callback(term: Term, arguments: dict[str, Any], as_trip: Callable[[], Trip], signals: Signals) -> Any:
    """The plain function, for kernels to call. An error cannot pass through them, so `solve` raises it."""

    def amount(_: int) -> float:
        try:
            return np.nan if signals.fault else term.amount(as_trip(), arguments)
        except BaseException as error:
            signals.fault = error
            return np.nan

    return _Callback(amount)


def _as_records(rows: list[dict[str, Any]]) -> np.ndarray:
    """Text stays text, and what is not set counts as 0. Every record is a whole number of floats wide."""
    columns = {name: np.array([0.0 if row[name] is None else row[name] for row in rows]) for name in rows[0]}
    # Text gets room in steps of eight letters, so that one compiled term serves many cases.
    types: dict[str, Any] = {
        name: f"U{-(-column.itemsize // 32) * 8}" if column.dtype.kind == "U" else column.dtype
        for name, column in columns.items()
    }
    table = np.zeros(len(rows), record(**types, _aligned=float))
    for name, column in columns.items():
        table[name] = column
    return table
