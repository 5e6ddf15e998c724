"""Some plain functions have a compiled twin. It may stand in for them only while they are unedited.

`twins.json` has a digest of each such function, as it was when the tests last held the two equal. If you
change a function together with its twin, record that with `python -m hfvrp.solvers.twins`.
"""

import hashlib
import inspect
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from types import CodeType
from typing import Any

from hfvrp.model.case import Case

RECORD = Path(__file__).with_name("twins.json")
TWINNED = (
    *(
        f"hfvrp.model.{name}"
        for name in ("trip", "plugs", "costs", "rules", "departure", "speed", "evaluation")
    ),
    *(f"hfvrp.model.case.Case.{name}" for name in ("km", "road", "arrival", "departure", "nearest_charger")),
    *("hfvrp.model.case.Case.curves", "hfvrp.model.case.Case.speed", "hfvrp.model.terms.Term.amount"),
    *(f"hfvrp.solvers.sequences.{name}" for name in ("cutting", "layout", "neighbourhoods")),
)
# These only name and show things, or else the kernel uses the very same.
BYSTANDERS = re.compile(
    r"Evaluation\.(?!total_cost)|"
    r"(_named|_violation|clock|minutes_of|_keys|_KEYS|COLUMNS|FIGURES|HOUR|DAY|TOLERANCE|annotate\w+)$"
)


def why_plain(case: Case) -> str:
    """Why the kernel cannot stand for the model in this case. Empty if it can."""
    for term in case.terms:
        if term.scope != "trip":
            return (
                f"the case has the {'law' if term.scope == 'law' else 'term of the whole plan'} '{term.name}'"
            )
    return next((f"{name} was edited" for name in edits("hfvrp.model")), "")


def edits(package: str) -> list[str]:
    """The twinned functions and constants of a package that are not as they were recorded."""
    recorded = _recorded()
    return [name for name in recorded if name.startswith(package) and _digest(_find(name)) != recorded[name]]


def digests() -> dict[str, str]:
    names = (name for start in TWINNED for name in _parts(start))
    return {name: _digest(_find(name)) for name in names if not BYSTANDERS.search(name)}


@cache
def _recorded() -> dict[str, str]:
    return json.loads(RECORD.read_bytes())


@cache
def _owner(name: str) -> Any:
    return resolve_name(name)


def _find(name: str) -> Any:
    owner, _, last = name.rpartition(".")
    try:
        return getattr(_owner(owner), last)
    except AttributeError:
        return None


def _parts(name: str) -> Iterator[str]:
    """The name itself, or else those of all that a module or class defines or takes from the model."""
    thing = resolve_name(name)
    if not (inspect.ismodule(thing) or inspect.isclass(thing)):
        yield name
        return
    for key, part in vars(thing).items():
        code = _code(part)
        is_ours = (
            code and code.co_filename.startswith(str(RECORD.parents[1])) and "errors" not in code.co_filename
        )
        if is_ours or key.isupper() or (inspect.isclass(part) and part.__module__ == name):
            yield from _parts(f"{name}.{key}")


def _code(thing: Any) -> CodeType | None:
    """Of a function, also behind a property or a cache."""
    behind = (getattr(thing, name, None) for name in ("fget", "func", "__wrapped__"))
    return next(filter(None, (getattr(each, "__code__", None) for each in (thing, *behind))), None)


def _digest(thing: Any) -> str:
    if code := _code(thing):
        return _digest_of_source(code)
    if isinstance(thing, tuple | set):
        parts = list(map(_digest, thing))
        return _short_hash(str(parts if isinstance(thing, tuple) else sorted(parts)))
    return _short_hash(repr(thing))


@cache
def _digest_of_source(code: CodeType) -> str:
    """Comments, docstrings and empty lines do not count."""
    try:
        text = re.sub(r'(?s:""".*?""")|#.*', "", inspect.getsource(code))
    except OSError:
        return ""
    return _short_hash("\n".join(line.rstrip() for line in text.splitlines() if line.strip()))


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


if __name__ == "__main__":
    RECORD.write_text(json.dumps(digests(), indent=1) + "\n", newline="\n")
