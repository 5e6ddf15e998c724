"""A chapter's results come in two editions: the published run's and this build's. Which leads on a page?"""

import json
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hfvrp.book.record import SHOWN
from hfvrp.study.pages.chapter import ANSWER, PROFILES
from hfvrp.study.pages.check import UNCHECKED, read_table
from hfvrp.study.pages.published import PUBLISHED, Runs, read_runs
from hfvrp.study.pages.table_html import table_html

MOST_ROWS = 60  # A longer table that comes without its layout is only offered as a file.
WORDS = {
    "en": {
        "published": "the published {profile} run",
        "own": "this build's {profile} run",
        "settings": ", with {}",
        "edited": ", with an edited notebook",
        "other code": ", made with other code or data",
        "alone": "From {}.",
        "same": "From {}. The same comes from {}.",
        "beside": "From {}. Compare {}.",
        "lacking": "This finding could not be written from {}: {}",
    },
    "zh": {
        "published": "已发布的运行（{profile}）",
        "own": "本次构建的运行（{profile}）",
        "settings": "，设置为 {}",
        "edited": "，笔记本已修改",
        "other code": "，所用代码或数据与现在不同",
        "alone": "数据来自{}。",
        "same": "数据来自{}。{}结果相同。",
        "beside": "数据来自{}。可对照{}。",
        "lacking": "无法根据{}写出这条结论：{}",
    },
}


@dataclass(frozen=True)
class Edition:
    """One run of one chapter."""

    chapter: str
    folder: Path  # Of its tables.
    run: dict[str, Any]
    published: bool
    remark: str = ""  # A key of WORDS.

    @property
    def settings(self) -> dict[str, Any]:
        """What was asked for besides the profile."""
        return {key: value for key, value in self.run["settings"].items() if value and key != "profile"}

    def label(self, language: str = "en") -> str:
        """Such as "the published full run". It is plain text, and may hold a user's names."""
        words, settings = WORDS[language], "; ".join(f"{key} = {each}" for key, each in self.settings.items())
        name = words["published" if self.published else "own"].format(profile=self.run["settings"]["profile"])
        return name + words["settings"].format(settings) * bool(settings) + words.get(self.remark, "")

    @property
    def answer(self) -> str:
        path = self.folder / ANSWER
        return path.read_text(encoding="utf-8").strip() if path.is_file() else ""

    @property
    def conclusion(self) -> str:
        """The answer without its details."""
        return self.answer.partition("\n\n")[0]

    def table(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.folder / f"{name}.csv").rename(
            columns=lambda key: key.removesuffix(UNCHECKED)
        )

    @property
    def headline(self) -> dict[str, float]:
        """The few figures that the chapter saved for the front pages, by name."""
        return dict(self.table("headline").to_numpy())

    def shown(self) -> list[dict[str, Any]]:
        """The published tables as their page showed them, or else laid out from their CSV files."""
        if (self.folder / SHOWN).is_file():
            return json.loads((self.folder / SHOWN).read_bytes())
        found = []
        for name in sorted(file.stem for file in self.folder.glob("*.csv")):
            if 0 < len(read_table(self.folder / f"{name}.csv")) <= MOST_ROWS:
                table = self.table(name).rename(columns=lambda key: "" if key.startswith("Unnamed") else key)
                html = f'<p class="caption">The table “{escape(name)}”.</p>{table_html(table)}'
                found.append({"role": "table", "name": name, "html": f'<div class="hfvrp">{html}</div>'})
        return found


class Editions(NamedTuple):
    """Those that a chapter has, with the leading one first."""

    ranked: tuple[Edition, ...]
    changed: bool = False  # The reader asked another question than the published run did.

    @property
    def same_cases(self) -> bool:
        return len({each.settings.get("case") for each in self.ranked}) == 1

    def caption(self, same: bool, language: str = "en") -> str:
        """Where the leading result comes from, and what stands beside it."""
        form = "alone" if len(self.ranked) == 1 else "same" if same else "beside"
        return escape(WORDS[language][form].format(*(each.label(language) for each in self.ranked)), False)

    def beside(self, first: str, second: str, unfolded: bool = False, language: str = "en") -> str:
        """The leading edition's HTML or Markdown, with the other's behind a click unless it says the same."""
        same = len(self.ranked) == 1 or first == second
        caption = self.caption(same, language)
        if same:
            return f'{first}\n\n<p class="edition">{caption}</p>\n'
        state = " open" * (unfolded and self.same_cases)
        summary = f"<summary>{caption}</summary>"
        return f'{first}\n\n<details class="edition"{state}>{summary}\n\n{second}\n\n</details>\n'


def editions(chapter: str, source: Path, out: Path, runs: Runs | None = None) -> Editions:
    """The published run leads, unless the reader changed the settings or the notebook, or searched longer."""
    built = (read_runs(out) if runs is None else runs).get(chapter)
    kept = read_runs(source / PUBLISHED).get(chapter)
    tables = out / "tables" / chapter
    if runs is None and built is None and (out / "jupyter_execute").is_dir() and tables.is_dir():
        built = {"settings": {"profile": "quick"}}  # Plain `jupyter-book build` keeps no record.
    own = built and Edition(chapter, tables, built, published=False)
    published = kept and Edition(chapter, source / PUBLISHED / chapter, kept, published=True)
    if not (own and published):
        return Editions(tuple(each for each in (own, published) if each))
    if "design" in published.run and own.run.get("design") not in (None, published.run["design"]):
        own = replace(own, remark="edited")
    if own.run.get("code") not in (None, published.run.get("code")):
        published = replace(published, remark="other code")
    changed = bool(own.remark) or own.settings != published.settings
    ours, theirs = (list(PROFILES).index(each.run["settings"]["profile"]) for each in (own, published))
    return Editions((own, published) if changed or ours > theirs else (published, own), changed)
