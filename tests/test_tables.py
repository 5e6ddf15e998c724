"""A table as people save it reads like a clean one, and a doubtful one is refused with its cause."""

import datetime as dt
import zipfile

import pandas as pd
import pytest
from openpyxl import load_workbook

import hfvrp
from hfvrp.io.limits import MOST_BYTES
from hfvrp.model.nodes import MOST_NODES
from tests.orders import CLEAN, HEADER, ROWS, as_text, changed, refusal, write, write_workbook

TEXT = as_text()
CHINESE = [
    "编号",
    "类型",
    "横坐标",
    "纵坐标",
    "需求量（公斤）",
    "取货量",
    "最早时间",
    "最晚时间",
    "服务时间/分钟",
]
ENGLISH = [
    "Cust No.",
    "Type",
    "XCOORD",
    "y_km",
    "Demand",
    "Returns",
    "Ready time",
    "Due date",
    "Service time",
]
EUROPEAN = as_text(delimiter=";").replace(".", ",")
SAVED = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": as_text(delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-be"),
    "gb18030": as_text([CHINESE, *changed(kind=["配送中心", "客户", "", "充电站"])[1:]]).encode("gb18030"),
    "crlf": as_text(end="\r\n"),
    "cr": as_text(end="\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1250", "1.250").replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1250", "1\u00a0250,0"),
    "thousands commas": TEXT.replace("1250", '"1,250"').replace("1200", '"1,200"'),
    "titles": "sep=;\nOrders, Monday\nBy id, kind\n\n" + EUROPEAN,
    "empty rows and columns": as_text([["", *row, "", ""] for row in (HEADER, [], *ROWS, [])]),
    "column order": as_text([row[::-1] for row in (HEADER, *ROWS)]),
    "case and spaces": TEXT.upper().replace(",", " , "),
    "extra columns": as_text(changed(note=["a;b", "c\nd", "e;f", "g;h"], type=["frozen"] * 4)),
    "english headers": as_text([ENGLISH, *ROWS]),
    "tonnes": as_text(changed(delivery=[0, 1.25, 0.0405, "-"])).replace("delivery", "delivery (t)"),
    "units in cells": as_text(
        changed(delivery=["", "1.25 t", "40.5kg", ""], service=["", "0:10", "15 min", ""])
    ),
    "row of units": as_text(
        [HEADER, ["", "", "km", "km", "t", "kg"], *changed(delivery=[0, 1.25, 0.0405, 0])[1:]]
    ),
    "hours": as_text(changed(ready=[6, 8.5, 13, 0])).replace("ready", "ready [h]"),
    "clock": as_text(
        changed(ready=["6:00", "08:30:00", "1:00 PM", "12 a.m."], due=["8 pm", "9点30", "下午2:00", "24:00"])
    ),
    "one window column": as_text(
        [row[:6] + row[8:] for row in changed(时间窗=["6:00-20:00", "8:30 to 9:30", "[780, 840]", "0~1440"])]
    ),
    "typography": TEXT.replace("-", "−").replace("570", "５７０").replace("510", "5.1e2"),
    "code fence": f"```csv\n{TEXT}```\n",
}


def assert_clean(source):
    pd.testing.assert_frame_equal(hfvrp.load_case(source).nodes[HEADER], CLEAN[HEADER])


@pytest.mark.parametrize("form", SAVED)
def test_saved_form_reads_like_the_clean_table(form, tmp_path):
    assert_clean(write(tmp_path / "orders.csv", SAVED[form]))


def test_data_frames():
    given = pd.DataFrame(ROWS, columns=ENGLISH).set_index("Cust No.")
    assert_clean(given)
    assert list(given.columns) == ENGLISH[1:]
    nodes = hfvrp.load_case(pd.DataFrame({"x": [0, 1], "y": [0, 1]})).nodes
    pd.testing.assert_frame_equal(hfvrp.load_case(nodes).nodes, nodes, check_like=True)


def test_workbook_with_time_cells_and_a_padded_number(tmp_path):
    ready = [dt.time(6), dt.time(8, 30), dt.timedelta(hours=13), None]
    rows = changed(id=["D", 7, "NA", "S"], ready=ready, due=[1200, 570, 840, dt.datetime(1900, 1, 1)])
    path = write_workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Mon=[["Orders"], [], *rows], Tue=rows)
    book = load_workbook(path)
    book["Mon"]["A5"].number_format = "000"
    book.save(path)
    assert_clean(path)
    assert "sheet 'Tue' too" in hfvrp.load_case(path).notes[-1]


def test_merged_cells_count_in_each_row(tmp_path):
    rows = [["x", "y", "Hours"], [None, None, "ready", "due"], [0, 0], [1, 1, 480, 600], [2, 2]]
    book = load_workbook(path := write_workbook(tmp_path / "a.xlsx", Orders=rows))
    for merged in ("A1:A2", "B1:B2", "C1:D1", "C4:C5", "D4:D5"):
        book.active.merge_cells(merged)
    book.save(path)
    assert [(node.ready, node.due) for node in hfvrp.load_case(path).customers] == [(480, 600)] * 2


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Cafés", "cp1252"),
        ("Größe", "cp1252"),
        ("Épicerie du Marché Crêperie Noël", "cp1252"),
        ("Señor Peña Panadería López", "cp1252"),
        ("Łódź Kraków Gdańsk", "cp1250"),
        ("Αποθήκη Κατάστημα", "cp1253"),
        ("Şişli Kadıköy Beşiktaş", "cp1254"),
        ("東京倉庫さくら店", "cp932"),
        ("A店", "gb18030"),
        ("天河店", "gb18030"),
        ("台北門市", "big5"),
        ("Склад", "cp1251"),
        ("店", "utf-8"),
        ("店", "utf-16-le"),
    ],
)
def test_names_in_older_encodings(name, encoding, tmp_path):
    assert name in hfvrp.load_case(write(tmp_path / "a.csv", TEXT.replace("NA", name).encode(encoding))).node


@pytest.mark.parametrize(
    ("ready", "due"),
    [
        (["22:00", "23:30", "1:00", ""], ["6:00", "0:30", "2:00 AM", ""]),
        (["22:00", "23:30", "25:00", ""], ["30:00", "24:30", "次日2:00", ""]),
        (["2026-03-01 22:00", "23:30", "2026-03-02 01:00", ""], ["2026-03-02 06:00", 1470, 1560, ""]),
    ],
)
def test_times_past_midnight(ready, due, tmp_path):
    nodes = hfvrp.load_case(write(tmp_path / "a.csv", as_text(changed(ready=ready, due=due)))).nodes
    assert nodes[["ready", "due"]][:3].to_numpy().tolist() == [[1320, 1800], [1410, 1470], [1500, 1560]]


DEGREES = as_text(changed(x=[113.26, 113.3, 113.41, 113.2], y=[23.13, 23.2, 23.05, 23.1]))
REFUSED = {
    "look like hours": as_text(changed(ready=[6, 8.5, 13, 0], due=[20, 9.5, 14, 24])),
    "look like clock times": as_text(changed(ready=[600, 830, 1300, 0], due=[2000, 930, 1500, 2400])),
    "row 4, column 'ready': 13 among clock times": as_text(changed(ready=["6:00", "8:30", 13, ""])),
    "look like degrees": DEGREES,
    "latitude and longitude look swapped": DEGREES.replace("x,y", "lat,lng"),
    "row 3, column 'lat': latitude 13.4 and longitude 52.5 look swapped": (
        "lon,lat\n13.3,52.4\n52.5,13.4\n13.5,52.6"
    ),
    "row 6: this looks like a totals row": TEXT + "Total,,,,1290.5,20",
    "row 7: this looks like a totals row": TEXT + "\n,,,,1290.5,20",
    "could be 1.25 or 1250": "x;y;delivery\n0;0;0\n1;1;1.250",
    "unknown unit 'boxes'": TEXT.replace("delivery", "delivery (boxes)"),
    "`columns: {delivery: delivry}`": TEXT.replace("delivery", "delivry"),
    "also means delivery": TEXT.replace("delivery,pickup", "demand,weight"),
    "'NaN' is not a number": TEXT.replace("1250", "NaN"),
    "'inf' is not a number": TEXT.replace("570", "inf"),
    "'1e999' is not a number": TEXT.replace("12.5", "1e999"),
    "column 'service': -15.0 is negative": TEXT.replace(",15", ",-15"),
    "row 4, column 'id': the id '007' is used twice (also at row 3": TEXT.replace("NA", "007"),
    "there is no depot": TEXT.replace("depot", "customer"),
    "a second depot": TEXT.replace("charger", "depot"),
    "closes (09:00) before it opens (13:00)": TEXT.replace("780,840", "13:00,9:00"),
    "the first row has an order. In a case file, write `depot: {x: X, y: Y}`": "x,y,demand\n1,1,5\n2,2,5",
    "row 3: 10 cells under 9 headers": TEXT.replace("12.5", "12,5"),
    "row 3: a quote": TEXT.replace(",10\n", ',"10\n'),
    "no header row": as_text(ROWS),
    "no rows": "",
    "50,000 columns": "x," * 50_001,
    "1,100,000 lines": "\n" * 1_100_001,
    "no customers": as_text([HEADER]),
    "not a readable .xlsx": b"PK\x03\x04 cut short",
    "Save it as plain .xlsx": b"\xd0\xcf\x11\xe0",
    f"over the limit of {MOST_NODES:,}": "x,y\n" + "1,1\n" * (MOST_NODES + 1),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_the_cause(cause, tmp_path):
    assert cause in refusal(hfvrp.load_case, write(tmp_path / "orders.csv", REFUSED[cause]))


def test_a_unit_settles_a_doubt(tmp_path):
    assert (
        hfvrp.load_case(write(tmp_path / "a.csv", DEGREES.replace("x,y", "x (km),y (km)"))).nodes.x[0]
        == 113.26
    )
    assert (
        hfvrp.load_case(write(tmp_path / "a.csv", DEGREES.replace("x,y", "经度,纬度"))).nodes.lat[0] == 23.13
    )


def test_all_faults_come_at_once_by_row_and_column(tmp_path):
    rows = changed(x=[0, "far", None, 4], delivery=[0, -1, "=A1*2", 0], kind=["depot", "", "", "chargr"])
    lines = refusal(
        hfvrp.load_case, write_workbook(tmp_path / "a.xlsx", Orders=[["Title"], *rows])
    ).splitlines()
    assert [line.split(": ")[0].strip() for line in lines[1:-1]] == [
        "row 4, column 'x'",
        "row 4, column 'delivery'",
        "row 5, column 'delivery'",
        "row 5, column 'x'",
        "row 6, column 'kind'",
    ]
    assert "formula with no saved value" in lines[3] and "skip: [4]" in lines[-1]


def test_unused_columns_are_kept_and_mentioned(tmp_path):
    case = hfvrp.load_case(write(tmp_path / "a.csv", "x,y,Crates\n0,0,\n3,4,012"))
    assert list(case.nodes["Crates"]) == ["", "012"]
    assert "'Crates'" in case.notes[0] and "every load is 0 kg" in case.notes[1]


def test_size_limits(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    assert "larger than the limit" in refusal(hfvrp.load_case, tmp_path / "big.csv")
    path = write_workbook(tmp_path / "a.xlsx", Orders=[HEADER, *ROWS])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 20_000_000)
    assert "unpacks to 19 MB" in refusal(hfvrp.load_case, path)


def test_ten_thousand_customers_load(tmp_path):
    path = write(
        tmp_path / "a.csv", "x,y\n" + "".join(f"{row % 100},{row // 100}\n" for row in range(10_001))
    )
    assert len(hfvrp.load_case(path).customers) == 10_000
