"""A plan: which vehicle visits which stops, in which order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, InstanceOf, StrictStr, ValidationError

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.section import LARGEST, Section

NotYesOrNo = BeforeValidator(lambda value: None if isinstance(value, bool) else value)
Id = Annotated[StrictStr | InstanceOf[Integral], NotYesOrNo, AfterValidator(str)]
Amount = Annotated[InstanceOf[Real], NotYesOrNo, Field(ge=0, le=LARGEST), AfterValidator(float)]


class GivenRoute(Section):
    """A route as a file gives it. A field's description is what a message says that it should be."""

    vehicle: StrictStr = Field(description="the name of a vehicle type")
    stops: tuple[Id, ...] = Field(description="a list of ids")
    depart: Amount | Annotated[tuple[Amount, ...], Field(min_length=1)] | None = Field(
        None, description="minutes after midnight, or with reloads a list of them"
    )
    charge_kwh: tuple[Amount, ...] | None = Field(
        None, description="a list of amounts, none of them negative"
    )
    name: Annotated[Any, AfterValidator(lambda name: name if name is None else str(name))] = None


@dataclass(frozen=True)
class Route:
    """One vehicle's day. Stops are ids, with the chargers. The depot is among them only for a reload."""

    vehicle: str
    stops: tuple[str, ...]
    depart: float | tuple[float, ...] | None = None  # With reloads, one for each round. Absent: by the rule.
    charge_kwh: tuple[float, ...] | None = None  # One amount for each charger stop. Absent: fill up.
    name: str | None = field(default=None, compare=False)  # What a given plan calls it. Absent: its number.

    @property
    def departures(self) -> tuple[float, ...]:
        """Those that the route states, from its first round on."""
        return (
            ()
            if self.depart is None
            else (*self.depart,)
            if isinstance(self.depart, Sequence)
            else (self.depart,)
        )

    def to_dict(self) -> dict[str, Any]:
        route: dict[str, Any] = {"vehicle": self.vehicle, "stops": list(self.stops)}
        if self.depart is not None:
            route["depart"] = list(self.depart) if isinstance(self.depart, Sequence) else self.depart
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
        faults: list[str] = []
        routes = [_read(route, number, faults) for number, route in enumerate(data["routes"], start=1)]
        if faults:
            raise InputError.listing(source, faults)
        return cls(tuple(filter(None, routes)))

    def check_against(self, case: Case, source: str = "plan") -> None:
        """Refuse a plan that names what the case does not have: such a plan has no cost at all."""
        faults: list[str] = []
        for number, route in enumerate(self.routes, start=1):
            if _read(route.to_dict(), number, faults):
                faults += [f"route {number}: {fault}" for fault in _misfits(route, case)]
        if faults:
            raise InputError.listing(source, faults)


def _read(given: Any, number: int, faults: list[str]) -> Route | None:
    """The route, or else None and more `faults`."""
    try:
        return Route(**dict(GivenRoute.model_validate(given)))
    except ValidationError as error:
        said = dict.fromkeys(_in_words(fault, given) for fault in error.errors())
        faults += [f"route {number}: {words}" for words in said]
        return None


def _in_words(fault: Mapping[str, Any], given: Any) -> str:
    if not fault["loc"]:
        return str(fault.get("ctx", {}).get("error", 'should be an object with "vehicle" and "stops"'))
    key = fault["loc"][0]
    wanted = GivenRoute.model_fields[key].description if key in GivenRoute.model_fields else "left out"
    return f'"{key}" should be {wanted}' + (f", not {given[key]!r:.40}" if key in given else "")


def _misfits(route: Route, case: Case) -> list[str]:
    faults, vehicle = [], case.params.vehicles.get(route.vehicle)
    if vehicle is None:
        faults.append(f"unknown vehicle '{route.vehicle}'. {suggest(route.vehicle, case.params.vehicles)}")
    faults += [f"the case has no node {stop!r}" for stop in route.stops if stop not in case.node]
    if vehicle is None or faults:
        return faults
    home, kinds = case.depot_of(vehicle).id, [case.node[stop].kind for stop in route.stops]
    for stop, before, after in zip(route.stops, [home, *route.stops], [*route.stops[1:], home], strict=False):
        if stop != home and case.node[stop].kind == "depot":
            faults.append(f"'{stop}' is a depot, and this vehicle reloads only at its own, '{home}'")
        elif stop == home and home in (before, after):
            faults.append(
                f"'{stop}' is the depot, which a route leaves out but for a reload between two stops"
            )
    if isinstance(route.depart, Sequence) and len(route.depart) != (rounds := 1 + kinds.count("depot")):
        faults.append(f"depart has {len(route.depart)} times for {rounds} rounds")
    at_depot = kinds.count("depot") * (vehicle.electric and home in case.plugs)
    if route.charge_kwh is not None and len(route.charge_kwh) != (
        chargers := kinds.count("charger") + at_depot
    ):
        reloads = f", of which {at_depot} are reloads" if at_depot else ""
        faults.append(f"charge_kwh has {len(route.charge_kwh)} amounts for {chargers} charger stops{reloads}")
    return list(dict.fromkeys(faults))
