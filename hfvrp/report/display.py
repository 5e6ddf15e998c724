"""How cases and results look in JupyterLab."""

from collections.abc import Sequence
from html import escape

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.result import Result
from hfvrp.report.inspection import summary
from hfvrp.report.rounds import day_lines

MOST_ROWS = 20


def install() -> None:
    """Give the model's classes the method that JupyterLab calls, so that the model itself has no HTML."""
    for shown, html in ((Case, _case), (Evaluation, _evaluation), (Result, _result)):
        setattr(shown, "_repr_html_", html)  # noqa: B010  mypy allows no new attribute.


def _case(case: Case) -> str:
    vehicles = case.params.vehicles.items()
    fleet = pd.DataFrame(
        [{"vehicle": name, **each.model_dump(exclude_defaults=True)} for name, each in vehicles]
    )
    terms = [f"Your terms: {', '.join(term.name for term in case.terms)}."] if case.terms else []
    lines, columns = summary(case.nodes, case.params)
    tables = _table(columns) * bool(len(columns)) + _table(fleet) + _table(case.nodes, 3)
    return _paragraphs([repr(case)[1:-1], *lines, *case.notes, *terms]) + tables


def _evaluation(evaluation: Evaluation) -> str:
    lines = [f"{repr(evaluation)[1:-1]}, {evaluation.co2_kg:.1f} kg CO₂"]
    lines += [*(message for _, message in evaluation.violations), *day_lines(evaluation)]
    return _paragraphs(lines) + _table(pd.DataFrame([evaluation.costs])) + _table(evaluation.overview, 1)


def _result(result: Result) -> str:
    plan = _evaluation(result.evaluation) if result.evaluation.trips or result.found else ""
    front = _table(result.front[["total_cost", "satisfaction"]], 4) if len(result.front) > 1 else ""
    return _paragraphs(result.notes) + plan + _paragraphs(result.remarks()) + front


def _paragraphs(lines: Sequence[str]) -> str:
    more = [f"And {len(lines) - MOST_ROWS} more."] if len(lines) > MOST_ROWS else []
    return _without_maths("".join(f"<p>{escape(line)}</p>" for line in [*lines[:MOST_ROWS], *more]))


def _table(rows: pd.DataFrame, digits: int = 2) -> str:
    numbers = f"{{:,.{digits}f}}".format
    return _without_maths(rows.to_html(index=False, max_rows=MOST_ROWS, na_rep="", float_format=numbers))


def _without_maths(html: str) -> str:
    """MathJax would typeset a name such as $x$, but it does not look across elements."""
    return html.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
