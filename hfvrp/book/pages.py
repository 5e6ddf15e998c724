"""The generated parts of prose pages, as Markdown. Each public function fills one kind of placeholder."""

import inspect
import math
import re
from collections.abc import Iterable
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from textwrap import indent
from typing import Any

from numpy.typing import ArrayLike

from hfvrp.book import findings
from hfvrp.book.editions import edition, published_edition
from hfvrp.book.record import machine, read_runs
from hfvrp.book.takeaway import repository
from hfvrp.io.bundled import COMPENDIUM
from hfvrp.model.parameters import Parameters
from hfvrp.study.pages.chapter import PROFILES, with_image
from hfvrp.study.pages.prose import literal
from hfvrp.study.runs.cache import output_folder
from hfvrp.study.runs.variations import VARIATIONS


def profile() -> str:
    """Which run the pages show."""
    used = {repr(run["settings"]): run["settings"] for run in read_runs(output_folder()).values()}
    if len(used) > 1:
        return "**The chapters were run with different settings.** Each page shows its own."
    settings = next(iter(used.values()), {"profile": "quick"})
    changes = "; ".join(f"{key} = {value}" for key, value in settings.items() if value and key != "profile")
    return f"**{PROFILES[settings['profile']]}**" + (f" It used {literal(changes)}." if changes else "")


def tally(chapter: str, table: str) -> str:
    """How many claims got each verdict."""
    return findings.finding(chapter, lambda run: findings.counts(run, table), unfolded=True)


def answers(*chapters: str) -> str:
    return findings.answers(*chapters)


def headlines() -> str:
    """The main numbers of each chapter that this build ran otherwise, beside the published ones."""
    source, parts = findings.source_folder(), []
    for name in read_runs(output_folder()):
        own, published = edition(name, source, output_folder()), published_edition(name, source)
        if own and not own.is_published and (own.folder / "headline.csv").is_file():
            theirs = published.headline if published and (published.folder / "headline.csv").is_file() else {}
            rows = [
                (
                    literal(row.get("what", row["name"])),
                    *(_figure(each) for each in (row["value"], theirs.get(row["name"]))),
                )
                for _, row in own.table("headline").iterrows()
            ]
            parts += [
                f"**{_link(name)}**, from {literal(own.label())}.",
                _table(["", "This build", "Published"], rows),
            ]
    return "\n\n".join(parts) or "This build shows the published run, so there is nothing to compare."


def _figure(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return format(value, "z,.0f" if abs(value) >= 100 else "z.3g")


def code() -> str:
    """How to get the code. It names an address only if the build knows one."""
    known = repository(findings.source_folder())
    if known is None:
        return (
            "This copy of the book was built without the address of its repository. If you built it, the "
            "code is in the folder where you did. Otherwise ask whoever gave you the book for that folder."
        )
    return (
        f"The code is at <{known.url}>. Unpack [the version that built this book]({known.archive}), or clone "
        f"the latest:\n\n```sh\ngit clone {known.url}\ncd {known.name.rpartition('/')[2]}\n```"
    )


def figure(chapter: str, name: str) -> str:
    """A chapter's figure with its caption, if the chapter was built."""
    page = output_folder() / "figures" / chapter / f"{name}.html"
    return f'<div class="hfvrp">{with_image(page)}</div>' if page.is_file() else ""


def runs() -> str:
    """The hardware, versions and run times of this build."""
    built = read_runs(output_folder())
    latest = max(built.values(), key=lambda run: run["date"], default=machine())
    times = [
        (
            _link(name),
            run["settings"]["profile"],
            "cold" if run["cold_cache"] else "warm",
            f"{run['seconds']:.0f}",
        )
        for name, run in built.items()
    ]
    return "\n\n".join(
        [
            f"Built on {latest['date']}, on {literal(latest['hardware'])}.",
            _table(["Package", "Version"], latest["versions"].items()),
            _table(["Chapter", "Profile", "Cache", "Seconds"], times) if times else "",
        ]
    )


def measured(name: str) -> str:
    """A table of the published benchmark runs, by the script that comes with them."""
    script = spec_from_file_location("measurements", COMPENDIUM / "benchmarks" / "measurements.py")
    assert script and script.loader
    script.loader.exec_module(measurements := module_from_spec(script))
    table = getattr(measurements, name)()
    rows = "" if table.empty else _table(list(table.columns), table.astype(str).itertuples(index=False))
    return f"{rows}\n\n{table.attrs.get('source', '')}"


def parameters() -> str:
    """Every parameter, section by section."""
    sections: dict[str, list[tuple[str, ...]]] = {}
    for row in Parameters().describe(unset=True):
        depth = 2 if row["key"].startswith(("solver.", "vehicles.")) else 1
        *path, key = row["key"].split(".", depth)
        value = str(row["value"]).lower() if isinstance(row["value"], bool) else row["value"]
        value = "not set" if value in (None, {}) else value
        entry = (f"`{key}`", literal(value), row["unit"], row["description"], row["origin"])
        sections.setdefault(".".join(path) or key, []).append(entry)
    header = ["Key", "Default", "Unit", "Meaning", "Origin"]
    return "\n\n".join(f"## {name}\n\n{_table(header, rows)}" for name, rows in sections.items())


def variations() -> str:
    """The keys of `vary` and `sweep` that are not parameters."""
    return _table(["Key", "Meaning"], [(f"`{key}`", each.meaning) for key, each in VARIATIONS.items()])


def api(module: str, *names: str) -> str:
    """The signatures and docstrings of `names`, or else of all that the module exports."""
    loaded = import_module(module)
    found = {name: getattr(loaded, name) for name in names or loaded.__all__}
    return "\n\n".join(_describe(name, thing) for name, thing in found.items() if callable(thing))


def _describe(name: str, thing: Any) -> str:
    text = [f"### {name}"]
    if inspect.isfunction(thing) or "__init__" in vars(thing):
        text.append(f"```python\n{name}{_signature(thing, width=80 - len(name))}\n```")
    if not (said := inspect.getdoc(thing) or "").startswith(f"{name}("):  # A dataclass makes one up.
        text.append(_with_examples(said))
    members = vars(thing).items() if inspect.isclass(thing) else ()
    for label, member in ((label, getattr(thing, label)) for label, _ in members if label[0] != "_"):
        if inspect.isroutine(member) or isinstance(member, property):
            call = f"({', '.join(_arguments(member))})" if callable(member) else ""
            text.append(
                f"- `{label}{call}` " + indent(_with_examples(inspect.getdoc(member) or ""), "  ").lstrip()
            )
    return "\n\n".join(text)


def _with_examples(docstring: str) -> str:
    """Lines that start with >>> become a block of code."""
    return re.sub(
        r"(?:^>>> .*\n?)+",
        lambda run: f"```python\n{run[0].replace('>>> ', '').strip()}\n```\n",
        docstring,
        flags=re.M,
    )


def _arguments(function: Any) -> list[str]:
    return [name for name in inspect.signature(function).parameters if name != "self"]


def _signature(thing: Any, width: int) -> str:
    signature = inspect.signature(thing)
    text = str(signature.replace(return_annotation=signature.empty) if inspect.isclass(thing) else signature)
    text = text.replace(inspect.formatannotation(ArrayLike), "ArrayLike")
    text = re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z]|ndarray)", "", text)
    text = re.sub(r"<factory>|<function .*? at 0x\w+>", "...", text)
    if len(text) > width:
        text = re.sub(r"(^\(|, )(?=\*|\w+[:=])", lambda gap: f"{gap[1].strip()}\n    ", text)
    return text


def _link(chapter: str) -> str:
    return f"[](../notebooks/{chapter}.ipynb)"


def _table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
