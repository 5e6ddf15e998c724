"""Our findings are ordinary prose in book/findings, with the numbers of the published run filled in."""

import os
from collections.abc import Callable
from html import escape
from pathlib import Path

import jinja2
import yaml

from hfvrp.book.editions import Edition, edition
from hfvrp.study.claims.tally import VERDICTS
from hfvrp.study.pages.prose import literal, unbroken
from hfvrp.study.pages.published import read_runs
from hfvrp.study.runs.cache import output_folder

FOLDER = Path("book", "findings")


def source_folder() -> Path:
    """The book's sources. Sphinx reads a staged copy, which has no published results."""
    return Path(os.environ.get("HFVRP_SOURCE", "."))


def render(page: str, folder: Path, **names: object) -> str:
    """Fill in a text that is a Jinja template. It may include the files of its `folder`."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder), undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    templates.filters |= {"literal": literal, "n": _rounded}

    def read(name: str) -> object:
        return yaml.safe_load((folder / name).read_bytes())

    tools = {"results": results, "finding": finding, "counts": counts, "read": read, "given": given}
    return unbroken(templates.from_string(page).render(**tools, **names))


def _rounded(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def of_chapter(run: Edition, source: Path) -> str:
    """Our findings, if this is the run that they were written for. Otherwise its notebook's own answer."""
    file = source / FOLDER / f"{run.chapter}.md"
    if not (
        run.is_published and run.run["settings"]["profile"] == "full" and not run.settings and file.is_file()
    ):
        return run.answer
    try:
        return render(file.read_text(encoding="utf-8"), file.parent, run=run, it=run.headline).strip()
    except (OSError, LookupError, ValueError, jinja2.TemplateError) as error:
        if os.environ.get("HFVRP_STRICT"):
            raise
        return f"The findings in {literal(file.name)} do not fit these results: {literal(error)}"


def given(is_so: bool) -> str:
    """`{{ given(it.saving > 0) }}` ties the words around it to the numbers, and stops them if they part."""
    if not is_so:
        raise ValueError("a sentence rests on something that is no longer so")
    return ""


def results(chapter: str) -> Edition | None:
    """A chapter's run, for a prose page. The published one stands in only if nothing was built otherwise."""
    found = {
        name: edition(name, source_folder(), output_folder())
        for name in {chapter, *read_runs(output_folder())}
    }
    own = found[chapter]
    is_mixed = any(each and not each.is_published for each in found.values())
    return None if own is None or (is_mixed and not own.is_built) else own


def finding(
    chapter: str, caller: Callable[[Edition], str], unfolded: bool = False, language: str = "en"
) -> str:
    """What `caller` writes from a chapter's run, if it has one. A missing table or column is named instead.

    In a page: `{% call(run) finding("09-fleet") %} ... {{ run.headline.vehicles }} ... {% endcall %}`
    """
    if not (run := results(chapter)):
        return ""
    try:
        return f'{caller(run).strip()}\n\n<p class="edition">From {escape(run.label(), False)}.</p>\n'
    except (OSError, LookupError, NameError, jinja2.UndefinedError) as error:
        if os.environ.get("HFVRP_STRICT") and not run.settings:
            raise
        cause = f"no {Path(error.filename).name}" if isinstance(error, OSError) else repr(error)
        return f'<p class="edition">This finding could not be written: {escape(f"{chapter}, {cause}")}</p>\n'


def answers(*chapters: str) -> str:
    """The first paragraph of each chapter's answer."""
    kept = [name for name in chapters if (source_folder() / "notebooks" / f"{name}.ipynb").is_file()]
    texts = {run.chapter: of_chapter(run, source_folder()) for run in map(results, kept) if run}
    firsts = {name: text.partition("\n\n")[0] for name, text in texts.items() if text}
    return "\n".join(f"- **[](../notebooks/{name}.ipynb)**<br>{text}" for name, text in firsts.items())


def counts(run: Edition, table: str = "verdicts", words: dict[str, str] | None = None) -> str:
    """How many claims got each verdict, as a row of tiles. `words` translates the verdicts."""
    found = run.table(table)["verdict"].value_counts()
    names = {word: (words or {}).get(word, word) for word in VERDICTS if word in found}
    tiles = "".join(f"<div><b>{found[word]}</b> {name}</div>" for word, name in names.items())
    return f'<div class="tally">{tiles}</div>'
