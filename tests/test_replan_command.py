"""Planning again from the command line."""

import json
import shutil

import pandas as pd
import pytest

import hfvrp
from tests.cases import EXAMPLES
from tests.orders import run, write

FOLDER = EXAMPLES / "replan"
MORNING = FOLDER / "morning.json"


def replan(case, plan, now, *more):
    return run("replan", case, plan, "--now", now, "--iterations", 100, *more)


def without(order, folder):
    case = shutil.copytree(FOLDER, folder / "case")
    pd.read_csv(case / "nodes.csv").query("id != @order").to_csv(case / "nodes.csv", index=False)
    return case


def test_changes_are_told_and_what_is_done_is_marked(tmp_path, capsys):
    assert replan(FOLDER, MORNING, "9:00", "--out", tmp_path) == 0
    shown = capsys.readouterr().out
    assert all(words in shown for words in ("Planned again at 09:00", "add c6 at", "add c7 at"))
    marked = pd.read_csv(tmp_path / "schedule.csv").dropna(subset="status")
    assert marked[["route", "id", "status"]].to_numpy().tolist() == [
        *([1, "depot", "done"], [1, "c2", "done"], [1, "depot", "under way"]),
        *([2, "depot", "done"], [2, "c1", "under way"]),
    ]


@pytest.mark.parametrize("file", ["plan.json", "schedule.csv"])
def test_output_can_be_planned_again(file, tmp_path, capsys):
    named = [
        route | {"name": name}
        for route, name in zip(json.loads(MORNING.read_text())["routes"], "AB", strict=True)
    ]
    plan = write(tmp_path / "named.json", json.dumps({"routes": named}))
    assert replan(FOLDER, plan, "9:00", "--out", tmp_path) == 0
    first = json.loads((tmp_path / "plan.json").read_bytes())
    capsys.readouterr()
    assert replan(FOLDER, tmp_path / file, "11 pm", "--json") == 0
    second = json.loads(capsys.readouterr().out)
    assert second["routes"] == first["routes"] and {"A", "B"} <= set(second["replanned"]["done"])
    assert second["replanned"]["changes"] == [] and second["replanned"]["saving"] == pytest.approx(0)


def test_cancelled_order_is_dropped_unless_it_was_reached(tmp_path, capsys):
    case = without("c4", tmp_path)
    assert replan(case, MORNING, "540", "--out", tmp_path) == 0
    notes = capsys.readouterr().err
    assert "'c4'" in notes and "which is 09:00" in notes
    loaded = hfvrp.load_case(case)
    assert hfvrp.evaluate(loaded, hfvrp.load_plan(tmp_path / "plan.json", loaded)).feasible
    assert replan(case, MORNING, "15:00") == 2 and "c4" in capsys.readouterr().err


@pytest.mark.parametrize("now", ["soon", "10:75", "nan", "", "2026-03-02 10:30"])
def test_now_must_be_a_time_of_day(now, capsys):
    assert replan(FOLDER, MORNING, now) == 2
    assert f"--now: '{now}' is not a time of day" in capsys.readouterr().err


def test_unknown_vehicle_is_refused(tmp_path, capsys):
    assert (
        replan(FOLDER, write(tmp_path / "a.json", MORNING.read_text().replace("fuel", "bike")), "9:00") == 2
    )
    assert "route 1: unknown vehicle 'bike'" in capsys.readouterr().err


def test_plan_without_departures_gets_a_warning(tmp_path, capsys):
    plan = write(tmp_path / "a.csv", "route,vehicle,id\nA,fuel,c2\n")
    assert replan(FOLDER, plan, "9:00") == 0 and "a.csv gives no depart" in capsys.readouterr().err
