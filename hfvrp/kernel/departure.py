"""Follow a route in full, with a log and the user's terms, and find its best departure.

This is the twin of `model/departure.py`.
"""

import numpy as np

from hfvrp.kernel.bounds import price_per_km
from hfvrp.kernel.compile import Record, inlined, subroutine
from hfvrp.kernel.driving import drive
from hfvrp.kernel.problem import AT_BEST_TIME, NEVER, Problem
from hfvrp.kernel.route import State, curve_of, departure, first_chance, is_better, round_departure, start
from hfvrp.kernel.speed import UNTIL, step_at
from hfvrp.kernel.terms import add_terms
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.units import DAY, TOLERANCE

FINEST_STEP, ROUGH_STEP = 1e-3, 0.5  # Minutes. Closing in ends here.


@subroutine
def follow(problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, depart: float) -> State:
    """Drive to `customers`, or along `work.plan` if it has stops, with a log and with the user's terms.

    A `depart` of NaN means the usual departure.
    """
    status = work.status
    for position in range(status.planned):
        work.stops[position] = work.plan[position].node
    stops = work.stops[: status.planned] if status.planned else customers
    if depart != depart:
        depart = round_departure(problem, vehicle, stops)
    status.logged, status.effort = 0, status.effort + 1 + len(customers) // 4
    state = drive(problem, work, vehicle, stops, depart, True)
    return add_terms(problem, work, vehicle, state) if problem.params.has_terms else state


@subroutine
def at_best_time(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, weight: float
) -> State:
    """Follow a route from the departure that the policy gives it."""
    params, best = problem.params, follow(problem, work, vehicle, customers, np.nan)
    if params.departure != AT_BEST_TIME or work.out_of_time[0]:
        return best
    if best.excess and start(problem, vehicle, customers, 0.0).excess:
        return best  # No hour mends an overload.

    # A day after the last window has opened, the same traffic returns and only lateness has grown.
    depot = problem.nodes[vehicle.depot]
    latest = depot.ready + DAY
    for customer in customers:
        latest = max(latest, max(problem.nodes[customer].ready, problem.releases[customer]) + DAY)
    if work.status.planned or work.status.logged == len(customers) + 2:  # Else the chargers may change.
        latest = min(latest, _latest_departure(problem, work, depot.due))
    latest = min(latest, depot.due)
    # But for terms, leaving before the first window needs it only adds waiting.
    earliest = first_chance(problem, vehicle, customers) if params.has_terms else best.depart
    if params.only_duration_counts:
        # Leave as late as still gets the vehicle back as early. Only a change of speed can beat that.
        earliest = max(best.depart, _latest_departure(problem, work, best.time))
        latest = earliest if params.pace > 0 and not vehicle.electric else latest
    return _scan(problem, work, vehicle, customers, weight, best, earliest, latest)


@inlined
def _scan(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    weight: float,
    best: State,
    earliest: float,
    latest: float,
) -> State:
    """Go from kink to kink of the cost, and close in on the bottom of each valley.

    A rough scan keeps to its grid, and closes in on the best point of that alone.
    """
    params, step = problem.params, work.status.departure_step
    # Under steps of speed the cost is a straight line between kinks, so its valleys are at kinks.
    is_straight = (params.steps or params.pace > 0) and not (params.has_terms or weight or vehicle.electric)
    is_rough = work.status.is_rough and not is_straight
    before = trial = best if earliest == best.depart else follow(problem, work, vehicle, customers, earliest)
    kink = _next_kink(problem, work) if earliest < latest and not is_rough else latest
    while True:
        after, is_last = trial, trial.depart > latest - TOLERANCE or work.out_of_time[0]
        if not is_last:
            on_grid = np.inf if is_straight else step * (np.floor(trial.depart / step + TOLERANCE) + 1)
            after = follow(problem, work, vehicle, customers, min(kink, min(on_grid, latest)))
            kink = latest if is_rough else _next_kink(problem, work)
            # Lateness only grows, so what the way and the lateness cost now is the least from here on.
            if not (best.excess or params.hard):
                least = _least_cost(problem, work, vehicle) + weight * after.loss
                latest = after.depart if least > best.cost + weight * best.loss else latest

        is_valley = trial.depart == earliest or is_better(trial, before, weight)
        is_valley = (
            is_valley and not is_better(after, trial, weight) and (trial.excess > 0 or not is_straight)
        )
        at_limit = (before.excess and before.cost < trial.cost) or (after.excess and after.cost < trial.cost)
        found = trial
        if not is_rough and (is_valley or (at_limit and not trial.excess)):
            found = _close_in(problem, work, vehicle, customers, weight, trial, before.depart, after.depart)
        best = found if is_better(found, best, weight) else best
        if is_last:
            break
        before, trial = trial, after
    low, high = max(earliest, best.depart - step), min(latest, best.depart + step)
    return _close_in(problem, work, vehicle, customers, weight, best, low, high) if is_rough else best


@subroutine
def _close_in(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    weight: float,
    best: State,
    low: float,
    high: float,
) -> State:
    """Halve the step around `best`. First a look at both sides shows whether it is at the bottom already."""
    is_probe = not (problem.params.has_terms or vehicle.electric)  # Those make the cost jump.
    step = max(high - best.depart, best.depart - low) / 2
    while step > (ROUGH_STEP if work.status.is_rough and best.excess == 0 else FINEST_STEP):
        centre = best.depart
        for side in range(1, -2, -2):
            depart = centre + side * (10 * FINEST_STEP if is_probe else step)
            if low < depart < high and best.depart == centre:
                trial = follow(problem, work, vehicle, customers, depart)
                best = trial if is_better(trial, best, weight) else best
        if is_probe and best.depart == centre:
            break
        step, is_probe = step if is_probe else step / 2, False
    return best


@subroutine
def _latest_departure(problem: Problem, work: Workspace, back_by: float) -> float:
    """With which the logged route keeps its hard windows and is back by then."""
    time = back_by
    for position in range(work.status.logged - 2, -1, -1):
        stop, node = work.log[position], problem.nodes[work.log[position].node]
        time = departure(problem, stop.node, work.log[position + 1].node, time)
        time -= stop.leave - max(stop.arrival, max(node.ready, stop.begin))
        time = min(time, node.due) if problem.params.hard else time
    return time


@subroutine
def _next_kink(problem: Problem, work: Workspace) -> float:
    """The next departure at which a logged stop is reached as its window opens or closes, or at a step."""
    time = NEVER
    for position in range(work.status.logged - 1, 0, -1):
        before, stop = work.log[position - 1], work.log[position]
        node = problem.nodes[stop.node]
        ready = max(node.ready, stop.begin)
        time = ready if stop.arrival < ready - TOLERANCE else time - (stop.leave - stop.arrival)
        time = min(time, node.due) if stop.arrival < node.due - TOLERANCE else time
        time = min(time, _next_step(problem, before.node, stop.node, stop.arrival))
        time = departure(problem, before.node, stop.node, time)
        time = min(time, _next_step(problem, before.node, stop.node, before.leave))
    return max(time, work.log[0].leave + FINEST_STEP)


@inlined
def _next_step(problem: Problem, origin: int, target: int, time: float) -> float:
    if problem.params.pace > 0 or not problem.params.steps:
        return NEVER
    row, midnight = step_at(problem.curves[curve_of(problem, origin, target)], time + TOLERANCE)
    return midnight + problem.speed_table[row, UNTIL]


@inlined
def _least_cost(problem: Problem, work: Workspace, vehicle: Record) -> float:
    """The logged route's fixed cost, km and lateness. Nothing is known if a charger may drop out."""
    cost = vehicle.fixed_cost
    for position in range(1, work.status.logged):
        stop = work.log[position]
        cost += problem.km[work.log[position - 1].node, stop.node] * price_per_km(vehicle)
        if position < work.status.logged - 1:
            if stop.node > problem.params.customers and not work.status.planned:
                return -np.inf
            cost += max(0.0, stop.arrival - problem.nodes[stop.node].due) * problem.params.late_price
    return cost
