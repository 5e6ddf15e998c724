"""Find km, minutes or roads in a file, as a labelled square, a bare one or a list, and match their labels."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from hfvrp.io import cells
from hfvrp.io.casefile import CaseFile, ask
from hfvrp.io.headers import COLUMN_OF, HINTS, bare, split_header
from hfvrp.io.legs import DISTANCES, NO_ROAD, OTHER_LABELS, ROADS, MatrixBuilder, Quantity, quantity_of
from hfvrp.io.limits import MOST_MATRIX_BYTES
from hfvrp.io.sheets import Row, Sheet, find_table, open_sheets, sheet_called
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.geometry import flat_km
from hfvrp.model.units import HOUR

LONG_TYPICAL_KM, LONGEST_TYPICAL_KM = 500, 2000  # A median above these may be in metres, or must be.
APART_KM = 1.0  # Rounding explains a 0 between nearer places.
SLOWEST_TYPICAL_KMH, FASTEST_TYPICAL_KMH = 2.5, 300
FROM = re.compile(
    r"(from|origin|source|start)(id|node|place|location)?|(起点|起始点|出发地|始发地)(编号|id)?"
)
TO = re.compile(r"(to|dest|destination|target|end)(id|node|place|location)?|(终点|目的地|到达地)(编号|id)?")


def read_matrix(
    file: CaseFile, case: Case | pd.DataFrame, quantity: Quantity
) -> tuple[np.ndarray, list[str]]:
    """The value from row to column, in the order of the nodes, and notes. Other places are ignored.

    Distances are read for a table of nodes. Minutes and roads are read for the case that they join.
    """
    labellings = _labellings(case.nodes if isinstance(case, Case) else case)
    sheets = _sheets_for(quantity, file)
    workbook = [sheet for sheet in sheets if not sheet.delimiter]
    squares = [(sheet, rows) for sheet in sheets if (rows := _bare_square(sheet, labellings))]
    squares = [pair for pair in squares if len(workbook) < 2 or _holds(pair[0]) in (quantity, None)]
    roads = list(case.params.roads) if isinstance(case, Case) else []
    if squares:
        (sheet, rows), column = squares[0], "id"
        reader, rivals = MatrixBuilder(sheet, labellings[column], quantity, roads, file), len(squares) > 1
        reader.read_rows(zip(reader.places, rows, strict=True), list(range(len(rows))), len(rows))
        reader.notes.append(f"{sheet.name} has no labels, so it is read in the order of the table of orders.")
    else:
        sheet = _find_header(sheets, labellings, alone=len(workbook) < 2)
        rows = list(sheet.rows) if (ends := _ends(sheet.header)) else []
        found = {row[at] for _, row in rows for at in ends or () if at < len(row)} or sheet.header
        column = _best_labelling(labellings, found)
        reader, rivals = (
            MatrixBuilder(sheet, labellings[column], quantity, roads, file),
            bool(sheet.rivals and not ends),
        )
        reader.read_list(rows, *ends) if ends else reader.read_square()
    if rivals and _holds(sheet) != quantity:
        titles = [each.title for each, _ in squares] or [each.title for each in (sheet, *sheet.rivals)]
        doubt = f"{sheet.name} is one of several sheets that could hold the {quantity.name}"
        question = ask(doubt, *(file.other(quantity.key, sheet=title) for title in titles))
        if quantity != DISTANCES:
            raise InputError(question)
        reader.notes.append(question)
    if column != "id":
        reader.notes.append(f"The labels in {sheet.name} are matched with the orders' column '{column}'.")
    values = reader.finish()
    if quantity != ROADS:
        if not reader.unit:
            reader.notes += _doubts_of_unit(sheet.name, values[0], case)
        reader.notes += _free_legs(sheet.name, values, reader.labels, case, quantity)
    return values, reader.notes


def _sheets_for(quantity: Quantity, file: CaseFile) -> list[Sheet]:
    """One workbook may hold all three matrices. The likeliest sheet comes first."""
    given = getattr(file, quantity.key)
    source = file.path(given.file)
    if isinstance(source, pd.DataFrame) and source.shape[0] == source.shape[1] and not _ends(list(source)):
        source = source.rename_axis(source.index.name or "from")
    sheets = sheet_called(given.sheet, open_sheets(source, MOST_MATRIX_BYTES, file.encoding))
    return sorted(sheets, key=lambda sheet: (_holds(sheet) != quantity, _holds(sheet) is not None))


def _holds(sheet: Sheet) -> Quantity | None:
    return quantity_of(sheet.title) or quantity_of(sheet.top[0][1][0])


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


def _doubts_of_unit(source: str, first_row: np.ndarray, case: Case | pd.DataFrame) -> Iterator[str]:
    """Minutes are judged by the km of the same legs, and km by the straight lines."""
    if isinstance(case, Case):
        speed = _ratio(case.distances[0], first_row) * HOUR
        if speed < SLOWEST_TYPICAL_KMH or speed > FASTEST_TYPICAL_KMH:
            unit = "seconds" if speed < HOUR else "hours"
            doubt = f"{source}: as minutes these give {speed:.3g} km/h, so they look like {unit}"
            raise InputError(ask(doubt, *({"units": {"minutes": each}} for each in (unit[0], "min"))))
        return
    places, typical = flat_km(case), np.median(first_row[1:])
    detour = _ratio(first_row, np.hypot(*(places - places[0]).T))
    in_km = {"units": {"matrix": "km"}}
    metres = f"{source}: distances such as {typical:g} look like metres", {"units": {"matrix": "m"}}, in_km
    if typical > LONGEST_TYPICAL_KM:
        raise InputError(ask(*metres))
    if detour > 100 or (typical > LONG_TYPICAL_KM and math.isnan(detour)):
        yield ask(f"Warning: {metres[0]}", *metres[1:], may_bar=True)
    elif 0.5 < detour < 0.95:
        doubt = f"Warning: {source}: the roads are shorter than the straight lines, so they may be in miles"
        yield ask(doubt, {"units": {"matrix": "mi"}}, in_km)


def _ratio(legs: np.ndarray, others: np.ndarray) -> float:
    driven = (legs > 0) & (others > 0) & (legs != NO_ROAD) & (others != NO_ROAD)
    return float(np.median(legs[driven] / others[driven])) if driven.any() else math.nan


def _free_legs(
    source: str, values: np.ndarray, labels: list[str], case: Case | pd.DataFrame, quantity: Quantity
) -> Iterator[str]:
    """A 0 often stands for 'no road' or 'not looked up', and a plan would drive that leg for nothing."""
    places, names = flat_km(case.nodes if isinstance(case, Case) else case), pd.factorize(np.array(labels))[0]
    scale = min(1.0, _ratio(values[0], np.hypot(*(places - places[0]).T)))  # Coordinates may be in metres.
    for one, row in enumerate(values):
        zeros = np.flatnonzero((row == 0) & (names != names[one]))
        if isinstance(case, Case):
            apart = case.distances[one, zeros]
        elif np.isnan(places[one]).any():  # The way back, or the ways from the first node, show it too.
            apart = np.maximum(values[zeros, one], abs(values[0, zeros] - values[0, one]))
        else:
            apart = np.hypot(*(places[zeros] - places[one]).T) * scale
        if (apart > APART_KM).any():
            leg = f"from '{labels[one]}' to '{labels[zeros[apart.argmax()]]}'"
            doubt = f"Warning: {source} has 0 {leg}, which are some {apart.max():.0f} km apart"
            yield ask(f"{doubt}. A 0 is a free leg, unless it means no road", {"empty": {quantity.key: 0}})
            return


def _labellings(nodes: pd.DataFrame) -> dict[str, list[str]]:
    """The columns whose values might label a matrix, best first. An empty cell stands for the id."""
    hinted = [name for name in nodes if re.search(HINTS["place"], cells.folded(name))]
    return {
        name: [
            node if pd.isna(cell) is True else cells.text(cell) or node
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
