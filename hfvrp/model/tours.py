"""A plan as searches see it. Customers are numbered from 1, and vehicle types from 0, in their order."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.plan import Plan

Stops = tuple[int, ...]
Tour = tuple[int, Stops]  # A vehicle type and its customers. Chargers and times are left open.


class Tours(NamedTuple):
    """The customers' numbers, route after route. Only the compiled search writes reloads too, each as a 0."""

    customers: np.ndarray
    ends: np.ndarray  # Where each route ends in `customers`.
    types: np.ndarray  # Each route's vehicle type.

    @classmethod
    def of(cls, routes: Iterable[tuple[int, Sequence[int] | np.ndarray]]) -> Self:
        """From a vehicle type and the customers of each route."""
        routes = [route for route in routes if len(route[1])]
        customers = np.concatenate([np.zeros(0, np.int32), *(own for _, own in routes)], dtype=np.int32)
        ends = np.cumsum([len(own) for _, own in routes], dtype=np.int32)
        return cls(customers, ends, np.array([vehicle_type for vehicle_type, _ in routes], np.int32))

    def routes(self) -> Iterator[tuple[int, np.ndarray]]:
        return zip(self.types.tolist(), np.split(self.customers, self.ends[:-1]), strict=False)

    def listed(self) -> list[Tour]:
        return [(vehicle_type, tuple(own.tolist())) for vehicle_type, own in self.routes()]


def check_customers(customers: np.ndarray, last: int) -> None:
    """Kernels check no index, so nothing may enter one that would overrun its arrays."""
    are_known = len(customers) and customers.min() > 0 and customers.max() <= last
    if not (are_known and np.bincount(customers).max() == 1):
        raise ValueError(f"customers are numbered from 1 to {last}, and none may come twice: {customers}")


def to_tours(case: Case, plan: Plan, keeps_reloads: bool = False) -> Tours:
    """The routes of `plan` that serve someone. A customer who comes twice keeps the first visit."""
    unserved = {customer.id: number for number, customer in enumerate(case.customers, start=1)}
    names, tours = list(case.params.vehicles), []
    for route in plan.routes:
        stops: list[int] = []
        for stop in route.stops:
            if stop in unserved:
                stops.append(unserved.pop(stop))
            elif keeps_reloads and case.node[stop].kind == "depot" and stops and stops[-1]:
                stops.append(0)
        tours.append((names.index(route.vehicle), np.trim_zeros(stops)))
    return Tours.of(tours)
