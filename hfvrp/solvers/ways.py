"""The best way to drive an order of customers, by the model alone: its chargers and its departure."""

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
from hfvrp.model.trip import Trip, drive
from hfvrp.model.units import HOUR, TOLERANCE

SPARE_KWH = 0.01  # Left over by a partial charge, since a shorter stop changes what the rest of the day uses.


class Way(NamedTuple):
    trip: Trip
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    excess: float  # 0 if it keeps every rule.
    broken: list[str]  # The kind of each violation.


class Driver:
    """Minimises cost + `weight` × loss. Being `thorough` takes about five times as long."""

    def __init__(self, case: Case, weight: float = 0.0, thorough: bool = False) -> None:
        self.case, self.weight, self.thorough = case, weight, thorough
        self.plans_chargers = case.params.charging.policy == "planned" and bool(case.chargers)
        self.picks_time = case.params.dispatch.departure == "best"

    def best_way(self, route: Route) -> Way:
        if self.picks_time:
            route = replace(route, depart=for_first_round(self.case, route))
        way = self._charged(route)
        if self.plans_chargers and "battery" in way.broken:
            way = self._with_chargers(way)
            route = way.trip.route
        return self._best_timed(route, way) if self.picks_time else way

    def rank(self, way: Way) -> tuple[float, float]:
        return way.excess, way.cost + self.weight * way.loss

    def _priced(self, route: Route) -> Way:
        trip, costs, violations = evaluation.evaluate_route(self.case, route)
        loss = sum(1 - visit.satisfaction for visit in trip.deliveries)
        broken = [violation.kind for violation in violations]
        return Way(trip, sum(costs.values()), loss, _excess(self.case, trip) if broken else 0.0, broken)

    def _charged(self, route: Route) -> Way:
        """With the chargers that the threshold rule calls for, or with partial charges where they pay."""
        way, charging = self._priced(route), self.case.params.charging
        while "charging_rule" in way.broken and (mended := _with_required_charger(self.case, way.trip)):
            way = self._priced(mended)
        is_charged = len(route.stops) > len(way.trip.deliveries) and "battery" not in way.broken
        if self.plans_chargers and charging.partial and is_charged:
            return min(way, self._priced(_with_least_charges(self.case, way.trip)), key=self.rank)
        return way

    def _with_chargers(self, way: Way) -> Way:
        """Add the best charger until the battery lasts. If thorough, then drop and move chargers too."""
        while self.thorough or "battery" in way.broken:
            route = replace(way.trip.route, charge_kwh=None)
            if self.thorough:
                fewer = list(self._less_one_charger(route))
                options = fewer + [more for each in (route, *fewer) for _, _, more in self._plus_one(each, 4)]
            else:
                legs = _legs_for_charging(self.case, way.trip)
                options = [more for _, leg, more in sorted(self._plus_one(route, 1)) if leg in legs][:2]
            best = min(map(self._charged, options), key=self.rank)
            if self.rank(best) >= (way.excess, self.rank(way)[1] - TOLERANCE):
                break
            way = best
        return way

    def _less_one_charger(self, route: Route) -> Iterator[Route]:
        for at, stop in enumerate(route.stops):
            if self.case.node[stop].kind == "charger":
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
        for leg, own in enumerate(detours):
            for choice in own.argsort(kind="stable")[:choices]:
                stops = (*route.stops[:leg], case.chargers[choice].id, *route.stops[leg:])
                yield own[choice], leg, Route(route.vehicle, stops, route.depart)

    def _best_timed(self, route: Route, best: Way) -> Way:
        """Try departures through the day, and close in on the best. Thoroughly, that is to a second."""
        step, finest = (10.0, 0.01) if self.thorough else (HOUR, 2.0)
        earliest, latest = earliest_departure(best.trip), latest_departure(best.trip)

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


def _with_required_charger(case: Case, trip: Trip) -> Route | None:
    """The route with the first charger that the threshold rule misses in it."""
    stops = trip.route.stops
    for at, (visit, following) in enumerate(pairwise(trip.visits)):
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


def _with_least_charges(case: Case, trip: Trip) -> Route:
    """Each charger gives just enough to reach the next one, or the depot."""
    floor = case.params.reserve * trip.visits[0].charge + SPARE_KWH
    places = [at for at, visit in enumerate(trip.visits) if visit.node.kind == "charger"]
    amounts = [math.inf] * len(places)
    for number, (at, until) in enumerate(pairwise([*places, len(trip.visits) - 1])):
        for _ in range(3):
            if abs(spare := trip.visits[until].charge_on_arrival - floor) < SPARE_KWH / 2:
                break
            amounts[number] = max(0.0, trip.visits[at].charged - spare)
            trip = drive(case, replace(trip.route, charge_kwh=tuple(amounts)), trip.depart)
    return replace(trip.route, charge_kwh=tuple(trip.visits[at].charged for at in places))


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
