"""A plan: which vehicle visits which stops, in which order."""

from collections.abc import Mapping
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
    depart: Amount | None = Field(None, description="minutes after midnight")
    charge_kwh: tuple[Amount, ...] | None = Field(
        None, description="a list of amounts, none of them negative"
    )
    name: Annotated[Any, AfterValidator(lambda name: name if name is None else str(name))] = None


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
