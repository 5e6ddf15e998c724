"""The command as a process: output that cannot be written, and Ctrl-C as it starts."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cases import ROOT

FULL_DISK = Path("/dev/full")
EVALUATE = ["evaluate", "r101-40", "tests/examples/r101-40-plan.json"]

pytestmark = pytest.mark.skipif(not FULL_DISK.exists(), reason="needs Linux's /dev/full and signals")


def command(*arguments, unbuffered="", stderr=subprocess.PIPE, **options):
    return subprocess.run(
        [sys.executable, "-m", "hfvrp", *arguments],
        cwd=ROOT,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        stderr=stderr,
        text=True,
        **options,
    )


@pytest.mark.parametrize(
    ("arguments", "unbuffered"),
    [(["solve", "--iterations", "30", "--json"], ""), ([*EVALUATE, "--json"], "1"), (EVALUATE, "")],
)
def test_full_standard_output_is_an_error_that_loses_no_plan(arguments, unbuffered, tmp_path):
    with FULL_DISK.open("w") as full:
        run = command(*arguments, "--out", tmp_path, unbuffered=unbuffered, stdout=full)
    assert run.returncode == 2 and "Traceback" not in run.stderr
    assert run.stderr.endswith("\nerror: standard output could not be written (No space left on device)\n")
    assert (tmp_path / "plan.json").exists()


def test_a_closed_pipe_and_lost_messages_change_neither_status_nor_files(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe, FULL_DISK.open("w") as full:
        assert command(*EVALUATE, "--out", tmp_path, stdout=pipe, stderr=full).returncode == 0
    assert (tmp_path / "plan.json").exists()


CTRL_C_AS_A_LIBRARY_LOADS = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
libraries = ("numpy", "pandas", "pydantic", "typer")
sys.addaudithook(lambda event, of: event == "import" and of[0] in libraries and signal.raise_signal(2))
runpy.run_module("hfvrp", run_name="__main__")
"""


def test_ctrl_c_while_the_libraries_load_is_silent():
    run = subprocess.run([sys.executable, "-c", CTRL_C_AS_A_LIBRARY_LOADS], cwd=ROOT, capture_output=True)
    assert (run.returncode, run.stderr) == (-signal.SIGINT, b"")
