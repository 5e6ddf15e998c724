"""The commands that build and fork the book."""

import os
import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from hfvrp.cli.console import progress_bar
from hfvrp.cli.options import CASE_HELP, Columns, Matrix, Minutes, Overrides, Params, Roads, Terms
from hfvrp.model.errors import InputError


def book(
    profile: Annotated[
        str | None,
        Option(
            metavar="quick|full", help="Search afresh. Default: the published run, or quick after a change."
        ),
    ] = None,
    case: Annotated[
        str | None, Option(metavar="NAME|FILE", help=f"{CASE_HELP} Default: the paper's.")
    ] = None,
    params: Params = None,
    overrides: Overrides = None,
    only: Annotated[
        list[str] | None, Option(metavar="CHAPTER", help="Run this chapter, and those that depend on it.")
    ] = None,
    matrix: Matrix = None,
    jobs: Annotated[int | None, Option(min=1, metavar="N", help="Cores to use. Default: all.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    check: Annotated[bool, Option("--check", help="Run afresh, and compare with data/results.")] = False,
    publish: Annotated[bool, Option("--publish", help="Write this run to data/results.")] = False,
    out: Annotated[Path, Option(metavar="DIR", help="The book goes to DIR/html.")] = Path("_build"),
    minutes: Minutes = None,
    roads: Roads = None,
    terms: Terms = None,
    columns: Columns = None,
) -> None:
    """Run the notebooks and build the book: the one in this folder, or else the package's own."""
    # The book's tools take a second to import, which the other commands should not pay.
    from hfvrp.book import build
    from hfvrp.book.execute import BuildError
    from hfvrp.book.notebooks import source_folder
    from hfvrp.study.runs.stored import StaleError

    source = source_folder()
    if publish and check:
        raise InputError("--publish would replace the results that --check compares with. Choose one.")
    if publish and source != Path.cwd():
        raise InputError("--publish needs a book in this folder: a clone, or one made by hfvrp init")
    about_orders = {"--matrix": matrix, "--minutes": minutes, "--roads": roads, "--column": columns}
    if not case and (given := [option for option, value in about_orders.items() if value]):
        raise InputError(f"{given[0]} needs --case, to say which orders it is about")
    as_published = not (profile or check or publish)
    request = build.Settings.among(locals())
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # As at Ctrl-C, the notebooks are ended too.
    try:
        with progress_bar("Starting") as progress:
            run = partial(
                build.build,
                source,
                request,
                out,
                only=only or (),
                jobs=jobs,
                scheduler=scheduler,
                check=check,
                publish=publish,
                progress=progress,
                finished=lambda chapter, seconds: print(f"{chapter:<20}{seconds:6.0f} s", file=sys.stderr),
            )
            try:
                differences = run(as_published=as_published)
            except StaleError as error:
                if os.environ.get("HFVRP_STRICT"):
                    raise BuildError(str(error)) from None
                print(
                    f"The published solves do not serve, so this is a quick run. In {error}", file=sys.stderr
                )
                differences = run()
    except BuildError as error:
        print(f"error: {error}", file=sys.stderr)
        raise Exit(1) from None
    print(f"The book is {out / 'html' / 'index.html'}")
    if check:
        print("\n".join(differences) or "Every checked number agrees with the published results.")
    raise Exit(1 if differences else 0)


def init(folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")]) -> None:
    """Lay out your own copy of the book, with a starter table and a commented parameter file."""
    from hfvrp.book.fork import PARAMS, TABLE, lay_out

    lay_out(folder)
    print(
        f"Your copy is in {folder}. There, edit {TABLE}, {PARAMS} or the notebooks, and run one of:\n"
        f"  hfvrp solve {TABLE} --params {PARAMS}         one plan for your orders\n"
        f"  hfvrp book --case {TABLE} --params {PARAMS}   the studies on your orders\n"
        "  hfvrp book                                         the studies on the paper's cases\n"
        "To ask a question of your own, start from notebooks/21-own-question.ipynb."
    )
