"""Files that are easy to misread. The line that each message offers gives the right plan."""

import json
import re
import shutil
import warnings

import pandas as pd
import pytest

import hfvrp
from tests.cases import EXAMPLES
from tests.orders import refusal, run, write

SOLVE = "--iterations", 300, "--objective", "cost", "--json"


@pytest.fixture
def enter(tmp_path, monkeypatch):
    return lambda name: monkeypatch.chdir(shutil.copytree(EXAMPLES / "faults" / name, tmp_path / name))


def case_file(tmp_path, table, *lines):
    orders = [] if any(line.startswith("orders:") for line in lines) else [f"orders: {table}"]
    return write(next(tmp_path.iterdir()) / "case.yml", "\n".join([*orders, *lines]))


@pytest.mark.parametrize(
    ("folder", "table", "status", "lines", "cost"),
    [
        ("depot-not-in-orders", "orders.csv", 2, ["depot: {x: X, y: Y}"], 173.63),
        ("minute-windows-dropped", "orders.csv", 2, ["columns: {ready: tw_a, due: tw_b}"], 274.70),
        ("no-way-to-choose-sheet", "week.xlsx", 0, ["orders: {file: week.xlsx, sheet: Tuesday}"], 344.75),
        ("orders-on-another-sheet", "orders.xlsx", 2, ["join: [{sheet: Orders, by: id}]"], 322.50),
        (
            "type-codes-ignored",
            "orders.csv",
            2,
            ["columns: {kind: type}", "kinds: {'1': depot, '2': customer, '3': charger}"],
            162.77,
        ),
        ("unit-needs-an-edit", "orders.csv", 2, ["units: {ready: h, due: h}"], 274.70),
        ("unit-needs-an-edit", "metres.csv", 2, ["units: {x: m, y: m}"], 162.77),
        ("wrong-load-column-suggested", "orders.csv", 2, ["columns: {delivery: Goods}"], 174.24),
        ("openpyxl-warnings-shown", "orders.xlsx", 0, [], 162.77),
        ("percent-cell-under-percent-header", "orders.xlsx", 0, [], 339.81),
    ],
)
def test_the_offered_line_gives_the_right_plan(folder, table, status, lines, cost, enter, tmp_path, capsys):
    enter(folder)
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always", UserWarning)
        assert run("solve", table, *SOLVE) == status
    said = capsys.readouterr().err
    assert all(f"`{line}`" in said for line in lines) and "Proved" not in said
    assert [each for each in shown if "openpyxl" in each.filename] == []
    assert (
        run("solve", case_file(tmp_path, table, *(re.sub("[XY]", "0", line) for line in lines)), *SOLVE) == 0
    )
    assert json.loads(capsys.readouterr().out)["total_cost"] == pytest.approx(cost, abs=0.005)


def test_central_european_names(enter, tmp_path):
    enter("central-european-names")
    case = hfvrp.load_case("orders.csv")
    assert list(case.nodes["name"]) == ["Chłodnia Żuraw", "Sklep Pod Łabędziem", "Řeznictví U Čápa"]
    assert "guessed to be cp1250" in case.notes[-1] and "`encoding: cp1250`" in case.notes[-1]
    stated = hfvrp.load_case(case_file(tmp_path, "orders.csv", "encoding: cp1252"))
    assert stated.nodes["name"][0] == "Ch³odnia ¯uraw" and "guessed" not in str(stated.notes)


def test_a_zero_between_places_that_are_apart(enter, tmp_path):
    enter("matrix-zeros-are-free-legs")
    [warning] = hfvrp.load_case("orders.csv", matrix="km.csv").notes
    assert "0 from 'a' to 'c', which are some 40 km apart" in warning and "`empty: {matrix: 0}`" in warning
    case = hfvrp.load_case(case_file(tmp_path, "orders.csv", "matrix: km.csv", "empty: {matrix: 0}"))
    plan = hfvrp.solve(case, iterations=300, objective="cost").evaluation
    assert (plan.distance_km, plan.total_cost) == pytest.approx((116.0, 197.37), abs=0.005)


@pytest.mark.parametrize(
    ("table", "name", "kg"), [("orders.xlsx", "delivery", 15700), ("pickups.xlsx", "pickup", 1900)]
)
def test_tonnes(table, name, kg, enter, tmp_path):
    enter("tonnes-read-as-kg")
    line = f"units: {{{name}: t}}"
    assert re.match(f"Warning.*look like tonnes.*`{line}`", hfvrp.load_case(table).notes[-1])
    assert hfvrp.load_case(case_file(tmp_path, table, line)).nodes[name].sum() == pytest.approx(kg)


def test_small_whole_loads_may_be_tonnes_too():
    case = hfvrp.load_case(pd.DataFrame({"x": range(4), "y": 0, "weight": [0, 3, 4, 6]}))
    assert "look like tonnes" in case.notes[-1]


def test_a_suggestion_lists_every_candidate(enter):
    enter("wrong-load-column-suggested")
    assert "'Goods' or 'postcode' may be it" in refusal(hfvrp.load_case, "orders.csv")


def test_an_uncalculated_formula_in_xls(enter):
    enter("xls-formula-not-calculated")
    assert re.search("row 4, column 'delivery'.*never calculated", refusal(hfvrp.load_case, "orders.xls"))


def test_a_first_row_without_a_load_is_said_to_be_the_depot():
    notes = hfvrp.load_case(pd.DataFrame({"id": ["a", "b"], "x": [0, 1], "y": 0})).notes
    assert "is taken for the depot" in notes[-1] and "`depot: " in notes[-1]


@pytest.mark.parametrize(
    ("columns", "cell", "line"),
    [
        ({"ready": [0, 480, 480], "due": [0, 600, 700]}, "row 2, column 'due'", "empty: {due: '0'}"),
        ({"ready": [0, 480, 480], "due": [1200, 600, 0]}, "row 4, column 'due'", "empty: {due: '0'}"),
        ({"ready": [6, 480, 480], "due": [18, 600, 700]}, "row 2, column 'due'", "empty: {due: '18'}"),
        ({"service": [-1, 10, 10]}, "row 2, column 'service'", "empty: {service: '-1'}"),
        ({"delivery": [0, 400_000, 300_000]}, "column 'delivery'", "units: {delivery: g}"),
        ({"due": [600, 500, 500], "service": [0, 900, 900]}, "column 'service'", "units: {service: s}"),
    ],
)
def test_a_slip_or_a_filler_is_never_proved_impossible(columns, cell, line, tmp_path, capsys):
    table = pd.DataFrame(
        {"id": ["D", "a", "b"], "x": [0, 10, 0], "y": [0, 0, 10], "delivery": [0, 90, 80]} | columns
    )
    table.to_csv(orders := tmp_path / "orders.csv", index=False)
    assert run("solve", orders, *SOLVE) == 2
    said = capsys.readouterr().err
    assert cell in said and f"`{line}`" in said and "Proved" not in said
    assert run("solve", write(tmp_path / "case.yml", f"orders: orders.csv\n{line}"), *SOLVE) == 0


def test_in_python_a_doubt_takes_the_place_of_the_proof():
    case = hfvrp.load_case(pd.DataFrame({"x": [0, 10_000], "y": 0}))
    notes = " ".join(hfvrp.solve(case, iterations=1).notes)
    assert "`units: {x: m, y: m}`" in notes and "Proved" not in notes


@pytest.mark.parametrize(
    ("columns", "line"),
    [
        ({"q": ["", 120, "n/a", 400, 90]}, "columns: {delivery: q}"),
        (
            {"a": [21600, 28812, 30615, 40001, 50002], "b": [64800, 36040, 39601, 45001, 60002]},
            "{ready: a, due: b}",
        ),
        ({"a": ["", 0.375, 0.354167, 0.5, 0.5], "b": ["", 0.5, 0.625, 0.75, 0.75]}, "{ready: a, due: b}"),
        (
            {"тип": ["склад", *["клиент"] * 3, "зарядка"]},
            "{склад: depot, клиент: customer, зарядка: charger}",
        ),
        ({"delivery": [0, 50, 60, 70, 0], "Säule": [0, 0, 0, 0, 1]}, "{'0': customer, '1': charger}"),
    ],
)
def test_columns_are_suspected_by_their_values_in_any_language(columns, line):
    table = pd.DataFrame({"id": list("Dabcd"), "x": range(5), "y": 0} | columns)
    assert line in refusal(hfvrp.load_case, table)
