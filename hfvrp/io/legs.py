"""Read the value of each leg into a matrix. Rows are read one at a time: a matrix can be large."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from hfvrp.io import cells
from hfvrp.io.casefile import CaseFile, ask
from hfvrp.io.headers import KM, MINUTES
from hfvrp.io.sheets import Row, Sheet
from hfvrp.model.errors import MOST_FAULTS_SHOWN, InputError, suggest
from hfvrp.model.section import LARGEST

OTHER_LABELS = ask("Another column of the orders may have the labels", {"columns": {"place": "HEADER"}})
NO_ROAD = 9999.0  # Km or minutes, which no plan can afford.


class Quantity(NamedTuple):
    name: str
    key: str  # In a case file.
    called: str  # What a column, a corner cell or a sheet that holds it is called.
    units: dict[str, float]


DISTANCES = Quantity(
    "distances", "matrix", r"dist|length|距离|里程|\b(km|m|mi|miles|met(re|er)s|公里|千米|米)\b", KM
)
TIMES = Quantity(
    "minutes",
    "minutes",
    r"time|dur|时间|时长|耗时|\b(min(ute)?s?|h|hours|s|sec(ond)?s?|tm|分钟|小时|秒)\b",
    MINUTES,
)
ROADS = Quantity("roads", "roads", r"\b(roads?|class|type|curve)\b|道路|路型", {})


def quantity_of(label: Any) -> Quantity | None:
    words = cells.folded(label).replace("_", " ")
    return next((each for each in (TIMES, DISTANCES, ROADS) if re.search(each.called, words)), None)


class MatrixBuilder:
    """Fills a matrix with one row and column for each place."""

    def __init__(
        self, sheet: Sheet, labels: list[str], quantity: Quantity, roads: list[str], file: CaseFile
    ) -> None:
        self.sheet, self.quantity, self.roads, self.file = sheet, quantity, roads, file
        self.unit = cells.folded(file.units.get(quantity.key, ""))
        self.closed = set(map(cells.loose, file.empty.get(quantity.key, ())))
        self.notes, self.faults = list(sheet.notes), list[str]()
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
            at: quantity_of(cell)
            for at, cell in enumerate(header)
            if at not in (origin, destination) and cells.text(cell)
        }
        fitting = [at for at in rest if rest[at] == self.quantity or (len(rest) == 1 and not rest[at])]
        file, key = self.file, self.quantity.key
        if chosen := getattr(file, key).column:
            fitting = [at for at in rest if cells.loose(header[at]) == cells.loose(chosen)]
        if len(fitting) != 1:
            doubt = f"{self.sheet.name}: no one column is known to hold the {self.quantity.name}"
            raise InputError(ask(doubt, *(file.other(key, column=cells.text(header[at])) for at in rest)))
        if self.quantity == DISTANCES and TIMES in rest.values() and not file.minutes:
            doubt = f"{self.sheet.name} has driving times too, which are not used"
            self.notes.append(ask(doubt, {"minutes": file.other(key)[key]["file"]}))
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
            self.values[~listed] = NO_ROAD
            for one, other in () if "" in self.closed else np.argwhere(~listed)[: 20 * MOST_FAULTS_SHOWN]:
                self.faults.append(
                    self._no_road(f"no row leads from '{self.places[one]}' to '{self.places[other]}'", "")
                )

    def finish(self) -> np.ndarray:
        if self.faults:
            raise InputError.listing(self.sheet.name, self.faults)
        rows = [self.position[label] for label in self.labels]
        return self.values if len(rows) == len(self.places) else self.values[np.ix_(rows, rows)]

    def _take_unit(self, label: Any) -> None:
        words = re.findall(r"[^\W_]+", cells.folded(label))
        units = self.quantity.units
        own = next((word for word in words if word in units), "")
        if own and self.unit and units[own] != units[self.unit]:
            raise InputError(f"{self.sheet.name}: its header says {own}, but the case file says {self.unit}")
        self.unit = own or self.unit
        other = TIMES if self.quantity == DISTANCES else DISTANCES
        if self.quantity != ROADS and not own and set(words) & set(other.units):
            raise InputError(
                f"{self.sheet.name}: '{cells.text(label)}' heads {other.name}, not {self.quantity.name}"
            )

    def _mark(self, sample: Iterable[Any]) -> str | None:
        return self.file.decimal or cells.decimal_mark(cells.decimal_marks(sample), self.sheet.delimiter)

    def _check_labels(self, what: str, labels: list[Any]) -> None:
        counts = Counter(labels)
        if wrong := [
            f"{counts[name] or 'no'} {what}s are labelled '{name}'"
            for name in self.places
            if counts[name] != 1
        ]:
            hint: list[str] = [OTHER_LABELS] if len(wrong) > len(self.places) / 2 else []
            if self.file.depot and not (hint or counts[self.places[0]]):
                hint = [ask("The depot may have another label", self.file.other("depot", place="LABEL"))]
            raise InputError.listing(self.sheet.name, hint + wrong + self.faults)

    def _parse(self, given: list[Any], mark: str | None) -> tuple[np.ndarray, list[tuple[int, str]]]:
        """The values of these cells, and the position and cause of each that cannot be read."""
        if mark == "." and self.quantity != ROADS and not re.search(r"\d", "".join(self.closed)):
            with suppress(ValueError, TypeError, OverflowError):  # Clean cells, at NumPy's speed.
                values = np.array(given, dtype=float) * self.quantity.units.get(self.unit, 1)
                if ((values >= 0) & (values <= LARGEST)).all():
                    return values, []
        values, causes = np.full(len(given), self.empty, self.values.dtype), []
        for at, cell in enumerate(given):
            try:
                values[at] = self._value(cell, mark)
            except ValueError as error:
                cause = f"'{cells.text(cell):.40}' {error}" if cells.text(cell) else "is empty"
                if isinstance(error, cells.TwoReadings):
                    cause = ask(cause, {"decimal": "."}, {"decimal": ","})
                elif self.quantity != ROADS and not isinstance(cell, cells.Uncalculated):
                    cause = self._no_road(cause, cells.text(cell)[:40])
                causes.append((at, cause))
        return values, causes

    def _no_road(self, cause: str, value: str) -> str:
        return ask(f"{cause}. That may stand for a leg with no road", {"empty": {self.quantity.key: value}})

    def _value(self, cell: Any, mark: str | None) -> Any:
        if self.quantity == ROADS:
            if self.road(cell) or cells.is_blank(cell):
                return self.road(cell) or ""
            known = suggest(cell, self.roads) if self.roads else "They name none."
            raise ValueError(f"is not among the parameters' roads. {known}")
        if cells.loose(cell) in self.closed:
            return NO_ROAD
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
