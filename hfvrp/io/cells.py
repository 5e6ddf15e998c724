"""Read one cell as a name, a number or a time. One that cannot be read raises ValueError with the cause."""

import datetime as dt
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from hfvrp.model.units import DAY, HOUR

INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff\ud800-\udfff]")
PLAIN = re.compile("[!-~]*")
DASHES = ("", "-", "--", "–", "—", "——", "/")  # How people write "does not apply".
NUMBER = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)([{mark}]\d*)?(e[-+]?\d+)?")
    for mark, other in (".,", ",.")
}
CLOCK = re.compile(
    r"(?P<next>次日)? ?(?P<before>上午|早上|凌晨|下午|晚上)? ?(?P<h>\d{1,3})"
    r"(?:[:点时h](?P<m>[0-5]\d)?分?(?::(?P<s>[0-5]\d(?:\.\d+)?))?)? ?(?P<after>[ap])?(?(after)\.?m\.?)"
)
DATED = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[ t](.+)")
SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 31)
NEVER_CALCULATED = (
    "is a formula with no saved value, as it was never calculated. "
    "Open the file in a spreadsheet, recalculate it and save it"
)


class Uncalculated(str):
    """A formula whose value the workbook does not hold."""


class MaybeUncalculated(str):
    """Empty text in an .xls workbook, which is also how a formula without a value is stored there."""


class Percent(float):
    """A spreadsheet's 0.995 that shows as 99.5 %."""


class TwoReadings(ValueError):
    """A number such as 1.250, whose decimal mark is unknown."""


class HiddenDay(dt.datetime):
    """A spreadsheet's cell that holds a day too, but shows only the time."""


def text(cell: Any) -> str:
    """As a person sees it: no stray spaces or control codes, and 7 for a spreadsheet's 7.0."""
    if type(cell) is str and PLAIN.fullmatch(cell):  # Most cells, quickly.
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dt.time | HiddenDay):
        return f"{cell:%H:%M:%S}".removesuffix(":00")
    return unicodedata.normalize("NFC", " ".join(INVISIBLE.sub("", str(cell)).split()))


def folded(cell: Any) -> str:
    """Without differences of letter case or width."""
    return unicodedata.normalize("NFKC", text(cell)).casefold().replace("−", "-")


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and text(cell) in DASHES


def loose(name: Any) -> str:
    """The same for the forms in which one name gets typed. Excel makes 7 of 007."""
    return re.sub(r"^0+(?=\d+$)", "", folded(name).removeprefix("'").removesuffix(".0"))


def matcher(names: Iterable[str]) -> Callable[[Any], str | None]:
    """Find the name that a cell means: itself, or else the only one like it."""
    exact = {name: loose(name) for name in names}
    counts = Counter(exact.values())
    alike = {key: name for name, key in exact.items() if counts[key] == 1}

    @lru_cache(maxsize=2**16, typed=True)
    def match(cell: Any) -> str | None:
        return text(cell) if text(cell) in exact else alike.get(loose(cell))

    return match


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The marks that these cells prove to be decimal: 12,5 does, and 1,250 does not."""
    readings = (_readings(_without_unit(cell)[0]) for cell in cells if isinstance(cell, str))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def decimal_mark(marks: set[str], delimiter: str) -> str | None:
    """The one mark in use, if that is known. Where commas are decimal, fields end in semicolons or tabs."""
    if not marks and delimiter not in (";", "\t"):
        return "."
    return next(iter(marks)) if len(marks) == 1 else None


def number(cell: Any, mark: str | None, units: Mapping[str, float] | None = None, factor: float = 1) -> float:
    """The value times `factor`, or times that of the cell's own unit, as in '1.2 t'."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300:
        return float(cell) * factor
    digits, unit = _without_unit(cell)
    readings = _readings(digits)
    if text(cell).startswith("="):
        raise ValueError(NEVER_CALCULATED)
    if not readings or (unit and unit not in (units or {})):
        raise ValueError("is not a number")
    if len(set(readings.values())) > 1 and mark is None:
        small, large = sorted(readings.values(), key=abs)
        raise TwoReadings(f"could be {small:g} or {large:g}")
    value = readings[mark] if mark in readings else next(iter(readings.values()))
    return value * (units[unit] if units and unit else factor)


def has_unit(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_without_unit(cell)[1])


def _without_unit(cell: Any) -> tuple[str, str]:
    spelt = folded(cell)[:100]
    digits = re.sub(r"( ?m3|[^\d.,]+)$", "", spelt)
    return digits, spelt[len(digits) :].strip()


@lru_cache(maxsize=2**14)
def _readings(digits: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of `digits`."""
    values = {
        mark: float(re.sub(rf"[^-+\de{mark}]", "", digits).replace(mark, "."))
        for mark, pattern in NUMBER.items()
        if pattern.fullmatch(digits) and re.match(r"[-+]?[.,]?\d", digits)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def clock_time(cell: Any) -> tuple[dt.date | None, float] | None:
    """The date, if it has one, and the minutes after midnight. None if the cell is not written as a time."""
    match cell:
        case dt.timedelta():
            return None, cell.total_seconds() / 60
        case dt.time():
            return None, cell.hour * HOUR + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
        case dt.datetime():
            minutes = (cell - cell.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds() / 60
            if cell.year <= 1900:  # A spreadsheet's 25:30 is 01:30 on its first day.
                return None, max(0, (cell.date() - SPREADSHEET_DAY_ZERO).days) * DAY + minutes
            return cell.date(), minutes
        case str():
            return _written_time(folded(cell))
    return None


@lru_cache(maxsize=2**14)  # Cells repeat, and each is looked at several times.
def _written_time(spelt: str) -> tuple[dt.date | None, float] | None:
    dated = DATED.fullmatch(spelt)
    parts = CLOCK.fullmatch(dated[4] if dated else spelt)
    if not parts or spelt.isdigit() or spelt.endswith(":"):
        return None
    hours, half = int(parts["h"]), parts["after"] or parts["before"]
    if half and hours <= 12:
        hours = 24 if (half, hours) == ("晚上", 12) else hours % 12 + 12 * (half in ("p", "下午", "晚上"))
    elif half in ("a", "上午", "早上", "凌晨"):
        return None
    minutes = hours * HOUR + int(parts["m"] or 0) + float(parts["s"] or 0) / 60 + DAY * bool(parts["next"])
    try:
        return dt.date(*map(int, dated.groups()[:3])) if dated else None, minutes
    except ValueError:
        return None
