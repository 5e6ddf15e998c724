"""One HTML file that needs no network. This gathers the figures; the scripts beside it draw them."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hfvrp.io.columns import limits_volume
from hfvrp.model.case import Case
from hfvrp.model.changes import Replanned
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.geometry import offsets_km
from hfvrp.model.result import Result
from hfvrp.report.rounds import has_rounds, statuses
from hfvrp.report.schedule import label_columns, named_routes, own_columns

PARTS = ("page.html", "page.css", "elements.js", "map.js", "charts.js", "sheets.js", "page.js")
MOST_VISITS = 100_000  # Over all plans. A larger case shows evenly spaced points of its front.
VISIT_FIELDS = (
    *("km", "arrival", "start", "pause", "leave", "late"),
    *("load", "volume", "charge_on_arrival", "charge"),
)
NODE_FIELDS = ("delivery", "pickup", "ready", "due", "release", "prize")


def report(case: Case, outcome: Result | Evaluation, start: Evaluation | None = None) -> str:
    plans, notes = [outcome.evaluation if isinstance(outcome, Result) else outcome], []
    replanned = outcome.replanned if isinstance(outcome, Result) else None
    if isinstance(outcome, Result):
        size = len(outcome.front)
        shown = min(size, max(2, MOST_VISITS // len(case.node)))
        picks = np.linspace(0, size - 1, shown).round().astype(int)
        plans += [evaluate(case, outcome.front["plan"].iloc[pick]) for pick in picks[1:]]
        notes = [*outcome.notes, *replace(outcome, replanned=None).remarks()]
        if shown < size:
            notes.append(f"The report shows {shown} of the front's {size} plans; plan.json has them all.")
    notes = [note for note in case.notes if note.startswith("Warning")] + notes
    if case.coordinates is None:
        notes.append("The table has no coordinates, so the map is laid out from the road distances.")
    places = offsets_km(case).round(4).tolist()
    own = own_columns(case)
    figures = {
        "name": case.name,
        "notes": notes,
        "ownColumns": list(own),
        "labelColumns": [list(own).index(name) for name in label_columns(case)],
        "hasVolumes": limits_volume(case.params),
        "hasRounds": has_rounds(case),
        "nodes": [
            {"id": node.id, "kind": node.kind, "at": places[node.row]}
            | {"own": [texts[node.row] for texts in own.values()]}
            | {"m3": [_plain(node.volume), _plain(node.pickup_volume)]}
            | {key: _plain(getattr(node, key)) for key in NODE_FIELDS}
            for node in case.node.values()
        ],
        "visitFields": ["row", *VISIT_FIELDS],
        "plans": [_plan(plan) | _changes(plan, replanned) for plan in plans],
        "start": None if start is None else _plan(start),
    }
    # With every '<' escaped, no name can close the script element that holds it.
    data = json.dumps(figures, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    page, style, *scripts = (Path(__file__).with_name(name).read_text("utf-8") for name in PARTS)
    page = page.replace("{{ style }}", style).replace("{{ script }}", "\n".join(scripts))
    return page.replace("{{ figures }}", data)


def _plain(value: float) -> float | None:
    return round(value, 3) if math.isfinite(value) else None


def _changes(plan: Evaluation, replanned: Replanned | None) -> dict[str, Any]:
    """Each plan of the front has its own."""
    if replanned is None:
        return {}
    own = replace(replanned, after=plan)
    more = {"remarks": own.remarks(), "statuses": [statuses(trip, own) for trip in plan.trips]}
    return {"replanned": own.to_dict() | more}


def _plan(plan: Evaluation) -> dict[str, Any]:
    return plan.to_dict() | {
        "given": named_routes(plan),  # For saving the chosen plan.
        "routes": [
            {
                "name": trip.route.name or str(number),
                "vehicle": trip.route.vehicle,
                "battery": trip.vehicle.battery_kwh if trip.vehicle.electric else None,
                "visits": [
                    [visit.node.row, *(_plain(getattr(visit, key)) for key in VISIT_FIELDS)]
                    for visit in trip.visits
                ],
            }
            for number, trip in enumerate(plan.trips, start=1)
        ],
    }
