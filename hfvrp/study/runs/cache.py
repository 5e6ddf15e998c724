"""Finished runs on disk, each under a hash of everything that could change its result."""

import hashlib
import json
import os
import uuid
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from boltons.fileutils import atomic_save

from hfvrp.model.errors import InputError
from hfvrp.study.runs.run import Record, Run

PACKAGE = Path(__file__).resolve().parents[2]
# Readers are left out, since the case that they produce is hashed. So are plots and prose.
SOURCES = ("model/**/*.py", "kernel/**/*.py", "solvers/**/*.py", "study/runs/run.py", "study/runs/warm.py")
LIBRARIES = ("highspy", "moocore", "numba", "numpy", "scipy")
_VERSIONS = " ".join(map(version, LIBRARIES))


def code_on_disk() -> str:
    digest = hashlib.sha256(_VERSIONS.encode())
    for name in sorted(
        file.relative_to(PACKAGE).as_posix() for each in SOURCES for file in PACKAGE.glob(each)
    ):
        if "/." not in name:  # Editors' copies.
            digest.update(f"{name}\0".encode() + (PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


CODE = code_on_disk()  # As this process loaded it.


def require_code(code: str) -> None:
    """Refuse to work for a study whose code differs from this process's, or from the files."""
    if not code == CODE == code_on_disk():
        raise InputError(
            "hfvrp's code has changed since it was loaded, or a worker has other code or libraries. "
            "Restart the notebook's kernel, and any Dask workers."
        )


def key(run: Run) -> str:
    case = run.case
    own: Any = {"terms": True, "solver": set(case.params.solver.model_extra or ())}
    request = {item.name: getattr(run, item.name) for item in fields(run) if item.name != "labels"} | {
        "code": CODE,
        "algorithm": str(run.algorithm),
        "case": [case.nodes.to_csv(lineterminator="\n"), case.params.model_dump_json(exclude=own)],
        "matrices": [_digest(matrix) for matrix in (case.matrix, case.minutes, case.roads)],
        "own": run.own_code().digest,
        "starts": [plan.to_dict() for plan in run.starts],
    }
    return hashlib.sha256(json.dumps(request, default=str).encode()).hexdigest()


def _digest(matrix: np.ndarray | None) -> str | None:
    if matrix is None:
        return None
    names = matrix.dtype.kind in "OU"
    content = json.dumps(matrix.tolist()).encode() if names else matrix.astype(float).tobytes()
    return hashlib.sha256(content).hexdigest()


def output_folder() -> Path:
    """Where a build's files go. `hfvrp book` sets HFVRP_OUT for the notebooks that it runs."""
    return Path(os.environ.get("HFVRP_OUT", "_build"))


def folder() -> Path:
    return Path(os.environ.get("HFVRP_RUNS") or output_folder() / "cache")


def load(key: str) -> Record | None:
    """The saved record. A missing or damaged file only means that the run is done again."""
    try:
        return json.loads((folder() / f"{key}.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def save(key: str, record: Record) -> None:
    """Nobody ever reads half a file, even if two processes save the same run."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with atomic_save(folder() / f"{key}.json", part_file=f".{uuid.uuid4().hex}.part") as file:
            file.write(json.dumps(record, default=lambda number: number.item()).encode())
    except OSError as error:
        raise InputError(f"{folder()}: cannot keep runs here ({error.strerror}). Set HFVRP_RUNS.") from None
