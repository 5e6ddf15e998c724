"""Compile one of a user's terms with numba. Its parameters stay data, so changing one compiles nothing."""

import linecache
import re
import warnings
from numbers import Real
from pathlib import Path
from types import CellType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np

from hfvrp.kernel.compile import Record, address_of, cached, fingerprint, record, records
from hfvrp.kernel.structs import Struct
from hfvrp.model.terms import Term
from hfvrp.source import is_users_own, referred_to

# What the kernels call. A failure comes back as NaN, and they then ask the plain function.
ENTRY = """
def term_{key}(view):
    totals, visits, given = view.trip, view.visits, view.arguments
    trip = Trip(
        view.routes[totals.type], view.vehicles[totals.type], totals.depart, totals.km, totals.hours,
        totals.driving_use, totals.refrigeration_kwh, visits[: totals.visits],
        visits[totals.first_delivery : totals.last_delivery],
    )
    try:
        return 1.0 * function(trip, {arguments})
    except Exception:
        return nan
"""
HELPER: Any = {"boundscheck": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_entries: dict[str, Any] = {}  # Compiled in this process, or else why not.


class NotCompiled(Exception):
    """The message tells the user which line to change."""


class Trip(NamedTuple):
    """What a compiled term sees of the model's `Trip`."""

    route: Record
    vehicle: Record
    depart: float
    km: float
    hours: float
    driving_use: float
    refrigeration_kwh: float
    visits: np.ndarray
    deliveries: np.ndarray


class View(Struct):
    trip: Record
    visits: np.ndarray
    vehicles: np.ndarray
    routes: np.ndarray
    arguments: Record


def compile_term(
    term: Term,
    arguments: dict[str, Any],
    trip: Record,
    visits: np.ndarray,
    vehicles: np.ndarray,
    routes: np.ndarray,
) -> tuple[int, View]:
    """The address of the compiled term, and its argument. That is a view of the other arguments here."""
    import joblib

    numbers: dict[str, Any] = {name: value for name, value in arguments.items() if isinstance(value, Real)}
    constants = {name: _frozen(value) for name, value in arguments.items() if name not in numbers}
    # Whole numbers are tried as floats first, since a sweep may go from 45 to 47.5.
    as_floats = {name: bool if isinstance(value, bool) else float for name, value in numbers.items()}
    for types in (as_floats, {name: type(value) for name, value in numbers.items()}):
        given = records(record(**types, _unused=float), [numbers | {"_unused": 0.0}])[0]
        view = View(trip, visits, vehicles, routes, given)
        key = joblib.hash((term.digest, constants, str(numba.typeof(view)), fingerprint(Path(__file__))))
        if key not in _entries:
            _entries[key] = _entry(term, key, list(numbers), constants, view)
        if not isinstance(_entries[key], str):
            return address_of(_entries[key], view), view
    raise NotCompiled(_entries[key])


def _entry(term: Term, key: str, numbers: list[str], constants: dict[str, Any], view: View) -> Any:
    passed = [f"{name}=given.{name}" for name in numbers] + [f"{name}=constant_{name}" for name in constants]
    scope = {f"constant_{name}": value for name, value in constants.items()}
    scope |= {"__name__": __name__, "Trip": Trip, "nan": np.nan, "function": _jitted(term, key, {})}
    exec(ENTRY.format(key=key, arguments=", ".join(passed)), scope)
    entry = cached(numba.njit(nogil=True)(scope[f"term_{key}"]), lambda: "terms")
    try:
        with warnings.catch_warnings(action="ignore"):
            address_of(entry, view)
    except Exception as error:  # Whatever numba makes of it, Python can run it.
        return _advice(term, str(error))
    return entry


def _jitted(thing: Any, key: str, done: dict[Any, Any]) -> Any:
    """A copy of a function in which the user's own helper functions are compiled too."""
    function = thing.function if isinstance(thing, Term) else thing
    if not (isinstance(function, FunctionType) and (isinstance(thing, Term) or is_users_own(function))):
        return _frozen(thing)
    if function not in done:
        code, scope = function.__code__, dict[str, Any](__name__=__name__)
        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(code, scope, None, _frozen(function.__defaults__), tuple(cells.values()))
        copy.__qualname__ += f"_{key}"  # Machine code is found by name, so an edit needs a new one.
        done[function] = numba.njit(**HELPER)(copy)
        for name, value in referred_to(function).items():
            scope[name] = _jitted(value, key, done)
            if name in cells:
                cells[name].cell_contents = scope[name]
    return done[function]


def _frozen(value: Any) -> Any:
    """numba takes a tuple as a constant, and not a list."""
    return tuple(map(_frozen, value)) if type(value) in (list, tuple) else value


def _advice(term: Term, error: str) -> str:
    code = term.function.__code__
    lines = re.findall(rf'{re.escape(Path(code.co_filename).name)}", line (\d+)', error)
    number = int(lines[0]) if lines else code.co_firstlineno
    text = linecache.getline(code.co_filename, number).strip()
    return (
        f"The term '{term.name}' runs as plain Python, so the search is far slower. For speed, change "
        f"{Path(code.co_filename).name}, line {number}{f' ({text})' if text else ''}. "
        "Loops, numbers, tuples, math and numpy compile; dictionaries, pandas and sum(... for ...) do not."
    )
