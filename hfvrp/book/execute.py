"""Run notebooks with papermill, side by side, each after the chapters that it needs."""

import json
import os
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from hfvrp.book.notebooks import Notebook
from hfvrp.model.errors import InputError
from hfvrp.study.runs.stored import StaleError

CORES_FOR_A_CHAPTER = 4  # On a large machine. More would stand idle while it draws its figures.
MOST_STARTS = 3
# These libraries would each start a thread for every core of the machine.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")}
ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"


class BuildError(Exception):
    """A chapter or a page failed. The message names it."""


class _Running(NamedTuple):
    notebook: Notebook
    process: subprocess.Popen[bytes]
    cores: int
    began: float


def execute(
    notebooks: list[Notebook],
    parameters: Mapping[str, Any],
    folder: Path,
    environment: Mapping[str, str],
    jobs: int,
    progress: Callable[[float, str], None],
) -> Iterator[tuple[Notebook, float]]:
    """Write executed copies to `folder`. Yields each notebook as it finishes, with its seconds."""
    order = TopologicalSorter(
        {one: [each for each in notebooks if each.name in one.needs] for one in notebooks}
    )
    order.prepare()
    ready: list[Notebook] = []
    running: dict[Future[int], _Running] = {}
    starts: Counter[Notebook] = Counter()
    free, done = _shares_of_cores(jobs, len(notebooks)), 0.0
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(jobs) as watchers:
        try:
            while order.is_active():
                ready = sorted([*ready, *order.get_ready()], key=lambda notebook: -notebook.seconds)
                while ready and free:
                    notebook, cores = ready.pop(0), free.pop()
                    starts[notebook] += 1
                    process = _start(notebook, parameters, folder, {**environment, "HFVRP_JOBS": str(cores)})
                    running[watchers.submit(process.wait)] = _Running(
                        notebook, process, cores, time.monotonic()
                    )
                progress(done, ", ".join(each.notebook.name for each in running.values()))
                for ended in wait(running, return_when=FIRST_COMPLETED).done:
                    notebook, process, cores, began = running.pop(ended)
                    free.append(cores)
                    if not process.returncode:
                        order.done(notebook)
                        done += _work(notebook) / sum(map(_work, notebooks))
                        yield notebook, time.monotonic() - began
                    elif starts[notebook] < MOST_STARTS and _kernel_never_started(notebook, folder):
                        ready.insert(0, notebook)
                    else:
                        raise _failure(notebook, folder)
        finally:
            for each in running.values():
                each.process.kill()  # Its kernel notices, and ends too. Finished solves are in the cache.


def _shares_of_cores(jobs: int, chapters: int) -> list[int]:
    """The cores of each chapter that runs at the same time, from least to most. They add up to `jobs`."""
    abreast = min(jobs, chapters, max(2, jobs // CORES_FOR_A_CHAPTER))
    return [(jobs + place) // abreast for place in range(abreast)]


def _work(notebook: Notebook) -> float:
    return 10 + notebook.seconds


def _start(
    notebook: Notebook, parameters: Mapping[str, Any], folder: Path, environment: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    executed = folder / notebook.path.name
    executed.unlink(missing_ok=True)
    # Papermill reads its paths as format strings.
    paths = [re.sub(r"[{}]", r"\g<0>\g<0>", str(path)) for path in (notebook.path, executed)]
    options = ["--kernel", "python3", "--no-progress-bar", "--no-request-save-on-cell-execute"]
    values = yaml.safe_dump(dict(parameters), sort_keys=False)  # A later override wins over an earlier one.
    command = [sys.executable, "-m", "papermill", *paths, *options, "-y", values]
    own = {"JUPYTER_PREFER_ENV_PATH": "1", "HFVRP_CHAPTER": notebook.name}
    environment = {**os.environ, **ONE_THREAD, **_common_rounding(), **own, **environment}
    with executed.with_suffix(".log").open("wb") as log:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment)


def _common_rounding() -> dict[str, str]:
    """Turn AVX-512 off. With it, numpy and OpenBLAS round last bits otherwise, and searches part ways."""
    found = np.show_config("dicts")["SIMD Extensions"].get("found", ())
    wide = " ".join(name for name in found if name.startswith(("AVX512", "X86_V4")))
    return {"NPY_DISABLE_CPU_FEATURES": wide, "OPENBLAS_CORETYPE": "Haswell"} if wide else {}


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
            if error["ename"] == StaleError.__name__:
                return StaleError(f"chapter {notebook.name}: {error['evalue']}")
            return BuildError(
                f"chapter {notebook.name} failed in cell {cell['execution_count']}: "
                f"{error['ename']}: {error['evalue']}\nThe traceback is in {executed}"
            )
    return BuildError(f"chapter {notebook.name} stopped. The cause is in {executed.with_suffix('.log')}")
