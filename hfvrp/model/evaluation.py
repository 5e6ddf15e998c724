"""Price a plan and check it. Every figure that a user sees comes from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.costs import co2_kg, cost_keys, term_costs, trip_costs
from hfvrp.model.departure import departure
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Parameters
from hfvrp.model.plan import Plan, Route
from hfvrp.model.rules import Violation, plan_violations, term_violation, trip_violations
from hfvrp.model.terms import Term
from hfvrp.model.trip import Trip, drive
from hfvrp.model.units import clock

TIME_COLUMNS = ("arrival", "wait", "start", "late", "leave")
BATTERY_COLUMNS = ("charge_on_arrival", "charged", "charge")
VISIT_COLUMNS = ("km", *TIME_COLUMNS, "load", *BATTERY_COLUMNS, "freshness", "satisfaction")


@dataclass(frozen=True, repr=False)
class Evaluation:
    """A priced plan. `trips` has one entry for each route that has stops."""

    trips: list[Trip]
    costs: dict[str, float]
    satisfaction: float
    distance_km: float
    co2_kg: float
    violations: list[Violation]
    unserved: tuple[Node, ...] = ()  # The orders that are left out at the cost of their prizes.

    @property
    def total_cost(self) -> float:
        return sum(self.costs.values())

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def plan(self) -> Plan:
        """The plan with each route's departure written out."""
        return Plan(tuple(map(as_driven, self.trips)))

    @property
    def stops(self) -> pd.DataFrame:
        """One row for each stop, the depot's included. Times are minutes; load and charge are on leaving."""
        pauses = any(visit.pause for trip in self.trips for visit in trip.visits)
        columns = [*VISIT_COLUMNS, "pause"] if pauses else VISIT_COLUMNS
        rows = [
            [number, trip.route.vehicle, visit.node.id, visit.node.kind]
            + [getattr(visit, column) for column in columns]
            for number, trip in enumerate(self.trips, start=1)
            for visit in trip.visits
        ]
        return pd.DataFrame(rows, columns=["route", "vehicle", "id", "kind", *columns])

    @property
    def overview(self) -> pd.DataFrame:
        """One row for each route, in clock times."""
        rows = [
            [
                trip.route.name or number,
                trip.route.vehicle,
                clock(trip.depart),
                clock(trip.visits[-1].arrival),
                trip.km,
                " ".join(trip.route.stops),
            ]
            for number, trip in enumerate(self.trips, start=1)
        ]
        return pd.DataFrame(rows, columns=["route", "vehicle", "leaves", "returns", "km", "stops"])

    def to_dict(self) -> dict[str, Any]:
        return {
            "total_cost": self.total_cost,
            "costs": dict(self.costs),
            "satisfaction": self.satisfaction,
            "distance_km": self.distance_km,
            "co2_kg": self.co2_kg,
            "feasible": self.feasible,
            "violations": [violation._asdict() for violation in self.violations],
            **({"unserved": [each.id for each in self.unserved]} if "unserved" in self.costs else {}),
            **self.plan.to_dict(),
        }

    def __repr__(self) -> str:
        mark = "" if self.feasible else f"INFEASIBLE ({len(self.violations)} violations), "
        return (
            f"<{mark}{self.total_cost:.2f} yuan, satisfaction {self.satisfaction:.4f}, "
            f"{len(self.trips)} routes, {self.distance_km:.1f} km>"
        )


def as_driven(trip: Trip) -> Route:
    """The route with the departure of each round written out."""
    times = tuple(visits[0].leave for visits in trip.rounds)
    return replace(trip.route, depart=times if len(times) > 1 else trip.depart)


class DrivenPlan:
    """What a cost or a rule of the whole plan sees."""

    def __init__(self, trips: list[Trip], params: Parameters) -> None:
        self.trips, self._params = trips, params

    @cached_property
    def co2_kg(self) -> float:
        return sum(co2_kg(trip, self._params) for trip in self.trips)

    @cached_property
    def distance_km(self) -> float:
        return sum(trip.km for trip in self.trips)


def plan_amounts(case: Case, trips: list[Trip]) -> dict[Term, float]:
    """The yuan of each cost of the whole plan, and by how much each such rule is broken. 0 without trips."""
    plan = DrivenPlan(trips, case.params)
    return {term: term.amount(plan, values) if trips else 0.0 for term, values in case.plan_terms.items()}


def evaluate_route(case: Case, route: Route) -> tuple[Trip, dict[str, float], list[Violation]]:
    """One route as it is driven, what it costs, and the rules that it breaks."""
    trip = drive(case, route, departure(case, route))
    return trip, trip_costs(trip, case.params) | term_costs(case, trip), list(trip_violations(case, trip))


def evaluate(case: Case, plan: Plan | Mapping[str, Any]) -> Evaluation:
    """Drive every route of `plan`, add up the costs, and list the rules that it breaks."""
    if not isinstance(plan, Plan):
        plan = Plan.from_dict(plan)
    plan.check_against(case)

    trips, violations = [], []
    costs = dict.fromkeys(cost_keys(case), 0.0)
    for number, route in enumerate((route for route in plan.routes if route.stops), start=1):
        trip, own_costs, broken = evaluate_route(case, route)
        trips.append(trip)
        for key, cost in own_costs.items():
            costs[key] += cost
        for kind, message in broken:
            violations.append(Violation(kind, f"Route {route.name or number} ({route.vehicle}): {message}"))
    for term, amount in plan_amounts(case, trips).items():
        if not term.is_rule:
            costs[term.name] = amount
        elif amount:
            violations.append(term_violation(term, amount))

    # A customer who is not served scores 0, and one served twice counts once.
    scores = {visit.node.id: visit.satisfaction for trip in trips for visit in trip.deliveries}
    unserved = tuple(each for each in case.customers if each.id not in scores and each.prize < math.inf)
    if case.has_prizes:
        costs["unserved"] = sum((each.prize for each in unserved), 0.0)
    return Evaluation(
        trips=trips,
        costs=costs,
        satisfaction=sum(scores.values()) / len(case.customers),  # [3]
        distance_km=sum(trip.km for trip in trips),
        co2_kg=sum(co2_kg(trip, case.params) for trip in trips),
        violations=[*plan_violations(case, trips), *violations],
        unserved=unserved,
    )
