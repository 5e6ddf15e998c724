"""An algorithm that is a user's function: in `solve`, in `sweep` and its cache, and on the command line."""

import importlib
import json
import sys
from functools import cache, partial

import pytest
from typer.testing import CliRunner

import hfvrp
from hfvrp.cli import app
from hfvrp.model.settings import OWN_ALGORITHMS
from hfvrp.solvers import ALGORITHMS
from hfvrp.source import Source
from hfvrp.study.pages import chapter
from hfvrp.study.runs.runner import Run, run_table
from tests.test_laws import file_with_neighbours
from tests.test_terms import town


def plan_of(*routes, vehicle="fuel"):
    return hfvrp.Plan(tuple(hfvrp.Route(vehicle, tuple(stops.split())) for stops in routes))


TOGETHER, APART, PARTIAL = plan_of("near far"), plan_of("near", "far"), plan_of("near")


@pytest.fixture(autouse=True)
def alone(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "cache"))
    yield
    OWN_ALGORITHMS.clear()


def listing(*plans):
    @hfvrp.algorithm
    def listed(case, rng, skip=0):
        yield from plans[skip:]

    return listed


def cost_of(plan):
    return hfvrp.evaluate(town(), plan).total_cost


def test_each_plan_is_an_iteration_and_the_history_has_the_best_so_far():
    result = hfvrp.solve(town(), listing(PARTIAL, APART, TOGETHER, APART, TOGETHER), iterations=4)
    assert result.algorithm == "listed" and result.history["iteration"].tolist() == [1, 2, 3, 4]
    expected = [float("nan"), cost_of(APART), cost_of(TOGETHER), cost_of(TOGETHER)]
    assert result.history["total_cost"].tolist() == pytest.approx(expected, nan_ok=True)
    assert result.evaluation.total_cost == cost_of(TOGETHER)


def test_the_front_the_floor_and_the_start_are_kept_for_it():
    case = town({"windows.late_per_hour": 0})
    case = case.with_nodes(case.nodes.assign(service=[0, 60, 0], due=[2000, 2000, 480]))
    both = listing(TOGETHER, APART)
    assert hfvrp.solve(case, both).front["satisfaction"].tolist() == pytest.approx([(1 + 1 / 1.18) / 2, 1])
    assert len(hfvrp.solve(case, both, min_satisfaction=0.99).best.routes) == 2
    assert len(hfvrp.solve(case, listing(APART), start=TOGETHER).best.routes) == 1
    missed = hfvrp.solve(case, listing(PARTIAL))
    assert not missed.found and "No feasible plan" in str(missed)


def test_an_endless_one_is_stopped_repeats_with_its_seed_and_may_read_its_task():
    @hfvrp.algorithm
    def endless(case, rng, task):
        while True:
            draws.append((rng.random(), task.iterations))
            yield TOGETHER

    draws = []
    for seed in (1, 1, 2):
        hfvrp.solve(town(), endless, seed=seed, iterations=1)
    assert draws[0] == draws[1] != draws[2] and draws[0][1] == 1
    assert hfvrp.solve(town(), "endless", seconds=0.01).found


def test_a_function_may_return_its_only_plan():
    @hfvrp.algorithm
    def once(case, rng):
        return TOGETHER.to_dict()

    assert len(hfvrp.solve(town(), once).history) == 1


def test_its_own_error_is_an_ordinary_one():
    @hfvrp.algorithm
    def broken(case, rng):
        yield [][0]

    with pytest.raises(IndexError) as raised:
        hfvrp.solve(town(), broken)
    assert raised.traceback[-1].name == "broken"


def hybrid(case, rng):
    yield TOGETHER


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: hfvrp.solve(town(), hybrid), "write @hfvrp.algorithm"),
        (lambda: hfvrp.algorithm(hybrid), "already an algorithm called 'hybrid'"),
        (lambda: hfvrp.algorithm(cost_of), r"must take \(case, rng\)"),
        (lambda: hfvrp.solve(town(), "lsited"), "Did you mean 'listed'"),
        (lambda: hfvrp.solve(town(), listing(TOGETHER, ["near", "far"])), "must yield plans.*iteration 2"),
        (lambda: town({"solver.listed.skipp": 1}), "solver.listed: unknown key 'skipp'. Did you mean 'skip'"),
        (lambda: town({"solver.listed.skip": "one"}), "should be a number"),
        (lambda: town({"solver.listed": 1}), "should be a section"),
        (lambda: town({"solver.lsited.skip": 1}), "Did you mean 'listed'"),
        (lambda: town({"solver.hybird.population": 9}), "Did you mean 'hybrid'"),
        (lambda: hfvrp.sweep(town(), {"algorithm": [listing(), listing()]}), "two values called 'listed'"),
    ],
)
def test_a_mistake_is_named(mistake, words):
    listing()
    with pytest.raises(hfvrp.InputError, match=words):
        mistake()


def test_sweep_varies_its_settings_and_sets_it_beside_others():
    listed = listing(TOGETHER, APART)
    runs = hfvrp.sweep(town(), {"solver.listed.skip": [0, 1]}, algorithm=listed, seeds=1)
    assert runs["total_cost"].tolist() == [cost_of(TOGETHER), cost_of(APART)]
    assert runs["result"][1].case.params.table().loc["solver.listed.skip", "value"] == 1
    runs = hfvrp.sweep(town(), {"algorithm": [listed, "ruin-recreate"]}, seconds=0.05, seeds=1)
    assert runs["algorithm"].tolist() == ["listed", "ruin-recreate"] and runs["feasible"].all()


def test_a_setting_may_be_a_function():
    def apart():
        return APART

    def together():
        return TOGETHER

    @hfvrp.algorithm
    def asks(case, rng, make=apart):
        yield make()

    runs = hfvrp.sweep(town(), {"solver.asks.make": [apart, together]}, algorithm=asks, seeds=1)
    assert runs.set_index("solver.asks.make")["vehicles"].to_dict() == {"apart": 2, "together": 1}


MODULE = """
import functools
import hfvrp
from hfvrp.solvers.task import Outcome

@functools.cache
def routes():
    return {routes}

def plan():
    return hfvrp.Plan(tuple(hfvrp.Route("fuel", stops) for stops in routes()))

def search(case, task):
    return Outcome([plan()])

@hfvrp.algorithm
def mine(case, rng, repeats=1):
    case.with_overrides({{"solver.mine.repeats": 2}})
    yield from [plan()] * repeats
"""


def test_workers_run_the_code_as_it_is_now_and_the_cache_forgets_the_old(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_JOBS", "2")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setitem(ALGORITHMS, "released", "my_search")
    for routes, per_km in (([("near",), ("far",)], 1), ([("near", "far")], 1), ([("near", "far")], 2)):
        (tmp_path / "my_search.py").write_text(MODULE.format(routes=routes))
        importlib.import_module("my_search")
        case = hfvrp.load_case(town().nodes, terms=file_with_neighbours(tmp_path / "terms", per_km))
        runs = run_table(Run(case, name) for name in ("released", "mine"))
        del sys.modules["my_search"]
        assert runs["vehicles"].tolist() == [len(routes)] * 2
        assert runs["result"][0].front["total_cost"][0] == runs["total_cost"][0]
        assert runs["toll"].tolist() == (per_km * runs["distance_km"] + 7 * len(routes)).tolist()


@pytest.mark.parametrize(
    "helper",
    [
        "def helper(): return {}",
        "@cache\ndef helper(): return {}",
        "def inner(a): return a + {}\nhelper = partial(inner, 1)",
        "class helper:\n def __init__(self): self.value = {}",
        "class Base:\n @property\n def _value(self): return {}\nclass helper(Base): pass",
        "class Kind:\n @staticmethod\n def of(): return {}\n def go(self): pass\nhelper = Kind().go",
        "helper = town().with_overrides({{'prices.fuel_per_l': {}}})",
        "import scipy.interpolate as s\nhelper = s.interp1d([0, 1], [0, {}])",
    ],
)
def test_the_digest_follows_whatever_a_function_calls(helper):
    def digest(value):
        names = {"cache": cache, "partial": partial, "town": town, "__name__": "notebook"}
        exec(f"{helper.format(value)}\ndef main(): return helper()", names)
        return Source(names["main"], ("hfvrp",)).digest

    assert digest(1) == digest(1) != digest(2)


def test_a_notebooks_variable_that_is_named_like_an_attribute_does_not_count():
    def digest(km):
        names = {"km": km, "__name__": "notebook"}
        exec("def main(trip): return trip.km", names)
        return Source(names["main"]).digest

    assert digest(1) == digest(2)


def test_the_digest_follows_an_import_inside_a_function(tmp_path, monkeypatch):
    def main():
        from late_import import RATE

        return RATE

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_import.py").write_text("RATE = 1")
    before = Source(main).digest
    sys.modules["late_import"].RATE = 2
    assert Source(main).digest != before


def test_the_command_line_takes_it_from_a_file_of_terms(tmp_path):
    town().nodes.drop(columns="due").to_csv(tmp_path / "town.csv", index=False)
    (tmp_path / "mine.py").write_text(MODULE.format(routes=[("near", "far")]))
    command = ["solve", str(tmp_path / "town.csv"), "--terms", str(tmp_path / "mine.py"), "--json"]
    command += ["--algorithm", "mine", "--out", str(tmp_path / "out"), "--set"]
    solved = CliRunner().invoke(app, [*command, "solver.mine.repeats=3"])
    assert (solved.exit_code, json.loads(solved.stdout)["algorithm"]) == (0, "mine")
    assert not json.loads(CliRunner().invoke(app, [*command, "solver.mine.repeats=0"]).stdout)["feasible"]


def test_a_note_reaches_the_table_the_print_and_the_chapter(tmp_path, monkeypatch):
    @hfvrp.cost
    def toll(trip):
        return {"km": trip.km}.get("km") + len(json.dumps(trip.route.stops))

    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(chapter, "display", lambda content, **options: shown.extend(content.values()))
    for _ in ("searched", "from the cache"):
        page = chapter.Chapter("notes", case=town().with_terms(toll))
        with pytest.warns(UserWarning, match="plain Python"):
            runs = hfvrp.sweep(page.case, seeds=1, iterations=5)
        assert "plain Python" in runs["notes"][0] and "plain Python" in str(runs["result"][0])
        shown.clear()
        page.answer("Yes.")
        assert "plain Python" in shown[0]
