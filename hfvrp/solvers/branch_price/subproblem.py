"""Pricing: find routes of negative reduced cost, and say how negative any route can be."""

from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds.completion import completion, fill
from hfvrp.kernel.bounds.labelling import LABEL, Duals, Network, extend, mark_undominated
from hfvrp.kernel.bounds.relaxation import relax
from hfvrp.kernel.charging.workspace import workspace
from hfvrp.kernel.pricing import price_each
from hfvrp.kernel.problem import DEPOT, Problem
from hfvrp.model.case import Case

NEGATIVE = -1e-6  # A reduced cost above this is rounding.
NARROWEST_BEAM, WIDENING = 300, 6
ROUTES_AT_ONCE, LABELS_AT_ONCE = 100, 100_000

FrozenTour = tuple[int, tuple[int, ...]]  # A kernel's tour, in a form that a set can hold.


class Column(NamedTuple):
    tour: FrozenTour
    cost: float
    loss: float  # Of satisfaction.


class Sweep(NamedTuple):
    """What one run of the labelling found."""

    columns: list[Column]
    least: float  # No route has a lower reduced cost, among those that the beam had room for.
    unseen: float  # The same for those that it had no room for.


class Subproblem:
    """The pricing problem of one vehicle type."""

    def __init__(self, case: Case, problem: Problem, kind: int, stopped: Callable[[], bool]) -> None:
        self.problem, self.kind, self.stopped = problem, kind, stopped
        self.widest_beam = case.params.solver.branch_price.labels
        # Planned chargers are placed by a heuristic, whose price of a route bounds nothing.
        self.prices_exactly = not (problem.rules["planned"] and problem.vehicles[kind]["electric"])
        rates, km = relax(case, problem, kind)
        keys = np.random.default_rng(0).integers(2**64, size=len(km), dtype=np.uint64)
        scratch = np.zeros(len(km), dtype=np.int64), np.zeros(len(km))
        self.network = Network(rates, km, completion(problem, rates, km), keys, *scratch)
        self.work, self.buffer = workspace(problem), np.zeros(LABELS_AT_ONCE + 1, dtype=LABEL)

    def price(self, duals: Duals, known: Container[FrozenTour]) -> tuple[list[Column], float]:
        """New columns, and a bound on every route's reduced cost. Tries harder only while it finds none."""
        fill(self.problem, self.network.table, duals.prizes, duals.allowed)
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
        priced, ends = np.zeros((count, 3)), length * np.arange(1, count + 1)
        price_each(self.problem, self.work, np.full(count, self.kind), ends, paths.ravel(), priced)
        priced[priced[:, 2] > 0, 0] = np.inf
        return priced[:, :2]

    def sweep(self, duals: Duals, known: Container[FrozenTour], beam: int, dominance: bool) -> Sweep:
        """Grow all routes in step, keeping the `beam` most hopeful labels of each length."""
        labels, paths = np.zeros(1, dtype=LABEL), np.zeros((1, 0), dtype=np.int32)
        labels["depart"] = labels["time"] = self.problem.nodes["ready"][DEPOT]
        labels["cost"], labels["credit"] = self.network.rates["fixed_cost"], duals.prizes[DEPOT]
        labels["hope"] = -np.inf
        found, least, unseen = [], 0.0, 0.0
        while len(labels):
            labels, cutoff = self._extended(duals, labels, paths, beam)
            paths, unseen = np.column_stack([paths[labels["parent"]], labels["node"]]), min(unseen, cutoff)
            if dominance:
                labels, paths = self._undominated(duals, labels, paths)
            ended, routes = labels[labels["closed"] < 0], paths[labels["closed"] < 0]
            cost, loss = self.columns(routes).T
            reduced = cost - ended["credit"] + duals.loss_price * loss
            # A label dominates at relaxed prices, so only those bound the routes that it stands for.
            proven = reduced if self.prices_exactly and not dominance else ended["closed"]
            least = min(least, proven.min(initial=0.0))
            for row in np.argsort(reduced, kind="stable")[:ROUTES_AT_ONCE]:
                tour = (self.kind, tuple(routes[row].tolist()))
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
        """The best extensions, and a bound on the hope of all others."""
        kept, cutoff, batch = [labels[:0]], 0.0, LABELS_AT_ONCE // len(duals.prizes)
        for first in range(0, len(labels), batch):
            if len(labels) > batch and self.stopped():
                return labels[:0], min(cutoff, labels["hope"].min())
            part = slice(first, first + batch)
            count = extend(self.problem, self.network, duals, labels[part], paths[part], cutoff, self.buffer)
            self.buffer["parent"][:count] += first
            kept.append(self.buffer[:count].copy())
            if sum(map(len, kept)) > (beam if part.stop >= len(labels) else 2 * beam):
                merged = np.concatenate(kept)
                order = np.argsort(merged["hope"], kind="stable")
                kept, cutoff = [merged.take(order[:beam])], float(merged["hope"][order[beam]])
        return np.concatenate(kept), cutoff

    def _undominated(
        self, duals: Duals, labels: np.ndarray, paths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        order = np.lexsort((labels["cost"], labels["node"], labels["key"]))
        labels, paths, kept = labels.take(order), paths[order], np.zeros(len(labels), dtype=bool)
        mark_undominated(self.problem, self.network, duals, labels, paths, kept)
        return labels.compress(kept), paths[kept]
