"""Turn a sequence of customers into a plan, improve it, and remember the best."""

import math
from dataclasses import dataclass

import numpy as np

from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner, Tours, check_customers, to_tours
from hfvrp.model.case import Case
from hfvrp.model.plan import Plan
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.random import random_state
from hfvrp.solvers.sequences.neighbourhoods import descend, empty_layout, lay_out, read_back, shake
from hfvrp.solvers.sequences.scoring import Scorer
from hfvrp.solvers.sequences.split import split, split_table
from hfvrp.solvers.task import Outcome, Task

LARGE = 200  # Customers. Beyond that, the plan that compiles the kernels is made in haste.
ROUTES_BETWEEN_CHECKS = 20_000  # Priced by a descent before it looks at the clock.
WEIGHT_RANGE = (0.3, 100.0)  # Of a unit of lost satisfaction, in the cost of a trip to one customer.


@dataclass(frozen=True, eq=False)
class Individual:
    """A sequence of customers, cut into routes and priced."""

    sequence: np.ndarray
    ends: np.ndarray  # Where each route ends in the sequence.
    types: np.ndarray  # Each route's vehicle type.
    weight: float  # The price of lost satisfaction under which it was cut.
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    violation: float  # Zero if it keeps every rule and the satisfaction floor.

    @property
    def tours(self) -> Tours:
        return Tours(self.sequence, self.ends, self.types)

    def dominates_or_equals(self, other: "Individual") -> bool:
        return self.cost <= other.cost + TOLERANCE and self.loss <= other.loss + TOLERANCE


class Decoder:
    """Turns sequences into priced plans, improves them, and remembers the best of all that it has seen."""

    def __init__(self, case: Case, task: Task, rng: np.random.Generator) -> None:
        self.case, self.task, self.rng = case, task, rng
        self.problem, self.size = pack(case), len(case.customers)
        self.table, self.layout = split_table(self.problem), empty_layout(self.problem)
        self.planner, self.work = Planner(self.problem, task.signals), workspace(self.problem, task.signals)
        self.trip_cost = self._mean_trip_cost() or 1.0
        self.scorer = Scorer(self.problem, self.work, 10 * WEIGHT_RANGE[1] * self.size * self.trip_cost)
        self.kernel_rng = random_state(rng)
        self.front: list[Individual] = []  # Acceptable and non-dominated, the cheapest first.
        self.closest: Individual | None = None  # The one that breaks rules least.
        self._ends, self._types = np.zeros((2, self.size), np.int32)

        # Compile now, before the clock starts.
        self.work.out_of_time[0] = self.size > LARGE
        self.improve(self.decode(np.arange(1, self.size + 1, dtype=np.int32)), 0.0, shakes=1, effort=1)
        self.front, self.closest, self.work.status["evaluations"] = [], None, 0
        self.work.out_of_time[0] = False

    @property
    def evaluations(self) -> int:
        """How many routes have been priced: a measure of effort that does not depend on the machine."""
        return int(self.work.status["evaluations"])

    def random_sequence(self) -> np.ndarray:
        return (1 + self.rng.permutation(self.size)).astype(np.int32)

    def random_weight(self) -> float:
        """A price for lost satisfaction: none for a third of the draws, else anything from low to high."""
        if self.rng.random() < 1 / 3:
            return 0.0
        return self.trip_cost * math.exp(self.rng.uniform(*np.log(WEIGHT_RANGE)))

    def random_population(self, size: int) -> list[Individual]:
        """The task's start, if it has one, and random plans: `size` in all, or fewer if time runs out."""
        population = [self.encode(self.task.start)] if self.task.start else []
        while len(population) < size and not (population and self.task.done()):
            population.append(self.decode(self.random_sequence(), self.random_weight()))
        return population

    def value(self, individual: Individual, weight: float) -> float:
        broken = self.scorer.penalty * (1 + individual.violation) if individual.violation else 0.0
        return individual.cost + weight * individual.loss + broken

    def decode(self, sequence: np.ndarray, weight: float = 0.0) -> Individual:
        """The best cut of `sequence` (int32 customer numbers, from 1) by cost + weight × loss."""
        sequence = np.ascontiguousarray(sequence, np.int32)
        check_customers(self.problem, sequence)
        routes = split(self.scorer, self.table, sequence, float(weight), self._ends, self._types)
        return self._priced(Tours(sequence, self._ends[:routes].copy(), self._types[:routes].copy()), weight)

    def encode(self, plan: Plan) -> Individual:
        """A plan's customers in its order, followed by any that it misses, cut anew."""
        visited = to_tours(self.case, plan).customers.tolist()
        return self.decode(np.array(list(dict.fromkeys([*visited, *range(1, self.size + 1)])), np.int32))

    def improve(
        self, individual: Individual, weight: float, shakes: int = 0, effort: int | None = None
    ) -> Individual:
        """Make `shakes` random moves, then descend to a local optimum or for `effort` routes priced."""
        self.lay_out(individual, weight)
        if shakes:
            shake(self.scorer, self.layout, self.kernel_rng, shakes, weight)
        while not descend(self.scorer, self.layout, self.kernel_rng, weight, effort or ROUTES_BETWEEN_CHECKS):
            if effort or self.task.done():
                break
        return self.read_back(weight)

    def lay_out(self, individual: Individual, weight: float) -> None:
        if len(individual.sequence) != self.size:
            raise ValueError(f"only a plan with all {self.size} customers can be improved")
        lay_out(self.scorer, self.layout, *individual.tours, float(weight))

    def read_back(self, weight: float) -> Individual:
        """The plan that now stands in `layout`."""
        return self._priced(read_back(self.layout), weight)

    def report(self, iteration: int, **more: float) -> None:
        cost, loss = (self.front[0].cost, self.front[0].loss) if self.front else (math.nan, math.nan)
        self.task.report(iteration, cost, 1 - loss / self.size, evaluations=self.evaluations, **more)

    def outcome(self) -> Outcome:
        found = self.front if self.task.wants_front else self.front[:1]
        fallback = [self.closest] if self.closest else []
        return Outcome(
            [
                self.planner.plan(each.tours, each.weight, not place)
                for place, each in enumerate(found or fallback)
            ]
        )

    def _mean_trip_cost(self) -> float:
        """Of a trip to one customer alone in the dearest vehicle: a yardstick for weights and penalties."""
        alone = np.arange(1, self.size + 1, dtype=np.int32)
        by_type = [
            Tours(alone, alone, np.full_like(alone, each)) for each in range(len(self.problem.vehicles))
        ]
        return float(
            np.abs([tours.evaluated(self.problem, self.work)[:, 0] for tours in by_type]).max(axis=0).mean()
        )

    def _priced(self, tours: Tours, weight: float) -> Individual:
        evaluations, params = self.evaluations, self.problem.params
        cost, loss, excess = tours.evaluated(self.problem, self.work, weight).sum(axis=0).tolist()
        self.work.status["evaluations"] = evaluations  # These routes were counted when they were chosen.
        idle = params["fleet"] - len(tours.ends) if params["use_all"] else 0
        violation = float(excess + idle + max(0.0, loss - self.task.allowed_loss(self.size)))
        individual = Individual(*tours, weight, cost, loss, violation)
        self._remember(individual)
        return individual

    def _remember(self, new: Individual) -> None:
        if self.closest is None or new.violation < self.closest.violation:
            self.closest = new
        if not new.violation and not any(kept.dominates_or_equals(new) for kept in self.front):
            self.front = non_dominated([*self.front, new])
