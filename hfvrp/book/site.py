"""Lay the prose and the executed notebooks out as a Jupyter Book, and turn that into HTML."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import yaml

from hfvrp.book.chapter_page import ChapterPage, stand_in
from hfvrp.book.execute import ONE_THREAD, BuildError
from hfvrp.book.notebooks import CONFIG, CONTENTS, Notebook, read_yaml
from hfvrp.book.record import Runs, replace_folder
from hfvrp.book.takeaway import repository
from hfvrp.study.pages.prose import literal

LEVELS = ("parts", "chapters", "sections")  # The keys of the contents that list entries.
JUPYTER_BOOK = (sys.executable, "-c", "from jupyter_book.cli.main import main; main()")


def write_site(source: Path, out: Path, notebooks: list[Notebook], runs: Runs) -> None:
    """Make OUT/html, with warnings as errors. The last book stays until the new one is whole."""
    with TemporaryDirectory(prefix="staged-", dir=out, ignore_cleanup_errors=True) as folder:
        stage, site = Path(folder), Path(folder, "_build", "html")
        shutil.copytree(source / "book", stage / "book")
        (stage / "notebooks").mkdir()
        for unlisted in set(source.glob("notebooks/[!.]*.ipynb")) - {notebook.path for notebook in notebooks}:
            nbformat.write(stand_in(literal(unlisted.stem)), stage / "notebooks" / unlisted.name)
        absent = set()
        for notebook in notebooks:
            chapter = ChapterPage(notebook, source, out, runs, site)
            page = chapter.layout()
            if not chapter.run:
                absent.add(f"notebooks/{notebook.name}")
            nbformat.write(page, stage / "notebooks" / notebook.path.name)
        _configure(source, stage, absent)
        _run_sphinx(stage, {"HFVRP_OUT": str(out), "HFVRP_SOURCE": str(source.resolve())})
        replace_folder(out / "html", site)


def _configure(source: Path, stage: Path, absent: set[str]) -> None:
    config, contents = read_yaml(source / CONFIG), read_yaml(source / CONTENTS)
    config["execute"] = config.get("execute", {}) | {"execute_notebooks": "off"}
    config["execute"]["stderr_output"] = _on_stderr(config["execute"].get("stderr_output", "show"))
    if known := repository(source):
        config["repository"] = {"url": known.url, "branch": known.commit, "provider": "github"}
        config["html"] = config.get("html", {}) | {"use_repository_button": True}
    contents = _without(absent, contents)
    for name, content in {CONFIG: config, CONTENTS: contents}.items():
        (stage / name).write_text(yaml.safe_dump(content), encoding="utf-8")


def _run_sphinx(stage: Path, folders: dict[str, str]) -> None:
    command = [*JUPYTER_BOOK, "build", str(stage), "-W", "-n", "--keep-going", "-q"]
    environment = os.environ | ONE_THREAD | folders | {"PYTHONUTF8": "1"}
    built = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if built.returncode:
        faults = re.sub(r"\x1b\[[\d;]*m|Traceback \(most recent call last\):\n(?: .*\n)*", "", built.stderr)
        faults = faults.partition("\nRuntimeError")[0].replace(f"{stage}{os.sep}", "")
        raise BuildError(f"the pages did not build:\n{faults.strip()}")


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
