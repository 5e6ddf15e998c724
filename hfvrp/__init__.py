"""Routing a mixed fuel and electric fleet of refrigerated trucks, after Gong et al. 2026.

case = hfvrp.load_case("r101-40", params="market")
result = hfvrp.solve(case, seconds=5)
hfvrp.evaluate(case, result.best).stops
"""

from hfvrp.io.cases import load_case
from hfvrp.io.plans import load_plan
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.evaluation import Evaluation, evaluate
from hfvrp.model.parameters import Parameters
from hfvrp.model.plan import Plan, Route
from hfvrp.model.result import Result
from hfvrp.model.terms import cost, rule
from hfvrp.report.output import save
from hfvrp.solvers.solve import solve

__all__ = [
    "Case",
    "Evaluation",
    "InputError",
    "Parameters",
    "Plan",
    "Result",
    "Route",
    "cost",
    "evaluate",
    "load_case",
    "load_plan",
    "rule",
    "save",
    "solve",
]
