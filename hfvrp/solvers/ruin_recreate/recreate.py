"""Put absent customers back, one at a time and each in its cheapest place."""

import numpy as np

from hfvrp.kernel.compile import index, inlined, subroutine
from hfvrp.kernel.problem import AT_BEST_TIME
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.random import below, uniform
from hfvrp.solvers.ruin_recreate.candidates import NO_RELOAD, Place, with_customer
from hfvrp.solvers.ruin_recreate.insertion import cheapest_place, nowhere
from hfvrp.solvers.ruin_recreate.solution import ABSENT, assign, free_slot, set_aside, toggle_left_out, touch
from hfvrp.solvers.ruin_recreate.state import (
    Search,
    has_spare,
    idle_vehicles,
    objective,
    update,
    value_of,
)
from hfvrp.solvers.ruin_recreate.vehicles import place_in_larger_vehicle

FITTING_FIRST = 0.9  # How often a vehicle that must be used gets a customer who suits it, not the next one.
# The share of recreations in which a full route may take a larger vehicle. In all, small ones would die out.
LARGER_VEHICLES = 0.2
NEW_ROUTES = 0.03  # The share of recreations that start a route whether or not that pays at once.
# The share that overrate prizes, by up to this factor, since orders may pay together and not one by one.
EAGER, MOST_EAGER = 0.5, 4.0


@subroutine
def recreate(search: Search, count: int, ceiling: float) -> bool:
    """Insert the last `count` absent customers. Gives up, with False, once `ceiling` is out of reach."""
    problem, solution, totals = search.problem, search.solution, search.solution.totals
    _line_up(search, count, ceiling == np.inf)
    forced = uniform(search.rng) < NEW_ROUTES and ceiling < np.inf
    enlarges = search.settings.sizes_differ and ceiling < np.inf and uniform(search.rng) < LARGER_VEHICLES
    # Where only duration counts and vehicles are optional, no insertion makes a plan cheaper.
    leaves_well = problem.params.time_is_free or problem.params.departure == AT_BEST_TIME
    only_rises = problem.params.only_duration_counts and leaves_well and not problem.params.use_all
    eagerness = 1.0 if ceiling < np.inf else np.inf
    if problem.params.has_prizes and uniform(search.rng) < EAGER:
        eagerness *= MOST_EAGER ** uniform(search.rng)
    for turn in range(count):
        if idle_vehicles(search) and uniform(search.rng) < FITTING_FIRST:
            _bring_forward_cheap_alone(search, turn, count)
        customer = index(search.queue[turn])
        allowance = ceiling - objective(search) if only_rises else np.inf
        vehicle_type, alone = _cheapest_new_route(search, customer)
        place, is_optional = nowhere(alone), problem.prizes[customer] < np.inf
        if vehicle_type == ABSENT or not (idle_vehicles(search) or (forced and turn == 0)):
            if is_optional:
                allowance = min(allowance, eagerness * _price_of_leaving_out(search, customer))
            place = cheapest_place(search, customer, min(alone, allowance))
            if enlarges:
                place = place_in_larger_vehicle(search, customer, place)
        if place.slot != ABSENT:
            _insert(search, customer, place)
        elif vehicle_type != ABSENT and alone < allowance:
            _insert(
                search, customer, Place(alone, free_slot(solution), index(0), vehicle_type, index(NO_RELOAD))
            )
        elif is_optional:
            toggle_left_out(solution, customer)
        elif ceiling < np.inf:
            return False
        else:
            set_aside(solution, customer)
    return totals.absent == 0


@inlined
def _price_of_leaving_out(search: Search, customer: int) -> float:
    settings = search.settings
    is_at_floor = search.solution.totals.loss + 1 > settings.allowed_loss
    return search.problem.prizes[customer] + settings.weight + is_at_floor * settings.floor_price + TOLERANCE


@inlined
def _line_up(search: Search, count: int, optional_last: bool) -> None:
    """Move customers from the absent to the queue, sorted by a rule drawn from 16. Four are a shuffle."""
    problem, totals, order = search.problem, search.solution.totals, below(search.rng, 16)
    totals.absent -= count
    for turn in range(count):
        customer = search.solution.absent[totals.absent + turn]
        node, key = problem.nodes[customer], uniform(search.rng)
        if order < 3:  # The heaviest first.
            key = key * TOLERANCE - max(node.delivery, node.pickup)
        elif order < 5:  # The farthest.
            key = -search.geography.from_depot[customer]
        elif order < 6:  # The nearest.
            key = search.geography.from_depot[customer]
        elif order < 8:  # The narrowest window.
            key += min(node.due - node.ready, 1e9)
        elif order < 9:  # The first to open.
            key += node.ready
        elif order < 10:  # The last to close.
            key -= min(node.due, 1e9)
        elif order < 12:  # The most often left out.
            key -= search.absences[customer]
        elif order < 14 and problem.prizes[customer] < np.inf:  # The highest prize.
            key = -problem.prizes[customer]
        if optional_last and problem.prizes[customer] < np.inf:
            key += 1e10
        at = turn
        while at > 0 and search.keys[at - 1] > key:
            search.keys[at], search.queue[at] = search.keys[at - 1], search.queue[at - 1]
            at -= 1
        search.keys[at], search.queue[at] = key, customer


@inlined
def _bring_forward_cheap_alone(search: Search, turn: int, count: int) -> None:
    """Put a customer who is cheap to serve alone, give or take a half, at the head of the queue."""
    chosen, lowest = turn, np.inf
    for later in range(turn, count):
        value = _cheapest_new_route(search, index(search.queue[later]))[1] * (1 + uniform(search.rng) / 2)
        chosen, lowest = (later, value) if value < lowest else (chosen, lowest)
    for later in range(chosen, turn, -1):
        search.queue[later], search.queue[later - 1] = search.queue[later - 1], search.queue[later]


@subroutine
def _cheapest_new_route(search: Search, customer: int) -> tuple[int, float]:
    best, lowest = index(ABSENT), np.inf
    if search.solution.totals.routes < search.settings.most_routes:
        for vehicle_type in range(len(search.problem.vehicles)):
            if search.alone[customer, vehicle_type] < lowest and has_spare(search, vehicle_type):
                best, lowest = vehicle_type, search.alone[customer, vehicle_type]
    return best, lowest


@subroutine
def _insert(search: Search, customer: int, place: Place) -> None:
    solution, slot = search.solution, place.slot
    touch(solution, slot)
    size = with_customer(search, customer, place)
    for position in range(np.uint64(place.position), np.uint64(size)):
        solution.stops[slot, position + np.uint64(1)] = search.trial[position]
    solution.slot_of[customer] = slot
    assign(solution, slot, place.type, size)
    update(search, slot, value_of(search, slot) + place.delta + TOLERANCE)
