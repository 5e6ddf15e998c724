"""The plans that no other plan beats on both objectives."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import TypeVar

from hfvrp.model.units import SHARE_TOLERANCE, TOLERANCE

Candidate = TypeVar("Candidate")
SAME_COST = TOLERANCE / 1000


def non_dominated(
    plans: Iterable[Candidate],
    cost_and_loss: Callable[[Candidate], tuple[float, float]] = attrgetter("cost", "loss"),
) -> list[Candidate]:
    """From the cheapest on, each plan that loses less satisfaction than every cheaper one."""
    front: list[Candidate] = []
    last_cost, last_loss = -float("inf"), float("inf")
    for plan in sorted(plans, key=cost_and_loss):
        cost, loss = cost_and_loss(plan)
        if loss < last_loss - SHARE_TOLERANCE:
            if cost - last_cost < SAME_COST:
                front.pop()
            front.append(plan)
            last_cost, last_loss = cost, loss
    return front
