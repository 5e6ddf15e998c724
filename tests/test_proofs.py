"""A proof says only what is proved, and none is given where the two models differ."""

import numpy as np
import pytest

import hfvrp
from hfvrp.model import evaluation
from hfvrp.solvers import ALGORITHMS, branch_price
from hfvrp.solvers.task import Outcome
from tests.cases import EXAMPLES, example, fault, real_case
from tests.enumeration import faults, optimum

ONE_TRUCK = {"vehicles.fuel.count": 1, "vehicles.electric.count": 0, "windows.hard": True}


def prove(case, **options):
    return hfvrp.solve(case, "branch-price", iterations=500, **options)


@pytest.mark.parametrize(
    ("orders", "overrides", "plan"),
    [
        ("orders.csv", {"dispatch.departure": "opening"}, "plan.json"),
        ("default.csv", ONE_TRUCK, "plan2.json"),
    ],
)
def test_the_departure_rule_is_named_where_it_alone_is_to_blame(orders, overrides, plan):
    case = fault("false-impossible", orders, overrides)
    assert hfvrp.evaluate(case, hfvrp.load_plan(EXAMPLES / "faults/false-impossible" / plan, case)).feasible
    (note,) = prove(case).notes
    assert f"dispatch.departure={case.params.dispatch.departure}" in note
    assert "impossible" not in note


def test_a_floor_out_of_reach_is_named():
    case = example("optimum-2")
    late = case.with_nodes(
        case.nodes.assign(ready=0, due=np.where(case.nodes["kind"] == "customer", 1, 1400))
    )
    (note,) = prove(late, min_satisfaction=0.999).notes
    assert "satisfaction of 0.999" in note
    assert "impossible" not in note


def test_a_certificate_names_what_it_assumes():
    result = prove(example("optimum-1"), min_satisfaction=0.5)
    assert result.optimal
    assert "dispatch.departure=first_window" in result.assumes and "0.5" in result.assumes
    assert result.assumes in " ".join(result.remarks())
    assert result.to_dict()["assumes"] == result.assumes


@pytest.mark.parametrize("algorithm", ["ruin-recreate", "hybrid", "branch-price"])
def test_a_cost_edited_in_the_plain_model_alone_gets_a_message_and_no_certificate(monkeypatch, algorithm):
    original = evaluation.trip_costs

    def edited(trip, params):
        return original(trip, params) | {"fixed": 2 * trip.vehicle.fixed_cost}

    monkeypatch.setattr(evaluation, "trip_costs", edited)
    result = hfvrp.solve(example("optimum-1"), algorithm, iterations=5)
    assert (result.lower_bound, result.optimal, result.gap) == (None, False, None)
    assert "trip_costs was edited" in result.notes[0]
    assert result.history["total_cost"].iloc[-1] == pytest.approx(result.evaluation.total_cost)


def test_an_edit_that_cheapens_only_routes_outside_the_plan_is_noticed_too(monkeypatch):
    case, original = example("optimum-1"), evaluation.trip_costs
    assert min(len(route.stops) for route in prove(case).best.routes) > 1

    def edited(trip, params):
        return original(trip, params) | ({"fixed": 0.0} if len(trip.deliveries) == 1 else {})

    monkeypatch.setattr(evaluation, "trip_costs", edited)
    assert not prove(case).optimal


def test_a_bound_above_a_feasible_plan_is_withheld(monkeypatch):
    plan = prove(example("optimum-1")).best
    monkeypatch.setattr(branch_price, "search", lambda case, task: Outcome([plan], 1e6))
    result = prove(example("optimum-1"))
    assert result.found and not result.optimal and result.lower_bound is None
    assert "nothing is proved" in result.notes[0]


@pytest.mark.parametrize(
    "route",
    [
        {"vehicle": "fuel", "stops": ["c1"], "depart": 0},
        {"vehicle": "fuel", "stops": ["c1", "s1"]},
        {"vehicle": "electric", "stops": ["s1", "s1", "c1"]},
        {"vehicle": "electric", "stops": ["c1", "s1"], "charge_kwh": [999]},
        {"vehicle": "electric", "stops": ["c1", "s1"], "charge_kwh": [0]},
        {"vehicle": "electric", "stops": ["s1"]},
    ],
)
@pytest.mark.parametrize("charging", [{}, {"policy": "planned"}, {"policy": "planned", "partial": True}])
def test_an_odd_start_is_not_taken_for_a_difference_of_the_models(route, charging):
    result = hfvrp.solve(
        example("optimum-1", {"charging": charging}), iterations=20, start={"routes": [route]}
    )
    assert result.found and result.notes == ()


@pytest.mark.parametrize("seed", range(30))
def test_bounds_hold_with_roads_shifts_and_depots(seed):
    case = real_case(seed, 3 + seed % 4, overrides={"solver.branch_price.warm_start": False})
    result, least = prove(case), optimum(case)
    assert faults(result, least) == []
    assert result.optimal == (least < np.inf)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_start_that_repeats_customers_is_mended(algorithm):
    case = fault("start-segfault", "orders.csv", {"charging.policy": "planned"})
    start = hfvrp.load_plan(EXAMPLES / "faults/start-segfault/start.json", case)
    assert hfvrp.solve(case, algorithm, iterations=20, start=start).found
