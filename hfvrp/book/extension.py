"""The book's Sphinx extension: equations that need no network, and the generated parts of prose pages."""

import os
import re
import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from hfvrp.book import pages

MATHJAX = "tex-svg-full.js"  # Holds its own fonts, so it is the only file needed.
PLACEHOLDER = re.compile(r"^<!-- generated: (\w+)(.*) -->$", re.MULTILINE)


def setup(app: Sphinx) -> dict[str, Any]:
    # Under plain `jupyter-book build .` Sphinx runs the notebooks, and they must write where pages look.
    os.environ.setdefault("HFVRP_OUT", str(Path(app.outdir).parent))
    app.connect("env-before-read-docs", _notebooks_first)
    app.connect("source-read", _fill_in)
    app.connect("env-updated", _allow_unlisted_pages)
    app.connect("build-finished", _copy_mathjax)
    return {"parallel_read_safe": False}


def _notebooks_first(app: Sphinx, env: Any, documents: list[str]) -> None:
    documents.sort(key=lambda name: (not name.startswith("notebooks/"), name))


def _fill_in(app: Sphinx, document: str, source: list[str]) -> None:
    """Replace each line `<!-- generated: NAME ARGUMENTS -->` by what pages.NAME returns."""
    source[0], count = PLACEHOLDER.subn(lambda line: getattr(pages, line[1])(*line[2].split()), source[0])
    if count:
        app.env.note_reread()


def _allow_unlisted_pages(app: Sphinx, env: Any) -> None:
    """A page that was taken out of the contents is still built, so that links to it lead somewhere."""
    if not os.environ.get("HFVRP_STRICT"):
        for document in env.all_docs:
            env.metadata[document]["orphan"] = True


def _copy_mathjax(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        script = files("sphinx-mathjax-offline") / "static" / "mathjax" / MATHJAX
        shutil.copyfile(str(script), Path(app.outdir, "_static", MATHJAX))
