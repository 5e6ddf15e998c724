"""Read the cells of an .xlsx or .xls workbook as a spreadsheet shows them.

Libraries that read both formats at once give an error value or an uncalculated formula as an empty cell,
which would be a load of 0 kg. So each format has its own library, imported only when it is needed.
"""

import datetime as dt
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from io import BytesIO, StringIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

from hfvrp.io import limits
from hfvrp.io.cells import HiddenDay, MaybeUncalculated, Percent, Uncalculated
from hfvrp.io.headers import UNITS
from hfvrp.io.text import ZIP
from hfvrp.model.errors import InputError

Rows = Iterator[tuple[int, list[Any]]]
Cells = Iterator[list[Any]]
# Built-in formats of Chinese, Japanese and Korean Excel, which a file names by number only.
EAST_ASIAN_FORMATS = {
    **dict.fromkeys((*range(27, 37), *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((32, 33, 34, 35, 55, 56), "h:mm"),
}
LITERAL = re.compile(r'"([^"]*)"|\\(.)|([^\0-\x7f]+)')


def worksheets(data: bytes, source: str) -> list[tuple[str, Rows]]:
    """The title and the numbered rows of each visible sheet."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
            sheets = list(_xlsx(data, source) if data.startswith(ZIP) else _xls(data))
    except InputError:
        raise
    except Exception as error:  # A damaged file raises almost anything.
        if data.startswith(ZIP):
            raise InputError(f"{source}: this is not a readable .xlsx workbook ({error!s:.100})") from None
        fix = "Save it as plain .xlsx or CSV"
        raise InputError(f"{source}: this workbook is damaged or has a password. {fix}.") from None
    return [(title, _rows(rows, merged, f"{source}, sheet '{title}'")) for title, rows, merged in sheets]


def _rows(rows: Cells, merged: Iterable[tuple[int, int, int]], source: str) -> Rows:
    """`merged` has the column from 0, and the first and last row from 1, of each merged cell."""
    count, above = 0, list[Any]()
    try:
        below = ((at, row) for at, top, bottom in merged for row in range(top + 1, bottom + 1))
        continued = set(islice(below, limits.MOST_CELLS))
        for number, row in enumerate(_quietly(rows), start=1):
            if (count := count + len(row) + 1) > limits.MOST_CELLS:
                break
            for at, value in enumerate(above):
                if (at, number) in continued:  # A merged cell speaks for each of its rows.
                    row += [""] * (at + 1 - len(row))
                    row[at] = value
            above = row.copy()
            yield number, row
        else:
            return
    except Exception as error:
        raise InputError(f"{source}: the sheet is damaged ({error!s:.100})") from None
    raise InputError(f"{source}: over the limit of {limits.MOST_CELLS:,} cells. Save the table as CSV.")


def _quietly(rows: Cells) -> Cells:
    """openpyxl warns, as it reads, of drop-down lists and the like, which it could not save again."""
    while True:
        with warnings.catch_warnings(action="ignore"):
            row = next(rows, None)
        if row is None:
            return
        yield row


def _xlsx(data: bytes, source: str) -> Iterator[tuple[str, Cells, list[tuple[int, int, int]]]]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    archive = ZipFile(BytesIO(data))
    unpacked = sum(part.file_size for part in archive.infolist())
    allowed = min(limits.MOST_UNPACKED_BYTES, max(16 * limits.MB, limits.MOST_COMPRESSION * len(data)))
    if unpacked > allowed:
        raise InputError(
            f"{source}: the workbook unpacks to {unpacked / limits.MB:,.0f} MB, over the limit of "
            f"{allowed / limits.MB:,.0f} MB for its size. Save the table as CSV."
        )
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    books = [load_workbook(BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
    for values, formulas in zip(*(book.worksheets for book in books), strict=True):
        if values.sheet_state == "visible":
            with values._get_source() as file:  # A read-only sheet does not list its merged cells.
                xml = file.read()
            ranges = [
                range_boundaries(ref.decode()) for ref in re.findall(rb'mergeCell ref="(\w+:\w+)"', xml)
            ]
            # Programs that cannot calculate store 0 for every formula, and ask the spreadsheet to do it.
            calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', settings) or bool(
                re.search(rb"(</f>|<f [^>]*/>)\s*<v>(?!0?<)", xml)
            )
            merged = [(left - 1, top, bottom) for left, top, _, bottom in ranges]
            yield values.title, _xlsx_cells(values, formulas, calculated), merged


def _xlsx_cells(values: Any, formulas: Any, calculated: bool) -> Cells:
    from openpyxl.utils.datetime import to_excel

    def read(cell: Any, typed: Any) -> Any:
        value, epoch = cell.value, values.parent.epoch
        if typed.data_type == "f" and not (calculated and (value is not None or cell.data_type == "str")):
            return Uncalculated(getattr(typed.value, "text", typed.value))
        if value is None or isinstance(value, str | bool):
            return "" if value is None else value
        with suppress(IndexError):  # A style that the file does not have.
            form = cell.number_format
            form = EAST_ASIAN_FORMATS.get(cell.style_array.numFmtId, form) if form == "General" else form
            if isinstance(value, int | float):
                return shown(value, form, epoch)
            return value if form == "General" else shown(to_excel(value, epoch), form, epoch)
        return value

    values.reset_dimensions()  # Some programs declare a wrong size, which would cut the table short.
    formulas.reset_dimensions()
    return (list(map(read, *rows)) for rows in zip(values.rows, formulas.rows, strict=True))


def _xls(data: bytes) -> Iterator[tuple[str, Cells, list[tuple[int, int, int]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=StringIO())
    epoch = dt.datetime(1904, 1, 1) if book.datemode else dt.datetime(1899, 12, 30)

    def read(cell: Any) -> Any:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            key = book.xf_list[cell.xf_index].format_key
            return shown(
                cell.value, book.format_map[key].format_str or EAST_ASIAN_FORMATS.get(key, ""), epoch
            )
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
            return MaybeUncalculated()
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        if not sheet.visibility:
            merged = [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
            yield sheet.name, (list(map(read, row)) for row in sheet.get_rows()), merged


def shown(value: float, form: str, epoch: dt.datetime) -> Any:
    """A number under its format: a time, an amount with its unit, a padded code, or itself, unrounded."""
    from openpyxl.utils.datetime import from_excel

    form, codes, words = _format_parts(form)
    if re.search("[ymdhs]", codes):
        if not 0 <= value < 2e6:
            return "#####"
        if "[" in codes:  # Hours that run on, as in 25:30.
            return dt.timedelta(seconds=round(value * 86400, 3))
        moment = from_excel(value, epoch)
        if isinstance(moment, dt.time):
            return moment
        if value < 365:  # These are days after the first, in either calendar, and no date.
            moment = dt.datetime(1899, 12, 31) + dt.timedelta(seconds=round(value * 86400, 3))
        elif not re.search("[hs]", codes) and value % 1 == 0:
            return moment.date()
        return moment if re.search("[yd]", codes) else HiddenDay.combine(moment.date(), moment.time())
    value = value / 1000 ** len(commas[1]) if (commas := re.search(r"[0#](,+) *$", codes)) else value
    if any(words.lower() in units for units in UNITS.values()):
        return f"{value:.15g} {words}"
    if commas and words:  # As in 1.2k: the word undoes the scaling.
        return value * 1000 ** len(commas[1])
    if re.fullmatch(r"[-0: ]*00[-0: ]*", codes) and value >= 0 and value % 1 == 0:
        return _padded(int(value), form)
    return Percent(value) if "%" in codes else value


@cache
def _format_parts(form: str) -> tuple[str, str, str]:
    """The format of positive numbers without colours and spacing, its codes, and its literal text."""
    form = re.sub(r"\[(?![hms]+\])[^]]*\]|[_*].", "", form.split(";")[0], flags=re.IGNORECASE)
    words = "".join(map("".join, LITERAL.findall(form))).strip()
    return form, LITERAL.sub("", form).lower().replace("general", ""), words


def _padded(value: int, form: str) -> str:
    """7 as 007 or C007, and 830 as 08:30."""
    parts = re.findall(r'"[^"]*"|\\.|.', form)
    digits = str(value).zfill(parts.count("0"))
    spare = len(digits) - parts.count("0")
    places = iter([digits[: spare + 1], *digits[spare + 1 :]])
    return "".join(next(places) if part == "0" else part.strip('"').removeprefix("\\") for part in parts)
