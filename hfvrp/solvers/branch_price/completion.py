"""Completion bounds: the least that the rest of a route can add to its reduced cost.

Dynamic programming backwards over the customer being left, a bucket of time, and the load still to deliver
in whole levels. Each leg is priced at the best moment of its bucket, and pickups and freshness are left out.
A customer may recur, but not while the route stays among its neighbours (ng-routes).
"""

import numpy as np

from hfvrp.kernel.bounds import SLACK, least_leg_cost
from hfvrp.kernel.compile import inlined, kernel, record
from hfvrp.kernel.problem import NEVER, Problem, nearest_customers
from hfvrp.kernel.structs import Struct

DEPOT = 0  # Of a relaxed problem.
NEIGHBOURS, MOST_LEVELS = 4, 128
FEWEST_BUCKETS, MOST_BUCKETS, EFFORT = 6, 240, 8e6  # Effort counts buckets × arcs × levels.
FORBIDDEN = -1

# Driving to a customer and serving it, or driving home. It ends in one of the buckets from first to last.
LEG = record(cost=float, per_kg=float, first=np.int32, last=np.int32)


class Completion(Struct):
    starts: np.ndarray  # Of the buckets. The last one has no end.
    unit: float  # Kg in a level.
    spare: int  # Customers who want less than a level. Each takes one, so that every leg makes progress.
    steps: np.ndarray  # Levels that each customer takes.
    kg: np.ndarray  # The least load that each level stands for.
    near: np.ndarray  # Each customer's neighbours. A memory has one bit for each: was it visited?
    memories: np.ndarray  # [from, to, memory before]: the memory after, or FORBIDDEN.
    forgets: np.ndarray  # [from, to]: the memory before does not matter.
    legs: np.ndarray  # [bucket, from, to]
    short: np.ndarray  # Scratch: legs that may end in the bucket where they start.
    least: np.ndarray  # [bucket, customer, memory, level]: the bounds.


def completion(problem: Problem) -> Completion:
    """Everything that does not depend on dual prices. `fill` does the rest."""
    size, delivery = len(problem.nodes), problem.nodes["delivery"]
    heaviest = min(problem.vehicles["capacity"][0], delivery.sum())
    whole = np.gcd.reduce(delivery.astype(np.int64)) if (delivery % 1 == 0).all() else 0
    unit = float(max(whole, heaviest / MOST_LEVELS) or 1)
    steps = np.floor(delivery / unit).astype(np.int64)
    spare = int((steps[1:] == 0).sum())
    kg = unit * np.maximum(0, np.arange(int(heaviest / unit + SLACK) + spare + 1) - spare)

    near = np.ascontiguousarray(nearest_customers(problem, NEIGHBOURS + 1)[:, 1:])
    memories = _memories(near)
    buckets = int(np.clip(EFFORT / (size * size * len(kg)), FEWEST_BUCKETS, min(MOST_BUCKETS, 8 * size)))
    starts = np.linspace(problem.nodes["ready"][DEPOT], _evening(problem), buckets)
    legs = np.zeros((buckets, size, size), dtype=LEG)
    _price_legs(problem, starts, legs)
    forgets = (memories == memories[:, :, :1]).all(axis=2)
    short = np.zeros((size * size, 2), dtype=np.int64)
    least = np.zeros((buckets, size, memories.shape[2], len(kg)))
    return Completion(
        starts, unit, spare, np.maximum(steps, 1), kg, near, memories, forgets, legs, short, least
    )


def _evening(problem: Problem) -> float:
    """A guess at when most routes are over. A poor one weakens the bounds, which stay valid."""
    depot, customers = problem.nodes[DEPOT], problem.nodes[1:]
    stops = min(len(customers), problem.vehicles["capacity"][0] / max(customers["delivery"].mean(), SLACK))
    minutes = stops * (customers["service"].mean() + problem.length.mean() * problem.params["best_pace"] / 2)
    return max(depot["ready"], min(depot["due"], max(depot["ready"], customers["ready"].max()) + minutes))


def _memories(near: np.ndarray) -> np.ndarray:
    size, bits = near.shape
    nodes, memory = np.arange(size), np.arange(2**bits)
    known = np.zeros((size, len(memory), size), dtype=bool)  # [at, memory, who]
    for bit in range(bits):
        known[nodes, :, near[:, bit]] = memory >> bit & 1
    known[nodes, :, nodes] = True
    after = known[:, :, near] @ (1 << np.arange(bits))
    return np.ascontiguousarray(np.where(known, FORBIDDEN, after).transpose(0, 2, 1))


@inlined
def bucket_of(starts: np.ndarray, time: float) -> int:
    width = (starts[-1] - starts[0]) / (len(starts) - 1)
    return len(starts) - 1 if time >= starts[-1] or width == 0 else max(0, int((time - starts[0]) / width))


@kernel
def _price_legs(problem: Problem, starts: np.ndarray, legs: np.ndarray) -> None:
    for bucket in range(len(starts)):
        early, late = starts[bucket], NEVER if bucket == len(starts) - 1 else starts[bucket + 1]
        for origin in range(1, len(problem.nodes)):
            for target in range(len(problem.nodes)):
                leg = legs[bucket, origin, target]
                cost, leg.per_kg, soonest, latest = least_leg_cost(
                    problem, problem.vehicles[0], origin, target, early, late
                )
                leg.cost = np.inf if origin == target else cost
                leg.first = max(bucket, bucket_of(starts, soonest))
                leg.last = max(leg.first, bucket_of(starts, latest))


@inlined
def _lower(row: np.ndarray, onward: np.ndarray, kg: np.ndarray, cost: float, per_kg: float) -> None:
    for level in range(len(row)):
        value, before = cost + per_kg * kg[level] + onward[level], row[level]
        row[level] = value if value < before else before


@kernel
def fill(problem: Problem, table: Completion, duals: np.ndarray, allowed: np.ndarray) -> None:
    """Compute the bounds for these dual prices of the customers, on the arcs that are allowed."""
    least, size = table.least, len(duals)
    for bucket in range(len(table.starts) - 1, -1, -1):
        short = 0
        for origin in range(1, size):
            node, rows = problem.nodes[origin], least[bucket, origin]
            if bucket < bucket_of(table.starts, node.ready + node.service):
                continue
            rows[0, :] = np.inf
            rows[0, 0] = table.legs[bucket, origin, DEPOT].cost if allowed[origin, DEPOT] else np.inf
            # Most legs are the same whatever is remembered. They are worked out once, then copied.
            _later_buckets(table, duals, allowed, bucket, origin, True)
            for memory in range(1, len(rows)):
                for level in range(len(table.kg)):
                    rows[memory, level] = rows[0, level]
            _later_buckets(table, duals, allowed, bucket, origin, False)
            for target in range(1, size):
                leg = table.legs[bucket, origin, target]
                if leg.first == bucket and leg.cost < np.inf and allowed[origin, target]:
                    table.short[short, 0], table.short[short, 1] = origin, target
                    short += 1
        _same_bucket(table, duals, bucket, short)


@inlined
def _later_buckets(
    table: Completion, duals: np.ndarray, allowed: np.ndarray, bucket: int, origin: int, forgets: bool
) -> None:
    least = table.least
    for target in range(1, len(duals)):
        leg, step = table.legs[bucket, origin, target], table.steps[target]
        if leg.cost == np.inf or not allowed[origin, target] or table.forgets[origin, target] != forgets:
            continue
        for memory in range(1 if forgets else least.shape[2]):
            after = table.memories[origin, target, memory]
            if after != FORBIDDEN:
                row, cost = least[bucket, origin, memory, step:], leg.cost - duals[target]
                for later in range(max(leg.first, bucket + 1), leg.last + 1):
                    _lower(row, least[later, target, after], table.kg[step:], cost, leg.per_kg)


@inlined
def _same_bucket(table: Completion, duals: np.ndarray, bucket: int, short: int) -> None:
    """Level by level, since these legs read the bucket that they write."""
    least = table.least[bucket]
    for level in range(1, len(table.kg)):
        for arc in range(short):
            origin, target = table.short[arc, 0], table.short[arc, 1]
            leg, rest = table.legs[bucket, origin, target], level - table.steps[target]
            if rest < 0:
                continue
            cost = leg.cost + leg.per_kg * table.kg[level] - duals[target]
            for memory in range(least.shape[1]):
                after = table.memories[origin, target, memory]
                if after != FORBIDDEN:
                    value = cost + least[target, after, rest]
                    least[origin, memory, level] = min(least[origin, memory, level], value)


@inlined
def least_to_come(
    table: Completion, customer: int, time: float, visited: np.ndarray, room: float, per_kg: float
) -> float:
    """The bound on leaving `customer`, if `room` kg more fit and each has already cost `per_kg`."""
    memory = 0
    for bit in range(table.near.shape[1]):
        memory |= visited[table.near[customer, bit]] << bit
    row, best = table.least[bucket_of(table.starts, time), customer, memory], np.inf
    for level in range(min(len(row), int(room / table.unit + SLACK) + table.spare + 1)):
        best = min(best, row[level] + per_kg * table.kg[level])
    return best
