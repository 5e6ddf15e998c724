"""A chapter's page: its question, its answer, and its results with their files, all from one run."""

import re
from itertools import count
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from hfvrp.book import findings, record
from hfvrp.book.editions import Edition, edition
from hfvrp.book.notebooks import Notebook
from hfvrp.book.takeaway import notebook_links, offer, repository
from hfvrp.study.pages.prose import literal

ABSENT = "This chapter was not part of this build."
NOT_RUN = "This build did not run the chapter, so the page has only its answer and its tables as files."
OUTDATED = "The package or its data have changed since. `hfvrp book --profile quick` searches with today's."


def stand_in(title: str) -> NotebookNode:
    """Outside the contents, so that links to a chapter without results still lead somewhere."""
    return new_notebook(cells=[new_markdown_cell(f"# {title}\n\n{ABSENT}")], metadata={"orphan": True})


class ChapterPage:
    """Lays out one chapter, and puts the files that it offers into `site`."""

    def __init__(self, notebook: Notebook, source: Path, out: Path, runs: record.Runs, site: Path) -> None:
        self.notebook, self.source, self.out, self.site = notebook, source, out, site
        self.run = edition(notebook.name, source, out, runs)
        self.unnamed = (f"unnamed-{number}" for number in count(1))

    def layout(self) -> NotebookNode:
        if not self.run:
            return stand_in(self.notebook.title)
        if self.run.is_built:
            return self._executed(self.run)
        page = nbformat.read(self.notebook.path, as_version=4)
        page.cells = [page.cells[0], *map(new_markdown_cell, [*self._opening(self.run), NOT_RUN])]
        return page

    def _executed(self, run: Edition) -> NotebookNode:
        """The executed notebook in the reader's order: the question, the answer, and then the argument."""
        page = nbformat.read(self.out / "executed" / self.notebook.path.name, as_version=4)
        moved = {}
        for cell in page.cells:
            tags = cell.metadata.setdefault("tags", [])
            if {"parameters", "injected-parameters"}.intersection(tags):
                tags.append("hide-input" if "parameters" in tags else "remove-cell")
                cell.metadata["mystnb"] = {"code_prompt_show": "Show this notebook's parameters"}
            for output in list(cell.get("outputs", ())):
                notes = output.get("metadata", {}).get("hfvrp", {})
                if notes.get("role") in ("answer", "headline", "run"):
                    cell.outputs.remove(output)
                    moved[notes["role"]] = output.data.get("text/html", "")
                elif notes.get("role") in ("table", "figure"):
                    output.data["text/html"] = self._result(run, notes, output.data["text/html"])
            if "remove-input" in tags and not cell.get("outputs"):
                tags.append("remove-cell")  # It would leave an empty frame.
        opening = self._opening(run, moved.get("headline", ""), moved.get("run", ""))
        page.cells = [page.cells[0], *map(new_markdown_cell, opening), *page.cells[1:]]
        return page

    def _opening(self, run: Edition, headline: str = "", settings: str = "") -> list[str]:
        """The answer or else the run's main numbers, which run this is, and what can be taken away."""
        answer = findings.of_chapter(run, self.source)
        headline = headline and self._result(run, {"role": "table", "name": "headline"}, headline)
        origin = f"Everything on this page comes from {literal(run.label())}"
        if run.is_published:
            made = [
                f" of {run.run.get('date')}" * ("date" in run.run),
                f", at commit {run.run.get('commit')}" * ("commit" in run.run),
            ]
            today = record.book_code(cases=run.run.get("cases", "*"))
            origin += f"{''.join(made)}. {OUTDATED * (run.run.get('code') != today)}"
        else:
            origin += ", and not from the published one."
        tables = [self._file(file, file.name) for file in sorted(run.folder.glob("*.csv"))]
        folded = {"Settings": settings, "All tables": " ".join(tables)}
        links = notebook_links(self.site, self.notebook, repository(self.source))
        links += [
            f"<details><summary>{name}</summary>{html}</details>" for name, html in folded.items() if html
        ]
        return [
            f":::{{div}} answer\n**Answer.** {answer}\n:::" if answer else _one_block(headline),
            f":::{{div}} edition\n{origin}\n:::",
            _one_block(f'<div class="take-away">{" ".join(links)}</div>'),
        ]

    def _result(self, run: Edition, notes: dict[str, Any], html: str) -> str:
        """A table or a figure under its id, with its file."""
        name = notes["name"] or next(self.unnamed)
        if notes["role"] == "table":
            link = self._file(run.folder / f"{name}.csv", "CSV", notes.get("csv"))
        else:
            link = self._file(self.out / "figures" / run.chapter / f"{name}.pdf", "PDF")
        anchor = re.sub(r"[^\w.-]", "-", f"{notes['role']}-{name}")
        download = f'<p class="download">{link}</p>' * bool(link)
        return f'<div class="shown mathjax_ignore" id="{anchor}">{html}{download}</div>'

    def _file(self, file: Path, label: str, unsaved: str | None = None) -> str:
        if not file.is_file() and unsaved is None:
            return ""
        content = file.read_bytes() if file.is_file() else str(unsaved).encode()
        return offer(self.site, f"{self.notebook.name}/{file.name}", content, label)


def _one_block(html: str) -> str:
    """After an empty line, Markdown would read on in a user's text."""
    return " ".join(html.splitlines())
