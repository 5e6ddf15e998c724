"""The report in a browser, as a dispatcher uses it: on a screen, on a phone and on paper."""

import itertools
import re
import shutil
import subprocess

import pandas as pd
import pytest

import hfvrp
from hfvrp import plots
from tests.cases import EXAMPLES
from tests.orders import write
from tests.test_day_shown import worked
from tests.test_laws import rest
from tests.test_output import BY_HAND, CASE, CHEAP, NAMES, NODES, PUNCTUAL, RESULT
from tests.test_terms import PLAN, town

LONG = hfvrp.load_case(EXAMPLES / "long-route-sheet.csv")
SHOPS = [shop.id for shop in sorted(LONG.customers, key=lambda shop: shop.ready)]
LONG_DAY = hfvrp.evaluate(
    LONG,
    {
        "routes": [
            {"vehicle": "electric", "stops": SHOPS[:-1]},
            {"vehicle": "fuel", "stops": SHOPS[-1:], "name": "North"},
        ]
    },
)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as driver:
        path = shutil.which("chromium") or shutil.which(driver.chromium.executable_path)
        if not path:
            pytest.skip("needs Chromium: run 'playwright install chromium'")
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True) as context:
        yield context.new_page()


def show(page, folder, *saved):
    hfvrp.save(folder, *saved)
    page.goto((folder / "report.html").as_uri())


def test_report_in_a_browser_with_no_network(page, tmp_path):
    hfvrp.save(tmp_path, CASE, RESULT, BY_HAND)
    requests, trouble = [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.goto(address := (tmp_path / "report.html").as_uri())

    assert f"{CHEAP.total_cost:,.2f} yuan" in page.inner_text("#headline")
    assert f"{BY_HAND.total_cost - CHEAP.total_cost:,.2f} yuan less" in page.inner_text("#saving")
    assert "Customer 天河店 is not served" in page.inner_text("#violations")
    assert all(name in page.inner_text("#sheets") for name in [*NAMES, *NODES["address"]])
    assert [page.locator(part).count() for part in ("b, img", "#map .route", ".battery")] == [0, 1, 1]

    page.locator(".point").last.click()
    assert f"{PUNCTUAL.total_cost:,.2f}" in page.inner_text("#costs")
    assert [page.locator(part).count() for part in ("#map .route", ".timeline", ".sheet")] == [3, 3, 3]
    with page.expect_download() as download:
        page.click("#download")
    assert hfvrp.load_plan(download.value.path(), CASE) == PUNCTUAL.plan
    page.select_option("#choice", index=2)
    assert "INFEASIBLE" in page.inner_text("#headline")

    spot = hfvrp.Case(pd.DataFrame({"x": [0, 0], "y": 0}))
    for case in (spot, hfvrp.Case(spot.nodes[["id"]], matrix=spot.distances)):
        for routes in ([], [{"vehicle": "electric", "stops": ["1"]}]):
            hfvrp.save(tmp_path, case, hfvrp.evaluate(case, {"routes": routes}))
            page.reload()
            assert [page.locator(part).count() for part in (".sheet", "#map .route")] == [len(routes)] * 2
    assert set(requests) == {address} and not trouble


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext, from Poppler")
def test_every_printed_page_names_its_vehicle_and_every_stop_is_whole(page, tmp_path):
    def printed(button):
        page.evaluate("() => { window.print = () => {}; }")
        if button:
            page.click(button)
        page.pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
        text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "a.pdf", "-"], encoding="utf-8")
        return text.split("\f")[:-1]

    show(page, tmp_path, LONG, LONG_DAY)
    assert "Timelines" in printed("#print-overview")[0]
    *first, last = pages = printed(None)  # The browser's own Print.
    assert printed("#print") == pages
    assert len(first) > 1 and all("Route 1 (electric)" in each for each in first)
    assert "Route North (fuel)" in last
    assert all("long-route-sheet.csv. Plan 1 of 1," in each and "Costs" not in each for each in pages)
    for stop in pd.read_csv(tmp_path / "schedule.csv").query("kind == 'customer'").itertuples():
        assert re.search(
            rf"{stop.id} +{stop.arrive} +{stop.leave} +\S+ +{stop.delivery_kg:g} ", "".join(pages)
        )
    assert "".join(pages).count("tail lift only") == len(SHOPS)


def test_the_chosen_plan_survives_back(page, tmp_path):
    show(page, tmp_path, CASE, RESULT)
    page.select_option("#choice", index=1)
    page.goto("about:blank")
    page.go_back()
    assert page.input_value("#choice") == "1" and page.locator(".sheet").count() == 3
    with page.expect_download() as download:
        page.click("#download")
    assert hfvrp.load_plan(download.value.path(), CASE) == PUNCTUAL.plan


def test_who_is_late(page, tmp_path):
    show(page, tmp_path, CASE, RESULT)
    late = CHEAP.stops["late"]
    assert f"2 late stops ({late.sum():.0f} min in all)" in page.inner_text("#headline")
    assert "no late stops" in page.locator("#choice option").nth(1).inner_text()
    assert page.locator(".sheet .late").count() == 2
    page.fill("#search", "体育")
    assert re.search(f"天河店.*Route 1.*late by {late.max():.0f} min", page.inner_text("#found"))
    page.click("#found a")
    assert "天河店" in page.inner_text(".sheet :focus")


def test_a_click_takes_the_nearest_of_overlapping_points(page, tmp_path):
    routes = PUNCTUAL.to_dict()["routes"]
    waits = [hfvrp.evaluate(CASE, {"routes": [routes[0] | {"depart": routes[0]["depart"] - 2}, *routes[1:]]})]
    front = pd.DataFrame(
        [(0, 0, each.plan) for each in (CHEAP, PUNCTUAL, *waits)], columns=RESULT.front.columns
    )
    show(page, tmp_path, CASE, hfvrp.Result(CASE, "hybrid", CHEAP, front, pd.DataFrame(), 1.0))
    page.locator("#front").scroll_into_view_if_needed()
    under, over = (page.locator(".point").nth(at).bounding_box() for at in (1, 2))
    assert 0 < over["x"] - under["x"] < 3
    page.mouse.click(under["x"] + under["width"] / 2, under["y"] + under["height"] / 2)
    assert page.input_value("#choice") == "1"


def test_the_map_names_routes_and_shops_apart_and_zooms(page, tmp_path):
    show(page, tmp_path, LONG, LONG_DAY)
    assert page.locator("#map .badge text").all_text_contents() == ["1", "North"]
    labels = page.locator("#map svg > text")
    assert len(set(texts := labels.all_text_contents())) == len(texts) > len(SHOPS) / 2
    boxes = [label.bounding_box() for label in labels.all()]
    for one, other in itertools.combinations(sorted(boxes, key=lambda box: box["x"]), 2):
        assert other["x"] > one["x"] + one["width"] - 3 or abs(one["y"] - other["y"]) > 10
    page.click("#zoom-in")
    assert 0 < page.locator("#map .customer").count() < len(SHOPS)
    page.click("#zoom-all")
    assert page.locator("#map .customer").count() == len(SHOPS)


def test_a_stop_and_its_time_fit_a_phone(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 700})
    show(page, tmp_path, LONG, LONG_DAY)
    name, time = (page.locator(f".sheet td.{part}").nth(1).bounding_box() for part in ("id", "arrive"))
    assert abs(name["y"] - time["y"]) < 5 and time["x"] + time["width"] <= 360
    assert page.get_by_text("示例市").first.bounding_box()["height"] < 50
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_terms_waiting_and_charging_are_shown(page, tmp_path):
    @hfvrp.cost
    def toll(trip):
        return 12.5

    @hfvrp.rule
    def quiet(trip):
        """No diesel here."""
        return not trip.vehicle.electric

    folder = EXAMPLES / "extended" / "smooth"
    matrices = [folder / f"{name}.csv" for name in ("matrix", "minutes", "roads")]
    case = hfvrp.load_case(folder / "nodes.csv", folder / "params.yml", None, *matrices, [toll, quiet])
    show(page, tmp_path, case, hfvrp.evaluate(case, hfvrp.load_plan(folder / "plan.json", case)))
    assert re.search(r"Drivers' wages\s+175.08\s+toll\s+25.00", page.inner_text("#costs"))
    assert "No diesel here." in page.inner_text("#violations")
    assert all(
        words in page.inner_text("#sheets")
        for words in ("Wait 18 min", "Charge 26.7 kWh in 53 min", "1.43 m³")
    )
    assert page.locator("#map .depot").count() == 2


def test_a_rest_is_on_the_sheets(page, tmp_path):
    case = town().with_terms(rest())
    show(page, tmp_path, case, hfvrp.evaluate(case, PLAN))
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    assert schedule["rest_min"].fillna(0).tolist() == [0, 30, 0, 0]
    assert page.inner_text("#sheets").count("Rest ") == 1
    assert f"Rest 30 min, from {schedule['start'][1]}" in page.inner_text("#sheets")


SHOP_TABLE = pd.DataFrame(
    {
        "id": ["D", *(f"s{at}" for at in range(14))],
        "phone": "+86 20 5550 0100",
        "Shop name": ["", "Café Łódź", *["Kiosk"] * 13],
        "Street": ["", *(f"Quay {at}" for at in range(14))],
        "x": [0, 30, *range(13)],
        "y": [0, 30, *[5] * 13],
        "ready": [0, 780, *[300] * 13],
        "due": [1440, 840, *[360] * 12, 1400],
    }
)


def show_shops(page, folder):
    case = hfvrp.load_case(SHOP_TABLE, overrides={"speed_kmh": {"0:00": 60}})
    route = {"vehicle": "fuel", "stops": list(SHOP_TABLE["id"][1:]), "depart": 632}
    show(page, folder, case, hfvrp.evaluate(case, {"routes": [route]}))


def test_a_shop_is_found_without_accents_and_the_map_moves_there(page, tmp_path):
    show_shops(page, tmp_path)
    page.fill("#search", "cafe lodz")
    found = "s0, Café Łódź, Quay 0: Route 1 (fuel), stop 1, arrives 11:14, is served at 13:00"
    assert page.inner_text("#found") == found
    ring, whole = (page.locator(part).bounding_box() for part in ("#map .customer circle", "#map svg"))
    assert ring["x"] + ring["width"] / 2 == pytest.approx(whole["x"] + whole["width"] / 2, abs=3)


def test_long_lists_go_on_and_no_window_hides_lateness(page, tmp_path):
    show_shops(page, tmp_path)
    page.fill("#search", "kiosk")
    for part, count in (("#late", 12), ("#found", 13)):
        assert page.locator(f"{part} li").count() == 10
        page.click(f"{part} summary")
        page.locator(f"{part} li").nth(count - 1).wait_for()
    fills = page.locator(".timeline rect").evaluate_all("all => all.map(bar => bar.getAttribute('fill'))")
    assert fills[-12:] == ["#e69f00"] * 12


def test_back_undoes_a_choice_and_a_jump(page, tmp_path):
    show(page, tmp_path, CASE, RESULT)
    page.select_option("#choice", index=1)
    page.go_back()
    assert page.input_value("#choice") == "0" and page.locator(".sheet").count() == 1
    page.locator("#late a").first.scroll_into_view_if_needed()
    before = page.evaluate("scrollY")
    page.locator("#late a").first.click()
    assert page.evaluate("scrollY") > before
    page.go_back()
    page.wait_for_function(f"() => scrollY === {before}")


def test_the_wheel_over_the_map_scrolls_the_page_unless_ctrl_is_held(page, tmp_path):
    show(page, tmp_path, LONG, LONG_DAY)
    page.click("#zoom-in")
    page.hover("#map")
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, 40)
    page.wait_for_function(f"() => scrollY > {before} && view.zoom === 2")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.wait_for_function("() => view.zoom > 2")


def test_rounds_and_orders_left_out(page, tmp_path):
    show(page, tmp_path, *worked("day-charging"))
    sheet = " ".join(page.inner_text("#sheets").split())
    assert "Charge 9.0 kWh. Round 2 of 3. Load 380 kg: c5 (62 kg) c2 (140 kg, released 08:55)" in sheet
    assert page.locator(".reload").count() == 2 and not page.inner_text("#left-out")

    case, evaluation = worked("day-optimum")
    show(page, tmp_path, case, evaluation)
    assert "c4: 15.00 yuan" in page.inner_text("#left-out") and page.locator("#map .unserved").count() == 1
    assert "Unload 16 kg of pickups" in page.inner_text("#sheets")

    page.goto(write(tmp_path / "day.html", plots.day_player(case, evaluation)).as_uri())
    page.locator("input").fill("600")
    assert page.inner_text(".rounds") == "Route 1, round 2 of 2: 218 kg for c1, c2."
    assert "left out: c4 (15 yuan)" in page.inner_text(".left-out")


def test_report_of_planning_again(page, tmp_path):
    case = hfvrp.load_case(EXAMPLES / "replan")
    morning = hfvrp.load_plan(EXAMPLES / "replan/morning.json", case)
    show(page, tmp_path, case, hfvrp.replan(case, morning, "9:00", iterations=100))
    assert "add c6 at" in page.inner_text("#changes") and "add c6" not in page.inner_text("#notes")
    sheets = page.inner_text("#sheets")
    assert [sheets.count(words) for words in ("✓ Done", "Under way", "Added")] == [3, 2, 2]
