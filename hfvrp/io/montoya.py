"""Read the VRP-REP files of Montoya et al. 2017: electric vehicles, charging curves and a longest day."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

import pandas as pd

from hfvrp.model.errors import InputError
from hfvrp.model.units import HOUR

KINDS = {"0": "depot", "1": "customer", "2": "charger"}
WH_PER_KWH = 1000
# Any other element may be a rule that is not read.
ELEMENTS = {
    *("network", "nodes", "node", "cx", "cy", "custom", "cs_type", "euclidean", "decimals", "fleet"),
    *("vehicle_profile", "departure_node", "arrival_node", "max_travel_time", "speed_factor"),
    *("consumption_rate", "battery_capacity", "charging_functions", "function", "breakpoint"),
    *("battery_level", "charging_time", "requests", "request", "service_time"),
}


def parse_montoya(text: str, source: str) -> tuple[pd.DataFrame, dict[str, Any], dict[str, Any]]:
    """The nodes, the vehicle type, and the parameters of speed and charging. An hour costs 1."""
    try:
        return _instance(fromstring(text.strip()))
    except (ParseError, ValueError) as error:
        raise InputError(f"{source}: this VRP-REP file cannot be read: {error}") from None


def _instance(root: Element) -> tuple[pd.DataFrame, dict[str, Any], dict[str, Any]]:
    tags = {element.tag for part in root if part.tag != "info" for element in part.iter()}
    if unknown := sorted(tags - ELEMENTS):
        raise ValueError(f"<{unknown[0]}> is not part of the format of Montoya et al.")
    if len(profiles := root.findall("fleet/vehicle_profile")) != 1:
        raise ValueError(f"it should have one <vehicle_profile>, and has {len(profiles)}")
    truck = profiles[0]
    battery, use = (_number(truck, tag) / WH_PER_KWH for tag in ("battery_capacity", "consumption_rate"))
    curves = {each.get("cs_type", ""): dict(_steps(each, battery)) for each in truck.iter("function")}
    if not curves or not all(curves.values()):
        raise ValueError("it needs a charging <function>, and each needs two or more <breakpoint>")

    service = {each.get("node"): _number(each, "service_time") * HOUR for each in root.iter("request")}
    rows = [
        {"id": node.get("id", ""), "kind": KINDS.get(node.get("type", ""), node.get("type"))}
        | {"x": _number(node, "cx"), "y": _number(node, "cy"), "service": service.get(node.get("id"), 0)}
        | {"curve": node.findtext("custom/cs_type", "").strip()}
        for node in root.iter("node")
    ]
    for row in rows:
        if row["kind"] == "charger" and not row["curve"]:
            raise ValueError(f"the charger '{row['id']}' has no <cs_type>")
    # The files leave out that the depot has a charger of their fastest kind.
    fastest = max(curves, key=lambda name: curves[name][0])
    depots = [row for row in rows if row["kind"] == "depot"]
    rows += [row | {"id": f"{row['id']}c", "kind": "charger", "curve": fastest} for row in depots]

    vehicle = {"powertrain": "electric", "battery_kwh": battery, "use_empty": use, "use_full": use}
    vehicle |= {"cost_per_hour": 1, "max_hours": _number(truck, "max_travel_time")}
    charging = {"policy": "planned", "partial": True, "reserve": 0, "fee_per_kwh": 0, "curves": curves}
    speed = {"00:00": _number(truck, "speed_factor")}
    return pd.DataFrame(rows), vehicle, {"speed_kmh": speed, "charging": charging}


def _steps(function: Element, battery: float) -> Iterator[tuple[float, float]]:
    """From the hours that it takes to reach each level, the kW from each per cent of the battery on."""
    points = [
        (_number(point, "battery_level") / WH_PER_KWH, _number(point, "charging_time"))
        for point in function.iter("breakpoint")
    ]
    for (kwh, hours), (more, later) in pairwise(points):
        if not (kwh < more <= battery and hours < later):
            name = function.get("cs_type")
            raise ValueError(f"the levels and times of '{name}' should rise, up to the battery's capacity")
        yield 100 * kwh / battery, (more - kwh) / (later - hours)


def _number(parent: Element, tag: str) -> float:
    value = pd.to_numeric(parent.findtext(f".//{tag}", "").strip(), errors="coerce")
    if not math.isfinite(value):
        name = f" '{parent.get('id')}'" if "id" in parent.attrib else ""
        raise ValueError(f"<{parent.tag}>{name} should have a number in <{tag}>")
    return float(value)
