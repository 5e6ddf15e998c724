"""The one way in to every algorithm."""

import math
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from functools import cache, partial
from numbers import Integral, Real
from typing import Any

import pandas as pd
from threadpoolctl import ThreadpoolController

from hfvrp.model.case import Case
from hfvrp.model.costs import cost_keys
from hfvrp.model.diagnosis import diagnose
from hfvrp.model.errors import InputError
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.plan import Plan
from hfvrp.model.result import Result
from hfvrp.model.units import SHARE_TOLERANCE, TOLERANCE
from hfvrp.solvers import DEFAULT_ALGORITHM
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.leaving import as_searched, cost_of_rule
from hfvrp.solvers.own import Algorithm, Outside, find_algorithm, run_search
from hfvrp.solvers.task import OPTIMALITY_GAP, Outcome, Task
from hfvrp.solvers.twins import edits

MOST_THREADS = 256
HISTORY_COLUMNS = ["iteration", "seconds", "total_cost", "satisfaction"]
NOTES_HEARD: dict[str, None] = {}  # Of searches that found a plan, in order. A chapter shows and clears them.


def solve(
    case: Case,
    algorithm: str | Algorithm | Outside = DEFAULT_ALGORITHM,
    *,
    seed: int = 1,
    seconds: float | None = None,
    iterations: int | None = None,
    threads: int = 1,
    objective: str = "front",
    min_satisfaction: float | None = None,
    start: Plan | Mapping[str, Any] | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Result:
    """Search for plans, and price what is found with `evaluate`.

    The search ends after `seconds` or `iterations`, whichever comes first, or at Ctrl-C. Without `seconds`,
    the same seed and iterations give the same result. `objective` is "front" or "cost". The result is never
    worse than a feasible `start`. `progress` is called with the share done and the best cost so far.
    With no budget, the default algorithm searches for 10 s, branch-and-price for up to 60 s, and the others
    for 200 generations.
    """
    algorithm = find_algorithm(algorithm)
    check_request(objective, seed, seconds, iterations, threads, min_satisfaction)
    cost_keys(case)  # A term with a name that is taken is refused before any work.
    given = [] if start is None else [evaluate(case, start)]
    as_given, case = case, as_searched(case)

    def attempt(why_plain: str | None = None) -> tuple[Task, Outcome, float]:
        task = Task(seed, seconds, iterations, threads, objective == "front", min_satisfaction or 0.0)
        task.start, task.why_plain = given[0].plan if given else None, why_plain
        task.on_progress = progress or task.on_progress
        if reasons:
            return task, Outcome([], math.inf, reasons), 0.0
        return task, interruptibly(partial(run_search, algorithm), case, task), task.elapsed

    # The reasons are proofs about the model as we wrote it.
    has_fleet = any(vehicle.count for vehicle in case.params.vehicles.values())
    reasons = [] if has_fleet and edits("hfvrp.model") else diagnose(case)
    task, outcome, elapsed = attempt()
    if difference := _difference(case, task, outcome, given):
        if task.stop.is_set():
            outcome = Outcome(outcome.plans, None, [f"The search aimed at another problem: {difference}."])
        else:
            task, outcome, elapsed = attempt(difference)
    tried = given + [evaluate(case, plan) for plan in outcome.plans] or [evaluate(case, Plan(()))]
    floor = task.min_satisfaction - SHARE_TOLERANCE
    acceptable = [plan for plan in tried if plan.feasible and plan.satisfaction >= floor]
    front = non_dominated(acceptable, lambda plan: (plan.total_cost, 1 - plan.satisfaction))
    front = front if task.wants_front else front[:1]
    best = front[0] if front else min(tried, key=lambda plan: (len(plan.violations), -plan.satisfaction))

    notes, bound = [*task.signals.notes.values(), *outcome.notes], outcome.lower_bound
    assumes = f"among plans that {' and '.join(outcome.assumes)}" if outcome.assumes else ""
    if doubt := "" if reasons else _contradiction(task, bound, best, bool(front)):
        notes, bound = [*task.signals.notes.values(), doubt], None
    elif not front:
        notes.append(_why_no_plan(best, task, bound, assumes, case.doubts))
    if bound != math.inf and (front or not best.feasible):
        notes += cost_of_rule(case, best, bool(front))
    bound = bound if bound is not None and math.isfinite(bound) else None
    NOTES_HEARD.update(dict.fromkeys(notes if front else ()))
    return Result(
        case=as_given,
        algorithm=str(algorithm),
        evaluation=best,
        front=front_table(front),
        history=pd.DataFrame(task.history, columns=None if task.history else HISTORY_COLUMNS),
        seconds=elapsed,
        lower_bound=bound,
        optimal=bool(front and bound is not None and best.total_cost - _rounding(best) <= bound),
        interrupted=task.stop.is_set(),
        notes=tuple(notes),
        assumes="" if bound is None else assumes,
    )


def front_table(front: list[Evaluation]) -> pd.DataFrame:
    rows = [(point.total_cost, point.satisfaction, point.plan) for point in front]
    return pd.DataFrame(rows, columns=["total_cost", "satisfaction", "plan"])


def _difference(case: Case, task: Task, outcome: Outcome, given: list[Evaluation]) -> str:
    """If the search took its prices from the kernel: where `evaluate` disagrees with them."""
    if task.why_plain != "":
        return ""
    from hfvrp.solvers.audit import disagreement  # It needs numba, which is slow to import.

    plans = [*(each.plan for each in given), *outcome.plans]
    return disagreement(case, plans, with_neighbours=outcome.lower_bound is not None)


def _contradiction(task: Task, bound: float | None, best: Evaluation, found: bool) -> str:
    """Why the search cannot be trusted, if what it says of its best plan is not so."""
    if found and bound is not None and bound > best.total_cost + _rounding(best):
        return (
            f"The search and the plain model differ: the search rules out any plan under {bound:,.2f} yuan, "
            f"and one of {best.total_cost:,.2f} exists. So nothing is proved."
        )
    if not best.feasible and task.history and math.isfinite(task.history[-1]["total_cost"]):
        fault = best.violations[0].message
        return f"The search and the plain model differ, on a plan that the search took for feasible. {fault}"
    return ""


def _rounding(plan: Evaluation) -> float:
    return OPTIMALITY_GAP * abs(plan.total_cost) + TOLERANCE


def interruptibly(search: Callable[[Case, Task], Outcome], case: Case, task: Task) -> Outcome:
    """Search in a second thread, so that Ctrl-C reaches this one even while a kernel runs."""
    future: Future[Outcome] = Future()

    def work() -> None:
        try:
            with _thread_pools().limit(limits=1):  # `threads` is all the cores that a search may use.
                outcome = search(case, task)
            future.set_result(outcome)
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not future.done():
        try:
            wait([future], timeout=0.05)
            if task.signals.fault:
                task.stop.set()
            if task.began is not None and task.done():
                task.signals.out_of_time[0] = True
        except KeyboardInterrupt:
            give_up = task.began is None or task.stop.is_set()  # Nothing to return yet, or pressed twice.
            task.stop.set()
            if give_up:
                raise
    if task.signals.fault:
        raise task.signals.fault
    return future.result()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _why_no_plan(
    closest: Evaluation, task: Task, bound: float | None, assumes: str, doubts: tuple[str, ...]
) -> str:
    if bound == math.inf and doubts:
        return f"There is no plan as the files are read, but they may be misread. {'. '.join(doubts)}"
    if bound == math.inf and assumes:
        remedies = {"dispatch.departure": "dispatch.departure=best", "satisfaction": "a lower floor"}
        hints = " or ".join(remedy for word, remedy in remedies.items() if word in assumes)
        return f"No plan keeps every rule {assumes}. Another may{f': try {hints}' if hints else ''}."
    if bound == math.inf:
        return "Proved impossible: no plan keeps every rule."
    if closest.feasible:
        return (
            f"No plan with satisfaction {task.min_satisfaction:g} was found in the time given; "
            f"the best reaches {closest.satisfaction:.4f}. Search longer, or lower the floor."
        )
    return "No feasible plan was found in the time given. One may exist: search longer, or add vehicles."


def check_request(objective: str, seed: Any, seconds: Any, iterations: Any, threads: Any, floor: Any) -> None:
    if objective not in ("front", "cost"):
        raise InputError(f"unknown objective '{objective}'. Choose front or cost.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed must be a whole number from 0, not {seed!r}")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"seconds must be a number above 0, not {seconds!r}")
    if iterations is not None and not (isinstance(iterations, Integral) and 1 <= int(iterations) < 2**62):
        raise InputError(f"iterations must be a whole number from 1, not {iterations!r}")
    if not (isinstance(threads, Integral) and 1 <= int(threads) <= MOST_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}")
    if floor is not None and not (isinstance(floor, Real) and 0 <= float(floor) <= 1):
        raise InputError(f"min_satisfaction must lie between 0 and 1, not {floor!r}")
