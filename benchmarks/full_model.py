"""The solvers on the full model, which no peer can state.

    python -m benchmarks.full_model [cost front hybrid peer scale pricing]

The small runs are on r101-40 under tests/examples/fitted.yml, where the optimum is 6912.68.
"""

import time
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

import hfvrp
from benchmarks.city import at_scale, city
from benchmarks.harness import Job, arguments, measure
from benchmarks.peers import PEERS, Classic, Fleet, classic
from benchmarks.suites import ROOT
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner, evaluated
from hfvrp.model.tours import Tours

EXAMPLES = ROOT / "tests" / "examples"
SEEDS = range(1, 11)
FREE_FLEET = {"dispatch.use_all_vehicles": False}
PEER_SECONDS = 5
SCALE = 100  # The peers count in hundredths of a km and of a minute, and in yuan / SCALE².
# Each simplification: minutes by which windows are extended, and whether a route's duration has a price.
SIMPLIFICATIONS = {
    f"windows +{minutes} min{', timed' if timed else ''}": (minutes, timed)
    for minutes in (0, 60, 180, 1440)
    for timed in (False, True)
}


def paper_case(overrides: dict[str, Any] | None = None) -> hfvrp.Case:
    return hfvrp.load_case("r101-40", EXAMPLES / "fitted.yml", overrides)


def row(result: hfvrp.Result, **more: Any) -> dict[str, Any]:
    return {
        "feasible": result.found,
        "total_cost": result.evaluation.total_cost,
        "seconds": result.seconds,
        **more,
    }


def cheapest(seed: int) -> dict[str, Any]:
    return row(hfvrp.solve(paper_case(), seed=seed, seconds=2, objective="cost"))


def hybrid(seed: int) -> dict[str, Any]:
    return row(hfvrp.solve(paper_case(), "hybrid", seed=seed, iterations=200))


def front(seed: int) -> dict[str, Any]:
    """For each point of the best known front: how much dearer is our plan that satisfies as well?"""
    result = hfvrp.solve(paper_case(), seed=seed, seconds=10)
    excess = [
        result.front["total_cost"][result.front["satisfaction"] >= point.satisfaction - 1e-5].min()
        / point.total_cost
        for point in pd.read_csv(EXAMPLES / "r101-40-front.csv").itertuples()
    ]
    return row(result, points=len(result.front), worst_excess_percent=100 * (float(np.max(excess)) - 1))


def simplified(case: hfvrp.Case, extension: float, timed: bool, soft: bool) -> Classic:
    """Mean speed over the windows' span, half-full vehicles, no batteries, and time at an average price.

    A minute on the road costs its refrigeration, and the spoilage of a half-full vehicle. If `timed`, that
    is the price of duration, waiting included; if not, it goes into the price of a km.
    """
    problem, customers = pack(case), case.customers
    params = problem.params
    first, last = min(c.ready for c in customers), max(c.due for c in customers)
    pace = (last - first) / (case.speed.odometer(last) - case.speed.odometer(first))
    fleet = []
    for name, vehicle in zip(case.params.vehicles, problem.vehicles, strict=True):
        half = vehicle["capacity"] / 2
        per_km = (vehicle["use_per_km"] + vehicle["use_per_kg_km"] * half) * vehicle["use_price"]
        per_minute = params["closed_kwh"] * vehicle["cooling_price"] + params["spoilage_price"] * half
        prices = (per_km, per_minute) if timed else (per_km + per_minute * pace, 0.0)
        fixed = round(vehicle["fixed_cost"] * SCALE**2)
        fleet.append(
            Fleet(name, int(vehicle["available"]), int(2 * half), fixed, *(round(p * SCALE) for p in prices))
        )
    simple = classic(case, fleet, SCALE, pace)
    due = [min(simple.due[0], round(due + extension * SCALE)) for due in simple.due]
    return simple._replace(due=due, late_cost=round(params["late_price"] * SCALE) if soft else None)


def peer(solver: str, simplification: str) -> dict[str, Any]:
    case = paper_case(FREE_FLEET)
    if solver == "hfvrp":
        return row(hfvrp.solve(case, seconds=PEER_SECONDS, objective="cost"))
    extension, timed = SIMPLIFICATIONS.get(simplification, (0, True))
    problem = simplified(case, extension, timed, soft=simplification not in SIMPLIFICATIONS)
    evaluation = hfvrp.evaluate(case, PEERS[solver](problem, PEER_SECONDS, 1))
    return {"feasible": evaluation.feasible, "total_cost": evaluation.total_cost, "seconds": PEER_SECONDS}


def pricing() -> dict[str, Any]:
    """Routes of one to seven customers, priced by the kernel and by `evaluate`."""
    case, rng, routes, sample = paper_case(), np.random.default_rng(1), 1_000_000, 6000
    problem, ends, types = pack(case), rng.integers(1, 8, routes).cumsum(), rng.integers(2, size=routes)
    tours = Tours(*(each.astype(np.int32) for each in (np.arange(ends[-1]) * 7 % 40 + 1, ends, types)))
    planner, work = Planner(problem), workspace(problem)
    # One plan holds them all, so that `evaluate` pays for its checks of the whole plan only once.
    sampled = [Tours.of([route]) for route in islice(tours.routes(), sample)]
    plan = hfvrp.Plan(tuple(planner.plan(each).routes[0] for each in sampled))
    evaluated(sampled[0], problem, work)
    began = time.perf_counter()
    out = evaluated(tours, problem, work)
    between = time.perf_counter()
    total = hfvrp.evaluate(case, plan).total_cost
    rates = routes / (between - began), sample / (time.perf_counter() - between)
    np.testing.assert_allclose(out[:sample, 0].sum(), total, rtol=1e-9)
    return {"kernel_routes_a_second": rates[0], "evaluate_routes_a_second": rates[1]}


def labelled(check: str, run: object, job: Job) -> dict[str, Any]:
    return {"check": check, "run": str(run), **job()}


def all_jobs() -> dict[str, Job]:
    peers = [("hfvrp", "the full model"), *(("pyvrp", name) for name in SIMPLIFICATIONS)]
    peers += [
        ("ortools", name) for name in ("soft windows, timed", "windows +180 min", "windows +180 min, timed")
    ]
    listed: list[tuple[str, object, Job]] = [
        *(("cost", seed, partial(cheapest, seed)) for seed in SEEDS),
        *(("hybrid", seed, partial(hybrid, seed)) for seed in SEEDS),
        *(("front", seed, partial(front, seed)) for seed in SEEDS),
        *(("peer", ", ".join(pair), partial(peer, *pair)) for pair in peers),
        *(("scale", n, partial(at_scale, city, n, 5)) for n in (100, 1000, 5000)),
        ("pricing", "r101-40", pricing),
    ]
    return {f"{check} {run}": partial(labelled, check, run, job) for check, run, job in listed}


if __name__ == "__main__":
    table = measure("full-model", arguments(__doc__), all_jobs())
    for _, part in table.groupby("check", sort=False):
        print(part.dropna(axis=1, how="all").round(3).to_string(index=False), end="\n\n")
