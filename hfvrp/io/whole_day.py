"""Check the columns of a whole working day. A table may have one of its own by the same name."""

import pandas as pd

from hfvrp.io import cells
from hfvrp.io.casefile import ask, flag
from hfvrp.io.columns import NONE, WHOLE_DAY
from hfvrp.io.headers import CLOCKS, COLUMN_OF, MINUTES, UNITS
from hfvrp.io.plausibility import plain_numbers
from hfvrp.io.tables import Orders
from hfvrp.io.times import ENDS, LONGEST_NIGHT, first_day
from hfvrp.model.units import DAY

MEANINGS = {
    "release": "the time at which an order's goods are at the depot",
    "prize": "the cost of leaving an order unserved",
}


def check_whole_day(orders: Orders) -> None:
    """Nothing is read or set aside without a word, unless the user has said which column is which."""
    used, settled = orders.used, orders.layout.settled
    for column in orders.layout.others:
        if (name := COLUMN_OF.get(column.word)) in set(WHOLE_DAY) - {*used, *settled}:
            lack = "the parameters have no charging.curves" if name == "curve" else "it holds no numbers"
            doubt = (
                f"'{column.header}' is not read as {name}, since {lack}{' or times' * (name == 'release')}"
            )
            orders.warn(ask(doubt, {"columns": {name: NONE}}))
    for name in (name for name in MEANINGS if name in used and name not in settled and used[name].filled):
        doubt = f"'{used[name].header}' is taken for {MEANINGS[name]}"
        orders.notes.append(f"{doubt}. If it is something else, add {flag(name, NONE)}.")
    if "release" in used:
        _check_unit(orders)
        _set_days(orders)
    for name in (name for name in WHOLE_DAY if name in used and name in UNITS):
        told = {fault.row for fault in orders.faults if fault.column == name}
        for row in set(orders.nodes.index[orders.nodes[name] < 0]) - told:
            orders.refuse(f"{cells.text(used[name].cells[row])} is negative", row, name)


def _check_unit(orders: Orders) -> None:
    """Bare numbers may be hours, or the numbers of batches. They are minutes only if the windows are."""
    plain = plain_numbers(orders.nodes, orders.used)
    if "release" not in plain:
        return
    ends = [orders.used[name] for name in ENDS if name in orders.used]
    differs = any(
        end.unit in CLOCKS or MINUTES.get(end.unit, 1) != 1 or any(map(cells.clock_time, end.filled))
        for end in [*ends, orders.used["release"]]
    )
    if differs or not 24 < plain["release"].max() <= 3 * DAY:
        doubt = f"numbers such as {plain['release'].max():g} may not be minutes after midnight"
        answers = ({"units": {"release": unit}} for unit in ("min", "h", "hhmm"))
        orders.refuse(ask(doubt, *answers, {"columns": {"release": NONE}}), None, "release")


def _set_days(orders: Orders) -> None:
    """Goods of an earlier day are there. On a night shift, those of the small hours come the next day."""
    nodes, column = orders.nodes, orders.used["release"]
    is_clocked, is_dated = pd.Series(False, nodes.index), pd.Series(False, nodes.index)
    for row, cell in enumerate(column.cells):
        if time := cells.clock_time(cell):
            is_clocked[row], is_dated[row] = True, bool(time[0]) and not isinstance(cell, cells.HiddenDay)
            if isinstance(cell, cells.HiddenDay):
                nodes.loc[row, "release"] %= DAY
    if is_dated.any() and first_day(orders.used) is None:
        doubt = "it has dates, but the windows have none to compare them with. Write times such as 8:30"
        orders.refuse(ask(f"{doubt}, or set it aside", {"columns": {"release": NONE}}), None, "release")
    release = nodes["release"].mask(is_dated, nodes["release"].clip(lower=0))
    hours = nodes.reindex(columns=ENDS)[nodes["kind"] == "depot"]
    is_early = is_clocked & ~is_dated & (release < hours["ready"].min() - LONGEST_NIGHT)
    closes = hours["due"].fillna(hours["ready"] + LONGEST_NIGHT).max()
    nodes["release"] = release.mask(is_early & (release + DAY < closes), release + DAY)
