"""What a handful of seeds can say: intervals, savings and rank tests."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

CONFIDENCE = 0.95
REDRAWS, PERMUTATIONS = 1000, 9999
NO_PLAN = "no plan"  # The column of reasons in a summary.
SAME = 1e-10  # Seeds that reach the same plan differ by this share at most, through the order of sums.


class Interval(NamedTuple):
    mean: float
    low: float
    high: float
    runs: int

    def __format__(self, form: str) -> str:
        """Such as '3.2 ± 0.4', for prose. Noise that rounds to zero is left out."""
        if not self.runs:
            return "n/a"
        noise = format(self.high - self.mean, form.removeprefix("+"))
        mean = format(self.mean, "+z" + form[1:] if form.startswith("+") else "z" + form)
        return f"{mean} ± {noise}" if noise.strip("0.") else mean


def student(samples: int) -> float:
    """The standard errors in half the width of a 95 % interval. One sample has no width."""
    return float(special.stdtrit(samples - 1, (1 + CONFIDENCE) / 2)) if samples > 1 else 0.0


def interval(samples: ArrayLike) -> Interval:
    """The mean and its 95 % Student interval. Infeasible runs (NaN) are left out; one value has no width."""
    values = np.atleast_1d(np.asarray(samples, dtype=float))
    values = values[np.isfinite(values)]
    if not (runs := len(values)):
        return Interval(math.nan, math.nan, math.nan, 0)
    mean, half = float(values.mean()), 0.0
    if np.ptp(values) > SAME * max(1.0, abs(mean)):
        half = float(student(runs) * values.std(ddof=1) / math.sqrt(runs))
    return Interval(mean, mean - half, mean + half, runs)


def saving(ours: Any, other: Any) -> Any:
    """The per cent of `other` that `ours` saves, as the paper counts it. `saving(90, 100)` is 10."""
    return 100 * (other - ours) / other


def rise(new: Any, old: Any) -> Any:
    """The per cent by which `new` exceeds `old`. `rise(110, 100)` is 10."""
    return 100 * (new - old) / old


def paired_rise(new: pd.Series, old: pd.Series) -> pd.Series:
    """Each seed's difference as a per cent of the mean of `old`, since one seed's may be near zero.

    If the index has a level `case`, each case has its own mean.
    """
    mean = old.groupby("case").transform("mean") if "case" in old.index.names else old.mean()
    return 100 * (new - old) / mean


def summarise(
    table: pd.DataFrame, by: str | Sequence[str], columns: Sequence[str] = ("total_cost", "satisfaction")
) -> pd.DataFrame:
    """Means over the seeds of a sweep, with the noise of the first column and any reason for no plan.

    `noise` is half the width of the 95 % confidence interval of that mean. One run gives none.

    >>> summarise(runs, ["case", "prices.fuel_per_l"], ["total_cost", "co2_kg"])
    """
    groups = table.groupby(by if isinstance(by, str) else list(by), sort=False)
    summary = groups[list(columns)].mean()
    noise = groups[columns[0]].agg(lambda seeds: interval(seeds).high - seeds.mean())
    summary.insert(1, "noise", noise.where(groups[columns[0]].count() > 1))
    if not table["feasible"].all():
        summary[NO_PLAN] = groups["reason"].agg(_why_not)
    return summary


def _why_not(reasons: pd.Series) -> str:
    given = reasons[reasons != ""]
    if given.empty:
        return ""
    return given.iloc[0] if len(given) == len(reasons) else f"In {len(given)} of {len(reasons)} runs."


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's correction, which keeps the chance of any false finding among several tests at the level."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    corrected = np.empty_like(p)
    corrected[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return corrected


def rank_tests(samples: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests of column `reference` against each other column; a row is a seed.

    They are exact, with ties too. `reference lower` is the chance that a run of the reference gives the
    lower value. An infeasible run (NaN) ranks behind every other.
    """
    ranked = samples.round(6).fillna(math.inf)  # Equal plans tie, whatever the order of summation.
    tests = {name: _rank_test(ranked[name], ranked[reference]) for name in ranked if name != reference}
    table = pd.DataFrame(list(tests.values()), list(tests), ["reference lower", "p"])
    return table.assign(**{"p (Holm)": holm(table["p"])})


def _rank_test(other: pd.Series, reference: pd.Series) -> tuple[float, float]:
    """Counts all ways to share the ranks. scipy's exact test ignores ties, and its permutations are slow."""
    size = len(other)
    doubled = (2 * pd.concat([other, reference]).rank()).to_numpy(int)  # A tie's mean rank may end in a half.
    ways = np.zeros((size + 1, doubled.sum() + 1))  # To pick so many ranks, with such a sum.
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    found, middle = doubled[:size].sum(), doubled.sum() / 2
    as_far = np.abs(np.arange(ways.shape[1]) - middle) >= abs(found - middle)
    return (found - size * (size + 1)) / (2 * size**2), ways[size, as_far].sum() / ways[size].sum()


def rank_correlations(values: pd.DataFrame, outcome: pd.Series) -> pd.DataFrame:
    """Spearman's `rho` of each column with `outcome`, and its two-sided `p` from random permutations.

    `p (Holm)` allows for testing all columns. Rows without an outcome are left out, and so are columns that
    do not vary.
    """
    known = outcome.round(6).dropna()
    ranks = values.loc[known.index].rank()
    ranks = ranks.loc[:, (ranks.nunique() > 1) & (known.nunique() > 1)]
    scaled, target = (((each - each.mean()) / each.std(ddof=0)).to_numpy() for each in (ranks, known.rank()))
    shuffled = np.random.default_rng(1).permuted(np.tile(target, (PERMUTATIONS, 1)), axis=1)
    rho, by_chance = target @ scaled / len(known), shuffled @ scaled / len(known)
    p = (1 + (np.abs(by_chance) >= np.abs(rho) - SAME).sum(axis=0)) / (1 + PERMUTATIONS)
    return pd.DataFrame({"rho": rho, "p": p, "p (Holm)": holm(p)}, ranks.columns)


def redraw(runs: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The bootstrap: 1,000 copies of a table, in which each group's runs are drawn again with replacement.

    The column `draw` numbers the copies, and draw 0 is the table as it is. It gives an interval for what is
    not a mean, such as the best of ten runs.
    """
    rng, parts = np.random.default_rng(1), []
    for _, group in runs.groupby(list(by), sort=False):
        picks = np.vstack([np.arange(len(group)), rng.integers(len(group), size=(REDRAWS, len(group)))])
        parts.append(group.iloc[picks.ravel()].assign(draw=np.arange(REDRAWS + 1).repeat(len(group))))
    return pd.concat(parts, ignore_index=True)


def percentiles(draws: ArrayLike) -> Interval:
    """From one value for each draw of `redraw`: that of draw 0, and the middle 95 % of all."""
    values = np.asarray(draws, dtype=float)
    if not np.isfinite(values[0]):
        return interval([])
    low, high = np.nanquantile(values, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
    return Interval(float(values[0]), low, high, len(values))
