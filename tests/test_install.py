"""The package holds the tracked files, and works as the README says when it is installed elsewhere."""

import json
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path
from zipfile import ZipFile

import pytest
import yaml

from tests.cases import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
IGNORED = ["notebooks/_build/runs.json", "notebooks/.ipynb_checkpoints/a.ipynb", "hfvrp/__pycache__/a.pyc"]
UNTRACKED = ["data/my-customers.csv", "hfvrp/scratch.py"]

pytestmark = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a clone")


def run(*command, cwd):
    """The standard output of a command that sees neither this clone nor the tests' settings."""
    ours = ("PYTHONPATH", "HFVRP_", "GIT_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def tracked():
    return [name for name in run("git", "ls-files", "-z", cwd=ROOT).split("\0") if (ROOT / name).is_file()]


def copy_of_the_project(folder, litter=(), repository=True):
    for name in tracked():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, folder / name)
    if repository:
        settings = "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
        for arguments in (["init"], ["add", "."], ["commit", "--message", "Copy"]):
            run("git", *settings, *arguments, cwd=folder)
    for name in litter:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    return folder


@pytest.mark.parametrize(
    ("litter", "repository"), [(IGNORED + UNTRACKED, True), (IGNORED, False)], ids=["clone", "archive"]
)
def test_the_wheel_holds_the_tracked_files_and_no_others(litter, repository, tmp_path):
    source = copy_of_the_project(tmp_path / "source", litter, repository)
    run(*PIP, "wheel", *OFFLINE, source, cwd=tmp_path)
    with ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {
            name.removeprefix("hfvrp/_compendium/") for name in wheel.namelist() if "dist-info" not in name
        }
    needed = {name for name in tracked() if name.startswith(("hfvrp/", "book/", "data/", "notebooks/", "_"))}
    assert needed <= held <= set(tracked())


def folder_of(kind, environment):
    return Path(sysconfig.get_path(kind, "venv", {"base": environment, "platbase": environment}))


@pytest.fixture(scope="module", params=["git", "wheel"])
def scripts(request, tmp_path_factory):
    """The folder with `python` and `hfvrp` of an environment in which the package is installed."""
    if request.param == "wheel":
        return folder_of("scripts", os.environ.get("HFVRP_WHEEL_ENV") or pytest.skip(".ci/run installs it"))
    source = copy_of_the_project(tmp_path_factory.mktemp("source"))
    venv.create(environment := tmp_path_factory.mktemp("environment"), symlinks=os.name != "nt")
    # The libraries and pip are borrowed. The new environment's own hfvrp comes before them.
    (folder_of("purelib", environment) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    scripts, url = folder_of("scripts", environment), f"git+{source.as_uri()}"
    run(scripts / "python", *PIP[1:], "install", *OFFLINE, "--ignore-installed", url, cwd=environment)
    return scripts


def test_the_installed_package_is_the_cited_version(scripts, tmp_path):
    where = run(scripts / "python", "-c", "import hfvrp; print(hfvrp.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(scripts.parent)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert run(scripts / "hfvrp", "--version", cwd=tmp_path) == f"hfvrp {version}\n"
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == version


def test_a_new_study_solves_and_builds_a_chapter(scripts, tmp_path):
    hfvrp, study = scripts / "hfvrp", tmp_path / "my-study"
    run(hfvrp, "init", study.name, cwd=tmp_path)
    options = "--iterations", "20", "--json", "--out", "plan"
    assert json.loads(run(hfvrp, "solve", "orders.csv", *options, cwd=study))["feasible"]
    assert (study / "plan/report.html").exists()
    run(hfvrp, "book", "--profile", "tiny", "--only", "02-model", "--jobs", "1", cwd=study)
    assert "This is the tiny run" in (study / "_build/html/notebooks/02-model.html").read_text("utf-8")


@pytest.mark.parametrize("scripts", ["wheel"], indirect=True)
def test_the_readmes_example_runs(scripts, tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    *steps, last = example.splitlines()
    shown = run(scripts / "python", "-c", "\n".join([*steps, f"print({last}.to_csv())"]), cwd=tmp_path)
    assert "terms.overtime.per_hour" in shown
