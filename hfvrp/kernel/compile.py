"""The three ways to mark a function for numba, and the records that such functions work on.

Under the environment variable NUMBA_DISABLE_JIT=1 all of them run as plain Python, for a debugger.
"""

import logging
import os
from collections.abc import Callable
from functools import cache, partial
from operator import itemgetter
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from hfvrp.kernel.cache import cache_root, caching

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # One element of a structured array. Its fields are attributes.
index: Any = np.int64  # Widens an integer, so that a kernel is compiled for one width only.

IS_COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
TRIED_WITH_SHORTCUTS = ("0.68.",)  # Releases of numba. Any other compiles the same kernels more slowly.

KERNEL: dict[str, Any] = {"error_model": "numpy", "forceinline": False}
SUBROUTINE, ATTRIBUTE = KERNEL, KERNEL | {"forceinline": True}
if numba.__version__.startswith(TRIED_WITH_SHORTCUTS) and not os.environ.get("HFVRP_ORDINARY_NUMBA"):
    from hfvrp.kernel import shortcuts

    KERNEL, SUBROUTINE = KERNEL | shortcuts.KERNEL, SUBROUTINE | shortcuts.SUBROUTINE
    ATTRIBUTE |= shortcuts.ATTRIBUTE
INLINED = SUBROUTINE | {"forceinline": True}


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It is kept on disk until any kernel's source changes."""
    if not IS_COMPILED:
        return np.errstate(all="ignore")(function)  # Hashes overflow, and a fuel truck's charge is infinite.
    with caching() as cached:
        return numba.njit(nogil=True, cache=cached, **KERNEL)(function)


def subroutine(function: Function) -> Function:
    """A function that is compiled into the kernels that call it. Called from Python, it runs as Python."""
    return register_jitable(**SUBROUTINE)(function)


def inlined(function: Function) -> Function:
    """A subroutine so small or so hot that calling it would cost more than running it."""
    return register_jitable(**INLINED)(function)


class _Element(np.void):  # type: ignore[misc]
    """A record whose fields are attributes in Python too."""


def record(**fields: Any) -> np.dtype:
    """The type of a structured array, from field names and their types."""
    for name in fields:
        setattr(_Element, name, property(itemgetter(name), partial(_set_field, name)))
    return np.dtype((_Element, np.dtype(list(fields.items()), align=True)))


def _set_field(name: str, element: Record, value: Any) -> None:
    element[name] = value


def blank(dtype: np.dtype) -> Record:
    """One record of zeros, which both Python and kernels can write to."""
    return np.zeros(1, dtype)[0]


def records(dtype: np.dtype, rows: list[dict[str, float]]) -> np.ndarray:
    """A structured array, from the fields of each element by name."""
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("hfvrp."):
            _announce()

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _announce() -> None:
    logging.getLogger("hfvrp").info(
        "Compiling what this search needs. Later runs find it in %s.", cache_root()
    )


event.register("numba:compile", _Announcer())
