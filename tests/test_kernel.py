"""The compiled model against the plain one."""

import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import hfvrp
from hfvrp.kernel.cache import fingerprint
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.route import arrival, departure
from hfvrp.kernel.tours import FINAL_BREADTH, Planner, evaluated
from hfvrp.model.costs import trip_costs
from hfvrp.model.rules import trip_violations
from hfvrp.model.tours import Tours
from hfvrp.model.trip import drive
from hfvrp.model.units import clock
from tests.cases import ROOT, case_with_terms, random_case, real_case, to_plan

PLANNED = {"charging.policy": "planned", "charging.reserve": 0.1}
POLICIES = {
    "threshold": {},
    "planned": PLANNED,
    "partial": PLANNED | {"charging.partial": True},
    "best departure": {"dispatch.departure": "best"},
    "partial, best departure": PLANNED | {"charging.partial": True, "dispatch.departure": "best"},
}
TIMELESS = {
    "windows": {"hard": True, "early_per_hour": 0},
    "cold_chain": {"spoilage_per_hour": 0, "closed_kw": 0, "open_kw": 0},
    "speed_kmh": {"00:00": 40},
    "charging": {"fee_per_kwh": 0, "power_kw": 20},
    "vehicles.electric": {"battery_kwh": 20, "use_full": 0.35},
}


def kernel_price(problem, vehicle_type, customers):
    return evaluated(Tours.of([(vehicle_type, customers)]), problem, workspace(problem))[0]


def random_tours(case, rng, count, longest=6):
    ready = np.array([0] + [customer.ready for customer in case.customers])
    for _ in range(count):
        customers = 1 + rng.permutation(len(case.customers))[: rng.integers(1, longest + 1)]
        if rng.random() < 0.7:  # In the order of their windows, many routes are feasible.
            customers = customers[np.argsort(ready[customers])]
        yield int(rng.random() < 0.8), customers.astype(np.int32)


def route_is_feasible(evaluation):
    return all(violation.kind in ("coverage", "fleet") for violation in evaluation.violations)


@pytest.mark.parametrize("make", [random_case, real_case, case_with_terms])
@pytest.mark.parametrize("policy", POLICIES)
def test_kernel_equals_evaluate(policy, make):
    charged = infeasible = 0
    for seed in range(40):
        case = make(seed, overrides=POLICIES[policy])
        problem = pack(case)
        work, planner = workspace(problem, breadth=FINAL_BREADTH), Planner(problem)
        for vehicle_type, customers in random_tours(case, np.random.default_rng(seed), 25):
            cost, loss, excess = evaluated((tours := Tours.of([(vehicle_type, customers)])), problem, work)[0]
            evaluation = hfvrp.evaluate(case, planner.plan(tours))
            assert cost == pytest.approx(evaluation.total_cost, rel=1e-8)
            assert len(customers) - loss == pytest.approx(evaluation.satisfaction * len(case.customers))
            assert (excess == 0) == route_is_feasible(evaluation), evaluation.violations
            charged += excess == 0 and evaluation.costs["charging"] > 0
            infeasible += excess > 0
    assert min(charged, infeasible) > 30


@pytest.mark.parametrize("make", [random_case, real_case])
def test_best_departure_beats_every_minute_of_the_day_in_both_models(make):
    compared = 0
    for seed in range(16):
        case = make(seed, overrides={"dispatch.departure": "best", "vehicles.electric.battery_kwh": 175})
        for tour in random_tours(case, np.random.default_rng(seed), 2, longest=3):
            (route,) = to_plan(pack(case), [tour]).routes
            trips = (drive(case, route, float(minute)) for minute in range(300, 900))
            kept = (trip for trip in trips if not any(trip_violations(case, trip)))
            if costs := [sum(trip_costs(trip, case.params).values()) for trip in kept]:
                compared += 1
                timed, untimed = (
                    hfvrp.evaluate(case, hfvrp.Plan((r,))) for r in (route, replace(route, depart=None))
                )
                assert route_is_feasible(timed) and route_is_feasible(untimed)
                assert timed.total_cost == pytest.approx(untimed.total_cost, abs=0.01)
                assert max(timed.total_cost, untimed.total_cost) <= min(costs) + 1e-3
    assert compared > 10


def test_chargers_are_placed_as_well_as_by_enumeration():
    needed_chargers = 0
    for seed in range(25):
        case = random_case(seed, chargers=2, overrides=PLANNED).with_overrides(TIMELESS)
        problem, partial = pack(case), pack(case.with_overrides({"charging.partial": True}))
        a, b = (charger.id for charger in case.chargers)
        for _, customers in random_tours(case, np.random.default_rng(seed), 3, longest=2):
            names = [(case.customers[number - 1].id,) for number in customers] + [()]
            costs = [np.inf]
            for gaps in product([(), (a,), (b,), (a, b), (b, a)], repeat=len(names)):
                stops = sum((gap + name for gap, name in zip(gaps, names, strict=True)), ())
                evaluation = hfvrp.evaluate(case, hfvrp.Plan((hfvrp.Route("electric", stops),)))
                costs.append(evaluation.total_cost if route_is_feasible(evaluation) else np.inf)
            cost, _, excess = kernel_price(problem, 1, customers)
            assert (np.inf if excess else cost) == pytest.approx(min(costs))
            if not excess:
                needed_chargers += costs[1] == np.inf
                partial_cost, _, partial_excess = kernel_price(partial, 1, customers)
                assert partial_excess == 0
                assert partial_cost <= cost + 1e-6
    assert needed_chargers > 10


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", ["smooth", "steps"])
def test_leaving_later_never_arrives_earlier(seed, shape):
    rng = np.random.default_rng(seed)
    knots = {clock(time): rng.uniform(8, 90) for time in rng.choice(48, 1 + seed, replace=False) * 30}
    case = random_case(seed, overrides={"speed_kmh": knots})
    case, departures = case.with_overrides({"speed_shape": shape}), np.sort(rng.uniform(0, 3000, 300))
    for km in (0.0, 0.3, 25.0, 2000.0):
        problem = pack(replace(case, matrix=np.full(case.distances.shape, km)))
        plain = np.array([case.speed.arrival(time, km) for time in departures])
        compiled = np.array([arrival(problem, 0, 1, time) for time in departures])
        assert (np.diff(plain) > 0).all()
        assert (np.diff(compiled) > 0).all()
        assert compiled == pytest.approx(plain, abs=2e-7)
        assert [case.speed.departure(time, km) for time in plain] == pytest.approx(departures, abs=1e-7)
        assert [departure(problem, 0, 1, time) for time in plain] == pytest.approx(departures, abs=1e-6)


@pytest.mark.parametrize(
    ("edited", "is_compiled"),
    [
        ("kernel/route.py", True),
        ("model/units.py", True),
        ("solvers/ruin_recreate/ruin.py", True),
        ("solvers/genetic.py", False),
    ],
)
def test_an_edit_to_any_compiled_source_changes_the_cache_folder(tmp_path, edited, is_compiled):
    package = shutil.copytree(
        ROOT / "hfvrp", tmp_path / "hfvrp", ignore=shutil.ignore_patterns("__pycache__")
    )
    with (package / edited).open("a") as source:
        source.write("\nEDITED = True\n")
    assert (fingerprint(package) != fingerprint()) == is_compiled
