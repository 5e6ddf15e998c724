"""A plan: which vehicle visits which stops, in which order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Self

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.section import LARGEST

ROUTE_KEYS = ("vehicle", "stops", "depart", "charge_kwh", "name")


@dataclass(frozen=True)
class Route:
    """One vehicle's day. Stops are ids, with the chargers and without the depot."""

    vehicle: str
    stops: tuple[str, ...]
    depart: float | None = None  # Absent: `dispatch.departure` decides.
    charge_kwh: tuple[float, ...] | None = None  # One amount for each charger stop. Absent: fill up.
    name: str | None = field(default=None, compare=False)  # What a given plan calls it. Absent: its number.

    def to_dict(self) -> dict[str, Any]:
        route: dict[str, Any] = {"vehicle": self.vehicle, "stops": list(self.stops)}
        if self.depart is not None:
            route["depart"] = self.depart
        if self.charge_kwh is not None:
            route["charge_kwh"] = list(self.charge_kwh)
        return route


@dataclass(frozen=True)
class Plan:
    routes: tuple[Route, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"routes": [route.to_dict() for route in self.routes]}

    @classmethod
    def from_dict(cls, data: Any, source: str = "plan") -> Self:
        """Read {"routes": [...]}. Other keys beside "routes" are ignored, so a result is a plan too."""
        if not isinstance(data, Mapping) or not isinstance(data.get("routes"), list | tuple):
            raise InputError(f'{source}: a plan is {{"routes": [{{"vehicle": "fuel", "stops": ["1"]}}]}}')
        numbered = enumerate(data["routes"], start=1)
        if faults := [f"route {number}: {fault}" for number, route in numbered for fault in _faults(route)]:
            raise InputError.listing(source, faults)
        return cls(tuple(_route(route) for route in data["routes"]))

    def check_against(self, case: Case, source: str = "plan") -> None:
        """Refuse a plan that names what the case does not have: such a plan has no cost at all."""
        faults = [
            f"route {number}: {fault}"
            for number, route in enumerate(self.routes, start=1)
            for fault in _faults(route.to_dict()) or _misfits(route, case)
        ]
        if faults:
            raise InputError.listing(source, faults)


def _route(given: Mapping[str, Any]) -> Route:
    depart, amounts = given.get("depart"), given.get("charge_kwh")
    return Route(
        given["vehicle"],
        tuple(map(str, given["stops"])),
        None if depart is None else float(depart),
        None if amounts is None else tuple(map(float, amounts)),
        None if given.get("name") is None else str(given["name"]),
    )


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value <= LARGEST


def _is_id(value: Any) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def _faults(route: Any) -> list[str]:
    if not isinstance(route, Mapping):
        return ['should be an object with "vehicle" and "stops"']
    faults = [f"unknown key '{key}'. {suggest(key, ROUTE_KEYS)}" for key in route if key not in ROUTE_KEYS]
    stops, depart, amounts = route.get("stops"), route.get("depart"), route.get("charge_kwh")
    if not isinstance(route.get("vehicle"), str):
        faults.append('"vehicle" should be the name of a vehicle type')
    if not (isinstance(stops, list | tuple) and all(map(_is_id, stops))):
        faults.append('"stops" should be a list of ids')
    if depart is not None and not _is_amount(depart):
        faults.append(f'"depart" should be minutes after midnight, not {depart!r:.40}')
    if amounts is not None and not (isinstance(amounts, list | tuple) and all(map(_is_amount, amounts))):
        faults.append('"charge_kwh" should be a list of amounts, none of them negative')
    return faults


def _misfits(route: Route, case: Case) -> list[str]:
    faults = []
    if route.vehicle not in case.params.vehicles:
        faults.append(f"unknown vehicle '{route.vehicle}'. {suggest(route.vehicle, case.params.vehicles)}")
    for stop in route.stops:
        if stop not in case.node:
            faults.append(f"the case has no node {stop!r}")
        elif case.node[stop].kind == "depot":
            faults.append(f"'{stop}' is the depot, which a route leaves out")
    chargers = sum(stop in case.node and case.node[stop].kind == "charger" for stop in route.stops)
    if route.charge_kwh is not None and len(route.charge_kwh) != chargers:
        faults.append(f"charge_kwh has {len(route.charge_kwh)} amounts for {chargers} charger stops")
    return faults
