"""Everything that one thread of ruin and recreate works on."""

import numpy as np

from hfvrp.kernel.compile import Record, blank, index, inlined, record
from hfvrp.kernel.evaluation import evaluate_route
from hfvrp.kernel.linking import link
from hfvrp.kernel.problem import AT_BEST_TIME, RELOAD, Problem, nearest_customers
from hfvrp.kernel.route import usual_departure
from hfvrp.kernel.schedule import insertion_estimate, summarise
from hfvrp.kernel.structs import Struct
from hfvrp.kernel.workspace import Workspace
from hfvrp.solvers.random import random_state
from hfvrp.solvers.ruin_recreate.solution import (
    ABSENT,
    CUSTOMERS,
    ENDS,
    TYPES,
    Solution,
    assign,
    dissolve,
    empty_solution,
    free_slot,
    keep,
    refresh,
    set_aside,
    toggle_left_out,
)

NEIGHBOURS, MOST_CANDIDATES = 100, 64

SETTINGS = record(
    removed=float,  # Customers that a ruin removes, on average.
    longest_string=float,
    tail_swaps=float,  # The share of ruins that also exchange two routes' tails.
    most_routes=int,
    sizes_differ=bool,  # Of the vehicles.
    weight=float,  # The price of a unit of lost satisfaction.
    allowed_loss=float,
    floor_price=float,  # Of each unit of loss beyond the allowed.
)
COUNTS = record(ruined=int, collapsed=int)  # Routes ruined, and those whose remainder was infeasible.
CANDIDATE = record(rank=float, bound=float, slot=int, position=int, reload=int)


class Geography(Struct):
    """The large arrays that threads share."""

    neighbours: np.ndarray
    km_to: np.ndarray  # Transposed matrices: a customer's incoming legs lie side by side in memory.
    length_to: np.ndarray
    from_depot: np.ndarray  # Km from the nearest.


class Search(Struct):
    problem: Problem
    work: Workspace
    solution: Solution
    geography: Geography
    settings: Record
    counts: Record
    rng: np.ndarray
    alone: np.ndarray  # The value of serving each customer alone, by vehicle type.
    departures: np.ndarray  # Likewise, the usual departure of a route that begins there.
    absences: np.ndarray  # How often each customer has been left out.
    queue: np.ndarray  # Customers about to be inserted.
    keys: np.ndarray  # By which they are sorted.
    candidates: np.ndarray  # Positions that need evaluating in full, the most promising first.
    scanned: np.ndarray  # The slots to look at.
    trial: np.ndarray  # A route with one customer more.
    other_trial: np.ndarray
    waiting: np.ndarray  # The absent customers before a change.
    given: np.ndarray  # A plan to take up, in the form of `write_out`.


def geography(problem: Problem) -> Geography:
    def transposed(matrix: np.ndarray) -> np.ndarray:
        return matrix if np.array_equal(matrix, matrix.T) else matrix.T.copy()

    km_to = transposed(problem.km)
    length_to = km_to if problem.length is problem.km else transposed(problem.length)
    from_depot = problem.km[problem.vehicles["depot"]].min(axis=0)
    return Geography(nearest_customers(problem, NEIGHBOURS), km_to, length_to, from_depot)


def new_search(problem: Problem, work: Workspace, shared: Geography, rng: np.random.Generator) -> Search:
    nodes = int(problem.params["customers"]) + 1
    if problem.params["departure"] == AT_BEST_TIME:
        link(summarise)
        link(insertion_estimate)
    return Search(
        problem=problem,
        work=work,
        solution=empty_solution(problem),
        geography=shared,
        settings=blank(SETTINGS),
        counts=blank(COUNTS),
        rng=random_state(rng),
        alone=np.zeros((nodes, len(problem.vehicles))),
        departures=np.zeros((nodes, len(problem.vehicles))),
        absences=np.zeros(nodes, np.int64),
        queue=np.zeros(nodes, np.int32),
        keys=np.zeros(nodes),
        candidates=np.zeros(MOST_CANDIDATES, CANDIDATE),
        scanned=np.zeros(nodes, np.int32),
        trial=np.zeros(4 * nodes, np.int32),
        other_trial=np.zeros(4 * nodes, np.int32),
        waiting=np.zeros(nodes, np.int32),
        given=np.zeros((3, 2 * nodes), np.int32),
    )


@inlined
def idle_vehicles(search: Search) -> int:
    params = search.problem.params
    return params.fleet - search.solution.totals.routes if params.use_all else 0


@inlined
def objective(search: Search) -> float:
    totals, settings = search.solution.totals, search.settings
    beyond = max(0.0, totals.loss - settings.allowed_loss)
    return totals.cost + settings.weight * totals.loss + settings.floor_price * beyond


@inlined
def value_of(search: Search, slot: int) -> float:
    route = search.solution.routes[slot]
    return route.cost + search.settings.weight * route.loss


@inlined
def true_value(search: Search, vehicle_type: int, customers: np.ndarray, limit: float) -> float:
    """Infinite if the route is infeasible, and perhaps if it is over `limit`."""
    problem, weight = search.problem, search.settings.weight
    state = evaluate_route(problem, search.work, problem.vehicles[vehicle_type], customers, weight, limit)
    return np.inf if state.excess else state.cost + weight * state.loss


@inlined
def has_spare(search: Search, vehicle_type: int) -> bool:
    return search.solution.used[vehicle_type] < search.problem.vehicles[vehicle_type].available


@inlined
def update(search: Search, slot: int, guess: float) -> bool:
    return refresh(search.problem, search.work, search.solution, slot, search.settings.weight, guess)


@inlined
def load(search: Search, routes: int) -> int:
    """Take up the `routes` in `search.given`. Whatever breaks a rule is left to be inserted again.

    An order with a prize that they do not serve is left out. But where there is no route yet, all get a try.
    """
    customers, ends, types = search.given[CUSTOMERS], search.given[ENDS], search.given[TYPES]
    problem, solution, totals = search.problem, search.solution, search.solution.totals
    for slot in range(totals.slots):
        totals.absent = 0
        dissolve(solution, slot)
    totals.cost = totals.loss = 0.0
    totals.slots = 0
    for customer in range(1, problem.params.customers + 1):
        solution.slot_of[customer], solution.is_left_out[customer], search.queue[0] = ABSENT, False, customer
        for vehicle_type in range(len(problem.vehicles)):
            search.alone[customer, vehicle_type] = true_value(search, vehicle_type, search.queue[:1], np.inf)
            vehicle = problem.vehicles[vehicle_type]
            search.departures[customer, vehicle_type] = usual_departure(
                search.work.optimistic, vehicle, customer
            )

    for route in range(routes):
        slot, vehicle_type, first = free_slot(solution), index(types[route]), ends[route - 1] if route else 0
        if slot != ABSENT and has_spare(search, vehicle_type):
            size = min(ends[route] - first, solution.stops.shape[1] - 2)
            size -= customers[first + size - 1] == RELOAD
            for position in range(size):
                customer = customers[first + position]
                solution.stops[slot, position + 1], solution.slot_of[customer] = customer, slot
            assign(solution, slot, vehicle_type, size)
            totals.absent = 0
            update(search, slot, np.inf)
    totals.absent = 0
    for customer in range(1, problem.params.customers + 1):
        if solution.slot_of[customer] == ABSENT and totals.routes and problem.prizes[customer] < np.inf:
            toggle_left_out(solution, customer)
        elif solution.slot_of[customer] == ABSENT:
            set_aside(solution, customer)
    keep(solution)
    return routes
