"""The command that shows how a table is read, and drafts its case file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hfvrp.cli.console import show_inspection
from hfvrp.cli.options import Columns, Matrix, Minutes, Overrides, Params
from hfvrp.io.casefile import SUFFIXES
from hfvrp.io.cases import locate, parameters_of, refuse_if_misread
from hfvrp.io.inputs import CaseInputs
from hfvrp.io.review import read_orders
from hfvrp.model.diagnosis import diagnose
from hfvrp.model.errors import InputError
from hfvrp.report.drafting import draft, guessed, questions
from hfvrp.report.inspection import summary

MOST_REASONS = 5


def inspect(
    case: Annotated[str, Argument(metavar="TABLE", help="A table of orders, or a case file.")],
    params: Params = None,
    overrides: Overrides = None,
    matrix: Matrix = None,
    minutes: Minutes = None,
    columns: Columns = None,
    out: Annotated[Path | None, Option(metavar="FILE.yml", help="Draft a case file here.")] = None,
) -> None:
    """Show how a table of orders is read, and what is in doubt."""
    inputs = CaseInputs.among(locals())
    if out and (out.exists() or out.suffix.lower() not in SUFFIXES):
        cause = "is there already, and is never overwritten" if out.exists() else "must end in .yml"
        raise InputError(f"--out: {out} {cause}")
    name, file, benchmark, own = locate(case)
    if out and (benchmark or own):
        raise InputError(f"{name} brings its own parameters, and needs no case file")
    if benchmark:
        loaded = inputs.load()
        return show_inspection(*summary(loaded.nodes, loaded.params), _verdict(inputs, []))
    file = file.with_files(matrix=matrix, minutes=minutes).with_lines({"columns": dict(inputs.columns)})
    orders = read_orders(file, parameters_of(file, own, name, params, inputs.overrides))
    advice = ["Add --out case.yml to draft a case file."] * (
        bool(questions(orders)) and not case.endswith(SUFFIXES)
    )
    if out:
        orders, guesses = guessed(orders)
        try:
            with out.open("x", encoding="utf-8") as new:
                new.write(draft(orders, guesses, out.parent, params))
        except OSError as error:
            raise InputError(f"--out: {out}: {error.strerror}") from None
        inputs = replace(inputs, case=str(out), columns={})
        counts = f"Guesses to check in it: {len(guesses)}. Open questions: {len(questions(orders))}."
        advice = [f"Wrote {out}, under which the table reads as above. {counts}"]
    return show_inspection(*summary(orders.nodes, orders.params), [*_verdict(inputs, orders.notes), *advice])


def _verdict(inputs: CaseInputs, notes: list[str]) -> list[str]:
    """The notes that the summary does not repeat, and what `solve` would say before it searches."""
    try:
        case = inputs.load()
        notes = list(case.notes)
        refuse_if_misread(case)
        reasons = "".join(f"\n  {reason}" for reason in diagnose(case)[:MOST_REASONS])
        verdict = f"It has no plan with this fleet:{reasons}" if reasons else "It is ready for hfvrp solve."
    except InputError as error:
        verdict = f"hfvrp solve would refuse it: {error}"
    return [*(note for note in notes if not note.startswith(("Read '", "Not used"))), verdict]
