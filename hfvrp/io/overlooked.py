"""A plan without its loads or windows looks perfect. So an unused column that might hold them is a fault."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from hfvrp.io import cells
from hfvrp.io.columns import NONE, OPTIONAL, Column, Layout, flag, limits_volume, window_ends
from hfvrp.io.headers import COLUMN_OF, HEADERS, HINTS, KG, MINUTES, NO_AMOUNT, UNITS
from hfvrp.model.nodes import Fault
from hfvrp.model.parameters import Parameters

LONGEST_USUAL_STOP = 180  # Minutes. Anything later is a time of day.


def overlooked(layout: Layout, fleet: Parameters) -> Iterator[Fault]:
    """Each fault gives the flag that reads the column, and the flag that says there is none."""
    missing = [name for name in HEADERS if name not in layout.used and name not in layout.settled]
    if "window" in missing and not {"ready", "due"} <= set(missing):
        missing.remove("window")
    for column in (column for column in layout.others if COLUMN_OF.get(column.word) not in layout.settled):
        misspelt = get_close_matches(column.word, set(missing) - {*OPTIONAL, "place"}, 1, 0.85)
        header = cells.folded(column.header).replace("_", " ")
        hints = {name for name, pattern in HINTS.items() if re.search(pattern, header)}
        seems = {*misspelt, *_as_times(column, hints)}
        if not re.search(NO_AMOUNT, header):
            seems |= {*_as_minutes(column, hints), *_as_load(column, hints, layout, fleet)}
        if names := [name for name in missing if name in seems]:
            guess = " or ".join(f"'{name}'" for name in names)
            yes = " or ".join(flag(name, column.header) for name in names)
            no = " ".join(flag(name, NONE) for name in names)
            cause = f"Did you mean {guess}? Then add {yes}. If the table has no such column, add {no}"
            yield Fault(None, "", f"column '{column.header}' is unknown. {cause}")


def _as_times(column: Column, hints: set[str]) -> set[str]:
    """What a column of clock times might be."""
    if all(cells.clock_time(end.strip()) for cell in column.filled for end in window_ends(cell)):
        return {"window"}
    minutes = [time[1] for cell in column.filled if (time := cells.clock_time(cell))]
    if len(minutes) <= len(column.filled) / 2 or not any(minutes):
        return set()
    # People agree on round times of day. The time at which an order came in is any time.
    agreed = {"ready", "due"} if all(time % 5 == 0 for time in minutes) else set()
    if "service" in hints:
        return {"service"} if max(minutes) <= LONGEST_USUAL_STOP else agreed
    return hints & {"ready", "due"} or agreed


def _as_minutes(column: Column, hints: set[str]) -> set[str]:
    values = column.numbers(MINUTES)
    if set(values) <= {0, 1}:
        return set()
    if (named := hints & {"ready", "due", "service"}) or column.unit not in MINUTES:
        return named
    return {"service"} if values.max() * MINUTES[column.unit] <= LONGEST_USUAL_STOP else {"ready", "due"}


def _as_load(column: Column, hints: set[str], layout: Layout, fleet: Parameters) -> set[str]:
    if "volume" in hints or column.unit in UNITS["volume"]:
        wanted = limits_volume(fleet) and column.numbers(UNITS["volume"]).any()
        return {"pickup_volume" if "pickup" in hints else "volume"} if wanted else set()
    if set(values := column.numbers(KG)) <= {0, 1} or column.unit in MINUTES:
        return set()
    if "pickup" in hints:
        return {"pickup"}
    last_word = re.split("[ _/]", cells.folded(column.header))[-1]
    if "delivery" in hints or column.unit in KG or last_word in KG or not len(column.numbers()):
        return {"delivery"}
    # Under any header: nothing at the depot, and amounts that would fill a vehicle, but no row numbers.
    capacities = [vehicle.capacity_kg for vehicle in fleet.vehicles.values()]
    fills = values.min() == 0 and values.max() <= max(capacities) and values.sum() > min(capacities)
    counts = (np.diff(np.sort(values)) == 1).all()
    return {"delivery"} if fills and not (counts or hints or "pickup" in layout.used) else set()
