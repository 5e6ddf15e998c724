"""True prices of routes, remembered: a search meets the same route again and again."""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.charging.workspace import Workspace, workspace
from hfvrp.kernel.compile import Record, kernel, record
from hfvrp.kernel.pricing import SEARCH_STEP, choose, has_choices
from hfvrp.kernel.problem import AT_BEST_TIME, Problem
from hfvrp.kernel.random import scramble
from hfvrp.kernel.route import drive, usual_departure

MEMO_SIZE = 2**19  # A power of two.
ENTRY = record(key=np.uint64, cost=float, loss=float, depart=float, limit=float)
DIAL = record(
    weight=float,  # The price of a unit of lost satisfaction.
    salt=int,  # Changes with the weight, which retires every entry.
    evaluations=int,  # Routes driven, in whole or in part.
    effort=int,  # A rough count of slow work, so that a call can end in time.
)


class Pricer(NamedTuple):
    work: Workspace
    memo: np.ndarray
    dial: Record


def new_pricer(problem: Problem) -> Pricer:
    needed = problem.rules["planned"] or problem.rules["departure"] == AT_BEST_TIME
    return Pricer(workspace(problem), np.zeros(MEMO_SIZE if needed else 1, ENTRY), np.zeros(1, DIAL)[0])


@kernel
def true_price(
    problem: Problem, pricer: Pricer, kind: int, customers: np.ndarray, limit: float
) -> tuple[float, float, float]:
    """Cost, loss and departure. The cost is infinite if infeasible, and may be so above `limit`."""
    vehicle = problem.vehicles[kind]
    pricer.dial.evaluations += 1
    if not has_choices(problem, vehicle):
        state = drive(problem, vehicle, customers, usual_departure(problem, customers[0]))
        return (np.inf if state.excess else state.cost), state.loss, state.depart

    key = scramble(pricer.dial.salt * len(problem.vehicles) + kind)
    for customer in customers:
        key = (key ^ np.uint64(customer)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    entry = pricer.memo[key & np.uint64(len(pricer.memo) - 1)]
    if entry.key != key or (entry.cost == np.inf and limit > entry.limit):
        pricer.dial.effort += 8 * len(customers)
        state, _ = choose(problem, pricer.work, vehicle, customers, pricer.dial.weight, limit, SEARCH_STEP)
        entry.key, entry.limit = key, limit
        entry.cost = np.inf if state.excess else state.cost
        entry.loss, entry.depart = state.loss, state.depart
    return entry.cost, entry.loss, entry.depart
