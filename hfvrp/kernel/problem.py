"""A case as arrays, with its prices folded into rates per minute, per kg and per unit of energy."""

import math
from typing import NamedTuple

import numpy as np

from hfvrp.kernel.compile import Record, record, records
from hfvrp.kernel.speed import speed_tables
from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Parameters, Vehicle
from hfvrp.model.units import DAY, HOUR, SHARE_TOLERANCE

DEPOT = 0
AT_OPENING, FOR_FIRST_WINDOW, AT_BEST_TIME = range(3)
NEVER = 1e15  # Stands in for an open-ended time, so that sums and table look-ups stay finite.

NODE = record(
    delivery=float,
    pickup=float,
    ready=float,
    due=float,
    service=float,
    shelf_life=float,  # Minutes on board before freshness falls below the customer's floor.
)
VEHICLE = record(
    available=int,
    electric=bool,
    capacity=float,
    fixed_cost=float,
    use_per_km=float,
    use_per_kg_km=float,
    use_price=float,  # Of a litre or kWh, with its carbon.
    battery=float,  # Infinite for a fuel vehicle.
    floor=float,  # kWh that must always remain.
    trigger=float,  # kWh below which the threshold rule applies.
)
RULES = record(
    customers=int,
    fleet=int,
    use_all=bool,
    departure=int,
    hard=bool,
    planned=bool,
    partial=bool,
    timeless=bool,  # Time limits a route but costs nothing.
    loadless=bool,  # Consumption does not depend on load.
    pace=float,  # Minutes per km at constant speed, or 0 if speed varies.
    best_pace=float,  # Minutes per km at the day's top speed.
    km_per_day=float,
    pieces_per_minute=float,  # Of the odometer's table.
    pieces_per_km=float,  # Of its inverse.
    wait_price=float,
    late_price=float,
    sensitivity=float,
    spoilage_price=float,  # Per kg and minute on board.
    closed_kwh=float,  # Per minute.
    open_kwh=float,
    cooling_price=float,  # Of a kWh of refrigeration, with its carbon.
    minutes_per_kwh=float,
    fee=float,
)


class Problem(NamedTuple):
    rules: Record
    nodes: np.ndarray
    vehicles: np.ndarray  # One for each type, in the order of the parameters.
    km: np.ndarray
    chargers: np.ndarray  # For each node, all chargers from the nearest to the farthest.
    odometer: np.ndarray
    inverse_odometer: np.ndarray


def kernel_order(case: Case) -> list[Node]:
    return [case.depot, *case.customers, *case.chargers]


def pack(case: Case) -> Problem:
    nodes, params = kernel_order(case), case.params
    rows = [node.row for node in nodes]
    km = case.distances if rows == sorted(rows) else case.distances[np.ix_(rows, rows)]
    first_charger = 1 + len(case.customers)
    chargers = first_charger + np.argsort(km[:, first_charger:], axis=1, kind="stable")
    odometer, inverse_odometer = speed_tables(tuple(params.speed_kmh.items()))
    return Problem(
        _rules(case, odometer, inverse_odometer),
        records(NODE, [_node(node, params) for node in nodes]),
        records(VEHICLE, [_vehicle(vehicle, params) for vehicle in params.vehicles.values()]),
        km,
        np.ascontiguousarray(chargers, dtype=np.int32),
        odometer,
        inverse_odometer,
    )


def nearest_customers(problem: Problem, count: int) -> np.ndarray:
    """Row c lists the customers nearest to customer c, itself first. The depot's row is unused."""
    customers = int(problem.rules["customers"])
    count = min(count, customers)
    nearest = np.zeros((customers + 1, count), dtype=np.int32)
    for customer in range(1, customers + 1):
        km = problem.km[customer, 1 : customers + 1].copy()
        km[customer - 1] = -1.0
        close = np.flatnonzero(km <= np.partition(km, count - 1)[count - 1])
        # Among customers at one spot, each prefers those listed after it, so that none is left out.
        nearest[customer] = 1 + close[np.lexsort(((close - customer) % customers, km[close]))[:count]]
    return nearest


def _shelf_life(node: Node, params: Parameters) -> float:
    floor, rate = node.min_freshness - SHARE_TOLERANCE, params.cold_chain.spoilage_per_hour
    return min(NEVER, -math.log(floor) / rate * HOUR) if floor > 0 and rate > 0 else NEVER


def _node(node: Node, params: Parameters) -> dict[str, float]:
    is_customer, is_charger = node.kind == "customer", node.kind == "charger"
    return {
        "delivery": node.delivery * is_customer,
        "pickup": node.pickup * is_customer,
        "ready": 0.0 if is_charger else node.ready,
        "due": NEVER if is_charger else min(node.due, NEVER),
        "service": node.service * is_customer,
        "shelf_life": _shelf_life(node, params),
    }


def _vehicle(vehicle: Vehicle, params: Parameters) -> dict[str, float]:
    prices, emissions, battery = params.prices, params.emissions, vehicle.battery_kwh or 0.0
    if vehicle.electric:
        use_price = prices.electricity_per_kwh + prices.carbon_per_kg * emissions.grid_kg_per_kwh
    else:
        use_price = prices.fuel_per_l + prices.carbon_per_kg * emissions.fuel_kg_per_l
    return {
        "available": vehicle.count,
        "electric": vehicle.electric,
        "capacity": vehicle.capacity_kg,
        "fixed_cost": vehicle.fixed_cost,
        "use_per_km": vehicle.use_empty,
        "use_per_kg_km": (vehicle.use_full - vehicle.use_empty) / vehicle.capacity_kg,
        "use_price": use_price,
        "battery": battery if vehicle.electric else math.inf,
        "floor": battery * params.reserve,
        "trigger": battery * params.charging.threshold,
    }


def _rules(case: Case, odometer: np.ndarray, inverse_odometer: np.ndarray) -> Record:
    params, speed = case.params, case.speed
    prices, windows, cold, charging = params.prices, params.windows, params.cold_chain, params.charging
    time_matters = windows.early_per_hour or cold.spoilage_per_hour or cold.closed_kw or cold.open_kw
    timeless = not (case.allows_lateness or time_matters)
    departure = ("opening", "first_window", "best").index(params.dispatch.departure)
    carbon_per_kwh = prices.carbon_per_kg * params.emissions.grid_kg_per_kwh
    rules = {
        "customers": len(case.customers),
        "fleet": sum(vehicle.count for vehicle in params.vehicles.values()),
        "use_all": params.dispatch.use_all_vehicles,
        "departure": AT_OPENING if timeless else departure,
        "hard": windows.hard,
        "planned": charging.policy == "planned",
        "partial": charging.policy == "planned" and charging.partial,
        "timeless": timeless,
        "loadless": all(vehicle.use_full == vehicle.use_empty for vehicle in params.vehicles.values()),
        "pace": HOUR / speed.speeds[0] if speed.constant else 0.0,
        "best_pace": HOUR / max(speed.speeds),
        "km_per_day": speed.km_per_day,
        "pieces_per_minute": len(odometer) / DAY,
        "pieces_per_km": len(inverse_odometer) / speed.km_per_day,
        "wait_price": windows.early_per_hour / HOUR,
        "late_price": windows.late_per_hour / HOUR,
        "sensitivity": windows.sensitivity,
        "spoilage_price": prices.goods_per_kg * cold.spoilage_per_hour / HOUR,
        "closed_kwh": cold.closed_kw / HOUR,
        "open_kwh": cold.open_kw / HOUR,
        "cooling_price": prices.refrigeration_per_kwh + carbon_per_kwh,
        "minutes_per_kwh": HOUR / charging.power_kw,
        "fee": charging.fee_per_kwh,
    }
    return records(RULES, [rules])[0]
