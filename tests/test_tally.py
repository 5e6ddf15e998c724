"""Verdicts over many readings, and telling a strong search from a weak one."""

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.study.claims import experiments, explanations, measures, paper, tally
from hfvrp.study.claims.verdicts import Evidence
from tests.cases import ROOT

DEPOT = ("depot.east.total_rise", "depot.north.total_rise")
FITTED = ("fleet.against_fuel.total_cost", "fleet.against_fuel.carbon")
PUBLISHED = ROOT / "data/results"


@pytest.fixture(autouse=True)
def runs_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path))


def judged(keys, shares, weak=0.0, settled=None):
    """The verdict on a claim of which each reading has such a share of the paper's effects."""
    evidence, number = Evidence(), paper.checks()[keys[0]].claim
    for reading, share in enumerate(shares):
        for key in keys:
            evidence.add(key, f"reading {reading}", [share * paper.figure(key)])
    table = evidence.table().assign(number=number)
    return tuple(
        tally.tally(table, {number: weak}, {number: settled} if settled else {}).loc[
            number, ["verdict", "rests on"]
        ]
    )


@pytest.mark.parametrize(
    ("keys", "shares", "more", "verdict", "basis"),
    [
        (DEPOT, [1, 1], {}, "reproduced", tally.VALUES),
        (DEPOT, [1, 0.5], {}, "direction only", tally.VALUES),
        (DEPOT, [0, 0, 0, 0.5], {}, "depends on unpublished values", tally.VALUES),
        (DEPOT, [0, 0, np.nan], {"weak": 0.04}, "not reproduced", tally.VALUES),
        (DEPOT, [0, 0], {"weak": 0.05}, "only under a weak search", tally.SEARCH),
        (DEPOT, [0, np.nan], {}, "inconclusive", tally.VALUES),
        (DEPOT, [1, 1], {"settled": tally.PROOF}, "not reproduced", tally.PROOF),
        (DEPOT, [], {}, "not run", tally.VALUES),
        (FITTED, [1, 1], {}, "cannot be tested", tally.VALUES),
        (FITTED, [1, -1], {}, "depends on unpublished values", tally.VALUES),
        (FITTED, [-1, -1], {}, "not reproduced", tally.VALUES),
        (("ablation.pareto_sorting.gain",), [0], {}, "not reproduced", tally.SEARCH),
    ],
)
def test_a_verdict_over_the_readings(keys, shares, more, verdict, basis):
    assert judged(keys, shares, **more) == (verdict, basis)


def test_a_claim_comes_out_of_a_study_only_with_all_its_checks():
    studies = pd.DataFrame({DEPOT[0]: [6, 6, 0, 2], DEPOT[1]: [10, 0, 10, np.nan]})
    assert tally.comes_out(studies).to_dict() == {paper.checks()[DEPOT[0]].claim: 0.25}


def test_the_published_study_measures_every_check_that_arithmetic_leaves_open():
    studies = [
        pd.read_csv(PUBLISHED / name / "study.csv").rename(columns={"seconds*": "seconds"})
        for name in ("22-readings", "13-scale")
    ]
    settled = set(pd.read_csv(PUBLISHED / "23-arithmetic/settled.csv").dropna()["claim"])
    unmeasured = set(paper.checks()) - set(tally.evidence_of(studies)["check"])
    assert {paper.checks()[key].claim for key in unmeasured} <= settled


def test_our_own_inference_is_no_failure_of_the_paper_and_every_verdict_has_a_basis():
    verdicts = pd.read_csv(PUBLISHED / "17-verdicts/verdicts.csv", index_col=0)
    assert list(verdicts.index[~verdicts["verdict"].isin(tally.VERDICTS)]) == [34]
    assert set(verdicts["rests on"]) == {tally.PROOF, tally.OWN_NUMBERS, tally.SEARCH, tally.VALUES}
    assert not verdicts.query("verdict == 'not reproduced' and `rests on` == @tally.VALUES")["holds"].any()


def test_the_measures_of_a_worked_study():
    costs = {"base": 100, "all fuel": 125, "one fewer": 104, "one more": 98, "all electric": 80}
    electric = dict(zip(costs, [6, 0, 5, 7, 12], strict=True))
    runs = pd.DataFrame({"total_cost": costs, "electric": electric}).rename_axis("setting").reset_index()
    runs = runs.assign(
        case="a", seed=1, vehicles=12, window=runs["total_cost"] / 2, carbon=12 - runs["electric"], co2_kg=1
    )
    found = measures.by_study(runs).iloc[0]
    assert found[["fleet.against_fuel.total_cost", "fleet.against_electric.window"]].tolist() == [20, -25]
    assert found[["holds.even_fleet_cheapest", "holds.carbon_climbs_with_fuel"]].tolist() == [-25, 1]
    assert found[["solution.vehicles.electric", "solution.vehicles.fuel"]].tolist() == [12, 0]


def test_the_numbers_of_our_own_model_tell_which_search_made_them():
    case = hfvrp.vary(hfvrp.load_case(paper.TYPICAL_CASE), {"first_customers": 14, "capacity_factor": 1.3})
    crude = {"decoder": "greedy", "population": 4, "search_every": 99}
    strong = experiments.best_plans({"small": case}, seeds=4, iterations=300)
    weak = experiments.single_runs({"small": case.with_overrides({"solver.hybrid": crude})}, 6, generations=3)
    assert weak.groupby(["seed", "setting"]).size().max() == 1
    told = explanations.own_studies({"strong": measures.by_study(strong), "weak": measures.by_study(weak)})[
        "told"
    ]
    assert told.tolist() == ["strong"] * 4 + ["weak"] * 6


def test_the_fewest_trucks_hold_the_load():
    case = hfvrp.load_case("r101-40")  # 563 kg in orders of 14 kg on average.
    sizes = [
        experiments.fewest_trucks(hfvrp.vary(case, {"capacity_factor": factor})) for factor in (0.4, 1, 5)
    ]
    assert [sum(each.count for each in size.params.vehicles.values()) for size in sizes] == [12, 7, 2]
