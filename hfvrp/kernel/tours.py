"""Between plans, which users see, and tours, which kernels search."""

import numpy as np

from hfvrp.kernel.compile import Record, kernel
from hfvrp.kernel.departure import follow
from hfvrp.kernel.evaluation import choose, evaluate_each, has_choices, set_precision, workspace
from hfvrp.kernel.problem import AT_BEST_TIME, RELOAD, Problem, kernel_order
from hfvrp.kernel.route import State
from hfvrp.kernel.signals import Signals
from hfvrp.kernel.workspace import Workspace
from hfvrp.model.plan import Plan, Route
from hfvrp.model.tours import Tours, check_customers

# A search prunes labels by a cost limit. Without one, more must be kept to find the same chargers again.
FINAL_BREADTH = 16


def evaluated(tours: Tours, problem: Problem, work: Workspace, weight: float = 0.0) -> np.ndarray:
    """A row for each route: its cost, its lost satisfaction, and by how much it breaks rules."""
    out = np.empty((len(tours.ends), 3))
    evaluate_each(problem, work, *tours, float(weight), out)
    return out


@kernel
def _follow(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, depart: float
) -> State:
    return follow(problem, work, vehicle, customers, depart)


@kernel
def _choose(
    problem: Problem, work: Workspace, vehicle: Record, customers: np.ndarray, weight: float, limit: float
) -> State:
    return choose(problem, work, vehicle, customers, weight, limit)


class Planner:
    """Writes tours out in full. Making one compiles what it needs, so that no search's clock has to."""

    def __init__(self, problem: Problem, signals: Signals | None = None) -> None:
        self.problem, self.case, self.nodes = problem, problem.case, kernel_order(problem.case)
        self.numbers = {node.id: RELOAD if node.kind == "depot" else n for n, node in enumerate(self.nodes)}
        self.signals = Signals(notes=signals.notes if signals else {})  # It is never out of time.
        self.work = workspace(problem, self.signals, FINAL_BREADTH, longest=50)
        _follow(problem, self.work, problem.vehicles[0], np.ones(1, np.int32), np.nan)

    def plan(self, tours: Tours, weight: float = 0.0, is_cheapest: bool = True) -> Plan:
        """With the chargers, amounts and departures that are best at this `weight` on lost satisfaction.

        Only a front's cheapest plan gets exact departures. They take time, and would move its other plans.
        """
        if len(tours.ends):
            check_customers(tours.customers[tours.customers != RELOAD], len(self.case.customers))
        routes = sorted(tours.routes(), key=lambda route: (route[0], route[1].tolist()))
        return Plan(tuple(self._route(*route, float(weight), is_cheapest) for route in routes))

    def follow(self, route: Route) -> tuple[State, tuple[str, ...]]:
        """Drive a route with its own departure and amounts. Returns the last state and the stops made."""
        vehicle = self.problem.vehicles[list(self.case.params.vehicles).index(route.vehicle)]
        stops = np.array([self.numbers[stop] for stop in route.stops], np.int32)
        is_charger = stops > len(self.case.customers)
        self._make_room(len(stops))
        self.work.status["planned"] = planned = len(stops) * vehicle["plans_chargers"]
        if planned:
            self.work.plan["node"][:planned] = stops
            is_plug = is_charger | ((stops == RELOAD) & vehicle["charges_at_depot"])
            self.work.plan["wished"][:planned][is_plug] = -np.array(route.charge_kwh or np.inf, float)
        depart = float(route.departures[0]) if route.departures else np.nan
        return _follow(self.problem, self.work, vehicle, stops[~is_charger], depart), self._logged_stops()

    def _route(self, vehicle_type: int, customers: np.ndarray, weight: float, is_cheapest: bool) -> Route:
        problem, params, vehicle = self.problem, self.case.params, self.problem.vehicles[vehicle_type]
        self._make_room(len(customers))
        self.work.status["planned"], depart = 0, np.nan
        if has_choices(problem):
            depart = self._choose(vehicle, customers, weight, exactly=is_cheapest and not weight).depart
        depart = _follow(problem, self.work, vehicle, customers, depart).depart
        amounts, log = None, self.work.log[1 : self.work.status["logged"] - 1]
        charges = log[[self.nodes[node].id in self.case.plugs for node in log["node"]]]
        if vehicle["plans_chargers"] and problem.params["partial"] and len(charges):
            amounts = tuple((charges["charge"] - charges["charge_on_arrival"]).tolist())
        own_time = depart if params.dispatch.departure == "best" else None
        return Route(list(params.vehicles)[vehicle_type], self._logged_stops(), own_time, amounts)

    def _choose(self, vehicle: np.void, customers: np.ndarray, weight: float, exactly: bool) -> State:
        """As the search chose, or with an exact departure if that is no worse."""
        arguments, status = (self.problem, self.work, vehicle, customers, weight, np.inf), self.work.status
        state = _choose(*arguments)
        if exactly and status["is_rough"] and self.problem.params["departure"] == AT_BEST_TIME:
            set_precision(self.problem, status, is_exact=True)
            exact = _choose(*arguments)
            set_precision(self.problem, status, is_exact=False)
            return exact if (exact.excess, exact.cost) <= (state.excess, state.cost) else _choose(*arguments)
        return state

    def _logged_stops(self) -> tuple[str, ...]:
        stops = self.work.log["node"][1 : self.work.status["logged"] - 1]
        return tuple(self.nodes[stop].id for stop in stops)

    def _make_room(self, stops: int) -> None:
        if stops >= len(self.work.ahead):
            self.work = workspace(self.problem, self.signals, FINAL_BREADTH, longest=2 * stops)
