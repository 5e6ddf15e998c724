"""Variations change what they say and nothing else, and warm starts keep a sweep in order."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.model.geometry import offsets_km
from hfvrp.study.runs import variations as vary
from hfvrp.study.runs.runner import Run
from hfvrp.study.runs.sweep import by_seed, first_feasible, sweep
from hfvrp.study.runs.warm import best_start
from tests.cases import EXAMPLES

CASE = hfvrp.load_case("r101-40")
PLAN = hfvrp.load_plan(EXAMPLES / "r101-40-plan.json", CASE)
DIESEL = {"powertrain": "fuel", "fixed_cost": 90, "use_empty": 0.1, "use_full": 0.2}
OWN = hfvrp.load_case(
    pd.DataFrame({"lon": [10, 10.2, 10.1], "lat": [60, 60, 60.1], "delivery": [0, 10, 30]}),
    {
        "vehicles": {
            "3.5 t": DIESEL | {"count": 4, "capacity_kg": 900},
            "van": DIESEL | {"count": 2, "capacity_kg": 300},
        }
    },
)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path))
    monkeypatch.setenv("HFVRP_JOBS", "1")


def counts(case):
    return {name: vehicle.count for name, vehicle in case.params.vehicles.items()}


def test_fleets_keep_their_names_and_their_mix():
    assert counts(vary.with_electric(CASE, 9)) == {"fuel": 3, "electric": 9}
    assert counts(vary.with_fleet_size(OWN, 9)) == {"3.5 t": 6, "van": 3}
    mixed = vary.with_electric(OWN, 3)
    assert counts(mixed) == {"3.5 t": 2, "van": 1, "assumed electric": 3}
    assumed = vary.with_premium(vary.with_battery(mixed, 0.2), 10).params.vehicles["assumed electric"]
    assert (assumed.capacity_kg, assumed.fixed_cost, assumed.battery_kwh) == (900, 100, 35)


def test_a_plan_costs_the_same_in_larger_vehicles():
    larger = vary.with_capacity(CASE, 5)
    assert larger.params.vehicles["fuel"].capacity_kg == 500
    assert hfvrp.evaluate(larger, PLAN).costs == pytest.approx(hfvrp.evaluate(CASE, PLAN).costs)


def test_demand_grows_and_windows_widen_about_their_centres():
    first = vary.with_demand(CASE, 3, widen=True).node["1"]
    assert (first.delivery, first.ready, first.due) == (30, 511, 541)
    assert vary.with_demand(CASE, 3, widen=True).depot == CASE.depot
    assert vary.with_demand(CASE, 3).node["1"].ready == 521
    assert vary.with_demand(OWN, 2, widen=True).customers[0][3:7] == (20, 0, 0, np.inf)
    assert [node.pickup for node in vary.with_pickups(OWN, 0.5).customers] == [15, 5]


def test_the_depot_moves_in_km_on_the_globe_too():
    moved = vary.with_depot_moved(OWN, *offsets_km(OWN)[2])
    assert offsets_km(OWN)[1] == pytest.approx([OWN.distances[0, 1], 0], abs=1e-3)
    assert moved.distances[0, 2] == pytest.approx(0, abs=1e-6)
    with pytest.raises(hfvrp.InputError, match="matrix"):
        vary.with_depot_moved(replace(OWN, matrix=OWN.distances), 1, 0)


def test_a_start_is_fitted_to_the_new_case():
    all_fuel = vary.with_electric(CASE, 0)
    assert {route.vehicle for route in best_start(all_fuel, [PLAN]).routes} == {"fuel"}
    assert best_start(vary.with_capacity(CASE, 0.3), [PLAN]) is None

    # A departure that suited the old depot must not get round the new case's rule.
    moved = vary.with_depot_moved(CASE, 10, 0)
    free = hfvrp.Plan(tuple(replace(route, depart=None) for route in PLAN.routes))
    assert best_start(moved, [hfvrp.evaluate(CASE, free).plan]) == hfvrp.evaluate(moved, free).plan


def test_noise_cannot_make_more_room_look_dearer():
    points = [Run(vary.with_capacity(CASE, factor), labels={"factor": factor}) for factor in (1, 2, 3, 5)]
    costs = by_seed(sweep(points, "factor", seeds=3, iterations=5), "factor")["total_cost"]
    assert costs[1].nunique() == 3  # The searches are noisy indeed.
    assert (np.diff(costs) <= 1e-6).all()


def test_first_feasible_stops_at_the_first():
    rungs = (Run(vary.with_capacity(OWN, kg / 900), iterations=20, labels={"kg": kg}) for kg in (20, 31, 60))
    assert first_feasible(rungs)["kg"] == 31
    assert next(rungs).labels == {"kg": 60}


ROADS = hfvrp.load_case(
    *(EXAMPLES / "extended/smooth" / name for name in ("nodes.csv", "params.yml")),
    **{name: EXAMPLES / f"extended/smooth/{name}.csv" for name in ("matrix", "minutes", "roads")},
)


def leg_minutes(case, depart=480):
    return np.array([case.arrival(a, b, depart) - depart for a in case.depots for b in case.customers])


def test_volumes_follow_demand_pickups_and_capacity():
    changed = hfvrp.vary(ROADS, {"demand_factor": 2, "pickup_share": 0.5, "capacity_factor": 3})
    assert (changed.node["c1"].volume, changed.node["c1"].pickup_volume) == (1, 1)  # Half of c2's 2 m³.
    assert changed.params.vehicles["fuel"].capacity_m3 == 18


def test_a_text_column_called_volume_is_left_alone():
    noted = OWN.with_nodes(OWN.nodes.assign(volume="two pallets"))
    assert set(hfvrp.vary(noted, {"demand_factor": 2, "pickup_share": 1}).nodes["volume"]) == {"two pallets"}


def test_speeds_change_on_every_road_and_in_a_matrix_of_minutes():
    top, mean = vary.with_steady_speed(ROADS, top=True), vary.with_steady_speed(ROADS)
    given = [ROADS.minutes[a.row, b.row] for a in ROADS.depots for b in ROADS.customers]
    assert leg_minutes(top) == pytest.approx(given)
    assert leg_minutes(hfvrp.vary(top, {"speed_factor": 2})) == pytest.approx(leg_minutes(top) / 2)
    roads = [ROADS.road(a, b) for a in ROADS.depots for b in ROADS.customers]
    assert leg_minutes(mean) == pytest.approx([1440 * km / curve.km_per_day for curve, km in roads])


def test_an_assumed_vehicle_keeps_its_depot_wage_and_volume():
    diesel = ROADS.with_overrides({"vehicles": {"fuel": ROADS.params.vehicles["fuel"].model_dump()}})
    assumed = hfvrp.vary(diesel, {"fleet_electric": 1}).params.vehicles["assumed electric"]
    assert (assumed.depot, assumed.cost_per_hour, assumed.capacity_m3) == ("depot", 32, 6)


def test_a_customer_is_as_far_as_its_nearest_depot():
    nodes = pd.DataFrame({"kind": ["depot", "depot", "customer", "customer"], "x": [0, 100, 3, 95], "y": 0})
    case = hfvrp.load_case(nodes, overrides={"vehicles.fuel.depot": "0", "vehicles.electric.depot": "1"})
    assert vary.mean_distance_km(case) == 4
    with pytest.raises(hfvrp.InputError, match="matrix"):
        hfvrp.vary(replace(case, minutes=case.distances), {"depot_position": (1, 1)})
