"""How well a search did: how soon it settled, what it had after some effort, and how good its front is."""

import math
from collections.abc import Iterable

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

SETTLED = 0.001  # A run has converged once it is within this share of its final cost.
MARGIN = 0.1  # Of each objective's range, so that the ends of a front count too.


def converged_at(history: pd.DataFrame) -> float:
    """The first iteration whose best cost is within 0.1 % of the last. NaN if no plan was found."""
    costs = history["total_cost"].astype(float)
    return float(history["iteration"][costs <= costs.min() * (1 + SETTLED)].min())


def cost_after(history: pd.DataFrame, column: str, efforts: ArrayLike) -> np.ndarray:
    """The best cost known when `column` had reached each of `efforts`. NaN if there was none yet."""
    if column not in history:
        return np.full(np.shape(efforts), math.nan)
    costs = np.append(math.nan, history["total_cost"].to_numpy(float))
    return costs[np.searchsorted(history[column].to_numpy(float), efforts, side="right")]


def hypervolumes(fronts: Iterable[pd.DataFrame]) -> list[float]:
    """The area that each front dominates, as a share of what all of them dominate together.

    Areas are measured from the highest cost and the lowest satisfaction on any of the fronts, moved out by
    a tenth of their range.
    """
    points = [front[["total_cost", "satisfaction"]].to_numpy(float) * (1, -1) for front in fronts]
    pooled = np.concatenate(points)
    if not len(pooled):
        return [math.nan] * len(points)
    spread = np.ptp(pooled, axis=0).round(9)
    corner = pooled.max(axis=0) + np.where(spread > 0, MARGIN * spread, 1)
    whole = moocore.hypervolume(pooled, ref=corner)
    return [moocore.hypervolume(each, ref=corner) / whole if len(each) else 0.0 for each in points]


def weakest(margins: pd.DataFrame) -> pd.Series:
    """The column with the lowest mean: the one that decides a claim about all of them. A row is a seed."""
    return margins[margins.mean().fillna(-math.inf).idxmin()]
