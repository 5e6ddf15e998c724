"""Plans as sequences of customers: what the paper's algorithm and its rivals share."""

import math
from dataclasses import dataclass

import numpy as np

from hfvrp.kernel.charging.workspace import workspace
from hfvrp.kernel.pricing import lone_costs
from hfvrp.kernel.problem import pack
from hfvrp.kernel.random import random_state
from hfvrp.kernel.sequences.neighbourhoods import descend, empty_layout, lay_out, read_back, shake
from hfvrp.kernel.sequences.scoring import Scorer, totals
from hfvrp.kernel.sequences.split import split, split_table
from hfvrp.kernel.tours import compile_to_plan, to_plan, to_tours
from hfvrp.model.case import Case
from hfvrp.model.plan import Plan
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.task import Outcome, Task

ROUTES_BETWEEN_CHECKS = 20_000  # Priced by a descent before it looks at the clock.
WEIGHT_RANGE = (0.3, 100.0)  # Of a unit of lost satisfaction, in the cost of a trip to one customer.


@dataclass(frozen=True, eq=False)
class Individual:
    """A sequence of customers, cut into routes and priced."""

    sequence: np.ndarray
    ends: np.ndarray  # Where each route ends in the sequence.
    kinds: np.ndarray  # Each route's vehicle type.
    weight: float  # The price of lost satisfaction under which it was cut.
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    violation: float  # Zero if it keeps every rule and the satisfaction floor.

    def dominates_or_equals(self, other: "Individual") -> bool:
        return self.cost <= other.cost + TOLERANCE and self.loss <= other.loss + TOLERANCE


class Decoder:
    """Turns sequences into priced plans, improves them, and remembers the best of all that it has seen."""

    def __init__(self, case: Case, task: Task, rng: np.random.Generator) -> None:
        self.case, self.task, self.rng = case, task, rng
        self.problem, self.size = pack(case), len(case.customers)
        work = workspace(self.problem)
        self.trip_cost = float(lone_costs(self.problem, work).mean()) or 1.0
        penalty = 10 * WEIGHT_RANGE[1] * self.size * self.trip_cost
        self.scorer = Scorer(self.problem, work, penalty, np.zeros(1, np.int64))
        self.table, self.layout = split_table(self.problem), empty_layout(self.problem)
        self.kernel_rng = random_state(rng)
        self.front: list[Individual] = []  # Acceptable and non-dominated, the cheapest first.
        self.closest: Individual | None = None  # The one that breaks rules least.
        self._ends, self._kinds = np.zeros((2, self.size), np.int64)

        # Compile now, before the clock starts.
        compile_to_plan(case, self.problem)
        self.improve(self.decode(np.arange(1, self.size + 1, dtype=np.int32)), 0.0, shakes=1, effort=1)
        self.front, self.closest, self.scorer.evaluations[0] = [], None, 0

    @property
    def evaluations(self) -> int:
        """How many routes have been priced: a measure of effort that does not depend on the machine."""
        return int(self.scorer.evaluations[0])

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
        routes = split(self.scorer, self.table, sequence, weight, self._ends, self._kinds)
        return self._priced(sequence, routes, weight)

    def encode(self, plan: Plan) -> Individual:
        """A plan's customers in its order, followed by any that it misses, cut anew."""
        visited = [customer for _, tour in to_tours(self.case, plan) for customer in tour.tolist()]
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
        lay_out(self.scorer, self.layout, individual.sequence, individual.ends, individual.kinds, weight)

    def read_back(self, weight: float) -> Individual:
        """The plan that now stands in `layout`."""
        sequence = np.empty(self.size, np.int32)
        return self._priced(sequence, read_back(self.layout, sequence, self._ends, self._kinds), weight)

    def report(self, iteration: int, **more: float) -> None:
        cost, loss = (self.front[0].cost, self.front[0].loss) if self.front else (math.nan, math.nan)
        self.task.report(iteration, cost, 1 - loss / self.size, evaluations=self.evaluations, **more)

    def outcome(self) -> Outcome:
        found = self.front if self.task.wants_front else self.front[:1]
        fallback = [self.closest] if self.closest else []
        return Outcome([self._plan(individual) for individual in found or fallback])

    def _plan(self, individual: Individual) -> Plan:
        tours = zip(individual.kinds, np.split(individual.sequence, individual.ends[:-1]), strict=True)
        return to_plan(self.case, self.problem, tours, individual.weight)

    def _priced(self, sequence: np.ndarray, routes: int, weight: float) -> Individual:
        ends, kinds = self._ends[:routes].copy(), self._kinds[:routes].copy()
        cost, loss, excess = totals(self.scorer, sequence, ends, kinds, weight)
        violation = excess + max(0.0, loss - self.task.allowed_loss(self.size))
        individual = Individual(sequence, ends, kinds, weight, cost, loss, violation)
        self._remember(individual)
        return individual

    def _remember(self, new: Individual) -> None:
        if self.closest is None or new.violation < self.closest.violation:
            self.closest = new
        if not new.violation and not any(kept.dominates_or_equals(new) for kept in self.front):
            self.front = non_dominated([*self.front, new])
