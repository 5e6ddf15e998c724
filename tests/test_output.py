"""What --out writes, and what it never replaces."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import hfvrp
from tests.cases import ROOT
from tests.orders import refusal, run, write

NAMES = ["=1+1", "</script><b>$x$</b>", "天河店"]
NODES = pd.DataFrame(
    {
        "id": ["depot", *NAMES],
        "lon": [113.0, 113.0, 113.0, 113.0],
        "lat": [23.0, 23.1, 23.2, 23.3],
        "delivery": [0, 100, 200, 300],
        "ready": [480, 510, 510, 510],
        "due": [1200, 520, 520, 520],
        "service": [0, 20, 20, 20],
        "address": ["", "<img src=x onerror=alert(1)>", "@home", "体育西路 1 号"],
    }
)
CASE = hfvrp.load_case(NODES, overrides={"speed_kmh": {"00:00": 60}})


def priced(*routes):
    return hfvrp.evaluate(
        CASE, {"routes": [{"vehicle": vehicle, "stops": stops} for vehicle, stops in routes]}
    )


CHEAP = priced(("electric", NAMES))
PUNCTUAL = priced(("electric", NAMES[:1]), ("fuel", NAMES[1:2]), ("fuel", NAMES[2:]))
BY_HAND = priced(("fuel", NAMES[:1]), ("fuel", NAMES[1:2]))
FRONT = pd.DataFrame(
    [(each.total_cost, each.satisfaction, each.plan) for each in (CHEAP, PUNCTUAL)],
    columns=["total_cost", "satisfaction", "plan"],
)
RESULT = hfvrp.Result(CASE, "hybrid", CHEAP, FRONT, pd.DataFrame(), 1.0)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_schedule_is_in_clock_times_and_names_stay_text(tmp_path):
    hfvrp.save(tmp_path, CASE, PUNCTUAL)
    table = pd.read_csv(tmp_path / "schedule.csv", encoding="utf-8-sig", dtype=str).fillna("")
    # 0.1 degrees of latitude are 11.1 km, or 11 minutes.
    assert table[["id", "arrive", "leave"]][:3].to_numpy().tolist() == [
        ["depot", "", "08:19"],
        ["'=1+1", "08:30", "08:50"],
        ["depot", "09:01", ""],
    ]
    book = load_workbook(tmp_path / "schedule.xlsx")
    assert book.sheetnames == ["1 electric", "2 fuel", "3 fuel"]
    assert (book.worksheets[0]["B4"].value, book.worksheets[0]["B4"].data_type) == ("=1+1", "s")
    assert book.worksheets[2]["C4"].value == "体育西路 1 号"


@pytest.mark.parametrize("name", ["plan.json", "schedule.csv"])
def test_what_is_written_reads_back_as_a_plan(name, tmp_path):
    hfvrp.save(tmp_path, CASE, PUNCTUAL)
    assert hfvrp.evaluate(CASE, hfvrp.load_plan(tmp_path / name, CASE)).costs == PUNCTUAL.costs


def test_geojson_is_for_geographic_cases_and_does_not_go_stale(tmp_path):
    hfvrp.save(tmp_path, CASE, CHEAP)
    line, *points = json.loads((tmp_path / "routes.geojson").read_bytes())["features"]
    assert line["geometry"]["coordinates"] == [[113, lat] for lat in (23, 23.1, 23.2, 23.3, 23)]
    assert [point["properties"]["id"] for point in points] == ["depot", *NAMES]
    flat = hfvrp.Case(NODES.rename(columns={"lon": "x", "lat": "y"}))
    hfvrp.save(tmp_path, flat, hfvrp.evaluate(flat, CHEAP.plan))
    assert not (tmp_path / "routes.geojson").exists()


def test_only_unchanged_files_of_an_earlier_run_are_replaced(tmp_path):
    write(tmp_path / "report.html", "mine")
    assert "report.html was not written by hfvrp" in refusal(hfvrp.save, tmp_path, CASE, CHEAP)
    assert contents(tmp_path) == {"report.html": b"mine"}
    assert "not a writable folder" in refusal(hfvrp.save, tmp_path / "report.html", CASE, CHEAP)
    (tmp_path / "report.html").unlink()
    hfvrp.save(tmp_path, CASE, CHEAP)
    hfvrp.save(tmp_path, CASE, PUNCTUAL)
    assert json.loads((tmp_path / "plan.json").read_bytes())["total_cost"] == PUNCTUAL.total_cost
    write(tmp_path / "schedule.csv", "edited")
    before = contents(tmp_path)
    assert "schedule.csv has been changed" in refusal(hfvrp.save, tmp_path, CASE, CHEAP)
    assert contents(tmp_path) == before


def test_a_failed_write_leaves_the_earlier_files(tmp_path, monkeypatch):
    hfvrp.save(tmp_path, CASE, CHEAP)
    before, room = contents(tmp_path), [1, 2]

    def fill_the_disk(descriptor):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    assert "No space left" in refusal(hfvrp.save, tmp_path, CASE, PUNCTUAL)
    assert contents(tmp_path) == before


KILLED_AT_A_RENAMING = """
import os, sys, hfvrp
from tests.test_output import CASE, PUNCTUAL
folder, renamings = sys.argv[1], iter(range(int(sys.argv[2])))
sys.addaudithook(lambda event, _: event == "os.rename" and next(renamings, None) is None and os._exit(9))
hfvrp.save(folder, CASE, PUNCTUAL)
"""


@pytest.mark.parametrize(("renamings", "replaced"), [(1, 0), (3, 1), (6, 4)])
def test_a_killed_run_leaves_one_runs_files_or_a_notice(renamings, replaced, tmp_path):
    write(tmp_path / ".mine.part", "mine")
    files = hfvrp.save(tmp_path, CASE, CHEAP)
    before = contents(tmp_path)
    command = [sys.executable, "-B", "-c", KILLED_AT_A_RENAMING, tmp_path, str(renamings)]
    assert subprocess.run(command, cwd=ROOT).returncode == 9
    assert sum(file.read_bytes() != before[file.name] for file in files) == replaced
    assert (tmp_path / "UNFINISHED.txt").exists() == (replaced > 0)
    assert len(list(tmp_path.glob(".*.part"))) > 1
    hfvrp.save(tmp_path, CASE, CHEAP)
    assert contents(tmp_path).keys() == before.keys()


def test_ctrl_c_among_the_renamings_lets_them_finish(tmp_path, monkeypatch):
    files = hfvrp.save(tmp_path, CASE, CHEAP)
    before, replace = contents(tmp_path), Path.replace

    def interrupted(draft, target):
        replace(draft, target)
        if target.name == "plan.json":
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        hfvrp.save(tmp_path, CASE, PUNCTUAL)
    assert contents(tmp_path).keys() == before.keys()
    assert all(file.read_bytes() != before[file.name] for file in files)


def test_a_users_file_with_the_notices_name_is_kept(tmp_path):
    write(tmp_path / "UNFINISHED.txt", "mine")
    assert "UNFINISHED.txt was not written by hfvrp" in refusal(hfvrp.save, tmp_path, CASE, CHEAP)


def test_evaluate_marks_an_infeasible_plan_and_spares_its_input(tmp_path, capsys):
    orders, out = write(tmp_path / "a.csv", NODES.to_csv(index=False)), tmp_path / "out"
    assert (
        run("evaluate", orders, write(tmp_path / "p.json", json.dumps(BY_HAND.to_dict())), "--out", out) == 1
    )
    assert "Customer 天河店 is not served" in capsys.readouterr().out
    assert load_workbook(out / "schedule.xlsx").sheetnames[0] == "INFEASIBLE"
    assert run("solve", orders, "--start", out / "plan.json", "--out", out) == 2
    assert "plan.json is an input" in capsys.readouterr().err


def test_solve_says_what_it_saves(tmp_path, capsys):
    orders = write(tmp_path / "a.csv", NODES.to_csv(index=False))
    given = write(tmp_path / "p.json", json.dumps(PUNCTUAL.to_dict()))
    assert run("solve", orders, "--start", given, "--iterations", 20, "--out", tmp_path / "out") == 0
    saved = json.loads((tmp_path / "out" / "plan.json").read_bytes())
    assert saved["saving"] == saved["start"]["total_cost"] - saved["total_cost"] > 150  # A vehicle fewer.
    assert f"saves {saved['saving']:,.2f} yuan" in capsys.readouterr().out


@pytest.mark.parametrize("places", [[0, 0, 0, 0], [0, 5, 5, 5], [0, 5]])
@pytest.mark.parametrize("unused", ["fuel", "electric"])
def test_degenerate_cases_just_work(places, unused, tmp_path):
    case = hfvrp.load_case(pd.DataFrame({"x": places, "y": 0}), overrides={f"vehicles.{unused}.count": 0})
    result = hfvrp.solve(case, iterations=20)
    assert result.found and result.evaluation.distance_km == 2 * places[-1]
    assert len(hfvrp.save(tmp_path, case, result)) == 4


@pytest.mark.parametrize("shown", [CASE, BY_HAND, RESULT])
def test_jupyter_display_keeps_names_as_text(shown):
    html = shown._repr_html_()
    assert "&lt;b&gt;" in html and "天河店" in html and "<b>" not in html and "$x$" not in html
    assert ("INFEASIBLE" in html) == (shown is BY_HAND)


def test_names_and_own_columns_reach_the_schedule_as_written(tmp_path, capsys):
    text = (
        "id,x,y,delivery,ready,vehicle,km,aisle,lift\nD,0,0,0,8:00,,,,\na,9,0,5,9:00,tail lift,7,1.10,yes\n"
    )
    plan = write(tmp_path / "p.csv", "route,vehicle,id,depart\nNorth,fuel,a,8:00")
    flags = "--set", "speed_kmh={0:00: 60}", "--set", "vehicles.fuel.capacity_kg=4", "--out", tmp_path / "out"
    assert run("evaluate", write(tmp_path / "a.csv", text), plan, *flags) == 1
    assert "Route North (fuel): it leaves" in capsys.readouterr().out
    stop = pd.read_csv(tmp_path / "out" / "schedule.csv", dtype=str).iloc[1]
    shown = ["route", "vehicle", "km", "wait_min", "vehicle (orders)", "km (orders)", "aisle", "lift"]
    assert list(stop[shown]) == ["North", "fuel", "9.0", "51.0", "tail lift", "7", "1.10", "yes"]
    assert load_workbook(tmp_path / "out" / "schedule.xlsx").sheetnames[1] == "North fuel"
    assert (
        hfvrp.load_plan(tmp_path / "out" / "plan.json", hfvrp.load_case(tmp_path / "a.csv")).routes[0].name
        == "North"
    )


def test_depots_volumes_wages_and_lateness_are_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "tests" / "examples" / "extended" / "smooth")
    flags = [word for flag in ("matrix", "minutes", "roads") for word in (f"--{flag}", f"{flag}.csv")]
    assert run("evaluate", "nodes.csv", "plan.json", "--params", "params.yml", *flags, "--out", tmp_path) == 0
    assert re.search(r"electric +north.*driver +175.08.*Late: c4 by", capsys.readouterr().out, re.DOTALL)
    stops = pd.read_csv(tmp_path / "schedule.csv").set_index("id")
    assert list(stops.loc["c2", ["delivery_m3", "pickup_m3", "load_m3"]]) == [1, 1.43, 3.53]
    assert stops["charge_min"]["s1"] == pytest.approx(stops["charged_kwh"]["s1"] / 30 * 60, abs=0.2)
    depots = ",".join(stops.index[stops["kind"] == "depot"])
    case = hfvrp.load_case("nodes.csv", "params.yml")
    assert depots == "depot,depot,north,north"
    assert hfvrp.load_plan(tmp_path / "schedule.csv", case) == hfvrp.load_plan("plan.json", case)
