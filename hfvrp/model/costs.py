"""What a trip costs and emits. Numbers in brackets are the paper's equations."""

import math

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.parameters import Parameters
from hfvrp.model.plan import Route
from hfvrp.model.trip import Trip
from hfvrp.model.units import HOUR

# These stand beside the costs in tables of results, so no term may have their names.
FIGURES = (
    "total_cost",
    "satisfaction",
    "distance_km",
    "co2_kg",
    "vehicles",
    "electric",
    "charges",
    "seconds",
)


def cooling_litres(trip: Trip) -> float:
    """The diesel that refrigeration burns. Zero where it runs on electricity, as in the paper."""
    return trip.refrigeration_kwh * (trip.vehicle.cooling_l_per_kwh or 0.0)


def co2_kg(trip: Trip, params: Parameters) -> float:
    """[10-15]"""
    grid, fuel = params.emissions.grid_kg_per_kwh, params.emissions.fuel_kg_per_l
    cooling = cooling_litres(trip) * fuel if cooling_litres(trip) else trip.refrigeration_kwh * grid
    return trip.driving_use * (grid if trip.vehicle.electric else fuel) + cooling


def trip_costs(trip: Trip, params: Parameters) -> dict[str, float]:
    """The seven costs [2], in yuan, and the driver's wage if any vehicle type pays one."""
    prices, windows, vehicle, deliveries = params.prices, params.windows, trip.vehicle, trip.deliveries
    energy_price = prices.electricity_per_kwh if vehicle.electric else prices.fuel_per_l
    hours_waited = sum(visit.wait for visit in deliveries) / HOUR
    hours_late = sum(visit.late for visit in deliveries) / HOUR
    kg_minutes, fees, left_depot = 0.0, 0.0, trip.depart
    for visit in trip.visits:
        if visit.node.kind == "depot":
            left_depot = visit.leave
        elif visit.node.kind == "customer":
            kg_minutes += visit.node.delivery * (visit.leave - visit.pause - left_depot)
        if visit.charged:
            fee = visit.node.fee_per_kwh
            fees += visit.charged * (params.charging.fee_per_kwh if math.isnan(fee) else fee)
    costs = {
        "fixed": trip.vehicle.fixed_cost,  # [4]
        "charging": fees,  # [5]
        "variable": trip.driving_use * energy_price + trip.km * vehicle.cost_per_km,  # [6]
        "window": hours_waited * windows.early_per_hour + hours_late * windows.late_per_hour,  # [7, 8]
        "spoilage": prices.goods_per_kg * params.cold_chain.spoilage_per_hour * (kg_minutes / HOUR),  # [9]
        "carbon": prices.carbon_per_kg * co2_kg(trip, params),  # [16]
        "refrigeration": prices.refrigeration_per_kwh * trip.refrigeration_kwh,  # [17]
    }
    if vehicle.cooling_l_per_kwh:
        costs["refrigeration"] = prices.fuel_per_l * cooling_litres(trip)
    if any(each.cost_per_hour for each in params.vehicles.values()):
        costs["driver"] = vehicle.cost_per_hour * trip.hours
    return costs


def term_costs(case: Case, trip: Trip) -> dict[str, float]:
    """The user's own costs, in yuan."""
    return {term.name: term.amount(trip, given) for term, given in case.arguments.items() if not term.is_rule}


def cost_keys(case: Case) -> tuple[str, ...]:
    """The names of a case's costs: the paper's seven, any wage and unserved orders, and the user's own."""
    built_in = (*_built_in_keys(case.params), *["unserved"] * case.has_prizes)
    terms = [*case.arguments, *case.plan_terms]
    for term in terms:
        if term.name in (*built_in, *FIGURES):
            raise InputError(f"the name '{term.name}' is taken by another cost or figure. Rename the term.")
    return (*built_in, *(term.name for term in terms if not term.is_rule))


def _built_in_keys(params: Parameters) -> tuple[str, ...]:
    """Read off a trip to nowhere, so that a cost added to `trip_costs` reaches every table and figure."""
    name, vehicle = next(iter(params.vehicles.items()))
    return tuple(trip_costs(Trip(Route(name, ()), vehicle, 0.0), params))


COST_KEYS = _built_in_keys(Parameters())
