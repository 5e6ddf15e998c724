"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

CASE_HELP = "A built-in case, a table of orders, or a benchmark file."

Params = Annotated[
    str | None, Option(metavar="NAME|FILE", help="A named set such as market, or a YAML file.")
]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one parameter. Repeat for more.")
]
Matrix = Annotated[Path | None, Option(metavar="FILE", help="Road distances in km, labelled by id.")]
