"""Branch-and-price: the cheapest plan, with a bound that says how far from optimal it can be.

Labels price routes for a relaxed vehicle, which never charges and knows no terms. Every route that might pay
at those prices is then evaluated in full. So the bound holds under any term, and small cases are proved.
"""

import math
from dataclasses import replace
from importlib import import_module

from hfvrp.kernel.problem import AT_BEST_TIME, Problem, pack
from hfvrp.kernel.signals import Signals
from hfvrp.kernel.tours import Planner
from hfvrp.model.case import Case
from hfvrp.model.evaluation import evaluate
from hfvrp.model.plan import Plan
from hfvrp.model.tours import Tours, to_tours
from hfvrp.solvers import ALGORITHMS, DEFAULT_ALGORITHM
from hfvrp.solvers.branch_price.tree import CLOSE_ENOUGH, Tree
from hfvrp.solvers.choice import kernel_serves
from hfvrp.solvers.task import OPTIMALITY_GAP, Outcome, Task

DEFAULT_SECONDS, MOST_CUSTOMERS = 60.0, 200
WARM_SHARE, WARM_ITERATIONS = 0.2, 250  # Of the time; for each customer.


def search(case: Case, task: Task) -> Outcome:
    problem = pack(case)
    if obstacle := _obstacle(problem, task):
        outcome = _default_search(case, task)
        outcome.notes.append(f"branch-price has no bound {obstacle}. The plan is from {DEFAULT_ALGORITHM}.")
        return outcome

    planner = Planner(problem, task.signals)
    _compile(case, task.signals)
    task.begin(seconds=DEFAULT_SECONDS)
    plans = _warm_start(case, task) if case.params.solver.branch_price.warm_start else []
    tree = Tree(problem, task)
    for plan in [*plans, *([task.start] if task.start else [])]:
        columns = tree.priced([(each, tuple(own.tolist())) for each, own in to_tours(case, plan).routes()])
        tree.master.add(columns)
        tree.offer(columns)
    tree.grow()
    if tree.best:
        plans.append(planner.plan(Tours.of(column.tour for column in tree.best)))
    return _outcome(problem, task, tree, plans)


def _obstacle(problem: Problem, task: Task) -> str:
    if not kernel_serves(problem.case, task):
        return f"here, since its proof holds only for the built-in model, and {task.why_plain}"
    case = problem.case
    has_fees = any(not math.isnan(case.node[name].fee_per_kwh) for name in case.plugs)
    if problem.params["has_rounds"] or case.has_prizes or has_fees or problem.steps.shape[1] > 1:
        return (
            "here, since its proof covers neither reloads, releases, prizes, curves nor a charger's own fee"
        )
    if problem.params["departure"] == AT_BEST_TIME:
        return "where departures are chosen; set dispatch.departure to first_window or opening to get one"
    return f"for more than {MOST_CUSTOMERS} customers" if problem.params["customers"] > MOST_CUSTOMERS else ""


def _default_search(case: Case, task: Task) -> Outcome:
    return import_module(ALGORITHMS[DEFAULT_ALGORITHM]).search(case, task)


def _compile(case: Case, signals: Signals) -> None:
    """Run every kernel once, before the clock starts."""
    tiny = case.with_nodes(case.nodes.iloc[[node.row for node in (*case.depots, case.customers[0])]])
    task = Task(iterations=1, signals=signals, why_plain="")
    task.begin()
    Tree(pack(tiny), task).grow()
    if case.params.solver.branch_price.warm_start:
        _default_search(tiny, task)


def _warm_start(case: Case, task: Task) -> list[Plan]:
    seconds, iterations = task.seconds and WARM_SHARE * task.seconds, WARM_ITERATIONS * len(case.customers)
    warm = replace(task, seconds=seconds, iterations=iterations, wants_front=False, history=[], began=None)
    warm.on_progress = lambda share, cost: task.on_progress(0.0, cost)
    return _default_search(case, warm).plans


def _outcome(problem: Problem, task: Task, tree: Tree, plans: list[Plan]) -> Outcome:
    case = problem.case
    if task.start:
        start = evaluate(case, task.start)
        is_acceptable = start.feasible and start.satisfaction >= task.min_satisfaction
        if is_acceptable and start.total_cost + CLOSE_ENOUGH * abs(start.total_cost) < tree.bound:
            why = "the start plan gains by its own departure times, and the bound follows dispatch.departure"
            return Outcome(plans, None, [f"branch-price gives no bound: {why}."])
    notes = []
    if tree.closed < tree.cost - OPTIMALITY_GAP * abs(tree.cost):
        if all(subproblem.prices_exactly for subproblem in tree.subproblems):
            notes.append("Pricing left a gap open. A larger solver.branch_price.labels may close it.")
        else:
            notes.append("Under charging.policy: planned the bound leaves charging out, so a gap may remain.")
    return Outcome(plans, tree.bound if tree.rounds else None, notes, _assumptions(problem, task, tree))


def _assumptions(problem: Problem, task: Task, tree: Tree) -> list[str]:
    """Each continues "among plans that ..."."""
    case, assumes = problem.case, []
    if not problem.params["time_is_free"]:
        assumes.append(f"leave as dispatch.departure={case.params.dispatch.departure} says")
    if task.min_satisfaction:
        assumes.append(f"reach a satisfaction of {task.min_satisfaction:g}")
    # The search ends at a ceiling on cost, which only terms or endless charging could pass.
    may_pass = problem.vehicles["plans_chargers"].any() or any(not term.is_rule for term in case.arguments)
    if not tree.best and tree.bound > tree.ceiling and may_pass:
        assumes.append(f"cost less than {tree.cutoff:,.0f} yuan")
    return assumes
