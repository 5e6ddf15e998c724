"""The paper's five neighbourhoods (its section 2.9), and a variable neighbourhood search over them.

A neighbourhood joins the customer at place `i` of route `a` with place `j` of route `b`, which may be `a`
itself. It has two variants, `side` 0 and 1. It returns the new `a` and `b`, or None if there is no such move.
"""

import math
import random
from collections.abc import Callable

import numpy as np

from hfvrp.model.tours import Stops, Tours
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.sequences.layout import Change, Layout

Routes = tuple[Stops, Stops] | None
Neighbourhood = Callable[[Stops, int, Stops, int, int], Routes]

NEIGHBOURS = 12  # A customer is tried beside so many of the nearest.
FAR_MOVES = 0.2  # Share of a walk's moves that aim at any vehicle, used or not, and not at a near customer.


def insert(a: Stops, i: int, b: Stops, j: int, side: int) -> Routes:
    """Move one customer before or after the other."""
    return _move_chain(a, i, i + 1, b, j + side)


def swap(a: Stops, i: int, b: Stops, j: int, side: int) -> Routes:
    """The two customers change places, or else their routes change vehicles."""
    if b is a:
        changed = list(a)
        changed[i], changed[j] = a[j], a[i]
        return None if side else (tuple(changed),) * 2
    if side:
        return b, a
    return ((*a[:i], b[j], *a[i + 1 :]), (*b[:j], a[i], *b[j + 1 :])) if b else None


def two_insert(a: Stops, i: int, b: Stops, j: int, side: int) -> Routes:
    """Move a customer together with the next one."""
    return _move_chain(a, i, i + 2, b, j + side)


def two_opt(a: Stops, i: int, b: Stops, j: int, side: int) -> Routes:
    """Reverse the stretch between the two. Two routes exchange their tails, or else their heads."""
    if b is a:
        first, end = min(i, j) + side, max(i, j) + 1
        return (a[:first] + a[first:end][::-1] + a[end:],) * 2 if end - first > 1 else None
    joined, rest = a[: i + 1] + b[j:], b[:j] + a[i + 1 :]
    return (rest, joined) if side else (joined, rest)


def or_opt(a: Stops, i: int, b: Stops, j: int, side: int) -> Routes:
    """Move a chain of three customers."""
    return _move_chain(a, i, i + 3, b, j + side)


NEIGHBOURHOODS: tuple[Neighbourhood, ...] = (insert, swap, two_insert, two_opt, or_opt)


def _move_chain(a: Stops, start: int, end: int, b: Stops, to: int) -> Routes:
    if end > len(a) or to > len(b) or (b is a and start <= to <= end):
        return None
    chain, rest = a[start:end], a[:start] + a[end:]
    if b is a:
        to -= len(chain) * (to > start)
        return (rest[:to] + chain + rest[to:],) * 2
    return rest, b[:to] + chain + b[to:]


class NeighbourhoodSearch:
    """Works on one plan at a time, from `lay_out` to `read_back`."""

    def __init__(
        self, pricer: Pricer, penalty: float, rng: np.random.Generator, stopped: Callable[[], bool]
    ) -> None:
        self.pricer, self.penalty, self.stopped = pricer, penalty, stopped
        self.random = random.Random(int(rng.integers(2**63)))  # Quicker than numpy, one number at a time.
        rows = [customer.row for customer in pricer.customers]
        self.customers = list(range(1, len(rows) + 1))
        self.by_distance = {
            customer: 1 + np.argsort(pricer.case.distances[row, rows], kind="stable").astype(np.int32)
            for customer, row in zip(self.customers, rows, strict=True)
        }
        self.near = {
            customer: others[others != customer][:NEIGHBOURS].tolist() or [customer]
            for customer, others in self.by_distance.items()
        }
        self.lay_out(Tours.of([]), 0.0)

    def lay_out(self, tours: Tours, weight: float) -> None:
        self.layout = Layout(self.pricer, self.penalty, tours, weight)
        self._tried: dict[tuple[int, int], int] = {}  # When each neighbourhood was last tried at a customer.

    def read_back(self) -> Tours:
        return Tours.of(self.layout.tours())

    def descend(self, effort: int | None = None) -> None:
        """Improve in one neighbourhood after another, and go back to the first after each success.

        It ends at a local optimum, or once `effort` routes have been priced.
        """
        give_up = self.pricer.evaluations + (effort or math.inf)
        self.random.shuffle(self.customers)
        turn = 0
        while turn < len(NEIGHBOURHOODS):
            began = self.layout.clock
            for customer in self.customers:
                self._improve_around(customer, turn)
                if self.pricer.evaluations > give_up or self.stopped():
                    return
            turn = 0 if self.layout.clock > began else turn + 1

    def shake(self, moves: int) -> None:
        """Make `moves` random moves that break no further rule."""
        for _ in range(20 * moves):
            moves -= self.layout.attempt(
                self.random_move(self.random.choice(self.customers)), self.penalty / 2
            )
            if not moves:
                return

    def walk(self, heat: float, moves: int) -> None:
        """Propose random moves, and accept a worsening d with probability exp(-d / heat)."""
        for _ in range(moves):
            move = self.random_move(self.random.choice(self.customers), self.random.random() < FAR_MOVES)
            self.layout.attempt(move, -heat * math.log(1 - self.random.random()))
            if self.stopped():
                return

    def random_move(self, customer: int, is_far: bool = False) -> Change | None:
        layout, draw = self.layout, self.random
        if is_far:
            vehicle = draw.randrange(len(layout.routes))
            place = vehicle, draw.randrange(len(layout.routes[vehicle]) or 1)
        else:
            place = self._place_of(draw.choice(self.near[customer]))
        return self._move(draw.choice(NEIGHBOURHOODS), customer, *place, draw.randrange(2))

    def _improve_around(self, customer: int, turn: int) -> None:
        """Try the customer beside each neighbour, and then in an unused vehicle of each type, or left out."""
        layout, last_tried = self.layout, self._tried.get((turn, customer), 0)
        self._tried[turn, customer] = layout.clock
        targets = [(None, neighbour) for neighbour in self.near[customer]]
        for unused, neighbour in [*targets, *((vehicle, 0) for vehicle in layout.unused() + layout.couriers)]:
            vehicle, home = (
                layout.vehicle_of[neighbour] if unused is None else unused,
                layout.vehicle_of[customer],
            )
            # Only a term of the whole plan can change what a move is worth while its routes stay the same.
            changed = max(layout.changed_at[home], layout.changed_at[vehicle])
            if (layout.clock if self.pricer.sees_plans else changed) > last_tried:
                place = layout.routes[vehicle].index(neighbour) if neighbour else 0
                for side in (0, 1):
                    move = self._move(NEIGHBOURHOODS[turn], customer, vehicle, place, side)
                    if layout.attempt(move, -TOLERANCE):
                        break

    def _place_of(self, customer: int) -> tuple[int, int]:
        vehicle = self.layout.vehicle_of[customer]
        return vehicle, self.layout.routes[vehicle].index(customer)

    def _move(
        self, neighbourhood: Neighbourhood, customer: int, vehicle: int, j: int, side: int
    ) -> Change | None:
        (home, i), routes = self._place_of(customer), self.layout.routes
        new = None if (home, i) == (vehicle, j) else neighbourhood(routes[home], i, routes[vehicle], j, side)
        return new and {vehicle: new[1], home: new[0]}
