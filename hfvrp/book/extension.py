"""The book's Sphinx extension: equations without a network, generated prose, and links to results."""

import os
import re
import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from hfvrp.book import findings, pages

MATHJAX = "tex-svg-full.js"  # Holds its own fonts, so it is the only file needed.
PLACEHOLDER = re.compile(r"^<!-- generated: (\w+)(.*) -->$", re.MULTILINE)
RESULT = re.compile(r"(table|figure|claim|code)-[\w.-]+")  # Ids in a cell's output, which Sphinx cannot see.


def setup(app: Sphinx) -> dict[str, Any]:
    # Under plain `jupyter-book build .` Sphinx runs the notebooks, and they must write where pages look.
    os.environ.setdefault("HFVRP_OUT", str(Path(app.outdir).parent))
    os.environ.setdefault("HFVRP_SOURCE", str(app.srcdir))
    app.add_config_value("search_phrases", {}, "env")
    app.connect("env-before-read-docs", _notebooks_first)
    app.connect("source-read", _fill_in)
    app.connect("doctree-read", _link_to_results)
    app.connect("doctree-read", _add_search_phrases)
    app.connect("html-page-context", _name_the_language)
    app.connect("env-updated", _allow_unlisted_pages)
    app.connect("build-finished", _copy_mathjax)
    return {"parallel_read_safe": False}


def _notebooks_first(app: Sphinx, env: Any, documents: list[str]) -> None:
    documents.sort(key=lambda name: (not name.startswith("notebooks/"), name))


def _fill_in(app: Sphinx, document: str, source: list[str]) -> None:
    """Render a template, and replace each line `<!-- generated: NAME ARGUMENTS -->` by pages.NAME's text."""
    written = source[0]
    if re.search(r"^\{% ", written, re.MULTILINE):
        source[0] = findings.render(written, Path(app.srcdir, document).parent)
    source[0] = PLACEHOLDER.sub(lambda line: getattr(pages, line[1])(*line[2].split()), source[0])
    if source[0] != written:
        app.env.note_reread()


def _link_to_results(app: Sphinx, doctree: nodes.document) -> None:
    """Resolve links such as [Routes](04-solution.ipynb#figure-routes), even if that was not built."""
    for link in list(doctree.findall(addnodes.pending_xref)):
        if link.get("refdomain") == "doc" and RESULT.fullmatch(link.get("reftargetid") or ""):
            page = app.builder.get_relative_uri(app.env.docname, link["reftarget"])
            address = f"{page}#{link['reftargetid']}"
            link.replace_self(nodes.reference("", "", *link.children, refuri=address, internal=True))


def _add_search_phrases(app: Sphinx, doctree: nodes.document) -> None:
    """The search ranks a page first for its own phrases, even one such as "1:1" that has no word in it."""
    for section in list(doctree.findall(nodes.section))[:1]:
        phrases = app.config.search_phrases.get(app.env.docname, ())
        entries = [("single", phrase, section["ids"][0], "main", None) for phrase in phrases]
        section.append(addnodes.index(entries=entries))


def _name_the_language(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    context["language"] = app.env.metadata.get(page, {}).get("language", context["language"])


def _allow_unlisted_pages(app: Sphinx, env: Any) -> None:
    """A page that was taken out of the contents is still built, so that links to it lead somewhere."""
    if not os.environ.get("HFVRP_STRICT"):
        for document in env.all_docs:
            env.metadata[document]["orphan"] = True


def _copy_mathjax(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        script = files("sphinx-mathjax-offline") / "static" / "mathjax" / MATHJAX
        shutil.copyfile(str(script), Path(app.outdir, "_static", MATHJAX))
