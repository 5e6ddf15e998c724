"""Benchmark runs are published only by the code that ran them, and their tables say so."""

import json
import shutil
from argparse import Namespace

import pandas as pd
import pytest

from benchmarks import contest, harness, measurements
from hfvrp.book.record import package_code
from tests.cases import ROOT


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A copy of the code, with one published table and no runs."""
    for name, left_out in {"hfvrp": "__pycache__", "benchmarks": "runs"}.items():
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns(left_out))
    results = tmp_path / "results"
    results.mkdir()
    (results / "classic.csv").write_text("run\nstale\n")
    (results / measurements.SOURCES).write_text("{}")
    for name, path in {"ROOT": tmp_path, "RUNS": tmp_path / "runs", "RESULTS": results}.items():
        monkeypatch.setattr(harness, name, path)
    monkeypatch.setattr(measurements, "FOLDER", results)
    return tmp_path


def publish(*rows, name="classic", **options):
    jobs = {f"job {number}": row.copy for number, row in enumerate(rows)}
    harness.measure(name, Namespace(**{"only": [], "jobs": 1, "fresh": False, "trial": None} | options), jobs)
    return pd.read_csv(harness.RESULTS / f"{name}.csv").to_dict("records")


def test_a_run_is_repeated_after_any_change_of_code_but_not_of_line_ends(clone):
    assert publish({"run": "first"}) == [{"run": "first"}]
    for file in clone.rglob("*.py"):
        file.write_bytes(b"\r\n".join(file.read_bytes().splitlines()) + b"\r\n" * bool(file.stat().st_size))
    assert publish({"run": "second"}) == [{"run": "first"}]

    for folder in ("hfvrp/model", "hfvrp/kernel", "hfvrp/solvers", "hfvrp/io", "benchmarks"):
        with max((clone / folder).rglob("*.py"), key=lambda file: len(file.parts)).open("a") as file:
            file.write("EDITED = True\n")
        assert publish({"run": folder}) == [{"run": folder}]


def test_neither_a_trial_nor_a_part_of_the_runs_is_published(clone):
    rows = {"run": "one"}, {"run": "two"}
    assert publish(*rows, trial=1.0) == [{"run": "stale"}]
    assert publish(*rows, only=["job 0"]) == [{"run": "stale"}]
    assert publish(*rows, only=["job 1"]) == list(rows)


def test_a_run_during_which_the_code_changed_is_not_kept(clone):
    def edit():
        return {"bytes": (clone / "hfvrp/model/new.py").write_text("NEW = 1")}

    with pytest.raises(RuntimeError, match="changed"):
        harness.measure("classic", Namespace(only=[], jobs=1, fresh=False, trial=None), {"edit": edit})
    assert list(clone.glob("runs/**/*.json")) == []


def test_a_run_that_fails_costs_no_other_run_and_nothing_is_published(clone):
    jobs = {"broken": lambda: 1 / 0, "whole": lambda: {"run": "whole"}}
    with pytest.raises(SystemExit, match=r"nothing is published: broken$"):
        harness.measure("classic", Namespace(only=[], jobs=1, fresh=False, trial=None), jobs)
    assert [file.stem for file in clone.glob("runs/**/*.json")] == ["whole"]
    assert "stale" in (harness.RESULTS / "classic.csv").read_text()


def on_instance(instance, value, vehicles=5, feasible=True):
    fixed = {"suite": "set", "solver": "hfvrp", "seed": 1, "reference_vehicles": 5, "reference": 100}
    own = {"instance": instance, "value": value, "vehicles": vehicles, "feasible": feasible}
    return fixed | own | {"gap_percent": value - 100}


def test_only_feasible_plans_with_equal_fleets_count_towards_a_gap(clone, monkeypatch):
    (clone / "tuned.txt").write_text("# equal\ntun*\n")
    monkeypatch.setattr(measurements, "TUNED", clone / "tuned.txt")
    publish(
        on_instance("equal", 103),
        on_instance("tuned", 101),
        on_instance("fewer", 120, vehicles=4),
        on_instance("more", 90, vehicles=6),
        on_instance("broken", 50, feasible=False),
    )
    row = measurements.suites().iloc[0].replace("\N{NO-BREAK SPACE}", " ", regex=True)
    shown = row[["Seeds", "Feasible", "At or under the reference", "Mean gap", "Not tuned on"]]
    assert shown.tolist() == [1, "4 of 5", 1, "2.00 %", "3.00 % (1)"]
    assert measurements.losses()["Instance"].tolist() == ["broken", "more"]


def test_an_instance_is_lost_by_the_mean_of_its_seeds(clone):
    values = {("lost", "hfvrp"): (101, 105), ("won", "hfvrp"): (103, 100)}
    values |= {("lost", "peer"): (102, 102), ("won", "peer"): (102, 102)}
    publish(
        *(
            on_instance(instance, value) | {"solver": solver, "seed": seed}
            for (instance, solver), both in values.items()
            for seed, value in enumerate(both)
        )
    )
    lost = measurements.losses().replace("\N{NO-BREAK SPACE}", " ", regex=True)
    assert lost.to_numpy().tolist() == [["set", "lost", "3.00 %", "peer: 2.00 %"]]


def test_small_cases_count_a_missed_optimum_and_a_false_bound(clone):
    good = {"cases": "plain", "has_plan": True, "found": True, "proved": True, "faults": ""}
    others = {"found": False}, {"faults": "a false bound"}, {"has_plan": False, "proved": False}
    publish(good, *(good | other for other in others), name="small-cases")
    assert measurements.small_cases().to_numpy().tolist() == [["plain", 4, 3, 2, 3, 1]]


def test_solvers_are_compared_on_the_same_instances_and_our_infeasible_plan_meets_no_target():
    ours = [on_instance("one", 101), on_instance("two", 103)]
    theirs = [
        row | {"solver": "peer"} for row in (on_instance("one", 102), on_instance("two", 1, feasible=False))
    ]
    assert contest.mean_of(pd.DataFrame(ours + theirs), "set", "value", "hfvrp", "peer") == [101, 102]

    ours[0]["feasible"] = False
    with pytest.raises(SystemExit, match="1"):
        contest.report([("mean", *contest.mean_of(pd.DataFrame(ours), "set", "value", "hfvrp"), 1000)])


def test_a_table_says_whether_the_present_code_produced_it(clone):
    assert measurements.roads().empty
    assert "Not measured yet" in measurements.roads().attrs["source"]
    publish(on_instance("one", 100), name="roads")
    assert measurements.roads()["Mean cost"].tolist() == ["100.0"]
    assert "same solver code" in measurements.roads().attrs["source"]

    (clone / "hfvrp/kernel/new.py").write_text("NEW = 1")
    publish(on_instance("one", 100), name="roads")
    assert "has changed since" in measurements.roads().attrs["source"]
    recorded = json.loads((harness.RESULTS / measurements.SOURCES).read_text())["roads"]
    assert recorded["code"] == package_code(clone / "hfvrp")


def test_tables_from_one_machine_share_its_row(clone):
    old, new = ({"hardware": "A box", "versions": {"numba": version}} for version in ("1", "2"))
    (measurements.FOLDER / measurements.SOURCES).write_text(json.dumps({"a": old, "b": new, "c": old}))
    assert measurements.machine().to_numpy().tolist() == [
        ["`a.csv`, `c.csv`", "A box", "numba 1"],
        ["`b.csv`", "A box", "numba 2"],
    ]
