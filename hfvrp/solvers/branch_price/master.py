"""The master problem: choose routes so that each customer is served once, within the fleet."""

from collections.abc import Iterable
from itertools import compress, pairwise
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hfvrp.solvers.branch_price.completion import DEPOT
from hfvrp.solvers.branch_price.labelling import Duals
from hfvrp.solvers.branch_price.subproblem import Column, Tour
from hfvrp.solvers.programs import Program

ROUNDING = 1e-6
MOST_COLUMNS = 4000
INTEGER_COLUMNS = 600
LEAST_VIOLATION, CUTS_AT_ONCE, CUTS_AT_CUSTOMER = 0.05, 20, 4


class Branch(NamedTuple):
    """The part of all plans that a node of the tree stands for."""

    fewest: np.ndarray  # Vehicles of each type, and last of all types together.
    most: np.ndarray
    allowed: np.ndarray  # [type, from, to]


class Master:
    """Rows: customers, vehicle counts, lost satisfaction, cuts. Columns: one slack a row but cuts, routes."""

    def __init__(self, root: Branch, allowed_loss: float, slack_price: float) -> None:
        self.branch, self.customers = root, root.allowed.shape[1] - 1
        self.fleet_rows = self.customers + np.arange(len(root.most))
        self.slacks = self.customers + len(root.most) + 1
        self.lower = np.concatenate([np.ones(self.customers), root.fewest, [-np.inf]])
        self.upper = np.concatenate([np.ones(self.customers), root.most, [min(allowed_loss, self.customers)]])
        self.columns: list[Column] = []
        self.tours: set[Tour] = set()
        self.serves = np.zeros((0, self.customers + 1), dtype=np.int8)  # [column, customer]
        self.triples = np.zeros((0, 3), dtype=np.int64)
        self.lp = Program(self.lower, self.upper)
        # Slacks keep the program feasible while it lacks routes.
        self.lp.add_columns(np.zeros(self.slacks), np.diag([1.0] * (self.slacks - 1) + [-1.0]))
        self.price_slacks(slack_price)
        self.value, self.shortfall = 0.0, 0.0
        self.shares, self.reduced, self.prices = np.zeros(0), np.zeros(0), np.zeros(0)

    def price_slacks(self, price: float) -> None:
        self.slack_price = price
        self.lp.changeColsCost(self.slacks, np.arange(self.slacks), np.full(self.slacks, price))

    def add(self, columns: Iterable[Column]) -> None:
        new = list({column.tour: column for column in columns if column.tour not in self.tours}.values())
        serves = np.zeros((len(new), self.customers + 1), dtype=np.int8)
        for row, column in zip(serves, new, strict=True):
            row[list(column.tour[1])] = 1
        self.lp.add_columns(np.array([column.cost for column in new]), self._entries(new, serves))
        self.columns += new
        self.tours.update(column.tour for column in new)
        self.serves = np.vstack([self.serves, serves])

    def _entries(self, columns: list[Column], serves: np.ndarray) -> np.ndarray:
        types = np.eye(len(self.fleet_rows) - 1)[[column.tour[0] for column in columns]]
        losses, cuts = np.array([column.loss for column in columns]), serves[:, self.triples].sum(axis=2) // 2
        return np.column_stack([serves[:, 1:], types, np.ones(len(columns)), losses, cuts]).T

    def arcs(self) -> csr_array:
        """Which arcs each column drives: [column, (type, from, to) flattened]."""
        size = self.customers + 1
        tours = [column.tour for column in self.columns]
        arcs = [
            (vehicle_type * size + a) * size + b
            for vehicle_type, path in tours
            for a, b in pairwise((DEPOT, *path, DEPOT))
        ]
        starts = np.cumsum([0, *(len(path) + 1 for _, path in tours)])
        return csr_array((np.ones(len(arcs)), arcs, starts), shape=(len(tours), self.branch.allowed.size))

    def restrict(self, branch: Branch, arcs: csr_array) -> None:
        self.branch, count = branch, len(self.columns)
        self.lower[self.fleet_rows], self.upper[self.fleet_rows] = branch.fewest, branch.most
        for row in self.fleet_rows:
            self.lp.changeRowBounds(row, self.lower[row], self.upper[row])
        upper = np.where(arcs @ ~branch.allowed.ravel() > 0, 0.0, np.inf)
        self.lp.changeColsBounds(count, self.slacks + np.arange(count), np.zeros(count), upper)

    def solve(self) -> None:
        if not self.lp.solve_linear():
            self.lp.clearSolver()
            self.lp.solve_linear()
        solution = self.lp.getSolution()
        values, self.value = np.array(solution.col_value), self.lp.getObjectiveValue()
        self.shortfall, self.shares = values[: self.slacks].sum(), values[self.slacks :]
        self.reduced, self.prices = np.array(solution.col_dual)[self.slacks :], np.array(solution.row_dual)
        self.prices[self.slacks - 1 :] = np.minimum(self.prices[self.slacks - 1 :], 0.0)

    def duals(self, vehicle_type: int) -> Duals:
        fleet, penalties = self.prices[self.fleet_rows], -self.prices[self.slacks :]
        duals = np.concatenate([[fleet[vehicle_type] + fleet[-1]], self.prices[: self.customers]])
        loss_price, binding = -float(self.prices[self.slacks - 1]), penalties > 0
        return Duals(
            duals, loss_price, self.triples[binding], penalties[binding], self.branch.allowed[vehicle_type]
        )

    def bound(self, least: np.ndarray) -> float:
        """The Lagrangian bound, from each type's least reduced cost. Any prices give a valid one."""
        earned = self.prices @ np.where(self.prices > 0, self.lower, self.upper)
        used = self.branch.most[:-1] > 0
        return float(earned + self.branch.most[:-1][used] @ least[used])

    def cut(self, most: int) -> bool:
        """Add violated subset-row cuts: of any three customers, at most one route serves two or more."""
        used = self.shares > ROUNDING
        serves, shares = self.serves[used].astype(float), self.shares[used]
        pairs = serves.T @ (serves * shares[:, None])
        violated = []
        for a in range(1, self.customers - 1):
            all_three = serves.T @ (serves * (shares * serves[:, a])[:, None])
            excess = np.triu(pairs[a][:, None] + pairs[a] + pairs - 2 * all_three - 1, 1)
            violated += [
                (-round(excess[b, c], 6), a, b, c) for b, c in np.argwhere(excess > LEAST_VIOLATION) if b > a
            ]
        triples: list[list[int]] = []
        uses, room = np.zeros(self.customers + 1), min(CUTS_AT_ONCE, most - len(self.triples))
        for _, *triple in sorted(violated):
            if len(triples) < room and uses[triple].max() < CUTS_AT_CUSTOMER:
                triples.append(triple)
                uses[triple] += 1
                columns = self.slacks + np.flatnonzero(self.serves[:, triple].sum(axis=1) >= 2)
                self.lp.addRow(-np.inf, 1.0, len(columns), columns, np.ones(len(columns)))
        self.triples = np.vstack([self.triples, np.array(triples, dtype=np.int64).reshape(-1, 3)])
        self.lower = np.append(self.lower, [-np.inf] * len(triples))
        self.upper = np.append(self.upper, [1.0] * len(triples))
        return bool(triples)

    def shed(self) -> None:
        """Drop the dearer half of the columns once there are too many. Pricing finds again what is missed."""
        if len(self.reduced) > MOST_COLUMNS:
            kept = np.ones(len(self.columns), dtype=bool)
            kept[: len(self.reduced)] = abs(self.reduced) <= max(ROUNDING, np.median(abs(self.reduced)))
            self.lp.deleteCols(int((~kept).sum()), self.slacks + np.flatnonzero(~kept))
            self.columns, self.serves = list(compress(self.columns, kept)), self.serves[kept]
            self.tours, self.reduced = {column.tour for column in self.columns}, np.zeros(0)

    def whole_plan(self, root: Branch, cutoff: float, seconds: float, stop: Event) -> list[Column]:
        """A short search for a plan among the most promising columns. It proves nothing."""
        order = np.argsort(self.reduced, kind="stable")[:INTEGER_COLUMNS]
        order = order[self.reduced[order] < cutoff - self.value]
        alone = [row for row, column in enumerate(self.columns) if len(column.tour[1]) == 1]
        rows = np.union1d(order, alone).astype(int)
        columns, lower, upper = [self.columns[row] for row in rows], self.lower.copy(), self.upper.copy()
        lower[self.fleet_rows], upper[self.fleet_rows] = root.fewest, root.most
        program = Program(lower[: self.slacks], upper[: self.slacks], stop.is_set)
        entries = self._entries(columns, self.serves[rows])[: self.slacks]
        program.add_columns(np.array([column.cost for column in columns]), entries)
        return [columns[chosen] for chosen in program.solve_whole(cutoff, seconds)]
