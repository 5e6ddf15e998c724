"""Ask "what if": solve a case over a grid of changes, or set two scenarios side by side."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from hfvrp.model.case import Case
from hfvrp.model.costs import FIGURES, cost_keys
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.plan import Plan
from hfvrp.solvers import DEFAULT_ALGORITHM
from hfvrp.solvers.own import Algorithm
from hfvrp.study.runs.runner import COLUMNS, Run
from hfvrp.study.runs.statistics import interval, rise
from hfvrp.study.runs.sweep import Line, Searches
from hfvrp.study.runs.variations import vary

ITERATIONS = 2000  # Of the default algorithm. The others have their own default length.
SEARCH_KEYS = ("algorithm", "iterations", "objective", "min_satisfaction", "seconds")
UNITS = {"satisfaction": "0 to 1", "distance_km": "km", "co2_kg": "kg", "charges": "stops"}

Scenario = Mapping[str, Any] | Case | Callable[[Case], Case]


def sweep(
    case: Case | Mapping[str, Case],
    grid: Mapping[str, Iterable[Any] | Mapping[Any, Scenario]] | None = None,
    *,
    seeds: int = 3,
    iterations: int | None = None,
    seconds: float | None = None,
    algorithm: str | Algorithm = DEFAULT_ALGORITHM,
    objective: str = "cost",
    warm: bool | Collection[str] = True,
    starts: Iterable[Plan] = (),
    progress: bool | None = None,
) -> pd.DataFrame:
    """Solve `case`, or several cases by name, at every combination of the values in `grid`.

    >>> runs = hfvrp.sweep(case, {"prices.fuel_per_l": [6, 8], "battery_factor": [0.5, 1]}, seeds=3)
    >>> runs.pivot_table("total_cost", index="prices.fuel_per_l", columns="battery_factor")

    A key of `grid` is anything that `vary` takes, or `algorithm`, `iterations`, `objective` or
    `min_satisfaction`. To change several things together, make up a key and give it named scenarios. Each is
    a dictionary of changes, a whole case, or a function that changes a case:

    >>> seasons = {"winter": {}, "summer": {"cold_chain.closed_kw": 3, "demand_factor": 1.2}}
    >>> runs = hfvrp.sweep(case, {"season": seasons})

    The table has a row for each combination and seed. Its columns are `case`, the keys, `seed`, `feasible`
    (or else a `reason`), `total_cost` and each of its parts in yuan, `satisfaction`, `distance_km`, `co2_kg`,
    the `vehicles` used and how many of them are `electric`, the number of `charges`, and the last search's
    `seconds`, `notes` and whole `result`. A note on a search that found a plan is also given as a warning.

    A search is partly luck, which can look like an effect. So neighbouring combinations hand each other
    their plans as warm starts, until none is dearer than a neighbour's plan would be in its place. Each is
    searched at least twice, by default for 2,000 iterations. `warm` may list the keys along which plans pass,
    or be false for one independent search each. Plans never pass between seeds, cases, or different settings
    of the search. Every search may also begin from one of `starts`.

    Unlike `solve`, it seeks the cheapest plan only, unless `objective` is "front". `seconds` gives every
    search the same time, which is the fair way to compare algorithms, but not the same result on every run.

    Searches run in parallel and are kept in `_build/cache`, so a repeated sweep is quick. A progress bar
    shows unless `progress` is false or the book is being built.
    """
    cases = {case.name: case} if isinstance(case, Case) else case
    if not (isinstance(cases, Mapping) and cases and all(isinstance(each, Case) for each in cases.values())):
        raise InputError("sweep: give a case from load_case, or a dictionary of such cases by name")
    if not (isinstance(seeds, Integral) and int(seeds) >= 1):
        raise InputError(f"seeds is how many times to repeat the sweep, a whole number from 1, not {seeds!r}")
    axes = {key: _scenarios(key, values, cases) for key, values in (grid or {}).items()}
    along = list(axes) if warm is True else [warm] if isinstance(warm, str) else list(warm or ())
    if unknown := [key for key in along if key not in axes]:
        raise InputError(f"warm: the grid has no key '{unknown[0]}'. {suggest(unknown[0], axes)}")

    plans = tuple(starts)
    points = [
        _point(
            Run(
                each,
                algorithm,
                1,
                iterations,
                objective,
                seconds=seconds,
                starts=plans,
                labels={"case": name},
            ),
            {key: (label, axes[key][label]) for key, label in zip(axes, labels, strict=True)},
        )
        for name, each in cases.items()
        for labels in product(*axes.values())
    ]
    crossing = [lines for key in along if len(lines := _lines(points, key)) < len(points)]
    hidden = "HFVRP_OUT" in os.environ if progress is None else not progress
    total = len(points) * seeds * (2 if crossing else 1)
    with tqdm(desc="Searching", total=total, unit=" searches", delay=1, leave=False, disable=hidden) as bar:
        searches = Searches(points, seeds, bar.update)
        if crossing:
            searches.there_and_back(crossing[-1])
            searches.settle(line for lines in crossing for line in lines)
        else:
            searches.search({key: [] for key in product(range(len(points)), searches.seeds)})
    table = searches.table()
    if "HFVRP_OUT" not in os.environ:  # In the book, a chapter shows the notes itself.
        for note in dict.fromkeys(note for each in table["result"] if each.found for note in each.notes):
            warnings.warn(note, stacklevel=2)
    return table


def compare(scenarios: Mapping[str, Case], **options: Any) -> pd.DataFrame:
    """Solve two named cases as `sweep` does, with its `options`, and set their means side by side.

    >>> hfvrp.compare({"today": case, "all electric": hfvrp.vary(case, {"fleet_electric": 12})}, seeds=3)

    `difference` is the second less the first, and `noise` is half the width of its 95 % confidence interval.
    A difference smaller than its noise may be luck. Runs without a feasible plan are left out of the means.
    """
    if not isinstance(scenarios, Mapping) or len(scenarios) != 2:
        raise InputError('compare takes two cases by name, such as {"today": case, "later": other_case}')
    if taken := {"unit", "difference", "noise", "difference (%)"}.intersection(scenarios):
        raise InputError(f"compare: '{taken.pop()}' names a column of the comparison. Rename that scenario.")
    runs = sweep(next(iter(scenarios.values())), {"scenario": scenarios}, **options)
    rows = [column for column in runs if column in FIGURES or column not in (*COLUMNS, "scenario")]
    rows.remove("seconds")
    first, second = (runs[runs["scenario"] == name].set_index("seed")[rows] for name in scenarios)
    differences = [interval(second[row] - first[row]) for row in rows]
    units = UNITS | dict.fromkeys(["vehicles", "electric"], "vehicles")
    table = pd.DataFrame(
        {
            "unit": [units.get(row, "yuan") for row in rows],
            **dict(zip(scenarios, (first.mean(), second.mean()), strict=True)),
            "difference": [each.mean for each in differences],
            "noise": [each.high - each.mean for each in differences],
            "difference (%)": rise(second.mean(), first.mean()).where(first.mean() > 0),
        }
    )
    if not runs["feasible"].all():
        table.loc["runs with a plan"] = {"unit": "runs", **runs.groupby("scenario")["feasible"].sum()}
    return table


def _scenarios(key: str, values: Any, cases: Mapping[str, Case]) -> dict[Any, Scenario]:
    """What each value of `key` changes, under the label that it gets in the table."""
    named = isinstance(values, Mapping)
    taken = {*COLUMNS, *(cost for case in cases.values() for cost in cost_keys(case))}
    if key in taken and (named or key != "algorithm"):
        raise InputError(
            f"sweep: '{key}' names a column of results. Make up another key, with named scenarios."
        )
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"sweep: {key} needs a list of values, such as [{values!r}]")
    if not named:
        plain = [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in values]
        values = {_label(value): {key: value} for value in plain}
        if lost := [each for each in plain if callable(each) and values[_label(each)][key] is not each]:
            raise InputError(f"sweep: {key} has two values called '{_label(lost[0])}'. Rename one function.")
    if not values:
        raise InputError(f"sweep: {key} has no values")
    for label, scenario in values.items():
        if not (isinstance(scenario, Mapping | Case) or callable(scenario)):
            raise InputError(
                f"sweep: {key}: the scenario '{label}' should be a dictionary of changes, a case or a "
                "function. Put plain values in a list."
            )
    return dict(values)


def _label(value: Any) -> Any:
    if callable(value):
        return getattr(value, "__name__", str(value))
    return tuple(value) if isinstance(value, list) else str(value) if isinstance(value, Mapping) else value


def _point(run: Run, chosen: Mapping[str, tuple[Any, Scenario]]) -> Run:
    """`run` under one scenario of each key. Whole cases and functions come first, and then all changes."""
    scenarios, changes = [scenario for _, scenario in chosen.values()], dict[str, Any]()
    case, *more = [each for each in scenarios if isinstance(each, Case)] or [run.case]
    if more:
        raise InputError("sweep: only one key of the grid can have whole cases as its scenarios")
    for scenario in scenarios:
        if isinstance(scenario, Mapping):
            if twice := changes.keys() & scenario.keys():
                raise InputError(f"sweep: two keys of the grid both set {twice.pop()}")
            changes |= scenario
        elif callable(scenario):
            case = scenario(case)
    search = {key: changes.pop(key) for key in SEARCH_KEYS if key in changes}
    labels = {**run.labels, **{key: label for key, (label, _) in chosen.items()}}
    run = replace(run, case=vary(case, changes), labels=labels, **search)
    by_default = run.iterations is None and run.seconds is None and run.algorithm == DEFAULT_ALGORITHM
    return replace(run, iterations=ITERATIONS) if by_default else run


def _lines(points: list[Run], key: str) -> list[Line]:
    """The points that differ in nothing but `key`, and are searched in the same way."""
    lines: dict[tuple, list[int]] = {}
    for number, run in enumerate(points):
        held = [value for label, value in run.labels.items() if label != key]
        search = (
            run.algorithm,
            run.iterations,
            run.seconds,
            run.objective,
            repr(run.case.params.solver),
        )
        lines.setdefault((*held, search), []).append(number)
    return list(lines.values())
