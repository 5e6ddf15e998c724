"""A plan without its loads or windows looks perfect. So an unused column that might hold them is a fault.

A column is judged by its values, which need no language, and by its header where that helps.
"""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import permutations

import numpy as np
import pandas as pd

from hfvrp.io import cells
from hfvrp.io.casefile import CaseFile, Question, ask
from hfvrp.io.columns import NONE, OPTIONAL, Column, Layout, kind_of, limits_volume, window_ends
from hfvrp.io.headers import COLUMN_OF, HEADERS, HINTS, KG, LABEL_OF, MINUTES, NO_AMOUNT, UNITS
from hfvrp.model.parameters import Parameters
from hfvrp.model.units import DAY, HOUR

LONGEST_USUAL_STOP = 180  # Minutes. Anything later is a time of day.
MOST_CANDIDATES = 40
DAYS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|(周|星期).|\d{4}-\d\d-\d\d( 00:00:00)?"
)
DAY_HEADER = re.compile(
    r"(delivery|week)?(day|date)|(liefer|wochen)?(tag|datum)|jour|fecha|d[ií]a|.*日期|星期"
)


def overlooked(
    layout: Layout, nodes: pd.DataFrame, file: CaseFile, fleet: Parameters, has_terms: bool, names_depot: bool
) -> Iterator[Question]:
    """Each question lists every column that might be the missing one."""
    missing = [name for name in HEADERS if name not in layout.used and name not in layout.settled]
    if "window" in missing and not {"ready", "due"} <= set(missing):
        missing.remove("window")
    others = [column for column in layout.others if COLUMN_OF.get(column.word) not in layout.settled]
    is_depot = (nodes["kind"] == "depot").to_numpy() & ~_is_loaded(nodes)
    # A depot has no load. But in a table without loads, the first row may only have been taken for it.
    has_no_load = is_depot & (names_depot or _is_loaded(nodes).any())
    amounts = {column: column.numbers(KG) for column in others if _may_be_amount(column)}
    ends = list(_windows(amounts, nodes, is_depot, missing))
    for answer in ends[:1]:
        missing = [name for name in missing if name != "window"]
        doubt = f"{' and '.join(map(repr, answer.values()))} may hold the windows"
        answers = [*ends, dict.fromkeys(answer, NONE)]
        yield ask(doubt, *({"columns": each} for each in answers), is_likely=len(ends) == 1)

    likely, possible = defaultdict[str, list[Column]](list), list[Column]()
    for column in others:
        if len(ends) == 1 and column.header in ends[0].values():
            continue
        if "kind" in missing and _separates_kinds(column, nodes):
            lines = {"columns": {"kind": column.header}, "kinds": guessed_kinds(column, nodes, file)}
            doubt = f"'{column.header}' may say which rows are depots and chargers"
            yield ask(doubt, lines, {"columns": {"kind": NONE}}, is_likely=True)
        for name in (names := _by_header(column, missing, fleet)):
            likely[name].append(column)
        is_time = column.unit in MINUTES or re.search(HINTS["service"], _words(column))
        is_load = not amounts[column][has_no_load].any() if column in amounts else _has_gaps(column)
        if is_load and not (names or is_time):
            possible.append(column)
    least = min(vehicle.capacity_kg for vehicle in fleet.vehicles.values())
    fills = (amounts[each].sum() > least >= amounts[each].max() for each in possible if each in amounts)
    # Terms read columns of their own, and a day of pickups needs no deliveries.
    if "delivery" in missing and possible and (not (has_terms or "pickup" in layout.used) or any(fills)):
        likely.setdefault("delivery", [])
    for name, columns in likely.items():
        headers = [each.header for each in columns + possible * (name == "delivery")][:MOST_CANDIDATES]
        # A column that may be either end of a window is no guess at one.
        is_sole = len(columns or headers) == 1 and sum(each == columns for each in likely.values()) == 1
        doubt = f"no column is read as {name}, but {' or '.join(map(repr, headers))} may be it"
        yield ask(doubt, *({"columns": {name: header}} for header in [*headers, NONE]), is_likely=is_sole)


def _words(column: Column) -> str:
    return cells.folded(column.header).replace("_", " ")


def _by_header(column: Column, missing: list[str], fleet: Parameters) -> list[str]:
    """What its header, its unit or its clock times suggest."""
    hints = {name for name, pattern in HINTS.items() if re.search(pattern, _words(column))}
    seems = {
        *get_close_matches(column.word, set(missing) - {*OPTIONAL, "place"}, 1, 0.85),
        *_as_times(column, hints),
    }
    if not re.search(NO_AMOUNT, _words(column)):
        seems |= {*_as_minutes(column, hints), *_as_load(column, hints, fleet)}
    return [name for name in missing if name in seems]


def _as_times(column: Column, hints: set[str]) -> set[str]:
    """What a column of clock times might be."""
    ends = [[end.strip() for end in window_ends(cell)] for cell in column.filled]
    if all(all(map(cells.clock_time, pair)) or _is_span(*pair) for pair in ends):
        return {"window"}
    minutes = [time[1] for cell in column.filled if (time := cells.clock_time(cell))]
    if len(minutes) <= len(column.filled) / 2 or not any(minutes):
        return set()
    # People agree on round times of day. The time at which an order came in is any time.
    agreed = {"ready", "due"} if all(time % 5 == 0 for time in minutes) else set()
    if "service" in hints:
        return {"service"} if max(minutes) <= LONGEST_USUAL_STOP else agreed
    return hints & {"ready", "due"} or agreed


def _is_span(first: str, last: str) -> bool:
    """As in 8-12 or 480-600."""
    opens, closes = (int(end) if re.fullmatch(r"0?\d|[1-9]\d{1,3}", end) else -1 for end in (first, last))
    return 0 <= opens < closes and (
        closes <= 24 or (4 * HOUR < closes <= 2400 and opens % 5 == closes % 5 == 0)
    )


def _as_minutes(column: Column, hints: set[str]) -> set[str]:
    values = column.numbers(MINUTES)
    if set(values) <= {0, 1}:
        return set()
    if (named := hints & {"ready", "due", "service"}) or column.unit not in MINUTES:
        return named
    return {"service"} if values.max() * MINUTES[column.unit] <= LONGEST_USUAL_STOP else {"ready", "due"}


def _as_load(column: Column, hints: set[str], fleet: Parameters) -> set[str]:
    if "volume" in hints or column.unit in UNITS["volume"]:
        wanted = limits_volume(fleet) and column.numbers(UNITS["volume"]).any()
        return {"pickup_volume" if "pickup" in hints else "volume"} if wanted else set()
    if set(column.numbers(KG)) <= {0, 1} or column.unit in MINUTES:
        return set()
    if "pickup" in hints:
        return {"pickup"}
    has_unit = column.unit in KG or re.split("[ /]", _words(column))[-1] in KG or not len(column.numbers())
    return {"delivery"} if "delivery" in hints or has_unit else set()


def _may_be_amount(column: Column) -> bool:
    """Numbers, but no flags, row numbers, or codes such as 012 and telephone numbers."""
    values, is_hinted = column.numbers(KG), re.search(f"{NO_AMOUNT}|{HINTS['volume']}", _words(column))
    if is_hinted or set(values) <= {0, 1} or values.min() < 0 or column.unit in UNITS["volume"]:
        return False
    given = np.sort(values[values > 0])
    is_count = len(given) > (1 if given[0] <= 2 else 3) and (np.diff(given) == 1).all()
    return not (given[0] >= 1e7 or is_count or any(re.match(r"\+|0\d", str(cell)) for cell in column.filled))


def _has_gaps(column: Column) -> bool:
    """Amounts, but for some words such as n/a."""
    texts = [cells.text(cell) for cell in column.filled]
    count = sum(bool(re.fullmatch(r"(0|[1-9]\d{0,3})([.,]\d+)?", text)) for text in texts)
    is_hinted = re.search(NO_AMOUNT, _words(column))
    return not is_hinted and len(texts) / 2 < count == sum(
        bool(re.search(r"\d", text)) for text in texts
    ) < len(texts)


def _is_loaded(nodes: pd.DataFrame) -> np.ndarray:
    return (nodes.filter(["delivery", "pickup"]).sum(axis=1) > 0).to_numpy()


def _windows(
    amounts: dict[Column, np.ndarray], nodes: pd.DataFrame, is_depot: np.ndarray, missing: list[str]
) -> Iterator[dict[str, str]]:
    """The columns that would make windows, in pairs or beside the end that is known."""
    plain = [(column.header, values) for column, values in amounts.items()][:MOST_CANDIDATES]
    pairs = permutations(plain, 2) if "ready" in missing and "due" in missing else ()
    found = [{"ready": one[0], "due": two[0]} for one, two in pairs if _are_windows(one[1], two[1], is_depot)]
    yield from found
    known = nodes.reindex(columns=["ready", "due"]).fillna(0).to_numpy().T
    for header, values in plain:
        # Counts of crates come before any deadline too, but they are far smaller.
        if (
            "ready" in missing
            and _are_windows(values, known[1], is_depot)
            and values.sum() > known[1].sum() / 4
        ):
            yield {"ready": header}
        closes = (
            _are_windows(known[0], values, is_depot) if known[0].any() else _are_deadlines(values, is_depot)
        )
        if "due" in missing and closes and not found:
            yield {"due": header}


def _are_windows(opens: np.ndarray, closes: np.ndarray, is_depot: np.ndarray) -> bool:
    """Each closes after it opens, and they are round times of day or lie within the depot's hours."""
    shops = ~is_depot & (closes > 0)
    if not shops.any() or (opens[shops] > closes[shops]).any() or not (opens < closes)[shops].any():
        return False
    times, first = np.r_[opens[shops], closes[shops]], np.median(opens[shops])
    is_within = closes[is_depot].max(initial=0) >= times.max() > 12 and opens[is_depot].min() <= times.min()
    are_round = (
        first * minutes >= 4 * HOUR
        and times.max() * minutes <= most
        and not np.mod((times * minutes).round(2), step).any()
        for minutes, step, most in ((1, 5, 1.7 * DAY), (HOUR, 3, DAY), (1 / 60, 5, DAY), (DAY, 5, DAY))
    )
    return (is_within and not (opens[is_depot] % 30).any()) or any(are_round)


def _are_deadlines(values: np.ndarray, is_depot: np.ndarray) -> bool:
    """Times of a working day, in minutes or in hours, before the depot closes at a round time."""
    minutes = values * (HOUR if values.max() <= 24 else 1)
    closes, shops = minutes[is_depot].max(initial=0), minutes[~is_depot & (minutes > 0)]
    return (
        closes % 30 == 0
        and DAY / 2 <= closes <= DAY
        and 5 * HOUR <= shops.min(initial=closes) < closes == minutes.max()
    )


def _separates_kinds(column: Column, nodes: pd.DataFrame) -> bool:
    """A few codes, of which one marks rows below the first that have no order."""
    codes, is_loaded = np.array(list(map(cells.loose, column.cells))), _is_loaded(nodes)
    is_called_so, distinct = COLUMN_OF.get(column.word) == "kind", len(set(codes))
    if not is_loaded.any():
        is_few = 3 <= distinct <= 4 if is_called_so else distinct == 3 < len(codes) - 1 and "" not in codes
        return is_few and codes[0] not in codes[1:]
    idle, busy = set(codes[1:][~is_loaded[1:]]) - {""}, set(codes[is_loaded])
    if is_called_so:
        return distinct <= 5 and bool(idle - busy)
    is_apart = not busy & (idle | {""}) and bool(idle - {codes[0], "0"})
    return (
        is_apart and distinct <= 3 and len(busy) == 1 and (is_loaded.sum() > 1 or column.word not in LABEL_OF)
    )


def guessed_kinds(column: Column, nodes: pd.DataFrame, file: CaseFile) -> dict[str, str]:
    """Codes with orders are customers. The first row without an order is the depot."""
    codes = pd.Series(map(cells.text, column.cells))
    busy = set(codes[_is_loaded(nodes)]) or {codes.mode()[0]}
    kinds = {code: kind_of(code, file) for code in codes.unique()[:MOST_CANDIDATES] if code}
    depots = [] if file.depot or "depot" in kinds.values() else list(codes[~_is_loaded(nodes)][:1])
    unknown = (code for code in kinds if not kinds[code])
    return {
        code: "customer" if code in busy else "depot" if code in depots else "charger" for code in unknown
    }


def several_days(layout: Layout, file: CaseFile) -> Iterator[Question]:
    """A week's orders would be planned as one day's."""
    for column in layout.others if not file.orders.where else ():
        days = list(dict.fromkeys(map(cells.text, column.filled)))
        is_day = DAY_HEADER.fullmatch(column.word) or all(DAYS.fullmatch(day.lower()) for day in days)
        has_times = any(isinstance(cell, dt.datetime) and cell.time() != dt.time() for cell in column.cells)
        if is_day and not has_times and 1 < len(days) <= MOST_CANDIDATES:
            doubt = f"Warning: '{column.header}' has {len(days)} days, whose orders are read as one day's"
            yield ask(doubt, *(file.other("orders", where={column.header: day}) for day in days[:7]))
