"""Tables that are valid, but may not say what their author meant. A stated unit settles each doubt.

Values that make sense only in another unit are faults. Those that are merely unusual get a warning.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hfvrp.io import cells
from hfvrp.io.casefile import Lines, ask
from hfvrp.io.columns import Column
from hfvrp.io.headers import UNITS
from hfvrp.model.geometry import flat_km
from hfvrp.model.nodes import Fault
from hfvrp.model.parameters import Parameters
from hfvrp.model.units import DAY, HOUR

REGION_DEGREES = 5  # A day's deliveries lie within this.
LARGEST_ORDER_TONNES = 50
SIBLINGS = (("x", "y"), ("delivery", "pickup"), ("ready", "due", "service"), ("volume", "pickup_volume"))
Plain = dict[str, pd.Series]


def plain_numbers(nodes: pd.DataFrame, used: dict[str, Column]) -> Plain:
    """Of each column without a unit, the values other than 0 that were written as bare numbers."""
    plain = {}
    for name, column in used.items():
        if name in UNITS and not column.unit:
            is_bare = [
                cell != "" and not cells.clock_time(cell) and not cells.has_unit(cell)
                for cell in column.cells
            ]
            values = nodes[name][
                np.array(is_bare, dtype=bool) & np.isfinite(nodes[name]) & (nodes[name] != 0)
            ]
            if len(values):
                plain[name] = values.abs()
    return plain


def _units(unit: str, *names: str) -> tuple[Lines, Lines]:
    """That they are in this unit, or in the model's after all."""
    return {"units": dict.fromkeys(names, unit)}, {"units": {name: next(iter(UNITS[name])) for name in names}}


def faults(nodes: pd.DataFrame, used: dict[str, Column], plain: Plain, params: Parameters) -> Iterator[Fault]:
    yield from _windows_not_in_minutes(nodes, used, plain)
    for name, values in plain.items():
        for other in (other for group in SIBLINGS if name in group for other in group if other in used):
            unit = used[other].unit
            if other != "service" and _shares_unit(name, values, nodes[other], unit, params):
                doubt = f"it has no unit, but '{used[other].header}' is in {unit}"
                yield Fault(None, name, ask(doubt, *_units(unit, name), is_likely=True))
                break
    if "min_freshness" in plain and 1 < plain["min_freshness"].min() <= 100:
        answer = _units("%", "min_freshness")[0]
        yield Fault(None, "min_freshness", ask("these look like per cent", answer, is_likely=True))
    yield from (fault for fault, is_invalid in _fillers(nodes, used) if is_invalid)
    if {"x", "y"} <= set(plain):
        yield from _degrees_as_km(nodes[["x", "y"]].dropna(), used)
    if {"lon", "lat"} <= set(used):
        yield from _swapped(nodes[["lon", "lat"]].dropna(), used)


def warnings(
    nodes: pd.DataFrame, used: dict[str, Column], plain: Plain, params: Parameters, has_matrix: bool
) -> Iterator[Fault]:
    """Judge each column against the fleet and the day."""
    kg = max(vehicle.capacity_kg for vehicle in params.vehicles.values())
    m3 = max(vehicle.capacity_m3 or 0 for vehicle in params.vehicles.values()) or np.inf
    reach = np.inf if has_matrix else max(params.speed_kmh.values()) * DAY / HOUR / 2
    due = nodes.get("due", pd.Series(dtype=float))
    is_spread = any(
        name in plain and np.ptp(nodes[name][[cell != "" for cell in used[name].cells]]) > reach
        for name in "xy"
    )
    for name, values in plain.items():
        usual, most, has_fractions = values.median(), values.max(), bool((values % 1).any())
        unit, why, is_likely = "", "", True
        is_light = usual < kg / (40 if has_fractions else 100) and most < max(LARGEST_ORDER_TONNES, kg / 100)
        are_few_returns = "delivery" in used and not has_fractions
        if name in ("delivery", "pickup") and usual > kg * (20 if params.dispatch.split_loads else 1):
            unit, why = "g", f"are more than a vehicle's {kg:g} kg"
            is_likely = usual > 1000 * LARGEST_ORDER_TONNES
        elif is_light and (name == "delivery" or (name == "pickup" and not are_few_returns)):
            unit, why = "t", f"are tiny for a vehicle of {kg:g} kg, and look like tonnes"
            is_likely = has_fractions
        elif name in ("volume", "pickup_volume") and usual > m3:
            unit, why = "l", f"are more than a vehicle's {m3:g} m3"
        elif name == "service" and (most < 1 or (most <= 2 and has_fractions)):
            unit, why = "h", "are very short stops"
        elif name == "service" and usual >= 3 * HOUR:
            unit, why = "s", "are very long stops"
        elif name in ("ready", "due") and usual > 3 * DAY:
            unit, why = "s", "are days away"
        elif name == "ready" and len(values) > 1 and most <= 24 and due[np.isfinite(due)].median() > 6 * HOUR:
            unit, why = "h", "are just after midnight"
        elif name in ("ready", "due") and _look_like_clock_times(values.to_numpy()):
            unit, why = "hhmm", "may be clock times"
        elif name == next((axis for axis in "xy" if axis in plain), "") and is_spread:
            unit, why = "m", "lie too far apart to go there and back in a day"
        if unit:
            row = (values - usual).abs().idxmin()
            doubt = f"values such as {values[row]:g} {next(iter(UNITS[name]))} {why}"
            may_bar = unit not in ("t", "h") and (unit != "g" or usual > 20 * kg)
            answers = _units(unit, *("xy" if unit == "m" else [name]))
            yield Fault(int(row), name, ask(doubt, *answers, is_likely=is_likely, may_bar=may_bar))
    yield from (fault for fault, is_invalid in _fillers(nodes, used) if not is_invalid)
    if (
        "min_freshness" in used
        and used["min_freshness"].unit == "%"
        and 0 < nodes["min_freshness"].max() <= 0.01
    ):
        yield Fault(
            None, "min_freshness", "no floor is above 1 %, so the cells may be shares. Write 95 for 95 %"
        )
    places = pd.DataFrame(flat_km(nodes))
    away = np.hypot(*(places - places.median()).to_numpy().T)
    for row in np.flatnonzero((away > reach) & (not is_spread))[:5].tolist():
        doubt = f"this place is {away[row]:,.0f} km from the middle of the others. Check its coordinates"
        yield Fault(row, "", ask(doubt, may_bar=True))


def _fillers(nodes: pd.DataFrame, used: dict[str, Column]) -> Iterator[tuple[Fault, bool]]:
    """Exports write 0, -1 or -999 for 'none'. Each comes with whether it cannot be what it says."""
    ends = nodes.reindex(columns=["ready", "due"]).fillna({"ready": 0})[nodes["kind"] != "charger"]
    is_shut = (nodes["kind"][ends.index] == "depot") & (ends["due"] - ends["ready"]).between(0, 24)
    for name in (name for name in used if name in UNITS and name not in ("x", "y", "lon", "lat")):
        doubts = {"is negative": nodes.index[nodes[name].isin((-1, -9, -99, -999, -9999))]}
        if name == "due":
            doubts["closes the window as the day begins"] = ends.index[ends["due"] == 0]
            doubts["closes the depot as soon as it opens"] = ends.index[is_shut & (ends["due"] > 0)]
        for doubt, rows in ((doubt, rows) for doubt, rows in doubts.items() if len(rows)):
            cell, is_invalid = cells.text(used[name].cells[rows[0]]), nodes[name][rows[0]] < 0
            is_invalid = is_invalid or (ends["due"][rows] < ends["ready"][rows]).any()
            words, answer = f"{cell} {doubt}. It may stand for an empty cell", {"empty": {name: cell}}
            question = ask(words, answer, is_likely=nodes[name][rows[0]] <= 0, may_bar=True)
            for row in rows if is_invalid else rows[:1]:
                yield Fault(row, name, question), is_invalid


def _shares_unit(name: str, values: pd.Series, other: pd.Series, unit: str, params: Parameters) -> bool:
    """Whether bare `values` make more sense in the `unit` of their sibling column, now converted."""
    factor, other = UNITS[name].get(unit, 1), other[other.between(0, np.inf, "neither")]
    if factor == 1 or name == "service":
        return factor > 1 and values.max() < 2
    if name in ("x", "y") or 0.1 < factor < 10:  # Miles and pounds cannot be told by their size.
        return True
    if name in ("delivery", "pickup") and factor > 1:
        return values.max() * factor <= max(
            *(each.capacity_kg for each in params.vehicles.values()), *other, 0
        )
    ratio = values.median() / other.median()
    return values.max() <= 48 if factor == HOUR else abs(np.log(ratio * factor)) < abs(np.log(ratio))


def _look_like_clock_times(times: np.ndarray) -> bool:
    return len(times) > 3 and DAY < times.max() <= 2400 and bool(np.isin(times % 100, (0, 15, 30, 45)).all())


def _windows_not_in_minutes(nodes: pd.DataFrame, used: dict[str, Column], plain: Plain) -> Iterator[Fault]:
    ends = [name for name in ("ready", "due") if name in used]
    clocked = {row for name in ends for row, cell in enumerate(used[name].cells) if cells.clock_time(cell)}
    for name in (name for name in ends if name in plain):
        small, among = plain[name][plain[name] <= 24], any(map(cells.clock_time, used[name].cells))
        for row, value in small[small.index.isin(clocked) | among].head(1).items():
            doubt = f"{value:g} among clock times looks like an hour"
            yield Fault(row, name, ask(doubt, *_units("h", name), is_likely=len(small) == len(plain[name])))
    if any(used[name].unit for name in ends) or not (ends := [name for name in ends if name in plain]):
        return
    judged = pd.concat([plain[name] for name in ends]).drop(list(clocked), errors="ignore")
    if "ready" in plain:  # Deadlines alone, under a depot whose hours are in minutes, are only early.
        judged = judged[judged.index.isin(nodes.index[nodes["kind"] == "customer"])]
    if len(times := judged.to_numpy()) < 2:
        return
    if times.max() <= 1:
        unit, what = "day", "fractions of a day"
    elif times.max() <= 24:
        are_minutes = (times % 1).any() and np.isin((times * 100).round() % 100, (0, 15, 30, 45)).all()
        unit, what = ("h.mm", "hours and minutes") if are_minutes else ("h", "hours")
    elif _look_like_clock_times(times):
        unit, what = "hhmm", "clock times"
    elif times.min() > 5 * DAY and times.max() <= 60 * DAY and not (times % 300).any():
        unit, what = "s", "seconds"
    else:
        return
    doubt = f"windows such as {times.max():g} look like {what}, but plain numbers are minutes"
    yield Fault(None, ends[-1], ask(doubt, *_units(unit, *ends), is_likely=True))


def _degrees_as_km(places: pd.DataFrame, used: dict[str, Column]) -> Iterator[Fault]:
    span, far = (places.max() - places.min()).max(), places.abs().max()
    on_earth = far.max() <= 180 and far.min() <= 90
    if on_earth and 0 < span < min(REGION_DEGREES, far.max() / 10) and (places * 2 % 1 != 0).any(axis=None):
        lon, lat = (used[axis].header for axis in ("yx" if far["y"] > 90 else "xy"))
        answers = {"columns": {"lon": lon, "lat": lat}}, _units("km", "x", "y")[0]
        yield Fault(None, "x", ask("x and y look like degrees, but are read as km", *answers, is_likely=True))


def _swapped(places: pd.DataFrame, used: dict[str, Column]) -> Iterator[Fault]:
    lon, lat = places["lon"], places["lat"]
    if len(places) and lat.abs().between(90, 180, "right").all() and (lon.abs() <= 90).all():
        answer = {"columns": {"lon": used["lat"].header, "lat": used["lon"].header}}
        doubt = "every latitude is beyond 90: latitude and longitude look swapped"
        yield Fault(None, "lat", ask(doubt, answer, is_likely=used["lat"].header != used["lon"].header))
    elif len(places):
        as_given = np.hypot(lon - lon.median(), lat - lat.median())
        turned = np.hypot(lat - lon.median(), lon - lat.median())
        odd = (as_given > REGION_DEGREES) & (turned < as_given / 10)
        for row in places.index[odd | (lat.abs().between(90, 180, "right") & (lon.abs() <= 90))]:
            yield Fault(row, "lat", f"latitude {lat[row]:g} and longitude {lon[row]:g} look swapped")
