"""Measurements that need a new process. `release.probe` runs them on today's package or on a release's."""

import json
import pickle
import runpy
import sys
import time
from pathlib import Path
from typing import Any

from numba.core.event import install_recorder

import hfvrp

CENTRE_KM = 15


def iterations_a_second(terms: Path | None, overrides: dict[str, Any], seconds: float, seeds: int) -> float:
    case = paper_case(terms).with_overrides(overrides)
    hfvrp.solve(case, iterations=100, objective="cost")  # Loads all that a search needs.
    results = [hfvrp.solve(case, seed=seed + 1, seconds=seconds, objective="cost") for seed in range(seeds)]
    return float(
        sum(each.history["iteration"].max() for each in results) / sum(each.seconds for each in results)
    )


def starts(steps: list[tuple[Path, dict[str, Any]]]) -> list[dict[str, Any]]:
    """For each file of terms, with overrides: how soon a search starts, and whether anything is compiled."""
    rows = []
    for terms, overrides in steps:
        began = time.perf_counter()
        with install_recorder("numba:run_pass") as passes:
            result = hfvrp.solve(paper_case(terms).with_overrides(overrides), iterations=1, objective="cost")
        seconds = time.perf_counter() - began - result.seconds
        rows.append({"seconds": seconds, "compiled": bool(passes.buffer), "at": time.time() - result.seconds})
    return rows


def paper_case(terms: Path | None) -> hfvrp.Case:
    case = hfvrp.load_case("r101-40")
    if terms is None:
        return case
    defined = runpy.run_path(str(terms))
    # With the depot in the zone no fuel truck could leave in time, and the case would have no plan.
    centre = (case.distances[case.depot.row] <= CENTRE_KM) & (case.nodes["kind"] == "customer")
    case = case.with_nodes(case.nodes.assign(centre=centre))
    return case.with_terms(defined["overtime"], defined["clean_air_zone"])


if __name__ == "__main__":
    code, function, arguments = pickle.loads(Path(sys.argv[1]).read_bytes())
    if not Path(hfvrp.__file__).is_relative_to(code):
        sys.exit(f"{hfvrp.__file__} was imported in place of the package in {code}")
    print(json.dumps(globals()[function](**arguments)))
