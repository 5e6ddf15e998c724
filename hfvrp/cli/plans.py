"""The commands that make and check plans."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import hfvrp
from hfvrp.cli.console import search_progress, show_evaluation, show_notes, show_result
from hfvrp.cli.options import CASE_HELP, Columns, Matrix, Minutes, Overrides, Params, Roads, Terms
from hfvrp.io.cases import DEFAULT_CASE, refuse_if_misread
from hfvrp.io.inputs import CaseInputs
from hfvrp.report.output import Inputs, check_can_save, summary
from hfvrp.solvers import ALGORITHMS, DEFAULT_ALGORITHM

Out = Annotated[Path | None, Option(metavar="DIR", help="Write the plan, schedule and report here.")]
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
    seed: Annotated[int, Option(help="With --iterations, the same seed gives the same result.")] = 1,
    seconds: Annotated[float | None, Option(help="Search for this long.")] = None,
    iterations: Annotated[int | None, Option(help="Search for this many iterations or generations.")] = None,
    threads: Annotated[int, Option(help="Cores to search on.")] = 1,
    objective: Annotated[str, Option(metavar="front|cost", help="Every trade-off, or cost alone.")] = "front",
    min_satisfaction: Annotated[float | None, Option(help="Accept only plans at or above this.")] = None,
    start: Annotated[
        Path | None, Option(metavar="PLAN", help="Improve on this plan, and compare with it.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest plan, and the plans that trade cost for satisfaction."""
    inputs = CaseInputs.among(locals())
    loaded = inputs.load()
    refuse_if_misread(loaded)
    show_notes(loaded.notes)
    first = None if start is None else hfvrp.load_plan(start, loaded)
    kept: Inputs = (*inputs.files, start)
    if out is not None:
        check_can_save(out, loaded, kept)
    with search_progress() as progress:
        result = hfvrp.solve(
            loaded,
            algorithm,
            seed=seed,
            seconds=seconds,
            iterations=iterations,
            threads=threads,
            objective=objective,
            min_satisfaction=min_satisfaction,
            start=first,
            progress=progress,
        )
    given = None if first is None else hfvrp.evaluate(loaded, first)
    if as_json:
        _print_json(summary(result, given))
    else:
        show_result(result, given)
    show_notes(result.notes)
    if out is not None:
        _mention(hfvrp.save(out, loaded, result, given, kept))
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
