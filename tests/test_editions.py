"""A page shows one run, the published one or the build's own. And what a reader can take away."""

import re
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
from hfvrp.book.editions import published_edition
from hfvrp.book.notebooks import Notebook, design, read_notebooks
from hfvrp.io.bundled import COMPENDIUM
from hfvrp.study.claims.tally import VERDICTS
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
        record.publish(self.out, self.published, [NAME], folder)
        (folder / findings.FOLDER).mkdir(parents=True)
        (folder / findings.FOLDER / f"{NAME}.md").write_text(
            "We find {{ it.yuan | n }}.{{ given(it.yuan > 100) }}"
        )

    def run(self, yuan, code="measure()", **settings):
        cells = [new_markdown_cell("# Fleet\n\nThe question?"), new_code_cell(code, id="measure")]
        nbformat.write(new_notebook(cells=cells), self.notebook.path)

        def display(data, raw, metadata=None):
            cells[1].outputs.append(new_output("display_data", data, metadata=metadata or {}))

        self.monkeypatch.setattr(chapters, "display", display)
        chapter, table = chapters.Chapter(NAME, case="r101-40"), pd.DataFrame({"yuan": [yuan]})
        chapter.table("evidence", table, "Evidence.")
        chapter.table("levels", table + 1000, "Plain.")
        chapter.show(pd.DataFrame({"=1+1": ["-a", "天河"], "change": [-1.5, -2e-7]}), "Unnamed.")
        chapter.headline(yuan=("The cost", yuan))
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

    def everything(self):
        """The chapter's page, its downloads, and a prose page that draws on it."""
        shutil.rmtree(self.source / "site", ignore_errors=True)
        pages_shown = re.sub(r"base64,[^\"]*", "", self.page()) + self.front()
        return pages_shown + "".join(
            file.read_text("utf-8") for file in self.source.glob("site/files/*/*.csv")
        )


@pytest.fixture
def book(tmp_path, monkeypatch):
    return Book(tmp_path, monkeypatch)


def in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


def test_a_build_that_gives_the_published_tables_has_our_findings(book):
    assert in_order(
        book.page(), "The question?", "We find 111.", "the published full run", ">111<", ">1,111<"
    )
    assert in_order(book.front(), "Costs 111", "the published full run", "We find 111")
    assert "nothing to compare" in pages.headlines()


@pytest.mark.parametrize(
    "change",
    [{}, {"profile": "full"}, {"overrides": {"a": "<b>"}}, {"case": "orders.csv"}, {"code": "other()"}],
)
def test_any_other_run_is_shown_alone_with_its_own_downloads(book, change):
    book.run(222, **change)
    shown = book.everything()
    assert in_order(shown, "222 yuan", "this build's", ">222<", ">1,222<", "Costs 222", "1222")
    assert not re.search("111|We find|<b>", shown)
    assert "| The cost | 222 | 111 |" in pages.headlines()


def test_a_chapter_that_was_not_built_shows_what_was_published(book):
    shutil.rmtree(book.out)
    assert in_order(book.everything(), "The question?", "We find 111", "did not run", "Costs 111", "1111")
    book.notebook.path.unlink()
    assert pages.answers(NAME) == ""  # Its link would fail the build of a copy that dropped the chapter.


def test_a_prose_page_does_not_set_a_published_chapter_beside_one_that_was_built_otherwise(book):
    record.write_runs(book.out, {"10-depot": {"settings": {"profile": "quick"}}})
    assert book.front() == ""
    assert "We find 111" in book.page()
    record.write_runs(book.out, {"10-depot": {"settings": {"profile": "quick", "case": "orders.csv"}}})
    assert "not part of this build" in book.page()


def test_a_finding_stops_when_its_numbers_no_longer_bear_it_out(book, monkeypatch):
    book.run(99, profile="full")
    record.publish(book.out, book.published, [NAME], book.source)
    monkeypatch.delenv("HFVRP_STRICT", raising=False)
    assert "no longer so" in book.page() and "We find" not in book.page()
    monkeypatch.setenv("HFVRP_STRICT", "1")
    with pytest.raises(ValueError, match="no longer so"):
        book.page()


def test_every_chapter_has_findings_that_the_published_results_bear_out(monkeypatch):
    monkeypatch.setenv("HFVRP_STRICT", "1")
    for notebook in read_notebooks(COMPENDIUM):
        run = published_edition(notebook.name, COMPENDIUM)
        assert not re.search(r"\bnan\b|^$", findings.of_chapter(run, COMPENDIUM)[:2000].replace("\n", " "))


def test_the_two_front_pages_give_the_same_published_figures_in_few_words(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_SOURCE", str(COMPENDIUM))
    monkeypatch.setenv("HFVRP_OUT", str(tmp_path))
    english, chinese = (
        re.sub(r"<.*?>|\]\(.*?\)|`.*?`", " ", findings.render(page.read_text("utf-8"), page.parent))
        for page in (COMPENDIUM / "book/index.md", COMPENDIUM / "book/zh.md")
    )
    figures = re.findall(r"\d+", english)
    assert len(figures) > 8 and re.findall(r"\d+", chinese)[: len(figures)] == figures
    assert len(english.split()) < 380  # The picture's caption comes on top.


def test_a_downloaded_notebook_has_plain_citations(tmp_path):
    for notebook in read_notebooks(COMPENDIUM):
        takeaway.notebook_links(tmp_path, notebook, None)
    text = "".join(file.read_text("utf-8") for file in tmp_path.glob("files/notebooks/*"))
    assert "Gong et al. (2026)" in text and "{cite" not in text and ":::" not in text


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
    ["hfvrp/solvers/genetic.py", "hfvrp/model/costs.py", "data/params/market.yml"],
)
def test_solves_are_of_other_code_after_any_edit_that_could_change_them(edited, tmp_path):
    (file := tmp_path / edited).parent.mkdir(parents=True)
    hashes = set()
    for text in ("before", "after"):
        file.write_text(text)
        hashes.add(record.book_code(tmp_path / "hfvrp", tmp_path / "data"))
    assert len(hashes) == 2


def test_a_new_case_or_a_comment_outdates_nothing_but_an_edited_case_does(tmp_path):
    def code_after(file, text, cases="old"):
        (path := tmp_path / "cases" / file).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return record.book_code(data=tmp_path, cases=cases)

    then = code_after("old/params.yml", "a: 1\n")
    assert code_after("new/params.yml", "a: 2\n") == code_after("old/params.yml", "# Why.\na: 1\n") == then
    assert code_after("old/params.yml", "a: 3\n") != then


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
    assert read(overrides={"prices.fuel_per_l": 9})[0] is None  # The tables here are of another run.
    shutil.rmtree(book.out)
    yuan, notice = read()
    assert (yuan, "the published full run" in notice) == (111, True)
    for other in ({"case": "c101-40"}, {"overrides": {"prices.fuel_per_l": 9}}):
        yuan, notice = read(**other)
        assert (yuan, "lacks the results" in notice) == (None, True)


def test_a_table_without_a_name_can_be_downloaded_and_its_text_stays_text(book):
    assert "unnamed-1.csv" in book.page()
    content = (book.source / f"site/files/{NAME}/unnamed-1.csv").read_bytes().decode()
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


def test_the_chinese_page_has_a_word_for_every_verdict():
    assert tuple(yaml.safe_load((COMPENDIUM / "book/zh.yml").read_bytes())) == VERDICTS
