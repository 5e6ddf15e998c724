"""A vehicle that never charges, priced so that no route costs it more than it costs the real one.

The chapter on certificates gives the argument. For a route that needs no charger the two prices are
usually equal.
"""

import math
from itertools import pairwise

import numpy as np

from hfvrp.kernel.compile import Record, record, records
from hfvrp.kernel.problem import Problem
from hfvrp.model.case import Case
from hfvrp.model.units import DAY, HOUR, TOLERANCE

SLACK = 2 * TOLERANCE  # The relaxed vehicle must pass every check that the real one passes.

RATES = record(
    capacity=float,
    fixed_cost=float,
    per_km=float,
    per_kg_km=float,
    per_minute=float,  # Refrigeration with the doors closed.
    per_service_minute=float,  # What open doors add to that.
    per_minute_waited=float,
    head_start_price=float,  # The most that being a minute earlier can cost in waiting.
    last_ready=float,  # Nobody waits after this time.
    shortest_life=float,
)


def relax(case: Case, problem: Problem, kind: int) -> tuple[Record, np.ndarray]:
    """The relaxed vehicle's rates, and its km between the depot and the customers."""
    rules, vehicle, size = problem.rules, problem.vehicles[kind], len(case.customers) + 1
    customers = problem.nodes[1:size]
    km, wait_price, stretch = problem.km.copy(), rules["wait_price"], _stretch(case)
    per_km = vehicle["use_per_km"] * vehicle["use_price"]
    if vehicle["electric"] and case.chargers:
        for charger in range(size, len(km)):  # A matrix may make the way past a charger the shorter one.
            km = np.minimum(km, km[:, [charger]] + km[charger])
        # A detour saves waiting, so waiting may cost no more than the cheapest way to lose a minute.
        cheapest_minute = min(rules["fee"] / rules["minutes_per_kwh"], per_km * min(case.speed.speeds) / HOUR)
        wait_price = min(wait_price, cheapest_minute / stretch)
    rates = {
        "capacity": vehicle["capacity"] + SLACK,
        "fixed_cost": vehicle["fixed_cost"],
        "per_km": per_km,
        "per_kg_km": vehicle["use_per_kg_km"] * vehicle["use_price"],
        "per_minute": rules["closed_kwh"] * rules["cooling_price"],
        "per_service_minute": (rules["open_kwh"] - rules["closed_kwh"]) * rules["cooling_price"],
        "per_minute_waited": wait_price,
        "head_start_price": wait_price * stretch,
        "last_ready": customers["ready"].max(),
        "shortest_life": customers["shelf_life"].min(),
    }
    return records(RATES, [rates])[0], np.ascontiguousarray(km[:size, :size])


def _stretch(case: Case) -> float:
    """The most that a minute's delay can grow to before the last window opens: each slowdown stretches it."""
    days = math.ceil((max(customer.ready for customer in case.customers) - case.depot.ready) / DAY)
    slowdowns = sum(max(0.0, math.log(before / after)) for before, after in pairwise(case.speed.speeds))
    return math.exp(min(slowdowns * max(0, days), 500))  # Beyond that it is infinite for every purpose.


def cost_ceiling(case: Case, problem: Problem) -> float:
    """More than any plan costs that charges at most once a customer. A bound above it rules out all plans."""
    rules, vehicles, nodes = problem.rules, problem.vehicles, problem.nodes
    count, battery = len(case.customers), vehicles["battery"][vehicles["electric"]].max(initial=0.0)
    km = 3 * count * problem.km.max()
    minutes = nodes["ready"].max() + nodes["service"].sum() + km * HOUR / min(case.speed.speeds)
    minutes += count * battery * rules["minutes_per_kwh"]
    use_when_full = vehicles["use_per_km"] + vehicles["use_per_kg_km"] * vehicles["capacity"]
    per_km = use_when_full * vehicles["use_price"]
    per_minute = rules["wait_price"] + rules["late_price"] + rules["spoilage_price"] * nodes["delivery"].max()
    per_minute += (rules["closed_kwh"] + rules["open_kwh"]) * rules["cooling_price"]
    per_customer = vehicles["fixed_cost"].max() + battery * rules["fee"] + minutes * per_minute
    return float(1 + 2 * (km * per_km.max() + count * per_customer))
