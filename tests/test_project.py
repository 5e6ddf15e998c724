"""The package's licence and the workflow are as the manual describes them."""

import tomllib

import yaml

from tests.cases import ROOT


def read(file):
    return (ROOT / file).read_text(encoding="utf-8")


def test_the_package_credits_the_data_that_it_ships():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    assert "CC-BY-4.0" in project["license"]
    credits = "".join(map(read, project["license-files"]))
    assert "GeoNames" in credits
    assert "Chen, He and Wang" in credits


def test_the_workflow_has_the_systems_and_the_colab_branch_of_the_manual():
    workflow = yaml.safe_load(read(".github/workflows/book.yml"))
    jobs = workflow["jobs"]
    assert {"windows-latest", "macos-latest"} <= set(jobs["other-systems"]["strategy"]["matrix"]["os"])
    assert any("HFVRP_COLAB_BRANCH" in step.get("env", {}) for step in jobs["book"]["steps"])
    assert f"`{workflow['env']['GENERATED_BRANCH']}`" in read("book/building.md")
