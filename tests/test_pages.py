"""The book in a real browser. Without HFVRP_BOOK, the html folder of a built book, only figures are tried."""

import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import hfvrp
from hfvrp import Plan, Result, Route, plots

BOOK = os.environ.get("HFVRP_BOOK")
needs_book = pytest.mark.skipif(not BOOK, reason="set HFVRP_BOOK to a built book, such as _build/html")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]

SURVEY = r"""async () => {
    await window.MathJax?.startup?.promise;
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, script, style, mjx-container").forEach((each) => each.remove());
    const images = [...document.images];
    const markup = /\\[a-z]{2,}|\\[(\[]|\$\$|\{(cite|ref|glue)|generated:/g;
    return {
        "raw TeX or markup": prose.textContent.match(markup) ?? [],
        "TeX errors": [...document.querySelectorAll("[data-mjx-error]")].map((each) => each.dataset.mjxError),
        "broken images": images.filter((each) => !each.naturalWidth).map((each) => each.src.slice(0, 80)),
        "images without alt text": images.filter((each) => !each.alt).map((each) => each.src.slice(0, 80)),
        "too wide for a phone": document.documentElement.scrollWidth > innerWidth + 1,
        links: [...document.links].map((each) => each.href),
        ids: [...document.querySelectorAll("[id]")].map((each) => each.id),
    };
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None and not BOOK:
        pytest.skip("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """A phone-sized page with no network. The test fails if it asks for anything but files that exist."""
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}, offline=True), []
    page.on("requestfailed", lambda request: faults.append(f"{page.url} asked for {request.url[:100]}"))
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    yield page
    page.close()
    assert faults == []


def work_the_front(page):
    figure = page.locator("hfvrp-front").first
    routes, status = figure.locator(".routes"), figure.get_by_role("status")
    expect(status).to_contain_text("Plan 1 of")
    cheapest = routes.inner_html()
    figure.locator(".point").last.click()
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


@needs_book
def test_both_figures_work_in_the_book(page):
    page.goto(Path(BOOK, "notebooks/04-solution.html").resolve().as_uri())
    work_the_front(page)
    work_the_day(page)


@needs_book
def test_the_verdicts_can_be_read_without_scrolling_sideways(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(Path(BOOK, "notebooks/17-verdicts.html").resolve().as_uri())
    column = page.get_by_role("columnheader", name="verdict", exact=True).first
    heading, frame = column.bounding_box(), column.locator("xpath=ancestor::div[1]").bounding_box()
    assert heading["x"] + heading["width"] <= frame["x"] + frame["width"] + 1


@needs_book
def test_every_page_is_whole(page):
    files = [file.resolve() for part in ("book", "notebooks") for file in Path(BOOK, part).glob("*.html")]
    assert files
    faults, links, ids = [], set(), {}
    for file in files:
        page.goto(file.as_uri())
        found = page.evaluate(SURVEY)
        links |= {(file.name, link) for link in found.pop("links") if link.startswith("file:")}
        ids[file] = {"", *found.pop("ids")}
        faults += [f"{file.name}: {kind}: {what}" for kind, what in found.items() if what]
    for name, link in sorted(links):
        target, anchor = Path(url2pathname(urlparse(link).path)), unquote(urldefrag(link).fragment)
        if not target.exists() or anchor not in ids.get(target, {anchor}):
            faults.append(f"{name}: broken link: {link}")
    assert faults == []
