"""The steps of a route: the fast twin of `model/trip.py`, `costs.py` and `rules.py`.

Every solver moves a vehicle by six verbs: `start`, `travel`, `serve`, `recharge`, `reload` and `finish`.
"""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.problem import AT_OPENING, NEVER, RELOAD, Problem
from hfvrp.kernel.speed import along_smooth_curve, along_steps
from hfvrp.model.units import TOLERANCE

NO_CHARGER = -1


class State(NamedTuple):
    """A vehicle on its way, and what it has run up so far."""

    node: int
    depart: float
    time: float
    load: float
    charge: float
    cost: float
    loss: float  # Satisfaction lost, summed over customers.
    excess: float  # By how much rules are broken, in minutes, kg and kWh. Zero if feasible.
    loaded: float  # When its round left the depot.


@inlined
def start(problem: Problem, vehicle: Record, stops: np.ndarray, depart: float) -> State:
    load = _load_of_round(problem, stops)
    excess = overshoot(load, vehicle.capacity)
    if problem.params.has_volumes:
        excess += excess_volume(problem, vehicle, stops)
    return State(
        vehicle.depot, depart, depart, load, vehicle.battery, vehicle.fixed_cost, 0.0, excess, depart
    )


@inlined
def _load_of_round(problem: Problem, stops: np.ndarray) -> float:
    load = 0.0
    for stop in stops:
        if stop == RELOAD:
            break
        load += problem.nodes[np.uint32(stop)].delivery
    return load


@inlined
def travel(problem: Problem, vehicle: Record, state: State, node: int) -> State:
    km = problem.km[np.uint64(state.node), np.uint64(node)]  # Unsigned, which spares a check for each index.
    time = arrival(problem, state.node, node, state.time)
    use = km * (vehicle.use_per_km + vehicle.use_per_kg_km * state.load)
    cooling = problem.params.closed_kwh * (time - state.time)
    cost = state.cost + use * vehicle.use_price + cooling * vehicle.cooling_price
    cost += km * vehicle.upkeep + (time - state.time) * vehicle.wage
    charge = state.charge - use - cooling
    return State(node, state.depart, time, state.load, charge, cost, state.loss, state.excess, state.loaded)


@inlined
def serve(problem: Problem, vehicle: Record, state: State) -> State:
    params, customer = problem.params, problem.nodes[np.uint64(state.node)]
    begin = max(state.time, customer.ready)
    wait, late, leave = begin - state.time, max(0.0, state.time - customer.due), begin + customer.service
    cooling = params.closed_kwh * wait + params.open_kwh * customer.service
    cost = state.cost + cooling * vehicle.cooling_price + wait * params.wait_price + late * params.late_price
    cost += (
        params.spoilage_price * customer.delivery * (leave - state.loaded)
        + (leave - state.time) * vehicle.wage
    )
    load = state.load - customer.delivery + customer.pickup
    loss, excess = state.loss, state.excess + overshoot(load, vehicle.capacity)
    excess += max(0.0, begin - state.loaded - customer.shelf_life)
    if late > 0:
        loss += lost_satisfaction(problem, late)
        excess += overshoot(late, 0.0) if params.hard else 0.0
    return State(
        state.node, state.depart, leave, load, state.charge - cooling, cost, loss, excess, state.loaded
    )


@inlined
def recharge(problem: Problem, vehicle: Record, state: State, charger: int, kwh: float) -> State:
    minutes = charging_minutes(problem, vehicle, charger, state.charge, kwh)
    return plugged_in(problem, vehicle, state, charger, kwh, minutes)


@inlined
def plugged_in(
    problem: Problem, vehicle: Record, state: State, charger: int, kwh: float, minutes: float
) -> State:
    node, depart, time, load, charge, cost, loss, excess, loaded = state
    cost += kwh * problem.plugs[charger].fee + minutes * problem.params.closed_kwh * vehicle.cooling_price
    cost += minutes * vehicle.wage
    return State(node, depart, time + minutes, load, charge + kwh, cost, loss, excess, loaded)


@inlined
def charging_minutes(problem: Problem, vehicle: Record, plug: int, charge: float, kwh: float) -> float:
    minutes = done = 0.0
    for number in range(problem.steps.shape[1] if kwh > 0 else 0):
        step = problem.steps[plug, number]
        part = max(0.0, min(kwh, step.until * vehicle.battery - charge) - done)
        minutes, done = minutes + part * step.minutes_per_kwh, done + part
    return minutes


@subroutine
def reload(problem: Problem, vehicle: Record, state: State, later: np.ndarray, kwh: float) -> State:
    """At the depot: load the next round of the `later` stops, and meanwhile charge `kwh`."""
    node, depart, time, _, charge, cost, loss, excess, _ = state
    stay = max(vehicle.reload_minutes, charging_minutes(problem, vehicle, node, charge, kwh))
    leave, load = max(time + stay, round_departure(problem, vehicle, later)), _load_of_round(problem, later)
    cost += kwh * problem.plugs[node].fee + (leave - time) * vehicle.wage
    excess += overshoot(load, vehicle.capacity)
    return State(node, depart, leave, load, charge + kwh, cost, loss, excess, leave)


@inlined
def finish(problem: Problem, vehicle: Record, state: State) -> State:
    state = travel(problem, vehicle, state, vehicle.depot)
    return adding(state, 0.0, overshoot(state.time, deadline(problem, vehicle, state.depart)))


@inlined
def required_charger(problem: Problem, vehicle: Record, state: State, last: bool) -> int:
    """Where the threshold rule sends a vehicle that leaves a customer, or NO_CHARGER."""
    if not vehicle.electric or problem.params.planned or problem.chargers.shape[1] == 0:
        return NO_CHARGER
    margin = travel(problem, vehicle, state, vehicle.depot).charge if last else state.charge - vehicle.trigger
    return problem.chargers[state.node, 0] if margin < -TOLERANCE else NO_CHARGER


@inlined
def arrival(problem: Problem, origin: int, target: int, time: float) -> float:
    """When a leg that starts at `time` ends."""
    return _advance(problem, origin, target, time, problem.length[np.uint64(origin), np.uint64(target)])


@inlined
def departure(problem: Problem, origin: int, target: int, time: float) -> float:
    """When a leg that ends at `time` starts."""
    return _advance(problem, origin, target, time, -problem.length[origin, target])


@inlined
def _advance(problem: Problem, origin: int, target: int, time: float, length: float) -> float:
    if problem.params.pace > 0 or time > NEVER / 2:
        return time + length * problem.params.pace
    curve = problem.curves[curve_of(problem, origin, target)]
    if problem.params.steps:
        return along_steps(curve, problem.speed_table, time, length)
    return along_smooth_curve(curve, problem.speed_table, time, length)


@inlined
def curve_of(problem: Problem, origin: int, target: int) -> np.uint64:
    return np.uint64(problem.road[origin, target] if problem.params.has_roads else 0)


@subroutine
def usual_departure(problem: Problem, vehicle: Record, first: int) -> float:
    """At opening, or so as to reach the first stop as its window opens."""
    opening = problem.nodes[vehicle.depot].ready
    if problem.params.departure == AT_OPENING or first > problem.params.customers:
        return opening
    return max(opening, departure(problem, vehicle.depot, first, problem.nodes[first].ready))


@inlined
def round_departure(problem: Problem, vehicle: Record, stops: np.ndarray) -> float:
    """The usual departure of the round with which `stops` begin, but not before its goods are released."""
    usual = usual_departure(problem, vehicle, index(stops[0]))
    return max(usual, first_chance(problem, vehicle, stops)) if problem.params.has_rounds else usual


@subroutine
def first_chance(problem: Problem, vehicle: Record, stops: np.ndarray) -> float:
    """When the depot is open, and the goods of that round are there."""
    time = problem.nodes[vehicle.depot].ready
    for stop in stops:
        if stop == RELOAD:
            break
        time = max(time, problem.releases[stop])
    return time


@inlined
def deadline(problem: Problem, vehicle: Record, depart: float) -> float:
    """When a vehicle must be back: its depot closes, or its shift ends."""
    return min(problem.nodes[vehicle.depot].due, depart + vehicle.longest_shift)


@subroutine
def excess_volume(problem: Problem, vehicle: Record, stops: np.ndarray) -> float:
    """How far the fullest moment is over the limit. It is counted in kg, as the same share of capacity."""
    picked = peak = fullest = 0.0
    for stop in stops:
        picked = 0.0 if stop == RELOAD else picked + problem.nodes[stop].pickup_volume
        peak = 0.0 if stop == RELOAD else max(peak + problem.nodes[stop].volume, picked)
        fullest = max(fullest, peak)
    return overshoot(fullest, vehicle.capacity_m3) * vehicle.capacity / vehicle.capacity_m3


@inlined
def lost_satisfaction(problem: Problem, late: float) -> float:
    return 1 - 1 / (1 + problem.params.sensitivity * late * late)


@inlined
def carrying(vehicle: Record, state: State, kg: float, km: float) -> State:
    """The state as it would be if `kg` more had been on board for the last `km`."""
    use = vehicle.use_per_kg_km * kg * km
    load, charge, cost = state.load + kg, state.charge - use, state.cost + use * vehicle.use_price
    return State(
        state.node, state.depart, state.time, load, charge, cost, state.loss, state.excess, state.loaded
    )


@inlined
def overshoot(value: float, limit: float) -> float:
    return value - limit if value > limit + TOLERANCE else 0.0


@inlined
def adding(state: State, cost: float, excess: float) -> State:
    node, depart, time, load, charge, so_far, loss, broken, loaded = state
    return State(node, depart, time, load, charge, so_far + cost, loss, broken + excess, loaded)


@inlined
def battery_checked(vehicle: Record, state: State) -> State:
    return adding(state, 0.0, overshoot(vehicle.floor, state.charge))


@inlined
def is_better(state: State, other: State, weight: float) -> bool:
    """It breaks rules by less, or else costs less. `weight` is the price of a unit of lost satisfaction."""
    if state.excess != other.excess:
        return state.excess < other.excess - TOLERANCE / 2 or state.excess == 0
    return state.cost + weight * state.loss < other.cost + weight * other.loss - TOLERANCE
