"""The verdict rule, the statistics under it, and the comparison with published tables."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hfvrp
from hfvrp.study.claims import paper
from hfvrp.study.claims.verdicts import Evidence, decide, gather, judge, verdicts
from hfvrp.study.pages.check import differences
from hfvrp.study.runs.statistics import (
    holm,
    interval,
    paired_rise,
    percentiles,
    rank_correlations,
    rank_tests,
    redraw,
    summarise,
)
from tests.cases import ROOT

SAVING = paper.Check(1, "", paper=10, neutral=0)
LOSS = paper.Check(1, "", paper=-50, neutral=0)
RATIO = paper.Check(1, "", paper=200, neutral=100)
LEVEL = paper.Check(1, "", paper=0.8)
STATEMENT = paper.Check(1, "", paper=None)


@pytest.mark.parametrize(
    ("check", "samples", "verdict"),
    [
        (SAVING, [8.0, 8.1, 8.2], "reproduced"),
        (SAVING, [7.8, 7.9, 8.0], "direction only"),
        (SAVING, [30, 31, 32], "direction only"),
        (SAVING, [2.6] * 3, "direction only"),
        (SAVING, [2.4] * 3, "not reproduced"),
        (SAVING._replace(paper=6.8), [0.1, 0.16, 0.22], "not reproduced"),
        (SAVING, [2, 2.5, 3], "inconclusive"),
        (SAVING, [-10, 10, 30], "inconclusive"),  # The mean is right, by luck.
        (SAVING, [-10.1, -10, -9.9], "not reproduced"),
        (SAVING, [math.nan] * 3, "inconclusive"),
        (SAVING._replace(fitted=True), [10, 10, 10], "cannot be tested"),
        (SAVING._replace(fitted=True), [-5, -5, -5], "not reproduced"),
        (SAVING._replace(assumed=True), [-5, -5, -5], "cannot be tested"),
        (LOSS, [-56, -55, -54], "reproduced"),
        (LOSS, [49, 50, 51], "not reproduced"),
        (RATIO, [169, 170, 171], "direction only"),
        (RATIO, [119, 120, 121], "not reproduced"),
        (LEVEL, [0.81, 0.811, 0.812], "reproduced"),
        (LEVEL, [0.7, 0.8, 0.9], "inconclusive"),
        (LEVEL, [0.82, 0.821, 0.822], "not reproduced"),
        (LEVEL._replace(fitted=True), [0.82, 0.821, 0.822], "cannot be tested"),
        (STATEMENT, [1, 1.1, 1.2], "reproduced"),
        (STATEMENT, [-1, 1, 3], "inconclusive"),
        (STATEMENT, [1e-9] * 3, "not reproduced"),
        (paper.checks()["holds.capacity_saves"], [2.7, 2.8, 2.9], "not reproduced"),  # "Sharply".
        (paper.checks()["holds.capacity_saves"], [16.1, 16.2, 16.3], "reproduced"),
    ],
)
def test_the_rule(check, samples, verdict):
    assert judge(check, interval(samples)) == verdict


DECLARED, EAST, NORTH = "paper-reading", "depot.east.total_rise", "depot.north.total_rise"


def depot_moves(**shares):
    """Evidence in which each case has such a share of the paper's two effects."""
    evidence = Evidence()
    for (case, share), key in product(shares.items(), (EAST, NORTH)):
        evidence.add(key, DECLARED if case == "declared" else case, [share * paper.figure(key)])
    return evidence.table()


def decided(evidence, readings=None, **options):
    return decide(evidence, readings, **options).loc[paper.checks()[EAST].claim]


def test_the_declared_case_gives_the_verdict_and_the_others_stand_beside_it():
    evidence = depot_moves(other=1, declared=0)
    found = decided(evidence)
    assert list(found[["verdict", "finding", "other"]]) == ["not reproduced", "fails", "reproduced"]
    assert decided(evidence, declared="other")["verdict"] == "reproduced"
    assert decided(depot_moves(other=1))["verdict"] == "not run"
    assert decided(evidence[evidence["check"] == EAST], declared="other")["verdict"] == "not run"
    one_weaker = pd.concat([depot_moves(declared=1)[:1], depot_moves(declared=0.5)[1:]])
    assert decided(one_weaker)["verdict"] == "direction only"


@pytest.mark.parametrize(
    ("declared", "shares", "verdict", "finding"),
    [
        (1, [1, 1], "reproduced", "holds"),
        (1, [1, 0.5], "direction only", ""),
        (1, [1, 0], "depends on unpublished values", "depends on unpublished values"),
        (0, [0, 0.5], "depends on unpublished values", "depends on unpublished values"),
        (0, [0, -1], "not reproduced", "fails under every reading"),
        (0, [0, math.nan], "not reproduced", "fails"),
    ],
)
def test_the_fitting_readings_must_agree(declared, shares, verdict, finding):
    readings = depot_moves(a=shares[0], b=shares[1])[["check", "case", "ours", "low", "high", "runs"]]
    found = decided(depot_moves(declared=declared), readings)
    assert list(found[["verdict", "finding", "readings"]]) == [verdict, finding, 2]


@pytest.mark.parametrize(
    ("share", "verdict"), [(-1, "depends on unpublished values"), (1, "cannot be tested")]
)
def test_a_fitted_figure_that_another_reading_reaches_does_not_fail(share, verdict):
    own, other = Evidence(), Evidence()
    for key in ("fleet.against_fuel.total_cost", "fleet.against_fuel.carbon"):
        own.add(key, DECLARED, [share * paper.figure(key)])
        other.add(key, "another", [paper.figure(key)])
    assert decide(own.table(), other.table())["verdict"][paper.checks()[key].claim] == verdict


def perfect_match(case):
    """The verdict on each check, if a case gave exactly what the paper says."""
    evidence = Evidence()
    for key, check in paper.checks().items():
        evidence.add(key, case.name, [check.above + 1 if check.paper is None else check.paper])
    return evidence.table({case.name: case})


def untested(case):
    return set(perfect_match(case).query("verdict != 'reproduced'")["check"])


TIMED = {"holds.hybrid_faster", "holds.scale_time_grows"}
COSTS = {key for key in paper.checks() if "share." in key} | {"solution.total_cost"}
FLEET = {f"fleet.against_{pure}.{cost}" for pure in ("fuel", "electric") for cost in ("total_cost", "carbon")}
ALSO_FITTED = FLEET | {"solution.satisfaction", "holds.mixed_emits_less", "holds.carbon_climbs_with_fuel"}


@pytest.mark.parametrize(
    ("name", "fitted"), [("r101-40", COSTS), ("c101-40", COSTS), (DECLARED, COSTS | ALSO_FITTED)]
)
def test_no_fitted_number_and_no_timing_counts_as_reproduced(name, fitted):
    case = hfvrp.load_case(name)
    assert untested(case) == fitted | TIMED
    final = decide(perfect_match(case), declared=name)["verdict"]
    assert {final[paper.checks()[key].claim] for key in fitted | TIMED} == {"cannot be tested"}


def test_a_readers_own_values_make_the_fitted_checks_real_tests():
    assert untested(hfvrp.load_case("r101-40", overrides={"prices.fuel_per_l": 8})) == COSTS | TIMED
    assert untested(hfvrp.load_case("r101-40", params="market")) == TIMED
    assert untested(hfvrp.load_case(DECLARED, params="market")) == ALSO_FITTED | TIMED
    keys = product(("fuel", "electric"), ("use_empty", "use_full", "fixed_cost"))
    own = {f"vehicles.{kind}.{key}": 0.7777 for kind, key in keys}
    own |= {"speed_kmh": {"00:00": 40}, "emissions.grid_kg_per_kwh": 0.7777}
    assert untested(hfvrp.load_case(DECLARED, params="market", overrides=own)) == TIMED


def test_one_seed_settles_nothing_and_every_column_must_hold():
    def verdict(columns):
        seeds = pd.MultiIndex.from_product([["a"], range(len(columns[0]))], names=["case", "seed"])
        evidence = Evidence()
        evidence.measure("holds.each_row_cheaper", pd.DataFrame(np.transpose(columns), seeds))
        return evidence.table()["verdict"].item()

    assert verdict([[5]]) == "inconclusive"
    assert verdict([[1, 1, 1], [2, 2, 2]]) == "reproduced"
    assert verdict([[1, 1, 1], [-5, 2, 9]]) == "inconclusive"
    assert verdict([[0, 0, 0], [-9, -1, 7]]) == "not reproduced"


def test_evidence_that_the_first_release_stored_still_opens(tmp_path):
    (tmp_path / "evidence.csv").write_text(
        "check,case,what,paper,ours,low,high,runs,verdict,fitted,timed\n"
        "comparison.brain-storm.saving,c101-40,Saving,6.8,0.16,0.03,0.29,10,direction only,False,False\n"
        "comparison.nsga2.saving,r101-40,Saving,4.59,4.76,3.82,5.71,10,reproduced,False,False\n"
        "holds.synergy,r101-40,Synergy,,0.82,-1.61,3.26,10,not reproduced,False,False\n"
    )
    evidence = gather(tmp_path)
    assert list(evidence["verdict"]) == ["reproduced", "not reproduced", "inconclusive"]
    assert verdicts(evidence).loc[evidence["number"], ["case", "verdict"]].to_numpy().tolist() == [
        ["r101-40", "reproduced"],
        ["c101-40", "not reproduced"],
        ["r101-40", "not reproduced"],
    ]


def test_every_claim_has_a_chapter_or_a_reason():
    claims = paper.claims()
    tested = claims.index.isin([check.claim for check in paper.checks().values()])
    assert list(claims["chapter"] != "") == list(claims["untestable"] == "") == list(tested)
    assert all(claims["topic"][tested])
    assert set(claims["chapter"][tested]) <= {file.stem for file in ROOT.glob("notebooks/*.ipynb")}


def test_statistics_against_worked_examples():
    assert interval([1, 2, 3, math.nan]) == pytest.approx((2, 2 - 2.4841, 2 + 2.4841, 3), abs=1e-4)
    assert (
        f"{interval([1, 2, 3]):+.1f}, {interval([-0.01]):.1f}, {interval([]):.1f}" == "+2.0 ± 2.5, 0.0, n/a"
    )
    assert list(paired_rise(pd.Series([10, 30]), pd.Series([0, 20]))) == [100, 100]
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
    tests = rank_tests(pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, math.nan], "c": [1, 2, 3]}), "a")
    assert tests.to_numpy().ravel() == pytest.approx([1, 0.1, 0.2, 0.5, 1, 1])


@pytest.mark.parametrize("seed", range(5))
def test_the_rank_test_is_exact_with_ties(seed):
    a, b = np.random.default_rng(seed).integers([[0], [1]], [[3], [4]], size=(2, 5))
    every_way = stats.mannwhitneyu(b, a, method=stats.PermutationMethod(math.inf))
    lower, p, _ = rank_tests(pd.DataFrame({"a": a, "b": b}), "a").loc["b"]
    assert [lower, p] == pytest.approx([every_way.statistic / 25, every_way.pvalue])


def test_a_correlation_of_few_draws_gets_its_p_from_permutations():
    values = pd.DataFrame({"same order": [1, 2, 3, 4, 5], "other": [3, 1, 4, 1, 0], "constant": 7})
    outcome = pd.Series([1, 4, 9, 16, math.nan])
    found = rank_correlations(values, outcome)
    assert list(found["rho"]) == pytest.approx([1, stats.spearmanr([3, 1, 4, 1], outcome[:4]).statistic])
    assert found["p"]["same order"] == pytest.approx(2 / 24, abs=0.01)  # The usual formula gives 0.
    assert rank_correlations(values, 0 * outcome).empty


def test_the_bootstrap_draws_within_each_group():
    runs = pd.DataFrame({"method": [*"aaab"], "cost": [3, 1, 2, 9]})
    best = redraw(runs, ["method"]).groupby(["draw", "method"])["cost"].min().unstack()
    assert percentiles(best["a"])[:3] == (1, 1, 3)
    assert percentiles(best["b"])[:3] == (9, 9, 9)
    assert (best["a"] == 1).mean() == pytest.approx(1 - (2 / 3) ** 3, abs=0.05)


PUBLISHED = "name,cost,seconds*,timed\na,100.0,1,False\nb,,2,False\nc,5,3,True\n"


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("100.0", "100.00009", None),
        ("100.0,1", "100.0,7", None),
        ("c,5", "c,6", None),
        ("100.0", "100.00011", "row 1, cost"),
        ("100.0", "", "row 1, cost"),
        ("b,,", "b,0,", "row 2, cost"),
        ("b,", "B,", "row 2, name"),
        ("100.0,1,False", "101.0,1,True", "row 1, cost"),
        ("cost", "price", "columns"),
        ("c,5,3,True\n", "", "2 rows"),
    ],
)
def test_check_finds_what_differs(tmp_path, old, new, complaint):
    for folder, text in {"published": PUBLISHED, "built": PUBLISHED.replace(old, new)}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "table.csv").write_text(text)
    found = differences(tmp_path / "published", tmp_path / "built")
    assert complaint in found[0] if complaint else not found


def test_check_misses_no_table(tmp_path):
    (tmp_path / "table.csv").write_text(PUBLISHED)
    assert differences(tmp_path, tmp_path / "absent") == ["table.csv: published, but not built"]
    assert differences(tmp_path / "absent", tmp_path) == ["table.csv: built, but not published"]


def test_one_run_has_no_figure_for_noise():
    runs = pd.DataFrame({"mix": [*"abb"], "total_cost": [1.0, 2.0, 2.0], "feasible": True})
    assert list(summarise(runs, "mix", ["total_cost"])["noise"]) == pytest.approx([math.nan, 0], nan_ok=True)


def test_rounding_noise_gives_an_interval_no_width():
    assert f"{interval([7012.3, 7012.3 + 1e-12, 7012.3]):.5g}" == "7012.3"
