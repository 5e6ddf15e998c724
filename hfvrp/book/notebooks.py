"""Which notebooks a book has, and which of them a build runs."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import yaml
from sphinx_external_toc.parsing import MalformedError, parse_toc_data

from hfvrp.io.bundled import COMPENDIUM
from hfvrp.io.text import read_text
from hfvrp.model.errors import InputError, suggest

CONFIG, CONTENTS = "_config.yml", "_toc.yml"
SOURCES = (CONFIG, CONTENTS, "book", "notebooks")


@dataclass(frozen=True)
class Notebook:
    """A chapter's source. The last four fields come from `hfvrp` in the notebook's metadata."""

    path: Path
    title: str
    parameters: tuple[str, ...]  # The names that its parameters cell sets.
    needs: tuple[str, ...] = ()  # Chapters whose tables it reads.
    paper_only: bool = False
    needs_coordinates: bool = False
    seconds: float = 0  # A rough guess. Long chapters start first.

    @property
    def name(self) -> str:
        return self.path.stem


def source_folder() -> Path:
    """The book in the current folder, as a clone or `hfvrp init` has it. Otherwise the package's own."""
    return Path.cwd() if all(Path(name).exists() for name in SOURCES) else COMPENDIUM


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: this should hold keys and their values")
    return content


def read_notebooks(source: Path) -> list[Notebook]:
    """The notebooks that the table of contents lists, in its order."""
    try:
        contents = parse_toc_data(read_yaml(source / CONTENTS))
    except (MalformedError, TypeError) as error:
        raise InputError(f"{source / CONTENTS}: {error}") from None
    paths = [source / f"{file.removesuffix('.ipynb')}.ipynb" for file in contents if _is_notebook(file)]
    for pattern in sorted(filter(_is_notebook, contents.globs())):
        paths += sorted(source.glob(f"{pattern.removesuffix('.ipynb')}.ipynb"))
    notebooks = [_read(path) for path in dict.fromkeys(paths)]
    try:
        TopologicalSorter({notebook.name: notebook.needs for notebook in notebooks}).prepare()
    except CycleError as error:
        raise InputError(f"these chapters need each other: {', '.join(error.args[1][1:])}") from None
    return notebooks


def with_dependents(notebooks: list[Notebook], only: Iterable[str]) -> list[Notebook]:
    """The chapters in `only`, and every chapter that reads their tables, directly or not."""
    chosen = {find(notebooks, wanted).name for wanted in only}
    while more := {each.name for each in notebooks if chosen.intersection(each.needs)} - chosen:
        chosen |= more
    return [notebook for notebook in notebooks if notebook.name in chosen]


def design(notebooks: list[Notebook], notebook: Notebook) -> str:
    """A hash of a chapter's code cells, and of those of the chapters that it needs."""
    cells = json.loads(read_text(notebook.path))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    code += [design(notebooks, each) for each in notebooks if each.name in notebook.needs]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()[:12]


def find(notebooks: list[Notebook], wanted: str) -> Notebook:
    """The chapter called 09-fleet is also fleet, 09, 9 and notebooks/09-fleet.ipynb."""
    by_name: dict[str, Notebook] = {}
    for notebook in notebooks:
        number, _, word = notebook.name.partition("-")
        by_name |= dict.fromkeys([notebook.name, word, number, number.lstrip("0")], notebook)
    if not wanted or Path(wanted).stem not in by_name:
        raise InputError(f"unknown chapter '{wanted}'. {suggest(wanted, (each.name for each in notebooks))}")
    return by_name[Path(wanted).stem]


def _is_notebook(file: str) -> bool:
    return file.startswith("notebooks/")


def _read(path: Path) -> Notebook:
    text = read_text(path)
    try:
        content = json.loads(text)
        cells, notes = content["cells"], content["metadata"].get("hfvrp", {})
        title = "".join(cells[0]["source"]).partition("\n")[0].lstrip("# ")
        tagged = [
            "".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ())
        ]
        names = tuple(re.findall(r"^(\w+) *[:=]", "\n".join(tagged), re.MULTILINE))
        notebook = Notebook(path, title, names, **notes | {"needs": tuple(notes.get("needs", ()))})
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: this is not a chapter's notebook ({error})") from None
    # Papermill would only warn, and the page would show a run with the wrong values.
    if not tagged:
        raise InputError(f"{path}: no cell has the tag 'parameters'")
    return notebook
