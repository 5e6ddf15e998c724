"""Places for a customer that look promising, and must be driven in full to know their price."""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds import price_of_trip, price_of_waiting, price_per_km, price_per_minute
from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import RELOAD, Problem
from hfvrp.kernel.route import arrival, lost_satisfaction
from hfvrp.kernel.schedule import SLACK
from hfvrp.solvers.random import uniform
from hfvrp.solvers.ruin_recreate.state import Search, true_value, value_of

BLINK = 0.01  # The chance of overlooking a position, which keeps greedy insertion from repeating itself.
NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)  # A new one, next to the customer.
MOST_IN_ROUNDS = 16  # Candidates.


class Place(NamedTuple):
    """Insert after `position` of `slot`, in a vehicle of `type`, for a rise in value of `delta`."""

    delta: float
    slot: int
    position: int
    type: int
    reload: int


@apart
def scan_rounds(search: Search, customer: int, slot: int, limit: float, count: int) -> int:
    """Add a day's promising places to the `count` candidates, and return their new number."""
    problem, route = search.work.optimistic, search.solution.routes[slot]
    vehicle, day, node = problem.vehicles[route.type], search.solution.outlines[slot], problem.nodes[customer]
    km_in, km_out, depot, per_km = (
        search.geography.km_to[customer],
        problem.km[customer],
        vehicle.depot,
        price_per_km(vehicle),
    )
    candidates, room, reloads = search.candidates[:MOST_IN_ROUNDS], vehicle.capacity + SLACK, 0
    # An insertion may save whatever the route now costs beyond its km.
    saving = value_of(search, slot) - price_of_trip(vehicle, day[route.size + 1].km)
    for position in range(1, route.size):
        reloads += day[position].node == depot
    may_reload = reloads < vehicle.max_reloads and route.size + 4 <= search.solution.stops.shape[1]

    for position in range(route.size + 1):
        before, after = day[position], day[position + 1]
        if after.latest + SLACK < node.ready + node.service:
            continue
        for reload in range(3 if may_reload else 1):
            km = km_in[before.node] + km_out[after.node] - (after.km - before.km)
            if reload == NO_RELOAD:
                fits = before.peak_before + node.delivery <= room and before.peak_after + node.pickup <= room
            elif reload == RELOAD_BEFORE:
                km += problem.km[before.node, depot] + km_in[depot] - km_in[before.node]
                to_deliver = 0.0 if after.node == depot else _to_deliver(day, position, depot)
                fits = before.node != depot and to_deliver + node.delivery <= room
            else:
                km += km_out[depot] + problem.km[depot, after.node] - km_out[after.node]
                fits = after.node != depot and before.delivered + node.delivery <= room
            worst = candidates[count - 1].rank if count == len(candidates) else np.inf
            if (
                not fits
                or km * per_km - saving >= limit
                or (km * per_km >= worst and problem.params.time_is_free)
            ):
                continue
            for_time = _price_of_time(
                problem, vehicle, before, after, customer, reload, search.settings.weight
            )
            if for_time < np.inf and uniform(search.rng) >= BLINK:
                place = Place(km * per_km - saving, slot, position, route.type, reload)
                count = add_candidate(candidates, count, km * per_km + for_time, place)
    return count


@inlined
def _to_deliver(day: np.ndarray, position: int, depot: int) -> float:
    """In the rest of the round."""
    end = position
    while day[end + 1].node != depot:
        end += 1
    return day[end].delivered - day[position].delivered


@inlined
def _price_of_time(
    problem: Problem,
    vehicle: Record,
    before: Record,
    after: Record,
    customer: int,
    reload: int,
    weight: float,
) -> float:
    """A guess at what an insertion adds in minutes, waiting and lateness. Infinite if it is too late."""
    params, node, depot, release = (
        problem.params,
        problem.nodes[customer],
        vehicle.depot,
        problem.releases[customer],
    )
    origin, leave = before.node, max(before.earliest, release + before.busy)
    if reload == RELOAD_BEFORE:
        origin, leave = (
            depot,
            max(arrival(problem, origin, depot, before.earliest) + vehicle.reload_minutes, release),
        )
    elif release > before.last_call + SLACK:
        return np.inf
    elif reload == RELOAD_AFTER and origin == depot:  # A round of its own waits for no other goods.
        leave = max(max(before.back + vehicle.reload_minutes, problem.nodes[depot].ready), release)
    reached = arrival(problem, origin, customer, leave)
    if params.hard and reached > node.due + SLACK:
        return np.inf
    last, time = customer, max(reached, node.ready) + node.service
    if reload == RELOAD_AFTER:
        last, time = depot, arrival(problem, customer, depot, time) + vehicle.reload_minutes
    onward = arrival(problem, last, after.node, time)
    if onward > after.latest + SLACK:
        return np.inf
    if params.time_is_free:
        return 0.0

    late = max(0.0, reached - node.due) + max(0.0, onward - after.punctual)
    waits = (origin != depot) * max(0.0, node.ready - reached) - after.wait
    waits += (last != depot) * max(0.0, problem.nodes[after.node].ready - onward)
    length = (
        problem.length[origin, customer]
        + problem.length[last, after.node]
        - problem.length[before.node, after.node]
    )
    length += problem.length[before.node, origin] + problem.length[customer, last]
    minutes = length * params.best_pace + (reload != NO_RELOAD) * vehicle.reload_minutes
    price = minutes * price_per_minute(problem, vehicle) + waits * price_of_waiting(problem, vehicle)
    return price + late * params.late_price + weight * lost_satisfaction(problem, late)


@subroutine
def add_candidate(candidates: np.ndarray, count: int, rank: float, place: Place) -> int:
    """The place's `delta` is only a bound."""
    if count == len(candidates) and rank >= candidates[count - 1].rank:
        return count
    count = min(count + 1, len(candidates))
    at = count - 1
    while at > 0 and candidates[at - 1].rank > rank:
        candidates[at] = candidates[at - 1]
        at -= 1
    new = candidates[at]
    new.rank, new.bound, new.slot, new.position, new.reload = (
        rank,
        place.delta,
        place.slot,
        place.position,
        place.reload,
    )
    return count


@subroutine
def evaluated(search: Search, customer: int, place: Place, best: Place) -> Place:
    """This place at its true price, if it proves better than `best`."""
    before, trial = value_of(search, place.slot), search.trial[: with_customer(search, customer, place)]
    delta = true_value(search, place.type, trial, before + best.delta) - before
    return Place(delta, place.slot, place.position, place.type, place.reload) if delta < best.delta else best


@subroutine
def with_customer(search: Search, customer: int, place: Place) -> int:
    """Write the route with `customer` in it to `search.trial`, and return its size."""
    size, more = search.solution.routes[place.slot].size, 1 + index(place.reload != NO_RELOAD)
    for at in range(size):
        search.trial[at + more * (at >= place.position)] = search.solution.stops[place.slot, at + 1]
    search.trial[place.position] = search.trial[place.position + more - 1] = RELOAD
    search.trial[place.position + (place.reload == RELOAD_BEFORE)] = customer
    return size + more
