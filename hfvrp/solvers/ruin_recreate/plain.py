"""Ruin and recreate on the model's own prices, for the cases in which the kernel is set aside.

Pricing a route takes Python far longer, so each customer is tried in only a few places.
"""

import math
import random

import numpy as np

from hfvrp.model.tours import Stops, Tour, Tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.pricing import Price, Pricer
from hfvrp.solvers.ruin_recreate.archive import POOLED
from hfvrp.solvers.ruin_recreate.sketch import Sketch
from hfvrp.solvers.ruin_recreate.worker import SMALL, Goal, Point, Shift
from hfvrp.solvers.sequences.decoder import yardsticks
from hfvrp.solvers.sequences.layout import Change
from hfvrp.solvers.sequences.neighbourhoods import NeighbourhoodSearch
from hfvrp.solvers.task import Task

ALWAYS_PRICED = 20  # Customers. In a larger case, ever more iterations insert by guessing.
TRIED, MOST_TRIED = 3, 30  # Places for a customer. The more only if the first all break a rule.
DOUBT = 0.01  # Of the changed routes' value: by so much a guess may be wrong.
MOST_POOLED = 50_000


class PlainWorker(Shift):
    """Offers `Stages` what `Worker` does. Plans that break rules are allowed, at a penalty."""

    def __init__(self, pricer: Pricer, task: Task, keeps_front: bool) -> None:
        super().__init__(task, pricer.size, keeps_front)
        self.pricer, self.settings = pricer, pricer.case.params.solver.ruin_recreate
        self.random, (self.trip_cost, penalty) = random.Random(task.seed), yardsticks(pricer)
        self.hopeless = min(penalty, pricer.last_resort) / 2  # A rise from which more places are tried.
        self.search = NeighbourhoodSearch(pricer, penalty, self.rng, task.done)
        self.sketch = Sketch(pricer, self.random)
        # A sketch knows neither reloads nor prizes.
        can_guess = not (pricer.has_courier or pricer.case.has_reloads)
        self.priced_share = (ALWAYS_PRICED / self.size) ** 2 if can_guess else 1.0
        self.points: list[Point] = []
        self.pool: dict[Tour, tuple[float, Price]] = {}  # With the objective of the best plan that had it.
        self.goal, self.margin, self.is_relative = Goal(), -math.inf, False
        self._best, self._best_tours = math.inf, Tours.of([])

    @property
    def best(self) -> float:
        return self._best

    @property
    def best_tours(self) -> Tours:
        return self._best_tours if self._best < math.inf else self.search.read_back()

    @property
    def evaluations(self) -> int:
        return self.pricer.evaluations

    def front(self) -> list[Point]:
        return self.points

    def cheapest_within(self, allowed_loss: float) -> list[tuple[float, float]]:
        return [point[:2] for point in self.points if point.loss <= allowed_loss + TOLERANCE][:1]

    def pool_within(self, margin: float, relative: bool) -> None:
        self.margin, self.is_relative = margin, relative

    def pooled(self) -> tuple[np.ndarray, np.ndarray]:
        routes, sizes = np.zeros(len(self.pool), POOLED), [len(stops) for _, stops in self.pool]
        routes["type"], routes["size"] = [vehicle_type for vehicle_type, _ in self.pool], sizes
        routes["start"] = np.cumsum(sizes) - sizes
        routes[["merit", "cost", "loss"]] = [(merit, *price[:2]) for merit, price in self.pool.values()]
        return routes, np.array([0, *(stop for _, stops in self.pool for stop in stops), 0], np.int32)[1:]

    def start_from(self, tours: Tours, goal: Goal, until: float) -> bool:
        self.goal, self._best = goal, math.inf
        self.search.lay_out(tours, goal.weight)
        absent = [each for each in self.search.customers if each not in self.search.layout.vehicle_of]
        self._recreate(self.random.sample(absent, len(absent)))
        self.value = self._judge()
        while self._best == math.inf and self.has_time(until):
            self._iterate(self.search.penalty * 10 ** self.random.uniform(-3, 1))
        return self._best < math.inf

    def anneal(self, until: float, hot: float, cold: float) -> None:
        began = self.spent
        while self.has_time(until):
            self._iterate(hot * (cold / hot) ** ((self.spent - began) / (until - began)))

    def _iterate(self, heat: float) -> None:
        layout, draw = self.search.layout, self.random
        before, allowance = list(layout.routes), -heat * math.log(1 - draw.random())
        # A small case may have a best plan that no insertion leads to. Random moves reach any plan.
        if draw.random() < (SMALL / self.size) ** 3 / 2:
            for _ in range(draw.randint(1, self.size)):
                layout.attempt(self.search.random_move(draw.choice(self.search.customers), True), math.inf)
        else:
            routes, removed = self._ruin(draw.choice(self.search.customers))
            if draw.random() < self.priced_share or self._best == math.inf:
                layout.make(self._changed(routes))
                self._recreate(removed)
            elif self._recreate_by_guess(routes, removed) and self._may_pay(routes, allowance):
                layout.make(self._changed(routes))
            self._change_vehicles([vehicle for vehicle in self._changed(before) if layout.routes[vehicle]])

        if back := self._changed(before):
            if (value := self._judge()) < self.value + allowance:
                self.value = value
            else:
                layout.make(back)
        self.iteration += 1
        self.on_step()

    def _changed(self, routes: list[Stops]) -> Change:
        return {v: stops for v, stops in enumerate(routes) if stops != self.search.layout.routes[v]}

    def _ruin(self, seed: int) -> tuple[list[Stops], list[int]]:
        """Remove a string of customers from each of a few routes that pass near `seed`."""
        layout, draw, removed, ruined = self.search.layout, self.random, list[int](), set[int]()
        routes, vehicle_of = list(layout.routes), layout.vehicle_of
        if draw.random() < self.settings.tail_swaps and (move := self.search.random_move(seed)):
            routes = [move.get(vehicle, stops) for vehicle, stops in enumerate(routes)]
            vehicle_of = vehicle_of | {stop: vehicle for vehicle, stops in move.items() for stop in stops}
        wanted = draw.uniform(1, self.settings.removed)
        for customer in self.search.by_distance[seed].tolist():
            if len(removed) < wanted and (vehicle := vehicle_of[customer]) not in ruined:
                stops, at = routes[vehicle], routes[vehicle].index(customer)
                is_left_out = vehicle in layout.couriers  # Such orders form no string.
                length = draw.randint(
                    1, 1 if is_left_out else min(len(stops), int(self.settings.longest_string))
                )
                start = draw.randint(max(0, at + 1 - length), min(at, len(stops) - length))
                removed += stops[start : start + length]
                routes[vehicle] = stops[:start] + stops[start + length :]
                ruined.update([vehicle] * (not is_left_out))
        draw.shuffle(removed)
        if draw.random() < 0.5:
            removed.sort(key=lambda customer: -self.pricer.customers[customer - 1].delivery)
        return routes, removed

    def _recreate(self, customers: list[int]) -> None:
        """Insert each where its price is lowest, of a few promising places or, if they fail, of more."""
        layout, draw = self.search.layout, self.random
        for customer in customers:
            likely = self.sketch.insertions(layout.types, layout.routes, customer)
            first = [{vehicle: stops} for vehicle, stops in likely[: 1 if self.task.done() else TRIED]]
            rise, change = layout.cheapest(first + layout.outlets(customer))
            if rise > self.hopeless and not (change and self.task.done()):
                every = list(layout.insertions(customer))
                _, change = layout.cheapest(
                    [change or every[0], *draw.sample(every, min(len(every), MOST_TRIED))]
                )
            layout.make(change)

    def _recreate_by_guess(self, routes: list[Stops], customers: list[int]) -> bool:
        """The same without pricing anything. False if someone finds no room."""
        layout = self.search.layout
        for customer in customers:
            empty = [vehicle for vehicle, stops in enumerate(routes) if not stops]
            likely = self.sketch.insertions(layout.types, routes, customer)
            if empty and (any(self.pricer.must_go) or not likely):
                likely = [(self.random.choice(empty), (customer,))]
            if not likely:
                return False
            routes[likely[0][0]] = likely[0][1]
        return True

    def _may_pay(self, routes: list[Stops], allowance: float) -> bool:
        """Whether guessed routes are worth pricing. Most are plainly worse than those that they replace."""
        layout, change, minutes = self.search.layout, self._changed(routes), self.sketch.minutes
        if any(self.pricer.overloads(layout.types[vehicle], stops) for vehicle, stops in change.items()):
            return False
        old, new = (
            sum(minutes(layout.types[v], each[v]) for v in change) for each in (layout.routes, routes)
        )
        value = sum(layout.values[vehicle] for vehicle in change)
        return (
            routes.count(()) > layout.routes.count(())
            or value * (new - old) / 2 <= allowance * old + DOUBT * value * old
        )

    def _change_vehicles(self, vehicles: list[int]) -> None:
        """Offer each of these routes the unused vehicles of other types, and that of one other route."""
        layout = self.search.layout
        for vehicle in vehicles:
            for other in (*layout.unused(), self.random.randrange(len(layout.routes))):
                exchange = {vehicle: layout.routes[other], other: layout.routes[vehicle]}
                if layout.types[other] != layout.types[vehicle] and layout.attempt(exchange, -TOLERANCE):
                    break

    def _judge(self) -> float:
        """The objective of the plan in hand. What is good in it goes to the front and the pool."""
        layout, (weight, allowed_loss, floor_price) = self.search.layout, self.goal
        tours = layout.tours()
        prices = [self.pricer.route(*tour, weight) for tour in tours]
        cost, loss, excess = map(sum, zip(*prices, self.pricer.beyond_routes(tours, weight), strict=True))
        value = layout.value + floor_price * max(0.0, loss - allowed_loss)
        if not excess and not (any(self.pricer.must_go) and self.pricer.idle(kind for kind, _ in tours)):
            if value < self._best:
                self._best, self._best_tours = value, Tours.of(tours)
            if not any(point.cost <= cost + TOLERANCE and point.loss <= loss for point in self.points):
                self._add_to_front(Point(cost, loss, weight, Tours.of(tours)))
        if value < self._best + self.margin:
            merit = value - self._best * self.is_relative
            for tour, price in zip(tours, prices, strict=True):
                if not price.excess and tour[0] != self.pricer.courier:
                    self.pool[tour] = min(self.pool.get(tour, (math.inf, price)), (merit, price))
            if len(self.pool) > MOST_POOLED:
                self.pool = dict(sorted(self.pool.items(), key=lambda entry: entry[1])[: MOST_POOLED // 2])
        return value

    def _add_to_front(self, new: Point) -> None:
        """A full front drops its most crowded point, but never the cheapest that meets the user's floor."""
        points = self.points = non_dominated([*self.points, new])
        if len(points) > self.most_points:
            wanted = self.cheapest_within(self.task.allowed_loss(self.size))
            inner = [at for at in range(1, len(points) - 1) if [points[at][:2]] != wanted]
            del points[min(inner, key=lambda at: points[at + 1].cost - points[at - 1].cost, default=-1)]
