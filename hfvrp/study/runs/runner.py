"""Run many solves: in parallel or on a cluster, and each only once.

Three environment variables say where the work is done. None of them changes a result.

    HFVRP_JOBS       cores to use (default: all)
    HFVRP_SCHEDULER  address of a Dask scheduler, in place of local processes
    HFVRP_RUNS       folder of finished runs (default 'cache' in the build folder)
"""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd
from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_limits

from hfvrp.model.costs import FIGURES, cost_keys
from hfvrp.model.errors import InputError
from hfvrp.model.result import Result
from hfvrp.solvers.solve import NOTES_HEARD
from hfvrp.study.runs import cache, stored
from hfvrp.study.runs.parcel import Parcel
from hfvrp.study.runs.run import Record, Run

__all__ = ["Run", "check_scheduler", "figures", "run_all", "run_table"]

CONNECT_SECONDS = 10
# The columns of a table of runs, beside its labels and its costs.
COLUMNS = ("case", "algorithm", "seed", "feasible", "reason", "notes", *FIGURES, "result")


def run_all(runs: Iterable[Run], done: Callable[[int], object] = lambda count: None) -> list[Result]:
    """The result of each run, in order. Each is saved as it ends, so an interrupted study resumes.

    `done` is told how many more runs have ended.
    """
    results = list(map(stored.read_result, runs)) if stored.is_reading() else _solved(runs, done)
    NOTES_HEARD.update((note, None) for result in results if result.found for note in result.notes)
    return results


def _solved(runs: Iterable[Run], done: Callable[[int], object]) -> list[Result]:
    cache.require_code(cache.CODE)
    keyed = [(cache.key(run), run) for run in runs]
    records = {key: record for key, _ in keyed if (record := cache.load(key))}
    missing = {key: run for key, run in keyed if key not in records}
    done(len(keyed) - len(missing))
    if missing:
        address = os.environ.get("HFVRP_SCHEDULER")
        for key, record in _on_cluster(missing, address) if address else _on_this_machine(missing):
            cache.save(key, record)
            records[key] = record
            done(1)
    results = [run.result(records[key]) for key, run in keyed]
    for (key, run), result in zip(keyed, results, strict=True):
        stored.write_result(run, records[key], result)
    return results


def run_table(runs: Iterable[Run]) -> pd.DataFrame:
    """One row for each run: its labels, its figures and its `result`."""
    runs = list(runs)
    return tabulate(zip(runs, run_all(runs), strict=True))


def tabulate(solved: Iterable[tuple[Run, Result]]) -> pd.DataFrame:
    """The `run_table` of finished runs. A cost that only some of their cases have is 0 in the others."""
    solved = list(solved)
    keys = tuple(dict.fromkeys(key for run, _ in solved for key in cost_keys(run.case)))
    return pd.DataFrame(
        {"case": run.case.name, "algorithm": result.algorithm, "seed": run.seed, **run.labels}
        | figures(result, keys)
        | {"result": result}
        for run, result in solved
    )


def figures(result: Result, costs: Iterable[str] = ()) -> dict[str, Any]:
    """What studies read off a result. Without a feasible plan there is a reason, and no figures."""
    best = result.evaluation
    if taken := set(best.costs).intersection(COLUMNS):
        raise InputError(
            f"the cost '{taken.pop()}' has the name of a column of results. Rename its function."
        )
    numbers = {
        "total_cost": best.total_cost,
        **dict.fromkeys(costs, 0.0),
        **best.costs,
        "satisfaction": best.satisfaction,
        "distance_km": best.distance_km,
        "co2_kg": best.co2_kg,
        "vehicles": len(best.trips),
        "electric": sum(trip.vehicle.electric for trip in best.trips),
        "charges": sum(visit.node.kind == "charger" for trip in best.trips for visit in trip.visits),
    }
    return {
        "feasible": result.found,
        "reason": "" if result.found else _reason(result.notes),
        **(numbers if result.found else dict.fromkeys(numbers, float("nan"))),
        "seconds": result.seconds,
        "notes": " ".join(result.notes),
    }


def check_scheduler(address: str) -> None:
    """Raise InputError unless a Dask scheduler answers at `address`."""
    _connect(address).close()


def _reason(notes: tuple[str, ...]) -> str:
    """The first cause and the conclusion, which is about as much as a table's cell can hold."""
    if len(notes) > 2:
        return f"{notes[0]} ({len(notes) - 2} more notes are in the result.) {notes[-1]}"
    return " ".join(notes)


def _execute(key: str, parcel: Parcel, code: str) -> tuple[str, Record]:
    with threadpool_limits(1):
        record = parcel.run.execute()
    cache.require_code(code)  # Afterwards: solvers are imported on first use, so an edit may have slipped in.
    return key, record


def _on_this_machine(runs: dict[str, Run]) -> Iterator[tuple[str, Record]]:
    jobs = os.environ.get("HFVRP_JOBS") or str(cpu_count())
    if not (jobs.isdecimal() and int(jobs) >= 1):
        raise InputError(f"HFVRP_JOBS must be a whole number from 1, not '{jobs}'")
    # joblib takes the kernels that a worker loads for a leak, and replaces the worker. No run is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    with parallel_config("loky", inner_max_num_threads=1):  # Also for libraries that a worker loads later.
        parallel = Parallel(int(jobs), return_as="generator_unordered", batch_size=1, max_nbytes=None)
        return parallel(delayed(_execute)(key, Parcel(run), cache.CODE) for key, run in runs.items())


def _on_cluster(runs: dict[str, Run], address: str) -> Iterator[tuple[str, Record]]:
    with _connect(address) as client:
        from distributed import as_completed

        futures = [
            client.submit(_execute, key, Parcel(run), cache.CODE, pure=False) for key, run in runs.items()
        ]
        for future in as_completed(futures):
            yield future.result()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install hfvrp with its extra, 'hfvrp[dask]'") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error}") from None
