"""The rest of a day, as a problem that the plain search can solve."""

import math
from collections import Counter
from contextlib import suppress

from hfvrp.model import evaluation
from hfvrp.model.case import Case
from hfvrp.model.changes import changes_of
from hfvrp.model.errors import InputError
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.plan import Plan, Route
from hfvrp.model.tours import Stops, Tour, Tours
from hfvrp.solvers.pricing import Price, Pricer
from hfvrp.solvers.replanning.past import Continuation, Past
from hfvrp.solvers.ways import Way

MOST_THOROUGH = 7  # Customers still to come. With more, only the final plan gets a thorough look.


class RestOfDay(Pricer):
    """Each truck of the old plan is a vehicle type of its own, and only customers still to come count.

    A route's price is what it adds to that truck's going straight home. Any order may be left out as a last
    resort, so that one which can no longer be served does not stop the search.
    """

    def __init__(self, case: Case, before: Evaluation, now: float) -> None:
        self.before, self.last_resort = before, 1e6 + 100 * abs(before.total_cost)
        self.pasts = [Past(case, trip.route.vehicle, trip, now) for trip in before.trips]
        self.pasts += [Past(case, name, None, now) for name in case.params.vehicles]
        super().__init__(case)
        self.home_now = [self._straight_home(kind) for kind in range(len(self.pasts))]
        with suppress(InputError):  # A rule of the plan may count on finding every customer.
            so_far = evaluation.plan_amounts(case, [past.trip for past in self.pasts if past.trip])
            self.waived = {term for term in so_far if so_far[term] and term.name in dict(before.violations)}

    def describe_work(self) -> None:
        params, done = self.case.params, {stop for past in self.pasts for stop in past.stops}
        self.customers = [customer for customer in self.case.customers if customer.id not in done]
        carriers = {name: kind for kind, past in enumerate(self.pasts) for name in past.on_board}
        self.carriers = [None, *(carriers.get(customer.id) for customer in self.customers)]
        prizes = (math.inf if each.id in carriers else each.prize for each in self.customers)
        self.prizes = [math.inf, *(prize if prize < math.inf else self.last_resort for prize in prizes)]
        self.vehicles = [params.vehicles[past.vehicle] for past in self.pasts]
        self.starts = [
            (past.visits[-1].node if past.stops else past.depot, _free_from(past)) for past in self.pasts
        ]

        used, self.fleet = Counter(past.vehicle for past in self.pasts if past.stops), []
        for past, vehicle in zip(self.pasts, self.vehicles, strict=True):
            spare = max(
                0, min(vehicle.count - used[past.vehicle], 1 if past.planned else len(self.customers))
            )
            self.fleet.append(1 if past.stops else spare)
            used[past.vehicle] += 0 if past.stops else spare
        must_go = params.dispatch.use_all_vehicles
        self.must_go = [
            must_go * count * (not past.stops) for past, count in zip(self.pasts, self.fleet, strict=True)
        ]

    def tours_of(self, plan: Plan, keeps_reloads: bool = False) -> Tours:
        """Only of the plan that is being driven."""
        open_ = {customer.id: number for number, customer in enumerate(self.customers, start=1)}
        return Tours.of(
            (kind, [open_.pop(s) for s in route.stops if s in open_])
            for kind, route in enumerate(plan.routes)
        )

    def on_trucks(self, tours: list[Tour]) -> list[Tour]:
        tours = super().on_trucks(tours)
        busy = {kind for kind, _ in tours}
        return sorted(tours + [(k, ()) for k, past in enumerate(self.pasts) if past.stops and k not in busy])

    def fixed_cost(self, vehicle_type: int) -> float:
        return 0.0 if self.pasts[vehicle_type].stops else super().fixed_cost(vehicle_type)

    def overloads(self, vehicle_type: int, customers: Stops) -> bool:
        return self._lacks_goods(vehicle_type, customers) or super().overloads(vehicle_type, customers)

    def why_not_served(self, name: str) -> str:
        number = 1 + [customer.id for customer in self.customers].index(name)
        able = [k for k, count in enumerate(self.fleet) if count and not self._lacks_goods(k, (number,))]
        if not able:
            return "no truck is left that could take its goods from the depot."
        kind = min(able, key=lambda kind: self.route(kind, (number,)).excess)
        driver = Continuation(self.case, self.pasts[kind], 0.0, False)
        if broken := driver.evaluated(self._best_way(kind, (number,), 0.0).trip.route)[2]:
            return f"even if a truck goes there next, {broken[0].message}"
        return "no way was found to fit it in beside the other orders."

    def _lacks_goods(self, kind: int, customers: Stops) -> bool:
        """Whether this order of customers would have goods change trucks, or appear on one on the road."""
        if kind == self.courier:
            return False
        past, has_reloaded = self.pasts[kind], not self.pasts[kind].stops
        for number in customers:
            if (carrier := self.carriers[number]) is not None:
                if carrier != kind or has_reloaded:
                    return True
            elif not (has_reloaded or past.may_join(self.customers[number - 1])):
                if not past.reloads_left:
                    return True
                has_reloaded = True
        return False

    def _straight_home(self, kind: int) -> Price:
        if (past := self.pasts[kind]).stops:
            return super()._price(kind, (), 0.0)
        dropped = sum(1 for _ in changes_of(past.planned, None))
        return Price(dropped * self.case.params.solver.replan.per_change, 0.0, 0.0)

    def _price(self, vehicle_type: int, customers: Stops, weight: float) -> Price:
        if self._lacks_goods(vehicle_type, customers):
            return Price(0.0, 0.0, len(customers))
        price = super()._price(vehicle_type, customers, weight)
        if vehicle_type == self.courier:
            return price
        cost, loss, _ = self.home_now[vehicle_type]
        return Price(price.cost - cost, price.loss - loss, price.excess)

    def _best_way(self, vehicle_type: int, customers: Stops, weight: float, thorough: bool = False) -> Way:
        past = self.pasts[vehicle_type]
        if self._lacks_goods(vehicle_type, customers):  # Only a term of the plan asks, and it cannot matter.
            return self._best_way(vehicle_type, (), weight)
        ids = tuple(self.customers[number - 1].id for number in customers)
        driver = Continuation(self.case, past, weight, thorough or self.size <= MOST_THOROUGH)
        return driver.best_way(
            Route(past.vehicle, ids, name=past.planned.route.name if past.planned else None)
        )


def _free_from(past: Past) -> float:
    return max(past.now, past.visits[-1].leave if past.is_on_road else past.depot.ready)
