"""Today's code beside the first release, in one run: waiting times, speed, and a sample of each public set.

    python -m benchmarks.beside_release [first start iterations fleet-mix solomon released ...]

It needs a clone with its history. The release runs in processes of its own, with its own compiled kernels.
"""

import shutil
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks import release
from benchmarks.contest import OURS, RELEASED, contests, mean_of, means, report
from benchmarks.harness import Job, arguments, measure
from benchmarks.suites import ROOT, Instance, instances

TERMS = ROOT / "benchmarks" / "two_terms.py"
# By set: seconds, and instances. They were chosen across the classes, before any result was seen.
SAMPLES = {
    "solomon": (4, "C104 R104 R204 RC104 RC204"),
    "homberger": (15, "C2_10_4 RC1_10_1"),
    "evrptw-small": (1, "c103C15 r102C15 rc202C15"),
    "evrptw-full": (8, "r201_21"),
    "evrptw-partial": (8, "c101_21"),
    "pickup-delivery": (5, "rdp101"),
    "ortec": (5, "ORTEC-VRPTW-ASYM-6a265c9a-d1-n201-k13"),
}
# On these sets the runs of one solver differ as much as the solvers do, so one seed says nothing.
NOISY, SEEDS = ("fleet-mix", "homberger", "ortec"), (1, 2, 3, 4)
FIRST_SOLVES = 3  # Of each, in turns, since the same compilation varies by a fifth on a shared machine.


def sample() -> list[Instance]:
    """PyVRP runs where it is a target: on Solomon, Homberger and the first 12 of `fleet-mix`."""
    known = {(each.suite, each.name): each for each in instances()}
    return instances("fleet-mix")[:12] + [
        known[suite, name]._replace(seconds=seconds, peers=("pyvrp",) * (suite in ("solomon", "homberger")))
        for suite, (seconds, names) in SAMPLES.items()
        for name in names.split()
    ]


def first_solve(solver: str) -> dict[str, Any]:
    """The whole command, on an empty cache. The release's kernels stay, for its other runs."""
    with TemporaryDirectory() as empty:
        code, kernels = (release.tree(), release.KERNELS) if solver == RELEASED else (ROOT, Path(empty))
        shutil.rmtree(kernels, ignore_errors=True)
        began = time.perf_counter()
        result = release.python(code, kernels, "-m", "hfvrp", "solve", "r101-40", "--json")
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


def speed(solver: str, terms: Path | None, seconds: float) -> dict[str, Any]:
    code, kernels = (release.tree(), release.KERNELS) if solver == RELEASED else (ROOT, None)
    return {
        "value": release.probe(code, kernels, "iterations_a_second", terms=terms, seconds=seconds, seeds=3)
    }


def labelled(work: str, case: str, solver: str, job: Job) -> dict[str, Any]:
    return {"work": work, "instance": case, "solver": solver, **job()}


def jobs(*listed: tuple[str, str, str, Job]) -> dict[str, Job]:
    return {" ".join(entry[:3]): partial(labelled, *entry) for entry in listed}


def targets(runs: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    work = runs.groupby(["work", "instance", "solver"])["value"].mean().to_dict()
    first, before = (work["first solve", "r101-40", solver] for solver in (OURS, RELEASED))
    yield "first solve: seconds, and a third of the release's", first, before / 3
    for run in runs[runs["work"] == "start"].itertuples():
        yield f"{run.instance}: seconds", run.value, 5
        if "parameter" in run.instance:
            yield f"{run.instance}: compiles", float(run.compiled), 0
    for terms, share in (("no terms", 0.95), ("two terms", 1 / 3)):
        slower = work["iterations", "no terms", RELEASED] / work["iterations", terms, OURS]
        yield f"an iteration with {terms}: times the release's", slower, 1 / share
    for (suite, rival), _ in runs[runs["solver"] != OURS].groupby(["suite", "solver"], sort=False):
        if suite.startswith("evrptw"):
            yield f"{suite}: mean vehicles, and {rival}", *mean_of(runs, suite, "vehicles", OURS, rival)
        yield f"{suite}: mean gap in %, and {rival}", *mean_of(runs, suite, "gap_percent", OURS, rival)


if __name__ == "__main__":
    options = arguments(__doc__, has_trial=True)
    seconds = options.trial or 2
    release.tree()  # Once, before the runs that share it.
    # Each alone. Side by side, the shorter would be slowed throughout, and the longer only in part.
    firsts = [
        {
            f"first solve {each} {turn}": partial(
                labelled, "first solve", "r101-40", each, partial(first_solve, each)
            )
        }
        for turn in range(FIRST_SOLVES)
        for each in (RELEASED, OURS)
    ]
    waits = jobs(
        *(
            ("start", f"{change}, in {process}", OURS, partial(start, change, process))
            for change in ("an edited term", "a changed parameter")
            for process in ("the same process", "a new process")
        ),
    )
    speeds = jobs(
        ("iterations", "no terms", RELEASED, partial(speed, RELEASED, None, seconds)),
        ("iterations", "no terms", OURS, partial(speed, OURS, None, seconds)),
        ("iterations", "two terms", OURS, partial(speed, OURS, TERMS, seconds)),
    )
    searches: dict[str, Job] = {}
    for seed in SEEDS:
        chosen = [each for each in sample() if seed == 1 or each.suite in NOISY]
        searches |= contests(chosen, options, RELEASED, seed=seed)
    runs = measure("release", options, *firsts, waits, speeds | searches)
    if "suite" in runs:
        print(means(runs))
    if not options.only:
        report(targets(runs))
