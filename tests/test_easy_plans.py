"""The default solver finds the optimum of small cases, also where no shorter route leads to it."""

import json

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.solvers import ALGORITHMS
from tests.cases import EXAMPLES, extended, fault
from tests.enumeration import small_case_faults

BEST = {"windows.hard": True, "dispatch.departure": "best"}
ONE_TRUCK = {"vehicles.fuel.count": 1, "vehicles.electric.count": 0}


@pytest.mark.parametrize(
    ("case", "least"),
    [
        (fault("one-way-matrix", "orders.csv", matrix=EXAMPLES / "faults/one-way-matrix/km.csv"), 156.32),
        (fault("best-departure-missed", "orders.csv", BEST | ONE_TRUCK), 178.16),
        (fault("best-departure-missed", "orders.csv", BEST), 157.76),
        (fault("three-customers-missed"), 237.24),
    ],
)
def test_known_optima(case, least):
    result = hfvrp.solve(case, iterations=500, objective="cost")
    assert result.found
    assert result.evaluation.total_cost == pytest.approx(least, abs=0.005)


def test_every_truck_must_be_full():
    assert hfvrp.solve(fault("exact-packing"), iterations=200_000, objective="cost").found


@pytest.mark.parametrize("seed", range(3))
def test_a_round_trip_among_closed_roads(seed):
    rng, size = np.random.default_rng(seed), 13
    km, trip = np.where(rng.random((size, size)) < 0.15, 7.0, 9999.0), rng.permutation(size)
    km[trip, np.roll(trip, -1)] = 5
    case = hfvrp.Case(pd.DataFrame({"due": [1000] * size}), matrix=km).with_overrides(ONE_TRUCK)
    assert hfvrp.solve(case, iterations=20_000, objective="cost").evaluation.distance_km == 5 * size


@pytest.mark.parametrize(
    ("seed", "with_terms"), [*((seed, False) for seed in range(15)), *((seed, True) for seed in range(5))]
)
def test_a_sample_of_the_enumerated_cases(seed, with_terms):
    """`python -m benchmarks.small_cases` runs them all."""
    assert small_case_faults(seed, with_terms)[-1] == []


@pytest.mark.parametrize("shape", ["smooth", "steps"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_finds_the_optimum_with_roads_shifts_and_depots(shape, algorithm):
    least = json.loads((EXAMPLES / "extended" / shape / "expected.json").read_text())["total_cost"]
    iterations = 2000 if algorithm in ("ruin-recreate", "branch-price") else 40
    result = hfvrp.solve(extended(shape), algorithm, iterations=iterations, objective="cost")
    assert result.evaluation.total_cost == pytest.approx(least)
    assert result.optimal == (algorithm == "branch-price")


def test_a_charger_is_passed_where_that_is_the_shorter_way():
    nodes = pd.DataFrame({"id": ["depot", "shop", "plug"], "kind": ["depot", "customer", "charger"]})
    case = hfvrp.Case(nodes, matrix=np.array([[0, 30, 5], [20, 0, 20], [5, 5, 0]]))
    case = case.with_overrides({"vehicles.fuel.count": 0, "charging": {"policy": "planned", "partial": True}})
    (route,) = hfvrp.solve(case, iterations=50).best.routes
    assert (route.stops, route.charge_kwh) == (("plug", "shop"), (0.0,))


def test_bulky_orders_take_two_vans():
    case = hfvrp.Case(pd.DataFrame({"x": [0, 5, 6], "y": 0, "volume": [0, 5, 5]}))
    small = case.with_overrides({"vehicles.fuel.capacity_m3": 6, "vehicles.electric.capacity_m3": 6})
    assert [len(hfvrp.solve(each, iterations=50).best.routes) for each in (case, small)] == [1, 2]
