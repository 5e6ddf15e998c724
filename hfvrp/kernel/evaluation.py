"""Evaluate an order of customers under any policy: settle its chargers and its departure, then drive it."""

import numpy as np

from hfvrp.kernel.charging.amounts import amount
from hfvrp.kernel.charging.choice import with_chargers
from hfvrp.kernel.compile import Record, blank, inlined, kernel, subroutine
from hfvrp.kernel.departure import at_best_time
from hfvrp.kernel.driving import drive
from hfvrp.kernel.linking import apart, link
from hfvrp.kernel.problem import AT_BEST_TIME, Problem, Stops, Truck
from hfvrp.kernel.route import State, round_departure
from hfvrp.kernel.signals import Signals
from hfvrp.kernel.terms import add_terms, term_calls
from hfvrp.kernel.workspace import (
    AHEAD,
    CHARGERS_IN_GAP,
    LABEL,
    LABELS_AT_CHARGER,
    LABELS_AT_CUSTOMER,
    LOGGED,
    MEMO,
    PLANNED,
    RIVAL,
    STATUS,
    Workspace,
)

MEMO_SIZE = 2**19  # A power of two.
MOST_EXACT = 12  # Customers. The search of a larger case looks for departures more roughly.


@inlined
def is_plain(problem: Problem, vehicle: Record) -> bool:
    """Whether `drive` says all: the order of customers leaves nothing open, and there are no terms."""
    return not (
        problem.params.departure == AT_BEST_TIME or vehicle.plans_chargers or problem.params.has_terms
    )


@subroutine
def evaluate_route(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, weight: float, limit: float
) -> State:
    """Cost, loss, excess and departure of the best way found to serve `customers` in this order.

    Any reloads are among them.

    `weight` is the price of a unit of lost satisfaction. A route that needs planned chargers and cannot come
    in under `limit` is reported as infeasible. A search meets a route again and again, so slow answers are
    remembered.
    """
    work.status.evaluations += 1
    if is_plain(problem, vehicle):
        depart = round_departure(problem, vehicle, customers)
        return drive(problem, work, vehicle, customers, depart, False)

    key = _mixed(_mixed(np.uint64(1 + vehicle.type), np.float64(weight).view(np.uint64)), np.uint64(1))
    for customer in customers:
        key = _mixed(key, np.uint64(customer))
    entry = work.memo[key & np.uint64(len(work.memo) - 1)]
    if entry.key != key or (entry.excess and limit > entry.limit):
        state = choose(problem, work, vehicle, customers, weight, limit)
        if work.out_of_time[0]:
            return state
        entry.key, entry.limit = key, limit if vehicle.plans_chargers else np.inf
        entry.cost, entry.loss, entry.excess = state.cost, state.loss, state.excess
        entry.depart = state.depart
    cost, loss, excess = entry.cost, entry.loss, entry.excess
    return State(vehicle.depot, entry.depart, np.nan, np.nan, np.nan, cost, loss, excess, np.nan)


@inlined
def _mixed(key: np.uint64, more: np.uint64) -> np.uint64:
    key = (key * np.uint64(0xBF58476D1CE4E5B9) ^ more) * np.uint64(0x9E3779B97F4A7C15)
    return key ^ (key >> np.uint64(29))


@apart
def choose(
    problem: Problem, work: Workspace, vehicle: Truck, customers: Stops, weight: float, limit: float
) -> State:
    """What `evaluate_route` remembers. Planned chargers, if there are any, are left in `work.plan`."""
    work.status.planned = 0
    direct = at_best_time(problem, work, vehicle, customers, weight)
    if not vehicle.plans_chargers or (direct.excess == 0 and not work.may_charge_at_will):
        return direct
    return with_chargers(problem, work, vehicle, customers, weight, limit, direct)


@kernel
def evaluate_each(
    problem: Problem,
    work: Workspace,
    customers: np.ndarray,
    ends: np.ndarray,
    types: np.ndarray,
    weight: float,
    out: np.ndarray,
) -> None:
    """Write cost, loss and excess of the routes that lie end to end in `customers` to the rows of `out`."""
    for route in range(len(ends)):
        own = customers[ends[route - 1] if route else 0 : ends[route]]
        state = evaluate_route(problem, work, problem.vehicles[types[route]], own, weight, np.inf)
        out[route, 0], out[route, 1], out[route, 2] = state.cost, state.loss, state.excess


def has_choices(problem: Problem) -> bool:
    """Whether any route needs `choose`."""
    return not all(is_plain(problem, vehicle) for vehicle in problem.vehicles)


def set_precision(problem: Problem, status: Record, is_exact: bool) -> None:
    """How closely `best` departures are sought. A term may jump at any minute, so it needs a finer grid."""
    exact, rough = (1, 15) if problem.params["has_terms"] else (20, 60)
    status["is_rough"], status["departure_step"] = not is_exact, exact if is_exact else rough


def workspace(
    problem: Problem, signals: Signals | None = None, breadth: int = 1, longest: int | None = None
) -> Workspace:
    """Room for routes of up to `longest` customers. Compiles those kernels that this problem needs."""
    params, signals, status = problem.params, signals or Signals(), blank(STATUS)
    plans = bool(problem.vehicles["plans_chargers"].any())
    is_slow = has_choices(problem)
    gaps = 1 + (longest or params["customers"] + problem.vehicles["max_reloads"].max())
    in_gap, factor = min(CHARGERS_IN_GAP, problem.chargers.shape[1]), breadth * problem.steps.shape[1]
    is_small = params["customers"] <= MOST_EXACT
    # A detour to a charger is a way to pass time, where waiting is dear.
    at_will = problem.vehicles["charges_at_depot"].any() or (plans and is_small and params["wait_price"] > 0)
    log, stops = np.zeros(2 + gaps * (1 + max(1, in_gap * plans)), LOGGED), gaps * (1 + in_gap) * plans
    optimistic = problem.with_shortcuts if plans else problem
    work = Workspace(
        status=status,
        log=log,
        plan=np.zeros(stops, PLANNED),
        best_plan=np.zeros(stops, PLANNED),
        stops=np.zeros(stops, np.int32),
        labels=np.zeros(
            (3 + gaps * (LABELS_AT_CUSTOMER + in_gap * LABELS_AT_CHARGER)) * factor * plans, LABEL
        ),
        breadth=breadth,
        labels_factor=factor,
        rivals=np.zeros(1 + problem.plugs["kind"].max(), RIVAL),
        ahead=np.zeros(gaps, AHEAD),
        optimistic=optimistic,
        has_shortcuts=int(optimistic is not problem),
        may_charge_at_will=int(at_will or optimistic is not problem),
        memo=np.zeros(MEMO_SIZE if is_slow else 1, MEMO),
        calls=term_calls(problem, log, signals),
        out_of_time=signals.out_of_time,
    )
    set_precision(problem, status, is_exact=is_small)
    needs = {choose: is_slow, with_chargers: plans, amount: plans, add_terms: params["has_terms"]}
    for function in filter(needs.get, needs):
        link(function)
    return work
