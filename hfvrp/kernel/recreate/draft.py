"""The plan under construction: its routes, what is known about each stop, and how a change is undone.

A route holds customers only. Its *bare* schedule is the one that it would have with an endless battery.
Where the battery runs low, the true cost comes from `pricing.py`, and the bare cost serves as a bound.
"""

from typing import NamedTuple

import numba
import numpy as np

from hfvrp.kernel.compile import Record, index, inlined, kernel, record
from hfvrp.kernel.problem import AT_BEST_TIME, DEPOT, Problem
from hfvrp.kernel.recreate.memo import Pricer, true_price
from hfvrp.kernel.route import arrival, come_home, serve, set_out, travel, usual_departure
from hfvrp.model.units import TOLERANCE

ABSENT = -1

# Position 0 is the depot, then come the customers, then the depot again.
VISIT = record(
    leave=float,
    latest=float,  # The latest arrival that keeps the rest of the route feasible.
    leg=float,  # Km to the next stop.
    km=float,  # Driven so far.
    load=float,  # On leaving.
    peak_before=float,  # The highest load up to leaving here.
    peak_after=float,  # The highest load from leaving here on.
    charge=float,
    cost=float,  # Run up so far.
    loss=float,
    waited=float,
)
ROUTE = record(kind=int, size=int, depart=float, cost=float, loss=float, touched=bool, seen=int)
TOTALS = record(cost=float, loss=float, routes=int, absent=int, touched=int, slots=int, stamp=int)


class Draft(NamedTuple):
    """Each route has a slot. The second half of the slots holds copies from before the current change."""

    stops: np.ndarray
    visits: np.ndarray
    routes: np.ndarray
    slot_of: np.ndarray  # For each customer: its slot, or ABSENT.
    absent: np.ndarray  # The first `totals.absent` are the customers without a route.
    touched: np.ndarray  # The first `totals.touched` are the slots that the current change has altered.
    used: np.ndarray  # Routes of each vehicle type.
    totals: Record  # `slots` is how many have ever held a route.


def empty_draft(problem: Problem) -> Draft:
    customers = int(problem.rules["customers"])
    slots = min(customers, int(problem.rules["fleet"]))
    shape = 2 * slots, _longest_route(problem) + 2
    return Draft(
        stops=np.zeros(shape, np.int32),
        visits=np.zeros(shape, VISIT),
        routes=np.zeros(2 * slots, ROUTE),
        slot_of=np.full(customers + 1, ABSENT, np.int32),
        absent=np.zeros(customers, np.int32),
        touched=np.zeros(slots, np.int32),
        used=np.zeros(len(problem.vehicles), np.int64),
        totals=np.zeros(1, TOTALS)[0],
    )


def _longest_route(problem: Problem) -> int:
    """No route has more customers than the lightest that fit, or the quickest that the day allows."""
    depot, customers = problem.nodes[DEPOT], problem.nodes[1 : problem.rules["customers"] + 1]
    capacity = problem.vehicles["capacity"].max()
    limits = {"delivery": capacity, "pickup": capacity, "service": depot["due"] - depot["ready"]}
    fitting = [(np.sort(customers[key]).cumsum() <= limit + TOLERANCE).sum() for key, limit in limits.items()]
    return max(1, int(min(fitting)))


@numba.njit(inline="always")  # Pasted in before typing, because a kernel cannot return an array.
def customers_of(draft: Draft, slot: int) -> np.ndarray:
    return draft.stops[slot, 1 : draft.routes[slot].size + 1]


@inlined
def may_charge(problem: Problem, vehicle: Record, charge_left: float) -> bool:
    """Whether a route whose bare schedule ends with `charge_left` may meet the battery's limits."""
    return charge_left < (vehicle.floor if problem.rules.planned else vehicle.trigger) - TOLERANCE / 2


@inlined
def refresh(problem: Problem, pricer: Pricer, draft: Draft, slot: int, ceiling: float) -> bool:
    """Bring a changed route's schedule and cost up to date, and say whether it is feasible.

    `ceiling` is a guess at an upper bound on its value, which speeds up the placing of chargers.
    """
    route, totals = draft.routes[slot], draft.totals
    totals.cost, totals.loss = totals.cost - route.cost, totals.loss - route.loss
    route.cost = route.loss = 0.0
    if route.size == 0:
        return True
    customers, vehicle = customers_of(draft, slot), problem.vehicles[route.kind]
    stops, visits = draft.stops[slot], draft.visits[slot]
    stops[route.size + 1] = DEPOT
    pricer.dial.evaluations += 1
    route.depart = usual_departure(problem, customers[0])
    feasible = _schedule(problem, vehicle, stops, visits, route.size, route.depart)
    end = visits[route.size + 1]
    cost, loss = end.cost, end.loss
    chooses_departure = problem.rules.departure == AT_BEST_TIME
    if chooses_departure or (feasible and may_charge(problem, vehicle, end.charge)):
        cost, loss, depart = true_price(problem, pricer, route.kind, customers, ceiling)
        if cost == np.inf and ceiling < np.inf:
            cost, loss, depart = true_price(problem, pricer, route.kind, customers, np.inf)
        feasible = cost < np.inf
        if chooses_departure and feasible:
            route.depart = depart
            _schedule(problem, vehicle, stops, visits, route.size, depart)
    if feasible:
        route.cost, route.loss = cost, loss
        totals.cost, totals.loss = totals.cost + cost, totals.loss + loss
    return feasible


@kernel
def _schedule(
    problem: Problem, vehicle: Record, stops: np.ndarray, visits: np.ndarray, size: int, depart: float
) -> bool:
    """Fill in `visits` for the bare schedule, forwards and then backwards."""
    state = set_out(problem, vehicle, stops[1 : size + 1], depart)
    km = waited = peak = 0.0
    for position in range(size + 1):
        visit, following = visits[position], stops[position + 1]
        peak = max(peak, state.load)
        visit.leave, visit.load, visit.peak_before, visit.charge = state.time, state.load, peak, state.charge
        visit.cost, visit.loss, visit.waited = state.cost, state.loss, waited
        visit.km, visit.leg = km, problem.km[state.node, following]
        km += visit.leg
        if position < size:
            state = travel(problem, vehicle, state, following)
            waited += max(0.0, problem.nodes[following].ready - state.time)
            state = serve(problem, vehicle, state)
    state = come_home(problem, vehicle, state)
    end = visits[size + 1]
    end.leave, end.charge, end.cost, end.loss = state.time, state.charge, state.cost, state.loss
    end.km, end.waited, end.latest = km, waited, problem.nodes[DEPOT].due

    latest, peak = end.latest, 0.0
    for position in range(size, 0, -1):
        visit, customer = visits[position], problem.nodes[stops[position]]
        latest = arrival(problem, latest, -visit.leg) - customer.service
        latest = min(
            latest, min(depart + customer.shelf_life, customer.due if problem.rules.hard else np.inf)
        )
        peak = max(peak, visit.load)
        visit.latest, visit.peak_after = latest, peak
    visits[0].peak_after = max(peak, visits[0].load)
    return state.excess == 0


@inlined
def touch(draft: Draft, slot: int) -> None:
    """Call before changing a route, so that `undo` can bring it back."""
    if not draft.routes[slot].touched:
        _copy_route(draft, slot, slot + len(draft.touched))
        draft.routes[slot].touched = True
        draft.touched[draft.totals.touched] = slot
        draft.totals.touched += 1


@inlined
def keep(draft: Draft) -> None:
    for slot in draft.touched[: draft.totals.touched]:
        draft.routes[slot].touched = False
    draft.totals.touched = 0


@inlined
def undo(draft: Draft) -> None:
    """Restore the touched routes. The list of absent customers is the caller's to restore."""
    totals = draft.totals
    for slot in draft.touched[: totals.touched]:
        route, old = draft.routes[slot], draft.routes[slot + len(draft.touched)]
        totals.cost += old.cost - route.cost
        totals.loss += old.loss - route.loss
        assign(draft, slot, old.kind, old.size)
        _copy_route(draft, slot + len(draft.touched), index(slot))
        for customer in customers_of(draft, slot):
            draft.slot_of[customer] = slot
    totals.touched = 0


@inlined
def assign(draft: Draft, slot: int, kind: int, size: int) -> None:
    """Set a route's vehicle type and size, and keep the counts of vehicles in step."""
    route, totals = draft.routes[slot], draft.totals
    draft.used[route.kind] -= route.size > 0
    draft.used[kind] += size > 0
    totals.routes += index(size > 0) - index(route.size > 0)
    route.kind, route.size, totals.slots = kind, size, max(totals.slots, slot + 1)


@inlined
def free_slot(draft: Draft) -> int:
    for slot in range(len(draft.touched)):
        if draft.routes[slot].size == 0:
            return slot
    return ABSENT


@inlined
def set_aside(draft: Draft, customer: int) -> None:
    draft.slot_of[customer] = ABSENT
    draft.absent[draft.totals.absent] = customer
    draft.totals.absent += 1


@inlined
def dissolve(draft: Draft, slot: int) -> None:
    """Set all of a route's customers aside."""
    route, totals = draft.routes[slot], draft.totals
    for customer in customers_of(draft, slot):
        set_aside(draft, customer)
    totals.cost, totals.loss = totals.cost - route.cost, totals.loss - route.loss
    route.cost = route.loss = 0.0
    assign(draft, slot, route.kind, index(0))


@inlined
def _copy_route(draft: Draft, source: int, target: int) -> None:
    draft.routes[target] = draft.routes[source]
    for position in range(draft.routes[source].size + 2):
        draft.stops[target, position] = draft.stops[source, position]
        draft.visits[target, position] = draft.visits[source, position]


@kernel
def write_out(draft: Draft, code: np.ndarray) -> None:
    """The plan as one row: each route's customers, then -1 - its vehicle type. A zero ends the row."""
    at = 0
    for slot in range(draft.totals.slots):
        if draft.routes[slot].size:
            for customer in customers_of(draft, slot):
                code[at] = customer
                at += 1
            code[at] = -1 - draft.routes[slot].kind
            at += 1
    code[at] = 0
