"""One thread of the search: its plan, its archive, and the stretches of work that it can be given."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from hfvrp.kernel.problem import Problem
from hfvrp.kernel.recreate.annealing import anneal, construct, drop_a_route, repair
from hfvrp.kernel.recreate.archive import new_archive
from hfvrp.kernel.recreate.draft import write_out
from hfvrp.kernel.recreate.search import Search, load, new_search
from hfvrp.kernel.tours import Tour
from hfvrp.model.settings import RuinRecreateSettings
from hfvrp.model.units import SHARE_TOLERANCE
from hfvrp.solvers.task import Task

# Each plan of the front is priced again in plain Python, so a large case gets fewer.
FEWEST_POINTS, MOST_POINTS, STOPS_ON_FRONT = 5, 200, 8000
FLEET_PATIENCE = 0.6  # The share of the fleet's budget after which one route is given up on.
MOST_IN_A_CALL = 1000  # Iterations between looks at the clock.
TEMPERATURE_STEPS = 200
CONSTRUCTED_IN_A_CALL = 200
NO_PLAN = np.zeros(1, np.int32)


class Goal(NamedTuple):
    """Minimise cost + weight × loss, plus floor_price for each unit of loss beyond the allowed."""

    weight: float = 0.0
    allowed_loss: float = math.inf
    floor_price: float = 0.0


class Point(NamedTuple):
    cost: float
    loss: float
    weight: float  # Under which its chargers and departures were chosen.
    code: np.ndarray


def encode(tours: Iterable[Tour]) -> np.ndarray:
    """The one-row form of a plan that kernels read and write."""
    return np.concatenate([*(np.append(tour, -1 - kind) for kind, tour in tours), [0]]).astype(np.int32)


def decode(code: np.ndarray) -> list[Tour]:
    parts = np.split(code, np.flatnonzero(code[: np.argmax(code == 0)] < 0) + 1)[:-1]
    return [(-1 - int(part[-1]), part[:-1]) for part in parts]


class Worker:
    """Each stretch of work runs `until` that share of the task's budget is spent."""

    def __init__(
        self,
        problem: Problem,
        task: Task,
        settings: RuinRecreateSettings,
        keeps_front: bool,
        number: int = 0,
        leader: "Worker | None" = None,
    ) -> None:
        self.task, self.size = task, int(problem.rules["customers"])
        self.rng = np.random.default_rng([task.seed, number])
        self.search: Search = new_search(problem, self.rng, leader.search.finder if leader else None)
        points = max(FEWEST_POINTS, min(MOST_POINTS, STOPS_ON_FRONT // self.size))
        self.archive = new_archive(self.size, points if keeps_front else 1)
        self.archive.tally["allowed_loss"] = task.allowed_loss(self.size)
        self.totals, self.aim = self.search.draft.totals, self.search.aim
        self.aim["removed"], self.aim["longest_string"] = settings.removed, settings.longest_string
        self.aim["tail_swaps"] = settings.tail_swaps
        self.iteration = 0
        self.on_step: Callable[[], None] = lambda: None
        self._spare = np.zeros(self.size, np.int32)

        # Compile now, before the clock starts.
        load(self.search, NO_PLAN)
        construct(self.search, self.archive, 0)
        drop_a_route(self.search)
        anneal(self.search, self.archive, 0, 0.0)
        repair(self.search, self.archive, 0, self._spare)
        write_out(self.search.draft, self.archive.best_code)

    @property
    def pace(self) -> float:
        """How many iterations the whole budget holds, going by those so far."""
        return (
            max(1, self.iteration) / max(self.spent, 1e-9) if self.task.seconds else self.task.iterations or 1
        )

    @property
    def evaluations(self) -> int:
        return int(self.search.pricer.dial["evaluations"])

    @property
    def spent(self) -> float:
        return 1.0 if self.task.stop.is_set() else self.task.spent(self.iteration)

    def has_time(self, until: float) -> bool:
        # Shares that should add up to 1 may round to just above it, which `spent` never reaches.
        return self.spent < min(until, 1.0)

    @property
    def best(self) -> float:
        """The lowest objective since `start_from`: infinite while no complete plan is known."""
        return float(self.archive.tally["best"])

    @property
    def best_code(self) -> np.ndarray:
        """That plan, or else the incomplete one in hand."""
        if self.best == math.inf:
            write_out(self.search.draft, self.archive.best_code)
        return self.archive.best_code.copy()

    def front(self) -> list[Point]:
        points = self.archive.points[: self.archive.tally["points"]].tolist()
        return [
            Point(cost, loss, weight, self.archive.codes[row].copy()) for cost, loss, weight, row in points
        ]

    def cheapest_within(self, allowed_loss: float) -> list[tuple[float, float]]:
        """Cost and loss of the cheapest such plan: a list of one, or of none."""
        points = self.archive.points[: self.archive.tally["points"]]
        return points[points["loss"] <= allowed_loss + SHARE_TOLERANCE][["cost", "loss"]][:1].tolist()

    def pool_within(self, margin: float, relative: bool) -> None:
        """Pool routes of plans within `margin` of the best. Only `relative` merits compare across goals."""
        self.archive.tally["pool_margin"], self.archive.tally["relative_merit"] = margin, relative

    def start_from(self, code: np.ndarray, goal: Goal, until: float) -> bool:
        """Take up a plan, insert whoever it lacks, and search on if some do not fit. True if all do."""
        dial, rules = self.search.pricer.dial, self.search.problem.rules
        dial["salt"] += goal.weight != dial["weight"]
        dial["weight"], self.aim["allowed_loss"], self.aim["floor_price"] = goal
        self.aim["most_routes"] = min(self.size, rules["fleet"])
        self.archive.tally["best"] = math.inf
        load(self.search, code)
        construct(self.search, self.archive, 0)

        absent, untried = self.search.draft.absent, int(self.totals["absent"])
        self.rng.shuffle(absent[:untried])
        while untried and not self.task.stop.is_set():
            count, waiting = min(untried, CONSTRUCTED_IN_A_CALL), int(self.totals["absent"])
            absent[:waiting] = np.roll(absent[:waiting], -count)  # Those that failed stay behind the untried.
            construct(self.search, self.archive, count)
            untried -= count
        return self._repair(until)

    def reduce_fleet(self, code: np.ndarray, fewest: int, until: float) -> None:
        """Drop one route after another, for as long as the others can absorb it and the plan gets cheaper."""
        patience, before = FLEET_PATIENCE * (until - self.spent), math.inf
        self.start_from(code, Goal(), until)
        while self.totals["routes"] > fewest and self.best < before and self.has_time(until):
            before = self.best
            drop_a_route(self.search)
            self._repair(min(until, self.spent + patience))

    def anneal(self, until: float, hot: float, cold: float) -> None:
        """Cool geometrically from `hot` to `cold`."""
        began, step = self.spent, 10
        while self.has_time(until):
            now = self.spent
            temperature = hot * (cold / hot) ** ((now - began) / (until - began))
            done = anneal(self.search, self.archive, self._allowed(step, until), temperature)
            self.iteration += done
            self.on_step()
            share = max(self.spent - now, 1e-12) / (until - began)
            step = min(MOST_IN_A_CALL, 4 * step, max(20, int(done / share / TEMPERATURE_STEPS)))

    def _repair(self, until: float) -> bool:
        while not self._is_complete() and self.has_time(until):
            self.iteration += repair(self.search, self.archive, self._allowed(100, until), self._spare)
            self.on_step()
        self.search.absences[:] = 0
        return self._is_complete()

    def _is_complete(self) -> bool:
        rules = self.search.problem.rules
        return not self.totals["absent"] and not (rules["use_all"] and self.totals["routes"] < rules["fleet"])

    def _allowed(self, iterations: int, until: float) -> int:
        if self.task.iterations is None:
            return iterations
        return max(1, min(iterations, math.ceil(min(until, 1.0) * self.task.iterations) - self.iteration))
