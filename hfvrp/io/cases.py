"""Put a case together from its nodes and its layers of parameters."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from hfvrp.io.benchmarks import Benchmark, parse_benchmark
from hfvrp.io.bundled import builtin_cases, named_parameter_sets
from hfvrp.io.legs import DISTANCES, ROADS, TIMES
from hfvrp.io.limits import MOST_VEHICLE_TYPES, MOST_VEHICLES
from hfvrp.io.matrices import read_matrix
from hfvrp.io.params import read_params
from hfvrp.io.tables import read_nodes
from hfvrp.io.terms import load_terms
from hfvrp.io.text import is_workbook, read_text
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.layers import layer, override
from hfvrp.model.nodes import complete
from hfvrp.model.parameters import Parameters
from hfvrp.model.terms import Term

DEFAULT_CASE = "r101-40"
ROUNDING_NOTE = (
    "Distances are not rounded. TSPLIB rounds EUC_2D to whole numbers: add --set distance.rounding=nearest."
)
Table: TypeAlias = str | Path | pd.DataFrame


def load_case(
    case: Table = DEFAULT_CASE,
    params: str | Path | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    matrix: Table | None = None,
    minutes: Table | None = None,
    roads: Table | None = None,
    terms: str | Path | Term | Iterable[Term] | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Case:
    """Load a built-in case by name, a table of nodes, or a benchmark file.

    Later layers win: the defaults, the case's own parameters, `params` (a named set, a file or nested
    values), then `overrides` (dotted keys). `matrix`, `minutes` and `roads` give each leg's km, driving
    minutes and speed curve. `terms` are your own costs and rules, or a Python file of them, which is run.
    `columns` says which header is which column, as in {"delivery": "Net mass", "due": None}.
    """
    if isinstance(terms, str | Path):  # First, since the parameters may hold settings of its algorithms.
        terms = load_terms(terms)
    name, source, own = _locate_nodes(case)
    parameters = layer(Parameters(), own, name)
    if isinstance(params, Mapping):
        parameters = layer(parameters, params)
    elif params is not None:
        path = _locate(params, named_parameter_sets(), "parameter set")
        parameters = layer(parameters, read_params(path), str(params))
    parameters = override(parameters, overrides or {})
    _check_fleet_size(parameters)
    terms = tuple(terms) if isinstance(terms, Iterable) else () if terms is None else (terms,)

    if not isinstance(source, Benchmark):
        nodes, km = read_nodes(source, columns, parameters, matrix is not None, bool(terms)), None
    elif columns:
        raise InputError(f"{name}: --column is for a table of orders, and this is a benchmark file")
    else:
        nodes, km = complete(source.nodes, name), source.matrix
        if source.rounds and matrix is None and parameters.distance.rounding == "none":
            _add_notes(nodes, [ROUNDING_NOTE])
    if matrix is not None:
        km, notes = read_matrix(matrix, nodes, DISTANCES)
        _add_notes(nodes, notes)
    # The matrices know the orders as they were before any was split.
    whole = override(parameters, {"dispatch.split_loads": False})
    loaded = Case(nodes, whole, name, km, terms=terms)
    if roads is None and "roads" in own and isinstance(source, Path):  # A case's folder may bring its own.
        roads = next(source.parent.glob("roads.csv"), None)
    legs: dict[str, Any] = {}
    for given, quantity in ((minutes, TIMES), (roads, ROADS)):
        if given is not None:
            legs[quantity.name], notes = read_matrix(given, loaded, quantity)
            _add_notes(nodes, notes)
    return replace(loaded, nodes=nodes, params=parameters, **legs) if legs or whole != parameters else loaded


def _add_notes(nodes: pd.DataFrame, notes: list[str]) -> None:
    nodes.attrs["notes"] = tuple(dict.fromkeys([*nodes.attrs.get("notes", ()), *notes]))


def _check_fleet_size(parameters: Parameters) -> None:
    if (types := len(parameters.vehicles)) > MOST_VEHICLE_TYPES:
        raise InputError(f"vehicles: {types} types, over the limit of {MOST_VEHICLE_TYPES}")
    for name, vehicle in parameters.vehicles.items():
        if vehicle.count > MOST_VEHICLES:
            raise InputError(
                f"vehicles.{name}.count: {vehicle.count:,} is over the limit of {MOST_VEHICLES:,}"
            )


def _locate_nodes(case: Table) -> tuple[str, Path | pd.DataFrame | Benchmark, dict[str, Any]]:
    """The name, where the nodes are, and the parameters that come with them."""
    if isinstance(case, pd.DataFrame):
        return "table", case, {}
    path = _locate(case, builtin_cases(), "built-in case")
    if (path / "nodes.csv").is_file():
        own = read_params(path / "params.yml") if (path / "params.yml").is_file() else {}
        return path.resolve().name, path / "nodes.csv", own
    if path.is_file() and not is_workbook(path) and (found := parse_benchmark(read_text(path), str(path))):
        return path.name, found, found.params
    return path.name, path, {}


def _locate(given: str | Path, named: Mapping[str, Path], what: str) -> Path:
    if isinstance(given, str) and given in named:
        return named[given]
    if not os.path.exists(given):  # noqa: PTH110  Path.exists raises on a name that is too long.
        raise InputError(f"'{given}' is neither a file nor a {what}. {suggest(given, named)}")
    return Path(given)
