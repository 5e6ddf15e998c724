"""A label is one way to have come as far as a node. Extend labels, and keep those that no other beats."""

import numpy as np

from hfvrp.kernel.bounds import price_per_minute
from hfvrp.kernel.compile import Record, inlined
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.route import State, battery_checked, plugged_in, serve, travel
from hfvrp.model.units import TOLERANCE

NO_LABEL = -1


@inlined
def surely_reaches(problem: Problem, vehicle: Record, label: Record, charger: int) -> bool:
    """Whether `label` gets there without a charger in between."""
    return travel(problem, vehicle, _state(label), charger).charge + label.spare >= vehicle.floor


@inlined
def reach(problem: Problem, vehicle: Record, label: Record, node: int) -> tuple[State, float, float]:
    """Extend a label to `node`, and serve any customer. Returns the state, the spare and the kWh drawn."""
    params, drawn, rate = problem.params, 0.0, label.minutes_per_kwh
    is_customer, state = 0 < node <= params.customers, _state(label)
    while True:
        arrived = travel(problem, vehicle, state, node)
        left = serve(problem, vehicle, arrived) if is_customer else arrived
        short = vehicle.floor - left.charge
        if drawn > 0 or not TOLERANCE < short <= label.spare + TOLERANCE:
            break
        drawn = short
        state = plugged_in(problem, vehicle, state, label.charger, drawn, drawn * rate)
    if drawn == 0:
        left = battery_checked(vehicle, left)
    spare = max(0.0, label.spare - drawn)
    if spare > 0 and is_customer and rate > 0:
        customer = problem.nodes[node]
        free = min(spare, max(0.0, customer.ready - arrived.time) / rate)
        if free > 0:
            left = serve(
                problem, vehicle, plugged_in(problem, vehicle, arrived, label.charger, free, free * rate)
            )
        spare, drawn = spare - free, drawn + free
        if params.hard:
            spare = min(spare, max(0.0, customer.due - max(arrived.time, customer.ready)) / rate)
    return left, spare, drawn


@inlined
def admit(labels: np.ndarray, first: int, end: int, room: int, enough: float) -> int:
    """Put the new label, which is the last of `labels`, among labels[first:end], unless one beats it.

    Returns the new end. Charge beyond `enough` gives no advantage.
    """
    new, slot = labels[NO_LABEL], first
    while slot < end:
        if _beats(labels[slot], new, enough, TOLERANCE):
            return end
        if _beats(new, labels[slot], enough, 0.0):
            end -= 1
            labels[slot] = labels[end]
        else:
            slot += 1
    if end - first < room:
        labels[end] = new
        return end + 1
    # Full. The label that can go farthest stays, because it may be the only one that gets home.
    farthest, dearest = first, NO_LABEL
    for slot in range(first, end):
        if labels[slot].charge + labels[slot].spare > labels[farthest].charge + labels[farthest].spare:
            farthest = slot
    goes_farther = new.charge + new.spare > labels[farthest].charge + labels[farthest].spare
    for slot in range(first, end):
        if slot != farthest and (dearest == NO_LABEL or labels[slot].value > labels[dearest].value):
            dearest = slot
    if goes_farther or new.value < labels[dearest].value:
        labels[dearest] = new
    return end


@inlined
def _beats(one: Record, other: Record, enough: float, slack: float) -> bool:
    """Whether `one` has any charge that `other` can have, as soon and as cheaply.

    Time and value rise in straight lines as a label draws on its spare, so the two ends decide.
    """
    if one.value > other.value + slack or one.time > other.time + TOLERANCE / 100:
        return False
    least, most = min(other.charge, enough), min(other.charge + other.spare, enough)
    if one.charge >= most or one.charge + one.spare < most:
        return one.charge >= most
    for level in (least, most):
        mine, theirs = max(0.0, level - one.charge), level - least
        value, time = other.value + theirs * other.price, other.time + theirs * other.minutes_per_kwh
        if one.value + mine * one.price > value + slack + TOLERANCE / 100:
            return False
        if one.time + mine * one.minutes_per_kwh > time + TOLERANCE / 100:
            return False
    return True


@inlined
def _state(label: Record) -> State:
    return State(
        label.node,
        label.depart,
        label.time,
        label.load,
        label.charge,
        label.cost,
        label.loss,
        0.0,
        label.loaded,
    )


@inlined
def write(label: Record, state: State, weight: float, parent: int, drawn: float) -> None:
    label.node, label.depart, label.time, label.load = state.node, state.depart, state.time, state.load
    label.charge, label.cost, label.loss, label.loaded = state.charge, state.cost, state.loss, state.loaded
    label.value, label.parent, label.drawn, label.taken = state.cost + weight * state.loss, parent, drawn, 0.0


@inlined
def set_spare(
    problem: Problem, vehicle: Record, label: Record, charger: int, kwh: float, minutes_per_kwh: float
) -> None:
    label.charger, label.spare, label.minutes_per_kwh = charger, kwh, minutes_per_kwh
    label.price = problem.plugs[charger].fee + minutes_per_kwh * price_per_minute(problem, vehicle)
