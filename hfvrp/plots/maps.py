"""Nodes and routes seen from above."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.geometry import places
from hfvrp.plots.style import COLOURS, GREY, canvas, legend_below, line_of, plain, styled

MOST_LABELS = 60
AXIS_LABELS = {
    ("x", "y"): ("x (km)", "y (km)"),
    ("lon", "lat"): ("longitude (°)", "latitude (°)"),
    None: ("km, laid out from the road distances", "km"),
}


def aspect(case: Case) -> float:
    """The length of a unit up against a unit across: degrees of longitude shrink towards the poles."""
    if case.coordinates != ("lon", "lat"):
        return 1.0
    return 1 / max(math.cos(math.radians(case.nodes["lat"].mean())), 0.05)


@styled
def case_map(case: Case, ax: Axes | None = None, labels: bool = True) -> Figure:
    """The depots, the chargers, and the customers with an area that grows with their order."""
    figure, ax = canvas(ax, height=6)
    at, kind = places(case), case.nodes["kind"].to_numpy()
    kg = (case.nodes["delivery"] + case.nodes["pickup"]).to_numpy()[kind == "customer"]
    sizes = (8 + 36 * kg / (kg.max() or 1)) * min(1, 10 / math.sqrt(len(kg)))
    marks: dict[str, dict[str, Any]] = {
        "customer": {"s": sizes, "c": GREY, "linewidths": 0},
        "charger": {"s": 26, "c": "white", "marker": "s", "edgecolors": "black"},
        "depot": {"s": 80, "c": COLOURS[0], "marker": "s", "edgecolors": "white"},
    }
    for label, mark in marks.items():
        if (kind == label).any():
            ax.scatter(at[kind == label, 0], at[kind == label, 1], label=label, zorder=3, **mark)
    if labels and len(case.customers) <= MOST_LABELS:
        for node in case.customers:
            ax.annotate(plain(node.id), at[node.row], (3, 3), textcoords="offset points", fontsize=7)
    for node in case.depots if len(case.depots) > 1 else ():
        ax.annotate(plain(node.id), at[node.row], (5, -11), textcoords="offset points", color=COLOURS[0])
    across, up = AXIS_LABELS[case.coordinates]
    ax.set(xlabel=across, ylabel=up, title=plain(case.name))
    ax.set_aspect(aspect(case), adjustable="datalim")
    legend_below(ax)
    return figure


@styled
def routes(case: Case, evaluation: Evaluation, ax: Axes | None = None, labels: bool = True) -> Figure:
    """The paper's figure 1: fuel routes red and solid, electric routes green and dashed.

    With `labels`, each customer has its id, and each route has its vehicle's number in a box.
    The second round of route 1 is 1·2. An order that is left out is crossed.

    >>> plots.routes(case, result.evaluation)
    """
    figure, ax = canvas(ax, height=6)
    at = taken = places(case)
    for number, trip in enumerate(evaluation.trips, start=1):
        path, line = at[[visit.node.row for visit in trip.visits]], line_of(trip.vehicle)
        ax.plot(*path.T, linewidth=1.3, label=plain(trip.route.vehicle), **line)
        rounds = trip.rounds if labels and len(case.customers) <= MOST_LABELS else []
        for count, visits in enumerate(rounds, start=1):
            x, y = _freest_point(at[[visit.node.row for visit in visits]], taken)
            name = f"{number}·{count}" if len(rounds) > 1 else str(number)
            taken = np.vstack([taken, [x, y]])
            box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": line["color"]}
            ax.text(x, y, name, size=7, weight="bold", ha="center", va="center", bbox=box, zorder=2.5)
    if left := [node.row for node in evaluation.unserved]:
        label = f"left out, for {evaluation.costs['unserved']:,.0f} yuan"
        size = 70 * min(1, 10 / math.sqrt(len(case.customers)))
        ax.scatter(at[left, 0], at[left, 1], size, "black", marker="x", linewidths=1, label=label, zorder=4)
    case_map(case, ax, labels)
    mark = "" if evaluation.feasible else ", INFEASIBLE"
    ax.set_title(f"{plain(case.name)}: {evaluation.total_cost:,.0f} yuan{mark}")
    return figure


def _freest_point(path: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """The point along a route that is farthest from all `taken` ones."""
    points = np.linspace(path[:-1], path[1:], 9).reshape(-1, 2)
    return points[np.linalg.norm(points[:, None] - taken, axis=2).min(axis=1).argmax()]
