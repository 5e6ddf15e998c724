"""The manual's page on a whole working day does what it says."""

import re

import pytest

import hfvrp
from tests.cases import ROOT
from tests.orders import run, write

PAGE = (ROOT / "book" / "day.md").read_text(encoding="utf-8")


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r":caption: ([^\n]+)\n\n(.*?)```", PAGE, re.DOTALL):
        write(tmp_path / name, text)
    return hfvrp.load_case("day.csv", "van.yml")


def test_the_van_reloads_leaves_the_farm_out_and_takes_a_new_order(case):
    assert run(*re.search(r"\$ hfvrp (.*)", PAGE)[1].split(), "--iterations", 300) == 0
    evaluation = hfvrp.evaluate(case, hfvrp.load_plan("morning/plan.json", case))
    rounds = [{visit.node.id for visit in visits[1:-1]} for visits in evaluation.trips[0].rounds]
    assert rounds == [{"bakery", "school"}, {"cafe"}] and evaluation.costs["unserved"] == 15

    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1].replace("seconds=2", "iterations=100"), names)
    result = names["result"]
    assert (
        result.found
        and ["kiosk", "added"] in result.replanned.changes[["customer", "change"]].values.tolist()
    )
    assert run(*re.search(r"`hfvrp (replan .*?)`", PAGE)[1].split(), "--iterations", 20) == 0
