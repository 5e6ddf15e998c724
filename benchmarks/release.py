"""The first release, taken out of this clone's history and run in processes of its own."""

import json
import os
import pickle
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

import hfvrp
from benchmarks.harness import RUNS
from benchmarks.suites import ROOT

COMMIT = "70a5db555a2f781d9255436c0a73f0c633106d9f"
SCRATCH = RUNS / COMMIT[:7]
KERNELS = SCRATCH / "kernels"


def export(folder: Path) -> Path:
    """Write the release's files to `folder`."""
    archive = subprocess.run(["git", "archive", "--format=zip", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise LookupError(
            f"commit {COMMIT[:7]} is needed: use a clone with its history (git fetch --unshallow)"
        )
    ZipFile(BytesIO(archive.stdout)).extractall(folder)
    return folder


def tree() -> Path:
    """The release's files, exported on first use."""
    if not (SCRATCH / "tree").exists():
        export(SCRATCH / "draft").rename(SCRATCH / "tree")
    return SCRATCH / "tree"


def python(code: Path, kernels: Path | None, *words: Any) -> Any:
    """Run Python on the package in the folder `code`, and read the JSON that it prints."""
    environment = os.environ | {"PYTHONPATH": str(code)} | ({"HFVRP_CACHE": str(kernels)} if kernels else {})
    command = [sys.executable, "-P", *map(str, words)]  # -P: the current folder may hold another hfvrp.
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed on {code}:\n{done.stderr}")
    return json.loads(done.stdout)


def probe(code: Path, kernels: Path | None, function: str, **arguments: Any) -> Any:
    """Call a function of probes.py in a new process."""
    with TemporaryDirectory() as folder:
        request = Path(folder, "request")
        request.write_bytes(pickle.dumps((code, function, arguments)))
        return python(code, kernels, ROOT / "benchmarks" / "probes.py", request)


def solve(case: hfvrp.Case, seconds: float, seed: int) -> tuple[hfvrp.Plan, float]:
    """The release's plan, and its seconds of search. It refuses any parameter that it does not know."""
    params = case.params.model_dump(exclude_defaults=True)
    parts = {"nodes": case.nodes, "params": params, "matrix": case.matrix}
    found = probe(tree(), KERNELS, "solve", **parts, seconds=seconds, seed=seed)
    return hfvrp.Plan.from_dict(found["plan"]), found["seconds"]
