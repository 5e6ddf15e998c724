"""How much a charger or a reload gives: what is wished, or more if the next stretch needs it."""

import numpy as np

from hfvrp.kernel.compile import Record, index, inlined
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import RELOAD, Problem, Stops, Truck
from hfvrp.kernel.route import State, recharge, reload, serve, travel
from hfvrp.model.units import TOLERANCE

MOST_ROUNDS = 20


@apart
def amount(problem: Problem, vehicle: Truck, arrived: State, wished: float, later: Stops) -> float:
    """The last charger gives no more than is needed. A negative wish is for exactly minus that many kWh."""
    room = max(0.0, vehicle.battery - arrived.charge)
    kwh = min(abs(wished), room)
    # Refrigeration makes the need depend on the time spent charging, so settle it in a few rounds.
    for _ in range(0 if np.signbit(wished) or wished == np.inf else MOST_ROUNDS):
        if arrived.node == vehicle.depot:
            charged = reload(problem, vehicle, arrived, later, kwh)
        else:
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
    """kWh above the floor at the next plug or at the end of the day, and whether it is the end."""
    for position, stop in enumerate(stops):
        state = travel(problem, vehicle, state, vehicle.depot if stop == RELOAD else index(stop))
        if stop > problem.params.customers or (stop == RELOAD and vehicle.charges_at_depot):
            return state.charge - vehicle.floor, False
        if stop == RELOAD:
            state = reload(problem, vehicle, state, stops[position + 1 :], 0.0)
        else:
            state = serve(problem, vehicle, state)
    return travel(problem, vehicle, state, vehicle.depot).charge - vehicle.floor, True
