"""The one rule that turns measurements into verdicts on the paper's claims."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hfvrp.study import paper
from hfvrp.study.chapter import Chapter
from hfvrp.study.performance import weakest
from hfvrp.study.prose import unbroken
from hfvrp.study.statistics import Interval, interval

REPRODUCED, DIRECTION, NOT_REPRODUCED = "reproduced", "direction only", "not reproduced"
UNTESTABLE, NOT_RUN = "cannot be tested", "not run"
BEST_FIRST = (REPRODUCED, DIRECTION, NOT_REPRODUCED, UNTESTABLE, NOT_RUN)

EFFECT_TOLERANCE = 0.20  # Of the distance between the paper's figure and "no effect".
LEVEL_TOLERANCE = 0.02  # Of the paper's figure.
TIE = 1e-6  # A smaller margin is rounding noise.
COLUMNS = ["check", "case", "what", "paper", "ours", "low", "high", "runs", "verdict", "fitted", "timed"]
LEGEND = (
    "Ours is a mean over seeds, ± its 95 % confidence interval where that does not round to zero. "
    "“Direction only” means the paper's sign but not its size. “Fitted” means that our prices were tuned to "
    "match the figure, so it tests nothing. The chapter of verdicts gives the whole rule."
)


def judge(check: paper.Check, ours: Interval) -> str:
    """The verdict on one check in one case."""
    if check.fitted or not ours.runs:
        return UNTESTABLE
    if check.paper is None:
        return REPRODUCED if ours.low > TIE else NOT_REPRODUCED
    miss = abs(ours.mean - check.paper)
    if check.neutral is None:
        return REPRODUCED if miss <= LEVEL_TOLERANCE * abs(check.paper) else NOT_REPRODUCED
    effect = check.paper - check.neutral
    clearance = ours.low - check.neutral if effect > 0 else check.neutral - ours.high
    if clearance <= TIE:
        return NOT_REPRODUCED
    return REPRODUCED if miss <= EFFECT_TOLERANCE * abs(effect) else DIRECTION


class Evidence:
    """What one chapter measured. `show` hands it on to the chapter of verdicts."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], list[Any]] = {}

    def add(self, key: str, case: str, samples: ArrayLike, *, timed: bool = False) -> None:
        """Record one value for each seed on a check of claims.yml. True and false count as 1 and -1."""
        check, values = paper.checks()[key], np.asarray(samples)
        ours = interval(np.where(values, 1, -1) if values.dtype == bool else values)
        judged = [judge(check, ours), check.fitted, timed]
        self._rows[key, case] = [key, case, check.what, check.paper, *ours, *judged]

    def measure(self, key: str, samples: pd.Series | pd.DataFrame, *, timed: bool = False) -> None:
        """`add` for all cases at once. The index of `samples` has a level `case`, and a row is one seed.

        With several columns the claim is about each of them, so the one with the lowest mean decides.
        `timed` marks a quantity that depends on the machine's speed.

        >>> evidence.measure("holds.capacity_saves", saving(cost[2], cost[1]))
        """
        for case, seeds in samples.groupby(level="case"):
            self.add(key, str(case), weakest(seeds) if seeds.ndim == 2 else seeds, timed=timed)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows.values()), columns=COLUMNS).astype({"paper": float})

    def show(self, chapter: Chapter) -> None:
        """Save the evidence, and show it beside the paper's figures. A user's own case gets neither."""
        if not chapter.about_paper:
            chapter.say("The claims are about the paper's own cases, so this run gives no verdicts.")
            return
        table = chapter.in_order(self.table().set_index("case")).reset_index()[COLUMNS]
        chapter.save("evidence", table)
        figures = ["ours", "low", "high", "verdict"]
        unchecked = figures if table["timed"].any() else []
        chapter.save("beside-the-paper", table[["what", "case", "paper", *figures]], unchecked)
        if len(table):
            chapter.show(side_by_side(table), f"The paper's claims beside our measurements. {LEGEND}")


def side_by_side(evidence: pd.DataFrame) -> pd.DataFrame:
    """A row for each check, in the paper's order: its claim, the paper's figure, and ours in each case."""
    claims, rows = paper.claims()["claim"], dict[tuple[str, str], dict[str, str]]()
    for key, check in paper.checks().items():
        for row in evidence[evidence["check"] == key].itertuples():
            published, ours = "more than 0" if check.paper is None else f"{check.paper:,g}", _rounded(row)
            if check.what.endswith("?"):
                published, ours = "yes", {1: "yes", -1: "no"}.get(row.ours, "under some seeds")
            cells = rows.setdefault((claims[check.claim], check.what), {"the paper": published})
            cells[row.case] = f"{ours}, {'fitted' if check.fitted else row.verdict}"
    index = pd.MultiIndex.from_tuples(list(rows), names=["claim", "what we measure"])
    return pd.DataFrame(list(rows.values()), index)


def _rounded(row: Any) -> str:
    """Our mean to about three figures, and its noise to the same decimal."""
    size = max(abs(row.ours), row.high - row.ours)
    decimals = 0 if size >= 100 or not size else 1 if size >= 10 else 2 if size >= 1 else 3
    ours = Interval(row.ours, row.low, row.high, row.runs)
    return unbroken(f"{ours:,.{decimals}f}") if row.runs else "no figure"


def gather(tables: Path) -> pd.DataFrame:
    """The evidence that the chapters have saved below `tables`, with the number of each row's claim."""
    saved = [pd.read_csv(file) for file in sorted(tables.rglob("*evidence.csv"))]
    saved = [part[COLUMNS] for part in saved if len(part) and set(COLUMNS) <= set(part.columns)]
    evidence = pd.concat(saved, ignore_index=True) if saved else Evidence().table()
    evidence = evidence[evidence["check"].isin(list(paper.checks()))].drop_duplicates(["check", "case"])
    evidence.insert(0, "number", [paper.checks()[key].claim for key in evidence["check"]])
    return evidence.sort_values("number", kind="stable", ignore_index=True)


def verdicts(evidence: pd.DataFrame) -> pd.DataFrame:
    """Each claim's verdict: that of its weakest check, in the case that is kindest to it."""
    claims = paper.claims()
    rows = []
    for number, claim in claims.iterrows():
        owed = {key for key, check in paper.checks().items() if check.claim == number}
        found = evidence[evidence["check"].isin(owed)]
        by_case = {case: _weakest(checks, owed) for case, checks in found.groupby("case", sort=False)}
        kindest = min(by_case, key=lambda case: BEST_FIRST.index(by_case[case]), default="")
        verdict = by_case.get(kindest, UNTESTABLE if claim["untestable"] else NOT_RUN)
        rows.append(
            (kindest, verdict, bool(len(found) and found["fitted"].all()), bool(found["timed"].any()))
        )
    return claims.join(pd.DataFrame(rows, index=claims.index, columns=["case", "verdict", "fitted", "timed"]))


def _weakest(checks: pd.DataFrame, owed: set[str]) -> str:
    if owed - set(checks["check"]):
        return NOT_RUN
    words = set(checks["verdict"][~checks["fitted"].astype(bool)])
    return NOT_REPRODUCED if NOT_REPRODUCED in words else max(words, key=BEST_FIRST.index, default=UNTESTABLE)
