"""Do the solvers find the optimum of small cases, and tell the truth about them?

    python -m benchmarks.small_cases

The optimum comes from an enumeration that uses `evaluate` alone. The exit status is 1 if a case fails.
"""

import sys
from functools import partial
from typing import Any

from benchmarks.harness import arguments, measure
from tests import days
from tests.enumeration import MISSED, small_case_faults
from tests.laws import lawful_case_faults

SEEDS = {"without terms": 300, "with terms": 100, "with laws": 100}
SEEDS |= {"whole days": 100, "paid charging": 100, "planned again": 100}
WITHOUT_PROOFS = {
    "with laws": lawful_case_faults,
    "whole days": days.day_case_faults,
    "paid charging": days.paid_charging_faults,
    "planned again": days.replanning_faults,
}


def check(cases: str, seed: int) -> dict[str, Any]:
    if cases in WITHOUT_PROOFS:
        (has_plan, faults), proved = WITHOUT_PROOFS[cases](seed), False
    else:
        has_plan, proved, faults = small_case_faults(seed, cases == "with terms")
    row = {"cases": cases, "seed": seed, "has_plan": bool(has_plan), "found": MISSED not in faults}
    return row | {"proved": proved, "faults": "; ".join(fault for fault in faults if fault != MISSED)}


if __name__ == "__main__":
    jobs = {f"{cases} {seed}": partial(check, cases, seed) for cases in SEEDS for seed in range(SEEDS[cases])}
    table = measure("small-cases", arguments(__doc__), jobs)
    failed = table[~table["found"] | (table["faults"] != "")]
    print(failed.to_string(index=False) if len(failed) else f"All {len(table)} cases pass.")
    sys.exit(int(len(failed) > 0))
