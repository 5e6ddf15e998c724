"""Public sets that go beyond the paper's model, written as ordinary cases, with their published plans."""

import gzip
import json
import re
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import vrplib

import hfvrp
from hfvrp.io.benchmarks import distance_only
from hfvrp.model.units import clock

HORIZON = 1000  # Minutes. Scaled to this, a horizon fits a day, and each speed begins on a whole minute.


def beijing(path: Path) -> hfvrp.Case:
    """JD Logistics' electric vans. The file has tonnes, metres and minutes."""
    text = gzip.decompress(path.read_bytes()).decode()
    head, table, legs, _ = re.split(r"\w+_SECTION\s*", text)
    figure = {key: float(value) for key, value in re.findall(r"(\w+) : ([\d.]+)\s", head)}
    table, legs = pd.read_csv(StringIO(table)), pd.read_csv(StringIO(legs))
    renamed = {"ID": "id", "lng": "lon", "first_receive_tm": "ready", "last_receive_tm": "due"}
    nodes = table.rename(columns=renamed | {"service_time": "service", "type": "kind"})
    nodes["kind"] = nodes["kind"].map({"d": "depot", "c": "customer", "f": "charger"})
    nodes[["delivery", "pickup"]] *= 1000
    km, minutes = np.zeros((2, len(nodes), len(nodes)))
    km[legs["from_node"], legs["to_node"]] = legs["distance"] / 1000
    minutes[legs["from_node"], legs["to_node"]] = legs["spend_tm"]

    params = distance_only(
        int(figure["VEHICLES"]),
        1000 * figure["CAPACITY"],
        powertrain="electric",
        battery_kwh=figure["ELECTRIC_POWER"],
        use_empty=1000 * figure["CONSUMPTION_RATE"],
        use_full=1000 * figure["CONSUMPTION_RATE"],
        fixed_cost=figure["DISPATCHINGCOST"],
        cost_per_km=1000 * figure["UNITCOST"],
    )
    params["prices"]["electricity_per_kwh"] = 0
    power_kw = 60 / figure["RECHARGING_RATE"]
    params["charging"] = {"policy": "planned", "partial": True, "power_kw": power_kw, "fee_per_kwh": 0}
    return hfvrp.Case(nodes, hfvrp.Parameters(**params), _name(path), km, minutes=minutes)


def beijing_plan(path: Path) -> hfvrp.Plan:
    """A stop `node(a, b)` has the range in metres on arriving and on leaving. A bare charger is passed."""
    case, routes = beijing(path), []
    kwh_a_metre = case.params.vehicles["electric"].use_empty / 1000
    for line in re.findall(r"nodes: (.*)", (path.parent / "solutions" / path.stem).read_text()):
        visits = re.findall(r"(\d+)(?:\(([-\d.]+), ([-\d.]+)\))?", line)[1:-1]
        amounts = tuple(
            (float(leaving or 0) - float(arriving or 0)) * kwh_a_metre
            for stop, arriving, leaving in visits
            if case.node[stop].kind == "charger"
        )
        routes.append(hfvrp.Route("electric", tuple(stop for stop, *_ in visits), charge_kwh=amounts or None))
    return hfvrp.Plan(tuple(routes))


def dabia(path: Path) -> hfvrp.Case:
    """The file's last node repeats the depot, and its column holds the legs home."""
    data = _json(path)
    rows, columns = range(data["end_depot"]), [data["end_depot"], *range(1, data["end_depot"])]
    return _least_duration(
        _name(path),
        _orders(data)[:-1],
        np.array(data["distances"])[np.ix_(rows, columns)],
        np.array(data["clusters"])[np.ix_(rows, columns)],
        data["cluster_speeds"],
        data["speed_zones"],
        distance_only(data["vehicle_count"], data["capacity"]),
    )


def dabia_plan(path: Path) -> hfvrp.Plan:
    (routes,) = (
        each["routes"]
        for each in _json(path.with_name("solutions.json"))
        if each["instance_name"] == _name(path)
    )
    return timed_plan(path, [route["path"][1:-1] for route in routes], [route["t0"] for route in routes])


def lera(path: Path) -> hfvrp.Case:
    data = _json(path)
    speeds, places = data["td"], np.array(data["coordinates"], dtype=float)
    classes = _json(path.with_name(speeds["categories_path"]))["categories"]
    return _least_duration(
        _name(path),
        _orders(data),
        _straight_lines(places),
        np.array([list(row) for row in classes], dtype=int),
        speeds["speeds"],
        speeds["time_periods"],
        distance_only(data["num_vehicles"], data["vehicle_capacity"]),
    )


def lera_plan(path: Path) -> hfvrp.Plan:
    best = _json(path.with_name(f"{_name(path)}.bks.Duration.json"))
    return timed_plan(path, best["routes"], best["metadata"]["route_departure_times"])


def timed_plan(path: Path, routes: list[list[int]], departures: list[float]) -> hfvrp.Plan:
    """Routes of a `dabia` or `lera` instance, with departures in that file's unit of time."""
    scale = HORIZON / _json(path)["horizon"][1]
    return hfvrp.Plan(
        tuple(
            hfvrp.Route("fuel", tuple(map(str, stops)), depart * scale)
            for stops, depart in zip(routes, departures, strict=True)
        )
    )


def depots(path: Path) -> hfvrp.Case:
    """Vidal's instances. As in their reference values, each leg is rounded to a thousandth."""
    data = vrplib.read_instance(path, compute_edge_weights=False)
    nodes = _customers_and_depots(data).assign(service=data["service_time"])
    nodes[["ready", "due"]] = data["time_window"]
    params = _listed_fleet(data)
    params["dispatch"]["departure"] = "best"
    km = _straight_lines(data["node_coord"]).round(3)
    return hfvrp.Case(nodes, hfvrp.Parameters(**params), _name(path), km)


def fleet_mix(path: Path) -> hfvrp.Case:
    """Pessoa's instances, whose files give costs in hundredths."""
    data = vrplib.read_instance(path, compute_edge_weights=False)
    return hfvrp.Case(_customers_and_depots(data), hfvrp.Parameters(**_listed_fleet(data)), _name(path))


def listed_plan(path: Path) -> hfvrp.Plan:
    """The solution beside a `depots` or `fleet-mix` file. Route number n is driven by vehicle number n."""
    types = vehicle_types(path)
    lines = re.findall(r"Route #(\d+): *(\d.*)", path.with_suffix(".sol").read_text())
    return hfvrp.Plan(
        tuple(hfvrp.Route(types[int(number) - 1], tuple(stops.split())) for number, stops in lines)
    )


def vehicle_types(path: Path) -> list[str]:
    """The name of each vehicle's type, in the order of a `depots` or `fleet-mix` file."""
    return list(_vehicles(vrplib.read_instance(path, compute_edge_weights=False)).index)


def _least_duration(
    name: str,
    nodes: pd.DataFrame,
    distances: np.ndarray,
    classes: np.ndarray,
    speeds: list[list[float]],
    periods: list[list[float]],
    params: dict[str, Any],
) -> hfvrp.Case:
    """Step speeds by road class, free departures, and a wage that makes cost the file's sum of durations."""
    scale = HORIZON / periods[-1][1]
    starts = [clock(round(start * scale)) for start, _ in periods]
    params["roads"] = {
        f"class_{number}": {start: 60 * speed for start, speed in zip(starts, row, strict=True)}
        for number, row in enumerate(speeds)
    }
    params["speed_shape"] = "steps"
    params["dispatch"]["departure"] = "best"
    params["prices"]["fuel_per_l"] = 0
    params["vehicles"]["fuel"]["cost_per_hour"] = 60 / scale
    nodes = nodes.assign(**{column: nodes[column] * scale for column in ("ready", "due", "service")})
    roads = np.array(list(params["roads"]), dtype=object)[classes]
    return hfvrp.Case(nodes, hfvrp.Parameters(**params), name, distances * scale, roads=roads)


def _orders(data: dict[str, Any]) -> pd.DataFrame:
    ready, due = np.array(data["time_windows"], dtype=float).T
    return pd.DataFrame(
        {"delivery": data["demands"], "ready": ready, "due": due, "service": data["service_times"]}
    )


def _customers_and_depots(data: dict[str, Any]) -> pd.DataFrame:
    """Ids count from 0, as they do in the solutions."""
    nodes = pd.DataFrame(data["node_coord"], columns=["x", "y"]).assign(
        delivery=data["demand"], kind="customer"
    )
    nodes.loc[data["depot"], "kind"] = "depot"
    return nodes


def _vehicles(data: dict[str, Any]) -> pd.DataFrame:
    """A row for each vehicle, labelled by its type."""
    vehicles = pd.DataFrame({"capacity_kg": np.broadcast_to(data["capacity"], data["vehicles"])})
    if "vehicles_depot" in data:
        vehicles["depot"] = (data["vehicles_depot"] - 1).astype(str)
        vehicles["max_hours"] = data["vehicles_max_duration"] / 60
    else:  # The price of a km is written as litres at 1 yuan.
        vehicles["use_empty"] = vehicles["use_full"] = data.get("vehicles_unit_distance_cost", 100) / 100
        vehicles["fixed_cost"] = data.get("vehicles_fixed_cost", 0) / 100
    return vehicles.set_axis([f"type_{number}" for number in vehicles.groupby(list(vehicles)).ngroup()])


def _listed_fleet(data: dict[str, Any]) -> dict[str, Any]:
    params = distance_only(1, 1)
    params["vehicles"] = {
        name: params["vehicles"]["fuel"] | alike.to_dict("records")[0] | {"count": len(alike)}
        for name, alike in _vehicles(data).groupby(level=0)
    }
    return params


def _straight_lines(places: np.ndarray) -> np.ndarray:
    return np.linalg.norm(places[:, None] - places, axis=2)


def _json(path: Path) -> Any:
    return json.loads(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())


def _name(path: Path) -> str:
    return path.name.partition(".")[0]
