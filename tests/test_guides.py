"""Follow the guides, with the very code and commands that their pages show."""

import re
import shlex
import sys
from pathlib import Path
from pydoc import locate
from types import ModuleType

import nbformat
import pytest
from typer.testing import CliRunner

import hfvrp
from hfvrp.cli import app
from hfvrp.io.bundled import COMPENDIUM
from hfvrp.model.settings import OWN_ALGORITHMS
from hfvrp.solvers import ALGORITHMS
from hfvrp.study.runs import what_if


def blocks(guide, language):
    page = (COMPENDIUM / "book" / f"guide-{guide}.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def patched(diff):
    """The file that a diff names, and its text with the added lines."""
    head, *lines = diff.splitlines(keepends=True)
    name = head.removeprefix("--- ").strip()
    before = "".join(line[1:] for line in lines if line[0] == " ")
    text = (COMPENDIUM / name).read_text(encoding="utf-8")
    assert text.count(before) == 1, f"the guide no longer fits {name}"
    return name, text.replace(before, "".join(line[1:] for line in lines))


def solve_commands(guide):
    lines = "".join(blocks(guide, "sh")).splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("hfvrp solve")]


def test_changing_parameters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "appendix.yml").write_text(blocks("parameters", "yaml")[0])
    one_value, appendix = (CliRunner().invoke(app, command) for command in solve_commands("parameters"))
    assert (one_value.exit_code, appendix.exit_code) == (0, 0)
    assert one_value.stdout != appendix.stdout
    assert hfvrp.load_case("r101-40", "appendix.yml").params.vehicles["electric"].fixed_cost == 180


def test_adding_an_algorithm_to_the_package(monkeypatch):
    registry = {}
    exec(patched(blocks("algorithm", "diff")[0])[1], registry)
    ((name, module),) = registry["ALGORITHMS"].items() - ALGORITHMS.items()
    monkeypatch.setitem(ALGORITHMS, name, module)
    monkeypatch.setitem(sys.modules, module, ModuleType(module))
    exec(blocks("algorithm", "python")[-1], vars(sys.modules[module]))

    result = hfvrp.solve(hfvrp.load_case(), name, iterations=30)
    assert result.found
    assert result.history["total_cost"].iloc[-1] < result.history["total_cost"].iloc[0]
    assert CliRunner().invoke(app, ["solve", "--algorithm", name, "--iterations", "3"]).exit_code == 0


def test_the_page_on_the_core_lists_files_that_exist_and_import_no_numba():
    page = (COMPENDIUM / "book/core.md").read_text(encoding="utf-8")
    files = [Path(hfvrp.__file__).parent / name for name in re.findall(r"`(\S+\.py)`", page)]
    assert len(files) > 15
    for file in files:
        assert not re.search("(import|from) numba", file.read_text(encoding="utf-8")), file


def test_the_map_from_the_paper_names_code_that_exists():
    page = (COMPENDIUM / "book/paper-map.md").read_text(encoding="utf-8")
    names = re.findall(r"`(\w+\.[\w.]+)`", page)
    assert names
    assert [name for name in names if locate(f"hfvrp.{name}") is None] == []


@pytest.fixture
def short_searches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path / "cache"))
    monkeypatch.setattr(what_if, "ITERATIONS", 10)


def test_writing_an_algorithm(tmp_path, short_searches):
    function, *uses, _ = blocks("algorithm", "python")
    names = {"__name__": "notebook"}
    exec("".join([function, *uses]).replace("=500", "=30").replace("seconds=2", "seconds=0.05"), names)
    costs = names["result"].history["total_cost"].dropna()
    assert costs.iloc[-1] < costs.iloc[0]
    assert names["tuning"].groupby(list(names["grid"]))["total_cost"].mean().nunique(dropna=False) > 2
    assert set(names["runs"]["algorithm"]) == {"climb", "hybrid"}

    OWN_ALGORITHMS.clear()
    (tmp_path / "mine.py").write_text(function)
    assert CliRunner().invoke(app, solve_commands("algorithm")[0]).exit_code == 0
    OWN_ALGORITHMS.clear()


def test_a_new_question_takes_ten_lines(tmp_path, short_searches):
    cells = nbformat.read(COMPENDIUM / "notebooks/21-own-question.ipynb", as_version=4).cells
    (code,) = re.findall(r"```python\n(.*?)```", "".join(cell.source for cell in cells), re.DOTALL)
    exec(code, {})
    assert len(code.splitlines()) <= 10
    assert {file.suffix for file in tmp_path.glob("thesis/battery.*")} == {
        ".csv",
        ".tex",
        ".png",
        ".pdf",
        ".svg",
    }


def test_the_examples_of_the_api_page_run(tmp_path, short_searches):
    page = (COMPENDIUM / "book/api.md").read_text(encoding="utf-8").replace("iterations=200", "iterations=2")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    for function in (hfvrp.sweep, hfvrp.compare, hfvrp.vary):
        exec("\n".join(re.findall(r">>> (.*)", function.__doc__)), names)
    assert set(names["runs"]["season"]) == {"winter", "summer"}

    trip = names["result"].evaluation.trips[0]
    readable = set(re.findall(r"`((?:trip|visit)\.[a-z_.]+)`", page))
    assert len(readable) > 25
    for name in readable:
        assert eval(name, {"trip": trip, "visit": trip.visits[1]}) is not None
