"""The kernels as plain Python, which is how a debugger steps through them."""

import json
import os
import subprocess
import sys

import pytest

import hfvrp
from hfvrp.solvers import ALGORITHMS
from tests.cases import ROOT, example, extended
from tests.terms import overtime


def costs():
    plain, planned = example("optimum-1"), {"charging.policy": "planned", "charging.partial": True}
    runs = {name: (plain, name, 20 if name == "ruin-recreate" else 1) for name in ALGORITHMS}
    runs["chargers"] = (
        example("optimum-1", planned | {"vehicles.electric.battery_kwh": 20}),
        "ruin-recreate",
        9,
    )
    runs["departures"] = plain.with_overrides({"dispatch.departure": "best"}), "ruin-recreate", 2
    runs["a term"] = plain.with_terms(overtime), "ruin-recreate", 9
    runs["roads and depots"] = extended("steps"), "ruin-recreate", 9
    small = {f"solver.{name}.population": 4 for name in ("hybrid", "nsga2", "ant_colony", "brain_storm")}
    small |= {"solver.annealing.moves": 10, "solver.branch_price.warm_start": False}
    results = {
        name: hfvrp.solve(case.with_overrides(small), algorithm, iterations=iterations, objective="cost")
        for name, (case, algorithm, iterations) in runs.items()
    }
    return {name: result.evaluation.total_cost for name, result in results.items()}


def test_every_kernel_runs_uncompiled_and_finds_the_same():
    script = "import json, tests.test_uncompiled as here; print(json.dumps(here.costs()))"
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == pytest.approx(costs())
