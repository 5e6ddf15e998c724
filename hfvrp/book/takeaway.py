"""What a reader can take away: files beside the pages, and the repository if the build knows it."""

import csv
import io
import os
import re
from base64 import b64encode
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat.v4 import new_code_cell
from pybtex.database import parse_file

from hfvrp.book.notebooks import Notebook

FILES = "files"  # The folder of downloads, beside those of the pages.
REFERENCES, CITATION = Path("book", "references.bib"), r"\{cite:(?P<kind>[tp])\}`(?P<key>[^`]+)`"
GITHUB = "https://github.com"
FORMULA = re.compile(r"(?!-([\d.]+(e[-+]?\d+)?|inf)$)\s*[=+@-]")  # A negative number is none.


@dataclass(frozen=True)
class Repository:
    server: str
    name: str  # OWNER/PROJECT
    commit: str
    colab_branch: str | None  # Where the workflow puts the notebooks that install the package.

    @property
    def url(self) -> str:
        return f"{self.server}/{self.name}"

    @property
    def archive(self) -> str:
        return f"{self.url}/archive/{self.commit}.zip"

    def buttons(self, notebook: Notebook) -> dict[str, str]:
        """Addresses by label. Binder and Colab reach only GitHub's public server."""
        file = quote(notebook.path.name)
        found = {"Source": f"{self.url}/blob/{self.commit}/notebooks/{file}"}
        if self.server == GITHUB:
            binder = f"https://mybinder.org/v2/gh/{self.name}/{self.commit}"
            found["Open in Binder"] = f"{binder}?labpath=notebooks/{file}"
            if self.colab_branch:
                colab = f"https://colab.research.google.com/github/{self.name}"
                found["Open in Colab"] = f"{colab}/blob/{self.colab_branch}/{file}"
        return found


def repository(source: Path) -> Repository | None:
    """From GitHub Actions. The repository of a copy made by `hfvrp init` has no package to install."""
    server, name, commit = (os.environ.get(f"GITHUB_{key}") for key in ("SERVER_URL", "REPOSITORY", "SHA"))
    if server and name and commit and (source / "hfvrp").is_dir():
        return Repository(server, name, commit, os.environ.get("HFVRP_COLAB_BRANCH"))
    return None


def offer(site: Path, path: str, content: bytes, label: str) -> str:
    """Put a file among the downloads of `site`, and return a chapter's link to it."""
    file = site / FILES / path
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(_for_a_spreadsheet(content) if file.suffix == ".csv" else content)
    return f'<a href="../{FILES}/{quote(path)}" download>{escape(label)}</a>'


def _for_a_spreadsheet(content: bytes) -> bytes:
    """Excel needs the byte order mark to read UTF-8, and an apostrophe before a name like a formula."""
    text = io.StringIO()
    rows = csv.reader(io.StringIO(content.decode(), newline=""))
    csv.writer(text).writerows(["'" * bool(FORMULA.match(cell)) + cell for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _without_roles(text: str, references: Path) -> str:
    """Only the book can show a citation or a box. A notebook on its own gets plain words."""
    entries = _entries(references) if references.is_file() else {}

    def cited(role: re.Match[str]) -> str:
        if role["key"] not in entries:
            return role["key"]
        names = [" ".join(each.last_names) for each in entries[role["key"]].persons.get("author", ())]
        who = re.sub("[{}]", "", " and ".join(names) if len(names) < 3 else f"{names[0]} et al.")
        year = entries[role["key"]].fields.get("year", "no date")
        return f"{who} ({year})" if role["kind"] == "t" else f"({who}, {year})"

    return re.sub(r"^:::.*\n?", "", re.sub(CITATION, cited, text), flags=re.MULTILINE)


@cache
def _entries(references: Path) -> Any:
    return parse_file(references, "bibtex").entries


def notebook_links(site: Path, notebook: Notebook, known: Repository | None) -> list[str]:
    """The notebook as a file, and the places where it can be read or run."""
    content = nbformat.read(notebook.path, as_version=4)
    for cell in content.cells:
        if cell.cell_type == "markdown":
            cell.source = _without_roles(cell.source, notebook.path.parents[1] / REFERENCES)
    if known:
        install = f'    %pip install --quiet "hfvrp @ {known.archive}"'
        code = f'import importlib.util\n\nif not importlib.util.find_spec("hfvrp"):\n{install}'
        content.cells.insert(1, new_code_cell(code))
    name, text = notebook.path.name, nbformat.writes(content).encode()
    offer(site, f"notebooks/{name}", text, name)
    # From a book on disk, a browser would show the linked file as text instead of saving it.
    inline = f"data:application/x-ipynb+json;base64,{b64encode(text).decode()}"
    file = f'<a href="{inline}" download="{escape(name)}">Download the notebook</a>'
    buttons = known.buttons(notebook) if known else {}
    return [file, *(f'<a href="{escape(address)}">{label}</a>' for label, address in buttons.items())]
