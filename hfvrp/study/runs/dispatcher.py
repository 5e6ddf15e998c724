"""A day that unfolds, and a dispatcher who plans again from what is known so far."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.plan import Plan
from hfvrp.model.units import HOUR, minutes_of
from hfvrp.solvers.replanning import replan
from hfvrp.study.runs.days import with_speeds

NOTICE = 6 * HOUR  # A late order comes in so long before its window closes.


def with_late_orders(case: Case, share: float, courier: float, seed: int) -> tuple[Case, dict[str, float]]:
    """The case in which this share of the orders comes in after deliveries have begun, and when each does.

    Such an order's goods are not released before then, and a courier would take them for `courier` yuan.
    """
    closing, begun = min(depot.due for depot in case.depots), min(shop.ready for shop in case.customers)
    times = {shop.id: min(shop.due, closing) - NOTICE for shop in case.customers}
    possible = [name for name, time in times.items() if begun < time < math.inf]
    count = min(round(share * len(times)), len(times) - 1)
    called = {str(name): times[name] for name in np.random.default_rng(seed).permutation(possible)[:count]}
    nodes = case.nodes.copy()
    for name, time in called.items():
        nodes.loc[case.node[name].row, "release"] = max(time, case.node[name].release)
        nodes.loc[case.node[name].row, "prize"] = min(courier, case.node[name].prize)
    return case.with_nodes(nodes), called


@dataclass(frozen=True)
class Dispatcher:
    """`usual` and `actual` are one case under two calls of `Year.with_traffic`.

    `called` has the time at which each late order comes in.
    """

    usual: Case
    actual: Case
    called: Mapping[str, float]

    def knows(self, now: float) -> Case:
        """The orders and the traffic so far. Later traffic is expected to be as unusual as the latest."""
        curves = {}
        for road, usual in self.usual.params.curves.items():
            actual = self.actual.params.curves[road]
            seen = {time: kmh for time, kmh in actual.items() if minutes_of(time) < now}
            pace = seen[max(seen)] / usual[max(seen)] if seen else 1.0
            curves[road] = {time: pace * kmh for time, kmh in usual.items()} | seen
        unknown = [self.usual.node[name].row for name, time in self.called.items() if time > now]
        return with_speeds(self.usual.with_nodes(self.usual.nodes.drop(unknown)), curves)

    def replanned(self, plan: Plan, times: Iterable[float], iterations: int) -> Plan:
        """The morning's `plan`, after planning again at each of these minutes of the day."""
        for now in sorted(times):
            plan = replan(self.knows(now), plan, now, iterations=iterations).best
        return plan
