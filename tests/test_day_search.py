"""The searches on a whole working day: reloads, releases, prizes, charging curves and paid time."""

import json

import numpy as np
import pytest

import hfvrp
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import RELOAD, pack
from hfvrp.kernel.tours import FINAL_BREADTH, Planner, evaluated
from hfvrp.model.tours import Tours
from hfvrp.solvers import ALGORITHMS
from tests import days, laws
from tests.cases import EXAMPLES, case_with_terms, example, fault, random_case, real_case
from tests.test_any_model import search
from tests.test_kernel import POLICIES, random_tours, route_is_feasible

OPTIMUM = json.loads((EXAMPLES / "day-optimum" / "expected.json").read_bytes())["total_cost"]


@pytest.mark.parametrize("make", [random_case, real_case, case_with_terms])
@pytest.mark.parametrize("policy", POLICIES)
def test_kernel_equals_evaluate_on_whole_days(policy, make):
    reloaded = infeasible = charged = 0
    for seed in range(25):
        case, rng = days.with_a_day(make(seed, overrides=POLICIES[policy]), seed), np.random.default_rng(seed)
        problem = pack(case)
        work, planner = workspace(problem, breadth=FINAL_BREADTH), Planner(problem)
        for vehicle_type, customers in random_tours(case, rng, 20):
            most = problem.vehicles["max_reloads"][vehicle_type]
            gaps = rng.permutation(np.arange(1, len(customers)))[: rng.integers(most + 1)]
            tours = Tours.of([(vehicle_type, np.insert(customers, gaps, RELOAD))])
            cost, loss, excess = evaluated(tours, problem, work)[0]
            priced = hfvrp.evaluate(case, planner.plan(tours))
            assert cost == pytest.approx(priced.total_cost - priced.costs.get("unserved", 0), rel=1e-8)
            assert len(customers) - loss == pytest.approx(priced.satisfaction * len(case.customers))
            assert (excess == 0) == route_is_feasible(priced), priced.violations
            reloaded += excess == 0 and len(gaps) > 0
            charged += excess == 0 and priced.costs["charging"] > 0
            infeasible += excess > 0
    assert min(reloaded, charged, infeasible) > 15


@pytest.mark.parametrize("seed", range(4))
def test_tiny_days_reach_their_optimum_and_no_bound_is_false(seed):
    assert days.day_case_faults(seed)[1] == []


@pytest.mark.parametrize("seed", [1, 2, 4])  # Those under `best` are slow to enumerate.
def test_chargers_are_placed_at_least_as_well_as_by_enumeration_where_time_is_paid(seed):
    assert days.paid_charging_faults(seed)[1] == []


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_reloads_and_leaves_orders_out(algorithm):
    result = search(example("day-optimum"), algorithm)
    assert result.evaluation.total_cost == pytest.approx(OPTIMUM)
    assert result.lower_bound is None
    assert any("plain Python" in note for note in result.notes) == (
        algorithm not in ("ruin-recreate", "branch-price")
    )
    assert any("no bound" in note and "reloads" in note for note in result.notes) == (
        algorithm == "branch-price"
    )


def test_the_default_solver_does_so_under_a_law_too():
    case = example("day-optimum").with_terms(laws.pause)
    assert search(case).evaluation.total_cost == pytest.approx(days.optimum_of_day(case))


@pytest.mark.parametrize("seed", range(6))
def test_searches_of_larger_days_agree_with_the_model_and_keep_a_start(seed):
    policy = list(POLICIES.values())[seed % len(POLICIES)]
    roomy = {"vehicles.fuel.count": 8, "vehicles.electric.count": 4, "dispatch.use_all_vehicles": False}
    case = days.day_case(seed, 25, policy).with_overrides(roomy | {"dispatch.prize": 900})
    result = hfvrp.solve(
        case, iterations=300, threads=1 + seed % 2, objective="front" if seed % 3 else "cost"
    )
    assert result.found and not any("differ" in note for note in result.notes)
    assert result.history["total_cost"].iloc[-1] >= result.evaluation.total_cost - 1e-6
    again = hfvrp.solve(case, iterations=1, objective="cost", start=result.best)
    assert again.history["total_cost"].iloc[-1] <= 1.02 * result.evaluation.total_cost


@pytest.mark.parametrize("decoder", ["optimal", "greedy"])
def test_a_decoder_places_reloads_and_leaves_out_what_no_truck_can_take(decoder):
    truck = {"count": 1, "capacity_kg": 300, "max_reloads": 1}
    case = fault(
        "wage-paid-for-needless-waiting", "orders.csv", {"vehicles.fuel": truck, "vehicles.electric.count": 0}
    )
    case = case.with_nodes(case.nodes.assign(delivery=[0, 200, 200]))
    assert hfvrp.decode(case, ["a", "b"], decoder).routes[0].stops == ("a", "D", "b")
    single = case.with_overrides({"vehicles.fuel.max_reloads": 0, "dispatch.prize": 5000})
    priced = hfvrp.evaluate(single, plan := hfvrp.decode(single, ["a", "b"], decoder))
    assert priced.feasible and len(priced.unserved) == 1
    assert hfvrp.price(single, plan) == pytest.approx(priced.total_cost)


def waiting_driver(overrides=None):
    fleet = EXAMPLES / "faults" / "wage-paid-for-needless-waiting" / "fleet.yml"
    return fault("wage-paid-for-needless-waiting", "orders.csv", overrides, params=fleet)


@pytest.mark.parametrize("algorithm", ["ruin-recreate", "hybrid", "branch-price"])
@pytest.mark.parametrize("shift", [None, 3])
def test_with_a_wage_or_a_shift_trucks_leave_when_it_pays(algorithm, shift):
    case = waiting_driver({"vehicles.truck.max_hours": shift})
    result = search(case, algorithm)
    assert result.found and result.evaluation.total_cost == pytest.approx(242.57, abs=0.01)
    assert hfvrp.evaluate(result.case, result.best).total_cost == result.evaluation.total_cost
    stored = {"routes": [{"vehicle": "truck", "stops": ["a", "b"]}]}
    assert hfvrp.evaluate(case, stored).total_cost == pytest.approx(798.29, abs=0.01)


def test_a_named_rule_of_departure_is_obeyed_with_a_note():
    named = {"dispatch.departure": "first_window"}
    result = search(waiting_driver(named))
    assert result.evaluation.total_cost == pytest.approx(798.29, abs=0.01)
    assert "dispatch.departure=best these same routes cost 555.7" in result.notes[-1]
    result = search(waiting_driver(named | {"vehicles.truck.max_hours": 3}))
    assert not result.found and "dispatch.departure=best" in result.notes[-1]


def test_one_charger_stop_and_a_late_departure_beat_three_stops():
    folder = EXAMPLES / "faults" / "chargers-with-best-departure"
    matrices = {name: folder / f"{name}.csv" for name in ("matrix", "minutes", "roads")}
    case = hfvrp.load_case(folder / "nodes.csv", folder / "params.yml", **matrices)
    assert search(case).evaluation.total_cost <= 453.52
