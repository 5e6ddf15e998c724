"""Compile one of a user's terms with numba. Its parameters stay data, so changing one compiles nothing."""

import linecache
import re
import warnings
from numbers import Real
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import as_numba_type, register_jitable

from hfvrp.kernel.cache import caching
from hfvrp.kernel.compile import Record
from hfvrp.kernel.term_meaning import MATHEMATICS, Doubtful, check, is_sure_value, restricted
from hfvrp.kernel.workspace import TermCalls
from hfvrp.model.parameters import Parameters, Vehicle
from hfvrp.model.terms import Term
from hfvrp.source import is_users_own, referred_to

# What the kernels call. A failure comes back as NaN, and they then ask the plain function.
ENTRY = """
def term_{key}(calls, number):
    totals, visits = calls.trip, calls.visits.view(VISIT)
    given = calls.given[number, :{width}].view(GIVEN)[totals.type]
    trip = Trip(
        given.route, given.vehicle, totals.depart, totals.km, totals.hours, totals.driving_use,
        totals.refrigeration_kwh, visits[: totals.visits],
        visits[totals.first_delivery : totals.last_delivery],
    )
    try:
        return 1.0 * function(trip, {arguments})
    except Exception:
        return nan
"""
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


def compile_term(
    term: Term, arguments: dict[str, Any], fleet: dict[str, Vehicle], visit: np.dtype
) -> tuple[int, np.ndarray]:
    """The address of the compiled term, and the numbers that it reads: a record for each type of vehicle."""
    import joblib

    numbers = {name: value for name, value in arguments.items() if isinstance(value, Real)}
    params = {name: value.model_dump() for name, value in arguments.items() if isinstance(value, Parameters)}
    constants = {name: _frozen(value) for name, value in arguments.items() if name not in numbers | params}
    # Whole numbers are tried as floats first, since a sweep may go from 45 to 47.5.
    as_floats = {name: value if isinstance(value, bool) else float(value) for name, value in numbers.items()}
    for values in (as_floats | params, numbers | params):
        given = as_records([_given(name, vehicle, values) for name, vehicle in fleet.items()])
        key = joblib.hash((term.digest, constants, str(visit), str(given.dtype), len(given)))
        if key not in _entries:
            _entries[key] = _entry(term, key, list(values), constants, visit, given)
        if not isinstance(_entries[key], str):
            return _entries[key].address, given.view(float)
    raise NotCompiled(_entries[key])


def as_records(rows: list[dict[str, Any]]) -> np.ndarray:
    """A structured array whose records are a whole number of floats wide.

    A field is left out unless every row has a number or a text there. So a term that reads a parameter which
    may be None does not compile.
    """
    columns = {}
    for name in rows[0]:
        values = [row[name] for row in rows]
        if isinstance(values[0], dict):
            columns[name] = as_records(values)
        elif all(isinstance(value, Real | str) for value in values):
            column = np.array(values)
            # Text gets room in steps of eight letters, so that one compiled term serves many cases.
            is_text = column.dtype.kind == "U"
            columns[name] = column.astype(f"U{-(-column.itemsize // 32) * 8}") if is_text else column
    fields = [(name, column.dtype) for name, column in columns.items()]
    table = np.zeros(len(rows), np.dtype([*fields, ("_aligned", float)], align=True))
    for name, column in columns.items():
        table[name] = column
    return table


def _given(name: str, vehicle: Vehicle, values: dict[str, Any]) -> dict[str, Any]:
    described = dict(vehicle) | {"electric": vehicle.electric}
    return {"route": {"vehicle": name}, "vehicle": described, "arguments": values}


def _entry(
    term: Term, key: str, data: list[str], constants: dict[str, Any], visit: np.dtype, given: np.ndarray
) -> Any:
    """The compiled function, or else the advice."""
    passed = [f"{name}=given.arguments.{name}" for name in data] + [
        f"{name}=fixed_{name}" for name in constants
    ]
    text = ENTRY.format(key=key, width=given.nbytes // 8, arguments=", ".join(passed))
    scope = {f"fixed_{name}": value for name, value in constants.items()}
    scope |= {"__name__": __name__, "Trip": Trip, "nan": np.nan, "VISIT": visit, "GIVEN": given.dtype}
    exec(compile(text, __file__, "exec"), scope)  # numba caches only what seems to come from a file.
    signature = numba.float64(as_numba_type(TermCalls), numba.int64)
    try:
        if not is_sure_value(list(constants.values())):
            raise Doubtful(term.function.__code__, None)
        scope["function"] = _jitted(term, key, {})
        with warnings.catch_warnings(action="ignore"), caching() as cached:
            return numba.cfunc(signature, cache=cached)(scope[f"term_{key}"])
    except Doubtful as doubt:
        return _advice(term, *doubt.args)
    except Exception as error:  # Whatever numba makes of it, Python can run it.
        code = term.function.__code__
        lines = re.findall(rf'{re.escape(Path(code.co_filename).name)}", line (\d+)', str(error))
        return _advice(term, code, int(lines[0]) if lines else None)


def _jitted(thing: Any, key: str, done: dict[Any, Any]) -> Any:
    """A copy of a function in which the user's own helper functions are compiled too."""
    function = thing.function if isinstance(thing, Term) else getattr(thing, "py_func", thing)
    if isinstance(thing, ModuleType) and thing in MATHEMATICS:
        return restricted(thing)
    if not (isinstance(function, FunctionType) and (isinstance(thing, Term) or is_users_own(function))):
        return None if isinstance(function, FunctionType) else _frozen(thing)  # A library's does not compile.
    if function not in done:
        code, scope = function.__code__, dict[str, Any](__name__=__name__)
        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(code, scope, None, _frozen(function.__defaults__), tuple(cells.values()))
        copy.__qualname__ += f"_{key}"  # Machine code is found by name, so an edit needs a new one.
        done[function] = register_jitable(boundscheck=True)(copy)
        for name, value in referred_to(function).items():
            scope[name] = _jitted(value, key, done)
            if name in cells:
                cells[name].cell_contents = scope[name]
        check(code, scope)
    return done[function]


def _frozen(value: Any) -> Any:
    """numba takes a tuple as a constant, and not a list."""
    return tuple(map(_frozen, value)) if type(value) in (list, tuple) else value


def _advice(term: Term, code: CodeType, line: int | None) -> str:
    number = line or code.co_firstlineno
    text = linecache.getline(code.co_filename, number).strip()
    return (
        f"The term '{term.name}' runs as plain Python, so the search is far slower. For speed, change "
        f"{Path(code.co_filename).name}, line {number}{f' ({text})' if text else ''}. "
        "Loops, tuples and simple arithmetic compile; dictionaries, None, round and sum(... for ...) do not."
    )
