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

KEY_LABELS = {
    "first_customers": "customers",
    "fleet_size": "vehicles in the fleet",
    "fleet_electric": "electric vehicles in the fleet",
    "electric_premium": "electric premium (yuan a day)",
    "capacity_factor": "capacity (× base)",
    "battery_factor": "battery (× base)",
    "demand_factor": "demand (× base)",
    "pickup_share": "pickups (× deliveries)",
    "window_factor": "windows (× base width)",
    "speed_factor": "speed (× base)",
    "depot_east_km": "depot moved east (km)",
    "depot_north_km": "depot moved north (km)",
    "prices.fuel_per_l": "diesel (yuan/L)",
    "prices.electricity_per_kwh": "electricity (yuan/kWh)",
    "prices.carbon_per_kg": "carbon price (yuan/kg)",
    "emissions.grid_kg_per_kwh": "grid (kg CO₂/kWh)",
}
AXIS_LABELS = KEY_LABELS | {
    "total_cost": "total cost (yuan)",
    "co2_kg": "CO₂ (kg)",
    "distance_km": "distance (km)",
    "vehicles": "vehicles used",
    "electric": "electric vehicles used",
    "charges": "charging stops",
}


def _costs(runs: pd.DataFrame) -> list[str]:
    """The columns of a sweep that add up to its total cost."""
    if "result" not in runs:
        return list(COST_KEYS)
    return list(dict.fromkeys(key for result in runs["result"] for key in result.evaluation.costs))


def _label(runs: pd.DataFrame, column: str) -> str:
    """A column's name with its unit. That of a parameter comes from the case."""
    if column in _costs(runs):
        return plain(f"{column} cost (yuan)")
    units = runs["result"].iloc[0].case.params.table()["unit"] if "result" in runs and "." in column else {}
    return plain(AXIS_LABELS.get(column, f"{column} ({units[column]})" if units.get(column) else column))


@styled
def responses(
    runs: pd.DataFrame, x: str, ys: str | Sequence[str] = "total_cost", by: str | None = None
) -> Figure:
    """A sweep's results against its key `x`, with a line for each value of the key `by`.

    There is a panel for each case and each of `ys`. Lines join the means, and each faint dot is one seed.

    >>> plots.responses(runs, "battery_factor", ["total_cost", "charges"], by="prices.fuel_per_l")
    """
    cases, ys = runs.groupby("case", sort=False), [ys] if isinstance(ys, str) else ys
    figure, grid = subplots(len(ys), len(cases), 1.3 + 1.9 * len(ys), sharex="col", squeeze=False)
    for column, (name, of_case) in zip(grid.T, cases, strict=True):
        lines = list(of_case.groupby(by, sort=False)) if by else [("", of_case)]
        for ax, y in zip(column, ys, strict=True):
            for number, (label, line) in enumerate(lines):
                look: Any = {
                    "color": COLOURS[number % len(COLOURS)],
                    "marker": MARKERS[number % len(MARKERS)],
                }
                style, at = LINES[number % len(LINES)], line[x].map(_tick, na_action="ignore")
                means = line[y].groupby(at, sort=at.dtype.kind in "iuf").mean()
                ax.plot(means, markersize=4, linestyle=style, label=_name(label), **look)
                ax.scatter(at, line[y], 9, alpha=0.25, linewidths=0, **look)
            ax.set_ylabel(_label(runs, y))
        column[0].set_title(plain(name))
        column[-1].set_xlabel(_label(runs, x))
    legend_below(grid[0, 0], by and _label(runs, by))
    return figure


def _tick(value: Any) -> Any:
    return value if pd.api.types.is_number(value) and not pd.api.types.is_bool(value) else plain(value)


def _name(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else plain(value)


@styled
def stacked_costs(runs: pd.DataFrame, x: str) -> Figure:
    """A panel for each case, with the mean costs stacked for each value of `x`. Income hangs below zero.

    >>> plots.stacked_costs(runs, "demand_factor")
    """
    cases, keys = runs.groupby("case", sort=False), _costs(runs)
    figure, grid = subplots(1, len(cases), 3.9, squeeze=False)
    for ax, (name, of_case) in zip(grid.flat, cases, strict=True):
        means = of_case.groupby(x, sort=False)[keys].mean()
        places, costs = range(len(means)), means.fillna(0)
        paid, earned = costs.clip(lower=0), costs.clip(upper=0)
        bottoms = paid.cumsum(axis=1).where(costs >= 0, earned.cumsum(axis=1)) - costs
        for number, (key, colour) in enumerate(zip(keys, cycle(COLOURS))):
            look: Any = {"color": colour, "hatch": "//" * (number // len(COLOURS)), "edgecolor": "white"}
            ax.bar(places, costs[key], 0.65, bottoms[key], linewidth=0, label=plain(key), **look)
        for place, top, total in zip(places, paid.sum(axis=1), means.sum(axis=1, min_count=1), strict=True):
            ax.text(
                place, top, "no plan" if pd.isna(total) else f"{total:,.0f}", ha="center", va="bottom", size=9
            )
        ax.set_xticks(places, map(_name, means.index))
        limits = 1.1 * earned.sum(axis=1).min(), 1.1 * paid.sum(axis=1).max() or 1
        ax.set(title=plain(name), xlabel=_label(runs, x), ylabel="cost (yuan)", ylim=limits)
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
