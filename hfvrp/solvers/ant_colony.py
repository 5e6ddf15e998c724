"""A Pareto ant colony: one pheromone trail for each objective (after Doerner et al. 2004).

Each ant mixes the two trails in its own proportion. Trails keep a floor, so that no arc is ever ruled out,
and the best ant for each objective is improved by neighbourhood search before it lays its pheromone.
"""

import math

import numpy as np

from hfvrp.kernel.compile import Record, index, inlined, kernel
from hfvrp.kernel.route import finish, serve, start, travel, usual_departure
from hfvrp.model.case import Case
from hfvrp.model.settings import AntColonySettings
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.random import uniform
from hfvrp.solvers.sequences import WEIGHT_RANGE, Decoder, Individual
from hfvrp.solvers.sequences.compiled.scoring import Scorer
from hfvrp.solvers.task import Outcome, Task

DEPOT = 0  # In a trail, it stands for every depot.
ELITE_EVERY = 2  # In these generations the best plan so far lays the trail, and otherwise the best new one.


def search(case: Case, task: Task) -> Outcome:
    settings = case.params.solver.ant_colony
    decoder = Decoder(case, task, np.random.default_rng(task.seed), settings.decoder)
    trails = np.ones((2, decoder.size + 1, decoder.size + 1), np.float32)
    if decoder.is_compiled:
        send_ant(decoder, trails, 0.0, settings)  # Compile.
    task.begin(iterations=settings.generations)

    ends = (0.0, WEIGHT_RANGE[1] * decoder.trip_cost)  # The weights that stand for cost and for satisfaction.
    elite = decoder.random_population(1) * 2
    generation = 0
    decoder.report(generation)
    while not task.done(generation):
        generation += 1
        weights = [decoder.random_weight() for _ in range(settings.population)]
        ants = [send_ant(decoder, trails, weight, settings) for weight in weights if not task.done()]
        for objective, end in enumerate(ends if ants else ()):
            # Satisfaction is sought at any price up to its highest, or the front would have no middle.
            aim = end * (WEIGHT_RANGE[0] / WEIGHT_RANGE[1]) ** decoder.rng.random()
            leaders = sorted(ants, key=lambda plan: decoder.value(plan, aim))
            improved = [decoder.improve(plan, aim) for plan in leaders[: settings.searches]]
            best = min(improved or leaders, key=lambda plan: decoder.value(plan, aim))
            elite[objective] = min(best, elite[objective], key=lambda plan: decoder.value(plan, end))
            lay_trail(trails[objective], best if generation % ELITE_EVERY else elite[objective], settings)
        decoder.report(generation)
    return decoder.outcome()


def send_ant(decoder: Decoder, trails: np.ndarray, weight: float, settings: AntColonySettings) -> Individual:
    """One ant's order of customers. The decoder has the last word on cuts, vehicle types and chargers."""
    sequence, appeal = decoder.random_sequence(), np.empty(decoder.size + 1)
    mix, search = weight / (weight + decoder.trip_cost), decoder.search
    if decoder.is_compiled:
        _walk(search.scorer, trails, search.rng, mix, weight, settings.greed, appeal, sequence)
    else:
        sequence = _plain_walk(decoder, (1 - mix) * trails[0] + mix * trails[1], weight, settings.greed)
    return decoder.decode(sequence, weight)


def _plain_walk(decoder: Decoder, trail: np.ndarray, weight: float, greed: float) -> np.ndarray:
    """As `_walk`, but whole routes are too slow to price: a stop adds what it would after the last alone."""
    pricer, left, sequence = decoder.pricer, list(range(1, decoder.size + 1)), list[int]()
    kind = max(range(len(pricer.fleet)), key=lambda n: bool(pricer.fleet[n]) * pricer.vehicles[n].capacity_kg)

    def value(*stops: int) -> float:
        return pricer.route(kind, stops, weight).value(weight, decoder.trip_cost) if stops else 0.0

    route: tuple[int, ...] = ()
    while left and not decoder.task.done():
        fitting = [stop for stop in left if not pricer.overloads(kind, (*route, stop))]
        route, options = (route, fitting) if fitting else ((), left)
        added = np.array([value(*route[-1:], stop) for stop in options]) - value(*route[-1:])
        appeal = trail[route[-1] if route else DEPOT, options] / np.maximum(added, TOLERANCE) ** greed
        sequence.append(int(decoder.rng.choice(options, p=appeal / appeal.sum())))
        left.remove(sequence[-1])
        route = (*route, sequence[-1])
    return np.array(sequence + left)


def lay_trail(trail: np.ndarray, plan: Individual, settings: AntColonySettings) -> None:
    """Let the trail evaporate, and renew it on the arcs of `plan`."""
    stops = np.insert(plan.sequence, [0, *plan.ends], DEPOT)
    trail *= 1 - settings.evaporation
    trail[stops[:-1], stops[1:]] += settings.evaporation
    np.maximum(trail, settings.floor / len(trail), out=trail)


@kernel
def _walk(
    scorer: Scorer,
    trails: np.ndarray,
    rng: np.ndarray,
    mix: float,
    weight: float,
    greed: float,
    appeal: np.ndarray,
    sequence: np.ndarray,
) -> None:
    """Reorder `sequence` by driving: each stop is drawn by pheromone / (the cost that it adds)^greed."""
    problem, size = scorer.problem, len(sequence)
    vehicle_type = 0  # The ant drives the largest vehicle that there is.
    for other in range(len(problem.vehicles)):
        vehicle_type = (
            other if _room(problem.vehicles[other]) > _room(problem.vehicles[vehicle_type]) else vehicle_type
        )
    vehicle = problem.vehicles[vehicle_type]
    state = start(problem, vehicle, sequence[:0], 0.0)
    served, legs, routes, load, last = 0, 0, 1, 0.0, index(DEPOT)
    while served < size and not scorer.work.out_of_time[0]:
        total = 0.0
        for place in range(served, size + 1):  # The last place stands for the way home.
            stop = index(sequence[place]) if place < size else index(DEPOT)
            before = state
            if last == DEPOT:
                before = start(problem, vehicle, sequence[:0], usual_departure(problem, vehicle, stop))
            if stop == DEPOT:
                after, allowed = finish(problem, vehicle, before), last != DEPOT
            else:
                after = serve(problem, vehicle, travel(problem, vehicle, before, stop))
                fits = (
                    load + problem.nodes[stop].delivery <= vehicle.capacity and after.excess == before.excess
                )
                allowed = fits or last == DEPOT
            if allowed:
                added = after.cost - before.cost + weight * (after.loss - before.loss)
                pheromone = (1 - mix) * trails[0, last, stop] + mix * trails[1, last, stop]
                total += pheromone / max(added, TOLERANCE) ** greed
            appeal[place] = total
        legs += size + 1 - served

        place, drawn = served, uniform(rng) * total
        while place < size and appeal[place] <= drawn:
            place += 1
        if place == size and last != DEPOT:
            last, load, routes = index(DEPOT), 0.0, routes + 1
            continue
        place = min(place, size - 1)
        sequence[served], sequence[place] = sequence[place], sequence[served]
        stop = index(sequence[served])
        if last == DEPOT:
            state = start(problem, vehicle, sequence[:0], usual_departure(problem, vehicle, stop))
        state = serve(problem, vehicle, travel(problem, vehicle, state, stop))
        served, load, last = served + 1, load + problem.nodes[stop].delivery, stop
    # Looking ahead is work too: count its legs as so many routes of this ant's mean length.
    scorer.work.status.evaluations += math.ceil(legs * routes / (size + routes))


@inlined
def _room(vehicle: Record) -> float:
    return vehicle.capacity if vehicle.available else 0.0
