"""Do the solvers find the optimum of small cases, and tell the truth about them?

    python -m benchmarks.small_cases

The optimum comes from an enumeration that uses `evaluate` alone. The exit status is 1 if a case fails.
"""

import sys
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.harness import arguments, measure
from tests.enumeration import MISSED, small_case_faults

SEEDS = {"without terms": 300, "with terms": 100}


def check(cases: str, seed: int) -> dict[str, Any]:
    return row(cases, seed, *small_case_faults(seed, cases == "with terms"))


def row(cases: str, seed: int, has_plan: bool, proved: bool, faults: list[str]) -> dict[str, Any]:
    found = {"cases": cases, "seed": seed, "has_plan": bool(has_plan), "found": MISSED not in faults}
    return found | {"proved": proved, "faults": "; ".join(fault for fault in faults if fault != MISSED)}


def finish(table: pd.DataFrame) -> None:
    failed = table[~table["found"] | (table["faults"] != "")]
    print(failed.to_string(index=False) if len(failed) else f"All {len(table)} cases pass.")
    sys.exit(int(len(failed) > 0))


if __name__ == "__main__":
    jobs = {f"{cases} {seed}": partial(check, cases, seed) for cases in SEEDS for seed in range(SEEDS[cases])}
    finish(measure("small-cases", arguments(__doc__), dict(jobs)))
