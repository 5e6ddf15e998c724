"""Finished runs on disk, each under a hash of everything that could change its result."""

import hashlib
import json
import os
import uuid
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

from hfvrp.model.errors import InputError
from hfvrp.study.run import Record, Run

PACKAGE = Path(__file__).resolve().parents[1]
# Readers are left out, since the case that they produce is hashed. So are plots and prose.
SOURCES = ("model/**/*.py", "kernel/**/*.py", "solvers/**/*.py", "study/run.py", "study/warm.py")
LIBRARIES = ("highspy", "moocore", "numba", "numpy", "scipy")
_VERSIONS = " ".join(map(version, LIBRARIES))


def code_on_disk() -> str:
    digest = hashlib.sha256(_VERSIONS.encode())
    for file in sorted(file for pattern in SOURCES for file in PACKAGE.glob(pattern)):
        if not any(part.startswith(".") for part in file.relative_to(PACKAGE).parts):  # Editors' copies.
            digest.update(file.relative_to(PACKAGE).as_posix().encode() + b"\0" + file.read_bytes())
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
    request = {item.name: getattr(run, item.name) for item in fields(run) if item.name != "labels"} | {
        "code": CODE,
        "case": [case.nodes.to_csv(), case.params.model_dump_json()],
        "starts": [plan.to_dict() for plan in run.starts],
    }
    digest = hashlib.sha256(json.dumps(request, default=str).encode())
    if case.matrix is not None:
        digest.update(case.matrix.astype(float).tobytes())
    return digest.hexdigest()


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
    """Write beside the target and then rename, so that nobody ever reads half a file."""
    draft = folder() / f"{key}.{uuid.uuid4().hex}.part"
    try:
        folder().mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(record, default=lambda number: number.item()), encoding="utf-8")
        draft.replace(folder() / f"{key}.json")
    except OSError as error:
        raise InputError(f"{folder()}: cannot keep runs here ({error.strerror}). Set HFVRP_RUNS.") from None
