"""The manual's page on orders does what it says."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml

import hfvrp
from tests.cases import ROOT
from tests.orders import run, write

MANUAL = (ROOT / "book" / "orders.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r":caption: ([^\n]+)\n\n(.*?)```", MANUAL, re.DOTALL))
INSPECT, EVALUATE, SOLVE = (line.split() for line in re.findall(r"\$ hfvrp (.*)", MANUAL))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(tmp_path / name, text)


def test_inspect_shows_and_drafts_what_the_page_has(capsys):
    Path("case.yml").unlink()
    assert run(*INSPECT) == 0
    shown = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert all(
        line.split() in shown
        for line in re.search(r"Customers: .*?(?=```)", MANUAL, re.DOTALL)[0].splitlines()
    )
    answered = yaml.safe_load(FILES["case.yml"])
    del answered["depot"], answered["orders"]["where"]
    assert yaml.safe_load(Path("case.yml").read_bytes()) == answered


def test_todays_plan_is_priced_and_beaten(capsys):
    assert run(*EVALUATE) == run(*SOLVE, "--iterations", 20) == 0
    assert "The new plan saves" in capsys.readouterr().out


def test_an_order_that_is_too_heavy(capsys):
    write(Path("orders.csv"), FILES["orders.csv"].replace("0,55", "1,5"))
    assert run(*SOLVE) == 1 and re.search("Customer 004.*", capsys.readouterr().err)[0] in MANUAL
    assert {"004/1", "004/2"} < set(
        hfvrp.load_case("case.yml", "fleet.yml", {"dispatch.split_loads": True}).node
    )


@pytest.mark.parametrize("engine", ["OSRM", "Valhalla"])
def test_a_routing_engines_answer_becomes_the_matrices(engine):
    km = (1.3 * hfvrp.load_case("case.yml").distances).round(3)
    km[0, 1] += 2
    legs = [[{"distance": each, "time": 120 * each} for each in row] for row in km.tolist()]
    legs[1][2] = {"distance": None, "time": None}
    answers = {
        "Valhalla": {"sources_to_targets": legs, "units": "kilometers"},
        "OSRM": {
            "distances": [[leg["distance"] and 1000 * leg["distance"] for leg in row] for row in legs],
            "durations": [[leg["time"] for leg in row] for row in legs],
        },
    }
    write(Path("answer.json"), json.dumps(answers[engine]))
    runpy.run_path("matrices.py")
    case = hfvrp.load_case(write(Path("case.yml"), FILES["case.yml"] + FILES["more lines of case.yml"]))
    km[1, 2] = 9999
    assert case.distances == pytest.approx(km) and case.minutes == pytest.approx(np.minimum(2 * km, 9999))
