"""The pins agree with the declared dependencies, Colab's do too, and typer is new enough to show its help."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from typer.testing import CliRunner

from hfvrp.cli import app
from hfvrp.io import text
from tests.cases import ROOT
from tests.orders import refusal, write


@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
def test_every_dependency_is_pinned_within_its_declared_bounds(system):
    def applies(wanted):
        return not wanted.marker or wanted.marker.evaluate(
            {"sys_platform": system, "platform_machine": "x86_64"}
        )

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = {
        pin.name: str(pin.specifier).removeprefix("==")
        for pin in map(Requirement, (ROOT / "constraints.txt").read_text().splitlines())
        if applies(pin)
    }
    for wanted in filter(applies, map(Requirement, project["dependencies"] + extras["dev"] + extras["lab"])):
        pinned = pins.get(canonicalize_name(wanted.name))
        assert pinned and pinned in wanted.specifier, f"{wanted}: run `make pins`"


# Some of what Colab runs on, from pip-freeze.txt in the repository googlecolab/backend-info.
COLAB = {
    "chardet": "5.2.0",
    "ipykernel": "6.17.1",
    "matplotlib": "3.10.0",
    "numba": "0.61.2",
    "numpy": "2.1.3",
    "pandas": "2.2.3",
    "pyyaml": "6.0.3",
    "rich": "13.9.4",
    "scipy": "1.16.3",
}


def test_colab_need_not_replace_what_it_has_loaded():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    everywhere = [wanted for wanted in map(Requirement, project["dependencies"]) if not wanted.marker]
    allowed = {wanted.name: wanted.specifier for wanted in everywhere}
    assert [name for name, version in COLAB.items() if version not in allowed[name]] == []


def test_an_old_chardet_is_not_asked_to_guess(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CAN_GUESS", False)
    assert text.read_text(write(tmp_path / "a.csv", "天河店")) == "天河店"
    assert "encoding: " in refusal(text.read_text, write(tmp_path / "a.csv", "天河店".encode("gb18030")))


@pytest.mark.parametrize(
    ("words", "status"), [("--help", 0), ("book --help", 0), ("evaluate", 2), ("init", 2)]
)
def test_typer_shows_the_usage(words, status):
    result = CliRunner().invoke(app, words)
    assert (result.exit_code, "Usage" in result.output) == (status, True)
