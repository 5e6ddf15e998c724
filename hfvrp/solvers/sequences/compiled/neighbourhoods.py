"""The paper's five neighbourhoods (its section 2.9), and a variable neighbourhood search over them."""

import math

import numpy as np

from hfvrp.kernel.compile import index, inlined, kernel, record, subroutine
from hfvrp.kernel.problem import Problem, nearest_customers
from hfvrp.kernel.route import start
from hfvrp.kernel.structs import Struct
from hfvrp.model.tours import Tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.random import below, shuffle, uniform
from hfvrp.solvers.sequences.compiled.scoring import Scorer, score

INSERT, SWAP, TWO_INSERT, TWO_OPT, OR_OPT = range(5)
NEIGHBOURHOODS = 5
NEIGHBOURS = 12
FAR_MOVES = 0.2  # Share of a walk's moves that aim at any vehicle, used or not, and not at a near customer.

START = index(0)  # Not a literal 0, for which numba would compile `_put` a second time.
SLOT = record(type=int, size=int, value=float, changed=int)
PLACE = record(slot=int, position=int)


class Layout(Struct):
    """A plan laid out for moves: one row for each vehicle of the fleet, used or not."""

    rows: np.ndarray
    slots: np.ndarray
    places: np.ndarray  # Where each customer is.
    trial: np.ndarray  # Two rows: what a move would make of its routes.
    neighbours: np.ndarray
    order: np.ndarray  # Of the customers, for scanning.
    tried: np.ndarray  # When each neighbourhood was last tried around each customer.
    clock: np.ndarray  # One element, which ticks at each change.


def empty_layout(problem: Problem) -> Layout:
    customers = int(problem.params["customers"])
    types = np.repeat(np.arange(len(problem.vehicles)), np.minimum(problem.vehicles["available"], customers))
    slots = np.zeros(len(types), SLOT)
    slots["type"] = types
    return Layout(
        rows=np.zeros((len(slots), customers), np.int32),
        slots=slots,
        places=np.zeros(customers + 1, PLACE),
        trial=np.zeros((2, customers), np.int32),
        neighbours=nearest_customers(problem, NEIGHBOURS + 1),
        order=np.arange(1, customers + 1, dtype=np.int32),
        tried=np.zeros((NEIGHBOURHOODS, customers + 1), np.int64),
        clock=np.zeros(1, np.int64),
    )


@kernel
def lay_out(
    scorer: Scorer, layout: Layout, customers: np.ndarray, ends: np.ndarray, types: np.ndarray, weight: float
) -> None:
    """Put these `Tours` into `layout`. They must serve every customer, within the fleet."""
    for slot in range(len(layout.slots)):
        adopt(layout, slot, customers[:0], rate(scorer, layout, slot, customers[:0], weight))
    for route in range(len(ends)):
        slot = _unused_slot(layout, index(types[route]))
        own = customers[ends[route - 1] if route else 0 : ends[route]]
        adopt(layout, slot, own, rate(scorer, layout, slot, own, weight))


def read_back(layout: Layout) -> Tours:
    """The reverse of `lay_out`."""
    sizes = layout.slots["size"]
    ends, customers = sizes.cumsum(dtype=np.int32), np.empty(len(layout.order), np.int32)
    customers[(ends - sizes)[layout.places["slot"][1:]] + layout.places["position"][1:]] = np.arange(
        1, len(customers) + 1
    )
    return Tours(customers, ends[sizes > 0], layout.slots["type"][sizes > 0].astype(np.int32))


@kernel
def walk(scorer: Scorer, layout: Layout, rng: np.ndarray, weight: float, heat: float, moves: int) -> None:
    """Propose random moves, and accept each by Metropolis's rule."""
    for _ in range(moves):
        customer = index(layout.order[below(rng, len(layout.order))])
        if uniform(rng) < FAR_MOVES:
            slot = below(rng, len(layout.slots))
            position = below(rng, layout.slots[slot].size)
        else:
            near = layout.places[layout.neighbours[customer, below(rng, layout.neighbours.shape[1])]]
            slot, position = near.slot, near.position
        move, side = below(rng, index(NEIGHBOURHOODS)), below(rng, index(2))
        try_move(scorer, layout, move, customer, slot, position, side, weight, metropolis(rng, heat))


@inlined
def metropolis(rng: np.ndarray, heat: float) -> float:
    """Metropolis's rule as a threshold: it exceeds a worsening d with probability exp(-d / heat)."""
    return -heat * math.log(1 - uniform(rng))


@kernel
def shake(scorer: Scorer, layout: Layout, rng: np.ndarray, moves: int, weight: float) -> None:
    """Make `moves` random moves that break no further rule."""
    for _ in range(20 * moves):
        customer = index(layout.order[below(rng, len(layout.order))])
        other = layout.places[layout.neighbours[customer, below(rng, layout.neighbours.shape[1])]]
        move, side = below(rng, NEIGHBOURHOODS), below(rng, 2)
        moves -= try_move(
            scorer, layout, move, customer, other.slot, other.position, side, weight, scorer.penalty / 2
        )
        if moves == 0:
            return


@kernel
def descend(scorer: Scorer, layout: Layout, rng: np.ndarray, weight: float, effort: int) -> bool:
    """Improve in one neighbourhood after another, and go back to the first after each success.

    Returns whether it reached a local optimum before pricing `effort` routes. If not, call it again.
    """
    give_up = scorer.work.status.evaluations + effort
    shuffle(rng, layout.order)
    move = index(0)
    while move < NEIGHBOURHOODS:
        improved = False
        for customer in layout.order:
            improved |= _improve_around(scorer, layout, move, index(customer), weight)
            if scorer.work.status.evaluations > give_up or scorer.work.out_of_time[0]:
                return False
        move = 0 if improved else move + 1
    return True


@inlined
def _improve_around(scorer: Scorer, layout: Layout, move: int, customer: int, weight: float) -> bool:
    last_tried, layout.tried[move, customer] = layout.tried[move, customer], layout.clock[0]
    before, here = layout.clock[0], layout.places[customer]
    neighbours, types = layout.neighbours.shape[1] - 1, len(scorer.problem.vehicles)
    # Beside each neighbour, and then in an unused vehicle of each type.
    for target in range(neighbours + types):
        if target < neighbours:
            there = layout.places[layout.neighbours[customer, target + 1]]
            slot, position = there.slot, there.position
        else:
            slot, position = _unused_slot(layout, target - neighbours), 0
        if slot >= 0 and max(layout.slots[here.slot].changed, layout.slots[slot].changed) > last_tried:
            for side in range(2):
                if try_move(scorer, layout, move, customer, slot, position, side, weight, -TOLERANCE):
                    break
    return layout.clock[0] > before


@subroutine
def try_move(
    scorer: Scorer,
    layout: Layout,
    move: int,
    customer: int,
    slot: int,
    position: int,
    side: int,
    weight: float,
    allowance: float,
) -> bool:
    """Make a move if it raises the plan's score by less than `allowance`.

    The move joins `customer` and the one at `position` of `slot`. Each move has two variants, `side` 0 and 1.
    """
    home = layout.places[customer].slot
    size, other_size = _propose(layout, move, customer, slot, position, side)
    if size < 0:
        return False
    budget = layout.slots[home].value + (layout.slots[slot].value if slot != home else 0.0)
    # The slack grows with the values, or rounding in large penalties would pass for progress.
    budget += allowance - 1e-12 * abs(budget)
    if budget < scorer.penalty and slot != home and _overloaded(scorer, layout, slot, other_size):
        return False
    other_value = rate(scorer, layout, slot, layout.trial[1, :other_size], weight) if slot != home else 0.0
    if other_value + min(0.0, scorer.problem.vehicles[layout.slots[home].type].fixed_cost) >= budget:
        return False
    value = rate(scorer, layout, home, layout.trial[0, :size], weight)
    if value + other_value >= budget:
        return False
    adopt(layout, home, layout.trial[0, :size], value)
    if slot != home:
        adopt(layout, slot, layout.trial[1, :other_size], other_value)
    return True


@inlined
def _propose(layout: Layout, move: int, customer: int, slot: int, j: int, side: int) -> tuple[int, int]:
    """Write the changed routes to `trial` and return their sizes. The first is -1 if there is no move."""
    home, i = layout.places[customer].slot, layout.places[customer].position
    a, b = layout.rows[home, : layout.slots[home].size], layout.rows[slot, : layout.slots[slot].size]
    new_a, new_b = layout.trial[0], layout.trial[1]
    if slot == home and i == j:
        return -1, 0

    if move == SWAP:
        if side == 1:  # The two routes swap vehicles.
            if layout.slots[home].type == layout.slots[slot].type:
                return -1, 0
            return _put(new_a, START, b), _put(new_b, START, a)
        if len(b) == 0:
            return -1, 0
        sizes = _put(new_a, START, a), _put(new_b, START, b)
        new_a[i] = b[j]
        (new_a if slot == home else new_b)[j] = customer
        return sizes

    if move == TWO_OPT:
        if slot == home:  # Reverse the stretch between them, with or without its first customer.
            first, last = min(i, j) + side, max(i, j)
            _put(new_a, START, a)
            for step in range(last - first + 1):
                new_a[first + step] = a[last - step]
            return (len(a) if last > first else -1), 0
        # Exchange tails, or else heads, so that either vehicle can end up with either half.
        one, other = (new_a, new_b) if side == 0 else (new_b, new_a)
        joined = _put(one, _put(one, START, a[: i + 1]), b[j:])
        rest = _put(other, _put(other, START, b[:j]), a[i + 1 :])
        return (joined, rest) if side == 0 else (rest, joined)

    # Insert, 2-insert and or-opt move a chain of one, two and three customers before or after the other.
    end, j = i + (1 if move == INSERT else 2 if move == TWO_INSERT else 3), j + side
    if end > len(a) or j > len(b) or (slot == home and i <= j <= end):
        return -1, 0
    if slot != home:
        return _put(new_a, _put(new_a, START, a[:i]), a[end:]), _put(
            new_b, _put(new_b, _put(new_b, START, b[:j]), a[i:end]), b[j:]
        )
    first, middle, last = (j, i, end) if j < i else (i, end, j)
    _put(new_a, START, a)
    _put(new_a, _put(new_a, first, a[middle:last]), a[first:middle])
    return len(a), 0


@inlined
def _overloaded(scorer: Scorer, layout: Layout, slot: int, size: int) -> bool:
    """A check of the second trial route that is far cheaper than pricing it."""
    vehicle = scorer.problem.vehicles[layout.slots[slot].type]
    return start(scorer.problem, vehicle, layout.trial[1, :size], 0.0).excess > 0


@inlined
def rate(scorer: Scorer, layout: Layout, slot: int, customers: np.ndarray, weight: float) -> float:
    return score(scorer, layout.slots[slot].type, customers, weight)


@subroutine
def adopt(layout: Layout, slot: int, customers: np.ndarray, value: float) -> None:
    layout.clock[0] += 1
    entry = layout.slots[slot]
    entry.size, entry.value, entry.changed = _put(layout.rows[slot], START, customers), value, layout.clock[0]
    for position, customer in enumerate(customers):
        layout.places[customer].slot, layout.places[customer].position = slot, position


@inlined
def _unused_slot(layout: Layout, vehicle_type: int) -> int:
    for slot in range(len(layout.slots)):
        if layout.slots[slot].type == vehicle_type and layout.slots[slot].size == 0:
            return slot
    return -1


@subroutine
def _put(row: np.ndarray, at: int, customers: np.ndarray) -> int:
    for offset in range(np.uint64(len(customers))):
        row[np.uint64(at) + offset] = customers[offset]
    return at + len(customers)
