"""Try the chargers that the labels propose, and keep the best."""

import numpy as np

from hfvrp.kernel.charging.placement import place_chargers
from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.departure import at_best_time, follow
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import AT_BEST_TIME, RELOAD, Problem, Stops, Truck
from hfvrp.kernel.route import State, is_better, round_departure
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.units import TOLERANCE

CHARGERS_TRIED = 4  # After each stop, in `_polish`.
DEPARTURE_STEP = 45.0  # Minutes between the departures for which a close look places chargers.
MOST_AT_WILL = 2  # Charger stops, unless more are needed. Or a truck would shuttle between them, not wait.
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
    # The depot gives no more than each round needs, and more while loading might have been better.
    might_top_up = vehicle.charges_at_depot and params.partial and direct.charge < vehicle.floor + TOLERANCE
    if direct.excess or might_top_up or _has_shortcut(problem, work, vehicle, customers):
        limit = limit if direct.excess else min(limit, direct.cost + weight * direct.loss - TOLERANCE)
        best, kept = _by_labels(problem, work, vehicle, customers, weight, limit, direct)
    is_close_look = not (status.is_rough or params.time_is_free)
    if is_close_look and not (kept or direct.excess):
        kept = len(customers)
        for position in range(kept):
            work.best_plan[position].node = customers[position]
            work.best_plan[position].wished = 0.0 if params.partial else np.inf
    if kept and (params.has_terms or is_close_look):
        best, kept = _polish(problem, work, vehicle, customers, weight, best, kept)
    status.planned = _copy(work.best_plan, work.plan, kept)
    return best


@inlined
def _by_labels(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    weight: float,
    limit: float,
    best: State,
) -> tuple[State, int]:
    """The best way, and how many stops of it are in `work.best_plan`: 0 if none beats the given `best`."""
    params, status, kept = problem.params, work.status, index(0)
    # Partial amounts are only proposed where time has a price, so there full charging gets a try too.
    tries_full = not (params.partial and params.pace > 0 and params.only_duration_counts)
    # The best direct departure may leave no time to charge. A close look also tries later ones, since a
    # truck that leaves early has time to kill at chargers.
    depart, following = best.depart, round_departure(problem, vehicle, customers)
    last = following
    for customer in customers[: 0 if status.is_rough or params.departure != AT_BEST_TIME else len(customers)]:
        last = max(last, max(problem.nodes[customer].ready, problem.releases[customer]))
    while True:
        for partial in range(0 if tries_full else 1, 2 if params.partial else 1):
            status.effort += 4 * len(customers)
            status.planned = place_chargers(
                problem, work, vehicle, customers, depart, weight, limit, partial > 0
            )
            if status.planned > len(customers) - vehicle.charges_at_depot:
                state = at_best_time(problem, work, vehicle, customers, weight)
                if is_better(state, best, weight) and (state.excess == 0 or params.has_terms):
                    best, kept = state, _copy(work.plan, work.best_plan, status.planned)
        following += DEPARTURE_STEP * (following == depart)
        if following > last or (kept and work.breadth == 1 and status.is_rough) or work.out_of_time[0]:
            return best, kept
        depart = following


@inlined
def _has_shortcut(problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray) -> bool:
    optimistic, here = work.optimistic, vehicle.depot
    for position in range(len(customers) + 1):
        is_home = position == len(customers) or customers[position] == RELOAD
        there = vehicle.depot if is_home else index(customers[position])
        is_quicker = optimistic.length[here, there] < problem.length[here, there]
        is_shorter = optimistic.km[here, there] < problem.km[here, there]
        if is_shorter or (is_quicker and not problem.params.time_is_free):
            return True
        here = there
    return False


@subroutine
def _polish(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    weight: float,
    best: State,
    kept: int,
) -> tuple[State, int]:
    """Labels see neither terms nor what a delay saves. So add, drop and move chargers while that pays."""
    params, status, near = problem.params, work.status, min(CHARGERS_TRIED, problem.chargers.shape[1])
    most = max(kept, (kept if params.has_terms else len(customers)) + MOST_AT_WILL)
    improved, most = True, min(len(work.plan), most)
    while improved and not work.out_of_time[0]:
        improved, winner = False, (0, 0, 0, 0.0)
        for dropped in range(NONE, kept):
            if dropped != NONE and work.best_plan[dropped].node <= params.customers:
                continue
            for at in range(NONE, kept + 1 if kept + (dropped == NONE) <= most else 0):
                after = work.best_plan[at - 1].node if at > 0 else RELOAD
                after = vehicle.depot if after == RELOAD else after
                for option in range(1 if at == NONE else near * (2 if params.partial else 1)):
                    charger = index(problem.chargers[after, option % near])
                    move = dropped, at, charger, np.inf if option < near else 0.0  # All, or what is needed.
                    status.planned = _moved(work, kept, *move)
                    # A stop more may call for an earlier start. NaN is the usual departure.
                    for depart in (np.nan, best.depart):
                        if depart != depart or params.departure == AT_BEST_TIME:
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
