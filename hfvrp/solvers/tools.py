"""Pieces for an algorithm of your own: decode a sequence, price, remove and insert.

Within `solve` they keep their prices, and take them from the kernel where they may.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.plan import Plan, Route
from hfvrp.model.tours import Tours, to_tours
from hfvrp.solvers.sequences import Decoder
from hfvrp.solvers.sequences.layout import Layout
from hfvrp.solvers.task import Task

_in_search: ContextVar[tuple[Any, Any]] = ContextVar("decoder of the running search", default=(None, None))


def decode(case: Case, customers: Iterable[str], decoder: str = "optimal") -> Plan:
    """Cut a sequence of customers' ids into routes, and choose vehicles, reloads, chargers and departures.

    The "optimal" decoder finds the cheapest cuts. The "greedy" one fills each truck in turn. The plan may be
    infeasible, if no cut of this sequence keeps the rules.
    """
    own = _decoder(case)
    return _plan(own, own.cut(np.array(_numbers(case, customers)), decoder=decoder))


def price(case: Case, given: Route | Plan) -> float:
    """The cost of a route or a plan in yuan, or infinity if it breaks a rule. It need not serve everyone.

    Only the vehicle types and the order of customers count: reloads, chargers and departures are chosen
    anew. A plan's cost includes the prizes of the orders that it leaves out.
    """
    pricer, plan = _decoder(case).pricer, given if isinstance(given, Plan) else Plan((given,))
    tours = _tours(case, plan)
    if isinstance(given, Route) and len(tours.ends):
        cost, _, excess = pricer.route(*tours.listed()[0])
        return math.inf if excess else cost
    cost, _, excess = pricer.total(tours, 0.0)
    spare = pricer.fleet - np.bincount(tours.types, minlength=len(pricer.fleet))
    absent = [pricer.prizes[number] for number in np.setdiff1d(np.arange(pricer.size) + 1, tours.customers)]
    is_idle = math.inf not in absent and pricer.idle(tours.types.tolist())
    return math.inf if excess or spare.min() < 0 or is_idle else cost + sum(filter(math.isfinite, absent))


def remove(case: Case, plan: Plan, customers: Iterable[str]) -> Plan:
    """The plan without these customers."""
    gone = set(_numbers(case, customers))
    kept = ((kind, [each for each in own if each not in gone]) for kind, own in _tours(case, plan).listed())
    return _plan(_decoder(case), Tours.of(kept))


def insert(case: Case, plan: Plan, customers: Iterable[str]) -> Plan:
    """Put each of these customers in turn where it adds least cost, or else where it breaks rules least.

    One whose prize is less than that is left out.
    """
    own, tours = _decoder(case), _tours(case, plan)
    layout = Layout(own.pricer, own.penalty, tours)
    if len(layout.vehicle_of) < len(tours.customers):
        raise InputError("the plan has more routes of some vehicle type than the fleet has vehicles")
    for customer in _numbers(case, customers):
        if customer in layout.vehicle_of:
            raise InputError(f"customer '{case.customers[customer - 1].id}' is in the plan already")
        layout.make(layout.cheapest(layout.insertions(customer))[1])
    return _plan(own, Tours.of(layout.tours()))


@contextmanager
def searching(case: Case, task: Task) -> Iterator[None]:
    """Meanwhile the functions above share one decoder for this case. It is made if one of them is called."""

    @cache
    def shared() -> Decoder:
        with task.paused():
            return Decoder(case, task, np.random.default_rng(task.seed))

    token = _in_search.set((case, shared))
    try:
        yield
    finally:
        _in_search.reset(token)


def _decoder(case: Case) -> Decoder:
    """Outside a search nothing is kept, since a user's term may change between two calls."""
    searched, shared = _in_search.get()
    if not any(vehicle.count for vehicle in case.params.vehicles.values()):
        raise InputError("The fleet has no vehicles. Raise a vehicle type's count.")
    return (
        shared() if searched is case else Decoder(case, Task(why_plain="no search"), np.random.default_rng(0))
    )


def _plan(decoder: Decoder, tours: Tours) -> Plan:
    return decoder.pricer.plan(tours, is_cheapest=False)


def _tours(case: Case, plan: Plan) -> Tours:
    if any(
        r.vehicle not in case.params.vehicles or not case.node.keys() >= set(r.stops) for r in plan.routes
    ):
        plan.check_against(case)
    tours = to_tours(case, plan)
    if len(tours.customers) < sum(
        case.node[s].kind == "customer" for route in plan.routes for s in route.stops
    ):
        raise InputError("the plan serves a customer twice")
    return tours


def _numbers(case: Case, ids: Iterable[str]) -> list[int]:
    unseen, numbers = {customer.id: number for number, customer in enumerate(case.customers, start=1)}, []
    for name in map(str, ids):
        if name not in unseen:
            is_customer = name in case.node and case.node[name].kind == "customer"
            raise InputError(
                f"customer '{name}' comes twice" if is_customer else f"the case has no customer '{name}'"
            )
        numbers.append(unseen.pop(name))
    return numbers
