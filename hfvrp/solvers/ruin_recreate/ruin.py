"""Take a plan apart around a random customer: remove strings of customers from routes that pass near it."""

import numpy as np

from hfvrp.kernel.compile import index, inlined, subroutine
from hfvrp.kernel.problem import RELOAD
from hfvrp.kernel.route import arrival
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.random import below, uniform
from hfvrp.solvers.ruin_recreate.rounds import shake_rounds
from hfvrp.solvers.ruin_recreate.solution import ABSENT, assign, free_slot, set_aside, toggle_left_out, touch
from hfvrp.solvers.ruin_recreate.state import Search, has_spare, update, value_of

SPLIT_STRINGS = 0.5  # The share of strings that leave some customers in their middle.
SPLIT_ENDS = 0.1  # The chance, after each customer left, that no more are.


@inlined
def ruin(search: Search) -> None:
    solution, settings, rng, totals = search.solution, search.settings, search.rng, search.solution.totals
    customers = search.problem.params.customers
    has_rounds = search.problem.params.has_rounds
    usual = _usual_round(search) if has_rounds else (customers - totals.absent) / max(1, totals.routes)
    longest = min(settings.longest_string, max(1.0, usual))
    strings = int(1 + uniform(rng) * max(1.0, 4 * settings.removed / (1 + longest) - 1))
    seed = index(1 + below(rng, customers))
    if totals.absent and uniform(rng) < 0.5:  # Make room where it is needed.
        seed = index(solution.absent[below(rng, totals.absent)])

    if search.problem.params.has_prizes:
        _reconsider(search, seed)
    first_cut = second_cut = index(0)
    for customer in search.geography.neighbours[seed]:
        slot = index(solution.slot_of[customer])
        if slot == ABSENT or (solution.routes[slot].touched and not has_rounds):
            continue
        touch(solution, slot)
        cut = _remove_string(search, slot, index(customer), longest)
        search.counts.ruined += 1
        search.counts.collapsed += not update(search, slot, value_of(search, slot) + TOLERANCE)
        first_cut = cut if totals.touched == 1 else first_cut
        second_cut = cut if totals.touched == 2 else second_cut
        strings -= 1
        if not strings:
            break
    if totals.touched and has_rounds:
        shake_rounds(search, first_cut, second_cut)
    elif totals.touched and uniform(rng) < settings.tail_swaps:
        _swap_tails(search, first_cut, second_cut)


@subroutine
def _usual_round(search: Search) -> float:
    """How many customers a round has on average."""
    solution, stops, reloads = search.solution, 0, 0
    for slot in range(solution.totals.slots):
        stops += solution.routes[slot].size
        for stop in solution.stops[slot, 1 : solution.routes[slot].size + 1]:
            reloads += stop == RELOAD
    return (stops - reloads) / max(1, solution.totals.routes + reloads)


@inlined
def _reconsider(search: Search, seed: int) -> None:
    """Give some of the orders that are left out near `seed` another chance."""
    solution, wanted = search.solution, 1 + below(search.rng, int(2 * search.settings.removed))
    for customer in search.geography.neighbours[seed]:
        if wanted and solution.is_left_out[customer]:
            toggle_left_out(solution, index(customer))
            set_aside(solution, index(customer))
            wanted -= 1


@inlined
def _remove_string(search: Search, slot: int, customer: int, longest: float) -> int:
    """Remove a string around `customer`, and return the position before the gap."""
    solution, rng = search.solution, search.rng
    stops, size = solution.stops[slot], solution.routes[slot].size
    length, spared = min(size, int(1 + uniform(rng) * min(size, longest))), 0
    if 1 < length < size and uniform(rng) < SPLIT_STRINGS:
        spared = 1
        while length + spared < size and uniform(rng) > SPLIT_ENDS:
            spared += 1
    position = 1
    while stops[position] != customer:
        position += 1
    span = length + spared
    lowest, highest = max(1, position - span + 1), min(position, size - span + 1)
    start = lowest + below(rng, highest - lowest + 1)
    spared_from = start + 1 + below(rng, length - 1)

    kept = start
    for position in range(start, size + 1):
        stop = stops[position]
        if stop != RELOAD and position < start + span and not spared_from <= position < spared_from + spared:
            set_aside(solution, index(stop))
        elif stop != RELOAD or (kept > 1 and stops[kept - 1] != RELOAD):  # An empty round goes.
            stops[kept] = stop
            kept += 1
    assign(solution, slot, solution.routes[slot].type, kept - 1 - (kept > 1 and stops[kept - 1] == RELOAD))
    return start - 1


@inlined
def _swap_tails(search: Search, cut_a: int, cut_b: int) -> None:
    """Let the first two ruined routes exchange what follows their gaps. A single route is cut in two."""
    problem, solution, totals = search.problem, search.solution, search.solution.totals
    a = index(solution.touched[0])
    b = index(solution.touched[1]) if totals.touched > 1 else free_slot(solution)
    if solution.routes[a].size == 0 or b == ABSENT:
        return
    size_a, size_b, type_b = solution.routes[a].size, solution.routes[b].size, solution.routes[b].type
    if size_b == 0:
        cut_b, type_b = 0, below(search.rng, len(problem.vehicles))
        if totals.routes >= search.settings.most_routes or not has_spare(search, type_b):
            return
    elif not (_fits(search, a, cut_a, b, cut_b) and _fits(search, b, cut_b, a, cut_a)):
        return

    touch(solution, b)
    for step in range(1, max(size_a - cut_a, size_b - cut_b) + 1):
        from_a = solution.stops[a, cut_a + step] if cut_a + step <= size_a else 0
        from_b = solution.stops[b, cut_b + step] if cut_b + step <= size_b else 0
        if from_b:
            solution.stops[a, cut_a + step], solution.slot_of[from_b] = from_b, a
        if from_a:
            solution.stops[b, cut_b + step], solution.slot_of[from_a] = from_a, b
    assign(solution, a, solution.routes[a].type, cut_a + size_b - cut_b)
    assign(solution, b, type_b, cut_b + size_a - cut_a)
    update(search, a, np.inf)
    update(search, b, np.inf)


@subroutine
def _fits(search: Search, head: int, head_cut: int, tail: int, tail_cut: int) -> bool:
    """Whether one route's head can be followed by another's tail, as far as time and deliveries show."""
    problem, solution = search.problem, search.solution
    size = solution.routes[tail].size
    last, first = index(solution.stops[head, head_cut]), index(solution.stops[tail, tail_cut + 1])
    load = 0.0
    for customer in solution.stops[head, 1 : head_cut + 1]:
        load += problem.nodes[customer].delivery
    for customer in solution.stops[tail, tail_cut + 1 : size + 1]:
        load += problem.nodes[customer].delivery
    return (
        head_cut + size - tail_cut <= solution.stops.shape[1] - 2
        and load <= problem.vehicles[solution.routes[head].type].capacity
        and arrival(problem, last, first, solution.visits[head, head_cut].earliest)
        <= solution.visits[tail, tail_cut + 1].latest
    )
