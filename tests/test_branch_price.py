"""Branch-and-price against brute force."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.model.plan import Plan
from hfvrp.solvers.branch_price import search
from hfvrp.solvers.branch_price.labelling import Duals
from hfvrp.solvers.branch_price.subproblem import Subproblem
from hfvrp.solvers.task import Task
from tests.cases import EXAMPLES, FITTED, example
from tests.enumeration import every_route, faults, optimum, rules_out_every_plan, varied_case

COLD = {"solver.branch_price.warm_start": False}


def solve(case, iterations=2000, **options):
    return hfvrp.solve(case, "branch-price", iterations=iterations, **options)


def first_customers(count, overrides=None):
    fleet = {"dispatch.use_all_vehicles": False, "vehicles.fuel.count": 2, "vehicles.electric.count": 2}
    case = hfvrp.load_case("r101-40", FITTED, COLD | fleet | (overrides or {}))
    return case.with_nodes(case.nodes.drop([node.row for node in case.customers[count:]]))


@pytest.mark.parametrize("name", ["optimum-1", "optimum-2", "optimum-3"])
@pytest.mark.parametrize("warm", [False, True])
def test_proves_the_known_optima(name, warm):
    expected = json.loads((EXAMPLES / name / "expected.json").read_text())["total_cost"]
    result = solve(example(name, {"solver.branch_price.warm_start": warm}))
    assert result.optimal
    assert result.evaluation.total_cost == pytest.approx(expected, abs=1e-5)
    assert result.lower_bound == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_enumeration(seed):
    case = varied_case(seed, customers=1 + seed % 7)
    result, least = solve(case), optimum(case)
    assert faults(result, least) == []
    assert result.optimal if least < math.inf else rules_out_every_plan(result)


@pytest.mark.parametrize("seed", range(12))
def test_bound_holds_when_cut_short_or_short_of_room(seed):
    case = varied_case(seed, customers=7)
    least = optimum(case)
    assert faults(solve(case, iterations=3), least) == []
    assert faults(solve(case.with_overrides({"solver.branch_price.labels": 3}), iterations=60), least) == []


@pytest.mark.parametrize("seed", range(30))
def test_pricing_misses_no_route_at_any_prices(seed):
    case, rng = varied_case(seed, customers=6), np.random.default_rng(seed)
    for vehicle_type in range(2):
        subproblem = Subproblem(problem := pack(case), workspace(problem), vehicle_type, lambda: False)
        routes = list(every_route(case, vehicle_type))
        for _ in range(8):
            earnings = rng.uniform(-0.2, 1, 7) * routes[0][1].max(initial=1) * rng.choice([1, 3])
            triples = np.array([rng.choice(np.arange(1, 7), 3, replace=False) for _ in range(2)])
            duals = Duals(
                earnings, rng.choice([0, 90.0]), triples, rng.uniform(0, 40, 2), rng.random((7, 7)) < 0.9
            )
            least = min(reduced_costs(duals, *each).min(initial=0) for each in routes)
            columns, bound = subproblem.price(duals, known=())
            assert bound <= least + 1e-7
            assert bool(columns) == (least < -1e-5)
            assert subproblem.sweep(duals, (), 10_000, dominance=False).least == pytest.approx(
                least, abs=1e-6
            )
            # Leave only the best route negative, and barely: any overstated completion bound now hides it.
            earnings[0] += least + 0.01
            assert bool(subproblem.price(duals, known=())[0]) or least == 0


def reduced_costs(duals, paths, costs, losses):
    stops = np.pad(paths, ((0, 0), (1, 1)))
    allowed = duals.allowed[stops[:, :-1], stops[:, 1:]].all(axis=1)
    pays = np.array([np.isin(paths, triple).sum(axis=1) >= 2 for triple in duals.triples])
    earned = duals.customers[stops[:, 1:]].sum(axis=1) - duals.penalties @ pays
    return (costs + duals.loss_price * losses - earned)[allowed]


def test_the_way_past_a_charger_may_be_a_short_cut():
    case = example("optimum-1", COLD | {"charging.threshold": 1, "vehicles.electric.battery_kwh": 175})
    at_charger = (case.nodes["kind"] == "charger").to_numpy()
    km = case.distances * np.where(at_charger | at_charger[:, None], 0.1, 3)
    case = hfvrp.Case(case.nodes, case.params, matrix=km)
    result = solve(case)
    assert result.optimal
    assert faults(result, optimum(case)) == []


def test_branching_loses_no_plan():
    pairs = {"capacity_kg": 200, "count": 3, "fixed_cost": 140}  # Short routes make fractions likely.
    tight = {"vehicles.fuel": pairs, "vehicles.electric": pairs, "dispatch.use_all_vehicles": False}
    branched = 0
    for seed in range(40):
        case = varied_case(seed, 7).with_overrides(tight | {"solver.branch_price.cuts": 0})
        result, least = solve(case), optimum(case)
        assert faults(result, least) == []
        assert result.optimal == (least < math.inf)
        branched += result.found and result.history["nodes"].max() > 1
    assert branched >= 5


def test_branching_and_cuts_reach_one_optimum():
    branched, cut = solve(first_customers(16, {"solver.branch_price.cuts": 0})), solve(first_customers(16))
    assert branched.optimal and cut.optimal
    assert branched.evaluation.total_cost == pytest.approx(cut.evaluation.total_cost)
    assert branched.history["nodes"].max() > cut.history["nodes"].max()


def test_the_restricted_master_is_not_passed_off_as_a_bound():
    case = first_customers(16)
    least, early = solve(case).evaluation.total_cost, solve(case, iterations=6)
    assert early.history["master"].min() > least > early.lower_bound
    assert not early.optimal


def test_iterations_reproduce():
    one, other = (solve(first_customers(14), iterations=12).history.drop(columns="seconds") for _ in range(2))
    pd.testing.assert_frame_equal(one, other)


@pytest.mark.parametrize("floor", [0.9, 0.97, 0.999])
def test_a_satisfaction_floor_is_met_at_least_cost(floor):
    case = first_customers(
        6, {"vehicles.fuel.count": 1, "vehicles.electric.count": 1, "windows.late_per_hour": 0}
    )
    fuel, electric = (
        [(set(), 0, 0)]
        + [(set(p), c, x) for each in every_route(case, k) for p, c, x in zip(*each, strict=True)]
        for k in range(2)
    )
    least = min(
        (
            one[1] + other[1]
            for one, other in product(fuel, electric)
            if len(one[0]) + len(other[0]) == 6 == len(one[0] | other[0])
            and one[2] + other[2] <= 6 * (1 - floor)
        ),
        default=math.inf,
    )
    result = solve(case, min_satisfaction=floor)
    assert least > optimum(case)
    assert faults(result, least) == []
    assert result.optimal == (least < math.inf)


@pytest.mark.parametrize("seed", range(12))
def test_planned_charging_is_bounded_from_below(seed):
    case = varied_case(seed, 5).with_overrides({"charging": {"policy": "planned", "partial": seed % 2 == 1}})
    result, least = solve(case), optimum(case)
    assert faults(result, least) == []
    assert result.evaluation.total_cost == pytest.approx(least)
    assert result.lower_bound > 0
    assert result.optimal == (result.lower_bound == pytest.approx(least))
    assert result.optimal != any("charging.policy" in note for note in result.notes)


def test_best_departure_gets_a_plan_and_a_reason_but_no_bound():
    result = solve(example("optimum-1", {"dispatch.departure": "best"}), iterations=5)
    assert result.found and result.lower_bound is None and not result.optimal
    assert "dispatch.departure" in result.notes[0]


def test_a_start_that_leaves_when_it_likes_is_not_called_optimal():
    case = example("optimum-1", COLD | {"dispatch.departure": "opening"})
    free = case.with_overrides({"dispatch.departure": "first_window"})
    start = hfvrp.evaluate(free, Plan(tuple(replace(r, depart=None) for r in solve(free).best.routes))).plan
    result = solve(case, start=start)
    assert result.evaluation.total_cost < optimum(case)
    assert result.lower_bound is None and not result.optimal


def test_ctrl_c_keeps_the_bound_so_far():
    case, task = first_customers(16), Task()
    task.on_progress = lambda share, cost: task.stop.set() if len(task.history) == 7 else None
    assert search(case, task).lower_bound < solve(case).evaluation.total_cost
    assert task.history[-1]["iteration"] == 7
