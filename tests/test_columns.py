"""A misread table never gives a confident plan: each column is understood, or asked about."""

import datetime as dt
import re
import shlex
import zipfile

import pandas as pd
import pytest
import xlwt
from openpyxl import load_workbook
from openpyxl.utils.datetime import MAC_EPOCH

import hfvrp
from hfvrp.io.columns import parse_columns
from tests.orders import HEADER, ROWS, refusal, write, write_workbook
from tests.test_tables import assert_clean


@pytest.fixture
def load(tmp_path):
    return lambda text, **options: hfvrp.load_case(write(tmp_path / "a.csv", text), **options)


def values(case, *columns):
    return case.nodes[list(columns)][1:].to_numpy().ravel().tolist()


def table(header, *cells):
    """A depot and two customers, with these further columns."""
    return "\n".join(
        map(",".join, zip(["id,x,y", "D,0,0", "a,10,0", "b,0,10"], [header, *cells], strict=True))
    )


@pytest.mark.parametrize(
    ("text", "name", "right"),
    [
        (table("货物量（kg）", "0", "800", "700"), "delivery", [800, 700]),
        (table("Netto t", "0", "0.8", "0.7"), "delivery", [800, 700]),
        (table("Масса", "", "800", "700"), "delivery", [800, 700]),
        (table("Sent", "", "0.2 t", "5 kg"), "delivery", [200, 5]),
        (table("delivery,To collect", "0,0", "5,20", "5,30"), "pickup", [20, 30]),
        (table("Von", "", "8:00", "9:30"), "ready", [480, 570]),
        (table("ready,Latest drop", "0,900", "480,540", "480,600"), "due", [540, 600]),
        (table("Slot", "", "8:00-9:00", "9:30-11:00"), "window", [480, 540, 570, 660]),
        (table("Fenster", "", "480-540", "570-660"), "window", [480, 540, 570, 660]),
        (table("delivery,Frist", "0,1080", "90,600", "80,735"), "due", [600, 735]),
        (table("Menge", "0", "123456", "254321"), "delivery", [123456, 254321]),
        (table("Gewicht", "0", "80", "70"), "delivery", [80, 70]),
        (table("Entladen (min)", "", "30", "15"), "service", [30, 15]),
        (table("Stop time (h)", "", "0.5", "0.25"), "service", [30, 15]),
    ],
)
def test_a_column_that_looks_needed_stops_the_run_and_its_flags_work(load, text, name, right):
    message = refusal(load, text)
    flags = shlex.split(re.search(r"Without one, add (.*?) or ", message)[1])
    assert flags[1].startswith(f"{name}=")
    case = load(text, columns=parse_columns(flags[1::2]))
    assert values(case, *(["ready", "due"] if name == "window" else [name])) == right
    none = dict.fromkeys(re.findall(r"--column (\w+)=none", message))
    assert any("Not used" in note for note in load(text, columns=none).notes)


def test_columns_that_only_inform_do_not_stop_the_run(load):
    own = "phone,floor,ordered at,centre,delivery note"
    case = load(table(own, ",,,,", "13800138000,2,14:23,1,ring", "13800138001,5,9:07,0,back door"))
    assert values(case, "delivery", "ready") == [0] * 4
    own = "demand,delivery amount,plate,amount due,delivery zone,order date"
    case = load(table(own, ",,,,,", "5,90,12,90,3,2026-03-02 00:00", "7,80,14,80,4,2026-03-02 00:00"))
    assert values(case, "delivery", "due") == [5, float("inf"), 7, float("inf")]
    case = load(table("demand,due,crates,Tel", "0,1080,,", "50,600,5,020-555", "70,700,8,020-560"))
    assert values(case, "ready") == [0, 0]


def test_a_header_that_comes_twice_keeps_both_columns(load):
    text = table("规定时间窗,规定时间窗", "6:00,17:00", "9:00,10:00", "7:00,7:30")
    assert "--column 'due=规定时间窗 (2)'" in refusal(load, text)
    case = load(text, columns={"ready": "规定时间窗", "due": "规定时间窗 (2)"})
    assert values(case, "ready", "due") == [540, 600, 420, 450]
    assert values(load(text, columns={"window": None}), "规定时间窗", "规定时间窗 (2)")[:2] == [
        "9:00",
        "10:00",
    ]


def test_chosen_columns_win_and_need_no_known_header(load):
    case = load(
        "Nr;Ost;Nord;weight;Menge\nD;0;0;0;0\na;3;4;99;5",
        columns={"id": "nr", "x": "Ost", "y": "Nord", "delivery": "Menge"},
    )
    assert values(case, "id", "x", "delivery", "weight") == ["a", 3, 5, 99]
    assert values(load(table("due", "1", "2", "3"), columns={"due": "none"}), "due") == [float("inf")] * 2
    assert "Did you mean 'Menge'" in refusal(
        load, table("Menge", "0", "1", "2"), columns={"delivery": "Mengen"}
    )
    assert "Did you mean 'delivery'" in refusal(load, table("a", "0", "1", "2"), columns={"delivry": "a"})


def test_axis_letters_are_no_units(load):
    header = "Location ID,Latitude (y),Longitude (x),Time window start,Time window end"
    header += ",Pickup amount,Delivery amount"
    case = load(f"{header}\n0,45.1,7.6,06:00,18:00,0,0\n1,45.12,7.65,08:00,12:00,3,800")
    assert values(case, "lon", "lat", "due", "pickup", "delivery") == [7.65, 45.12, 720, 3, 800]


@pytest.mark.parametrize(
    ("header", "depot", "shop", "right"),
    [
        ("经纬度", "113.2,23.1", "113.3,23.15", [113.3, 23.15]),
        ("GPS", "(23.1, 113.2)", "(23.15, 113.3)", [113.3, 23.15]),
        ("lat/lng", "45.1 7.6", "45.12 7.65", [7.65, 45.12]),
        ("geometry", "POINT (7.6 45.1)", "POINT (7.65 45.12)", [7.65, 45.12]),
    ],
)
def test_coordinates_in_one_cell(load, header, depot, shop, right):
    assert values(load(f'id,{header},demand\nD,"{depot}",0\na,"{shop}",9'), "lon", "lat") == right


def test_coordinates_in_one_cell_of_unknown_order(load):
    text = 'id,GPS\nD,"45.1,7.6"\na,"45.12,7.65"'
    assert "--column lat_lon=GPS" in refusal(load, text)
    assert values(load(text, columns={"lat_lon": "GPS"}), "lon", "lat") == [7.65, 45.12]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("ready,due", "6,18", "14,15", "9,10"), "`units: {ready: h, due: h}`"),
        (table("ready,due (h)", "6,18", "14,15", "9,10"), "`units: {ready: h}`"),
        (table("ready (h),due", "6,18", "14,15", "9,10"), "`units: {due: h}`"),
        (table("ready (h),due (h),service", "6,18,0", "14,15,0.5", "9,10,1"), "`units: {service: h}`"),
        (table("ready,due", "6,18:00", "14,15:00", "9,10:00"), "6 among clock times"),
        (table("ready,due", "0,64800", "28800,32400", "30600,36000"), "look like seconds"),
        (table("delivery (t),pickup", "0,0", "0.4,0.1", "0.3,0.2"), "`units: {pickup: t}`"),
        ("x (m),y\n0,0\n500,700", "`units: {y: m}`"),
    ],
)
def test_values_that_only_make_sense_in_another_unit(load, text, cause):
    assert cause in refusal(load, text)


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        (table("delivery", "0", "0.4", "0.8"), "`units: {delivery: t}`"),
        (table("delivery", "0", "40000", "80000"), "`units: {delivery: g}`"),
        (table("service", "0", "0.25", "0.5"), "`units: {service: h}`"),
        (table("service", "0", "600", "900"), "`units: {service: s}`"),
        (table("ready,due (min)", "0,1200", "8,600", "9,700"), "`units: {ready: h}`"),
        ("x,y\n0,0\n12000,3", "`units: {x: m, y: m}`"),
        ("id,x,y\nD,0,0\n007,1,1\n7,1,1", "'007' and '7'"),
        (table("体积", "0", "5", "5"), "capacity_m3"),
        (table("min_freshness (%)", "", "0.95", "0.9"), "may be shares"),
        (table("Etage", "1", "4", "2"), "--column delivery=HEADER"),
    ],
)
def test_what_is_only_unusual_gets_a_warning(load, text, fix):
    [warning] = [note for note in load(text).notes if note.startswith("Warning")]
    assert fix in warning


@pytest.mark.parametrize("name", ["r101-40", "c101-40"])
def test_built_in_cases_get_no_warning(name):
    assert hfvrp.load_case(name).notes == ()


def test_volumes(load):
    vans = {"vehicles.fuel.capacity_m3": 6}
    plan = {"routes": [{"vehicle": "fuel", "stops": ["a", "b"]}]}
    for text in (table("体积", "0", "5", "5"), table("volume (L)", "", "5000", "5 m³")):
        case = load(text).with_overrides(vans)
        assert [kind for kind, _ in hfvrp.evaluate(case, plan).violations] == ["capacity"]
    words = table("volume,place", ",", "large,Turin", "small,Turin")
    assert values(load(words), "volume", "place") == ["large", "Turin", "small", "Turin"]
    assert "row 3, column 'volume': 'large' is not a number" in refusal(load, words, overrides=vans)
    assert "--column volume=Cubage_m3" in refusal(load, table("Cubage_m3", "", "2", "2"), overrides=vans)


def test_own_columns_are_numbers_where_they_can_be(load):
    header = "delivery;toll;centre;lift;zip;order"
    text = f"x;y;{header}\n0;0;0;;;;;\n1;1;5;2,50;Yes;FALSE;01234;{'1' * 19}\n2;2;5;10;no;TRUE;99999;2"
    case = load(text)
    assert [(node.toll, node.centre, node.lift) for node in case.node.values()] == [
        (0, 0, 0),
        (2.5, 1, 0),
        (10, 0, 1),
    ]
    assert values(case, "zip", "order") == ["01234", "1" * 19, "99999", "2"]
    frame = pd.DataFrame({"x": [0, 1], "y": 0, "toll": [None, 2.5], "centre": ["no", "yes"]})
    assert [(node.toll, node.centre) for node in hfvrp.load_case(frame).node.values()] == [(0, 0), (2.5, 1)]


@pytest.mark.parametrize(
    ("depot", "ready", "right"),
    [
        ("21:00,6:00", "1:00", 1500),
        ("21:00,", "1:00", 1500),
        ("21:00,6:00", "19:00", 1140),
        ("8:00,32:00", "7:00", 420),
    ],
)
def test_window_without_an_end_on_a_night_shift(load, depot, ready, right):
    assert load(table("ready,due", depot, f"{ready},", ",")).node["a"].ready == right


def formatted(tmp_path, column, cells, form, epoch=None):
    """The depot and two customers in a workbook, with some cells under a number format."""
    rows = [["x", "y", *column.split()], *([at, 0, *row] for at, row in enumerate(cells))]
    book = load_workbook(path := write_workbook(tmp_path / "a.xlsx", Orders=rows))
    book.epoch = epoch or book.epoch
    for cell in (cell for row in book.active.iter_rows(min_row=2, min_col=3) for cell in row):
        cell.number_format = form if isinstance(form, str) else "General"
        if isinstance(form, int):
            cell._style.numFmtId = form
    book.save(path)
    return path


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
@pytest.mark.parametrize(
    ("column", "cells", "form", "right"),
    [
        *[("service", [[None], [45 / 1440]], form, [45]) for form in (32, 33, 34, 35, 55, 56, 'h"时"mm"分"')],
        ("service", [[None], [0.5]], '0.0" h"', [30]),
        ("delivery", [[0], [0.8]], '0.00"吨"', [800]),
        ("delivery", [[0], [800]], '0.0,"t"', [800]),
        ("delivery", [[0], [800.25]], "#,##0_);[Red](#,##0)", [800.25]),
        ("id", [[1], [7]], '"C"000', ["C007"]),
        ("ready due", [[600, 1800], [830, 930]], r"00\:00", [510, 570]),
        ("ready due", [[None, None], [1 + 8 / 24, 1.5]], "h:mm AM/PM", [480, 720]),
        ("ready due", [[0.25, 0.75], [46000 + 8 / 24, 46001.5]], "h:mm", [480, 720]),
        ("ready due", [[22 / 24, 1.25], [1 + 1 / 24, 1 + 2 / 24]], "h:mm", [1500, 1560]),
        ("ready due", [[0.25, 1], [0.5, 1]], "h:mm", [720, 1440]),
        ("ready due", [[None, None], [1 + 8 / 24, 1.5]], "[h]:mm", [1920, 2160]),
        ("ready due", [[46000.25, 46001.5], [46001.25, 46001.5]], "yyyy-mm-dd hh:mm", [1800, 2160]),
    ],
)
def test_cells_mean_what_they_show(column, cells, form, right, epoch, tmp_path):
    assert values(hfvrp.load_case(formatted(tmp_path, column, cells, form, epoch)), *column.split()) == right


def test_a_date_is_no_time_of_day(tmp_path):
    path = formatted(tmp_path, "due", [[None], [46000]], "yyyy-mm-dd")
    assert "'2025-12-09' is not a number of minutes" in refusal(hfvrp.load_case, path)


@pytest.mark.parametrize(("stored", "right"), [((0, 0), None), ((0, 600), [0, 600])])
def test_formulas_count_only_if_they_were_calculated(stored, right, tmp_path):
    written = formatted(tmp_path, "delivery", [[0], ["=A2*20"], ["=A3*600"]], "General")
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(path := tmp_path / "b.xlsx", "w") as new:
        results = iter(stored)
        for name in old.namelist():
            new.writestr(
                name, re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(results), old.read(name))
            )
    if right:
        assert values(hfvrp.load_case(path), "delivery") == right
    else:
        assert "never calculated" in refusal(hfvrp.load_case, path)


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Orders", cell_overwrite_ok=True)
    for number, row in enumerate([HEADER, *ROWS]):
        for at, value in enumerate(row):
            sheet.write(number, at, value)
    sheet.write(2, 0, 7, xlwt.easyxf(num_format_str="000"))
    sheet.write(2, 6, dt.time(8, 30), xlwt.easyxf(num_format_str="h:mm"))
    book.save(path := tmp_path / "a.xls")
    assert_clean(path)
    sheet.row(2).set_cell_error(4, "#N/A!")
    book.save(path)
    assert "row 3, column 'delivery': '#N/A' is not a number" in refusal(hfvrp.load_case, path)
