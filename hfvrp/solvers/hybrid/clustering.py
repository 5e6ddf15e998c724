"""The first population: customers clustered by distance in space and time (sections 2.2 and 2.3)."""

import math
from collections.abc import Callable

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.units import DAY

# The paper's δ1, δ2 and δ3, which it does not give. Being late is worse than waiting.
TOO_EARLY, TOO_LATE, PARTLY_INSIDE = 1.0, 2.0, 1.5
MOST_ROUNDS = 10


def spatio_temporal_distances(
    case: Case, space_weight: float, stopped: Callable[[], bool] = lambda: False
) -> np.ndarray:
    """Between customers, from 0 to 1 [41]. Empty if the search is `stopped` meanwhile."""
    rows = np.array([customer.row for customer in case.customers])
    ready, due, service = _windows(case)
    space, time = np.empty((2, len(rows), len(rows)), np.float32)
    for i in range(len(rows)):
        if stopped():
            return space[:0]
        space[i] = case.distances[rows[i], rows]  # [40]
        # Leaving i within its window, a vehicle at the day's mean speed reaches j between a and b.
        gap = service[i] + space[i] * DAY / case.speed.km_per_day
        a, b = ready[i] + gap, due[i] + gap
        time[i] = np.select(  # [39]
            [b < ready, a > due, (ready <= a) & (b <= due)],
            [TOO_EARLY * (ready - b), TOO_LATE * (a - due), gap],
            default=PARTLY_INSIDE * gap,
        )
    # The paper defines it from the customer whose window opens first.
    time = np.where(ready[:, None] <= ready, time, time.T)
    np.fill_diagonal(time, 0)
    return space_weight * space / (space.max() or 1) + (1 - space_weight) * time / (time.max() or 1)


def k_medoids(distances: np.ndarray, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Clusters whose members are close to their most central member [42], from a random start."""
    centres = rng.choice(len(distances), count, replace=False)
    for _ in range(MOST_ROUNDS):
        nearest = distances[centres].argmin(axis=0)
        nearest[centres] = np.arange(count)  # Customers at one spot must not leave a cluster empty.
        clusters = [np.flatnonzero(nearest == cluster) for cluster in range(count)]
        moved = np.array(
            [members[distances[np.ix_(members, members)].sum(axis=1).argmin()] for members in clusters]
        )
        if (moved == centres).all():
            break
        centres = moved
    return clusters


def clustered_sequence(case: Case, distances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One cluster after another, each in the order of its windows."""
    vehicles = case.params.vehicles.values()
    load = sum(max(customer.delivery, customer.pickup) for customer in case.customers)
    most = min(len(distances), sum(vehicle.count for vehicle in vehicles))
    fewest = min(most, max(1, math.ceil(load / max(vehicle.capacity_kg for vehicle in vehicles))))
    clusters = k_medoids(distances, int(rng.integers(fewest, most + 1)), rng)
    ready, due, _ = _windows(case)
    ordered = [members[np.argsort((ready + due)[members], kind="stable")] for members in clusters]
    return (1 + np.concatenate(ordered)).astype(np.int32)


def _windows(case: Case) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ready, due, service = np.array([(c.ready, c.due, c.service) for c in case.customers]).T
    return ready, np.where(np.isfinite(due), due, ready.max() + DAY), service
