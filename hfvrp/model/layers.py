"""Parameters come in layers, and later layers win: defaults, the case's own, a file, single overrides."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from pydantic import ValidationError

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.parameters import Parameters, Vehicle, clock_key

REPLACED_WHOLE = ("vehicles", "speed_kmh")


def layer(params: Parameters, values: Mapping[str, Any], source: str = "parameters") -> Parameters:
    """Lay nested values over `params`. `vehicles` and speed curves are replaced; other sections merge."""
    tree = params.model_dump()
    for key, value in values.items():
        tree[key] = _laid_over(tree.get(key), value, (key,))
    return _validated(tree, source)


def override(params: Parameters, values: Mapping[str, Any], source: str = "overrides") -> Parameters:
    """Change single parameters, named by dotted keys such as 'vehicles.electric.count'."""
    tree = params.model_dump()
    for key, value in values.items():
        *path, leaf = _steps(str(key), tree)
        branch = tree
        for step in path:
            branch = branch.setdefault(_spelling(step, branch), {})
            if not isinstance(branch, dict):
                raise InputError(f"{source}: {key}: '{step}' is a single value and has no keys")
        if path == ["speed_kmh"] or (len(path) == 2 and path[0] == "roads"):
            with suppress(ValueError):  # Validation reports a time that cannot be read.
                leaf = clock_key(leaf)
        leaf = _spelling(leaf, branch)
        branch[leaf] = _laid_over(branch.get(leaf), value, (*path, leaf))
    # A misspelt type would otherwise be reported as a new type with every key missing.
    for name, vehicle in tree["vehicles"].items() if isinstance(tree["vehicles"], dict) else ():
        if name not in params.vehicles and isinstance(vehicle, dict) and "powertrain" not in vehicle:
            raise InputError(
                f"{source}: unknown vehicle type '{name}' (a new type needs a powertrain). "
                + suggest(name, params.vehicles)
            )
    return _validated(tree, source)


def _steps(key: str, tree: Mapping[str, Any]) -> list[str]:
    """The parts of a dotted key. A vehicle type's or a road's name may hold dots itself, as '4.2m' does."""
    section, _, rest = key.partition(".")
    if section not in ("vehicles", "roads") or not rest or not isinstance(tree[section], dict):
        return key.split(".")
    name, _, leaf = rest.rpartition(".")
    if rest in tree[section] or not (name in tree[section] or leaf in Vehicle.model_fields or ":" in leaf):
        return [section, rest]
    return [section, name, leaf] if name else [section, leaf]


def _spelling(key: Any, known: Mapping[str, Any]) -> Any:
    """Let a section of `solver` be written as its algorithm is: 'ruin-recreate' for 'ruin_recreate'."""
    underscored = str(key).replace("-", "_")
    return underscored if key not in known and underscored in known else key


def _laid_over(old: Any, new: Any, path: tuple[Any, ...]) -> Any:
    is_whole = path[-1] in REPLACED_WHOLE or path[:-1] in (("roads",), ("charging", "curves"))
    if is_whole or not (isinstance(old, dict) and isinstance(new, Mapping)):
        return deepcopy(new)  # A later key may write into it.
    changes = {_spelling(key, old): value for key, value in new.items()}
    return old | {key: _laid_over(old.get(key), value, (*path, key)) for key, value in changes.items()}


def _validated(tree: dict[str, Any], source: str) -> Parameters:
    try:
        return Parameters.model_validate(tree)
    except ValidationError as error:
        raise InputError.listing(source, [_in_words(fault) for fault in error.errors()]) from None


def _in_words(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "is missing"
    elif fault["type"] in ("model_type", "dict_type"):
        cause = f"should be a section with keys, not {fault['input']!r:.40}"
    else:
        cause = f"{fault['msg'].removeprefix('Input ')} (got {fault['input']!r:.40})"
    place = ".".join(map(str, fault["loc"]))
    return f"{place}: {cause}" if place else cause
