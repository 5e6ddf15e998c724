"""The loop that drives a route: the fast twin of `drive` in `model/trip.py`."""

import numpy as np

from hfvrp.kernel.charging.amounts import amount
from hfvrp.kernel.compile import Record, index, inlined
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.route import (
    NO_CHARGER,
    State,
    battery_checked,
    finish,
    recharge,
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


@inlined
def _log(work: Workspace, arrived: State, left: State, logs: bool) -> None:
    if logs:
        entry = work.log[work.status.logged]
        entry.node, entry.arrival, entry.charge_on_arrival = arrived.node, arrived.time, arrived.charge
        entry.leave, entry.load, entry.charge = left.time, left.load, left.charge
        work.status.logged += 1
