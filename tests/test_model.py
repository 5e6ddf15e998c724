"""The plain model, on a case small enough to check by hand."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from scipy.integrate import quad

import hfvrp
from hfvrp import Plan, Route

# Along one road at 1 km a minute: the depot, customer a, a charger, customer b.
NODES = pd.DataFrame(
    {
        "id": ["depot", "a", "s", "b"],
        "kind": ["depot", "customer", "charger", "customer"],
        "x": [0, 30, 45, 60],
        "y": 0,
        "delivery": [0, 60, 0, 40],
        "pickup": [0, 10, 0, 0],
        "ready": [360, 420, 0, 400],
        "due": [1200, 480, 0, 440],
        "service": [0, 30, 0, 0],
    }
)
CASE = hfvrp.Case(NODES).with_overrides(
    {
        "speed_kmh": {"00:00": 60},
        "vehicles.fuel": {"capacity_kg": 100, "use_empty": 0.1, "use_full": 0.2},
        "vehicles.electric": {"battery_kwh": 40, "use_empty": 0.4, "use_full": 0.4},
        "dispatch.departure": "opening",
    }
)
PLANNED = {"charging.policy": "planned"}
PARTIAL = PLANNED | {"charging.partial": True}


def test_one_route_by_hand():
    evaluation = hfvrp.evaluate(CASE, Plan((Route("fuel", ("a", "b")),)))
    stops = evaluation.stops.set_index("id")
    assert stops.loc["a", ["arrival", "wait", "start", "leave", "load"]].tolist() == [390, 30, 420, 450, 50]
    assert stops.loc["b", ["arrival", "late", "load"]].tolist() == [480, 40, 10]
    assert stops.loc["b", "freshness"] == pytest.approx(math.exp(-0.005 * 2))
    assert evaluation.satisfaction == pytest.approx((1 + 1 / 1.08) / 2)
    litres, cooling = 30 * 0.2 + 30 * 0.15 + 60 * 0.11, 2 * 2.5 + 2.6 * 0.5
    assert evaluation.costs == pytest.approx(
        {
            "fixed": 150,
            "charging": 0,
            "variable": 7.5 * litres,
            "window": 20 * 0.5 + 50 * 40 / 60,
            "spoilage": 6 * 0.005 * (60 * 1.5 + 40 * 2),
            "carbon": 0.09 * (2.66 * litres + 0.5306 * cooling),
            "refrigeration": 0.68 * cooling,
        }
    )


@pytest.mark.parametrize(
    ("overrides", "route", "kinds", "words"),
    [
        ({}, Route("fuel", ("a",)), ["coverage"], "b is not served"),
        ({"vehicles.fuel.capacity_kg": 90}, Route("fuel", ("a", "b")), ["capacity"], "with 100 kg"),
        ({"windows.hard": True}, Route("fuel", ("a", "b")), ["window"], "40 min"),
        ({}, Route("fuel", ("a", "b"), depart=300), ["depot_hours"], "leaves at 05:00"),
        ({}, Route("fuel", ("a", "s", "b")), ["charging_rule"], "fuel vehicle"),
        ({}, Route("electric", ("a", "b", "s")), [], ""),
        ({}, Route("electric", ("a", "b")), ["battery", "charging_rule"], "nearest charger, s"),
        (PLANNED | {"charging.reserve": 0.2}, Route("electric", ("a", "b", "s")), ["battery"], "floor of 8"),
        (PARTIAL, Route("electric", ("a", "s", "b"), charge_kwh=(16,)), [], ""),
        (PARTIAL, Route("electric", ("a", "s", "b"), charge_kwh=(30,)), ["charging_rule"], "21.80 kWh fit"),
        (PLANNED, Route("electric", ("a", "s", "b"), charge_kwh=(16,)), ["charging_rule"], "partial"),
    ],
)
def test_violations_in_words(overrides, route, kinds, words):
    violations = hfvrp.evaluate(CASE.with_overrides(overrides), Plan((Route("fuel", ()), route))).violations
    assert [violation.kind for violation in violations] == kinds
    assert words in " ".join(violation.message for violation in violations)
    assert all(v.kind == "coverage" or v.message.startswith("Route 1 ") for v in violations)


def test_departures():
    route = Route("fuel", ("a", "b"))

    def driven(policy, route=route):
        return hfvrp.evaluate(CASE.with_overrides({"dispatch.departure": policy}), Plan((route,)))

    assert driven("first_window").trips[0].depart == 390
    assert driven("best").total_cost == pytest.approx(driven("best", replace(route, depart=390)).total_cost)
    assert driven("best", Route("fuel", ("b", "a"))).trips[0].depart == 360


def test_a_leg_ends_when_the_integral_of_speed_reaches_its_length():
    speed = hfvrp.load_case().speed
    assert [speed.speed(time) for time in (510, 450, 510 + 1440)] == pytest.approx([31, 37.5, 31])
    for start, km in [(400, 80), (1400, 150)]:
        assert quad(speed.speed, start, speed.arrival(start, km), limit=200)[0] / 60 == pytest.approx(km)


def test_great_circle_detour_and_rounding():
    pair = pd.DataFrame({"lon": [0, 0], "lat": [0, 1]})
    case = hfvrp.Case(pair).with_overrides({"distance": {"detour_factor": 2, "rounding": "dimacs"}})
    assert case.distances[0, 1] == 222.3


def test_later_layers_win_and_vehicles_are_replaced_whole():
    van = {"powertrain": "fuel", "count": 2, "capacity_kg": 9, "fixed_cost": 0, "use_empty": 1, "use_full": 1}
    given = {"vehicles": {"van": van}, "prices": {"fuel_per_l": 1}}
    params = hfvrp.load_case("r101-40", given, {"vehicles.van.count": 3}).params
    assert {name: vehicle.count for name, vehicle in params.vehicles.items()} == {"van": 3}
    assert (params.prices.fuel_per_l, params.dispatch.use_all_vehicles) == (1, True)
    market = hfvrp.load_case("r101-40", "market").params
    assert (market.prices, market.windows) == (hfvrp.Parameters().prices, hfvrp.Parameters().windows)
    assert market.vehicles["fuel"].capacity_kg == 100


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"prices.fuel_per_litre": 8}, "Did you mean 'fuel_per_l'"),
        ({"threshold": 0.3}, "Did you mean 'charging.threshold'"),
        ({"vehicles.electrc.count": 1}, "Did you mean 'electric'"),
        ({"vehicles.fuel.count": -1}, "vehicles.fuel.count"),
        ({"vehicles.fuel.count": True}, "vehicles.fuel.count"),
        ({"vehicles.fuel.powertrain": "electric"}, "needs battery_kwh"),
        ({"prices.goods_per_kg": math.nan}, "prices.goods_per_kg"),
        ({"speed_kmh.8:30": 0}, "speed at 08:30"),
        ({"prices.fuel_per_l.x": 1}, "single value"),
    ],
)
def test_bad_parameters_are_named(overrides, message):
    with pytest.raises(hfvrp.InputError, match=message):
        CASE.with_overrides(overrides)


def test_a_vehicle_type_may_have_a_dot_in_its_name():
    van = hfvrp.Parameters().vehicles["fuel"].model_dump()
    case = hfvrp.load_case(overrides={"vehicles.4.2m": van, "vehicles.4.2m.count": 3})
    case = case.with_overrides({"vehicles.4.2m": {"fixed_cost": 9}})
    assert (case.params.vehicles["4.2m"].count, case.params.vehicles["4.2m"].fixed_cost) == (3, 9)
    with pytest.raises(hfvrp.InputError, match="Did you mean 'count'"):
        case.with_overrides({"vehicles.4.2m.cuont": 1})
