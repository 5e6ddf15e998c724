"""Hold the compiled model, on which solvers search and prove, against the plain one, which defines."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner, Tours, to_tours
from hfvrp.model.case import Case
from hfvrp.model.evaluation import evaluate
from hfvrp.model.plan import Plan, Route

PLAN_RULES = ("coverage", "fleet")  # No single route keeps or breaks these.
MOST_PROBES = 200


def disagreement(case: Case, plans: Iterable[Plan], with_neighbours: bool) -> str:
    """In words, the first route of `plans` on which the two models differ. Empty if there is none.

    A bound concerns every route, so for one it also tries `with_neighbours`: routes that no plan chose.
    """
    planner, plans = Planner(pack(case)), list(plans)
    routes = [route for plan in plans for route in plan.routes]
    routes += _neighbours(planner, plans) if with_neighbours else []
    for route in dict.fromkeys(routes):
        if difference := _difference(planner, route):
            return (
                f"The compiled model and the plain one differ on the route {' '.join(route.stops)} "
                f"({route.vehicle}): {difference}. So the search aimed at another problem, and proves "
                "nothing. If you changed hfvrp/model, write the change as a term (hfvrp.cost or hfvrp.rule), "
                "which both models obey. A term must give the same value whenever it gets the same trip."
            )
    return ""


def _neighbours(planner: Planner, plans: list[Plan]) -> Iterator[Route]:
    """In each type of vehicle: the last plan's routes, forwards and backwards, and each customer alone."""
    case = planner.case
    orders = [own for plan in plans[-1:] for _, own in to_tours(case, plan).routes()]
    orders += [own[::-1] for own in orders] + list(np.arange(1, len(case.customers) + 1)[:, None])
    for vehicle_type, vehicle in enumerate(case.params.vehicles.values()):
        for own in orders[:MOST_PROBES] if vehicle.count else ():
            yield from planner.plan(Tours.of([(vehicle_type, own)])).routes


def _difference(planner: Planner, route: Route) -> str:
    case = planner.case
    customers = [stop for stop in route.stops if case.node[stop].kind == "customer"]
    if not customers or len(set(customers)) < len(customers):
        return ""  # No kernel makes such a route.
    plain = evaluate(case, Plan((route,)))
    broken = [each for each in plain.violations if each.kind not in PLAN_RULES]
    leaves_at_will = case.params.dispatch.departure == "best"
    state, stops = planner.follow(replace(route, depart=plain.trips[0].depart) if leaves_at_will else route)
    if any(each.kind == "charging_rule" for each in broken) and (stops != route.stops or route.charge_kwh):
        return ""  # Nor such a one.
    if stops != route.stops:
        return f"in chargers, since the compiled one stops at {' '.join(stops)}"
    if broken and not state.excess:
        fault = broken[0].message.partition("): ")[2].rstrip(".")
        return f"in feasibility, since only the plain one finds this fault: {fault}"
    if state.excess:
        return "" if broken else "in feasibility, since only the compiled one finds a rule broken"
    if not math.isclose(state.cost, plain.total_cost, rel_tol=1e-7, abs_tol=1e-4):
        costs = ", ".join(f"{key} {cost:,.2f}" for key, cost in plain.costs.items() if cost)
        totals = f"{state.cost:,.4f} yuan in the first and {plain.total_cost:,.4f} in the second"
        return f"in cost, which is {totals} ({costs})"
    scores = len(customers) - state.loss, plain.satisfaction * len(case.customers)
    if not math.isclose(*scores, abs_tol=1e-6):
        return "in satisfaction, whose sum is {:.6f} in the first and {:.6f} in the second".format(*scores)
    return ""
