"""Crossover and mutation of customer sequences (the paper's sections 2.7 and 2.8)."""

import numpy as np


def crossover(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A stretch of the first parent, followed by the other customers in the second parent's order."""
    start, end = sorted(_two_positions(len(first), rng))
    stretch = first[start : end + 1]
    left_over = np.ones(len(first) + 1, bool)
    left_over[stretch] = False
    return np.concatenate([stretch, second[left_over[second]]])


def swap(sequence: np.ndarray, i: int, j: int) -> np.ndarray:
    """A copy in which the customers at places i and j have changed places."""
    child = sequence.copy()
    child[i], child[j] = sequence[j], sequence[i]
    return child


def reversal(sequence: np.ndarray, i: int, j: int) -> np.ndarray:
    """A copy in which the stretch from place i to place j runs backwards."""
    child, stretch = sequence.copy(), slice(min(i, j), max(i, j) + 1)
    child[stretch] = sequence[stretch][::-1]
    return child


def insertion(sequence: np.ndarray, i: int, j: int) -> np.ndarray:
    """A copy in which the customer at place i has moved to place j."""
    return np.insert(np.delete(sequence, i), j, sequence[i])


def mutate(sequence: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    mutation = (swap, reversal, insertion)[rng.integers(3)]
    return mutation(sequence, *_two_positions(len(sequence), rng))


def _two_positions(size: int, rng: np.random.Generator) -> tuple[int, int]:
    """Different ones, unless there is only one."""
    first = int(rng.random() * size)
    return first, (first + 1 + int(rng.random() * (size - 1))) % size
