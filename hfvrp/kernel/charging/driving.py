"""Drive a route whose chargers are placed, and settle how much each gives."""

import numpy as np

from hfvrp.kernel.charging.workspace import Workspace
from hfvrp.kernel.compile import Record, inlined, kernel
from hfvrp.kernel.problem import DEPOT, Problem
from hfvrp.kernel.route import State, battery_checked, come_home, recharge, serve, set_out, travel
from hfvrp.model.units import TOLERANCE


@kernel
def drive_planned(problem: Problem, work: Workspace, vehicle: Record, count: int, depart: float) -> State:
    """Drive the first `count` of `work.stops`, and note in `work.taken` what each charger gives."""
    stops = work.stops[:count]
    state = set_out(problem, vehicle, stops, depart)
    for position, stop in enumerate(stops):
        state = travel(problem, vehicle, state, stop)
        if stop <= problem.rules.customers:
            state = battery_checked(vehicle, serve(problem, vehicle, state))
            continue
        state = battery_checked(vehicle, state)
        room = vehicle.battery - state.charge
        kwh = min(work.wished[position], room)
        # Refrigeration makes the need depend on the time spent charging, so settle it in a few rounds.
        for _ in range(20 if work.wished[position] < np.inf else 0):
            left, is_last = _left_at_next_charger(
                problem, vehicle, recharge(problem, state, kwh), stops, position
            )
            settled = min(max(kwh - left, 0.0 if is_last else min(work.wished[position], room)), room)
            if abs(settled - kwh) < TOLERANCE / 100:
                break
            kwh = settled
        work.taken[position] = kwh
        state = recharge(problem, state, kwh)
    return battery_checked(vehicle, come_home(problem, vehicle, state))


@inlined
def _left_at_next_charger(
    problem: Problem, vehicle: Record, state: State, stops: np.ndarray, position: int
) -> tuple[float, bool]:
    """kWh above the floor at the next charger or at the depot, and whether it is the depot."""
    for stop in stops[position + 1 :]:
        state = travel(problem, vehicle, state, stop)
        if stop > problem.rules.customers:
            return state.charge - vehicle.floor, False
        state = serve(problem, vehicle, state)
    return travel(problem, vehicle, state, DEPOT).charge - vehicle.floor, True
