"""What every chapter shares: its cases, its budgets, and how it shows prose, figures and tables."""

import os
import re
from base64 import b64encode
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields, replace
from datetime import datetime
from html import escape
from pathlib import Path
from textwrap import dedent
from typing import Any, Self, TypeVar

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from hfvrp.io.cases import DEFAULT_CASE
from hfvrp.io.inputs import CaseInputs
from hfvrp.model.case import Case
from hfvrp.model.errors import InputError, suggest
from hfvrp.model.settings import OWN_ALGORITHMS
from hfvrp.model.terms import Term
from hfvrp.plots.style import to_image, use_style
from hfvrp.solvers.own import Algorithm, find_algorithm
from hfvrp.solvers.solve import NOTES_HEARD
from hfvrp.study.claims.paper import DECLARED_CASE, TYPICAL_CASE, is_like
from hfvrp.study.pages.check import UNCHECKED
from hfvrp.study.pages.export import IMAGES
from hfvrp.study.pages.prose import listed, literal, unbroken
from hfvrp.study.pages.published import had_inputs, published_run, read_runs
from hfvrp.study.pages.settings import shaped_like
from hfvrp.study.pages.table_html import HEADINGS, Formats, has_labels, table_html, table_latex
from hfvrp.study.runs.cache import output_folder
from hfvrp.study.runs.stored import is_reading

PROFILES = {
    "tiny": "This is the tiny run, which only tests the code. Its numbers mean nothing.",
    "quick": "This is the quick run, with few and short searches.",
    "full": "This is the full run.",
}
PAPER_CASES = (DEFAULT_CASE, "c101-40")  # Solomon's orders as they are.
STUDIED_CASES = (DECLARED_CASE, DEFAULT_CASE)
UNDER_LAWS = (
    "Every plan on this page follows your own law of {}. The formulas in the text, and curves or rates that "
    "are worked out from them alone, are those of the built-in model."
)
UNLIKE = (
    "**This case has other trucks or customers than the paper states, so the paper's figures are not "
    "comparable with it.**"
)
MOST_NOTES = 6
ANSWER = "answer.md"  # Beside a chapter's tables.
# What every notebook takes, beside the values of its own design.
COMMON = ("profile", *(each.name for each in fields(CaseInputs)), "run_name")

Value = TypeVar("Value")


class Chapter:
    """Made from the parameters that every notebook starts with.

    >>> chapter = Chapter.from_parameters("21-own-question", globals())
    >>> seeds = chapter.budget(seeds, tiny=1, quick=3, full=10)
    >>> chapter.begin(seeds=seeds)

    `cases` holds the cases to study by name, and `case` is the first. `about_paper` is false on a user's own
    orders, where nothing should be set beside the paper. `changed` is true if any parameter was changed.
    Tables and figures go below `folder`, which is `_build`, or `_build/runs/NAME` for a run with a name.
    """

    def __init__(
        self,
        name: str,
        profile: str = "quick",
        case: str | Case | None = None,
        params: str | Mapping[str, Any] | None = None,
        overrides: Mapping[str, Any] | str | None = None,
        matrix: str | None = None,
        minutes: str | None = None,
        roads: str | None = None,
        terms: str | Iterable[Term] | None = None,
        columns: Mapping[str, str] | str | None = None,
        run_name: str | None = None,
        default_cases: Iterable[str] = PAPER_CASES,
    ) -> None:
        if profile not in PROFILES:
            raise InputError(f"unknown profile '{profile}'. {suggest(profile, PROFILES)}")
        if run_name is not None and not re.fullmatch(r"\w[\w .+=-]*", str(run_name)):
            raise InputError(
                f"run_name '{run_name}' names a folder: use letters, digits, spaces and . + = - _"
            )
        self.inputs = inputs = CaseInputs.among(locals())
        self.name, self.profile, self.run_name = name, profile, run_name
        self.params, self.overrides = inputs.params, dict(inputs.overrides)
        given = tuple(default_cases) if case is None else (case,)
        loaded = [
            each.with_overrides(self.overrides)
            if isinstance(each, Case)
            else replace(inputs, case=each).load()
            for each in given
        ]
        self.cases, self.case = {each.name: each for each in loaded}, loaded[0]
        self.about_paper = all(each in (TYPICAL_CASE, DECLARED_CASE, *PAPER_CASES) for each in given)
        self.changed = any(value for key, value in vars(inputs).items() if key != "case")
        self.folder = output_folder() if run_name is None else output_folder() / "runs" / str(run_name)
        self._tables, self._figures = (self.folder / kind / name for kind in ("tables", "figures"))
        NOTES_HEARD.clear()
        use_style()

    @classmethod
    def from_parameters(
        cls, name: str, parameters: Mapping[str, Any], default_cases: Iterable[str] = STUDIED_CASES
    ) -> Self:
        """From a notebook's `globals()`. In a build of the book, the notebook's file name replaces `name`.

        `default_cases` are studied if the parameter `case` is None.
        """
        common = {key: parameters[key] for key in COMMON if key in parameters}
        return cls(os.environ.get("HFVRP_CHAPTER", name), **common, default_cases=default_cases)

    def budget(self, given: Value | None = None, *, tiny: Value, quick: Value, full: Value) -> Value:
        """The reader's own value if there is one, or else this profile's."""
        return self.setting(given, {"tiny": tiny, "quick": quick, "full": full}[self.profile])

    def setting(self, given: Any, default: Value) -> Value:
        """The reader's own value, or else `default`. Text such as "[100, 150]" is read as a list."""
        return default if given is None else shaped_like(given, default)

    def numbers(self, given: Any, pairs: bool = False) -> list[Any]:
        """A parameter as a list of numbers, or of `pairs` of them, even if it came as text. None is []."""
        return [] if given is None else shaped_like(given, [[45, 35]] if pairs else [100, 150])

    def own_algorithms(self, given: Any) -> list[Algorithm]:
        """The reader's algorithms that a parameter holds or names. None stands for all that are defined."""
        if isinstance(given, str):
            given = shaped_like(given, ["alns"])
        given = OWN_ALGORITHMS if given is None else given if isinstance(given, Iterable) else [given]
        return [each for each in dict.fromkeys(map(find_algorithm, given)) if isinstance(each, Algorithm)]

    def begin(self, **design: Any) -> None:
        """Show the profile and every value that this run uses. The last run's files move to `earlier`."""
        terms = ", ".join(term.name for term in self.case.terms) or None
        files = {
            key: value or None for key, value in vars(self.inputs).items() if key not in ("case", "overrides")
        }
        used = {"cases": ", ".join(self.cases), **files, "run": self.run_name, "terms": terms}
        used |= self.overrides | design
        settings = "; ".join(f"{key} = {value}" for key, value in used.items() if value is not None)
        values = pd.DataFrame({name: case.params.table()["value"] for name, case in self.cases.items()})
        notice = f"<p><strong>{PROFILES[self.profile]}</strong> Settings: {escape(settings)}.</p>"
        if self.case.laws:
            notice += f"<p>{UNDER_LAWS.format(listed(self.case.laws))}</p>"
        if earlier := set_aside(self.folder, self.name):
            notice += f"<p>The last run's tables and figures are now in {escape(str(earlier))}.</p>"
        folded = f"<details><summary>Every parameter</summary>{table_html(values.astype(str))}</details>"
        _show_html(f'<div class="run run-{self.profile}">{notice}{folded}</div>', role="run")

    def say(self, text: str) -> None:
        """Computed prose, in Markdown. Pass a user's names through `literal`."""
        display({"text/markdown": unbroken(dedent(text).strip())}, raw=True)

    def answer(self, conclusion: str, details: Mapping[str, str] | None = None) -> None:
        """The computed answer to the chapter's question. The built book moves it up under the question.

        `details` become a list under the conclusion, each with its label, such as the name of a case.
        Whatever this chapter's searches had to remark is shown here too.
        """
        self._say_notes()
        points = "\n".join(f"- *{literal(label)}:* {text}" for label, text in (details or {}).items())
        text = unbroken(f"{dedent(conclusion).strip()}\n\n{points}".strip())
        self._tables.mkdir(parents=True, exist_ok=True)
        (self._tables / ANSWER).write_text(text + "\n", encoding="utf-8")
        display({"text/markdown": f"**Answer.** {text}"}, raw=True, metadata={"hfvrp": {"role": "answer"}})

    def headline(self, **figures: tuple[str, Any]) -> None:
        """The run's main numbers, each as (what it is, its value), and what its searches had to remark.

        The book's findings are filled in from these, and one page sets them beside the published ones.
        """
        self._say_notes()
        table = pd.DataFrame(list(figures.values()), pd.Index(figures, name="name"), ["what", "value"])
        self.save("headline", table.astype({"value": float})[["value", "what"]])
        rows = table.set_index("what").rename_axis("This run in numbers").astype(float)
        _show_html(f'<div class="result">{table_html(rows, "{:z,.4g}")}</div>', role="headline")

    def _say_notes(self) -> None:
        if notes := [literal(note) for note in NOTES_HEARD]:
            if len(notes) > MOST_NOTES:
                notes[MOST_NOTES:] = ["The others are in each result's `notes`."]
            self.say("\n- ".join(["**Notes from this chapter's searches.**\n", *notes]))

    def compares(self, case: Case | None = None) -> bool:
        """Whether the paper's figures may stand beside `case`. If your changes rule that out, it says so."""
        if self.about_paper and not is_like(case or self.case):
            self.say(UNLIKE)
            return False
        return self.about_paper

    def figure(self, name: str, figure: Figure, caption: str, alt: str, firm: bool = False) -> None:
        """Show a figure, and write it as PNG, PDF and SVG. Caption and alt text are plain text.

        `firm` has no effect, here or on a table.
        """
        self._figures.mkdir(parents=True, exist_ok=True)
        for kind in IMAGES:
            (self._figures / f"{name}.{kind}").write_bytes(to_image(figure, kind))
        if figure.canvas.manager is not None:  # Made by pyplot, which would show it a second time.
            from matplotlib import pyplot

            pyplot.close(figure)
        image = f'<img src="{name}.png" alt="{escape(alt)}">'
        if any(grid.ncols > 1 for ax in figure.axes if (grid := ax.get_gridspec())):
            image = f'<div class="panels">{image}</div>'  # On a phone they scroll, and stay legible.
        page = _framed(image, caption)
        (self._figures / f"{name}.html").write_text(page, encoding="utf-8")
        _show_html(with_image(self._figures / f"{name}.html"), role="figure", name=name)

    def interactive(self, html: str, caption: str, name: str | None = None, firm: bool = False) -> None:
        """Show a figure that is already HTML. Links can lead to one that has a `name`."""
        _show_html(_framed(html, caption), **({"role": "figure", "name": name} if name else {}))

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        caption: str,
        formats: Formats = None,
        unchecked: Collection[str] = (),
        folded: bool = False,
        firm: bool = False,
        anchors: Iterable[str] | None = None,
        links: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        """`show` a table, and `save` it. `formats` is such as "{:.1%}", for all columns or by column."""
        self.save(name, table, unchecked, formats)
        self.show(table, caption, formats, folded, name, firm, anchors, links)

    def show(
        self,
        table: pd.DataFrame,
        caption: str,
        formats: Formats = None,
        folded: bool = False,
        name: str | None = None,
        firm: bool = False,
        anchors: Iterable[str] | None = None,
        links: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        """Show a table under its caption, or with `folded` behind a click. Links can lead to its `name`.

        `anchors` gives each row an id, and `links` each cell of a column an address. "" stands for none.
        """
        marks = pd.DataFrame({key: list(each) for key, each in (links or {}).items()}, table.index)
        ids = pd.DataFrame({"id": "" if anchors is None else list(anchors)}, table.index)
        table, marks, ids = map(self.in_order, (table, marks, ids))
        body = "<p>This run has no such rows.</p>"
        if len(table):
            body = table_html(table, formats, list(ids["id"]), {str(key): list(marks[key]) for key in marks})
        if folded:
            body = f"<details><summary>Show the {len(table)} rows</summary>{body}</details>"
        html = f'<div class="result"><p class="caption">{escape(caption)}</p>{body}</div>'
        _show_html(html, role="table", name=name, csv=_csv(table))

    def save(
        self, name: str, table: pd.DataFrame, unchecked: Collection[str] = (), formats: Formats = None
    ) -> None:
        """Write a table as CSV and as rounded LaTeX. `hfvrp book --check` passes over `unchecked` columns."""
        table = self.in_order(table)
        self._tables.mkdir(parents=True, exist_ok=True)
        (self._tables / f"{name}.csv").write_bytes(_csv(table, unchecked).encode())
        (self._tables / f"{name}.tex").write_text(table_latex(table, formats), encoding="utf-8")

    def explain(self, runs: pd.DataFrame, by: Iterable[str] = ()) -> None:
        """Say why runs of a sweep have no plan, once for each case and each value of the columns `by`."""
        keys = ["case", *by]
        for labels, group in runs.groupby(keys, sort=False):
            if len(reasons := group["reason"][~group["feasible"]]):
                where = ", ".join(
                    f"{HEADINGS.get(key, key)} = {label}" for key, label in zip(keys, labels, strict=True)
                )
                count = f"{len(reasons)} of {len(group)} runs"
                self.say(f"**No plan in {count} for {literal(where)}.** {literal(reasons.iloc[0])}")

    def beside(self, ours: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
        """Our table with the paper's figures before each column that it has too.

        Rows are matched by their last label. On a case unlike the paper's it is our table alone.
        """
        if not self.compares():
            return ours
        theirs = published.reindex(ours.index.get_level_values(-1)).set_axis(ours.index)
        columns: dict[tuple[str, str], pd.Series] = {}
        for name in ours:
            if name in theirs:
                columns |= {(name, "paper"): theirs[name], (name, "ours"): ours[name]}
            else:
                columns[name, ""] = ours[name]
        return pd.DataFrame(columns)

    def in_order(self, table: pd.DataFrame) -> pd.DataFrame:
        """Rows that are labelled by case, in the order of `cases`. pandas sorts them by name."""
        if table.index.names[0] != "case":
            return table
        place = {name: number for number, name in enumerate(self.cases)}
        return table.iloc[table.index.get_level_values(0).map(place).argsort(kind="stable")]

    def read(self, chapter: str, name: str) -> pd.DataFrame | None:
        """A table that another chapter saved. List that chapter under `needs` in the notebook's metadata."""
        return self.read_all({chapter: name})[chapter]

    def read_all(self, tables: Mapping[str, str]) -> dict[str, pd.DataFrame | None]:
        """A table of each of several chapters, all from one run.

        That is this run. If none of them has run here, it is the published one, provided that it had the same
        case and parameters. The page says so, and names what it lacks.
        """
        folders = {name: self._tables.parent / name for name in tables if self._has_run(name)}
        if is_reading() or not folders:
            found = {name: run for name in tables if (run := published_run(name, self.inputs))}
            if found and not is_reading():
                profiles = listed(sorted({profile for _, profile in found.values()}))
                self.say(
                    f"**This page uses the published {profiles} run for {listed(map(literal, found))}**, "
                    "which did not run here. Those results are kept in `data/results`."
                )
            folders = {name: folder for name, (folder, _) in found.items()}
        if lacking := [literal(name) for name in tables if name not in folders]:
            self.say(f"**This page lacks the results of {listed(lacking)}**, which did not run with it.")
        files = {name: folder / f"{tables[name]}.csv" for name, folder in folders.items()}
        return dict.fromkeys(tables) | {
            name: pd.read_csv(file).rename(columns=lambda column: column.removesuffix(UNCHECKED))
            for name, file in files.items()
            if file.is_file()
        }

    def _has_run(self, chapter: str) -> bool:
        """Whether its tables are here, and not from a build with other settings."""
        run = read_runs(self.folder).get(chapter)
        is_alike = run is None or (
            run["settings"]["profile"] == self.profile and had_inputs(run, self.inputs)
        )
        return is_alike and (self._tables.parent / chapter).is_dir()


def set_aside(folder: Path, chapter: str) -> Path | None:
    """Move a chapter's tables and figures to a folder of their own, and return that if there were any."""
    found = [path for kind in ("tables", "figures") if (path := folder / kind / chapter).exists()]
    earlier = folder / "earlier" / f"{chapter}-{datetime.now():%Y-%m-%d-%H%M%S-%f}"
    for path in found:
        earlier.mkdir(parents=True, exist_ok=True)
        try:
            path.rename(earlier / path.parent.name)
        except OSError as error:
            raise InputError(
                f"{path}: {error.strerror}. Close any program that has a file there open."
            ) from None
    return earlier if found else None


def with_image(page: Path) -> str:
    """The HTML that `Chapter.figure` wrote, with the picture inside it."""
    image = page.with_suffix(".png")
    embedded = f'src="data:image/png;base64,{b64encode(image.read_bytes()).decode()}"'
    return page.read_text(encoding="utf-8").replace(f'src="{image.name}"', embedded)


def _csv(table: pd.DataFrame, unchecked: Collection[str] = ()) -> str:
    headings = []
    for column in table.columns:
        levels = column if isinstance(column, tuple) else (column,)
        passed_over = column in unchecked or levels[0] in unchecked
        headings.append(" ".join(map(str, levels)).strip() + UNCHECKED * passed_over)
    return table.set_axis(headings, axis="columns").to_csv(index=has_labels(table), lineterminator="\n")


def _framed(html: str, caption: str) -> str:
    return f"<figure>{html}<figcaption>{escape(caption)}</figcaption></figure>"


def _show_html(html: str, **notes: Any) -> None:
    """The `notes` tell the book's builder what this is."""
    # The class keeps MathJax away from dollar signs in a user's names.
    shown = f'<div class="hfvrp tex2jax_ignore mathjax_ignore">{html}</div>'
    display({"text/html": shown}, raw=True, metadata={"hfvrp": notes})
