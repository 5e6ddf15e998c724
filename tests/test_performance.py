"""Measures of a search, on histories and fronts small enough to check by hand."""

import math

import pandas as pd
import pytest

from hfvrp.study.runs.performance import converged_at, cost_after, hypervolumes, weakest

HISTORY = pd.DataFrame(
    {
        "iteration": range(5),
        "evaluations": [10, 20, 30, 40, 50],
        "total_cost": [math.nan, 1100, 1002, 1000.5, 1000],
    }
)


def front(*points):
    return pd.DataFrame(points, columns=["total_cost", "satisfaction"])


def test_a_run_converges_when_little_is_left_to_gain():
    assert converged_at(HISTORY) == 3
    assert math.isnan(converged_at(HISTORY.head(1)))
    assert math.isnan(converged_at(HISTORY.head(0)))


def test_cost_after_an_effort_never_looks_ahead():
    expected = [math.nan, math.nan, 1100, 1100, 1000]
    assert cost_after(HISTORY, "evaluations", [5, 10, 20, 29, 99]) == pytest.approx(expected, nan_ok=True)
    assert math.isnan(cost_after(HISTORY, "nodes", 5))


def test_hypervolume_is_a_share_of_the_pooled_front():
    # The corner is (210, 0.45). The pooled area is 110 × 0.05 + 10 × 0.5.
    fronts = [front((100, 0.5)), front((200, 1.0)), front((100, 0.5), (200, 1.0)), front()]
    assert hypervolumes(fronts) == pytest.approx([5.5 / 10.5, 5.5 / 10.5, 1, 0])


def test_hypervolume_of_one_point_or_of_none():
    assert hypervolumes([front((100, 1.0))] * 2) == pytest.approx([1, 1])
    assert math.isnan(hypervolumes([front()])[0])


def test_the_weakest_margin_is_chosen_by_its_mean_and_a_missing_one_is_weakest():
    margins = pd.DataFrame({"noisy": [-1, 9], "low": [1, 2]})
    assert weakest(margins).name == "low"
    assert weakest(margins.assign(missing=math.nan)).name == "missing"
