"""How a figure responds when a study varies something."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfvrp.model.costs import COST_KEYS
from hfvrp.plots.search import LINES, MARKERS
from hfvrp.plots.style import COLOURS, GREY, legend_below, plain, styled, subplots

AXIS_LABELS = {
    "total_cost": "total cost (yuan)",
    "co2_kg": "CO₂ (kg)",
    "distance_km": "distance (km)",
    "vehicles": "vehicles used",
    "electric": "electric vehicles used",
    "charges": "charging stops",
    **{key: f"{key} cost (yuan)" for key in COST_KEYS},
}


@styled
def responses(runs: pd.DataFrame, x: str, ys: Sequence[str], by: str | None = None) -> Figure:
    """A panel for each case and each of `ys`. Lines join the means, and each faint dot is one seed."""
    cases = runs.groupby("case", sort=False)
    figure, grid = subplots(len(ys), len(cases), 0.9 + 2 * len(ys), sharex="col", squeeze=False)
    for column, (name, of_case) in zip(grid.T, cases, strict=True):
        lines = list(of_case.groupby(by, sort=False)) if by else [("", of_case)]
        for ax, y in zip(column, ys, strict=True):
            for number, (label, line) in enumerate(lines):
                look: Any = {
                    "color": COLOURS[number % len(COLOURS)],
                    "marker": MARKERS[number % len(MARKERS)],
                }
                style = LINES[number % len(LINES)]
                ax.plot(line.groupby(x)[y].mean(), markersize=4, linestyle=style, label=plain(label), **look)
                ax.scatter(line[x], line[y], 9, alpha=0.25, linewidths=0, **look)
            ax.set_ylabel(AXIS_LABELS.get(y, y))
        column[0].set_title(plain(name))
        column[-1].set_xlabel(x)
    legend_below(grid[0, 0])
    return figure


@styled
def stacked_costs(runs: pd.DataFrame, x: str) -> Figure:
    """A panel for each case, with the mean of each cost stacked for each value of `x`."""
    cases = runs.groupby("case", sort=False)
    figure, grid = subplots(1, len(cases), 3.9, squeeze=False)
    for ax, (name, of_case) in zip(grid.flat, cases, strict=True):
        means = of_case.groupby(x, sort=False)[list(COST_KEYS)].mean()
        places, below = range(len(means)), pd.Series(0.0, means.index)
        for key, colour in zip(COST_KEYS, cycle(COLOURS)):
            ax.bar(places, means[key].fillna(0), 0.65, bottom=below, color=colour, label=key)
            below += means[key].fillna(0)
        for place, total, found in zip(places, below, means["fixed"].notna(), strict=True):
            ax.text(place, total, f"{total:,.0f}" if found else "no plan", ha="center", va="bottom", size=9)
        ax.set_xticks(places, [f"{value:g}" if isinstance(value, float) else value for value in means.index])
        ax.set(title=plain(name), xlabel=x, ylabel="cost (yuan)", ylim=(0, 1.1 * below.max() or 1))
        ax.grid(axis="x", visible=False)
    legend_below(grid[0, 0])
    return figure


@styled
def heat_map(values: pd.DataFrame, ax: Axes, label: str, form: str = ".0f", **options: Any) -> None:
    """A table as coloured cells, each with its number. A missing value is grey."""
    import seaborn  # Slow to import, and few figures need it.

    if values.isna().all(axis=None):
        options |= {"vmin": 0, "vmax": 1}
    options = {"cmap": "cividis", "annot_kws": {"size": 8}, "cbar_kws": {"label": label}} | options
    seaborn.heatmap(values, annot=True, fmt=form, ax=ax, xticklabels=True, yticklabels=True, **options)
    ax.set_facecolor(GREY)
    ax.grid(visible=False)
    ax.tick_params(axis="y", rotation=0)
