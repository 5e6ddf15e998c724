"""Drive a route whose chargers are placed, and settle how much each gives."""

import numpy as np

from hfvrp.kernel.compile import Record, index, inlined, kernel
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.route import State, battery_checked, finish, recharge, serve, start, travel
from hfvrp.kernel.workspace import Workspace, log
from hfvrp.model.units import TOLERANCE

MOST_ROUNDS = 20


@kernel
def drive_planned(problem: Problem, work: Workspace, vehicle: Record, depart: float) -> State:
    """Drive `work.plan`, and log it. A charger gives what is wished, or more if the next stretch needs it."""
    stops = work.stops[: work.status.planned]
    for position in range(len(stops)):
        stops[position] = work.plan[position].node
    state = start(problem, vehicle, stops, depart)
    log(work, state, state)
    for position in range(len(stops)):
        stop, wished = index(stops[position]), work.plan[position].wished
        arrived = travel(problem, vehicle, state, stop)
        if stop <= problem.params.customers:
            state = battery_checked(vehicle, serve(problem, vehicle, arrived))
        else:
            arrived = battery_checked(vehicle, arrived)
            kwh = _amount(problem, vehicle, arrived, wished, stops[position + 1 :])
            state = recharge(problem, vehicle, arrived, stop, kwh)
        log(work, arrived, state)
    state = battery_checked(vehicle, finish(problem, vehicle, state))
    log(work, state, state)
    return state


@inlined
def _amount(problem: Problem, vehicle: Record, arrived: State, wished: float, later: np.ndarray) -> float:
    """The last charger gives no more than is needed. A negative wish is for exactly minus that many kWh."""
    room = max(0.0, vehicle.battery - arrived.charge)
    kwh = min(abs(wished), room)
    # Refrigeration makes the need depend on the time spent charging, so settle it in a few rounds.
    for _ in range(0 if np.signbit(wished) or wished == np.inf else MOST_ROUNDS):
        charged = recharge(problem, vehicle, arrived, arrived.node, kwh)
        left, is_last = _left_at_next_charger(problem, vehicle, charged, later)
        settled = min(max(kwh - left, 0.0 if is_last else min(wished, room)), room)
        if abs(settled - kwh) < TOLERANCE / 100:
            break
        kwh = settled
    return kwh


@inlined
def _left_at_next_charger(
    problem: Problem, vehicle: Record, state: State, stops: np.ndarray
) -> tuple[float, bool]:
    """kWh above the floor at the next charger or at the depot, and whether it is the depot."""
    for stop in stops:
        state = travel(problem, vehicle, state, index(stop))
        if stop > problem.params.customers:
            return state.charge - vehicle.floor, False
        state = serve(problem, vehicle, state)
    return travel(problem, vehicle, state, vehicle.depot).charge - vehicle.floor, True
