"""Put a case together from its nodes and its layers of parameters."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from hfvrp.io.benchmarks import Benchmark, parse_benchmark
from hfvrp.io.bundled import builtin_cases, named_parameter_sets
from hfvrp.io.casefile import SUFFIXES, CaseFile
from hfvrp.io.legs import DISTANCES, ROADS, TIMES
from hfvrp.io.limits import MOST_VEHICLE_TYPES, MOST_VEHICLES
from hfvrp.io.matrices import read_matrix
from hfvrp.io.params import read_params
from hfvrp.io.review import read_orders
from hfvrp.io.tables import add_notes
from hfvrp.io.terms import load_terms
from hfvrp.io.text import is_workbook, read_text
from hfvrp.model.case import Case
from hfvrp.model.diagnosis import diagnose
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
    case: Table | Mapping[str, Any] = DEFAULT_CASE,
    params: str | Path | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    matrix: Table | None = None,
    minutes: Table | None = None,
    roads: Table | None = None,
    terms: str | Path | Term | Iterable[Term] | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Case:
    """Load a built-in case by name, a table of nodes, a case file, or a benchmark file.

    Later layers win: the defaults, the case's own parameters, `params` (a named set, a file or nested
    values), then `overrides` (dotted keys). `matrix`, `minutes` and `roads` give each leg's km, driving
    minutes and speed curve. `terms` are your own costs and rules, or a Python file of them, which is run.
    `columns` says which header is which column, as in {"delivery": "Net mass", "due": None}.
    These arguments win over a case file, whose lines may also be given as a dictionary.
    """
    if isinstance(terms, str | Path):  # First, since the parameters may hold settings of its algorithms.
        terms = load_terms(terms)
    name, file, benchmark, own = locate(case)
    given = {"matrix": matrix, "minutes": minutes, "roads": roads}
    file = file.with_files(**given).with_lines({"columns": dict(columns or {})})
    parameters = parameters_of(file, own, name, params, overrides)
    terms = tuple(terms) if isinstance(terms, Iterable) else () if terms is None else (terms,)

    if benchmark is None:
        nodes, km = read_orders(file, parameters, bool(terms)).checked(), None
    elif columns:
        raise InputError(f"{name}: --column is for a table of orders, and this is a benchmark file")
    else:
        nodes, km = complete(benchmark.nodes, name), benchmark.matrix
        if benchmark.rounds and matrix is None and parameters.distance.rounding == "none":
            add_notes(nodes, [ROUNDING_NOTE])
    if file.matrix:
        km, notes = read_matrix(file, nodes, DISTANCES)
        add_notes(nodes, notes)
    # The matrices know the orders as they were before any was split.
    whole = override(parameters, {"dispatch.split_loads": False})
    loaded, legs = Case(nodes, whole, name, km, terms=terms), dict[str, Any]()
    for quantity in (quantity for quantity in (TIMES, ROADS) if getattr(file, quantity.key)):
        legs[quantity.name], notes = read_matrix(file, loaded, quantity)
        add_notes(nodes, notes)
    return replace(loaded, nodes=nodes, params=parameters, **legs) if legs or whole != parameters else loaded


def refuse_if_misread(case: Case) -> None:
    """If a likely slip of unit could be why there is no plan, that is bad input, and proves nothing."""
    if case.doubts and diagnose(case):
        raise InputError.listing(f"{case.name} has no plan as it is read", list(case.doubts))


def parameters_of(
    file: CaseFile,
    own: Mapping[str, Any],
    name: str,
    params: str | Path | Mapping[str, Any] | None,
    overrides: Mapping[str, Any] | None,
) -> Parameters:
    parameters = layer(Parameters(), own, name)
    stated = file.params if file.params in (None, *named_parameter_sets()) else file.folder / str(file.params)
    for each in (stated, params):
        if isinstance(each, Mapping):
            parameters = layer(parameters, each)
        elif each is not None:
            path = _locate(each, named_parameter_sets(), "parameter set")
            parameters = layer(parameters, read_params(path), str(each))
    parameters = override(parameters, overrides or {})
    _check_fleet_size(parameters)
    return parameters


def _check_fleet_size(parameters: Parameters) -> None:
    if (types := len(parameters.vehicles)) > MOST_VEHICLE_TYPES:
        raise InputError(f"vehicles: {types} types, over the limit of {MOST_VEHICLE_TYPES}")
    for name, vehicle in parameters.vehicles.items():
        if vehicle.count > MOST_VEHICLES:
            raise InputError(
                f"vehicles.{name}.count: {vehicle.count:,} is over the limit of {MOST_VEHICLES:,}"
            )


def locate(case: Table | Mapping[str, Any]) -> tuple[str, CaseFile, Benchmark | None, dict[str, Any]]:
    """The name, how to read the nodes or else the benchmark that has them, and their own parameters."""
    if isinstance(case, pd.DataFrame | Mapping):
        return "table", CaseFile.of(case if isinstance(case, Mapping) else {"orders": case}), None, {}
    path = _locate(case, builtin_cases(), "built-in case")
    if (path / "nodes.csv").is_file():
        own = read_params(path / "params.yml") if (path / "params.yml").is_file() else {}
        roads = "roads.csv" if "roads" in own and (path / "roads.csv").exists() else None
        return path.resolve().name, CaseFile.of({"orders": "nodes.csv", "roads": roads}, path), None, own
    is_text = path.is_file() and not is_workbook(path) and path.suffix.lower() not in SUFFIXES
    found = parse_benchmark(read_text(path), str(path)) if is_text else None
    return path.name, CaseFile.at(path), found, found.params if found else {}


def _locate(given: str | Path, named: Mapping[str, Path], what: str) -> Path:
    if isinstance(given, str) and given in named:
        return named[given]
    if not os.path.exists(given):  # noqa: PTH110  Path.exists raises on a name that is too long.
        raise InputError(f"'{given}' is neither a file nor a {what}. {suggest(given, named)}")
    return Path(given)
