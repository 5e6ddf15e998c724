"""How good the searches are in plain Python, under laws that equal the built-in ones.

    python -m benchmarks.plain [r101-40 guangzhou-80 hybrid ...]

The exit status is 1 if a target is missed.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

import hfvrp
from benchmarks.contest import report
from benchmarks.harness import arguments, measure

SEEDS = (1, 2, 3)
# The case, the algorithm and its budget; and by how many per cent it may exceed the reference.
RUNS: dict[str, tuple[str, str, dict[str, Any], float]] = {
    "default solver, 60 s": ("guangzhou-80", "ruin-recreate", {"seconds": 60}, 2.0),
    "hybrid, 200 generations": ("r101-40", "hybrid", {"iterations": 200}, 1.0),
    "default solver, 20 s": ("r101-40", "ruin-recreate", {"seconds": 20}, 0.5),
}
HYBRID_SECONDS = 120


@hfvrp.law
def satisfaction(visit: Any, params: Any) -> float:
    return 1 / (1 + params.windows.sensitivity * visit.late**2)


@hfvrp.law
def use(vehicle: Any, km: float, minutes: float, load: float) -> float:
    return km * (vehicle.use_empty + (vehicle.use_full - vehicle.use_empty) * load / vehicle.capacity_kg)


@hfvrp.law
def freshness(node: Any, hours: float, params: Any) -> float:
    return math.exp(-params.cold_chain.spoilage_per_hour * hours)


@hfvrp.law
def pause(trip: Any) -> float:
    return 0.0


def run(label: str, seed: int) -> dict[str, Any]:
    name, algorithm, budget, _ = RUNS[label]
    case = hfvrp.load_case(name)
    if name == "r101-40":
        proof = hfvrp.solve(case, "branch-price", objective="cost")
        reference = proof.evaluation.total_cost if proof.optimal else math.nan
    else:
        reference = hfvrp.solve(case, seed=seed, seconds=10, objective="cost").evaluation.total_cost
    lawful = case.with_terms(satisfaction, use, freshness, pause)
    result = hfvrp.solve(lawful, algorithm, seed=seed, objective="cost", **budget)
    cost = result.evaluation.total_cost if result.found else math.nan
    row = {"case": name, "run": label, "seed": seed, "total_cost": cost, "reference": reference}
    return row | {"gap_percent": 100 * (cost / reference - 1), "seconds": result.seconds}


def targets(runs: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    for label, own in runs.groupby("run", sort=False):
        name, algorithm, _, limit = RUNS[str(label)]
        yield f"{name}, {label}: worst gap in %", own["gap_percent"].max(skipna=False), limit
        if algorithm == "hybrid":
            yield f"{name}, {label}: most seconds", own["seconds"].max(), HYBRID_SECONDS


if __name__ == "__main__":
    jobs = {f"{RUNS[label][0]} {label} {seed}": partial(run, label, seed) for label in RUNS for seed in SEEDS}
    report(targets(measure("plain", arguments(__doc__), dict(jobs))))
