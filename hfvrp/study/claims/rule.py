"""The one rule that turns measurements into verdicts on the paper's claims."""

from collections.abc import Collection

from hfvrp.study.claims.paper import Check
from hfvrp.study.runs.statistics import Interval

REPRODUCED, DIRECTION, INCONCLUSIVE = "reproduced", "direction only", "inconclusive"
DEPENDS, NOT_REPRODUCED = "depends on unpublished values", "not reproduced"
UNTESTABLE, NOT_RUN = "cannot be tested", "not run"
VERDICTS = (REPRODUCED, DIRECTION, INCONCLUSIVE, DEPENDS, NOT_REPRODUCED, UNTESTABLE, NOT_RUN)

EFFECT_TOLERANCE = 0.20  # Of the distance between the paper's figure and "no effect".
LEAST_EFFECT = 0.25  # Of the same distance.
LEVEL_TOLERANCE = 0.02  # Of the paper's figure.
TIE = 1e-6  # A smaller margin is rounding noise.


def judge(check: Check, ours: Interval) -> str:
    """The verdict on one check in one case."""
    verdict = compare(check, ours)
    out_of_reach = verdict == NOT_REPRODUCED and check.neutral is not None  # Even the fit missed the effect.
    return UNTESTABLE if check.timed or check.assumed or (check.fitted and not out_of_reach) else verdict


def compare(check: Check, ours: Interval) -> str:
    if not ours.runs:
        return INCONCLUSIVE
    if check.paper is None:  # A statement.
        return settled(holds=ours.low > check.above + TIE, fails=ours.high <= check.above + TIE)
    if check.neutral is None:  # A level.
        low, high = (check.paper + side * LEVEL_TOLERANCE * abs(check.paper) for side in (-1, 1))
        return settled(holds=low <= ours.low and ours.high <= high, fails=ours.high < low or high < ours.low)
    # An effect, as a share of the paper's.
    share, *ends = ((value - check.neutral) / (check.paper - check.neutral) for value in ours[:3])
    verdict = settled(holds=min(ends) >= LEAST_EFFECT, fails=max(ends) < LEAST_EFFECT)
    return DIRECTION if verdict == REPRODUCED and abs(share - 1) > EFFECT_TOLERANCE else verdict


def settled(holds: bool, fails: bool) -> str:
    return REPRODUCED if holds else NOT_REPRODUCED if fails else INCONCLUSIVE


def of_claim(checks: Collection[str]) -> str:
    """The verdict on a claim in one case: that of its weakest check."""
    return min(checks, key=(NOT_REPRODUCED, NOT_RUN, UNTESTABLE, INCONCLUSIVE, DIRECTION, REPRODUCED).index)


def across_readings(declared: str, readings: Collection[str]) -> str:
    """The final verdict, from that in the declared case and those under the readings that fit the paper."""
    if declared in (UNTESTABLE, NOT_RUN):
        return declared
    found = {declared, *readings}
    if NOT_REPRODUCED in found and found & {REPRODUCED, DIRECTION}:
        return DEPENDS
    return DIRECTION if declared == REPRODUCED and DIRECTION in found else declared
