"""A whole working day in words: what each round loads, what is done, and which orders are left out."""

import math

from hfvrp.model.case import Case
from hfvrp.model.changes import Replanned
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.trip import Trip, Visit
from hfvrp.model.units import clock

MOST_NAMED = 20


def has_rounds(case: Case) -> bool:
    """Whether it matters which goods leave the depot when."""
    may_reload = any(vehicle.max_reloads for vehicle in case.params.vehicles.values())
    return may_reload or any(customer.release for customer in case.customers)


def loading_list(visits: list[Visit]) -> str:
    """The goods with which a round leaves, in the order of their delivery."""
    orders = [visit.node for visit in visits if visit.node.kind == "customer"]
    listed = (
        f"{node.id} ({round(node.delivery, 3):,.10g} kg"
        + (f", released {clock(node.release)})" if node.release else ")")
        for node in orders
        if node.delivery or node.volume
    )
    return ", ".join(listed) or "nothing"


def statuses(trip: Trip, replanned: Replanned | None) -> list[str | None]:
    """Of each visit: 'done', 'under way' if the leg to it has begun, or else None."""
    now = replanned.now if replanned else -math.inf
    begun = [trip.depart, *(visit.leave for visit in trip.visits[:-1])]
    return [
        "done" if visit.leave < now else "under way" if start < now else None
        for visit, start in zip(trip.visits, begun, strict=True)
    ]


def day_lines(evaluation: Evaluation) -> list[str]:
    """A line for the orders left out, and one for each round of a route that reloads."""
    lines, left = [], evaluation.unserved
    if left:
        named = ", ".join(f"{node.id} ({node.prize:,.2f} yuan)" for node in left[:MOST_NAMED])
        more = f", and {len(left) - MOST_NAMED} more" * (len(left) > MOST_NAMED)
        lines.append(f"Left out: {named}{more}.")
    for route, trip in enumerate(evaluation.trips, start=1):
        lines += [
            f"Route {trip.route.name or route}, round {number}, "
            f"{clock(visits[0].leave)} to {clock(visits[-1].arrival)}, loads {loading_list(visits)}."
            for number, visits in enumerate(trip.rounds, start=1)
            if len(trip.rounds) > 1
        ]
    return lines
