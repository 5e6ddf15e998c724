"""What a chapter writes, and how it reads its parameters."""

import math

import pandas as pd
import pytest

import hfvrp
from hfvrp import plots
from hfvrp.study.pages import chapter as chapters
from hfvrp.study.toolkit import Chapter, Evidence


@pytest.fixture(autouse=True)
def shown(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setenv("HFVRP_OUT", str(tmp_path))
    monkeypatch.setattr(chapters, "display", lambda content, **options: shown.extend(content.values()))
    return shown


def run(number, **parameters):
    chapter = Chapter.from_parameters("09-fleet", parameters)
    chapter.begin()
    chapter.table("cost", pd.DataFrame({"yuan": [number]}), "A table.")
    return chapter


def test_no_run_erases_another(tmp_path, shown):
    run(1), run(2), run(3, run_name="dear diesel")
    kept = {pd.read_csv(file)["yuan"][0]: file.relative_to(tmp_path) for file in tmp_path.rglob("cost.csv")}
    assert kept[2].as_posix() == "tables/09-fleet/cost.csv"
    assert kept[3].as_posix() == "runs/dear diesel/tables/09-fleet/cost.csv"
    assert "".join(shown).count("are now in") == 1
    assert str(kept[1].parents[1]) in "".join(shown)


def test_a_copy_in_the_book_writes_under_its_own_name(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_CHAPTER", "22-copy")
    run(1)
    assert [folder.name for folder in (tmp_path / "tables").iterdir()] == ["22-copy"]


@pytest.mark.parametrize(
    "given",
    [
        {"overrides": '{"prices.fuel_per_l": 9, "windows.hard": true}'},
        {"overrides": "{'prices.fuel_per_l': 9, 'windows.hard': True, 'vehicles.fuel.max_hours': None}"},
        {"overrides": " {prices.fuel_per_l: 9, windows: {hard: yes}} "},
        {"overrides": "prices.fuel_per_l=9; windows.hard=true"},
        {"params": "{prices: {fuel_per_l: 9}, windows: {hard: true}}"},
    ],
)
def test_a_dictionary_may_come_as_the_text_that_papermill_passes(given):
    params = run(1, case="r101-40", **given).case.params
    assert (params.prices.fuel_per_l, params.windows.hard) == (9, True)


@pytest.mark.parametrize("columns", ['{"delivery": "crates", "due": None}', "delivery=crates; due=none"])
def test_columns_may_come_as_text(columns, tmp_path):
    (tmp_path / "day.csv").write_text("x,y,crates,due\n0,0,0,1440\n3,4,7,600\n")
    (customer,) = run(1, case=str(tmp_path / "day.csv"), columns=columns).case.customers
    assert (customer.delivery, customer.due) == (7, math.inf)


@pytest.mark.parametrize("text", ["dear diesel", '{"prices.fuel_per_l": 9', "{a: [}", 9])
def test_overrides_that_cannot_be_read_are_named_as_the_notebook_names_them(text):
    with pytest.raises(hfvrp.InputError, match=r"^overrides"):
        run(1, overrides=text)


def test_a_run_name_stays_inside_the_build():
    with pytest.raises(hfvrp.InputError, match="run_name"):
        run(1, run_name="a/b")


def test_tables_and_figures_are_written_for_a_thesis(tmp_path):
    chapter = run(1234.5678)
    chapter.figure("speed", plots.speed_curve(chapter.case), "A caption.", "A curve.")
    assert {file.suffix for file in tmp_path.glob("figures/*/speed.*")} == {".html", ".png", ".pdf", ".svg"}
    assert "1,234.6 " in (tmp_path / "tables/09-fleet/cost.tex").read_text()


@pytest.mark.parametrize(
    ("given", "default", "value"),
    [
        ("[100,150]", [1], [100, 150]),
        ("0.5, 2", [1], [0.5, 2]),
        (150, [1], [150]),
        (range(2), [1], [0, 1]),
        ("[[45, 35]]", [[0, 0]], [[45, 35]]),
        ("[007, no]", ["1"], ["007", "no"]),
        ([5, 16], ["1"], ["5", "16"]),
        (None, [1], [1]),
        (3, 1, 3),
        ('{"mean_c": 10}', {}, {"mean_c": 10}),
        ({}, {}, {}),
    ],
)
def test_a_parameter_is_read_as_its_default_is_shaped(given, default, value):
    assert repr(Chapter("", case="r101-40").setting(given, default)) == repr(value)


@pytest.mark.parametrize("given", ["[100, many]", "[100", "[]", "100 150"])
def test_a_parameter_that_cannot_be_read_gets_a_message(given):
    with pytest.raises(hfvrp.InputError, match="needs a value like"):
        Chapter("", case="r101-40").setting(given, [100, 200])


def test_the_column_that_is_worst_for_a_claim_decides_in_each_case(shown):
    seeds = pd.MultiIndex.from_product([["c101-40", "r101-40"], [1, 2]], names=["case", "seed"])
    evidence = Evidence()
    evidence.measure("holds.each_row_cheaper", pd.DataFrame({"a": [1, 1, 5, 5], "b": [3, 3, -2, -2]}, seeds))
    assert evidence.table()[["case", "ours"]].to_numpy().tolist() == [["c101-40", 1], ["r101-40", -2]]
    evidence.show(Chapter("08-ablation"))
    assert shown[0].index("-2.00, not reproduced") < shown[0].index("1.00, reproduced")


def test_anchors_and_links_follow_their_rows_into_the_order_of_the_cases(shown):
    chapter = Chapter("09-fleet")
    first, second = chapter.cases
    table = pd.DataFrame({"yuan": [2, 1]}, pd.Index([second, first], name="case"))
    chapter.show(
        table, "Costs.", anchors=["two", ""], links={"yuan": ["b.html", "a.html"], "case": ["", "c"]}
    )
    top, bottom = shown[0].partition("<tbody>")[2].splitlines()[:2]
    assert ("id=" in top, '"a.html">1<' in top, f'"c">{first}<' in top) == (False, True, True)
    assert ('id="two"' in bottom, '"b.html">2<' in bottom, bottom.count("href")) == (True, True, 1)
