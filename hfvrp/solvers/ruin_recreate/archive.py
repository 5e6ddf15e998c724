"""What a search keeps of the plans that it passes: the non-dominated ones, and a pool of good routes."""

import numpy as np

from hfvrp.kernel.compile import Record, blank, index, inlined, record, subroutine
from hfvrp.kernel.structs import Struct
from hfvrp.model.units import SHARE_TOLERANCE, TOLERANCE
from hfvrp.solvers.random import scramble
from hfvrp.solvers.ruin_recreate.solution import Solution, write_out

POOL_SIZE, POOL_STOPS = 2**16, 2**21  # The first is a power of two.
LOSS_GRADES = 8  # Orders of the same customers that differ in satisfaction are pooled side by side.

POINT = record(cost=float, loss=float, weight=float, row=int)
POOLED = record(
    key=np.uint64,  # Of the vehicle type, the set of customers and, roughly, the loss.
    type=int,
    start=int,
    size=int,
    cost=float,
    loss=float,
    merit=float,  # The objective of the best plan that had this route.
)
TALLY = record(
    points=int,
    allowed_loss=float,  # The user's floor. The cheapest point that meets it is never dropped.
    best=float,
    pooled_stops=int,
    relative_merit=bool,  # Count a route's merit from the best objective, not from zero.
    pool_margin=float,  # Routes are pooled from plans within this of the best.
)


class Archive(Struct):
    points: np.ndarray  # The front, from the cheapest on. One more than it may hold.
    plans: np.ndarray  # At `point.row`, a point's plan.
    best_plan: np.ndarray  # The plan of lowest objective, `tally.best`, since that was last reset.
    pool: np.ndarray
    pool_stops: np.ndarray
    tally: Record


def new_archive(customers: int, most_points: int) -> Archive:
    points = np.zeros(most_points + 1, POINT)
    points["row"] = np.arange(len(points))
    plans = np.zeros((len(points) + 1, 3, 2 * customers + 1), np.int32)  # With room for reloads.
    pool, stops = np.zeros(POOL_SIZE, POOLED), np.zeros(POOL_STOPS, np.int32)
    return Archive(points, plans[:-1], plans[-1], pool, stops, blank(TALLY))


@inlined
def offer(archive: Archive, solution: Solution, weight: float) -> None:
    """Add a complete plan to the front unless a point dominates it."""
    points, tally, cost, loss = archive.points, archive.tally, solution.totals.cost, solution.totals.loss
    low, high = 0, tally.points
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if points[middle].cost <= cost + TOLERANCE else (low, middle)
    if low and points[low - 1].loss <= loss + SHARE_TOLERANCE:
        return
    at = low - 1 if low and points[low - 1].cost >= cost - TOLERANCE else low
    if len(points) > 2 or at == 0:  # An archive of one point keeps the cheapest.
        _add_point(archive, solution, at, weight)


@subroutine
def _add_point(archive: Archive, solution: Solution, at: int, weight: float) -> None:
    points, tally, cost, loss = archive.points, archive.tally, solution.totals.cost, solution.totals.loss
    while at < tally.points and points[at].loss >= loss - SHARE_TOLERANCE:
        _drop_point(archive, at)
    row = points[tally.points].row
    for moved in range(tally.points, at, -1):
        points[moved] = points[moved - 1]
    points[at].cost, points[at].loss, points[at].weight, points[at].row = cost, loss, weight, row
    write_out(solution, archive.plans[row])
    tally.points += 1

    if tally.points == len(points):  # Full: drop the inner point that adds the least hypervolume.
        least, smallest = len(points) - 1, np.inf
        for inner in range(1, len(points) - 1):
            cheaper, point, dearer = points[inner - 1], points[inner], points[inner + 1]
            area = (dearer.cost - point.cost) * (cheaper.loss - point.loss)
            at_floor = point.loss <= tally.allowed_loss + SHARE_TOLERANCE < cheaper.loss
            if area < smallest and not at_floor:
                least, smallest = inner, area
        _drop_point(archive, least)


@inlined
def _drop_point(archive: Archive, at: int) -> None:
    points, row = archive.points, archive.points[at].row
    archive.tally.points -= 1
    for moved in range(at, archive.tally.points):
        points[moved] = points[moved + 1]
    points[archive.tally.points].row = row


@subroutine
def pool_routes(archive: Archive, solution: Solution, weight: float, merit: float, all_routes: bool) -> None:
    """Pool the routes that have just changed, or all. For each set of customers the best order stays."""
    tally = archive.tally
    for turn in range(solution.totals.slots if all_routes else solution.totals.touched):
        slot = turn if all_routes else solution.touched[turn]
        route = solution.routes[slot]
        key = scramble(
            -1 - route.type - len(solution.used) * int(LOSS_GRADES * np.sqrt(max(0.0, route.loss)))
        )
        for position in range(route.size):
            key ^= scramble(index(solution.stops[slot, position + 1]))
        entry = archive.pool[key & np.uint64(len(archive.pool) - 1)]
        room = len(archive.pool_stops) - tally.pooled_stops
        if route.size == 0:
            continue
        if entry.key == key:
            entry.merit = min(entry.merit, merit)
            if route.cost + weight * route.loss >= entry.cost + weight * entry.loss:
                continue
        elif (entry.size and entry.merit < merit) or route.size > room:
            continue
        else:
            entry.key, entry.type, entry.merit = key, route.type, merit
            entry.start, entry.size = tally.pooled_stops, route.size
            tally.pooled_stops += route.size
        entry.cost, entry.loss = route.cost, route.loss
        for position in range(route.size):
            archive.pool_stops[entry.start + position] = solution.stops[slot, position + 1]
