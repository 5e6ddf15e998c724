"""Warm starts: carry a plan from one case over to a similar one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from hfvrp.model.case import Case
from hfvrp.model.evaluation import evaluate
from hfvrp.model.plan import Plan, Route


def best_start(case: Case, plans: Iterable[Plan], min_satisfaction: float | None = None) -> Plan | None:
    """The cheapest of `plans` that is feasible in `case` once carried over, if any is."""
    carried = dict.fromkeys(version for plan in plans for version in _versions(case, plan))
    feasible = [priced for plan in carried if (priced := evaluate(case, plan)).feasible]
    feasible = [priced for priced in feasible if priced.satisfaction >= (min_satisfaction or 0)]
    return min(feasible, key=lambda priced: priced.total_cost).plan if feasible else None


def _versions(case: Case, plan: Plan) -> Iterator[Plan]:
    """The plan with its charger stops, and without. Departures are left to the new case's rule."""
    if any(stop not in case.node for route in plan.routes for stop in route.stops):
        return
    # Under "best" any time is allowed, and finding it again would take longer than the search.
    free = case.params.dispatch.departure == "best"
    routes = [route if free else replace(route, depart=None) for route in plan.routes]
    if all(route.vehicle in case.params.vehicles for route in routes):
        yield Plan(tuple(routes))
    direct = [
        Route(
            route.vehicle,
            tuple(stop for stop in route.stops if case.node[stop].kind == "customer"),
            next(iter(route.departures), None),
        )
        for route in routes
    ]
    yield from _on_fleet(case, [route for route in direct if route.stops])


def _on_fleet(case: Case, routes: list[Route]) -> Iterator[Plan]:
    """The same routes, on their own type of vehicle while it lasts and then on any that is left."""
    left = {name: vehicle.count for name, vehicle in case.params.vehicles.items()}
    if len(routes) > sum(left.values()):
        return
    seated, waiting = [], []
    for route in routes:
        if left.get(route.vehicle):
            left[route.vehicle] -= 1
            seated.append(route)
        else:
            waiting.append(route)
    for route in waiting:
        name = max(left, key=left.__getitem__)
        left[name] -= 1
        seated.append(replace(route, vehicle=name))
    yield Plan(tuple(seated))
