"""Price a sequence of customers under any policy: settle its chargers and its departure, then drive it."""

import numpy as np

from hfvrp.kernel.charging.driving import drive_planned
from hfvrp.kernel.charging.placement import place_chargers
from hfvrp.kernel.charging.workspace import Workspace
from hfvrp.kernel.compile import Record, index, inlined, kernel
from hfvrp.kernel.problem import AT_BEST_TIME, DEPOT, Problem
from hfvrp.kernel.route import State, drive, usual_departure
from hfvrp.model.units import DAY, TOLERANCE

SEARCH_STEP, FINEST_STEP = 60.0, 0.25  # Minutes between the departures tried under `best`: first and last.


@inlined
def price(problem: Problem, work: Workspace, kind: int, customers: np.ndarray, weight: float) -> State:
    """The state on returning to the depot. `weight` is the price of a unit of lost satisfaction."""
    vehicle = problem.vehicles[kind]
    if has_choices(problem, vehicle):
        return choose(problem, work, vehicle, customers, weight, np.inf, SEARCH_STEP)[0]
    return drive(problem, vehicle, customers, usual_departure(problem, customers[0]))


@inlined
def has_choices(problem: Problem, vehicle: Record) -> bool:
    """Whether the order of customers leaves anything open: chargers or the departure."""
    return problem.rules.departure == AT_BEST_TIME or (problem.rules.planned and vehicle.electric)


@kernel
def choose(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    weight: float,
    limit: float,
    step: float,
) -> tuple[State, int]:
    """The best way found to drive `customers`, and its number of stops in `work` (0: no planned charger).

    A route that needs chargers and cannot come in under `limit` is reported as infeasible.
    """
    rules = problem.rules
    best = _at_best_time(problem, work, vehicle, customers, index(0), weight, step)
    if best.excess == 0 or not (rules.planned and vehicle.electric):
        return best, 0

    # Partial amounts are only proposed where time has a price, so there full charging gets a try too.
    depart, chosen, placed = best.depart, -1, -1
    attempts = 2 if rules.partial and not (rules.timeless and rules.pace > 0) else 1
    count = 0
    for attempt in range(attempts + 1):
        if attempt == attempts and chosen in (-1, placed):
            break
        placed = attempt if attempt < attempts else chosen  # Last of all, put the winner back into `work`.
        partial = rules.partial and placed == attempts - 1
        count = place_chargers(problem, work, vehicle, customers, depart, weight, limit, partial)
        if count:
            state = _at_best_time(problem, work, vehicle, customers, count, weight, step)
            if state.excess == 0 and _is_better(state, best, weight):
                best, chosen = state, placed
    return best, (count if chosen >= 0 else 0)


@inlined
def _is_better(state: State, other: State, weight: float) -> bool:
    if state.excess != other.excess:
        return state.excess < other.excess
    return state.cost + weight * state.loss < other.cost + weight * other.loss - TOLERANCE


@kernel
def _leaving_at(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, planned: int, depart: float
) -> State:
    if planned:
        return drive_planned(problem, work, vehicle, planned, depart)
    return drive(problem, vehicle, customers, depart)


@kernel
def _at_best_time(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    planned: int,
    weight: float,
    step: float,
) -> State:
    """Drive at the policy's departure. Under `best`: scan the day, then close in on the best time."""
    depart = usual_departure(problem, work.stops[0] if planned else customers[0])
    best = _leaving_at(problem, work, vehicle, customers, planned, depart)
    if problem.rules.departure != AT_BEST_TIME:
        return best

    opening = last_window = problem.nodes[DEPOT].ready
    latest = problem.nodes[DEPOT].due
    for customer in customers:
        last_window = max(last_window, problem.nodes[customer].ready)
        latest = min(latest, problem.nodes[customer].due if problem.rules.hard else np.inf)
    latest = min(latest, last_window + DAY)
    for steps in range(int((latest - opening) / step) + 1):
        state = _leaving_at(problem, work, vehicle, customers, planned, opening + steps * step)
        best = state if _is_better(state, best, weight) else best
    while step > FINEST_STEP:
        step /= 2
        for depart in (max(opening, best.depart - step), best.depart + step):
            state = _leaving_at(problem, work, vehicle, customers, planned, depart)
            best = state if _is_better(state, best, weight) else best
    return _leaving_at(problem, work, vehicle, customers, planned, best.depart) if planned else best


@kernel
def price_each(
    problem: Problem,
    work: Workspace,
    kinds: np.ndarray,
    ends: np.ndarray,
    customers: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write cost, loss and excess of routes that lie end to end in `customers` to the rows of `out`."""
    start = 0
    for route, end in enumerate(ends):
        state = price(problem, work, kinds[route], customers[start:end], 0.0)
        out[route, 0], out[route, 1], out[route, 2] = state.cost, state.loss, state.excess
        start = end


def lone_costs(problem: Problem, work: Workspace) -> np.ndarray:
    """What a trip to each customer alone costs in the dearest vehicle: a yardstick for penalties."""
    customers = np.arange(1, problem.rules["customers"] + 1, dtype=np.int32)
    prices = np.zeros((len(problem.vehicles), len(customers), 3))
    for kind, out in enumerate(prices):
        price_each(problem, work, np.full(len(customers), kind), customers.astype(np.int64), customers, out)
    return prices[:, :, 0].max(axis=0)
