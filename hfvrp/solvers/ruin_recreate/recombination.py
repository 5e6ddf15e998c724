"""Set partitioning: the cheapest plan that can be put together from pooled routes."""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, vstack

from hfvrp.model.tours import Tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.programs import Program
from hfvrp.solvers.ruin_recreate.worker import Goal

Pool = tuple[np.ndarray, np.ndarray]  # Routes, and the array of stops that they point into.
WORTHWHILE = 100 * TOLERANCE
POOL_FACTOR = 100  # The linear program prices this many times the stops that the integer program gets.


class Partition:
    """Choose routes so that each customer is in one. Rows: the customers, the vehicle types, the loss.

    An order with a prize may be in none. Values then count from the plan that leaves all such orders out.
    """

    def __init__(self, pricer: Pricer, pools: list[Pool], goal: Goal, most_stops: float) -> None:
        self.customers, self.most_stops = pricer.size, most_stops
        is_optional = np.isfinite(prizes := np.array(pricer.prizes[1:]))
        gains = np.where(is_optional, prizes + goal.weight, 0.0)
        self.lower = np.concatenate([~is_optional, pricer.must_go, [-math.inf]])
        self.upper = np.concatenate(
            [np.ones(pricer.size), pricer.fleet, [goal.allowed_loss - is_optional.sum()]]
        )

        self.routes, self.stops = routes, stops = _best_routes(pools, goal.weight, POOL_FACTOR * most_stops)
        self.sizes, each = routes["size"], np.arange(len(routes))
        places = np.arange(self.sizes.sum()) + np.repeat(
            routes["start"] - self.sizes.cumsum() + self.sizes, self.sizes
        )
        visits = csc_array(
            (np.ones(len(places)), (stops[places] - 1, np.repeat(each, self.sizes))), (pricer.size, len(each))
        )
        types = csc_array((np.ones(len(each)), (routes["type"], each)), (len(pricer.fleet), len(each)))
        losses = (routes["loss"] - visits.T @ is_optional) * (goal.allowed_loss < math.inf)
        self.matrix = vstack([visits, types, csc_array(losses[None])], format="csc")
        self.values, self.base = routes["cost"] + goal.weight * routes["loss"] - visits.T @ gains, gains.sum()

    def solve(self, to_beat: float, seconds: float, stopped: Callable[[], bool]) -> Tours | None:
        """A plan whose value is below `to_beat`, if one is found in time."""
        deadline, to_beat = time.perf_counter() + seconds, to_beat - self.base

        def out_of_time() -> bool:
            return stopped() or time.perf_counter() > deadline

        relaxed = self._relax(to_beat, out_of_time)
        if relaxed is None:
            return None
        bound, shares, reduced = relaxed
        chosen = np.flatnonzero(shares > 0.5)
        if (np.abs(shares - shares.round()) > TOLERANCE).any():
            # A route whose reduced cost exceeds the gap is in no better plan.
            columns = np.flatnonzero(reduced < to_beat - bound)
            columns = columns[np.argsort(reduced[columns], kind="stable")]
            columns = columns[self.sizes[columns].cumsum() <= self.most_stops]
            program = Program(self.lower, self.upper, out_of_time)
            program.add_columns(self.values[columns], self.matrix[:, columns])
            left = max(0.0, deadline - time.perf_counter())
            chosen = np.sort(columns[program.solve_whole(to_beat - WORTHWHILE, left)])
        better = len(chosen) and self.values[chosen].sum() < to_beat - WORTHWHILE
        return Tours.of(map(self._route, chosen.tolist())) if better else None

    def _relax(
        self, to_beat: float, out_of_time: Callable[[], bool]
    ) -> tuple[float, np.ndarray, np.ndarray] | None:
        """The linear program's value, shares and reduced costs. Routes enter it as their prices call for."""
        program, rows = Program(self.lower, self.upper, out_of_time), len(self.lower)
        # A row may go uncovered at the price of a whole plan, so that there is always a solution.
        each = np.arange(rows, dtype=np.int32)
        prices = np.full(rows, abs(to_beat) - self.customers * self.values.min(initial=0.0))
        program.addCols(
            rows, prices, np.zeros(rows), np.maximum(self.upper, 0), rows, each, each, np.ones(rows)
        )
        columns = entering = np.arange(min(len(self.values), 2 * rows))
        reduced = np.zeros(0)
        while len(entering):
            program.add_columns(self.values[entering], self.matrix[:, entering])
            if not program.solve_linear():
                return None
            reduced = self.values - self.matrix.T @ np.array(program.getSolution().row_dual)
            reduced[columns] = np.maximum(reduced[columns], 0)
            entering = np.flatnonzero(reduced < -WORTHWHILE)
            entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * rows]]
            columns = np.concatenate([columns, entering])
        solution, bound = np.array(program.getSolution().col_value), program.getObjectiveValue()
        if not len(columns) or (solution[:rows] > TOLERANCE).any() or bound > to_beat - WORTHWHILE:
            return None
        shares = np.zeros(len(self.values))
        shares[columns] = solution[rows:]
        return bound, shares, reduced

    def _route(self, column: int) -> tuple[int, np.ndarray]:
        route = self.routes[column]
        return int(route["type"]), self.stops[route["start"] : route["start"] + route["size"]].copy()


def _best_routes(given: list[Pool], weight: float, most_stops: float) -> Pool:
    """The pooled routes from the best plans on."""
    pools, stops = zip(*given, strict=True)
    routes = pools[0]
    if len(pools) > 1:  # Threads find the same routes: keep the best order of each.
        for pool, offset in zip(pools, np.cumsum([0, *map(len, stops)]), strict=False):
            pool["start"] += offset
        routes = np.concatenate(pools)
        routes = routes[np.argsort(routes["cost"] + weight * routes["loss"], kind="stable")]
        routes = routes[np.unique(routes["key"], return_index=True)[1]]
    order = np.argsort(routes["merit"], kind="stable")
    return routes.take(order[routes["size"][order].cumsum() <= most_stops]), np.concatenate(stops)
