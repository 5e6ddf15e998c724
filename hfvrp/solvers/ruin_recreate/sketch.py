"""A guess at how good a route is, far quicker than its price. It only decides what is tried."""

import math
import random
from itertools import pairwise

import numpy as np

from hfvrp.model.tours import Stops
from hfvrp.model.units import DAY, HOUR
from hfvrp.solvers.pricing import Pricer

# What a minute counts for, against a minute of driving.
WAITING, LATE, FORBIDDEN = 0.5, 1.5, 20.0
SKETCHED = 8  # Places for a customer, of those with the shortest detours.


class Sketch:
    """Routes at the day's mean speed, without batteries, reloads, laws or terms."""

    def __init__(self, pricer: Pricer, draw: random.Random) -> None:
        self.pricer, self.draw, case = pricer, draw, pricer.case
        homes, starts = list(map(case.depot_of, pricer.vehicles)), [node for node, _ in pricer.starts]
        nodes = [case.depot, *pricer.customers, *homes, *starts]  # So that customers keep their numbers.
        rows, pace = [node.row for node in nodes], DAY / case.speed.km_per_day
        # Cell by cell, the `data` of an array is quicker than the array, and smaller than a list.
        self.legs = [(case.distances[row, rows] * pace).astype(np.float32).data for row in rows]
        self.windows = [(node.ready, node.due, node.service) for node in nodes]
        self.homes = list(range(1 + pricer.size, len(nodes) - len(starts)))
        self.starts = [
            (home + len(homes), time) for home, (_, time) in zip(self.homes, pricer.starts, strict=True)
        ]
        self.shifts = [(each.max_hours or math.inf) * HOUR for each in pricer.vehicles]
        self.late = FORBIDDEN if case.params.windows.hard else LATE

    def minutes(self, kind: int, stops: Stops) -> float:
        """Of driving, with waiting and lateness added at their rates."""
        if not stops:
            return 0.0
        legs, windows, home = self.legs, self.windows, self.homes[kind]
        (last, soonest), total, closes = self.starts[kind], 0.0, windows[home][1]
        time = depart = max(soonest, windows[stops[0]][0] - legs[last][stops[0]])
        for stop in stops:
            leg, (ready, due, service) = legs[last][stop], windows[stop]
            time, total, last = time + leg, total + leg, stop
            if time < ready:
                time, total = ready, total + WAITING * (ready - time)
            elif time > due:
                total += self.late * (time - due)
            time += service
        overtime = time + legs[last][home] - min(closes, depart + self.shifts[kind])
        return total + legs[last][home] + FORBIDDEN * max(0.0, overtime)

    def insertions(self, types: list[int], routes: list[Stops], customer: int) -> list[tuple[int, Stops]]:
        """Vehicles in use that have room, and their routes with this customer, the most promising first."""
        legs, detours, (ready, due, _) = self.legs, [], self.windows[customer]
        for vehicle, (kind, stops) in enumerate(zip(types, routes, strict=True)):
            if stops and kind != self.pricer.courier and not self.pricer.overloads(kind, (*stops, customer)):
                for at, (a, b) in enumerate(pairwise((self.starts[kind][0], *stops, self.homes[kind]))):
                    out_of_turn = max(0.0, self.windows[a][0] - due, ready - self.windows[b][1])
                    detours.append(
                        (legs[a][customer] + legs[customer][b] - legs[a][b] + out_of_turn, vehicle, at)
                    )
        guesses, before = [], dict[int, float]()
        for _, vehicle, at in sorted(detours)[:SKETCHED]:
            kind, stops = types[vehicle], routes[vehicle]
            if vehicle not in before:
                before[vehicle] = self.minutes(kind, stops)
            longer = (*stops[:at], customer, *stops[at:])
            rise = self.minutes(kind, longer) - before[vehicle]
            guesses.append((rise * self.draw.uniform(0.8, 1.2), vehicle, longer))
        return [(vehicle, longer) for _, vehicle, longer in sorted(guesses)]
