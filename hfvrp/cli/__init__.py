"""The command line. Exit status: 0; 1 for an infeasible plan or none found; 2 for bad input."""

import atexit
import gc
import logging
import sys

import typer

from hfvrp.cli import book, plans
from hfvrp.model.errors import InputError

app = typer.Typer(
    help="Route a mixed fuel and electric fleet of refrigerated trucks.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(plans.solve)
app.command()(plans.evaluate)
app.command()(book.book)
app.command()(book.init)


def main() -> None:
    # Python would otherwise spend over a second on the compiler's many objects, most of it as it ends.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    log = logging.getLogger("hfvrp")  # It says when the solver is being compiled.
    log.setLevel(logging.INFO)
    log.handlers = [logging.StreamHandler()]
    try:
        app(prog_name="hfvrp")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
