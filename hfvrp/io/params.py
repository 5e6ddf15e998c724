"""Read parameter files and KEY=VALUE settings."""

import math
import re
from collections import ChainMap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from hfvrp.io.limits import MOST_NESTING, MOST_PARAMETER_BYTES, MOST_PARAMETER_VALUES
from hfvrp.io.text import read_text
from hfvrp.model.errors import InputError
from hfvrp.model.parameters import Parameters

SECTIONS = Parameters.model_fields
WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("", "~", "null")),
}


def read_params(path: Path) -> dict[str, Any]:
    values = _parse(read_text(path, MOST_PARAMETER_BYTES), str(path))
    if values is None:
        return {}
    if not isinstance(values, dict):
        raise InputError(f"{path}: a parameter file holds sections, such as 'prices: {{fuel_per_l: 7.5}}'")
    # A section whose lines are all commented out changes nothing.
    return {key: section for key, section in values.items() if section is not None or key not in SECTIONS}


def parse_overrides(texts: Iterable[str]) -> dict[str, Any]:
    """Turn 'KEY=VALUE' texts into overrides. Values are YAML."""
    overrides = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {text}: write KEY=VALUE, such as vehicles.electric.count=9")
        overrides[key.strip()] = _parse(value, f"--set {key}")
    return overrides


def _parse(text: str, source: str) -> Any:
    try:
        _check_size(text)
        node = yaml.compose(text, yaml.BaseLoader)
        return None if node is None else _value(node, "")
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = ". Indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{source}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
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


def _value(node: yaml.Node, section: str) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, section) for item in node.value]
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else _scalar(node.value)
    own: dict[Any, Any] = {}
    inherited: dict[Any, Any] = {}
    for label, item in node.value:
        if not isinstance(label, yaml.ScalarNode):
            raise _fault("a key must be a plain name", label)
        key, value = label.value, _value(item, label.value)
        if key in own:
            raise _fault(f"'{key}' is given twice", label)
        if section == "speed_kmh" and key.isdecimal():
            key = int(key)
            if 0 < key <= 24:
                raise _fault(f"speed_kmh: {key} looks like an hour. Write {key}:00", label)
        parents = value if isinstance(value, list) else [value]
        if key == "<<" and all(isinstance(parent, dict) for parent in parents):
            inherited |= ChainMap(*parents)
        else:
            own[key] = value
    return inherited | own


def _scalar(word: str) -> Any:
    """As a person means it. YAML 1.1 has 8:00 as 480, 010 as 8, and 5e-5 as text."""
    if re.fullmatch(r"[-+]?\d{1,30}", word):
        return int(word)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word[:100]):
        return float(word)
    return WORDS.get(word.lower(), word)
