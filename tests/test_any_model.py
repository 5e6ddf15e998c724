"""Whatever the model says is what the searches optimise: under laws, terms of the plan, and edits."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.model import evaluation, trip
from hfvrp.model.rules import Violation
from hfvrp.model.tours import Tours
from hfvrp.solvers import ALGORITHMS, twins
from hfvrp.solvers.choice import pricer_for
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.task import Task
from tests import laws
from tests.cases import ROOT, example, random_case, real_case
from tests.enumeration import is_optimum

SMALL = {"solver.annealing.moves": 20} | {
    f"solver.{name}.population": 12 for name in ("hybrid", "nsga2", "ant_colony", "brain_storm")
}


def four_shops():
    """Three shops lie together and fill a truck, and the fourth lies far off."""
    nodes = pd.DataFrame(
        {"x": [0, 10, 11, 12, -40], "y": [0, 0, 2, 0, 0], "delivery": [0, 300, 300, 300, 300]}
    )
    return hfvrp.Case(
        nodes.assign(ready=[300, 420, 420, 420, 400], due=[1400, 430, 425, 440, 600], service=10)
    )


@hfvrp.plan_cost
def few_trucks(plan):
    return 400.0 * (len(plan.trips) < 3)


def search(case, algorithm="ruin-recreate", **more):
    iterations = {"ruin-recreate": 600, "branch-price": 600, "nsga2": 60}.get(algorithm, 15)
    return hfvrp.solve(
        case.with_overrides(SMALL), algorithm, iterations=iterations, **{"objective": "cost"} | more
    )


def test_the_record_of_twins_is_current():
    """If this fails, change the twin too, and then run: python -m hfvrp.solvers.twins"""
    assert twins.digests() == json.loads(twins.RECORD.read_bytes())
    assert twins.why_plain(example("optimum-1")) == ""


@pytest.mark.parametrize("seed", range(10))
def test_tiny_cases_under_laws_reach_their_optimum_and_no_bound_is_false(seed):
    assert laws.lawful_case_faults(seed)[1] == []


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_obeys_laws_and_says_in_one_line_that_it_is_slower(algorithm):
    plain = four_shops()
    case = plain.with_terms(laws.use, laws.pause, few_trucks)
    result = search(case, algorithm)
    assert is_optimum(result, laws.optimum_of_plans(case))
    assert hfvrp.evaluate(case, search(plain).best).total_cost > result.evaluation.total_cost + 1
    assert result.notes[0] == "Searched in plain Python, which is slower, because the case has the law 'use'."
    assert result.lower_bound is None
    assert [note for note in result.notes[1:] if "no bound" not in note] == []
    assert len(result.notes) == 1 + (algorithm == "branch-price")


@pytest.mark.parametrize("algorithm", ["ruin-recreate", "hybrid"])
def test_the_front_and_the_floor_follow_a_law(algorithm):
    case = example("optimum-1", {"windows.early_per_hour": 0}).with_terms(laws.satisfaction)
    front = search(case, algorithm, objective="front").front
    assert len(front) > 2
    floor = front["satisfaction"].iloc[-1] - 1e-6
    assert search(case, algorithm, min_satisfaction=floor).evaluation.satisfaction >= floor


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"dispatch.departure": "best"},
        {"charging.policy": "planned"},
        {"charging.policy": "planned", "charging.partial": True},
    ],
)
def test_plain_prices_are_as_good_as_the_kernels(overrides):
    ratios, with_chargers = [], 0
    for seed in range(10):
        case = (real_case if seed % 2 else random_case)(
            seed, 5, overrides={"windows.hard": False} | overrides
        )
        case = case.with_overrides({"vehicles.electric.battery_kwh": 25, "cold_chain.min_freshness": 0.5})
        plain, fast, rng = Pricer(case), pricer_for(case, Task()), np.random.default_rng(seed)
        for length in (1, 2, 2, 3):
            stops = tuple(
                sorted((1 + rng.permutation(5)[:length]).tolist(), key=lambda n: case.customers[n - 1].ready)
            )
            ours, theirs = plain.route(1, stops), fast.route(1, stops)
            assert overrides or bool(ours.excess) == bool(theirs.excess)
            assert theirs.excess or not ours.excess
            # Only the kernel's labels may make a third charger stop to pass the time.
            if not theirs.excess and len(fast.plan(Tours.of([(1, stops)])).routes[0].stops) <= length + 2:
                ratios.append(ours.cost / theirs.cost)
                with_chargers += len(plain._way(1, stops, 0.0).trip.visits) > length + 2
    assert with_chargers > 3
    assert np.median(ratios) == pytest.approx(1, abs=1e-3) and max(ratios) < (1.03 if overrides else 1 + 1e-6)


def test_a_seed_repeats_a_plain_search_and_a_start_is_never_made_worse():
    case = hfvrp.load_case().with_terms(laws.pause)
    first, again = (hfvrp.solve(case, iterations=60, objective="cost") for _ in range(2))
    assert first.found and first.best == again.best
    resumed = hfvrp.solve(case, seed=2, iterations=5, objective="cost", start=first.best)
    assert resumed.history["total_cost"].iloc[0] <= first.evaluation.total_cost + 1e-6


def test_an_edit_of_what_a_whole_plan_costs_is_optimised(monkeypatch):
    case, original = four_shops(), evaluation.evaluate

    def edited(case, plan):
        priced = original(case, plan)
        return replace(priced, costs=priced.costs | {"few": few_trucks(priced)})

    with_term = case.with_terms(few_trucks)
    least = laws.optimum_of_plans(with_term)
    assert hfvrp.evaluate(with_term, search(case).best).total_cost > least + 1
    monkeypatch.setattr(evaluation, "evaluate", edited)
    assert edited(case, search(case).best).total_cost == pytest.approx(least)


def test_a_rule_added_to_the_model_is_kept(monkeypatch):
    case, original = four_shops(), evaluation.trip_violations
    assert max(len(each.deliveries) for each in search(case).evaluation.trips) > 2

    def edited(case, driven):
        return [
            *original(case, driven),
            *[Violation("long", "it is too long.")] * (len(driven.deliveries) > 2),
        ]

    monkeypatch.setattr(evaluation, "trip_violations", edited)
    result = search(case)
    assert result.found and max(len(each.deliveries) for each in result.evaluation.trips) == 2


def test_a_difference_that_only_the_result_shows_makes_the_search_start_again(monkeypatch):
    case = example("optimum-1")
    monkeypatch.setattr(trip, "leg_use", lambda vehicle, km, load: 0.02 * km**1.5)
    least = laws.optimum_of_plans(case)
    monkeypatch.setattr(twins, "_recorded", dict)
    result = search(case, "branch-price")
    assert is_optimum(result, least) and result.lower_bound is None
    assert "differ on the route" in result.notes[0]


def test_a_compiled_term_that_python_contradicts_is_not_searched_on(monkeypatch):
    from hfvrp.kernel import term_compiler

    @hfvrp.cost
    def lone_stops(trip):
        return 900 * (len(trip.deliveries) + 1) ** -1 * (len(trip.deliveries) == 1)

    monkeypatch.setattr(term_compiler, "check", lambda code, names: None)
    task = Task()
    assert type(pricer_for(example("optimum-1").with_terms(lone_stops), task)) is Pricer
    assert "differ" in task.why_plain


@pytest.fixture
def package(tmp_path):
    """A way to edit a copy of the package, and one to run Python on it."""
    for name in ("hfvrp", "data", "notebooks"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("_build"))
    four_shops().nodes.to_csv(tmp_path / "shops.csv", index=False)
    paths = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}", "HFVRP_OUT": str(tmp_path), "HFVRP_JOBS": "1"}

    def run(*words):
        environment = os.environ | paths | {"HFVRP_RUNS": str(tmp_path / "runs")}
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def edit(file, old, new):
        text = (tmp_path / "hfvrp" / file).read_text(encoding="utf-8")
        assert text.count(old) == 1
        (tmp_path / "hfvrp" / file).write_text(text.replace(old, new), encoding="utf-8")

    return edit, run


def test_comments_are_no_edit_and_the_papers_algorithm_needs_no_numba(package):
    edit, run = package
    edit("model/trip.py", '"""Litres or kWh for a leg:', '# Mine.\n\n    """My words\n    on a leg:')
    script = """
import json, sys
sys.modules["numba"] = None
import hfvrp
from hfvrp.solvers.twins import edits
@hfvrp.law
def pause(trip):
    return 5.0
case = hfvrp.load_case("shops.csv").with_terms(pause)
print(json.dumps([edits("hfvrp"), hfvrp.solve(case, "hybrid", iterations=2).found]))
"""
    assert run("-c", script) == [[], True]


IN_CHAPTERS = """
import contextlib, json, sys, nbformat, hfvrp
from tests.laws import optimum_of_plans

floor, plan, found = float(sys.argv[1]), json.loads(sys.argv[2]), []
budgets = {"04-solution": {"generations": 8}, "09-fleet": {"iterations": 200, "vehicles": 4}}
for chapter, more in budgets.items():
    names = {}
    for cell in nbformat.read(f"notebooks/{chapter}.ipynb", as_version=4).cells:
        if cell.cell_type == "code" and "runs" not in names:
            with contextlib.redirect_stdout(sys.stderr):
                exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", ()):
            names |= {"profile": "tiny", "case": "shops.csv", **more}
    for result in names["runs"]["result"]:
        front, asked = result.front, floor * (chapter == "04-solution")
        cheapest = front["total_cost"][front["satisfaction"] >= asked].min()
        found.append((cheapest, optimum_of_plans(result.case, asked)))
case = hfvrp.load_case("shops.csv")
before = hfvrp.evaluate(case, plan)
print(json.dumps([optimum_of_plans(case, floor), before.total_cost, before.satisfaction, found]))
"""


@pytest.mark.parametrize(
    ("old", "new", "floor"),
    [
        ("return km * (vehicle.use_empty +", "return km * (load / 300) ** 4 * (vehicle.use_empty +", 0.0),
        ("1 / (1 + sensitivity * minutes_late**2)", "float(minutes_late == 0)", 0.9),
    ],
    ids=["leg_use", "satisfaction"],
)
def test_an_edited_model_is_optimised_by_the_command_and_in_chapters(package, old, new, floor):
    edit, run = package
    edit("model/trip.py", old, new)
    unedited = json.dumps(search(four_shops(), min_satisfaction=floor).best.to_dict())
    least, cost, satisfaction, in_chapters = run("-c", IN_CHAPTERS, str(floor), unedited)
    assert cost > least + 1 or satisfaction < floor
    assert len(in_chapters) > 3
    for found, optimum in in_chapters:
        assert found == pytest.approx(optimum)
    for algorithm, iterations in {"ruin-recreate": 400, "hybrid": 8}.items():
        options = f"--algorithm {algorithm} --iterations {iterations} --min-satisfaction {floor} --json"
        result = run("-m", "hfvrp", "solve", "shops.csv", *options.split())
        assert result["total_cost"] == pytest.approx(least)
        assert "was edited" in result["notes"][0]
