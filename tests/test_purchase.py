"""The study of a modelled carrier: its days, its pool of plans, its sliders and its two chapters."""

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
from hfvrp.study.runs.days import Day, Year, scaled, stretched, with_speeds
from hfvrp.study.runs.pool import BILL, Pool, judged
from hfvrp.study.toolkit import Buyer, Dispatcher, literal, with_late_orders
from tests.cases import EXAMPLES
from tests.test_notebooks import folder, read, run  # noqa: F401
from tests.test_report import browser, page  # noqa: F401

CITY, LONG = hfvrp.load_case("guangzhou-80"), hfvrp.load_case("guangzhou-long")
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


def test_a_route_with_a_reload_is_handed_to_the_other_powertrain(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path))
    pool = Pool(LONG, [YEAR.on(LONG, USUAL)], hire=400)
    pool.scout(["diesel"], 100)
    fleet = {"diesel": 5, "electric-90": 5}
    driven = hfvrp.evaluate(pool.case(0, fleet, {}), pool.plan(0, fleet, {}))
    assert driven.feasible
    assert any(trip.vehicle.electric and len(trip.rounds) == 2 for trip in driven.trips)


def test_a_fleet_ties_only_within_the_noise_of_its_difference():
    rival = pd.Series([100, 200, 300])
    table = judged(pd.DataFrame({"steady": [104, 205, 306], "erratic": [80, 210, 340]}).T, rival)
    assert table["above"].tolist() == [5, 10]
    assert table["noise"].tolist() == pytest.approx([2.484, 74.52], rel=1e-3)
    assert table["ties"].tolist() == [False, True]


def test_a_contest_is_chosen_on_some_days_and_judged_on_others(pool):
    for prices in SETTINGS:
        contest = pool.contest([0, 1], [2, 3], prices)
        chosen, later = (pool.table(days, prices)["cost_per_day"] for days in ([0, 1], [2, 3]))
        assert set(contest.index) == {"diesel", "mix", "electric"}
        for kind, row in contest.iterrows():
            rivals = later.index.intersection(pool.kinds().index[pool.kinds() == kind])
            assert chosen[row["fleet"]] == chosen.reindex(rivals).min()
            assert row["cost"] == pytest.approx(later[row["fleet"]])


def test_the_sliders_show_what_python_finds_and_keep_their_prices_in_the_address(pool, page, tmp_path):
    trouble, seen = [], set()
    page.on("pageerror", lambda error: trouble.append(error))
    sliders = {name: (name, *ends) for name, ends in SLIDERS.items()}
    html = plots.fleet_sliders(pool.for_page([0, 1], [2, 3]), sliders)
    (file := tmp_path / "sliders.html").write_text(f"<meta charset=utf-8>{html}", encoding="utf-8")
    page.goto(f"{file.as_uri()}?wage=plenty&carbon=1e9")
    assert page.locator("output").all_inner_texts()[2:4] == ["1000", "36.67"]
    for prices in [*SETTINGS, SETTINGS[2] | {"premium": 180}, {}]:
        for name, value in prices.items():
            page.locator(f"input[name={name}]").fill(str(value))
        if not prices:
            page.get_by_role("button").click()
        page.reload()
        contest = pool.contest([0, 1], [2, 3], prices)
        expected = contest.join(pool.table([2, 3], prices).rename(columns={"co2_kg_per_day": "co2"}), "fleet")
        assert page.locator("p b").all_inner_texts() == list(contest["fleet"][contest["ties"]])
        assert ("cheapest" in page.locator("p").inner_text()) == (contest["ties"].sum() == 1)
        for row in page.locator("tr[class]:not(.other)").evaluate_all(
            "rows => rows.map(row => row.className)"
        ):
            shown = [float(text.replace(",", "")) for text in page.locator(f"tr.{row} td").all_inner_texts()]
            assert np.allclose(shown, expected[row], rtol=0, atol=0.6), (prices, row)
        seen.add(contest["ties"].sum() == 1)
    assert seen == {True, False}
    assert not trouble


def test_a_buyer_pays_for_a_charger_and_the_resale_and_gets_an_aged_battery():
    # 30,000 yuan at an annuity of 0.15472, and 15,000 yuan at a sinking fund's 0.10472, over 300 days.
    bought = Buyer(dearer_by_day=0.5).on(LONG)
    truck = bought.params.vehicles["electric-90"]
    assert (truck.fixed_cost, truck.battery_kwh) == pytest.approx((170 + 15.472 + 5.236, 81), abs=1e-3)
    assert (bought.depot.fee_per_kwh, bought.params.charging.fee_per_kwh) == pytest.approx((0.96, 1.38))
    assert bought.params.vehicles["diesel"] == LONG.params.vehicles["diesel"]
    with pytest.raises(hfvrp.InputError, match="battery_health must be above 0"):
        Buyer(battery_health=0)


def test_the_dispatcher_cannot_see_the_future():
    case, called = with_late_orders(LONG, 0.3, 200, seed=1)
    usual, slow = YEAR.with_traffic(case, None), YEAR.with_traffic(case, USUAL._replace(traffic=-2))
    now = 600
    assert min(called.values()) <= now < max(called.values())

    def jammed_from(time):
        curves = slow.params.curves.items()
        return with_speeds(
            slow,
            {road: {t: kmh / 2 if t >= time else kmh for t, kmh in each.items()} for road, each in curves},
        )

    def decision(actual, usual=usual):
        return Dispatcher(usual, actual, called).replanned(morning, [now], 10)

    morning = hfvrp.solve(Dispatcher(usual, slow, called).knows(0), iterations=100, objective="cost").best
    assert not set(called) & {stop for route in morning.routes for stop in route.stops}
    later = [case.node[name].row for name, time in called.items() if time > now]
    other_orders = usual.nodes.assign(delivery=usual.nodes["delivery"].mask(usual.nodes.index.isin(later), 1))
    made = decision(slow)
    assert decision(jammed_from("10:00"), usual.with_nodes(other_orders)) == made
    assert decision(jammed_from("09:00")) != made


def test_the_fleet_follows_the_price_of_diesel_and_the_next_chapter_drives_it(run):
    for price, absent, present in [(0.1, "electric", "fuel"), (100, "fuel", "electric")]:
        given = {"case": FEW_SHOPS, "overrides": {"prices.fuel_per_l": price}}
        _, tables = run("purchase", "diesel", **given)
        headline = read(tables, "headline").set_index("name")["value"]
        assert headline[absent] == 0 < headline[present]
        assert headline["cost_per_day"] == pytest.approx(read(tables, "leaders")["cost"][0])
    envelope = read(tables, "envelope").iloc[0]
    per_km = 0.25 + 0.145 * (100 + 0.09 * 2.66) - 0.15 - 0.4 * (0.28 + 0.09 * 0.5306)
    assert envelope["breaks even at (km a day)"] == pytest.approx(70.708 / per_km, rel=1e-4)
    shown, _ = run("other-days", "diesel", stretches=[1], hours=[9], **given)
    assert f"The fleet is {literal(read(tables, 'leaders')['fleet'][0])}." in shown


def test_a_case_file_serves_both_chapters_and_a_ban_makes_diesel_dearer(run, folder):
    LONG.nodes.drop(range(9, 27)).rename(columns={"delivery": "cargo"}).to_csv(
        folder / "mine.csv", index=False
    )
    (folder / "mine.yml").write_text("orders: mine.csv\ncolumns: {delivery: cargo}\n")
    given = {"case": "mine.yml", "params": str(DATA / "cases/guangzhou-long/params.yml")}
    free, banned = (
        read(run("purchase", "own", zone_km=km, iterations=200, **given)[1], "leaders").set_index("kind")[
            "cost"
        ]
        for km in (0, 30)
    )
    assert banned["diesel"] > free["diesel"] + 20
    _, tables = run("other-days", "own", stretches=[1], hours=[12], **given)
    saving = read(tables, "replanning").set_index(["setting", "way"])["saving"]
    assert saving["other traffic and late orders", "planning again"] > 0
    assert read(tables, "charging")["way"].nunique() == 6


@pytest.mark.parametrize("name", ["diesel", "electric-90"])
def test_a_fleet_of_one_kind_is_told_what_cannot_be_asked(name, run):
    own = {"case": STARTER, "params": {"vehicles": {"van": CITY.params.vehicles[name].model_dump()}}}
    shown, tables = run("purchase", "kind", **own)
    assert "we cannot ask which mix is best" in shown
    assert read(tables, "fleet")["count"].max() > 0
    shown, _ = run("other-days", "kind", stretches=[1], hours=[9], **own)
    assert ("no electric truck, so we cannot ask" in shown) == (name == "diesel")
