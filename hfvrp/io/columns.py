"""Decide which column of a table is which: as the user says, or else by its header."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hfvrp.io import cells
from hfvrp.io.casefile import CaseFile, ask
from hfvrp.io.headers import (
    CLOCKS,
    COLUMN_OF,
    HEADERS,
    KIND_OF,
    LABEL_OF,
    LABELS,
    UNITS,
    VAGUE,
    bare,
)
from hfvrp.io.sheets import Sheet
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.nodes import COORDINATES, Fault
from hfvrp.model.parameters import Parameters

PAIRS = {"lon_lat": ("lon", "lat"), "lat_lon": ("lat", "lon"), "x_y": ("x", "y")}  # Both in one cell.
PAIR = re.compile(r"(?:point)?[ (\[]*(-?\d+(?:\.\d+)?) ?[,; ] ?(-?\d+(?:\.\d+)?)[ )\]]*")
# A table may have these for its own ends. They are the model's only if they hold what the model needs.
WHOLE_DAY = ("release", "prize", "curve", "fee_per_kwh")
OPTIONAL = ("volume", "pickup_volume", "power_kw", *WHOLE_DAY)
NONE = "none"


@dataclass(eq=False)
class Column:
    header: str  # Unique in its table.
    word: str
    unit: str
    cells: list[Any]
    sheet: Sheet
    rows: list[int | None]  # Where in that sheet each cell is. None for a row that it lacks.

    @cached_property
    def decimal_marks(self) -> set[str]:
        return cells.decimal_marks(self.cells)

    @cached_property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not cells.is_blank(cell)]

    def numbers(self, units: Mapping[str, float] | None = None) -> np.ndarray:
        """The values roughly, with 0 for a blank. Empty if any cell is not a number."""
        with suppress(ValueError):
            return np.array(
                [0 if cells.is_blank(cell) else cells.number(cell, ".", units) for cell in self.cells]
            )
        return np.zeros(0)


@dataclass
class Layout:
    used: dict[str, Column] = field(default_factory=dict)  # By the model's name for it.
    others: list[Column] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # The headers of the name and the address.
    faults: list[Fault] = field(default_factory=list)
    settled: set[str] = field(default_factory=set)  # The names that the user has chosen, or ruled out.


def parse_columns(texts: Iterable[str]) -> dict[str, str]:
    """Turn 'NAME=HEADER' texts into the `columns` of `load_case`."""
    columns = {}
    for text in texts:
        name, equals, header = (part.strip() for part in text.partition("="))
        if not equals or name in columns:
            raise InputError(
                f"--column {text}: write NAME=HEADER once for each name, such as delivery=Crates"
            )
        columns[name] = header
    return columns


def arrange(columns: list[Column], file: CaseFile, fleet: Parameters, has_matrix: bool) -> Layout:
    """The columns that the case file names first, then those with a known header."""
    layout = Layout()
    _take_chosen(layout, columns, file.columns)
    settled = layout.settled = {part for name in file.columns for part in PAIRS.get(name, (name,))}
    settled |= {"ready", "due"} if "window" in settled else set()
    settled |= {"window"} if settled >= {"ready", "due"} else set()
    taken = {column.header for column in layout.used.values()}
    _take_known(layout, [column for column in columns if column.header not in taken], file, fleet)
    if not layout.used.keys() & {*PAIRS, "x", "y", "lon", "lat"} and not settled & {"x", "lon"}:
        _take_coordinates(layout, needed=not has_matrix)
    _split_pairs(layout)
    layout.others.sort(key=columns.index)
    for word, label in LABEL_OF.items():
        for column in (column for column in layout.others if column.word == word and label not in settled):
            layout.labels.setdefault(label, column.header)
    for name in (name for name in layout.used if name in UNITS):
        layout.used[name] = _as_stated(name, layout.used[name], file, layout.faults)
    for pair in COORDINATES:
        for given, lacking in (pair, pair[::-1]):
            if given in layout.used and lacking not in layout.used:
                cause = ask(f"there is no column {lacking} to go with it", {"columns": {lacking: "HEADER"}})
                layout.faults.append(Fault(None, given, cause))
    return layout


def column_called(header: str, columns: list[Column], key: str) -> Column:
    by_header = {column.header: column for column in columns}
    if not (found := cells.matcher(by_header)(header)):
        cause = f"{columns[0].sheet.name} has no header '{header}'. {suggest(header, by_header)}"
        raise InputError(f"{key}: {cause}")
    return by_header[found]


def kind_of(cell: Any, file: CaseFile) -> str | None:
    stated = (kind for code, kind in file.kinds.items() if cells.loose(code) == cells.loose(cell))
    return next(stated, None) or KIND_OF.get(bare(cell))


def _as_stated(name: str, column: Column, file: CaseFile, faults: list[Fault]) -> Column:
    """With the unit that the case file states, and without the values that it calls empty."""
    names = [name, "window"] if name in ("ready", "due") else [name]
    if fillers := {cells.loose(cell) for each in names for cell in file.empty.get(each, ())}:
        column = replace(
            column, cells=["" if cells.loose(cell) in fillers else cell for cell in column.cells]
        )
    unit = next((cells.folded(file.units[each]) for each in names if each in file.units), "")
    known = UNITS[name]
    if not unit and column.unit not in ("", *known):
        one_of_each = {factor: each for each, factor in reversed(known.items()) if each.isascii()}
        answers = [{"units": {name: each}} for each in reversed(one_of_each.values())]
        answers = [] if _is_unit(column.unit) else answers
        faults.append(
            Fault(None, name, ask(f"unknown unit '{column.unit}'", *answers, {"columns": {name: NONE}}))
        )
    elif unit in CLOCKS and not column.unit.startswith(("s", "min")):
        column = replace(column, cells=[_as_time(cell, unit) for cell in column.cells])
    elif unit and _is_unit(column.unit) and known.get(column.unit, 0) != known.get(unit):
        faults.append(Fault(None, name, f"its header says {column.unit}, but the case file says {unit}"))
    return replace(column, unit=unit or column.unit)


def _is_unit(word: str) -> bool:
    return any(word in units for units in UNITS.values())


def _as_time(cell: Any, unit: str) -> Any:
    """A cell that is not such a time is left for the reader of times, marked so that it cannot be minutes."""
    if cells.is_blank(cell) or cells.clock_time(cell):
        return cell
    with suppress(ValueError, OverflowError):
        value = cells.number(cell, "," if "," in str(cell) else ".")
        if {"hhmm": value, "h.mm": round(value * 100), "day": 0}[unit] % 100 < 60:
            return dt.timedelta(minutes=CLOCKS[unit](value))
    return f"{cells.text(cell)} (as {unit})"


def _take_chosen(layout: Layout, columns: list[Column], chosen: Mapping[str, str | None]) -> None:
    for name, header in chosen.items():
        if name not in (known := [*HEADERS, *PAIRS, *LABELS]):
            raise InputError(f"columns: '{name}' is no column of the model. {suggest(name, known)}")
        if header is None or cells.folded(header) in ("", NONE):
            continue
        column = column_called(header, columns, f"columns: {name}")
        if name in LABELS:
            layout.labels[name] = column.header
            continue
        unit = column.unit or re.split(r"[ _/]", cells.folded(column.header))[-1]
        # Brackets that hold no unit of any kind are part of the name, as in 'Load (gross)'.
        is_unit = unit in UNITS.get(name, ()) or _is_unit(column.unit)
        layout.used[name] = replace(column, unit=unit if is_unit else "")


def _take_known(layout: Layout, columns: list[Column], file: CaseFile, fleet: Parameters) -> None:
    used, settled = layout.used, layout.settled
    rank = {word: rank for rank, word in enumerate(COLUMN_OF)}
    for column in sorted(columns, key=lambda column: rank.get(column.word, len(rank))):
        name = COLUMN_OF.get(column.word, "")
        if name == "id" and name in used and name not in settled and _numbers_orders(column, used[name]):
            column, used[name] = used[name], column
        elif not name or name in settled or not _holds(name, column, file, fleet):
            pass
        elif name not in used:
            used[name] = column
            continue
        elif column.word == used[name].word or (name != "id" and used[name].word != bare(name)):
            first = used[name].header
            answers = [{"ready": first, "due": column.header}] * (name == "window")
            answers += [{name: first}, {name: column.header}]
            if _is_needed(name, fleet) and column.word not in VAGUE:
                cause = ask(f"'{column.header}' also means {name}", *({"columns": each} for each in answers))
                layout.faults.append(Fault(None, name, cause))
        if column.filled:
            layout.others.append(column)


def limits_volume(fleet: Parameters) -> bool:
    return any(vehicle.capacity_m3 for vehicle in fleet.vehicles.values())


def _is_needed(name: str, fleet: Parameters) -> bool:
    return name not in ("volume", "pickup_volume", "power_kw", "place") or (
        "volume" in name and limits_volume(fleet)
    )


def _holds(name: str, column: Column, file: CaseFile, fleet: Parameters) -> bool:
    if name == "kind":  # And not a "type" of goods.
        return column.word == name or any(kind_of(cell, file) for cell in set(column.cells))
    if name == "curve":
        return bool(fleet.charging.curves)
    if name in WHOLE_DAY:  # One such cell is enough, so that a slip in another is refused.
        return not column.filled or any(_is_amount_or_time(cell, name) for cell in column.filled)
    if name in OPTIONAL and not _is_needed(name, fleet):
        return column.unit in ("", *UNITS[name]) and len(column.numbers(UNITS[name])) > 0
    return True


def _is_amount_or_time(cell: Any, name: str) -> bool:
    with suppress(ValueError):
        return cells.number(cell, ".", UNITS[name]) is not None
    return name == "release" and bool(cells.clock_time(cell))


def _numbers_orders(column: Column, customers: Column) -> bool:
    """Whether this column tells apart the orders of a customer who has several."""
    repeated = len(set(map(cells.text, customers.cells))) < len(customers.cells)
    return repeated and column.word != customers.word and column.word.startswith(("order", "订单"))


def _take_coordinates(layout: Layout, needed: bool) -> None:
    """Both in one cell. Which is the longitude follows from a value beyond 90, or from the header."""
    for column in layout.others:
        pairs = [PAIR.fullmatch(cells.folded(cell)) for cell in column.cells]
        if not all(pair and (needed or ("." in pair[1] and "." in pair[2])) for pair in pairs):
            continue
        values = np.array([pair.groups() for pair in pairs if pair], dtype=float)
        first, second = abs(values).max(axis=0)
        header, name = f"{cells.folded(column.header)} {cells.folded(column.cells[0])}", ""
        if max(first, second) <= 180 and min(first, second) <= 90:
            if max(first, second) > 90 and np.ptp(values, axis=0).max() < 5 and (values % 1).any():
                name = "lon_lat" if first > 90 else "lat_lon"
            elif order := re.search(r"(lo?ng?.*lat|经度?.?纬|point ?\()|lat.*lo?n|纬度?.?经", header):
                name = "lon_lat" if order[1] else "lat_lon"
        if name:
            layout.others.remove(layout.used.setdefault(name, column))
            return
        if needed and not len(column.numbers()):  # 0,42 is a number.
            doubt = f"column '{column.header}' looks like coordinates, in an order that it does not show"
            answers = ({"columns": {name: column.header}} for name in PAIRS)
            layout.faults.append(Fault(None, "", ask(doubt, *answers)))


def _split_pairs(layout: Layout) -> None:
    for name, parts in (PAIRS | {"window": ("ready", "due")}).items():
        if column := layout.used.pop(name, None):
            halves = list(map(window_ends if name == "window" else _two_numbers, column.cells))
            unit = column.unit if column.unit in UNITS[parts[0]] or name == "window" else ""
            for side, part in enumerate(parts):
                half = replace(column, unit=unit, cells=[each[side] for each in halves])
                layout.used.setdefault(part, half)


def _two_numbers(cell: Any) -> list[Any]:
    pair = PAIR.fullmatch(cells.folded(cell))
    return list(map(float, pair.groups())) if pair else [cell, ""]


def window_ends(cell: Any) -> list[Any]:
    """'8:00-10:00' or '[480, 600]'. Anything else is left for the reader of times to refuse."""
    ends = re.split(r"[-–—~,;至到]|to", cells.folded(cell).strip("[]()"))
    return ends if len(ends) == 2 else ["", ""] if cells.is_blank(cell) else ["", f"{cell} (as from-to)"]
