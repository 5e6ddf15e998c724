"""What routes and plans cost by the model alone. A search meets a route many times, so prices are kept."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from hfvrp.model import evaluation
from hfvrp.model.case import Case
from hfvrp.model.diagnosis import LOADS
from hfvrp.model.errors import InputError
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Vehicle
from hfvrp.model.plan import Plan, Route
from hfvrp.model.terms import Term
from hfvrp.model.tours import Stops, Tour, Tours, to_tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.twins import edits
from hfvrp.solvers.ways import Driver, Way

PRICES_KEPT, STOPS_KEPT = 500_000, 100_000  # About 200 MB in all.
MOST_THOROUGH = 12  # Customers. A larger case gets its chargers and departures more roughly.
# An edit to one of these functions of the model may change what a vehicle can carry, or what a plan adds.
ABOUT_LOAD = {"drive", "_load", "_serve", "_capacity", "trip_violations", "evaluate_route"}
ABOUT_PLANS = {"evaluate", "plan_violations", "total_cost"}


class Price(NamedTuple):
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    excess: float  # 0 if every rule is kept, and the larger the worse they are broken.

    def value(self, weight: float, penalty: float) -> float:
        """One number, so that a search can compare plans that break rules too."""
        return self.cost + weight * self.loss + (penalty * (1 + self.excess) if self.excess else 0.0)


FREE = Price(0.0, 0.0, 0.0)


def _limits(customers: list[Node], vehicle: Vehicle) -> list[tuple[list[float], float]]:
    """Each kind of load that can fill this vehicle: its amount at each customer, and the room for it."""
    limits = []
    for column, (_, capacity) in LOADS.items():
        amounts = [0.0, *(getattr(customer, column) for customer in customers)]
        room = (getattr(vehicle, capacity) or math.inf) + TOLERANCE
        limits.append((amounts, room * (1 + vehicle.max_reloads)))
    return [(amounts, room) for amounts, room in limits if sum(amounts) > room]


class Pricer:
    """`weight` is always the price of a unit of lost satisfaction, which chargers and departures may heed.

    Orders that are left out go on the route of a `courier`: one more vehicle type, which costs their prizes.
    """

    # Only in the middle of the day: the prize of an order that must be served, and rules past mending.
    last_resort: float = math.inf
    waived: Collection[Term] = ()

    def __init__(self, case: Case) -> None:
        self.case, self.priced = case, 0
        self.describe_work()
        self.size, self.courier = len(self.customers), len(self.vehicles)
        self.has_courier = min(self.prizes) < math.inf

        edited = {name.rpartition(".")[2] for name in edits("hfvrp.model")}
        self._limits = [
            [] if edited & ABOUT_LOAD else _limits(self.customers, each) for each in self.vehicles
        ]
        self._limits.append([([float(prize == math.inf) for prize in self.prizes], 0.0)])
        self._evaluates_plans = bool(edited & ABOUT_PLANS)
        self.sees_plans = bool(case.plan_terms) or self._evaluates_plans
        self.least_for_plan = -math.inf if self._evaluates_plans else sum(t.at_least for t in case.plan_terms)
        driver = Driver(case)
        self._has_choices = driver.plans_chargers or driver.picks_amounts or driver.picks_time
        self._has_choices |= case.has_reloads

        stops_in_route = 2 + self.size // max(1, sum(self.fleet))
        self._way = lru_cache(STOPS_KEPT // (2 * stops_in_route) if self.sees_plans else 0)(self._best_way)
        self._kept_price = lru_cache(PRICES_KEPT)(self._price)

    def describe_work(self) -> None:
        """Who is to be served, and with what."""
        self.customers, self.vehicles = self.case.customers, list(self.case.params.vehicles.values())
        self.prizes = [math.inf, *(customer.prize for customer in self.customers)]  # By a customer's number.
        self.fleet = [min(vehicle.count, len(self.customers)) for vehicle in self.vehicles]
        self.must_go = [count * self.case.params.dispatch.use_all_vehicles for count in self.fleet]
        self.starts = [(depot, depot.ready) for depot in map(self.case.depot_of, self.vehicles)]

    def idle(self, vehicle_types: Iterable[int]) -> int:
        """How many vehicles that must go out are missing among these."""
        used = Counter(vehicle_types)
        return sum(max(0, count - used[vehicle_type]) for vehicle_type, count in enumerate(self.must_go))

    @property
    def evaluations(self) -> int:
        """How many routes have been priced: a measure of effort that does not depend on the machine."""
        return self.priced

    def route(self, vehicle_type: int, customers: Stops, weight: float = 0.0) -> Price:
        self.priced += 1
        return self._kept_price(vehicle_type, customers, self._heeded(weight))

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
        tours = self.on_trucks(tours)
        ways = [self._way(*tour, self._heeded(weight)) for tour in tours]
        if self._evaluates_plans:
            return self._by_evaluate(ways)
        try:
            amounts = evaluation.plan_amounts(self.case, [way.trip for way in ways])
        except InputError:
            if sum(len(customers) for _, customers in tours) == self.size:
                raise
            return FREE  # A term may count on finding every customer, and this plan is unfinished.
        excess = sum(amount for term, amount in amounts.items() if term.is_rule and term not in self.waived)
        return Price(sum(amount for term, amount in amounts.items() if not term.is_rule), 0.0, excess)

    def on_trucks(self, tours: list[Tour]) -> list[Tour]:
        return sorted(tour for tour in tours if tour[0] != self.courier)

    def tours_of(self, plan: Plan, keeps_reloads: bool = False) -> Tours:
        return to_tours(self.case, plan, keeps_reloads)

    def fixed_cost(self, vehicle_type: int) -> float:
        return self.vehicles[vehicle_type].fixed_cost + sum(term.at_least for term in self.case.arguments)

    def total(self, tours: Tours, weight: float) -> Price:
        """Of a whole plan. Its routes were counted as evaluations when they were chosen."""
        listed = tours.listed()
        prices = [self._kept_price(*tour, self._heeded(weight)) for tour in listed]
        return Price(*map(sum, zip(*prices, self.beyond_routes(listed, weight), strict=True)))

    def plan(self, tours: Tours, weight: float = 0.0, is_cheapest: bool = True) -> Plan:
        """With chargers and departures. The cheapest plan of a front gets a second, thorough look."""
        listed, weight = self.on_trucks(tours.listed()), self._heeded(weight)
        ways = [self._way(*tour, weight) for tour in listed]
        if is_cheapest and self._has_choices and not (weight or self.sees_plans):
            ways = [
                min(way, self._best_way(*tour, 0.0, thorough=True), key=lambda way: (way.excess, way.cost))
                for way, tour in zip(ways, listed, strict=True)
            ]
        return Plan(tuple(way.trip.route for way in ways))

    def _heeded(self, weight: float) -> float:
        """The weight by which a route's way is chosen. It is rounded coarsely, so that prices can be kept."""
        return 4.0 ** round(math.log(weight, 4)) if weight > 0 and self._has_choices else 0.0

    def _price(self, vehicle_type: int, customers: Stops, weight: float) -> Price:
        if vehicle_type == self.courier:
            prizes = [self.prizes[number] for number in customers]
            return Price(sum(filter(math.isfinite, prizes)), len(prizes), prizes.count(math.inf))
        way = self._way(vehicle_type, customers, weight)
        return Price(way.cost, way.loss, way.excess)

    def _best_way(self, vehicle_type: int, customers: Stops, weight: float, thorough: bool = False) -> Way:
        driver = Driver(self.case, weight, thorough or self.size <= MOST_THOROUGH)
        ids = tuple(self.customers[number - 1].id for number in customers)
        return driver.best_way(Route(list(self.case.params.vehicles)[vehicle_type], ids))

    def _by_evaluate(self, ways: list[Way]) -> Price:
        """Whatever `evaluate` says beyond the routes. Searches see to customers and fleet themselves."""
        plan = evaluation.evaluate(self.case, Plan(tuple(way.trip.route for way in ways)))
        served = sum(len(way.trip.deliveries) for way in ways)
        used = Counter(way.trip.route.vehicle for way in ways)
        unmet = len(self.case.customers) - served - len(plan.unserved)
        if self.case.params.dispatch.use_all_vehicles:
            unmet += sum(used[name] < each.count for name, each in self.case.params.vehicles.items())
        return Price(
            plan.total_cost - plan.costs.get("unserved", 0.0) - sum(way.cost for way in ways),
            served - len(self.case.customers) * plan.satisfaction - sum(way.loss for way in ways),
            max(0, len(plan.violations) - sum(len(way.broken) for way in ways) - unmet),
        )
