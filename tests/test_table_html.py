import math
import re

import pandas as pd
import pytest

from hfvrp.study.pages.table_html import table_html, table_latex


def rows(html):
    return [re.findall(r"<t[dh](?: [^>]*)?>([^<]*)<", row) for row in re.findall(r"<tr.*?</tr>", html, re.S)]


def test_labels_share_the_one_heading_row_and_digits_line_up():
    index = pd.MultiIndex.from_tuples([("a", "x"), ("a", "y"), ("b", "y")], names=["case", "rule"])
    table = pd.DataFrame({"total_cost": [7012.32, 8.0, math.nan], "score": [0.9008, 1, -1e-9]}, index)
    assert rows(table_html(table.assign(vehicles=[6.0, 12.0, 1200.0]))) == [
        ["case", "rule", "total cost", "score", "vehicles"],
        ["a", "x", "7,012.3", "0.901", "6"],
        ["", "y", "8.0", "1.000", "12"],
        ["b", "y", "–", "0.000", "1,200"],
    ]


def test_a_reason_for_no_plan_stands_once_under_the_table():
    html = table_html(pd.DataFrame({"cost": [1, math.nan, math.nan], "no plan": ["", "A < B.", "A < B."]}))
    assert [row[1] for row in rows(html)] == ["no plan", "", "note 1", "note 1"]
    assert html.partition("</table>")[2].count("Note 1. A &lt; B.") == 1


@pytest.mark.filterwarnings("error")
def test_labels_stand_beside_two_rows_of_headings():
    table = pd.concat({"a": pd.DataFrame({"low": [1]}, pd.Index(["diesel"], name="price"))}, axis=1)
    assert rows(table_html(table)) == [["", "a"], ["price", "low"], ["diesel", "1"]]


def test_a_users_text_stays_text():
    table = pd.DataFrame({"<i>": ["<b> & 5 % $x_1$"], "co2_kg": [1234.56]}, pd.Index(["<u>"], name="<i>"))
    assert not re.search("<[biu]>", table_html(table))
    latex = table_latex(table)
    assert r"$<$b$>$ \& 5 \% \$x\_1\$ & 1,234.6 \\" in latex
    assert "CO$_2$ (kg)" in latex
    assert r"\begin{tabular}{llr}" in latex
