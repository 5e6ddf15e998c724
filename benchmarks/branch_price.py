"""Does branch-and-price tell the truth, and how soon?

    python -m benchmarks.branch_price [random optimum r101-40 ...]

A solve ends at its proof. Seconds include the warm start, and not compilation. The exit status is 1 if a
target is missed.
"""

import json
import math
import sys
from functools import partial

import hfvrp
from benchmarks.harness import arguments, measure
from tests.cases import EXAMPLES, example
from tests.enumeration import faults, optimum, rules_out_every_plan, varied_case

RANDOM_CASES = {3: 20, 5: 40, 6: 60, 7: 80, 8: 100}  # By number of customers.
TARGETS = {25: (60, 1e-6), 40: (300, 0.01)}  # By number of customers: seconds, and the gap to reach.
COLUMNS = ["check", "runs", "proved", "faults", "total_cost", "lower_bound", "gap", "seconds", "met"]


def against_enumeration(customers):
    """Proved: optimal, or impossible where enumeration finds no plan either."""
    proved = wrong = seconds = 0
    for seed in range(1000 * customers, 1000 * customers + RANDOM_CASES[customers]):
        case = varied_case(seed, customers)
        result, least = hfvrp.solve(case, "branch-price", iterations=5000), optimum(case)
        proved += result.optimal or rules_out_every_plan(result)
        seconds += result.seconds
        for fault in faults(result, least):
            print(f"seed {seed}: {fault}", file=sys.stderr)
            wrong += 1
    runs = RANDOM_CASES[customers]
    return {"runs": runs, "proved": proved, "faults": wrong, "seconds": seconds, "met": not wrong}


def known_optimum(name):
    expected = json.loads((EXAMPLES / name / "expected.json").read_text())["total_cost"]
    result = hfvrp.solve(example(name), "branch-price", seconds=60)
    return figures(result) | {
        "met": result.optimal and math.isclose(result.lower_bound, expected, rel_tol=1e-6)
    }


def built_in(name, customers, warm):
    case = hfvrp.load_case(name, overrides={"solver.branch_price.warm_start": warm})
    case = case.with_nodes(case.nodes.drop([node.row for node in case.customers[customers:]]))
    seconds, gap = TARGETS[customers]
    result = hfvrp.solve(case, "branch-price", seconds=seconds)
    return figures(result) | {"met": result.gap is not None and result.gap <= gap}


def figures(result):
    costs = {"total_cost": result.evaluation.total_cost, "lower_bound": result.lower_bound, "gap": result.gap}
    return {"runs": 1, "proved": int(result.optimal), **costs, "seconds": result.seconds}


CHECKS = {
    **{f"random cases of {size} customers": partial(against_enumeration, size) for size in RANDOM_CASES},
    **{name: partial(known_optimum, name) for name in ("optimum-1", "optimum-2", "optimum-3")},
    **{
        f"{name}; {size} customers; {start} start": partial(built_in, name, size, start == "warm")
        for size in TARGETS
        for name in ("r101-40", "c101-40")
        for start in ("warm", "cold")
    },
}


def run(name, check):
    return dict.fromkeys(COLUMNS) | {"check": name, **check()}


if __name__ == "__main__":
    jobs = {name: partial(run, name, check) for name, check in CHECKS.items()}
    table = measure("branch-price", arguments(__doc__), jobs)
    print(table.to_string(index=False, na_rep=""))
    sys.exit(0 if table["met"].all() else 1)
