"""Decide which column of a table is which: by `--column NAME=HEADER`, or else by its header."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hfvrp.io import cells
from hfvrp.io.headers import COLUMN_OF, HEADERS, KIND_OF, UNITS, VAGUE, bare, split_header
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.nodes import COORDINATES, Fault
from hfvrp.model.parameters import Parameters

PAIRS = {"lon_lat": ("lon", "lat"), "lat_lon": ("lat", "lon"), "x_y": ("x", "y")}  # Both in one cell.
PAIR = re.compile(r"(?:point)?[ (\[]*(-?\d+(?:\.\d+)?) ?[,; ] ?(-?\d+(?:\.\d+)?)[ )\]]*")
# A table may have these for its own ends. They are the model's only if they hold what the model needs.
OPTIONAL = ("volume", "pickup_volume", "power_kw")
NONE = "none"


@dataclass(eq=False)
class Column:
    header: str  # Unique in its table.
    word: str
    unit: str
    cells: list[Any]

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


def flag(name: str, header: str) -> str:
    setting = f"{name}={header}"
    return f"--column {setting if re.fullmatch(r'[=0-9A-Za-z_一-鿿]+', setting) else shlex.quote(setting)}"


def columns_of(header: list[Any], units: list[Any] | None, rows: list[list[Any]]) -> list[Column]:
    """A repeated header is numbered, as in 'window (2)', and a missing one is 'column 5'."""
    columns, seen = [], Counter[str]()
    for at, cell in enumerate(header):
        (word, unit), title = split_header(cell), cells.text(cell) or f"column {at + 1}"
        seen[title] += 1
        unit = unit or (cells.folded(units[at]).strip("()[] ") if units else "")
        title += f" ({seen[title]})" if seen[title] > 1 else ""
        columns.append(Column(title, word, unit, [row[at] for row in rows]))
    return columns


def arrange(
    columns: list[Column], chosen: Mapping[str, str | None], fleet: Parameters, has_matrix: bool
) -> Layout:
    """The `chosen` columns first, then those with a known header."""
    layout = Layout()
    _take_chosen(layout, columns, chosen)
    settled = layout.settled = {part for name in chosen for part in PAIRS.get(name, (name,))}
    settled |= {"ready", "due"} if "window" in settled else set()
    settled |= {"window"} if settled >= {"ready", "due"} else set()
    taken = {column.header for column in layout.used.values()}
    _take_known(layout, [column for column in columns if column.header not in taken], fleet)
    if not layout.used.keys() & {*PAIRS, "x", "y", "lon", "lat"} and not settled & {"x", "lon"}:
        _take_coordinates(layout, needed=not has_matrix)
    _split_pairs(layout)
    layout.others.sort(key=columns.index)
    for name, column in layout.used.items():
        if name in UNITS and column.unit not in ("", *UNITS[name]):
            choices = ", ".join(unit for unit in UNITS[name] if unit.isascii())
            layout.faults.append(Fault(None, name, f"unknown unit '{column.unit}'. Use one of: {choices}"))
    for pair in COORDINATES:
        for given, lacking in (pair, pair[::-1]):
            if given in layout.used and lacking not in layout.used:
                cause = f"there is no column {lacking} to go with it. Name it with --column {lacking}=HEADER"
                layout.faults.append(Fault(None, given, cause))
    return layout


def _take_chosen(layout: Layout, columns: list[Column], chosen: Mapping[str, str | None]) -> None:
    by_header = {column.header: column for column in columns}
    match = cells.matcher(by_header)
    for name, header in chosen.items():
        if name not in HEADERS and name not in PAIRS:
            raise InputError(f"--column {name}: no such column. {suggest(name, [*HEADERS, *PAIRS])}")
        if header is not None and (found := match(header)):
            column = by_header[found]
            unit = column.unit or re.split(r"[ _/]", cells.folded(found))[-1]
            # Brackets that hold no unit of any kind are part of the name, as in 'Load (gross)'.
            is_unit = unit in UNITS.get(name, ()) or any(column.unit in units for units in UNITS.values())
            layout.used[name] = Column(found, column.word, unit if is_unit else "", column.cells)
        elif cells.folded(header) not in ("", NONE):
            raise InputError(
                f"{flag(name, str(header))}: the table has no such header. {suggest(header, by_header)}"
            )


def _take_known(layout: Layout, columns: list[Column], fleet: Parameters) -> None:
    used, settled = layout.used, layout.settled
    rank = {word: rank for rank, word in enumerate(COLUMN_OF)}
    for column in sorted(columns, key=lambda column: rank.get(column.word, len(rank))):
        name = COLUMN_OF.get(column.word, "")
        if name == "id" and name in used and name not in settled and _numbers_orders(column, used[name]):
            column, used[name] = used[name], column
        elif not name or name in settled or not _holds(name, column, fleet):
            pass
        elif name not in used:
            used[name] = column
            continue
        elif column.word == used[name].word or (name != "id" and used[name].word != bare(name)):
            first = used[name].header
            fix = f"Choose one, as in {flag(name, first)}"
            if name == "window":
                fix = f"If they are its two ends, add {flag('ready', first)} {flag('due', column.header)}"
            if _is_needed(name, fleet) and column.word not in VAGUE:
                layout.faults.append(Fault(None, name, f"'{column.header}' also means {name}. {fix}"))
        if column.filled:
            layout.others.append(column)


def limits_volume(fleet: Parameters) -> bool:
    return any(vehicle.capacity_m3 for vehicle in fleet.vehicles.values())


def _is_needed(name: str, fleet: Parameters) -> bool:
    return name not in (*OPTIONAL, "place") or ("volume" in name and limits_volume(fleet))


def _holds(name: str, column: Column, fleet: Parameters) -> bool:
    if name == "kind":  # And not a "type" of goods.
        return column.word == name or any(bare(cell) in KIND_OF for cell in column.cells)
    if name in OPTIONAL and not _is_needed(name, fleet):
        return column.unit in ("", *UNITS[name]) and len(column.numbers(UNITS[name])) > 0
    return True


def _numbers_orders(column: Column, customers: Column) -> bool:
    """Whether this column tells apart the orders of a customer who has several."""
    repeated = len(set(map(cells.text, customers.cells))) < len(customers.cells)
    return repeated and column.word != customers.word and column.word.startswith(("order", "订单"))


def _take_coordinates(layout: Layout, needed: bool) -> None:
    """Both in one cell. Which is the longitude follows from a value beyond 90, or from the header."""
    for column in layout.others:
        pairs = [PAIR.fullmatch(cells.folded(cell)) for cell in column.cells]
        if not all(pair and "." in pair[1] and "." in pair[2] for pair in pairs) and not (
            needed and all(pairs)
        ):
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
        if needed:
            flags = ", ".join(flag(name, column.header) for name in PAIRS)
            cause = (
                f"column '{column.header}' looks like coordinates. Say which comes first with one of {flags}"
            )
            layout.faults.append(Fault(None, "", cause))


def _split_pairs(layout: Layout) -> None:
    for name, parts in (PAIRS | {"window": ("ready", "due")}).items():
        if column := layout.used.pop(name, None):
            halves = list(map(window_ends if name == "window" else _two_numbers, column.cells))
            unit = column.unit if column.unit in UNITS[parts[0]] or name == "window" else ""
            for side, part in enumerate(parts):
                half = Column(column.header, column.word, unit, [each[side] for each in halves])
                layout.used.setdefault(part, half)


def _two_numbers(cell: Any) -> list[Any]:
    pair = PAIR.fullmatch(cells.folded(cell))
    return list(map(float, pair.groups())) if pair else [cell, ""]


def window_ends(cell: Any) -> list[Any]:
    """'8:00-10:00' or '[480, 600]'. Anything else is left for the reader of times to refuse."""
    ends = re.split(r"[-–—~,;至到]|to", cells.folded(cell).strip("[]()"))
    return ends if len(ends) == 2 else ["", ""] if cells.is_blank(cell) else ["", f"{cell} (as from-to)"]
