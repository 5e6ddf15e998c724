"""Drive one route, and write down what happens. Numbers in brackets are the paper's equations."""

import math
from dataclasses import dataclass, field
from itertools import repeat

from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Vehicle
from hfvrp.model.plan import Route
from hfvrp.model.units import HOUR, TOLERANCE


@dataclass
class Visit:
    """What happens at one stop. Charges are NaN for a fuel vehicle."""

    node: Node
    km: float  # Of the leg that ends here.
    arrival: float
    start: float  # Of service, or of charging.
    leave: float
    load: float  # On leaving.
    charge_on_arrival: float
    charge: float  # On leaving.
    charged: float = 0.0
    late: float = 0.0
    freshness: float = math.nan
    satisfaction: float = math.nan
    volume: float = 0.0  # m³ on leaving.

    @property
    def wait(self) -> float:
        return self.start - self.arrival


@dataclass
class Trip:
    """A driven route. The first and the last visit are the depot."""

    route: Route
    vehicle: Vehicle
    depart: float
    visits: list[Visit] = field(default_factory=list)
    driving_use: float = 0.0  # Litres or kWh.
    refrigeration_kwh: float = 0.0

    @property
    def deliveries(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.node.kind == "customer"]

    @property
    def km(self) -> float:
        return sum(visit.km for visit in self.visits)

    @property
    def hours(self) -> float:
        """From departure to return."""
        return (self.visits[-1].arrival - self.depart) / HOUR if self.visits else 0.0


def leg_use(vehicle: Vehicle, km: float, load: float) -> float:
    """Litres or kWh for a leg: consumption rises in a straight line from empty to full."""
    return km * (vehicle.use_empty + (vehicle.use_full - vehicle.use_empty) * load / vehicle.capacity_kg)


def satisfaction(minutes_late: float, sensitivity: float) -> float:
    """A customer's score, from 1 when on time down towards 0 [1]."""
    return 1 / (1 + sensitivity * minutes_late**2)


def drive(case: Case, route: Route, depart: float) -> Trip:
    """Follow `route` from the depot and back. A broken rule does not stop it: `rules.py` finds those."""
    vehicle, cold = case.params.vehicles[route.vehicle], case.params.cold_chain
    stops = [case.node[stop] for stop in route.stops]
    battery = vehicle.battery_kwh if vehicle.electric and vehicle.battery_kwh else math.nan
    amounts = iter(route.charge_kwh or repeat(math.inf))

    depot, customers = case.depot_of(vehicle), [node for node in stops if node.kind == "customer"]
    load, volume = sum(node.delivery for node in customers), sum(node.volume for node in customers)  # [18]
    last = Visit(depot, 0.0, depart, depart, depart, load, battery, battery, volume=volume)  # [24]
    trip = Trip(route, vehicle, depart, [last])

    for node in [*stops, depot]:
        km = case.km(last.node, node)
        arrival = _on_the_dot(case.arrival(last.node, node, last.leave), node)  # [34, 36]
        use = leg_use(vehicle, km, last.load)
        cooling_on_road = cold.closed_kw * (arrival - last.leave) / HOUR
        charge = last.charge - use - cooling_on_road  # [25]
        visit = Visit(node, km, arrival, arrival, arrival, last.load, charge, charge, volume=last.volume)
        cooling_at_stop = 0.0

        if node.kind == "customer":
            visit.start = max(arrival, node.ready)
            visit.leave = visit.start + node.service  # [32]
            visit.late = max(0.0, arrival - node.due)
            visit.load += node.pickup - node.delivery
            visit.volume += node.pickup_volume - node.volume
            visit.freshness = math.exp(-cold.spoilage_per_hour * (visit.start - depart) / HOUR)  # [38]
            visit.satisfaction = satisfaction(visit.late, case.params.windows.sensitivity)
            cooling_at_stop = (cold.closed_kw * visit.wait + cold.open_kw * node.service) / HOUR
            visit.charge -= cooling_at_stop  # [26]
        elif node.kind == "charger" and vehicle.electric:
            visit.charged = min(next(amounts), battery - charge)  # [30]
            visit.charge += visit.charged  # [27]
            visit.leave += visit.charged / node.power_kw * HOUR  # [33, 35]
            cooling_at_stop = cold.closed_kw * (visit.leave - arrival) / HOUR  # Fed by the charger.

        trip.driving_use += use
        trip.refrigeration_kwh += cooling_on_road + cooling_at_stop  # [17]
        trip.visits.append(visit)
        last = visit
    return trip


def _on_the_dot(arrival: float, node: Node) -> float:
    """Rounding must not make a vehicle early or late, since a user's term may ask just that."""
    for mark in (node.ready, node.due, float(round(arrival))):
        if abs(arrival - mark) < TOLERANCE / 2:
            return mark
    return arrival
