"""How long a user waits for a search to start, and how fast it then runs, beside the releases.

    python -m benchmarks.speed [first start iterations ...]

It needs a clone with its history. A release runs in processes of its own, with its own compiled kernels.
"""

import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks import release
from benchmarks.contest import OURS, report
from benchmarks.harness import Job, arguments, measure
from benchmarks.suites import ROOT

TERMS = ROOT / "benchmarks" / "two_terms.py"
# With 30 kWh, most electric routes need a charger.
PLANNED = {"charging.policy": "planned", "vehicles.electric.battery_kwh": 30}
VARIANTS = {"no terms": (None, {}), "two terms": (TERMS, {}), "planned charging": (None, PLANNED)}
TURNS = 2  # Each solver is measured so often, in turns, since a machine's speed drifts.


def first_solve(solver: str) -> dict[str, Any]:
    """The whole command on an empty cache."""
    with TemporaryDirectory() as empty:
        code = ROOT if solver == OURS else release.tree(solver)
        command = "-m", "hfvrp", "solve", "r101-40", "--json"
        began = time.perf_counter()
        result = release.python(code, Path(empty), *command)
        return {"value": time.perf_counter() - began, "seconds": result["seconds"]}


def start(change: str, process: str) -> dict[str, Any]:
    """Seconds from a change to the start of the search, after a search with the unchanged terms."""
    with TemporaryDirectory() as folder:
        edited = Path(folder, TERMS.name)
        # Code that no cache has seen.
        edited.write_text(TERMS.read_text().replace("/ 60", f"/ {60 + time.time() / 1e10}"))
        step = (edited, {}) if change == "an edited term" else (TERMS, {"terms.overtime.per_hour": 60})
        if process == "the same process":
            _, after = release.probe(ROOT, None, "starts", steps=[(TERMS, {}), step])
            return {"value": after["seconds"], "compiled": after["compiled"]}
        release.probe(ROOT, None, "starts", steps=[(TERMS, {})])
        began = time.time()
        (after,) = release.probe(ROOT, None, "starts", steps=[step])
        return {"value": after["at"] - began, "compiled": after["compiled"]}


def speed(solver: str, variant: str, seconds: float) -> dict[str, Any]:
    code, kernels = (ROOT, None) if solver == OURS else (release.tree(solver), release.kernels(solver))
    terms, overrides = VARIANTS[variant]
    given = {"terms": terms, "overrides": overrides, "seconds": seconds, "seeds": 3}
    return {"value": release.probe(code, kernels, "iterations_a_second", **given)}


def labelled(work: str, case: str, solver: str, job: Job) -> dict[str, Any]:
    return {"work": work, "instance": case, "solver": solver, **job()}


def alone(work: str, case: str, solver: str, job: Job, turn: int = 0) -> dict[str, Job]:
    """A stage of one job, so that it has the machine to itself."""
    return {f"{work} {case} {solver} {turn}": partial(labelled, work, case, solver, job)}


def stages(seconds: float) -> Iterator[dict[str, Job]]:
    for solver in (release.FIRST, OURS):
        yield alone("first solve", "r101-40", solver, partial(first_solve, solver))
    for change in ("an edited term", "a changed parameter"):
        for process in ("the same process", "a new process"):
            yield alone("start", f"{change}, in {process}", OURS, partial(start, change, process))
    for turn, variant, solver in product(range(TURNS), VARIANTS, (release.CURRENT, OURS)):
        yield alone("iterations", variant, solver, partial(speed, solver, variant, seconds), turn)


def targets(runs: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    work = runs.groupby(["work", "instance", "solver"])["value"].mean().to_dict()
    ours, first = (work["first solve", "r101-40", solver] for solver in (OURS, release.FIRST))
    yield f"first solve: seconds, and half of {release.FIRST}'s", ours, first / 2
    for run in runs[runs["work"] == "start"].itertuples():
        yield f"{run.instance}: seconds", run.value, 5
        if "parameter" in run.instance:
            yield f"{run.instance}: compiles", float(run.compiled), 0
    for variant in VARIANTS:
        slower = work["iterations", variant, release.CURRENT] / work["iterations", variant, OURS]
        yield f"an iteration with {variant}: times {release.CURRENT}'s", slower, 1 / 0.9


if __name__ == "__main__":
    options = arguments(__doc__, has_trial=True)
    runs = measure("speed", options, *stages(options.trial or 2))
    if not options.only:
        report(targets(runs))
