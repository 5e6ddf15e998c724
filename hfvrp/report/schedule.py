"""A plan as a dispatcher reads it: stop by stop, in clock times."""

import csv
import math
import re
from collections.abc import Iterator
from io import BytesIO, StringIO
from typing import Any

import pandas as pd

from hfvrp.io import cells
from hfvrp.io.columns import limits_volume
from hfvrp.io.headers import LABEL_OF, bare
from hfvrp.io.tables import AsWritten
from hfvrp.model.case import Case
from hfvrp.model.changes import Replanned
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.nodes import RANGES
from hfvrp.model.trip import Trip, Visit
from hfvrp.model.units import clock
from hfvrp.report.rounds import has_rounds, loading_list, statuses

Stop = dict[str, Any]
COLUMNS = (
    *("route", "vehicle", "sequence", "id", "kind", "window", "arrive", "start", "leave", "late_min", "km"),
    *("delivery_kg", "pickup_kg", "load_kg", "battery_kwh", "charged_kwh", "freshness"),
    *("wait_min", "charge_min"),
)
VOLUME_COLUMNS = ("delivery_m3", "pickup_m3", "load_m3")
ROUND_COLUMNS = ("round", "loading")
EXACT_COLUMNS = ("depart", "charge_kwh")  # Unrounded, so that the schedule reads back as the same plan.
# In characters. Longer text wraps, so that the print stays legible.
WIDEST_COLUMN, WIDTH_FOR_OWN_COLUMNS = 30, 80


def columns(case: Case, is_replanned: bool = False) -> list[str]:
    rest = ["rest_min"] if "pause" in case.laws else []
    volumes = VOLUME_COLUMNS * limits_volume(case.params)
    return [
        *COLUMNS,
        *rest,
        *volumes,
        *ROUND_COLUMNS * has_rounds(case),
        *["status"] * is_replanned,
        *EXACT_COLUMNS * (is_replanned or _is_whole_day(case)),
    ]


def _is_whole_day(case: Case) -> bool:
    params = case.params
    is_time_paid = any(each.cost_per_hour or each.max_hours for each in params.vehicles.values())
    chooses_departures = is_time_paid and not params.dispatch.names_departure
    return has_rounds(case) or case.has_prizes or bool(params.charging.curves) or chooses_departures


def own_columns(case: Case, is_replanned: bool = False) -> dict[str, list[str]]:
    """The user's other columns as they were written, such as name and address, which a driver needs."""
    written, own = case.nodes.attrs.get("written", {}), {}
    volumes = ("volume", "pickup_volume") * limits_volume(case.params)
    modelled = ("id", "kind", *RANGES, *volumes, "release", "prize")
    taken = (*columns(case, is_replanned), *VOLUME_COLUMNS, *EXACT_COLUMNS)
    is_part = case.nodes.reindex(columns=["split order"])["split order"].notna()
    orders = [
        node.rpartition("/")[0] if part else node for node, part in zip(case.node, is_part, strict=True)
    ]
    for name in (name for name in case.nodes if name not in modelled):
        own[f"{name} (orders)" if name in taken else str(name)] = [
            "" if pd.isna(value) is True else written.get(AsWritten.key(name, node, value), cells.text(value))
            for node, value in zip(orders, case.nodes[name], strict=True)
        ]
    return own


def label_columns(case: Case) -> list[str]:
    """Those of the user's columns that hold a customer's name and address."""
    found = {LABEL_OF[bare(name)]: name for name in reversed(list(case.nodes)) if bare(name) in LABEL_OF}
    labels, own = case.nodes.attrs.get("labels", found), own_columns(case)
    return [labels[key] for key in ("name", "address") if labels.get(key) in own]


def named_routes(evaluation: Evaluation) -> list[dict[str, Any]]:
    """As in a plan file, with the names that a given plan had."""
    return [
        route.to_dict() | ({"name": route.name} if route.name else {}) for route in evaluation.plan.routes
    ]


def schedule(case: Case, evaluation: Evaluation, replanned: Replanned | None = None) -> list[list[Stop]]:
    """For each route, its stops from the depot and back. Load and battery are on leaving."""
    own, shown = own_columns(case, bool(replanned)), columns(case, bool(replanned))
    return [
        [
            {"route": trip.route.name or number, "vehicle": trip.route.vehicle, "sequence": sequence}
            | {key: stop[key] for key in shown[3:]}
            | {title: texts[visit.node.row] for title, texts in own.items()}
            for sequence, (visit, stop) in enumerate(_stops(case, trip, replanned))
        ]
        for number, trip in enumerate(evaluation.trips, start=1)
    ]


def _stops(case: Case, trip: Trip, replanned: Replanned | None) -> Iterator[tuple[Visit, Stop]]:
    for visit, of_round, status in zip(trip.visits, _rounds(trip), statuses(trip, replanned), strict=True):
        yield visit, _stop(case, trip, visit) | of_round | {"status": status}


def _rounds(trip: Trip) -> Iterator[Stop]:
    """For each visit. A reload belongs to the round that it starts."""
    for number, visits in enumerate(trip.rounds, start=1):
        yield {"round": number, "loading": loading_list(visits), "depart": visits[0].leave}
        later = len(visits) - 1 - (visits[-1] is not trip.visits[-1])
        yield from [{"round": number, "loading": None, "depart": None}] * later


def _stop(case: Case, trip: Trip, visit: Visit) -> Stop:
    node, first, last = visit.node, visit is trip.visits[0], visit is trip.visits[-1]
    plug = case.plugs.get(node.id) if trip.vehicle.electric and not (first or last) else None
    minutes = plug and plug.minutes(trip.visits[0].charge, visit.charge_on_arrival, visit.charged)
    served = node.kind == "customer"
    has_window = served and (node.ready > 0 or node.due < math.inf)
    return {
        "id": node.id,
        "kind": node.kind,
        "window": f"{clock(node.ready)} to {clock(node.due)}" if has_window else None,
        "arrive": None if first else clock(visit.arrival),
        "start": None if first or last else clock(visit.start),
        "leave": None if last else clock(visit.leave),
        "late_min": round(visit.late, 1) or None,
        "km": None if first else round(visit.km, 1),
        "delivery_kg": round(node.delivery, 3) if served else None,
        "pickup_kg": round(node.pickup, 3) if served else None,
        "load_kg": round(visit.load, 3) + 0.0,  # Never -0.0.
        "battery_kwh": round(visit.charge, 1) if trip.vehicle.electric else None,
        "charged_kwh": round(visit.charged, 1) or None,
        "freshness": round(visit.freshness, 4) if served else None,
        "wait_min": round(visit.wait, 1) or None,
        "charge_min": round(minutes, 1) if minutes else None,
        "charge_kwh": visit.charged if plug and trip.route.charge_kwh else None,
        "rest_min": round(visit.pause, 1) or None,
        "delivery_m3": round(node.volume, 3) if served else None,
        "pickup_m3": round(node.pickup_volume, 3) if served else None,
        "load_m3": round(visit.volume, 3) + 0.0,
    }


def left_out(case: Case, evaluation: Evaluation) -> list[list[Any]]:
    """A header, and a row for each order that is not served."""
    own = own_columns(case)
    rows = [
        [node.id, round(node.prize, 2), round(node.delivery, 3), round(node.pickup, 3)]
        + [texts[node.row] for texts in own.values()]
        for node in evaluation.unserved
    ]
    return [["id", "cost_yuan", "delivery_kg", "pickup_kg", *own], *rows]


def to_csv(case: Case, routes: list[list[Stop]]) -> bytes:
    header = list(routes[0][0]) if routes else [*columns(case), *own_columns(case)]
    return as_csv([header, *([stop[column] for column in header] for stops in routes for stop in stops)])


def as_csv(rows: list[list[Any]]) -> bytes:
    def as_text(value: Any) -> Any:
        is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value

    text = StringIO()
    csv.writer(text).writerows(map(as_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")  # Excel needs the mark to read Chinese.


def to_xlsx(case: Case, evaluation: Evaluation, routes: list[list[Stop]]) -> bytes:
    """A sheet for each vehicle, set up to print on the width of a page. Broken rules come first."""
    from openpyxl import Workbook  # Slow to import, and seldom needed.

    book = Workbook()
    book.remove(book.active)
    if not evaluation.feasible:
        rows = [["rule", "violation"], *map(list, evaluation.violations)]
        _fill(book.create_sheet("INFEASIBLE"), "This plan breaks these rules", rows, [WIDEST_COLUMN, 100])
    beside_id, modelled = label_columns(case)[:1], columns(case, is_replanned=True)
    for stops, trip in zip(routes, evaluation.trips, strict=True):
        name, vehicle = stops[0]["route"], trip.route.vehicle
        rest = [column for column in list(stops[0])[4:] if column not in beside_id]
        own = [column for column in rest if column not in modelled]
        shown = [*COLUMNS[2:4], *beside_id, *rest]
        shown = [
            column for column in shown if column not in EXACT_COLUMNS and any(stop[column] for stop in stops)
        ]
        hours = f"{stops[0]['leave']} to {stops[-1]['arrive']}"
        title = f"Route {name} ({vehicle}): {hours}, {trip.km:.1f} km, for {case.name}"
        sheet = book.create_sheet(re.sub(r"[^\w .-]", "_", f"{name} {vehicle}")[:28])
        widest = max(12, min(WIDEST_COLUMN, WIDTH_FOR_OWN_COLUMNS // (1 + len(own))))
        widths = [widest if column in own else WIDEST_COLUMN for column in shown]
        _fill(sheet, title, [shown, *([stop[column] for column in shown] for stop in stops)], widths)
    if evaluation.unserved:
        rows, cost = left_out(case, evaluation), evaluation.costs["unserved"]
        title = f"These orders are left out, at a cost of {cost:,.2f} yuan"
        _fill(book.create_sheet("Left out"), title, rows, [WIDEST_COLUMN] * len(rows[0]))
    book.save(file := BytesIO())
    return file.getvalue()


def _fill(sheet: Any, title: str, rows: list[list[Any]], most_widths: list[int]) -> None:
    from openpyxl.styles import Alignment, Font

    for number, row in enumerate([[title], *rows], start=1):
        for at, value in enumerate(row, start=1):
            cell = sheet.cell(number, at, cells.INVISIBLE.sub("", value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type = "s"  # Or '=1+1' would become a formula.
            if number <= 2:
                cell.font = Font(bold=True)
            cell.alignment = Alignment(wrap_text=number > 1, vertical="top")
    for cell, column, most in zip(sheet[2], zip(*rows, strict=True), most_widths, strict=True):
        # Chinese is twice as wide, and takes two bytes here.
        widest = max(len(str(value).encode("gb18030", "replace")) for value in column)
        sheet.column_dimensions[cell.column_letter].width = min(widest + 2, most)
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.freeze_panes, sheet.print_title_rows = "A3", "1:2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = sheet.print_options.gridLines = True


def to_geojson(case: Case, evaluation: Evaluation, routes: list[list[Stop]]) -> dict[str, Any]:
    """A line for each route, straight from stop to stop, and a point for each node."""
    places = case.nodes[["lon", "lat"]].to_numpy().tolist()

    def feature(shape: str, coordinates: list[Any], properties: Stop) -> dict[str, Any]:
        return {
            "type": "Feature",
            "geometry": {"type": shape, "coordinates": coordinates},
            "properties": properties,
        }

    features = [
        feature(
            "LineString",
            [places[visit.node.row] for visit in trip.visits],
            {
                "route": trip.route.name or number,
                "powertrain": trip.vehicle.powertrain,
                "km": trip.km,
                **trip.route.to_dict(),
            },
        )
        for number, trip in enumerate(evaluation.trips, start=1)
    ]
    served = {stop["id"]: stop for stops in routes for stop in stops if stop["kind"] == "customer"}
    served |= {
        node.id: {"id": node.id, "kind": node.kind, "unserved": node.prize} for node in evaluation.unserved
    }
    for node in case.node.values():
        features.append(
            feature("Point", places[node.row], served.get(node.id, {"id": node.id, "kind": node.kind}))
        )
    return {"type": "FeatureCollection", "features": features}
