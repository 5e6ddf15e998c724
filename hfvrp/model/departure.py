"""When a route leaves the depot."""

import math
from itertools import pairwise
from typing import NamedTuple

from hfvrp.model.case import Case
from hfvrp.model.costs import term_costs, trip_costs
from hfvrp.model.plan import Route
from hfvrp.model.rules import trip_violations
from hfvrp.model.trip import Trip, drive, next_round, usual_departure
from hfvrp.model.units import DAY, TOLERANCE

WIDEST_STEP, FINEST_STEP = 20.0, 1e-3  # Minutes between the departures that are tried under `best`.
TOO_LATE = {"window", "depot_hours"}  # Leaving later never mends these.


class Trial(NamedTuple):
    trip: Trip
    broken: list[str]  # The kind of each violation.
    cost: float

    def beats(self, other: "Trial") -> bool:
        return (len(self.broken), self.cost) < (len(other.broken), other.cost - TOLERANCE)


def departure(case: Case, route: Route) -> float:
    """The route's own time if it has one, or else what `dispatch.departure` says."""
    if route.departures:
        return route.departures[0]
    usual = for_first_round(case, route)
    if case.params.dispatch.departure == "best":
        return _cheapest(case, route, _try(case, route, usual)).trip.depart
    return usual


def for_first_round(case: Case, route: Route) -> float:
    depot = case.depot_of(case.params.vehicles[route.vehicle])
    return usual_departure(case, depot, next_round(case, route.stops))


def earliest_departure(trip: Trip) -> float:
    """When the depot is open, and the goods of the first round are there."""
    depot, *stops, _ = (visit.node for visit in trip.rounds[0])
    return max([depot.ready, *(node.release for node in stops if node.kind == "customer")])


def latest_departure(trip: Trip) -> float:
    """A day after the last window has opened, the same traffic returns and only lateness has grown."""
    last_opening = max([earliest_departure(trip), *(visit.node.ready for visit in trip.deliveries)])
    return min(trip.visits[0].node.due, last_opening + DAY)


def _cheapest(case: Case, route: Route, best: Trial) -> Trial:
    """Rush hours give the cost several valleys. Find them all, and then the bottom of each.

    Leaving before the first window needs it only adds waiting, and the cost bends gently between kinks.
    Neither holds for a user's term, or for a rule that is kept only now and then: those get every minute.
    """
    if not case.terms:
        best = _scan(case, route, best, best.trip.depart, WIDEST_STEP)
    if case.terms or (best.broken and {"capacity", *TOO_LATE}.isdisjoint(best.broken)):
        best = _scan(case, route, best, earliest_departure(best.trip), step=1.0)
    return best


def _scan(case: Case, route: Route, best: Trial, earliest: float, step: float) -> Trial:
    latest, trials = latest_departure(best.trip), [_try(case, route, earliest)]
    while (last := trials[-1].trip).depart < latest and TOO_LATE.isdisjoint(trials[-1].broken):
        on_grid = step * (math.floor(last.depart / step) + 1)
        trials.append(_try(case, route, min(on_grid, _next_kink(case, last), latest)))

    for number, trial in enumerate(trials):
        before, after = trials[max(0, number - 1)], trials[min(number + 1, len(trials) - 1)]
        is_valley = (number == 0 or trial.beats(before)) and not after.beats(trial)
        at_limit = any(near.broken and near.cost < trial.cost for near in (before, after))
        if is_valley or (at_limit and not trial.broken):
            trial = _close_in(case, route, trial, before.trip.depart, after.trip.depart)
        best = trial if trial.beats(best) else best
    return best


def _next_kink(case: Case, trip: Trip) -> float:
    """The next departure at which a stop is reached as its window opens or closes, or at a step of speed."""
    time = math.inf
    for before, visit in reversed(list(pairwise(trip.visits))):
        node, curve = visit.node, case.road(before.node, visit.node)[0]
        marks = [curve.next_step(visit.arrival + FINEST_STEP), node.ready, node.due]
        marks.append(math.inf if visit.wait else time - (visit.leave - visit.start))
        time = min((mark for mark in marks if mark > visit.arrival + TOLERANCE), default=math.inf)
        time = min(case.departure(before.node, node, time), curve.next_step(before.leave + FINEST_STEP))
    return max(time, trip.depart + FINEST_STEP)


def _close_in(case: Case, route: Route, best: Trial, low: float, high: float) -> Trial:
    step = high - low
    while (step := step / 2) > FINEST_STEP:
        for depart in (best.trip.depart - step, best.trip.depart + step):
            if low < depart < high and (trial := _try(case, route, depart)).beats(best):
                best = trial
    return best


def _try(case: Case, route: Route, depart: float) -> Trial:
    trip = drive(case, route, depart)
    costs = trip_costs(trip, case.params) | term_costs(case, trip)
    return Trial(trip, [kind for kind, _ in trip_violations(case, trip)], sum(costs.values()))
