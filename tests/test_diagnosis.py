"""What is called impossible is impossible, and comes with its numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.model.diagnosis import diagnose
from hfvrp.model.layers import override
from tests.cases import random_case, real_case
from tests.orders import run, write

STEADY = {"speed_kmh": {"00:00": 60}}
ELECTRIC = {"vehicles.fuel.count": 0, "vehicles.electric.battery_kwh": 35, "cold_chain.closed_kw": 0}
VANS = {"vehicles.electric.count": 0, "vehicles.fuel.capacity_m3": 6}


def line(overrides, **columns):
    """A depot, and customers a and b at 60 and 10 km."""
    nodes = pd.DataFrame({"id": ["d", "a", "b"], "x": [0, 60, 10], "y": 0, **columns})
    return hfvrp.Case(nodes).with_overrides(STEADY | overrides)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (
            line({}, pickup=[0, 1200, 5]),
            ["Customer a", "too heavy", "pickup of 1200 kg", "1000 kg", "split_loads"],
        ),
        (line(ELECTRIC), ["Customer a", "out of range", "120.0 km", "42.0 kWh", "35 kWh"]),
        (line({"windows.hard": True}, due=[900, 50, 50]), ["Customer a", "too late", "01:00", "00:50"]),
        (line({}, due=[100, 90, 90]), ["Customer a", "too late", "02:00", "01:40"]),
        (line({}, min_freshness=0.999), ["Customer a", "not fresh", "0.9950", "0.999"]),
        (
            line({"vehicles.fuel.count": 1, "vehicles.electric.count": 0}, delivery=[0, 600, 600]),
            ["fleet is too small", "1200 kg of delivery in all", "1000 kg"],
        ),
        (
            line({"vehicles.fuel.count": 1, "vehicles.electric.capacity_kg": 500}, delivery=[0, 600, 600]),
            ["fleet is too small", "only 'fuel' vehicles"],
        ),
        (line(VANS, volume=[0, 7, 1]), ["Customer a", "too bulky", "7 m³", "6 m³"]),
        (line(VANS | {"vehicles.fuel.count": 1}, volume=[0, 4, 4]), ["too small", "8 m³", "capacity_m3"]),
        (
            line(VANS | {"vehicles.fuel.max_hours": 1.5}),
            ["Customer a", "too far for a shift", "2.00 h", "1.5 h"],
        ),
        (line({"dispatch.use_all_vehicles": True}), ["12 routes", "2 customers"]),
        (line({"vehicles.fuel.count": 0, "vehicles.electric.count": 0}), ["no vehicles"]),
    ],
)
def test_reason_comes_with_its_numbers_and_without_a_search(case, words):
    result = hfvrp.solve(case)
    reason, verdict = result.notes
    assert all(word in reason for word in words), reason
    assert verdict.startswith("Proved impossible")
    assert not result.found and result.seconds == 0
    assert reason.replace("'", "&#x27;") in result._repr_html_()


def test_a_customer_is_out_of_reach_only_from_every_depot():
    def two_depots(x):
        nodes = pd.DataFrame({"id": ["west", "east", "a"], "kind": ["depot", "depot", "customer"], "y": 0})
        homes = {
            "vehicles.fuel": {"depot": "west", "max_hours": 1},
            "vehicles.electric": {"depot": "east", "max_hours": 1},
        }
        return hfvrp.Case(nodes.assign(x=[0, 100, x]), override(hfvrp.Parameters(), STEADY | homes))

    assert diagnose(two_depots(90)) == []
    west, east = diagnose(two_depots(40))
    assert "'fuel' vehicles" in west and "1.33 h" in west
    assert "'electric' vehicles" in east and "2.00 h" in east


def test_a_matrix_of_minutes_decides_what_is_too_late():
    slow = line({"windows.hard": True}, due=[900, 50, 50])
    assert diagnose(replace(slow, minutes=slow.distances / 2)) == []
    assert "02:00" in diagnose(replace(slow, minutes=slow.distances * 2))[0]


@pytest.mark.parametrize("seed", range(30))
def test_a_real_case_that_has_a_plan_is_not_called_impossible(seed):
    case = real_case(seed, 1, overrides={"dispatch.use_all_vehicles": False, "windows.hard": False})
    stops = (case.customers[0].id,)
    (trip,) = hfvrp.evaluate(case, hfvrp.Plan((hfvrp.Route("fuel", stops),))).trips
    limits = {"vehicles.electric.count": 0, "vehicles.fuel.max_hours": trip.hours}
    case = case.with_overrides(limits | {"cold_chain.min_freshness": trip.visits[1].freshness})
    assert hfvrp.evaluate(case, hfvrp.Plan((hfvrp.Route("fuel", stops),))).feasible
    assert diagnose(case) == []


def test_a_detour_may_be_shorter_than_the_direct_leg():
    direct = line({"windows.hard": True}, due=[900, 50, 50])
    km = np.array([[0, 60, 10], [60, 0, 60], [10, 10, 0]])
    assert diagnose(direct)
    assert not diagnose(hfvrp.Case(direct.nodes, direct.params, matrix=km))


def test_only_chargers_within_reach_extend_the_range():
    def with_chargers(*places):
        kinds = ["depot", "customer"] + ["charger"] * len(places)
        nodes = pd.DataFrame({"kind": kinds, "x": [0, 200, *places], "y": 0})
        return hfvrp.Case(nodes).with_overrides(STEADY | ELECTRIC | {"charging.policy": "planned"})

    assert "out of range" in diagnose(with_chargers(180))[0]
    assert not diagnose(with_chargers(180, 90))


@pytest.mark.parametrize("seed", range(40))
def test_a_case_cut_to_fit_one_plan_is_never_called_impossible(seed):
    """Every limit is set to exactly what a random route needs, on a matrix full of short cuts."""
    rng = np.random.default_rng(seed)
    rules = {"charging.policy": "planned", "windows.hard": True, "dispatch.use_all_vehicles": True}
    case = random_case(
        seed, 1 + seed % 3, 2, rules | {"vehicles.fuel.count": 0, "vehicles.electric.count": 1}
    )
    km = rng.lognormal(2, 1.2, (len(case.nodes),) * 2) if seed % 2 else None
    stops = [node.id for node in case.customers + case.chargers[: rng.integers(3)]]
    route = {"vehicle": "electric", "stops": list(rng.permutation(stops)), "depart": rng.uniform(300, 900)}

    def drive():
        return hfvrp.evaluate(case, {"routes": [route]})

    case = hfvrp.Case(case.nodes, case.params, matrix=km)
    case = case.with_overrides({"vehicles.electric.capacity_kg": max(1, drive().stops["load"].max())})
    lowest = drive().stops[["charge", "charge_on_arrival"]].min(axis=None)
    battery = case.params.vehicles["electric"].battery_kwh - lowest
    case = case.with_overrides({"vehicles.electric.battery_kwh": battery})
    visits = drive().stops.drop_duplicates("id", keep="last").set_index("id").reindex(case.nodes["id"])
    nodes = case.nodes.assign(due=np.fmax(visits["start"].to_numpy(), case.nodes["ready"]))
    nodes.loc[case.depot.row, "ready"] = route["depart"]
    case = case.with_nodes(nodes.assign(min_freshness=visits["freshness"].to_numpy()))
    assert drive().feasible
    assert diagnose(case) == []


def test_command_names_every_customer_and_exits_with_1(tmp_path, capsys):
    path = write(tmp_path / "a.csv", "id,x,y,delivery\nd,0,0,0\nAnn,1,1,5000\nBo,2,2,5\nCy,3,3,7000")
    assert run("solve", path, "--out", tmp_path / "plan") == 1
    message = capsys.readouterr().err
    assert "Customer Ann" in message and "Customer Cy" in message and "Customer Bo" not in message
    assert "Customer Ann cannot be served" in (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
