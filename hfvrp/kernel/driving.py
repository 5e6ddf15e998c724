"""The loop that drives a route: the fast twin of `drive` in `model/trip.py`."""

import numpy as np

from hfvrp.kernel.charging.amounts import amount
from hfvrp.kernel.compile import Record, index, inlined, subroutine
from hfvrp.kernel.problem import RELOAD, Problem
from hfvrp.kernel.route import (
    NO_CHARGER,
    State,
    adding,
    battery_checked,
    charging_minutes,
    finish,
    recharge,
    reload,
    required_charger,
    serve,
    start,
    travel,
)
from hfvrp.kernel.workspace import Workspace


@inlined
def drive(
    problem: Problem, work: Workspace, vehicle: Record, stops: np.ndarray, depart: float, logs: bool
) -> State:
    """Visit `stops` in order and return. If it `logs`, each stop goes into `work.log`.

    A charger among the stops gives what `work.plan` wishes there. The threshold rule adds its own chargers.
    """
    state = start(problem, vehicle, stops, depart)
    _log(work, state, state, logs)
    for position in range(len(stops)):
        stop = index(stops[position])
        if stop == RELOAD:
            state = _go_and_reload(problem, work, vehicle, state, stops, position, bool(logs))
            continue
        arrived = travel(problem, vehicle, state, stop)
        if logs and stop > problem.params.customers:
            arrived = battery_checked(vehicle, arrived)
            kwh = amount(problem, vehicle, arrived, work.plan[position].wished, stops[position + 1 :])
            state = recharge(problem, vehicle, arrived, stop, kwh)
        else:
            state = battery_checked(vehicle, serve(problem, vehicle, arrived))
        _log(work, arrived, state, logs)
        charger = required_charger(problem, vehicle, state, position == len(stops) - 1)
        if charger != NO_CHARGER:
            arrived = battery_checked(vehicle, travel(problem, vehicle, state, charger))
            state = recharge(problem, vehicle, arrived, charger, vehicle.battery - arrived.charge)
            _log(work, arrived, state, logs)
    state = battery_checked(vehicle, finish(problem, vehicle, state))
    _log(work, state, state, logs)
    return state


@subroutine
def _go_and_reload(
    problem: Problem,
    work: Workspace,
    vehicle: Record,
    state: State,
    stops: np.ndarray,
    position: int,
    logs: bool,
) -> State:
    later, kwh, reloads = stops[position + 1 :], 0.0, 1
    arrived = battery_checked(vehicle, travel(problem, vehicle, state, vehicle.depot))
    if vehicle.charges_at_depot:
        usual = 0.0 if problem.params.partial else np.inf
        kwh = amount(
            problem, vehicle, arrived, work.plan[position].wished if work.status.planned else usual, later
        )
    state = reload(problem, vehicle, arrived, later, kwh)
    _log(work, arrived, state, logs)
    if logs:
        stay = max(
            vehicle.reload_minutes, charging_minutes(problem, vehicle, vehicle.depot, arrived.charge, kwh)
        )
        work.log[work.status.logged - 1].begin = state.time - stay
    for stop in later:
        reloads += stop == RELOAD
    return adding(state, 0.0, 1.0 * (reloads > vehicle.max_reloads))


@inlined
def _log(work: Workspace, arrived: State, left: State, logs: bool) -> None:
    if logs:
        entry = work.log[work.status.logged]
        entry.node, entry.arrival, entry.charge_on_arrival = arrived.node, arrived.time, arrived.charge
        entry.leave, entry.load, entry.charge = left.time, left.load, left.charge
        entry.begin = 0.0
        work.status.logged += 1
