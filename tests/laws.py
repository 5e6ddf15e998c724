"""Laws and terms of the whole plan for tests, and tiny cases under them with their optimum."""

import math
from functools import cache
from itertools import permutations, product

import numpy as np

import hfvrp
from hfvrp.model.evaluation import evaluate_route, plan_amounts
from tests.cases import some_terms
from tests.enumeration import MISSED, _with_chargers, faults, is_optimum, varied_case


@hfvrp.law
def satisfaction(visit, slack=30.0):
    return max(0.0, 1 - (visit.wait + visit.late) / slack)


@hfvrp.law
def use(vehicle, km, minutes, load, best_kmh=40.0):
    speed = 60 * km / minutes if minutes else best_kmh
    return km * vehicle.use_empty * (1 + load / 400) * (0.6 + ((speed - best_kmh) / 25) ** 2)


@hfvrp.law
def freshness(node, hours, rate=0.002):
    return math.exp(-rate * hours**2)


@hfvrp.law
def pause(trip, after=90.0, minutes=45.0):
    due = trip.visits[-1].leave - trip.depart >= after
    return minutes if due and not any(visit.pause for visit in trip.visits[:-1]) else 0.0


@hfvrp.plan_cost
def over_quota(plan, quota_kg=30.0, per_kg=20.0):
    return per_kg * max(0.0, plan.co2_kg - quota_kg)


@hfvrp.plan_cost
def uneven_hours(plan, per_hour=150.0):
    hours = [trip.hours for trip in plan.trips]
    return per_hour * (max(hours) - min(hours))


@hfvrp.plan_cost(at_least=-400)
def grant(plan, per_truck=200.0):
    return -per_truck * min(2, sum(trip.vehicle.electric for trip in plan.trips))


@hfvrp.plan_rule
def even_stops(plan):
    stops = [len(trip.deliveries) for trip in plan.trips]
    return max(stops) - min(stops) > 1


@hfvrp.plan_rule
def first_two_apart(plan):
    """It counts on finding every customer."""
    truck = {visit.node.id: n for n, trip in enumerate(plan.trips) for visit in trip.deliveries}
    return truck["n1"] == truck["n2"]


LAWS, PLAN_TERMS = (
    [satisfaction, use, freshness, pause],
    [over_quota, uneven_hours, grant, even_stops, first_two_apart],
)


def lawful_case(seed):
    """Three to five customers, under at least one law and mostly some terms of the plan."""
    rng = np.random.default_rng([seed, 5])
    case = varied_case(seed, int(rng.integers(3, 6)))
    rule = ("opening", "first_window")[seed % 2]
    dispatch = {"departure": rule, "use_all_vehicles": bool(len(case.customers) > 4 and rng.random() < 0.3)}
    case = case.with_overrides({"dispatch": dispatch, "vehicles.fuel": {"count": 2, "capacity_kg": 600}})
    case = some_terms(case, seed) if rng.random() < 0.25 else case
    laws = rng.choice(LAWS, rng.integers(1, 5), replace=False)
    return case.with_terms(*laws, *rng.choice(PLAN_TERMS, rng.integers(0, 3), replace=False))


def partitions(items):
    """Every way to put the items into unordered groups."""
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        yield from ([*rest[:at], (items[0], *group), *rest[at + 1 :]] for at, group in enumerate(rest))


def optimum_of_plans(case, floor=0.0):
    """The least cost of any feasible plan, or infinity, by the model alone and under the threshold rule."""
    fleet = case.params.vehicles

    @cache
    def trips_for(group):
        bare = (hfvrp.Route(name, order) for name in fleet for order in permutations(group))
        priced = [evaluate_route(case, route) for each in bare for route in _with_chargers(case, each)]
        return [(trip, sum(costs.values())) for trip, costs, broken in priced if not broken]

    least = math.inf
    for groups in partitions([customer.id for customer in case.customers]):
        for chosen in product(*map(trips_for, groups)):
            trips, costs = zip(*chosen, strict=True)
            spare = [
                each.count - sum(trip.route.vehicle == name for trip in trips) for name, each in fleet.items()
            ]
            scores = [visit.satisfaction for trip in trips for visit in trip.deliveries]
            if (
                min(spare) >= 0
                and sum(scores) >= floor * len(scores) - 1e-9
                and not (case.params.dispatch.use_all_vehicles and max(spare))
            ):
                amounts = plan_amounts(case, list(trips))
                if not any(amount for term, amount in amounts.items() if term.is_rule):
                    least = min(least, sum(costs) + sum(amounts.values()))
    return least


def lawful_case_faults(seed):
    """Whether the case has a plan, and what solvers got wrong."""
    case = lawful_case(seed)
    least, found = optimum_of_plans(case), []
    for algorithm, iterations in {"ruin-recreate": 2000, "hybrid": 30, "branch-price": 20}.items():
        result = hfvrp.solve(case, algorithm, iterations=iterations, objective="cost")
        found += [f"{algorithm}: {fault}" for fault in faults(result, least)]
        if algorithm != "branch-price" and not is_optimum(result, least):
            found.append(MISSED if algorithm == "ruin-recreate" else f"{algorithm}: {MISSED}")
    return least < math.inf, found
