import math

import pandas as pd
import pytest

from hfvrp.study.pages.prose import by_case, listed, span, where


@pytest.mark.parametrize(("items", "words"), [("", ""), ("a", "`a`"), ("abc", "`a`, `b` and `c`")])
def test_a_list_reads_as_a_sentence(items, words):
    assert listed(items, "`{}`") == words


@pytest.mark.parametrize(
    ("values", "words"),
    [([4, math.nan, 3.21], "3.2 to 4.0"), ([-0.01, 0.01], "0.0"), ([math.nan], "n/a"), ([], "n/a")],
)
def test_a_span_has_two_ends_only_if_they_look_different(values, words):
    assert span(values) == words


@pytest.mark.parametrize(
    ("holds", "words"),
    [
        ({"a": True}, "in this case"),
        ({"a": True, "b": True}, "in both cases"),
        ({"a_1": True, "b": False}, r"in a\_1 only"),
        ({"a": False, "b": False}, "in no case tried"),
    ],
)
def test_a_finding_names_the_cases_that_bear_it_out(holds, words):
    assert where(holds) == words


def test_each_case_gets_its_own_mean():
    values = pd.Series([1, 2, math.nan], pd.Index(["r_1", "r_1", "c"], name="case"))
    assert by_case(values) == r"1.5 % in r\_1 and no figure in c"
