"""The optimum of a small case by brute force, to hold branch-and-price against."""

import math
from itertools import permutations

import numpy as np

import hfvrp
from hfvrp.kernel.charging.workspace import workspace
from hfvrp.kernel.pricing import price_each
from hfvrp.kernel.problem import pack
from tests.cases import random_case


def varied_case(seed, customers):
    """`random_case`, with more that could break a bound: odd roads, sharp jams, dear waiting, odd loads."""
    rng = np.random.default_rng([seed, 1])
    case = random_case(seed, customers, chargers=int(rng.choice([0, 1, 3, 3])))
    twists = [
        {"speed_kmh": {"05:00": 70, "07:00": 12, "08:00": 60, "09:30": 15, "11:00": 50}},
        {"windows.early_per_hour": 400},
        {"charging.fee_per_kwh": 0, "charging.power_kw": 15},
        {"vehicles.fuel.use_full": 0.9, "vehicles.electric.use_full": 0.7},
        {"prices.refrigeration_per_kwh": 30},
        {"vehicles.fuel.count": 3, "vehicles.fuel.capacity_kg": 220},
        {"solver.branch_price.cuts": 0},
    ]
    for twist in twists:
        case = case.with_overrides(twist if rng.random() < 0.3 else {})
    if rng.random() < 0.3:
        case = case.with_nodes(
            case.nodes.assign(delivery=case.nodes["delivery"] * rng.random(len(case.nodes)) ** 2)
        )
    if rng.random() < 0.3:  # One-way streets, and short cuts past other nodes.
        matrix = case.distances * rng.uniform(0.3, 1.5, case.distances.shape)
        case = hfvrp.Case(case.nodes, case.params, matrix=matrix)
    return case.with_overrides({"solver.branch_price.warm_start": False})


def every_route(case, kind):
    """For each length: the orders of customers that keep the rules, their costs and their losses."""
    problem, customers = pack(case), range(1, len(case.customers) + 1)
    for length in customers:
        paths = np.array(list(permutations(customers, length)), dtype=np.int32)
        priced, ends = np.zeros((len(paths), 3)), length * np.arange(1, len(paths) + 1)
        price_each(problem, workspace(problem), np.full(len(paths), kind), ends, paths.ravel(), priced)
        feasible = priced[:, 2] == 0
        yield paths[feasible], priced[feasible, 0], priced[feasible, 1]


def optimum(case):
    """The least total cost, or infinity. Gives each vehicle in turn every subset of the customers."""
    subsets = np.arange(2 ** len(case.customers))
    best = np.where(subsets == 0, 0.0, math.inf)
    for kind, vehicle in enumerate(case.params.vehicles.values()):
        alone = np.full(len(subsets), math.inf)
        alone[0] = math.inf if case.params.dispatch.use_all_vehicles else 0.0
        for paths, costs, _ in every_route(case, kind):
            np.minimum.at(alone, (1 << (paths - 1)).sum(axis=1), costs)
        for _ in range(vehicle.count):
            parts = [subsets[subsets & whole == subsets] for whole in subsets]
            best = np.array([(alone[part] + best[whole ^ part]).min() for whole, part in enumerate(parts)])
    return best[-1]


def faults(result, least):
    """Each way in which `result` contradicts the true optimum `least`."""
    cost, impossible = result.evaluation.total_cost, any("Proved impossible" in note for note in result.notes)
    bounds = [result.lower_bound or 0.0, *np.nan_to_num(result.history.get("lower_bound", []))]
    checks = {
        "a bound exceeds the optimum": max(bounds) > least * (1 + 1e-9),
        "the claimed optimum is not one": result.optimal and not math.isclose(cost, least, rel_tol=1e-6),
        "a plan beats the optimum": result.found and cost < least * (1 - 1e-9),
        "a feasible case is called impossible": impossible and least < math.inf,
    }
    return [fault for fault, failed in checks.items() if failed]
