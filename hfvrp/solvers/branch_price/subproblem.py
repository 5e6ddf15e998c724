"""Pricing: find routes of negative reduced cost, and say how negative any route can be."""

from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds import largest_stretch, relaxed
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.tours import evaluated
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.tours import Tours
from hfvrp.solvers.branch_price.completion import DEPOT, completion, fill
from hfvrp.solvers.branch_price.labelling import LABEL, Duals, Network, extend, mark_undominated

NEGATIVE = -1e-6  # A reduced cost above this is rounding.
NARROWEST_BEAM, WIDENING = 300, 6
ROUTES_AT_ONCE, LABELS_AT_ONCE = 100, 100_000

Tour = tuple[int, tuple[int, ...]]  # A vehicle type and its customers, in a form that a set can hold.


class Column(NamedTuple):
    tour: Tour
    cost: float
    loss: float  # Of satisfaction.


class Sweep(NamedTuple):
    """What one run of the labelling found."""

    columns: list[Column]
    least: float  # No route has a lower reduced cost, among those that the beam had room for.
    unseen: float  # The same for those that it had no room for.


class Subproblem:
    """The pricing problem of one vehicle type."""

    def __init__(
        self, problem: Problem, work: Workspace, vehicle_type: int, stopped: Callable[[], bool]
    ) -> None:
        self.problem, self.work, self.type, self.stopped = problem, work, vehicle_type, stopped
        self.widest_beam = problem.case.params.solver.branch_price.labels
        # Planned chargers are placed by a heuristic, whose price of a route bounds nothing.
        self.prices_exactly = not problem.vehicles[vehicle_type]["plans_chargers"]
        self.relaxed = relaxed(problem, vehicle_type)
        self.vehicle, customers = self.relaxed.vehicles[0], self.relaxed.nodes[1:]
        size = len(self.relaxed.nodes)
        self.network = Network(
            problem=self.relaxed,
            table=completion(self.relaxed),
            last_ready=float(customers["ready"].max()),
            stretch=largest_stretch(problem),
            shortest_life=float(min(customers["shelf_life"].min(), self.vehicle["longest_shift"])),
            keys=np.random.default_rng(0).integers(2**64, size=size, dtype=np.uint64),
            visited=np.zeros(size, dtype=np.int64),
            cut_penalties=np.zeros(size),
        )
        self.buffer = np.zeros(LABELS_AT_ONCE + 1, dtype=LABEL)

    def price(self, duals: Duals, known: Container[Tour]) -> tuple[list[Column], float]:
        """New columns, and a bound on every route's reduced cost. Tries harder only while it finds none."""
        fill(self.relaxed, self.network.table, duals.customers, duals.allowed)
        beam, dominance, bound = min(NARROWEST_BEAM, self.widest_beam), True, -np.inf
        while True:
            columns, least, unseen = self.sweep(duals, known, beam, dominance)
            bound = max(bound, min(least, unseen))
            if columns or bound > 2 * NEGATIVE or self.stopped():
                return columns, bound
            if dominance and least < NEGATIVE and self.prices_exactly:
                dominance = False  # A route is cheap only for the relaxed vehicle, and may hide a real one.
            elif unseen < NEGATIVE and beam < self.widest_beam:
                beam = min(beam * WIDENING, self.widest_beam)
            else:
                return columns, bound

    def columns(self, paths: np.ndarray) -> np.ndarray:
        """The real cost and loss of each row of customers. Breaking a rule makes the cost infinite."""
        count, length = paths.shape
        ends, types = length * np.arange(1, count + 1, dtype=np.int32), np.full(count, self.type, np.int32)
        priced = evaluated(Tours(paths.ravel(), ends, types), self.problem, self.work)
        priced[priced[:, 2] > 0, 0] = np.inf
        return priced[:, :2]

    def sweep(self, duals: Duals, known: Container[Tour], beam: int, dominance: bool) -> Sweep:
        """Grow all routes in step, keeping the `beam` most promising labels of each length."""
        labels, paths = np.zeros(1, dtype=LABEL), np.zeros((1, 0), dtype=np.int32)
        labels["depart"] = labels["time"] = self.relaxed.nodes["ready"][DEPOT]
        labels["cost"], labels["credit"] = self.vehicle["fixed_cost"], duals.customers[DEPOT]
        labels["bound"] = -np.inf
        found, least, unseen = [], 0.0, 0.0
        while len(labels):
            labels, cutoff = self._extended(duals, labels, paths, beam)
            paths = np.column_stack([paths[labels["parent"]], labels["node"].astype(np.int32)])
            unseen = min(unseen, cutoff)
            if dominance:
                labels, paths = self._undominated(duals, labels, paths)
            ended, routes = labels[labels["closed"] < 0], paths[labels["closed"] < 0]
            cost, loss = self.columns(routes).T
            reduced = cost - ended["credit"] + duals.loss_price * loss
            # A label dominates at relaxed prices, so only those bound the routes that it stands for.
            proven = reduced if self.prices_exactly and not dominance else ended["closed"]
            least = min(least, proven.min(initial=0.0))
            for row in np.argsort(reduced, kind="stable")[:ROUTES_AT_ONCE]:
                tour = (self.type, tuple(routes[row].tolist()))
                if reduced[row] < NEGATIVE and tour not in known:
                    found.append((reduced[row], Column(tour, cost[row], loss[row])))
        # Other orders of the same customers would only crowd the master.
        cheapest: dict[frozenset[int], Column] = {}
        for _, column in sorted(found):
            cheapest.setdefault(frozenset(column.tour[1]), column)
        return Sweep(list(cheapest.values())[:ROUTES_AT_ONCE], least, unseen)

    def _extended(
        self, duals: Duals, labels: np.ndarray, paths: np.ndarray, beam: int
    ) -> tuple[np.ndarray, float]:
        """The best extensions, and a bound on all others."""
        kept, cutoff, batch = [labels[:0]], 0.0, LABELS_AT_ONCE // len(duals.customers)
        for first in range(0, len(labels), batch):
            if len(labels) > batch and self.stopped():
                return labels[:0], min(cutoff, labels["bound"].min())
            part = slice(first, first + batch)
            count = extend(self.network, duals, labels[part], paths[part], cutoff, self.buffer)
            self.buffer["parent"][:count] += first
            kept.append(self.buffer[:count].copy())
            if sum(map(len, kept)) > (beam if part.stop >= len(labels) else 2 * beam):
                merged = np.concatenate(kept, dtype=LABEL)
                order = np.argsort(merged["bound"], kind="stable")
                kept, cutoff = [merged.take(order[:beam])], float(merged["bound"][order[beam]])
        return np.concatenate(kept, dtype=LABEL), cutoff

    def _undominated(
        self, duals: Duals, labels: np.ndarray, paths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        order = np.lexsort((labels["cost"], labels["node"], labels["key"]))
        labels, paths, kept = labels.take(order), paths[order], np.zeros(len(labels), dtype=bool)
        mark_undominated(self.network, duals, labels, paths, kept)
        return labels.compress(kept), paths[kept]
