"""Both READMEs give the figures of the published run, and link to files that exist."""

import re

import pandas as pd
import pytest

from benchmarks import measurements
from tests.cases import ROOT


def published(chapter):
    return pd.read_csv(ROOT / "data/results" / chapter / "headline.csv", index_col=0)["value"]


def figures(file, heading, end):
    text = (ROOT / file).read_text(encoding="utf-8").partition(heading)[2].partition(end)[0]
    return re.findall(r"\d(?:[\d,.]*\d)?", text)


def test_the_english_findings_are_the_published_ones():
    fleet, tally, weak = published("18-purchase"), published("17-verdicts"), published("24-weak-search")
    readings, leads = published("22-readings"), published("07-comparison")
    envelope = pd.read_csv(ROOT / "data/results/18-purchase/envelope.csv")
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    for sentence in [
        f"Of its {tally.sum():.0f} claims, {tally.reproduced:.0f} are reproduced",
        f"{tally.direction_only:.0f} hold in direction only",
        f"Another {tally.depends_on_unpublished_values:.0f} depend on values",
        f"{tally.only_under_a_weak_search:.0f} appear only under a weak search",
        f"{tally.not_reproduced:.0f} are not reproduced, {tally.inconclusive:.0f} are inconclusive",
        f"{tally.cannot_be_tested:.0f} cannot be tested",
        f"fitted {readings.drawn:.0f} sets",
        f"and {readings.readings:.0f} come close",
        f"at least {readings.even_ratio:.0f} times as much",
        f"up to {readings.dearest_price:.0f} times the market's",
        f"predict none of the {readings.held_out - readings.predicted:.0f} numbers",
        f"saves {leads.lead_plain_low:.1f} to {leads.lead_plain_high:.1f} %",
        f"at most {leads.lead_search_high:.1f} % once",
        f"In {weak.best_at_200:.0f} of {weak.studies:.0f} repeats",
        f"pays from about {envelope['breaks even at (km a day)'][0]:.0f} km",
        f"has {fleet.fuel:.0f} diesel and {fleet.electric:.0f} electric trucks",
        f"costs {fleet.saving_vs_fuel_percent:.0f} % less",
        f"only {fleet.premium:.0f} yuan a day more",
    ]:
        assert sentence in text


def test_the_chinese_findings_have_the_same_figures():
    english = figures("README.md", "## Findings", "**The default solver")
    assert len(english) > 20
    assert figures("README.zh.md", "## 主要发现", "## 局限") == english


def test_the_solvers_gaps_are_the_published_ones():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    for runs, suites in {
        "classic": {"solomon": "PyVRP", "homberger": "PyVRP"},
        "roads": {"depots": "PyVRP", "lera": "kayros", "dabia": None, "beijing": None},
        "fleet-mix": {"fleet-mix": "PyVRP"},
        "day": {"multi-trip": "PyVRP", "prizes": "PyVRP", "montoya": None},
    }.items():
        for suite, peer in suites.items():
            assert measurements.standing(runs, suite, peer).replace("\N{NO-BREAK SPACE}", " ") in text


@pytest.mark.parametrize("readme", ["README.md", "README.zh.md"])
def test_every_linked_file_exists(readme):
    files = re.findall(r"\]\((?!https:)([^)#]+)", (ROOT / readme).read_text(encoding="utf-8"))
    assert files
    assert [file for file in files if not (ROOT / file).is_file()] == []
