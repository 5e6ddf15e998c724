"""A case as arrays, with its prices folded into rates per minute, per kg and per unit of energy."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numba
import numpy as np
import pandas as pd

from hfvrp.kernel.charging.plugs import plug_tables
from hfvrp.kernel.compile import Record, record, records
from hfvrp.kernel.speed import speed_tables
from hfvrp.kernel.structs import Struct
from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Parameters, Vehicle
from hfvrp.model.units import HOUR, SHARE_TOLERANCE, TOLERANCE

AT_OPENING, FOR_FIRST_WINDOW, AT_BEST_TIME = range(3)
RELOAD = 0  # Among a route's stops, whichever depot its vehicle has.
NEVER = 1e15  # Stands in for an open-ended time, so that sums and table look-ups stay finite.

NODE = record(
    delivery=float,
    pickup=float,
    ready=float,
    due=float,
    service=float,
    shelf_life=float,  # Minutes on board before freshness falls below the customer's floor.
    volume=float,
    pickup_volume=float,
)
VEHICLE = record(
    type=int,  # Its place in the parameters.
    available=int,
    depot=int,
    electric=bool,
    plans_chargers=bool,
    charges_at_depot=bool,  # During a reload.
    max_reloads=int,
    reload_minutes=float,
    capacity=float,
    capacity_m3=float,
    longest_shift=float,  # Minutes.
    fixed_cost=float,  # With the least that the user's terms cost, so that a term only ever adds.
    use_per_km=float,
    use_per_kg_km=float,
    use_price=float,  # Of a litre or kWh, with its carbon.
    cooling_price=float,  # Of a kWh of refrigeration, with its carbon.
    upkeep=float,  # Per km.
    wage=float,  # Per minute.
    battery=float,  # Infinite for a fuel vehicle.
    floor=float,  # kWh that must always remain.
    trigger=float,  # kWh below which the threshold rule applies.
)
PARAMS = record(
    customers=int,
    fleet=int,
    use_all=bool,
    departure=int,
    hard=bool,
    planned=bool,
    partial=bool,
    has_volumes=bool,
    has_roads=bool,
    has_terms=bool,
    has_rounds=bool,  # Reloads, or goods that are released late.
    has_prizes=bool,
    steps=bool,  # Speeds change in steps.
    pace=float,  # Minutes for a unit of `Problem.length` at constant speed, or 0 if speed varies.
    best_pace=float,  # The same at top speed.
    wait_price=float,
    late_price=float,
    sensitivity=float,
    spoilage_rate=float,  # Per minute.
    spoilage_price=float,  # Per kg and minute on board.
    closed_kwh=float,  # Per minute.
    open_kwh=float,
    lowest_fee=float,
    best_minutes_per_kwh=float,  # At the fastest charger.
    # What shortcuts may assume. `_assumptions` says when each holds.
    only_duration_counts=bool,
    time_is_free=bool,
    load_is_free=bool,
    plugs_are_alike=bool,
    time_follows_km=bool,
)

# For the annotations of functions that are compiled `apart`, which must declare their types.
Truck = Annotated[Record, numba.from_dtype(VEHICLE)]
Stops = Annotated[np.ndarray, numba.int32[::1]]


class Problem(Struct):
    params: Record
    nodes: np.ndarray
    vehicles: np.ndarray  # One for each type, in the order of the parameters.
    km: np.ndarray
    length: np.ndarray  # What decides a leg's time: its km, or its minutes at top speed if roads differ.
    road: np.ndarray  # Each leg's speed curve, if there are several.
    curves: np.ndarray
    speed_table: np.ndarray
    chargers: np.ndarray  # For each node, all chargers from the nearest to the farthest.
    plugs: np.ndarray
    steps: np.ndarray  # Of each plug's charging curve.
    releases: np.ndarray
    prizes: np.ndarray  # Infinite where an order must be served.
    case: Case

    @cached_property
    def with_shortcuts(self) -> "Problem":
        """Each leg as short, and as quick, as any way past chargers makes it. Matrices have such ways."""
        if self.case.matrix is None and self.length is self.km:
            return self
        km, length = self._past_chargers(self.km), None
        if self.length is not self.km:
            length = self._past_chargers(self.length)
        if (km > self.km - TOLERANCE).all() and (length is None or (length > self.length - TOLERANCE).all()):
            return self
        return replace(self, km=km, length=km if length is None else length)

    def _past_chargers(self, direct: np.ndarray) -> np.ndarray:
        least = direct.copy()
        for charger in self.chargers[0]:
            np.minimum(least, least[:, [charger]] + least[charger], out=least)
        return least


def kernel_order(case: Case) -> list[Node]:
    return [case.depot, *case.customers, *case.chargers, *case.depots[1:]]


def pack(case: Case) -> Problem:
    nodes, params = kernel_order(case), case.params
    rows = [node.row for node in nodes]

    def in_order(matrix: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(matrix if rows == sorted(rows) else matrix[np.ix_(rows, rows)])

    km = length = in_order(case.distances)
    curves, road = [params.speed_kmh], np.zeros((0, 0), np.int16)
    if case.minutes is not None or case.roads is not None:
        curves, *legs = _in_minutes(case)
        length, road = in_order(legs[0]), in_order(legs[1]) if len(curves) > 1 else road
    speeds = [speed for curve in curves for speed in curve.values()]
    pace = HOUR / speeds[0] if min(speeds) == max(speeds) else 0.0
    timing = {"pace": pace, "best_pace": HOUR / max(speeds), "has_roads": len(curves) > 1}

    vehicles = records(
        VEHICLE, [_vehicle(case, nodes, *each) for each in enumerate(params.vehicles.values())]
    )
    first_charger = 1 + len(case.customers)
    by_distance = np.argsort(km[:, first_charger : first_charger + len(case.chargers)], axis=1, kind="stable")
    plugs, steps = plug_tables(case, nodes)
    rates = steps["minutes_per_kwh"]
    timing["best_minutes_per_kwh"] = rates[rates > 0].min() if rates.any() else 0.0
    timing["lowest_fee"] = plugs["fee"][rates[:, 0] > 0].min() if rates.any() else 0.0
    timing["plugs_are_alike"] = not plugs["kind"].any() and steps.shape[1] == 1
    return Problem(
        records(PARAMS, [_params(case, vehicles) | timing])[0],
        records(NODE, [_node(node, params) for node in nodes]),
        vehicles,
        km,
        length,
        road,
        *speed_tables(curves, "steps" if pace else params.speed_shape),
        np.ascontiguousarray(first_charger + by_distance, dtype=np.int32),
        plugs,
        steps,
        np.array([node.release * (node.kind == "customer") for node in nodes], float),
        np.array([node.prize for node in nodes], float),
        case,
    )


def nearest_customers(problem: Problem, count: int) -> np.ndarray:
    """Row c lists the customers nearest to customer c, itself first. Row 0 is unused."""
    customers = int(problem.params["customers"])
    count = min(count, customers)
    nearest = np.zeros((customers + 1, count), dtype=np.int32)
    for customer in range(1, customers + 1):
        km = problem.km[customer, 1 : customers + 1].copy()
        km[customer - 1] = -1.0
        close = np.flatnonzero(km <= np.partition(km, count - 1)[count - 1])
        # Among customers at one spot, each prefers those listed after it, so that none is left out.
        nearest[customer] = 1 + close[np.lexsort(((close - customer) % customers, km[close]))[:count]]
    return nearest


def _in_minutes(case: Case) -> tuple[list[dict[str, float]], np.ndarray, np.ndarray]:
    """The curves in use, scaled to a top speed of one unit a minute; each leg's units; and its curve."""
    road, names = (np.zeros(1, int), [""]) if case.roads is None else pd.factorize(case.roads.ravel())
    road = road.astype(np.int16).reshape(-1, 1 if case.roads is None else len(case.nodes))
    curves = [
        {time: speed / case.curves[name].top_speed * HOUR for time, speed in case.params.curves[name].items()}
        for name in names
    ]
    return curves, case.minutes_at_top_speed(), road


def _shelf_life(node: Node, params: Parameters) -> float:
    floor, rate = node.min_freshness - SHARE_TOLERANCE, params.cold_chain.spoilage_per_hour
    return min(NEVER, -math.log(floor) / rate * HOUR) if floor > 0 and rate > 0 else NEVER


def _node(node: Node, params: Parameters) -> dict[str, float]:
    is_customer, is_charger = node.kind == "customer", node.kind == "charger"
    amounts = ("delivery", "pickup", "service", "volume", "pickup_volume")
    return {name: getattr(node, name) * is_customer for name in amounts} | {
        "ready": 0.0 if is_charger else node.ready,
        "due": NEVER if is_charger else min(node.due, NEVER),
        "shelf_life": _shelf_life(node, params),
    }


def _vehicle(case: Case, nodes: list[Node], number: int, vehicle: Vehicle) -> dict[str, float]:
    params, battery = case.params, vehicle.battery_kwh or 0.0
    prices, emissions = params.prices, params.emissions
    carbon_per_kwh = prices.carbon_per_kg * emissions.grid_kg_per_kwh
    per_litre = prices.fuel_per_l + prices.carbon_per_kg * emissions.fuel_kg_per_l
    litres = vehicle.cooling_l_per_kwh
    at_depot = vehicle.electric and vehicle.max_reloads > 0 and case.depot_of(vehicle).id in case.plugs
    return {
        "type": number,
        "available": vehicle.count,
        "depot": [node.id for node in nodes].index(case.depot_of(vehicle).id),
        "electric": vehicle.electric,
        "plans_chargers": at_depot
        or (vehicle.electric and params.charging.policy == "planned" and bool(case.chargers)),
        "charges_at_depot": at_depot,
        "max_reloads": min(vehicle.max_reloads, len(case.customers)),
        "reload_minutes": vehicle.reload_minutes,
        "capacity": vehicle.capacity_kg,
        "capacity_m3": vehicle.capacity_m3 or math.inf,
        "longest_shift": (vehicle.max_hours or math.inf) * HOUR,
        "fixed_cost": vehicle.fixed_cost + sum(term.at_least for term in case.arguments),
        "use_per_km": vehicle.use_empty,
        "use_per_kg_km": (vehicle.use_full - vehicle.use_empty) / vehicle.capacity_kg,
        "use_price": prices.electricity_per_kwh + carbon_per_kwh if vehicle.electric else per_litre,
        "cooling_price": litres * per_litre if litres else prices.refrigeration_per_kwh + carbon_per_kwh,
        "upkeep": vehicle.cost_per_km,
        "wage": vehicle.cost_per_hour / HOUR,
        "battery": battery if vehicle.electric else math.inf,
        "floor": battery * params.reserve,
        "trigger": battery * params.charging.threshold,
    }


def _params(case: Case, vehicles: np.ndarray) -> dict[str, Any]:
    params, assumptions = case.params, _assumptions(case, vehicles)
    windows, cold, charging = params.windows, params.cold_chain, params.charging
    departure = ("opening", "first_window", "best").index(params.dispatch.departure)
    return assumptions | {
        "customers": len(case.customers),
        "fleet": sum(vehicle.count for vehicle in params.vehicles.values()),
        "use_all": params.dispatch.use_all_vehicles,
        "departure": AT_OPENING if assumptions["time_is_free"] else departure,  # Then none is better.
        "hard": windows.hard,
        "planned": charging.policy == "planned",
        "partial": charging.policy == "planned" and charging.partial,
        "has_volumes": np.isfinite(vehicles["capacity_m3"]).any(),
        "has_terms": bool(case.arguments),
        "has_rounds": case.has_reloads or any(customer.release for customer in case.customers),
        "has_prizes": case.has_prizes,
        "steps": params.speed_shape == "steps",
        "wait_price": windows.early_per_hour / HOUR,
        "late_price": windows.late_per_hour / HOUR,
        "sensitivity": windows.sensitivity,
        "spoilage_rate": cold.spoilage_per_hour / HOUR,
        "spoilage_price": params.prices.goods_per_kg * cold.spoilage_per_hour / HOUR,
        "closed_kwh": cold.closed_kw / HOUR,
        "open_kwh": cold.open_kw / HOUR,
    }


def _assumptions(case: Case, vehicles: np.ndarray) -> dict[str, Any]:
    """A user's term may depend on anything, so under terms nothing is assumed."""
    cold = case.params.cold_chain
    # Of a feasible route's times, only the minutes from departure to return have a price or a limit.
    only_duration_counts = not (
        case.arguments or case.allows_lateness or case.params.windows.early_per_hour or cold.spoilage_per_hour
    )
    has_limit = np.isfinite(vehicles["longest_shift"]).any()
    duration_counts = cold.closed_kw or cold.open_kw or vehicles["wage"].any() or has_limit
    return {
        "only_duration_counts": only_duration_counts,
        "time_is_free": only_duration_counts and not duration_counts,  # Windows limit a route, and no more.
        "load_is_free": not (case.arguments or vehicles["use_per_kg_km"].any()),  # The same for capacity.
        "time_follows_km": case.minutes is None and case.roads is None,
    }
