"""Fitting readings of the paper, on twelve customers and with short searches."""

import copy

import nbformat
import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.io.bundled import COMPENDIUM, DATA
from hfvrp.study.claims import paper, readings, readings_fit
from hfvrp.study.claims.readings_fit import FIGURES, FLEETS, Stage
from hfvrp.study.pages import chapter
from hfvrp.study.runs.variations import with_speed

SECRET = {
    "instance": "small",
    "all_out": True,
    "prices.fuel_per_l": 20,
    "prices.electricity_per_kwh": 2,
    "prices.refrigeration_per_kwh": 9,
    "prices.carbon_per_kg": 0.8,
    "prices.goods_per_kg": 70,
    "windows.early_per_hour": 10,
    "windows.late_per_hour": 6,
    "emissions.grid_kg_per_kwh": 0.4,
    "fixed_ratio": 1.5,
    "fuel_use": 0.2,
    "electric_use": 0.3,
    "speed_factor": 0.8,
    "orders_kg": 300,
}
EXACT = {name: (SECRET[name], SECRET[name]) for name in readings.UNKNOWNS}
ANY_TARGETS = pd.DataFrame({"target": 1.0, "tolerance": 1.0}, FIGURES)


@pytest.fixture(autouse=True)
def runs_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "runs"))


@pytest.fixture(scope="module")
def small():
    changes = {"first_customers": 12, "solver.ruin_recreate.recombine": False}
    return hfvrp.vary(hfvrp.load_case("r101-40"), changes)


def test_the_fit_recovers_what_the_figures_show_and_leaves_open_what_they_cannot(small):
    secret = readings_fit.fit({"small": small}, [SECRET], EXACT, ANY_TARGETS, [], confirm=5000).iloc[0]
    figures = secret[list(FIGURES)].astype(float)
    targets = pd.DataFrame({"target": figures, "tolerance": 0.02 * figures.abs()})
    shown = ["prices.refrigeration_per_kwh", "prices.goods_per_kg", "fixed_ratio"]
    confounded = ["prices.fuel_per_l", "fuel_use", "prices.carbon_per_kg", "emissions.grid_kg_per_kwh"]
    ranges = EXACT | {name: (SECRET[name] / 3, SECRET[name] * 5) for name in shown + confounded}
    drawn = readings.draw(ranges, ["small"], 6, seed=1, rules=[True])

    found = readings_fit.fit({"small": small}, drawn, ranges, targets, [Stage(6, 2, 500)], confirm=1000)

    found = found[found["missed"].map(len) == 0]
    assert len(found) >= 2
    for name in shown:
        assert found[name].tolist() == pytest.approx([SECRET[name]] * len(found), rel=0.05)
    per_km = found["prices.fuel_per_l"] * found["fuel_use"]
    assert per_km.tolist() == pytest.approx([20 * 0.2] * len(found), rel=0.05)
    assert found["fuel_use"].max() > 1.3 * found["fuel_use"].min()


def test_a_pool_prices_a_plan_as_the_model_does(small):
    paces = {speed: with_speed(small, speed) for speed in np.geomspace(0.5, 2, readings_fit.SPEEDS)}
    pool = readings_fit.KnownPlans(small, paces, readings.order_factor(small, SECRET))
    case = readings.case_of(small, SECRET)
    plan = hfvrp.solve(case, iterations=100, objective="cost").best
    pool.add(plan, "mixed")
    for fleet, (_, bill) in zip(FLEETS, pool.cheapest(SECRET), strict=True):
        routes = [
            route | {"vehicle": fleet} if fleet != "mixed" else route for route in plan.to_dict()["routes"]
        ]
        exact = hfvrp.evaluate(readings_fit.fleets_of(case)[fleet], {"routes": routes})
        assert bill == pytest.approx(readings_fit.bill_of(exact), rel=0.02)


def test_a_pool_follows_an_edit_of_the_models_costs(small, monkeypatch):
    def bill():
        pool = readings_fit.KnownPlans(small, {0.5: with_speed(small, 0.5), 1: small}, 1.0)
        pool.add(hfvrp.Plan((hfvrp.Route("fuel", ("1", "2")), hfvrp.Route("electric", ("3",)))), "mixed")
        return pool.cheapest(SECRET)[0][1]

    before, costs = bill(), readings_fit.trip_costs
    monkeypatch.setattr(readings_fit, "trip_costs", lambda *given: pd.Series(costs(*given)) * 2)
    after = bill()
    for cost in ("variable", "window", "spoilage", "refrigeration", "carbon"):
        assert after[cost] == pytest.approx(2 * before[cost]) != 0


def test_the_built_in_case_is_one_of_the_published_readings_that_fit():
    published = pd.read_csv(DATA / "results/22-readings/readings.csv").query("fits").to_dict("records")
    cases = [readings.case_of(hfvrp.load_case(each["instance"]), each) for each in published]
    typical = hfvrp.load_case(paper.TYPICAL_CASE)
    (same,) = [case for case in cases if case.params == typical.params]
    assert same.nodes["delivery"].tolist() == typical.nodes["delivery"].tolist()


def test_a_written_reading_loads_as_the_same_case(tmp_path):
    case = readings.case_of(hfvrp.load_case("r101-40"), SECRET | {"orders_kg": 901})
    readings.write_case(case, tmp_path)
    loaded = hfvrp.load_case(tmp_path / "nodes.csv", params=tmp_path / "params.yml")
    assert loaded.params == case.params
    assert loaded.nodes["delivery"].tolist() == case.nodes["delivery"].tolist()
    expected = {name: SECRET[name] for name in readings.UNKNOWNS if name != "speed_factor"}
    assert readings.values_of(loaded) == pytest.approx(expected | {"orders_kg": 901}, rel=0.002)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fuel_use": (0.3, 0.1)}, "range of fuel_use must be"),
        ({"fuel_use": "low"}, "range of fuel_use must be"),
        ({"fuel_use": (0, 0.3)}, "must start above 0"),
        ({"fuel_usage": (0.1, 0.3)}, "'fuel_usage' is not one of the unknowns"),
    ],
)
def test_a_bad_range_is_named(change, message):
    with pytest.raises(hfvrp.InputError, match=message):
        readings.draw(EXACT | change, ["small"], 1, seed=1)


def test_a_held_out_figure_cannot_change_the_fit_and_a_fitted_one_does(tmp_path, monkeypatch):
    monkeypatch.setattr(chapter, "display", lambda *content, **options: None)
    monkeypatch.setattr(chapter, "to_image", lambda figure, kind: b"")
    cells = nbformat.read(COMPENDIUM / "notebooks/22-readings.ipynb", as_version=4).cells
    read, published = paper._read, paper._read("figures")

    def fitted(figures, out):
        """The readings and the chosen case, from the chapter as far as that choice."""
        monkeypatch.setattr(paper, "_read", lambda name: figures if name == "figures" else read(name))
        monkeypatch.setenv("HFVRP_OUT", str(tmp_path / out))
        names = {}
        for cell in (cell for cell in cells if cell.cell_type == "code" and "at_an_end" not in names):
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", ()):
                names.update(profile="tiny", case="r101-40")
        files = ["tables/22-readings/readings.csv", "cases/paper-typical/params.yml"]
        return [(tmp_path / out / file).read_text(encoding="utf-8") for file in files]

    other = copy.deepcopy(published)
    for held_out in ("depot", "demand", "capacity"):
        del other[held_out]  # Reading one of them would be an error.
    for pure in other["fleet"].values():
        pure["window"] = -pure["window"]
    before = fitted(published, "published")
    assert fitted(other, "held-out") == before
    other["solution"]["share"]["spoilage"] -= 2
    assert all(new != old for new, old in zip(fitted(other, "fitted"), before, strict=True))
