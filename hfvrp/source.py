"""Tell when a user's code has changed, so that nothing kept on disk outlives an edit."""

import inspect
import sys
from collections.abc import Iterator, Mapping
from numbers import Real
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def digest(thing: Any) -> str:
    """A hash that changes with a function's code, and with any value or function that it refers to."""
    import joblib  # Slow to import, and only needed with a user's code.

    return joblib.hash(_contents(thing, []))


def is_users_own(thing: Any) -> bool:
    """Whether a function, class or module is written in the user's notebook or files, and not a library's."""
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    file = (
        thing.__code__.co_filename if isinstance(thing, FunctionType) else getattr(module, "__file__", None)
    )
    if file is None:  # Built into Python, or else defined in a notebook.
        return getattr(module, "__name__", "") not in sys.builtin_module_names
    return "-packages" not in file and not file.startswith(
        (inspect.__file__.removesuffix("inspect.py"), "<fro")
    )


def _all_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _all_code(constant)


def referred_to(function: Any) -> dict[str, Any]:
    """The global and enclosing variables that a function names."""
    names = {name for code in _all_code(function.__code__) for name in code.co_names}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found = {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}
    return found | {name: cell.cell_contents for name, cell in cells}


def _contents(thing: Any, seen: list[Any], names: tuple[str, ...] = ()) -> Any:
    """What decides how `thing` behaves, without where it was written. Of a module, only `names` count."""
    if not isinstance(thing, FunctionType | ModuleType | type):
        thing = getattr(thing, "__wrapped__", thing)  # A term, or a cached or compiled function.
    if isinstance(thing, Mapping | list | tuple):
        items = thing.items() if isinstance(thing, Mapping) else enumerate(thing)
        return [(key, _contents(item, seen, names)) for key, item in items]
    if isinstance(thing, Real | str | bytes | set | frozenset | np.ndarray | None):
        return thing
    if not isinstance(thing, FunctionType | ModuleType | type):
        if is_users_own(type(thing)) and hasattr(thing, "__dict__") and not any(thing is it for it in seen):
            return _contents([type(thing), vars(thing)], [*seen, thing], names)
        return thing if hasattr(thing, "to_numpy") else repr(thing)  # A long table's repr leaves rows out.
    if any(thing is it for it in seen) or (seen and not is_users_own(thing)):
        return thing.__name__
    if not isinstance(thing, FunctionType):
        parts = {key: part for key, part in vars(thing).items() if key in names or isinstance(thing, type)}
        return _contents({key: part for key, part in parts.items() if key[:2] != "__"}, [*seen, thing], names)
    codes = list(_all_code(thing.__code__))
    constants = [[each for each in code.co_consts if not isinstance(each, CodeType)] for code in codes]
    text = [(code.co_code, code.co_names, code.co_varnames) for code in codes]
    values = [thing.__defaults__, thing.__kwdefaults__, referred_to(thing)]
    return text, constants, _contents(values, [*seen, thing], sum((code.co_names for code in codes), ()))
