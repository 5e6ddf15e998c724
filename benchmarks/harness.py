"""Run measurements side by side, keep each as it ends, and publish them together."""

import argparse
import hashlib
import json
import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from boltons.fileutils import atomic_save
from joblib import Parallel, delayed

import hfvrp
from benchmarks.suites import RESULTS, ROOT

Job = Callable[[], dict[str, Any]]
SOLVER_SOURCES = (
    "hfvrp/kernel",
    "hfvrp/solvers/ruin_recreate",
    "hfvrp/solvers/hybrid",
    "hfvrp/model/settings.py",
)


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("only", nargs="*", help="run only what has one of these words in its name")
    parser.add_argument("--jobs", type=int, default=2, help="runs at once, on one thread each")
    parser.add_argument("--fresh", action="store_true", help="repeat finished runs too")
    return parser.parse_args()


def compile_seconds(algorithm: str = "ruin-recreate") -> float:
    """The time until the first search begins in this process: compilation, or loading it from disk."""
    began = time.perf_counter()
    result = hfvrp.solve(hfvrp.load_case(), algorithm, iterations=1)
    return time.perf_counter() - began - result.seconds


def measure(name: str, jobs: dict[str, Job], options: argparse.Namespace) -> pd.DataFrame:
    """Finished runs are kept under a hash of the solvers' code, so that a resumed table is of one version."""
    paths = [ROOT / source for source in SOLVER_SOURCES]
    sources = sorted(file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path]))
    code = hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:12]
    folder = ROOT / "benchmarks" / "runs" / code / name
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        key: folder / f"{key}.json" for key in jobs if not options.only or any(w in key for w in options.only)
    }

    print(f"Compiling or loading the kernels took {compile_seconds():.1f} s, which no run includes.")
    wanted = (
        delayed(_run)(jobs[key], file) for key, file in files.items() if options.fresh or not file.exists()
    )
    Parallel(options.jobs, batch_size=1)(wanted)
    table = pd.DataFrame([json.loads(file.read_text()) for file in files.values()])
    if len(files) == len(jobs):
        RESULTS.mkdir(parents=True, exist_ok=True)
        table.round(6).to_csv(RESULTS / f"{name}.csv", index=False, lineterminator="\n")
        (RESULTS / "machine.json").write_text(json.dumps(_machine(), indent=1) + "\n")
    return table


def _run(job: Job, file: Path) -> None:
    row = json.dumps(job())
    with atomic_save(file, overwrite_part=True) as draft:
        draft.write(row.encode())
    print(row, flush=True)


def _machine() -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), platform.processor()
    )
    versions = {name: version(name) for name in ("numba", "highspy", "pyvrp", "ortools")}
    return {
        "processor": processor,
        "system": platform.system(),
        "python": platform.python_version(),
        **versions,
    }
