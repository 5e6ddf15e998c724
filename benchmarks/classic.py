"""The default solver beside PyVRP and OR-Tools on the classic public sets.

    python -m benchmarks.classic [solomon homberger evrptw pickup ortec R101 ...]

Every solver gets one thread, the same time and seed 1, and `evaluate` checks and measures every plan.
"""

from benchmarks.contest import contests, means
from benchmarks.harness import arguments, measure
from benchmarks.suites import instances

if __name__ == "__main__":
    options = arguments(__doc__, has_trial=True)
    chosen = instances("solomon", "homberger", "evrptw", "pickup-delivery", "ortec")
    print(means(measure("classic", options, contests(chosen, options))))
