"""The published results beside a build's own, and what a reader can take away."""

import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from hfvrp import InputError
from hfvrp.book import findings, pages, record, takeaway
from hfvrp.book.chapter_page import ChapterPage
from hfvrp.book.notebooks import Notebook, design
from hfvrp.io.bundled import COMPENDIUM
from hfvrp.study.claims import paper
from hfvrp.study.claims.rule import VERDICTS
from hfvrp.study.pages import chapter as chapters
from hfvrp.study.pages.published import PUBLISHED

NAME = "09-fleet"
FINDING = '{% call(run) finding("09-fleet") %}Costs {{ run.headline.yuan }}.{% endcall %}'


class Book:
    """One chapter, run in this process. Its published run found 111 yuan."""

    def __init__(self, folder, monkeypatch):
        self.source, self.out, self.monkeypatch = folder, folder / "out", monkeypatch
        self.published = folder / PUBLISHED
        (folder / "notebooks").mkdir()
        self.notebook = Notebook(folder / "notebooks" / f"{NAME}.ipynb", "Fleet", ())
        monkeypatch.setenv("HFVRP_OUT", str(self.out))
        monkeypatch.setenv("HFVRP_SOURCE", str(folder))
        self.run(111, profile="full")
        record.publish(self.out, self.published, [NAME])

    def run(self, yuan, code="measure()", **settings):
        cells = [new_markdown_cell("# Fleet\n\nThe question?"), new_code_cell(code, id="measure")]
        nbformat.write(new_notebook(cells=cells), self.notebook.path)

        def display(data, raw, metadata=None):
            cells[1].outputs.append(new_output("display_data", data, metadata=metadata or {}))

        self.monkeypatch.setattr(chapters, "display", display)
        chapter, table = chapters.Chapter(NAME, case="r101-40"), pd.DataFrame({"yuan": [yuan]})
        chapter.table("evidence", table, "Firm.", firm=True, anchors=["claim-1"])
        chapter.table("levels", table + 1000, "Plain.")
        chapter.show(pd.DataFrame({"=1+1": ["-a", "天河"], "change": [-1.5, -2e-7]}), "Unnamed.")
        chapter.save("headline", pd.DataFrame({"name": ["yuan"], "value": [yuan]}))
        chapter.answer(f"It costs {yuan} yuan.", {"north": "A detail."})
        (self.out / "executed").mkdir(exist_ok=True)
        nbformat.write(new_notebook(cells=cells), self.out / "executed" / f"{NAME}.ipynb")
        run = {"settings": {"profile": "quick", "case": None} | settings, "code": "today's"}
        record.write_runs(self.out, {NAME: run | {"design": design([], self.notebook)}})

    def page(self):
        site = self.source / "site"
        cells = (
            ChapterPage(self.notebook, self.source, self.out, record.read_runs(self.out), site).layout().cells
        )
        shown = [
            [cell.source, *(each.data["text/html"] for each in cell.get("outputs", ()))] for cell in cells
        ]
        return "\n".join(map("\n".join, shown))

    def front(self):
        return findings.render(FINDING, self.source) + pages.answers(NAME)


@pytest.fixture
def book(tmp_path, monkeypatch):
    return Book(tmp_path, monkeypatch)


def in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


def test_with_nothing_changed_the_published_run_leads_and_the_build_checks_it(book):
    book.run(222)
    page = book.page()
    assert in_order(page, "from the published full run", "111 yuan", "As a check", "222 yuan")
    assert in_order(page, "code-evidence", "measure()", "claim-1", ">111<", ">222<", ">1,222<", ">1,111<")
    assert page.count("claim-1") == 1
    assert in_order(book.front(), "Costs 111", "Costs 222", "111 yuan", "222 yuan")
    assert "A detail" not in book.front()


@pytest.mark.parametrize(
    ("change", "named"),
    [({"overrides": {"a": "<b>"}}, "overrides"), ({"code": "other()"}, "edited notebook")],
)
def test_after_a_change_the_readers_run_leads(book, change, named):
    book.run(222, **change)
    assert in_order(book.page(), named, "222 yuan", "For comparison", "111 yuan", ">222<", " open>", ">111<")
    assert in_order(book.front(), "Costs 222", " open>", named, "Costs 111")
    assert "<b>" not in book.page() + book.front()


def test_on_a_readers_own_orders_nothing_published_stands_as_their_result(book):
    book.run(222, case="orders.csv")
    assert in_order(book.page(), "222 yuan", "about other orders", "111 yuan")
    assert ">111<" not in book.page()
    assert " open>" not in book.front()


def test_a_chapter_that_was_not_built_shows_what_was_published(book):
    shutil.rmtree(book.out)
    assert in_order(
        book.page(), "The question?", "111 yuan", "code-evidence", "measure()", ">111<", ">1,111<"
    )
    assert "Costs 111" in book.front()
    assert (book.source / f"site/files/published/{NAME}/levels.csv").is_file()
    book.notebook.path.unlink()
    assert pages.answers(NAME) == ""  # Its link would fail the build of a copy that dropped the chapter.


def test_a_chapter_with_nothing_published_shows_its_own_run_alone(book):
    shutil.rmtree(book.published)
    book.run(222)
    assert "**Answer.** It costs 222" in book.page()
    assert "published" not in book.page() + book.front()
    shutil.rmtree(book.out)
    assert ("not part of this build" in book.page(), book.front()) == (True, "")


def test_results_that_were_published_without_a_layout_or_a_headline_are_shown(book, monkeypatch):
    monkeypatch.delenv("HFVRP_STRICT", raising=False)
    for newer in (record.SHOWN, "headline.csv"):
        (book.published / NAME / newer).unlink()
    record.write_runs(
        book.published, {NAME: {"settings": {"profile": "full", "case": None, "overrides": {}}}}
    )
    book.run(222)
    assert in_order(book.page(), "other code", "111 yuan", "222 yuan", ">222<", ">111<")
    assert in_order(
        book.front(), "Costs 222", "not be written from the published", "headline.csv", "111 yuan"
    )
    (book.published / NAME / "levels.csv").write_text("older\n1\n")
    template = FINDING.replace("headline.yuan", 'table("levels").query("yuan > 0").size')
    assert findings.render(template, book.source).startswith("Costs 1.")
    shutil.rmtree(book.out)
    assert ">111<" in book.page()


@pytest.mark.parametrize("edition", ["out/tables", PUBLISHED])
def test_a_finding_that_a_strict_build_cannot_write_fails_it(book, monkeypatch, edition):
    monkeypatch.setenv("HFVRP_STRICT", "1")
    (book.source / edition / NAME / "headline.csv").unlink()
    with pytest.raises(FileNotFoundError):
        book.front()


@pytest.mark.parametrize(
    "misspelt",
    ["headline.yaun", 'table("yaun")', 'table("levels").loc[0, "yaun"]', 'table("levels").query("yaun > 0")'],
)
def test_a_finding_that_cannot_be_written_is_named_on_its_page(book, monkeypatch, misspelt):
    monkeypatch.delenv("HFVRP_STRICT", raising=False)
    page = findings.render(FINDING.replace("headline.yuan", misspelt), book.source)
    assert in_order(page, "could not be written", NAME, "yaun")


@pytest.mark.parametrize(
    "edited",
    ["hfvrp/study/claims/rule.py", "hfvrp/model/costs.py", "hfvrp/plots/maps.py", "data/params/market.yml"],
)
def test_results_are_of_other_code_after_any_edit_that_could_change_them(edited, tmp_path):
    (file := tmp_path / edited).parent.mkdir(parents=True)
    hashes = set()
    for text in ("before", "after"):
        file.write_text(text)
        hashes.add(record.book_code(tmp_path / "hfvrp", tmp_path / "data"))
    assert len(hashes) == 2


def test_a_chapter_reads_published_tables_only_in_place_of_absent_ones_for_the_same_inputs(book, monkeypatch):
    def read(**inputs):
        said.clear()
        table = chapters.Chapter("17-verdicts", **inputs).read(NAME, "evidence")
        return None if table is None else table["yuan"][0], "".join(said)

    book.run(222)
    monkeypatch.chdir(book.source / "notebooks")
    said = []
    monkeypatch.setattr(chapters, "display", lambda content, raw: said.extend(content.values()))
    assert read() == (222, "")
    shutil.rmtree(book.out)
    yuan, notice = read()
    assert (yuan, "the published full run" in notice) == (111, True)
    for other in ({"case": "c101-40"}, {"overrides": {"prices.fuel_per_l": 9}}):
        yuan, notice = read(**other)
        assert (yuan, "lacks the results" in notice) == (None, True)


def test_a_table_without_a_name_can_be_downloaded_and_its_text_stays_text(book):
    assert "unnamed-1.csv" in book.page()
    content = (book.source / f"site/files/built/{NAME}/unnamed-1.csv").read_bytes().decode()
    assert content.split() == ["\ufeff'=1+1,change", "'-a,-1.5", "天河,-2e-07"]


def test_links_to_the_repository_appear_only_where_its_address_is_known(book, monkeypatch):
    variables = {"SERVER_URL": takeaway.GITHUB, "REPOSITORY": "owner/project", "SHA": "abc"}
    monkeypatch.delenv("HFVRP_COLAB_BRANCH", raising=False)
    for key, value in variables.items():
        monkeypatch.setenv(f"GITHUB_{key}", value)
    assert "https:" not in book.page() + pages.code()  # A copy of the book, without the package.

    (book.source / "hfvrp").mkdir()
    assert "git clone https://github.com/owner/project" in pages.code()
    assert in_order(
        book.page(), f"project/blob/abc/notebooks/{NAME}.ipynb", "mybinder.org/v2/gh/owner/project/abc"
    )
    assert "colab" not in book.page()
    monkeypatch.setenv("HFVRP_COLAB_BRANCH", "colab")
    assert f"github/owner/project/blob/colab/{NAME}.ipynb" in book.page()
    offered = nbformat.read(book.source / f"site/files/notebooks/{NAME}.ipynb", as_version=4)
    assert (
        'install --quiet "hfvrp @ https://github.com/owner/project/archive/abc.zip"'
        in offered.cells[1].source
    )

    monkeypatch.delenv("GITHUB_REPOSITORY")
    assert "https:" not in book.page() + pages.code()


@pytest.mark.parametrize("locked", ["html", "new"])
def test_a_locked_folder_leaves_the_book_whole(tmp_path, monkeypatch, locked):
    for name in ("html", "new"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "index.html").write_text(name)
    rename = Path.rename

    def as_on_windows(folder, target):
        if folder == tmp_path / locked:
            raise PermissionError(13, "Access is denied")
        return rename(folder, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(InputError, match=r"html could not be replaced.*Close any program"):
        record.replace_folder(tmp_path / "html", tmp_path / "new")
    assert (tmp_path / "html/index.html").read_text() == "html"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["html", "new"]


def test_the_chinese_page_has_a_word_for_every_verdict_and_topic():
    words = yaml.safe_load((COMPENDIUM / "book/zh.yml").read_bytes())
    assert tuple(words["verdicts"]) == VERDICTS
    assert set(words["topics"]) == set(paper.claims()["topic"]) - {""}
