"""Read a table of orders as people keep it, and report every fault at once, by row and column."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hfvrp.io import cells, plausibility
from hfvrp.io.columns import Column, Layout, arrange, columns_of, limits_volume
from hfvrp.io.headers import COLUMN_OF, HEADERS, KIND_OF, UNITS, bare, split_header
from hfvrp.io.overlooked import overlooked
from hfvrp.io.sheets import Row, Sheet, find_table, open_sheets
from hfvrp.io.times import first_day, set_days
from hfvrp.model.errors import InputError
from hfvrp.model.nodes import MOST_NODES, Fault, complete
from hfvrp.model.parameters import Parameters
from hfvrp.model.units import DAY

TIMES = ("ready", "due", "service")
TOTALS = re.compile(r"(grand|sub)?totals?|sum|合计|总计|小计|总和")
TRUTH = {
    **dict.fromkeys(("yes", "y", "true", "是"), True),
    **dict.fromkeys(("no", "n", "false", "否", *cells.DASHES), False),
}


class AsWritten(dict[str, str]):
    """The user's own spelling of what is now a number, such as 'yes', or aisle '1.10'."""

    @staticmethod
    def key(column: str, node: str, value: Any) -> str:
        return f"{column}\t{node}\t{cells.text(value)}"

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pandas copies a table's `attrs` at every step.


def read_nodes(
    source: Path | pd.DataFrame,
    chosen: Mapping[str, str | None] | None = None,
    params: Parameters | None = None,
    has_matrix: bool = False,
    has_terms: bool = False,
) -> pd.DataFrame:
    """The checked table. `attrs["notes"]` tells the user how it was understood.

    `chosen` gives the header of some columns by name. Values are judged against the fleet of `params`.
    """
    chosen, params = chosen or {}, params or Parameters()
    sheet, rows, units = _find_rows(source, chosen)
    layout = arrange(columns_of(sheet.header, units, [row for _, row in rows]), chosen, params, has_matrix)
    used, faults = layout.used, [*layout.faults, *overlooked(layout, params)]

    nodes = pd.DataFrame(index=range(len(rows)))
    for name in sorted(used.keys() & {"id", "place"}):
        nodes[name] = list(map(cells.text, used[name].cells))
    if "kind" in used:
        nodes["kind"] = [
            KIND_OF.get(bare(cell) or "customer", cells.text(cell)) for cell in used["kind"].cells
        ]
    else:
        nodes["kind"] = ["customer" if row else "depot" for row in nodes.index]
    marks = set().union(*(used[name].decimal_marks for name in used if name in UNITS))
    if marks and sheet.delimiter == ";":
        marks.add(",")  # Pasted coordinates keep their points in a file where 1.200 is over a thousand.

    def mark(column: Column) -> str | None:
        return cells.decimal_mark(column.decimal_marks or marks, sheet.delimiter)

    for name in (name for name in used if name in UNITS):
        nodes[name] = pd.Series(_numbers(name, used, mark(used[name]), faults), dtype=float)
    faults += plausibility.faults(nodes, used, params)
    notes = [*_notes(layout, params, has_terms), *set_days(nodes, used)]
    faults += _row_faults(nodes, sheet, rows, used)

    def place(row: int | None, name: str) -> str:
        where = [] if row is None else [f"row {rows[row][0]}"]
        return ", ".join([*where, f"column '{used[name].header}'"] if name in used else where)

    nodes, written = complete(nodes, sheet.name, faults, place), AsWritten()
    own = {}
    for column in (column for column in layout.others if column.word):
        # A column that was set aside must not come back under the model's name for it.
        is_reserved = column.header in nodes or (column.header in HEADERS and column.header != "volume")
        name = f"{column.header} (unused)" if is_reserved or column.header in chosen else column.header
        own[name] = values = _own_values(column, mark(column), keeps_types=isinstance(source, pd.DataFrame))
        for node, value, cell in zip(nodes["id"], values, column.cells, strict=True):
            if isinstance(value, int | float) and value == value and cells.text(value) != cells.text(cell):
                written[AsWritten.key(name, node, value)] = cells.text(cell)
    nodes = nodes.join(pd.DataFrame(own, index=nodes.index))
    notes += plausibility.warnings(nodes, used, params, has_matrix)
    if sheet.rivals:
        notes.append(f"Read only {sheet.name}. There are orders in {' and '.join(sheet.rivals)} too.")
    nodes.attrs = {"notes": tuple(notes), "written": written}
    return nodes


def _find_rows(
    source: Path | pd.DataFrame, chosen: Mapping[str, str | None]
) -> tuple[Sheet, list[Row], list[Any] | None]:
    """The sheet, its rows of nodes, and its row of units if it has one."""
    named = {cells.folded(header): name for name, header in chosen.items()}

    def meaning(header: Any) -> str:
        return (cells.text(header) and named.get(cells.folded(header))) or COLUMN_OF.get(
            split_header(header)[0], ""
        )

    def fit(row: list[Any]) -> int:
        known = len(set(map(meaning, row)) - {""})
        # One known word among numbers is a row of data, such as '7, customer, 3, 4'.
        return 0 if known == 1 and any(cells.text(cell)[:1].isdigit() for cell in row) else known

    wanted = (
        "columns such as id, x, y, lon, lat, delivery, ready and due, or those named by --column NAME=HEADER"
    )
    sheet = find_table(open_sheets(source), fit, wanted)
    # A note in a column of the user's own does not make a row a node.
    known = {at: name for at, name in enumerate(map(meaning, sheet.header)) if name not in ("", "place")}
    rows = [
        (number, row)
        for number, row in sheet.listed(2 * MOST_NODES)
        if str(row) != str(sheet.header) and not all(cells.is_blank(row[at]) for at in known)
    ]
    below = {at: cells.folded(rows[0][1][at]).strip("()[] ") for at in known if rows and known[at] in UNITS}
    is_unit = [unit in UNITS[known[at]] for at, unit in below.items()]
    has_units = any(is_unit) and not any(re.search(r"\d", unit.replace("m3", "")) for unit in below.values())
    units = rows.pop(0)[1] if has_units else None
    if len(rows) > MOST_NODES:
        raise InputError(f"{sheet.name}: {len(rows):,} nodes, over the limit of {MOST_NODES:,}")
    return sheet, rows, units


def _numbers(name: str, used: dict[str, Column], mark: str | None, faults: list[Fault]) -> list[float]:
    """A column in the model's units, with NaN for a blank. Adds to `faults` the cells that it cannot read."""
    column, day = used[name], first_day(used) if name in TIMES else None
    values = [math.nan] * len(column.cells)
    for row, cell in enumerate(column.cells):
        if name in TIMES and (time := cells.clock_time(cell)):
            values[row] = time[1] + (
                DAY * (time[0] - day).days if time[0] and day and name != "service" else 0
            )
        elif not (cells.is_blank(cell) or (name == "due" and isinstance(cell, float) and cell == math.inf)):
            if name in ("lon", "lat"):  # Degrees have no thousands.
                mark = "," if "," in str(cell) else "."
            try:
                values[row] = cells.number(cell, mark, UNITS[name], UNITS[name].get(column.unit, 1))
            except ValueError as error:
                hint = (
                    " of minutes, or a time such as 8:30" if name in TIMES and "not a" in str(error) else ""
                )
                faults.append(Fault(row, name, f"'{cells.text(cell):.40}' {error}{hint}"))
    return values


def _own_values(column: Column, mark: str | None, keeps_types: bool) -> list[Any]:
    """Numbers or truth values if the whole column is, so that a term can use them. Codes stay text."""
    texts = list(map(cells.text, column.cells))
    if all(text.casefold() in TRUTH for text in texts):
        return [TRUTH[text.casefold()] for text in texts]
    if not any(isinstance(cell, str) and re.match(r"\+|0\d|\d{16}", cell.strip()) for cell in column.cells):
        with suppress(ValueError):
            values = [
                math.nan if cells.is_blank(cell) else cells.number(cell, mark, {"%": 0.01})
                for cell in column.cells
            ]
            return (
                list(map(int, values))
                if all(value.is_integer() and abs(value) < 1e15 for value in values)
                else values
            )
    return column.cells if keeps_types else texts


def _row_faults(
    nodes: pd.DataFrame, sheet: Sheet, rows: list[Row], used: dict[str, Column]
) -> Iterator[Fault]:
    """Rows that are not nodes at all."""
    places = nodes.filter(["x", "y", "lon", "lat"])
    unplaced = places.isna().all(axis=1).to_numpy()
    loads = nodes.filter(["delivery", "pickup"]).sum(axis=1).to_numpy()
    is_sum = (loads > 0) & (abs(2 * loads - loads.sum()) < 1e-6)
    for at, (_, row) in enumerate(rows):
        if unplaced[at] or is_sum[at]:
            labelled = any(TOTALS.fullmatch(bare(cell)) for cell in row)
            if labelled or (is_sum[at] and unplaced[at] and not places.empty and at == len(rows) - 1 > 2):
                yield Fault(at, "", "this looks like a totals row. Delete it")
        if sheet.delimiter and any(map(cells.text, row[len(sheet.header) :])):
            fix = f"Put quotes around a value that holds {sheet.delimiter!r}"
            yield Fault(at, "", f"{len(row)} cells under {len(sheet.header)} headers. {fix}")
        if "id" in used and isinstance(cell := used["id"].cells[at], cells.Uncalculated):
            yield Fault(at, "id", f"'{cell:.40}' {cells.NEVER_CALCULATED}")


def _notes(layout: Layout, params: Parameters, has_terms: bool) -> Iterator[str]:
    used = layout.used
    if renamed := [
        f"'{used[name].header}' as {name}" for name in used if bare(used[name].header) != bare(name)
    ]:
        yield f"Read {', '.join(renamed)}."
    if others := [repr(column.header) for column in layout.others if column.word]:
        yield f"Not used for routing{', unless by your terms' if has_terms else ''}: {', '.join(others)}."
    if not used.keys() & {"delivery", "pickup"}:
        fix = "Name one with --column delivery=HEADER"
        start = "Warning: there" if any(column.numbers().any() for column in layout.others) else "There"
        yield f"{start} is no delivery or pickup column, so every load is 0 kg. {fix}."
    if used.keys() & {"volume", "pickup_volume"} and not limits_volume(params):
        example = f"--set vehicles.{next(iter(params.vehicles))}.capacity_m3=6"
        yield f"Warning: volumes limit nothing until a vehicle type has room for them, as in {example}."
