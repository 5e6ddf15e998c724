"""Routing a mixed fuel and electric fleet of refrigerated trucks, after Gong et al. 2026.

case = hfvrp.load_case("r101-40", params="market")
result = hfvrp.solve(case, seconds=5)
hfvrp.evaluate(case, result.best).stops
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # For editors and mypy.
    from hfvrp.io.cases import load_case
    from hfvrp.io.plans import load_plan
    from hfvrp.model.case import Case
    from hfvrp.model.errors import InputError
    from hfvrp.model.evaluation import Evaluation, evaluate
    from hfvrp.model.parameters import Parameters
    from hfvrp.model.plan import Plan, Route
    from hfvrp.model.result import Result
    from hfvrp.model.terms import cost, law, plan_cost, plan_rule, rule
    from hfvrp.report.output import save
    from hfvrp.solvers.own import algorithm
    from hfvrp.solvers.replanning import replan
    from hfvrp.solvers.solve import solve
    from hfvrp.solvers.tools import decode, insert, price, remove

# Each name is loaded on first use, so that the command line is ready for Ctrl-C before any library loads.
_MODULES = {
    "Case": "model.case",
    "Evaluation": "model.evaluation",
    "InputError": "model.errors",
    "Parameters": "model.parameters",
    "Plan": "model.plan",
    "Result": "model.result",
    "Route": "model.plan",
    "algorithm": "solvers.own",
    "compare": "study.runs.what_if",
    "cost": "model.terms",
    "decode": "solvers.tools",
    "evaluate": "model.evaluation",
    "export": "study.pages.export",
    "insert": "solvers.tools",
    "law": "model.terms",
    "load_case": "io.cases",
    "load_plan": "io.plans",
    "plan_cost": "model.terms",
    "plan_rule": "model.terms",
    "price": "solvers.tools",
    "remove": "solvers.tools",
    "replan": "solvers.replanning",
    "rule": "model.terms",
    "save": "report.output",
    "solve": "solvers.solve",
    "sweep": "study.runs.what_if",
    "vary": "study.runs.variations",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'hfvrp' has no attribute '{name}'")
    return getattr(import_module(f"hfvrp.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_MODULES]
