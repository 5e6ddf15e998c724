"""What people made with a release still works. Its files come out of this clone's history."""

import ast
import json
import os
import re
import subprocess
import sys
from functools import cache
from types import ModuleType

import nbformat
import pytest

import hfvrp
from benchmarks import release
from hfvrp.book import build
from hfvrp.book.notebooks import read_notebooks
from hfvrp.solvers import ALGORITHMS
from hfvrp.study.pages import chapter
from tests.cases import ROOT

first_only = pytest.mark.parametrize("fork", [release.FIRST], indirect=True)


def released(folder, *words):
    """Run the release's own command."""
    environment = os.environ | {"PYTHONPATH": str(folder / "code")}
    command = [sys.executable, "-m", "hfvrp", *words]
    subprocess.run(command, cwd=folder, env=environment, check=True)


@pytest.fixture(scope="module")
def forks(tmp_path_factory):
    @cache
    def made_by(commit):
        folder = tmp_path_factory.mktemp(commit)
        try:
            code = release.export(folder / "code", commit)
        except LookupError as error:
            pytest.skip(str(error))
        released(folder, "init", "fork")
        assert (folder / "fork/book/api.md").read_bytes() == (code / "book/api.md").read_bytes()
        return folder / "fork"

    return made_by


@pytest.fixture(params=[release.FIRST, release.CURRENT])
def fork(request, forks):
    return forks(request.param)


def test_a_stored_plan_prices_the_same(fork, tmp_path):
    orders, params = fork / "orders.csv", fork / "params.yml"
    case = hfvrp.load_case(orders, params)
    (tmp_path / "given.json").write_text(json.dumps(hfvrp.solve(case, iterations=20).best.to_dict()))
    released(fork.parent, "evaluate", orders, tmp_path / "given.json", "--params", params, "--out", tmp_path)
    stored = json.loads((tmp_path / "plan.json").read_bytes())
    today = hfvrp.evaluate(case, hfvrp.load_plan(tmp_path / "plan.json", case))
    assert today.feasible
    assert today.costs == pytest.approx(stored["costs"], rel=1e-9)
    assert today.satisfaction == pytest.approx(stored["satisfaction"], rel=1e-9)


@first_only
def test_every_notebook_of_a_fork_runs(fork, tmp_path, monkeypatch):
    """In this process and without drawing, which takes a fraction of the time of a kernel for each."""
    for name, value in {"HFVRP_OUT": tmp_path, "HFVRP_RUNS": tmp_path / "cache", "HFVRP_JOBS": 1}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(fork)
    monkeypatch.setattr(chapter, "to_image", lambda *arguments, **options: b"")
    notebooks = read_notebooks(fork)
    for notebook in notebooks:
        names = {}
        for cell in nbformat.read(notebook.path, as_version=4).cells:
            if cell.cell_type == "code":
                exec(compile(cell.source, f"{notebook.name} {cell.id}", "exec"), names)
            if "parameters" in cell.metadata.get("tags", ()):
                names["profile"] = "tiny"
    assert len(list(tmp_path.glob("tables/*/answer.md"))) == len(notebooks) == 17


def test_all_that_its_notebooks_import_is_still_there(fork):
    cells = [cell for file in fork.glob("notebooks/*.ipynb") for cell in nbformat.read(file, 4).cells]
    nodes = [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]
    imports = {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}
    assert "import hfvrp" in imports
    for line in imports:
        exec(line, {})


def test_a_fork_builds(fork, tmp_path, monkeypatch):
    """All its prose pages, and one chapter through papermill."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    build.build(fork, build.Settings("tiny"), tmp_path, only=["02-model"], jobs=1)
    assert "This is the tiny run" in (tmp_path / "html/notebooks/02-model.html").read_text(encoding="utf-8")
    assert "load_case(" in re.sub("<.*?>", "", (tmp_path / "html/book/api.html").read_text(encoding="utf-8"))


@first_only
def test_an_option_that_a_fork_lacks_is_refused(fork, tmp_path):
    (tmp_path / "mine.py").write_text("import hfvrp\n@hfvrp.cost\ndef toll(trip):\n    return 1.0\n")
    with pytest.raises(hfvrp.InputError, match="--terms: these notebooks have no parameter 'terms': 01-case"):
        build.build(fork, build.Settings(terms=str(tmp_path / "mine.py")), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@first_only
def test_the_algorithm_of_its_guide_runs(fork, monkeypatch):
    (source,) = re.findall(
        r"```python\n(.*?)```", (fork / "book/guide-algorithm.md").read_text("utf-8"), re.DOTALL
    )
    module = ModuleType("iterated")
    exec(source, vars(module))
    monkeypatch.setitem(sys.modules, "iterated", module)
    monkeypatch.setitem(ALGORITHMS, "iterated", "iterated")
    costs = hfvrp.solve(hfvrp.load_case(), "iterated", iterations=30).history["total_cost"]
    assert costs.iloc[-1] < costs.iloc[0]
