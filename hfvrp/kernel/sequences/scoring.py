"""One number for a route, so that population methods can compare plans that break rules too."""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.charging.workspace import Workspace
from hfvrp.kernel.compile import inlined, kernel
from hfvrp.kernel.pricing import price
from hfvrp.kernel.problem import Problem


class Scorer(NamedTuple):
    problem: Problem
    work: Workspace
    penalty: float  # For breaking a rule: more than any feasible plan costs.
    evaluations: np.ndarray  # One element: how many routes have been priced.


@inlined
def score(scorer: Scorer, kind: int, customers: np.ndarray, weight: float) -> float:
    """Cost, plus `weight` for each unit of lost satisfaction, plus the penalty if a rule is broken."""
    if len(customers) == 0:
        return scorer.penalty if scorer.problem.rules.use_all else 0.0
    scorer.evaluations[0] += 1
    state = price(scorer.problem, scorer.work, kind, customers, weight)
    broken = scorer.penalty * (1 + state.excess) if state.excess > 0 else 0.0
    return state.cost + weight * state.loss + broken


@kernel
def totals(
    scorer: Scorer, sequence: np.ndarray, ends: np.ndarray, kinds: np.ndarray, weight: float
) -> tuple[float, float, float]:
    """Cost, loss and excess of the routes that lie end to end in `sequence`."""
    cost = loss = excess = 0.0
    start = 0
    for route, end in enumerate(ends):
        state = price(scorer.problem, scorer.work, kinds[route], sequence[start:end], weight)
        cost, loss, excess = cost + state.cost, loss + state.loss, excess + state.excess
        start = end
    rules = scorer.problem.rules
    return cost, loss, excess + (rules.fleet - len(ends) if rules.use_all else 0)
