"""Hold the compiled model, on which solvers search and prove, against the plain one, which defines."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner
from hfvrp.model.case import Case
from hfvrp.model.departure import earliest_departure
from hfvrp.model.evaluation import evaluate_route
from hfvrp.model.plan import Plan, Route
from hfvrp.model.tours import Tours, to_tours

MOST_PROBES = 200


def disagreement(case: Case, plans: Iterable[Plan], with_neighbours: bool) -> str:
    """In words, the first route of `plans` on which the two models differ. Empty if there is none.

    A bound concerns every route, so for one it also tries `with_neighbours`: routes that no plan chose.
    """
    planner, plans = Planner(pack(case)), list(plans)
    routes = [route for plan in plans for route in plan.routes]
    if with_neighbours:
        orders = [own for plan in plans[-1:] for _, own in to_tours(case, plan).routes()]
        routes += _in_each_vehicle(planner, orders + [own[::-1] for own in orders] + _stretches(case, 1))
    return _first_difference(planner, routes)


def probe(case: Case) -> str:
    """The same before a search, since a route that a compiled term overprices would never be chosen."""
    planner = Planner(pack(case))
    orders = [own for length in (1, 2, 3, 5, 8) for own in _stretches(case, length)[: MOST_PROBES // 20]]
    return _first_difference(planner, _in_each_vehicle(planner, orders))


def _stretches(case: Case, length: int) -> list[np.ndarray]:
    numbers = np.arange(1, len(case.customers) + 1)
    return [numbers[first : first + length] for first in range(0, len(numbers), length)]


def _in_each_vehicle(planner: Planner, orders: list[np.ndarray]) -> Iterator[Route]:
    for vehicle_type, vehicle in enumerate(planner.case.params.vehicles.values()):
        for own in orders[:MOST_PROBES] if vehicle.count else ():
            yield from planner.plan(Tours.of([(vehicle_type, own)]), is_cheapest=False).routes


def _first_difference(planner: Planner, routes: Iterable[Route]) -> str:
    for route in dict.fromkeys(routes):
        if difference := _difference(planner, route):
            where = f"on the route {' '.join(route.stops)} ({route.vehicle})"
            return f"the compiled model and the plain one differ {where} {difference}"
    return ""


def _difference(planner: Planner, route: Route) -> str:
    case = planner.case
    customers = [stop for stop in route.stops if case.node[stop].kind == "customer"]
    if not customers or len(set(customers)) < len(customers):
        return ""  # No kernel makes such a route.
    route = replace(route, depart=next(iter(route.departures), None))  # Its later rounds leave by the rule.
    trip, costs, broken = evaluate_route(case, route)
    leaves_at_will = case.params.dispatch.departure == "best"
    state, stops = planner.follow(replace(route, depart=trip.depart) if leaves_at_will else route)
    charges_at_will = stops != route.stops or route.charge_kwh
    if (
        trip.depart < earliest_departure(trip)
        or "reloads" in dict(broken)
        or (charges_at_will and "charging_rule" in dict(broken))
    ):
        return ""  # Nor such a one, though a user's start may have it.
    if stops != route.stops:
        return f"in chargers, since the compiled one stops at {' '.join(stops)}"
    if broken and not state.excess:
        return f"in feasibility, since only the plain one finds this fault: {broken[0].message.rstrip('.')}"
    if state.excess:
        return "" if broken else "in feasibility, since only the compiled one finds a rule broken"
    if not math.isclose(state.cost, total := sum(costs.values()), rel_tol=1e-7, abs_tol=1e-4):
        parts = ", ".join(f"{key} {cost:,.2f}" for key, cost in costs.items() if cost)
        return (
            f"in cost, which is {state.cost:,.4f} yuan in the first and {total:,.4f} in the second ({parts})"
        )
    scores = len(customers) - state.loss, sum(visit.satisfaction for visit in trip.deliveries)
    if not math.isclose(*scores, abs_tol=1e-6):
        return "in satisfaction, whose sum is {:.6f} in the first and {:.6f} in the second".format(*scores)
    return ""
