"""The rule by which a reading fits the paper, and the search for readings that do."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.study.claims import paper, readings
from hfvrp.study.claims import readings_fit as fitting
from hfvrp.study.claims.readings import UNKNOWNS, Ranges, Reading
from hfvrp.study.claims.readings_fit import FIGURES, FLEETS, SAVINGS, KnownPlans, Stage, Trial
from hfvrp.study.claims.rule import EFFECT_TOLERANCE
from hfvrp.study.runs.runner import Run, run_all

VALUES = ["instance", "all_out", *UNKNOWNS]
LATE = "windows.late_per_hour"
TOLERANCES = {"window": 0.10, "satisfaction": 0.02, "vehicles": 0.02}  # As shares. Other costs have 5 %.


def published_figures() -> pd.Series:
    """The eleven figures that readings are fitted to: seven of the best plan, and four savings."""
    plan = {
        "satisfaction": paper.figure("solution.satisfaction"),
        "vehicles": paper.figure("settings.vehicles"),
    }
    return pd.Series({**readings.published_costs(), **plan, **{key: paper.figure(key) for key in SAVINGS}})


def targets_of(figures: pd.Series) -> pd.DataFrame:
    """Each figure with the distance within which it counts as matched."""
    shares = pd.Series(dict.fromkeys(FIGURES, 0.05) | TOLERANCES | dict.fromkeys(SAVINGS, EFFECT_TOLERANCE))
    figures = figures[list(FIGURES)].astype(float)
    return pd.DataFrame({"target": figures, "tolerance": (shares * figures.abs()).clip(lower=0.01)})


def fits(missed: Collection[str]) -> bool:
    """A reading fits if it matches the best plan's seven figures, and three of the four savings."""
    return len(missed) <= 1 and set(missed) <= set(SAVINGS)


def search(
    instances: Mapping[str, Case],
    ranges: Ranges,
    figures: pd.Series,
    draws: int,
    iterations: int,
    seed: int = 1,
    rules: Sequence[bool] = (True, False),
    thorough: bool = True,
) -> list[Reading]:
    """Draw readings, fit them to `figures` in stages, and return those that reach the last, nearest first.

    The price of lateness is drawn just under the ceiling that the satisfaction puts on it, since a few dear
    minutes and many cheap hours give the same window cost. The early stages do not recombine routes.
    """
    hours = readings.fewest_hours_late(next(iter(instances.values())), figures["satisfaction"])
    ceiling = min(figures["window"] / max(hours, 1e-6), ranges[LATE][1])
    near_ceiling = {LATE: [max(each, ranges[LATE][0]) for each in (ceiling / 2, ceiling)]}
    drawn = readings.draw({**ranges, **near_ceiling}, list(instances), draws, seed, rules)
    stages = [
        Stage(draws, 2, math.ceil(iterations / 3), fleets=("mixed",), held=(LATE,)),
        Stage(math.ceil(draws / 3), 2, math.ceil(iterations / 2)),
        Stage(math.ceil(draws / 6), 2, 2 * iterations),
    ]
    hasty = {
        name: each.with_overrides({"solver.ruin_recreate.recombine": False})
        for name, each in instances.items()
    }
    targets, confirm = targets_of(figures), 5 * iterations
    found = fitting.fit(hasty, drawn, ranges, targets, stages if thorough else stages[:1], confirm)
    if found.empty:
        raise InputError("no reading that was drawn has a plan. Raise `draws`, or enlarge the fleet.")
    # Take turns among the ways to miss a figure, or near copies of one reading would crowd out the others.
    order = found.assign(unfit=~found["missed"].map(fits), turn=found.groupby("missed").cumcount())
    best = order.sort_values(["unfit", "turn"], kind="stable").head(math.ceil(draws / 18))
    starts: list = best[VALUES].to_dict("records")
    if thorough:  # A pool can lack the best plan, so these are fitted again with the whole solver.
        stages = [Stage(len(starts), 1, iterations), Stage(len(starts), 2, 3 * iterations, fleets=("mixed",))]
        starts = fitting.fit(instances, starts, ranges, targets, stages, 1)[VALUES].to_dict("records")
    return starts


def judged(
    instances: Mapping[str, Case], found: Sequence[Reading], figures: pd.Series, iterations: int
) -> pd.DataFrame:
    """Each reading's figures from new searches, after which nothing is fitted, and whether it `fits`."""
    no_room = dict.fromkeys(UNKNOWNS, (1.0, 1.0))
    table = fitting.fit(instances, found, no_room, targets_of(figures), [], iterations)
    return table.assign(fits=table["missed"].map(fits))


def most_typical(table: pd.DataFrame, figures: pd.Series) -> int:
    """Of the readings that make a sound test case, the one whose savings are nearest to their median.

    In a sound one, fewer than half of the trucks of each kind serve a single customer, and an electric truck
    costs at most five times as much to own as a diesel one. Its orders leave a tenth of the fleet's room
    free, so that weaker algorithms find a plan too.
    """

    def is_sound(row: pd.Series) -> bool:
        result = row["results"]["mixed"]
        alone = pd.Series([len(trip.deliveries) == 1 for trip in result.evaluation.trips])
        kinds = np.array([trip.vehicle.electric for trip in result.evaluation.trips])
        room = sum(each.count * each.capacity_kg for each in result.case.params.vehicles.values())
        is_shared = alone.groupby(kinds).mean().max() < 0.5
        return is_shared and row["fixed_ratio"] <= 5 and row["orders_kg"] <= 0.9 * room

    sound = table.apply(is_sound, axis=1)
    savings = (table[sound] if sound.any() else table)[list(SAVINGS)]
    savings /= targets_of(figures)["tolerance"][list(SAVINGS)]
    return int((savings - savings.median()).abs().sum(axis=1).idxmin())


class FoundPlans(KnownPlans):
    """Under a weak search a fleet pays for the plans that were found for it, though it might drive better."""

    def figures(self, reading: Reading) -> np.ndarray:
        own = np.array(list(self.plans.values()))
        bills = (
            {key: each[own == fleet].mean() for key, each in bill.items()}
            for fleet, bill in self.bills(reading)
        )
        return fitting.figures_of(*bills)


def fit_to_single_runs(
    instances: Mapping[str, Case],
    starts: Sequence[Reading],
    ranges: Ranges,
    figures: pd.Series,
    rounds: int,
    repeats: int,
    generations: int,
) -> list[Reading]:
    """Fit readings so that the mean of independent runs of the paper's algorithm gives the `figures`.

    The algorithm is as the instances set it. Each reading comes back with its figures from a last, unfitted
    round, and with whether it `fits`. One for which some fleet gets no plan drops out.
    """
    paces, targets = fitting.paces_of(instances, starts, ranges), targets_of(figures)
    now = {number: dict(reading) for number, reading in enumerate(starts)}
    for turn in range(rounds + 1):
        cases = {
            n: fitting.fleets_of(readings.case_of(instances[each["instance"]], each))
            for n, each in now.items()
        }
        keys = list(product(now, FLEETS, range(repeats)))
        runs = (
            Run(cases[n][fleet], "hybrid", 1000 * turn + place, generations)
            for place, (n, fleet, _) in enumerate(keys)
        )
        solved = [
            (n, fleet, result)
            for (n, fleet, _), result in zip(keys, run_all(runs), strict=True)
            if result.found
        ]
        for number, reading in list(now.items()):
            own = [(fleet, result) for n, fleet, result in solved if n == number]
            instance = instances[reading["instance"]]
            if {fleet for fleet, _ in own} != set(FLEETS):
                del now[number]
            elif turn < rounds:
                pool = FoundPlans(
                    instance, paces[reading["instance"]], readings.order_factor(instance, reading)
                )
                for fleet, result in own:
                    pool.add(result.best, fleet)
                fitting.refit(Trial(number, starts[number], reading, pool), ranges, targets, held=())
            else:
                bills = pd.DataFrame(
                    [fitting.bill_of(each.evaluation) for _, each in own], [fleet for fleet, _ in own]
                )
                found = fitting.figures_of(*(bills.loc[[fleet]].mean().to_dict() for fleet in FLEETS))
                missed = np.array(FIGURES)[abs(fitting.misses(found, targets)) > 1]
                reading |= dict(zip(FIGURES, found, strict=True)) | {
                    "missed": len(missed),
                    "fits": fits(missed),
                }
    return list(now.values())
