"""One number for a route, so that a search can compare plans that break rules too."""

import numpy as np

from hfvrp.kernel.compile import inlined
from hfvrp.kernel.evaluation import evaluate_route
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.structs import Struct
from hfvrp.kernel.workspace import Workspace


class Scorer(Struct):
    problem: Problem
    work: Workspace
    penalty: float  # For breaking a rule, and again for each minute, kg or kWh by which it is broken.


@inlined
def score(scorer: Scorer, vehicle_type: int, customers: np.ndarray, weight: float) -> float:
    """Cost, plus `weight` for each unit of lost satisfaction, plus the penalty if a rule is broken."""
    if len(customers) == 0:
        return scorer.penalty if scorer.problem.params.use_all else 0.0
    vehicle = scorer.problem.vehicles[vehicle_type]
    state = evaluate_route(scorer.problem, scorer.work, vehicle, customers, weight, np.inf)
    broken = scorer.penalty * (1 + state.excess) if state.excess > 0 else 0.0
    return state.cost + weight * state.loss + broken
