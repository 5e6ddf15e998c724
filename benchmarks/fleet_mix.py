"""The default solver beside PyVRP on fleets whose vehicle types differ in size and cost.

python -m benchmarks.fleet_mix [X101-FSMFD ...]
"""

from benchmarks.contest import contests, means
from benchmarks.harness import Job, arguments, measure
from benchmarks.suites import instances

SEEDS = (1, 2, 3, 4)  # Here the runs of one solver differ as much as the solvers do.

if __name__ == "__main__":
    options = arguments(__doc__, has_trial=True)
    jobs: dict[str, Job] = {}
    for seed in SEEDS:
        jobs |= contests(instances("fleet-mix")[:12], options, seed=seed)
    print(means(measure("fleet-mix", options, jobs)))
