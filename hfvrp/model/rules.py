"""The rules that a plan must keep. Numbers in brackets are the paper's equations."""

import inspect
import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.terms import Term
from hfvrp.model.trip import Trip, Visit, energy
from hfvrp.model.units import HOUR, SHARE_TOLERANCE, TOLERANCE, clock


class Violation(NamedTuple):
    # coverage, fleet, capacity, window, freshness, battery, charging_rule, depot_hours, shift, reloads,
    # release or a term
    kind: str
    message: str


def plan_violations(case: Case, trips: list[Trip]) -> Iterator[Violation]:
    """What no single route shows: each customer is served once [19], within the fleet [21]."""
    served = Counter(visit.node.id for trip in trips for visit in trip.deliveries)
    for customer in case.customers:
        if (times := served[customer.id]) > 1 or (not times and customer.prize == math.inf):
            how = f"is served {times} times" if times else "is not served"
            yield Violation("coverage", f"Customer {customer.id} {how}.")
    for name, vehicle in case.params.vehicles.items():
        used = [trip for trip in trips if trip.route.vehicle == name]
        serving = sum(bool(trip.deliveries) for trip in used)
        if len(used) > vehicle.count:
            yield Violation("fleet", f"The plan uses {len(used)} '{name}' vehicles, of {vehicle.count}.")
        elif case.params.dispatch.use_all_vehicles and serving < vehicle.count:
            yield Violation(
                "fleet", f"All {vehicle.count} '{name}' vehicles must serve someone, and {serving} do."
            )


def trip_violations(case: Case, trip: Trip) -> Iterator[Violation]:
    yield from _capacity(trip)
    yield from _times(case, trip)
    yield from _rounds(trip)
    if trip.vehicle.electric:
        yield from _battery(case, trip)
    yield from _charging_rule(case, trip)
    for term, arguments in case.arguments.items():
        if term.is_rule and (amount := term.amount(trip, arguments)):
            yield term_violation(term, amount)


def term_violation(term: Term, amount: float) -> Violation:
    """A user's rule speaks through its docstring."""
    said = " ".join((inspect.getdoc(term.function) or "").split())
    who = "The plan" if term.scope == "plan" else "it"
    return Violation(term.name, said or f"{who} breaks the rule '{term.name}' by {amount:g}.")


def _capacity(trip: Trip) -> Iterator[Violation]:
    """[18]"""
    fullest = max(trip.visits, key=lambda visit: visit.load)
    if fullest.load > trip.vehicle.capacity_kg + TOLERANCE:
        yield Violation(
            "capacity",
            f"it leaves {_named(fullest.node)} with {fullest.load:g} kg, "
            f"over its capacity of {trip.vehicle.capacity_kg:g} kg.",
        )
    if not trip.vehicle.capacity_m3:
        return
    fullest = max(trip.visits, key=lambda visit: visit.volume)
    if fullest.volume > trip.vehicle.capacity_m3 + TOLERANCE:
        yield Violation(
            "capacity",
            f"it leaves {_named(fullest.node)} with {fullest.volume:g} m³, "
            f"over its capacity of {trip.vehicle.capacity_m3:g} m³.",
        )


def _times(case: Case, trip: Trip) -> Iterator[Violation]:
    depot, back = trip.visits[0].node, trip.visits[-1].arrival
    if trip.depart < depot.ready - TOLERANCE:
        yield Violation(
            "depot_hours", f"it leaves at {clock(trip.depart)}, and the depot opens at {clock(depot.ready)}."
        )
    for visit in trip.deliveries:
        customer = visit.node
        if case.params.windows.hard and visit.late > TOLERANCE:
            yield Violation(
                "window",
                f"it reaches {_named(customer)} at {clock(visit.arrival)}, {visit.late:.4g} min "
                f"after the window closes at {clock(customer.due)}.",
            )
        if visit.freshness < customer.min_freshness - SHARE_TOLERANCE:  # [37]
            yield Violation(
                "freshness",
                f"{_named(customer)} gets goods of freshness {visit.freshness:.4f}, "
                f"below the floor of {customer.min_freshness:g}.",
            )
    if back > depot.due + TOLERANCE:
        yield Violation(
            "depot_hours",
            f"it returns at {clock(back)}, {back - depot.due:.4g} min after the depot closes "
            f"at {clock(depot.due)}.",
        )
    if (longest := trip.vehicle.max_hours) and trip.hours > longest + TOLERANCE / HOUR:
        yield Violation(
            "shift", f"it is out for {trip.hours:.4g} h, over the longest shift of {longest:g} h."
        )


def _rounds(trip: Trip) -> Iterator[Violation]:
    first, *later = trip.rounds
    if len(later) > trip.vehicle.max_reloads:
        times = "once" if len(later) == 1 else f"{len(later)} times"
        yield Violation("reloads", f"it reloads {times}, and max_reloads is {trip.vehicle.max_reloads}.")
    for node in (visit.node for visit in first if visit.node.kind == "customer"):
        if trip.depart < node.release - TOLERANCE:
            yield Violation(
                "release",
                f"it leaves at {clock(trip.depart)}, and the goods of {_named(node)} "
                f"are released at {clock(node.release)}.",
            )


def _battery(case: Case, trip: Trip) -> Iterator[Violation]:
    """[28, 29]"""
    floor = case.params.reserve * trip.visits[0].charge
    for visit in trip.visits:
        if (lowest := min(visit.charge_on_arrival, visit.charge)) < floor - TOLERANCE:
            yield Violation(
                "battery",
                f"its battery falls to {lowest:.2f} kWh at {_named(visit.node)}, "
                f"below the floor of {floor:g} kWh.",
            )
            return


def _charging_rule(case: Case, trip: Trip) -> Iterator[Violation]:
    charging = case.params.charging
    charges = [visit for visit in trip.visits[1:-1] if visit.node.id in case.plugs]
    faults = []
    if not trip.vehicle.electric:
        faults += [
            f"a fuel vehicle visits {_named(visit.node)}."
            for visit in charges
            if visit.node.kind == "charger"
        ]
    else:
        if charging.policy == "threshold":
            faults += _threshold_faults(case, trip)
        for visit, asked in zip(charges, trip.route.charge_kwh or (), strict=False):
            room = trip.visits[0].charge - visit.charge_on_arrival
            taking = f"it takes {asked:.2f} kWh at {_named(visit.node)}, where {room:.2f} kWh fit"
            if asked > room + TOLERANCE:
                faults.append(f"{taking}.")
            elif asked < room - TOLERANCE and not (charging.policy == "planned" and charging.partial):
                faults.append(f"{taking}; that needs planned charging with charging.partial.")
    return (Violation("charging_rule", fault) for fault in faults)


def _threshold_faults(case: Case, trip: Trip) -> Iterator[str]:
    for visit, following in pairwise(trip.visits):
        required = required_charger(case, trip, visit)
        if required and following.node.id != required.id:
            fault = f"and must go to the nearest charger, {required.id}, not to {following.node.id}."
        elif not required and following.node.kind == "charger":
            fault = f"for {_named(following.node)}, which the threshold rule does not call for."
            fault += " To let drivers charge where they choose, set charging.policy=planned."
        else:
            continue
        yield f"it leaves {_named(visit.node)} with {visit.charge:.2f} kWh {fault}"


def required_charger(case: Case, trip: Trip, visit: Visit) -> Node | None:
    """The charger that the paper's 20 % rule sends the vehicle to after this visit, if any."""
    if visit.node.kind != "customer":
        return None
    if visit is next(each for each in reversed(trip.visits) if each.node.kind == "customer"):
        depot = trip.visits[0].node
        km, minutes = case.km(visit.node, depot), case.arrival(visit.node, depot, visit.leave) - visit.leave
        needed = energy(case, trip.vehicle, km, minutes, visit.load)
        needed += case.params.cold_chain.closed_kw * minutes / HOUR
    else:
        needed = case.params.charging.threshold * trip.visits[0].charge
    return case.nearest_charger(visit.node) if visit.charge < needed - TOLERANCE else None


def _named(node: Node) -> str:
    return "the depot" if node.kind == "depot" else f"{node.kind} {node.id}"
