"""Collect what the chapters measure, and apply the rule to it."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hfvrp.model.case import Case
from hfvrp.study.claims import paper
from hfvrp.study.claims.rule import (
    DEPENDS,
    DIRECTION,
    EFFECT_TOLERANCE,
    INCONCLUSIVE,
    LEVEL_TOLERANCE,
    NOT_REPRODUCED,
    NOT_RUN,
    REPRODUCED,
    UNTESTABLE,
    across_readings,
    judge,
    of_claim,
)  # fmt: skip
from hfvrp.study.pages.chapter import Chapter
from hfvrp.study.runs.statistics import Interval, interval, percentiles

# Notebooks in people's forks take some of the rule's names from here.
__all__ = [
    "BEST_FIRST", "DIRECTION", "EFFECT_TOLERANCE", "LEVEL_TOLERANCE", "NOT_REPRODUCED", "NOT_RUN",
    "REPRODUCED", "UNTESTABLE", "Evidence", "decide", "gather", "judge", "side_by_side", "verdicts",
]  # fmt: skip

BEST_FIRST = (REPRODUCED, DIRECTION, NOT_REPRODUCED, UNTESTABLE, NOT_RUN)  # The words of `verdicts`.
EXCUSES = ["fitted", "timed", "assumed"]  # Why a check may be no test.
COLUMNS = ["check", "case", "what", "paper", "ours", "low", "high", "runs", "verdict", *EXCUSES]
HOLDS, FAILS, ALWAYS_FAILS = "holds", "fails", "fails under every reading"
LEGEND = (
    "Ours has its 95 % interval in brackets, unless that is too narrow to show. “Direction only” means at "
    "least a quarter of the paper's effect, but not its size. “Inconclusive” means that the runs cannot "
    "tell. Agreement is no evidence if the case was “fitted” to the figure. Nor do we judge what is “timed” "
    "on a machine, or follows from what we “assumed”."
)


class Evidence:
    """What one chapter measured. `show` hands it on to the chapter of verdicts."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], tuple[paper.Check, Interval]] = {}

    def add(self, key: str, case: str, samples: ArrayLike, *, timed: bool = False) -> None:
        """Record one value for each seed on a check of claims.yml. True and false count as 1 and -1.

        A single value is taken as exact. `timed` marks a quantity that depends on the machine's speed.
        """
        check = paper.checks()[key]
        self._found[key, case] = check._replace(timed=timed or check.timed), interval(_signed(samples))

    def measure(
        self,
        key: str,
        samples: pd.Series | pd.DataFrame,
        *,
        redrawn_from: int | None = None,
        assumed: Collection[str] = (),
    ) -> None:
        """`add` for all cases at once. The index of `samples` has a level `case`, and a row is one seed.

        With several columns the claim is about each of them, so the lowest decides. If the rows come from
        `redraw`, `redrawn_from` is the number of seeds. One seed says nothing of luck, and settles nothing.
        `assumed` names the cases in which the outcome follows from an assumption of ours.

        >>> evidence.measure("holds.capacity_saves", saving(cost[2], cost[1]))
        """
        for case, rows in pd.DataFrame(samples).groupby(level="case"):
            estimate = percentiles if redrawn_from else interval
            each = [estimate(_signed(rows[column])) for column in rows] or [interval([])]
            mean, low, high, runs = np.min(each, axis=0).tolist()
            runs = int(min(runs, redrawn_from or runs))
            ours = Interval(mean, -math.inf, math.inf, 1) if runs == 1 else Interval(mean, low, high, runs)
            self._found[key, str(case)] = paper.checks()[key]._replace(assumed=case in assumed), ours

    def table(self, cases: Mapping[str, Case] | None = None) -> pd.DataFrame:
        """A row for each check and case. `cases` are those that were solved, if their values were changed."""
        fitted = {name: paper.fitted_checks((cases or {}).get(name, name)) for _, name in self._found}
        rows = []
        for (key, name), (check, ours) in self._found.items():
            check = check._replace(fitted=key in fitted[name])
            excuses = [getattr(check, excuse) for excuse in EXCUSES]
            rows.append([key, name, check.what, check.paper, *ours, judge(check, ours), *excuses])
        return pd.DataFrame(rows, columns=COLUMNS).astype({"paper": float})

    def show(self, chapter: Chapter) -> None:
        """Save the evidence, and show it beside the paper's figures. A user's own case gets neither."""
        if not chapter.about_paper:
            chapter.say("The claims are about the paper's own cases, so this run gives no verdicts.")
            return
        table = chapter.in_order(self.table(chapter.cases).set_index("case")).reset_index()[COLUMNS]
        chapter.save("evidence", table)
        if len(table):
            shown = side_by_side(table)
            numbers = shown.index.get_level_values("no.")
            chapter.show(
                shown.droplevel("no."),
                f"The paper's claims beside our measurements. Each links to its final verdict. {LEGEND}",
                name="evidence",
                firm=True,
                anchors=np.where(numbers.duplicated(), "", numbers.map("claim-{}".format)),
                links={"claim": numbers.map("17-verdicts.html#claim-{}".format)},
            )


def _signed(samples: ArrayLike) -> np.ndarray:
    values = np.asarray(samples)
    return np.where(values, 1, -1) if values.dtype == bool else values


def side_by_side(evidence: pd.DataFrame) -> pd.DataFrame:
    """A row for each check, in the paper's order: its claim, the paper's figure, and ours in each case."""
    claims, rows = paper.claims()["claim"], dict[tuple[int, str, str], dict[str, str]]()
    for key, check in paper.checks().items():
        for row in evidence[evidence["check"] == key].itertuples():
            published = f"more than {check.above:g}" if check.paper is None else f"{check.paper:,g}"
            ours = _rounded(row)
            if check.what.endswith("?"):
                published, ours = "yes", {1: "yes", -1: "no"}.get(row.ours, "under some seeds")
            cells = rows.setdefault((check.claim, claims[check.claim], check.what), {"the paper": published})
            words = [each for each in EXCUSES if getattr(row, each)]
            cells[row.case] = ", ".join([ours, *words, *[row.verdict] * (row.verdict != UNTESTABLE)])
    index = pd.MultiIndex.from_tuples(list(rows), names=["no.", "claim", "what we measure"])
    return pd.DataFrame(list(rows.values()), index)


def _rounded(row: Any) -> str:
    """Our value to about three figures, and its interval to the same decimal."""
    if not row.runs:
        return "no figure"
    ends = [end for end in (row.low, row.high) if math.isfinite(end)]
    size = max(map(abs, [row.ours, *ends]))
    decimals = 0 if size >= 100 or size < 1e-9 else 1 if size >= 10 else 2 if size >= 1 else 3
    ours, *texts = (f"{value:z,.{decimals}f}" for value in [row.ours, *ends])
    return ours if len(set(texts)) == 1 else f"{ours} ({' to '.join(texts) or 'one seed'})"


def gather(tables: Path, *others: Path) -> pd.DataFrame:
    """The evidence that the chapters have saved below these folders, with the number of each row's claim."""
    saved = [pd.read_csv(file) for each in (tables, *others) for file in sorted(each.rglob("*evidence.csv"))]
    saved = [part for part in saved if len(part) and set(COLUMNS) - {"assumed"} <= set(part.columns)]
    return _judged(pd.concat(saved, ignore_index=True) if saved else Evidence().table())


def _judged(evidence: pd.DataFrame) -> pd.DataFrame:
    """Saved rows, under today's claims and rule."""
    rows = evidence.reindex(columns=COLUMNS).drop_duplicates(["check", "case"])
    rows = rows[rows["check"].isin(list(paper.checks()))].astype({"case": str})
    rows[EXCUSES] = rows[EXCUSES].eq(True)
    checks = [
        paper.checks()[row.check]._replace(fitted=row.fitted, timed=row.timed, assumed=row.assumed)
        for row in rows.itertuples()
    ]
    intervals = map(Interval._make, rows[["ours", "low", "high", "runs"]].to_numpy(float))
    rows["verdict"] = list(map(judge, checks, intervals))
    rows.insert(0, "number", [check.claim for check in checks])
    return rows.sort_values("number", kind="stable", ignore_index=True)


def _by_case(evidence: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim, and a column of verdicts for each case."""
    claims, cases = paper.claims(), list(evidence["case"].unique())
    found = evidence.set_index(["check", "case"])["verdict"].to_dict()
    owed = {no: [key for key, check in paper.checks().items() if check.claim == no] for no in claims.index}
    rows = [
        [of_claim([found.get((key, case), NOT_RUN) for key in keys] or [UNTESTABLE]) for case in cases]
        for keys in owed.values()
    ]
    return pd.DataFrame(rows, claims.index, cases)


def decide(
    evidence: pd.DataFrame, readings: pd.DataFrame | None = None, declared: str = paper.DECLARED_CASE
) -> pd.DataFrame:
    """Each claim's `verdict` in the `declared` case, and a column of verdicts for each case.

    `readings` is the evidence under each reading that fits the paper. The column `readings` counts those
    that measured a claim, and `finding` sums up: whether it holds, fails, or depends on unpublished values.
    """
    claims, cases = paper.claims(), _by_case(evidence)
    if declared not in cases:
        cases[declared] = np.where(claims["untestable"] == "", NOT_RUN, UNTESTABLE)
    # A reading that matches a fitted figure reproduces nothing, but shows that the figure is within reach.
    others = _by_case(_judged((Evidence().table() if readings is None else readings).assign(fitted=False)))
    tested = ~others.isin([NOT_RUN, UNTESTABLE]) & ~cases[[declared]].isin([NOT_RUN, UNTESTABLE]).to_numpy()
    final = pd.Series({no: across_readings(own, list(others.loc[no])) for no, own in cases[declared].items()})
    counts = {
        "readings": tested.sum(axis=1),
        "readings_hold": (tested & others.isin([REPRODUCED, DIRECTION])).sum(axis=1),
        "readings_fail": (tested & others.isin([NOT_REPRODUCED])).sum(axis=1),
    }
    finding = final.map({REPRODUCED: HOLDS, NOT_REPRODUCED: FAILS, DEPENDS: DEPENDS}).fillna("")
    everywhere = (counts["readings"] > 0) & (counts["readings_fail"] == len(others.columns))
    finding = finding.mask((finding == FAILS) & everywhere, ALWAYS_FAILS)
    return claims.assign(verdict=final, finding=finding, **counts).join(cases)


def verdicts(evidence: pd.DataFrame) -> pd.DataFrame:
    """A looser tally than that of `decide`, in which each claim takes the case that is kindest to it.

    What is inconclusive counts as not reproduced.
    """
    claims, cases = paper.claims(), _by_case(evidence).replace(INCONCLUSIVE, NOT_REPRODUCED)
    cases[""] = np.where(claims["untestable"] == "", NOT_RUN, UNTESTABLE)
    ranks = cases[sorted(cases, key=bool)].map(BEST_FIRST.index)
    flags = evidence.groupby("number").agg({"fitted": "all", "timed": "any"}).reindex(claims.index).eq(True)
    kindest = {"case": ranks.idxmin(axis=1), "verdict": ranks.min(axis=1).map(BEST_FIRST.__getitem__)}
    return claims.assign(**kindest).join(flags)
