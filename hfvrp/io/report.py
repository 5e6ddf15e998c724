"""One HTML file that needs no network. This gathers the figures; report.html draws them."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from hfvrp.io.schedule import own_columns
from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.geometry import offsets_km
from hfvrp.model.result import Result

TEMPLATE = Path(__file__).with_name("report.html")
MOST_VISITS = 100_000  # Over all plans. A larger case shows evenly spaced points of its front.
VISIT_FIELDS = ("km", "arrival", "start", "leave", "late", "load", "charge_on_arrival", "charge")


def report(case: Case, outcome: Result | Evaluation, start: Evaluation | None = None) -> str:
    plans, notes = [outcome.evaluation if isinstance(outcome, Result) else outcome], []
    if isinstance(outcome, Result):
        size = len(outcome.front)
        shown = min(size, max(2, MOST_VISITS // len(case.node)))
        picks = np.linspace(0, size - 1, shown).round().astype(int)
        plans += [evaluate(case, outcome.front["plan"].iloc[pick]) for pick in picks[1:]]
        notes = [*outcome.notes, *outcome.remarks()]
        if shown < size:
            notes.append(f"The report shows {shown} of the front's {size} plans; plan.json has them all.")
    if case.coordinates is None:
        notes.append("The table has no coordinates, so the map is laid out from the road distances.")
    places = offsets_km(case).round(4).tolist()
    own = case.nodes[own_columns(case)].fillna("").astype(str)
    figures = {
        "name": case.name,
        "notes": notes,
        "ownColumns": list(map(str, own.columns)),
        "nodes": [
            {"id": node.id, "kind": node.kind, "own": texts, "at": place}
            | {key: _plain(getattr(node, key)) for key in ("delivery", "pickup", "ready", "due")}
            for node, texts, place in zip(case.node.values(), own.to_numpy().tolist(), places, strict=True)
        ],
        "visitFields": ["row", *VISIT_FIELDS],
        "plans": [_plan(plan) for plan in plans],
        "start": None if start is None else _plan(start),
    }
    # With every '<' escaped, no name can close the script element that holds it.
    data = json.dumps(figures, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return TEMPLATE.read_text(encoding="utf-8").replace("{{ figures }}", data)


def _plain(value: float) -> float | None:
    return round(value, 3) if math.isfinite(value) else None


def _plan(plan: Evaluation) -> dict[str, Any]:
    return plan.to_dict() | {
        "given": plan.plan.to_dict()["routes"],  # For saving the chosen plan.
        "routes": [
            {
                "vehicle": trip.route.vehicle,
                "battery": trip.vehicle.battery_kwh if trip.vehicle.electric else None,
                "visits": [
                    [visit.node.row, *(_plain(getattr(visit, key)) for key in VISIT_FIELDS)]
                    for visit in trip.visits
                ],
            }
            for trip in plan.trips
        ],
    }
