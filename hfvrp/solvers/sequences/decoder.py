"""Turn a sequence of customers into a plan, improve it, and remember the best."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.plan import Plan
from hfvrp.model.tours import Tours, check_customers, to_tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.choice import pricer_for
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.sequences import cutting
from hfvrp.solvers.sequences.neighbourhoods import NeighbourhoodSearch
from hfvrp.solvers.task import Outcome, Task
from hfvrp.solvers.twins import edits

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


def yardsticks(pricer: Pricer) -> tuple[float, float]:
    """The mean cost of a trip to one customer in the dearest vehicle, and a penalty above any plan's cost."""
    types, counted = range(len(pricer.vehicles)), pricer.priced
    alone = [[pricer.route(each, (number,)).cost for number in range(1, pricer.size + 1)] for each in types]
    pricer.priced, trip_cost = counted, float(np.abs(alone).max(axis=0).mean()) or 1.0
    prizes = sum(filter(math.isfinite, pricer.prizes))
    return trip_cost, 10 * WEIGHT_RANGE[1] * pricer.size * trip_cost + 10 * prizes


class Decoder:
    """Turns sequences into priced plans, improves them, and remembers the best of all that it has seen.

    `decoder` says how a sequence is cut into routes: "optimal" or "greedy".
    """

    def __init__(
        self,
        case: Case,
        task: Task,
        rng: np.random.Generator,
        decoder: Literal["optimal", "greedy"] = "optimal",
    ) -> None:
        self.case, self.task, self.rng, self.size, self.decoder = (
            case,
            task,
            rng,
            len(case.customers),
            decoder,
        )
        self.pricer = pricer_for(case, task)
        self.trip_cost, self.penalty = yardsticks(self.pricer)
        self.is_compiled = not task.why_plain and not self._operators_were_edited()
        search: Any = NeighbourhoodSearch
        if self.is_compiled:
            from hfvrp.solvers.sequences.compiled import CompiledSearch as search
        self.search = search(self.pricer, self.penalty, rng, task.done)
        self.front: list[Individual] = []  # Acceptable and non-dominated, the cheapest first.
        self.closest: Individual | None = None  # The one that breaks rules least.

    @property
    def evaluations(self) -> int:
        """How many routes have been priced: a measure of effort that does not depend on the machine."""
        return self.pricer.evaluations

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
        broken = self.penalty * (1 + individual.violation) if individual.violation else 0.0
        return individual.cost + weight * individual.loss + broken

    def decode(self, sequence: np.ndarray, weight: float = 0.0) -> Individual:
        """Cut `sequence` (customer numbers, from 1) into routes, at best by cost + weight × loss.

        A sequence that leaves customers out is priced, and is not remembered as a plan.
        """
        return self._priced(self.cut(sequence, weight), weight)

    def cut(self, sequence: np.ndarray, weight: float = 0.0, decoder: str | None = None) -> Tours:
        sequence = np.ascontiguousarray(sequence, np.int32)
        check_customers(sequence, self.size)
        match decoder or self.decoder:
            case "optimal" if self.is_compiled:
                return self.search.cut(sequence, weight)
            case "optimal":
                stops = tuple(sequence.tolist())
                return Tours.of(cutting.optimal(self.pricer, stops, weight, self.penalty, self.task.done))
            case "greedy":
                return Tours.of(cutting.greedy(self.pricer, tuple(sequence.tolist()), weight))
        raise InputError(f"unknown decoder {decoder or self.decoder!r}. Choose optimal or greedy.")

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
            self.search.shake(shakes)
        self.search.descend(effort)
        return self.read_back(weight)

    def lay_out(self, individual: Individual, weight: float) -> None:
        """Hand a plan to `search`."""
        if len(individual.sequence) != self.size:
            raise ValueError(f"only a plan with all {self.size} customers can be improved")
        self.search.lay_out(individual.tours, weight)

    def read_back(self, weight: float) -> Individual:
        """The plan that `search` now holds."""
        return self._priced(self.search.read_back(), weight)

    def report(self, iteration: int, **more: float) -> None:
        cost, loss = (self.front[0].cost, self.front[0].loss) if self.front else (math.nan, math.nan)
        self.task.report(iteration, cost, 1 - loss / self.size, evaluations=self.evaluations, **more)

    def outcome(self) -> Outcome:
        found = self.front if self.task.wants_front else self.front[:1]
        fallback = [self.closest] if self.closest else []
        return Outcome(
            [
                self.pricer.plan(each.tours, each.weight, not place)
                for place, each in enumerate(found or fallback)
            ]
        )

    def _operators_were_edited(self) -> bool:
        for name in edits("hfvrp.solvers.sequences")[:1]:
            self.task.signals.notes["plain"] = (
                f"The operators ran as plain Python, because {name} was edited."
            )
            return True
        return False

    def _priced(self, tours: Tours, weight: float) -> Individual:
        cost, loss, excess = self.pricer.total(tours, weight)
        idle = self.pricer.idle(tours.types.tolist()) if any(self.pricer.must_go) else 0
        violation = float(excess + idle + max(0.0, loss - self.task.allowed_loss(self.size)))
        individual = Individual(*tours, weight, cost, loss, violation)
        if len(tours.customers) == self.size:
            self._remember(individual)
        return individual

    def _remember(self, new: Individual) -> None:
        if self.closest is None or new.violation < self.closest.violation:
            self.closest = new
        if not new.violation and not any(kept.dominates_or_equals(new) for kept in self.front):
            self.front = non_dominated([*self.front, new])
