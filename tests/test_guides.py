"""Follow the guides, with the very code and commands that their pages show."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pydoc import locate
from types import ModuleType

import pytest
from typer.testing import CliRunner

import hfvrp
from hfvrp.cli import app
from hfvrp.io.bundled import COMPENDIUM
from hfvrp.solvers import ALGORITHMS

# Prints the kernel's price of a route, then `evaluate`'s total and its wear.
BOTH_PRICES = """
import numpy as np, hfvrp
from hfvrp.kernel.problem import pack
from hfvrp.kernel.route import drive
from hfvrp.model.costs import COST_KEYS

case = hfvrp.load_case("r101-40", overrides={"prices.wear_per_kwh": 25})
problem = pack(case)
priced = hfvrp.evaluate(case, {"routes": [{"vehicle": "electric", "stops": ["1", "2"], "depart": 400}]})
state = drive(problem, problem.vehicles[1], np.array([1, 2]), 400.0)
assert "wear" in COST_KEYS, "the studies would leave the new cost out"
print(state.cost, priced.total_cost, priced.costs["wear"])
"""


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


def test_adding_a_cost(tmp_path):
    shutil.copytree(COMPENDIUM / "hfvrp", tmp_path / "hfvrp")
    shutil.copytree(COMPENDIUM / "data/cases", tmp_path / "data/cases")
    for name, text in map(patched, blocks("cost", "diff")):
        (tmp_path / name).write_text(text, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "HFVRP_CACHE": str(tmp_path / "cache")}
    printed = subprocess.check_output([sys.executable, "-c", BOTH_PRICES], cwd=tmp_path, env=environment)
    in_kernel, in_model, wear = map(float, printed.split())
    assert wear > 100
    assert in_kernel == pytest.approx(in_model)


def test_adding_an_algorithm(monkeypatch):
    registry = {}
    exec(patched(blocks("algorithm", "diff")[0])[1], registry)
    ((name, module),) = registry["ALGORITHMS"].items() - ALGORITHMS.items()
    monkeypatch.setitem(ALGORITHMS, name, module)
    monkeypatch.setitem(sys.modules, module, ModuleType(module))
    exec(blocks("algorithm", "python")[0], vars(sys.modules[module]))

    result = hfvrp.solve(hfvrp.load_case(), name, iterations=30)
    assert result.found
    assert result.history["total_cost"].iloc[-1] < result.history["total_cost"].iloc[0]
    assert CliRunner().invoke(app, solve_commands("algorithm")[0]).exit_code == 0


def test_the_map_from_the_paper_names_code_that_exists():
    page = (COMPENDIUM / "book/paper-map.md").read_text(encoding="utf-8")
    names = re.findall(r"`(\w+\.[\w.]+)`", page)
    assert names
    assert [name for name in names if locate(f"hfvrp.{name}") is None] == []
