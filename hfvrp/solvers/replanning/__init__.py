"""Plan again in the middle of the day: the default solver's search, with a fixed beginning for each route."""

import datetime as dt
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count, product
from numbers import Real
from typing import Any

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.changes import Replanned
from hfvrp.model.errors import InputError
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.plan import Plan, Route
from hfvrp.model.result import Result
from hfvrp.model.tours import Tours
from hfvrp.model.units import HOUR, SHARE_TOLERANCE, minutes_of
from hfvrp.solvers import DEFAULT_ALGORITHM
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.leaving import as_searched
from hfvrp.solvers.replanning.past import without_cancelled
from hfvrp.solvers.replanning.prices import RestOfDay
from hfvrp.solvers.solve import HISTORY_COLUMNS, check_request, front_table, interruptibly, solve
from hfvrp.solvers.task import Task


def replan(
    case: Case,
    plan: Plan | Mapping[str, Any],
    now: float | str | dt.time,
    *,
    seed: int = 1,
    seconds: float | None = None,
    iterations: int | None = None,
    threads: int = 1,
    objective: str = "cost",
    min_satisfaction: float | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Result:
    """Keep what has happened of `plan` by `now`, and plan the rest of the day for `case` as it is known now.

    `now` is a clock time such as "10:30", or minutes after midnight. The other arguments are as for `solve`.
    The result's plan covers the whole day, and its `replanned` says what changes against driving on.
    """
    check_request(objective, seed, seconds, iterations, threads, min_satisfaction)
    now = _in_minutes(now)
    before, cancelled = _driving_on(case, plan if isinstance(plan, Plan) else Plan.from_dict(plan), now)
    gone = ", ".join(f"'{order}'" for _, order in cancelled)
    notes = [f"Dropped as cancelled, since the case has no row for them: {gone}."] * bool(gone)
    rest, floor = RestOfDay(as_searched(case), before, now), min_satisfaction or 0.0
    done = {
        str(past.planned.route.name): len(past.stops[: len(past.planned.route.stops)])
        for past in rest.pasts
        if past.planned
    }

    found, task = [], Task(seed, seconds, iterations, threads, objective == "front")
    if not any(done.values()) and all(now < depot.due for depot in case.depots):
        fresh = solve(
            _opening_at(case, now),
            seed=seed,
            seconds=seconds,
            iterations=iterations,
            threads=threads,
            objective=objective,
            min_satisfaction=min_satisfaction,
            start=before.plan,
            progress=progress,
        )
        found = [evaluate(case, _named(_matched(each, before), before)) for each in fresh.front["plan"]]
        if found:
            replanned = Replanned(now, before, found[0], done, cancelled)
            more: dict[str, Any] = {"notes": (*notes, *fresh.notes), "replanned": replanned}
            return replace(fresh, case=case, evaluation=found[0], front=front_table(found), **more)

    task.start, task.on_progress = before.plan, _telling_true_costs(progress, rest)
    found = [evaluate(case, _named(each, before)) for each in _search(rest, task, floor)]
    found = [before] * (set(before.violations) <= set(found[0].violations)) + found

    def merit(plan: Evaluation) -> tuple[int, float, float]:
        shortfall = max(0.0, floor - SHARE_TOLERANCE - plan.satisfaction)
        price = len(Replanned(now, before, plan, done).changes) * case.params.solver.replan.per_change
        return len(plan.violations), shortfall, round(plan.total_cost + price, 6)

    best = min(found, key=merit)
    better = [plan for plan in found if task.wants_front and plan.satisfaction > best.satisfaction]
    better = non_dominated(
        [plan for plan in better if plan.feasible and plan.total_cost > best.total_cost],
        lambda plan: (plan.total_cost, 1 - plan.satisfaction),
    )
    iteration = task.history[-1]["iteration"] if task.history else 0
    return Result(
        case=case,
        algorithm=DEFAULT_ALGORITHM,
        evaluation=best,
        front=front_table([] if any(merit(best)[:2]) else [best, *better]),
        history=pd.DataFrame(
            [(iteration, task.elapsed, best.total_cost, best.satisfaction)], columns=HISTORY_COLUMNS
        ),
        seconds=task.elapsed,
        interrupted=task.stop.is_set(),
        notes=(*notes, *_shortcomings(rest, best, floor)),
        replanned=Replanned(now, before, best, done, cancelled),
    )


def _search(rest: RestOfDay, task: Task, floor: float) -> list[Plan]:
    from hfvrp.solvers.ruin_recreate.stages import search  # It needs numba, which is slow to import.

    if not (rest.size and any(rest.fleet)):
        return [rest.plan(Tours.of([]))]
    if floor:  # The search knows only the customers that are still to come.
        allowed = (1 - floor) * len(rest.case.customers) - sum(price.loss for price in rest.home_now)
        task.min_satisfaction = max(0.0, min(1.0, 1 - allowed / rest.size))
    return interruptibly(partial(search, pricer=rest), rest.case, task).plans


def _in_minutes(now: Any) -> float:
    try:
        if isinstance(now, dt.time):
            return now.hour * HOUR + now.minute + now.second / 60
        minutes = minutes_of(now) if isinstance(now, str) and ":" in now else float(now)
        if isinstance(now, str | Real) and not isinstance(now, bool) and 0 <= minutes < math.inf:
            return float(minutes)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"now should be a clock time such as '10:30', or minutes after midnight, not {now!r:.40}"
    )


def _driving_on(case: Case, plan: Plan, now: float) -> tuple[Evaluation, tuple[tuple[str, str], ...]]:
    """The old plan in today's case, with a name for each route. And each cancelled order with its route."""
    Plan(tuple(Route(route.vehicle, ()) for route in plan.routes)).check_against(case)
    routes = _named(Plan(tuple(route for route in plan.routes if route.stops))).routes
    gone = tuple((str(route.name), stop) for route in routes for stop in route.stops if stop not in case.node)
    return evaluate(case, Plan(tuple(without_cancelled(case, route, now) for route in routes))), gone


def _named(plan: Plan, before: Evaluation | None = None) -> Plan:
    """A route without a name of its own gets the first number that no truck has had."""
    names = [route.name for route in plan.routes]
    taken = {*names, *(trip.route.name for trip in (before.trips if before else ()))}
    free = (str(number) for number in count(1) if str(number) not in taken)
    names = [name if name and name not in names[:at] else next(free) for at, name in enumerate(names)]
    return Plan(tuple(replace(route, name=name) for route, name in zip(plan.routes, names, strict=True)))


def _matched(plan: Plan, before: Evaluation) -> Plan:
    """Each new route goes to the driver of its vehicle type who had most of its stops."""
    routes, names = plan.routes, dict[int, str | None]()
    pairs = product(range(len(routes)), before.plan.routes)
    for at, old in sorted(pairs, key=lambda pair: -len({*routes[pair[0]].stops} & {*pair[1].stops})):
        if at not in names and old.name not in names.values() and old.vehicle == routes[at].vehicle:
            names[at] = old.name
    return Plan(tuple(replace(route, name=names.get(at)) for at, route in enumerate(routes)))


def _opening_at(case: Case, now: float) -> Case:
    nodes = case.nodes
    is_open = (nodes["kind"] == "depot") & (nodes["ready"] < now)
    return case.with_nodes(nodes.assign(ready=nodes["ready"].mask(is_open, now))) if is_open.any() else case


def _telling_true_costs(progress: Callable[[float, float], None] | None, rest: RestOfDay) -> Any:
    base = sum(price.cost for price in rest.home_now)
    return lambda share, cost: (
        progress and progress(share, base + cost if cost < rest.last_resort else math.nan)
    )


def _shortcomings(rest: RestOfDay, best: Evaluation, floor: float) -> list[str]:
    served = {visit.node.id for trip in best.trips for visit in trip.deliveries}
    notes = [
        f"Customer {customer.id} can no longer be served: {rest.why_not_served(customer.id)}"
        for customer, prize in zip(rest.customers, rest.prizes[1:], strict=True)
        if customer.id not in served and prize == rest.last_resort
    ]
    for past in rest.pasts:
        name = past.planned and past.planned.route.name
        notes += [
            f"Route {name} has broken a rule that is past mending: {said}" for _, said in sorted(past.broken)
        ]
    if best.satisfaction < floor - SHARE_TOLERANCE:
        notes.append(
            f"No plan with satisfaction {floor:g} was found; the best reaches {best.satisfaction:.4f}."
        )
    return notes
