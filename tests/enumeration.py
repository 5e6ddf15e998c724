"""The optimum of a small case by brute force, to hold the solvers against."""

import math
from itertools import permutations

import numpy as np

import hfvrp
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import evaluated
from hfvrp.model.departure import departure
from hfvrp.model.rules import required_charger
from hfvrp.model.tours import Tours
from hfvrp.model.trip import drive
from hfvrp.solvers import ALGORITHMS
from tests.cases import random_case, real_case, some_terms

MISSED = "optimum missed"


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


def awkward_case(seed, with_terms=False):
    """Up to six customers, under what makes a route hard to reach by way of shorter ones."""
    rng = np.random.default_rng([seed, 2])
    rule = ("opening", "first_window", "best")[seed % 3]
    most = 6 if rule != "best" else 3 if with_terms else 4  # The plain model is slow to try departures.
    customers = int(rng.integers(max(2, most - 3), most + 1))
    case = (real_case if rng.random() < 0.25 else varied_case)(seed, customers)
    twists = [
        {"windows.hard": True},
        {"cold_chain.min_freshness": float(rng.choice([0.975, 0.985]))},
        {"charging.threshold": float(rng.choice([0, 0.7, 1]))},
        {"windows.early_per_hour": 160},
    ]
    for twist in twists:
        case = case.with_overrides(twist if rng.random() < 0.3 else {})
    # Room enough that most cases have a plan.
    dispatch = {"departure": rule, "use_all_vehicles": bool(customers > 4 and rng.random() < 0.3)}
    case = case.with_overrides({"dispatch": dispatch, "vehicles.fuel": {"count": 2, "capacity_kg": 600}})
    if rng.random() < 0.3 and case.minutes is None:  # Most roads are closed, but not those of one round trip.
        closed = rng.random(case.distances.shape) < 0.7
        trip = [case.depot.row, *(node.row for node in sorted(case.customers, key=lambda node: node.ready))]
        closed[trip, np.roll(trip, -1)] = False
        case = hfvrp.Case(case.nodes, case.params, matrix=np.where(closed, 9999, case.distances))
    return some_terms(case, seed) if with_terms else case


def every_route(case, vehicle_type):
    """By the kernel. For each length: the orders of customers that keep the rules, their costs and losses."""
    problem, customers = pack(case), range(1, len(case.customers) + 1)
    for length in customers:
        paths = np.array(list(permutations(customers, length)), dtype=np.int32)
        priced = evaluated(Tours.of((vehicle_type, path) for path in paths), problem, workspace(problem))
        feasible = priced[:, 2] == 0
        yield paths[feasible], priced[feasible, 0], priced[feasible, 1]


def every_route_by_evaluate(case, vehicle_type):
    """The same by the plain model alone, under the threshold rule."""
    name, vehicle = list(case.params.vehicles.items())[vehicle_type]
    for length in range(1, len(case.customers) + 1):
        for path in permutations(range(1, len(case.customers) + 1), length):
            nodes = [case.customers[number - 1] for number in path]
            if vehicle.count and sum(node.delivery for node in nodes) <= vehicle.capacity_kg + 1e-6:
                for route in _with_chargers(case, hfvrp.Route(name, tuple(node.id for node in nodes))):
                    priced = hfvrp.evaluate(case, hfvrp.Plan((route,)))
                    if all(kind in ("coverage", "fleet") for kind, _ in priced.violations):
                        yield np.array([path]), np.array([priced.total_cost]), None


def _with_chargers(case, route):
    """The route with the chargers that the rule calls for. Under `best` they may depend on the hour."""
    if not (case.params.vehicles[route.vehicle].electric and case.chargers):
        return {route}
    departs = [departure(case, route)] if case.params.dispatch.departure != "best" else range(300, 900, 30)
    found = set()
    for depart in departs:
        stops, position = list(route.stops), 0
        while (position := position + 1) <= len(stops):
            trip = drive(case, hfvrp.Route(route.vehicle, tuple(stops)), depart)
            if charger := required_charger(case, trip, trip.visits[position]):
                stops.insert(position, charger.id)
        found.add(hfvrp.Route(route.vehicle, tuple(stops)))
    return found


def optimum(case, routes=every_route):
    """The least total cost, or infinity. Gives each vehicle in turn every subset of the customers."""
    subsets = np.arange(2 ** len(case.customers))
    best = np.where(subsets == 0, 0.0, math.inf)
    for vehicle_type, vehicle in enumerate(case.params.vehicles.values()):
        alone = np.full(len(subsets), math.inf)
        alone[0] = math.inf if case.params.dispatch.use_all_vehicles else 0.0
        for paths, costs, _ in routes(case, vehicle_type):
            np.minimum.at(alone, (1 << (paths - 1)).sum(axis=1), costs)
        for _ in range(vehicle.count):
            parts = [subsets[subsets & whole == subsets] for whole in subsets]
            best = np.array([(alone[part] + best[whole ^ part]).min() for whole, part in enumerate(parts)])
    return best[-1]


def is_optimum(result, least):
    """Under `best` each model finds a departure to a thousandth of a minute, so costs agree to 0.01 yuan."""
    if least == math.inf:
        return not result.found
    return result.found and math.isclose(result.evaluation.total_cost, least, rel_tol=1e-6, abs_tol=0.01)


def rules_out_every_plan(result):
    return any(note.startswith(("Proved impossible", "No plan keeps every rule")) for note in result.notes)


def faults(result, least):
    """Each way in which `result` contradicts the true optimum `least`."""
    cost, impossible = result.evaluation.total_cost, rules_out_every_plan(result)
    bounds = np.array([result.lower_bound, *result.history.get("lower_bound", [])], float)
    checks = {
        "a bound exceeds the optimum": (bounds > least + max(1e-9 * abs(least), 1e-7)).any(),
        "the claimed optimum is not one": result.optimal and not math.isclose(cost, least, rel_tol=1e-6),
        "a plan beats the optimum": result.found and cost + max(1e-9 * abs(cost), 1e-7) < least,
        "the two models differ": any("differ" in note for note in result.notes),
        "a feasible case is called impossible": impossible and least < math.inf,
    }
    return [fault for fault, failed in checks.items() if failed]


def small_case_faults(seed, with_terms):
    """Whether an `awkward_case` has a plan, whether one was proved optimal, and what solvers got wrong."""
    case = awkward_case(seed, with_terms)
    least = optimum(case, every_route_by_evaluate)
    found = [] if is_optimum(hfvrp.solve(case, iterations=4000, objective="cost"), least) else [MISSED]
    for algorithm in ALGORITHMS if with_terms else ["branch-price"]:
        result = hfvrp.solve(
            case, algorithm, iterations=2000 if "-price" in algorithm else 3, objective="cost"
        )
        # A hundredth of a yuan is the precision of `best`, under which there are no bounds.
        slack = 0.01 * (case.params.dispatch.departure == "best")
        found += [f"{algorithm}: {fault}" for fault in faults(result, least - slack)]
    return least < math.inf, result.optimal, found
