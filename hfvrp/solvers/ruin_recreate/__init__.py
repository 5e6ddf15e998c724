"""The default solver: ruin and recreate under annealing, after Christiaens and Vanden Berghe (2020).

Start with `annealing.py`, the main loop. `stages.py` spends the budget on it. `plain.py` is the same
idea in plain Python, for the cases in which the kernel is set aside.
"""

from hfvrp.solvers.ruin_recreate.stages import search

__all__ = ["search"]
