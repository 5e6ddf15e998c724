"""Refuse a case whose parts do not fit each other."""

import numpy as np
import pandas as pd

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.parameters import Parameters
from hfvrp.model.terms import Term


def check_matrices(
    matrices: dict[str, np.ndarray], nodes: pd.DataFrame, params: Parameters, where: str
) -> None:
    for key, matrix in matrices.items():
        if matrix.shape != (len(nodes),) * 2:
            raise InputError(f"{where}: {len(nodes)} nodes, but a matrix of {matrix.shape}")
        if key != "roads" and not (np.isfinite(matrix) & (matrix >= 0)).all():
            what = "a distance" if key == "matrix" else "a time"
            raise InputError(f"{where}: the matrix has {what} that is negative or not a number")
    for name in pd.unique(matrices["roads"].ravel()) if "roads" in matrices else ():
        if name not in params.curves:
            known = suggest(name, params.roads) if params.roads else ""
            raise InputError(f"{where}: the parameters have no speeds for the road '{name}'. {known}")


def check_depots(nodes: pd.DataFrame, params: Parameters, where: str) -> None:
    depots = nodes["id"][nodes["kind"] == "depot"].tolist()
    for name, vehicle in params.vehicles.items():
        if vehicle.depot is None and vehicle.count and len(depots) > 1:
            raise InputError(
                f"{where}: '{depots[1]}' is a second depot, so each vehicle type must name its own. "
                f"Set vehicles.{name}.depot. {suggest('', depots)}"
            )
        if vehicle.depot is not None and vehicle.depot not in depots:
            fault = f"vehicles.{name}.depot: '{vehicle.depot}' is not a depot"
            raise InputError(f"{where}: {fault}. {suggest(vehicle.depot, depots)}")


def check_terms(terms: tuple[Term, ...], params: Parameters, where: str) -> None:
    for term in terms:
        if not isinstance(term, Term):
            raise InputError(f"{term!r:.60} is not a term: write @hfvrp.cost, .rule or .law above it")
    for term in terms:
        term.arguments(params.terms.get(term.name, {}))  # Refuses a parameter that the term lacks.
    names = [term.name for term in dict.fromkeys(terms)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{where}: two terms are called '{twice[0]}'")
    for name in params.terms:
        if name not in names:
            hint = suggest(name, names) if names else "Load it with --terms, or with_terms, first."
            raise InputError(f"{where}: terms.{name}: there is no such term. {hint}")
