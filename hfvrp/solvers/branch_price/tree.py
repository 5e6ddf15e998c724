"""The search tree: bound each branch by column generation, the lowest first, and split what stays open."""

import heapq
import math
from collections import Counter
from itertools import compress, count

import numpy as np

from hfvrp.kernel.bounds import cost_ceiling
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import Problem
from hfvrp.solvers.branch_price.branching import split
from hfvrp.solvers.branch_price.master import ROUNDING, Branch, Master
from hfvrp.solvers.branch_price.subproblem import Column, Subproblem, Tour
from hfvrp.solvers.task import Task

CLOSE_ENOUGH = 1e-7  # Relative, and well within what `solve` calls optimal.
FIRST_INTEGER_SEARCH = 40  # Rounds. The interval doubles each time.
DEAREST_SLACK = 1000  # Times the ceiling on a plan's cost.


class Tree:
    def __init__(self, problem: Problem, task: Task) -> None:
        case, work = problem.case, workspace(problem, task.signals)
        self.task, self.settings, self.customers = task, case.params.solver.branch_price, len(case.customers)
        fleet = problem.vehicles["available"].astype(float)
        fleet = np.append(fleet, fleet.sum())
        fewest = fleet * problem.params["use_all"]
        arcs = np.ones((len(problem.vehicles), self.customers + 1, self.customers + 1), dtype=bool)
        self.root = Branch(fewest, np.maximum(fewest, np.minimum(fleet, self.customers)), arcs)
        self.rounds, self.nodes, self.integer_search = 0, 0, FIRST_INTEGER_SEARCH
        self.subproblems = [
            Subproblem(problem, work, vehicle_type, task.done)
            for vehicle_type in range(len(problem.vehicles))
        ]
        self.best: list[Column] = []
        self.cost = self.ceiling = cost_ceiling(problem)  # Until there is a plan.
        self.tickets = count()
        gain = self.root.most[:-1] @ np.minimum(
            problem.vehicles["fixed_cost"], 0
        )  # The most that terms give.
        self.open = [(float(gain), next(self.tickets), self.root)]
        self.closed = math.inf  # The lowest bound of the branches that are dealt with.

        types, customers = range(len(self.subproblems)), range(1, self.customers + 1)
        alone = self.priced([(vehicle_type, (customer,)) for vehicle_type in types for customer in customers])
        slack_price = 1 + 2 * max((abs(column.cost) for column in alone), default=0.0)
        self.master = Master(self.root, task.allowed_loss(self.customers), slack_price)
        self.master.add(alone)

    @property
    def bound(self) -> float:
        """No plan costs less. Infinite if there is none."""
        if self.best:
            return min(self._lowest, self.cost)
        return math.inf if self._lowest >= self.cutoff else self._lowest

    @property
    def _lowest(self) -> float:
        return min(self.closed, self.open[0][0] if self.open else math.inf)

    @property
    def cutoff(self) -> float:
        return self.cost - CLOSE_ENOUGH * abs(self.cost)

    def priced(self, tours: list[Tour]) -> list[Column]:
        """Those of `tours` that keep the rules."""
        prices = [
            self.subproblems[vehicle_type].columns(np.array([path], dtype=np.int32))[0]
            for vehicle_type, path in tours
        ]
        return [
            Column(tour, *price) for tour, price in zip(tours, prices, strict=True) if price[0] < math.inf
        ]

    def offer(self, columns: list[Column]) -> None:
        """Keep `columns` if they make up a plan, and the cheapest so far."""
        served = sorted(customer for column in columns for customer in column.tour[1])
        used, cost = Counter(column.tour[0] for column in columns), sum(column.cost for column in columns)
        fits = all(self.root.fewest[k] <= used[k] <= self.root.most[k] for k in range(len(self.subproblems)))
        satisfies = sum(column.loss for column in columns) <= self.task.allowed_loss(self.customers) + 1e-9
        is_better = cost < self.cost or not self.best
        if served == list(range(1, self.customers + 1)) and fits and satisfies and is_better:
            self.best, self.cost = columns, cost

    def grow(self) -> None:
        """Search until no branch is open, or the budget is spent."""
        while self.open and not self.task.done(self.rounds):
            bound, _, branch = heapq.heappop(self.open)
            children: tuple[Branch, ...] = ()
            if bound < self.cutoff:
                self.nodes += 1
                bound, finished = self._tighten(branch, bound)
                if bound < self.cutoff:
                    children = split(self.master, self.cost) if finished else (branch,)
            for child in children:
                heapq.heappush(self.open, (bound, next(self.tickets), child))
            if not children:
                self.closed = min(self.closed, bound)
        if self.rounds and self.bound < self.cutoff:
            self.master.solve()
            self._search_whole_plans()
        self._report(self.bound)

    def _tighten(self, branch: Branch, bound: float) -> tuple[float, bool]:
        """Add routes and cuts while they help. Returns the bound, and whether the budget sufficed."""
        master = self.master
        master.restrict(branch, master.arcs())
        while not self.task.done(self.rounds):
            master.shed()
            master.solve()
            self.offer(list(compress(master.columns, master.shares > 0.5)))
            columns, least = self._price()
            bound = max(bound, master.bound(least))
            self.rounds += 1
            is_urgent = not self.best and master.shortfall < ROUNDING and self.task.spent(self.rounds) > 0.5
            if bound < self.cutoff and (self.rounds >= self.integer_search or is_urgent):
                self.integer_search = 2 * self.rounds
                self._search_whole_plans()
            self._report(min(bound, self._lowest), master=master.value)
            if bound >= self.cutoff:
                return bound, True
            if columns:
                master.add(columns)
            elif master.shortfall > ROUNDING and master.slack_price < DEAREST_SLACK * self.ceiling:
                master.price_slacks(4 * master.slack_price)
            elif not master.cut(self.settings.cuts):
                return bound, True
        return bound, False

    def _price(self) -> tuple[list[Column], np.ndarray]:
        columns, least = [], np.zeros(len(self.subproblems))
        for vehicle_type, subproblem in enumerate(self.subproblems):
            if self.master.branch.most[vehicle_type] > 0:
                found, least[vehicle_type] = subproblem.price(
                    self.master.duals(vehicle_type), self.master.tours
                )
                columns += found
        return columns, least

    def _search_whole_plans(self) -> None:
        seconds = math.inf if self.task.seconds is None else max(0.2, self.task.seconds / 50)
        if not self.task.stop.is_set():
            self.offer(self.master.whole_plan(self.root, self.cost, seconds, self.task.stop))

    def _report(self, bound: float, master: float = math.nan) -> None:
        cost = self.cost if self.best else math.nan
        loss = sum(column.loss for column in self.best) if self.best else math.nan
        bound = min(bound, self.cost) if self.best or bound < self.cutoff else math.nan
        more = {"lower_bound": bound, "master": master, "nodes": self.nodes}
        self.task.report(self.rounds, cost, 1 - loss / self.customers, **more)
