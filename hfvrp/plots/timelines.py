"""Figures that run along the clock."""

import math
from itertools import cycle, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.units import DAY, clock
from hfvrp.plots.search import LINES
from hfvrp.plots.style import COLOURS, GREY, PALE, canvas, legend_below, line_of, plain, styled, subplots

MOST_NAMED_ROWS = 45
TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


def time_axis(ax: Axes, ticks: int = 7) -> None:
    """Write the horizontal axis, which is in minutes, as clock times. Call it after drawing."""
    least = np.ptp(ax.get_xlim()) / ticks
    step = next((step for step in TICK_MINUTES if step >= least), math.ceil(least / DAY) * DAY)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(lambda minutes, _: clock(minutes))
    ax.set_xlabel("time of day")


@styled
def speed_curve(case: Case, ax: Axes | None = None) -> Figure:
    """Speed through the day, with its knots, and a further curve for each class of road."""
    figure, ax = canvas(ax, height=2.8)
    minutes, curves = np.linspace(0, DAY, 1441), case.curves
    for (road, curve), line in zip(curves.items(), cycle(LINES)):
        ax.plot(
            minutes,
            [curve.speed(minute) for minute in minutes],
            linestyle=line,
            label=plain(road or "other roads"),
        )
        ax.scatter(curve.times[:-1], curve.speeds[:-1], 20, zorder=3)
    ax.set(
        ylabel="speed (km/h)", xlim=(0, DAY), ylim=(0, 1.1 * max(each.top_speed for each in curves.values()))
    )
    if len(curves) > 1:
        legend_below(ax)
    time_axis(ax)
    return figure


@styled
def windows(case: Case, ax: Axes | None = None) -> Figure:
    """Each customer's window, earliest first. One that never closes is drawn to the end of the day."""
    figure, ax = canvas(ax)
    customers = sorted(case.customers, key=lambda node: (node.ready, node.due))
    opens = np.array([node.ready for node in customers])
    closes = np.array([node.due if node.due < math.inf else max(DAY, node.ready) for node in customers])
    ax.barh(range(1, len(customers) + 1), closes - opens, left=opens)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(ylabel="customers, by opening time", ylim=(len(customers) + 1, 0), title=plain(case.name))
    time_axis(ax, ticks=5)
    return figure


@styled
def schedule(evaluation: Evaluation, ax: Axes | None = None) -> Figure:
    """One row for each route: driving, waiting, service, charging, rest and reloads, and late arrivals."""
    trips = evaluation.trips
    figure, ax = canvas(ax, height=1.4 + 0.28 * min(len(trips), MOST_NAMED_ROWS))
    colours = {"waiting": PALE, "service": GREY, "charging": COLOURS[1], "rest": COLOURS[2]}
    colours["reload"], doing = COLOURS[0], {"customer": "service", "charger": "charging", "depot": "reload"}
    spans: dict[str, list[tuple[int, float, float]]] = {label: [] for label in colours}
    for row, trip in enumerate(trips, start=1):
        day = [trip.depart, trip.visits[-1].arrival]
        ax.plot(day, [row, row], label=f"driving, {plain(trip.route.vehicle)}", **line_of(trip.vehicle))
        for visit in trip.visits[1:-1]:
            spans["waiting"].append((row, visit.arrival, visit.start))
            spans[doing[visit.node.kind]].append((row, visit.start, visit.leave - visit.pause))
            spans["rest"].append((row, visit.leave - visit.pause, visit.leave))
        if late := [visit.arrival for visit in trip.deliveries if visit.late]:
            ax.scatter(
                late, [row - 0.36] * len(late), 14, "black", marker="v", label="late arrival", zorder=4
            )
    for label, found in spans.items():
        if lasting := [span for span in found if span[2] - span[1] > 1e-6]:
            rows, starts, ends = np.array(lasting).T
            ax.barh(rows, ends - starts, 0.5, starts, color=colours[label], label=label, zorder=3)
    ax.yaxis.set_major_locator(MaxNLocator(MOST_NAMED_ROWS, integer=True, min_n_ticks=1))
    depots = [trip.visits[0].node.id for trip in trips]
    if len(set(depots)) > 1 and len(trips) <= MOST_NAMED_ROWS:
        names = [plain(f"{row} from {depot}") for row, depot in enumerate(depots, start=1)]
        ax.set_yticks(range(1, len(trips) + 1), names)
    ax.set(ylabel="route", ylim=(len(trips) + 0.7, 0.3))
    ax.use_sticky_edges = False
    time_axis(ax)
    legend_below(ax)
    return figure


@styled
def load_and_battery(evaluation: Evaluation) -> Figure:
    """Each vehicle's load through the day, its volume if that is limited, and the electric ones' charge."""
    electric = any(trip.vehicle.electric for trip in evaluation.trips)
    bulky = any(trip.vehicle.capacity_m3 for trip in evaluation.trips)
    rows = 1 + bulky + electric
    figure, grid = subplots(rows, height=0.8 + 2 * rows, sharex=True, squeeze=False)
    load, battery = grid[0, 0], grid[-1, 0]
    on_board = {"load": load, "volume": grid[1, 0]} if bulky else {"load": load}
    for trip in evaluation.trips:
        line = {"linewidth": 1.2, "label": plain(trip.route.vehicle), **line_of(trip.vehicle)}
        minutes = [minute for visit in trip.visits[1:] for minute in (visit.start, visit.leave - visit.pause)]
        visits = [trip.visits[0], *(visit for pair in pairwise(trip.visits) for visit in pair)]
        for amount, ax in on_board.items():
            ax.plot([trip.depart, *minutes], [getattr(visit, amount) for visit in visits], **line)
        if trip.vehicle.electric:
            minutes = [minute for visit in trip.visits for minute in (visit.arrival, visit.leave)]
            kwh = np.array([[visit.charge_on_arrival, visit.charge] for visit in trip.visits]).ravel()
            battery.plot(minutes, 100 * kwh / kwh[0], **line)
    for ax, label in zip(on_board.values(), ["load (kg)", "volume (m³)"], strict=False):
        ax.set_ylabel(label)
    if electric:
        battery.set(ylabel="battery (%)", ylim=(min(0, battery.get_ylim()[0]), 105))
    time_axis(battery)
    legend_below(load)
    return figure
