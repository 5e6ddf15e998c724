"""A made-up city of any size, and what solving it takes."""

import math
import resource
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib.externals.loky import ProcessPoolExecutor

import hfvrp

ROADS_KMH = {
    "ring": {"05:00": 70, "08:00": 35, "13:00": 60, "18:00": 30},
    "lane": {"06:00": 25, "09:00": 12, "20:00": 22},
}


def city(customers: int) -> hfvrp.Case:
    """Seeded orders over 60 by 60 km, with pickups, two-hour windows and batteries that run low."""
    rng, chargers = np.random.default_rng(customers), 20
    size = 1 + customers + chargers
    ready = rng.uniform(420, 900, size).round()
    nodes = pd.DataFrame(
        {
            "kind": ["depot"] + ["customer"] * customers + ["charger"] * chargers,
            "x": rng.uniform(-30, 30, size),
            "y": rng.uniform(-30, 30, size),
            "delivery": rng.integers(10, 120, size),
            "pickup": rng.integers(0, 60, size),
            "ready": ready,
            "due": ready + 120,
            "service": 10,
        }
    )
    nodes.loc[0, ["x", "y", "ready", "due"]] = [0, 0, 360, 1320]
    fleet = {"fuel": {"count": customers // 15}, "electric": {"count": customers // 15, "battery_kwh": 60}}
    return hfvrp.Case(nodes).with_overrides({f"vehicles.{name}": values for name, values in fleet.items()})


def city_with_roads(customers: int) -> hfvrp.Case:
    """With a wage and the best departures. Legs under 2 km are lanes, and those from 15 km ring roads."""
    wages = {f"vehicles.{name}.cost_per_hour": 30 for name in ("fuel", "electric")}
    case = city(customers).with_overrides(wages | {"roads": ROADS_KMH, "dispatch.departure": "best"})
    return replace(
        case, roads=np.array(["lane", "", "ring"], dtype=object)[np.digitize(case.distances, [2, 15])]
    )


def at_scale(make: Callable[[int], hfvrp.Case], customers: int, seconds: float) -> dict[str, Any]:
    """In a new process, so that the peak of memory is this solve's own."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_measured, make, customers, seconds).result()


def _measured(make: Callable[[int], hfvrp.Case], customers: int, seconds: float) -> dict[str, Any]:
    hfvrp.solve(make(30), iterations=1, objective="cost")  # Compiles, or loads, what this kind of case needs.
    began = time.perf_counter()
    case, with_plan = make(customers), []

    def note(share: float, cost: float) -> None:
        if math.isfinite(cost):
            with_plan.append(time.perf_counter() - called)

    called = time.perf_counter()  # The search's own clock leaves out its preparation.
    result = hfvrp.solve(case, seconds=seconds, objective="cost", progress=note)
    whole_call = time.perf_counter() - began
    iterations = result.history["iteration"].max()
    return {
        "feasible": result.found,
        "total_cost": result.evaluation.total_cost,
        "seconds": result.seconds,
        "first_plan_seconds": min(with_plan, default=None),
        "whole_call_seconds": whole_call,
        "microseconds_an_iteration": 1e6 * result.seconds / iterations if iterations > 0 else None,
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }
