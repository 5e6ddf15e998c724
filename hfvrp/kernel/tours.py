"""Between plans, which users see, and tours, which kernels search."""

from collections.abc import Iterable, Sequence

import numpy as np

from hfvrp.kernel.charging.workspace import workspace
from hfvrp.kernel.pricing import SEARCH_STEP, choose
from hfvrp.kernel.problem import Problem, kernel_order
from hfvrp.kernel.route import list_stops
from hfvrp.model.case import Case
from hfvrp.model.plan import Plan, Route

FINAL_STEP = 1.0  # Minutes between the departures tried for the cheapest plan.
# A search prunes labels by a cost limit. Without one, more must be kept to find the same chargers again.
FINAL_BREADTH = 16

# A route as kernels see it: the number of its vehicle type, and its customers.
Tour = tuple[int, np.ndarray]


def to_tours(case: Case, plan: Plan) -> list[Tour]:
    """The routes of `plan` that serve someone, without their chargers."""
    number = {customer.id: number for number, customer in enumerate(case.customers, start=1)}
    kinds = list(case.params.vehicles)
    tours = [
        (
            kinds.index(route.vehicle),
            np.array([number[s] for s in route.stops if s in number], dtype=np.int32),
        )
        for route in plan.routes
    ]
    return [tour for tour in tours if len(tour[1])]


def to_plan(
    case: Case, problem: Problem, tours: Iterable[tuple[int, Sequence[int] | np.ndarray]], weight: float = 0.0
) -> Plan:
    """Write out tours in full, with their chargers, amounts and departures."""
    nodes, names, work = kernel_order(case), list(case.params.vehicles), workspace(problem, FINAL_BREADTH)
    chooses_departure = case.params.dispatch.departure == "best"
    routes = []
    for kind, tour in sorted(tours, key=lambda tour: (tour[0], list(tour[1]))):
        customers = np.array(tour, dtype=np.int32)
        arguments = (problem, work, problem.vehicles[kind], customers, float(weight), np.inf)
        state, count = choose(*arguments, SEARCH_STEP)
        # A finer scan would move a plan that was chosen for its satisfaction, so only the cheapest gets one.
        if chooses_departure and weight == 0:
            finer, finer_count = choose(*arguments, FINAL_STEP)
            improves = (finer.excess, finer.cost) <= (state.excess, state.cost)
            state, count = (finer, finer_count) if improves else choose(*arguments, SEARCH_STEP)
        amounts = None
        if count and problem.rules["partial"]:
            amounts = tuple(work.taken[:count][work.stops[:count] > len(case.customers)].tolist())
        count = count or list_stops(problem, int(kind), customers, state.depart, work.stops)
        stops = tuple(nodes[stop].id for stop in work.stops[:count])
        routes.append(Route(names[kind], stops, state.depart if chooses_departure else None, amounts))
    return Plan(tuple(routes))


def compile_to_plan(case: Case, problem: Problem) -> None:
    """Compile what `to_plan` needs now, and not on a search's clock."""
    to_plan(case, problem, [(0, [1])])
    list_stops(problem, 0, np.zeros(0, np.int32), 0.0, np.zeros(0, np.int32))
