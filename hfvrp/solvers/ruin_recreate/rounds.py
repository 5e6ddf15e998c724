"""Moves for days of several rounds: open, close or shift a reload, or exchange rounds or tails."""

import numpy as np

from hfvrp.kernel.compile import index, inlined, subroutine
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import RELOAD
from hfvrp.solvers.random import below, uniform
from hfvrp.solvers.ruin_recreate.solution import ABSENT, assign, free_slot, touch
from hfvrp.solvers.ruin_recreate.state import Search, has_spare, true_value, update

RELOAD_MOVES, ROUND_MOVES = 0.15, 0.3  # Shares of ruins.
TRIES = 8  # Random draws of a move, until one keeps the rules.


@apart
def shake_rounds(search: Search, cut_a: int, cut_b: int) -> None:
    """After a ruin, whose first two routes have their gaps after these positions."""
    solution, rng, totals = search.solution, search.rng, search.solution.totals
    a = index(solution.touched[0])
    if uniform(rng) < search.settings.tail_swaps:
        b = index(solution.touched[1]) if totals.touched > 1 else free_slot(solution)
        if b != ABSENT and b != a:
            size_a, size_b = solution.routes[a].size, solution.routes[b].size
            for glue in range(4):
                if _exchange(search, a, min(cut_a, size_a), size_a, b, min(cut_b, size_b), size_b, glue):
                    break
    for _ in range(TRIES if uniform(rng) < ROUND_MOVES else 0):
        a = index(solution.touched[below(rng, totals.touched)])
        b = below(rng, min(totals.slots + 1, len(solution.touched)))
        (first_a, end_a), (first_b, end_b) = _some_rounds(search, a), _some_rounds(search, b)
        if (
            a != b
            and end_a + end_b > first_a + first_b
            and _exchange(search, a, first_a, end_a, b, first_b, end_b, 3)
        ):
            break
    for _ in range(TRIES if uniform(rng) < RELOAD_MOVES else 0):
        if _move_reload(search, index(solution.touched[below(rng, totals.touched)])):
            break


@subroutine
def _some_rounds(search: Search, slot: int) -> tuple[int, int]:
    """Where a random run of whole rounds begins and ends among a route's stops. It may be empty."""
    stops, ends = search.solution.stops[slot, 1 : search.solution.routes[slot].size + 1], 2
    for stop in stops:
        ends += stop == RELOAD
    one, other = below(search.rng, ends), below(search.rng, ends)
    first, end, passed = index(0), index(0), 1
    for position in range(len(stops) + 1):
        if position == len(stops) or stops[position] == RELOAD:
            first = position if passed == min(one, other) else first
            end = position if passed == max(one, other) else end
            passed += 1
    return first, end


@subroutine
def _exchange(
    search: Search, a: int, first_a: int, end_a: int, b: int, first_b: int, end_b: int, glue: int
) -> bool:
    """Let two routes exchange these stretches, if both then keep the rules.

    `glue` says which of the two get a reload at their joints: neither, `a`, `b` or both, for 0 to 3.
    """
    solution, trial, other = search.solution, search.trial, search.other_trial
    of_a = solution.stops[a, 1 : solution.routes[a].size + 1]
    of_b = solution.stops[b, 1 : solution.routes[b].size + 1]
    type_a, type_b = solution.routes[a].type, solution.routes[b].type
    if len(of_a) == 0:
        return False
    if len(of_b) == 0:
        type_b = below(search.rng, len(solution.used))
        if solution.totals.routes >= search.settings.most_routes or not has_spare(search, type_b):
            return False
    new_a = trial[: _join(trial, of_a[:first_a], of_b[first_b:end_b], of_a[end_a:], glue % 2 == 1)]
    new_b = other[: _join(other, of_b[:first_b], of_a[first_a:end_a], of_b[end_b:], glue > 1)]
    if not (_keeps_rules(search, type_a, new_a) and _keeps_rules(search, type_b, new_b)):
        return False
    _adopt(search, a, type_a, new_a)
    _adopt(search, b, type_b, new_b)
    return True


@inlined
def _move_reload(search: Search, slot: int) -> bool:
    """Close a reload, open one, or do both, if the route then keeps the rules."""
    route, rng, size = search.solution.routes[slot], search.rng, index(0)
    stops, vehicle_type = search.solution.stops[slot, 1 : route.size + 1], route.type
    closed, opened, kind = _some_rounds(search, slot)[1], below(rng, max(1, len(stops))), below(rng, 3)
    for position in range(len(stops)):
        if position == opened and kind != 0:
            size = _add(search.trial, size, RELOAD)
        if position != closed or stops[position] != RELOAD or kind == 1:
            size = _add(search.trial, size, index(stops[position]))
    if not _keeps_rules(search, vehicle_type, search.trial[:size]):
        return False
    _adopt(search, slot, vehicle_type, search.trial[:size])
    return True


@subroutine
def _join(out: np.ndarray, head: np.ndarray, middle: np.ndarray, tail: np.ndarray, glued: bool) -> int:
    """Write the three parts to `out`, if `glued` with reloads between them, and return the size."""
    size = index(0)
    for part in (head, middle, tail):
        for stop in part:
            size = _add(out, size, index(stop))
        size = _add(out, size, index(RELOAD)) if glued else size
    return size - (size > 0 and out[size - 1] == RELOAD)


@inlined
def _add(out: np.ndarray, size: int, stop: int) -> int:
    """Append a stop, unless it is a reload that would leave a round empty."""
    if stop == RELOAD and (size == 0 or out[size - 1] == RELOAD):
        return size
    out[size] = stop
    return size + 1


@subroutine
def _keeps_rules(search: Search, vehicle_type: int, stops: np.ndarray) -> bool:
    fits = len(stops) <= search.solution.stops.shape[1] - 2
    return len(stops) == 0 or (fits and true_value(search, vehicle_type, stops, np.inf) < np.inf)


@subroutine
def _adopt(search: Search, slot: int, vehicle_type: int, stops: np.ndarray) -> None:
    solution = search.solution
    touch(solution, slot)
    for position, stop in enumerate(stops):
        solution.stops[slot, position + 1], solution.slot_of[stop] = stop, slot
    assign(solution, slot, vehicle_type, len(stops))
    update(search, slot, np.inf)
