"""A user's own part of the model: costs and rules of a route or of the whole plan, and laws."""

import inspect
import math
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.section import LARGEST
from hfvrp.model.units import TOLERANCE
from hfvrp.source import Source

# What each law is given, and the most that it may return.
LAWS = {
    "satisfaction": (("visit",), 1.0),
    "use": (("vehicle", "km", "minutes", "load"), LARGEST),
    "freshness": (("node", "hours"), 1.0),
    "pause": (("trip",), LARGEST),
}


@dataclass(frozen=True, eq=False)
class Term:
    """What the decorators below make of a function. It can still be called as that function."""

    function: Callable[..., Any]
    is_rule: bool = False
    at_least: float = 0.0
    scope: Literal["trip", "plan", "law"] = "trip"

    def __post_init__(self) -> None:
        if not (inspect.isfunction(self.function) and self.name.isidentifier()):
            raise InputError(f"a term is a function written with def, not {self.function!r:.60}")
        if self.scope == "law" and self.name not in LAWS:
            raise InputError(f"there is no law called '{self.name}' to replace. {suggest(self.name, LAWS)}")
        check_signature(self.function, self.given, self.title, without_default=("params",))
        if not (isinstance(self.at_least, Real) and abs(self.at_least) <= LARGEST):
            raise InputError(f"{self.title}: at_least must be a number, not {self.at_least!r}")

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return self.function

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def title(self) -> str:
        return f"{'law' if self.scope == 'law' else 'term'} '{self.name}'"

    @property
    def given(self) -> tuple[str, ...]:
        """The arguments that the model passes first."""
        return LAWS[self.name][0] if self.scope == "law" else (self.scope,)

    @property
    def defaults(self) -> dict[str, Any]:
        """The term's parameters."""
        return defaults_of(self.function, self.given)

    @property
    def digest(self) -> str:
        return Source((self.name, self.is_rule, self.at_least, self.scope, self.function)).digest

    def arguments(self, given: Mapping[str, Any], params: Any = None) -> dict[str, Any]:
        """The defaults with the `given` values in their place, and the case's `params` if it takes them."""
        others = list(inspect.signature(self.function).parameters)[len(self.given) :]
        return dict.fromkeys(others, params) | with_values(self.defaults, given, f"terms.{self.name}")

    def amount(self, subject: Any, arguments: Mapping[str, Any]) -> float:
        """What a trip or a plan costs, or by how much it breaks the rule. A faulty term raises InputError."""
        value = self._number(arguments, (subject,))
        if self.is_rule:
            return min(value, LARGEST) if value > TOLERANCE else 0.0
        if self.at_least - TOLERANCE <= value <= LARGEST:
            return value
        mark = "@hfvrp.plan_" if self.scope == "plan" else "@hfvrp."
        advice = f", below {self.at_least:g}. Use {mark}cost(at_least=...) for a gain"
        if value > LARGEST:
            advice = f". To forbid a {'plan' if self.scope == 'plan' else 'route'}, use {mark}rule"
        raise self._fault(f"returned {value:g}{advice}", (subject,))

    def apply(self, arguments: Mapping[str, Any], *given: Any) -> float:
        """What a law says. A faulty one raises InputError."""
        value, most = self._number(arguments, given), LAWS[self.function.__name__][1]
        if 0.0 <= value <= most:
            return value
        if -TOLERANCE <= value <= most + TOLERANCE:
            return min(max(0.0, value), most)
        raise self._fault(f"returned {value:g}, which is not between 0 and {most:g}", given)

    def _number(self, arguments: Mapping[str, Any], given: tuple[Any, ...]) -> float:
        try:
            value = self.function(*given, **arguments)
        except Exception as error:
            raise self._fault(f"raised {type(error).__name__}: {error}", given, error) from None
        if isinstance(value, (float, Real, np.bool_)) and not math.isnan(value):
            return float(value)
        raise self._fault(f"returned {value!r:.40}, which is not a number", given)

    def _fault(self, fault: str, given: tuple[Any, ...], error: Exception | None = None) -> InputError:
        """The last line of the user's own that ran, the nearest to a misspelt attribute, and the input."""
        code = self.function.__code__
        line = f"{code.co_filename}, line {code.co_firstlineno}"
        for frame in traceback.extract_tb(error.__traceback__) if error else ():
            if frame.filename == code.co_filename:
                line = f"{frame.filename}, line {frame.lineno}: {frame.line}"
        if isinstance(error, AttributeError) and error.obj is not None:
            line += f"\n  {suggest(error.name, (name for name in dir(error.obj) if name[0] != '_'))}"
        where = ", ".join(map(_in_words, self.given, given))
        return InputError(f"{self.title} {fault.rstrip('.')}.\n  {line}\n  {where}")


def _in_words(name: str, value: Any) -> str:
    match name:
        case "trip":
            return f"on the route {' '.join(value.route.stops)} ({value.route.vehicle})"
        case "plan":
            return f"on a plan with {len(value.trips)} route{'s' * (len(value.trips) != 1)}"
        case "visit" | "node":
            return f"at customer {(value.node if name == 'visit' else value).id}"
        case "vehicle":
            return f"with {value.powertrain} drive"
    return f"{name} = {value:g}"


def check_signature(
    function: Callable[..., Any], given: tuple[str, ...], title: str, without_default: tuple[str, ...]
) -> None:
    """The `given` arguments are passed by position, so they may be renamed, but not swapped or left out."""
    taken = list(inspect.signature(function).parameters.values())
    first, others = taken[: len(given)], taken[len(given) :]
    fits = len(first) == len(given) and all(
        each.kind != each.KEYWORD_ONLY and (each.name == name or each.name not in (*given, *without_default))
        for each, name in zip(first, given, strict=True)
    )
    fits = fits and (len(given) == 1 or all(each.default is each.empty for each in first))
    if not fits or any(each.default is each.empty and each.name not in without_default for each in others):
        raise InputError(
            f"{title} must take ({', '.join(given)}), and then only arguments with defaults, "
            f"or {' or '.join(without_default)}. It takes ({', '.join(each.name for each in taken)})"
        )


def defaults_of(function: Callable[..., Any], given: tuple[str, ...]) -> dict[str, Any]:
    others = list(inspect.signature(function).parameters.values())[len(given) :]
    return {each.name: each.default for each in others if each.default is not each.empty}


def with_values(defaults: dict[str, Any], values: Mapping[str, Any], section: str) -> dict[str, Any]:
    """Lay `values` over a function's defaults, and refuse what does not fit them."""
    for key, value in values.items():
        if key not in defaults:
            raise InputError(f"{section}: unknown key '{key}'. {suggest(key, defaults)}")
        for sort, words in ((bool, "true or false"), (Real, "a number")):
            if isinstance(defaults[key], sort) and not (isinstance(value, sort) and value == value):
                raise InputError(f"{section}.{key}: should be {words} (got {value!r:.40})")
    return defaults | dict(values)


def cost(function: Callable[..., Any] | None = None, *, at_least: float = 0.0) -> Any:
    """Turn a function of a trip into a cost in yuan, which is listed under the function's name.

    Arguments with defaults are parameters, such as `terms.overtime.per_hour`. The function never returns
    less than `at_least`, so a gain needs `@hfvrp.cost(at_least=-200)`. An argument called `params`, with no
    default, receives the case's parameters.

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


def plan_cost(function: Callable[..., Any] | None = None, *, at_least: float = 0.0) -> Any:
    """As `cost`, for a function of the whole plan: of `plan.trips`, `plan.co2_kg` and `plan.distance_km`.

    ```python
    @hfvrp.plan_cost
    def over_quota(plan, quota_kg=40.0, per_kg=3.0):
        return per_kg * max(0.0, plan.co2_kg - quota_kg)
    ```
    """
    mark = partial(Term, at_least=at_least, scope="plan")
    return mark if function is None else mark(function)


def plan_rule(function: Callable[..., Any]) -> Term:
    """As `rule`, for a function of the whole plan."""
    return Term(function, is_rule=True, scope="plan")


def law(function: Callable[..., Any]) -> Term:
    """Replace the model's own `satisfaction`, `use`, `freshness` or `pause` by the function of that name.

    ```python
    @hfvrp.law
    def satisfaction(visit, slack=30.0):
        return max(0.0, 1 - (visit.wait + visit.late) / slack)
    ```
    """
    return Term(function, scope="law")
