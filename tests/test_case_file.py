"""A case file says how to read files that stay as they are, and `hfvrp inspect` drafts it."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import hfvrp
from tests.orders import refusal, run, write, write_workbook

SHOPS = [
    ["Shop", "Name", "Phone", "Longitude", "Latitude", "Opens", "Closes"],
    ["S1", "Café Nord", "020-555", 113.331, 23.137, 8, 11],
    ["S2", "Market", "020-556", 113.255, 23.108, 7.5, 10],
    ["S3", "Harbour", "020-557", 113.452, 23.101, 10, 14],
    ["S4", "School", "020-558", 113.291, 23.262, 8, 12],
]
WEEK = [
    ["Chilled orders, week 10"],
    [],
    ["Day", "Shop", "Goods"],
    *[["Monday", "S1", 0.42], ["Tuesday", "S1", 0.2], ["Monday", "S2", 0.31]],
    *[["Tuesday", "S3", 0.16], ["Monday", "S4", 0.55]],
]
MONDAY = pd.DataFrame(
    [
        ["depot", 113.3, 23.1, 0, 300, 1200],
        ["S1", 113.331, 23.137, 420, 480, 660],
        ["S2", 113.255, 23.108, 310, 450, 600],
        ["S4", 113.291, 23.262, 550, 480, 720],
    ],
    columns=["id", "lon", "lat", "delivery", "ready", "due"],
)
CASE = """\
orders: {file: week.xlsx, sheet: Orders, where: {Day: Monday}}
join: [{sheet: Shops, by: Shop}]
columns: {delivery: Goods}
units: {delivery: t, ready: h, due: h}
depot: {lon: 113.3, lat: 23.1, ready: 5:00, due: 20:00}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_workbook(tmp_path / "week.xlsx", Orders=WEEK, Shops=SHOPS)


def load(text=CASE, **options):
    return hfvrp.load_case(write(Path("case.yml"), text), **options)


def assert_monday(case):
    pd.testing.assert_frame_equal(case.nodes[list(MONDAY)], hfvrp.Case(MONDAY).nodes[list(MONDAY)])


def test_from_inspect_to_route_sheets_with_no_edit_but_to_the_draft(capsys):
    saved = Path("week.xlsx").read_bytes()
    assert run("solve", "week.xlsx") == 2
    assert run("inspect", "week.xlsx", "--out", "case.yml") == 0
    draft = (
        Path("case.yml").read_text(encoding="utf-8").replace("# where: {Day: Monday}", "where: {Day: Monday}")
    )
    depot = "depot: {lon: 113.3, lat: 23.1, ready: 5:00, due: 20:00}"
    assert_monday(load(draft.replace("# depot: {lon: LON, lat: LAT}", depot)))
    MONDAY.to_csv("clean.csv", index=False)
    for name in ("case.yml", "clean.csv"):
        assert run("solve", name, "--iterations", 100, "--out", Path(name).stem) == 0
    ours, clean = (json.loads(Path(name, "plan.json").read_bytes()) for name in ("case", "clean"))
    assert ours["front"] == clean["front"] and len(ours["routes"]) == 2
    assert "Café Nord" in set(pd.read_csv("case/schedule.csv")["Name"])
    assert run("evaluate", "case.yml", "clean/plan.json") == 0 and Path("week.xlsx").read_bytes() == saved


def test_inspect_shows_what_is_read_and_a_notebook_shows_the_same(capsys):
    case = load()
    assert run("inspect", "case.yml") == 0
    shown = capsys.readouterr().out
    assert re.search(r"Goods +delivery +t +310 to 550 kg", shown) and re.search("Phone +unused", shown)
    for line in (
        "Depot: 'depot' at lon 113.3, lat 23.1, open from 05:00 to 20:00.",
        "Load: 1,280 kg to deliver and 0 kg to pick up. The fleet has room for 12,000 kg in 12 vehicles.",
    ):
        assert line in shown and line.partition("'depot'")[2 * ("Depot" in line)] in case._repr_html_()
    assert "310 to 550 kg" in case._repr_html_() and "ready for hfvrp solve" in shown


def test_a_draft_is_never_overwritten_and_finds_its_files_from_its_own_folder(monkeypatch):
    Path("cases").mkdir()
    MONDAY.to_csv("clean.csv", index=False)
    write(Path("fleet.yml"), "prices: {fuel_per_l: 9}")
    assert run("inspect", "clean.csv", "--params", "fleet.yml", "--out", "cases/a.yml") == 0
    draft = Path("cases/a.yml").read_bytes()
    assert (
        run("inspect", "week.xlsx", "--out", "cases/a.yml") == 2 and Path("cases/a.yml").read_bytes() == draft
    )
    monkeypatch.chdir("cases")
    assert_monday(case := hfvrp.load_case("a.yml"))
    assert case.params.prices.fuel_per_l == 9
    assert hfvrp.load_case("a.yml", {"prices": {"fuel_per_l": 7}}).params.prices.fuel_per_l == 7
    added = write(Path("a.yml"), draft + b"units: {delivery: lb}\nunits: {ready: min}\n")
    assert hfvrp.load_case(added).node["S1"].delivery == pytest.approx(420 * 0.45359237)


def test_a_join_of_files_in_two_encodings_whose_keys_have_other_headers():
    write(Path("orders.csv"), "Sklep;Waga\nŻabka;1,5\n007;2".encode("cp1250"))
    write(
        Path("shops.csv"),
        "code,kind,x,y,Kto\nDC,1,0,0,\n7,2,3,4,Łucja\nŻabka,2,6,8,Józef\nS,3,1,1,\nshut,2,9,9,",
    )
    case = load(
        "orders: orders.csv\njoin: {file: shops.csv, by: [Sklep, code]}\nencoding: cp1250\n"
        "columns: {delivery: Waga, name: Kto}\nunits: {delivery: kg}\n"
        "kinds: {1: depot, 2: customer, 3: charger}"
    )
    assert case.nodes[["id", "kind", "x", "delivery", "Kto"]].to_numpy().tolist() == [
        ["Żabka", "customer", 6, 1.5, "Józef"],
        ["007", "customer", 3, 2, "Łucja"],
        ["DC", "depot", 0, 0, ""],
        ["S", "charger", 1, 0, ""],
    ]
    assert case.nodes.attrs["labels"] == {"name": "Kto"}


@pytest.mark.parametrize(
    ("shops", "cause"),
    [
        (SHOPS[:-1], "row 8: no row of week.xlsx, sheet 'Shops' has 'S4' under 'Shop'"),
        ([*SHOPS, SHOPS[2]], "rows 3 and 6 of week.xlsx, sheet 'Shops' both have 'S2'"),
        ([*SHOPS[:-1], [*SHOPS[-1][:5], "soon", 12]], "row 5 of week.xlsx, sheet 'Shops', column 'Opens'"),
        (
            [[*SHOPS[0][:5], "Opens (min)", "Closes"], *SHOPS[1:]],
            "its header says min, but the case file says h",
        ),
    ],
)
def test_faults_of_a_joined_sheet(shops, cause):
    write_workbook(Path("week.xlsx"), Orders=WEEK, Shops=shops)
    assert cause in refusal(load)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("sheet: Orders", "sheet: Order", "Did you mean 'Orders'?"),
        ("Day: Monday", "Day: Mondy", "Did you mean 'Monday'?"),
        ("by: Shop", "by: Store", "has no header 'Store'"),
        ("units:", "unit:", "Did you mean 'units'?"),
        ("delivery: t", "delivery: km", "'km' is no unit of delivery"),
        ("ready: 5:00", "ready: early", "depot.ready"),
        ("lon: 113.3, lat: 23.1", "x: 1, y: 2", "depot has x, but no column is read as that"),
        ("columns:", "terms: mine.py\ncolumns:", "never loads code"),
        ("delivery: Goods", "delivery: !!python/name:os.getcwd ''", "line 3"),
        ("columns:", "encoding: hex\ncolumns:", "is not an encoding"),
        (CASE, "prices: {fuel_per_l: 9}", "--params"),
    ],
)
def test_faults_of_a_case_file(old, new, cause):
    assert cause in refusal(load, CASE.replace(old, new))


def test_a_week_is_not_planned_as_one_day_in_silence():
    notes = load(CASE.replace(", where: {Day: Monday}", "")).notes
    assert any("'Day' has 2 days" in note and "where: {Day: Tuesday}" in note for note in notes)


def test_rows_are_skipped_by_their_number_in_the_sheet():
    case = load(CASE.replace("where:", "skip: [6], where:"))
    assert list(case.node) == ["depot", "S1", "S4"] and "row 6 (Monday, S2, 0.31)" in str(case.notes)


@pytest.mark.parametrize(("unit", "cell"), [("hhmm", 830), ("h.mm", 8.3), ("day", 8.5 / 24), ("s", 30600)])
def test_ways_to_write_a_time_as_a_number(unit, cell):
    orders = pd.DataFrame({"x": [0, 1], "y": 0, "ready": [0, cell]})
    assert hfvrp.load_case({"orders": orders, "units": {"ready": unit}}).customers[0].ready == pytest.approx(
        510
    )


def test_a_table_without_headers():
    write(Path("a.csv"), "D;0;0;0\na;3,5;4;120")
    assert "headers: [id, x, y]" in refusal(hfvrp.load_case, "a.csv")
    case = load("orders: {file: a.csv, headers: [id, x, y, delivery]}")
    assert case.nodes[["id", "x", "delivery"]].to_numpy().tolist() == [["D", 0, 0], ["a", 3.5, 120]]


def test_matrices_by_place_in_the_units_of_the_case_file():
    places = ["depot", "S1", "S2", "S4"]
    legs = [[one, other, 9000, 600, 1] for one in places for other in places if (one, other) != ("S1", "S2")]
    pd.DataFrame(legs, columns=["from", "to", "A", "B", "C"]).to_csv("legs.csv", index=False)
    more = "columns: {place: Shop}\nunits: {matrix: m, minutes: s}\nminutes: {file: legs.csv, column: B}\n"
    assert "`matrix: {file: legs.csv, column: A}`" in refusal(load, f"{CASE}{more}matrix: legs.csv")
    more += "matrix: {file: legs.csv, column: A}\n"
    assert re.search("from 'S1' to 'S2'.*`empty: {matrix: ''}`", refusal(load, CASE + more))
    case = load(CASE + more + "empty: {matrix: '', minutes: ''}")
    assert (case.distances[1].tolist(), case.minutes[0, 1]) == ([9, 0, 9999, 9], 10)


def test_a_date_chooses_its_whole_day_and_what_is_left_out_is_said():
    days = ["", "2026-03-02 08:13", "2026-03-02", "2.3.2026"]
    orders = pd.DataFrame({"kind": ["depot", "", "", ""], "x": range(4), "y": 0, "entered": days})
    case = hfvrp.load_case({"orders": {"file": orders, "where": {"entered": "2026-03-02"}}})
    assert list(case.nodes["x"]) == [0, 1, 2]
    assert "Left out the rows whose 'entered' is '2.3.2026'." in case.notes


def test_a_matrix_may_have_its_own_label_for_the_depot():
    labels = ["DC", "S1", "S2", "S4"]
    pd.DataFrame(20, labels, labels).to_csv("km.csv")
    line = re.search("`(depot: .*)`", refusal(load, CASE, matrix="km.csv"))[1].replace("LABEL", "DC")
    case = load(re.sub("depot: .*", line, CASE), matrix="km.csv")
    assert (case.distances[0, 1], case.depot.ready) == (20, 300)


def test_a_case_displays_without_its_folder_and_after_its_table_has_changed():
    case = hfvrp.load_case("r101-40")
    moved = case.with_nodes(case.nodes.rename(columns={"x": "lon", "y": "lat"}))
    assert "Read from nodes.csv." in moved._repr_html_()
