"""Cut a sequence of customers into routes and choose their vehicle types, within the fleet's limits.

A shortest path over (customers served, vehicles used of each type). It is exact for fleets of the paper's
size. For larger ones, mixes of types with the same number of routes share a cell, and the cheapest stays.
"""

import math

import numpy as np

from hfvrp.kernel.compile import kernel, record
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.structs import Struct
from hfvrp.model.errors import InputError
from hfvrp.solvers.sequences.compiled.scoring import Scorer, score

MOST_CELLS = 200_000
MOST_BYTES = 2**30
CELL = record(value=float, mix=int, start=np.int32, parent=np.int32, type=np.int32)


class SplitTable(Struct):
    """Cell [served, routes * mixes + mix % mixes] holds the best way there, and the last route of it."""

    cells: np.ndarray
    used: np.ndarray  # Vehicles of each type behind each cell.
    radix: np.ndarray  # What one more vehicle of each type adds to `mix`.
    live: np.ndarray
    mixes: int


def split_table(problem: Problem) -> SplitTable:
    customers = int(problem.params["customers"])
    routes = min(customers, int(problem.params["fleet"]))
    # The last type's number follows from the others and the number of routes.
    choices = [min(customers, int(count)) + 1 for count in problem.vehicles["available"][:-1]]
    mixes = max(1, min(math.prod(choices), MOST_CELLS // ((customers + 1) * (routes + 1))))
    radix = [math.prod(choices[:vehicle_type]) % mixes for vehicle_type in range(len(choices))] + [0]
    shape = customers + 1, (routes + 1) * mixes
    if (needed := math.prod(shape) * (CELL.itemsize + 4 * len(radix))) > MOST_BYTES:
        raise InputError(
            f"cutting {customers:,} customers among {routes:,} vehicles of {len(radix)} types would take "
            f"{needed / 2**30:.1f} GB, and this algorithm's limit is {MOST_BYTES / 2**30:g} GB. "
            "Use the default algorithm, ruin-recreate, or give the fleet fewer spare vehicles."
        )
    used = np.zeros((*shape, len(radix)), np.int32)
    return SplitTable(np.zeros(shape, CELL), used, np.array(radix), np.zeros(shape[1], np.int64), mixes)


@kernel
def split(
    scorer: Scorer,
    table: SplitTable,
    sequence: np.ndarray,
    weight: float,
    ends: np.ndarray,
    types: np.ndarray,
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

    farthest = 0
    for start in range(size):
        # In haste, go on only from the farthest cut so far, and from even cuts, which always work.
        in_haste, live = scorer.work.out_of_time[0], 0
        if in_haste and start < farthest and start % even_share:
            continue
        for cell in range(width - mixes):
            if cells[start, cell].value < np.inf:
                table.live[live] = cell
                live += 1
        live = min(live, 1) if in_haste else live  # The way with the fewest routes.
        for vehicle_type in range(len(vehicles) if live else 0):
            for end in range(start + 1, size + 1):
                value = score(scorer, vehicle_type, sequence[start:end], weight)
                if value >= scorer.penalty and end - start > even_share:
                    break
                for cell in table.live[:live]:
                    if used[start, cell, vehicle_type] == vehicles[vehicle_type].available:
                        continue
                    before = cells[start, cell]
                    mix = before.mix + table.radix[vehicle_type]
                    mix -= mixes if mix >= mixes else 0
                    target = cell - before.mix + mixes + mix
                    after = cells[end, target]
                    if before.value + value < after.value:
                        after.value, after.mix, farthest = before.value + value, mix, max(farthest, end)
                        after.start, after.parent, after.type = start, cell, vehicle_type
                        for other in range(len(vehicles)):
                            used[end, target, other] = used[start, cell, other] + (other == vehicle_type)

    best, lowest = 0, np.inf
    for cell in range(width):
        idle = scorer.problem.params.fleet - cell // mixes if scorer.problem.params.use_all else 0
        if cells[size, cell].value + idle * scorer.penalty < lowest:
            best, lowest = cell, cells[size, cell].value + idle * scorer.penalty
    routes, end = best // mixes, size
    for route in range(routes - 1, -1, -1):
        last = cells[end, best]
        ends[route], types[route] = end, last.type
        end, best = last.start, last.parent
    return routes
