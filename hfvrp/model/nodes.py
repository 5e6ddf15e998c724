"""The table of nodes: its columns, what an absent value means, and what a valid table looks like."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.section import LARGEST
from hfvrp.model.units import DAY, clock

MOST_NODES = 20_000  # Their distances take 3.2 GB.
KINDS = ("depot", "customer", "charger")
NO_DEPOT = "there is no depot"
COORDINATES = (("x", "y"), ("lon", "lat"))
# An absent min_freshness stays NaN, and means the floor in the parameters.
IF_ABSENT = {
    "delivery": 0.0,
    "pickup": 0.0,
    "ready": 0.0,
    "due": math.inf,
    "service": 0.0,
    "min_freshness": math.nan,
}
RANGES = {
    "x": (-LARGEST, LARGEST),
    "y": (-LARGEST, LARGEST),
    "lon": (-180, 180),
    "lat": (-90, 90),
    "delivery": (0, LARGEST),
    "pickup": (0, LARGEST),
    "ready": (0, LARGEST),
    "due": (0, math.inf),
    "service": (0, LARGEST),
    "min_freshness": (0, 1),
}


class Node(NamedTuple):
    """One row of the table. `row` counts from 0, and is its row and column in the distance matrix."""

    row: int
    id: str
    kind: str
    delivery: float
    pickup: float
    ready: float
    due: float
    service: float
    min_freshness: float
    volume: float = 0.0
    pickup_volume: float = 0.0
    power_kw: float = math.nan  # Of a charger.
    release: float = 0.0  # When its goods are at the depot.
    prize: float = math.inf  # What it costs not to serve it. Infinite: it must be served.
    fee_per_kwh: float = math.nan  # For charging here. NaN: `charging.fee_per_kwh`.
    columns: tuple[tuple[str, float], ...] = ()  # The table's other numbers, which read as attributes too.

    def __getattr__(self, name: str) -> float:
        for column, value in self.columns:
            if column == name:
                return value
        raise AttributeError(f"the table has no column of numbers called '{name}'", name=name, obj=self)

    def __dir__(self) -> list[str]:
        return [*self._fields[:-1], *dict(self.columns)]


class Fault(NamedTuple):
    """What is wrong with a cell, a whole row (no column), or a whole column or table (no row)."""

    row: int | None
    column: str
    cause: str


def complete(
    table: pd.DataFrame,
    source: str,
    found: Iterable[Fault] = (),
    place: Callable[[int | None, str], str] | None = None,
) -> pd.DataFrame:
    """A checked copy of `table` with every column filled in. Other columns are kept as they are.

    A reader adds the faults that it has `found`, and says which `place` of its file a row and column are.
    """
    if len(table) > MOST_NODES:
        raise InputError(f"{source}: {len(table):,} nodes, over the limit of {MOST_NODES:,}")
    nodes = table.reset_index(drop=True)
    if "id" not in nodes:
        nodes.insert(0, "id", range(len(nodes)))
    if "kind" not in nodes:
        nodes["kind"] = np.where(nodes.index == 0, "depot", "customer")
    nodes["id"] = nodes["id"].astype(str)

    faults = []
    for column in (column for column in RANGES if column in nodes):
        numbers = pd.to_numeric(nodes[column], errors="coerce").astype(float)
        low, high = RANGES[column]
        wrong = ~numbers.between(low, high) & (nodes[column].notna() | (column not in IF_ABSENT))
        for row, value in nodes[column][wrong].items():
            cause = "is negative" if numbers[row] < low == 0 else f"is not a number from {low:g} to {high:g}"
            faults.append(Fault(row, column, "is empty" if pd.isna(value) else f"{value} {cause}"))
        nodes[column] = numbers
    for column, value in IF_ABSENT.items():
        nodes[column] = nodes[column].fillna(value) if column in nodes else value

    def by_id(row: int | None, column: str) -> str:
        return "" if row is None else f"node '{nodes['id'][row]}', {column}"

    place = place or by_id
    if lines := _in_words(list(found), [*faults, *_structural_faults(nodes, place)], place):
        raise InputError.listing(source, lines)
    return nodes


def optional_numbers(nodes: pd.DataFrame, column: str, kinds: list[str], source: str) -> pd.Series:
    """A column that is checked only for these `kinds` of node: a table may have its own by that name."""
    given = nodes[column].replace("", math.nan)
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    least = "above 0" if column == "power_kw" else "from 0"
    wrong = (
        nodes["kind"].isin(kinds)
        & given.notna()
        & ~numbers.between(0, LARGEST, "right" if column == "power_kw" else "both")
    )
    if wrong.any():
        cells = zip(nodes["id"][wrong], given[wrong], strict=True)
        faults = [f"node '{name}', {column}: {value} is not a number {least}" for name, value in cells]
        raise InputError.listing(source, faults)
    return numbers


def _structural_faults(nodes: pd.DataFrame, place: Callable[[int | None, str], str]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for row, name in enumerate(nodes["id"]):
        if not name:
            yield Fault(row, "id", "is empty")
        elif first.setdefault(name, row) != row:
            yield Fault(row, "id", f"the id '{name}' is used twice (also at {place(first[name], 'id')})")
    for row, kind in nodes["kind"][~nodes["kind"].isin(KINDS)].items():
        yield Fault(row, "kind", f"unknown kind '{kind}'. {suggest(kind, KINDS)}")
    for node in nodes[(nodes["due"] < nodes["ready"]) & (nodes["kind"] != "charger")].itertuples():
        cause = f"the window closes ({clock(node.due)}) before it opens ({clock(node.ready)})"
        yield Fault(node.Index, "due", f"{cause}. For the next day, write {clock(node.due + DAY)}")
    if not (nodes["kind"] == "depot").any():
        yield Fault(None, "", f"{NO_DEPOT}: one row must have the kind 'depot'")
    if not (nodes["kind"] == "customer").any():
        yield Fault(None, "", "there are no customers")


def _in_words(found: list[Fault], more: list[Fault], place: Callable[[int | None, str], str]) -> list[str]:
    """In the table's order, and without the faults that only follow from one already `found`."""
    told = {(fault.row, fault.column) for fault in found}
    if any(fault.cause.startswith(NO_DEPOT) or fault[:2] == (None, "kind") for fault in found):
        more = [fault for fault in more if fault.row is not None]
    told.discard((None, ""))
    faults = [fault for fault in found if not fault.column or (fault.row, "") not in told] + [
        fault
        for fault in more
        if not told & {(fault.row, fault.column), (fault.row, ""), (None, fault.column)}
    ]
    faults.sort(key=lambda fault: -1 if fault.row is None else fault.row)
    return [": ".join(filter(None, (place(row, column), cause))) for row, column, cause in faults]
