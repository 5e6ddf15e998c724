"""Turn the cells of a table of orders into nodes, and report every fault at once, by row and column."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hfvrp.io import cells
from hfvrp.io.casefile import CaseFile, Question, ask
from hfvrp.io.columns import NONE, WHOLE_DAY, Column, arrange, kind_of
from hfvrp.io.headers import HEADERS, UNITS, bare
from hfvrp.io.rows import gather, picked
from hfvrp.io.times import first_day
from hfvrp.model.errors import InputError
from hfvrp.model.nodes import MOST_NODES, Fault, complete
from hfvrp.model.parameters import Parameters
from hfvrp.model.units import DAY

LOADS, AXES = ("delivery", "pickup"), ("x", "y", "lon", "lat")
TIMES = ("ready", "due", "service")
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


class Orders:
    """A table as far as it can be read, with its `faults` and `notes`. `review.py` adds more."""

    def __init__(self, file: CaseFile, params: Parameters) -> None:
        self.file, self.params, self.table = file, params, gather(file)
        self.sheet, self.rows = self.table.columns[0].sheet, self.table.columns[0].rows
        if not self.rows:
            raise InputError(f"{self.sheet.name}: there are no customers")
        self.layout = arrange(self.table.columns, file, params, file.matrix is not None)
        self.used, self.faults = self.layout.used, [*self.layout.faults, *self.table.faults]
        self.notes = list(self.table.notes)
        self._name_by_key()
        if file.depot:
            self._add_depot_row()
        self.nodes = self._read_cells()
        self.nodes.attrs = self._description()

    def checked(self) -> pd.DataFrame:
        """The nodes with every column filled in, or else an error with all the faults."""
        if len(self.rows) > MOST_NODES:
            doubt = f"{self.sheet.name}: {len(self.rows):,} nodes, over the limit of {MOST_NODES:,}"
            raise InputError(ask(doubt, self.file.other("orders", where={"HEADER": "VALUE"})))
        try:
            nodes = complete(self.nodes, self.sheet.name, self.faults, self.place)
        except InputError as error:
            if not (unsettled := re.search(r"(?m)(?:^  |: )row (\d+)[,:](?!.*case file)", str(error))):
                raise
            remedy = ask("A row that is wrong can be left out", self.file.skipping(int(unsettled[1])))
            raise InputError(f"{error}\n{remedy}") from None
        keeps_types = isinstance(self.file.orders.file, pd.DataFrame)
        own, written = {}, AsWritten()
        for column in (column for column in self.layout.others if column.word):
            name = self._own_name(column.header)
            own[name] = values = _own_values(column, self._mark(column), keeps_types)
            for node, value, cell in zip(nodes["id"], values, column.cells, strict=True):
                is_number = isinstance(value, int | float) and value == value
                if is_number and cells.text(value) != cells.text(cell):
                    written[AsWritten.key(name, node, value)] = cells.text(cell)
        nodes = nodes.join(pd.DataFrame(own, index=nodes.index))
        nodes.attrs = self.nodes.attrs | {"written": written}
        add_notes(nodes, self.notes)
        return nodes

    def place(self, row: int | None, name: str) -> str:
        """Where a cell is, in words."""
        column = self.used.get(name)
        words = [f"column '{column.header}'"] if column else []
        if row is not None and column and column.sheet is not self.sheet and column.rows[row] is not None:
            return ", ".join([f"row {column.rows[row]} of {column.sheet.name}", *words])
        if row is not None:
            number = self.rows[row]
            words.insert(0, f"node '{self.nodes['id'][row]}'" if number is None else f"row {number}")
        return ", ".join(words)

    def refuse(self, cause: str, row: int | None = None, name: str = "") -> None:
        self.faults.append(Fault(row, name, cause))

    def warn(self, cause: str, row: int | None = None, name: str = "") -> None:
        """If nothing else settles a doubt about a row, leaving it out does."""
        asked = cause if isinstance(cause, Question) else ask(cause)
        doubt = ": ".join(filter(None, ["Warning", self.place(row, name), asked.doubt]))
        number = None if row is None else self.rows[row]
        answers = asked.answers or (() if number is None else (self.file.skipping(number),))
        self.notes.append(ask(doubt, *answers, is_likely=asked.is_likely, may_bar=asked.may_bar))

    def _own_name(self, header: str) -> str:
        """A column that was set aside must not come back under the model's name for it."""
        is_reserved = header in HEADERS and (
            header != "volume" or header in {*self.used, *self.layout.settled}
        )
        return f"{header} (unused)" if is_reserved else header

    def _name_by_key(self) -> None:
        """Orders without ids of their own are called by the key of their join, if it tells them apart."""
        for key in self.table.keys:
            is_unique = len(set(map(cells.text, key.cells))) == len(key.cells)
            if is_unique and "id" not in {*self.used, *self.layout.settled}:
                self.used["id"] = key
                self.layout.others = [column for column in self.layout.others if column is not key]

    def _add_depot_row(self) -> None:
        """Its cells are empty but for its names: its numbers are not in the table's units."""
        layout, order = self.layout, [None, *range(len(self.rows))]
        self.used.update({name: picked(column, order) for name, column in self.used.items()})
        layout.others = [picked(column, order) for column in layout.others]
        names = {self.used[name].header: name for name in ("place",) if name in self.used}
        names |= {header: name for name, header in layout.labels.items()}
        for column in (column for column in [*self.used.values(), *layout.others] if column.header in names):
            column.cells[0] = getattr(self.file.depot, names[column.header])
        self.rows = [None, *self.rows]
        for faults in (self.faults, self.table.unmatched):
            faults[:] = [each if each.row is None else each._replace(row=each.row + 1) for each in faults]

    def _read_cells(self) -> pd.DataFrame:
        used, depot = self.used, self.file.depot
        nodes = pd.DataFrame({"id": list(map(str, range(len(self.rows))))})
        for name in sorted(used.keys() & {"id", "place", "curve"}):
            nodes[name] = list(map(cells.text, used[name].cells))
        if "curve" in used:
            curve = cells.matcher(self.params.charging.curves)
            nodes["curve"] = ["" if cells.is_blank(each) else curve(each) or each for each in nodes["curve"]]
        if "kind" in used:
            codes = list(map(cells.text, used["kind"].cells))
            kinds = {
                code: kind_of(code, self.file) or (code if bare(code) else "customer") for code in set(codes)
            }
            nodes["kind"] = [kinds[code] for code in codes]
        else:
            nodes["kind"] = ["customer" if row else "depot" for row in nodes.index]
        for name in (name for name in used if name in UNITS):
            nodes[name] = pd.Series(self._numbers(name), dtype=float)
        if depot:
            nodes.loc[0, ["id", "kind"]] = depot.id, "depot"
            if depot.place:
                nodes["place"] = [depot.place, *nodes.get("place", nodes["id"])[1:]]
            for name, value in depot.numbers.items():
                if name in AXES and name not in used:
                    doubt = f"the case file's depot has {name}, but no column is read as that"
                    self.refuse(ask(doubt, {"columns": {name: "HEADER"}}))
                else:
                    nodes.loc[0, name] = value
        return nodes

    def _mark(self, column: Column) -> str | None:
        """Its own decimal mark, or else that of the other numbers on its sheet."""
        beside = (each for name, each in self.used.items() if name in UNITS and each.sheet is column.sheet)
        marks = set().union(*(each.decimal_marks for each in beside))
        if marks and column.sheet.delimiter == ";":
            marks.add(",")  # Pasted coordinates keep their points in a file where 1.200 is over a thousand.
        return self.file.decimal or cells.decimal_mark(column.decimal_marks or marks, column.sheet.delimiter)

    def _numbers(self, name: str) -> list[float]:
        """A column in the model's units, with NaN for a blank."""
        column, is_time = self.used[name], name in (*TIMES, "release")
        day = first_day(self.used) if is_time and name != "service" else None
        values, mark = [math.nan] * len(column.cells), self._mark(column)
        for row, cell in enumerate(column.cells):
            if is_time and (time := cells.clock_time(cell)):
                values[row] = time[1] + (DAY * (time[0] - day).days if time[0] and day else 0)
            elif not (
                cells.is_blank(cell) or (name == "due" and isinstance(cell, float) and cell == math.inf)
            ):
                if name in ("lon", "lat"):  # Degrees have no thousands.
                    mark = "," if "," in str(cell) else "."
                unit = "" if isinstance(cell, cells.Percent) and column.unit == "%" else column.unit
                try:
                    values[row] = cells.number(cell, mark, UNITS[name], UNITS[name].get(unit, 1))
                except ValueError as error:
                    self.refuse(_unreadable(cell, name, error), row, name)
        return values

    def _description(self) -> dict[str, Any]:
        """What a summary of the case tells of its files: the sheets, and each column's role and unit."""
        roles = dict.fromkeys(self.file.orders.where, "choice of rows")
        roles |= {key.header: "key of a join" for key in self.table.keys}
        roles |= {header: name for name, header in self.layout.labels.items()}
        columns = [(column, name) for name, column in self.used.items()]
        columns += [(column, roles.get(column.header, "")) for column in self.layout.others]
        order = [column.header for column in self.table.columns]
        sheets = dict.fromkeys(column.sheet.name for column in self.table.columns)
        columns.sort(key=lambda each: order.index(each[0].header))
        return {
            "sheets": tuple(name.removeprefix(f"{self.file.folder}{os.sep}") for name in sheets),
            "other_sheets": tuple(sheet.title for sheet in self.table.other_sheets),
            "labels": {name: self._own_name(header) for name, header in self.layout.labels.items()},
            "columns": tuple((each.header, name, each.unit, _samples(each)) for each, name in columns),
        }


def read_nodes(table: Path | pd.DataFrame) -> pd.DataFrame:
    """The checked nodes of a table that needs no case file."""
    return Orders(CaseFile.of({"orders": table}), Parameters()).checked()


def add_notes(nodes: pd.DataFrame, notes: list[str]) -> None:
    """`notes` tell the user how the files were understood. `doubts` are those that may bar every plan."""
    doubts = [note.removeprefix("Warning: ") for note in notes if isinstance(note, Question) and note.may_bar]
    for key, more in (("notes", notes), ("doubts", doubts)):
        nodes.attrs[key] = tuple(dict.fromkeys([*nodes.attrs.get(key, ()), *map(str, more)]))


def _samples(column: Column) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(cells.text, column.filled[:50])))[:4]


def _unreadable(cell: Any, name: str, error: ValueError) -> str:
    is_time = name in (*TIMES, "release")
    hint = " of minutes, or a time such as 8:30" if is_time and "not a" in str(error) else ""
    cause = f"'{cells.text(cell):.40}' {error}{hint}"
    if isinstance(error, cells.TwoReadings):
        return ask(cause, {"decimal": "."}, {"decimal": ","})
    if name in WHOLE_DAY:
        return ask(f"{cause}. The column may be one of your own", {"columns": {name: NONE}})
    if name in AXES or re.search(r"[\d=#]", cells.text(cell)):
        return cause
    return ask(f"{cause}. It may stand for an empty cell", {"empty": {name: cells.text(cell)[:40]}})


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
