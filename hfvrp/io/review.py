"""Ask what a careful reader would ask of a table of orders. Each question has its line of a case file."""

import re
from collections.abc import Iterator

from hfvrp.io import cells, plausibility
from hfvrp.io.casefile import CaseFile, ask
from hfvrp.io.columns import NONE, limits_volume
from hfvrp.io.headers import KIND_OF, UNITS, bare
from hfvrp.io.overlooked import guessed_kinds, overlooked, several_days
from hfvrp.io.rows import joins
from hfvrp.io.tables import AXES, LOADS, TIMES, Orders
from hfvrp.io.times import set_days
from hfvrp.io.whole_day import check_whole_day
from hfvrp.model.nodes import KINDS
from hfvrp.model.parameters import Parameters

TOTALS = re.compile(r"(grand|sub)?totals?|sum|合计|总计|小计|总和")


def read_orders(file: CaseFile, params: Parameters, has_terms: bool = False) -> Orders:
    """The table with all its faults and notes. Values are judged against the fleet of `params`."""
    orders = Orders(file, params)
    nodes, used = orders.nodes, orders.used
    plain = plausibility.plain_numbers(nodes, used)
    orders.faults += plausibility.faults(nodes, used, plain, params)
    orders.notes += [*set_days(nodes, used), *several_days(orders.layout, file)]
    for check in (_rows, _formulas, _ids, _kinds, _other_sheets, check_whole_day):
        check(orders)
    for question in overlooked(orders.layout, nodes, file, params, has_terms, _names_depot(orders)):
        orders.refuse(question)
    in_doubt = {fault.column for fault in orders.faults if fault.row is None and fault.column}
    for row, name, cause in plausibility.warnings(nodes, used, plain, params, file.matrix is not None):
        if name not in in_doubt:
            orders.warn(cause, row, name)
    orders.notes[:0] = _remarks(orders, has_terms)
    return orders


def _rows(orders: Orders) -> None:
    """Rows that are no nodes at all, and rows that a join found nothing for."""
    nodes, table, totals = orders.nodes, orders.table, set()
    places, loads = nodes.filter(AXES), nodes.filter(LOADS).sum(axis=1).to_numpy()
    unplaced, is_sum = (
        places.isna().all(axis=1).to_numpy(),
        (loads > 0) & (abs(2 * loads - loads.sum()) < 1e-6),
    )
    columns = [*orders.used.values(), *orders.layout.others]
    for at in nodes.index[unplaced | is_sum]:
        is_labelled = any(TOTALS.fullmatch(bare(column.cells[at])) for column in columns)
        is_last = unplaced[at] and not places.empty and at == len(nodes) - 1 > 2 and not table.keys
        if (row := orders.rows[at]) is not None and (is_labelled or (is_sum[at] and is_last)):
            totals.add(at)
            orders.refuse(ask("this looks like a totals row", orders.file.skipping(row), is_likely=True), at)
    # A depot has no order, so a sheet of orders need not have it.
    is_whole = (nodes["kind"] != "customer") & (~unplaced | places.empty)
    orders.faults += [each for each in table.unmatched if not is_whole[each.row] and each.row not in totals]


def _formulas(orders: Orders) -> None:
    nodes = orders.nodes
    for at, cell in enumerate(orders.used["id"].cells if "id" in orders.used else ()):
        if isinstance(cell, cells.Uncalculated):
            orders.refuse(f"'{cell:.40}' {cells.NEVER_CALCULATED}", at, "id")
    doubt = f"this cell is empty text, or else it {cells.NEVER_CALCULATED}, or say that it is empty"
    for name, column in ((name, column) for name, column in orders.used.items() if name in UNITS):
        unsure = [isinstance(cell, cells.MaybeUncalculated) for cell in column.cells]
        rows = nodes[unsure].query("kind == 'customer'") if any(unsure) else nodes[:0]
        idle = rows.index[rows.filter(LOADS).sum(axis=1) == 0] if name in LOADS else []
        if len(idle):
            orders.refuse(ask(doubt, {"empty": {name: ""}}), idle[0], name)
        elif len(rows):
            orders.warn(ask(doubt, {"empty": {name: ""}}), rows.index[0], name)


def _ids(orders: Orders) -> None:
    ids = orders.nodes["id"]
    if "id" in orders.used and len(again := ids.index[ids.duplicated() & (ids != "")]):
        name, answer = ids[again[0]], {"columns": {"id": NONE, "name": orders.used["id"].header}}
        doubt = f"the id '{name}' is used twice (also at {orders.place(list(ids).index(name), 'id')})"
        orders.refuse(ask(f"{doubt}. Each row may be an order of its own", answer), again[0], "id")
    spelt: dict[str, str] = {}
    twins = [row for row, name in enumerate(ids) if spelt.setdefault(cells.loose(name), name) != name]
    for row in twins[:5]:
        doubt = f"the ids '{spelt[cells.loose(ids[row])]}' and '{ids[row]}' are two nodes, but may be one"
        orders.warn(doubt, row, "id")


def _names_depot(orders: Orders) -> bool:
    """Whether anything but its place in the table says which row is the depot."""
    first = bare(orders.nodes["id"][0]) if "id" in orders.used else ""
    is_called_so = re.fullmatch(r"0+|d[c0-9]?", first) or KIND_OF.get(first) == "depot"
    return bool(orders.file.depot or "kind" in orders.used or is_called_so)


def _kinds(orders: Orders) -> None:
    nodes, used, file = orders.nodes, orders.used, orders.file
    depot = {"depot": {axis: axis.upper() for axis in list(nodes.filter(AXES)) or ["place"]}}
    if "kind" in used and (unknown := guessed_kinds(used["kind"], nodes, file)):
        first = next(iter(unknown))
        is_coded = (
            ~nodes["kind"].isin(KINDS)
        ).sum() > 1 or first.isdigit()  # Otherwise it is a slip in one row.
        question = ask(
            f"unknown kind {', '.join(map(repr, unknown))}", {"kinds": unknown}, is_likely=is_coded
        )
        orders.refuse(question, None if is_coded else list(nodes["kind"]).index(first), "kind")
    elif "kind" not in used and not file.depot and nodes.filter(LOADS).head(1).sum().sum() > 0:
        nodes.loc[0, "kind"] = "customer"
        orders.refuse(ask("there is no depot, since the first row has an order", depot))
    elif "depot" not in set(nodes["kind"]):
        orders.refuse(ask("there is no depot", depot))
    elif not _names_depot(orders) and ("id" in used or orders.table.keys or not used.keys() & {*LOADS}):
        doubt = f"The first node, in row {orders.rows[0]}, is taken for the depot. It may be a customer"
        orders.notes.append(ask(doubt, depot))


def _other_sheets(orders: Orders) -> None:
    """What the table lacks may be on another sheet, and so may other orders."""
    file, has = orders.file, {*orders.used, *orders.layout.settled}
    lacks_places = not (has & {*AXES} or file.matrix)
    is_vital = lacks_places or not has & {*LOADS}
    lacking = {*LOADS, *TIMES, "window", *(AXES if lacks_places else ())} - has
    joinable = dict(joins(orders.table, lacking - {"window"} if "due" in has else lacking, is_vital, file))
    for question in joinable.values():
        (orders.refuse if is_vital else orders.warn)(question)
    if lacks_places and not joinable and not any("like coordinates" in each.cause for each in orders.faults):
        answers = [{"columns": dict.fromkeys(pair, "HEADER")} for pair in (("lon", "lat"), "xy")]
        doubt = "no columns are read as x and y, or as lon and lat, and there is no distance matrix"
        orders.refuse(ask(doubt, *answers, {"join": [{"file": "FILE", "by": "HEADER"}]}, {"matrix": "FILE"}))
    unread = {sheet.name for sheet in orders.table.other_sheets} - set(joinable)
    if rivals := [sheet for sheet in orders.sheet.rivals if sheet.name in unread]:
        others = " and ".join(sheet.name for sheet in rivals)
        choices = (file.other("orders", sheet=sheet.title) for sheet in (orders.sheet, *rivals))
        orders.notes.append(ask(f"Read only {orders.sheet.name}. There are orders in {others} too", *choices))


def _remarks(orders: Orders, has_terms: bool) -> Iterator[str]:
    used, layout, file = orders.used, orders.layout, orders.file
    renamed = [f"'{used[name].header}' as {name}" for name in used if bare(used[name].header) != bare(name)]
    if renamed:
        yield f"Read {', '.join(renamed)}."
    if others := [repr(column.header) for column in layout.others if column.word]:
        yield f"Not used for routing{', unless by your terms' if has_terms else ''}: {', '.join(others)}."
    if not ({*used, *layout.settled} & {*LOADS} or orders.faults):
        start = "Warning: there" if any(column.numbers().any() for column in layout.others) else "There"
        doubt = f"{start} is no delivery or pickup column, so every load is 0 kg"
        yield ask(doubt, {"columns": {"delivery": "HEADER"}})
    if "delivery" in used and not any(used[name].filled for name in used.keys() & {*LOADS}):
        doubt = f"Warning: '{used['delivery'].header}' is empty, so every load is 0 kg"
        yield ask(doubt, {"columns": {"delivery": "HEADER"}})
    stated = {*file.units, *file.empty, *(["kind"] if file.kinds else ())}
    for name in sorted(stated - {*used, "window", "matrix", "minutes"}):
        doubt = f"Warning: the case file speaks of {name}, but no column is read as that"
        yield ask(doubt, {"columns": {name: "HEADER"}})
    if used.keys() & {"volume", "pickup_volume"} and not limits_volume(orders.params):
        example = f"--set vehicles.{next(iter(orders.params.vehicles))}.capacity_m3=6"
        yield f"Warning: volumes limit nothing until a vehicle type has room for them, as in {example}."
