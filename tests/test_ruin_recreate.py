"""The default solver: its shortcuts against full recomputation, and its promises to the user."""

import json
import math
from itertools import permutations

import numpy as np
import pytest

import hfvrp
from hfvrp.kernel.problem import pack
from hfvrp.model.tours import Tours
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.ruin_recreate.annealing import ANNEAL, run
from hfvrp.solvers.ruin_recreate.recombination import Partition
from hfvrp.solvers.ruin_recreate.worker import NO_PLAN, Goal, Worker
from hfvrp.solvers.task import Task
from tests.cases import EXAMPLES, FITTED, example, random_case, real_case, to_plan
from tests.enumeration import optimum
from tests.test_kernel import PLANNED, POLICIES, TIMELESS

ROOMY = {"vehicles.fuel.count": 3, "vehicles.electric.count": 3}


def started_worker(case, weight=0.0):
    task = Task(iterations=500)
    task.begin()
    worker = Worker(pack(case), task, keeps_front=True)
    return worker if worker.start_from(NO_PLAN, Goal(weight), until=1.0) else None


@pytest.mark.parametrize("name", ["optimum-1", "optimum-2", "optimum-3"])
def test_finds_the_enumerated_optimum(name):
    expected = json.loads((EXAMPLES / name / "expected.json").read_text())["total_cost"]
    result = hfvrp.solve(example(name), iterations=2000, objective="cost")
    assert result.evaluation.total_cost == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("make", [random_case, real_case])
@pytest.mark.parametrize("policy", [*POLICIES, "timeless"])
def test_what_the_search_believes_is_what_evaluate_finds(policy, make):
    checked = 0
    for seed in range(12):
        case = make(seed, customers=14, overrides=ROOMY | POLICIES.get(policy, PLANNED))
        case = case.with_overrides(TIMELESS) if policy == "timeless" else case
        if worker := started_worker(case, weight=50.0):
            run(worker.search, worker.archive, ANNEAL, 60, 20.0)
            for point in worker.front():
                found = hfvrp.evaluate(
                    case, to_plan(worker.search.problem, point.tours.routes(), point.weight)
                )
                assert found.feasible, found.violations
                value = found.total_cost + 50 * 14 * (1 - found.satisfaction)
                believed = point.cost + 50 * point.loss
                # Partial charges are placed by a heuristic, which tries harder for the final plan.
                assert value == pytest.approx(believed) or ("partial" in policy and value < believed)
                checked += 1
    assert checked >= 8


def test_vehicles_of_several_sizes_are_chosen_as_enumeration_would():
    def truck(capacity_kg, fixed_cost):
        shared = {"powertrain": "fuel", "count": 2, "use_empty": 0.1 + capacity_kg / 5000, "use_full": 0.3}
        return shared | {"capacity_kg": capacity_kg, "fixed_cost": fixed_cost}

    fleet = {"vehicles.small": truck(160, 40), "vehicles.middle": truck(300, 90)}
    fleet |= {"vehicles.fuel": truck(600, 220), "dispatch.use_all_vehicles": False, "windows.hard": False}
    used = set()
    for seed in range(6):
        case = random_case(seed, customers=5, chargers=0, overrides=fleet)
        result = hfvrp.solve(case, iterations=1000, objective="cost")
        assert result.evaluation.total_cost == pytest.approx(optimum(case))
        used |= {route.vehicle for route in result.best.routes}
    assert len(used) >= 3


def test_an_insertion_takes_the_cheapest_place():
    """One customer is taken out of a plan. The shortcuts must put it back as well as trying everything."""
    free = ROOMY | {"dispatch.use_all_vehicles": False, "vehicles.electric.battery_kwh": 175}
    matched = []
    for seed in range(40):
        case = random_case(seed, customers=10, overrides=free)
        if worker := started_worker(case):
            problem, customer = worker.search.problem, 1 + seed % 10
            rest = [
                (vehicle_type, tour[tour != customer]) for vehicle_type, tour in worker.best_tours.routes()
            ]
            rest = [(vehicle_type, tour) for vehicle_type, tour in rest if len(tour)]
            options = [[*rest, (vehicle_type, [customer])] for vehicle_type in (0, 1)]
            for at, (vehicle_type, tour) in enumerate(rest):
                for place in range(len(tour) + 1):
                    options.append(
                        [*rest[:at], (vehicle_type, np.insert(tour, place, customer)), *rest[at + 1 :]]
                    )
            priced = [hfvrp.evaluate(case, to_plan(problem, option)) for option in options]
            worker.start_from(Tours.of(rest), Goal(), until=0.0)
            matched.append(worker.best == pytest.approx(min(p.total_cost for p in priced if p.feasible)))
    # One position in a hundred is overlooked on purpose.
    assert len(matched) > 30
    assert sum(matched) >= len(matched) - 1


def test_the_front_is_the_enumerated_front_hollows_included():
    hollows = 0
    one_truck = {"vehicles.electric.count": 0, "vehicles.fuel": {"count": 1, "capacity_kg": 2000}}
    soft = {"windows": {"hard": False, "late_per_hour": 0}, "cold_chain.min_freshness": 0}
    for seed in range(4):
        case = random_case(seed, customers=5, overrides=one_truck | soft)
        plans = (
            hfvrp.Plan((hfvrp.Route("fuel", stops),)) for stops in permutations(c.id for c in case.customers)
        )
        points = [
            (e.total_cost, e.satisfaction) for plan in plans if (e := hfvrp.evaluate(case, plan)).feasible
        ]
        front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points))
        found = hfvrp.solve(case, iterations=4000).front
        assert found[["total_cost", "satisfaction"]].to_numpy() == pytest.approx(np.array(front))
        costs, scores = np.array(front).T
        hollows += (np.diff(np.diff(costs) / np.diff(scores)) < 0).sum()
    assert hollows


@pytest.mark.parametrize("objective", ["cost", "front"])
def test_a_floor_is_met(objective):
    case = hfvrp.load_case("r101-40", FITTED)
    result = hfvrp.solve(case, iterations=12_000, objective=objective, min_satisfaction=0.96)
    assert (result.front["satisfaction"] >= 0.96).all()
    assert 6912.69 < result.evaluation.total_cost < 1.02 * 7154.85  # The best known at 0.963.
    assert (len(result.front) == 1) == (objective == "cost")


def test_a_floor_out_of_reach_is_reported():
    late = example("optimum-2")
    late = late.with_nodes(
        late.nodes.assign(ready=0, due=np.where(late.nodes["kind"] == "customer", 1, 1400))
    )
    result = hfvrp.solve(late, iterations=300, min_satisfaction=0.999)
    assert not result.found
    assert "satisfaction" in " ".join(result.notes)


def test_never_worse_than_a_feasible_start_and_mends_an_infeasible_one():
    case = hfvrp.load_case("r101-40", FITTED)
    start = hfvrp.load_plan(EXAMPLES / "r101-40-plan.json", case)
    result = hfvrp.solve(case, iterations=1, start=start)
    assert result.history["total_cost"].iloc[-1] == pytest.approx(6912.68, abs=0.01)
    assert result.evaluation.total_cost <= hfvrp.evaluate(case, start).total_cost
    broken = hfvrp.Plan((*start.routes[2:], start.routes[-1], hfvrp.Route("fuel", ("41",))))
    assert hfvrp.solve(case, iterations=300, start=broken).found


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_reproduces_the_whole_run(threads):
    case = hfvrp.load_case()
    first, again, other = (hfvrp.solve(case, seed=s, iterations=1500, threads=threads) for s in (5, 5, 6))
    assert first.to_dict()["front"] == again.to_dict()["front"] != other.to_dict()["front"]
    assert first.history.drop(columns="seconds").equals(again.history.drop(columns="seconds"))


def test_recombining_beats_the_plans_that_it_draws_on():
    case = hfvrp.load_case("r101-40", FITTED)
    worker = started_worker(case)
    worker.pool_within(math.inf, relative=False)
    run(worker.search, worker.archive, ANNEAL, 1500, 2000.0)  # Too hot to settle by itself.
    tours = Partition(Pricer(worker.search.problem.case), [worker.pooled()], Goal(), 10_000).solve(
        worker.best, math.inf, lambda: False
    )
    combined = hfvrp.evaluate(case, to_plan(worker.search.problem, tours.routes()))
    assert combined.feasible
    assert combined.total_cost < worker.best - 1


def test_more_freedom_costs_less():
    def cost(overrides):
        case = example("optimum-2", overrides)
        result = hfvrp.solve(case, iterations=1000, objective="cost")
        assert result.found
        return result.evaluation.total_cost

    planned = {"charging.policy": "planned"}
    partial = planned | {"charging.partial": True}
    assert cost({}) > cost(planned) > cost(partial) > cost(partial | {"dispatch.departure": "best"})


@pytest.mark.parametrize("algorithm", ["ruin-recreate", "hybrid"])
def test_three_vehicle_types_and_one_customer(algorithm):
    van = {
        "powertrain": "fuel",
        "count": 1,
        "capacity_kg": 200,
        "fixed_cost": 0,
        "use_empty": 0.01,
        "use_full": 0.01,
    }
    case = example("optimum-1", {"vehicles.van": van})
    alone = case.with_nodes(case.nodes.head(2))
    assert [route.vehicle for route in hfvrp.solve(alone, algorithm, iterations=5).best.routes] == ["van"]
    everyone = hfvrp.solve(case.with_overrides({"dispatch.use_all_vehicles": True}), algorithm, iterations=50)
    assert sorted(route.vehicle for route in everyone.best.routes) == ["electric", "electric", "fuel", "van"]
    assert everyone.found


def test_a_stretch_ends_with_the_budget_even_if_its_share_rounds_past_it():
    worker = started_worker(example("optimum-1"))

    def within_budget():
        assert worker.iteration <= 500

    worker.on_step = within_budget
    worker.anneal(math.nextafter(1.0, 2.0), hot=1.0, cold=0.1)
    assert worker.iteration == 500
