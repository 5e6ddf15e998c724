"""Random numbers for kernels: SplitMix64, whose whole state is one integer in an array."""

import numpy as np

from hfvrp.kernel.compile import inlined, subroutine


def random_state(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def scramble(value: int | np.uint64) -> np.uint64:
    """Turn similar integers into unrelated ones."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(state: np.ndarray) -> float:
    """A number in [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(scramble(state[0]) >> np.uint64(11)) * 2.0**-53


@inlined
def below(state: np.ndarray, bound: int) -> int:
    """A whole number in [0, bound)."""
    return int(uniform(state) * bound)


@subroutine
def shuffle(state: np.ndarray, items: np.ndarray) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
