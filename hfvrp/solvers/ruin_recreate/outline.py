"""What is kept about each stop of a day with reloads or late releases, to rule out hopeless insertions.

It takes the place of `kernel/schedule.py`, and promises less: every insertion is then driven in full.
"""

from typing import Annotated

import numba
import numpy as np

from hfvrp.kernel.compile import index, record
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import RELOAD, Problem, Stops, Truck
from hfvrp.kernel.route import arrival, departure, first_chance

# Position 0 is the depot, then come the customers and reloads, then the depot again.
OUTLINE = record(
    node=int,  # With the vehicle's own depot for a reload.
    back=float,  # At the depot: the earliest return from the round before.
    earliest=float,  # Of leaving.
    wait=float,  # For the window, but not at a round's first stop.
    latest=float,  # The latest arrival that keeps the rest of the day feasible.
    punctual=float,  # The latest arrival that makes nobody later.
    last_call=float,  # The latest departure of this round.
    busy=float,  # Minutes of driving and service since this round left, at top speed.
    km=float,  # Driven so far.
    delivered=float,  # In this round, so far.
    load=float,  # On leaving.
    peak_before=float,  # The highest load in this round, up to leaving here.
    peak_after=float,  # The same from leaving here on.
)
Outline = Annotated[np.ndarray, numba.from_dtype(OUTLINE)[::1]]


@apart
def outline(problem: Problem, vehicle: Truck, stops: Stops, out: Outline) -> None:
    """Fill in `out` for `stops`, which have the depot at both ends."""
    params, last, depot = problem.params, len(stops) - 1, problem.nodes[vehicle.depot]
    for position in range(last + 1):
        here, before = out[position], out[max(0, position - 1)]
        is_depot = position == 0 or position == last or stops[position] == RELOAD
        here.node = vehicle.depot if is_depot else index(stops[position])
        node, reached = problem.nodes[here.node], -np.inf
        if position:
            reached = arrival(problem, before.node, here.node, before.earliest)
        here.km = before.km + problem.km[before.node, here.node] if position else 0.0
        if is_depot:
            later = stops[position + 1 : last]
            here.back, here.earliest = (
                reached,
                max(reached + vehicle.reload_minutes, first_chance(problem, vehicle, later)),
            )
            here.wait = here.busy = here.delivered = here.load = 0.0
            for stop in later:
                if stop == RELOAD:
                    break
                here.load += problem.nodes[stop].delivery
            here.peak_before = here.load
        else:
            here.earliest = max(reached, node.ready) + node.service
            here.wait = 0.0 if before.node == vehicle.depot else max(0.0, node.ready - reached)
            here.busy = before.busy + problem.length[before.node, here.node] * params.best_pace + node.service
            here.delivered, here.load = (
                before.delivered + node.delivery,
                before.load + node.pickup - node.delivery,
            )
            here.peak_before = max(before.peak_before, here.load)

    out[last].latest = out[last].punctual = depot.due
    for position in range(last - 1, -1, -1):
        here, after, node = out[position], out[position + 1], problem.nodes[out[position].node]
        stay = vehicle.reload_minutes if here.node == vehicle.depot else node.service
        here.last_call = departure(problem, here.node, after.node, after.latest)
        here.latest = min(here.last_call - stay, node.due if params.hard else np.inf)
        here.punctual = here.latest
        if not params.hard:
            here.punctual = departure(problem, here.node, after.node, after.punctual) - stay
            here.punctual = min(here.punctual, max(node.due, here.earliest - stay))
        here.peak_after = here.load if after.node == vehicle.depot else max(here.load, after.peak_after)
    for position in range(1, last):
        if out[position].node != vehicle.depot:
            out[position].last_call = out[position - 1].last_call
