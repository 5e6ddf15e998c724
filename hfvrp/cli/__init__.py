"""The command line. Exit status: 0; 1 for an infeasible plan or none found; 2 for bad input or output."""

import atexit
import gc
import logging
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from hfvrp.cli import book, inspect, plans
from hfvrp.cli.streams import deferring_failures
from hfvrp.model.errors import InputError

app = typer.Typer(
    help="Route a mixed fuel and electric fleet of refrigerated trucks.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(inspect.inspect)
app.command()(plans.solve)
app.command()(plans.evaluate)
app.command()(plans.replan)
app.command()(book.book)
app.command()(book.init)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hfvrp {version('hfvrp')}")
        raise typer.Exit


@app.callback()
def _common_options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    # Python would otherwise spend over a second on the compiler's many objects, most of it as it ends.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    log = logging.getLogger("hfvrp")  # It says when the solver is being compiled.
    log.setLevel(logging.INFO)
    with deferring_failures():
        log.handlers = [logging.StreamHandler()]
        try:
            app(prog_name="hfvrp")
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            if "In a case file" in str(error):
                print("To draft a case file, run: hfvrp inspect TABLE --out case.yml", file=sys.stderr)
            sys.exit(2)
