"""A label is one way to have come as far as a node. Extend labels, and keep those that no other beats."""

import numpy as np

from hfvrp.kernel.compile import Record, inlined
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.route import State, battery_checked, finish, recharge, serve, travel
from hfvrp.model.units import TOLERANCE

NO_LABEL = -1


@inlined
def surely_reaches(problem: Problem, vehicle: Record, label: Record, charger: int) -> bool:
    """Whether `label` gets there without a charger in between."""
    return travel(problem, vehicle, _state(label), charger).charge + label.spare >= vehicle.floor


@inlined
def reach(problem: Problem, vehicle: Record, label: Record, node: int) -> tuple[State, float, float]:
    """Extend a label to `node`. Returns the state on leaving, the spare that is left and the kWh drawn."""
    params, drawn, is_home = problem.params, 0.0, node == vehicle.depot
    is_customer = node <= params.customers and not is_home
    state = _state(label)
    while True:
        arrived = finish(problem, vehicle, state) if is_home else travel(problem, vehicle, state, node)
        left = serve(problem, vehicle, arrived) if is_customer else arrived
        short = vehicle.floor - left.charge
        if drawn > 0 or not TOLERANCE < short <= label.spare + TOLERANCE:
            break
        drawn = short
        state = recharge(problem, vehicle, state, label.charger, drawn)
    if drawn == 0:
        left = battery_checked(vehicle, left)
    spare = max(0.0, label.spare - drawn)
    if spare > 0 and is_customer:
        customer, minutes_per_kwh = problem.nodes[node], problem.nodes[label.charger].minutes_per_kwh
        free = min(spare, max(0.0, customer.ready - arrived.time) / minutes_per_kwh)
        if free > 0:
            left = serve(problem, vehicle, recharge(problem, vehicle, arrived, label.charger, free))
        spare, drawn = spare - free, drawn + free
        if params.hard:
            spare = min(spare, max(0.0, customer.due - max(arrived.time, customer.ready)) / minutes_per_kwh)
    return left, spare, drawn


@inlined
def admit(
    problem: Problem,
    labels: np.ndarray,
    first: int,
    end: int,
    room: int,
    state: State,
    weight: float,
    charger: int,
    spare: float,
    enough: float,
) -> tuple[int, int]:
    """Make room for `state` among labels[first:end] unless one of them dominates it.

    Returns its slot or NO_LABEL, and the new end. Charge beyond `enough` gives no advantage.
    """
    value = state.cost + weight * state.loss
    charge, most = min(state.charge, enough), min(state.charge + spare, enough)
    slot, minutes_per_kwh = first, problem.params.best_minutes_per_kwh
    while slot < end:
        other = labels[slot]
        other_charge, other_most = min(other.charge, enough), min(other.charge + other.spare, enough)
        if not problem.params.chargers_are_alike:  # The one with less charge catches up at its last charger.
            minutes_per_kwh = problem.nodes[
                other.charger if other_charge < charge else charger
            ].minutes_per_kwh
        minutes_behind = (charge - other_charge) * minutes_per_kwh
        if (
            other.value <= value + TOLERANCE
            and other_most >= most
            and other.time + max(0.0, minutes_behind) <= state.time + TOLERANCE / 100
        ):
            return NO_LABEL, end
        if (
            value <= other.value
            and most >= other_most
            and state.time + max(0.0, -minutes_behind) <= other.time
        ):
            end -= 1
            labels[slot] = labels[end]
        else:
            slot += 1
    if end - first < room:
        return end, end + 1
    # Full. The label that can go farthest stays, because it may be the only one that gets home.
    farthest, dearest = first, NO_LABEL
    for slot in range(first, end):
        if labels[slot].charge + labels[slot].spare > labels[farthest].charge + labels[farthest].spare:
            farthest = slot
    goes_farther = state.charge + spare > labels[farthest].charge + labels[farthest].spare
    for slot in range(first, end):
        if slot != farthest and (dearest == NO_LABEL or labels[slot].value > labels[dearest].value):
            dearest = slot
    return (dearest if goes_farther or value < labels[dearest].value else NO_LABEL), end


@inlined
def _state(label: Record) -> State:
    return State(label.node, label.depart, label.time, label.load, label.charge, label.cost, label.loss, 0.0)


@inlined
def write(
    label: Record, state: State, weight: float, parent: int, charger: int, spare: float, drawn: float
) -> None:
    label.node, label.depart, label.time, label.load, label.charge, label.cost, label.loss, _ = state
    label.value, label.parent = state.cost + weight * state.loss, parent
    label.charger, label.spare, label.drawn = charger, spare, drawn
