"""Give a route another type of vehicle: at random, or the one that suits its load."""

import numpy as np

from hfvrp.kernel.bounds import price_of_trip
from hfvrp.kernel.compile import index, inlined, subroutine
from hfvrp.kernel.linking import apart, link
from hfvrp.kernel.schedule import SLACK
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.random import below, uniform
from hfvrp.solvers.ruin_recreate.candidates import NO_RELOAD, Place, evaluated
from hfvrp.solvers.ruin_recreate.solution import ABSENT, assign, touch
from hfvrp.solvers.ruin_recreate.state import Search, has_spare, true_value, update, value_of

# Shares of ruins. After some, a route changes type whatever that costs, and more often where sizes differ.
BLIND_CHANGES, BLIND_CHANGES_OF_SIZE = 0.05, 0.25
SHRINKINGS = 0.1  # After some others, the ruined routes take the vehicles that suit what is left in them.


@inlined
def shake_vehicles(search: Search) -> None:
    """After a ruin: now and then, change the vehicles of the ruined routes."""
    touched, sizes_differ = search.solution.totals.touched, search.settings.sizes_differ
    share = BLIND_CHANGES_OF_SIZE if sizes_differ else BLIND_CHANGES
    if len(search.problem.vehicles) > 1 and touched and uniform(search.rng) < share:
        slot = index(search.solution.touched[below(search.rng, touched)])
        _change_vehicle(search, slot, _random_type(search, slot), np.inf)
    elif sizes_differ and uniform(search.rng) < SHRINKINGS:
        fit_vehicles(search)


@inlined
def improve_vehicles(search: Search) -> None:
    """After a recreation: give the changed routes other vehicles, where that pays."""
    for turn in range(search.solution.totals.touched if len(search.problem.vehicles) > 1 else 0):
        slot = index(search.solution.touched[turn])
        _change_vehicle(search, slot, _random_type(search, slot), -TOLERANCE)
    if search.settings.sizes_differ:
        fit_vehicles(search)


def compile_size_moves(search: Search) -> None:
    """Only a fleet of several sizes needs these two. They judge by a load, so they serve single rounds."""
    if np.ptp(search.problem.vehicles["capacity"]) > 0 and not search.problem.params["has_rounds"]:
        search.settings["sizes_differ"] = True
        link(fit_vehicles)
        link(place_in_larger_vehicle)


@apart
def fit_vehicles(search: Search) -> None:
    """Offer each changed route the type that suits its load."""
    for turn in range(search.solution.totals.touched):
        slot = index(search.solution.touched[turn])
        _change_vehicle(search, slot, _type_for_load(search, slot, 0.0), -TOLERANCE)


@subroutine
def _random_type(search: Search, slot: int) -> int:
    types = len(search.problem.vehicles)
    return (search.solution.routes[slot].type + 1 + below(search.rng, types - 1)) % types


@subroutine
def _type_for_load(search: Search, slot: int, more: float) -> int:
    """The type that seems cheapest for a route with `more` kg: its own, or a spare one at its depot."""
    vehicles, route = search.problem.vehicles, search.solution.routes[slot]
    visits = search.solution.visits[slot]
    load, km = max(visits[0].peak_after, visits[0].load + more), visits[route.size + 1].km
    best, lowest = index(ABSENT), np.inf
    for vehicle_type in range(len(vehicles)):
        vehicle = vehicles[vehicle_type]
        fits = load <= vehicle.capacity + SLACK and vehicle.depot == vehicles[route.type].depot
        is_at_hand = vehicle_type == route.type or has_spare(search, vehicle_type)
        if fits and is_at_hand and price_of_trip(vehicle, km) < lowest:
            best, lowest = vehicle_type, price_of_trip(vehicle, km)
    return best


@apart
def place_in_larger_vehicle(search: Search, customer: int, best: Place) -> Place:
    """A place better than `best` in a changed route that is too full, if it gets a larger vehicle.

    Only the shortest detour of each route is tried.
    """
    problem, solution, delivery = search.problem, search.solution, search.problem.nodes[customer].delivery
    km_in, km_out = search.geography.km_to[customer], problem.km[customer]
    for turn in range(solution.totals.touched):
        slot = index(solution.touched[turn])
        route, stops, visits = solution.routes[slot], solution.stops[slot], solution.visits[slot]
        if route.size == 0 or route.size >= len(stops) - 2:
            continue
        if visits[0].load + delivery <= problem.vehicles[route.type].capacity + SLACK:
            continue
        larger = _type_for_load(search, slot, delivery)
        if larger == ABSENT:
            continue
        position, detour = index(0), np.inf
        for at in range(route.size + 1):
            km = km_in[stops[at]] + km_out[stops[at + 1]] - visits[at].leg
            position, detour = (at, km) if km < detour else (position, detour)
        km = visits[route.size + 1].km
        before = price_of_trip(problem.vehicles[route.type], km)
        if price_of_trip(problem.vehicles[larger], km + detour) - before < best.delta:
            best = evaluated(search, customer, Place(0.0, slot, position, larger, index(NO_RELOAD)), best)
    return best


@subroutine
def _change_vehicle(search: Search, slot: int, vehicle_type: int, allowance: float) -> None:
    """Offer a route another type: a spare vehicle, or else another route's in exchange."""
    solution, route = search.solution, search.solution.routes[slot]
    if route.size == 0 or vehicle_type == route.type or vehicle_type == ABSENT:
        return
    old_type, partner = route.type, ABSENT
    if not has_spare(search, vehicle_type):
        first = below(search.rng, solution.totals.slots)
        for step in range(solution.totals.slots):
            other = (first + step) % solution.totals.slots
            if solution.routes[other].size and solution.routes[other].type == vehicle_type:
                partner = other
                break
        if partner == ABSENT:
            return
    rise = _rise(search, slot, vehicle_type) + (
        _rise(search, partner, old_type) if partner != ABSENT else 0.0
    )
    if rise < allowance:
        for changed, new_type in ((slot, vehicle_type), (partner, old_type)):
            if changed != ABSENT:
                touch(solution, changed)
                assign(solution, changed, new_type, solution.routes[changed].size)
                update(search, changed, np.inf)


@subroutine
def _rise(search: Search, slot: int, vehicle_type: int) -> float:
    customers = search.solution.stops[slot, 1 : search.solution.routes[slot].size + 1]
    return true_value(search, vehicle_type, customers, np.inf) - value_of(search, slot)
