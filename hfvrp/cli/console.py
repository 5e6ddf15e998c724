"""What the commands show in a terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from hfvrp.model.evaluation import Evaluation
from hfvrp.model.result import Result
from hfvrp.report.rounds import day_lines

MOST_ROWS, MOST_LATE = 40, 5


def _console(stderr: bool = False) -> Console:
    # Names come from users' files, and must not be read as markup.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[..., None]]:
    """A bar on standard error. Yields `update(share, description=None)`."""
    console = _console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, TimeElapsedColumn(), console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        job = bar.add_task(description, total=None)
        yield lambda share, description=None: bar.update(
            job, total=1, completed=share, description=description
        )


@contextmanager
def search_progress() -> Iterator[Callable[[float, float], None]]:
    with progress_bar("Preparing") as update:
        yield lambda share, cost: update(share, "Searching" if math.isnan(cost) else f"Best {cost:,.2f}")


def show_evaluation(evaluation: Evaluation) -> None:
    console, overview = _console(), evaluation.overview
    if len(set(depots := [trip.visits[0].node.id for trip in evaluation.trips])) > 1:
        overview.insert(2, "depot", depots)
    routes = Table(*overview.columns, box=None)
    routes.columns[-1].overflow = "fold"
    for row in overview.head(MOST_ROWS).round(1).itertuples(index=False):
        routes.add_row(*map(str, row))
    console.print(routes)
    _mention_the_rest(len(evaluation.trips), "routes")
    for line in (lines := day_lines(evaluation))[:MOST_ROWS]:
        console.print(line, soft_wrap=True)
    _mention_the_rest(len(lines), "rounds")
    console.print()
    width = max(14, *map(len, evaluation.costs))
    for key, cost in evaluation.costs.items():
        console.print(f" {key:<{width}}{cost:>14,.2f}")
    mark = "" if evaluation.feasible else "  INFEASIBLE"
    console.print(f" {'total':<{width}}{evaluation.total_cost:>14,.2f} yuan{mark}", style="bold")
    console.print(f"\nSatisfaction {_figures(evaluation)}")
    _show_late(evaluation)
    _show_violations(evaluation)


def show_result(result: Result, start: Evaluation | None = None) -> None:
    console = _console()
    if result.evaluation.trips or result.found:
        show_evaluation(result.evaluation)
    for line in result.remarks():
        console.print(line, soft_wrap=True)
    if start is None:
        return
    mark = "" if start.feasible else " and is INFEASIBLE"
    console.print(
        f"\nThe given plan costs {start.total_cost:,.2f} yuan{mark}: satisfaction {_figures(start)}",
        soft_wrap=True,
    )
    _show_violations(start)
    if result.evaluation.feasible:
        saving = start.total_cost - result.evaluation.total_cost
        share = f" ({abs(saving) / start.total_cost:.1%})" if start.total_cost else ""
        console.print(
            f"The new plan {'saves' if saving >= 0 else 'adds'} {abs(saving):,.2f} yuan{share}.", style="bold"
        )


def _figures(evaluation: Evaluation) -> str:
    return (
        f"{evaluation.satisfaction:.4f}, {evaluation.distance_km:,.1f} km, {evaluation.co2_kg:,.1f} kg CO2."
    )


def _show_late(evaluation: Evaluation) -> None:
    late = [visit for trip in evaluation.trips for visit in trip.deliveries if visit.late > 0]
    late.sort(key=lambda visit: -visit.late)
    if late:
        named = ", ".join(f"{visit.node.id} by {visit.late:.1f} min" for visit in late[:MOST_LATE])
        more = f", and {len(late) - MOST_LATE} more" if len(late) > MOST_LATE else ""
        _console().print(f"Late: {named}{more}.", soft_wrap=True)


def _show_violations(evaluation: Evaluation) -> None:
    for kind, message in evaluation.violations[:MOST_ROWS]:
        _console().print(f"{kind}: {message}", style="red", soft_wrap=True)
    _mention_the_rest(len(evaluation.violations), "violations")


def show_inspection(lines: list[str], columns: pd.DataFrame, remarks: list[str]) -> None:
    console, table = _console(), Table(*columns, box=None)
    for column in table.columns:
        column.overflow = "fold"
    for row in columns.itertuples(index=False):
        table.add_row(*row)
    console.print("\n".join(lines), end="\n\n", soft_wrap=True)
    if table.rows:
        console.print(table, "")
    console.print("\n".join(remarks), soft_wrap=True)


def show_notes(notes: tuple[str, ...]) -> None:
    for note in notes:
        _console(stderr=True).print(
            note, style="yellow" if note.startswith("Warning") else "", soft_wrap=True
        )


def _mention_the_rest(count: int, what: str) -> None:
    if count > MOST_ROWS:
        _console().print(f" and {count - MOST_ROWS} more {what}; --json lists them all")
