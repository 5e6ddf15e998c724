"""The commands that make and check plans."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import hfvrp
from hfvrp.cli.console import search_progress, show_evaluation, show_notes, show_result
from hfvrp.cli.options import CASE_HELP, Columns, Matrix, Minutes, Overrides, Params, Roads, Terms
from hfvrp.io.cases import DEFAULT_CASE, refuse_if_misread
from hfvrp.io.cells import clock_time
from hfvrp.io.inputs import CaseInputs
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.result import Result
from hfvrp.model.units import clock
from hfvrp.report.output import Inputs, check_can_save, summary
from hfvrp.solvers import ALGORITHMS, DEFAULT_ALGORITHM

Out = Annotated[Path | None, Option(metavar="DIR", help="Write the plan, schedule and report here.")]
Seed = Annotated[int, Option(help="With --iterations, the same seed gives the same result.")]
Seconds = Annotated[float | None, Option(help="Search for this long.")]
Iterations = Annotated[int | None, Option(help="Search for this many iterations or generations.")]
Threads = Annotated[int, Option(help="Cores to search on.")]
Objective = Annotated[str, Option(metavar="front|cost", help="Every trade-off, or cost alone.")]
MinSatisfaction = Annotated[float | None, Option(help="Accept only plans at or above this.")]
AsJson = Annotated[bool, Option("--json", help="Write one JSON object to standard output.")]


def solve(
    case: Annotated[str, Argument(help=CASE_HELP)] = DEFAULT_CASE,
    params: Params = None,
    overrides: Overrides = None,
    matrix: Matrix = None,
    minutes: Minutes = None,
    roads: Roads = None,
    terms: Terms = None,
    columns: Columns = None,
    algorithm: Annotated[str, Option(metavar="NAME", help=", ".join(ALGORITHMS))] = DEFAULT_ALGORITHM,
    seed: Seed = 1,
    seconds: Seconds = None,
    iterations: Iterations = None,
    threads: Threads = 1,
    objective: Objective = "front",
    min_satisfaction: MinSatisfaction = None,
    start: Annotated[
        Path | None, Option(metavar="PLAN", help="Improve on this plan, and compare with it.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest plan, and the plans that trade cost for satisfaction."""
    inputs, search = CaseInputs.among(locals()), _search_options(locals())
    loaded = inputs.load()
    refuse_if_misread(loaded)
    show_notes(loaded.notes)
    first = None if start is None else hfvrp.load_plan(start, loaded)
    kept: Inputs = (*inputs.files, start)
    if out is not None:
        check_can_save(out, loaded, kept)
    with search_progress() as progress:
        result = hfvrp.solve(loaded, algorithm, start=first, progress=progress, **search)
    _finish(loaded, result, None if first is None else hfvrp.evaluate(loaded, first), out, kept, as_json)


def replan(
    case: Annotated[str, Argument(help="The case as it is known now.")],
    plan: Annotated[Path, Argument(help="The plan that is being driven.")],
    now: Annotated[str, Option(metavar="TIME", help="The time of day, such as 10:30.")],
    params: Params = None,
    overrides: Overrides = None,
    matrix: Matrix = None,
    minutes: Minutes = None,
    roads: Roads = None,
    terms: Terms = None,
    columns: Columns = None,
    seed: Seed = 1,
    seconds: Seconds = None,
    iterations: Iterations = None,
    threads: Threads = 1,
    objective: Objective = "cost",
    min_satisfaction: MinSatisfaction = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Keep what has happened, and plan the rest of the day again."""
    inputs, search = CaseInputs.among(locals()), _search_options(locals())
    time, loaded = _time_of_day(now), inputs.load()
    show_notes(loaded.notes)
    driven = hfvrp.load_plan(plan, loaded, check=False)
    if any(route.stops and route.depart is None for route in driven.routes):
        doubt = (
            f"Warning: where {plan.name} gives no depart, a route is taken to leave by dispatch.departure."
        )
        show_notes((f"{doubt} The plan.json of solve has the departures.",))
    kept: Inputs = (*inputs.files, plan)
    if out is not None:
        check_can_save(out, loaded, kept)
    with search_progress() as progress:
        result = hfvrp.replan(loaded, driven, time, progress=progress, **search)
    _finish(loaded, result, None, out, kept, as_json)


def _time_of_day(now: str) -> float:
    if (time := clock_time(now)) and time[0] is None:
        return time[1]
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", now.strip()):
        raise InputError(f"--now: '{now:.40}' is not a time of day, such as 10:30")
    show_notes((f"Read --now {now} as minutes after midnight, which is {clock(float(now))}.",))
    return float(now)


def _search_options(given: dict[str, Any]) -> dict[str, Any]:
    names = ("seed", "seconds", "iterations", "threads", "objective", "min_satisfaction")
    return {name: given[name] for name in names}


def _finish(
    case: Case, result: Result, given: Evaluation | None, out: Path | None, kept: Inputs, as_json: bool
) -> None:
    if as_json:
        _print_json(summary(result, given))
    else:
        show_result(result, given)
    show_notes(result.notes)
    if out is not None:
        _mention(hfvrp.save(out, case, result, given, kept))
    raise Exit(0 if result.found else 1)


def evaluate(
    case: Annotated[str, Argument(help=CASE_HELP)],
    plan: Annotated[Path, Argument(help="A plan file.")],
    params: Params = None,
    overrides: Overrides = None,
    matrix: Matrix = None,
    minutes: Minutes = None,
    roads: Roads = None,
    terms: Terms = None,
    columns: Columns = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Price a plan, and list the rules that it breaks."""
    inputs = CaseInputs.among(locals())
    loaded = inputs.load()
    show_notes(loaded.notes)
    evaluation = hfvrp.evaluate(loaded, hfvrp.load_plan(plan, loaded))
    kept: Inputs = (*inputs.files, plan)
    if out is not None:
        check_can_save(out, loaded, kept)
    if as_json:
        _print_json(summary(evaluation))
    else:
        show_evaluation(evaluation)
    if out is not None:
        _mention(hfvrp.save(out, loaded, evaluation, inputs=kept))
    raise Exit(0 if evaluation.feasible else 1)


def _mention(files: list[Path]) -> None:
    show_notes((f"Wrote {', '.join(file.name for file in files)} to {files[0].parent}.",))


def _print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))
