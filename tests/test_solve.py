"""What `solve` and its command promise, whatever the algorithm."""

import _thread
import json
import signal
import subprocess
import sys

import pytest

import hfvrp
from tests.cases import ROOT, example

BOTH = pytest.mark.parametrize(("algorithm", "iterations"), [("hybrid", 5), ("ruin-recreate", 1000)])


@BOTH
def test_a_new_process_gives_the_same_front_and_its_output_is_a_plan(algorithm, iterations):
    here = hfvrp.solve(hfvrp.load_case(), algorithm, seed=3, iterations=iterations)
    options = ["--algorithm", algorithm, "--seed", "3", "--iterations", str(iterations), "--json"]
    command = [sys.executable, "-m", "hfvrp", "solve", *options]
    there = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert there["front"] == here.to_dict()["front"]
    assert len(there["front"]) > 1
    for plan in (there, *there["front"]):
        evaluation = hfvrp.evaluate(here.case, plan)
        assert evaluation.feasible
        assert evaluation.total_cost == pytest.approx(plan["total_cost"])


@pytest.fixture
def keyboard():
    """A shell's background job ignores Ctrl-C, and the search would then never end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@BOTH
def test_ctrl_c_returns_the_best_plan_so_far(algorithm, iterations, keyboard):
    pressed = []

    def press_once(share, cost):
        if cost > 0 and not pressed:
            pressed.append(cost)
            _thread.interrupt_main()

    result = hfvrp.solve(hfvrp.load_case(), algorithm, iterations=10**9, progress=press_once)
    assert result.interrupted
    assert result.found
    assert result.evaluation.total_cost <= pressed[0] + 1e-6


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"algorithm": "hybird"}, "Did you mean 'hybrid'"),
        ({"objective": "time"}, "front or cost"),
        ({"seed": -1}, "seed"),
        ({"seconds": float("nan")}, "seconds"),
        ({"iterations": 0}, "iterations"),
        ({"threads": 0}, "threads"),
        ({"min_satisfaction": 90}, "between 0 and 1"),
    ],
)
def test_a_bad_request_is_named(request_, message):
    with pytest.raises(hfvrp.InputError, match=message):
        hfvrp.solve(example("optimum-1"), **request_)
