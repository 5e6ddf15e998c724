"""Drive one route, and write down what happens. Numbers in brackets are the paper's equations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, repeat, takewhile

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
    pause: float = 0.0  # Minutes of rest between the end of service and `leave`.

    @property
    def wait(self) -> float:
        return self.start - self.arrival


@dataclass
class Trip:
    """A driven route. The first and the last visit are the depot, and so is each reload."""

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
    def rounds(self) -> list[list[Visit]]:
        """The visits from each departure to the next return, with the depot at both ends."""
        at_depot = [at for at, visit in enumerate(self.visits) if visit.node.kind == "depot"]
        return [self.visits[first : last + 1] for first, last in pairwise(at_depot)]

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


def freshness(hours: float, spoilage_per_hour: float) -> float:
    """From 1 at the depot down towards 0 [38]."""
    return math.exp(-spoilage_per_hour * hours)


def energy(case: Case, vehicle: Vehicle, km: float, minutes: float, load: float) -> float:
    """Litres or kWh for driving a leg, by the user's law if there is one."""
    law = case.laws.get("use")
    return law(vehicle, km, max(0.0, minutes), max(0.0, load)) if law else leg_use(vehicle, km, load)


def next_round(case: Case, stops: Sequence[str]) -> list[Node]:
    """The nodes among these stops before the first reload."""
    return list(takewhile(lambda node: node.kind != "depot", map(case.node.__getitem__, stops)))


def usual_departure(case: Case, depot: Node, stops: list[Node]) -> float:
    """Of a round: at opening or for its first window, but not before its goods are released."""
    time = max([depot.ready, *(node.release for node in stops if node.kind == "customer")])
    if case.params.dispatch.departure == "opening" or not stops or stops[0].kind != "customer":
        return time
    return max(time, case.departure(depot, stops[0], stops[0].ready))


def drive(case: Case, route: Route, depart: float) -> Trip:
    """Follow `route` from the depot and back. A broken rule does not stop it: `rules.py` finds those."""
    vehicle, cold = case.params.vehicles[route.vehicle], case.params.cold_chain
    battery = vehicle.battery_kwh if vehicle.electric and vehicle.battery_kwh else math.nan
    amounts, departures = iter(route.charge_kwh or repeat(math.inf)), iter(route.departures[1:])
    plugs, depot = case.plugs if vehicle.electric else {}, case.depot_of(vehicle)

    loaded = last = Visit(depot, 0.0, depart, depart, depart, 0.0, battery, battery)  # [24]
    _load(loaded, next_round(case, route.stops))
    trip = Trip(route, vehicle, depart, [last])

    for served, stop in enumerate([*route.stops, depot.id], start=1):
        node, is_home = case.node[stop], served > len(route.stops)
        km = case.km(last.node, node)
        arrival = _on_the_dot(case.arrival(last.node, node, last.leave), node)  # [34, 36]
        use = energy(case, vehicle, km, arrival - last.leave, last.load)
        cooling = cold.closed_kw * (arrival - last.leave) / HOUR
        charge = last.charge - use - cooling  # [25]
        last = Visit(node, km, arrival, arrival, arrival, last.load, charge, charge, volume=last.volume)
        trip.visits.append(last)
        trip.driving_use += use
        trip.refrigeration_kwh += cooling  # [17]

        if stop in plugs and not is_home:
            last.charged = min(next(amounts), battery - charge)  # [30]
            last.charge += last.charged  # [27]
            last.leave += plugs[stop].minutes(battery, charge, last.charged)
        if node.kind == "customer":
            _serve(case, trip, last, loaded.leave)
        elif node.kind == "charger":
            trip.refrigeration_kwh += cold.closed_kw * (last.leave - arrival) / HOUR  # Fed by the charger.
        elif not is_home:
            _reload(
                case, trip, loaded := last, next_round(case, route.stops[served:]), next(departures, None)
            )
    return trip


def _load(visit: Visit, stops: list[Node]) -> None:
    """A round leaves with all its deliveries, and with nothing else [18]."""
    customers = [node for node in stops if node.kind == "customer"]
    visit.load, visit.volume = (
        sum(node.delivery for node in customers),
        sum(node.volume for node in customers),
    )


def _reload(case: Case, trip: Trip, visit: Visit, stops: list[Node], depart: float | None) -> None:
    """Loading and charging go on side by side. Waiting at the depot needs no refrigeration."""
    _load(visit, stops)
    wished = usual_departure(case, visit.node, stops) if depart is None else depart
    releases = (node.release for node in stops if node.kind == "customer")
    visit.leave = max(visit.leave, visit.arrival + trip.vehicle.reload_minutes, wished, *releases)


def _serve(case: Case, trip: Trip, visit: Visit, left_depot: float) -> None:
    """Wait for the window, unload and load, and rest if a law says so."""
    node, cold, laws = visit.node, case.params.cold_chain, case.laws
    visit.start = max(visit.arrival, node.ready)
    visit.leave = visit.start + node.service  # [32]
    visit.late = max(0.0, visit.arrival - node.due)
    visit.load += node.pickup - node.delivery
    visit.volume += node.pickup_volume - node.volume
    cooling = (cold.closed_kw * (visit.start - visit.arrival) + cold.open_kw * node.service) / HOUR
    visit.charge -= cooling  # [26]
    trip.refrigeration_kwh += cooling

    hours, law = (visit.start - left_depot) / HOUR, laws.get("freshness")
    visit.freshness = law(node, max(0.0, hours)) if law else freshness(hours, cold.spoilage_per_hour)
    law = laws.get("satisfaction")
    visit.satisfaction = law(visit) if law else satisfaction(visit.late, case.params.windows.sensitivity)
    if law := laws.get("pause"):
        visit.pause = law(trip)
        visit.leave += visit.pause
        cooling = cold.closed_kw * visit.pause / HOUR
        visit.charge -= cooling
        trip.refrigeration_kwh += cooling


def _on_the_dot(arrival: float, node: Node) -> float:
    """Rounding must not make a vehicle early or late, since a user's term may ask just that."""
    for mark in (node.ready, node.due, float(round(arrival))):
        if abs(arrival - mark) < TOLERANCE / 2:
            return mark
    return arrival
