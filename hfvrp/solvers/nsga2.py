"""NSGA-II (Deb et al. 2002), standing in for the paper's multi-objective genetic rival.

By default no neighbourhood search mends its plans. So it starts in part from the clusters that `hybrid`
uses, and its crossover hands on whole routes.
"""

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.settings import Nsga2Settings
from hfvrp.solvers.genetic import mutate
from hfvrp.solvers.hybrid.clustering import clustered_sequence, spatio_temporal_distances
from hfvrp.solvers.pareto import by_rank_and_crowding, distinct
from hfvrp.solvers.sequences import Decoder, Individual
from hfvrp.solvers.task import Outcome, Task

NEW_WEIGHT = 0.1  # Chance that a child aims at another part of the front than its parent.
SPACE_WEIGHT = 0.5  # Of space against time in clustering.


def search(case: Case, task: Task) -> Outcome:
    settings = case.params.solver.nsga2
    decoder = Decoder(case, task, np.random.default_rng(task.seed), settings.decoder)
    task.begin(iterations=settings.generations)

    population = survivors(first_population(decoder, settings), settings.population)
    generation = 0
    decoder.report(generation)
    while not task.done(generation):
        generation += 1
        couples = tournaments(len(population), 2 * settings.population, decoder.rng).reshape(-1, 2)
        children = [
            child(population[a], population[b], decoder, settings) for a, b in couples if not task.done()
        ]
        searched = children[: settings.searches]
        children += [decoder.improve(plan, plan.weight) for plan in searched if not task.done()]
        population = survivors(population + children, settings.population)
        decoder.report(generation)
    return decoder.outcome()


def first_population(decoder: Decoder, settings: Nsga2Settings) -> list[Individual]:
    case, clustered = decoder.case, round(settings.clustered * settings.population)
    population = decoder.random_population(max(1, settings.population - clustered))
    if clustered and not decoder.task.done():
        distances = spatio_temporal_distances(case, SPACE_WEIGHT, decoder.task.done)
        while len(population) < settings.population and not decoder.task.done():
            sequence = clustered_sequence(case, distances, decoder.rng)
            population.append(decoder.decode(sequence, decoder.random_weight()))
    return population


def survivors(candidates: list[Individual], size: int) -> list[Individual]:
    """Whole fronts while they fit, and the least crowded plans of the next. Best first."""
    return by_rank_and_crowding(distinct(candidates))[:size]


def tournaments(size: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """The winners of `count` duels. The population is in order, so the lower place wins."""
    return rng.integers(size, size=(count, 2)).min(axis=1)


def graft(first: Individual, second: Individual, rng: np.random.Generator) -> np.ndarray:
    """The first parent's sequence, with up to half of the second's routes moved in between two of its own."""
    routes = np.split(second.sequence, second.ends[:-1])
    chosen = rng.permutation(len(routes))[: 1 + int(rng.random() * (len(routes) // 2))]
    scion = np.concatenate([routes[route] for route in chosen])
    stays = np.ones(len(first.sequence) + 1, bool)
    stays[scion] = False
    cut = first.ends[int(rng.random() * len(first.ends))]
    head, tail = first.sequence[:cut], first.sequence[cut:]
    return np.concatenate([head[stays[head]], scion, tail[stays[tail]]])


def child(first: Individual, second: Individual, decoder: Decoder, settings: Nsga2Settings) -> Individual:
    rng, sequence = decoder.rng, first.sequence
    if rng.random() < settings.crossover:
        sequence = graft(first, second, rng)
    if rng.random() < settings.mutation:
        sequence = mutate(sequence, rng)
    return decoder.decode(sequence, decoder.random_weight() if rng.random() < NEW_WEIGHT else first.weight)
