"""Choose where a route with a given order of customers and reloads charges, and how much.

Dynamic programming over labels. Between two stops a label goes straight on, or through one or more chargers.
Under partial charging a label takes nothing at first and remembers how much it could still have taken
(`spare`); it draws on that when the battery runs short, or when it would otherwise wait. Under a charging
curve there is such a label for each step, which has taken all of the steps before. This is exact at constant
speed if no window binds. Otherwise it proposes, and `drive` gives the price.
"""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds import price_per_km
from hfvrp.kernel.charging.labels import NO_LABEL, admit, reach, set_spare, surely_reaches, write
from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.problem import FOR_FIRST_WINDOW, RELOAD, Problem
from hfvrp.kernel.route import State, deadline, departure, first_chance, recharge, reload, start
from hfvrp.kernel.workspace import CHARGERS_IN_GAP, LABELS_AT_CHARGER, LABELS_AT_CUSTOMER, Workspace
from hfvrp.model.units import TOLERANCE


class Gap(NamedTuple):
    """The way from one stop to the next. The first gap begins at the depot, and the last ends there."""

    target: int
    ahead: Record  # Of arriving at the target.
    budget: float  # The value that a label may have there.
    weight: float  # The price of a unit of lost satisfaction.
    partial: bool
    later: np.ndarray  # The stops after the target.


@subroutine
def place_chargers(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    stops: np.ndarray,
    depart: float,
    weight: float,
    limit: float,
    partial: bool,
) -> int:
    """Write the best stops under `limit` in value to `work.plan`, and return their number, or else 0."""
    labels, depot, opening = work.labels, vehicle.depot, first_chance(problem, vehicle, stops)
    _look_ahead(problem, work, vehicle, stops, depart)
    # Under `first_window`, a route that begins at a charger leaves at opening. That is a label of its own.
    first, early = (
        index(0),
        index(1 if problem.params.departure == FOR_FIRST_WINDOW and depart > opening else -1),
    )
    end = max(first, early) + 1
    for slot in range(end):
        state = start(problem, vehicle, stops, opening if slot == early else depart)
        if state.excess:
            return 0
        write(labels[slot], state, weight, index(NO_LABEL), 0.0)
        set_spare(problem, vehicle, labels[slot], depot, 0.0, 0.0)

    for position in range(len(stops) + 1):
        ahead = work.ahead[position]
        target = index(stops[position]) if position < len(stops) and stops[position] != RELOAD else depot
        budget = (
            limit - ahead.km * price_per_km(vehicle) - ahead.minutes * _least_per_minute(problem, vehicle)
        )
        gap = Gap(target, ahead, budget, weight, partial, stops[position + 1 :])
        arrivals = _call_at_chargers(problem, work, vehicle, gap, max(first, early), end)
        first, end = arrivals, _go_to_target(problem, work, vehicle, gap, first, arrivals, early)
        if first == end:
            return 0

    best = first
    for candidate in range(first, end):
        if labels[candidate].value < labels[best].value - TOLERANCE:
            best = candidate
    return _trace_back(problem, work, vehicle, best, partial)


@inlined
def _call_at_chargers(
    problem: Problem, work: Workspace, vehicle: Record, gap: Gap, first: int, end: int
) -> int:
    """Extend labels[first:end] to the gap's chargers, and on from one to another. Returns the new end."""
    labels, params, optimistic, at_chargers = work.labels, problem.params, work.optimistic, end
    here, most = labels[first].node, LABELS_AT_CHARGER * work.labels_factor
    direct_km, direct_length = problem.km[here, gap.target], problem.length[here, gap.target]
    needed = direct_km * vehicle.use_per_km + gap.ahead.enough
    per_km, cheapest, tried = price_per_km(vehicle), np.inf, 0
    for source in range(first, end):
        cheapest = min(cheapest, labels[source].value)
    for kind in range(len(work.rivals)):
        work.rivals[kind].km = work.rivals[kind].length = np.inf
    for rank in range(np.uint64(problem.chargers.shape[1])):
        charger = index(np.uint32(problem.chargers[here, rank]))
        # A charger is worth a look only if it beats all of its kind that are nearer to here, in km or time.
        onward, rival = problem.km[charger, gap.target], work.rivals[problem.plugs[charger].kind]
        if onward >= rival.km and params.time_follows_km:
            continue
        if cheapest + problem.km[here, charger] * per_km >= gap.budget and not work.has_shortcuts:
            break
        length = problem.length[here, charger] + problem.length[charger, gap.target]
        if onward >= rival.km and length >= rival.length:
            continue
        rival.km, rival.length = min(rival.km, onward), min(rival.length, length)
        least_km, least_length = optimistic.km[charger, gap.target], optimistic.length[charger, gap.target]
        is_shortcut = problem.km[here, charger] + least_km < direct_km - TOLERANCE
        is_shortcut |= length < direct_length - TOLERANCE
        bucket = end
        for source in range(first, bucket):
            label = labels[source]
            km = problem.km[label.node, charger] + least_km
            minutes = (problem.length[label.node, charger] + least_length) * params.best_pace
            if _is_hopeless(problem, vehicle, gap, label, km, minutes):
                continue
            if source < at_chargers:
                if label.charge >= needed and not is_shortcut:
                    continue
            elif _is_detour(problem, labels[label.parent].node, label.node, charger) and surely_reaches(
                problem, vehicle, labels[label.parent], charger
            ):
                continue
            state, _, drawn = reach(problem, vehicle, label, charger)
            if state.excess == 0 and gap.partial:
                end = _charge(problem, work, vehicle, gap, state, source, drawn, bucket, end, most)
            elif state.excess == 0:
                state = recharge(problem, vehicle, state, charger, vehicle.battery - state.charge)
                write(labels[NO_LABEL], state, gap.weight, source, drawn)
                set_spare(problem, vehicle, labels[NO_LABEL], charger, 0.0, 0.0)
                end = admit(labels, bucket, end, most, np.inf)
        tried += end > bucket
        if tried == CHARGERS_IN_GAP:
            break
    return end


@inlined
def _is_detour(problem: Problem, origin: int, via: int, charger: int) -> bool:
    """Whether calling at `via` is neither a shorter way to `charger` nor can be a better charge."""
    is_shorter = problem.km[origin, via] + problem.km[via, charger] < problem.km[origin, charger] - TOLERANCE
    is_alike = problem.plugs[via].kind == problem.plugs[charger].kind and problem.steps.shape[1] == 1
    return is_alike and not is_shorter


@inlined
def _is_hopeless(
    problem: Problem, vehicle: Record, gap: Gap, label: Record, km: float, minutes: float
) -> bool:
    """Whether it is too dear or too late, if the target is at least so far. Missing energy takes time too."""
    ahead, params = gap.ahead, problem.params
    missing = max(0.0, km * vehicle.use_per_km + ahead.kwh + vehicle.floor - label.charge)
    busy = minutes + missing * params.best_minutes_per_kwh
    least = km * price_per_km(vehicle) + minutes * _least_per_minute(problem, vehicle)
    least += missing * (params.lowest_fee + params.best_minutes_per_kwh * vehicle.wage)
    return (
        label.value + least >= gap.budget
        or label.time + minutes > ahead.latest + TOLERANCE
        or label.time + busy + ahead.minutes > deadline(problem, vehicle, label.depart) + TOLERANCE
    )


@inlined
def _least_per_minute(problem: Problem, vehicle: Record) -> float:
    """Of driving or serving."""
    return vehicle.wage + min(problem.params.closed_kwh, problem.params.open_kwh) * vehicle.cooling_price


@inlined
def _go_to_target(
    problem: Problem, work: Workspace, vehicle: Record, gap: Gap, first: int, end: int, skipped: int
) -> int:
    """Extend labels[first:end], but for `skipped`, to the gap's target. Returns the new end."""
    labels, bucket, most = work.labels, end, LABELS_AT_CUSTOMER * work.labels_factor
    is_reload = gap.target == vehicle.depot and len(gap.later) > 0
    for source in range(first, bucket):
        label, new = labels[source], labels[NO_LABEL]
        km = problem.km[label.node, gap.target]
        minutes = problem.length[label.node, gap.target] * problem.params.best_pace
        if source == skipped or _is_hopeless(problem, vehicle, gap, label, km, minutes):
            continue
        state, spare, drawn = reach(problem, vehicle, label, gap.target)
        if is_reload and vehicle.charges_at_depot and state.excess == 0:
            end = _charge(problem, work, vehicle, gap, state, source, drawn, bucket, end, most)
            continue
        if is_reload:
            state = reload(problem, vehicle, state, gap.later, 0.0)
        if state.excess == 0 and state.time <= deadline(problem, vehicle, state.depart) + TOLERANCE:
            write(new, state, gap.weight, source, drawn)
            set_spare(problem, vehicle, new, label.charger, spare, label.minutes_per_kwh)
            end = admit(labels, bucket, end, most, gap.ahead.enough)
    return end


@subroutine
def _charge(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    gap: Gap,
    arrived: State,
    parent: int,
    drawn: float,
    first: int,
    end: int,
    most: int,
) -> int:
    """Offer labels[first:end] each way to leave the charger or the reload at which a label has `arrived`."""
    plug, new, room = arrived.node, work.labels[NO_LABEL], vehicle.battery - arrived.charge
    is_reload, taken, step = plug == vehicle.depot, 0.0 if gap.partial else room, 0
    # The minutes that a reload takes in any case are free for charging.
    free = reload(problem, vehicle, arrived, gap.later, 0.0).time - arrived.time if is_reload else 0.0
    while True:
        while problem.steps[plug, step].until * vehicle.battery < arrived.charge + taken + TOLERANCE:
            step += 1
        rate = problem.steps[plug, step].minutes_per_kwh
        spare = min(problem.steps[plug, step].until * vehicle.battery - arrived.charge, room) - taken
        if free > TOLERANCE:
            spare = min(spare, free / rate)
            free, rate = free - spare * rate, 0.0
        if is_reload:
            left = reload(problem, vehicle, arrived, gap.later, taken)
        else:
            left = recharge(problem, vehicle, arrived, plug, taken)
        if left.excess == 0:
            write(new, left, gap.weight, parent, drawn)
            set_spare(problem, vehicle, new, plug, spare, rate)
            new.taken = taken
            end = admit(work.labels, first, end, most, np.inf)
        taken += spare
        # A last label takes all, for the case that the next plug is slower or dearer.
        if spare < TOLERANCE or (taken > room - TOLERANCE and problem.params.plugs_are_alike):
            return end


@inlined
def _look_ahead(problem: Problem, work: Workspace, vehicle: Record, stops: np.ndarray, depart: float) -> None:
    """Optimistic figures for the rest of the route, with which hopeless labels are dropped early."""
    params, optimistic, following = problem.params, work.optimistic, vehicle.depot
    latest, km, minutes = deadline(problem, vehicle, depart), 0.0, 0.0
    loaded = np.inf if params.has_rounds else depart  # A later round's goods stay fresh for longer.
    # The charge that takes a vehicle home can be told only if it depends on km alone.
    enough = vehicle.floor if params.load_is_free and not (params.closed_kwh or params.open_kwh) else np.inf
    for position in range(len(stops), -1, -1):
        if position < len(stops):
            stop = vehicle.depot if stops[position] == RELOAD else index(stops[position])
            node = problem.nodes[stop]
            latest = departure(optimistic, stop, following, latest) - node.service
            latest = min(latest, min(loaded + node.shelf_life, node.due if params.hard else np.inf))
            km += optimistic.km[stop, following]
            minutes += optimistic.length[stop, following] * params.best_pace + node.service
            enough += problem.km[stop, following] * vehicle.use_per_km
            following = stop
        entry = work.ahead[position]
        entry.latest, entry.km, entry.minutes = latest, km, minutes
        entry.kwh, entry.enough = km * vehicle.use_per_km, enough


@inlined
def _trace_back(problem: Problem, work: Workspace, vehicle: Record, last: int, partial: bool) -> int:
    count, label = -1, last
    while work.labels[label].parent != NO_LABEL:
        count, label = count + 1, work.labels[label].parent
    drawn, label = 0.0, last
    for position in range(count, -1, -1):
        visit = work.labels[label]
        is_depot = visit.node == vehicle.depot
        work.plan[position].node = RELOAD if is_depot else visit.node
        if vehicle.charges_at_depot if is_depot else visit.node > problem.params.customers:
            work.plan[position].wished = visit.taken + drawn if partial else np.inf
            drawn = 0.0
        drawn, label = drawn + visit.drawn, visit.parent
    return count
