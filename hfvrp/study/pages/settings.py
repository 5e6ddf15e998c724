"""A notebook's parameters as papermill's command line hands them over, which is often as text."""

from typing import Any

import yaml
from pydantic import ConfigDict, TypeAdapter, ValidationError

from hfvrp.io.params import is_mapping_text, parse_mapping
from hfvrp.model.errors import InputError


def shaped_like(given: Any, default: Any) -> Any:
    """`given` as a value of the same kind as `default`. For a list, "[1, 2]", "1, 2" and 1 all do."""
    value = (
        parse_mapping(given, "a parameter") if isinstance(default, dict) and is_mapping_text(given) else given
    )
    try:
        if isinstance(default, list) and isinstance(given, str | int | float):
            text = str(given).strip()
            value = yaml.load(text if text.startswith("[") else f"[{text}]", yaml.BaseLoader)
        shaped = TypeAdapter(_kind(default), config=ConfigDict(coerce_numbers_to_str=True)).validate_python(
            value
        )
    except (yaml.YAMLError, ValidationError):
        shaped = []
    if shaped == []:
        raise InputError(f"the notebook was given {given!r} where it needs a value like {default!r}")
    return shaped


def _kind(value: Any) -> Any:
    if isinstance(value, list):
        return list[_kind(value[0]) if value else Any]  # type: ignore[misc]
    if isinstance(value, dict):
        return dict
    return int | float if isinstance(value, int | float) else str if isinstance(value, str) else Any
