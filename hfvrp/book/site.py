"""Lay the prose and the executed notebooks out as a Jupyter Book, and turn that into HTML."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat.v4 import new_markdown_cell, new_notebook

from hfvrp.book.execute import ONE_THREAD, BuildError
from hfvrp.book.notebooks import CONFIG, CONTENTS, Notebook, read_yaml
from hfvrp.study.prose import literal

LEVELS = ("parts", "chapters", "sections")  # The keys of the contents that list entries.
JUPYTER_BOOK = (sys.executable, "-c", "from jupyter_book.cli.main import main; main()")


def write_site(source: Path, out: Path, notebooks: list[Notebook], runs: Mapping[str, Any]) -> None:
    """Make OUT/html, with warnings as errors. The last book stays until the new one is whole."""
    stage = out / "staged"
    shutil.rmtree(stage, ignore_errors=True)
    shutil.copytree(source / "book", stage / "book")
    (stage / "notebooks").mkdir()
    for unlisted in set(source.glob("notebooks/[!.]*.ipynb")) - {notebook.path for notebook in notebooks}:
        nbformat.write(_stand_in(literal(unlisted.stem)), stage / "notebooks" / unlisted.name)
    for notebook in notebooks:
        page = _page(notebook, out, runs) if notebook.name in runs else _stand_in(notebook.title)
        nbformat.write(page, stage / "notebooks" / notebook.path.name)

    config, contents = read_yaml(source / CONFIG), read_yaml(source / CONTENTS)
    config["execute"] = config.get("execute", {}) | {"execute_notebooks": "off"}
    config["execute"]["stderr_output"] = _on_stderr(config["execute"].get("stderr_output", "show"))
    absent = {f"notebooks/{notebook.name}" for notebook in notebooks if notebook.name not in runs}
    contents = _without(absent, contents)
    for name, content in {CONFIG: config, CONTENTS: contents}.items():
        (stage / name).write_text(yaml.safe_dump(content), encoding="utf-8")

    command = [*JUPYTER_BOOK, "build", str(stage), "-W", "-n", "--keep-going", "-q"]
    environment = os.environ | ONE_THREAD | {"HFVRP_OUT": str(out), "PYTHONUTF8": "1"}
    built = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if built.returncode:
        faults = re.sub(r"\x1b\[[\d;]*m|Traceback \(most recent call last\):\n(?: .*\n)*", "", built.stderr)
        faults = faults.partition("\nRuntimeError")[0].replace(f"{stage}{os.sep}", "")
        raise BuildError(f"the pages did not build:\n{faults.strip()}")
    shutil.rmtree(out / "html", ignore_errors=True)
    (stage / "_build" / "html").rename(out / "html")
    shutil.rmtree(stage)


def _on_stderr(configured: str) -> str:
    """A library's warning in a cell fails the book only under HFVRP_STRICT, which the project's CI sets."""
    if os.environ.get("HFVRP_STRICT"):
        return "warn"
    return "remove" if configured.startswith("remove") else "show"


def _without(absent: set[str], entry: dict[str, Any]) -> dict[str, Any]:
    """An entry of the contents without these files, at any depth. What stood under one takes its place."""
    kept = {key: value for key, value in entry.items() if key not in LEVELS}
    for level in LEVELS:
        for child in (_without(absent, child) for child in entry.get(level, ())):
            if child.get("file", "").removesuffix(".ipynb") in absent:
                kept.setdefault(level, []).extend(child.get("sections", ()))
            elif level != "parts" or "chapters" in child:
                kept.setdefault(level, []).append(child)
    return {key: value for key, value in kept.items() if value != []}


def _page(notebook: Notebook, out: Path, runs: Mapping[str, Any]) -> nbformat.NotebookNode:
    """An executed notebook in the reader's order: the question, the answer, then the run's settings."""
    page = nbformat.read(out / "executed" / notebook.path.name, as_version=4)
    opening = []
    for cell in page.cells:
        tags = cell.metadata.setdefault("tags", [])
        if {"parameters", "injected-parameters"}.intersection(tags):
            tags.append("hide-input" if "parameters" in tags else "remove-cell")
            cell.metadata["mystnb"] = {"code_prompt_show": "Show this notebook's parameters"}
        for output in list(cell.get("outputs", ())):
            if output.get("metadata", {}).get("hfvrp", {}).get("role") == "answer":
                cell.outputs.remove(output)
                opening.append(f":::{{div}} answer\n{output.data['text/markdown']}\n:::")
    settings = runs[notebook.name]["settings"]
    if others := [name for name in notebook.needs if name in runs and runs[name]["settings"] != settings]:
        opening.append(
            f":::{{warning}}\nThis page draws on runs with other settings: {', '.join(others)}.\n:::"
        )
    page.cells[1:1] = map(new_markdown_cell, opening)
    return page


def _stand_in(title: str) -> nbformat.NotebookNode:
    """Outside the contents, so that links to a chapter that was left out still lead somewhere."""
    text = f"# {title}\n\nThis chapter was not part of this build."
    return new_notebook(cells=[new_markdown_cell(text)], metadata={"orphan": True})
