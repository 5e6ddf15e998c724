"""The plan under construction: its routes, what is known about each stop, and how a change is undone."""

import numpy as np

from hfvrp.kernel.compile import Record, blank, index, inlined, record, subroutine
from hfvrp.kernel.evaluation import evaluate_route
from hfvrp.kernel.problem import AT_BEST_TIME, RELOAD, Problem
from hfvrp.kernel.route import usual_departure
from hfvrp.kernel.schedule import SEGMENTS, VISIT, may_charge, schedule, summarise
from hfvrp.kernel.structs import Struct
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.ruin_recreate.outline import OUTLINE, outline

ABSENT = -1
CUSTOMERS, ENDS, TYPES = range(3)  # The rows in which `write_out` stores the three arrays of `Tours`.

ROUTE = record(type=int, size=int, cost=float, loss=float, touched=bool, seen=int)
TOTALS = record(
    cost=float, loss=float, routes=int, absent=int, touched=int, toggled=int, slots=int, stamp=int
)


class Solution(Struct):
    """Each route has a slot. The second half of the slots holds copies from before the current change."""

    stops: np.ndarray  # Customers and reloads, between the depot at both ends.
    visits: np.ndarray
    segments: np.ndarray
    outlines: np.ndarray  # In place of those two, where there are rounds.
    routes: np.ndarray
    slot_of: np.ndarray  # For each customer: its slot, or ABSENT.
    absent: np.ndarray  # The first `totals.absent` are the customers without a route.
    touched: np.ndarray  # The first `totals.touched` are the slots that the current change has altered.
    prizes: np.ndarray
    is_left_out: (
        np.ndarray
    )  # At the cost of its prize. Such a customer has no slot, and is not among the absent.
    toggled: np.ndarray  # The first `totals.toggled` are those for whom the current change has altered that.
    used: np.ndarray  # Routes of each vehicle type.
    totals: Record  # `slots` is how many have ever held a route.


def empty_solution(problem: Problem) -> Solution:
    customers = int(problem.params["customers"])
    slots = min(customers, int(problem.params["fleet"]))
    shape = 2 * slots, _longest_route(problem) + 2
    return Solution(
        stops=np.zeros(shape, np.int32),
        visits=np.zeros(shape, VISIT),
        segments=np.zeros(shape if problem.params["departure"] == AT_BEST_TIME else (shape[0], 0), SEGMENTS),
        outlines=np.zeros(shape if problem.params["has_rounds"] else (shape[0], 0), OUTLINE),
        routes=np.zeros(2 * slots, ROUTE),
        slot_of=np.full(customers + 1, ABSENT, np.int32),
        absent=np.zeros(customers, np.int32),
        touched=np.zeros(slots, np.int32),
        prizes=problem.prizes,
        is_left_out=np.zeros(customers + 1, bool),
        toggled=np.zeros(3 * customers, np.int32),
        used=np.zeros(len(problem.vehicles), np.int64),
        totals=blank(TOTALS),
    )


def _longest_route(problem: Problem) -> int:
    """No route has more customers than the lightest that fit, or the quickest that the day allows."""
    depots = problem.nodes[problem.vehicles["depot"]]
    customers = problem.nodes[1 : problem.params["customers"] + 1]
    reloads = problem.vehicles["max_reloads"]
    capacity = (problem.vehicles["capacity"] * (1 + reloads)).max()
    limits = {"delivery": capacity, "pickup": capacity, "service": (depots["due"] - depots["ready"]).max()}
    fitting = [(np.sort(customers[key]).cumsum() <= limit + TOLERANCE).sum() for key, limit in limits.items()]
    most = max(1, int(min(fitting)))
    return most + min(most - 1, int(reloads.max()))


@inlined
def is_only_a_bound(problem: Problem, work: Workspace, vehicle: Record, charge_left: float) -> bool:
    """Whether the true cost of a route may differ from that of its bare schedule."""
    return (
        problem.params.has_terms or work.may_charge_at_will > 0 or may_charge(problem, vehicle, charge_left)
    )


@subroutine
def refresh(
    problem: Problem, work: Workspace, solution: Solution, slot: int, weight: float, guess: float
) -> bool:
    """Bring a changed route's schedule and cost up to date. One that is not feasible is dissolved.

    `guess` is what its value will be at most, which speeds up the placing of chargers.
    """
    route, totals = solution.routes[slot], solution.totals
    totals.cost, totals.loss = totals.cost - route.cost, totals.loss - route.loss
    route.cost = route.loss = 0.0
    if route.size == 0:
        return True
    vehicle, stops = problem.vehicles[route.type], solution.stops[slot, : route.size + 2]
    visits = solution.visits[slot]
    stops[0] = stops[route.size + 1] = vehicle.depot
    has_rounds, end, feasible = problem.params.has_rounds, visits[route.size + 1], False
    is_driven = has_rounds or problem.params.departure == AT_BEST_TIME  # Before any schedule is known.
    if not is_driven:
        work.status.evaluations += 1
        depart = usual_departure(work.optimistic, vehicle, index(stops[1]))
        feasible = schedule(work.optimistic, vehicle, stops, visits, depart)
    cost, loss = end.cost, end.loss
    # A planned charger mends nothing but the battery. The threshold rule may also take a quicker road.
    may_mend = not vehicle.plans_chargers or problem.params.has_roads
    if is_driven or (is_only_a_bound(problem, work, vehicle, end.charge) and (feasible or may_mend)):
        state = evaluate_route(problem, work, vehicle, stops[1:-1], weight, guess)
        if state.excess and vehicle.plans_chargers and (feasible or is_driven):
            state = evaluate_route(problem, work, vehicle, stops[1:-1], weight, np.inf)
        cost, loss, feasible = state.cost, state.loss, state.excess == 0
        if has_rounds and feasible:
            outline(work.optimistic, vehicle, stops, solution.outlines[slot])
        elif is_driven and feasible:
            schedule(work.optimistic, vehicle, stops, visits, state.depart)
            summarise(work.optimistic, stops, visits, solution.segments[slot])
    if feasible:
        route.cost, route.loss = cost, loss
        totals.cost, totals.loss = totals.cost + cost, totals.loss + loss
    else:
        dissolve(solution, slot)
    return feasible


@subroutine
def touch(solution: Solution, slot: int) -> None:
    """Call before changing a route, so that `undo` can bring it back."""
    if not solution.routes[slot].touched:
        _copy_route(solution, slot, slot + len(solution.touched))
        solution.routes[slot].touched = True
        solution.touched[solution.totals.touched] = slot
        solution.totals.touched += 1


@inlined
def keep(solution: Solution) -> None:
    for turn in range(solution.totals.touched):
        solution.routes[solution.touched[turn]].touched = False
    solution.totals.touched = solution.totals.toggled = 0


@subroutine
def toggle_left_out(solution: Solution, customer: int) -> None:
    """Leave out a customer who has no route, or take that back."""
    _toggle(solution, customer)
    solution.toggled[solution.totals.toggled] = customer
    solution.totals.toggled += 1


@inlined
def _toggle(solution: Solution, customer: int) -> None:
    sign = -1.0 if solution.is_left_out[customer] else 1.0
    solution.is_left_out[customer], solution.slot_of[customer] = sign > 0, ABSENT
    solution.totals.cost += sign * solution.prizes[customer]
    solution.totals.loss += sign


@subroutine
def undo(solution: Solution) -> None:
    """Restore the touched routes, and who is left out. The absent customers are the caller's to restore."""
    totals = solution.totals
    for turn in range(totals.toggled):
        _toggle(solution, index(solution.toggled[turn]))
    for turn in range(totals.touched):
        slot = index(solution.touched[turn])
        route, old = solution.routes[slot], solution.routes[slot + len(solution.touched)]
        totals.cost += old.cost - route.cost
        totals.loss += old.loss - route.loss
        assign(solution, slot, old.type, old.size)
        _copy_route(solution, slot + len(solution.touched), slot)
        for position in range(1, route.size + 1):
            solution.slot_of[solution.stops[slot, position]] = slot
    totals.touched = totals.toggled = 0


@inlined
def assign(solution: Solution, slot: int, vehicle_type: int, size: int) -> None:
    """Set a route's vehicle type and size, and keep the counts of vehicles in step."""
    route, totals = solution.routes[slot], solution.totals
    solution.used[route.type] -= route.size > 0
    solution.used[vehicle_type] += size > 0
    totals.routes += index(size > 0) - index(route.size > 0)
    route.type, route.size, totals.slots = vehicle_type, size, max(totals.slots, slot + 1)


@inlined
def free_slot(solution: Solution) -> int:
    for slot in range(len(solution.touched)):
        if solution.routes[slot].size == 0:
            return slot
    return ABSENT


@inlined
def set_aside(solution: Solution, customer: int) -> None:
    solution.slot_of[customer] = ABSENT
    solution.absent[solution.totals.absent] = customer
    solution.totals.absent += 1


@subroutine
def dissolve(solution: Solution, slot: int) -> None:
    """Set all of a route's customers aside."""
    route, totals = solution.routes[slot], solution.totals
    for position in range(1, route.size + 1):
        if solution.stops[slot, position] != RELOAD:
            set_aside(solution, index(solution.stops[slot, position]))
    totals.cost, totals.loss = totals.cost - route.cost, totals.loss - route.loss
    route.cost = route.loss = 0.0
    assign(solution, slot, route.type, index(0))


@subroutine
def _copy_route(solution: Solution, source: int, target: int) -> None:
    solution.routes[target] = solution.routes[source]
    for position in range(np.uint64(solution.routes[source].size + 2)):
        solution.stops[target, position] = solution.stops[source, position]
        if solution.outlines.shape[1]:
            solution.outlines[target, position] = solution.outlines[source, position]
            continue
        solution.visits[target, position] = solution.visits[source, position]
        if solution.segments.shape[1]:
            solution.segments[target, position] = solution.segments[source, position]


@subroutine
def write_out(solution: Solution, plan: np.ndarray) -> None:
    """Store the plan as `Tours`, in three rows. An end of zero follows the last route."""
    at = routes = 0
    for slot in range(solution.totals.slots):
        if solution.routes[slot].size:
            for position in range(1, solution.routes[slot].size + 1):
                plan[CUSTOMERS, at] = solution.stops[slot, position]
                at += 1
            plan[ENDS, routes], plan[TYPES, routes] = at, solution.routes[slot].type
            routes += 1
    plan[ENDS, routes] = 0
