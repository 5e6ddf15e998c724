"""Read a plan: JSON, a table with a row for each stop, or a benchmark's .sol file."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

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
        "sequence": "seq position 顺序",
        # These go before "stop" and "no.", which may only count the stops.
        "id": "customerid 客户编号 customer 客户 门店",
    }
) | {word: "id" for word, name in COLUMN_OF.items() if name == "id"}


def load_plan(path: str | Path, case: Case) -> Plan:
    """Read a plan for `case`. Departures may be clock times, and a route may begin and end with the depot."""
    path = Path(path)
    if is_workbook(path) or path.suffix.lower() in (".csv", ".tsv"):
        given = _from_table(path)
    else:
        text = read_text(path)
        if (solution := parse_solution(text, str(path), case)) is not None:
            return solution
        given = _from_json(text, str(path))
    routes = given.get("routes") if isinstance(given, dict) else None
    if isinstance(routes, list):
        _tidy([route for route in routes if isinstance(route, dict)], case, str(path))
    plan = Plan.from_dict(given, str(path))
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


def _from_table(path: Path) -> dict[str, Any]:
    def columns(header: list[Any]) -> dict[str, int]:
        words = [split_header(cell)[0] for cell in header]
        return {name: words.index(word) for word, name in reversed(PLAN_COLUMNS.items()) if word in words}

    def fit(header: list[Any]) -> int:
        return int(columns(header).keys() >= {"route", "vehicle", "id"})

    sheet = find_table(open_sheets(path), fit, "the columns route, vehicle and id")
    at, routes, faults = columns(sheet.header), dict[str, dict[str, Any]](), []
    label = ""
    for number, row in sheet.listed(MOST_STOPS):
        label = cells.text(row[at["route"]]) or label  # Often written on a route's first row only.
        # A and a are one route, as are 01 and 1.
        route = routes.setdefault(cells.loose(label), {"name": label or None, "stops": []})
        for key in ("vehicle", "depart"):
            if key in at and not cells.is_blank(row[at[key]]):
                value = cells.text(row[at[key]]) if key == "vehicle" else row[at[key]]
                if cells.folded(route.setdefault(key, value)) != cells.folded(value):
                    faults.append(f"row {number}: route {label} has '{route[key]}' as its {key} already")
        try:
            rank = cells.number(row[at["sequence"]], ".") if "sequence" in at else number
            route["stops"].append((rank, number, cells.text(row[at["id"]])))
        except ValueError as error:
            faults.append(f"row {number}, column '{sheet.header[at['sequence']]}': the cell {error}")
    if faults:
        raise InputError.listing(sheet.name, faults)
    return {
        "routes": [
            route | {"stops": [stop for *_, stop in sorted(route["stops"]) if stop]}
            for route in routes.values()
        ]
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
        if time := cells.clock_time(depart := route.get("depart")):
            route["depart"] = time[1]
        elif isinstance(depart, str) and depart.strip().replace(".", "", 1).isdecimal():
            route["depart"] = float(depart)
