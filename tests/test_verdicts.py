"""The verdict rule, the statistics under it, and the comparison with published tables."""

import math

import pandas as pd
import pytest

from hfvrp.study import paper
from hfvrp.study.check import differences
from hfvrp.study.statistics import holm, interval, paired_rise, rank_tests
from hfvrp.study.verdicts import Evidence, gather, judge, verdicts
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
        (SAVING, [-10, 10, 30], "not reproduced"),  # The mean is right, by luck.
        (SAVING, [-10.1, -10, -9.9], "not reproduced"),
        (SAVING, [1e-9] * 3, "not reproduced"),
        (SAVING, [math.nan] * 3, "cannot be tested"),
        (SAVING._replace(fitted=True), [10, 10, 10], "cannot be tested"),
        (LOSS, [-56, -55, -54], "reproduced"),
        (LOSS, [49, 50, 51], "not reproduced"),
        (RATIO, [169, 170, 171], "direction only"),
        (RATIO, [89, 90, 91], "not reproduced"),
        (LEVEL, [0.81, 0.812], "reproduced"),
        (LEVEL, [0.82, 0.822], "not reproduced"),
        (STATEMENT, [1, 1.1, 1.2], "reproduced"),
        (STATEMENT, [-1, 1, 3], "not reproduced"),
        (STATEMENT, [0, 0, 0], "not reproduced"),
    ],
)
def test_the_rule(check, samples, verdict):
    assert judge(check, interval(samples)) == verdict


def test_a_claim_takes_its_weakest_check_in_the_kinder_case(tmp_path):
    east, north = "depot.east.total_rise", "depot.north.total_rise"
    evidence = Evidence()

    def verdict(key=east):
        evidence.table().to_csv(tmp_path / "evidence.csv", index=False)
        return verdicts(gather(tmp_path))["verdict"][paper.checks()[key].claim]

    assert verdict() == "not run"
    evidence.add(east, "a", [paper.figure(east)])
    assert verdict() == "not run"
    evidence.add(north, "a", [-1])
    assert verdict() == "not reproduced"
    evidence.add(east, "b", [0.1])
    evidence.add(north, "b", [paper.figure(north)])
    assert verdict() == "direction only"
    evidence.add(north, "a", [paper.figure(north)])
    assert verdict() == "reproduced"

    evidence.add("solution.total_cost", "a", [paper.figure("solution.total_cost")])
    assert verdict("solution.total_cost") == "cannot be tested"
    evidence.add("holds.synergy", "a", [True, False] * 10)
    assert verdict("holds.synergy") == "not reproduced"


def test_every_claim_has_a_chapter_or_a_reason():
    claims = paper.claims()
    tested = claims.index.isin([check.claim for check in paper.checks().values()])
    assert list(claims["chapter"] != "") == list(claims["untestable"] == "") == list(tested)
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


def test_rounding_noise_gives_an_interval_no_width():
    assert f"{interval([7012.3, 7012.3 + 1e-12, 7012.3]):.5g}" == "7012.3"
