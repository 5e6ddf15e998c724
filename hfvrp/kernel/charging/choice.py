"""Try the chargers that the labels propose, and keep the best."""

import numpy as np

from hfvrp.kernel.charging.placement import place_chargers
from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.departure import at_best_time, follow
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import AT_BEST_TIME, Problem, Stops, Truck
from hfvrp.kernel.route import State, is_better, usual_departure
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.units import TOLERANCE

CHARGERS_TRIED = 4  # After each stop, when terms may prefer other chargers than the labels do.
NONE = -1


@apart
def with_chargers(
    problem: Problem,
    work: Workspace,
    vehicle: Truck,
    customers: Stops,
    weight: float,
    limit: float,
    direct: State,
) -> State:
    """A way under `limit` that beats the `direct` one, with its stops in `work.plan`. Or else `direct`."""
    params, status, best, kept = problem.params, work.status, direct, 0
    if direct.excess == 0:
        if not _has_shortcut(problem, work, vehicle, customers):
            return direct
        limit = min(limit, direct.cost + weight * direct.loss - TOLERANCE)
    # Partial amounts are only proposed where time has a price, so there full charging gets a try too.
    tries_full = not (params.partial and params.time_is_free and params.pace > 0)
    earliest = usual_departure(problem, vehicle, index(customers[0]))
    for depart in (direct.depart, earliest):  # The best direct departure may leave no time to charge.
        for partial in range(0 if tries_full else 1, 2 if params.partial else 1):
            status.effort += 4 * len(customers)
            status.planned = place_chargers(
                problem, work, vehicle, customers, depart, weight, limit, partial > 0
            )
            if status.planned > len(customers):
                state = at_best_time(problem, work, vehicle, customers, weight)
                if is_better(state, best, weight) and (state.excess == 0 or params.has_terms):
                    best, kept = state, _copy(work.plan, work.best_plan, status.planned)
        if (kept and work.breadth == 1) or depart == earliest:
            break
    if kept and params.has_terms:
        best, kept = _suit_terms(problem, work, vehicle, customers, weight, best, kept)
    status.planned = _copy(work.best_plan, work.plan, kept)
    return best


@inlined
def _has_shortcut(problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray) -> bool:
    optimistic, here = work.optimistic, vehicle.depot
    for position in range(len(customers) + 1):
        there = customers[position] if position < len(customers) else vehicle.depot
        is_quicker = optimistic.length[here, there] < problem.length[here, there]
        is_shorter = optimistic.km[here, there] < problem.km[here, there]
        if is_shorter or (is_quicker and not problem.params.time_is_free):
            return True
        here = there
    return False


@subroutine
def _suit_terms(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    weight: float,
    best: State,
    kept: int,
) -> tuple[State, int]:
    """Labels cannot see terms. So add, drop and move chargers in `work.best_plan` while that pays."""
    params, status, near = problem.params, work.status, min(CHARGERS_TRIED, problem.chargers.shape[1])
    improved = True
    while improved and not work.out_of_time[0]:
        improved, winner = False, (0, 0, 0, 0.0)
        for dropped in range(NONE, kept):
            if dropped != NONE and work.best_plan[dropped].node <= params.customers:
                continue
            for at in range(NONE, kept + 1 if kept + 1 < len(work.plan) else 0):
                after = work.best_plan[at - 1].node if at > 0 else vehicle.depot
                for option in range(1 if at == NONE else near * (2 if params.partial else 1)):
                    charger = index(problem.chargers[after, option % near])
                    move = dropped, at, charger, np.inf if option < near else 0.0  # All, or what is needed.
                    status.planned = _moved(work, kept, *move)
                    depart = best.depart if params.departure == AT_BEST_TIME else np.nan
                    state = follow(problem, work, vehicle, customers, depart)
                    if is_better(state, best, weight):
                        best, winner, improved = state, move, True
        if improved:
            status.planned = kept = _copy(work.plan, work.best_plan, _moved(work, kept, *winner))
            state = at_best_time(problem, work, vehicle, customers, weight)
            best = state if is_better(state, best, weight) else best
    return best, kept


@inlined
def _moved(work: Workspace, kept: int, dropped: int, at: int, charger: int, wished: float) -> int:
    """Write `best_plan` to `plan` without its stop `dropped`, and with `charger` before its stop `at`."""
    count = 0
    for position in range(kept + 1):
        if position == at:
            work.plan[count].node, work.plan[count].wished = charger, wished
            count += 1
        if position != dropped and position < kept:
            work.plan[count] = work.best_plan[position]
            count += 1
    return count


@inlined
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> int:
    for position in range(count):
        target[position] = source[position]
    return count
