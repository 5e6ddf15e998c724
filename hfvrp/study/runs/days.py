"""A year of different days, made from one table of orders: demand, temperature and traffic all vary."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hfvrp.model.case import Case
from hfvrp.model.units import DAY, HOUR, clock

# By minute of the day, the standard deviation of log speed between 11 weekdays in Guangzhou
# (Chen, He and Wang 2018, doi 10.5281/zenodo.1205229).
TRAFFIC_SPREAD = {210: 0.01, 390: 0.01, 510: 0.08, 630: 0.12, 810: 0.06, 930: 0.13, 1110: 0.20, 1290: 0.07}
TRAFFIC_CORRELATION = 0.7  # Between two times of one day. Those data give 0.5 to 0.9.
AMOUNTS = {"delivery": "capacity_kg", "pickup": "capacity_kg"}
AMOUNTS |= {"volume": "capacity_m3", "pickup_volume": "capacity_m3"}


class Day(NamedTuple):
    demand: float  # A factor on all orders.
    normal_c: float  # The season's usual temperature.
    celsius: float
    traffic: float  # Standard deviations by which the roads are faster than usual.
    seed: int  # For what differs between orders, and between hours.


@dataclass(frozen=True)
class Year:
    """How days differ. Every value here is assumed. Print a year to read them in sentences."""

    demand_spread: float = 0.15
    order_spread: float = 0.2
    mean_c: float = 22
    season_c: float = 7
    weather_c: float = 3.5
    box_c: float = 2
    cold_below_c: float = 15
    use_per_cold_c: float = 0.02

    def __str__(self) -> str:
        return (
            f"A day's demand has a standard deviation of {100 * self.demand_spread:g} %, and each order one "
            f"of {100 * self.order_spread:g} % more. The temperature swings by {self.season_c:g} °C about "
            f"{self.mean_c:g} °C with the season, and the weather adds a standard deviation of "
            f"{self.weather_c:g} °C. Refrigeration grows in proportion to the gap between the air and the "
            f"box, which is at {self.box_c:g} °C. For each degree below {self.cold_below_c:g} °C, an "
            f"electric truck takes {100 * self.use_per_cold_c:g} % more energy to drive."
        )

    def draw(self, count: int, seed: int, normal_c: float | None = None) -> list[Day]:
        """Days from all seasons, or else from that of `normal_c`. Even a few span every source of change."""
        rng = np.random.default_rng(seed)
        season, demand, weather, traffic = (evenly(count, rng) for _ in range(4))
        normals = self.mean_c + self.season_c * np.cos(np.pi * season)
        normals = normals if normal_c is None else np.full(count, normal_c)
        days = zip(
            _factor(ndtri(demand), self.demand_spread).tolist(),
            normals.tolist(),
            (normals + self.weather_c * ndtri(weather)).tolist(),
            ndtri(traffic).tolist(),
            rng.integers(2**32, size=count).tolist(),
            strict=True,
        )
        return [Day(*day) for day in days]

    def on(self, case: Case, day: Day) -> Case:
        """The case as it is on that day."""
        return self.with_traffic(self.with_temperature(self.with_orders(case, day), day.celsius), day)

    def with_orders(self, case: Case, day: Day) -> Case:
        """That day's orders. None grows beyond the smallest truck that holds its usual size."""
        nodes, rng = case.nodes.copy(), np.random.default_rng([day.seed, 0])
        factor = day.demand * _factor(rng.normal(size=len(nodes)), self.order_spread)
        usual = pd.DataFrame(case.node.values())[list(AMOUNTS)]
        for column, limit in AMOUNTS.items():
            for room in filter(None, (getattr(each, limit) for each in case.params.vehicles.values())):
                fits = usual[column].between(0, room, "right")
                factor = np.where(fits, np.minimum(factor, room / usual[column]), factor)
        for column in usual.columns[usual.any()]:
            nodes[column] = usual[column] * factor
        return case.with_nodes(nodes)

    def with_temperature(self, case: Case, celsius: float) -> Case:
        """Refrigeration and electric consumption at that temperature. The case's own hold at `mean_c`."""
        cooling = max(0.0, celsius - self.box_c) / (self.mean_c - self.box_c)
        use = 1 + self.use_per_cold_c * max(0.0, self.cold_below_c - celsius)
        return scaled(case, closed_kw=cooling, open_kw=cooling, use_empty=use, use_full=use)

    def with_traffic(self, case: Case, day: Day | None) -> Case:
        """That day's speeds, or else the usual ones. All classes of road are slow together.

        Speeds hold for an hour at most, in steps: the solver would take a second to tabulate smooth curves.
        """
        times, logs = list(TRAFFIC_SPREAD), np.zeros(len(TRAFFIC_SPREAD))
        if day is not None:
            own = np.random.default_rng([day.seed, 1]).normal(size=len(times))
            deviations = TRAFFIC_CORRELATION**0.5 * day.traffic + (1 - TRAFFIC_CORRELATION) ** 0.5 * own
            logs = deviations * list(TRAFFIC_SPREAD.values())
        curves = {}
        for road, curve in case.curves.items():
            edges = np.union1d(np.arange(0, DAY + 1, HOUR), curve.times[:-1] if curve.has_steps else [])
            middles = (edges[:-1] + edges[1:]) / 2
            kmh = np.exp(np.interp(middles, times, logs, period=DAY)) * list(map(curve.speed, middles))
            curves[road] = dict(zip(map(clock, edges[:-1]), kmh.tolist(), strict=True))
        return with_speeds(case, curves)


def with_speeds(case: Case, curves: Mapping[str, Mapping[str, float]]) -> Case:
    """The case with these steps of speed for each class of road. "" names the ordinary roads."""
    roads = {road: steps for road, steps in curves.items() if road}
    changed = case.with_overrides({"speed_kmh": curves[""], "roads": roads, "speed_shape": "steps"})
    if case.minutes is None:
        return changed
    # A matrix gives the minutes at top speed, and that has changed.
    ratio = {road: curve.top_speed / changed.curves[road].top_speed for road, curve in case.curves.items()}
    stretch = np.vectorize(ratio.get)("" if case.roads is None else case.roads)
    return replace(changed, minutes=case.minutes * stretch)


def scaled(case: Case, **factors: float) -> Case:
    """Parameters of the cold chain or of every electric type, each multiplied by its factor.

    >>> scaled(case, battery_kwh=0.8, closed_kw=2)
    """
    params = case.params
    changes: dict[str, float] = {}
    electric = {f"vehicles.{name}": each for name, each in params.vehicles.items() if each.electric}
    for key, factor in factors.items():
        sections = {"cold_chain": params.cold_chain} if hasattr(params.cold_chain, key) else electric
        changes |= {f"{path}.{key}": getattr(section, key) * factor for path, section in sections.items()}
    return case.with_overrides(changes)


def stretched(case: Case, factor: float) -> Case:
    """Every leg `factor` times as long, at the same speeds."""
    longer = case.with_overrides({"distance.detour_factor": case.params.distance.detour_factor * factor})
    matrix, minutes = (None if each is None else each * factor for each in (case.matrix, case.minutes))
    return replace(longer, matrix=matrix, minutes=minutes)


def evenly(count: int, rng: np.random.Generator) -> np.ndarray:
    """Random shares, one from each of `count` equal parts of the way from 0 to 1, shuffled."""
    return (rng.permutation(count) + rng.random(count)) / count


def _factor(deviations: np.ndarray, spread: float) -> np.ndarray:
    """Log-normal, with a mean of 1."""
    return np.exp(spread * deviations - spread**2 / 2)
