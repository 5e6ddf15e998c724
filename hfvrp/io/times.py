"""Decide on which day each window's times fall. Times count on past midnight: 02:00 next day is 26:00."""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from hfvrp.io.cells import HiddenDay, clock_time
from hfvrp.io.columns import Column
from hfvrp.model.units import DAY, clock

ENDS = ["ready", "due"]
LONGEST_NIGHT = DAY / 2  # 22:00 to 02:00 runs past midnight; 14:00 to 09:00 is a slip.


def first_day(columns: dict[str, Column]) -> dt.date | None:
    times = (clock_time(cell) for name in ENDS if name in columns for cell in columns[name].cells)
    return min((time[0] for time in times if time and time[0]), default=None)


def set_days(nodes: pd.DataFrame, columns: dict[str, Column]) -> Iterator[str]:
    """Move the windows in `nodes` to the day that their author meant, and say where that was a choice."""
    given = pd.DataFrame({name: columns[name].cells for name in ENDS if name in columns}, dtype=object)
    given, times = given.reindex(nodes.index, columns=ENDS), nodes.reindex(columns=ENDS).astype(float)
    hidden = given.map(lambda cell: isinstance(cell, HiddenDay)).astype(bool)
    undated = given.map(lambda cell: bool((time := clock_time(cell)) and not time[0])).astype(bool)

    # A cell that shows 8:00 may hold any day. It counts within 24 hours of the table's earliest time.
    if hidden.any(axis=None):
        start = times.where(times > 0).fillna(times.max(axis=None)).min(axis=None) % DAY
        times = times.mask(hidden, start + (times - start) % DAY)
        times.loc[hidden["due"] & (times["due"] <= times["ready"].fillna(start)), "due"] += DAY
    ready, due = times["ready"], times["due"]
    overnight = undated["due"] & (due < ready) & ((due + DAY - ready <= LONGEST_NIGHT) | (due == 0))
    times.loc[overnight, "due"] += DAY

    # On a night shift, a window that ends or opens long before the depot does is in the small hours.
    depots, due = times[nodes["kind"] == "depot"], times["due"]
    opens, closes = depots["ready"].min(), depots["due"].fillna(depots["ready"] + LONGEST_NIGHT).max()
    early = (undated["due"] & (due < opens)) | (
        undated["ready"] & due.isna() & (ready < opens - LONGEST_NIGHT)
    )
    tomorrow = early & (ready.fillna(due) + DAY < closes) & (nodes["kind"] == "customer")
    times.loc[tomorrow] += DAY

    moved = times[hidden | pd.DataFrame(dict.fromkeys(ENDS, tomorrow))]
    if (first := moved[moved > DAY].min(axis=None)) > DAY:
        yield f"Read times such as {clock(first - DAY)} as the next day's, {clock(first)}."
    for name in times.columns.intersection(nodes.columns):
        nodes[name] = times[name]
