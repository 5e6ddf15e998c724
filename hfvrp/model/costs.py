"""What a trip costs and emits. Numbers in brackets are the paper's equations."""

from hfvrp.model.parameters import Parameters
from hfvrp.model.plan import Route
from hfvrp.model.trip import Trip
from hfvrp.model.units import HOUR


def co2_kg(trip: Trip, params: Parameters) -> float:
    """[10-15]"""
    grid, fuel = params.emissions.grid_kg_per_kwh, params.emissions.fuel_kg_per_l
    return trip.driving_use * (grid if trip.vehicle.electric else fuel) + trip.refrigeration_kwh * grid


def trip_costs(trip: Trip, params: Parameters) -> dict[str, float]:
    """The seven costs [2], in yuan."""
    prices, windows, deliveries = params.prices, params.windows, trip.deliveries
    energy_price = prices.electricity_per_kwh if trip.vehicle.electric else prices.fuel_per_l
    hours_waited = sum(visit.wait for visit in deliveries) / HOUR
    hours_late = sum(visit.late for visit in deliveries) / HOUR
    kg_hours = sum(visit.node.delivery * (visit.leave - trip.depart) for visit in deliveries) / HOUR
    return {
        "fixed": trip.vehicle.fixed_cost,  # [4]
        "charging": sum(visit.charged for visit in trip.visits) * params.charging.fee_per_kwh,  # [5]
        "variable": trip.driving_use * energy_price,  # [6]
        "window": hours_waited * windows.early_per_hour + hours_late * windows.late_per_hour,  # [7, 8]
        "spoilage": prices.goods_per_kg * params.cold_chain.spoilage_per_hour * kg_hours,  # [9]
        "carbon": prices.carbon_per_kg * co2_kg(trip, params),  # [16]
        "refrigeration": prices.refrigeration_per_kwh * trip.refrigeration_kwh,  # [17]
    }


# Read off a trip to nowhere, so that a cost added above reaches every table and figure.
COST_KEYS = tuple(trip_costs(Trip(Route("fuel", ()), Parameters().vehicles["fuel"], 0.0), Parameters()))
