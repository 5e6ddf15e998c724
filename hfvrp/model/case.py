"""A case: a table of nodes, parameters, and the distances that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from hfvrp.model import display
from hfvrp.model.errors import InputError
from hfvrp.model.layers import override
from hfvrp.model.nodes import COORDINATES, Node, complete
from hfvrp.model.parameters import Parameters
from hfvrp.model.speed import SpeedProfile

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A problem to solve. Do not edit one: `with_nodes` and `with_overrides` make changed copies."""

    nodes: pd.DataFrame
    params: Parameters = field(default_factory=Parameters)
    name: str = "case"
    matrix: np.ndarray | None = None  # Road km from row to column, in the order of `nodes`.

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", complete(self.nodes, self.name))
        if self.matrix is None:
            if self.coordinates is None:
                raise InputError(f"{self.name}: give columns x and y, or lon and lat, or a distance matrix")
        elif self.matrix.shape != (len(self.nodes),) * 2:
            raise InputError(f"{self.name}: {len(self.nodes)} nodes, but a matrix of {self.matrix.shape}")
        elif not (np.isfinite(self.matrix) & (self.matrix >= 0)).all():
            raise InputError(f"{self.name}: the matrix has a distance that is negative or not a number")

    def __repr__(self) -> str:
        return f"<Case {self.name}: {len(self.customers)} customers, {len(self.chargers)} chargers>"

    def _repr_html_(self) -> str:
        fleet = pd.DataFrame([{"vehicle": name, **dict(each)} for name, each in self.params.vehicles.items()])
        lines = [repr(self)[1:-1], *self.notes]
        return display.paragraphs(lines) + display.table(fleet) + display.table(self.nodes, 3)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the table's columns were understood, and which were not used."""
        return self.nodes.attrs.get("notes", ())

    def with_overrides(self, overrides: Mapping[str, Any]) -> Self:
        """The same nodes under changed parameters, such as {'vehicles.electric.count': 9}."""
        return replace(self, params=override(self.params, overrides))

    def with_nodes(self, nodes: pd.DataFrame) -> Self:
        """The same parameters on a changed table. A matrix follows the ids."""
        if self.matrix is None:
            return replace(self, nodes=nodes)
        ids = complete(nodes, self.name)["id"]
        if new := [name for name in ids if name not in self.node]:
            raise InputError(f"{self.name}: the matrix has no distances for node '{new[0]}'")
        rows = [self.node[name].row for name in ids]
        return replace(self, nodes=nodes, matrix=self.matrix[np.ix_(rows, rows)])

    @cached_property
    def node(self) -> dict[str, Node]:
        """Every node by its id, in the table's order."""
        table = self.nodes.fillna({"min_freshness": self.params.cold_chain.min_freshness})
        return {row[1]: Node(*row) for row in table[list(Node._fields[1:])].itertuples(name=None)}

    @cached_property
    def depot(self) -> Node:
        return next(node for node in self.node.values() if node.kind == "depot")

    @cached_property
    def customers(self) -> list[Node]:
        return [node for node in self.node.values() if node.kind == "customer"]

    @cached_property
    def chargers(self) -> list[Node]:
        return [node for node in self.node.values() if node.kind == "charger"]

    @property
    def allows_lateness(self) -> bool:
        """Whether a feasible plan can be late anywhere. If not, every plan satisfies everyone."""
        return not self.params.windows.hard and any(np.isfinite(each.due) for each in self.customers)

    @cached_property
    def speed(self) -> SpeedProfile:
        return SpeedProfile(self.params.speed_kmh)

    @property
    def coordinates(self) -> tuple[str, str] | None:
        """The two columns that place the nodes, if there are any."""
        return next((pair for pair in COORDINATES if all(column in self.nodes for column in pair)), None)

    @cached_property
    def distances(self) -> np.ndarray:
        """Km from each node to each other, in the table's order [40]."""
        if self.matrix is not None:
            km = np.array(self.matrix, dtype=float, order="C")
        else:
            between = _straight_line if self.coordinates == ("x", "y") else _great_circle
            places = self.nodes[list(self.coordinates or ())].to_numpy()
            km = np.empty((len(places), len(places)))
            for row, place in enumerate(places):  # Row by row, to hold only one large array.
                km[row] = between(place, places) * self.params.distance.detour_factor
        if self.params.distance.rounding == "dimacs":
            for row_km in km:
                row_km[:] = np.floor(row_km * 10 + 1e-9) / 10
        np.fill_diagonal(km, 0.0)
        return km

    def km(self, origin: Node, destination: Node) -> float:
        return float(self.distances[origin.row, destination.row])

    def nearest_charger(self, origin: Node) -> Node | None:
        """The first listed, on a tie."""
        return min(self.chargers, key=lambda charger: self.km(origin, charger), default=None)


def _straight_line(place: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.sqrt(((places - place) ** 2).sum(axis=1))


def _great_circle(place: np.ndarray, places: np.ndarray) -> np.ndarray:
    (lon, lat), (lons, lats) = np.radians(place), np.radians(places).T
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
