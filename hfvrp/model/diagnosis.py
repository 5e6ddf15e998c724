"""Reasons why a case can have no plan, found before any search.

Each reason is a proof. It rests on bounds that every plan obeys, whatever its departures and charging stops,
and on shortest paths, since with a matrix a detour can be shorter than the direct leg. A user's law may
say anything, so nothing is claimed about what it decides. A pause only adds time and refrigeration.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import product

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Vehicle
from hfvrp.model.speed import SpeedProfile
from hfvrp.model.trip import freshness, leg_use
from hfvrp.model.units import DAY, HOUR, SHARE_TOLERANCE, clock

MARGIN = 1e-3  # Minutes, kg or kWh. Wider than the rules' own tolerance, so that rounding proves nothing.
# What a customer hands over or receives, in which unit, and the vehicle's limit on it.
LOADS = {
    "delivery": ("kg", "capacity_kg"),
    "pickup": ("kg", "capacity_kg"),
    "volume": ("m³", "capacity_m3"),
    "pickup_volume": ("m³", "capacity_m3"),
}


def diagnose(case: Case) -> list[str]:
    """Why no plan exists, with the numbers and a remedy. An empty list does not promise that one does."""
    fleet = {name: vehicle for name, vehicle in case.params.vehicles.items() if vehicle.count}
    if not fleet:
        return ["The fleet has no vehicles. Raise a vehicle type's count."]
    reach_from = cache(partial(Reach, case))
    reaches = {name: reach_from(case.depot_of(vehicle)) for name, vehicle in fleet.items()}
    from_plug = {
        name: reaches[name].from_plug(vehicle)
        for name, vehicle in fleet.items()
        if vehicle.electric and "use" not in case.laws and _use_is_linear(vehicle)
    }

    largest = max(fleet.values(), key=lambda vehicle: vehicle.capacity_kg)
    roomiest = max(fleet.values(), key=lambda vehicle: vehicle.capacity_m3 or math.inf)
    largest = largest.model_copy(update={"capacity_m3": roomiest.capacity_m3})

    reasons, able = [], {}
    for customer in (each for each in case.customers if each.prize == math.inf):
        causes = {}
        for name, vehicle in fleet.items():
            causes[name] = [*reaches[name].too_slow(customer, vehicle), *_too_large(customer, vehicle)]
            if name in from_plug:
                causes[name] += reaches[name].out_of_range(customer, vehicle, from_plug[name][customer.row])
        if types := frozenset(name for name in fleet if not causes[name]):
            able[customer] = types
            continue
        shared = [cause for cause in causes[name] if all(cause in own for own in causes.values())]
        shared += [cause for cause in _too_large(customer, largest) if cause not in shared]
        shared = shared or [f"for '{name}' vehicles it is {own[0]}" for name, own in causes.items()]
        reasons += [f"Customer {customer.id} cannot be served: {cause}" for cause in shared]
    if reasons:
        reasons[-1] += " An order with a prize, which is the cost of not serving it, may be left out."
    reasons += _overloads(fleet, able)
    if case.params.dispatch.use_all_vehicles:
        reasons += _idle_vehicles(case, fleet, able)
    return reasons


class Reach:
    """The least distances and times from one depot and back."""

    def __init__(self, case: Case, depot: Node) -> None:
        self.case, self.depot = case, depot
        self.is_metric = case.matrix is None and case.params.distance.rounding == "none"
        plugs = [node.row for node in (depot, *case.chargers)]
        self.to_plug = _shortest(case.distances.T, plugs, self.is_metric)
        self.by_km = case.minutes is None and case.roads is None
        # Time follows `curve` over `lengths`. Where roads differ, only their top speeds are sure.
        self.curve, lengths = case.speed, case.distances
        if not self.by_km:
            self.curve = case.speed if case.roads is None else SpeedProfile({"00:00": HOUR})
            lengths = case.minutes_at_top_speed() * (self.curve.top_speed / HOUR)
        self.out, self.back = (
            _shortest(way, [depot.row], self.is_metric and self.by_km) for way in (lengths, lengths.T)
        )
        # While the depot is open. The curve has its peaks at knots.
        closes = min(depot.due, depot.ready + DAY)
        times = [
            depot.ready,
            closes,
            *(depot.ready + (time - depot.ready) % DAY for time in self.curve.times),
        ]
        self.top_speed = max(self.curve.speed(time) for time in times if time <= closes)
        self._soonest = cache(self._soonest_times)

    def too_slow(self, customer: Node, vehicle: Vehicle) -> Iterator[str]:
        params, out, (arrival, home) = self.case.params, self.out[customer.row], self._soonest(customer)
        away = f"{out:.1f} km" if self.by_km else f"{out / self.top_speed * HOUR:.0f} min"
        is_late = params.windows.hard and arrival > customer.due + MARGIN
        if customer.release > self.depot.ready and (is_late or home > self.depot.due + MARGIN):
            limit = f"its window closes at {clock(customer.due)}"
            if not is_late:
                limit = f"is not back before {clock(home)}, while the depot closes at {clock(self.depot.due)}"
            yield (
                f"too late. Its goods are released at {clock(customer.release)}, so a vehicle arrives at "
                f"{clock(arrival)} at the soonest, and {limit}. Release them earlier, or allow more time."
            )
            return
        if is_late:
            yield (
                f"too late. No vehicle arrives before {clock(arrival)}, and its window closes at "
                f"{clock(customer.due)}. Widen the window, open the depot earlier, or set windows.hard=false."
            )
        if home > self.depot.due + MARGIN:
            yield (
                f"too late. At {away} away, no vehicle is back before {clock(home)}, and the depot closes "
                f"at {clock(self.depot.due)}. Keep it open longer, or check the customer's place and window."
            )
        freshest = freshness(out / self.top_speed, params.cold_chain.spoilage_per_hour)
        if "freshness" not in self.case.laws and freshest < customer.min_freshness - 10 * SHARE_TOLERANCE:
            yield (
                f"not fresh. After {away} freshness is at most {freshest:.4f}, and its floor is "
                f"{customer.min_freshness:g}. Lower min_freshness, or check the customer's place."
            )
        hours = (out + self.back[customer.row]) / self.top_speed + customer.service / HOUR
        if vehicle.max_hours and hours > vehicle.max_hours + MARGIN / HOUR:
            yield (
                f"too far for a shift. There and back takes at least {hours:.2f} h, and a shift lasts "
                f"{vehicle.max_hours:g} h. Raise max_hours, or add vehicles at a nearer depot."
            )

    def from_plug(self, vehicle: Vehicle) -> np.ndarray:
        """Km to each node from the depot, or from the nearest charger that the vehicle might get to."""
        plugs = [self.depot.row]
        while True:
            km = _shortest(self.case.distances, plugs, self.is_metric)
            within = km * vehicle.use_empty <= self._usable_kwh(vehicle) + MARGIN
            reached = [self.depot.row, *(node.row for node in self.case.chargers if within[node.row])]
            if len(reached) == len(plugs):
                return km
            plugs = reached

    def out_of_range(self, customer: Node, vehicle: Vehicle, there: float) -> Iterator[str]:
        cold, on = self.case.params.cold_chain, self.to_plug[customer.row]
        kwh = leg_use(vehicle, there, customer.delivery) + leg_use(vehicle, on, customer.pickup)
        kwh += (
            cold.closed_kw * (there + on) / self.top_speed * self.by_km
            + cold.open_kw * customer.service / HOUR
        )
        if kwh > self._usable_kwh(vehicle) + MARGIN:
            yield (
                f"out of range. The {there + on:.1f} km from one charge to the next take at least "
                f"{kwh:.1f} kWh, and the battery gives {self._usable_kwh(vehicle):g} kWh. "
                "Add a charger on the way, a larger battery or a fuel vehicle."
            )

    def _soonest_times(self, customer: Node) -> tuple[float, float]:
        """Of arriving there, and of being back."""
        arrival = self.curve.arrival(max(self.depot.ready, customer.release), self.out[customer.row])
        return arrival, self.curve.arrival(
            max(arrival, customer.ready) + customer.service, self.back[customer.row]
        )

    def _usable_kwh(self, vehicle: Vehicle) -> float:
        return (vehicle.battery_kwh or 0.0) * (1 - self.case.params.reserve)


def _use_is_linear(vehicle: Vehicle) -> bool:
    """The bounds on range assume so, and `leg_use` may have been edited."""
    rise = vehicle.use_full - vehicle.use_empty
    return all(
        math.isclose(leg_use(vehicle, km, full * vehicle.capacity_kg), km * (vehicle.use_empty + rise * full))
        for km, full in product((0.1, 3.0, 40.0, 1000.0), (0.0, 0.3, 0.7, 1.0))
    )


def _shortest(legs: np.ndarray, starts: list[int], is_metric: bool) -> np.ndarray:
    """From the nearest of `starts` to each node, by Dijkstra's method. No detour beats a straight line."""
    best, unsettled = legs[starts].min(axis=0), np.full(len(legs), not is_metric)
    while unsettled.any():
        nearest = np.where(unsettled, best, np.inf).argmin()
        unsettled[nearest] = False
        np.minimum(best, best[nearest] + legs[nearest], out=best)
    return best


def _too_large(customer: Node, vehicle: Vehicle) -> Iterator[str]:
    for what, (unit, limit) in LOADS.items():
        if (amount := getattr(customer, what)) > (room := getattr(vehicle, limit) or math.inf) + MARGIN:
            yield (
                f"too {'heavy' if unit == 'kg' else 'bulky'}, with a {what} of {amount:g} {unit} "
                f"against a capacity of {room:g} {unit}. "
                "Set dispatch.split_loads=true to serve it in several visits, or add a larger vehicle."
            )


def _overloads(fleet: dict[str, Vehicle], able: dict[Node, frozenset[str]]) -> Iterator[str]:
    """`able` has, for each customer that some vehicle might serve, the types that might."""
    for types in sorted({frozenset(fleet), *able.values()}, key=sorted):
        theirs = [customer for customer, names in able.items() if names <= types]
        who = (
            "in all"
            if len(types) == len(fleet)
            else f"that only {' or '.join(map(repr, sorted(types)))} vehicles can take"
        )
        for what, (unit, limit) in LOADS.items():
            rounds = {name: fleet[name].count * (1 + fleet[name].max_reloads) for name in types}
            room = sum(rounds[name] * (getattr(fleet[name], limit) or math.inf) for name in types)
            if (amount := sum(getattr(customer, what) for customer in theirs)) > room + MARGIN * len(theirs):
                yield (
                    f"The fleet is too small: there are {amount:.10g} {unit} of {what} {who}, and room for "
                    f"{room:.10g} {unit}. Raise a vehicle type's count, {limit} or max_reloads, "
                    "or let orders be left out with dispatch.prize."
                )


def _idle_vehicles(case: Case, fleet: dict[str, Vehicle], able: dict[Node, frozenset[str]]) -> Iterator[str]:
    fault = "The fleet is too large: use_all_vehicles asks for"
    remedy = "Lower the count, or set dispatch.use_all_vehicles=false."
    if (routes := sum(vehicle.count for vehicle in fleet.values())) > len(case.customers):
        yield f"{fault} {routes} routes, and there are only {len(case.customers)} customers. {remedy}"
    elif len(able) == len(case.customers):
        for name, vehicle in fleet.items():
            if (served := sum(name in names for names in able.values())) < vehicle.count:
                yield f"{fault} {vehicle.count} '{name}' routes, and they can serve only {served}. {remedy}"
