"""Run notebooks with papermill, side by side, each after the chapters that it needs."""

import json
import math
import os
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from hfvrp.book.notebooks import Notebook
from hfvrp.model.errors import InputError

CORES_FOR_A_CHAPTER = 4  # On a large machine. More would stand idle while it draws its figures.
MOST_STARTS = 3


class BuildError(Exception):
    """A chapter or a page failed. The message names it."""


def execute(
    notebooks: list[Notebook],
    parameters: Mapping[str, Any],
    folder: Path,
    environment: Mapping[str, str],
    jobs: int,
    progress: Callable[[float, str], None],
) -> Iterator[tuple[Notebook, float]]:
    """Write executed copies to `folder`. Yields each notebook as it finishes, with its seconds."""
    abreast = min(jobs, len(notebooks), max(2, jobs // CORES_FOR_A_CHAPTER))
    shared = {"JUPYTER_PREFER_ENV_PATH": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = {**os.environ, **shared, **environment, "HFVRP_JOBS": str(math.ceil(jobs / abreast))}
    waiting = sorted(notebooks, key=lambda notebook: -notebook.seconds)
    running: dict[Notebook, tuple[subprocess.Popen[bytes], float]] = {}
    starts: Counter[Notebook] = Counter()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        while waiting or running:
            unfinished = {notebook.name for notebook in [*waiting, *running]}
            for notebook in [each for each in waiting if unfinished.isdisjoint(each.needs)]:
                if len(running) < abreast:
                    waiting.remove(notebook)
                    starts[notebook] += 1
                    running[notebook] = _start(notebook, parameters, folder, environment), time.monotonic()
            progress(1 - _work([*waiting, *running]) / _work(notebooks), ", ".join(n.name for n in running))
            time.sleep(0.1)
            for notebook, (process, began) in list(running.items()):
                if process.poll() is not None:
                    del running[notebook]
                    if not process.returncode:
                        yield notebook, time.monotonic() - began
                    elif starts[notebook] < MOST_STARTS and _kernel_never_started(notebook, folder):
                        waiting.insert(0, notebook)
                    else:
                        raise _failure(notebook, folder)
    finally:
        for process, _ in running.values():
            process.kill()  # Its kernel notices, and ends too. Finished solves are in the cache.
            process.wait()


def _work(notebooks: list[Notebook]) -> float:
    return sum(10 + notebook.seconds for notebook in notebooks)


def _start(
    notebook: Notebook, parameters: Mapping[str, Any], folder: Path, environment: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    executed = folder / notebook.path.name
    executed.unlink(missing_ok=True)
    # Papermill reads its paths as format strings.
    paths = [re.sub(r"[{}]", r"\g<0>\g<0>", str(path)) for path in (notebook.path, executed)]
    options = ["--kernel", "python3", "--no-progress-bar", "--no-request-save-on-cell-execute"]
    command = [sys.executable, "-m", "papermill", *paths, *options, "-y", yaml.safe_dump(dict(parameters))]
    with executed.with_suffix(".log").open("wb") as log:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment)


def _kernel_never_started(notebook: Notebook, folder: Path) -> bool:
    """Jupyter picks free ports before a kernel binds them, so two that start together can pick the same."""
    return b"before replying to kernel_info" in (folder / f"{notebook.name}.log").read_bytes()


def _failure(notebook: Notebook, folder: Path) -> Exception:
    executed = folder / notebook.path.name
    cells = json.loads(executed.read_bytes())["cells"] if executed.is_file() else []
    for cell in cells:
        for error in (output for output in cell.get("outputs", ()) if output["output_type"] == "error"):
            if error["ename"] == InputError.__name__:
                return InputError(f"chapter {notebook.name}: {error['evalue']}")
            return BuildError(
                f"chapter {notebook.name} failed in cell {cell['execution_count']}: "
                f"{error['ename']}: {error['evalue']}\nThe traceback is in {executed}"
            )
    return BuildError(f"chapter {notebook.name} stopped. The cause is in {executed.with_suffix('.log')}")
