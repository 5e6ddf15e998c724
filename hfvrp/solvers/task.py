"""What every algorithm is given and what it hands back."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from hfvrp.kernel.signals import Signals
from hfvrp.model.plan import Plan

OPTIMALITY_GAP = 1e-6  # Relative. A plan this close to its lower bound counts as optimal.


@dataclass
class Task:
    """The user's request, and the clock of the search that serves it.

    An algorithm compiles its kernels, calls `begin`, and then works in steps of well under a second,
    asking `done` before each and calling `report` after it.
    """

    seed: int = 1
    seconds: float | None = None
    iterations: int | None = None
    threads: int = 1
    wants_front: bool = True
    min_satisfaction: float = 0.0
    start: Plan | None = None
    on_progress: Callable[[float, float], None] = lambda share, cost: None
    stop: threading.Event = field(default_factory=threading.Event)  # Set by Ctrl-C.
    history: list[dict[str, float]] = field(default_factory=list)
    began: float | None = None
    signals: Signals = field(default_factory=Signals)  # For `kernel.evaluation.workspace`.
    why_plain: str | None = None  # Why the kernel is set aside. Empty if it is not, and None until asked.

    def begin(self, *, seconds: float | None = None, iterations: int | None = None) -> None:
        """Start the clock. The arguments are the algorithm's own budget, for a user who gave none."""
        if self.seconds is None and self.iterations is None:
            self.seconds, self.iterations = seconds, iterations
        self.began = time.perf_counter()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, to compile a kernel that turns out to be needed."""
        elapsed, self.began = self.elapsed, None
        yield
        self.began = time.perf_counter() - elapsed

    @property
    def elapsed(self) -> float:
        return 0.0 if self.began is None else time.perf_counter() - self.began

    def spent(self, iteration: int) -> float:
        """The share of the budget that is used up, by whichever of its two limits is nearer."""
        by_time = self.elapsed / self.seconds if self.seconds else 0.0
        by_count = iteration / self.iterations if self.iterations else 0.0
        return min(1.0, max(by_time, by_count))

    def done(self, iteration: int = 0) -> bool:
        return self.stop.is_set() or self.spent(iteration) >= 1

    def report(self, iteration: int, total_cost: float, satisfaction: float, **more: float) -> None:
        """Add a row to the history. Cost and satisfaction are the cheapest acceptable plan's, or NaN."""
        row = {"total_cost": total_cost, "satisfaction": satisfaction, **more}
        self.history.append({"iteration": iteration, "seconds": self.elapsed, **row})
        self.on_progress(self.spent(iteration), total_cost)

    def allowed_loss(self, customers: int) -> float:
        """The satisfaction floor, as the summed loss that kernels count."""
        return (1 - self.min_satisfaction) * customers if self.min_satisfaction else math.inf


@dataclass
class Outcome:
    """Candidate plans. `solve` prices them again with `evaluate`, and keeps the non-dominated ones."""

    plans: list[Plan]
    lower_bound: float | None = None  # No feasible plan costs less. Infinite: there is none.
    notes: list[str] = field(default_factory=list)
    assumes: list[str] = field(default_factory=list)  # The bound holds "among plans that" do each of these.
