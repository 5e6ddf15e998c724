"""A user's own costs and rules. A term is a plain function of one driven route."""

import inspect
import math
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.section import LARGEST
from hfvrp.model.units import TOLERANCE


@dataclass(frozen=True, eq=False)
class Term:
    """What `cost` and `rule` make of a function. It can still be called as that function."""

    function: Callable[..., Any]
    is_rule: bool = False
    at_least: float = 0.0

    def __post_init__(self) -> None:
        if not (inspect.isfunction(self.function) and self.name.isidentifier()):
            raise InputError(f"a term is a function written with def, not {self.function!r:.60}")
        taken = list(inspect.signature(self.function).parameters.values())
        if not taken or any(other.default is other.empty for other in taken[1:]):
            raise InputError(f"term '{self.name}' must take the trip, and then only arguments with defaults")
        if not (isinstance(self.at_least, Real) and abs(self.at_least) <= LARGEST):
            raise InputError(f"term '{self.name}': at_least must be a number, not {self.at_least!r}")

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def defaults(self) -> dict[str, Any]:
        """The term's parameters: every argument after the trip."""
        _, *others = inspect.signature(self.function).parameters.values()
        return {other.name: other.default for other in others}

    @property
    def digest(self) -> str:
        """A hash that changes with the term's code, and with any value or function that it refers to."""
        import joblib  # Slow to import, and only needed with terms.

        return joblib.hash((self.name, self.is_rule, self.at_least, _contents(self.function, [])))

    def arguments(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults, with the `given` values in their place."""
        arguments = self.defaults
        for key, value in given.items():
            if key not in arguments:
                raise InputError(f"terms.{self.name}: unknown key '{key}'. {suggest(key, arguments)}")
            for sort, words in ((bool, "true or false"), (Real, "a number")):
                if isinstance(arguments[key], sort) and not (isinstance(value, sort) and value == value):
                    raise InputError(f"terms.{self.name}.{key}: should be {words} (got {value!r:.40})")
        return arguments | dict(given)

    def amount(self, trip: Any, arguments: Mapping[str, Any]) -> float:
        """What `trip` costs, or by how much it breaks the rule. A faulty term raises InputError."""
        line = ""
        try:
            value = self.function(trip, **arguments)
        except Exception as error:
            fault, line = f"raised {type(error).__name__}: {error}", self._line_of(error)
        else:
            if not isinstance(value, Real | np.bool_) or math.isnan(value):
                fault = f"returned {value!r:.40}, which is not a number"
            elif self.is_rule:
                return min(float(value), LARGEST) if float(value) > TOLERANCE else 0.0
            elif float(value) < self.at_least - TOLERANCE:
                fault = (
                    f"returned {value:g}, below {self.at_least:g}. Use @hfvrp.cost(at_least=...) for a gain"
                )
            elif float(value) > LARGEST:
                fault = f"returned {value:g}. To forbid a route, use @hfvrp.rule"
            else:
                return float(value)
        code, route = self.function.__code__, trip.route
        raise InputError(
            f"term '{self.name}' {fault.rstrip('.')}.\n"
            f"  {line or f'{code.co_filename}, line {code.co_firstlineno}'}\n"
            f"  on the route {' '.join(route.stops)} ({route.vehicle})"
        )

    def _line_of(self, error: Exception) -> str:
        """The last line of the user's own that ran and, for a misspelt attribute, the nearest one."""
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == self.function.__code__.co_filename]
        if not own:
            return ""
        line = f"{own[-1].filename}, line {own[-1].lineno}: {own[-1].line}"
        if isinstance(error, AttributeError) and error.obj is not None:
            line += f"\n  {suggest(error.name, (name for name in dir(error.obj) if name[0] != '_'))}"
        return line


def cost(function: Callable[..., Any] | None = None, *, at_least: float = 0.0) -> Any:
    """Turn a function of a trip into a cost in yuan, which is listed under the function's name.

    Arguments with defaults are parameters, such as `terms.overtime.per_hour`. The function never returns
    less than `at_least`, so a gain needs `@hfvrp.cost(at_least=-200)`.

    ```python
    @hfvrp.cost
    def overtime(trip, after_hours=3.0, per_hour=45.0):
        hours = (trip.visits[-1].arrival - trip.depart) / 60
        return per_hour * max(0.0, hours - after_hours)

    case = case.with_terms(overtime)
    ```
    """
    return partial(Term, at_least=at_least) if function is None else Term(function, at_least=at_least)


def rule(function: Callable[..., Any]) -> Term:
    """Turn a function of a trip into a rule. It returns by how much the rule is broken, or 0 or False.

    The function's name is the violation's kind, and its docstring is the message.

    ```python
    @hfvrp.rule
    def short_routes(trip, most_km=80.0):
        "No route is too long."
        return max(0.0, trip.km - most_km)
    ```
    """
    return Term(function, is_rule=True)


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
    thing = thing.function if isinstance(thing, Term) else getattr(thing, "py_func", thing)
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
