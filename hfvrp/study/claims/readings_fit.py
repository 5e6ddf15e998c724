"""Fit readings to published figures. Solving is slow, so plans are kept and priced again."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.optimize import least_squares

from hfvrp.model.case import Case
from hfvrp.model.costs import trip_costs
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.layers import override
from hfvrp.model.plan import Plan, Route
from hfvrp.model.result import Result
from hfvrp.model.trip import Trip, leg_use
from hfvrp.study.claims.readings import (
    PARAMETERS,
    UNKNOWNS,
    Ranges,
    Reading,
    case_of,
    fixed_costs,
    on_ladder,
    order_factor,
    rounded,
    truck,
)
from hfvrp.study.runs.runner import Run, run_all
from hfvrp.study.runs.variations import fleet_size, with_electric, with_speed

FLEETS = ("mixed", "electric", "fuel")
COSTS = ("variable", "window", "spoilage", "refrigeration", "charging and carbon")
BASE = (*COSTS, "satisfaction", "vehicles")
SAVINGS = tuple(f"fleet.against_{pure}.{cost}" for cost in ("total_cost", "carbon") for pure in FLEETS[1:])
FIGURES = (*BASE, *SAVINGS)
SPEEDS = 5  # A plan is driven at so many speeds, and a spline gives those between.
PULL = 0.5  # Crossing its whole range costs an unknown as much as missing a figure by half its tolerance.

# A part of a cost: the cost's name, and then the unknowns to whose product the part is proportional.
Part = tuple[str, ...]
CARBON, GRID = "prices.carbon_per_kg", "emissions.grid_kg_per_kwh"
TIMED: tuple[Part, ...] = (  # These depend on the speed, and not on the powertrain.
    ("window", "windows.early_per_hour"),
    ("window", "windows.late_per_hour"),
    ("spoilage", "prices.goods_per_kg"),
    ("refrigeration", "prices.refrigeration_per_kwh"),
    ("carbon", CARBON, GRID),
)
DRIVEN: dict[Part, str] = {  # These depend on the load, and only one powertrain pays each.
    ("variable", "prices.fuel_per_l", "fuel_use"): "fuel",
    ("carbon", CARBON, "fuel_use"): "fuel",
    ("variable", "prices.electricity_per_kwh", "electric_use"): "electric",
    ("carbon", CARBON, GRID, "electric_use"): "electric",
}

Bill = Mapping[str, float]  # A plan's costs, with its `total_cost`, `satisfaction` and `vehicles`.


class Stage(NamedTuple):
    """The best `readings` go through `rounds` of solving the `fleets`, and fitting all but what is `held`."""

    readings: int
    rounds: int
    iterations: int
    fleets: tuple[str, ...] = FLEETS
    held: tuple[str, ...] = ()


def figures_of(mixed: Bill, electric: Bill, fuel: Bill) -> np.ndarray:
    """FIGURES, from the best plans of the three fleets."""
    base = {**mixed, "charging and carbon": mixed["charging"] + mixed["carbon"]}
    savings = [
        1 - mixed[cost] / (pure[cost] or np.nan)
        for cost in ("total_cost", "carbon")
        for pure in (electric, fuel)
    ]
    return np.array([*(base[name] for name in BASE), *(100 * saved for saved in savings)])


def bill_of(plan: Evaluation) -> Bill:
    return plan.costs | {
        "total_cost": plan.total_cost,
        "satisfaction": plan.satisfaction,
        "vehicles": len(plan.trips),
    }


class KnownPlans:
    """One reading's plans, to be priced at other values of its unknowns without a search.

    The model prices each part of a cost once, with its unknowns at 1, and a reading scales that.
    This covers the paper's costs only, and no charging. So it proposes values, and only a solve judges them.
    """

    def __init__(self, instance: Case, paces: Mapping[float, Case], factor: float) -> None:
        self.instance, self.paces, self.factor = instance, paces, factor
        self.plans: dict[Plan, str] = {}  # With the fleet that each was found for.
        self._driving: dict[str, list[list[float]]] = {fleet: [] for fleet in FLEETS}
        self._timed: list[list[list[float]]] = []
        self._unit_prices = {
            part: override(instance.params, {key: float(key in part) for key in PARAMETERS})
            for part in (*TIMED, *DRIVEN)
        }

    def add(self, plan: Plan, fleet: str) -> None:
        if plan in self.plans:
            return
        self.plans[plan] = fleet
        direct = tuple(
            Route(
                route.vehicle,
                tuple(stop for stop in route.stops if self.instance.node[stop].kind == "customer"),
            )
            for route in plan.routes
        )
        driven = [evaluate(case, Plan(direct)) for case in self.paces.values()]
        self._timed.append([self._timetable(each) for each in driven])
        own = np.array([trip.vehicle.electric for trip in driven[0].trips])
        parts = np.array([[self._driven(trip, part) for part in DRIVEN] for trip in driven[0].trips])
        paid_by_electric = np.array(list(DRIVEN.values())) == "electric"
        for name, electric in zip(FLEETS, (own, own | True, own & False), strict=True):
            paid = electric[:, None] == paid_by_electric
            row = [sum(~electric), sum(electric), *(parts * paid).sum(axis=0)]
            self._driving[name].append(row)
        self._spline = make_interp_spline(
            np.log(list(self.paces)), self._timed, min(3, len(self.paces) - 1), axis=1
        )

    def _amount(self, trip: Trip, part: Part) -> float:
        return trip_costs(trip, self._unit_prices[part])[part[0]]

    def _timetable(self, plan: Evaluation) -> list[float]:
        """The parts in TIMED, and the satisfaction. The goods on board grow with the orders."""
        trips = [replace(trip, driving_use=0.0) for trip in plan.trips]
        growth = {part: self.factor if part[0] == "spoilage" else 1 for part in TIMED}
        parts = [growth[part] * sum(self._amount(trip, part) for trip in trips) for part in TIMED]
        return [*parts, plan.satisfaction]

    def _driven(self, trip: Trip, part: Part) -> float:
        """A part in DRIVEN, if the route goes to a truck that pays it and uses 1 for an empty km."""
        vehicle = truck(self.instance, DRIVEN[part])
        use = sum(leg_use(vehicle, to.km, at.load * self.factor) for at, to in pairwise(trip.visits))
        return self._amount(Trip(trip.route, vehicle, 0.0, driving_use=use / vehicle.use_empty), part)

    def bills(self, reading: Reading) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
        """For each fleet, the bill of every plan under `reading`."""
        fixed = fixed_costs(self.instance, reading["fixed_ratio"])
        *timed, satisfaction = self._spline(np.log(reading["speed_factor"])).clip(0).T
        scales = [
            (cost, math.prod(map(reading.__getitem__, unknowns))) for cost, *unknowns in (*TIMED, *DRIVEN)
        ]
        for fleet, rows in self._driving.items():
            fuel, electric, *driven = np.array(rows).T
            costs = {"fixed": fuel * fixed["fuel"] + electric * fixed["electric"]}
            for (cost, scale), amounts in zip(scales, [*timed, *driven], strict=True):
                costs[cost] = costs.get(cost, 0) + scale * amounts
            total = np.sum(list(costs.values()), axis=0)
            more = {"charging": 0 * total, "satisfaction": satisfaction, "vehicles": fuel + electric}
            yield fleet, costs | more | {"total_cost": total}

    def cheapest(self, reading: Reading) -> list[tuple[int, Bill]]:
        """For each fleet, the number of its cheapest plan under `reading`, and that plan's bill."""
        found: list[tuple[int, Bill]] = []
        for fleet, columns in self.bills(reading):
            # A pure fleet can drive any plan's routes. The mixed one drives those that were found for it.
            usable = [fleet != "mixed" or source == "mixed" for source in self.plans.values()]
            best = int(np.where(usable, columns["total_cost"], np.inf).argmin())
            found.append((best, {key: column[best] for key, column in columns.items()}))
        return found

    def figures(self, reading: Reading) -> np.ndarray:
        return figures_of(*(bill for _, bill in self.cheapest(reading)))


@dataclass
class Trial:
    """A reading on its way from where it was drawn."""

    number: int
    drawn: Reading
    reading: Reading
    pool: KnownPlans
    misfit: float = 0.0
    results: dict[str, Result] = field(default_factory=dict)  # The latest of each fleet.


def misses(figures: np.ndarray, targets: pd.DataFrame) -> np.ndarray:
    """How far each of FIGURES is from its `target`, in units of its `tolerance`."""
    target, tolerance = targets.to_numpy().T
    return np.nan_to_num((figures - target) / tolerance, nan=1e3)


def misfit(missed: np.ndarray) -> float:
    """Roughly, how many figures are missed: each adds a half at its tolerance, and at most 1."""
    return float(_bounded(missed**2).sum())


def _bounded(squares: np.ndarray) -> np.ndarray:
    return squares / (1 + squares)


def refit(trial: Trial, ranges: Ranges, targets: pd.DataFrame, held: Collection[str]) -> None:
    """Move the unknowns to where the pool's plans come nearest to the targets."""
    held = {*held, "orders_kg"}  # A plan for light orders says nothing of heavier ones.
    # The first loss draws a saving near from afar. The second lets go of one that stays out of reach,
    # which would otherwise hold the unknowns against the ends of their ranges.
    for loss in (np.log1p, _bounded):
        _descend(trial, ranges, targets, held, loss)
    trial.reading["speed_factor"] = on_ladder(trial.reading["speed_factor"], ranges["speed_factor"])
    _descend(trial, ranges, targets, {*held, "speed_factor"}, _bounded)
    trial.misfit = misfit(misses(trial.pool.figures(trial.reading), targets))


def _descend(
    trial: Trial,
    ranges: Ranges,
    targets: pd.DataFrame,
    held: Collection[str],
    loss: Callable[[np.ndarray], np.ndarray],
) -> None:
    """Least squares over each free unknown's place in its range. `loss` tempers the savings' squares."""
    free = [name for name in UNKNOWNS if name not in held and ranges[name][0] < ranges[name][1]]
    low, high = np.array([ranges[name] for name in free], dtype=float).reshape(-1, 2).T
    drawn, now = (
        np.log([each[name] for name in free] / low) / np.log(high / low)
        for each in (trial.drawn, trial.reading)
    )
    target, tolerance = targets.to_numpy().T
    costs, savings = slice(len(COSTS)), slice(len(BASE), None)

    def at(shares: np.ndarray) -> Reading:
        return trial.reading | dict(zip(free, low * (high / low) ** shares, strict=True))

    def residuals(shares: np.ndarray) -> np.ndarray:
        figures = trial.pool.figures(at(shares))
        missed = np.nan_to_num((figures - target) / tolerance)
        # A cost is proportional to its price, so its logarithm leads straight to the target from afar.
        missed[costs] = np.log((figures[costs] + 1) / (target[costs] + 1)) * target[costs] / tolerance[costs]
        missed[savings] = np.sign(missed[savings]) * np.sqrt(loss(missed[savings] ** 2))
        return np.append(missed, PULL * (shares - drawn))

    if free:
        best = at(least_squares(residuals, now.clip(0.001, 0.999), bounds=(0, 1), ftol=1e-2, max_nfev=15).x)
        trial.reading |= {name: rounded(best[name]) for name in free}


def fleets_of(case: Case, fleets: Iterable[str] = FLEETS) -> dict[str, Case]:
    """The case with its own, mixed fleet, and with each pure one of the same size."""
    electric = {"electric": fleet_size(case), "fuel": 0}
    return {fleet: with_electric(case, electric[fleet]) if fleet in electric else case for fleet in fleets}


def solve_trials(trials: Sequence[Trial], fleets: Iterable[str], iterations: int, seed: int) -> list[Trial]:
    """Solve each trial's fleets, from its cheapest plans so far. Those without a plan drop out."""
    runs = []
    for trial in trials:
        plans = list(trial.pool.plans)
        cheapest = [plans[number] for number, _ in trial.pool.cheapest(trial.reading)] if plans else []
        starts = dict(zip(FLEETS, cheapest, strict=False))
        for fleet, case in fleets_of(case_of(trial.pool.instance, trial.reading), fleets).items():
            start = (starts[fleet],) if starts else ()
            runs.append((trial, fleet, Run(case, seed=seed, iterations=iterations, starts=start)))
    for (trial, fleet, _), result in zip(runs, run_all(run for *_, run in runs), strict=True):
        trial.results[fleet] = result
        if result.found:
            trial.pool.add(result.best, fleet)
    return [trial for trial in trials if all(result.found for result in trial.results.values())]


def paces_of(instances: Mapping[str, Case], drawn: Sequence[Reading], ranges: Ranges) -> dict[str, Any]:
    """Each instance that is in use, at the speeds at which `KnownPlans` drives a plan."""
    slowest, fastest = ranges["speed_factor"]
    speeds = np.unique(np.geomspace(slowest, fastest, SPEEDS).round(6))
    used = {reading["instance"] for reading in drawn}
    return {name: {speed: with_speed(instances[name], speed) for speed in speeds} for name in used}


def fit(
    instances: Mapping[str, Case],
    drawn: Sequence[Reading],
    ranges: Ranges,
    targets: pd.DataFrame,
    stages: Sequence[Stage],
    confirm: int,
) -> pd.DataFrame:
    """Fit each of the `drawn` readings to `targets`, which has a target and a tolerance for each of FIGURES.

    The table has a row for each reading that survives the stages, best first. Its figures are those of last
    searches of `confirm` iterations, after which nothing is fitted. `results` holds those, by fleet,
    and `missed` names the figures that are beyond their tolerance.
    """
    targets = targets.loc[list(FIGURES), ["target", "tolerance"]]
    paces = paces_of(instances, drawn, ranges)
    trials = []
    for number, reading in enumerate(drawn, start=1):
        instance = instances[reading["instance"]]
        pool = KnownPlans(instance, paces[reading["instance"]], order_factor(instance, reading))
        trials.append(Trial(number, reading, dict(reading), pool))
    seed = 0
    for stage in stages:
        trials = sorted(trials, key=lambda trial: round(trial.misfit, 3))[: stage.readings]
        for _ in range(stage.rounds):
            seed += 1
            trials = solve_trials(trials, stage.fleets, stage.iterations, seed)
            for trial in trials:
                refit(trial, ranges, targets, stage.held)
    rows = {}
    for trial in solve_trials(trials, FLEETS, confirm, seed + 1):
        figures = figures_of(*(bill_of(trial.results[fleet].evaluation) for fleet in FLEETS))
        off = misses(figures, targets)
        missed = tuple(name for name, by in zip(FIGURES, off, strict=True) if abs(by) > 1)
        scored = {"missed": missed, "misfit": misfit(off), "results": trial.results}
        rows[trial.number] = trial.reading | dict(zip(FIGURES, figures, strict=True)) | scored
    columns = ["instance", "all_out", *UNKNOWNS, *FIGURES, "missed", "misfit", "results"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="reading"), columns)
    return table.sort_values("misfit", kind="stable")
