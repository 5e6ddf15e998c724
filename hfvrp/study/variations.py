"""Changed copies of a case, each relative to its own fleet, depot and demand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.geometry import km_per_unit
from hfvrp.model.parameters import Parameters, Vehicle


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
            body = commonest.model_dump(include={"capacity_kg", "fixed_cost"})
            types[name], counts = Parameters().vehicles[powertrain].model_copy(update=body), {name: 1}
        for name, count in _shared(wanted, counts).items():
            types[name] = types[name].model_copy(update={"count": count})
    return case.with_overrides({"vehicles": {name: each.model_dump() for name, each in types.items()}})


def with_electric(case: Case, electric: int) -> Case:
    """A fleet of the same size, of which `electric` vehicles are electric."""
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
    """Orders `factor` times as heavy and, with `widen`, windows as many times as wide about their centres."""
    nodes = case.nodes.copy()
    customer = nodes["kind"] == "customer"
    nodes.loc[customer, ["delivery", "pickup"]] *= factor
    if widen:
        closing = customer & np.isfinite(nodes["due"])
        extra = ((nodes["due"] - nodes["ready"]) * (factor - 1) / 2).where(closing, 0.0)
        nodes["ready"], nodes["due"] = (nodes["ready"] - extra).clip(lower=0), nodes["due"] + extra
    return case.with_nodes(nodes)


def with_pickups(case: Case, share: float) -> Case:
    """Each customer also hands over `share` of what the next one in the table receives."""
    nodes = case.nodes.copy()
    customer = nodes["kind"] == "customer"
    nodes.loc[customer, "pickup"] += share * np.roll(nodes.loc[customer, "delivery"], -1)
    return case.with_nodes(nodes)


def with_depot_moved(case: Case, east_km: float, north_km: float) -> Case:
    if case.matrix is not None or case.coordinates is None:
        raise InputError(f"{case.name}: the depot cannot be moved, since a matrix fixes the distances")
    nodes = case.nodes.copy()
    nodes.loc[case.depot.row, list(case.coordinates)] += np.array([east_km, north_km]) / km_per_unit(case)
    return case.with_nodes(nodes)


def mean_distance_km(case: Case) -> float:
    """From the depot to a customer."""
    return float(np.mean([case.km(case.depot, customer) for customer in case.customers]))


def depot_shift_km(case: Case) -> float:
    """A move that means as much for this case as the paper's 10 km do for its own, to two digits."""
    return float(f"{0.4 * mean_distance_km(case):.2g}")


def _electric(case: Case) -> list[tuple[str, Vehicle]]:
    return [(name, each) for name, each in case.params.vehicles.items() if each.electric]


def _with_vehicles(case: Case, changes: Mapping[str, Mapping[str, Any]]) -> Case:
    # The section is replaced whole, because a dotted key could not name a type such as "3.5 t".
    types = {
        name: {**each.model_dump(), **changes.get(name, {})} for name, each in case.params.vehicles.items()
    }
    return case.with_overrides({"vehicles": types})


def _shared(total: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Whole numbers that add up to `total`, in proportion to `weights`."""
    running = np.cumsum(list(weights.values()) if any(weights.values()) else [1] * len(weights))
    cuts = np.round(total * running / running[-1]).astype(int)
    return dict(zip(weights, np.diff(cuts, prepend=0).tolist(), strict=True))
