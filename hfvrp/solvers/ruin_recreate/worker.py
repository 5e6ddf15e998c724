"""One thread of the search: its plan, its archive, and the stretches of work that it can be given."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.linking import link
from hfvrp.kernel.problem import Problem
from hfvrp.model.tours import Tours
from hfvrp.model.units import SHARE_TOLERANCE, TOLERANCE
from hfvrp.solvers.ruin_recreate.annealing import ANNEAL, CONSTRUCT, LOAD, REPAIR, run
from hfvrp.solvers.ruin_recreate.archive import new_archive
from hfvrp.solvers.ruin_recreate.candidates import scan_rounds
from hfvrp.solvers.ruin_recreate.outline import outline
from hfvrp.solvers.ruin_recreate.penalised import PenalisedSearch
from hfvrp.solvers.ruin_recreate.rounds import shake_rounds
from hfvrp.solvers.ruin_recreate.state import Search, geography, new_search
from hfvrp.solvers.ruin_recreate.vehicles import compile_size_moves
from hfvrp.solvers.task import Task

# Each plan of the front is priced again in plain Python, so a large case gets fewer.
FEWEST_POINTS, MOST_POINTS, STOPS_ON_FRONT = 5, 200, 8000
FLEET_PATIENCE = 0.6  # The share of the fleet's budget after which one route is given up on.
MOST_IN_A_CALL = 1000  # Iterations between looks at the clock.
TEMPERATURE_STEPS = 200
CONSTRUCTED_IN_A_CALL = 200
NO_PLAN = Tours.of([])

SMALL = 6  # Up to so many customers, the penalised search gets its largest share of each stretch.
LARGEST_SHARE = 0.5
MOVES_IN_AN_ITERATION = 100  # Of the penalised search. They take about as long as one ruin and recreate.
MOVES_IN_A_COOLING = 20  # For each customer squared.
FIRST_REPAIR = 200  # Iterations, before the penalised search gets a turn at the first plan.


class Goal(NamedTuple):
    """Minimise cost + weight × loss, plus floor_price for each unit of loss beyond the allowed."""

    weight: float = 0.0
    allowed_loss: float = math.inf
    floor_price: float = 0.0


class Point(NamedTuple):
    cost: float
    loss: float
    weight: float  # Under which its chargers and departures were chosen.
    tours: Tours


def _stored(plan: np.ndarray) -> Tours:
    """A copy of what `write_out` wrote."""
    customers, ends, types = plan.copy()
    routes = np.argmin(ends)
    return Tours(customers[: ends[routes - 1] if routes else 0], ends[:routes], types[:routes])


class Shift:
    """A worker's clock. Each stretch of work runs `until` that share of the task's budget is spent."""

    def __init__(self, task: Task, size: int, keeps_front: bool, number: int = 0) -> None:
        self.task, self.size, self.number, self.iteration = task, size, number, 0
        self.rng = np.random.default_rng([task.seed, number])
        self.most_points = max(FEWEST_POINTS, min(MOST_POINTS, STOPS_ON_FRONT // size)) if keeps_front else 1
        self.on_step: Callable[[], None] = lambda: None

    @property
    def pace(self) -> float:
        """How many iterations the whole budget holds, going by those so far."""
        return (
            max(1, self.iteration) / max(self.spent, 1e-9) if self.task.seconds else self.task.iterations or 1
        )

    @property
    def spent(self) -> float:
        return 1.0 if self.task.stop.is_set() else self.task.spent(self.iteration)

    def has_time(self, until: float) -> bool:
        # Shares that should add up to 1 may round to just above it, which `spent` never reaches.
        return self.spent < min(until, 1.0)


class Worker(Shift):
    """The search in the kernels."""

    def __init__(
        self, problem: Problem, task: Task, keeps_front: bool, number: int = 0, leader: "Worker | None" = None
    ) -> None:
        super().__init__(task, int(problem.params["customers"]), keeps_front, number)
        work = workspace(problem, task.signals)
        shared = leader.search.geography if leader else geography(work.optimistic)
        self.search: Search = new_search(problem, work, shared, self.rng)
        self.archive = new_archive(self.size, self.most_points)
        self.archive.tally["allowed_loss"] = task.allowed_loss(self.size)
        self.totals, self.settings = self.search.solution.totals, self.search.settings
        for name in ("removed", "longest_string", "tail_swaps"):
            self.settings[name] = getattr(problem.case.params.solver.ruin_recreate, name)
        compile_size_moves(self.search)
        for function in (outline, scan_rounds, shake_rounds) * bool(problem.params["has_rounds"]):
            link(function)
        self.penalised: PenalisedSearch | None = None
        self._take_up(NO_PLAN)  # Compile now, before the clock starts.

    def add_penalised_search(self) -> None:
        """It takes seconds to compile, so only a search that needs it gets one."""
        if self.search.problem.case.has_reloads or self.search.problem.case.has_prizes:
            return  # Its moves know neither.
        rng = np.random.default_rng([self.task.seed, self.number, 1])
        self.penalised = self.penalised or PenalisedSearch(self.search.problem, self.search.work, rng)

    @property
    def evaluations(self) -> int:
        return int(self.search.work.status["evaluations"])

    @property
    def best(self) -> float:
        """The lowest objective since `start_from`: infinite while no complete plan is known."""
        return float(self.archive.tally["best"])

    @property
    def best_tours(self) -> Tours:
        """That plan, or else the incomplete one in hand."""
        return _stored(self.archive.best_plan) if self.best < math.inf else self._in_hand()

    def front(self) -> list[Point]:
        points = self.archive.points[: self.archive.tally["points"]].tolist()
        return [
            Point(cost, loss, weight, _stored(self.archive.plans[row])) for cost, loss, weight, row in points
        ]

    def cheapest_within(self, allowed_loss: float) -> list[tuple[float, float]]:
        """Cost and loss of the cheapest such plan: a list of one, or of none."""
        points = self.archive.points[: self.archive.tally["points"]]
        return points[points["loss"] <= allowed_loss + SHARE_TOLERANCE][["cost", "loss"]][:1].tolist()

    def pool_within(self, margin: float, relative: bool) -> None:
        """Pool routes of plans within `margin` of the best. Only `relative` merits compare across goals."""
        self.archive.tally["pool_margin"], self.archive.tally["relative_merit"] = margin, relative

    def pooled(self) -> tuple[np.ndarray, np.ndarray]:
        """The pooled routes, and the array of stops that they point into."""
        pool, stops = self.archive.pool, self.archive.pool_stops
        return pool[pool["size"] > 0], stops[: self.archive.tally["pooled_stops"] + 1]

    def start_from(self, tours: Tours, goal: Goal, until: float) -> bool:
        """Take up a plan, insert whoever it lacks, and search on if some do not fit. True if all do."""
        self.settings["weight"], self.settings["allowed_loss"], self.settings["floor_price"] = goal
        self.settings["most_routes"] = min(self.size, self.search.problem.params["fleet"])
        self.archive.tally["best"] = math.inf
        self._take_up(tours)

        absent, untried = self.search.solution.absent, int(self.totals["absent"])
        self.rng.shuffle(absent[:untried])
        while untried and not self.task.stop.is_set():
            count, waiting = min(untried, CONSTRUCTED_IN_A_CALL), int(self.totals["absent"])
            absent[:waiting] = np.roll(absent[:waiting], -count)  # Those that failed stay behind the untried.
            untried -= self._run(CONSTRUCT, count)

        turn = max(FIRST_REPAIR, self.size) if self.size > SMALL else FIRST_REPAIR // 10
        while not self._repair(until, self.iteration + turn) and self.has_time(until):
            self._search_penalised(until, turn)
            turn = min(2 * turn, 10**5)
        self.search.absences[:] = 0
        return self._is_complete()

    def reduce_fleet(self, tours: Tours, fewest: int, until: float) -> None:
        """Drop one route after another, for as long as the others can absorb it and the plan gets cheaper."""
        patience, before = FLEET_PATIENCE * (until - self.spent), math.inf
        self.start_from(tours, Goal(), until)
        while self.totals["routes"] > fewest and self.best < before and self.has_time(until):
            before, routes = self.best, list(self._in_hand().routes())
            del routes[np.argmin([len(own) for _, own in routes])]
            self._take_up(Tours.of(routes))
            self.settings["most_routes"] = len(routes)
            self._repair(min(until, self.spent + patience))
            self.search.absences[:] = 0

    def anneal(self, until: float, hot: float, cold: float) -> None:
        """Cool geometrically from `hot` to `cold`. The penalised search gets the end of the stretch.

        It gets more of it the smaller the case is, and the more often a route collapses for want of a stop.
        """
        began, step, counts = self.spent, 10, self.search.counts
        need = (SMALL / self.size) ** 3 + counts["collapsed"] / max(1, counts["ruined"])
        last = until - (until - began) * LARGEST_SHARE * min(1.0, need)
        if not self.penalised or (until - last) * self.pace * MOVES_IN_AN_ITERATION < self.size**2:
            last = until
        while self.has_time(last):
            now = self.spent
            temperature = hot * (cold / hot) ** ((now - began) / (last - began))
            done = self._run(ANNEAL, self._allowed(step, last), temperature)
            self.iteration += done
            self.on_step()
            share = max(self.spent - now, 1e-12) / (last - began)
            step = min(MOST_IN_A_CALL, 4 * step, max(20, int(done / share / TEMPERATURE_STEPS)))
        self._search_penalised(until, (until - last) * self.pace)

    def _search_penalised(self, until: float, iterations: float) -> None:
        """Try to beat the best plan. If there is none yet, try to find one in so many `iterations`."""
        has_plan, moves = self.best < math.inf, int(iterations * MOVES_IN_AN_ITERATION)
        moves = min(moves, MOVES_IN_A_COOLING * self.size**2) if has_plan else moves
        while self.penalised and moves and self.has_time(until):
            began, weight = self.iteration, float(self.settings["weight"])
            for made, tours, value in self.penalised.cool(self.best_tours, weight, moves, has_plan):
                if (due := began + math.ceil(made / MOVES_IN_AN_ITERATION) - self.iteration) > 0:
                    self.iteration += self._allowed(due, until)
                if tours and value < self.best - TOLERANCE:
                    self._take_up(tours)
                if not self.has_time(until) or (tours and not has_plan):
                    break
            self.on_step()
            moves *= has_plan

    def _take_up(self, tours: Tours) -> None:
        for row, part in zip(self.search.given, tours, strict=True):
            row[: len(part)] = part
        self._run(LOAD, len(tours.ends))
        self._run(CONSTRUCT, 0)

    def _in_hand(self) -> Tours:
        solution = self.search.solution
        routes = zip(solution.routes[: self.totals["slots"]], solution.stops, strict=False)
        return Tours.of((route["type"], stops[1 : route["size"] + 1]) for route, stops in routes)

    def _run(self, loop: int, count: int, temperature: float = 0.0) -> int:
        return run(self.search, self.archive, loop, count, float(temperature))

    def _repair(self, until: float, last_iteration: float = math.inf) -> bool:
        while not self._is_complete() and self.has_time(until) and self.iteration < last_iteration:
            self.iteration += self._run(
                REPAIR, self._allowed(int(min(100, last_iteration - self.iteration)), until)
            )
            self.on_step()
        return self._is_complete()

    def _is_complete(self) -> bool:
        params = self.search.problem.params
        return not self.totals["absent"] and not (
            params["use_all"] and self.totals["routes"] < params["fleet"]
        )

    def _allowed(self, iterations: int, until: float) -> int:
        if self.task.iterations is None:
            return iterations
        return max(1, min(iterations, math.ceil(min(until, 1.0) * self.task.iterations) - self.iteration))
