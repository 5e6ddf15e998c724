"""Tables that are valid, but may not say what their author meant. A unit in a column's header settles it.

Values that make sense only in another unit are faults. Those that are merely unusual get a warning.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hfvrp.io import cells
from hfvrp.io.columns import Column
from hfvrp.io.headers import UNITS
from hfvrp.model.nodes import Fault
from hfvrp.model.parameters import Parameters
from hfvrp.model.units import DAY, HOUR

REGION_DEGREES = 5  # A day's deliveries lie within this.
SIBLINGS = (("x", "y"), ("delivery", "pickup"), ("ready", "due", "service"), ("volume", "pickup_volume"))


def faults(nodes: pd.DataFrame, used: dict[str, Column], params: Parameters) -> Iterator[Fault]:
    plain = _plain_numbers(nodes, used)
    yield from _windows_not_in_minutes(nodes, used, plain)
    for name, values in plain.items():
        for other in (other for group in SIBLINGS if name in group for other in group if other in used):
            if other != "service" and _shares_unit(name, values, nodes[other], used[other].unit, params):
                cause = f"it has no unit, but '{used[other].header}' is in {used[other].unit}"
                yield Fault(None, name, f"{cause}. {_add_unit(used[name], used[other].unit, name)}")
                break
    if {"x", "y"} <= set(nodes) and not (used["x"].unit or used["y"].unit):
        yield from _degrees_as_km(nodes[["x", "y"]].dropna())
    if {"lon", "lat"} <= set(nodes):
        yield from _swapped(nodes[["lon", "lat"]].dropna())
    if "kind" not in used and nodes.filter(["delivery", "pickup"]).head(1).sum().sum() > 0:
        cause = "the first row is the depot, but has an order. Put the depot first, or add a column kind"
        yield Fault(0, "kind", cause)


def warnings(
    nodes: pd.DataFrame, used: dict[str, Column], params: Parameters, has_matrix: bool
) -> Iterator[str]:
    """Judge each column against the fleet and the day."""
    kg = max(vehicle.capacity_kg for vehicle in params.vehicles.values())
    m3 = max(vehicle.capacity_m3 or 0 for vehicle in params.vehicles.values()) or np.inf
    day_km = max(params.speed_kmh.values()) * DAY / HOUR
    late = nodes["due"][np.isfinite(nodes["due"])].median()
    for name, values in _plain_numbers(nodes, used).items():
        usual, most, unit, why = values.median(), values.max(), "", ""
        if name in ("delivery", "pickup") and usual > kg:
            unit, why = "g", f"are more than a vehicle's {kg:g} kg"
        elif name == "delivery" and most < kg / (100 if (values % 1).any() else 200):
            unit, why = "t", f"are tiny for a vehicle of {kg:g} kg"
        elif name in ("volume", "pickup_volume") and usual > m3:
            unit, why = "l", f"are more than a vehicle's {m3:g} m3"
        elif name == "service" and (most < 1 or (most <= 2 and (values % 1).any())):
            unit, why = "h", "are very short stops"
        elif name == "service" and usual >= 3 * HOUR:
            unit, why = "s", "are very long stops"
        elif name in ("ready", "due") and usual > 3 * DAY:
            unit, why = "s", "are days away"
        elif name == "ready" and len(values) > 1 and most <= 24 and late > 6 * HOUR:
            unit, why = "h", "are just after midnight"
        elif name in ("ready", "due") and _look_like_clock_times(values.to_numpy()):
            fix = "If it is a clock time, write it with a colon"
            yield f"Warning: in column '{used[name].header}', {most:g} is read as minutes. {fix}."
        elif name in ("x", "y") and not has_matrix and np.ptp(nodes[name]) > day_km / 2:
            unit, why = "m", "lie too far apart to go there and back in a day"
        if unit:
            read = (
                f"in column '{used[name].header}', values such as {usual:g} {next(iter(UNITS[name]))} {why}"
            )
            yield f"Warning: {read}. {_add_unit(used[name], unit, name)}."
    spelt: dict[str, str] = {}
    twins = [
        (first, name) for name in nodes["id"] if (first := spelt.setdefault(cells.loose(name), name)) != name
    ]
    for first, second in twins[:5]:
        yield f"Warning: the ids '{first}' and '{second}' are two nodes. If they are one, delete a row."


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


def _plain_numbers(nodes: pd.DataFrame, used: dict[str, Column]) -> dict[str, pd.Series]:
    """Of each column without a unit, the values other than 0 that were written as bare numbers."""
    plain = {}
    for name, column in used.items():
        if name in UNITS and not column.unit:
            is_bare = [not cells.clock_time(cell) and not cells.has_unit(cell) for cell in column.cells]
            values = nodes[name][
                np.array(is_bare, dtype=bool) & np.isfinite(nodes[name]) & (nodes[name] != 0)
            ]
            if len(values):
                plain[name] = values.abs()
    return plain


def _add_unit(column: Column, unit: str, name: str) -> str:
    return f"Write the header as '{column.header} ({unit})' or '{column.header} ({next(iter(UNITS[name]))})'"


def _look_like_clock_times(times: np.ndarray) -> bool:
    return len(times) > 3 and DAY < times.max() <= 2400 and bool(np.isin(times % 100, (0, 15, 30, 45)).all())


def _windows_not_in_minutes(
    nodes: pd.DataFrame, used: dict[str, Column], plain: dict[str, pd.Series]
) -> Iterator[Fault]:
    ends = [name for name in ("ready", "due") if name in used]
    clocked = {row for name in ends for row, cell in enumerate(used[name].cells) if cells.clock_time(cell)}
    for name in (name for name in ends if name in plain):
        small, among = plain[name][plain[name] <= 24], any(map(cells.clock_time, used[name].cells))
        for row, value in small[small.index.isin(clocked) | among].items():
            yield Fault(row, name, f"{value:g} among clock times looks like an hour. Write it as 8:30")
    if any(used[name].unit for name in ends) or not (ends := [name for name in ends if name in plain]):
        return
    judged = pd.concat([plain[name] for name in ends]).drop(list(clocked), errors="ignore")
    if "ready" in plain:  # Deadlines alone, under a depot whose hours are in minutes, are only early.
        judged = judged[judged.index.isin(nodes.index[nodes["kind"] == "customer"])]
    times = judged.to_numpy()
    headers = " and ".join(f"'{header}'" for header in dict.fromkeys(used[name].header for name in ends))
    if len(times) > 1 and times.max() <= 24:
        what = "fractions of a day" if times.max() <= 1 else "hours"
        fix = f"Write times as 8:30, or add the unit, (h) or (min), to {headers} and to any service time"
        yield Fault(None, ends[-1], f"the windows look like {what}, but plain numbers are minutes. {fix}")
    elif _look_like_clock_times(times):
        fix = f"Write them with a colon, or add (min) to {headers}"
        yield Fault(None, ends[-1], f"times such as {times.max():g} look like clock times. {fix}")
    elif len(times) > 1 and times.min() > 5 * DAY and times.max() <= 60 * DAY and not (times % 300).any():
        yield Fault(
            None, ends[-1], f"times such as {times.max():g} look like seconds. Add (s) or (min) to {headers}"
        )


def _degrees_as_km(places: pd.DataFrame) -> Iterator[Fault]:
    span, far = (places.max() - places.min()).max(), places.abs().max()
    on_earth = far.max() <= 180 and far.min() <= 90
    if on_earth and 0 < span < min(REGION_DEGREES, far.max() / 10) and (places * 2 % 1 != 0).any(axis=None):
        fix = "Name the columns lon and lat, or else 'x (km)' and 'y (km)'"
        yield Fault(None, "x", f"x and y look like degrees, but are read as km. {fix}")


def _swapped(places: pd.DataFrame) -> Iterator[Fault]:
    lon, lat = places["lon"], places["lat"]
    if len(places) and lat.abs().between(90, 180, "right").all() and (lon.abs() <= 90).all():
        yield Fault(None, "lat", "every latitude is beyond 90: latitude and longitude look swapped")
    elif len(places):
        as_given = np.hypot(lon - lon.median(), lat - lat.median())
        turned = np.hypot(lat - lon.median(), lon - lat.median())
        odd = (as_given > REGION_DEGREES) & (turned < as_given / 10)
        for row in places.index[odd | (lat.abs().between(90, 180, "right") & (lon.abs() <= 90))]:
            yield Fault(row, "lat", f"latitude {lat[row]:g} and longitude {lon[row]:g} look swapped")
