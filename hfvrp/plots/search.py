"""What a search found, and how it got there."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfvrp.plots.style import PAPER, canvas, legend_below, plain, styled

MARKERS = "os^Dv<>P"
LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))


@styled
def front(
    fronts: Mapping[str, pd.DataFrame], ax: Axes | None = None, paper: tuple[float, float] | None = None
) -> Figure:
    """The paper's figure 2, for each labelled `Result.front`. `paper` is a cost and a satisfaction."""
    figure, ax = canvas(ax)
    for number, (label, points) in enumerate(fronts.items()):
        marks: dict[str, Any] = {"marker": MARKERS[number % len(MARKERS)], "markersize": 4, "linewidth": 0.8}
        ax.step(points["total_cost"], points["satisfaction"], where="post", label=plain(label), **marks)
    if paper:
        ax.scatter(*paper, 110, PAPER["color"], marker="*", label="the paper")
    ax.set(xlabel="total cost (yuan)", ylabel="mean satisfaction")
    legend_below(ax)
    return figure


@styled
def convergence(
    histories: Mapping[str, pd.DataFrame], ax: Axes | None = None, x: str = "iteration"
) -> Figure:
    """The best cost so far, for each labelled `Result.history`, against its column `x`."""
    figure, ax = canvas(ax)
    for number, (label, history) in enumerate(histories.items()):
        line = LINES[number % len(LINES)]
        ax.step(history[x], history["total_cost"], where="post", linestyle=line, label=plain(label))
    ax.set(xlabel=x, ylabel="best cost so far (yuan)")
    legend_below(ax)
    return figure


@styled
def cost_bars(costs: Mapping[str, Mapping[str, float]], ax: Axes | None = None, unit: str = "yuan") -> Figure:
    """Labelled `Evaluation.costs` side by side, component by component."""
    table = pd.DataFrame({label: pd.Series(parts) for label, parts in costs.items()})
    table = table.loc[list(dict.fromkeys(key for parts in costs.values() for key in parts))]
    figure, ax = canvas(ax, height=1.2 + 0.2 * table.size + 0.1 * len(table))
    thickness = 0.8 / len(costs)
    for number, label in enumerate(table):
        rows = np.arange(len(table)) + (number + 0.5) * thickness - 0.4
        bars = ax.barh(rows, table[label], thickness, label=plain(label))
        ax.bar_label(bars, fmt="{:,.1f}", padding=3, fontsize=8)
    ax.set_yticks(range(len(table)), map(plain, table.index))
    ax.set(xlabel=unit, ylim=(len(table) - 0.5, -0.5), xmargin=0.1)
    ax.grid(axis="y", visible=False)
    legend_below(ax)
    return figure
