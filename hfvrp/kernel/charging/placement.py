"""Choose where a route with a given order of customers charges, and how much.

Dynamic programming over labels. Between two customers a label goes straight on, or through one or more
chargers. Under partial charging a label takes nothing at first and remembers how much it could still have
taken (`spare`); it draws on that when the battery runs short, or when it would otherwise wait. This is exact
when time costs nothing and speed is constant. Otherwise it proposes, and `drive_planned` gives the price.
"""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds import price_per_km
from hfvrp.kernel.charging.labels import NO_LABEL, admit, reach, surely_reaches, write
from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.problem import FOR_FIRST_WINDOW, Problem
from hfvrp.kernel.route import deadline, departure, recharge, start
from hfvrp.kernel.workspace import CHARGERS_IN_GAP, LABELS_AT_CHARGER, LABELS_AT_CUSTOMER, Workspace
from hfvrp.model.units import TOLERANCE


class Gap(NamedTuple):
    """The way from one customer to the next. The first gap begins at the depot, and the last ends there."""

    target: int
    ahead: Record  # Of arriving at the target.
    budget: float  # The value that a label may have there.
    weight: float  # The price of a unit of lost satisfaction.


@subroutine
def place_chargers(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    customers: np.ndarray,
    depart: float,
    weight: float,
    limit: float,
    partial: bool,
) -> int:
    """Write the best stops under `limit` in value to `work.plan`, and return their number, or else 0."""
    labels, depot, opening = work.labels, vehicle.depot, problem.nodes[vehicle.depot].ready
    _look_ahead(problem, work, vehicle, customers, depart)
    first, end, early = index(0), index(1), index(NO_LABEL)
    write(labels[0], start(problem, vehicle, customers, depart), weight, early, depot, 0.0, 0.0)
    if start(problem, vehicle, customers, depart).excess:
        return 0
    # Under `first_window`, a route that begins at a charger leaves at opening. That is a label of its own.
    if problem.params.departure == FOR_FIRST_WINDOW and depart > opening:
        write(labels[end], start(problem, vehicle, customers, opening), weight, early, depot, 0.0, 0.0)
        early, end = end, end + 1

    for position in range(len(customers) + 1):
        ahead = work.ahead[position]
        target = index(customers[position]) if position < len(customers) else depot
        gap = Gap(target, ahead, limit - ahead.km * price_per_km(vehicle), weight)
        arrivals = _call_at_chargers(problem, work, vehicle, gap, max(first, early), end, partial)
        first, end = arrivals, _go_to_target(problem, work, vehicle, gap, first, arrivals, early)
        if first == end:
            return 0

    best = first
    for candidate in range(first, end):
        if labels[candidate].value < labels[best].value - TOLERANCE:
            best = candidate
    return _trace_back(problem, work, best, partial)


@inlined
def _call_at_chargers(
    problem: Problem, work: Workspace, vehicle: Record, gap: Gap, first: int, end: int, partial: bool
) -> int:
    """Extend labels[first:end] to the gap's chargers, and on from one to another. Returns the new end."""
    labels, params, optimistic, at_chargers = work.labels, problem.params, work.optimistic, end
    here, most = labels[first].node, LABELS_AT_CHARGER * work.breadth
    direct_km, direct_length = problem.km[here, gap.target], problem.length[here, gap.target]
    needed = direct_km * vehicle.use_per_km + gap.ahead.enough
    per_km, cheapest = price_per_km(vehicle), np.inf
    for source in range(first, end):
        cheapest = min(cheapest, labels[source].value)
    nearest, quickest, fastest, tried = np.inf, np.inf, np.inf, 0
    for rank in range(np.uint64(problem.chargers.shape[1])):
        charger = index(np.uint32(problem.chargers[here, rank]))
        # A charger is worth a look only if it beats all that are nearer to here: in km, time or power.
        onward = problem.km[charger, gap.target]
        if onward >= nearest and params.chargers_are_alike:
            continue
        if cheapest + problem.km[here, charger] * per_km >= gap.budget and not work.has_shortcuts:
            break
        minutes_per_kwh = problem.nodes[charger].minutes_per_kwh
        length = problem.length[here, charger] + problem.length[charger, gap.target]
        if not (onward < nearest or length < quickest or minutes_per_kwh < fastest):
            continue
        nearest, quickest = min(nearest, onward), min(quickest, length)
        fastest = min(fastest, minutes_per_kwh)
        least_km, least_length = optimistic.km[charger, gap.target], optimistic.length[charger, gap.target]
        is_shortcut = problem.km[here, charger] + least_km < direct_km - TOLERANCE
        is_shortcut |= length < direct_length - TOLERANCE
        bucket = end
        for source in range(first, bucket):
            label = labels[source]
            if label.value + (problem.km[label.node, charger] + least_km) * per_km >= gap.budget:
                continue
            minutes = (problem.length[label.node, charger] + least_length) * params.best_pace
            if label.time + minutes > gap.ahead.latest + TOLERANCE:
                continue
            if source < at_chargers:
                if label.charge >= needed and not is_shortcut:
                    continue
            elif _is_detour(problem, labels[label.parent].node, label.node, charger) and surely_reaches(
                problem, vehicle, labels[label.parent], charger
            ):
                continue
            state, spare, drawn = reach(problem, vehicle, label, charger)
            if state.excess == 0:
                spare = vehicle.battery - state.charge
                if not partial:
                    state, spare = recharge(problem, vehicle, state, charger, spare), 0.0
                slot, end = admit(
                    problem, labels, bucket, end, most, state, gap.weight, charger, spare, np.inf
                )
                if slot != NO_LABEL:
                    write(labels[slot], state, gap.weight, source, charger, spare, drawn)
        tried += end > bucket
        if tried == CHARGERS_IN_GAP:
            break
    return end


@inlined
def _is_detour(problem: Problem, origin: int, via: int, charger: int) -> bool:
    """Whether calling at `via` is neither a shorter way to `charger` nor a faster charge."""
    is_shorter = problem.km[origin, via] + problem.km[via, charger] < problem.km[origin, charger] - TOLERANCE
    return not (is_shorter or problem.nodes[via].minutes_per_kwh < problem.nodes[charger].minutes_per_kwh)


@inlined
def _go_to_target(
    problem: Problem, work: Workspace, vehicle: Record, gap: Gap, first: int, end: int, skipped: int
) -> int:
    """Extend labels[first:end], but for `skipped`, to the gap's target. Returns the new end."""
    labels, ahead, bucket, most = work.labels, gap.ahead, end, LABELS_AT_CUSTOMER * work.breadth
    for source in range(first, bucket):
        label = labels[source]
        km = problem.km[label.node, gap.target]
        if source == skipped or label.value + km * price_per_km(vehicle) >= gap.budget:
            continue
        # Whatever energy is missing must be charged at some time before the vehicle is due back.
        missing = max(0.0, km * vehicle.use_per_km + ahead.kwh + vehicle.floor - label.charge)
        soonest = label.time + problem.length[label.node, gap.target] * problem.params.best_pace
        home = soonest + ahead.minutes + missing * problem.params.best_minutes_per_kwh
        if soonest > ahead.latest + TOLERANCE or home > problem.nodes[vehicle.depot].due + TOLERANCE:
            continue
        state, spare, drawn = reach(problem, vehicle, label, gap.target)
        if state.excess == 0:
            charger = label.charger
            slot, end = admit(
                problem, labels, bucket, end, most, state, gap.weight, charger, spare, ahead.enough
            )
            if slot != NO_LABEL:
                write(labels[slot], state, gap.weight, source, charger, spare, drawn)
    return end


@inlined
def _look_ahead(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, depart: float
) -> None:
    """Optimistic figures for the rest of the route, with which hopeless labels are dropped early."""
    params, optimistic, following = problem.params, work.optimistic, vehicle.depot
    latest, km, minutes = deadline(problem, vehicle, depart), 0.0, 0.0
    # The charge that takes a vehicle home can be told only if it depends on km alone.
    enough = vehicle.floor if params.time_is_free and params.load_is_free else np.inf
    for position in range(len(customers), -1, -1):
        if position < len(customers):
            stop, customer = index(customers[position]), problem.nodes[customers[position]]
            latest = departure(optimistic, stop, following, latest) - customer.service
            latest = min(latest, min(depart + customer.shelf_life, customer.due if params.hard else np.inf))
            km += optimistic.km[stop, following]
            minutes += optimistic.length[stop, following] * params.best_pace + customer.service
            enough += problem.km[stop, following] * vehicle.use_per_km
            following = stop
        entry = work.ahead[position]
        entry.latest, entry.km, entry.minutes = latest, km, minutes
        entry.kwh, entry.enough = km * vehicle.use_per_km, enough


@inlined
def _trace_back(problem: Problem, work: Workspace, last: int, partial: bool) -> int:
    count, label = -1, last
    while work.labels[label].parent != NO_LABEL:
        count, label = count + 1, work.labels[label].parent
    drawn, label = 0.0, last
    for position in range(count, -1, -1):
        visit = work.labels[label]
        work.plan[position].node = visit.node
        if visit.node > problem.params.customers:
            work.plan[position].wished = drawn if partial else np.inf
            drawn = 0.0
        drawn, label = drawn + visit.drawn, visit.parent
    return count
