"""Charging on given routes, a large day, and planning again in haste.

    python -m benchmarks.day_probes [charging large again]

The exit status is 1 if a target is missed.
"""

import json
import math
import resource
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import hfvrp
from benchmarks import release
from benchmarks.contest import report
from benchmarks.harness import Job, arguments, measure
from benchmarks.suites import FOLDER, ROOT
from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner
from hfvrp.model.tours import Tours


def row(probe: str, measured: float, limit: float, seed: int = 1) -> dict[str, Any]:
    return {"probe": probe, "seed": seed, "measured": measured, "at_most": limit}


def charging() -> dict[str, Any]:
    case = hfvrp.load_case(FOLDER / "montoya/tc0c40s8cf0.xml")
    planner, gaps = Planner(pack(case)), []
    for given in json.loads((FOLDER / "montoya/fixed-route/testdata.json").read_bytes()).values():
        priced = hfvrp.evaluate(case, planner.plan(Tours.of([(0, given["route"][1:-1])])))
        is_kept = all(kind == "coverage" for kind, _ in priced.violations)
        gaps.append(100 * (priced.total_cost / given["obj"] - 1) if is_kept else math.inf)
    return row(f"charging on {len(gaps)} given routes: worst gap in %", max(gaps), 0.1)


def large_day() -> tuple[float, float]:
    """1,000 orders for small electric trucks, with half of the goods released at 11:00."""
    rng, orders, chargers = np.random.default_rng(1), 1000, 15
    ready = rng.uniform(7 * 60, 17 * 60, orders).round()
    shops = pd.DataFrame({"kind": "customer", "ready": ready, "due": ready + 120, "service": 8})
    shops = shops.assign(
        delivery=rng.integers(20, 180, orders), release=np.where(ready > 12 * 60, 660, np.nan)
    )
    others = pd.DataFrame({"kind": ["depot"] + ["charger"] * chargers, "ready": 300, "due": 1380})
    nodes = pd.concat([others, shops], ignore_index=True)
    nodes[["x", "y"]] = rng.uniform(-25, 25, (len(nodes), 2)) * (nodes.index > 0)[:, None]
    truck = {"count": 80, "battery_kwh": 50, "max_reloads": 2, "reload_minutes": 20}
    fleet = {"vehicles.fuel.count": 0, "vehicles.electric": truck}
    case = hfvrp.Case(nodes).with_overrides(fleet | {"charging": {"policy": "planned", "partial": True}})
    result = hfvrp.solve(case, seconds=10, objective="cost")
    first = result.history.dropna()["seconds"].min() if result.found else math.inf
    return first, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def large(which: int) -> dict[str, Any]:
    code = "from benchmarks.day_probes import *; print(json.dumps(large_day()))"
    figures = release.python(
        ROOT, None, "-c", code
    )  # In a process of its own, whose memory is all this run's.
    probe, limit = [("1,000 orders: seconds to a feasible plan", 10), ("1,000 orders: GB of memory", 1)][
        which
    ]
    return row(probe, figures[which], limit)


def again(seed: int) -> dict[str, Any]:
    """Five orders come in at 10:00, and from then on the traffic is half as fast."""
    case, rng = hfvrp.load_case("guangzhou-80"), np.random.default_rng(seed)
    plan = hfvrp.solve(case, seed=seed, iterations=50_000, objective="cost").best
    # Each new order is a second one for some shop, so the table of road classes knows its legs.
    shops = rng.choice([each.row for each in case.customers], 5, replace=False)
    new = case.nodes.iloc[shops].assign(
        id=[f"new{number}" for number in range(5)], ready=11 * 60, due=15 * 60
    )
    rows = [*range(len(case.nodes)), *shops]
    legs = {key: matrix[np.ix_(rows, rows)] for key, matrix in case.matrices.items()}
    case = replace(case, nodes=pd.concat([case.nodes, new], ignore_index=True), **legs)

    def jammed(road: str) -> dict[str, float]:
        knots, curve = case.params.roads.get(road, case.params.speed_kmh), case.curves[road]
        later = {time: kmh / (1 + (time > "10:00")) for time, kmh in knots.items()}
        return later | {"10:00": curve.speed(600), "10:10": curve.speed(610) / 2}

    case = case.with_overrides(
        {"speed_kmh": jammed(""), "roads": {road: jammed(road) for road in case.params.roads}}
    )
    quick, slow = (hfvrp.replan(case, plan, "10:00", seed=seed, seconds=seconds) for seconds in (2, 60))
    gap = 100 * (quick.evaluation.total_cost / slow.evaluation.total_cost - 1)
    lost, fewest = (len(each.evaluation.violations) for each in (quick, slow))  # The jam can cost an order.
    probe = f"planning again: 2 s over 60 s in %, with {lost} and {fewest} orders unserved"
    return row(probe, gap if lost <= fewest else math.inf, 0.5, seed)


if __name__ == "__main__":
    jobs: dict[str, Job] = {f"again {seed}": partial(again, seed) for seed in (1, 2)}
    jobs |= {"charging": charging, "large seconds": partial(large, 0), "large memory": partial(large, 1)}
    report(measure("day-probes", arguments(__doc__), jobs)[["probe", "measured", "at_most"]].to_numpy())
