"""Compile kernels once, and keep them on disk until any of their sources changes."""

import ast
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # One element of a structured array. In a kernel its fields are attributes.
index: Any = np.int64  # Widens an integer, so that a kernel is compiled for one width only.

_PACKAGE = Path(__file__).resolve().parents[1]


def kernel(function: Function) -> Function:
    return _compiled(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel so small or so hot that calling it would cost more than running it."""
    return _compiled(function, forceinline=True)


def record(**fields: type) -> np.dtype:
    """The type of a structured array, from field names and their types."""
    return np.dtype(list(fields.items()), align=True)


def records(dtype: np.dtype, rows: list[dict[str, float]]) -> np.ndarray:
    """A structured array, from the fields of each element by name."""
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)


@cache
def fingerprint(source: Path) -> str:
    """A hash of a source file and of every kernel file that it imports, directly or not.

    numba's own check misses an edit to a function that is called from another file.
    """
    text = source.read_bytes()
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {np.__version__}".encode() + text)
    for imported in sorted(set(_imported_files(source, text))):
        digest.update(fingerprint(imported).encode())
    return digest.hexdigest()[:16]


def _imported_files(source: Path, text: bytes) -> Iterator[Path]:
    package = next((folder for folder in source.parents if folder.name == _PACKAGE.name), _PACKAGE)
    for statement in ast.parse(text).body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            level, module = getattr(statement, "level", 0), getattr(statement, "module", None) or ""
            base = (source.parents[level - 1] if level else package.parent).joinpath(*module.split("."))
            for stem in (base, *(base.joinpath(*alias.name.split(".")) for alias in statement.names)):
                file = stem.with_suffix(".py") if stem.name != "*" else stem
                # Of the model, only the constants of units.py end up in compiled code.
                if file.is_file() and (package / "model" not in file.parents or file.stem == "units"):
                    yield file


def cache_root() -> Path:
    """Where hfvrp keeps what it can compute again: HFVRP_CACHE, or the user's cache folder."""
    if chosen := os.environ.get("HFVRP_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(home) / "hfvrp"


@cache
def _cache_folder(source: Path) -> str:
    """Empty if there is nowhere to write, or no source file: the kernel is then compiled in each process."""
    try:
        folder = cache_root() / "kernels" / f"{source.stem}-{fingerprint(source)}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


def _compiled(function: Function, forceinline: bool) -> Any:
    # numba reads its cache folder when a function is decorated; other libraries keep theirs.
    config: Any = numba.config
    others, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(Path(inspect.getfile(function)).resolve())
    # Without numba's runtime (_nrt), passing arrays costs no reference counting.
    options: Any = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": forceinline}
    try:
        return numba.njit(cache=bool(config.CACHE_DIR), nogil=True, error_model="numpy", **options)(function)
    finally:
        config.CACHE_DIR = others
