"""Nothing crashes or runs away: damaged caches, foreign input to kernels, huge cases, time and cores."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import hfvrp
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import evaluated
from hfvrp.model.tours import Tours
from hfvrp.solvers.programs import Program
from hfvrp.solvers.sequences import Decoder
from hfvrp.solvers.task import Task
from tests.cases import ROOT, example, random_case

SMALL_KERNEL = """
import logging, numpy as np
from hfvrp.kernel.compile import kernel
from hfvrp.solvers.random import uniform
logging.basicConfig(level=logging.INFO, format="%(message)s")
print(kernel(uniform)(np.ones(1, np.uint64)))
"""


def test_a_file_that_is_cut_short_in_the_kernel_cache_is_compiled_again(tmp_path):
    def run():
        environment = os.environ | {"HFVRP_CACHE": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-c", SMALL_KERNEL], cwd=ROOT, env=environment, capture_output=True, check=True
        )
        return done.stdout, b"Compiling" in done.stderr

    drawn, compiled = run()
    assert compiled
    for ending, share in (("nbi", 0), ("nbc", 0.5)):
        (file,) = tmp_path.glob(f"kernels/*/*/*.{ending}")
        file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
        assert run() == (drawn, True)
    assert run() == (drawn, False)


@pytest.mark.parametrize("sequence", [[1, 2, 2], [0, 1], [1, 99], []])
def test_a_decoder_refuses_what_would_overrun_its_arrays(sequence):
    with pytest.raises(ValueError, match="numbered from 1"):
        Decoder(example("optimum-1"), Task(), np.random.default_rng(0)).decode(np.array(sequence))


@pytest.mark.parametrize("algorithm", ["hybrid", "nsga2", "ant-colony", "brain-storm", "annealing"])
def test_too_large_a_table_of_cuts_is_refused_before_any_work(algorithm):
    van = {
        "powertrain": "fuel",
        "count": 150,
        "capacity_kg": 900,
        "fixed_cost": 9,
        "use_empty": 1,
        "use_full": 1,
    }
    case = hfvrp.Case(pd.DataFrame({"x": np.arange(3200) / 1000, "y": 0}))
    with pytest.raises(hfvrp.InputError, match=r"limit is 1 GB\. Use the default"):
        hfvrp.solve(case.with_overrides({"vehicles": {f"van{n}": van for n in range(30)}}), algorithm)


def test_kernels_do_less_once_time_is_up():
    case, efforts = example("optimum-1", {"dispatch.departure": "best"}), []
    for out_of_time in (False, True):
        work = workspace(problem := pack(case))
        work.out_of_time[0] = out_of_time
        evaluated(Tours.of([(0, [1, 2])]), problem, work)
        efforts.append(work.status["effort"])
    assert efforts[0] > efforts[1] == 1  # One departure is tried, and no more.


@pytest.mark.parametrize("seed", range(8))
def test_a_cut_made_in_haste_is_still_whole(seed):
    case = random_case(seed, customers=5 + 3 * seed)
    decoder = Decoder(case, Task(), np.random.default_rng(seed))
    decoder.pricer.work.out_of_time[0] = True
    plan = decoder.decode(decoder.random_sequence())
    assert plan.ends[-1] == len(case.customers) and (np.diff(plan.ends, prepend=0) > 0).all()
    assert (np.bincount(plan.types, minlength=2) <= decoder.pricer.problem.vehicles["available"]).all()


def test_libraries_search_on_one_thread():
    seen = set()

    def look(share, cost):
        seen.update(pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"])

    hfvrp.solve(example("optimum-1"), "hybrid", iterations=1, progress=look)
    assert seen <= {1}
    assert Program(np.zeros(1), np.ones(1)).getOptionValue("threads")[1] == 1
