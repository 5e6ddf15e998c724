"""A case file says how to read files that stay as they are. Each doubt about them is put as a line of it."""

# ruff: noqa: RUF012  (pydantic copies the defaults)

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
import yaml
from pydantic import (
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    ValidationError,
    field_validator,
    model_validator,
)

from hfvrp.io import cells
from hfvrp.io.headers import CLOCKS, KM, MINUTES, UNITS
from hfvrp.io.params import read_words
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.section import Section
from hfvrp.model.units import DAY

SUFFIXES = (".yml", ".yaml")
MEASURED = UNITS | {"matrix": KM, "minutes": MINUTES}
Lines = dict[str, Any]  # Some of a case file.


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else ["" if given is None else given]


def _minutes(given: Any) -> float:
    return time[1] if (time := cells.clock_time(given)) else cells.number(given, ".", MINUTES)


Words = Annotated[
    list[str], BeforeValidator(_listed), PlainSerializer(lambda words: words[0] if len(words) == 1 else words)
]
Time = Annotated[float, BeforeValidator(_minutes)]


class Part(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True)


class File(Part):
    file: str | Path | pd.DataFrame
    sheet: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path | pd.DataFrame) else given


class Matrix(File):
    column: str | None = None  # Of a list of legs.


class Rows(File):
    headers: list[str] = []  # For a table that has none.
    where: dict[str, Words] = {}
    skip: Annotated[list[int], BeforeValidator(_listed)] = []


class Join(Rows):
    file: str | Path | pd.DataFrame = ""  # That of the orders.
    by: Words

    @field_validator("by")
    @classmethod
    def _one_or_two(cls, by: list[str]) -> list[str]:
        if len(by) not in (1, 2):
            raise ValueError("give one header, or [ours, theirs] if the two tables differ")
        return by


class Depot(Part):
    id: str = "depot"
    place: str = ""
    name: str = ""
    address: str = ""
    x: float | None = None
    y: float | None = None
    lon: float | None = None
    lat: float | None = None
    ready: Time | None = None
    due: Time | None = None

    @property
    def numbers(self) -> dict[str, float]:
        given = {name: value for name, value in self if isinstance(value, float)}
        if self.due is not None and self.due < (self.ready or 0):
            given["due"] += DAY
        return given


class CaseFile(Part):
    orders: Rows
    join: Annotated[list[Join], BeforeValidator(_listed)] = []
    columns: dict[str, str | None] = {}
    units: dict[str, str] = {}
    kinds: dict[str, Literal["depot", "customer", "charger"]] = {}
    empty: dict[str, Words] = {}
    depot: Depot | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    matrix: Matrix | None = None
    minutes: Matrix | None = None
    roads: Matrix | None = None
    params: str | None = None
    _folder: Path = Path()

    @classmethod
    def of(cls, lines: Mapping[str, Any], folder: Path = Path(), source: str = "case file") -> Self:
        """Check these keys and values. Their paths start from `folder`."""
        if "terms" in lines:
            raise InputError(f"{source}: a case file never loads code. Give your terms with --terms.")
        try:
            file = cls.model_validate({key: value for key, value in lines.items() if value is not None})
        except ValidationError as error:
            faults = [
                (".".join(map(str, each["loc"][:3])), each["msg"].removeprefix("Value error, "))
                for each in error.errors()
            ]
            raise InputError.listing(source, [": ".join(filter(None, each)) for each in faults]) from None
        file._folder = folder
        return file

    @classmethod
    def at(cls, path: Path) -> Self:
        """The case file there, or else the shortest one for the table there."""
        if path.suffix.lower() not in SUFFIXES:
            return cls.of({"orders": path.name}, path.parent)
        lines = read_words(path)
        if not isinstance(lines, dict) or not lines.keys() & cls.model_fields:
            fix = "Give a file of parameters with --params"
            raise InputError(f"{path}: a case file has a line such as 'orders: export.csv'. {fix}.")
        return cls.of(lines, path.parent, str(path))

    def lines(self) -> Lines:
        return self.model_dump(exclude_unset=True)

    def with_lines(self, lines: Lines) -> Self:
        """With these lines added. A section that is there already keeps its other keys."""
        old = self.lines()
        merged = {key: old.get(key, {}) | new if isinstance(new, dict) else new for key, new in lines.items()}
        return self.of(old | merged, self._folder)

    def with_files(self, **files: str | Path | pd.DataFrame | None) -> Self:
        """With other matrices, whose paths start from the working folder."""
        lines = self.lines()
        for key, file in files.items():
            if file is not None:
                is_found = isinstance(file, pd.DataFrame) or self.folder == Path()
                lines[key] = file if is_found else Path(file).absolute()
        return self.of(lines, self.folder)

    @property
    def folder(self) -> Path:
        return self._folder

    def path(self, file: str | Path | pd.DataFrame) -> Path | pd.DataFrame:
        return file if isinstance(file, pd.DataFrame) else self._folder / file

    def other(self, key: str, **changes: Any) -> Lines:
        """The line for the orders, the depot or a matrix, with these changes."""
        line = self.lines()[key] | changes
        if "file" in line:
            line["file"] = "TABLE" if isinstance(line["file"], pd.DataFrame) else str(line["file"])
        return {key: line}

    def skipping(self, row: int) -> Lines:
        return self.other("orders", skip=[*self.orders.skip, row])

    @field_validator("units", "empty")
    @classmethod
    def _known_names(cls, given: dict[str, Any]) -> dict[str, Any]:
        for name, unit in given.items():
            if name not in MEASURED:
                raise ValueError(f"'{name}' is no column of numbers. {suggest(name, MEASURED)}")
            known = [*MEASURED[name], *(CLOCKS if UNITS.get(name) == MINUTES else ())]
            if isinstance(unit, str) and cells.folded(unit) not in known:
                raise ValueError(f"'{unit}' is no unit of {name}. {suggest(unit, known)}")
        return given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding, such as utf-8, cp1250 or gb18030") from None
        return name


class Question(str):
    """A doubt in words, followed by the lines of a case file that settle it."""

    doubt: str
    answers: tuple[Lines, ...]
    is_likely: bool  # The first answer is a good enough guess for a draft.
    may_bar: bool  # The doubt may be the only reason why there is no plan.


def ask(doubt: str, *answers: Lines, is_likely: bool = False, may_bar: bool = False) -> Question:
    options = (" and ".join(f"`{as_line(*each)}`" for each in answer.items()) for answer in answers)
    words = f"{doubt}. In a case file, write {' or '.join(options)}" if answers else doubt
    if answers and all(list(answer) == ["columns"] for answer in answers):
        flags = (" ".join(flag(*each) for each in answer["columns"].items()) for answer in answers)
        words += f". Without one, add {' or '.join(flags)}"
    question = Question(words)
    question.doubt, question.answers = doubt, answers
    question.is_likely, question.may_bar = is_likely, may_bar
    return question


def as_line(key: str, value: Any) -> str:
    line = yaml.safe_dump(
        {key: value}, default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**6
    )
    return line.strip()[1:-1]


def flag(name: str, header: str) -> str:
    setting = f"{name}={header}"
    return f"--column {setting if setting.replace('=', '_').isidentifier() else shlex.quote(setting)}"
