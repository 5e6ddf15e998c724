"""The book in a real browser. Without HFVRP_BOOK, the html folder of a built book, only figures are tried."""

import os
import re
import shutil
import subprocess
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import Error, expect, sync_playwright

import hfvrp
from hfvrp import Plan, Result, Route, plots
from hfvrp.book.notebooks import read_notebooks
from hfvrp.study.claims import paper
from hfvrp.study.pages.check import differences
from hfvrp.study.pages.published import read_runs
from tests.cases import ROOT

BOOK = os.environ.get("HFVRP_BOOK")
needs_book = pytest.mark.skipif(not BOOK, reason="set HFVRP_BOOK to a built book, such as _build/html")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]

SURVEY = Path(__file__).with_name("survey.js").read_text(encoding="utf-8")
PHONE, DESK = {"width": 390, "height": 800}, {"width": 1280, "height": 800}
A4 = {"width": 680, "height": 1000}  # Between margins of 15 mm.
VERDICTS, RESULTS = "17-verdicts.html", ROOT / "data/results"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None and not BOOK:
        pytest.skip("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def offline_page(browser):
    """A phone-sized page with no network. The test fails if it asks for anything but files that exist."""
    page, faults = browser.new_page(viewport=PHONE, offline=True, reduced_motion="reduce"), []

    def failed(request):
        if request.failure != "net::ERR_ABORTED":  # As a link is that turns into a download.
            faults.append(f"{page.url} asked for {request.url[:100]}")

    page.set_default_timeout(120_000)  # A busy machine.
    page.on("requestfailed", failed)
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def page(browser):
    with offline_page(browser) as page:
        yield page


def work_the_front(page):
    figure = page.locator("hfvrp-front").first
    routes, status = figure.locator(".routes"), figure.get_by_role("status")
    expect(status).to_contain_text("Plan 1 of")
    cheapest = routes.inner_html()
    expect(status).to_contain_text("minutes in all")
    point = figure.locator(".point").last
    assert point.bounding_box()["width"] > 12
    point.click()
    expect(status).to_contain_text(f"Plan {figure.locator('.point').count()} of")
    assert routes.inner_html() != cheapest
    figure.get_by_role("slider").press("Home")
    assert routes.inner_html() == cheapest


def work_the_day(page):
    figure = page.locator("hfvrp-day").first

    def positions():
        return figure.locator(".vehicle").evaluate_all(
            "all => all.map(each => each.getAttribute('transform'))"
        )

    at_the_depot, status = positions(), figure.locator(".status")
    figure.get_by_role("button", name="Play").click()
    expect(status).not_to_contain_text(" 0 reached", timeout=20_000)
    figure.get_by_role("button", name="Pause").click()
    assert positions() != at_the_depot
    figure.get_by_role("slider").press("End")
    assert positions() == at_the_depot


def test_both_figures_work_alone(page):
    nodes = pd.DataFrame({"id": ["0", "<b>", "2"], "x": [0, 3, 30], "y": [0, 0, 20], "due": [None, 10, 10]})
    case = hfvrp.Case(nodes)
    plans = [Plan((Route("fuel", ("<b>", "2")),)), Plan((Route("fuel", ("<b>",)), Route("electric", ("2",))))]
    evaluation = hfvrp.evaluate(case, plans[0])
    result = Result(case, "by hand", evaluation, pd.DataFrame({"plan": plans}), pd.DataFrame(), 0.0)
    page.set_content(plots.front_explorer(result) + plots.day_player(case, evaluation))
    work_the_front(page)
    work_the_day(page)
    assert page.locator("b").count() == 0


def use_the_solution(page):
    work_the_front(page)
    page.locator("details:has(hfvrp-day)").evaluate("fold => (fold.open = true)")
    work_the_day(page)
    taken = {}
    for place in (".take-away >", "#table-summary"):
        with page.expect_download() as download:
            page.locator(f"{place} a[download]").first.click()
        taken[download.value.suggested_filename] = download.value.path()
    assert nbformat.read(taken["04-solution.ipynb"], as_version=4).cells[0].source.startswith("# ")
    assert (
        len(pd.read_csv(taken["summary.csv"]))
        == page.locator("#table-summary tbody").first.locator("tr").count()
    )
    figure = page.locator("#figure-routes a[download]").first.evaluate("link => link.href")
    assert Path(url2pathname(urlparse(figure).path)).read_bytes().startswith(b"%PDF")


def read_the_verdicts(page):
    page.set_viewport_size(DESK)
    row = page.locator("tr[id^=claim-]").first
    assert row.evaluate(
        "row => row.closest('table').parentElement.scrollWidth <= row.closest('div').clientWidth"
    )
    assert row.bounding_box()["height"] < 120


def copy_the_commands(page):
    page.evaluate("addEventListener('copy', (event) => (window.copied = event.target.value))")
    block = page.locator(".highlight-console").first
    assert block.locator("pre").text_content().startswith("$ ")
    block.locator(".copybtn").dispatch_event("click")
    assert page.evaluate("window.copied") == "hfvrp inspect orders.csv --out case.yml"


def print_every_figure(page):
    """On real paper and from the dark theme, the widest table, which is folded, keeps every number."""
    tables = page.locator(".shown > .hfvrp table").all()
    widest = max(tables, key=lambda table: table.evaluate("table => table.scrollWidth"))
    numbers = widest.locator(".number").all_text_contents()
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = false))")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    page.evaluate("document.getElementById('pst-back-to-top').style.display = 'block'")  # As on scrolling up.
    paper_copy = page.pdf(format="A4", margin={"left": "15mm", "right": "15mm"})
    text = subprocess.run(["pdftotext", "-raw", "-", "-"], input=paper_copy, capture_output=True).stdout
    assert len(numbers) > 50
    assert b"Back to top" not in text
    assert not Counter(numbers) - Counter(text.decode().split())
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"


def jump_to_a_section(page):
    page.locator(".secondary-toggle:visible").first.click()
    link = page.locator(".page-toc a:visible").last
    link.click()
    expect(link).not_to_be_in_viewport()


ERRANDS = {
    "02-model.html": jump_to_a_section,
    "04-solution.html": use_the_solution,
    "12-capacity.html": print_every_figure,
    "orders.html": copy_the_commands,
    VERDICTS: read_the_verdicts,
}


@pytest.fixture(scope="module")
def visits(browser):
    """Loading is what takes time, so each page is loaded once, for all the tests."""
    files = [file.resolve() for part in ("book", "notebooks") for file in Path(BOOK, part).glob("*.html")]
    found = {}
    with offline_page(browser) as page:
        for file in files:
            page.goto("about:blank")  # Or the last page would be laid out twice more.
            page.emulate_media(media="null")
            page.set_viewport_size(PHONE)
            page.goto(file.as_uri())
            page.add_style_tag(content="* { transition: none !important; }")
            visit = found[file] = page.evaluate(f"{SURVEY}.onPhone()")
            if file.name in ERRANDS:
                try:
                    ERRANDS[file.name](page)
                    visit["errand"] = None
                except (AssertionError, Error) as failure:
                    visit["errand"] = failure
            page.emulate_media(media="print")
            page.set_viewport_size(A4)
            visit |= page.evaluate(f"{SURVEY}.onPaper()")
    return found


def by_name(visits):
    return {file.name: visit for file, visit in visits.items()}


@needs_book
def test_every_page_is_whole_and_legible_on_a_phone_in_both_themes_and_in_print(visits):
    facts = ("links", "ids", "claims", "captions", "errand")
    found = [(file.name, *each) for file, visit in visits.items() for each in visit.items()]
    assert found
    assert [f"{name}: {kind}: {what}" for name, kind, what in found if what and kind not in facts] == []


@needs_book
@pytest.mark.parametrize("name", ERRANDS, ids=[each.__name__ for each in ERRANDS.values()])
def test_a_reader_can(visits, name):
    if failure := by_name(visits)[name]["errand"]:
        raise failure


@needs_book
def test_every_link_and_download_leads_somewhere(visits):
    faults = []
    for file, visit in visits.items():
        for link in {link for link in visit["links"] if link.startswith("file:")}:
            target, anchor = Path(url2pathname(urlparse(link).path)), unquote(urldefrag(link).fragment)
            if not target.exists() or (anchor and target in visits and anchor not in visits[target]["ids"]):
                faults.append(f"{file.name}: {link}")
        if file.parent.name == "notebooks" and not any(link.startswith("data:") for link in visit["links"]):
            faults.append(f"{file.name} does not offer its notebook")
    assert faults == []


@needs_book
def test_every_verdict_leads_to_its_chapter_and_its_numbers(visits):
    rows, claims = by_name(visits)[VERDICTS]["claims"], paper.claims()
    assert set(rows) == {f"claim-{number}" for number in claims.index}
    for number in pd.read_csv(RESULTS / "17-verdicts/evidence.csv")["number"]:
        chapter, numbers = rows[f"claim-{number}"]
        assert (chapter in by_name(visits), numbers) == (True, f"#check-{number}")


@needs_book
def test_each_link_from_the_papers_map_lands_on_the_caption_that_it_names(visits):
    links = re.findall(
        r"\[([^]]+)\]\(../notebooks/([\w-]+).ipynb#([\w-]+)\)",
        (ROOT / "book/paper-map.md").read_text("utf-8"),
    )
    assert len(links) > 10
    for text, chapter, anchor in links:
        assert text.lower() in by_name(visits)[f"{chapter}.html"]["captions"][anchor].lower()


@needs_book
def test_every_page_and_every_download_comes_from_the_one_run_that_built_the_book(tmp_path):
    out = Path(BOOK).parent
    for notebook in read_notebooks(ROOT):
        text = Path(BOOK, "notebooks", f"{notebook.name}.html").read_text("utf-8")
        is_published = read_runs(out)[notebook.name]["settings"]["profile"] == "full"
        assert ("comes from the published full run" in text) == ("Answer." in text) == is_published
        assert ("This is the quick run" in text) != is_published
        (offered := tmp_path / notebook.name).mkdir()
        for file in Path(BOOK, "files", notebook.name).glob("*.csv"):
            if not file.name.startswith("unnamed") and file.stem not in ("claims", "checks"):  # Only shown.
                (offered / file.name).write_text(
                    re.sub(r"(?m)(^|,)(\"?)'(?=\s*[=+@-])", r"\1\2", file.read_text("utf-8-sig")), "utf-8"
                )
        assert (
            differences(RESULTS / notebook.name if is_published else out / "tables" / notebook.name, offered)
            == []
        )


@needs_book
def test_the_front_page_and_the_main_text_are_short(page):
    def words(name):
        page.goto(Path(BOOK, name).resolve().as_uri())
        page.evaluate(
            "document.querySelectorAll('.highlight, .hfvrp table, .take-away')"
            ".forEach((each) => each.remove())"
        )
        return len(page.locator("article").first.inner_text().split())

    chapters = [each.name for each in read_notebooks(ROOT)]
    main_text = chapters[: chapters.index("21-own-question") + 1]
    assert words("book/index.html") < 400
    assert sum(words(f"notebooks/{name}.html") for name in main_text) < 9500


@needs_book
def test_a_page_opens_in_the_theme_that_the_reader_prefers(page):
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        page.goto(Path(BOOK, "book", "install.html").resolve().as_uri())
        assert page.evaluate("document.documentElement.dataset.theme") == theme


@needs_book
def test_the_search_finds_the_page_that_answers(browser):
    page = browser.new_page(offline=True)
    page.set_default_timeout(120_000)
    for words, wanted in {
        "battery size": "21-own-question",
        "1:1": "09-fleet",
        "how to install": "install",
        "How do I add an algorithm": "guide-algorithm",
        "电动车": "zh",
    }.items():
        page.goto(f"{Path(BOOK, 'search.html').resolve().as_uri()}?q={words}")
        assert f"/{wanted}.html" in page.locator("ul.search a").first.get_attribute("href")
