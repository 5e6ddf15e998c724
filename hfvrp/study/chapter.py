"""What every chapter shares: its cases, its budgets, and how it shows prose, figures and tables."""

import shutil
from base64 import b64encode
from collections.abc import Collection, Mapping
from html import escape
from pathlib import Path
from textwrap import dedent
from typing import Any, TypeVar

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from hfvrp.io.bundled import builtin_cases
from hfvrp.io.cases import DEFAULT_CASE, load_case
from hfvrp.io.params import parse_overrides
from hfvrp.model.errors import InputError, suggest
from hfvrp.plots.style import to_image, use_style
from hfvrp.study.cache import output_folder
from hfvrp.study.check import UNCHECKED
from hfvrp.study.prose import literal, unbroken
from hfvrp.study.table_html import has_labels, table_html

PROFILES = {
    "tiny": "This is the tiny run, which only tests the code. Its numbers mean nothing.",
    "quick": "This is the quick run, with few seeds and short searches. The full run has firmer numbers.",
    "full": "This is the full run.",
}
PAPER_CASES = (DEFAULT_CASE, "c101-40")
ANSWER = "answer.md"  # Beside a chapter's tables.

Value = TypeVar("Value")


class Chapter:
    """Made from the five parameters that every notebook starts with.

    `cases` holds the cases to study by name, and `case` is the first. `about_paper` is false on a user's own
    orders, where nothing should be set beside the paper. `changed` is true if any parameter was changed.
    """

    def __init__(
        self,
        name: str,
        profile: str = "quick",
        case: str | None = None,
        params: str | Mapping[str, Any] | None = None,
        overrides: Mapping[str, Any] | str | None = None,
        matrix: str | None = None,
    ) -> None:
        if profile not in PROFILES:
            raise InputError(f"unknown profile '{profile}'. {suggest(profile, PROFILES)}")
        if isinstance(overrides, str):  # papermill -p overrides "KEY=VALUE; KEY=VALUE"
            overrides = parse_overrides(filter(str.strip, overrides.split(";")))
        self.name, self.profile = name, profile
        self.params, self.overrides = params, dict(overrides or {})
        given = PAPER_CASES if case is None else (case,)
        loaded = [load_case(each, params, self.overrides, matrix) for each in given]
        self.cases, self.case = {each.name: each for each in loaded}, loaded[0]
        self.about_paper = all(each in PAPER_CASES and each in builtin_cases() for each in given)
        self.changed = bool(params or overrides or matrix)
        self._tables, self._figures = (output_folder() / kind / name for kind in ("tables", "figures"))
        use_style()

    def budget(self, given: Value | None = None, *, tiny: Value, quick: Value, full: Value) -> Value:
        """The reader's own value if there is one, or else this profile's."""
        return {"tiny": tiny, "quick": quick, "full": full}[self.profile] if given is None else given

    def begin(self, **design: Any) -> None:
        """Clear the last run's files, and show the profile and every value that this run uses."""
        for folder in (self._tables, self._figures):
            shutil.rmtree(folder, ignore_errors=True)
        used = {"cases": ", ".join(self.cases), "params": self.params, **self.overrides, **design}
        listed = "; ".join(f"{key} = {value}" for key, value in used.items() if value is not None)
        values = pd.DataFrame({name: case.params.table()["value"] for name, case in self.cases.items()})
        notice = f"<p><strong>{PROFILES[self.profile]}</strong> Settings: {escape(listed)}.</p>"
        folded = f"<details><summary>Every parameter</summary>{table_html(values.astype(str))}</details>"
        _show_html(f'<div class="run run-{self.profile}">{notice}{folded}</div>')

    def say(self, text: str) -> None:
        """Computed prose, in Markdown. Pass a user's names through `literal`."""
        display({"text/markdown": unbroken(dedent(text).strip())}, raw=True)

    def answer(self, conclusion: str, details: Mapping[str, str] | None = None) -> None:
        """The computed answer to the chapter's question. The built book moves it up under the question.

        `details` become a list under the conclusion, each with its label, such as the name of a case.
        """
        points = "\n".join(f"- *{literal(label)}:* {text}" for label, text in (details or {}).items())
        text = unbroken(f"{dedent(conclusion).strip()}\n\n{points}".strip())
        self._tables.mkdir(parents=True, exist_ok=True)
        (self._tables / ANSWER).write_text(text + "\n", encoding="utf-8")
        display({"text/markdown": f"**Answer.** {text}"}, raw=True, metadata={"hfvrp": {"role": "answer"}})

    def figure(self, name: str, figure: Figure, caption: str, alt: str) -> None:
        """Show a figure, and write it as PNG. Caption and alt text are plain text."""
        image = to_image(figure)
        if figure.canvas.manager is not None:  # Made by pyplot, which would show it a second time.
            from matplotlib import pyplot

            pyplot.close(figure)
        self._figures.mkdir(parents=True, exist_ok=True)
        (self._figures / f"{name}.png").write_bytes(image)
        page = _framed(f'<img src="{name}.png" alt="{escape(alt)}">', caption)
        (self._figures / f"{name}.html").write_text(page, encoding="utf-8")
        _show_html(with_image(self._figures / f"{name}.html"))

    def interactive(self, html: str, caption: str) -> None:
        """Show a figure that is already HTML."""
        _show_html(_framed(html, caption))

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        caption: str,
        formats: Mapping[str, str] | str | None = None,
        unchecked: Collection[str] = (),
        folded: bool = False,
    ) -> None:
        """Show a table, and `save` it. `formats` is such as "{:.1%}", for all columns or by column."""
        self.save(name, table, unchecked)
        body = table_html(table, formats)
        if folded:
            body = f"<details><summary>Show the {len(table)} rows</summary>{body}</details>"
        _show_html(f'<div class="result"><p class="caption">{escape(caption)}</p>{body}</div>')

    def save(self, name: str, table: pd.DataFrame, unchecked: Collection[str] = ()) -> None:
        """Write a table as CSV. `hfvrp book --check` passes over the `unchecked` columns, such as seconds."""
        flat = table.copy()
        flat.columns = [
            " ".join(map(str, column if isinstance(column, tuple) else [column]))
            + UNCHECKED * (column in unchecked)
            for column in table.columns
        ]
        self._tables.mkdir(parents=True, exist_ok=True)
        flat.to_csv(self._tables / f"{name}.csv", index=has_labels(table), lineterminator="\n")

    def read(self, chapter: str, name: str) -> pd.DataFrame | None:
        """A table that another chapter saved, if it has run. List it under `needs` in the metadata."""
        path = self._tables.parent / chapter / f"{name}.csv"
        if not path.is_file():
            return None
        return pd.read_csv(path).rename(columns=lambda column: column.removesuffix(UNCHECKED))


def with_image(page: Path) -> str:
    """The HTML that `Chapter.figure` wrote, with the picture inside it."""
    image = page.with_suffix(".png")
    embedded = f'src="data:image/png;base64,{b64encode(image.read_bytes()).decode()}"'
    return page.read_text(encoding="utf-8").replace(f'src="{image.name}"', embedded)


def _framed(html: str, caption: str) -> str:
    return f"<figure>{html}<figcaption>{escape(caption)}</figcaption></figure>"


def _show_html(html: str) -> None:
    # The class keeps MathJax away from dollar signs in a user's names.
    shown = f'<div class="hfvrp tex2jax_ignore mathjax_ignore">{html}</div>'
    display({"text/html": shown}, raw=True)
