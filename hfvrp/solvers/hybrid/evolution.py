"""The main loop of the paper's algorithm. Numbers in brackets are its equations."""

import math

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.genetic import crossover, mutate
from hfvrp.solvers.hybrid.clustering import clustered_sequence, spatio_temporal_distances
from hfvrp.solvers.pareto import by_rank_and_crowding, distinct, ranks
from hfvrp.solvers.sequences import Decoder, Individual
from hfvrp.solvers.task import Outcome, Task

MOST_SHAKES = 6  # Random moves before a descent from a plan of the front.
PATIENCE = 20  # Generations without a cheaper plan after which the number of searches is at its highest.


def search(case: Case, task: Task) -> Outcome:
    run = Evolution(case, task)
    settings = run.settings
    task.begin(iterations=settings.generations)

    population = run.survivors(run.first_population())
    generation = stalled = 0
    run.decoder.report(generation, searches=0)
    while not task.done(generation):
        generation += 1
        children = run.breed(population)
        searches = run.number_of_searches(generation, stalled)
        temperature = settings.temperature * settings.cooling**generation * abs(population[0].cost)
        run.search_front(population, math.ceil(searches / 2), temperature)
        run.search_children(children, searches // 2)

        cheapest = run.cheapest
        population = run.survivors(population + children)
        stalled = 0 if run.cheapest < cheapest - TOLERANCE else stalled + 1
        run.decoder.report(generation, searches=searches)
    return run.decoder.outcome()


class Evolution:
    """The steps of one run. A population is kept in order, with its elite, the cheapest plan, first."""

    def __init__(self, case: Case, task: Task) -> None:
        self.case, self.task, self.settings = case, task, case.params.solver.hybrid
        self.rng = np.random.default_rng(task.seed)
        self.decoder = Decoder(case, task, self.rng, self.settings.decoder)
        self.cheapest = math.inf

    def first_population(self) -> list[Individual]:
        settings, decoder = self.settings, self.decoder
        distances = np.zeros(0)
        if settings.clustering:
            distances = spatio_temporal_distances(self.case, settings.space_weight, self.task.done)
        population = [decoder.encode(self.task.start)] if self.task.start else []
        while len(population) < settings.population and not (population and self.task.done()):
            if len(distances):
                sequence = clustered_sequence(self.case, distances, self.rng)
            else:
                sequence = decoder.random_sequence()
            population.append(decoder.decode(sequence, self.draw_weight()))
        return population

    def draw_weight(self) -> float:
        """Where on the front to aim. Without Pareto sorting or a floor, cost is the only aim."""
        both_objectives = self.settings.pareto_sorting or self.task.min_satisfaction
        return self.decoder.random_weight() if both_objectives else 0.0

    def fitness(self, population: list[Individual]) -> np.ndarray:
        """[43]"""
        if self.settings.pareto_sorting:
            return 1 / (1 + ranks(population))
        return 1 / np.maximum([self.decoder.value(plan, 0.0) for plan in population], TOLERANCE)

    def breed(self, population: list[Individual]) -> list[Individual]:
        """Choose parents by roulette, cross them and mutate the child."""
        fitness = self.fitness(population)
        couples = self.rng.choice(len(population), (self.settings.population, 2), p=fitness / fitness.sum())
        children = []
        for first, second in couples:
            parent = population[first]
            sequence = parent.sequence
            if self.rng.random() < self.settings.crossover:
                sequence = crossover(sequence, population[second].sequence, self.rng)
            if self.rng.random() < self.settings.mutation:
                sequence = mutate(sequence, self.rng)
            children.append(
                parent if sequence is parent.sequence else self.decoder.decode(sequence, parent.weight)
            )
            if self.task.done():
                break
        return children

    def number_of_searches(self, generation: int, stalled: int) -> int:
        """Few while breeding alone makes progress, and more the longer it has not."""
        settings = self.settings
        if not settings.neighbourhood_search or generation % settings.search_every:
            return 0
        factor = 0.5 + 1.5 * min(1, stalled / PATIENCE) if settings.adaptive_searches else 1
        return math.ceil(settings.searches * factor)

    def search_front(self, population: list[Individual], searches: int, temperature: float) -> None:
        """Shake and improve the elite and other plans of the front, each in its place."""
        front = (
            np.flatnonzero(ranks(population) == 0) if self.settings.pareto_sorting else range(len(population))
        )
        for place in [0, *self.rng.choice(front, searches)][:searches]:
            if self.task.done():
                return
            plan = population[place]
            weight = plan.weight if place or self.task.min_satisfaction else 0.0
            found = self.decoder.improve(plan, weight, shakes=int(self.rng.integers(1, MOST_SHAKES + 1)))
            worse_by = self.decoder.value(found, weight) - self.decoder.value(plan, weight)
            if self.accepts(worse_by, temperature):
                if place == 0:
                    population.append(found)  # The elite is never given up.
                else:
                    population[place] = found

    def search_children(self, children: list[Individual], searches: int) -> None:
        for place in range(min(searches, len(children))):
            if not self.task.done():
                children[place] = self.decoder.improve(children[place], self.draw_weight())

    def accepts(self, worse_by: float, temperature: float) -> bool:
        """[44]"""
        if worse_by <= 0:
            return True
        chance = math.exp(-worse_by / temperature) if self.settings.accept_worse and temperature else 0.0
        return self.rng.random() < chance

    def survivors(self, candidates: list[Individual]) -> list[Individual]:
        candidates = distinct(candidates)
        if self.settings.pareto_sorting:
            candidates = by_rank_and_crowding(candidates)
        else:
            candidates.sort(key=lambda plan: (plan.violation, plan.cost))
        self.cheapest = self.decoder.value(candidates[0], 0.0)
        return candidates[: self.settings.population]
