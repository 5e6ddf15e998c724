"""Read YAML: parameter files, KEY=VALUE settings, and the text of a case file."""

import ast
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import yaml

from hfvrp.io.limits import MOST_NESTING, MOST_PARAMETER_BYTES, MOST_PARAMETER_VALUES
from hfvrp.io.text import read_text
from hfvrp.model.errors import InputError
from hfvrp.model.parameters import Parameters

SECTIONS = Parameters.model_fields
TAG = "tag:yaml.org,2002:"
SCALARS = {
    "null": r"~|null|",
    "bool": r"true|false|yes|no|on|off",
    "int": r"[-+]?\d{1,30}",
    "float": r"[-+]?(\d{1,100}(\.\d*)?|\.\d+)(e[-+]?\d+)?",
}


class _Loader(yaml.SafeLoader):
    """Reads values as a person means them. YAML 1.1 has 8:00 as 480, 010 as 8, and 5e-5 as text."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        None: [(TAG + name, re.compile(rf"(?i)({form})\Z")) for name, form in SCALARS.items()]
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        return _checked(super().compose_mapping_node(anchor))


def _checked(mapping: yaml.MappingNode) -> yaml.MappingNode:
    """Keys are names, even 4.2 and no, and each comes once."""
    seen = set()
    for key, _ in mapping.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _fault("a key must be a plain name", key)
        if key.value in seen:
            raise _fault(f"'{key.value}' is given twice", key)
        key.tag = TAG + ("merge" if key.value == "<<" else "str")
        if key.value != "<<":
            seen.add(key.value)
    return mapping


_Loader.add_constructor(TAG + "int", lambda _, node: int(node.value))


class _WordLoader(_Loader):
    """Values stay as they are written: a header may be 'No', and a code 007."""

    yaml_implicit_resolvers: ClassVar = {None: [(TAG + "null", re.compile(r"(~|null|)\Z"))]}  # type: ignore[misc]

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        """A section may come twice, so that the line which a message gives can be added at the end."""
        mapping, sections = yaml.SafeLoader.compose_mapping_node(self, anchor), dict[str, Any]()
        for key, value in list(mapping.value):
            is_section = key.value in ("columns", "units", "kinds", "empty")
            if is_section and value.tag == TAG + "null":
                mapping.value.remove((key, value))
            elif is_section and value.id == "mapping" and sections.setdefault(key.value, value) is not value:
                sections[key.value].value += value.value
                mapping.value.remove((key, value))
                _checked(sections[key.value])
        return _checked(mapping)


def read_words(path: Path) -> Any:
    return _parse(read_text(path, MOST_PARAMETER_BYTES), str(path), _WordLoader)


def read_params(path: Path) -> dict[str, Any]:
    values = _parse(read_text(path, MOST_PARAMETER_BYTES), str(path))
    if values is None:
        return {}
    if not isinstance(values, dict):
        raise InputError(f"{path}: a parameter file holds sections, such as 'prices: {{fuel_per_l: 7.5}}'")
    roads = values.get("roads")
    curves = [values.get("speed_kmh"), *(roads.values() if isinstance(roads, dict) else ())]
    for curve in (curve for curve in curves if isinstance(curve, dict)):
        for key in [key for key in curve if str(key).isdecimal()]:
            if 0 < int(key[:9]) <= 24:
                raise InputError(f"{path}: among the speeds, {key} looks like an hour. Write {key}:00")
            curve[int(key[:9])] = curve.pop(key)  # Minutes after midnight.
    # A section whose lines are all commented out changes nothing.
    return {key: section for key, section in values.items() if section is not None or key not in SECTIONS}


def is_mapping_text(value: Any) -> bool:
    return isinstance(value, str) and value.strip()[:1] + value.strip()[-1:] == "{}"


def parse_mapping(text: str, source: str) -> dict[str, Any]:
    """A text in braces, written as in Python, JSON or YAML."""
    with suppress(ValueError, SyntaxError, TypeError):
        return {**ast.literal_eval(text.strip())}
    return _parse(text, source)


def parse_overrides(texts: Iterable[str]) -> dict[str, Any]:
    """Turn 'KEY=VALUE' texts into overrides. Values are YAML."""
    overrides = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {text}: write KEY=VALUE, such as vehicles.electric.count=9")
        overrides[key.strip()] = _parse(value, f"--set {key}")
    return overrides


def _parse(text: str, source: str, loader: type[_Loader] = _Loader) -> Any:
    try:
        _check_size(text)
        return yaml.load(text, loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = ". Indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{source}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:  # Such as "!!int x".
        raise InputError(f"{source}: {str(error).splitlines()[0]}") from None


def _fault(problem: str, place: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=place.start_mark)


def _check_size(text: str) -> None:
    """Count what the aliases would expand to, without expanding them."""
    sizes: dict[str | None, float] = {}
    opened: list[tuple[str | None, float]] = []
    total = 0.0
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.AliasEvent):
            total += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, total))
                sizes[event.anchor] = math.inf  # Until it ends, an alias of it contains itself.
            total += 1
        if len(opened) > MOST_NESTING:
            raise _fault(f"nested deeper than the limit of {MOST_NESTING} levels", event)
        if total > MOST_PARAMETER_VALUES:
            raise _fault(
                f"over the limit of {MOST_PARAMETER_VALUES:,} values, counting aliases in full", event
            )
