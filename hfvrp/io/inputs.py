"""One record of what a case is loaded from. The commands, the book's builder and the notebooks share it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from hfvrp.io.cases import load_case
from hfvrp.io.columns import parse_columns
from hfvrp.io.params import is_mapping_text, parse_mapping, parse_overrides
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.terms import Term

PAIRS = {"overrides": parse_overrides, "columns": parse_columns}  # What is written as KEY=VALUE.


@dataclass(frozen=True, kw_only=True)
class CaseInputs:
    """The arguments of `load_case`. Options and notebooks' parameters have the same names."""

    case: Any = None
    params: str | Mapping[str, Any] | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    matrix: str | None = None
    minutes: str | None = None
    roads: str | None = None
    terms: str | Iterable[Term] | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)

    @classmethod
    def among(cls, variables: Mapping[str, Any]) -> Self:
        """Picked by name from a command's `locals()`, or from a notebook's parameters."""
        given = {each.name: variables.get(each.name) for each in fields(cls)}
        return cls(**{name: _read(name, value) for name, value in given.items() if value is not None})

    def load(self) -> Case:
        return load_case(**{each.name: getattr(self, each.name) for each in fields(CaseInputs)})

    @property
    def files(self) -> list[str]:
        """The texts that may name a file, which no output may replace."""
        return [value for value in vars(self).values() if isinstance(value, str)]


def _read(name: str, value: Any) -> Any:
    """A command gives paths and lists of KEY=VALUE. `papermill -p` gives a text, even for a dictionary."""
    if isinstance(value, Path):
        return str(value)
    if name in ("params", *PAIRS) and is_mapping_text(value):
        return parse_mapping(value, name)
    if name not in PAIRS or isinstance(value, Mapping):
        return value
    pairs = value if isinstance(value, list | tuple) else list(filter(str.strip, str(value).split(";")))
    if pairs is not value and not all("=" in pair for pair in pairs):
        raise InputError(f'{name} is {value!r}: write "KEY=VALUE; KEY=VALUE" or "{{KEY: VALUE, KEY: VALUE}}"')
    return PAIRS[name](pairs)
