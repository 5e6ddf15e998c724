"""Follow a user's code to all that it calls, so that nothing kept on disk outlives an edit."""

import dis
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from numbers import Real
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


class Source:
    """What decides how a function behaves: its code, and every value and function that it refers to.

    Code of libraries, and of the packages in `skipped`, counts by its name alone.
    """

    def __init__(self, thing: Any, skipped: tuple[str, ...] = ()) -> None:
        self.modules: set[str] = set()  # Where the user's own code was found.
        self._skipped, self._functions = skipped, list[FunctionType]()
        self._contents = self._read(thing, (), None)

    @property
    def digest(self) -> str:
        return _hash(self._contents)

    def _read(self, thing: Any, within: tuple[Any, ...], names: tuple[str, ...] | None) -> Any:
        """`names` are those that the calling function uses, if there is one. Of a module, only they count."""
        if isinstance(thing, Real | str | bytes | None) or (
            isinstance(thing, np.ndarray) and thing.dtype != object
        ):
            return thing
        if any(thing is it for it in within):
            return "itself"
        if isinstance(thing, FunctionType | ModuleType | type):
            module = thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)
            if module.startswith(self._skipped) or (names is not None and not is_users_own(thing)):
                return module, thing.__name__
            self.modules.add(module)
        if isinstance(thing, FunctionType):
            return self._read_function(thing)
        if (parts := _parts(thing, names or ())) is None:
            return _fingerprint(thing)
        return [self._read(part, (*within, thing), names) for part in parts]

    def _read_function(self, function: FunctionType) -> Any:
        if function in self._functions:
            return self._functions.index(function)
        self._functions.append(function)
        codes = list(_all_code(function.__code__))
        constants = [[each for each in code.co_consts if not isinstance(each, CodeType)] for code in codes]
        text = [(code.co_code, [*code.co_names], [*code.co_varnames]) for code in codes]
        values = [
            function.__defaults__,
            function.__kwdefaults__,
            referred_to(function),
            [*_imports(function)],
        ]
        return text, self._read([constants, values], (), sum((code.co_names for code in codes), ()))


def _parts(thing: Any, names: tuple[str, ...]) -> Any:
    """What a container, module, class or wrapped function is made of. None for a library's object."""
    match thing:
        case Mapping():
            return list(thing.items())
        case list() | tuple() | np.ndarray():
            return list(thing)
        case set() | frozenset():
            return sorted(thing, key=repr)
        case ModuleType():
            return [(key, part) for key, part in vars(thing).items() if key in names and key[:2] != "__"]
        case type():
            parts = [each for each in vars(thing).items() if not each[0].startswith(("__", "_abc_"))]
            special = [
                part for key, part in vars(thing).items() if key[:2] == "__" and inspect.isfunction(part)
            ]
            return [thing.__bases__, parts, special]
        case partial():
            return [thing.func, thing.args, thing.keywords]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case property() | cached_property():
            return [thing.fget if isinstance(thing, property) else thing.func]
    if hasattr(thing, "__wrapped__"):  # A term, an algorithm, or a cached or compiled function.
        return [thing.__wrapped__]
    if is_dataclass(thing):
        return [type(thing), [getattr(thing, each.name, None) for each in fields(thing)]]
    return [type(thing), vars(thing)] if is_users_own(type(thing)) and hasattr(thing, "__dict__") else None


def _fingerprint(thing: Any) -> str:
    try:
        return _hash(thing)
    except Exception:  # It cannot be pickled, as an open file cannot.
        return repr(thing)


def _hash(thing: Any) -> str:
    import joblib  # Slow to import, and only needed with a user's code.

    return joblib.hash(thing)


def _imports(function: FunctionType) -> Iterator[ModuleType]:
    """The modules that a function imports only when it runs."""
    for code in _all_code(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, wanted, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(ImportError):  # The function will report it.
                    yield __import__(step.argval, function.__globals__, None, wanted.argval, level.argval)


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
    steps = (step for code in _all_code(function.__code__) for step in dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found = {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}
    return found | {name: cell.cell_contents for name, cell in cells}
