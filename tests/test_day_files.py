"""Files with reloads, releases, prizes and charging curves."""

import json
import math

import pytest

import hfvrp
from tests.orders import as_text, changed, refusal, run, write

CURVES = {"charging": {"curves": {"fast": {0: 120, 80: 45}}}}
POINTS = "DIMENSION: 3\nVEHICLES: 1\nCAPACITY: 10\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4\n"
ROUNDS = (
    f"TYPE: MTVRPTWR\n{POINTS}DEMAND_SECTION\n1 0\n2 8\n3 8\nRELEASE_TIME_SECTION\n1 0\n2 0\n3 50\n"
    "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\nDEPOT_SECTION\n1\nEOF\n"
)
MONTOYA = """<?xml version="1.0" encoding="UTF-8"?>
<instance><info><name>tiny</name></info><network><nodes>
<node id="0" type="0"><cx>0</cx><cy>0</cy></node>
<node id="1" type="1"><cx>60</cx><cy>0</cy></node>
<node id="2" type="2"><cx>40</cx><cy>0</cy><custom><cs_type>slow</cs_type></custom></node>
</nodes><euclidean/></network><fleet><vehicle_profile type="0">
<max_travel_time>10</max_travel_time><speed_factor>40</speed_factor><custom>
<consumption_rate>100</consumption_rate><battery_capacity>10000</battery_capacity>
<charging_functions><function cs_type="slow">
<breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>
<breakpoint><battery_level>7000</battery_level><charging_time>0.7</charging_time></breakpoint>
<breakpoint><battery_level>10000</battery_level><charging_time>2.2</charging_time></breakpoint>
</function></charging_functions></custom></vehicle_profile></fleet>
<requests><request id="1" node="1"><service_time>0.5</service_time></request></requests></instance>
"""


def priced(folder, text, solution):
    case = hfvrp.load_case(write(folder / "a.vrp", text))
    return hfvrp.evaluate(case, hfvrp.load_plan(write(folder / "a.sol", f"Route #1: {solution}"), case))


def test_vrplib_with_reloads_and_releases(tmp_path):
    evaluation = priced(tmp_path, ROUNDS, "1 0 2")
    assert evaluation.feasible and evaluation.total_cost == 6 + 8
    assert evaluation.plan.routes[0].depart == (0, 50)
    limited = priced(tmp_path, f"VEHICLES_MAX_RELOADS: 0\n{ROUNDS}", "1 2")
    assert limited.trips[0].vehicle.max_reloads == 0


def test_vrplib_with_prizes(tmp_path):
    text = f"TYPE: PCVRPTW\n{POINTS}PRIZE_SECTION\n1 0\n2 0\n3 5\n"
    evaluation = priced(tmp_path, text, "1")
    assert evaluation.feasible and evaluation.total_cost == 6 + 5
    assert [kind for kind, _ in priced(tmp_path, text, "2").violations] == ["coverage"]


def test_montoya_file_costs_its_hours(tmp_path):
    case = hfvrp.load_case(write(tmp_path / "a.xml", MONTOYA))
    route = {"vehicle": "electric", "stops": ["2", "1"], "charge_kwh": [2]}
    evaluation = hfvrp.evaluate(case, {"routes": [route]})
    # From 6 to 8 kWh: one at 10 kW, and one at 2 kW.
    assert evaluation.feasible and evaluation.total_cost == pytest.approx(120 / 40 + 0.5 + 1 / 10 + 1 / 2)
    assert list(case.plugs) == ["2", "0c"] and evaluation.trips[0].vehicle.max_hours == 10


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (ROUNDS, "SECTION\n1 1\n", "SECTION\n1 2\n", "every vehicle its own depot"),
        (ROUNDS, "VEHICLES: 1", "VEHICLES: 2", "every vehicle its own depot"),
        (ROUNDS, "MTVRPTWR", "PCVRPTW", "needs a PRIZE_SECTION"),
        (ROUNDS, "3 50", "3 -50", "node '3', release"),
        (MONTOYA, "</instance>", "", "no element found"),
        (MONTOYA, "<cx>60", "<cx>far", "<node> '1' should have a number in <cx>"),
        (MONTOYA, "<euclidean/>", "<manhattan/>", "<manhattan> is not part"),
        (MONTOYA, ">2.2<", ">0.7<", "times of 'slow' should rise"),
        (MONTOYA, ">10000</battery_c", ">0</battery_c", "up to the battery's capacity"),
        (MONTOYA, ">slow<", ">quick<", "no curve called 'quick'"),
    ],
)
def test_damaged_benchmark_is_refused(text, old, new, words, tmp_path):
    assert words in refusal(hfvrp.load_case, write(tmp_path / "case", text.replace(old, new)))


def table(folder, **columns):
    return write(folder / "orders.csv", as_text(changed(**columns)))


def test_columns_of_a_whole_day(tmp_path, capsys):
    columns = {"At dock": ["", "8:15", "", ""], "Prize (yuan)": ["", "", "1,250.5", ""]}
    path = table(tmp_path, **columns, curve=["-", "", "", "Fast"], fee_per_kwh=[0.1, "", "", 0.7])
    case = hfvrp.load_case(path, CURVES, columns={"release": "At dock"})
    assert [(each.release, each.prize) for each in case.customers] == [(495, math.inf), (0, 1250.5)]
    assert case.plugs["S"].steps == ((0, 120), (0.8, 45)) and case.node["S"].fee_per_kwh == 0.7
    assert "Not used" not in str(case.notes) and "cost of leaving an order unserved" in str(case.notes)
    assert run("inspect", path, "--column", "release=At dock") == 0
    shown = capsys.readouterr().out
    assert "08:15 to 08:15" in shown and "0.1 to 0.7 yuan/kwh" in shown and "no charging.curves" in shown


@pytest.mark.parametrize("name", ["release", "prize", "curve", "fee_per_kwh"])
def test_own_column_of_words_stays_the_users(name, tmp_path):
    case = hfvrp.load_case(table(tmp_path, **{name: ["", "held", "approved", "none"]}))
    assert f"'{name}' is not read as {name}" in str(case.notes)
    assert list(case.nodes[f"{name} (unused)"]) == ["", "held", "approved", "none"] and name not in case.nodes


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"release": ["", 2, 3, ""]}, "numbers such as 3 may not be minutes"),
        ({"release": ["", 20260301, "", ""]}, "may not be minutes"),
        ({"release": ["", 830, "", ""], "ready": ["6:00", "8:30", "13:00", ""]}, "may not be minutes"),
        ({"release": ["", "2026-03-01 17:00", "", ""]}, "the windows have none"),
        ({"release": ["", "8:30", "9:3o", ""]}, "row 4, column 'release': '9:3o' is not a number"),
        ({"prize": ["", 15, "gold", ""]}, "row 4, column 'prize': 'gold' is not a number"),
    ],
)
def test_doubtful_column_is_refused_until_it_is_set_aside(columns, words, tmp_path):
    path, name = table(tmp_path, **columns), next(iter(columns))
    message = refusal(hfvrp.load_case, path)
    assert words in message and f"columns: {{{name}: none}}" in message
    case = hfvrp.load_case(path, columns={name: None})
    assert not case.has_prizes and not any(each.release for each in case.customers)


def test_negative_prize_is_refused(tmp_path):
    message = refusal(hfvrp.load_case, table(tmp_path, prize=["", -5, "", ""]))
    assert "row 3, column 'prize': -5 is negative" in message


@pytest.mark.parametrize(
    ("ready", "due", "release", "minutes"),
    [
        ("22:00", "6:00", ["21:00", "1:00"], [1260, 1500]),
        ("2026-03-02 06:00", "2026-03-02 20:00", ["2026-03-01 17:00", "2026-03-02 09:00"], [0, 540]),
    ],
)
def test_day_of_a_release(ready, due, release, minutes, tmp_path):
    path = table(tmp_path, ready=[ready, "", "", ""], due=[due, "", "", ""], release=["", *release, ""])
    assert [each.release for each in hfvrp.load_case(path).customers] == minutes


ROUNDS_TABLE = (
    "route,vehicle,id,depart,charge_kwh\nA,electric,007,8:05,\n,,d,12:00,3.5\n,,S,,0\n,,NA,,\n,,D,,\n"
)


@pytest.fixture
def charging_depot(tmp_path):
    path = table(tmp_path, power_kw=[11, "", "", ""])
    return hfvrp.load_case(path, {"charging": {"policy": "planned", "partial": True}})


def test_plan_with_reloads(charging_depot, tmp_path):
    route = hfvrp.Route("electric", ("007", "D", "S", "NA"), (485, 720), (3.5, 0))
    as_json = json.dumps({"routes": [route.to_dict() | {"depart": ["8:05", "12:00"]}]})
    for name, text in (("a.csv", ROUNDS_TABLE), ("a.json", as_json)):
        assert hfvrp.load_plan(write(tmp_path / name, text), charging_depot).routes == (route,)
    first_only = write(tmp_path / "a.csv", ROUNDS_TABLE.replace("12:00", ""))
    assert hfvrp.load_plan(first_only, charging_depot).routes[0].depart == 485


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("8:05", "", "give depart for every round"),
        ("NA,,", "NA,13:00,", "row 5: route A has '12:00' as its depart already"),
        ("8:05,", "8:05,2", "row 2: charge_kwh is at no charger"),
        ("3.5", "", "row 3: charge_kwh is empty"),
        ("3.5", "full", "row 3, column 'charge_kwh': the cell is not a number"),
    ],
)
def test_bad_plan_with_reloads(old, new, words, charging_depot, tmp_path):
    path = write(tmp_path / "a.csv", ROUNDS_TABLE.replace(old, new))
    assert words in refusal(hfvrp.load_plan, path, charging_depot)
