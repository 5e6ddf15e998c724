"""Lay out a working copy of the book, with a table and a parameter file to start from."""

import json
import shutil
from pathlib import Path

from hfvrp.book.notebooks import SOURCES
from hfvrp.io.bundled import COMPENDIUM, DATA
from hfvrp.model.errors import InputError
from hfvrp.model.parameters import Parameters
from hfvrp.study.pages.published import PUBLISHED

TABLE, PARAMS = "orders.csv", "params.yml"


def lay_out(folder: Path) -> None:
    """Fill `folder`. It may exist, but nothing in it is replaced."""
    copies = {name: COMPENDIUM / name for name in (*SOURCES, str(PUBLISHED)) if (COMPENDIUM / name).exists()}
    copies[TABLE] = DATA / "starter" / TABLE
    if taken := [name for name in (*copies, PARAMS) if (folder / name).exists()]:
        raise InputError(f"{folder} already has {', '.join(taken)}. Choose a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, original in copies.items():
            if original.is_dir():
                shutil.copytree(original, folder / name, ignore=shutil.ignore_patterns(".*", "_build"))
            else:
                shutil.copyfile(original, folder / name)
        (folder / PARAMS).write_text(commented(Parameters()), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None


def commented(params: Parameters) -> str:
    """The model's parameters as YAML, each with its meaning and unit."""
    lines = [
        f"# The default parameters. Edit them, and run: hfvrp book --case {TABLE} --params {PARAMS}",
        "# A key that you delete keeps its default, but vehicles and speed_kmh are each replaced as a whole.",
        "# null means that a value is not set.",
    ]
    opened: set[tuple[str, ...]] = set()
    for row in params.describe(unset=True):
        *sections, key = row["key"].split(".")
        if sections[:1] == ["solver"] or row["value"] == {}:
            continue
        lines += [] if tuple(sections[:1]) in opened else [""]
        for depth, section in enumerate(sections):
            if (path := tuple(sections[: depth + 1])) not in opened:
                opened.add(path)
                lines.append(f"{'  ' * depth}{section}:")
        # YAML wants a point in a number with an exponent.
        value = f"{row['value']:.10f}".rstrip("0").rstrip(".") if isinstance(row["value"], float) else None
        entry = f"{'  ' * len(sections)}{key}: {value or json.dumps(row['value'])}"
        lines.append(f"{entry:<32}  # {row['description']}" + (f" ({row['unit']})" if row["unit"] else ""))
    return "\n".join(lines) + "\n"
