"""One verdict for each claim, over all the readings that fit the paper, and what that verdict rests on."""

from collections.abc import Iterable, Mapping

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.study.claims import measures, paper, rule
from hfvrp.study.claims.rule import (
    DEPENDS,
    DIRECTION,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    NOT_RUN,
    REPRODUCED,
    UNTESTABLE,
)
from hfvrp.study.claims.verdicts import Evidence
from hfvrp.study.runs.statistics import interval

WEAK, INFERRED = "only under a weak search", "not the paper's claim"
VERDICTS = (REPRODUCED, DIRECTION, DEPENDS, WEAK, NOT_REPRODUCED, INCONCLUSIVE, UNTESTABLE, NOT_RUN)
PROOF, OWN_NUMBERS, SEARCH, VALUES = "proof", "the paper's own numbers", "the search", "unpublished values"
ABOUT_THE_SEARCH = ("07-comparison", "08-ablation", "13-scale")  # The chapters of such claims.
EXCUSES = {"fitted": "We fitted to this figure.", "timed": "Times depend on the machine and the code."}
LEAST_SHARE = 0.05  # Of weak studies. What comes out more seldom is not explained by them.


def evidence_of(studies: Iterable[pd.DataFrame], cases: Mapping[str, Case] | None = None) -> pd.DataFrame:
    """A row for each check and case, from tables of runs. `cases` are those that a reader may have changed.

    The column `study` tells apart runs that have different seeds or settings.
    """
    evidence = Evidence()
    for _, part in (group for runs in studies for group in runs.groupby("study", sort=False)):
        for key, samples in measures.measure(part.drop(columns="study")).items():
            evidence.measure(key, samples)
    table = evidence.table(cases)
    return table.assign(number=[paper.checks()[key].claim for key in table["check"]])


def comes_out(studies: pd.DataFrame) -> pd.Series:
    """For each claim, the share of `measures.by_study` in which all its checks hold in direction."""
    studies = studies.dropna(axis="columns", how="all")
    checks = {key: paper.checks()[key] for key in studies}

    def holds(column: pd.Series) -> pd.Series:
        verdicts = column.map(lambda value: rule.compare(checks[str(column.name)], interval([value])))
        return verdicts.isin([REPRODUCED, DIRECTION])

    return (
        studies.apply(holds).T.groupby({key: check.claim for key, check in checks.items()}).all().mean(axis=1)
    )


def tally(evidence: pd.DataFrame, weak: Mapping[int, float], settled: Mapping[int, str]) -> pd.DataFrame:
    """Each claim's `verdict`, what it `rests on`, and in how many readings it `holds` and `fails`.

    `weak` is from `comes_out`. `settled` has the claims that arithmetic rules out, with PROOF or OWN_NUMBERS.
    """
    rows = {}
    for number, claim in enumerate(paper.claims().itertuples(), start=1):
        own = evidence[evidence["number"] == number]
        found = _by_case(own)
        holds, fails = found.isin([REPRODUCED, DIRECTION]).sum(), (found == NOT_REPRODUCED).sum()
        verdict = UNTESTABLE if claim.untestable else _over_readings(found, own)
        basis = SEARCH if claim.chapter in ABOUT_THE_SEARCH else VALUES
        if number in settled:
            verdict, basis = NOT_REPRODUCED, settled[number]
        elif claim.inferred:
            verdict = INFERRED
        elif verdict == NOT_REPRODUCED and weak.get(number, 0) >= LEAST_SHARE:
            verdict, basis = WEAK, SEARCH
        counts = {"holds": holds, "fails": fails, "readings": len(found)}
        excuse = "".join(text for key, text in EXCUSES.items() if own[key].any())
        rows[number] = {
            "verdict": verdict,
            "rests on": basis,
            **counts,
            "weak": weak.get(number),
            "excuse": excuse,
        }
    return paper.claims().join(pd.DataFrame.from_dict(rows, orient="index"))


def _by_case(checks: pd.DataFrame) -> pd.Series:
    """One claim's verdict in each case, as if nothing had been fitted."""
    verdicts = [
        rule.compare(paper.checks()[row["check"]], rule.Interval(*row[["ours", "low", "high", "runs"]]))
        for _, row in checks.iterrows()
    ]
    return pd.Series(verdicts, checks["case"], dtype=object).groupby(level=0).agg(rule.of_claim)


def _over_readings(found: pd.Series, checks: pd.DataFrame) -> str:
    holding, failing = found[found.isin([REPRODUCED, DIRECTION])], found[found == NOT_REPRODUCED]
    is_fitted = checks["fitted"].any()
    is_effect = all(paper.checks()[key].neutral is not None for key in checks["check"])
    if found.empty:
        return NOT_RUN
    # A fitted figure can only fail, and only if it is an effect that some reading does not even approach.
    if checks["timed"].any() or (is_fitted and not (is_effect and len(failing))):
        return UNTESTABLE
    if len(holding) and len(failing):
        return DEPENDS
    if 2 * max(len(holding), len(failing)) <= len(found):
        return INCONCLUSIVE
    return NOT_REPRODUCED if len(failing) else rule.of_claim(list(holding))
