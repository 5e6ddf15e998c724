"""Where a truck that serves customers in a given order might go back to reload."""

import math
from itertools import combinations, pairwise

from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Vehicle
from hfvrp.model.units import TOLERANCE

Cuts = tuple[int, ...]  # After how many customers each reload comes.
MOST_TRIED = 32  # Ways to cut one route.
OVERLOAD = 1e6  # In km, for a round that is too heavy.


def with_reloads(
    case: Case, vehicle: Vehicle, customers: tuple[str, ...], most: int, thorough: bool
) -> list[tuple[str, ...]]:
    """Stops with up to `most` reloads that are worth pricing: a few, or if thorough and they are few, all."""
    nodes, depot = [case.node[name] for name in customers], case.depot_of(vehicle)
    counts = range(1 + max(0, min(most, len(nodes) - 1)))
    if len(counts) == 1:
        return [customers]
    if thorough and sum(math.comb(len(nodes) - 1, count) for count in counts) <= MOST_TRIED:
        every = [cuts for count in counts for cuts in combinations(range(1, len(nodes)), count)]
        chosen = [
            cuts
            for cuts in every
            if all(_fits(vehicle, nodes[first:end]) for first, end in pairwise((0, *cuts, len(nodes))))
        ]
    else:
        chosen = _shortest(case, vehicle, nodes, counts[-1])[: None if thorough else 2]
    return [
        tuple(stop for at, name in enumerate(customers) for stop in (*[depot.id] * (at in cuts), name))
        for cuts in chosen or [()]
    ]


def _shortest(case: Case, vehicle: Vehicle, nodes: list[Node], most: int) -> list[Cuts]:
    """For each number of reloads, the cuts that add the fewest km. The shortest of these come first.

    A minute by which a round's last goods are released after its first window has closed counts as a km.
    """
    depot = case.depot_of(vehicle)
    # best[n][count] is the least for the first n customers in so many rounds, with its cuts.
    best: list[dict[int, tuple[float, Cuts]]] = [{0: (0.0, ())}, *({} for _ in nodes)]
    for first, node in enumerate(nodes):
        before = nodes[first - 1]
        detour = case.km(before, depot) + case.km(depot, node) - case.km(before, node) if first else 0.0
        delivery, pickup, release, due = 0.0, 0.0, 0.0, math.inf
        for end, last in enumerate(nodes[first:], start=first + 1):
            delivery, pickup = delivery + last.delivery, pickup + last.pickup
            release, due = max(release, last.release), min(due, last.due)
            is_heavy = max(delivery, pickup) > vehicle.capacity_kg + TOLERANCE
            is_heavy = is_heavy or (
                bool(pickup or vehicle.capacity_m3) and not _fits(vehicle, nodes[first:end])
            )
            km = detour + max(0.0, release - due) + is_heavy * (OVERLOAD + max(delivery, pickup))
            for rounds, (so_far, cuts) in best[first].items():
                if rounds <= most and so_far + km < best[end].get(rounds + 1, (math.inf,))[0]:
                    best[end][rounds + 1] = so_far + km, (*cuts, first)
    return [cuts[1:] for _, cuts in sorted(best[-1].values())]


def _fits(vehicle: Vehicle, nodes: list[Node]) -> bool:
    picked_kg = picked_m3 = peak_kg = peak_m3 = 0.0
    for node in nodes:  # Each delivery is on board from the start, and each pickup to the end.
        picked_kg, picked_m3 = picked_kg + node.pickup, picked_m3 + node.pickup_volume
        peak_kg, peak_m3 = max(peak_kg + node.delivery, picked_kg), max(peak_m3 + node.volume, picked_m3)
    return max(peak_kg - vehicle.capacity_kg, peak_m3 - (vehicle.capacity_m3 or math.inf)) <= TOLERANCE
