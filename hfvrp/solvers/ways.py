"""The best way to drive an order of customers, by the model alone: its reloads, chargers and departure."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hfvrp.model import evaluation, rules
from hfvrp.model.case import Case
from hfvrp.model.departure import TOO_LATE, earliest_departure, for_first_round, latest_departure
from hfvrp.model.plan import Route
from hfvrp.model.rules import Violation
from hfvrp.model.trip import Trip, drive
from hfvrp.model.units import HOUR, TOLERANCE
from hfvrp.solvers.reloads import with_reloads

SPARE_KWH = 0.01  # Left over by a partial charge, since a shorter stop changes what the rest of the day uses.
MOST_AT_WILL = 2  # Charger stops, unless more are needed. Or a truck would shuttle between them, not wait.


class Way(NamedTuple):
    trip: Trip
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    excess: float  # 0 if it keeps every rule.
    broken: list[str]  # The kind of each violation.


class Driver:
    """Minimises cost + `weight` × loss. Being `thorough` takes about five times as long."""

    # Only in the middle of the day: how many stops and charges are past changing, and the time.
    fixed_stops, fixed_charges, now = 0, 0, 0.0

    def __init__(self, case: Case, weight: float = 0.0, thorough: bool = False) -> None:
        self.case, self.weight, self.thorough = case, weight, thorough
        is_planned = case.params.charging.policy == "planned"
        self.plans_chargers = is_planned and bool(case.chargers)
        self.picks_amounts = is_planned and case.params.charging.partial and bool(case.plugs)
        self.picks_time = case.params.dispatch.departure == "best"

    def best_way(self, route: Route) -> Way:
        """`route` has customers only."""
        best, *others = sorted(map(self._begun, self.reloading(route)), key=self._promise)
        best = self._completed(best)
        for way in others[: None if self.thorough and not self.picks_time else 1]:
            if self._promise(way) < (len(best.broken), self.rank(best)[1]) or self.picks_time:
                best = min(best, self._completed(way), key=self.rank)
        return best

    def reloading(self, route: Route) -> list[Route]:
        vehicle = self.case.params.vehicles[route.vehicle]
        if not vehicle.max_reloads:
            return [route]
        options = with_reloads(self.case, vehicle, route.stops, vehicle.max_reloads, self.thorough)
        return [replace(route, stops=stops) for stops in options]

    def rank(self, way: Way) -> tuple[float, float]:
        return way.excess, way.cost + self.weight * way.loss

    def evaluated(self, route: Route) -> tuple[Trip, dict[str, float], list[Violation]]:
        return evaluation.evaluate_route(self.case, route)

    def priced(self, route: Route) -> Way:
        trip, costs, violations = self.evaluated(route)
        loss = sum(1 - visit.satisfaction for visit in trip.deliveries)
        broken = [violation.kind for violation in violations]
        return Way(trip, sum(costs.values()), loss, _excess(self.case, trip) if broken else 0.0, broken)

    def _begun(self, route: Route) -> Way:
        return self._charged(
            replace(route, depart=for_first_round(self.case, route)) if self.picks_time else route
        )

    def _promise(self, way: Way) -> tuple[float, float]:
        """Its rank if planned chargers, which only add cost, can mend the battery."""
        return len(way.broken) - (self.plans_chargers and "battery" in way.broken), self.rank(way)[1]

    def _completed(self, way: Way) -> Way:
        if "capacity" in way.broken:
            return way
        # A detour to a charger is also a way to pass time, where waiting is dear.
        waits = self.thorough and way.trip.vehicle.electric and any(visit.wait for visit in way.trip.visits)
        if self.plans_chargers and (waits or "battery" in way.broken):
            way = self._with_chargers(way)
        if self.picks_time:
            way = self._best_timed(way)
        for at in self._open_places(way)[:-1] if self.thorough else ():
            steps = self.case.plugs[way.trip.visits[at].node.id].steps  # It may be quicker or cheaper here.
            for share in (*(share for share, _ in steps[1:]), 1.0):
                more = _with_least_charges(self.case, way.trip, self._open_places(way), {at: share})
                way = min(way, self.priced(more), key=self.rank)
        return way

    def _charged(self, route: Route) -> Way:
        """With the chargers that the threshold rule calls for, or with partial charges where they pay."""
        case, way = self.case, self.priced(route)
        while "charging_rule" in way.broken and (
            mended := _with_required_charger(case, way.trip, self.fixed_stops)
        ):
            way = self.priced(mended)
        if places := self._open_places(way):
            return min(way, self.priced(_with_least_charges(case, way.trip, places, {})), key=self.rank)
        return way

    def _open_places(self, way: Way) -> list[int]:
        """The visits at which the amount of charge is free to choose."""
        is_open = self.picks_amounts and way.trip.vehicle.electric and "battery" not in way.broken
        return _charging_places(self.case, way.trip)[self.fixed_charges :] if is_open else []

    def _with_chargers(self, way: Way) -> Way:
        """Add the best charger until the battery lasts. If thorough, then drop, move or add a few."""
        while self.thorough or "battery" in way.broken:
            route = replace(way.trip.route, charge_kwh=None)
            if self.thorough:
                fewer = list(self._less_one_charger(route))
                options = fewer + [more for each in (route, *fewer) for _, _, more in self._plus_one(each, 4)]
            else:
                legs = _legs_for_charging(self.case, way.trip)
                options = [more for _, leg, more in sorted(self._plus_one(route, 1)) if leg in legs][:2]
            if "battery" not in way.broken:
                most = max(
                    len(route.stops), len(way.trip.deliveries) + len(way.trip.rounds) - 1 + MOST_AT_WILL
                )
                options = [each for each in options if len(each.stops) <= most]
            best = min(map(self._charged, options), key=self.rank, default=way)
            if self.rank(best) >= (way.excess, self.rank(way)[1] - TOLERANCE):
                break
            way = best
        return way

    def _less_one_charger(self, route: Route) -> Iterator[Route]:
        for at, stop in enumerate(route.stops):
            if self.case.node[stop].kind == "charger" and at >= self.fixed_stops:
                yield replace(route, stops=route.stops[:at] + route.stops[at + 1 :])

    def _plus_one(self, route: Route, choices: int) -> Iterator[tuple[float, int, Route]]:
        """With a charger on one leg, of those least out of the way: the detour, the leg and the route."""
        case, depot = self.case, self.case.depot_of(self.case.params.vehicles[route.vehicle])
        rows = [depot.row, *(case.node[stop].row for stop in route.stops), depot.row]
        chargers, km = [charger.row for charger in case.chargers], case.distances
        detours = (
            km[np.ix_(rows[:-1], chargers)]
            + km[np.ix_(chargers, rows[1:])].T
            - km[rows[:-1], rows[1:]][:, None]
        )
        for leg, own in enumerate(detours[self.fixed_stops :], start=self.fixed_stops):
            for choice in own.argsort(kind="stable")[:choices]:
                stops = (*route.stops[:leg], case.chargers[choice].id, *route.stops[leg:])
                yield own[choice], leg, replace(route, stops=stops, charge_kwh=None)

    def _best_timed(self, best: Way) -> Way:
        """Try departures through the day, and close in on the best. Thoroughly, that is to a second."""
        step, finest = (10.0, 0.01) if self.thorough else (HOUR, 2.0)
        route = best.trip.route
        if not self.plans_chargers:  # The threshold rule may call for other chargers at another hour.
            route = replace(route, stops=tuple(s for s in route.stops if self.case.node[s].kind != "charger"))
        earliest, latest = max(self.now, earliest_departure(best.trip)), latest_departure(best.trip)

        def leaving(depart: float) -> Way:
            return self._charged(replace(route, depart=depart, charge_kwh=None))

        for number in range(1 + int((latest - earliest) / step)):
            way = leaving(earliest + number * step)
            best = min(best, way, key=self.rank)
            all_late = all(visit.late for visit in way.trip.deliveries) and not self.thorough
            if all_late or not TOO_LATE.isdisjoint(way.broken):
                break
        while (step := step / 2) > finest:
            near = (best.trip.depart - step, best.trip.depart + step)
            best = min([best, *(leaving(time) for time in near if earliest <= time <= latest)], key=self.rank)
        return best


def _with_required_charger(case: Case, trip: Trip, first: int) -> Route | None:
    """The route with the first charger that the threshold rule misses in it."""
    stops = trip.route.stops
    for at, (visit, following) in enumerate(pairwise(trip.visits[first:]), start=first):
        if following.node.kind != "charger" and (charger := rules.required_charger(case, trip, visit)):
            return replace(trip.route, stops=(*stops[:at], charger.id, *stops[at:]))
    return None


def _legs_for_charging(case: Case, trip: Trip) -> range:
    """Those before the battery runs low, and if possible so late that one charge lasts for the rest."""
    full = trip.visits[0].charge
    floor, lowest = case.params.reserve * full, min(visit.charge_on_arrival for visit in trip.visits)
    empty = next(
        at for at, visit in enumerate(trip.visits) if min(visit.charge_on_arrival, visit.charge) < floor
    )
    first = next((at for at, visit in enumerate(trip.visits) if visit.charge - lowest < full - floor), empty)
    return range(max(0, min(first, empty - 3)), max(1, empty))


def _charging_places(case: Case, trip: Trip) -> list[int]:
    return [at for at, visit in enumerate(trip.visits[1:-1], start=1) if visit.node.id in case.plugs]


def _with_least_charges(case: Case, trip: Trip, places: list[int], wished: dict[int, float]) -> Route:
    """Each of these places gives enough to reach the next or the depot, or else the `wished` share."""
    battery = trip.visits[0].charge
    floor = case.params.reserve * battery + SPARE_KWH
    amounts = {
        at: math.inf if at in places else trip.visits[at].charged for at in _charging_places(case, trip)
    }
    for at, until in pairwise([*places, len(trip.visits) - 1]):
        for _ in range(3):
            visit = trip.visits[at]
            spare = min(
                trip.visits[until].charge_on_arrival - floor, visit.charge - wished.get(at, 0) * battery
            )
            if abs(spare) < SPARE_KWH / 2 or (spare > 0 and not visit.charged):
                break
            amounts[at] = max(0.0, visit.charged - spare)
            trip = drive(case, replace(trip.route, charge_kwh=tuple(amounts.values())), trip.depart)
    return replace(trip.route, charge_kwh=tuple(trip.visits[at].charged for at in amounts))


def _excess(case: Case, trip: Trip) -> float:
    """Roughly how badly a trip breaks its rules, in kg, minutes and kWh, so that a search can mend it."""
    vehicle, back, customers = trip.vehicle, trip.visits[-1], trip.deliveries
    floor = case.params.reserve * trip.visits[0].charge
    amounts = [
        max(visit.load for visit in trip.visits) - vehicle.capacity_kg,
        max(visit.volume for visit in trip.visits) - (vehicle.capacity_m3 or math.inf),
        back.arrival - back.node.due,
        (trip.hours - (vehicle.max_hours or math.inf)) * HOUR,
        *(floor - visit.charge_on_arrival for visit in trip.visits if vehicle.electric),
        *(visit.late for visit in customers if case.params.windows.hard),
        *(100 * (visit.node.min_freshness - visit.freshness) for visit in customers),
        *(term.amount(trip, given) for term, given in case.arguments.items() if term.is_rule),
    ]
    return 1.0 + sum(amount for amount in amounts if amount > 0)
