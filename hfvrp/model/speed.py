"""Speed through the day, and the travel times that follow from it (the paper's section 1.2)."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

from hfvrp.model.units import DAY, HOUR, minutes_of


class SpeedProfile:
    """A speed curve that repeats every day: half a cosine wave between neighbouring knots, or else steps.

    Picture a vehicle that never stops, and call its odometer D(t). A leg of d km that starts at t ends
    at D⁻¹(D(t) + d). D only grows, so leaving later never arrives earlier.
    """

    def __init__(self, speed_kmh: Mapping[str, float], shape: str = "smooth") -> None:
        knots = sorted((minutes_of(time), speed) for time, speed in speed_kmh.items())
        knots.append((knots[0][0] + int(DAY), knots[0][1]))
        self.times = [time for time, _ in knots]
        self.speeds = [speed for _, speed in knots]
        # The speed at the start and at the end of each piece.
        self.pieces = [(v, w if shape == "smooth" else v) for v, w in pairwise(self.speeds)]
        self.readings = [0.0]  # The odometer at each knot.
        for (a, b), (v, w) in zip(pairwise(self.times), self.pieces, strict=True):
            self.readings.append(self.readings[-1] + (v + w) / 2 * (b - a) / HOUR)
        self.km_per_day = self.readings[-1]
        self.top_speed = max(self.speeds)
        self.constant = min(self.speeds) == self.top_speed
        self.has_steps = shape == "steps" and not self.constant

    def speed(self, time: float) -> float:
        """The speed in km/h at a time in minutes after midnight."""
        _, piece, phase = self._locate(time)
        v, w = self.pieces[piece]
        return (v + w) / 2 + (v - w) / 2 * math.cos(phase)

    def odometer(self, time: float) -> float:
        """D(t): the integral of speed from the first knot, in km."""
        days, piece, phase = self._locate(time)
        a, b = self.times[piece : piece + 2]
        v, w = self.pieces[piece]
        within = ((v + w) / 2 * phase + (v - w) / 2 * math.sin(phase)) * (b - a) / math.pi / HOUR
        return days * self.km_per_day + self.readings[piece] + within

    def time_at(self, reading: float) -> float:
        """D⁻¹: when the odometer shows `reading`. Newton's method, kept inside the piece by bisection."""
        days, rest = divmod(reading, self.km_per_day)
        piece = min(bisect_right(self.readings, rest), len(self.times) - 1) - 1
        (v, w), start = self.pieces[piece], self.times[piece]
        scale = (self.times[piece + 1] - start) / math.pi  # Minutes for a unit of phase.
        mean, swing, wanted = (v + w) / 2, (v - w) / 2, (rest - self.readings[piece]) * HOUR / scale
        low, phase, high = 0.0, wanted / mean, math.pi
        for _ in range(100):
            ahead = mean * phase + swing * math.sin(phase) - wanted
            step = ahead / (mean + swing * math.cos(phase))
            if abs(step) * scale < 1e-9:
                return days * DAY + start + (phase - step) * scale
            low, high = (low, phase) if ahead > 0 else (phase, high)
            phase = phase - step if low <= phase - step <= high else (low + high) / 2
        return days * DAY + start + phase * scale

    @lru_cache(2**16, typed=True)  # noqa: B019  The routes of a search share most of their legs.
    def arrival(self, departure: float, km: float) -> float:
        """When a leg of `km` that starts at `departure` ends."""
        if self.constant or km == 0 or departure == math.inf:
            return departure + km * (HOUR / self.speeds[0])
        return self.time_at(self.odometer(departure) + km)

    def departure(self, arrival: float, km: float) -> float:
        """When a leg of `km` must start in order to end at `arrival`."""
        return self.arrival(arrival, -km)

    def next_step(self, time: float) -> float:
        """When the speed next jumps. A smooth curve never does."""
        days, piece, _ = self._locate(time)
        return days * DAY + self.times[piece + 1] if self.has_steps else math.inf

    def _locate(self, time: float) -> tuple[float, int, float]:
        """Whole days since the first knot, the piece of the curve, and the phase in it from 0 to π."""
        days, rest = divmod(time - self.times[0], DAY)
        time = self.times[0] + rest
        piece = min(bisect_right(self.times, time), len(self.times) - 1) - 1
        a, b = self.times[piece : piece + 2]
        return days, piece, math.pi * (time - a) / (b - a)
