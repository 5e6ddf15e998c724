"""Changed copies of a case, each relative to its own fleet, depot and demand."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, FiniteFloat, NonNegativeInt, PositiveInt, TypeAdapter, ValidationError

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.geometry import km_per_unit, places
from hfvrp.model.parameters import Parameters, Vehicle

# What a vehicle keeps when it is given the other powertrain.
BODY = {"capacity_kg", "capacity_m3", "fixed_cost", "cost_per_hour", "cost_per_km", "max_hours", "depot"}
AMOUNTS = {"delivery": "pickup", "volume": "pickup_volume"}  # Columns of what is unloaded, and loaded.


def vary(case: Case, changes: Mapping[str, Any]) -> Case:
    """A changed copy of `case`. A key is any parameter, a term's too, or one of the variations below.

    >>> hfvrp.vary(case, {"prices.fuel_per_l": 9, "demand_factor": 1.5, "fleet_electric": 9})

    Parameters are set first, and variations follow in the order of their table.
    """
    parameters = {key: value for key, value in changes.items() if key not in VARIATIONS}
    for key in parameters:
        if key.split(".")[0] not in Parameters.model_fields and (near := get_close_matches(key, VARIATIONS)):
            raise InputError(f"unknown key '{key}'. Did you mean '{near[0]}'?")
    case = case.with_overrides(parameters) if parameters else case
    for key, variation in VARIATIONS.items():
        if key in changes:
            try:
                value = TypeAdapter(variation.values).validate_python(changes[key])
            except ValidationError:
                raise InputError(f"{key} cannot be {changes[key]!r}. {variation.meaning}") from None
            case = variation.apply(case, value)
    return case


def fleet_size(case: Case, electric: bool | None = None) -> int:
    """How many vehicles there are: in all, or of one powertrain."""
    return sum(each.count for each in case.params.vehicles.values() if electric in (None, each.electric))


def with_fleet(case: Case, fuel: int, electric: int) -> Case:
    """So many vehicles of each powertrain, shared among its types as they are now.

    A powertrain that the case lacks is modelled on its commonest type, with the default consumption.
    """
    types = dict(case.params.vehicles)
    commonest = max(types.values(), key=lambda vehicle: vehicle.count)
    for powertrain, wanted in {"fuel": fuel, "electric": electric}.items():
        counts = {name: each.count for name, each in types.items() if each.powertrain == powertrain}
        if not counts:
            name = f"assumed {powertrain}" + "'" * (f"assumed {powertrain}" in types)
            body = commonest.model_dump(include=BODY)
            types[name], counts = Parameters().vehicles[powertrain].model_copy(update=body), {name: 1}
        for name, count in _shared(wanted, counts).items():
            types[name] = types[name].model_copy(update={"count": count})
    return case.with_overrides({"vehicles": {name: each.model_dump() for name, each in types.items()}})


def with_electric(case: Case, electric: int) -> Case:
    """A fleet of the same size, of which `electric` vehicles are electric."""
    if electric > fleet_size(case):
        raise InputError(
            f"{case.name}: {electric} electric vehicles do not fit a fleet of {fleet_size(case)}"
        )
    return with_fleet(case, fleet_size(case) - electric, electric)


def with_fleet_size(case: Case, size: int) -> Case:
    """A fleet of `size` vehicles, in the same mix."""
    counts = _shared(size, {name: each.count for name, each in case.params.vehicles.items()})
    return _with_vehicles(case, {name: {"count": count} for name, count in counts.items()})


def with_capacity(case: Case, factor: float) -> Case:
    """Vehicles that hold `factor` times as much. Each kg on board takes the same energy as before."""
    changes = {
        name: {
            "capacity_kg": each.capacity_kg * factor,
            "capacity_m3": each.capacity_m3 and each.capacity_m3 * factor,
            "use_full": each.use_empty + (each.use_full - each.use_empty) * factor,
        }
        for name, each in case.params.vehicles.items()
    }
    return _with_vehicles(case, changes)


def with_battery(case: Case, factor: float) -> Case:
    """Batteries `factor` times as large."""
    changes = {name: {"battery_kwh": (each.battery_kwh or 0) * factor} for name, each in _electric(case)}
    return _with_vehicles(case, changes)


def with_premium(case: Case, yuan: float) -> Case:
    """Each electric vehicle's fixed cost, raised by `yuan`."""
    return _with_vehicles(
        case, {name: {"fixed_cost": each.fixed_cost + yuan} for name, each in _electric(case)}
    )


def with_demand(case: Case, factor: float, widen: bool = False) -> Case:
    """Orders `factor` times as heavy and as bulky and, with `widen`, windows as many times as wide."""
    nodes = case.nodes.copy()
    for column in _numeric(case, [*AMOUNTS, *AMOUNTS.values()]):
        nodes[column] = nodes[column] * np.where(nodes["kind"] == "customer", factor, 1)
    return with_windows(case.with_nodes(nodes), factor) if widen else case.with_nodes(nodes)


def with_windows(case: Case, factor: float) -> Case:
    """Customers' windows `factor` times as wide, about their centres."""
    nodes = case.nodes.copy()
    closing = (nodes["kind"] == "customer") & np.isfinite(nodes["due"])
    extra = ((nodes["due"] - nodes["ready"]) * (factor - 1) / 2).where(closing, 0.0)
    nodes["ready"], nodes["due"] = (nodes["ready"] - extra).clip(lower=0), nodes["due"] + extra
    return case.with_nodes(nodes)


def with_pickups(case: Case, share: float) -> Case:
    """Each customer also hands over `share` of what the next one in the table receives."""
    nodes = case.nodes.copy()
    customer = nodes["kind"] == "customer"
    for unloaded in _numeric(case, list(AMOUNTS)):
        loaded = AMOUNTS[unloaded]
        nodes[loaded] = nodes[loaded].fillna(0).astype(float) if _numeric(case, [loaded]) else 0.0
        nodes.loc[customer, loaded] += share * np.roll(nodes.loc[customer, unloaded].fillna(0), -1)
    return case.with_nodes(nodes)


def with_first_customers(case: Case, count: int) -> Case:
    """The first `count` customers of the table, with the fleet cut in proportion and rounded up."""
    if count > len(case.customers):
        raise InputError(f"{case.name} has only {len(case.customers)} customers, not {count}")
    fleet = {
        name: {"count": math.ceil(each.count * count / len(case.customers))}
        for name, each in case.params.vehicles.items()
    }
    fewer = case.with_nodes(case.nodes.drop([node.row for node in case.customers[count:]]))
    return _with_vehicles(fewer, fleet)


def with_speed(case: Case, factor: float) -> Case:
    """Every speed `factor` times as high, on every class of road and in a matrix of minutes."""
    faster = _with_curves(case, lambda _, curve: {time: kmh * factor for time, kmh in curve.items()})
    return faster if case.minutes is None else replace(faster, minutes=case.minutes / factor)


def with_steady_speed(case: Case, top: bool = False) -> Case:
    """No rush hours: each class of road keeps its mean speed all day, or else its `top` speed."""
    curves = case.curves
    kmh = {road: curve.top_speed if top else curve.km_per_day / 24 for road, curve in curves.items()}
    steady = _with_curves(case, lambda road, _: {"00:00": kmh[road]})
    if case.minutes is None:
        return steady
    # A matrix gives the minutes at top speed.
    stretch = np.vectorize({road: curves[road].top_speed / kmh[road] for road in curves}.get)
    return replace(steady, minutes=case.minutes * stretch("" if case.roads is None else case.roads))


def can_move(case: Case) -> bool:
    """Whether nodes can be put elsewhere. A matrix knows only the places that they have now."""
    return case.matrix is None and case.minutes is None and case.coordinates is not None


def with_depot_moved(case: Case, east_km: float, north_km: float) -> Case:
    """The depot, or the first of several, so many km further east and north."""
    return with_depot_at(
        case, places(case)[case.depot.row] + np.array([east_km, north_km]) / km_per_unit(case)
    )


def with_depot_at(case: Case, position: Any) -> Case:
    """The depot, or the first of several, at (x, y) or at (longitude, latitude)."""
    if not can_move(case):
        raise InputError(
            f"{case.name}: the depot cannot be moved, since a matrix fixes the distances or times"
        )
    nodes = case.nodes.copy()
    nodes.loc[case.depot.row, list(case.coordinates or ())] = position
    return case.with_nodes(nodes)


def mean_distance_km(case: Case) -> float:
    """To a customer, from the depot that is nearest to it."""
    return float(np.mean([min(case.km(depot, node) for depot in case.depots) for node in case.customers]))


def depot_shift_km(case: Case) -> float:
    """A move that means as much for this case as the paper's 10 km do for its own, to two digits."""
    return float(f"{0.4 * mean_distance_km(case):.2g}")


class Variation(NamedTuple):
    apply: Callable[[Case, Any], Case]
    values: Any  # The type of a valid value.
    meaning: str


Factor = Annotated[FiniteFloat, Field(gt=0)]
Share = Annotated[FiniteFloat, Field(ge=0)]
VARIATIONS = {
    "first_customers": Variation(
        with_first_customers, PositiveInt, "Keeps so many customers, and cuts the fleet in proportion."
    ),
    "fleet_size": Variation(with_fleet_size, NonNegativeInt, "The number of vehicles, in the same mix."),
    "fleet_electric": Variation(
        with_electric, NonNegativeInt, "How many of the vehicles are electric. The others burn fuel."
    ),
    "electric_premium": Variation(
        with_premium, FiniteFloat, "Yuan added to an electric vehicle's fixed cost."
    ),
    "capacity_factor": Variation(
        with_capacity,
        Factor,
        "A factor above 0 on what each vehicle holds. A kg takes the same energy as before.",
    ),
    "battery_factor": Variation(with_battery, Factor, "A factor above 0 on each battery."),
    "demand_factor": Variation(with_demand, Share, "A factor on the weight and volume of each order."),
    "pickup_share": Variation(
        with_pickups, Share, "Each customer also hands over this share of the next customer's delivery."
    ),
    "window_factor": Variation(with_windows, Share, "A factor on the width of each customer's window."),
    "speed_factor": Variation(with_speed, Factor, "A factor above 0 on every speed."),
    "depot_position": Variation(
        with_depot_at,
        tuple[FiniteFloat, FiniteFloat],
        "The first depot's (x, y), or its (longitude, latitude).",
    ),
    "depot_east_km": Variation(
        lambda case, km: with_depot_moved(case, km, 0), FiniteFloat, "Moves the first depot so many km east."
    ),
    "depot_north_km": Variation(
        lambda case, km: with_depot_moved(case, 0, km), FiniteFloat, "Moves the first depot so many km north."
    ),
}


def _numeric(case: Case, columns: list[str]) -> list[str]:
    """A table may lack a column of volumes, or have text under that name."""
    return list(case.nodes.select_dtypes("number").columns.intersection(columns))


def _with_curves(case: Case, change: Callable[[str, dict[str, float]], dict[str, float]]) -> Case:
    """Change each road class's speed curve. That of `speed_kmh` has the name ''."""
    roads = {road: change(road, curve) for road, curve in case.params.roads.items()}
    params = case.params.model_dump() | {"speed_kmh": change("", case.params.speed_kmh), "roads": roads}
    return replace(case, params=Parameters.model_validate(params))


def _electric(case: Case) -> list[tuple[str, Vehicle]]:
    return [(name, each) for name, each in case.params.vehicles.items() if each.electric]


def _with_vehicles(case: Case, changes: Mapping[str, Mapping[str, Any]]) -> Case:
    types = {
        name: {**each.model_dump(), **changes.get(name, {})} for name, each in case.params.vehicles.items()
    }
    return case.with_overrides({"vehicles": types})


def _shared(total: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Whole numbers that add up to `total`, in proportion to `weights`."""
    running = np.cumsum(list(weights.values()) if any(weights.values()) else [1] * len(weights))
    cuts = np.round(total * running / running[-1]).astype(int)
    return dict(zip(weights, np.diff(cuts, prepend=0).tolist(), strict=True))
