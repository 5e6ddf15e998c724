"""Where nodes lie on a flat map. Distances do not come from here, but from `Case.distances`."""

import math

import numpy as np
import pandas as pd

from hfvrp.model.case import EARTH_RADIUS_KM, Case

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
MOST_LANDMARKS = 300


def places(case: Case) -> np.ndarray:
    """Where to draw each node. Without coordinates, classical scaling lays them out from the matrix."""
    if case.coordinates:
        return case.nodes[list(case.coordinates)].to_numpy()
    landmarks = np.arange(0, len(case.nodes), math.ceil(len(case.nodes) / MOST_LANDMARKS))
    squared = ((case.distances[:, landmarks] + case.distances[landmarks].T) / 2) ** 2
    centred = (squared[landmarks].mean(axis=0) - squared) / 2
    centred -= centred.mean(axis=1, keepdims=True)
    spreads, directions = np.linalg.eigh(centred[landmarks])
    return centred @ directions[:, [-1, -2]] / np.sqrt(np.maximum(spreads[[-1, -2]], 1e-6))


def flat_km(nodes: pd.DataFrame) -> np.ndarray:
    """Roughly where the rows of a table lie, in km. NaN for those without coordinates."""
    if "x" in nodes or "lon" not in nodes:
        return nodes.reindex(columns=["x", "y"]).to_numpy(float)
    degrees = nodes.reindex(columns=["lon", "lat"]).astype(float)
    east = (degrees["lon"] - degrees["lon"].iloc[0] + 180) % 360 - 180
    return KM_PER_DEGREE * np.column_stack(
        [east * np.cos(np.radians(degrees["lat"].median())), degrees["lat"]]
    )


def km_per_unit(case: Case) -> np.ndarray:
    """The length of a unit of `places`, east and north, at the depot."""
    if case.coordinates != ("lon", "lat"):
        return np.ones(2)
    return KM_PER_DEGREE * np.array([math.cos(math.radians(case.nodes["lat"][case.depot.row])), 1])


def offsets_km(case: Case) -> np.ndarray:
    """How far east and north of the depot each node lies."""
    at = places(case)
    offsets = at - at[case.depot.row]
    if case.coordinates == ("lon", "lat"):
        offsets -= 360 * np.round(offsets / 360)  # The short way, if that crosses the date line.
    return offsets * km_per_unit(case)
