"""Read a plan: JSON, a table with a row for each stop, or a benchmark's .sol file."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from hfvrp.io import cells
from hfvrp.io.benchmarks import parse_solution
from hfvrp.io.headers import COLUMN_OF, spellings, split_header
from hfvrp.io.limits import MOST_NESTING, MOST_STOPS
from hfvrp.io.sheets import find_table, open_sheets
from hfvrp.io.text import is_workbook, read_text
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.plan import Plan

PLAN_COLUMNS = spellings(
    {
        "route": "routeno routeid truck tour trip 路线 线路 车次 车牌",
        "vehicle": "vehicletype 车型 车辆类型",
        "depart": "departure departuretime 出发时间 发车时间",
        "charge_kwh": "",
        "sequence": "seq position 顺序",
        # These go before "stop" and "no.", which may only count the stops.
        "id": "customerid 客户编号 customer 客户 门店",
    }
) | {word: "id" for word, name in COLUMN_OF.items() if name == "id"}


class Row(NamedTuple):
    """Of a plan's table. An empty `depart` or `charge_kwh` is None."""

    rank: float
    number: int
    id: str
    depart: Any
    charge_kwh: float | None


def load_plan(path: str | Path, case: Case, check: bool = True) -> Plan:
    """Read a plan for `case`. Departures may be clock times, and a route may begin and end with the depot.

    Without `check`, it may name what the case lacks, such as the cancelled orders of a plan for `replan`.
    """
    path = Path(path)
    if is_workbook(path) or path.suffix.lower() in (".csv", ".tsv"):
        given = _from_table(path, case)
    else:
        text = read_text(path)
        if (solution := parse_solution(text, str(path), case)) is not None:
            return solution
        given = _from_json(text, str(path))
    routes = given.get("routes") if isinstance(given, dict) else None
    if isinstance(routes, list):
        _tidy([route for route in routes if isinstance(route, dict)], case, str(path))
    plan = Plan.from_dict(given, str(path))
    if check:
        plan.check_against(case, str(path))
    return plan


def _from_json(text: str, source: str) -> Any:
    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise InputError(
                f'{source}: "{Counter(key for key, _ in pairs).most_common(1)[0][0]}" is given twice'
            )
        return found

    too_deep = InputError(f"{source}: nested deeper than the limit of {MOST_NESTING} levels")
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    try:
        given = json.loads(text, object_pairs_hook=unrepeated, parse_int=lambda digits: int(digits[:100]))
    except json.JSONDecodeError as error:
        hint = "JSON allows no comments, and no comma after a last item"
        raise InputError(f"{source}, line {error.lineno}: this is not JSON ({error.msg}). {hint}.") from None
    except RecursionError:
        raise too_deep from None
    level = [given]
    for _ in range(MOST_NESTING + 1):
        nested = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        )
        level = [inner for item in nested for inner in item]
    if level:
        raise too_deep
    return given


def _from_table(path: Path, case: Case) -> dict[str, Any]:
    def columns(header: list[Any]) -> dict[str, int]:
        words = [split_header(cell)[0] for cell in header]
        return {name: words.index(word) for word, name in reversed(PLAN_COLUMNS.items()) if word in words}

    def fit(header: list[Any]) -> int:
        return int(columns(header).keys() >= {"route", "vehicle", "id"})

    sheet = find_table(open_sheets(path), fit, "the columns route, vehicle and id")
    at, routes, faults = columns(sheet.header), dict[str, dict[str, Any]](), []
    label, node, rows = "", cells.matcher(case.node), list(sheet.listed(MOST_STOPS))
    marks = cells.decimal_marks(row[at["charge_kwh"]] for _, row in rows if "charge_kwh" in at)
    mark = cells.decimal_mark(marks, sheet.delimiter)
    for number, row in rows:
        label = cells.text(row[at["route"]]) or label  # Often written on a route's first row only.
        # A and a are one route, as are 01 and 1.
        route = routes.setdefault(cells.loose(label), {"name": label or None, "stops": []})
        given = {key: row[place] for key, place in at.items() if not cells.is_blank(row[place])}
        vehicle = cells.text(given.get("vehicle", ""))
        if vehicle and cells.folded(route.setdefault("vehicle", vehicle)) != cells.folded(vehicle):
            faults.append(f"row {number}: route {label} has '{route['vehicle']}' as its vehicle already")
        numbers = {}
        for key in (key for key in at if key == "sequence" or (key == "charge_kwh" and key in given)):
            try:
                numbers[key] = cells.number(row[at[key]], "." if key == "sequence" else mark)
            except ValueError as error:
                faults.append(f"row {number}, column '{sheet.header[at[key]]}': the cell {error}")
        rank, stop = numbers.get("sequence", number), cells.text(row[at["id"]])
        route["stops"].append(
            Row(rank, number, node(stop) or stop, given.get("depart"), numbers.get("charge_kwh"))
        )
    for route in routes.values():
        route |= _from_rows(sorted(route["stops"]), route["name"] or "", case, faults)
    if faults:
        raise InputError.listing(sheet.name, faults)
    return {"routes": list(routes.values())}


def _from_rows(rows: list[Row], name: str, case: Case, faults: list[str]) -> dict[str, Any]:
    """A depot between two stops is a reload. It starts a round, whose departure is on any of its rows."""
    stops, depots = [row for row in rows if row.id], {depot.id for depot in case.depots}
    reloads = {row.number for row in stops[1:-1] if row.id in depots}
    times: list[Any] = [None]
    for row in rows:
        times += [None] * (row.number in reloads)
        if times[-1] is None:
            times[-1] = row.depart
        elif row.depart is not None and cells.folded(row.depart) != cells.folded(times[-1]):
            faults.append(f"row {row.number}: route {name} has '{times[-1]}' as its depart already")
    has_later = any(time is not None for time in times[1:])
    if has_later and None in times:
        faults.append(f"route {name}: give depart for every round, or for the first alone")

    charging = [
        row for row in stops if row.id in case.plugs and (row.id not in depots or row.number in reloads)
    ]
    amounts = [row for row in rows if row.charge_kwh is not None]
    for row in sorted(set(charging) ^ set(amounts)) if amounts else ():
        cause = "is empty, but the route's other charges are given" if row in charging else "is at no charger"
        faults.append(f"row {row.number}: charge_kwh {cause}")
    return {
        "stops": [row.id for row in stops],
        "depart": times if has_later else times[0],
        "charge_kwh": [row.charge_kwh for row in amounts] or None,
    }


def _tidy(routes: list[dict[str, Any]], case: Case, source: str) -> None:
    """Respell what has one clear meaning. `Plan` reports the rest."""
    node, vehicle = cells.matcher(case.node), cells.matcher(case.params.vehicles)
    if sum(len(route["stops"]) for route in routes if isinstance(route.get("stops"), list)) > MOST_STOPS:
        raise InputError(f"{source}: over the limit of {MOST_STOPS:,} stops")
    for route in routes:
        if isinstance(name := route.get("vehicle"), str):
            route["vehicle"] = vehicle(name) or name
        if isinstance(stops := route.get("stops"), list):
            stops[:] = [(node(stop) or stop) if type(stop) in (str, int, float) else stop for stop in stops]
            known = isinstance(name, str) and case.params.vehicles.get(route["vehicle"])
            depot = case.depot_of(known) if known else case.depot
            for end in (0, -1):
                if stops and stops[end] == depot.id:
                    del stops[end]
        depart = route.get("depart")
        route["depart"] = list(map(_minutes, depart)) if isinstance(depart, list) else _minutes(depart)


def _minutes(depart: Any) -> Any:
    if time := cells.clock_time(depart):
        return time[1]
    if isinstance(depart, str) and re.fullmatch(r"\d*\.?\d+\.?|\d+,(?!\d{3}$)\d+", depart.strip()):
        return float(depart.strip().rstrip(".").replace(",", "."))
    return depart
