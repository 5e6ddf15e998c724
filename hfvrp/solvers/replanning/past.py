"""What a truck has done so far, and how its day can go on from there."""

import math
from dataclasses import replace

from hfvrp.model import evaluation, rules
from hfvrp.model.case import Case
from hfvrp.model.changes import changes_of
from hfvrp.model.departure import departure
from hfvrp.model.errors import InputError
from hfvrp.model.nodes import Node
from hfvrp.model.plan import Route
from hfvrp.model.rules import Violation
from hfvrp.model.trip import Trip, drive, next_round, usual_departure
from hfvrp.model.units import TOLERANCE, clock
from hfvrp.solvers.reloads import with_reloads
from hfvrp.solvers.ways import Driver, Way

LASTING = {"shift", "depot_hours"}  # Once broken, these stay broken, by an amount that the future decides.


class Past:
    """A leg that began before `now` is fixed, with the stop at its end. A spare truck has no trip."""

    def __init__(self, case: Case, vehicle: str, planned: Trip | None, now: float) -> None:
        self.vehicle, self.planned, self.now = vehicle, planned, now
        truck = case.params.vehicles[vehicle]
        self.depot = case.depot_of(truck)
        visits = planned.visits if planned else []
        left = [visit for visit in visits[:-1] if visit.leave < now - TOLERANCE]
        self.visits = visits[: len(left) + 1] if left else []
        self.stops = tuple(visit.node.id for visit in self.visits[1:])
        self.departures = tuple(visit.leave for visit in left if visit.node.kind == "depot")
        plugs = case.plugs if truck.electric else {}
        self.charges = tuple(visit.charged for visit in visits[1:-1][: len(left)] if visit.node.id in plugs)

        self.is_on_road = bool(left) and self.stops[-1] != self.depot.id
        ahead = next_round(case, planned.route.stops[len(left) :]) if planned and self.is_on_road else []
        self.on_board = {node.id for node in ahead if node.kind == "customer" and _has_goods(node)}
        self.reloads_left = max(0, truck.max_reloads - len(self.departures[1:]))
        self.trip = self._so_far(planned) if planned and left else None
        self.broken = self._already_broken(case, planned, self.trip) if planned and self.trip else set()

    def may_join(self, node: Node) -> bool:
        """Whether the round that is on the road can serve this customer."""
        is_pickup = not _has_goods(node) and self.is_on_road and node.release <= self.departures[-1]
        return is_pickup or node.id in self.on_board

    def forgives(self, violation: Violation) -> bool:
        return violation in self.broken or (
            violation.kind in LASTING and any(kind == violation.kind for kind, _ in self.broken)
        )

    def _so_far(self, planned: Trip) -> Trip:
        """The fixed part as a trip of its own, as if the depot stood where it ends."""
        last = self.visits[-1]
        end = [replace(last, node=self.depot, km=0.0, arrival=last.leave)] * self.is_on_road
        share = sum(visit.km for visit in self.visits) / (planned.km or 1.0)
        use, cooling = share * planned.driving_use, share * planned.refrigeration_kwh
        return replace(planned, visits=self.visits + end, driving_use=use, refrigeration_kwh=cooling)

    def _already_broken(self, case: Case, planned: Trip, so_far: Trip) -> set[Violation]:
        whole = set(rules.trip_violations(case, planned))
        past = rules.trip_violations(case, so_far) if whole else ()
        return {each for each in past if each in whole or each.kind in LASTING}


class Continuation(Driver):
    """Finds the best way on from a truck's past. Its costs include the price of each change."""

    def __init__(self, case: Case, past: Past, weight: float, thorough: bool) -> None:
        super().__init__(case, weight, thorough)
        self.past, self.now = past, past.now
        self.fixed_stops, self.fixed_charges = len(past.stops), len(past.charges)
        self.picks_time &= not past.stops

    def best_way(self, route: Route) -> Way:
        """`route` has the customers that are still to come. If they are as planned, so may all else be."""
        way, planned = super().best_way(route), self.past.planned
        if planned and _served(planned) == _served(way.trip):
            return min(self.priced(evaluation.as_driven(planned), as_given=True), way, key=self.rank)
        return way

    def reloading(self, route: Route) -> list[Route]:
        past, ahead, vehicle = self.past, route.stops, self.case.params.vehicles[route.vehicle]
        if not past.stops:
            return super().reloading(route)
        done = past.stops if past.is_on_road else past.stops[:-1]
        # The round on the road delivers all that it has on board, and ends before the first that it has not.
        soonest = max((at + 1 for at, name in enumerate(ahead) if name in past.on_board), default=0)
        latest = next(
            (at for at, name in enumerate(ahead) if not past.may_join(self.case.node[name])), len(ahead)
        )
        ends = range(soonest, latest + 1) if past.reloads_left else [latest]
        options = [
            (*done, *ahead[:end], *[past.depot.id] * bool(rest), *rest)
            for end in ends
            for rest in with_reloads(self.case, vehicle, ahead[end:], past.reloads_left - 1, self.thorough)
        ]
        return [replace(route, stops=stops) for stops in options]

    def priced(self, route: Route, as_given: bool = False) -> Way:
        way = super().priced(route if as_given else self._keeping_the_past(route))
        changes = sum(1 for _ in changes_of(self.past.planned, way.trip))
        return way._replace(cost=way.cost + changes * self.case.params.solver.replan.per_change)

    def evaluated(self, route: Route) -> tuple[Trip, dict[str, float], list[Violation]]:
        trip, costs, violations = super().evaluated(route)
        return trip, costs, [each for each in violations if not self.past.forgives(each)]

    def _keeping_the_past(self, route: Route) -> Route:
        """With the departures and the charges that have happened, and no further departure before now."""
        case, past, stops = self.case, self.past, route.stops
        times = list(past.departures or route.departures[: self.picks_time])
        starts = [0, *(at + 1 for at, stop in enumerate(stops) if stop == past.depot.id)]
        times += [
            usual_departure(case, past.depot, next_round(case, stops[at:])) for at in starts[len(times) :]
        ]
        times[len(past.departures) :] = [max(self.now, time) for time in times[len(past.departures) :]]
        route = replace(route, depart=tuple(times) if len(times) > 1 else times[0])
        if route.charge_kwh is None and past.charges and past.planned and past.planned.route.charge_kwh:
            trip = drive(case, replace(route, charge_kwh=past.charges + (math.inf,) * len(stops)), times[0])
            charges = (visit.charged for visit in trip.visits[1:-1] if visit.node.id in case.plugs)
            return replace(route, charge_kwh=tuple(charges))
        return route


def without_cancelled(case: Case, route: Route, now: float) -> Route:
    """Without the stops that the case no longer has, and without the rounds that this leaves empty."""
    if all(stop in case.node for stop in route.stops):
        return route
    kept = replace(route, stops=tuple(stop for stop in route.stops if stop in case.node))
    amounts = route.charge_kwh and route.charge_kwh + (math.inf,) * len(kept.stops)
    trip = drive(case, replace(kept, charge_kwh=amounts), departure(case, kept))
    for at, stop in enumerate(route.stops):
        left = trip.visits[sum(each in case.node for each in route.stops[:at])].leave
        if stop not in case.node and left < now - TOLERANCE:
            raise InputError(
                f"plan: route {route.name} set out for '{stop}' at {clock(left)}, and the case has no such "
                "row. An order that a truck has reached, or is driving to, stays in the day. Put it back."
            )
    rounds = [
        visits
        for visits in trip.rounds
        if visits[0].leave < now - TOLERANCE or any(visit.node.kind == "customer" for visit in visits)
    ]
    visits, times = [visit for own in rounds for visit in own[:-1]][1:], tuple(own[0].leave for own in rounds)
    charges = amounts and tuple(visit.charged for visit in visits if visit.node.id in case.plugs)
    stops = tuple(visit.node.id for visit in visits)
    return replace(
        route, stops=stops, depart=times if len(times) > 1 else next(iter(times), None), charge_kwh=charges
    )


def _served(trip: Trip) -> list[str]:
    return [visit.node.id for visit in trip.deliveries]


def _has_goods(node: Node) -> bool:
    return node.delivery > 0 or node.volume > 0
