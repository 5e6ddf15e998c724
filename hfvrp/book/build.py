"""One build, from the user's request to the finished site."""

import json
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from joblib import cpu_count

from hfvrp.book import record
from hfvrp.book.execute import execute
from hfvrp.book.notebooks import Notebook, design, find, read_notebooks, with_dependents
from hfvrp.book.site import write_site
from hfvrp.io.inputs import CaseInputs
from hfvrp.model.errors import InputError
from hfvrp.study.pages.chapter import Chapter, set_aside
from hfvrp.study.pages.check import differences
from hfvrp.study.pages.published import PUBLISHED
from hfvrp.study.runs import stored
from hfvrp.study.runs.runner import check_scheduler

DEFAULT_OUT = Path("_build")
REPLACED = ("executed", "figures", "html", "tables")  # Folders of OUT.
# Parameters that a notebook may lack, with their options. One that is not set is neither passed nor recorded.
OPTIONAL = {"minutes": "--minutes", "roads": "--roads", "terms": "--terms", "columns": "--column"}


@dataclass(frozen=True)
class Settings(CaseInputs):
    """The parameters that notebooks share."""

    profile: str = "quick"

    def as_parameters(self) -> dict[str, Any]:
        given = {"profile": self.profile} | asdict(self)
        return {name: value for name, value in given.items() if value or name not in OPTIONAL}

    def as_recorded(self) -> dict[str, Any]:
        return json.loads(json.dumps(self.as_parameters(), default=str))


def build(
    source: Path,
    settings: Settings,
    out: Path = DEFAULT_OUT,
    *,
    only: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    check: bool = False,
    publish: bool = False,
    as_published: bool = False,
    progress: Callable[[float, str], None] = lambda share, doing: None,
    finished: Callable[[str, float], None] = lambda chapter, seconds: None,
) -> list[str]:
    """Build the book in `source` into OUT/html. With `check`, returns how it differs from data/results.

    With `as_published`, a chapter that is as it was published is executed against the stored solves.
    """
    notebooks, published, out = read_notebooks(source), source / PUBLISHED, out.resolve()
    left_out = _left_out(notebooks, settings)
    asked = [find(notebooks, wanted).name for wanted in only]
    for name in asked:
        if name in left_out:
            raise InputError(f"--only {name}: this chapter {left_out[name]}")
    chosen = with_dependents(notebooks, only) if only else notebooks
    chosen = [notebook for notebook in chosen if notebook.name not in left_out]
    _require_parameters(chosen, settings)
    names = [notebook.name for notebook in chosen]
    lacking = _lacking(chosen, record.read_runs(out), settings, left_out)
    for name, needed in lacking.items():
        if publish or (check and name in asked):
            raise InputError(
                f"{name} reads {needed}, which {out} lacks for these settings. Leave out --only."
            )
    checked = [name for name in names if check and name not in lacking]
    record.require_published(published, checked, settings.as_recorded())
    if scheduler:
        check_scheduler(scheduler)
    runs = _claim(out, notebooks, forget=[*names, *left_out])

    with TemporaryDirectory() as folder:
        cache = Path(folder, "cache") if check else Path(os.environ.get("HFVRP_RUNS", out / "cache"))
        facts = {"cold_cache": not any(cache.glob("*")), **record.machine(), "cases": record.case_folders()}
        facts["code"] = record.book_code(cases=facts["cases"])
        facts["commit"] = record.commit(source, "hfvrp", "notebooks", "data/cases", "data/paper")
        environment = {"HFVRP_OUT": str(out), "HFVRP_RUNS": str(cache)}
        environment |= {"HFVRP_SCHEDULER": scheduler} if scheduler else {}
        environment |= {stored.WRITE: folder} if publish else {}

        def run(some: list[Notebook], asked: Settings, **more: str) -> None:
            cores, parameters = jobs or cpu_count(), asked.as_parameters()
            for notebook, seconds in execute(
                some, parameters, out / "executed", environment | more, cores, progress
            ):
                runs[notebook.name] = {"seconds": round(seconds, 1), "settings": asked.as_recorded(), **facts}
                runs[notebook.name]["design"] = design(notebooks, notebook)
                record.write_runs(out, runs)
                finished(notebook.name, seconds)

        full = replace(settings, profile="full")
        unchanged = _unchanged(chosen, notebooks, published, full) if as_published else []
        run(unchanged, full, **{stored.READ: str(published.resolve())})
        run([notebook for notebook in chosen if notebook not in unchanged], settings)
        if publish:
            record.publish(out, published, names, Path(folder))

    progress(1, "Writing the pages")
    write_site(source, out, notebooks, runs)
    return [
        f"{name}: {each}" for name in checked for each in differences(published / name, out / "tables" / name)
    ]


def _unchanged(
    chosen: list[Notebook], notebooks: list[Notebook], published: Path, full: Settings
) -> list[Notebook]:
    """The chapters whose stored solves still serve. One that an edited chapter reads must run with it."""
    runs = record.read_runs(published) if full == Settings("full") else {}

    def is_stored(notebook: Notebook) -> bool:
        run = runs.get(notebook.name, {})
        is_same = (run.get("settings"), run.get("design")) == (
            full.as_recorded(),
            design(notebooks, notebook),
        )
        return is_same and (published / notebook.name / stored.SOLVES).is_file()

    own = {notebook.name for notebook in chosen if not is_stored(notebook)}
    while (
        more := {
            name for each in chosen for name in (each.name, *each.needs) if own & {each.name, *each.needs}
        }
        - own
    ):
        own |= more
    return [notebook for notebook in chosen if notebook.name not in own]


def _left_out(notebooks: list[Notebook], settings: Settings) -> dict[str, str]:
    """The chapters that do not apply, with the reason. Loading the cases finds bad input before any work."""
    chapter = Chapter("", **settings.as_parameters())
    has_matrix = chapter.case.matrix is not None or chapter.case.minutes is not None
    reasons = {}
    for notebook in notebooks:
        if notebook.paper_only and not chapter.about_paper:
            reasons[notebook.name] = "concerns only the paper's own cases"
        elif notebook.needs_coordinates and has_matrix:
            reasons[notebook.name] = "moves nodes, and a matrix has no legs to the new places"
    return reasons


def _require_parameters(chosen: list[Notebook], settings: Settings) -> None:
    """Papermill would only warn of an unknown parameter, and the chapter would run without it."""
    for name in (name for name in settings.as_parameters() if name in OPTIONAL):
        if lacking := [notebook.name for notebook in chosen if name not in notebook.parameters]:
            raise InputError(
                f"{OPTIONAL[name]}: these notebooks have no parameter '{name}': {', '.join(lacking)}. "
                f"In each, add `{name} = None` to the cell tagged 'parameters', and pass it on to Chapter."
            )


def _lacking(
    chosen: list[Notebook], earlier: record.Runs, settings: Settings, left_out: Collection[str]
) -> dict[str, str]:
    """The chapters that will miss tables of the same settings, each with one that it needs."""
    at_hand = {name for name, run in earlier.items() if run["settings"] == settings.as_recorded()}
    at_hand |= {*left_out, *(notebook.name for notebook in chosen)}
    return {each.name: needed for each in chosen for needed in each.needs if needed not in at_hand}


def _claim(out: Path, notebooks: list[Notebook], forget: list[str]) -> record.Runs:
    """Make sure that `out` is a build's folder, and drop what it holds of the chapters in `forget`."""
    if out.name != DEFAULT_OUT.name and not (out / record.RECORD).is_file():
        for name in REPLACED:
            if (out / name).exists():
                raise InputError(f"--out {out}: a build would replace its '{name}'. Choose another folder.")
    try:
        runs = {name: run for name, run in record.read_runs(out).items() if name not in forget}
        runs = {name: run for name, run in runs.items() if (out / "executed" / f"{name}.ipynb").is_file()}
        record.write_runs(out, runs)
    except OSError as error:
        raise InputError(f"--out {out}: {error.strerror}") from None
    for name in {notebook.name for notebook in notebooks} - set(runs):
        _clear(out, name)
    return runs


def _clear(out: Path, chapter: str) -> None:
    """Remove what a build wrote for a chapter. What its notebook wrote when run alone is only moved aside."""
    executed = out / "executed" / f"{chapter}.ipynb"
    built = executed.stat().st_mtime if executed.is_file() else 0
    folders = [folder for kind in ("tables", "figures") if (folder := out / kind / chapter).exists()]
    if any(folder.stat().st_mtime > built for folder in folders):
        set_aside(out, chapter)
    for folder in folders:
        record.replace_folder(folder)
