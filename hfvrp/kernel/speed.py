"""Travel times in constant time, from tables of the model's own speed curves."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hfvrp.kernel.compile import Record, inlined, record, records, subroutine
from hfvrp.model.speed import SpeedProfile
from hfvrp.model.units import DAY, HOUR

TABLE_ERROR = 1e-8  # Km or minutes: a hundredth of the model's tolerance.
FEWEST_PIECES, MOST_PIECES = 1440, 200_000

# A curve's rows in the table: those by time of day from `first`, and those by km from `middle` to `end`.
CURVE = record(first=int, middle=int, end=int, km_per_day=float, rows_per_minute=float, rows_per_km=float)
SPEED, PACE, SINCE, UNTIL = range(4)  # The columns of a table of steps, which has a row for each minute.


def speed_tables(curves: list[dict[str, float]], shape: str) -> tuple[np.ndarray, np.ndarray]:
    """A record for each curve, and one table with the rows of all."""
    described: list[dict[str, float]] = []
    tables: list[np.ndarray] = []
    for knots in curves:
        km_per_day, by_time, by_km = _tables(tuple(knots.items()), shape)
        first, middle, end = np.cumsum([sum(map(len, tables)), len(by_time), len(by_km)])
        rates = {"rows_per_minute": len(by_time) / DAY, "rows_per_km": len(by_km) / km_per_day}
        described.append({"first": first, "middle": middle, "end": end, "km_per_day": km_per_day, **rates})
        tables += [by_time, by_km]
    return records(CURVE, described), np.concatenate(tables)


@lru_cache(maxsize=64)
def _tables(knots: tuple[tuple[str, float], ...], shape: str) -> tuple[float, np.ndarray, np.ndarray]:
    """A smooth curve has the odometer D(t) and its inverse, as cubic pieces."""
    profile = SpeedProfile(dict(knots), shape)
    if shape == "steps":
        minutes = np.arange(DAY)
        edges = np.array([profile.times[-2] - DAY, *profile.times])
        step = np.searchsorted(edges, minutes, side="right")
        speed = np.array([profile.speed(minute) for minute in minutes]) / HOUR
        rows = np.column_stack([speed, 1 / speed, edges[step - 1], edges[step]])
        return profile.km_per_day, rows, rows[:0]

    def reading(time: float) -> tuple[float, float]:
        return profile.odometer(time), profile.speed(time) / HOUR

    def time(km: float) -> tuple[float, float]:
        when = profile.time_at(km)
        return when, HOUR / profile.speed(when)

    return profile.km_per_day, _tabulate(reading, DAY), _tabulate(time, profile.km_per_day)


def _tabulate(value_and_slope: Callable[[float], tuple[float, float]], period: float) -> np.ndarray:
    """Cubic Hermite pieces of equal width, halved until they are accurate at their midpoints."""
    pieces = FEWEST_PIECES
    samples = np.array([value_and_slope(x) for x in np.linspace(0, period, pieces + 1)])
    while True:
        width = period / pieces
        value, slope = samples[:, 0], samples[:, 1] * width
        rise, before, after = np.diff(value), slope[:-1], slope[1:]
        table = np.column_stack(
            [value[:-1], before, 3 * rise - 2 * before - after, before + after - 2 * rise]
        )
        if 2 * pieces > MOST_PIECES:
            return table
        middles = np.array([value_and_slope(x) for x in (np.arange(pieces) + 0.5) * width])
        if np.abs(table @ [1, 1 / 2, 1 / 4, 1 / 8] - middles[:, 0]).max() < TABLE_ERROR:
            return table
        samples = np.insert(samples, np.arange(1, pieces + 1), middles, axis=0)
        pieces *= 2


@inlined
def along_smooth_curve(curve: Record, table: np.ndarray, time: float, km: float) -> float:
    """D⁻¹(D(time) + km)."""
    reading = _look_up(table, curve.first, curve.middle, time * curve.rows_per_minute, curve.km_per_day) + km
    return _look_up(table, curve.middle, curve.end, reading * curve.rows_per_km, DAY)


@inlined
def _look_up(table: np.ndarray, first: int, end: int, position: float, gain_per_day: float) -> float:
    """The function in rows `first` to `end`, at a `position` in rows. Each whole day adds `gain_per_day`."""
    if 0 <= position < end - first:
        return _within_day(table, first, position)
    return _on_another_day(table, first, end - first, position, gain_per_day)


@subroutine
def _on_another_day(table: np.ndarray, first: int, rows: int, position: float, gain_per_day: float) -> float:
    days = np.floor(position / rows)
    rest = min(position - days * rows, rows * (1 - 1e-15))
    return days * gain_per_day + _within_day(table, first, rest if rest >= 0 else 0.0)


@inlined
def _within_day(table: np.ndarray, first: int, position: float) -> float:
    row, u = np.uint64(first + int(position)), position - np.floor(position)
    return (table[row, 0] + u * table[row, 1]) + u * u * (table[row, 2] + u * table[row, 3])


@inlined
def along_steps(curve: Record, table: np.ndarray, time: float, km: float) -> float:
    """The same where each speed holds until the next."""
    row, midnight = step_at(curve, time)
    if midnight + table[row, SINCE] <= time + km * table[row, PACE] <= midnight + table[row, UNTIL]:
        return time + km * table[row, PACE]
    return _across_steps(curve, table, time, km)


@subroutine
def _across_steps(curve: Record, table: np.ndarray, time: float, km: float) -> float:
    """Drive from step to step, backwards if km < 0."""
    if abs(km) > curve.km_per_day:
        days = np.trunc(km / curve.km_per_day)
        time, km = time + days * DAY, km - days * curve.km_per_day
    while True:
        row, midnight = step_at(curve, time if km >= 0 else np.ceil(time) - 1)
        edge = midnight + table[row, UNTIL if km >= 0 else SINCE]
        to_edge = (edge - time) * table[row, SPEED]
        if not abs(km) > abs(to_edge) > 0:
            return time + km * table[row, PACE]
        time, km = edge, km - to_edge


@inlined
def step_at(curve: Record, time: float) -> tuple[np.uint64, float]:
    """The row of a table of steps that holds at `time`, and the midnight from which its edges count."""
    if 0 <= time < DAY:
        return np.uint64(curve.first + int(time)), 0.0
    midnight = np.floor(time / DAY) * DAY
    return np.uint64(curve.first + min(max(int(time - midnight), 0), int(DAY) - 1)), midnight
