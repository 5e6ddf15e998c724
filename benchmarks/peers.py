"""Other solvers behind one signature. PyVRP and OR-Tools work in integers, so every figure is scaled."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import hfvrp
from benchmarks.converters import timed_plan, vehicle_types
from benchmarks.suites import Instance

Search = Callable[[float, int], hfvrp.Plan]  # Of seconds and a seed.
NO_LIMIT = 2**40


class Fleet(NamedTuple):
    name: str
    count: int
    capacity: int
    fixed_cost: int
    distance_cost: int
    duration_cost: int = 0


class Classic(NamedTuple):
    """A problem that both peers can state. Row 0 is the depot, and there are no chargers."""

    ids: list[str]
    distance: np.ndarray
    duration: np.ndarray
    delivery: list[int]
    pickup: list[int]
    ready: list[int]
    due: list[int]
    service: list[int]
    fleet: list[Fleet]
    late_cost: int | None = None  # Soft windows, which only OR-Tools has.


def classic(case: hfvrp.Case, fleet: list[Fleet], scale: int, minutes_per_km: float = 1.0) -> Classic:
    """Travel times are rounded up, so that a plan feasible for a peer is feasible unrounded."""
    nodes = [case.depot, *case.customers]
    km = case.distances[np.ix_(*[[node.row for node in nodes]] * 2)]

    def column(name: str) -> list[int]:
        return [round(min(getattr(node, name) * scale, NO_LIMIT)) for node in nodes]

    return Classic(
        [node.id for node in nodes],
        np.round(km * scale).astype(int),
        np.ceil(km * minutes_per_km * scale - 1e-6).astype(int),
        *map(column, ("delivery", "pickup", "ready", "due", "service")),
        [vehicle._replace(capacity=round(vehicle.capacity * scale)) for vehicle in fleet],
    )


def of_benchmark(case: hfvrp.Case) -> Classic:
    """A benchmark file's own problem, at the smallest scale that loses nothing, or else at 1,000."""
    exact = (s for s in (1, 10) if np.allclose(case.distances * s, np.round(case.distances * s), rtol=0))
    vehicles = case.params.vehicles.items()
    return classic(
        case, [Fleet(name, v.count, round(v.capacity_kg), 0, 1) for name, v in vehicles], next(exact, 1000)
    )


def solve_pyvrp(problem: Classic, seconds: float, seed: int) -> hfvrp.Plan:
    import pyvrp

    clients = [
        pyvrp.Client(
            i,
            [problem.delivery[i]],
            [problem.pickup[i]],
            problem.service[i],
            problem.ready[i],
            problem.due[i],
        )
        for i in range(1, len(problem.ids))
    ]
    hours = {"tw_early": problem.ready[0], "tw_late": problem.due[0]}
    types = [
        pyvrp.VehicleType(
            vehicle.count,
            [vehicle.capacity],
            fixed_cost=vehicle.fixed_cost,
            unit_distance_cost=vehicle.distance_cost,
            unit_duration_cost=vehicle.duration_cost,
            **hours,
        )
        for vehicle in problem.fleet
    ]
    places = [pyvrp.Location(0, 0) for _ in problem.ids]  # Only its plots read them.
    data = pyvrp.ProblemData(
        places, clients, [pyvrp.Depot(0, **hours)], types, [problem.distance], [problem.duration]
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False).best
    return hfvrp.Plan(
        tuple(
            hfvrp.Route(
                problem.fleet[route.vehicle_type()].name,
                tuple(problem.ids[1 + visit.idx] for visit in route.schedule() if visit.is_client()),
            )
            for route in best.routes()
        )
    )


def solve_ortools(problem: Classic, seconds: float, seed: int) -> hfvrp.Plan:
    """Guided local search, as its manual advises. It takes no seed, and deliveries only."""
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver import routing_enums_pb2 as enums

    vehicles = [vehicle for vehicle in problem.fleet for _ in range(vehicle.count)]
    manager = pywrapcp.RoutingIndexManager(len(problem.ids), len(vehicles), 0)
    routing = pywrapcp.RoutingModel(manager)
    arc_costs = {
        vehicle: routing.RegisterTransitMatrix((problem.distance * vehicle.distance_cost).tolist())
        for vehicle in problem.fleet
    }
    demand = routing.RegisterUnaryTransitVector(problem.delivery)
    routing.AddDimensionWithVehicleCapacity(
        demand, 0, [vehicle.capacity for vehicle in vehicles], True, "load"
    )
    minutes = routing.RegisterTransitMatrix((problem.duration + np.array(problem.service)[:, None]).tolist())
    routing.AddDimension(minutes, problem.due[0], problem.due[0], False, "time")
    time = routing.GetDimensionOrDie("time")
    for number, vehicle in enumerate(vehicles):
        routing.SetArcCostEvaluatorOfVehicle(arc_costs[vehicle], number)
        routing.SetFixedCostOfVehicle(vehicle.fixed_cost, number)
        time.SetSpanCostCoefficientForVehicle(vehicle.duration_cost, number)
        time.CumulVar(routing.Start(number)).SetMin(problem.ready[0])
    for node in range(1, len(problem.ids)):
        index, due = manager.NodeToIndex(node), min(problem.due[node], problem.due[0])
        time.CumulVar(index).SetRange(
            problem.ready[node], due if problem.late_cost is None else problem.due[0]
        )
        if problem.late_cost:
            time.SetCumulVarSoftUpperBound(index, due, problem.late_cost)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    settings.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(seconds * 1000))
    solution, routes = routing.SolveWithParameters(settings), []
    for number, vehicle in enumerate(vehicles if solution else ()):
        stops, index = [], solution.Value(routing.NextVar(routing.Start(number)))
        while not routing.IsEnd(index):
            stops.append(problem.ids[manager.IndexToNode(index)])
            index = solution.Value(routing.NextVar(index))
        routes.append(hfvrp.Route(vehicle.name, tuple(stops)))
    return hfvrp.Plan(tuple(routes))


PEERS = {"pyvrp": solve_pyvrp, "ortools": solve_ortools}


def pyvrp_on_its_own_file(path: Path) -> Search:
    """PyVRP publishes `depots` and `fleet-mix` itself, and its own reader sets them up, in thousandths."""
    import pyvrp

    data, types = pyvrp.read(path, round_func="exact"), vehicle_types(path)

    def as_ours(route: pyvrp.Route) -> hfvrp.Route:
        first_of_its_type = int(data.vehicle_type(route.vehicle_type()).name.partition(",")[0])
        stops = tuple(str(data.num_depots + visit.idx) for visit in route.schedule() if visit.is_client())
        return hfvrp.Route(types[first_of_its_type], stops, route.start_time() / 1000)

    def search(seconds: float, seed: int) -> hfvrp.Plan:
        best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False).best
        return hfvrp.Plan(tuple(map(as_ours, best.routes())))

    return search


def pyvrp_on_a_whole_day(path: Path, case: hfvrp.Case) -> Search:
    """It publishes `multi-trip` and `prizes` too. Trucks leave as soon as they can, which costs nothing."""
    import pyvrp

    data, (vehicle,) = pyvrp.read(path, round_func="dimacs"), case.params.vehicles

    def as_ours(route: pyvrp.Route) -> hfvrp.Route:
        visits = route.schedule()[1:-1]
        stops = ((case.customers[visit.idx] if visit.is_client() else case.depot).id for visit in visits)
        return hfvrp.Route(vehicle, tuple(stops))

    def search(seconds: float, seed: int) -> hfvrp.Plan:
        best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False).best
        return hfvrp.Plan(tuple(map(as_ours, best.routes())))

    return search


def kayros_on_its_own_file(path: Path) -> Search:
    import kayros.io

    loaded = kayros.io.load_instance(path)

    def search(seconds: float, seed: int) -> hfvrp.Plan:
        best = kayros.solve(loaded, time_limit=seconds, seed=seed)
        return timed_plan(path, best.routes, best.route_departures)

    return search


def prepare(solver: str, instance: Instance, case: hfvrp.Case) -> Search:
    """A peer with its default settings, ready to search. Its routes keep the departures that it chose."""
    if solver not in instance.peers:
        raise ValueError(f"{solver} is no peer on {instance.name}")
    if solver == "kayros":
        return kayros_on_its_own_file(instance.path)
    if instance.suite in ("depots", "fleet-mix"):
        return pyvrp_on_its_own_file(instance.path)
    if instance.suite in ("multi-trip", "prizes"):
        return pyvrp_on_a_whole_day(instance.path, case)
    return partial(PEERS[solver], of_benchmark(case))
