"""The releases, taken out of this clone's history and run in processes of their own."""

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

from benchmarks.harness import RUNS
from benchmarks.suites import ROOT

FIRST, CURRENT = "70a5db5", "6d7ae3e"


def export(folder: Path, commit: str = FIRST) -> Path:
    """Write a release's files to `folder`."""
    archive = subprocess.run(["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise LookupError(f"commit {commit} is needed: use a clone with its history (git fetch --unshallow)")
    ZipFile(BytesIO(archive.stdout)).extractall(folder)
    return folder


def tree(commit: str) -> Path:
    """A release's files, exported on first use."""
    if not (RUNS / commit / "tree").exists():
        export(RUNS / commit / "draft", commit).rename(RUNS / commit / "tree")
    return RUNS / commit / "tree"


def kernels(commit: str) -> Path:
    return RUNS / commit / "kernels"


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
