"""Leave when it pays: where a driver's time has a price or a limit, searches choose the departures."""

from dataclasses import replace

from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.plan import Plan
from hfvrp.model.units import HOUR

BEST = {"dispatch.departure": "best"}
MUCH = 0.03  # Of a plan's cost.


def as_searched(case: Case) -> Case:
    """A rule that the user has named is obeyed."""
    return (
        case.with_overrides(BEST) if _time_counts(case) and not case.params.dispatch.names_departure else case
    )


def cost_of_rule(case: Case, plan: Evaluation, found: bool) -> list[str]:
    """A note, if the rule of departure costs much in wages, or may be why there is no plan."""
    rule = case.params.dispatch.departure
    if rule == "best" or not _time_counts(case):
        return []
    if not found:
        has_shift = any(vehicle.max_hours for vehicle in case.params.vehicles.values())
        return [
            f"Trucks leave by the rule {rule}. With dispatch.departure=best a shift may suffice."
        ] * has_shift
    paid_waits = sum(
        trip.vehicle.cost_per_hour * visit.wait / HOUR for trip in plan.trips for visit in trip.visits
    )
    if paid_waits <= MUCH * abs(plan.total_cost):
        return []
    free = Plan(tuple(replace(trip.route, depart=None) for trip in plan.trips))
    later = evaluate(case.with_overrides(BEST), free)
    saving = plan.total_cost - later.total_cost
    note = (
        f"Leaving by the rule {rule}, drivers are paid to wait. "
        f"With dispatch.departure=best these same routes cost {saving:,.2f} yuan less."
    )
    return [note] * (later.feasible and saving > MUCH * abs(plan.total_cost))


def _time_counts(case: Case) -> bool:
    return any(
        each.count and (each.cost_per_hour or each.max_hours) for each in case.params.vehicles.values()
    )
