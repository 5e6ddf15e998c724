"""A whole working day on public sets: reloads and releases, prizes, and charging curves.

    python -m benchmarks.day [multi-trip prizes montoya]

The exit status is 1 if a target is missed.
"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.contest import OURS, contests, mean_of, report
from benchmarks.harness import arguments, measure
from benchmarks.suites import instances

LIMITS = {"multi-trip": 0.5, "prizes": 1.0, "montoya": 0.5}  # Of the mean gap, in per cent.


def targets(runs: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    for suite, own in runs.groupby("suite", sort=False):
        ours, *peer = mean_of(runs, str(suite), "gap_percent", OURS, *set(own["solver"]) - {OURS})
        yield f"{suite}: mean gap in %", ours, LIMITS[str(suite)]
        yield from ((f"{suite}: the same against PyVRP", ours, gap) for gap in peer)


if __name__ == "__main__":
    options = arguments(__doc__, has_trial=True)
    report(targets(measure("day", options, contests(instances(*LIMITS), options))))
