"""A user's own algorithm: a function that yields plans. The budget, history and front are kept for it."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.plan import Plan
from hfvrp.model.settings import OWN_ALGORITHMS, SolverSettings
from hfvrp.model.terms import check_signature, defaults_of, with_values
from hfvrp.model.units import SHARE_TOLERANCE
from hfvrp.solvers import ALGORITHMS
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.task import Outcome, Task
from hfvrp.solvers.tools import searching

GIVEN = ("case", "rng")
ITERATIONS = 1000  # For a user who gave no budget.


class Algorithm:
    """What `algorithm` makes of a function. It can still be called as that function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not (inspect.isfunction(function) and function.__name__.isidentifier()):
            raise InputError(f"an algorithm is a function written with def, not {function!r:.60}")
        self.__wrapped__, self.name = function, function.__name__
        if self.name in ALGORITHMS or self.name in SolverSettings.model_fields:
            raise InputError(f"there is already an algorithm called '{self.name}'. Rename your function.")
        check_signature(function, GIVEN, f"algorithm '{self.name}'", without_default=("task",))
        self.defaults = defaults_of(function, GIVEN)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.__wrapped__(*arguments, **named)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return algorithm, (self.__wrapped__,)  # So a worker process learns its name and settings too.

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return with_values(self.defaults, given, f"solver.{self.name}")

    def search(self, case: Case, task: Task) -> Outcome:
        with searching(case, task):
            return self._follow(case, task)

    def _follow(self, case: Case, task: Task) -> Outcome:
        others = list(inspect.signature(self.__wrapped__).parameters)[len(GIVEN) :]
        given = (case.params.solver.model_extra or {}).get(self.name, {})
        arguments = dict.fromkeys(others, task) | self.settings(given)
        best = _Best(case, task)
        task.begin(iterations=ITERATIONS)
        plans = self(case, np.random.default_rng(task.seed), **arguments)
        if isinstance(plans, Mapping) or not isinstance(plans, Iterable):  # It returned its only plan.
            plans = [plans]
        for iteration, plan in enumerate(plans, start=1):
            if not isinstance(plan, Plan | Mapping):
                raise InputError(
                    f"algorithm '{self.name}' must yield plans, and gave {plan!r:.60} in iteration "
                    f"{iteration}. hfvrp.decode makes a plan of a sequence of customers."
                )
            best.offer(plan)
            task.report(iteration, *best.figures())
            if task.done(iteration):
                break
        return Outcome([each.plan for each in best.front or best.closest])


class _Best:
    """The front of all the plans offered, and the closest try while there is none."""

    def __init__(self, case: Case, task: Task) -> None:
        self.case, self.floor = case, task.min_satisfaction - SHARE_TOLERANCE
        self.front: list[Evaluation] = []
        self.closest: list[Evaluation] = []
        self.last: Plan | None = None
        if task.start is not None:
            self.offer(task.start)

    def offer(self, plan: Plan | Mapping[str, Any]) -> None:
        if plan is self.last:  # A search that rejects a move often yields its old plan again.
            return
        self.last, priced = plan if isinstance(plan, Plan) else None, evaluate(self.case, plan)
        if priced.feasible and priced.satisfaction >= self.floor:
            self.front = non_dominated([*self.front, priced], lambda it: (it.total_cost, 1 - it.satisfaction))
        else:
            self.closest = [
                min([*self.closest, priced], key=lambda it: (len(it.violations), -it.satisfaction))
            ]

    def figures(self) -> tuple[float, float]:
        return (self.front[0].total_cost, self.front[0].satisfaction) if self.front else (math.nan, math.nan)


class Outside(NamedTuple):
    """An entry of `ALGORITHMS` whose module is not among the package's solvers."""

    name: str
    search: Callable[[Case, Task], Outcome]

    def __repr__(self) -> str:
        return self.name


def algorithm(function: Callable[..., Any]) -> Algorithm:
    """Make an algorithm of a function of a case and a random generator. Each yielded plan is an iteration.

    Give it, or its name, to `solve` or `sweep`. Arguments with defaults are settings, such as
    `solver.shuffles.decoder`. An argument called `task`, with no default, receives the `Task`, which has the
    budget and any plan to start from. With no budget, a search takes 1,000 plans.

    ```python
    @hfvrp.algorithm
    def shuffles(case, rng, decoder="optimal"):
        ids = [customer.id for customer in case.customers]
        while True:
            yield hfvrp.decode(case, rng.permutation(ids), decoder)
    ```
    """
    made = Algorithm(function)
    OWN_ALGORITHMS[made.name] = made
    return made


def find_algorithm(given: object) -> str | Algorithm | Outside:
    """The user's algorithm that `given` is or names, or else the name of one of the package's."""
    if isinstance(given, Algorithm | Outside):
        return given
    if not isinstance(given, str):
        name = getattr(given, "__name__", given)
        raise InputError(f"{name!r:.60} is not an algorithm: write @hfvrp.algorithm above its function")
    if given in ALGORITHMS:
        is_ours = ALGORITHMS[given].startswith("hfvrp.solvers.")
        return given if is_ours else Outside(given, import_module(ALGORITHMS[given]).search)
    if given not in OWN_ALGORITHMS:
        raise InputError(f"unknown algorithm '{given}'. {suggest(given, [*ALGORITHMS, *OWN_ALGORITHMS])}")
    return OWN_ALGORITHMS[given]


def run_search(found: str | Algorithm | Outside, case: Case, task: Task) -> Outcome:
    return (import_module(ALGORITHMS[found]) if isinstance(found, str) else found).search(case, task)
