"""The compiled twin of `cutting.optimal` and `NeighbourhoodSearch`. Editing those sets it aside."""

from collections.abc import Callable

import numpy as np

from hfvrp.model.tours import Tours
from hfvrp.solvers.kernel_pricing import KernelPricer
from hfvrp.solvers.random import random_state
from hfvrp.solvers.sequences.compiled.neighbourhoods import (
    descend,
    empty_layout,
    lay_out,
    read_back,
    shake,
    walk,
)
from hfvrp.solvers.sequences.compiled.scoring import Scorer
from hfvrp.solvers.sequences.compiled.split import split, split_table

LARGE = 200  # Customers. Beyond that, the plan that compiles the kernels is made in haste.
STEPS_BETWEEN_CHECKS = 20_000  # Routes priced or moves proposed, before a look at the clock.


class CompiledSearch:
    def __init__(
        self, pricer: KernelPricer, penalty: float, rng: np.random.Generator, stopped: Callable[[], bool]
    ) -> None:
        problem, work = pricer.problem, pricer.work
        self.scorer, self.rng, self.stopped = Scorer(problem, work, penalty), random_state(rng), stopped
        self.table, self.layout = split_table(problem), empty_layout(problem)
        self._ends, self._types = np.zeros((2, pricer.size), np.int32)

        # Compile now, before the clock starts.
        work.out_of_time[0] = pricer.size > LARGE
        self.lay_out(self.cut(np.arange(1, pricer.size + 1, dtype=np.int32), 0.0), 0.0)
        self.shake(1)
        self.descend(effort=1)
        work.status["evaluations"], work.out_of_time[0] = 0, False

    def cut(self, sequence: np.ndarray, weight: float) -> Tours:
        routes = split(self.scorer, self.table, sequence, float(weight), self._ends, self._types)
        return Tours(sequence, self._ends[:routes].copy(), self._types[:routes].copy())

    def lay_out(self, tours: Tours, weight: float) -> None:
        self.weight = float(weight)
        lay_out(self.scorer, self.layout, *tours, self.weight)

    def read_back(self) -> Tours:
        return read_back(self.layout)

    def descend(self, effort: int | None = None) -> None:
        while not descend(self.scorer, self.layout, self.rng, self.weight, effort or STEPS_BETWEEN_CHECKS):
            if effort or self.stopped():
                return

    def shake(self, moves: int) -> None:
        shake(self.scorer, self.layout, self.rng, moves, self.weight)

    def walk(self, heat: float, moves: int) -> None:
        for left in range(moves, -1, -STEPS_BETWEEN_CHECKS):
            walk(self.scorer, self.layout, self.rng, self.weight, heat, min(left, STEPS_BETWEEN_CHECKS))
            if self.stopped():
                return
