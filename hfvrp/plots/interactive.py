"""Two figures that a reader can work. Each is a fragment of HTML that needs no server and no network."""

import json
import math
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.geometry import places
from hfvrp.model.result import Result
from hfvrp.model.trip import Trip
from hfvrp.plots.maps import aspect
from hfvrp.plots.style import COLOURS, ELECTRIC, FUEL

MOST_PLANS = 60
CLOCK_STEPS = 400


def front_explorer(result: Result) -> str:
    """Pick a point on the front, and see its routes and costs. A long front is thinned evenly."""
    case, plans = result.case, list(result.front["plan"]) or [result.best]
    picked = np.unique(np.linspace(0, len(plans) - 1, MOST_PLANS).round().astype(int))
    return _fragment("hfvrp-front", case, plans=[_plan(evaluate(case, plans[each])) for each in picked])


def day_player(case: Case, evaluation: Evaluation) -> str:
    """Play the day. Vehicles follow the speed curve, so they slow down in the rush hours."""
    start = math.floor(min((trip.depart for trip in evaluation.trips), default=case.depot.ready))
    end = math.ceil(max([start + 1, *(trip.visits[-1].arrival for trip in evaluation.trips)]))
    minutes = np.linspace(start, end, CLOCK_STEPS + 1)
    return _fragment(
        "hfvrp-day",
        case,
        plan=_plan(evaluation),
        start=start,
        end=end,
        speed=[round(case.speed.speed(minute), 2) for minute in minutes],
        odometer=[round(case.speed.odometer(minute), 3) for minute in minutes],
    )


def _plan(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "cost": evaluation.total_cost,
        "satisfaction": evaluation.satisfaction,
        "feasible": evaluation.feasible,
        "costs": evaluation.costs,
        "trips": [_trip(trip) for trip in evaluation.trips],
    } | (
        {"unserved": [[node.row, node.prize] for node in evaluation.unserved]} if evaluation.unserved else {}
    )


def _trip(trip: Trip) -> dict[str, Any]:
    stops = [
        [visit.node.row, round(visit.arrival, 2), round(visit.leave, 2), round(visit.late, 1)]
        for visit in trip.visits
    ]
    rounds = [
        [round(visits[-1].arrival, 2), round(visits[0].load, 3)]
        + [visit.node.row for visit in visits if visit.node.kind == "customer" and visit.node.delivery]
        for visits in trip.rounds
    ]
    shown = {"vehicle": trip.route.vehicle, "electric": trip.vehicle.electric, "stops": stops}
    return shown | ({"rounds": rounds} if len(rounds) > 1 else {})


def _fragment(element: str, case: Case, **figure: Any) -> str:
    at = places(case) * [1, -aspect(case)]  # A screen counts downwards.
    at = (at - (at.min(axis=0) + at.max(axis=0)) / 2) / (np.ptp(at, axis=0).max() or 1)
    nodes = [[*(200 + 376 * at[node.row]).round(1), node.kind, node.id] for node in case.node.values()]
    colours = {"fuel": FUEL["color"], "electric": ELECTRIC["color"], "accent": COLOURS[0]}
    content = json.dumps({"nodes": nodes, "colours": colours, **figure}, separators=(",", ":"))
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return f'<{element} data-figure="{escape(content)}"></{element}><script>{script}</script>'
