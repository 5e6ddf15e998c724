"""Real roads, shifts and depots: four public sets beside their specialists, and a large made-up city.

    python -m benchmarks.roads [beijing dabia lera depots city PR11A kayros ...]

Every solver gets one thread, the same time and seed 1, and `evaluate` checks and prices every plan.
"""

import re
from collections.abc import Iterator
from functools import partial
from math import inf
from typing import Any

import pandas as pd

from benchmarks.city import at_scale, city_with_roads
from benchmarks.contest import OURS, contests, mean_of, means, report
from benchmarks.harness import arguments, measure
from benchmarks.suites import instances

CHOSEN = {"beijing": r"jd200_[12]", "dabia": r"\D+\d0[159]_100", "lera": r".*", "depots": r"PR1[127][AB]"}


def large_city(customers: int, seconds: float) -> dict[str, Any]:
    return {"suite": "city", "instance": customers, **at_scale(city_with_roads, customers, seconds)}


def targets(runs: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    for run in runs[runs["suite"] == "beijing"].itertuples():
        yield (
            f"{run.instance}: cost, and the published best",
            run.value if run.feasible else inf,
            run.reference,
        )
    yield "dabia: mean gap in %", *mean_of(runs, "dabia", "gap_percent", OURS), 0.3
    yield "lera: mean cost, and kayros's", *mean_of(runs, "lera", "value", OURS, "kayros")
    yield "depots: mean gap in %, and PyVRP's", *mean_of(runs, "depots", "gap_percent", OURS, "pyvrp")
    small, large = (runs[runs["instance"] == size].iloc[0] for size in (1000, 5000))
    yield (
        "1,000 customers: seconds to a feasible plan",
        small.first_plan_seconds if small.feasible else inf,
        5,
    )
    yield "5,000 customers: peak MB", large.peak_mb, 2000


if __name__ == "__main__":
    options = arguments(__doc__, has_trial=True)
    chosen = [each for each in instances(*CHOSEN) if re.fullmatch(CHOSEN[each.suite], each.name)]
    cities = {f"city {size}": partial(large_city, size, options.trial or 5) for size in (1000, 5000)}
    runs = measure("roads", options, contests(chosen, options) | cities)
    if "solver" in runs:
        print(means(runs))
    if not options.only:
        report(targets(runs))
