"""Rounds and the orders left out, in the schedule, the console and the figures."""

import pandas as pd
import pytest
from openpyxl import load_workbook

import hfvrp
from hfvrp import plots
from tests.cases import EXAMPLES
from tests.orders import run
from tests.test_plots import texts


def worked(name):
    case = hfvrp.load_case(EXAMPLES / name)
    return case, hfvrp.evaluate(case, hfvrp.load_plan(EXAMPLES / name / "plan.json", case))


@pytest.mark.parametrize("name", ["day-charging", "day-optimum"])
def test_schedule_reads_back_as_the_same_plan(name, tmp_path):
    case, evaluation = worked(name)
    hfvrp.save(tmp_path, case, evaluation)
    table = pd.read_csv(tmp_path / "schedule.csv", dtype=str).replace(r"\.", ",", regex=True)
    table.to_csv(tmp_path / "european.csv", sep=";", index=False)
    for file in ("schedule.csv", "european.csv"):
        assert hfvrp.load_plan(tmp_path / file, case) == evaluation.plan


def test_schedule_has_each_rounds_loading_list(tmp_path):
    hfvrp.save(tmp_path, *worked("day-charging"))
    table = pd.read_csv(tmp_path / "schedule.csv")
    assert list(table["round"]) == [1, 1, 2, 2, 2, 2, 2, 3, 3, 3]
    second = "c5 (62 kg), c2 (140 kg, released 08:55), c4 (178 kg)"
    assert list(table["loading"].dropna()) == ["c3 (124 kg)", second, "c1 (155 kg)"]
    # 2 kWh at 11 kW take less than the reload's 15 minutes.
    assert table.loc[7, ["arrive", "leave", "charge_min"]].tolist() == ["13:31", "13:46", 10.9]
    assert any(second in row for row in load_workbook(tmp_path / "schedule.xlsx").active.values)


def test_orders_left_out_are_listed_with_their_cost(tmp_path, capsys):
    folder = EXAMPLES / "day-optimum"
    assert run("evaluate", folder, folder / "plan.json", "--out", tmp_path) == 0
    shown = capsys.readouterr().out
    assert "Left out: c4 (15.00 yuan)." in shown
    assert "Route 1, round 2, 09:54 to 11:11, loads c1 (142 kg), c2 (76 kg)." in shown
    assert pd.read_csv(tmp_path / "unserved.csv").to_numpy().tolist() == [["c4", 15, 115, 32]]
    assert list(load_workbook(tmp_path / "schedule.xlsx")["Left out"].values)[-1] == ("c4", 15, 115, 32)


def test_figures_show_rounds_and_orders_left_out():
    case, evaluation = worked("day-optimum")
    assert {"1·1", "1·2", "left out, for 15 yuan"} <= texts(plots.routes(case, evaluation))
    assert "reload" in texts(plots.schedule(evaluation))
