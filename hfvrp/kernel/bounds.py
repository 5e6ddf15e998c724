"""Named bounds: the least that something can cost, and the most that it can save. Terms only ever add."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from hfvrp.kernel.compile import Record, inlined, records
from hfvrp.kernel.problem import NEVER, Problem
from hfvrp.kernel.route import arrival
from hfvrp.model.units import DAY, HOUR, TOLERANCE

SLACK = 2 * TOLERANCE  # A relaxed vehicle must pass every check that the real one passes.
MOMENTS = 16


@inlined
def price_per_km(vehicle: Record) -> float:
    """What a km costs at the least: empty, and in no time."""
    return vehicle.use_per_km * vehicle.use_price + vehicle.upkeep


@inlined
def price_of_trip(vehicle: Record, km: float) -> float:
    """What a trip of this length costs at the least."""
    return vehicle.fixed_cost + km * price_per_km(vehicle)


@inlined
def price_per_minute(problem: Problem, vehicle: Record) -> float:
    """Of being out with the doors closed."""
    return problem.params.closed_kwh * vehicle.cooling_price + vehicle.wage


@inlined
def price_of_waiting(problem: Problem, vehicle: Record) -> float:
    return problem.params.wait_price + price_per_minute(problem, vehicle)


@inlined
def cost_of_service(problem: Problem, vehicle: Record, customer: Record) -> float:
    return (
        customer.service * problem.params.open_kwh * vehicle.cooling_price + customer.service * vehicle.wage
    )


@inlined
def price_per_kg(problem: Problem, vehicle: Record, km: float, minutes: float) -> float:
    """What a kg of delivery costs on board, in consumption and in spoilage."""
    return vehicle.use_per_kg_km * vehicle.use_price * km + problem.params.spoilage_price * minutes


@inlined
def least_leg_cost(
    problem: Problem, vehicle: Record, origin: int, target: int, early: float, late: float
) -> tuple[float, float, float, float]:
    """Of leaving between `early` and `late`, and serving `target`. Pickups and freshness are left out.

    Returns the least cost (infinite if too late), the least for each kg on board, and the soonest and the
    latest that `target` is left.
    """
    params, node, km = problem.params, problem.nodes[target], problem.km[origin, target]
    driving = problem.length[origin, target] * params.best_pace
    if late < NEVER and params.pace == 0:
        # Who leaves between two moments arrives no sooner than who leaves at the first.
        step, quickest = (late - early) / MOMENTS, np.inf
        for moment in range(MOMENTS):
            time = early + moment * step
            quickest = min(quickest, arrival(problem, origin, target, time) - time - step)
        driving = max(driving, quickest)
    soonest, latest = arrival(problem, origin, target, early), arrival(problem, origin, target, late)
    closed, overdue = max(driving, node.ready - late), max(0.0, soonest - node.due)
    leave = max(soonest, node.ready) + node.service
    cost = km * price_per_km(vehicle) + closed * price_per_minute(problem, vehicle)
    cost += cost_of_service(problem, vehicle, node) + params.late_price * overdue
    cost += params.wait_price * max(0.0, node.ready - latest)
    if leave > problem.nodes[vehicle.depot].due + SLACK or (params.hard and overdue > SLACK):
        cost = np.inf
    per_kg = price_per_kg(problem, vehicle, km, closed + node.service)
    return cost, per_kg, leave, max(latest, node.ready) + node.service


@inlined
def most_lost_by_head_start(
    problem: Problem, vehicle: Record, early: float, late: float, last_ready: float, stretch: float
) -> float:
    """A vehicle that is ahead may lose its whole lead by waiting. Nobody waits after `last_ready`."""
    waiting = problem.params.wait_price * stretch * (min(late, last_ready) - min(early, last_ready))
    return price_per_minute(problem, vehicle) * (late - early) + waiting


def largest_stretch(problem: Problem) -> float:
    """The most that a minute's delay can grow to before the last window opens: each slowdown stretches it."""
    case = problem.case
    days = math.ceil(
        (max(node.ready for node in case.customers) - min(node.ready for node in case.depots)) / DAY
    )
    curves = [case.speed] if case.roads is None else case.curves.values()
    slowdowns = sum(max(0.0, math.log(v / w)) for curve in curves for v, w in pairwise(curve.speeds))
    return math.exp(min(slowdowns * max(0, days), 500))  # Beyond that it is infinite for every purpose.


def relaxed(problem: Problem, vehicle_type: int) -> Problem:
    """One type of vehicle, which never charges, so priced that no route costs it more than the real one.

    Its depot is node 0. Volumes and terms are left out. The chapter on certificates gives the argument.
    """
    case, vehicles = problem.case, problem.vehicles[[vehicle_type]]
    params = records(problem.params.dtype, [problem.params])[0]
    kept = [vehicles["depot"][0], *range(1, len(case.customers) + 1)]
    nodes, legs = problem.nodes[kept], problem
    if vehicles["electric"][0] and case.chargers:
        # A detour saves waiting, so waiting may cost no more than the cheapest way to lose a minute.
        km_price = vehicles["use_per_km"][0] * vehicles["use_price"][0] + vehicles["upkeep"][0]
        driving = km_price * min(case.speed.speeds) / HOUR if problem.length is problem.km else 0.0
        cheapest_minute = min(
            case.params.charging.fee_per_kwh / problem.steps["minutes_per_kwh"].max(), driving
        )
        params["wait_price"] = min(params["wait_price"], cheapest_minute / largest_stretch(problem))
        legs = problem.with_shortcuts
        if params["has_roads"]:  # A way past a charger has other rush hours, so only top speed is safe.
            params["pace"] = params["best_pace"]
    vehicles["depot"], params["has_volumes"] = 0, False
    vehicles["capacity"] += SLACK
    vehicles["longest_shift"] += SLACK
    nodes["shelf_life"] += SLACK
    nodes["due"][: None if params["hard"] else 1] += TOLERANCE / 10
    matrices = {"km": legs.km, "length": legs.length} | (
        {"road": problem.road} if params["has_roads"] else {}
    )
    kept_legs: dict[str, Any] = {name: matrix[np.ix_(kept, kept)] for name, matrix in matrices.items()}
    return replace(problem, params=params, nodes=nodes, vehicles=vehicles, **kept_legs)


def cost_ceiling(problem: Problem) -> float:
    """More than any plan costs that charges at most once a customer, terms aside."""
    params, vehicles, nodes = problem.params, problem.vehicles, problem.nodes
    count, battery = params["customers"], vehicles["battery"][vehicles["electric"]].max(initial=0.0)
    slowest = max(curve.top_speed / min(curve.speeds) for curve in problem.case.curves.values())
    minutes = 3 * count * problem.length.max() * params["best_pace"] * slowest
    minutes += (
        nodes["ready"].max()
        + nodes["service"].sum()
        + count * battery * problem.steps["minutes_per_kwh"].max()
    )
    use_when_full = vehicles["use_per_km"] + vehicles["use_per_kg_km"] * vehicles["capacity"]
    per_km = (use_when_full * vehicles["use_price"] + vehicles["upkeep"]).max()
    per_minute = (
        params["wait_price"] + params["late_price"] + params["spoilage_price"] * nodes["delivery"].max()
    )
    per_minute += (
        (params["closed_kwh"] + params["open_kwh"]) * vehicles["cooling_price"] + vehicles["wage"]
    ).max()
    per_customer = (
        abs(vehicles["fixed_cost"]).max() + battery * problem.plugs["fee"].max() + minutes * per_minute
    )
    return float(1 + 2 * count * (3 * problem.km.max() * per_km + per_customer))
