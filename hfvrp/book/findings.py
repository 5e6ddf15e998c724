"""The findings on prose pages. Each is written from the published run and from this build's."""

import os
from collections.abc import Callable
from html import escape
from itertools import groupby
from pathlib import Path

import jinja2
import yaml
from pandas.errors import UndefinedVariableError

from hfvrp.book.editions import WORDS, Edition, Editions, editions
from hfvrp.study.claims.rule import VERDICTS
from hfvrp.study.pages.prose import literal, unbroken
from hfvrp.study.runs.cache import output_folder


def source_folder() -> Path:
    """The book's sources. Sphinx reads a staged copy, which has no published results."""
    return Path(os.environ.get("HFVRP_SOURCE", "."))


def render(page: str, folder: Path) -> str:
    """Fill in a page that is a Jinja template. It may include the files of its `folder`."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder), undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    templates.filters["literal"] = literal

    def read(name: str) -> object:
        return yaml.safe_load((folder / name).read_bytes())

    return unbroken(templates.from_string(page).render(finding=finding, counts=counts, read=read))


def finding(
    chapter: str, caller: Callable[[Edition], str], unfolded: bool = False, language: str = "en"
) -> str:
    """What `caller` writes from each edition of a chapter. A missing table or column is named instead.

    In a page: `{% call(run) finding("09-fleet") %} ... {{ run.headline.vehicles }} ... {% endcall %}`
    """
    found, texts, faults = editions(chapter, source_folder(), output_folder()), {}, ""
    for edition in found.ranked:
        try:
            texts[edition.published] = caller(edition).strip()
        except (FileNotFoundError, KeyError, UndefinedVariableError, jinja2.UndefinedError) as error:
            if os.environ.get("HFVRP_STRICT") and not edition.settings:
                raise
            cause = f"no {Path(error.filename).name}" if isinstance(error, OSError) else repr(error)
            said = WORDS[language]["lacking"].format(edition.label(language), f"{chapter}, {cause}")
            faults += f'\n<p class="edition">{escape(said, False)}</p>\n'
    found = found._replace(ranked=tuple(each for each in found.ranked if texts.get(each.published)))
    return _beside(found, [texts[each.published] for each in found.ranked], unfolded, language) + faults


def answers(*chapters: str) -> str:
    """The conclusions of those chapters that have one, built or published, without their details."""
    kept = [name for name in chapters if (source_folder() / "notebooks" / f"{name}.ipynb").is_file()]
    every = [editions(name, source_folder(), output_folder()) for name in kept]
    every = [each._replace(ranked=tuple(run for run in each.ranked if run.answer)) for each in every]
    blocks = []
    for _, alike in groupby(every, lambda each: [run.label() for run in each.ranked]):
        group = list(alike)
        lists = [
            "\n".join(f"- **[](../notebooks/{run.chapter}.ipynb)**<br>{run.conclusion}" for run in runs)
            for runs in zip(*(each.ranked for each in group), strict=True)
        ]
        blocks.append(_beside(group[0], lists))
    return "\n".join(blocks)


def counts(run: Edition, table: str = "verdicts", words: dict[str, str] | None = None) -> str:
    """How many claims got each verdict, as a row of tiles. `words` translates the verdicts."""
    found = run.table(table)["verdict"].value_counts()
    names = {word: (words or {}).get(word, word) for word in VERDICTS if word in found}
    tiles = "".join(f"<div><b>{found[word]}</b> {name}</div>" for word, name in names.items())
    return f'<div class="tally">{tiles}</div>'


def _beside(found: Editions, texts: list[str], unfolded: bool = False, language: str = "en") -> str:
    return found.beside(texts[0], texts[-1], unfolded or found.changed, language) if texts else ""
