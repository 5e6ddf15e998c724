"""The runner: its cache is never stale, it resumes, and where it runs does not change a result."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import hfvrp
from hfvrp.study.runs import cache, run
from hfvrp.study.runs.runner import Run, check_scheduler, run_all, run_table
from hfvrp.study.runs.statistics import summarise
from tests.cases import ROOT, example

CASE = example("optimum-1")
RUN = Run(CASE, iterations=30)
# Short searches on a large case, so that each seed ends somewhere else.
NOISY = [Run(hfvrp.load_case("r101-40"), seed=seed, iterations=20) for seed in (1, 2, 3)]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "runs"))
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.delenv("HFVRP_SCHEDULER", raising=False)


@pytest.fixture
def solves(monkeypatch):
    """The seed of each solve that is really made."""
    seeds = []

    def counted(*args, **options):
        seeds.append(options["seed"])
        return hfvrp.solve(*args, **options)

    monkeypatch.setattr(run, "solve", counted)
    return seeds


def with_toll(runs):
    return [*runs, replace(RUN, case=CASE.with_terms(toll(3.0)))]


def numbers(runs):
    return run_table(runs).drop(columns=["seconds", "result"])


def toll(factor):
    """A term that no other process could import, as one from a notebook."""

    @hfvrp.cost
    def toll(trip, per_km=0.5):
        return factor * per_km * trip.km

    return toll


def test_a_saved_run_is_the_run_itself(solves):
    wanted = replace(NOISY[0], objective="front", iterations=300)
    direct = hfvrp.solve(wanted.case, iterations=300)
    for result in run_all([wanted, replace(wanted, labels={"a": 1})]) + run_all([wanted]):
        assert result.best == direct.best
        pd.testing.assert_frame_equal(result.front, direct.front, check_exact=True)
        pd.testing.assert_frame_equal(*(each.history.drop(columns="seconds") for each in (result, direct)))
    assert solves == [1]


def test_a_saved_bound_keeps_what_it_assumes():
    exact = Run(CASE, "branch-price", iterations=20)
    assert ["dispatch.departure" in run_all([exact])[0].assumes for _ in range(2)] == [True, True]


def test_every_input_is_in_the_key():
    nudged = CASE.nodes.assign(x=np.nextafter(CASE.nodes["x"], np.inf))
    on_roads = replace(CASE, matrix=CASE.distances)
    ringed = CASE.with_overrides({"roads": {"ring": {"00:00": 70}}})
    cases = [
        CASE.with_nodes(nudged),
        CASE.with_overrides({"prices.fuel_per_l": 7.50001}),
        CASE.with_overrides({"solver.hybrid.population": 7}),
        on_roads,
        replace(CASE, minutes=CASE.distances),
        replace(CASE, minutes=2 * CASE.distances),
        ringed,
        replace(ringed, roads=np.where(CASE.distances > 10, "ring", "").astype(object)),
        replace(ringed, roads=np.where(CASE.distances > 20, "ring", "").astype(object)),
        CASE.with_terms(toll(1.0)),
        CASE.with_terms(toll(2.0)),
        CASE.with_terms(toll(1.0)).with_overrides({"terms.toll.per_km": 3}),
        replace(on_roads, matrix=np.triu(CASE.distances) + CASE.distances),
    ]
    changes = [{"case": case} for case in cases] + [
        {},
        {"algorithm": "nsga2"},
        {"seed": 2},
        {"iterations": 31},
        {"seconds": 1},
        {"objective": "front"},
        {"min_satisfaction": 0.5},
        {"starts": (hfvrp.Plan((hfvrp.Route("fuel", ("1",)),)),)},
    ]
    assert len({cache.key(replace(RUN, **change)) for change in changes}) == len(changes)


@pytest.mark.parametrize("edited", ["model/costs.py", "kernel/route.py", "solvers/hybrid/__init__.py"])
def test_an_edit_is_never_served_an_old_result(edited, tmp_path, monkeypatch, solves):
    copy = shutil.copytree(cache.PACKAGE, tmp_path / "hfvrp", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "PACKAGE", copy)
    run_all([RUN])
    with (copy / "plots" / "style.py").open("a") as file:
        file.write("# Plots decide no result.\n")
    run_all([RUN])
    assert len(solves) == 1

    with (copy / edited).open("a") as file:
        file.write("EDITED = True\n")
    with pytest.raises(hfvrp.InputError, match="Restart"):  # This process still holds the old code.
        run_all([RUN])
    monkeypatch.setattr(cache, "CODE", cache.code_on_disk())  # As after a restart.
    run_all([RUN])
    assert len(solves) == 2


def test_an_edited_term_is_never_served_an_old_result(solves):
    paid = [numbers([replace(RUN, case=CASE.with_terms(toll(factor)))]).iloc[0] for factor in (1.0, 4.0, 1.0)]
    assert [row["toll"] / row["distance_km"] for row in paid] == pytest.approx([0.5, 2, 0.5])
    assert len(solves) == 2


def test_line_ends_do_not_change_the_hash_of_the_code(tmp_path, monkeypatch):
    copy = shutil.copytree(cache.PACKAGE, tmp_path / "hfvrp", ignore=shutil.ignore_patterns("__pycache__"))
    for file in copy.rglob("*.py"):
        file.write_text(file.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")
    monkeypatch.setattr(cache, "PACKAGE", copy)
    assert cache.code_on_disk() == cache.CODE


class Threads(Run):
    """Reports how many threads the numerical libraries may start, in place of solving."""

    def execute(self):
        return {"threads": [pool["num_threads"] for pool in threadpool_info()], "process": os.getpid()}

    def result(self, record):
        return SimpleNamespace(**record, found=False)


@pytest.mark.parametrize("jobs", [1, 2])
def test_jobs_bound_the_cores(jobs, monkeypatch):
    monkeypatch.setenv("HFVRP_JOBS", str(jobs))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    with threadpool_limits(4):
        reports = run_all(Threads(CASE, seed=seed) for seed in range(6))
    assert {threads for report in reports for threads in report.threads} == {1}
    assert len({report.process for report in reports}) <= jobs


def test_a_damaged_file_is_solved_again(solves):
    before = numbers([RUN])
    (file,) = cache.folder().iterdir()
    file.write_bytes(file.read_bytes()[:40])
    pd.testing.assert_frame_equal(numbers([RUN]), before)
    assert len(solves) == 2


def test_an_interrupted_search_is_not_saved(monkeypatch):
    monkeypatch.setattr(run, "solve", lambda *a, **k: replace(hfvrp.solve(*a, **k), interrupted=True))
    with pytest.raises(KeyboardInterrupt):
        run_all([RUN])
    assert not list(cache.folder().glob("*"))


KILLED_WHILE_SAVING = """
import os
from tests.test_runner import study

rename, saved = os.rename, []

def die_at_the_fourth(draft, target):
    saved.extend([target] * str(target).endswith(".json"))
    return os._exit(9) if len(saved) == 4 else rename(draft, target)

os.rename = die_at_the_fourth
study()
"""


def study():
    runs = hfvrp.sweep(NOISY[0].case, {"fleet_electric": [3, 9]}, seeds=2, iterations=20)
    return runs.drop(columns=["seconds", "result"])


def test_a_killed_study_resumes_to_the_same_table(tmp_path, monkeypatch, solves):
    unbroken = study()
    in_all = len(solves)
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "killed"))
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING], cwd=ROOT).returncode == 9
    pd.testing.assert_frame_equal(study(), unbroken, check_exact=True)
    assert len(solves) - in_all == in_all - 3


def test_an_infeasible_point_has_a_reason_and_no_cost():
    tiny = {f"vehicles.{name}.capacity_kg": 0.5 for name in CASE.params.vehicles}
    table = run_table(
        [
            replace(RUN, case=CASE.with_overrides(tiny), labels={"at": "tiny"}),
            replace(RUN, labels={"at": "own"}),
        ]
    )
    assert list(table["feasible"]) == list(table["total_cost"].notna()) == [False, True]
    reasons = summarise(table, "at", ["total_cost"])["no plan"]
    assert "kg" in reasons["tiny"]
    assert reasons["own"] == ""


def test_jobs_do_not_change_results(tmp_path, monkeypatch):
    alone = numbers(with_toll(NOISY))
    assert alone["total_cost"].nunique() == len(alone)
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "parallel"))
    monkeypatch.setenv("HFVRP_JOBS", "2")
    pd.testing.assert_frame_equal(numbers(with_toll(NOISY)), alone, check_exact=True)


def test_a_cluster_gives_the_same_results(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    alone = numbers(with_toll(NOISY))
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "cluster"))
        monkeypatch.setenv("HFVRP_SCHEDULER", cluster.scheduler_address)
        monkeypatch.setattr(run, "solve", None)  # Only the worker's process can solve now.
        check_scheduler(os.environ["HFVRP_SCHEDULER"])
        pd.testing.assert_frame_equal(numbers(with_toll(NOISY)), alone, check_exact=True)


def test_bad_settings_get_a_message(tmp_path, monkeypatch):
    with pytest.raises(hfvrp.InputError, match="Dask"):
        check_scheduler("nonsense://")
    (tmp_path / "runs").write_text("a file, where the folder should be")
    with pytest.raises(hfvrp.InputError, match="HFVRP_RUNS"):
        run_all([RUN])
    monkeypatch.setenv("HFVRP_JOBS", "many")
    with pytest.raises(hfvrp.InputError, match="HFVRP_JOBS"):
        run_all([RUN])
