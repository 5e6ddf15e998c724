"""Where compiled kernels are kept: in a folder whose name changes whenever their code would."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

_PACKAGE = Path(__file__).resolve().parents[1]


def cache_root() -> Path:
    """Where hfvrp keeps what it can compute again: HFVRP_CACHE, or the user's cache folder."""
    if chosen := os.environ.get("HFVRP_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(home) / "hfvrp"


def fingerprint(package: Path = _PACKAGE) -> str:
    """A hash of all that ends up in compiled code. numba alone misses an edit to a callee in another file."""
    settings = [os.environ.get(name) for name in ("NUMBA_BOUNDSCHECK", "HFVRP_ORDINARY_NUMBA")]
    digest = hashlib.sha256(str((sys.version, numba.__version__, np.__version__, settings)).encode())
    moves = [file for file in package.glob("solvers/**/*.py") if b"kernel.compile" in file.read_bytes()]
    for file in sorted([package / "model/units.py", *package.glob("kernel/**/*.py"), *moves]):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


@cache
def folder() -> Path | None:
    """None if there is nowhere to write. Kernels are then compiled in each process."""
    path = cache_root() / "kernels" / fingerprint()
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
        for file in path.glob("*/*.nb[ci]"):  # numba would fail on a file that a full disk has cut short.
            if not file.read_bytes().endswith(pickle.STOP):
                file.unlink()
    except OSError:
        return None
    return path


@contextmanager
def caching() -> Iterator[bool]:
    """Whether a function that is decorated meanwhile can be cached. Other libraries keep their own folder."""
    config: Any = numba.config
    others, config.CACHE_DIR = config.CACHE_DIR, str(folder() or "")
    try:
        yield bool(folder())
    finally:
        config.CACHE_DIR = others
