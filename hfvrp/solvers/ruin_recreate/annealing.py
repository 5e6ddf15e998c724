"""The main loops: anneal a complete plan, or work absent customers into an incomplete one."""

import numpy as np

from hfvrp.kernel.compile import index, inlined, kernel, subroutine
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.random import shuffle, uniform
from hfvrp.solvers.ruin_recreate.archive import Archive, offer, pool_routes
from hfvrp.solvers.ruin_recreate.recreate import recreate
from hfvrp.solvers.ruin_recreate.ruin import ruin
from hfvrp.solvers.ruin_recreate.solution import ABSENT, keep, undo, write_out
from hfvrp.solvers.ruin_recreate.state import Search, idle_vehicles, load, objective
from hfvrp.solvers.ruin_recreate.vehicles import improve_vehicles, shake_vehicles

EFFORT_IN_A_CALL = 200_000  # A few hundredths of a second.
MOST_RETRIED = 30  # Absent customers that one iteration tries to place.
ANNEAL, REPAIR, CONSTRUCT, LOAD = range(4)


@inlined
def anneal(search: Search, archive: Archive, iterations: int, temperature: float) -> int:
    """Ruin and recreate a complete plan at one temperature. Returns the number of iterations done."""
    solution, tally = search.solution, archive.tally
    for iteration in range(iterations):
        before = objective(search)
        ceiling = before - temperature * np.log(1 - uniform(search.rng)) + TOLERANCE
        _ruin(search)
        complete = recreate(search, solution.totals.absent, ceiling)
        if complete:
            improve_vehicles(search)
        after = objective(search) if complete and _is_complete(search) else np.inf
        if after < tally.best + tally.pool_margin and abs(after - before) > TOLERANCE:
            merit = max(0.0, after - tally.best) if tally.relative_merit else after
            pool_routes(archive, solution, search.settings.weight, merit, after < tally.best)
        if after < np.inf:
            _remember(search, archive)
        if after < ceiling:
            keep(solution)
        else:
            undo(solution)
            solution.totals.absent = 0
        if search.work.status.effort > EFFORT_IN_A_CALL:
            return iteration + 1
    return iterations


@inlined
def repair(search: Search, archive: Archive, iterations: int) -> int:
    """Search until the plan is complete, and return the number of iterations done.

    A change is kept if fewer customers are absent, or ones that have been absent less often. So the awkward
    customers get placed, and easy ones wait for a gap.
    """
    solution, totals, waiting = search.solution, search.solution.totals, search.waiting
    for iteration in range(iterations):
        if _is_complete(search) or search.work.status.effort > EFFORT_IN_A_CALL:
            return iteration
        shuffle(search.rng, solution.absent[: totals.absent])
        absent, idle, burden = totals.absent, idle_vehicles(search), _burden(search)
        for turn in range(absent):
            waiting[turn] = solution.absent[turn]
        _ruin(search)
        recreate(search, totals.absent - max(0, absent - MOST_RETRIED), np.inf)
        fewer = totals.absent + idle_vehicles(search) < absent + idle
        if fewer or (_burden(search) <= burden and idle_vehicles(search) <= idle):
            keep(solution)
            _remember(search, archive)
        else:
            undo(solution)
            totals.absent = absent
            for turn in range(absent):
                solution.absent[turn], solution.slot_of[waiting[turn]] = waiting[turn], ABSENT
        for turn in range(totals.absent):
            search.absences[solution.absent[turn]] += 1
    return iterations


@inlined
def construct(search: Search, archive: Archive, count: int) -> int:
    """Insert the last `count` absent customers, wherever they fit."""
    recreate(search, count, np.inf)
    keep(search.solution)
    _remember(search, archive)
    return count


@kernel
def run(search: Search, archive: Archive, loop: int, count: int, temperature: float) -> int:
    """One way in to the loops above and to `load`, so that what they share is compiled once."""
    search.work.status.effort = 0
    if loop == ANNEAL:
        return anneal(search, archive, count, temperature)
    if loop == REPAIR:
        return repair(search, archive, count)
    return construct(search, archive, count) if loop == CONSTRUCT else load(search, count)


@subroutine
def _remember(search: Search, archive: Archive) -> None:
    """Offer the solution to the archive, if it is a feasible plan."""
    if _is_complete(search):
        if objective(search) < archive.tally.best - TOLERANCE:
            archive.tally.best = objective(search)
            write_out(search.solution, archive.best_plan)
        offer(archive, search.solution, search.settings.weight)


@subroutine
def _ruin(search: Search) -> None:
    ruin(search)
    shake_vehicles(search)


@inlined
def _is_complete(search: Search) -> bool:
    return search.solution.totals.absent + idle_vehicles(search) == 0


@inlined
def _burden(search: Search) -> int:
    burden = index(0)
    for turn in range(search.solution.totals.absent):
        burden += 1 + search.absences[search.solution.absent[turn]]
    return burden
