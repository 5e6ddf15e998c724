"""Branch-and-price: the cheapest plan, with a bound that says how far from optimal it can be.

The bound holds for every plan whose routes leave as `dispatch.departure` says.
"""

from dataclasses import replace
from importlib import import_module

from hfvrp.kernel.problem import AT_BEST_TIME, Problem, pack
from hfvrp.kernel.tours import to_plan, to_tours
from hfvrp.model.case import Case
from hfvrp.model.evaluation import evaluate
from hfvrp.model.plan import Plan
from hfvrp.solvers import ALGORITHMS, DEFAULT_ALGORITHM
from hfvrp.solvers.branch_price.tree import CLOSE_ENOUGH, Tree
from hfvrp.solvers.task import OPTIMALITY_GAP, Outcome, Task

DEFAULT_SECONDS, MOST_CUSTOMERS = 60.0, 200
WARM_SHARE, WARM_ITERATIONS = 0.2, 250  # Of the time; for each customer.


def search(case: Case, task: Task) -> Outcome:
    problem = pack(case)
    if obstacle := _obstacle(problem):
        outcome = _default_search(case, task)
        outcome.notes.append(f"branch-price has no bound {obstacle}. The plan is from {DEFAULT_ALGORITHM}.")
        return outcome

    _compile(case)
    task.begin(seconds=DEFAULT_SECONDS)
    plans = _warm_start(case, task) if case.params.solver.branch_price.warm_start else []
    tree = Tree(case, problem, task)
    for plan in [*plans, *([task.start] if task.start else [])]:
        columns = tree.priced([(kind, tuple(path.tolist())) for kind, path in to_tours(case, plan)])
        tree.master.add(columns)
        tree.offer(columns)
    tree.grow()
    if tree.best:
        plans.append(to_plan(case, problem, [column.tour for column in tree.best]))
    return _outcome(case, task, tree, plans)


def _obstacle(problem: Problem) -> str:
    if problem.rules["departure"] == AT_BEST_TIME:
        return "under dispatch.departure: best; choose first_window or opening to get one"
    return f"for more than {MOST_CUSTOMERS} customers" if problem.rules["customers"] > MOST_CUSTOMERS else ""


def _default_search(case: Case, task: Task) -> Outcome:
    return import_module(ALGORITHMS[DEFAULT_ALGORITHM]).search(case, task)


def _compile(case: Case) -> None:
    """Run every kernel once, before the clock starts."""
    tiny = case.with_nodes(case.nodes.iloc[[case.depot.row, case.customers[0].row]])
    task = Task(iterations=1)
    task.begin()
    Tree(tiny, pack(tiny), task).grow()


def _warm_start(case: Case, task: Task) -> list[Plan]:
    seconds, iterations = task.seconds and WARM_SHARE * task.seconds, WARM_ITERATIONS * len(case.customers)
    warm = replace(task, seconds=seconds, iterations=iterations, wants_front=False, history=[], began=None)
    warm.on_progress = lambda share, cost: task.on_progress(0.0, cost)
    plans = _default_search(case, warm).plans
    task.began = warm.began  # Its search counts, and its compilation does not.
    return plans


def _outcome(case: Case, task: Task, tree: Tree, plans: list[Plan]) -> Outcome:
    if task.start:
        start = evaluate(case, task.start)
        is_acceptable = start.feasible and start.satisfaction >= task.min_satisfaction
        if is_acceptable and start.total_cost < tree.bound * (1 - CLOSE_ENOUGH):
            why = "the start plan gains by its own departure times, and the bound follows dispatch.departure"
            return Outcome(plans, None, [f"branch-price gives no bound: {why}."])
    notes = []
    if tree.closed < tree.cost * (1 - OPTIMALITY_GAP):
        if all(subproblem.prices_exactly for subproblem in tree.subproblems):
            notes.append("Pricing left a gap open. A larger solver.branch_price.labels may close it.")
        else:
            notes.append("Under charging.policy: planned the bound leaves charging out, so a gap may remain.")
    return Outcome(plans, tree.bound if tree.rounds else None, notes)
