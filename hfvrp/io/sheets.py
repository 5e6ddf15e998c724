"""Find a table in delimited text, a workbook or a DataFrame, and hand over its rows."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from hfvrp.io import cells, limits
from hfvrp.io.casefile import ask
from hfvrp.io.text import OLD_OFFICE, ZIP, decode, encoding_of, read_bytes
from hfvrp.io.workbooks import worksheets
from hfvrp.model.errors import InputError, suggest

Row = tuple[int, list[Any]]  # Its number as a spreadsheet shows it, and its cells. An empty cell is "".
DELIMITERS = ",;\t|，"
LINE = re.compile(r".*\n|.+")


@dataclass
class Sheet:
    name: str
    rows: Iterator[Row]  # Without the empty ones. After `find_table`, those below the header.
    delimiter: str = ""
    title: str = ""  # On its tab, in a workbook.
    top: list[Row] = field(default_factory=list)  # The first rows, among which the header is sought.
    header: list[Any] = field(default_factory=list)
    rivals: list["Sheet"] = field(default_factory=list)  # Other sheets that seem to hold such a table.
    notes: list[str] = field(default_factory=list)

    def listed(self, most: int) -> list[Row]:
        rows, count = [], 0
        for number, row in self.rows:
            rows.append((number, row + [""] * (len(self.header) - len(row))))
            count += len(rows[-1][1])
            if len(rows) > most or count > limits.MOST_CELLS:
                raise InputError(
                    f"{self.name}: over the limit of {most:,} rows or {limits.MOST_CELLS:,} cells"
                )
        return rows


def find_table(sheets: list[Sheet], fit: Callable[[list[Any]], float], wanted: str) -> Sheet:
    """Of all sheets, delimiters and first rows, take the header with the best `fit`; the first, on a tie."""
    fits = [[fit(row) for _, row in sheet.top] for sheet in sheets]
    scores, sheet = max(zip(fits, sheets, strict=True), key=lambda pair: max(pair[0]))
    if not (best := max(scores)):
        first = ", ".join(map(str, sheet.top[0][1]))
        raise InputError(f"{sheet.name}: found no header row with {wanted}. The first row is {first!r:.100}.")
    at = scores.index(best)
    sheet.header, sheet.rows = sheet.top[at][1], chain(sheet.top[at + 1 :], sheet.rows)
    sheet.rivals = [
        other
        for scores, other in zip(fits, sheets, strict=True)
        if max(scores) >= max(1, min(best, 3)) and other.name != sheet.name
    ]
    return sheet


def sheet_called(title: str | None, sheets: list[Sheet]) -> list[Sheet]:
    """All of them, if there is no `title`."""
    if title is None:
        return sheets
    titles = [cells.text(sheet.title) for sheet in sheets]
    if not (found := cells.matcher(titles)(title)):
        known = suggest(title, titles) if any(titles) else "Only a workbook has sheets."
        raise InputError(f"{sheets[0].name.partition(', sheet ')[0]}: no visible sheet is '{title}'. {known}")
    return [sheets[titles.index(found)]]


def open_sheets(
    source: Path | pd.DataFrame, limit: int = limits.MOST_BYTES, encoding: str | None = None
) -> list[Sheet]:
    """Each sheet of a workbook, or a text under each delimiter, with its `top` read."""
    sheets = _readings(source, limit, encoding)
    for sheet in sheets:
        try:
            sheet.top.extend(
                islice(sheet.rows, 1 if isinstance(source, pd.DataFrame) else limits.MOST_TITLE_ROWS + 1)
            )
        except InputError as error:
            if not sheet.delimiter:
                raise
            sheet.rows = _failing(error)  # It matters only if this delimiter turns out to be the right one.
    if not any(sheet.top for sheet in sheets):
        raise InputError(
            f"{'table' if isinstance(source, pd.DataFrame) else source}: there are no rows to read"
        )
    return [sheet for sheet in sheets if sheet.top]


def _failing(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _readings(source: Path | pd.DataFrame, limit: int, encoding: str | None) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        table = (
            source.reset_index(allow_duplicates=True) if source.index.name not in (None, *source) else source
        )
        values = table.astype(object).where(table.notna(), "").to_numpy().tolist()
        return [Sheet("table", _filled(enumerate([list(table.columns), *values], start=-1)))]
    data = read_bytes(source, limit)
    if data.startswith((ZIP, OLD_OFFICE)):
        tabs = worksheets(data, str(source))
        return [Sheet(f"{source}, sheet '{title}'", _filled(rows), title=title) for title, rows in tabs]
    guess = encoding_of(data, encoding)
    text, notes = decode(data, str(source), guess), list[str]()
    is_guessed = not (encoding or guess.startswith("utf"))
    if is_guessed and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        doubt = f"Warning: the encoding of {source.name} is guessed to be {guess}, which gives '{word[0]}'"
        notes.append(ask(doubt, {"encoding": guess}, is_likely=True))
    if text.count("\n") > (most := limits.MOST_LINES * limit // limits.MOST_BYTES):
        raise InputError(f"{source}: over the limit of {most:,} lines")
    for line in LINE.finditer(text):
        if len(line[0]) > limits.MOST_COLUMNS <= max(map(line[0].count, DELIMITERS)):
            raise InputError(f"{source}: over the limit of {limits.MOST_COLUMNS:,} columns")
    return [
        Sheet(str(source), _filled(_split(text, mark, str(source))), mark, notes=notes) for mark in DELIMITERS
    ]


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if any(str(cell).strip() for cell in row[1]))


def _split(text: str, delimiter: str, source: str) -> Iterator[Row]:
    lines = (line[0] for line in LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number, widest = 0, 2
    try:
        for number, row in enumerate(reader, start=1):
            widest = max(widest, len(row))
            # An open quote takes in the rows that follow, and their orders would vanish.
            if reader.line_num > number and any(
                "\n" in c and c.count(delimiter) >= widest - 1 > 1 for c in row
            ):
                raise InputError(f'{source}: row {number}: a quote (") is opened and not closed')
            yield number, row
    except csv.Error as error:
        raise InputError(f"{source}: row {number + 1}: {error}. Is a quote left open?") from None
