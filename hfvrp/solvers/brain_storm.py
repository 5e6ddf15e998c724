"""Brain storm optimisation (Shi 2011) in a discrete form.

Plans are ideas, and ideas that share many arcs form a cluster. A new idea comes from one cluster or from two,
is disturbed by a step that shrinks as the search goes on, and replaces its predecessor only if it is better.
Each place in the population has its own price for lost satisfaction, so that together they span a front.
"""

import math

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from hfvrp.model.case import Case
from hfvrp.model.settings import BrainStormSettings
from hfvrp.solvers.genetic import crossover, mutate
from hfvrp.solvers.sequences import Decoder, Individual
from hfvrp.solvers.task import Outcome, Task

STEEPNESS = 10.0  # Of the step's logistic fall over the budget.


def search(case: Case, task: Task) -> Outcome:
    settings, rng = case.params.solver.brain_storm, np.random.default_rng(task.seed)
    decoder = Decoder(case, task, rng, settings.decoder)
    task.begin(iterations=settings.generations)

    ideas = decoder.random_population(settings.population)
    weights = [0.0] + [idea.weight for idea in ideas[1:]]
    generation = 0
    decoder.report(generation)
    while not task.done(generation):
        largest = largest_step(settings, task.spent(generation))
        generation += 1
        groups = clusters(ideas, settings.clusters)
        if rng.random() < settings.disruption:  # A fresh idea is heard in place of one cluster.
            groups[rng.integers(len(groups))] = [decoder.decode(decoder.random_sequence())]
        searched = rng.permutation(len(ideas))[: settings.searches].tolist()
        for place, weight in enumerate(weights):
            if task.done():
                break
            sequence = draw_idea(groups, weight, decoder, settings)
            for _ in range(1 + int(rng.random() * largest)):
                sequence = mutate(sequence, rng)
            new = decoder.decode(sequence, weight)
            new = decoder.improve(new, weight) if place in searched else new
            if decoder.value(new, weight) < decoder.value(ideas[place], weight):
                ideas[place] = new
        decoder.report(generation)
    return decoder.outcome()


def largest_step(settings: BrainStormSettings, spent: float) -> float:
    """In mutations: nearly `step` at first, half of it half-way, and nearly none at the end."""
    return settings.step / (1 + math.exp(STEEPNESS * (spent - 0.5)))


def clusters(ideas: list[Individual], count: int) -> list[list[Individual]]:
    """At most `count` groups. The distance of two ideas is the share of next stops that differ."""
    next_stop = np.zeros((len(ideas), len(ideas[0].sequence) + 1))
    for row, idea in zip(next_stop, ideas, strict=True):
        row[idea.sequence[:-1]] = idea.sequence[1:]
        row[idea.sequence[idea.ends - 1]] = 0
    labels = fcluster(linkage(next_stop, "complete", "hamming"), count, "maxclust")
    return [[ideas[place] for place in np.flatnonzero(labels == label)] for label in np.unique(labels)]


def draw_idea(
    groups: list[list[Individual]], weight: float, decoder: Decoder, settings: BrainStormSettings
) -> np.ndarray:
    """The sequence of one idea, or a cross of two from different clusters. A cluster's centre is its best."""
    rng = decoder.rng

    def speaker(group: list[Individual]) -> np.ndarray:
        if rng.random() < settings.centre:
            return min(group, key=lambda idea: decoder.value(idea, weight)).sequence
        return group[int(rng.random() * len(group))].sequence

    if len(groups) == 1 or rng.random() < settings.one_cluster:
        # A larger cluster is heard more often.
        tickets = [group for group in groups for _ in group]
        return speaker(tickets[int(rng.random() * len(tickets))])
    first, second = rng.permutation(len(groups))[:2]
    return crossover(speaker(groups[first]), speaker(groups[second]), rng)
