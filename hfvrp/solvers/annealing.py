"""Simulated annealing (Kirkpatrick et al. 1983) over the paper's five neighbourhoods.

One chain minimises cost. For a front, further chains put a rising price on lost satisfaction.
"""

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.settings import AnnealingSettings
from hfvrp.solvers.sequences import WEIGHT_RANGE, Decoder, Individual
from hfvrp.solvers.sequences.neighbourhoods import walk
from hfvrp.solvers.task import Outcome, Task

TYPICAL_LOSS = 0.05  # Of satisfaction, in one move.
MOVES_BETWEEN_CHECKS = 20_000


def search(case: Case, task: Task) -> Outcome:
    settings = case.params.solver.annealing
    decoder = Decoder(case, task, np.random.default_rng(task.seed))
    walk(decoder.scorer, decoder.layout, decoder.kernel_rng, 0.0, 0.0, 0)  # Compile.
    task.begin(iterations=settings.generations)

    weights = [0.0]
    if task.wants_front or task.min_satisfaction:
        weights += np.geomspace(*WEIGHT_RANGE[::-1], settings.chains - 1).tolist()
    weights = [weight * decoder.trip_cost for weight in weights]
    # The chain for cost makes as many moves as all the others together.
    shares = np.array([max(1, len(weights) - 1)] + [1] * (len(weights) - 1))
    moves = np.ceil(settings.moves * decoder.size * shares / shares.sum()).astype(int)
    # At first a chain must be able to afford another vehicle. At last only small changes of route matter.
    fleet = decoder.problem.vehicles
    fixed_cost = fleet["fixed_cost"][fleet["available"] > 0].min()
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
    while moves > 0 and not decoder.task.done():
        walk(
            decoder.scorer, decoder.layout, decoder.kernel_rng, weight, heat, min(moves, MOVES_BETWEEN_CHECKS)
        )
        moves -= MOVES_BETWEEN_CHECKS
    return decoder.read_back(weight)
