"""Split a fractional solution's branch in two: by a count of vehicles, or else by an arc."""

import numpy as np

from hfvrp.solvers.branch_price.completion import DEPOT
from hfvrp.solvers.branch_price.master import ROUNDING, Branch, Master

ARCS_TRIED = 10


def split(master: Master, cutoff: float) -> tuple[Branch, ...]:
    """Two branches that hold every plan of the master's between them, or none if its solution is whole."""
    if master.shortfall > ROUNDING:  # Pricing could neither find the missing routes nor rule them out.
        return ()
    branch, value, arcs = master.branch, master.value, master.arcs()
    flow = (master.shares @ arcs).reshape(branch.allowed.shape)
    counts = np.append(flow[:, DEPOT].sum(axis=1), flow[:, DEPOT].sum())
    choices = [_by_count(branch, row, counts[row]) for (row,) in _most_fractional(counts)]
    choices = choices or [_by_arc(branch, slice(None), *arc) for arc in _most_fractional(flow.sum(axis=0))]
    # Whole arcs fix the routes, but two types may still share one.
    choices = choices or [_by_arc(branch, *arc) for arc in _most_fractional(flow)]

    def rise(child: Branch) -> float:
        master.restrict(child, arcs)
        master.solve()
        return max(min(master.value, cutoff) - value, ROUNDING)

    return max(choices, key=lambda children: rise(children[0]) * rise(children[1]), default=())


def _most_fractional(values: np.ndarray) -> list[tuple[int, ...]]:
    distance = abs(values - values.round()).ravel()
    order = np.argsort(-distance.round(6), kind="stable")[:ARCS_TRIED]
    return [tuple(map(int, np.unravel_index(at, values.shape))) for at in order if distance[at] > ROUNDING]


def _by_count(branch: Branch, row: int, count: float) -> tuple[Branch, Branch]:
    fewest, most = branch.fewest.copy(), branch.most.copy()
    fewest[row], most[row] = np.ceil(count), np.floor(count)
    return branch._replace(most=most), branch._replace(fewest=fewest)


def _by_arc(branch: Branch, types: int | slice, origin: int, target: int) -> tuple[Branch, Branch]:
    without, forced = branch.allowed.copy(), branch.allowed.copy()
    without[types, origin, target] = False
    if origin != DEPOT:
        forced[:, origin, :] = False
    if target != DEPOT:
        forced[:, :, target] = False
    forced[types, origin, target] = branch.allowed[types, origin, target]
    return branch._replace(allowed=without), branch._replace(allowed=forced)
