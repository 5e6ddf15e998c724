"""One solver on one public instance. From the command line it is for tuning, and keeps nothing.

    python -m benchmarks.contest jd200_1 PR11A [--seconds 10] [--seeds 3] [--solver pyvrp] [--set KEY=VALUE]

A name is an instance's or a whole set's. Add what you tune on to benchmarks/tuned.txt.
"""

import argparse
import sys
import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

import hfvrp
from benchmarks import peers
from benchmarks.harness import Job
from benchmarks.suites import Instance, instances
from hfvrp.io.params import parse_overrides

OURS = "hfvrp"
LINE = "{instance} seed {seed}: {value:.2f}, gap {gap_percent:.3f} %, {vehicles} vehicles, {seconds:.1f} s"


def run(instance: Instance, solver: str, seed: int = 1, overrides: Mapping[str, Any] = {}) -> dict[str, Any]:
    """Every solver gets one thread and the same time, and `evaluate` checks and prices its plan."""
    case = instance.load().with_overrides(overrides) if overrides else instance.load()
    if solver == OURS:
        result = hfvrp.solve(case, seed=seed, seconds=instance.seconds, objective="cost")
        plan, seconds = result.best, result.seconds
    else:
        search = peers.prepare(solver, instance, case)  # Reading does not count, for them as for us.
        began = time.perf_counter()
        plan = search(instance.seconds, seed)
        seconds = time.perf_counter() - began
    evaluation = hfvrp.evaluate(case, plan)
    value = evaluation.total_cost if instance.reference_vehicles is None else evaluation.distance_km
    if instance.suite == "montoya":
        value -= sum(customer.service for customer in case.customers) / 60
    return {
        "suite": instance.suite,
        "instance": instance.name,
        "solver": solver,
        "seed": seed,
        "feasible": evaluation.feasible,
        "vehicles": len(evaluation.trips),
        "value": value,
        "reference_vehicles": instance.reference_vehicles,
        "reference": instance.reference,
        "gap_percent": 100 * (value / instance.reference - 1),
        "seconds": seconds,
    }


def contests(chosen: Iterable[Instance], options: argparse.Namespace, seed: int = 1) -> dict[str, Job]:
    """A run of ours and of each of its peers on every instance. Long ones first."""
    return {
        f"{instance.suite} {instance.name} {solver} {seed}": partial(
            run, instance._replace(seconds=options.trial or instance.seconds), solver, seed
        )
        for instance in sorted(chosen, key=lambda instance: -instance.seconds)
        for solver in (OURS, *instance.peers)
    }


def means(runs: pd.DataFrame) -> pd.DataFrame:
    columns = ["feasible", "vehicles", "value", "gap_percent"]
    return runs.astype({"feasible": float}).groupby(["suite", "solver"], sort=False)[columns].mean().round(3)


def mean_of(runs: pd.DataFrame, suite: str, column: str, *solvers: str) -> list[float]:
    """Each solver's mean, on the instances where every rival is feasible. NaN if a plan of ours is not."""
    runs = runs[runs["suite"] == suite]
    values = runs.assign(**{column: runs[column].where(runs["feasible"].astype(bool))})
    table = values.pivot(index=["instance", "seed"], columns="solver", values=column)[list(solvers)]
    return list(table.dropna(subset=[each for each in solvers if each != OURS]).mean(skipna=False))


def report(targets: Iterable[tuple[str, float, float]]) -> None:
    """Print each target with our figure and its limit, and exit with 1 if one is missed."""
    table = pd.DataFrame(targets, columns=["target", "measured", "at most"])
    table["met"] = table["measured"] <= table["at most"] + 1e-6
    print(table.round(3).to_string(index=False))
    sys.exit(0 if table["met"].all() else 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--seconds", type=float, help="default: those of the set's protocol")
    parser.add_argument("--seeds", type=int, default=1, help="run seeds 1 to this")
    parser.add_argument("--solver", default=OURS, choices=[OURS, "pyvrp", "ortools", "kayros"])
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options, known, rows = parser.parse_args(), instances(), []
    if unknown := set(options.names).difference(*((each.name, each.suite) for each in known)):
        parser.error(f"no instance or set is called {', '.join(sorted(unknown))}")
    for instance in (each for each in known if {each.name, each.suite} & set(options.names)):
        timed = instance._replace(seconds=options.seconds or instance.seconds)
        for seed in range(1, options.seeds + 1):
            rows.append(run(timed, options.solver, seed, parse_overrides(options.set)))
            print(LINE.format(**rows[-1]) + ("" if rows[-1]["feasible"] else ", INFEASIBLE"), flush=True)
    print(means(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
