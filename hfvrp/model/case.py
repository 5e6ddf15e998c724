"""A case: a table of nodes, parameters, and the distances that follow from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from hfvrp.model.consistency import check_depots, check_matrices, check_terms
from hfvrp.model.errors import InputError
from hfvrp.model.layers import override
from hfvrp.model.nodes import COORDINATES, Node, complete, optional_numbers
from hfvrp.model.parameters import Parameters, Vehicle
from hfvrp.model.plugs import Plug, find_plugs
from hfvrp.model.speed import SpeedProfile
from hfvrp.model.splitting import split_loads
from hfvrp.model.terms import Term
from hfvrp.model.units import HOUR

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A problem to solve. Do not edit one: `with_nodes`, `with_overrides` and `with_terms` make copies."""

    nodes: pd.DataFrame
    params: Parameters = field(default_factory=Parameters)
    name: str = "case"
    matrix: np.ndarray | None = None  # Road km from row to column, in the order of `nodes`.
    minutes: np.ndarray | None = None  # Driving time of each leg at its top speed, in the same order.
    roads: np.ndarray | None = None  # The name of each leg's speed curve. An empty one means `speed_kmh`.
    terms: tuple[Term, ...] = ()
    _whole: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", complete(self.nodes, self.name))
        object.__setattr__(self, "terms", tuple(self.terms))
        if self.matrix is None and self.coordinates is None:
            raise InputError(f"{self.name}: give columns x and y, or lon and lat, or a distance matrix")
        check_matrices(self.matrices, self.nodes, self.params, self.name)
        parts = split_loads(self.nodes, self.matrices, self.params, self.name)
        # Another fleet splits the orders in another way, so copies start from the whole orders.
        object.__setattr__(self, "_whole", {key: getattr(self, key) for key in parts})
        for key, value in parts.items():
            object.__setattr__(self, key, value)
        check_depots(self.nodes, self.params, self.name)
        check_terms(self.terms, self.params, self.name)
        self._optional_columns()
        if "curve" in self.nodes:
            _ = self.plugs  # Refuses an unknown curve now.

    def __repr__(self) -> str:
        return f"<Case {self.name}: {len(self.customers)} customers, {len(self.chargers)} chargers>"

    @property
    def notes(self) -> tuple[str, ...]:
        """How the table's columns were understood, and which were not used."""
        return self.nodes.attrs.get("notes", ())

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the notes on a likely misreading that could be the only reason why there is no plan."""
        return self.nodes.attrs.get("doubts", ())

    def with_overrides(self, overrides: Mapping[str, Any]) -> Self:
        """The same nodes under changed parameters, such as {'vehicles.electric.count': 9}."""
        return replace(self, params=override(self.params, overrides), **self._whole)

    def with_nodes(self, nodes: pd.DataFrame) -> Self:
        """The same parameters on a changed table. The matrices follow the ids."""
        if not self.matrices:
            return replace(self, nodes=nodes)
        ids = complete(nodes, self.name)["id"]
        if new := [name for name in ids if name not in self.node]:
            raise InputError(f"{self.name}: the matrix has no distances for node '{new[0]}'")
        kept = np.ix_(*[[self.node[name].row for name in ids]] * 2)
        return replace(self, nodes=nodes, **{key: matrix[kept] for key, matrix in self.matrices.items()})

    def with_terms(self, *terms: Term) -> Self:
        """The same case with these costs, rules and laws added. Each replaces an earlier one of its name."""
        names = {getattr(term, "name", None) for term in terms}
        kept = (term for term in self.terms if term.name not in names)
        return replace(self, terms=(*kept, *terms), **self._whole)

    @cached_property
    def arguments(self) -> dict[Term, dict[str, Any]]:
        """Each cost and rule of one route, with the values of its arguments."""
        return self._terms_of("trip")

    @cached_property
    def plan_terms(self) -> dict[Term, dict[str, Any]]:
        """The same for each cost and rule of the whole plan."""
        return self._terms_of("plan")

    @cached_property
    def laws(self) -> dict[str, Callable[..., float]]:
        """The user's laws by name, each with its parameters filled in."""
        return {term.name: partial(term.apply, values) for term, values in self._terms_of("law").items()}

    @cached_property
    def node(self) -> dict[str, Node]:
        """Every node by its id, in the table's order. An empty cell in a column of your own counts as 0."""
        table = self.nodes.fillna({"min_freshness": self.params.cold_chain.min_freshness})
        table = table.assign(**self._optional_columns())
        own = table.drop(columns=list(Node._fields), errors="ignore").infer_objects()
        own = own.select_dtypes(["number", "bool"], exclude="timedelta").astype(float).fillna(0.0)
        known = table[list(Node._fields[1:-1])].itertuples(name=None)
        # Two NaNs differ unless they are one object, and a copied case's nodes should equal the original's.
        shared = ([value if value == value else np.nan for value in row] for row in known)
        rows = zip(shared, own.to_numpy().tolist(), strict=True)
        names = list(map(str, own.columns))
        return {str(row[1]): Node._make([*row, tuple(zip(names, more, strict=True))]) for row, more in rows}

    @cached_property
    def depots(self) -> list[Node]:
        return [node for node in self.node.values() if node.kind == "depot"]

    @property
    def depot(self) -> Node:
        """The first listed, if there are several."""
        return self.depots[0]

    def depot_of(self, vehicle: Vehicle) -> Node:
        """Where vehicles of this type start and end."""
        return self.depot if vehicle.depot is None else self.node[vehicle.depot]

    @cached_property
    def customers(self) -> list[Node]:
        return [node for node in self.node.values() if node.kind == "customer"]

    @cached_property
    def chargers(self) -> list[Node]:
        return [node for node in self.node.values() if node.kind == "charger"]

    @cached_property
    def plugs(self) -> dict[str, Plug]:
        """By id, the nodes at which an electric vehicle charges."""
        return find_plugs(self.nodes, list(self.node.values()), self.params.charging, self.name)

    @cached_property
    def has_prizes(self) -> bool:
        """Whether some order may be left unserved."""
        return any(np.isfinite(customer.prize) for customer in self.customers)

    @property
    def has_reloads(self) -> bool:
        return any(vehicle.count and vehicle.max_reloads for vehicle in self.params.vehicles.values())

    @property
    def allows_lateness(self) -> bool:
        """Whether feasible plans can differ in satisfaction: by being late, by a prize or by a law."""
        is_soft = not self.params.windows.hard and any(np.isfinite(each.due) for each in self.customers)
        return is_soft or self.has_prizes or "satisfaction" in self.laws

    @cached_property
    def speed(self) -> SpeedProfile:
        return self.curves[""]

    @cached_property
    def curves(self) -> dict[str, SpeedProfile]:
        shape = self.params.speed_shape
        return {name: SpeedProfile(knots, shape) for name, knots in self.params.curves.items()}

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
        elif self.params.distance.rounding == "nearest":
            np.floor(np.add(km, 0.5, out=km), out=km)
        np.fill_diagonal(km, 0.0)
        return km

    def km(self, origin: Node, destination: Node) -> float:
        return self.distances.item(origin.row, destination.row)

    def road(self, origin: Node, destination: Node) -> tuple[SpeedProfile, float]:
        """A leg's speed curve, and how many km that curve's odometer must advance."""
        leg = origin.row, destination.row
        curve = self.speed if self.roads is None else self.curves[self.roads[leg]]
        if self.minutes is None or origin.row == destination.row:
            return curve, self.distances.item(leg)
        return curve, float(self.minutes[leg]) * curve.top_speed / HOUR

    def minutes_at_top_speed(self) -> np.ndarray:
        """Of each leg, in the table's order."""
        if self.minutes is None:
            minutes = self.distances * (HOUR / self.speed.top_speed)
            for name in () if self.roads is None else self.params.roads:
                minutes[self.roads == name] *= self.speed.top_speed / self.curves[name].top_speed
        else:
            minutes = np.array(self.minutes, dtype=float, order="C")
        np.fill_diagonal(minutes, 0.0)
        return minutes

    def arrival(self, origin: Node, destination: Node, departure: float) -> float:
        """When a leg that starts at `departure` ends [34, 36]."""
        curve, km = self.road(origin, destination)
        return curve.arrival(departure, km)

    def departure(self, origin: Node, destination: Node, arrival: float) -> float:
        """When a leg must start in order to end at `arrival`."""
        curve, km = self.road(origin, destination)
        return curve.departure(arrival, km)

    def nearest_charger(self, origin: Node) -> Node | None:
        """The first listed, on a tie."""
        return min(self.chargers, key=lambda charger: self.km(origin, charger), default=None)

    @property
    def matrices(self) -> dict[str, Any]:
        """Those of `matrix`, `minutes` and `roads` that are given."""
        given = {"matrix": self.matrix, "minutes": self.minutes, "roads": self.roads}
        return {key: matrix for key, matrix in given.items() if matrix is not None}

    def _terms_of(self, scope: str) -> dict[Term, dict[str, Any]]:
        terms = [term for term in self.terms if term.scope == scope]
        return {term: term.arguments(self.params.terms.get(term.name, {}), self.params) for term in terms}

    def _optional_columns(self) -> dict[str, Any]:
        limits_volume = any(each.capacity_m3 for each in self.params.vehicles.values())
        prize = self.params.dispatch.prize
        # What an empty cell means, and the kinds of node at which the column is read.
        optional = {
            "volume": (0.0, ["customer"] * limits_volume),
            "pickup_volume": (0.0, ["customer"] * limits_volume),
            "power_kw": (self.params.charging.power_kw, ["charger"]),
            "release": (0.0, ["customer"]),
            "prize": (np.inf if prize is None else prize, ["customer"]),
            "fee_per_kwh": (np.nan, ["charger", "depot"]),
        }
        return {
            name: optional_numbers(self.nodes, name, kinds, self.name).fillna(empty)
            if name in self.nodes
            else empty
            for name, (empty, kinds) in optional.items()
        }


def _straight_line(place: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.sqrt(((places - place) ** 2).sum(axis=1))


def _great_circle(place: np.ndarray, places: np.ndarray) -> np.ndarray:
    (lon, lat), (lons, lats) = np.radians(place), np.radians(places).T
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
