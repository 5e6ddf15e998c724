"""Both READMEs give the figures of the published run, and link to files that exist."""

import re

import pandas as pd
import pytest

from benchmarks import measurements
from tests.cases import ROOT


def published(chapter, table="headline"):
    return pd.read_csv(ROOT / "data/results" / chapter / f"{table}.csv", index_col=0).iloc[:, 0]


def figures(file, heading, end):
    text = (ROOT / file).read_text(encoding="utf-8").partition(heading)[2].partition(end)[0]
    return re.findall(r"\d(?:[\d,.]*\d)?", text)


def test_the_english_findings_are_the_published_ones():
    fleet, tally = published("18-purchase"), published("17-verdicts", "tally")
    readings, leads = published("22-readings"), published("07-comparison")
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    for sentence in [
        f"has {fleet.electric:.0f} electric trucks**, at {fleet.cost_per_day:,.0f} yuan a day or "
        f"{fleet.saving_vs_fuel_percent:.1f} % less",
        f"{tally.sum()} claims, {tally['reproduced']} are reproduced**, {tally['direction only']} hold in "
        f"direction only, {tally['not reproduced']} are not reproduced, "
        f"{tally['depends on unpublished values']} depend on unpublished values, "
        f"{tally['inconclusive']} are inconclusive and {tally['cannot be tested']} cannot",
        f"Of {readings.readings_drawn} readings, {readings.readings} match",
        f"{readings.held_out} numbers held out of the fit, "
        f"{readings.held_out_reached_by_none} are missed by every reading",
        f"saves {leads.lead_plain_low:.1f} to {leads.lead_plain_high:.1f} %",
    ]:
        assert sentence in text


def test_the_chinese_findings_have_the_same_figures():
    english = figures("README.md", "## Findings", "**At equal time")
    assert len(english) > 20
    assert figures("README.zh.md", "## 主要发现", "## 局限") == english


def test_the_solvers_gaps_are_the_published_ones():
    tables = [measurements.suites(), measurements.roads(), measurements.fleet_mix()]
    gaps = pd.concat(tables).drop_duplicates(["Set", "Solver"]).set_index(["Set", "Solver"])
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    for suite, peer in {
        "solomon": "PyVRP",
        "homberger": "PyVRP",
        "depots": "PyVRP",
        "fleet-mix": "PyVRP",
        "dabia": None,
        "lera": "kayros",
        "beijing": None,
    }.items():
        ours = gaps.loc[suite, "hfvrp"]
        gap, _, runs = ours["Not tuned on"].split()
        theirs = (
            f"{peer} {gaps.loc[suite, peer.lower()]['Not tuned on'].split()[0]} %" if peer else "None was run"
        )
        assert f"| {int(runs.strip('()')) // ours['Seeds']} | {gap} % | {theirs} |" in text


@pytest.mark.parametrize("readme", ["README.md", "README.zh.md"])
def test_every_linked_file_exists(readme):
    files = re.findall(r"\]\((?!https:)([^)#]+)", (ROOT / readme).read_text(encoding="utf-8"))
    assert files
    assert [file for file in files if not (ROOT / file).is_file()] == []
