"""Read Solomon, VRPLIB, Schneider E-VRPTW and Montoya files, recognised by content, and .sol files.

Each brings the parameters that make this model its problem: hard windows, one unit of distance a minute,
and distance as the only cost. Montoya's have their own speed, and time as the only cost.
"""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from vrplib.parse import parse_vrplib

from hfvrp.io.montoya import parse_montoya
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.nodes import MOST_NODES
from hfvrp.model.plan import Plan, Route

SOLOMON_COLUMNS = ["id", "x", "y", "delivery", "ready", "due", "service"]
SCHNEIDER_KINDS = {"d": "depot", "c": "customer", "f": "charger"}
# Anything else in a VRPLIB file may be a rule that this model does not have.
VRPLIB_KEYS = {
    *("name", "comment", "type", "dimension", "vehicles", "capacity", "depot", "demand", "backhaul"),
    *("edge_weight", "edge_weight_type", "edge_weight_format", "node_coord", "node_coord_type"),
    *("display_data", "display_data_type", "service_time", "time_window", "pickup_and_delivery"),
    *("vehicles_depot", "vehicles_max_duration", "vehicles_reload_depot", "vehicles_max_reloads"),
    *("release_time", "prize"),
}
# Capacity, windows, several depots, and pickups in any order. Other types change the rules without a section.
VRPLIB_TYPES = re.compile(r"(A|D|MD|HF|MT|PC)*C?VRP(SPD|SDP|MPD|DP)?(TWR?)?|MVRPB(TW)?|A?TSP(TW)?")
SECTION_OF_TYPE = {"MT": "vehicles_reload_depot", "PC": "prize", "TWR": "release_time"}
VRPLIB_COLUMNS = {"demand": "delivery", "backhaul": "pickup", "release_time": "release", "prize": "prize"}


class Benchmark(NamedTuple):
    nodes: pd.DataFrame
    params: dict[str, Any]
    matrix: np.ndarray | None = None
    rounds: bool = False  # Whether its published costs are likely to come from rounded distances.


def parse_benchmark(text: str, source: str) -> Benchmark | None:
    """The case in `text`, or None if it is in none of these formats."""
    head = text[:4000]
    if re.match(r"\s*StringID\s+Type\s+x\s+y\s", head, re.IGNORECASE):
        return _schneider(text, source)
    if re.search(r"^\s*NUMBER\s+CAPACITY\s*$", head, re.MULTILINE | re.IGNORECASE):
        return _solomon(text, source)
    if re.search(r"^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:", head, re.MULTILINE):
        return _vrplib(text, source)
    if re.match(r"\s*<", head) and re.search(r"<instance[\s>]", head):
        nodes, vehicle, own = parse_montoya(text, source)
        params = distance_only(int((nodes["kind"] == "customer").sum()), 1, **vehicle) | own
        params["prices"]["electricity_per_kwh"] = 0
        return Benchmark(nodes, params)
    return None


def parse_solution(text: str, source: str, case: Case) -> Plan | None:
    """The plan in a .sol text, or None. Its numbers count the depots from 0, and then the other nodes."""
    lines = re.findall(r"^[ \t]*Route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)$", text, re.MULTILINE | re.IGNORECASE)
    if not lines:
        return None
    fleet = {name: vehicle for name, vehicle in case.params.vehicles.items() if vehicle.count}
    if len({vehicle.depot for vehicle in fleet.values()}) != len(fleet) or not fleet:
        raise InputError(f"{source}: a .sol file names no vehicle types, and the case has {len(fleet)}")
    # With one type at each of several depots, a route's number is its vehicle's.
    drivers = dict(enumerate((name for name in fleet for _ in range(fleet[name].count)), start=1))
    nodes = [*case.depots, *case.customers, *case.chargers]
    first = 0 if any(vehicle.max_reloads for vehicle in fleet.values()) else len(case.depots)
    ids = {str(number): node.id for number, node in enumerate(nodes) if number >= first}
    faults = [
        f"route {route}: '{stop}' is not a number from {first} to {len(case.node) - 1}"
        for route, stops in lines
        for stop in stops.split()
        if stop not in ids
    ]
    vehicles = [drivers.get(int(route[:9]) if len(fleet) > 1 else 1, "") for route, _ in lines]
    if not all(vehicles):
        faults.append(f"routes should have their vehicles' numbers, from 1 to {len(drivers)}")
    if faults:
        raise InputError.listing(source, faults)
    stops = (tuple(ids[stop] for stop in stops.split()) for _, stops in lines)
    return Plan(tuple(map(Route, vehicles, stops)))


def distance_only(count: float, capacity: float, **vehicle: Any) -> dict[str, Any]:
    vehicle = {"powertrain": "fuel", "fixed_cost": 0, "use_empty": 1, "use_full": 1} | vehicle
    free = {"refrigeration_per_kwh": 0, "carbon_per_kg": 0, "goods_per_kg": 0}
    return {
        "vehicles": {vehicle["powertrain"]: vehicle | {"count": count, "capacity_kg": capacity}},
        "dispatch": {"use_all_vehicles": False, "departure": "opening"},
        "prices": {"fuel_per_l": 1, "electricity_per_kwh": 1, **free},
        "windows": {"hard": True, "early_per_hour": 0, "late_per_hour": 0},
        "cold_chain": {"spoilage_per_hour": 0, "min_freshness": 0, "closed_kw": 0, "open_kw": 0},
        "speed_kmh": {"00:00": 60},
    }


def _lines(text: str) -> list[tuple[int, list[str]]]:
    return [(number, line.split()) for number, line in enumerate(text.splitlines(), start=1) if line.strip()]


def _table(lines: list[tuple[int, list[str]]], columns: list[str], source: str) -> pd.DataFrame:
    """Values stay text here: the case checks them, and names the node."""
    faults = [
        f"line {number} has {len(values)} values, not {len(columns)} ({', '.join(columns)})"
        for number, values in lines
        if len(values) != len(columns)
    ]
    if faults or not lines:
        raise InputError.listing(source, faults or [f"no line gives {', '.join(columns)}"])
    return pd.DataFrame([values for _, values in lines], columns=columns)


def _solomon(text: str, source: str) -> Benchmark:
    lines = _lines(text)
    heading = next(at for at, (_, words) in enumerate(lines) if words[0].upper() == "NUMBER")
    fleet = _table(lines[heading + 1 : heading + 2], ["count", "capacity"], source).iloc[0]
    rows = [line for line in lines[heading + 2 :] if not line[1][0].upper().startswith("CUST")]
    return Benchmark(_table(rows, SOLOMON_COLUMNS, source), distance_only(**fleet))


def _schneider(text: str, source: str) -> Benchmark:
    rows = [line for line in _lines(text)[1:] if "/" not in "".join(line[1])]
    nodes = _table(rows, ["id", "kind", *SOLOMON_COLUMNS[1:]], source)
    nodes["kind"] = nodes["kind"].str.lower().replace(SCHNEIDER_KINDS)

    def figure(letter: str) -> float:
        found = re.search(rf"^\s*{letter}\s.*/\s*(\d+\.?\d*)\s*/", text, re.MULTILINE)
        if not found or float(found[1]) == 0:
            raise InputError(
                f"{source}: no line gives '{letter}' as a number above 0, as in '{letter} ... /1.0/'"
            )
        return float(found[1])

    battery, capacity, use, minutes_per_kwh, speed = map(figure, "QCrgv")
    customers = int((nodes["kind"] == "customer").sum())
    # Vehicles come first: one costs more than a round trip across the map for every customer.
    across = math.hypot(*(np.ptp(pd.to_numeric(nodes[axis], errors="coerce").fillna(0)) for axis in "xy"))
    fixed_cost = 10 ** math.ceil(math.log10(min(1e12, 1 + 2 * customers * across)))
    truck = {"powertrain": "electric", "battery_kwh": battery, "use_empty": use, "use_full": use}
    params = distance_only(customers, capacity, fixed_cost=fixed_cost, **truck)
    params["prices"]["electricity_per_kwh"] = 1 / use
    params["speed_kmh"] = {"00:00": 60 * speed}
    params["charging"] = {
        "policy": "planned",
        "reserve": 0,
        "power_kw": 60 / minutes_per_kwh,
        "fee_per_kwh": 0,
    }
    return Benchmark(nodes, params)


def _vrplib(text: str, source: str) -> Benchmark:
    weights = re.search(r"EDGE_WEIGHT_SECTION[ :]*((?:[^A-Z]|(?<=\d)E(?=[-+\d]))*)", text)
    try:  # The library knows two of the nine layouts of a matrix.
        data = parse_vrplib(text.replace(weights[0], "") if weights else text, compute_edge_weights=False)
        if weights:
            data["edge_weight"] = _square(weights[1], data.get("edge_weight_format"), data.get("dimension"))
    except (ValueError, RuntimeError, IndexError, KeyError, TypeError) as error:
        raise InputError(f"{source}: this VRPLIB file cannot be read: {error}") from None
    data = {key: value for key, value in data.items() if not (key == "distance" and np.all(value == 0))}
    explicit = data.get("edge_weight_type") == "EXPLICIT"
    faults = [f"{key.upper()} is not part of this model" for key in data if key not in VRPLIB_KEYS]
    needed = ("dimension", "capacity", "edge_weight" if explicit else "node_coord")
    faults += [f"{key.upper()} is missing" for key in needed if key not in data]
    if data.get("edge_weight_type", "EUC_2D") not in ("EUC_2D", "EXACT_2D", "EXPLICIT"):
        faults.append(f"EDGE_WEIGHT_TYPE {data['edge_weight_type']} is not EUC_2D, EXACT_2D or EXPLICIT")
    kind = re.sub("[-_]", "", str(data.get("type", "")).upper().partition(" ")[0])
    if kind and not VRPLIB_TYPES.fullmatch(kind):
        faults.append(
            f"TYPE {data['type']} is not part of this model, which has no open routes, backhauls that come "
            "last or paired pickups. If the problem has none of these, write TYPE: CVRP"
        )
    faults += [
        f"TYPE {data['type']} needs a {key.upper()}_SECTION"
        for letters, key in SECTION_OF_TYPE.items()
        if letters in kind and key not in data
    ]
    # The library takes rows as they come, whatever their numbers say.
    for name, rows in re.findall(r"(\w+)_SECTION[ :]*\s+([^A-Z]*)", text):
        numbers = [words[0] for _, words in _lines(rows)]
        if name not in ("EDGE_WEIGHT", "DEPOT") and numbers != [str(n + 1) for n in range(len(numbers))]:
            faults.append(f"the rows of {name}_SECTION should be numbered 1, 2, 3 and so on")
    if faults:
        raise InputError.listing(source, faults)

    def section(key: str, *shape: int) -> np.ndarray:
        try:
            values = np.array(data[key], dtype=float)
        except (ValueError, OverflowError):
            values = np.zeros(0)
        if values.shape != (size, *shape):
            numbers = f"{shape[0] if shape else 1} number(s)"
            raise InputError(
                f"{source}: {key.upper()}_SECTION should give {numbers} for each of {size} nodes"
            )
        return values

    size, columns = data["dimension"], {}
    matrix = section("edge_weight", size) if explicit else None
    if "node_coord" in data:
        columns["x"], columns["y"] = section("node_coord", 2).T
    if "time_window" in data:
        columns["ready"], columns["due"] = section("time_window", 2).T
    if "service_time" in data:
        columns["service"] = (
            data["service_time"] if np.isscalar(data["service_time"]) else section("service_time")
        )
    columns |= {name: section(key) for key, name in VRPLIB_COLUMNS.items() if key in data}
    if "prize" in columns:  # In these files a customer without a prize must be served.
        columns["prize"] = np.where(columns["prize"] == 0, np.nan, columns["prize"])
    if "pickup_and_delivery" in data:
        names = ("ready", "due", "service", "pickup", "delivery")
        columns |= dict(zip(names, section("pickup_and_delivery", 6).T[1:], strict=True))
    kinds = np.where(np.isin(np.arange(size), data.get("depot", [0])), "depot", "customer")
    nodes = pd.DataFrame({"id": np.arange(1, size + 1), "kind": kinds, **columns})
    params = distance_only(data.get("vehicles", size - 1), data["capacity"])
    _add_reloads(params["vehicles"]["fuel"], data, source)
    _add_depots_and_shifts(params, data, source)
    rounds = data.get("edge_weight_type") == "EUC_2D" and "ready" not in columns
    return Benchmark(nodes, params, matrix, rounds)


def _square(section: str, layout: Any, size: Any) -> np.ndarray:
    """The matrix from any of TSPLIB's layouts, however its numbers are broken into lines."""
    if not isinstance(size, int) or not 1 < size <= MOST_NODES:
        raise ValueError(f"DIMENSION should be from 2 to {MOST_NODES:,}")
    if not (parts := re.fullmatch("FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", str(layout))):
        raise ValueError(f"EDGE_WEIGHT_FORMAT {layout} is not one of TSPLIB's, such as FULL_MATRIX")
    values, skipped = np.array(section.split(), dtype=float), 0 if parts[2] else 1
    if len(values) != (needed := size * (size + 1 - 2 * skipped) // 2 if parts[1] else size**2):
        raise ValueError(f"EDGE_WEIGHT_SECTION has {len(values):,} numbers, and {layout} needs {needed:,}")
    if not parts[1]:
        return values.reshape(size, size)
    # One triangle by columns is the other by rows.
    upper = (parts[1] == "UPPER") == (parts[3] == "ROW")
    rows, columns = np.triu_indices(size, skipped) if upper else np.tril_indices(size, -skipped)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _add_reloads(vehicle: dict[str, Any], data: dict[str, Any], source: str) -> None:
    """A reload takes no time. Without a limit, each customer may have a round of its own."""
    if "vehicles_reload_depot" not in data:
        return
    given = [
        np.ravel(each).tolist() for each in np.atleast_1d(np.array(data["vehicles_reload_depot"], object))
    ]
    homes = np.ravel(data.get("vehicles_depot", [np.ravel(data.get("depot", [0]))[0] + 1] * len(given)))
    if given != [[home] for home in homes] or len(given) != vehicle["count"]:
        raise InputError(f"{source}: VEHICLES_RELOAD_DEPOT_SECTION should give every vehicle its own depot")
    limits = np.unique(data.get("vehicles_max_reloads", max(0, data["dimension"] - 2))).tolist()
    if len(limits) != 1:
        raise InputError(f"{source}: VEHICLES_MAX_RELOADS should be one number, for all vehicles")
    vehicle["max_reloads"] = limits[0]


def _add_depots_and_shifts(params: dict[str, Any], data: dict[str, Any], source: str) -> None:
    """One type of vehicle for each depot. Under a longest shift, vehicles leave when they like."""
    vehicle, depots = params["vehicles"]["fuel"], np.ravel(data.get("depot", [0])) + 1
    if "vehicles_max_duration" in data:
        if not isinstance(minutes := data["vehicles_max_duration"], int | float):
            raise InputError(f"{source}: VEHICLES_MAX_DURATION should be one number, for all vehicles")
        vehicle["max_hours"], params["dispatch"]["departure"] = minutes / 60, "best"
    if len(depots) > 1:
        homes = np.ravel(data.get("vehicles_depot", [])).tolist()
        if homes != sorted(homes) or (not homes and "vehicles" in data):
            raise InputError(f"{source}: VEHICLES_DEPOT_SECTION should list the vehicles, depot by depot")
        counts = Counter(homes) or dict.fromkeys(depots.tolist(), vehicle["count"])
        params["vehicles"] = {
            f"depot{depot}": vehicle | {"count": count, "depot": str(depot)}
            for depot, count in counts.items()
        }
