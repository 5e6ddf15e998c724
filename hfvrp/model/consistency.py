"""Refuse a case whose parts do not fit each other."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.terms import Term

if TYPE_CHECKING:
    from hfvrp.model.case import Case


def check_matrices(case: "Case") -> None:
    for key, matrix in case.matrices.items():
        if matrix.shape != (len(case.nodes),) * 2:
            raise InputError(f"{case.name}: {len(case.nodes)} nodes, but a matrix of {matrix.shape}")
        if key != "roads" and not (np.isfinite(matrix) & (matrix >= 0)).all():
            what = "a distance" if key == "matrix" else "a time"
            raise InputError(f"{case.name}: the matrix has {what} that is negative or not a number")
    for name in () if case.roads is None else pd.unique(case.roads.ravel()):
        if name not in case.params.curves:
            known = suggest(name, case.params.roads) if case.params.roads else ""
            raise InputError(f"{case.name}: the parameters have no speeds for the road '{name}'. {known}")


def check_depots(case: "Case") -> None:
    depots = case.nodes["id"][case.nodes["kind"] == "depot"].tolist()
    for name, vehicle in case.params.vehicles.items():
        if vehicle.depot is None and vehicle.count and len(depots) > 1:
            raise InputError(
                f"{case.name}: '{depots[1]}' is a second depot, so each vehicle type must name its own. "
                f"Set vehicles.{name}.depot. {suggest('', depots)}"
            )
        if vehicle.depot is not None and vehicle.depot not in depots:
            fault = f"vehicles.{name}.depot: '{vehicle.depot}' is not a depot"
            raise InputError(f"{case.name}: {fault}. {suggest(vehicle.depot, depots)}")


def check_terms(case: "Case") -> None:
    for term in case.terms:
        if not isinstance(term, Term):
            raise InputError(f"{term!r:.60} is not a term: write @hfvrp.cost or @hfvrp.rule above it")
    names = [term.name for term in case.arguments]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{case.name}: two terms are called '{twice[0]}'")
    for name in case.params.terms:
        if name not in names:
            hint = suggest(name, names) if names else "Load it with --terms, or with_terms, first."
            raise InputError(f"{case.name}: terms.{name}: there is no such term. {hint}")
