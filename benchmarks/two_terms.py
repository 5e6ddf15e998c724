"""A cost and a rule, whose price in speed speed.py measures."""

import hfvrp
from hfvrp.model.trip import Trip


@hfvrp.cost
def overtime(trip: Trip, after_hours: float = 3.0, per_hour: float = 45.0) -> float:
    hours = (trip.visits[-1].arrival - trip.depart) / 60
    return per_hour * max(0.0, hours - after_hours)


@hfvrp.rule
def clean_air_zone(trip: Trip, until: float = 540.0) -> float:
    """No fuel truck stops in the centre before 09:00."""
    early = 0.0
    for visit in trip.visits:
        if visit.node.centre and not trip.vehicle.electric:
            early += max(0.0, until - visit.arrival)
    return early
