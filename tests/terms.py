"""Costs and rules for tests. Some depend on the clock, and some fall as stops are added."""

import hfvrp


@hfvrp.cost
def overtime(trip, after_hours=3.0, per_hour=45.0):
    hours = (trip.visits[-1].arrival - trip.depart) / 60
    return per_hour * max(0.0, hours - after_hours)


def price_at(minute, peak):
    return peak if 480 <= minute < 660 else 0.1


@hfvrp.cost
def tariff(trip, peak=3):
    paid = 0.0
    for visit in trip.visits:
        if visit.node.kind == "charger":
            paid += visit.charged * price_at(visit.arrival, peak)
    return paid


@hfvrp.cost(at_least=-200)
def carbon_trade(trip, allowance_kg=20.0, per_kg=10.0):
    kg = trip.driving_use * (0.5 if trip.vehicle.electric else 2.66) + trip.refrigeration_kwh * 0.5
    return per_kg * (kg - allowance_kg)


@hfvrp.cost
def half_empty(trip):
    return 90.0 * (len(trip.deliveries) % 2) + 0.3 * abs(trip.vehicle.capacity_kg - trip.visits[0].load)


@hfvrp.cost
def apologies(trip):
    return sum(
        [40.0 * (visit.late > 0) + 7.0 * (visit.wait > 0) + visit.freshness for visit in trip.deliveries]
    )


@hfvrp.rule
def clean_air_zone(trip, until=540.0):
    """No fuel truck stops in the centre before 09:00."""
    early = 0.0
    for visit in trip.deliveries:
        if visit.node.centre and not trip.vehicle.electric:
            early += max(0.0, until - visit.arrival)
    return early


@hfvrp.rule
def no_lone_stops(trip):
    return len(trip.deliveries) == 1


@hfvrp.rule
def ends_light(trip):
    return trip.deliveries[-1].node.delivery > trip.deliveries[0].node.delivery


COSTS = [overtime, tariff, carbon_trade, half_empty, apologies]
RULES = [clean_air_zone, no_lone_stops, ends_light]
