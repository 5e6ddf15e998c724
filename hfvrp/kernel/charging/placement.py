"""Choose where a route with a given order of customers charges, and how much.

Dynamic programming over labels. Between two customers a label goes straight on, or through one or more
chargers. Under partial charging a label takes nothing at first and remembers how much it could still have
taken (`spare`); it draws on that when the battery runs short, or when it would otherwise wait. This is exact
when time costs nothing and speed is constant. Otherwise it proposes, and `drive_planned` gives the price.
"""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.charging.labels import NO_LABEL, admit, reach, surely_reaches, write
from hfvrp.kernel.charging.workspace import CHARGERS_IN_GAP, LABELS_AT_CHARGER, LABELS_AT_CUSTOMER, Workspace
from hfvrp.kernel.compile import Record, index, inlined, kernel
from hfvrp.kernel.problem import DEPOT, FOR_FIRST_WINDOW, Problem
from hfvrp.kernel.route import arrival, recharge, set_out
from hfvrp.model.units import TOLERANCE


class Gap(NamedTuple):
    """The way from one customer to the next. The first gap begins at the depot, and the last ends there."""

    target: int
    ahead: Record  # Of arriving at the target.
    budget: float  # The value that a label may have there.
    weight: float  # The price of a unit of lost satisfaction.


@kernel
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
    """Write the best stops under `limit` in value to `work`, and return their number: 0 if there are none."""
    labels, opening = work.labels, problem.nodes[DEPOT].ready
    _look_ahead(problem, vehicle, customers, depart, work.ahead)
    first, end, early = index(0), index(1), index(NO_LABEL)
    write(labels[0], set_out(problem, vehicle, customers, depart), weight, NO_LABEL, 0.0, 0.0)
    # Under `first_window`, a route that begins at a charger leaves at opening. That is a label of its own.
    if problem.rules.departure == FOR_FIRST_WINDOW and depart > opening:
        early, end = end, end + 1
        write(labels[early], set_out(problem, vehicle, customers, opening), weight, NO_LABEL, 0.0, 0.0)

    for position in range(len(customers) + 1):
        ahead = work.ahead[position]
        budget = limit - ahead.km * (vehicle.use_per_km * vehicle.use_price)
        gap = Gap(_stop(customers, position), ahead, budget, weight)
        arrivals = _call_at_chargers(problem, work, vehicle, gap, max(first, early), end, partial)
        enough = _enough_charge(problem, work, vehicle, customers, position)
        first, end = arrivals, _go_to_target(problem, work, vehicle, gap, first, arrivals, early, enough)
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
    labels, rules, here, at_chargers = work.labels, problem.rules, work.labels[first].node, end
    price_per_km, most = vehicle.use_per_km * vehicle.use_price, LABELS_AT_CHARGER * work.breadth
    direct_kwh = problem.km[here, gap.target] * vehicle.use_per_km + gap.ahead.kwh
    nearest_to_target, tried = np.inf, 0
    for charger in problem.chargers[here]:
        # A charger is worth a look only if none is nearer both to here and to the target.
        onward = problem.km[charger, gap.target]
        if onward >= nearest_to_target or tried == CHARGERS_IN_GAP:
            continue
        nearest_to_target, bucket = onward, end
        for source in range(first, bucket):
            label = labels[source]
            km = problem.km[label.node, charger] + onward
            if label.value + km * price_per_km >= gap.budget:
                continue
            if label.time + km * rules.best_pace > gap.ahead.latest + TOLERANCE:
                continue
            if source < at_chargers:
                if rules.timeless and rules.loadless and label.charge - vehicle.floor >= direct_kwh:
                    continue
            elif surely_reaches(problem, vehicle, labels[label.parent], charger):
                continue
            state, spare, drawn = reach(problem, vehicle, label, charger)
            if state.excess == 0:
                room = vehicle.battery - state.charge
                state, spare = (state, room) if partial else (recharge(problem, state, room), 0.0)
                slot, end = admit(rules, labels, bucket, end, most, state, gap.weight, spare, np.inf)
                if slot != NO_LABEL:
                    write(labels[slot], state, gap.weight, source, spare, drawn)
        tried += end > bucket
    return end


@inlined
def _go_to_target(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    gap: Gap,
    first: int,
    end: int,
    skipped: int,
    enough: float,
) -> int:
    """Extend labels[first:end], but for `skipped`, to the gap's target. Returns the new end."""
    labels, rules, ahead, bucket = work.labels, problem.rules, gap.ahead, end
    price_per_km, most = vehicle.use_per_km * vehicle.use_price, LABELS_AT_CUSTOMER * work.breadth
    for source in range(first, bucket):
        label = labels[source]
        km = problem.km[label.node, gap.target]
        if source == skipped or label.value + km * price_per_km >= gap.budget:
            continue
        # Whatever energy is missing must be charged at some time before the depot closes.
        missing = max(0.0, km * vehicle.use_per_km + ahead.kwh + vehicle.floor - label.charge)
        soonest = label.time + km * rules.best_pace
        home = soonest + ahead.minutes + missing * rules.minutes_per_kwh
        if soonest > ahead.latest + TOLERANCE or home > problem.nodes[DEPOT].due + TOLERANCE:
            continue
        state, spare, drawn = reach(problem, vehicle, label, gap.target)
        if state.excess == 0:
            slot, end = admit(rules, labels, bucket, end, most, state, gap.weight, spare, enough)
            if slot != NO_LABEL:
                write(labels[slot], state, gap.weight, source, spare, drawn)
    return end


@inlined
def _stop(customers: np.ndarray, position: int) -> int:
    return index(customers[position]) if position < len(customers) else index(DEPOT)


@inlined
def _enough_charge(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, position: int
) -> float:
    """The kWh that take a vehicle home from the stop at `position`. Infinite where that cannot be told."""
    if not (problem.rules.timeless and problem.rules.loadless):
        return np.inf
    if position == len(customers):
        return vehicle.floor
    leg = problem.km[customers[position], _stop(customers, position + 1)]
    return vehicle.floor + work.ahead[position + 1].kwh + leg * vehicle.use_per_km


@inlined
def _look_ahead(
    problem: Problem, vehicle: Record, customers: np.ndarray, depart: float, ahead: np.ndarray
) -> None:
    """Optimistic figures for the rest of the route, with which hopeless labels are dropped early."""
    rules, following = problem.rules, index(DEPOT)
    latest, km, minutes = problem.nodes[DEPOT].due, 0.0, 0.0
    for position in range(len(customers), -1, -1):
        if position < len(customers):
            customer = problem.nodes[customers[position]]
            leg = problem.km[customers[position], following]
            latest = arrival(problem, latest, -leg) - customer.service
            latest = min(latest, depart + customer.shelf_life, customer.due if rules.hard else np.inf)
            km += leg
            minutes += leg * rules.best_pace + customer.service
            following = index(customers[position])
        entry = ahead[position]
        entry.latest, entry.km, entry.minutes, entry.kwh = latest, km, minutes, km * vehicle.use_per_km


@inlined
def _trace_back(problem: Problem, work: Workspace, last: int, partial: bool) -> int:
    count, label = -1, last
    while work.labels[label].parent != NO_LABEL:
        count, label = count + 1, work.labels[label].parent
    drawn, label = 0.0, last
    for position in range(count, -1, -1):
        visit = work.labels[label]
        work.stops[position] = visit.node
        if visit.node > problem.rules.customers:
            work.wished[position] = drawn if partial else np.inf
            drawn = 0.0
        drawn, label = drawn + visit.drawn, visit.parent
    return count
