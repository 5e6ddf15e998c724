"""A second search, through routes that break rules.

Ruin and recreate builds a route only from feasible shorter ones. That fails where most roads are closed,
where every truck must be full, or where a rule is kept only by the whole route. This search evaluates whole
routes, and merely puts a price on what they break.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from hfvrp.kernel.problem import Problem
from hfvrp.kernel.tours import evaluated
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.tours import Tours
from hfvrp.solvers.random import random_state
from hfvrp.solvers.sequences.compiled.neighbourhoods import empty_layout, lay_out, read_back, walk
from hfvrp.solvers.sequences.compiled.scoring import Scorer

STAGES = 12  # Of one cooling.
COOLING, STIFFENING = 0.01, 30.0  # Factors on temperature and penalty over a cooling.
MOVES_BETWEEN_CHECKS = 2000


class PenalisedSearch:
    """Short runs of simulated annealing over the paper's neighbourhoods, each with a penalty of its own."""

    def __init__(self, problem: Problem, work: Workspace, rng: np.random.Generator) -> None:
        self.problem, self.work, self.rng = problem, work, rng
        self.size, self.layout = int(problem.params["customers"]), empty_layout(problem)
        self.kernel_rng = random_state(rng)
        self.scorer = cache(lambda exponent: Scorer(problem, work, 2.0**exponent))  # They are slow to make.
        next(self.cool(Tours.of([]), 0.0, 1, has_plan=False))  # Compile now, before the clock starts.

    def cool(
        self, start: Tours, weight: float, moves: int, has_plan: bool
    ) -> Iterator[tuple[int, Tours | None, float]]:
        """Make about `moves` moves. Now and then: how many so far, the plan if feasible, and its value."""
        tours, rng = self._completed(start), self.rng
        figures = evaluated(tours, self.problem, self.work, weight)
        unit = np.abs(figures[:, 0] + weight * figures[:, 1]).sum() / self.size or 1.0
        # Without a plan, breaking rules less is all that counts. The right scales are unknown.
        penalty = unit * 10 ** (rng.uniform(-2, 1) if has_plan else rng.uniform(0, 2))
        heat = unit * 10 ** rng.uniform(-1, 0.5) if has_plan else penalty * 10 ** rng.uniform(0.5, 2)
        scramble = int((3 * self.size) ** rng.random())
        made = 0
        for stage in range(STAGES):
            done = stage / (STAGES - 1)
            scorer = self.scorer(round(math.log2(penalty * STIFFENING ** (done * has_plan))))
            lay_out(scorer, self.layout, *tours, weight)
            walk(scorer, self.layout, self.kernel_rng, weight, np.inf, scramble if stage == 0 else 0)
            for left in range(max(1, moves // STAGES), 0, -MOVES_BETWEEN_CHECKS):
                made += (more := min(left, MOVES_BETWEEN_CHECKS))
                walk(scorer, self.layout, self.kernel_rng, weight, heat * COOLING**done, more)
                tours = read_back(self.layout)
                cost, loss, excess = evaluated(tours, self.problem, self.work, weight).sum(axis=0)
                is_idle = self.problem.params["use_all"] and len(tours.ends) < self.problem.params["fleet"]
                yield made, None if excess or is_idle else tours, cost + weight * loss

    def _completed(self, start: Tours) -> Tours:
        """With each absent customer in some vehicle, at the end."""
        routes = [(vehicle_type, own.tolist()) for vehicle_type, own in start.routes()]
        spare = np.minimum(self.problem.vehicles["available"], self.size)
        spare -= np.bincount(start.types, minlength=len(spare))
        routes += [(vehicle_type, []) for vehicle_type in np.flatnonzero(spare).tolist()]
        for customer in self.rng.permutation(np.setdiff1d(np.arange(1, self.size + 1), start.customers)):
            routes[self.rng.integers(len(routes))][1].append(customer)
        return Tours.of(routes)
