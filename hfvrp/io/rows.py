"""Gather the rows of orders: from which sheet, which of them, and what other sheets add to each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from hfvrp.io import cells
from hfvrp.io.casefile import CaseFile, Join, Lines, Question, Rows, ask
from hfvrp.io.columns import Column, column_called, kind_of
from hfvrp.io.headers import COLUMN_OF, UNITS, split_header
from hfvrp.io.limits import MOST_ROWS
from hfvrp.io.sheets import Row, Sheet, find_table, open_sheets, sheet_called
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.nodes import Fault

WIDEST_TABLE = 100  # Columns. A wider sheet is a matrix.


@dataclass
class Table:
    columns: list[Column]  # The first is from the sheet of the orders.
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unmatched: list[Fault] = field(default_factory=list)  # Rows that a join found nothing for.
    keys: list[Column] = field(default_factory=list)  # Those of its own columns that it was joined by.
    other_sheets: list[Sheet] = field(default_factory=list)


def gather(file: CaseFile) -> Table:
    sheets = open_sheets(file.path(file.orders.file), encoding=file.encoding)
    table = _read(sheets, file.orders, file)
    for join in file.join:
        is_ours = isinstance(join.file, str) and not join.file
        theirs = open_sheets(file.path(file.orders.file if is_ours else join.file), encoding=file.encoding)
        _join(table, _read(theirs, join, file), join, file)
    read = {column.sheet.name for column in table.columns}
    table.other_sheets = [sheet for sheet in sheets if sheet.name not in read]
    return table


def meaning(header: Any, file: CaseFile) -> str:
    """The model's name for the column under this header, if it has one."""
    chosen = (
        name for name, each in file.columns.items() if each and cells.folded(each) == cells.folded(header)
    )
    return next(chosen, None) or COLUMN_OF.get(split_header(header)[0], "")


def _read(sheets: list[Sheet], source: Rows, file: CaseFile) -> Table:
    keys = {cells.folded(header) for join in file.join for header in join.by}
    keys |= set(map(cells.folded, source.where))

    def fit(row: list[Any]) -> float:
        words = [cell for cell in map(cells.folded, row) if cell]
        known = len({meaning(word, file) or word for word in words if meaning(word, file) or word in keys})
        if known < 2 and any(re.match(r"-?\d", word) for word in words):
            return 0  # A row of data, such as '7, customer, 3, 4'.
        # Of rows with few known headers, the widest is the header and the others are titles.
        return known + 1 - 1 / len(words) if known < 2 and words else known

    sheets = sheet_called(source.sheet, sheets)
    if source.headers:
        sheets = [max(sheets, key=lambda sheet: len(sheet.top[-1][1]))]
        sheets[0].top.insert(0, (0, source.headers))
    answers = {"columns": {"x": "HEADER", "y": "HEADER"}}, file.other("orders", headers=["id", "x", "y"])
    wanted = "columns such as id, x, y, lon, lat, delivery, ready and due"
    sheet = find_table(sheets, fit, wanted if isinstance(source, Join) else ask(wanted, *answers))
    names = [meaning(header, file) or "key" * (cells.folded(header) in keys) for header in sheet.header]
    # A note in a column of the user's own does not make a row a node.
    known = [at for at, name in enumerate(names) if name not in ("", "place", "name", "address")]
    rows = [
        (number, row)
        for number, row in sheet.listed(MOST_ROWS)
        if str(row) != str(sheet.header)
        and not all(cells.is_blank(row[at]) for at in known or range(len(row)))
    ]
    table = Table([], notes=list(sheet.notes))
    if skipped := [f"{number} ({_glimpse(row)})" for number, row in rows if number in source.skip]:
        table.notes.append(f"Skipped in {sheet.name}: row {', row '.join(skipped)}.")
    rows = [(number, row) for number, row in rows if number not in source.skip]
    below = {at: cells.folded(rows[0][1][at]).strip("()[] ") for at in known if rows and names[at] in UNITS}
    has_units = any(unit in UNITS[names[at]] for at, unit in below.items())
    has_units &= not any(re.search(r"\d", unit.replace("m3", "")) for unit in below.values())
    table.columns = _columns(sheet, rows.pop(0)[1] if has_units else None, rows)
    for at, (number, row) in enumerate(rows):
        if sheet.delimiter and any(map(cells.text, row[len(sheet.header) :])):
            fix = f"Put quotes around a value that holds {sheet.delimiter!r}"
            cause = f"{len(row)} cells under {len(sheet.header)} headers. {fix}"
            if source.where or isinstance(source, Join):  # Such a row can be neither chosen nor matched.
                raise InputError(f"{sheet.name}: row {number}: {cause}")
            table.faults.append(Fault(at, "", cause))
    for header, values in source.where.items():
        _choose(table, column_called(header, table.columns, "where"), source, values, file)
    return table


def _glimpse(row: list[Any]) -> str:
    return f"{', '.join(filter(None, map(cells.text, row))):.40}"


def _columns(sheet: Sheet, units: list[Any] | None, rows: list[Row]) -> list[Column]:
    """A missing header is 'column 5'."""
    columns: list[Column] = []
    for at, cell in enumerate(sheet.header):
        (word, unit), title = split_header(cell), cells.text(cell) or f"column {at + 1}"
        unit = unit or (cells.folded(units[at]).strip("()[] ") if units else "")
        columns.append(
            Column(title, word, unit, [row[at] for _, row in rows], sheet, [each for each, _ in rows])
        )
    return _numbered(columns)


def _numbered(columns: list[Column]) -> list[Column]:
    """A header that comes again is 'window (2)'."""
    seen = Counter[str]()
    for column in columns:
        seen[column.header] += 1
        column.header += f" ({seen[column.header]})" if seen[column.header] > 1 else ""
    return columns


def picked(column: Column, rows: list[int | None]) -> Column:
    """These of its cells, with an empty one for each None."""
    return replace(
        column,
        cells=["" if at is None else column.cells[at] for at in rows],
        rows=[None if at is None else column.rows[at] for at in rows],
    )


def _stations(table: Table, file: CaseFile) -> set[int]:
    """The rows that are depots or chargers, which serve whatever orders are chosen."""
    kinds = (column for column in table.columns if meaning(column.header, file) == "kind")
    return {
        at
        for column in kinds
        for at, cell in enumerate(column.cells)
        if kind_of(cell, file) in ("depot", "charger")
    }


def _choose(table: Table, column: Column, source: Rows, values: list[str], file: CaseFile) -> None:
    """A date chooses its cells whatever their time of day."""
    wanted, found = set(map(cells.loose, values)), list(map(cells.loose, column.cells))
    found = [value if value in wanted else re.sub(r"(?<=\d)[ t]\d\d?:\d\d.*", "", value) for value in found]
    if absent := [value for value in values if cells.loose(value) not in found]:
        known = suggest(absent[0], dict.fromkeys(map(cells.text, column.filled)))
        raise InputError(
            f"{column.sheet.name}: where: no row has '{absent[0]}' under '{column.header}'. {known}"
        )
    blank = {at for at, cell in enumerate(column.cells) if cells.is_blank(cell) and found[at] not in wanted}
    stations = blank & _stations(table, file)
    if (lost := sorted(blank - stations)) and source is file.orders:
        which = f"{len(lost)}, from row {column.rows[lost[0]]} on"
        doubt = f"Warning: rows with no '{column.header}' are left out: {which}"
        answer = file.other("orders", where=file.orders.where | {column.header: [*values, ""]})
        table.notes.append(ask(f"{doubt}. They may belong to the orders", answer))
    kept: list[int | None] = [at for at, value in enumerate(found) if value in wanted or at in stations]
    table.columns = [picked(each, kept) for each in table.columns]
    if others := [value for value in dict.fromkeys(found) if value and value not in wanted]:
        listing = ", ".join(f"'{cells.text(column.cells[found.index(value)])}'" for value in others[:8])
        table.notes.append(
            f"Left out the rows whose '{column.header}' is {listing}{', ...' * (len(others) > 8)}."
        )


def _join(table: Table, other: Table, join: Join, file: CaseFile) -> None:
    ours = column_called(join.by[0], table.columns, "by")
    theirs = column_called(join.by[-1], other.columns, "by")
    rows_of = defaultdict[str | None, list[int]](list)
    for at, cell in enumerate(theirs.cells):
        if not cells.is_blank(cell):
            rows_of[cells.text(cell)].append(at)
    match, matched = cells.matcher(map(str, rows_of)), list[int | None]()
    for at, cell in enumerate(ours.cells):
        found, key = rows_of.get(match(cell), []), f"'{cells.text(cell)}' under '{theirs.header}'"
        if not found:
            table.unmatched.append(Fault(at, "", f"no row of {theirs.sheet.name} has {key}"))
        elif len(found) > 1:
            rows = " and ".join(str(theirs.rows[each]) for each in found[:2])
            fix = f"In a case file, leave one out of the join with `skip: [{theirs.rows[found[1]]}]`"
            table.faults.append(Fault(at, "", f"rows {rows} of {theirs.sheet.name} both have {key}. {fix}"))
        matched.append(found[0] if found else None)
    stations = sorted(_stations(other, file) - set(matched))
    for column in table.columns:
        is_name = column is ours or meaning(column.header, file) == "id"
        column.cells = column.cells + [theirs.cells[at] if is_name else "" for at in stations]
        column.rows = column.rows + [None] * len(stations)
    added = [picked(column, [*matched, *stations]) for column in other.columns if column is not theirs]
    table.columns = _numbered(table.columns + added)
    table.keys.append(ours)
    table.notes += other.notes


def joins(table: Table, lacking: set[str], is_vital: bool, file: CaseFile) -> Iterator[tuple[str, Question]]:
    """By name, the other sheets that share a key with the table, and have columns that it is `lacking`.

    If those are vital, any column of numbers might be one.
    """
    for sheet in table.other_sheets if lacking else ():
        headers = {meaning(cell, file) for _, row in sheet.top for cell in row[:WIDEST_TABLE]}
        if len(sheet.top[-1][1]) > WIDEST_TABLE or not (is_vital or headers & lacking):
            continue
        with suppress(InputError):  # A sheet that is no table is no concern.
            other = _read([sheet], Rows(file=""), file).columns
            has = [each.header for each in other if meaning(each.header, file) in lacking]
            has = has or [
                each.header for each in other if not meaning(each.header, file) and each.numbers().any()
            ]
            if has and (answer := _how_to_join(table.columns, other, file)):
                doubt = f"the sheet '{sheet.title}' has more on these orders: {', '.join(map(repr, has))}"
                yield sheet.name, ask(doubt, answer, is_likely=True)


def _how_to_join(columns: list[Column], other: list[Column], file: CaseFile) -> Lines | None:
    """The orders are the table whose every key is found, once, in the other."""
    ours = {column: [*map(cells.loose, column.cells)] for column in columns}
    theirs = {column: [*map(cells.loose, column.filled)] for column in other}
    title, joined = other[0].sheet.title, file.lines().get("join", [])
    pairs = [(one, two) for one in ours for two in theirs if theirs[two]]
    for one, two in sorted(pairs, key=lambda pair: pair[0].word != pair[1].word):
        our_keys, their_keys = set(ours[one]), set(theirs[two])
        roles = {meaning(each.header, file) for each in (one, two)}
        is_key = roles <= {"", "id", "place"} and (
            one.word == two.word or roles == {"id"} or not len(one.numbers())
        )
        # A matrix has the keys along its top too, or in a second column.
        is_matrix = len(our_keys & {cells.loose(each.header) for each in other}) > 1 or (
            sum(bool(keys) and our_keys >= set(keys) for keys in theirs.values()) > 1
            and not len(one.numbers())
        )
        if not is_key or is_matrix or not our_keys & their_keys:
            continue
        by: Any = one.header if one.header == two.header else [one.header, two.header]
        # The first row may be a depot, and the last the totals.
        is_covered = their_keys >= set(ours[one][1:]) or (
            len(our_keys) < len(ours[one]) and their_keys >= set(ours[one][1:-1])
        )
        if len(their_keys) == len(theirs[two]) and is_covered:
            return {"join": [*joined, {"sheet": title, "by": by}]}
        if (
            len(our_keys) == len(ours[one])
            and len(their_keys & our_keys) >= len(their_keys) / 2
            and not joined
        ):
            back = {"sheet": one.sheet.title, "by": by if isinstance(by, str) else by[::-1]}
            return file.other("orders", sheet=title) | {"join": [back]}
    return None
