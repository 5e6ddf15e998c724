"""Solved plans for many days, from which the cost of any fleet at any prices can be read."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.evaluation import evaluate_route, plan_amounts
from hfvrp.model.plan import Plan, Route
from hfvrp.solvers.leaving import as_searched
from hfvrp.solvers.ways import Driver
from hfvrp.study.runs.runner import Run, figures, run_all
from hfvrp.study.runs.statistics import interval, student
from hfvrp.study.runs.tariff import HIRED, ITEMS, Tariff, for_hire, with_hire

MOST_FLEETS = 6000
BILL = ("ownership", "hire", *ITEMS[:-1])  # These add up to a day's cost.
COLUMNS = ("cost_per_day", "co2_kg_per_day", "hired", "litres", "kwh", *BILL)

Prices = Mapping[str, float]  # Those of a `Tariff` that differ from the case's.


class Entry(NamedTuple):
    routes: tuple[Route, ...]
    quantities: np.ndarray


def _with_plan_terms(case: Case, entries: list[Entry]) -> Iterator[Entry]:
    """Those that keep the rules of the whole plan, with its costs among their other yuan."""
    for routes, quantities in entries:
        amounts = plan_amounts(case, [evaluate_route(case, route)[0] for route in routes])
        if not any(amount for term, amount in amounts.items() if term.is_rule):
            yield Entry(routes, quantities + sum(amounts.values()) * (np.array(ITEMS) == "other"))


def judged(costs: pd.DataFrame, rival: pd.Series) -> pd.DataFrame:
    """Each row of daily costs against a rival's on the same days. It ties if the gap is within the noise."""
    gaps = pd.DataFrame(map(interval, (costs - rival).to_numpy()), costs.index)
    above, noise = gaps["mean"], gaps["high"] - gaps["mean"]
    return pd.DataFrame({"cost": costs.mean(axis=1), "above": above, "noise": noise, "ties": above <= noise})


class Pool:
    """Plans for each of the `days`, which are changed copies of `case`. Days are named by their place.

    A fleet can drive any plan for which it has the trucks, and hires the diesel trucks that it lacks. So a
    search for one fleet at one set of prices serves all the others too. `unplanned` has the reason for each
    day that has no plan, and `prices` has the case's own prices, as `Tariff` names them. In the bills,
    a user's terms keep the amounts that they have at the case's own prices.
    """

    def __init__(self, case: Case, days: Iterable[Case], hire: float) -> None:
        self.days, self.tariff = list(days), Tariff(case, hire)
        self.types, self.prices = case.params.vehicles, self.tariff.prices
        self.electric = np.array([each.electric for each in self.types.values()])
        self.hireable = np.isin(list(self.types), for_hire(case))
        self.searches = 0
        self.unplanned: dict[int, str] = {}
        self._entries: list[list[Entry]] = [[] for _ in self.days]
        self._uses = [np.empty((0, len(self.types)), int) for _ in self.days]  # Trucks by plan and type.
        self._rates = [self.tariff.rates({})]  # Those searched at.

    def scout(self, types: Iterable[str], iterations: int) -> None:
        """Solve each day with as many trucks of these types as are worth their fixed cost."""
        self.search(dict.fromkeys(types, len(self.days[0].customers)), {}, iterations, owned=False)

    def search(self, fleet: Mapping[str, int], prices: Prices, iterations: int, owned: bool = True) -> None:
        """Solve each day for this fleet at these prices, starting from the best plan so far."""
        self.searches += 1
        self._rates.append(self.tariff.rates(prices))
        runs = []
        for day in range(len(self.days)):
            case, start = self.case(day, fleet, prices, owned), self.plan(day, fleet, prices)
            runs.append(
                Run(case, seed=self.searches, iterations=iterations, starts=(start,) if start else ())
            )
        for day, result in enumerate(run_all(runs)):
            if result.found:
                self.unplanned.pop(day, None)
                self._add(day, result.best)
            elif not self._entries[day]:
                self.unplanned[day] = figures(result)["reason"]

    def case(self, day: int, fleet: Mapping[str, int], prices: Prices, owned: bool = True) -> Case:
        """One day's problem for the solver. Its costs leave out the ownership of the fleet."""
        priced = self.tariff.applied(self.days[day], prices)
        return with_hire(priced, fleet, prices.get("hire", self.prices["hire"]), owned)

    def plan(self, day: int, fleet: Mapping[str, int], prices: Prices) -> Plan | None:
        """The pool's cheapest plan for that `case`, if it has one."""
        left = {name: fleet.get(name, 0) for name in self.types}
        (row,), (hired,) = self._cheapest(day, np.array([list(left.values())]), prices)
        if np.isnan(hired):
            return None
        routes = []
        for route in self._entries[day][row].routes:
            left[route.vehicle] -= 1
            routes.append(replace(route, vehicle=route.vehicle + HIRED * bool(left[route.vehicle] < 0)))
        return Plan(tuple(routes))

    def fleets(self) -> pd.DataFrame:
        """The trucks of each type in every fleet up to the size of the largest plan, smallest first."""
        most = int(np.vstack(self._uses).sum(axis=1).max(initial=0))
        counts: list[tuple[int, ...]] = [()]
        for _ in self.types:
            counts = [(*some, more) for some in counts for more in range(most - sum(some) + 1)]
        counts.sort(key=sum)
        names = [
            " + ".join(f"{n} × {name}" for name, n in zip(self.types, each, strict=True) if n) or "no trucks"
            for each in counts
        ]
        return pd.DataFrame(counts, pd.Index(names, name="fleet"), list(self.types))

    def costs(self, days: Sequence[int], prices: Prices) -> pd.DataFrame:
        """Yuan by fleet and day, with ownership. Empty where a fleet has no plan."""
        fleets = self.fleets()
        return pd.DataFrame({day: self._bills(day, fleets, prices)[:, 0] for day in days}, fleets.index)

    def table(self, days: Sequence[int], prices: Prices, fleets: pd.DataFrame | None = None) -> pd.DataFrame:
        """Each fleet's trucks by powertrain, and its means over the days, if it has a plan on them all."""
        fleets = self.fleets() if fleets is None else fleets
        means = np.mean([self._bills(day, fleets, prices) for day in days], axis=0)
        table = pd.DataFrame(means, fleets.index, list(COLUMNS))
        table.insert(0, "electric", fleets.to_numpy() @ self.electric)
        table.insert(0, "fuel", fleets.to_numpy() @ ~self.electric)
        return table.dropna()

    def contest(self, choosing: Sequence[int], judging: Sequence[int], prices: Prices) -> pd.DataFrame:
        """The best diesel, mixed and electric fleet of the `choosing` days, as `judged` on the others."""
        chosen, daily = self.costs(choosing, prices).dropna(), self.costs(judging, prices).dropna()
        means = chosen[chosen.index.isin(daily.index)].mean(axis=1)
        best = means.groupby(self.kinds().rename("kind")).idxmin()
        costs = daily.loc[best].set_axis(best.index)
        costs = costs.loc[costs.mean(axis=1).sort_values(kind="stable").index]
        return judged(costs, costs.iloc[0]).assign(fleet=best)

    def kinds(self) -> pd.Series:
        """Whether each fleet is "diesel", "mix" or "electric", by the trucks that it owns."""
        fleets = self.fleets()
        fuel, electric = fleets @ ~self.electric > 0, (fleets @ self.electric > 0) | self.electric.all()
        return pd.Series(np.select([fuel & electric, electric], ["mix", "electric"], "diesel"), fleets.index)

    def for_page(self, choosing: Sequence[int], judging: Sequence[int]) -> dict[str, Any]:
        """What `plots.fleet_sliders` needs in order to do the work of `contest` in a browser."""
        plans = {
            day: [
                [*uses, *(float(f"{amount:.7g}") for amount in entry.quantities[:-1])]
                for uses, entry in zip(self._uses[day].tolist(), self._entries[day], strict=True)
            ]
            for day in [*choosing, *judging]
        }
        fleets = self.fleets()
        return {
            "prices": self.prices,
            "items": ITEMS[:-1],
            "fixed": self.tariff.fixed_costs({}).tolist(),
            "electric": self.electric.tolist(),
            "hireable": self.hireable.tolist(),
            "fleets": list(zip(fleets.index, fleets.to_numpy().tolist(), self.kinds(), strict=True)),
            "student": student(len(judging)),
            "choosing": [plans[day] for day in choosing],
            "judging": [plans[day] for day in judging],
        }

    def _add(self, day: int, plan: Plan) -> None:
        """Take a plan in, with its routes handed to every mix of types that can drive them."""
        if (fleets := math.comb(len(plan.routes) + len(self.types), len(self.types))) > MOST_FLEETS:
            raise InputError(
                f"{self.days[day].name}: {len(plan.routes)} trucks of {len(self.types)} types make "
                f"{fleets:,} fleets, over the limit of {MOST_FLEETS:,}. List fewer types, or fewer orders."
            )
        driver = Driver(as_searched(self.days[day]))
        choices = [list(self._drivers(self.days[day], route, driver)) for route in plan.routes]
        found = self._shared_out(choices, self._rates[-1])
        if self.days[day].plan_terms:  # Sharing out is blind to them, so the search's own choice stays in.
            own = [
                [each for each in drivers if each.routes[0].vehicle == route.vehicle.removesuffix(HIRED)]
                for route, drivers in zip(plan.routes, choices, strict=True)
            ]
            found = _with_plan_terms(self.days[day], [*found, *self._shared_out(own, self._rates[-1])])
        if not (entries := [*self._entries[day], *found]):
            self.unplanned[day] = "No plan in the pool keeps the rules of the whole plan."
            return
        # Of the plans that use the same trucks, keep the cheapest at each set of prices.
        uses = [self._count(entry.routes) for entry in entries]
        costs = pd.DataFrame(np.array([entry.quantities for entry in entries]) @ np.array(self._rates).T)
        kept = np.unique(costs.groupby(pd.Series(uses)).idxmin())
        self._entries[day], self._uses[day] = [entries[row] for row in kept], np.array(uses)[kept]

    def _drivers(self, case: Case, route: Route, driver: Driver) -> Iterator[Entry]:
        """The route on each type that can drive it. Another type finds its own reloads and chargers."""
        shops = tuple(stop for stop in route.stops if case.node[stop].kind == "customer")
        for name in self.types:
            version = replace(route, vehicle=name)
            if name != route.vehicle.removesuffix(HIRED):
                version = driver.best_way(Route(name, shops)).trip.route
            trip, costs, broken = evaluate_route(case, version)
            if not broken:
                running = sum(costs.values()) - costs["fixed"]
                yield Entry((version,), self.tariff.quantities(case, trip, running))

    def _shared_out(self, choices: list[list[Entry]], rates: np.ndarray) -> Iterator[Entry]:
        """For each count of trucks by type, the cheapest way to pick one driver for every route."""
        best: dict[tuple[int, ...], tuple[float, tuple[Entry, ...]]] = {self._count(()): (0.0, ())}
        for drivers in choices:
            before, best = best, {}
            for entry in drivers:
                truck, price = self._count(entry.routes), entry.quantities @ rates
                for uses, (cost, picked) in before.items():
                    more = tuple(map(int.__add__, uses, truck))
                    if more not in best or cost + price < best[more][0]:
                        best[more] = cost + price, (*picked, entry)
        for _, picked in best.values():
            routes, quantities = zip(*picked, strict=True)
            yield Entry(sum(routes, ()), np.sum(quantities, axis=0))

    def _count(self, routes: Iterable[Route]) -> tuple[int, ...]:
        used = Counter(route.vehicle for route in routes)
        return tuple(used[name] for name in self.types)

    def _quantities(self, day: int) -> np.ndarray:
        return np.array([entry.quantities for entry in self._entries[day]])

    def _cheapest(self, day: int, fleets: np.ndarray, prices: Prices) -> tuple[np.ndarray, np.ndarray]:
        """For each fleet, the row of its cheapest plan and the trucks to hire: NaN if it has no plan."""
        if not self._entries[day]:
            return np.zeros(len(fleets), int), np.full(len(fleets), np.nan)
        hired = np.zeros((len(fleets), len(self._entries[day])))
        for owned, used, hireable in zip(fleets.T, self._uses[day].T, self.hireable, strict=True):
            lacking = np.maximum(used - owned[:, None], 0)
            hired += lacking if hireable else np.where(lacking, np.nan, 0)
        running = self._quantities(day) @ self.tariff.rates(prices)
        costs = running + hired * prices.get("hire", self.prices["hire"])
        rows = np.where(np.isnan(costs), np.inf, costs).argmin(axis=1)
        return rows, hired[np.arange(len(fleets)), rows]

    def _bills(self, day: int, fleets: pd.DataFrame, prices: Prices) -> np.ndarray:
        """The `COLUMNS` for each fleet."""
        rows, hired = self._cheapest(day, fleets.to_numpy(), prices)
        taken = self._quantities(day)[rows] if self._entries[day] else np.zeros((len(fleets), len(ITEMS)))
        ownership = fleets.to_numpy() @ self.tariff.fixed_costs(prices)
        hire = hired * prices.get("hire", self.prices["hire"])
        bill = np.column_stack([ownership, hire, (taken * self.tariff.rates(prices))[:, :-1]])
        amount = dict(zip(ITEMS, taken.T, strict=True))
        totals = [bill.sum(axis=1), 1000 * amount["carbon"], hired, amount["diesel"], amount["grid"]]
        return np.column_stack([*totals, bill])
