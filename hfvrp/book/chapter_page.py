"""A chapter's page: its question, its answer beside the published one, and its results with their files."""

import re
from itertools import count
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from hfvrp.book.editions import Edition, editions
from hfvrp.book.notebooks import Notebook
from hfvrp.book.record import Runs
from hfvrp.book.takeaway import notebook_links, offer, repository
from hfvrp.study.pages.prose import literal

ABSENT = "This chapter was not part of this build."


def stand_in(title: str) -> NotebookNode:
    """Outside the contents, so that links to a chapter without results still lead somewhere."""
    return new_notebook(cells=[new_markdown_cell(f"# {title}\n\n{ABSENT}")], metadata={"orphan": True})


class ChapterPage:
    """Lays out one chapter, and puts the files that it offers into `site`."""

    def __init__(self, notebook: Notebook, source: Path, out: Path, runs: Runs, site: Path) -> None:
        self.notebook, self.source, self.out, self.runs, self.site = notebook, source, out, runs, site
        self.editions = editions(notebook.name, source, out, runs)
        by_origin = {each.published: each for each in self.editions.ranked}
        self.own, self.published = by_origin.get(False), by_origin.get(True)
        comparable = self.published.shown() if self.published and self.editions.same_cases else []
        self.twins = {(each["role"], each["name"]): each for each in comparable}
        self.unnamed = (f"unnamed-{number}" for number in count(1))

    def layout(self) -> NotebookNode:
        if self.own:
            return self._executed(self.own)
        return self._published(self.published) if self.published else stand_in(self.notebook.title)

    def _executed(self, own: Edition) -> NotebookNode:
        """The executed notebook in the reader's order: the question, the answer, then the run's settings."""
        page = nbformat.read(self.out / "executed" / self.notebook.path.name, as_version=4)
        cells = []
        for cell in page.cells:
            tags = cell.metadata.setdefault("tags", [])
            if {"parameters", "injected-parameters"}.intersection(tags):
                tags.append("hide-input" if "parameters" in tags else "remove-cell")
                cell.metadata["mystnb"] = {"code_prompt_show": "Show this notebook's parameters"}
            for output in list(cell.get("outputs", ())):
                notes = output.get("metadata", {}).get("hfvrp", {})
                if notes.get("role") == "answer":
                    cell.outputs.remove(output)
                elif notes.get("role") in ("table", "figure"):
                    cells += _code_anchor(notes)
                    output.data["text/html"] = self._result(own, notes, output.data["text/html"])
            cells.append(cell)
        opening, settings = self._opening(own), own.run["settings"]
        needed = [name for name in self.notebook.needs if name in self.runs]
        if others := ", ".join(name for name in needed if self.runs[name]["settings"] != settings):
            opening.append(f":::{{warning}}\nThis page draws on runs with other settings: {others}.\n:::")
        page.cells = [cells[0], *map(new_markdown_cell, opening), *cells[1:]]
        return page

    def _published(self, published: Edition) -> NotebookNode:
        """A chapter that was not run has its published answer and tables, and the firm ones' code."""
        page = nbformat.read(self.notebook.path, as_version=4)
        code = {cell.get("id"): cell.source for cell in page.cells}
        notice = "This build did not run the chapter, so the page has only its published answer and tables."
        cells = [page.cells[0], *map(new_markdown_cell, [*self._opening(published), notice])]
        for notes in self.twins.values():
            source = code.get(notes.get("cell"), "") if _code_anchor(notes) else ""
            html = _anchored(notes, notes["html"] + self._download(published, notes))
            cell = new_code_cell(source, metadata={"tags": ["hide-input" if source else "remove-input"]})
            cell.outputs = [new_output("display_data", {"text/html": html})]
            cells += [*_code_anchor(notes), cell]
        page.cells = cells
        page.metadata.setdefault("language_info", {"name": "python"})
        return page

    def _opening(self, files: Edition) -> list[str]:
        """The answer of each edition, then what can be taken away."""
        first, *others = answered = [each for each in self.editions.ranked if each.answer] or [files]
        lead = f"Answer, from {literal(first.label())}." if self.published else "Answer."
        parts = [f":::{{div}} answer\n**{lead}** {first.answer}\n:::"] if first.answer else []
        for other in others:
            text = "The answer is the same." if other.answer == first.answer else other.answer
            purpose = "For comparison" if other.published else "As a check"
            if not self.editions.same_cases:
                summary = "<summary>The published answer, which is about other orders</summary>"
                parts.append(f'<details class="edition">{summary}\n\n{other.answer}\n\n</details>')
            else:
                rest = "\n\nThe rest of the page is this build's, except where it says otherwise."
                text += rest * answered[0].published
                parts.append(f":::{{div}} beside\n**{purpose}, {literal(other.label())}.** {text}\n:::")
        links = notebook_links(self.site, self.notebook, repository(self.source))
        tables = [self._file(files, file, file.name) for file in sorted(files.folder.glob("*.csv"))]
        listed = f"<details><summary>All tables</summary>{' '.join(tables)}</details>" * bool(tables)
        return [*parts, f'<div class="take-away">{" ".join(links)} {listed}</div>']

    def _result(self, own: Edition, notes: dict[str, Any], html: str) -> str:
        """A table or a figure with its file, and the published one of the same name beside it."""
        notes = notes | {"name": notes["name"] or next(self.unnamed)}
        ours, twin = html + self._download(own, notes), self.twins.get((notes["role"], notes["name"]))
        if not (twin and self.published):
            return _anchored(notes, ours)
        theirs = ours if twin["html"] == html else twin["html"] + self._download(self.published, twin)
        firm = notes["firm"] and twin.get("firm", False)
        pair = self.editions if firm else self.editions._replace(ranked=(own, self.published))
        first, second = (theirs if each.published else ours for each in pair.ranked)
        if first != second:
            second = re.sub(r'<tr id="[^"]*"', "<tr", second)  # Links lead to the rows of the first.
        return _anchored(notes, pair.beside(first, second, unfolded=firm and pair.changed))

    def _download(self, edition: Edition, notes: dict[str, Any]) -> str:
        kind = "csv" if notes["role"] == "table" else "pdf"
        folder = (
            edition.folder if edition.published or kind == "csv" else self.out / "figures" / edition.chapter
        )
        link = self._file(edition, folder / f"{notes['name']}.{kind}", kind.upper(), notes.get("csv"))
        return f'<p class="download">{link}</p>' if link else ""

    def _file(self, edition: Edition, file: Path, label: str, unsaved: str | None = None) -> str:
        if not file.is_file() and unsaved is None:
            return ""
        path = f"{'published' if edition.published else 'built'}/{edition.chapter}/{file.name}"
        return offer(self.site, path, file.read_bytes() if file.is_file() else str(unsaved).encode(), label)


def _anchored(notes: dict[str, Any], html: str) -> str:
    name = re.sub(r"[^\w.-]", "-", notes["name"])
    return f'<div class="shown mathjax_ignore" id="{notes["role"]}-{name}">{html}</div>'


def _code_anchor(notes: dict[str, Any]) -> list[NotebookNode]:
    """A verdict links to the cell that shows its evidence, which is a firm table."""
    if notes["role"] == "table" and notes.get("firm") and notes["name"]:
        return [new_markdown_cell(f'<div id="code-{notes["name"]}"></div>')]
    return []
