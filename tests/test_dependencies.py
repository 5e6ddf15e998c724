"""The pins agree with the declared dependencies, and typer is new enough to show its help."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from typer.testing import CliRunner

from hfvrp.cli import app
from tests.cases import ROOT


def test_every_dependency_is_pinned_within_its_declared_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = {
        pin.name: str(pin.specifier).removeprefix("==")
        for pin in map(Requirement, (ROOT / "constraints.txt").read_text().splitlines())
    }
    for wanted in map(Requirement, project["dependencies"] + extras["dev"] + extras["lab"]):
        pinned = pins.get(canonicalize_name(wanted.name))
        assert pinned and pinned in wanted.specifier, f"{wanted}: run `make pins`"


@pytest.mark.parametrize(
    ("words", "status"), [("--help", 0), ("book --help", 0), ("evaluate", 2), ("init", 2)]
)
def test_typer_shows_the_usage(words, status):
    result = CliRunner().invoke(app, words)
    assert (result.exit_code, "Usage" in result.output) == (status, True)
