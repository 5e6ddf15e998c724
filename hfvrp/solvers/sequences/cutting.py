"""Two ways to cut a sequence of customers into routes, and to give each route a vehicle of the fleet."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

from hfvrp.model.tours import Stops, Tour
from hfvrp.solvers.pricing import Price, Pricer

Used = tuple[int, ...]  # How many vehicles of each type.
MOST_MIXES = 64  # Of vehicle types, from which `optimal` goes on at one place. The paper's fleet has 49.


def greedy(pricer: Pricer, sequence: Stops, weight: float) -> list[Tour]:
    """Fill each truck in the sequence's order, until the next order does not fit: it would break a rule.

    Trucks go out in the order of their types. The last takes all that is left. If every truck must go out,
    one is also closed when there are only as many orders left as trucks. An order with a prize is left out
    if it would break a rule and no truck is left that could take it.
    """
    spare = [vehicle_type for vehicle_type, count in enumerate(pricer.fleet) for _ in range(count)]
    tours: list[Tour] = []
    left_out: list[Tour] = []
    for served, customer in enumerate(sequence):
        vehicle_type, stops = tours[-1] if tours else (0, ())
        may_take = stops and not (any(pricer.must_go) and len(sequence) - served <= len(spare))
        if may_take and _fits(pricer, vehicle_type, stops, (*stops, customer), weight):
            tours[-1] = vehicle_type, (*stops, customer)
            continue
        able = next((each for each in spare if not pricer.route(each, (customer,), weight).excess), None)
        if able is None and pricer.prizes[customer] < math.inf:
            left_out.append((pricer.courier, (customer,)))
        elif spare:
            tours.append((spare.pop(0 if able is None else spare.index(able)), (customer,)))
        else:
            tours[-1] = vehicle_type, (*stops, customer)
    return tours + left_out


def _fits(pricer: Pricer, vehicle_type: int, stops: Stops, longer: Stops, weight: float) -> bool:
    if pricer.overloads(vehicle_type, longer):
        return False
    return (
        pricer.route(vehicle_type, longer, weight).excess <= pricer.route(vehicle_type, stops, weight).excess
    )


def optimal(
    pricer: Pricer, sequence: Stops, weight: float, penalty: float, stopped: Callable[[], bool]
) -> list[Tour]:
    """The cuts and vehicle types of lowest value: a shortest path over (customers served, vehicles used).

    Terms of the whole plan play no part in it. If the search is `stopped` meanwhile, the cut is greedy.
    """
    size, fleet = len(sequence), pricer.fleet
    even_share = math.ceil(size / sum(fleet))  # Such routes may break rules, so that some cut exists.
    # best[n][used] is the lowest value for the first n customers, and last[n][used] the route that ends it.
    best: list[dict[Used, float]] = [{(0,) * len(fleet): 0.0}, *({} for _ in sequence)]
    last: list[dict[Used, Tour]] = [{} for _ in best]

    def extend(tour: Tour, end: int, price: Price, mixes: Iterable[tuple[Used, float]]) -> None:
        value, there = price.value(weight, penalty), best[end]
        for used, so_far in mixes:
            if so_far + value < there.get(used, math.inf):
                there[used], last[end][used] = so_far + value, tour

    for start in range(size):
        if stopped():
            return greedy(pricer, sequence, weight)
        mixes = _promising(best[start]).items()
        if pricer.prizes[sequence[start]] < math.inf:  # Leaving an order out uses no vehicle.
            left_out = pricer.courier, sequence[start : start + 1]
            extend(left_out, start + 1, pricer.route(*left_out, weight), mixes)
        for kind, count in enumerate(fleet):
            onward = [(_with(used, kind, +1), so_far) for used, so_far in mixes if used[kind] < count]
            for end in range(start + 1, size + 1 if onward else 0):
                tour, must_fit = (kind, sequence[start:end]), end - start > even_share
                if must_fit and pricer.overloads(*tour):
                    break
                price = pricer.route(*tour, weight)
                if must_fit and price.excess:
                    break
                extend(tour, end, price, onward)

    idle_price = penalty * any(pricer.must_go)
    used, tours = min(best[size], key=lambda used: best[size][used] - idle_price * sum(used)), list[Tour]()
    while size:
        tours.insert(0, last[size][used])
        kind, stops = tours[0]
        size, used = size - len(stops), used if kind == pricer.courier else _with(used, kind, -1)
    return tours


@lru_cache(10_000)
def _with(used: Used, kind: int, more: int) -> Used:
    return (*used[:kind], used[kind] + more, *used[kind + 1 :])


def _promising(values: dict[Used, float]) -> dict[Used, float]:
    """All of them, or for a large fleet only the best for each number of routes."""
    if len(values) <= MOST_MIXES:
        return values
    best = {sum(used): used for used in sorted(values, key=values.__getitem__, reverse=True)}
    return {used: values[used] for used in best.values()}
