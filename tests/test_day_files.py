"""Files with reloads, releases, prizes and charging curves."""

import pytest

import hfvrp
from tests.orders import refusal, write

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
