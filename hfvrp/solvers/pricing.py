"""What routes and plans cost by the model alone. A search meets a route many times, so prices are kept."""

import math
from functools import lru_cache
from typing import NamedTuple

from hfvrp.model import evaluation
from hfvrp.model.case import Case
from hfvrp.model.diagnosis import LOADS
from hfvrp.model.errors import InputError
from hfvrp.model.parameters import Vehicle
from hfvrp.model.plan import Plan, Route
from hfvrp.model.tours import Stops, Tour, Tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.twins import edits
from hfvrp.solvers.ways import Driver, Way

PRICES_KEPT, STOPS_KEPT = 500_000, 100_000  # About 200 MB in all.
MOST_THOROUGH = 12  # Customers. A larger case gets its chargers and departures more roughly.
# An edit to one of these functions of the model may change what a vehicle can carry, or what a plan adds.
ABOUT_LOAD = {"drive", "_serve", "_capacity", "trip_violations", "evaluate_route"}
ABOUT_PLANS = {"evaluate", "plan_violations", "total_cost"}


class Price(NamedTuple):
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    excess: float  # 0 if every rule is kept, and the larger the worse they are broken.

    def value(self, weight: float, penalty: float) -> float:
        """One number, so that a search can compare plans that break rules too."""
        return self.cost + weight * self.loss + (penalty * (1 + self.excess) if self.excess else 0.0)


FREE = Price(0.0, 0.0, 0.0)


def _limits(case: Case, vehicle: Vehicle) -> list[tuple[list[float], float]]:
    """Each kind of load that can fill this vehicle: its amount at each customer, and the room for it."""
    limits = []
    for column, (_, capacity) in LOADS.items():
        amounts = [0.0, *(getattr(customer, column) for customer in case.customers)]
        limits.append((amounts, (getattr(vehicle, capacity) or math.inf) + TOLERANCE))
    return [(amounts, room) for amounts, room in limits if sum(amounts) > room]


class Pricer:
    """`weight` is always the price of a unit of lost satisfaction, which chargers and departures may heed."""

    def __init__(self, case: Case) -> None:
        self.case, self.size, self.vehicles = case, len(case.customers), list(case.params.vehicles.values())
        self.fleet = [min(vehicle.count, self.size) for vehicle in self.vehicles]
        self.uses_all = case.params.dispatch.use_all_vehicles
        self.priced = 0

        edited = {name.rpartition(".")[2] for name in edits("hfvrp.model")}
        self._limits = [[] if edited & ABOUT_LOAD else _limits(case, vehicle) for vehicle in self.vehicles]
        self._evaluates_plans = bool(edited & ABOUT_PLANS)
        self.sees_plans = bool(case.plan_terms) or self._evaluates_plans
        self.least_for_plan = -math.inf if self._evaluates_plans else sum(t.at_least for t in case.plan_terms)
        driver = Driver(case)
        self._has_choices = driver.plans_chargers or driver.picks_time

        stops_in_route = 2 + self.size // max(1, sum(self.fleet))
        self._way = lru_cache(STOPS_KEPT // (2 * stops_in_route) if self.sees_plans else 0)(self._best_way)
        self._kept_price = lru_cache(PRICES_KEPT)(self._price)

    @property
    def evaluations(self) -> int:
        """How many routes have been priced: a measure of effort that does not depend on the machine."""
        return self.priced

    def route(self, vehicle_type: int, customers: Stops, weight: float = 0.0) -> Price:
        self.priced += 1
        return self._kept_price(vehicle_type, customers, weight * self._has_choices)

    def overloads(self, vehicle_type: int, customers: Stops) -> bool:
        """True only if `route` would find a rule broken. This is far quicker."""
        for amounts, room in self._limits[vehicle_type]:
            if sum(map(amounts.__getitem__, customers)) > room:
                return True
        return False

    def beyond_routes(self, tours: list[Tour], weight: float) -> Price:
        """What the terms of the whole plan add to the prices of its routes."""
        if not self.sees_plans:
            return FREE
        ways = [self._way(*tour, weight * self._has_choices) for tour in tours]
        if self._evaluates_plans:
            return self._by_evaluate(ways)
        try:
            amounts = evaluation.plan_amounts(self.case, [way.trip for way in ways])
        except InputError:
            if sum(len(customers) for _, customers in tours) == self.size:
                raise
            return FREE  # A term may count on finding every customer, and this plan is unfinished.
        excess = sum(amount for term, amount in amounts.items() if term.is_rule)
        return Price(sum(amount for term, amount in amounts.items() if not term.is_rule), 0.0, excess)

    def total(self, tours: Tours, weight: float) -> Price:
        """Of a whole plan. Its routes were counted as evaluations when they were chosen."""
        listed = tours.listed()
        prices = [self._kept_price(*tour, weight * self._has_choices) for tour in listed]
        return Price(*map(sum, zip(*prices, self.beyond_routes(listed, weight), strict=True)))

    def plan(self, tours: Tours, weight: float = 0.0, is_cheapest: bool = True) -> Plan:
        """With chargers and departures. The cheapest plan of a front gets a second, thorough look."""
        routes, weight = [], weight * self._has_choices
        careful = Driver(self.case, weight, thorough=True)
        for tour in sorted(tours.listed()):
            way = self._way(*tour, weight)
            if is_cheapest and self._has_choices and not (weight or self.sees_plans):
                way = min(way, careful.best_way(self._bare_route(*tour)), key=careful.rank)
            routes.append(way.trip.route)
        return Plan(tuple(routes))

    def _price(self, vehicle_type: int, customers: Stops, weight: float) -> Price:
        way = self._way(vehicle_type, customers, weight)
        return Price(way.cost, way.loss, way.excess)

    def _best_way(self, vehicle_type: int, customers: Stops, weight: float) -> Way:
        driver = Driver(self.case, weight, thorough=self.size <= MOST_THOROUGH)
        return driver.best_way(self._bare_route(vehicle_type, customers))

    def _bare_route(self, vehicle_type: int, customers: Stops) -> Route:
        ids = tuple(self.case.customers[number - 1].id for number in customers)
        return Route(list(self.case.params.vehicles)[vehicle_type], ids)

    def _by_evaluate(self, ways: list[Way]) -> Price:
        """Whatever `evaluate` says beyond the routes. Searches see to customers and fleet themselves."""
        plan = evaluation.evaluate(self.case, Plan(tuple(way.trip.route for way in ways)))
        served = sum(len(way.trip.deliveries) for way in ways)
        unmet = (
            self.size
            - served
            + self.uses_all
            * sum(
                sum(way.trip.vehicle is vehicle for way in ways) < vehicle.count for vehicle in self.vehicles
            )
        )
        return Price(
            plan.total_cost - sum(way.cost for way in ways),
            served - self.size * plan.satisfaction - sum(way.loss for way in ways),
            max(0, len(plan.violations) - sum(len(way.broken) for way in ways) - unmet),
        )
