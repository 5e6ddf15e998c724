"""Figures in one style. Each function takes results and returns a figure; give `ax` to draw into your own."""

from hfvrp.model.geometry import places
from hfvrp.plots.interactive import day_player, front_explorer
from hfvrp.plots.maps import case_map, routes
from hfvrp.plots.search import convergence, cost_bars, front
from hfvrp.plots.sliders import fleet_sliders
from hfvrp.plots.studies import heat_map, responses, stacked_costs
from hfvrp.plots.style import (
    COLOURS,
    ELECTRIC,
    FUEL,
    PAPER,
    legend_below,
    panels,
    plain,
    subplots,
    to_image,
    use_style,
)
from hfvrp.plots.timelines import load_and_battery, schedule, speed_curve, time_axis, windows

__all__ = [
    "COLOURS",
    "ELECTRIC",
    "FUEL",
    "PAPER",
    "case_map",
    "convergence",
    "cost_bars",
    "day_player",
    "fleet_sliders",
    "front",
    "front_explorer",
    "heat_map",
    "legend_below",
    "load_and_battery",
    "panels",
    "places",
    "plain",
    "responses",
    "routes",
    "schedule",
    "speed_curve",
    "stacked_costs",
    "subplots",
    "time_axis",
    "to_image",
    "use_style",
    "windows",
]
