"""Where on the front to search next: by a weighted sum of the two objectives, or under a floor on one."""

import math
from typing import NamedTuple

import numpy as np

from hfvrp.model.units import SHARE_TOLERANCE
from hfvrp.solvers.ruin_recreate.worker import Goal, Point

WEIGHT_LADDER = (1.0, 10.0, 1e3, 1e6)  # Prices of a unit of lost satisfaction, in a customer's cost.
LADDER_SHARE = 0.1  # Of later rounds, those that try to extend the front's punctual end.
WEIGHT_SPREAD = 0.1
FLOOR_SHARE = 0.3  # Of rounds in a gap, those that set a floor as well as a weight.


class Round(NamedTuple):
    start: Point
    goal: Goal


def acceptable(front: list[Point], allowed_loss: float) -> list[Point]:
    return [point for point in front if point.loss <= allowed_loss + SHARE_TOLERANCE]


def next_round(
    front: list[Point],
    allowed_loss: float,
    whole_front: bool,
    turn: int,
    scale: float,
    rng: np.random.Generator,
) -> Round:
    """First reach for the punctual end. Then pick a gap between two points, the wider the likelier."""
    too_late = len(front) - len(acceptable(front, allowed_loss))
    climbing = turn < len(WEIGHT_LADDER) - 1 or rng.random() < LADDER_SHARE
    if too_late == len(front) or len(front) == 1 or (whole_front and climbing):
        return Round(front[-1], Goal(scale * WEIGHT_LADDER[turn % len(WEIGHT_LADDER)]))

    costs, losses = np.array([(point.cost, point.loss) for point in front]).T
    gap = max(0, too_late - 1)  # The one with the user's floor in it.
    if whole_front:
        widths = (np.diff(costs) / np.ptp(costs) - np.diff(losses) / np.ptp(losses))[gap:]
        gap += int(rng.choice(len(widths), p=widths / widths.sum()))
    slope = _hull_slope(costs, losses, gap)
    start = front[gap + rng.integers(2)]
    if rng.random() >= FLOOR_SHARE:
        return Round(start, Goal(slope * math.exp(rng.normal(0, WEIGHT_SPREAD))))
    # A floor reaches the points that no weight can: those in a hollow of the front.
    floor = allowed_loss if gap < too_late else rng.uniform(losses[gap + 1], losses[gap])
    return Round(start, Goal(slope * rng.uniform(0.1, 0.8), floor, 2 * slope))


def _hull_slope(costs: np.ndarray, losses: np.ndarray, gap: int) -> float:
    """The weight at which the best points on either side of a gap tie. Whatever beats them there is new."""
    left, right = slice(gap + 1), slice(gap + 1, None)
    slopes = (costs[right] - costs[left, None]) / (losses[left, None] - losses[right])
    return float(slopes.min(axis=1).max())
