"""Simulated annealing (Kirkpatrick et al. 1983) over the paper's five neighbourhoods.

One chain minimises cost. For a front, further chains put a rising price on lost satisfaction.
"""

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.settings import AnnealingSettings
from hfvrp.solvers.sequences import WEIGHT_RANGE, Decoder, Individual
from hfvrp.solvers.task import Outcome, Task

TYPICAL_LOSS = 0.05  # Of satisfaction, in one move.


def search(case: Case, task: Task) -> Outcome:
    settings = case.params.solver.annealing
    decoder = Decoder(case, task, np.random.default_rng(task.seed), settings.decoder)
    decoder.search.walk(0.0, 0)  # Compile.
    task.begin(iterations=settings.generations)

    weights = [0.0]
    if task.wants_front or task.min_satisfaction:
        weights += np.geomspace(*WEIGHT_RANGE[::-1], settings.chains - 1).tolist()
    weights = [weight * decoder.trip_cost for weight in weights]
    # The chain for cost makes as many moves as all the others together.
    shares = np.array([max(1, len(weights) - 1)] + [1] * (len(weights) - 1))
    moves = np.ceil(settings.moves * decoder.size * shares / shares.sum()).astype(int)
    # At first a chain must be able to afford another vehicle. At last only small changes of route matter.
    fixed_cost = min(vehicle.fixed_cost for vehicle in case.params.vehicles.values() if vehicle.count)
    fixed_cost += sum(term.at_least for term in case.arguments)
    scales = np.array([decoder.trip_cost, abs(decoder.trip_cost - fixed_cost) or decoder.trip_cost])

    plans = decoder.random_population(1) * len(weights)
    generation = 0
    decoder.report(generation)
    while not task.done(generation):
        spent = task.spent(generation)
        generation += 1
        for chain, weight in enumerate(weights):
            heat = temperature(settings, scales + TYPICAL_LOSS * weight, spent)
            plans[chain] = anneal(decoder, plans[chain], weight, heat, int(moves[chain]))
            if chain < settings.searches and not task.done():
                decoder.improve(plans[chain], weight)  # The decoder keeps the result, and the chain walks on.
        decoder.report(generation)
    return decoder.outcome()


def temperature(settings: AnnealingSettings, scales: np.ndarray, spent: float) -> float:
    """Geometric cooling over the budget. `scales` are the units of the first and last temperature."""
    first, last = scales * (settings.first_temperature, settings.last_temperature)
    return float(first * (last / first) ** spent)


def anneal(decoder: Decoder, plan: Individual, weight: float, heat: float, moves: int) -> Individual:
    """Where the chain stands after `moves` proposals at one temperature."""
    decoder.lay_out(plan, weight)
    if not decoder.task.done():
        decoder.search.walk(heat, moves)
    return decoder.read_back(weight)
