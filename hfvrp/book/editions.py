"""Which run a page shows. A page shows one: this build's, or else the published one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hfvrp.study.pages.chapter import ANSWER
from hfvrp.study.pages.check import UNCHECKED, differences
from hfvrp.study.pages.published import PUBLISHED, Runs, read_runs


@dataclass(frozen=True)
class Edition:
    """One run of one chapter."""

    chapter: str
    folder: Path  # Of its tables.
    run: dict[str, Any]
    is_built: bool
    is_published: bool  # A build is the published run if it has the same settings and gave the same tables.

    @property
    def settings(self) -> dict[str, Any]:
        """What was asked for besides the profile."""
        return {key: value for key, value in self.run["settings"].items() if value and key != "profile"}

    def label(self) -> str:
        """Such as "the published full run". It is plain text, and may hold a user's names."""
        whose = "the published" if self.is_published else "this build's"
        settings = "; ".join(f"{key} = {each}" for key, each in self.settings.items())
        return f"{whose} {self.run['settings']['profile']} run" + f", with {settings}" * bool(settings)

    @property
    def answer(self) -> str:
        """What the notebook gave to `Chapter.answer`, if anything."""
        path = self.folder / ANSWER
        return path.read_text(encoding="utf-8").strip() if path.is_file() else ""

    def table(self, name: str) -> pd.DataFrame:
        table = pd.read_csv(self.folder / f"{name}.csv")
        return table.rename(columns=lambda key: key.removesuffix(UNCHECKED))

    @property
    def headline(self) -> dict[str, float]:
        """The chapter's main numbers, by name."""
        return dict(self.table("headline").iloc[:, :2].to_numpy())


def published_edition(chapter: str, source: Path) -> Edition | None:
    run = read_runs(source / PUBLISHED).get(chapter)
    return Edition(chapter, source / PUBLISHED / chapter, run, False, True) if run else None


def edition(chapter: str, source: Path, out: Path, runs: Runs | None = None) -> Edition | None:
    """The chapter as it was built. Failing that the published one, unless the book is about other orders."""
    built, tables = read_runs(out) if runs is None else runs, out / "tables" / chapter
    run, published = built.get(chapter), published_edition(chapter, source)
    if not run and (out / "jupyter_execute").is_dir() and tables.is_dir():
        run = {"settings": {"profile": "quick"}}  # Plain `jupyter-book build` keeps no record.
    if not run:
        return None if any(each["settings"].get("case") for each in built.values()) else published
    if (
        published
        and published.run["settings"] == run["settings"]
        and not differences(published.folder, tables)
    ):
        return Edition(chapter, tables, published.run, True, True)
    return Edition(chapter, tables, run, True, False)
