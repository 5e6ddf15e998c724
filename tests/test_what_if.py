"""`sweep`, `compare` and `export`, as a student calls them."""

import subprocess
import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp import plots
from hfvrp.study.runs import what_if
from hfvrp.study.runs.warm import best_start
from tests.cases import ROOT, example

CASE, SMALL = hfvrp.load_case("r101-40", "market"), example("optimum-1")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "runs"))
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setattr(what_if, "ITERATIONS", 5)


@hfvrp.cost(at_least=-50)
def toll(trip, per_km=0.5, rebate=0.0):
    return per_km * trip.km - rebate


def test_importing_the_package_loads_no_study():
    code = "import sys, hfvrp; assert not {'matplotlib', 'joblib', 'hfvrp.study'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_each_row_is_solved_under_its_own_values():
    grid = {"prices.fuel_per_l": np.array([6, 8]), "depot_position": [[1, 2], [3, 4]], "demand_factor": [0.5]}
    runs = hfvrp.sweep(SMALL, grid, seeds=2)
    assert list(runs[[*grid, "seed"]].itertuples(index=False)) == list(
        product([6, 8], [(1, 2), (3, 4)], [0.5], [1, 2])
    )
    for _, run in runs.iterrows():
        case = run["result"].case
        assert case.params.prices.fuel_per_l == run["prices.fuel_per_l"]
        assert tuple(case.nodes.loc[case.depot.row, ["x", "y"]]) == run["depot_position"]
        assert case.nodes["delivery"].sum() == SMALL.nodes["delivery"].sum() / 2
        assert run["total_cost"] == hfvrp.evaluate(case, run["result"].best).total_cost


def test_noise_is_not_read_as_an_effect_along_any_key():
    grid = {"capacity_factor": [3, 2, 1], "prices.fuel_per_l": [7.4, 7.5, 7.6]}

    def in_order(runs):
        cost = runs["total_cost"].to_numpy().reshape(3, 3, -1)
        return all((np.diff(cost, axis=axis) > -1e-6).all() for axis in (0, 1))

    assert not in_order(hfvrp.sweep(CASE, grid, warm=False))
    assert in_order(hfvrp.sweep(CASE, grid))


def test_no_neighbours_plan_is_cheaper():
    runs = hfvrp.sweep(CASE, {"battery_factor": [1, 0.5, 0.3], "fleet_electric": [6, 8]}, seeds=1)
    results = runs["result"].to_numpy().reshape(3, 2)
    for one, other in [*zip(results[:-1].flat, results[1:].flat, strict=True), *results]:
        for own, near in [(one, other), (other, one)]:
            carried = hfvrp.evaluate(own.case, best_start(own.case, [own.best, near.best]))
            assert own.evaluation.total_cost <= carried.total_cost + 1e-6


def test_algorithms_and_seeds_never_share_plans():
    runs = hfvrp.sweep(CASE, {"iterations": [3, 300]}, seeds=2)
    for run in runs.itertuples():
        alone = hfvrp.solve(CASE, seed=run.seed, iterations=run.iterations, objective="cost")
        assert run.total_cost == alone.evaluation.total_cost


def test_a_terms_parameter_is_swept_and_drawn():
    runs = hfvrp.sweep(
        SMALL.with_terms(toll), {"terms.toll.per_km": [0, 2], "terms.toll.rebate": [40]}, seeds=1
    )
    assert list(runs["toll"]) == pytest.approx(runs["distance_km"] * [0, 2] - 40 * runs["vehicles"])
    (ax,) = plots.stacked_costs(runs, "terms.toll.per_km").axes
    income = ax.containers[-1][0]
    assert (ax.containers[-1].get_label(), income.get_y(), income.get_height()) == (
        "toll",
        0,
        runs["toll"][0],
    )
    assert [text.get_text() for text in ax.texts] == [f"{total:,.0f}" for total in runs["total_cost"]]


def test_two_scenarios_stand_side_by_side():
    table = hfvrp.compare({"free": SMALL, "tolled": SMALL.with_terms(toll)}, seeds=2, iterations=100)
    assert list(table) == ["unit", "free", "tolled", "difference", "noise", "difference (%)"]
    assert table["free"]["toll"] == 0 < table["tolled"]["toll"]
    assert list(table["difference"]) == pytest.approx(table["tolled"] - table["free"])
    assert table["unit"][["toll", "co2_kg", "vehicles"]].tolist() == ["yuan", "kg", "vehicles"]


def test_a_scenario_without_a_plan_says_so():
    table = hfvrp.compare(
        {"today": SMALL, "tiny": hfvrp.vary(SMALL, {"capacity_factor": 1e-4})}, iterations=100
    )
    assert table.loc["runs with a plan", ["today", "tiny"]].tolist() == [3, 0]
    assert pd.isna(table["difference"]["total_cost"])


def test_progress_counts_every_search(monkeypatch):
    bars, tqdm = [], what_if.tqdm
    monkeypatch.setattr(what_if, "tqdm", lambda **options: bars.append(tqdm(**options)) or bars[-1])
    hfvrp.sweep(SMALL, {"speed_factor": [1, 2]}, seeds=2, progress=True)
    assert bars[0].n >= bars[0].total == 8


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"prices.fuel_per_ll": [1]}, {}, "Did you mean 'fuel_per_l'"),
        ({"demand": [1]}, {}, "Did you mean 'demand_factor'"),
        ({"demand_factor": 2}, {}, r"list of values, such as \[2\]"),
        ({"demand_factor": "1, 2"}, {}, "list of values"),
        ({"demand_factor": []}, {}, "no values"),
        ({"demand_factor": [-1]}, {}, "cannot be -1"),
        ({"depot_position": [1, 2]}, {}, r"cannot be 1\. .*\(x, y\)"),
        ({"fleet_electric": [99]}, {}, "do not fit a fleet"),
        ({"vehicles": [8, 10]}, {}, "names a column"),
        ({"speed_kmh": {"00:00": 40}}, {}, "Put plain values in a list"),
        ({"demand_factor": [1], "season": {"summer": {"demand_factor": 2}}}, {}, "both set demand_factor"),
        ({"terms.toll.per_km": [1]}, {}, "no such term"),
        ({"algorithm": ["hybird"]}, {}, "Did you mean 'hybrid'"),
        ({}, {"seeds": [1, 2]}, "how many times"),
        ({"demand_factor": [1]}, {"warm": ["demand"]}, "no key 'demand'"),
    ],
)
def test_a_faulty_grid_gets_a_message(grid, options, message):
    with pytest.raises(hfvrp.InputError, match=message):
        hfvrp.sweep(SMALL, grid, **options)


def test_a_figure_and_a_table_are_exported_for_a_thesis(tmp_path):
    runs = hfvrp.sweep(SMALL, {"prices.fuel_per_l": [6, 8]}, seeds=1)
    _, pdf, svg = hfvrp.export(plots.responses(runs, "prices.fuel_per_l"), tmp_path / "new" / "4.2m")
    assert ">diesel (yuan/L)</text>" in svg.read_text(encoding="utf-8")
    assert b"/FontFile2" in pdf.read_bytes()  # TrueType.
    csv, tex = hfvrp.export(runs, tmp_path / "runs", "{:.0f}")
    assert pd.read_csv(csv)["total_cost"].tolist() == pytest.approx(runs["total_cost"], rel=1e-12)
    assert f"& {runs['total_cost'][0]:.0f} &" in tex.read_text(encoding="utf-8")
    assert hfvrp.export(runs["total_cost"], tmp_path / "one.tex") == [tmp_path / "one.tex"]
    with pytest.raises(hfvrp.InputError, match="use save"):
        hfvrp.export(runs["result"][0], tmp_path / "plan")
