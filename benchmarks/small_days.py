"""The same as `small_cases`, for laws, whole days, paid charging time and planning again.

python -m benchmarks.small_days
"""

from functools import partial
from typing import Any

from benchmarks.harness import arguments, measure
from benchmarks.small_cases import finish, row
from tests import days, laws

FAMILIES = {
    "whole days": days.day_case_faults,
    "planned again": days.replanning_faults,
    "paid charging": days.paid_charging_faults,
    "with laws": laws.lawful_case_faults,
}


def check(cases: str, seed: int) -> dict[str, Any]:
    has_plan, faults = FAMILIES[cases](seed)
    return row(cases, seed, has_plan, False, faults)


if __name__ == "__main__":
    jobs = {f"{cases} {seed}": partial(check, cases, seed) for seed in range(100) for cases in FAMILIES}
    finish(measure("small-days", arguments(__doc__), dict(jobs)))
