"""Run measurements side by side, keep each as it ends, and publish them together."""

import argparse
import hashlib
import json
import sys
import traceback
from collections.abc import Callable, Iterable
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from boltons.fileutils import atomic_save
from joblib import Parallel, delayed

from benchmarks.measurements import SOURCES
from benchmarks.suites import ROOT
from hfvrp.book import record
from hfvrp.book.record import fingerprint, package_code

Job = Callable[[], dict[str, Any]]
RESULTS = ROOT / "data" / "results" / "benchmarks"
RUNS = ROOT / "benchmarks" / "runs"
# What decides a row, besides the package.
INPUTS = ("benchmarks/*.py", "data/cases/*/*.csv", "data/cases/*/*.yml", "tests/examples/**/*.*")
INPUTS += ("tests/cases.py", "tests/enumeration.py", "tests/laws.py", "tests/days.py")
LIBRARIES = ("numba", "numpy", "highspy", "pyvrp", "ortools", "kayros")


def arguments(description: str | None, has_trial: bool = False) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("only", nargs="*", help="run only what has one of these words in its name")
    parser.add_argument("--jobs", type=int, default=2, help="runs at once, on one thread each")
    parser.add_argument("--fresh", action="store_true", help="repeat finished runs too")
    parser.set_defaults(trial=None)
    if has_trial:
        parser.add_argument(
            "--trial", type=float, metavar="SECONDS", help="search this long, and publish nothing"
        )
    return parser.parse_args()


def measure(name: str, options: argparse.Namespace, *stages: dict[str, Job]) -> pd.DataFrame:
    """Run each stage's jobs after those of the one before, and publish NAME.csv once it is whole.

    Finished runs are kept under a hash of all that decides them, so that a resumed table is of one version.
    """
    code = version_of_everything()
    folder = RUNS / ("trial" if options.trial else code) / name
    folder.mkdir(parents=True, exist_ok=True)
    files = {key: folder / f"{key}.json" for stage in stages for key in stage}
    chosen = [key for key in files if not options.only or any(word in key for word in options.only)]
    if not chosen:
        sys.exit(f"No run has {' or '.join(options.only)} in its name.")
    missing = {key for key in chosen if options.fresh or options.trial or not files[key].exists()}
    with Parallel(options.jobs, batch_size=1) as parallel:
        for stage in stages:
            parallel(delayed(_run)(job, files[key], code) for key, job in stage.items() if key in missing)

    if failed := [key for key in chosen if not files[key].exists()]:
        sys.exit(f"These runs failed, so nothing is published: {', '.join(failed)}")

    def table(keys: Iterable[str]) -> pd.DataFrame:
        return pd.DataFrame([json.loads(files[key].read_bytes()) for key in keys])

    if not options.trial and all(file.exists() for file in files.values()):
        _publish(name, table(files))
    return table(chosen)


def version_of_everything() -> str:
    facts = [
        package_code(ROOT / "hfvrp"),
        fingerprint(ROOT, INPUTS),
        _versions(),
        record.machine()["hardware"],
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


def _run(job: Job, file: Path, code: str) -> None:
    file.unlink(missing_ok=True)
    try:
        row = json.dumps(job())
    except Exception:  # The other runs are still worth their time.
        traceback.print_exc()
        return
    if version_of_everything() != code:
        raise RuntimeError("The code changed while it was being measured. Start again.")
    with atomic_save(file, overwrite_part=True) as draft:
        draft.write(row.encode())
    print(row, flush=True)


def _publish(name: str, table: pd.DataFrame) -> None:
    RESULTS.mkdir(parents=True, exist_ok=True)
    table.round(8).to_csv(RESULTS / f"{name}.csv", index=False, lineterminator="\n")
    machine, path = record.machine(), RESULTS / SOURCES
    sources = json.loads(path.read_bytes()) if path.exists() else {}
    sources[name] = {
        "date": machine["date"],
        "commit": record.commit(ROOT, "hfvrp", "benchmarks/*.py"),
        "code": package_code(ROOT / "hfvrp"),
        "hardware": machine["hardware"],
        "versions": {"Python": machine["versions"]["Python"], **_versions()},
    }
    path.write_text(json.dumps(sources, indent=1) + "\n", newline="\n")


def _versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES if find_spec(name)}
