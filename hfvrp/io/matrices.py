"""Read km, minutes or roads from each place to each other: a labelled square, a bare one, or a list.

Rows are read one at a time: a matrix can be large.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hfvrp.io import cells
from hfvrp.io.headers import COLUMN_OF, HINTS, KM, MINUTES, bare, split_header
from hfvrp.io.limits import MOST_MATRIX_BYTES
from hfvrp.io.sheets import Row, Sheet, find_table, open_sheets
from hfvrp.model.case import Case
from hfvrp.model.errors import MOST_FAULTS_SHOWN, InputError, suggest
from hfvrp.model.section import LARGEST
from hfvrp.model.units import HOUR

LONGEST_TYPICAL_KM = 2000  # A median above this is in metres.
SLOWEST_TYPICAL_KMH, FASTEST_TYPICAL_KMH = 2.5, 300
OTHER_LABELS = "If another column of the orders has the labels, add --column place=HEADER"
FROM = re.compile(
    r"(from|origin|source|start)(id|node|place|location)?|(起点|起始点|出发地|始发地)(编号|id)?"
)
TO = re.compile(r"(to|dest|destination|target|end)(id|node|place|location)?|(终点|目的地|到达地)(编号|id)?")


class Quantity(NamedTuple):
    name: str
    called: str  # What a column, a corner cell or a sheet that holds it is called.
    units: dict[str, float]


DISTANCES = Quantity("distances", r"dist|length|距离|里程|\b(km|m|mi|miles|met(re|er)s|公里|千米|米)\b", KM)
TIMES = Quantity(
    "minutes", r"time|dur|时间|时长|耗时|\b(min(ute)?s?|h|hours|s|sec(ond)?s?|tm|分钟|小时|秒)\b", MINUTES
)
ROADS = Quantity("roads", r"\b(roads?|class|type|curve)\b|道路|路型", {})


def _quantity(label: Any) -> Quantity | None:
    words = cells.folded(label).replace("_", " ")
    return next((each for each in (TIMES, DISTANCES, ROADS) if re.search(each.called, words)), None)


def read_matrix(
    source: str | Path | pd.DataFrame, case: Case | pd.DataFrame, quantity: Quantity
) -> tuple[np.ndarray, list[str]]:
    """The value from row to column, in the order of the nodes, and notes. Other places are ignored.

    Distances are read for a table of nodes. Minutes and roads are read for the case that they join.
    """
    labellings = _labellings(case.nodes if isinstance(case, Case) else case)
    sheets = _sheets_for(quantity, source)
    workbook = [sheet for sheet in sheets if not sheet.delimiter]
    squares = [(sheet, rows) for sheet in sheets if (rows := _bare_square(sheet, labellings))]
    squares = [pair for pair in squares if len(workbook) < 2 or _holds(pair[0]) in (quantity, None)]
    roads = list(case.params.roads) if isinstance(case, Case) else []
    if squares:
        (sheet, rows), column = squares[0], "id"
        reader, rivals = _Reader(sheet, labellings[column], quantity, roads), len(squares) > 1
        reader.read_rows(zip(reader.places, rows, strict=True), list(range(len(rows))), len(rows))
        reader.notes.append(f"{sheet.name} has no labels, so it is read in the order of the table of orders.")
    else:
        sheet = _find_header(sheets, labellings, alone=len(workbook) < 2)
        rows = list(sheet.rows) if (ends := _ends(sheet.header)) else []
        found = {row[at] for _, row in rows for at in ends or () if at < len(row)} or sheet.header
        column = _best_labelling(labellings, found)
        reader, rivals = _Reader(sheet, labellings[column], quantity, roads), bool(sheet.rivals and not ends)
        reader.read_list(rows, *ends) if ends else reader.read_square()
    if rivals and _holds(sheet) != quantity:
        if quantity != DISTANCES:
            fix = f"Name its tab '{quantity.name}'"
            raise InputError(f"{source}: several sheets could hold the {quantity.name}. {fix}.")
        reader.notes.append(f"Of several sheets that could hold the distances, {sheet.name} is read.")
    if column != "id":
        reader.notes.append(f"The labels in {sheet.name} are those of column '{column}'.")
    values = reader.finish()
    if not reader.unit and quantity != ROADS:
        _check_unit(sheet.name, values[0], case.distances[0] if isinstance(case, Case) else None)
    return values, reader.notes


def _sheets_for(quantity: Quantity, source: str | Path | pd.DataFrame) -> list[Sheet]:
    """One workbook may hold all three matrices. The likeliest sheet comes first."""
    if isinstance(source, pd.DataFrame) and source.shape[0] == source.shape[1] and not _ends(list(source)):
        source = source.rename_axis(source.index.name or "from")
    sheets = open_sheets(source if isinstance(source, pd.DataFrame) else Path(source), MOST_MATRIX_BYTES)
    return sorted(sheets, key=lambda sheet: (_holds(sheet) != quantity, _holds(sheet) is not None))


def _holds(sheet: Sheet) -> Quantity | None:
    return _quantity(sheet.title) or _quantity(sheet.top[0][1][0])


def _find_header(sheets: list[Sheet], labellings: dict[str, list[str]], alone: bool) -> Sheet:
    matchers, ids = [cells.matcher(labels) for labels in labellings.values()], labellings["id"]

    def fit(row: list[Any]) -> int:
        # In the orders' own workbook, from and to may head their windows.
        if _ends(row) and (
            alone or not {COLUMN_OF.get(split_header(cell)[0]) for cell in row} & {"id", "x", "lon"}
        ):
            return len(ids) + 1
        return max(len(set(map(match, row)) - {None}) for match in matchers)

    wanted = f"from and to, or with the ids of the nodes, such as '{ids[0]}' and '{ids[-1]}'"
    return find_table(sheets, fit, f"{wanted}. {OTHER_LABELS}")


def _check_unit(source: str, first_row: np.ndarray, km: np.ndarray | None) -> None:
    """`km` are the same legs' distances, if these are their minutes."""
    where = "in the corner cell of a labelled matrix, or in the header of a list"
    if km is None and (typical := np.median(first_row[1:])) > LONGEST_TYPICAL_KM:
        raise InputError(f"{source}: distances such as {typical:g} look like metres. Write m or km {where}.")
    if km is not None and (driven := (km > 0) & (first_row > 0)).any():
        speed = np.median(km[driven] / first_row[driven]) * HOUR
        if not SLOWEST_TYPICAL_KMH <= speed <= FASTEST_TYPICAL_KMH:
            unit = "seconds" if speed < HOUR else "hours"
            cause = f"as minutes these give {speed:.3g} km/h, so they look like {unit}"
            raise InputError(f"{source}: {cause}. Write s, min or h {where}.")


def _labellings(nodes: pd.DataFrame) -> dict[str, list[str]]:
    """The columns whose values might label a matrix, best first. An empty cell stands for the id."""
    hinted = [name for name in nodes if re.search(HINTS["place"], cells.folded(name))]
    return {
        name: [
            node if pd.isna(cell) else cells.text(cell) or node
            for node, cell in zip(nodes["id"], nodes[name], strict=True)
        ]
        for name in dict.fromkeys(["place", "id", *hinted])
        if name in nodes
    }


def _best_labelling(labellings: dict[str, list[str]], found: Iterable[Any]) -> str:
    """A column `place` of towns does not label a matrix of ids, and a missing id is no reason to look on."""
    share = {
        name: len(set(map(cells.matcher(labels), found)) - {None}) / len(set(labels))
        for name, labels in labellings.items()
    }
    best = max((name for name in ("place", "id") if name in share), key=share.__getitem__)
    whole = [name for name in share if share[name] == 1 and len(set(labellings[name])) > 1]
    return whole[0] if share[best] <= 0.5 and whole else best


def _ends(header: list[Any]) -> tuple[int, int] | None:
    """The columns from and to, if this heads a list."""
    words = list(map(bare, header[:20]))
    ends = [next((at for at, word in enumerate(words) if end.fullmatch(word)), None) for end in (FROM, TO)]
    return None if ends[0] is None or ends[1] is None or len(header) < 3 else (ends[0], ends[1])


def _bare_square(sheet: Sheet, labellings: dict[str, list[str]]) -> list[Row] | None:
    """A sheet of nothing but numbers under its titles, with one row and column for each node."""
    size = len(labellings["id"])
    top = [row for _, row in sheet.top]
    titles = next((at for at, row in enumerate(top) if sum(map(bool, map(cells.text, row))) > 1), len(top))
    block = [row[:size] for row in top[titles:]]
    if len(block) < 2 or any(len(row) < size or any(map(cells.text, row[size:])) for row in top[titles:]):
        return None
    across, down = ([_roughly(cell) for cell in edge] for edge in (block[0], [row[0] for row in block]))
    diagonal = {_roughly(row[at]) for at, row in enumerate(block[:size]) if at}
    if len(diagonal) > 1 or np.isnan(across + down).mean() >= 0.5:
        return None
    # Whole numbers along both edges may be the labels of a matrix that lacks a node.
    if (
        across[1 : len(down)] == down[1:]
        and len(set(across[1:])) == size - 1
        and not np.mod(across[1:], 1).any()
    ):
        edge = set(map(cells.text, block[0][1:]))
        if cells.text(block[0][0]) != "0" or any(edge <= set(labels) for labels in labellings.values()):
            return None
    rest = list(islice(sheet.rows, size))
    sheet.rows = chain(rest, sheet.rows)
    return sheet.top[titles:] + rest if len(block) + len(rest) == size else None


def _roughly(cell: Any) -> float:
    try:
        return 0 if cells.is_blank(cell) else cells.number(cell, ".")
    except ValueError:
        return math.nan


class _Reader:
    """Fills a matrix with one row and column for each place."""

    def __init__(self, sheet: Sheet, labels: list[str], quantity: Quantity, roads: list[str]) -> None:
        self.sheet, self.quantity, self.roads, self.unit = sheet, quantity, roads, ""
        self.notes, self.faults = list[str](), list[str]()
        self.labels, self.places = labels, list(dict.fromkeys(labels))
        self.match, self.position = cells.matcher(labels), {name: at for at, name in enumerate(self.places)}
        self.road = cells.matcher(self.roads)
        self.empty: Any = "" if self.quantity == ROADS else 0.0
        self.values = np.full(
            (len(self.places),) * 2, self.empty, object if self.quantity == ROADS else float
        )

    def read_square(self) -> None:
        header, sample = self.sheet.header, list(islice(self.sheet.rows, 20))
        if sample and len(sample[0][1]) > len(header) and self.match(header[0]):  # R writes no corner cell.
            header = ["", *header]
        edge = _column_of_labels(header, [row for _, row in sample], self.match)
        labels = [None if at == edge else self.match(cell) for at, cell in enumerate(header)]
        self._check_labels("column", labels)
        self._take_unit(header[edge])
        column_of = {name: at for at, name in enumerate(labels)}
        rows = (
            (self.match(row[1][edge]), row) for row in chain(sample, self.sheet.rows) if len(row[1]) > edge
        )
        self.read_rows(
            (pair for pair in rows if pair[0]), [column_of[name] for name in self.places], len(header)
        )

    def read_rows(self, rows: Iterable[tuple[Any, Row]], order: list[int], width: int) -> None:
        rows, seen = iter(rows), []
        sample = list(islice(rows, 20))
        mark = self._mark(row[at] for _, (_, row) in sample for at in order[:200] if at < len(row))
        for name, (number, row) in chain(sample, rows):
            seen.append(name)
            if self.sheet.delimiter and any(map(cells.text, row[width:])):
                self.faults.append(f"row {number}: {len(row)} cells under {width} headers")
            row += [""] * (width - len(row))
            given = [row[at] for at in order]
            given[self.position[name]] = self.empty  # The diagonal is often left empty.
            self.values[self.position[name]], causes = self._parse(given, mark)
            self.faults += [
                f"row {number} (from '{name}'), column '{self.places[at]}': {cause}" for at, cause in causes
            ]
            if len(self.faults) > 20 * MOST_FAULTS_SHOWN or len(seen) > 2 * len(order):
                raise InputError.listing(
                    f"{self.sheet.name}, up to row {number}", self.faults or ["rows are repeated"]
                )
        self._check_labels("row", seen)

    def read_list(self, rows: list[Row], origin: int, destination: int) -> None:
        header, size = self.sheet.header, len(self.places)
        rest = {
            at: _quantity(cell)
            for at, cell in enumerate(header)
            if at not in (origin, destination) and cells.text(cell)
        }
        fitting = [at for at in rest if rest[at] == self.quantity or (len(rest) == 1 and not rest[at])]
        if len(fitting) != 1:
            raise InputError(
                f"{self.sheet.name}: beside from and to, head just one column '{self.quantity.name}'"
            )
        if self.quantity == DISTANCES and TIMES in rest.values():
            self.notes.append(
                f"{self.sheet.name} has driving times too, which count if it is also given as --minutes."
            )
        self._take_unit(header[fitting[0]])
        numbers, legs, given = [], [], []
        for number, row in rows:
            if self.sheet.delimiter and any(map(cells.text, row[len(header) :])):
                self.faults.append(f"row {number}: {len(row)} cells under {len(header)} headers")
            row += [""] * (len(header) - len(row))
            one, other = self.match(row[origin]), self.match(row[destination])
            if one and other and one != other:
                numbers.append(number)
                legs.append(self.position[one] * size + self.position[other])
                given.append(row[fitting[0]])
        values, causes = self._parse(given, self._mark(given[:4000]))
        self.faults += [f"row {numbers[at]}: {cause}" for at, cause in causes]
        listed = np.eye(size, dtype=bool)
        self.values.flat[legs], listed.flat[legs] = values, True
        for at in np.flatnonzero(self.values.flat[legs] != values):
            self.faults.append(f"row {numbers[at]}: a later row gives another value for this leg")
        if self.quantity != ROADS:  # A road that is not listed has the usual speed.
            if (listed & listed.T).sum() == size > 1:
                self.values, listed = self.values + self.values.T, listed | listed.T
                self.notes.append(
                    f"{self.sheet.name} lists no leg in both directions, so each holds both ways."
                )
            lacking = np.argwhere(~listed)[: 20 * MOST_FAULTS_SHOWN]
            self.faults += [
                f"no row leads from '{self.places[one]}' to '{self.places[other]}'" for one, other in lacking
            ]

    def finish(self) -> np.ndarray:
        if self.faults:
            raise InputError.listing(self.sheet.name, self.faults)
        rows = [self.position[label] for label in self.labels]
        return self.values if len(rows) == len(self.places) else self.values[np.ix_(rows, rows)]

    def _take_unit(self, label: Any) -> None:
        words = re.findall(r"[^\W_]+", cells.folded(label))
        self.unit = next((word for word in words if word in self.quantity.units), "")
        other = TIMES if self.quantity == DISTANCES else DISTANCES
        if self.quantity != ROADS and not self.unit and set(words) & set(other.units):
            raise InputError(
                f"{self.sheet.name}: '{cells.text(label)}' heads {other.name}, not {self.quantity.name}"
            )

    def _mark(self, sample: Iterable[Any]) -> str | None:
        return cells.decimal_mark(cells.decimal_marks(sample), self.sheet.delimiter)

    def _check_labels(self, what: str, labels: list[Any]) -> None:
        counts = Counter(labels)
        if wrong := [
            f"{counts[name] or 'no'} {what}s are labelled '{name}'"
            for name in self.places
            if counts[name] != 1
        ]:
            hint = [OTHER_LABELS] if len(wrong) > len(self.places) / 2 else []
            raise InputError.listing(self.sheet.name, hint + wrong + self.faults)

    def _parse(self, given: list[Any], mark: str | None) -> tuple[np.ndarray, list[tuple[int, str]]]:
        """The values of these cells, and the position and cause of each that cannot be read."""
        if mark == "." and self.quantity != ROADS:
            with suppress(ValueError, TypeError, OverflowError):  # Clean cells, at NumPy's speed.
                values = np.array(given, dtype=float) * self.quantity.units.get(self.unit, 1)
                if ((values >= 0) & (values <= LARGEST)).all():
                    return values, []
        values, causes = np.full(len(given), self.empty, self.values.dtype), []
        for at, cell in enumerate(given):
            try:
                values[at] = self._value(cell, mark)
            except ValueError as error:
                causes.append((at, f"'{cells.text(cell):.40}' {error}" if cells.text(cell) else "is empty"))
        return values, causes

    def _value(self, cell: Any, mark: str | None) -> Any:
        if self.quantity == ROADS:
            if self.road(cell) or cells.is_blank(cell):
                return self.road(cell) or ""
            known = suggest(cell, self.roads) if self.roads else "They name none."
            raise ValueError(f"is not among the parameters' roads. {known}")
        if self.quantity == TIMES and (time := cells.clock_time(cell)) and not time[0]:
            return time[1]
        value = cells.number(cell, mark, self.quantity.units, self.quantity.units.get(self.unit, 1))
        if not 0 <= value <= LARGEST:
            raise ValueError(
                f"is not a {'time' if self.quantity == TIMES else 'distance'} from 0 to {LARGEST:g}"
            )
        return value


def _column_of_labels(header: list[Any], rows: list[list[Any]], match: Callable[[Any], str | None]) -> int:
    """The one that best repeats the header. Distances can look like ids, but they stand under an id."""
    names = {match(cell) or cells.text(cell) for cell in header} - {""}

    def fit(at: int) -> tuple[bool, int]:
        below = {match(row[at]) or cells.text(row[at]) for row in rows if at < len(row)}
        return match(header[at]) is None, len(below & names)

    return max([*range(min(len(header), 10)), len(header) - 1], key=fit)
