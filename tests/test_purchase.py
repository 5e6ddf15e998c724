"""The study of a real carrier: its days, its pool of plans, its sliders and its two chapters."""

# ruff: noqa: F811  Fixtures of other modules are imported, and then named as arguments.
import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp import plots
from hfvrp.io.bundled import DATA
from hfvrp.model.costs import trip_costs
from hfvrp.study.runs import pool as pool_module
from hfvrp.study.runs import tariff
from hfvrp.study.runs.days import Day, Year, scaled, stretched
from hfvrp.study.runs.pool import BILL, Pool
from tests.cases import EXAMPLES
from tests.test_notebooks import folder, read, run  # noqa: F401
from tests.test_report import browser, page  # noqa: F401

CITY = hfvrp.load_case("guangzhou-80")
FEW_SHOPS = CITY.with_nodes(CITY.nodes.drop(range(1, 61)))  # The 20 furthest out.
YEAR, USUAL = Year(), Day(demand=1, normal_c=22, celsius=22, traffic=0, seed=1)
STARTER = str(DATA / "starter/orders.csv")
AWKWARD = "</script><b>4.2m"
SLIDERS = {
    "diesel": (3, 12),
    "electricity": (0.1, 1.5),
    "carbon": (0, 1000),
    "wage": (20, 60),
    "premium": (0, 300),
}
SETTINGS = [
    {"diesel": 3, "electricity": 1.5, "carbon": 0, "wage": 20, "premium": 300},
    {"diesel": 12, "electricity": 0.1, "carbon": 1000, "wage": 60, "premium": 0},
    {"diesel": 6.3, "electricity": 0.77, "carbon": 250, "wage": 41, "premium": 72},
]


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    """Four days of 20 shops, so far apart that trucks stop to charge. The types pay different wages."""
    case = stretched(FEW_SHOPS, 1.5)
    types = {name: each.model_dump() for name, each in case.params.vehicles.items()}
    types[AWKWARD] = types.pop("electric-130") | {"cost_per_hour": 40}
    case = hfvrp.Case(
        case.nodes, type(case.params).model_validate(case.params.model_dump() | {"vehicles": types})
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HFVRP_JOBS", "1")
        patch.setenv("HFVRP_RUNS", str(tmp_path_factory.mktemp("runs")))
        pool = Pool(case, [YEAR.on(case, day) for day in YEAR.draw(4, seed=1)], hire=400)
        for name in types:
            pool.scout([name], 50)
        pool.search({"diesel": 2, AWKWARD: 1}, SETTINGS[0], 50)
    return pool


def test_the_city_brings_its_classes_of_road():
    assert len(CITY.customers) == 80
    assert set(CITY.roads.ravel()) == {"slow", "", "fast"}
    assert all(shop.delivery > 0 and shop.volume > 0 for shop in CITY.customers)


def test_a_few_days_span_the_year_and_keep_the_mean_demand():
    days = pd.DataFrame(YEAR.draw(12, seed=1))
    assert days["normal_c"].min() < 16 < 28 < days["normal_c"].max()
    assert days["demand"].mean() == pytest.approx(1, abs=0.03)
    assert days["traffic"].min() < -1 < 1 < days["traffic"].max()


def test_heat_raises_refrigeration_and_cold_shortens_only_the_electric_range():
    hot, cold = (YEAR.with_temperature(CITY, celsius).params for celsius in (32, 5))
    assert (hot.cold_chain.closed_kw, cold.cold_chain.open_kw) == pytest.approx((1.5 * 1.5, 3 * 0.15))
    assert hot.vehicles == CITY.params.vehicles
    assert cold.vehicles["electric-90"].use_empty == pytest.approx(0.36 * 1.2)
    assert cold.vehicles["diesel"] == CITY.params.vehicles["diesel"]
    assert scaled(CITY, battery_kwh=0.5).params.vehicles["electric-130"].battery_kwh == 65


def test_an_order_grows_with_the_day_but_still_fits_its_truck():
    case = hfvrp.Case(pd.DataFrame({"x": [0, 1, 2], "y": 0, "delivery": [0, 100, 900]}))
    busy = Year(order_spread=0).with_orders(case, USUAL._replace(demand=1.5))
    assert busy.nodes["delivery"].tolist() == pytest.approx([0, 150, 1000])


def test_slow_traffic_and_longer_legs_reach_a_matrix_of_minutes():
    source = EXAMPLES / "extended/smooth"
    matrices = {name: source / f"{name}.csv" for name in ("matrix", "minutes", "roads")}
    case = hfvrp.load_case(source / "nodes.csv", source / "params.yml", **matrices)
    slow, longer = YEAR.with_traffic(case, USUAL._replace(traffic=-3)), stretched(case, 2)
    usual = YEAR.with_traffic(case, None)
    for shop in case.customers:
        leg = case.depot, shop
        assert slow.road(*leg)[1] == pytest.approx(case.road(*leg)[1])
        assert slow.arrival(*leg, 1080) - 1080 > 1.2 * (usual.arrival(*leg, 1080) - 1080)
        assert (longer.km(*leg), longer.road(*leg)[1]) == pytest.approx(
            (2 * case.km(*leg), 2 * case.road(*leg)[1])
        )


@pytest.mark.parametrize("prices", [{}, *SETTINGS, {"hire": 90, "upkeep": 2, "ownership": 1.3}])
def test_the_pool_prices_a_fleet_as_evaluate_prices_its_plan(pool, prices):
    fleets = pool.fleets().iloc[::4]
    table = pool.table([1], prices, fleets)
    assert table["hired"].min() == 0 < table["hired"].max()
    for name, bill in table.iloc[[0, len(table) // 2, -2, -1]].iterrows():
        fleet = fleets.loc[name]
        driven = hfvrp.evaluate(pool.case(1, fleet, prices), pool.plan(1, fleet, prices))
        types = pool.case(1, fleet, prices, owned=False).params.vehicles
        ownership = sum(count * types[truck].fixed_cost for truck, count in fleet.items())
        assert driven.feasible
        assert bill["cost_per_day"] == pytest.approx(ownership + driven.total_cost)
        assert bill["cost_per_day"] == pytest.approx(bill[list(BILL)].sum())
        assert bill["co2_kg_per_day"] == pytest.approx(driven.co2_kg)
        assert bill["co2_kg_per_day"] == pytest.approx(2.66 * bill["litres"] + 0.5306 * bill["kwh"])


@pytest.mark.parametrize(
    "change",
    [{}, {"prices.refrigeration_per_kwh": 2}, {"vehicles.diesel.cooling_l_per_kwh": None}],
    ids=["city", "two meters", "electric cooling"],
)
def test_a_tariff_follows_an_edit_of_the_models_costs(change, monkeypatch):
    def with_a_levy(trip, params):
        return trip_costs(trip, params) | {"levy": 0.01 * trip.km * params.prices.fuel_per_l}

    monkeypatch.setattr(tariff, "trip_costs", with_a_levy)
    case = FEW_SHOPS.with_overrides(change)
    known = tariff.Tariff(case, hire=400)
    for name in case.params.vehicles:
        plan = {"routes": [{"vehicle": name, "stops": [shop.id for shop in case.customers[:3]]}]}
        cases = case, known.applied(case, SETTINGS[2])
        trips = [hfvrp.evaluate(each, plan).trips[0] for each in cases]
        before, after = (
            sum(with_a_levy(trip, each.params).values()) - trip.vehicle.fixed_cost
            for trip, each in zip(trips, cases, strict=True)
        )
        assert known.quantities(case, trips[0], before) @ known.rates(SETTINGS[2]) == pytest.approx(after)


def test_too_many_fleets_are_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path))
    monkeypatch.setattr(pool_module, "MOST_FLEETS", 2)
    case = hfvrp.load_case(STARTER)
    with pytest.raises(hfvrp.InputError, match=r"of 2 types make \d+ fleets, over the limit of 2"):
        Pool(case, [case], 400).scout(["fuel"], 10)


def test_the_sliders_show_what_python_finds(pool, page):
    trouble, seen = [], set()
    page.on("pageerror", lambda error: trouble.append(error))
    sliders = {name: (name, *ends) for name, ends in SLIDERS.items()}
    page.set_content(plots.fleet_sliders(pool.for_page([0, 1], [2, 3]), sliders))
    rows = {"cost": "cost_per_day", "co2": "co2_kg_per_day"}
    rows |= {
        key: key
        for key in ["fuel", "electric", "ownership", "hire", "diesel", "electricity", "carbon", "wage"]
    }
    for prices in [*SETTINGS, {}]:
        for name, value in prices.items():
            page.locator(f"input[name={name}]").fill(str(value))
        if not prices:
            page.get_by_role("button").click()
        ranking = pool.table([0, 1], prices).sort_values("cost_per_day", kind="stable")
        kinds = ["fuel >= 0", "electric == 0", "fuel == 0 and electric > 0"]
        expected = pool.table([2, 3], prices).loc[[ranking.query(kind).index[0] for kind in kinds]]
        assert page.locator("p b").inner_text() == expected.index[0]
        for row, column in rows.items():
            shown = [float(text.replace(",", "")) for text in page.locator(f"tr.{row} td").all_inner_texts()]
            assert np.allclose(shown, expected[column], rtol=0, atol=0.51), (prices, row)
        seen.add(expected.index[0])
    assert len(seen) > 1
    assert not trouble


def test_the_fleet_follows_the_price_of_diesel(run):
    for price, absent, present in [(0.1, "electric", "fuel"), (100, "fuel", "electric")]:
        _, tables = run("purchase", "diesel", case=FEW_SHOPS, overrides={"prices.fuel_per_l": price})
        fleets = read(tables, "fleets")
        chosen = fleets.loc[fleets["cost_on_choosing_days"].idxmin()]
        assert chosen[absent] == 0 < chosen[present]
        assert read(tables, "headline").set_index("name")["value"]["cost_per_day"] == pytest.approx(
            chosen["cost_per_day"]
        )
        assert (fleets["co2_kg_per_day"] > 0).all()


@pytest.mark.parametrize(
    ("name", "lacking"), [("diesel", "no electric truck"), ("electric-90", "no type of diesel truck")]
)
def test_a_fleet_of_one_kind_is_told_what_cannot_be_asked(name, lacking, run):
    own = {"case": STARTER, "params": {"vehicles": {"van": CITY.params.vehicles[name].model_dump()}}}
    shown, tables = run("purchase", "kind", **own)
    assert "we cannot ask which mix is best" in shown
    assert read(tables, "fleets")["own van"].max() > 0
    shown, _ = run("other-days", "kind", stretches=[1], **own)
    assert f"{lacking}, so we cannot ask" in shown


def test_a_cold_snap_runs_trucks_flat_unless_it_is_foreseen(run):
    harsh = {"mean_c": 10, "season_c": 0, "weather_c": 8, "use_per_cold_c": 0.03}
    _, tables = run("other-days", "cold", stretches=[2], days=3, seasons=harsh)
    flat = read(tables, "remedies").set_index("remedy")["flat trucks"]
    assert flat["the day's own traffic"] == 0 < flat["no precaution"]
    assert flat["a reserve of 20 %"] < flat["no precaution"]
    assert flat["a spare diesel truck"] < flat["no precaution"]
