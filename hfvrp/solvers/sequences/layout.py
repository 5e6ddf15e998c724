"""A plan laid out for changes: a route for each vehicle of the fleet, used or not, and any courier's."""

import math
from collections.abc import Iterable, Iterator

from hfvrp.model.tours import Stops, Tour, Tours
from hfvrp.solvers.pricing import Pricer

Change = dict[int, Stops]  # The new routes of some vehicles.


class Layout:
    """Its value is cost, plus `weight` × lost satisfaction, plus `penalty` for broken rules."""

    def __init__(self, pricer: Pricer, penalty: float, tours: Tours, weight: float = 0.0) -> None:
        """Routes for which the fleet has no vehicle are left out."""
        self.pricer, self.penalty, self.weight = pricer, penalty, weight
        self.types: list[int] = []
        self.routes: list[Stops] = []
        listed = tours.listed()
        for vehicle_type, count in enumerate(pricer.fleet):
            own = [stops for each, stops in listed if each == vehicle_type][:count]
            self.types += [vehicle_type] * count
            self.routes += own + [()] * (count - len(own))
        self.couriers = [
            len(self.routes)
        ] * pricer.has_courier  # Its place among the vehicles, if it has one.
        if pricer.has_courier:
            self.types.append(pricer.courier)
            self.routes.append(tuple(stop for each, own in listed if each == pricer.courier for stop in own))
        self.values = [0.0] * len(self.routes)
        self.vehicle_of: dict[int, int] = {}
        self.changed_at, self.clock = [0] * len(self.routes), 0
        self.make(dict(enumerate(self.routes)))

    @property
    def value(self) -> float:
        return sum(self.values) + self._for_plan

    def tours(self, change: Change | None = None) -> list[Tour]:
        routes = (change.get(vehicle, stops) for vehicle, stops in enumerate(self.routes)) if change else None
        return [tour for tour in zip(self.types, routes or self.routes, strict=True) if tour[1]]

    def unused(self) -> list[int]:
        """One vehicle without customers of each type that has any."""
        empty = (v for v, stops in enumerate(self.routes) if not stops and v not in self.couriers)
        return list({self.types[v]: v for v in empty}.values())

    def rise(self, change: Change, limit: float = math.inf) -> float:
        """By how much `change` would raise the value. Infinite if that is sure to be `limit` or more."""
        pricer, before = self.pricer, sum(self.values[vehicle] for vehicle in change)
        room = limit + self._for_plan - pricer.least_for_plan  # For the routes' rise.
        is_sound = before + room < self.penalty / 2
        if is_sound and any(pricer.overloads(self.types[v], stops) for v, stops in change.items()):
            return math.inf
        rise = sum(self._of_route(vehicle, stops) for vehicle, stops in change.items()) - before
        rise += 1e-12 * abs(before)  # Or rounding in large penalties would pass for progress.
        if rise >= room:
            return math.inf
        return rise + self._of_plan(change) - self._for_plan if pricer.sees_plans else rise

    def insertions(self, customer: int) -> Iterator[Change]:
        """Each way to add a customer."""
        yield from self.outlets(customer)
        for vehicle, stops in enumerate(self.routes):
            if stops and vehicle not in self.couriers:
                yield from ({vehicle: (*stops[:at], customer, *stops[at:])} for at in range(len(stops) + 1))

    def outlets(self, customer: int) -> list[Change]:
        """Those that change no route on the road: a vehicle to itself, or the courier."""
        return [{vehicle: (customer, *self.routes[vehicle])} for vehicle in self.unused() + self.couriers]

    def cheapest(self, changes: Iterable[Change]) -> tuple[float, Change]:
        """The least rise, and the change that makes it."""
        least, best = math.inf, Change()
        for change in changes:
            if (rise := self.rise(change, least)) < least:
                least, best = rise, change
        return least, best

    def make(self, change: Change) -> None:
        self.clock += 1
        for vehicle, stops in change.items():
            self.routes[vehicle], self.values[vehicle] = stops, self._of_route(vehicle, stops)
            self.changed_at[vehicle] = self.clock
            self.vehicle_of.update(dict.fromkeys(stops, vehicle))
        self._for_plan = self._of_plan({}) if self.pricer.sees_plans else 0.0

    def attempt(self, change: Change | None, allowance: float) -> bool:
        """Make a change if it raises the value by less than `allowance`."""
        if not change or self.rise(change, allowance) >= allowance:
            return False
        self.make(change)
        return True

    def _of_route(self, vehicle: int, stops: Stops) -> float:
        if not stops:
            return self.penalty * (
                vehicle not in self.couriers and self.pricer.must_go[self.types[vehicle]] > 0
            )
        return self.pricer.route(self.types[vehicle], stops, self.weight).value(self.weight, self.penalty)

    def _of_plan(self, change: Change) -> float:
        return self.pricer.beyond_routes(self.tours(change), self.weight).value(self.weight, self.penalty)
