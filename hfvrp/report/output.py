"""Everything that `--out` writes."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hfvrp.model.case import Case
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.result import Result
from hfvrp.report.folder import check_folder, write_folder
from hfvrp.report.page import report
from hfvrp.report.schedule import as_csv, left_out, named_routes, schedule, to_csv, to_geojson, to_xlsx

Inputs = Iterable[str | Path | None]
FILES = ("plan.json", "schedule.csv", "schedule.xlsx", "report.html")
MAP_FILE, LEFT_OUT_FILE = "routes.geojson", "unserved.csv"


def save(
    folder: str | Path,
    case: Case,
    outcome: Result | Evaluation,
    start: Evaluation | None = None,
    inputs: Inputs = (),
) -> list[Path]:
    """Write the plan, its schedule and a report that compares it with `start`. Returns the files.

    Only unchanged files of an earlier call are replaced, and never one of `inputs`.
    """
    evaluation = outcome.evaluation if isinstance(outcome, Result) else outcome
    routes = schedule(case, evaluation, outcome.replanned if isinstance(outcome, Result) else None)
    contents = (
        _json(summary(outcome, start)),
        to_csv(case, routes),
        to_xlsx(case, evaluation, routes),
        report(case, outcome, start).encode(),
    )
    geojson = _json(to_geojson(case, evaluation, routes)) if _is_geographic(case) else None
    unserved = as_csv(left_out(case, evaluation)) if case.has_prizes else None
    files = dict(zip(FILES, contents, strict=True)) | {MAP_FILE: geojson, LEFT_OUT_FILE: unserved}
    return write_folder(Path(folder), files, list(inputs))


def check_can_save(folder: Path, case: Case, inputs: Inputs) -> None:
    """Refuse before a long search what `save` would refuse after it."""
    check_folder(
        folder, [*FILES, *[MAP_FILE] * _is_geographic(case), *[LEFT_OUT_FILE] * case.has_prizes], inputs
    )


def summary(outcome: Result | Evaluation, start: Evaluation | None = None) -> dict[str, Any]:
    """The object of `--json` and plan.json. There is no saving without a new plan."""
    new = outcome.evaluation if isinstance(outcome, Result) else outcome
    content = outcome.to_dict() | {"routes": named_routes(new)}
    if start is None:
        return content
    saving = start.total_cost - new.total_cost if new.feasible else None
    return content | {"start": start.to_dict() | {"routes": named_routes(start)}, "saving": saving}


def _is_geographic(case: Case) -> bool:
    return "lon" in case.nodes and "lat" in case.nodes


def _json(content: dict[str, Any]) -> bytes:
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False).encode(
        "utf-8", "backslashreplace"
    )
