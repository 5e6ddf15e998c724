"""Readings of the paper: each is a value for everything that the paper leaves unpublished, and so a case."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.layers import override
from hfvrp.model.parameters import Vehicle
from hfvrp.model.units import HOUR
from hfvrp.study.claims import paper
from hfvrp.study.runs.variations import fleet_size

Reading = dict[str, Any]  # A value for each of UNKNOWNS, the name of an `instance`, and `all_out`.
Ranges = Mapping[str, Sequence[float]]  # The lowest and the highest value of each of UNKNOWNS.

PARAMETERS = (
    "prices.fuel_per_l",
    "prices.electricity_per_kwh",
    "prices.refrigeration_per_kwh",
    "prices.carbon_per_kg",
    "prices.goods_per_kg",
    "windows.early_per_hour",
    "windows.late_per_hour",
    "emissions.grid_kg_per_kwh",
)
# `fixed_ratio` is an electric vehicle's fixed cost over a fuel one's. A `use` is that of an empty km.
UNKNOWNS = (*PARAMETERS, "fixed_ratio", "fuel_use", "electric_use", "speed_factor", "orders_kg")
RUNGS = 6  # Speeds that are tried for each doubling, so neighbours differ by 12 %.

# How a reading is written as a built-in case.
COLUMNS = ["id", "kind", "x", "y", "delivery", "pickup", "ready", "due", "service"]
SECTIONS = {"vehicles", "dispatch", "charging", "prices", "windows", "cold_chain", "emissions", "speed_kmh"}
BEYOND_THE_PAPER = {"dispatch": {"split_loads", "prize"}, "charging": {"curves"}}
ORIGINS = dict.fromkeys(["fixed_cost", "use_empty", "use_full", "use_all_vehicles", "speed_kmh"], "fitted")
ORIGINS |= dict.fromkeys(["powertrain", "capacity_kg"], "stated")
HEADING = """\
# One of many readings that fit the paper's figures, written by notebooks/22-readings.ipynb.
# The orders in nodes.csv are Solomon's times a factor, which is fitted too.
# These are effective values, far from market ones, and a figure that was fitted is no evidence.
# Each value is stated in the paper, derived from it, assumed by us, or fitted.
"""


def published_costs() -> pd.Series:
    """The five costs of the paper's best plan that depend on prices, in yuan. The last is what remains."""
    total, share = paper.figure("solution.total_cost"), paper.figure("solution.share")
    costs = {name: paper.figure(f"ablation.full.{name}") for name in ("variable", "window")}
    costs |= {name: total * share[name] / 100 for name in ("spoilage", "refrigeration")}
    remainder = total - paper.figure("solution.fixed_cost") - sum(costs.values())
    return pd.Series(costs | {"charging and carbon": remainder})


def fewest_hours_late(case: Case, satisfaction: float) -> float:
    """The least lateness that gives this mean satisfaction. A minute costs at most √sensitivity / 2."""
    steepest = math.sqrt(case.params.windows.sensitivity) / 2
    return len(case.customers) * (1 - satisfaction) / steepest / HOUR if steepest else math.inf


def rounded(value: float, digits: int = 3) -> float:
    """Short enough to print, and the same on machines whose arithmetic differs in the last bits."""
    return float(f"{value:.{digits}g}")


def on_ladder(speed_factor: float, ends: Sequence[float]) -> float:
    """The nearest of a few speeds, since the solver needs about a second to prepare each new one."""
    rung = rounded(2 ** (round(RUNGS * math.log2(speed_factor)) / RUNGS))
    return float(min(max(rung, ends[0]), ends[1]))


def draw(
    ranges: Ranges, instances: Sequence[str], count: int, seed: int, rules: Sequence[bool] = (True, False)
) -> list[Reading]:
    """Readings spread evenly over the instances, the dispatch `rules` and, by ratios, the ranges."""
    for name in ranges:
        if name not in UNKNOWNS:
            raise InputError(f"'{name}' is not one of the unknowns. {suggest(name, UNKNOWNS)}")
    for name in UNKNOWNS:
        ends = np.ravel(ranges.get(name, ()))
        if not (ends.shape == (2,) and ends.dtype.kind in "if" and 0 <= ends[0] <= ends[1] < np.inf):
            raise InputError(f"the range of {name} must be [lowest, highest], not {ranges.get(name)}")
        if ends[0] == 0 < ends[1]:
            raise InputError(f"the range of {name} is searched by ratios, so it must start above 0")
    kinds = [(instance, all_out) for all_out in rules for instance in instances]
    low, high = np.array([ranges[name] for name in UNKNOWNS], dtype=float).T
    readings = []
    for number, (instance, all_out) in enumerate(kinds):
        spread = qmc.LatinHypercube(len(UNKNOWNS), rng=np.random.default_rng([seed, number]))
        for shares in spread.random(len(range(number, count, len(kinds)))):
            values = dict(zip(UNKNOWNS, map(rounded, low ** (1 - shares) * high**shares), strict=True))
            values["speed_factor"] = on_ladder(values["speed_factor"], ranges["speed_factor"])
            readings.append({"instance": instance, "all_out": all_out, **values})
    return readings


def truck(case: Case, powertrain: str) -> Vehicle:
    """The first type of vehicle with this powertrain."""
    for vehicle in case.params.vehicles.values():
        if vehicle.powertrain == powertrain and vehicle.count:
            return vehicle
    raise InputError(f"{case.name}: a reading of the paper needs a mixed fleet, with {powertrain} vehicles")


def values_of(case: Case) -> dict[str, float]:
    """The unknowns as a case has them, but for the speeds, which a reading gives as a factor."""
    fuel, electric, table = truck(case, "fuel"), truck(case, "electric"), case.params.table()["value"]
    return {key: table[key] for key in PARAMETERS} | {
        "fixed_ratio": electric.fixed_cost / fuel.fixed_cost if fuel.fixed_cost else 1.0,
        "fuel_use": fuel.use_empty,
        "electric_use": electric.use_empty,
        "orders_kg": sum(node.delivery for node in case.customers),
    }


def fixed_costs(instance: Case, ratio: float) -> dict[str, float]:
    """Each powertrain's fixed cost, such that the whole fleet's stays what the paper gives."""
    whole = sum(each.count * each.fixed_cost for each in instance.params.vehicles.values())
    fuel = whole / (fleet_size(instance, electric=False) + ratio * fleet_size(instance, electric=True))
    return {"fuel": fuel, "electric": ratio * fuel}


def order_factor(instance: Case, reading: Reading) -> float:
    return rounded(reading["orders_kg"] / sum(node.delivery for node in instance.customers))


def case_of(instance: Case, reading: Reading, name: str = "reading") -> Case:
    """The case that a reading describes. A battery follows its consumption, so the stated range stays."""
    fixed, vehicles = fixed_costs(instance, reading["fixed_ratio"]), {}
    for kind, each in instance.params.vehicles.items():
        scale = reading[f"{each.powertrain}_use"] / each.use_empty
        vehicles[kind] = each.model_dump() | {
            "fixed_cost": round(fixed[each.powertrain], 1),
            "use_empty": rounded(scale * each.use_empty),
            "use_full": rounded(scale * each.use_full),
            "battery_kwh": each.battery_kwh and rounded(scale * each.battery_kwh, 4),
        }
    speeds = {
        time: round(kmh * reading["speed_factor"], 1) for time, kmh in instance.params.speed_kmh.items()
    }
    changes = {key: reading[key] for key in PARAMETERS} | {
        "vehicles": vehicles,
        "dispatch.use_all_vehicles": bool(reading["all_out"]),
        "speed_kmh": speeds,
    }
    orders = (instance.nodes["delivery"] * order_factor(instance, reading)).round(2)
    params = override(instance.params, changes)
    return replace(instance, nodes=instance.nodes.assign(delivery=orders), params=params, name=name)


def write_case(case: Case, folder: Path) -> None:
    """Write a reading's case as a built-in one is kept, with the origin of each value beside it."""
    folder.mkdir(parents=True, exist_ok=True)
    case.nodes[COLUMNS].to_csv(folder / "nodes.csv", index=False, float_format="%g", lineterminator="\n")
    origins = case.params.table()["origin"]
    values = case.params.model_dump(include=SECTIONS, exclude=BEYOND_THE_PAPER)

    def lines(section: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[str]:
        for name, value in section.items():
            key, start = ".".join((*path, name)), f"{'  ' * len(path)}{name}:"
            if isinstance(value, dict) and name != "speed_kmh":
                yield start
                yield from lines(value, (*path, name))
            else:
                origin = "fitted" if key in PARAMETERS else ORIGINS.get(name) or origins[key]
                yield f"{start} {json.dumps(value)}".ljust(32) + f" # {origin}"

    values["vehicles"] = {
        kind: each.model_dump(exclude_defaults=True) for kind, each in case.params.vehicles.items()
    }
    (folder / "params.yml").write_text("\n".join([HEADING, *lines(values), ""]), encoding="utf-8")
