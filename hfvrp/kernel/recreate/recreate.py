"""Put absent customers back, one at a time and each in its cheapest place, and choose vehicle types."""

import numpy as np

from hfvrp.kernel.compile import index, inlined, kernel
from hfvrp.kernel.problem import DEPOT
from hfvrp.kernel.random import below, uniform
from hfvrp.kernel.recreate.draft import ABSENT, assign, customers_of, free_slot, set_aside, touch
from hfvrp.kernel.recreate.insertion import cheapest_place
from hfvrp.kernel.recreate.memo import true_price
from hfvrp.kernel.recreate.search import Search, has_spare, idle_vehicles, objective, update
from hfvrp.model.units import TOLERANCE

FITTING_FIRST = 0.9  # How often a vehicle that must be used gets a customer who suits it, not the next one.
NEW_ROUTES = 0.03  # The share of recreations that start a route whether or not that pays at once.


@kernel
def recreate(search: Search, count: int, ceiling: float) -> bool:
    """Insert the last `count` absent customers. Gives up, with False, once `ceiling` is out of reach."""
    problem, draft, totals = search.problem, search.draft, search.draft.totals
    _line_up(search, count)
    forced = uniform(search.rng) < NEW_ROUTES and ceiling < np.inf
    # Where time is free and vehicles optional, no insertion makes a plan cheaper.
    only_rises = problem.rules.timeless and not problem.rules.use_all
    for turn in range(count):
        if idle_vehicles(search) and uniform(search.rng) < FITTING_FIRST:
            _bring_forward_cheap_alone(search, turn, count)
        customer = index(search.queue[turn])
        allowance = ceiling - objective(search) if only_rises else np.inf
        kind, alone = _cheapest_new_route(search, customer)
        slot, position, delta = index(ABSENT), index(0), alone
        if kind == ABSENT or not (idle_vehicles(search) or (forced and turn == 0)):
            limit = min(alone, allowance)
            delta, slot, position = cheapest_place(
                problem, search.pricer, draft, search.finder, search.rng, customer, limit
            )
        if slot != ABSENT:
            _insert(search, customer, slot, position, draft.routes[slot].kind, delta)
        elif kind != ABSENT and alone < allowance:
            _insert(search, customer, free_slot(draft), index(0), kind, alone)
        elif ceiling < np.inf:
            return False
        else:
            set_aside(draft, customer)
    return totals.absent == 0


@inlined
def _line_up(search: Search, count: int) -> None:
    """Move customers from the absent to the queue, sorted by a rule drawn from 16. Four are a shuffle."""
    problem, totals, order = search.problem, search.draft.totals, below(search.rng, 16)
    totals.absent -= count
    for turn in range(count):
        customer = search.draft.absent[totals.absent + turn]
        node, key = problem.nodes[customer], uniform(search.rng)
        if order < 3:  # The heaviest first.
            key = key * TOLERANCE - max(node.delivery, node.pickup)
        elif order < 5:  # The farthest.
            key = -problem.km[DEPOT, customer]
        elif order < 6:  # The nearest.
            key = problem.km[DEPOT, customer]
        elif order < 8:  # The narrowest window.
            key += min(node.due - node.ready, 1e9)
        elif order < 9:  # The first to open.
            key += node.ready
        elif order < 10:  # The last to close.
            key -= min(node.due, 1e9)
        elif order < 12:  # The most often left out.
            key -= search.absences[customer]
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


@inlined
def _cheapest_new_route(search: Search, customer: int) -> tuple[int, float]:
    best, lowest = index(ABSENT), np.inf
    if search.draft.totals.routes < search.aim.most_routes:
        for kind in range(len(search.problem.vehicles)):
            if search.alone[customer, kind] < lowest and has_spare(search, kind):
                best, lowest = kind, search.alone[customer, kind]
    return best, lowest


@inlined
def _insert(search: Search, customer: int, slot: int, position: int, kind: int, delta: float) -> None:
    draft, route = search.draft, search.draft.routes[slot]
    touch(draft, slot)
    for moved in range(route.size, position, -1):
        draft.stops[slot, moved + 1] = draft.stops[slot, moved]
    draft.stops[slot, position + 1], draft.slot_of[customer] = customer, slot
    assign(draft, slot, kind, route.size + 1)
    update(search, slot, route.cost + search.pricer.dial.weight * route.loss + delta + TOLERANCE)


@kernel
def change_vehicle(search: Search, slot: int, allowance: float) -> None:
    """Offer a route a random other type: a spare vehicle, or else another route's in exchange."""
    draft, kinds, route = search.draft, len(search.problem.vehicles), search.draft.routes[slot]
    if route.size == 0:
        return
    kind, old_kind, partner = (route.kind + 1 + below(search.rng, kinds - 1)) % kinds, route.kind, ABSENT
    if not has_spare(search, kind):
        first = below(search.rng, draft.totals.slots)
        for step in range(draft.totals.slots):
            other = (first + step) % draft.totals.slots
            if draft.routes[other].size and draft.routes[other].kind == kind:
                partner = other
                break
        if partner == ABSENT:
            return
    rise = _rise(search, slot, kind) + (_rise(search, partner, old_kind) if partner != ABSENT else 0.0)
    if rise < allowance:
        for changed, new_kind in ((slot, kind), (partner, old_kind)):
            if changed != ABSENT:
                touch(draft, changed)
                assign(draft, changed, new_kind, draft.routes[changed].size)
                update(search, changed, np.inf)


@inlined
def _rise(search: Search, slot: int, kind: int) -> float:
    route = search.draft.routes[slot]
    cost, loss, _ = true_price(search.problem, search.pricer, kind, customers_of(search.draft, slot), np.inf)
    return cost - route.cost + search.pricer.dial.weight * (loss - route.loss)
