"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

CASE_HELP = "A built-in case, a table of orders, a case file, or a benchmark file."

Params = Annotated[
    str | None, Option(metavar="NAME|FILE", help="A named set such as market, or a YAML file.")
]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one parameter. Repeat for more.")
]
Matrix = Annotated[Path | None, Option(metavar="FILE", help="Road km from each place to each other.")]
Minutes = Annotated[Path | None, Option(metavar="FILE", help="Driving minutes of each leg at top speed.")]
Roads = Annotated[Path | None, Option(metavar="FILE", help="The name of each leg's speed curve.")]
Terms = Annotated[
    Path | None, Option(metavar="FILE.py", help="Your own costs and rules. The file is run as Python.")
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column", metavar="NAME=HEADER", help="Say which column is which, or NAME=none. Repeat for more."
    ),
]
