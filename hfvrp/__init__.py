"""Routing a mixed fuel and electric fleet of refrigerated trucks, after Gong et al. 2026.

case = hfvrp.load_case("r101-40", params="market")
result = hfvrp.solve(case, seconds=5)
hfvrp.evaluate(case, result.best).stops
"""

from importlib import import_module
from typing import Any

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
    "compare",
    "cost",
    "evaluate",
    "export",
    "load_case",
    "load_plan",
    "rule",
    "save",
    "solve",
    "sweep",
    "vary",
]

# Loaded on first use, since they bring in plotting, statistics and parallel runs.
_STUDIES = {
    "sweep": "runs.what_if",
    "compare": "runs.what_if",
    "vary": "runs.variations",
    "export": "pages.export",
}


def __getattr__(name: str) -> Any:
    if name not in _STUDIES:
        raise AttributeError(f"module 'hfvrp' has no attribute '{name}'")
    return getattr(import_module(f"hfvrp.study.{_STUDIES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_STUDIES]
