"""Cut a sequence of customers into routes and choose their vehicle types, within the fleet's limits.

A shortest path over (customers served, vehicles used of each type). It is exact for fleets of the paper's
size. For larger ones, mixes of types with the same number of routes share a cell, and the cheapest stays.
"""

import math
from typing import NamedTuple

import numpy as np

from hfvrp.kernel.compile import kernel, record
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.sequences.scoring import Scorer, score

MOST_CELLS = 200_000
CELL = record(value=float, mix=int, start=np.int32, parent=np.int32, kind=np.int32)


class SplitTable(NamedTuple):
    """Cell [served, routes * mixes + mix % mixes] holds the best way there, and the last route of it."""

    cells: np.ndarray
    used: np.ndarray  # Vehicles of each type behind each cell.
    radix: np.ndarray  # What one more vehicle of each type adds to `mix`.
    live: np.ndarray
    mixes: int


def split_table(problem: Problem) -> SplitTable:
    customers = int(problem.rules["customers"])
    routes = min(customers, int(problem.rules["fleet"]))
    # The last type's number follows from the others and the number of routes.
    choices = [min(customers, int(count)) + 1 for count in problem.vehicles["available"][:-1]]
    mixes = max(1, min(math.prod(choices), MOST_CELLS // ((customers + 1) * (routes + 1))))
    radix = [math.prod(choices[:kind]) % mixes for kind in range(len(choices))] + [0]
    shape = customers + 1, (routes + 1) * mixes
    used = np.zeros((*shape, len(radix)), np.int32)
    return SplitTable(np.zeros(shape, CELL), used, np.array(radix), np.zeros(shape[1], np.int64), mixes)


@kernel
def split(
    scorer: Scorer,
    table: SplitTable,
    sequence: np.ndarray,
    weight: float,
    ends: np.ndarray,
    kinds: np.ndarray,
) -> int:
    """Write where each route ends and its vehicle type, and return the number of routes."""
    cells, used, mixes, vehicles = table.cells, table.used, table.mixes, scorer.problem.vehicles
    size, width = len(sequence), cells.shape[1]
    # Routes this long are always allowed, at a penalty, so that some cut exists.
    even_share = math.ceil(size / (width // mixes - 1))
    for served in range(size + 1):
        for cell in range(width):
            cells[served, cell].value = np.inf
    cells[0, 0].value = 0.0

    for start in range(size):
        live = 0
        for cell in range(width - mixes):
            if cells[start, cell].value < np.inf:
                table.live[live] = cell
                live += 1
        for kind in range(len(vehicles) if live else 0):
            for end in range(start + 1, size + 1):
                value = score(scorer, kind, sequence[start:end], weight)
                if value >= scorer.penalty and end - start > even_share:
                    break
                for cell in table.live[:live]:
                    if used[start, cell, kind] == vehicles[kind].available:
                        continue
                    before = cells[start, cell]
                    mix = before.mix + table.radix[kind]
                    mix -= mixes if mix >= mixes else 0
                    target = cell - before.mix + mixes + mix
                    after = cells[end, target]
                    if before.value + value < after.value:
                        after.value, after.mix = before.value + value, mix
                        after.start, after.parent, after.kind = start, cell, kind
                        for other in range(len(vehicles)):
                            used[end, target, other] = used[start, cell, other] + (other == kind)

    best, lowest = 0, np.inf
    for cell in range(width):
        idle = scorer.problem.rules.fleet - cell // mixes if scorer.problem.rules.use_all else 0
        if cells[size, cell].value + idle * scorer.penalty < lowest:
            best, lowest = cell, cells[size, cell].value + idle * scorer.penalty
    routes, end = best // mixes, size
    for route in range(routes - 1, -1, -1):
        last = cells[end, best]
        ends[route], kinds[route] = end, last.kind
        end, best = last.start, last.parent
    return routes
