"""The public benchmark sets: their files, their reference values and the protocol for each."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import hfvrp
from benchmarks import converters

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("HFVRP_BENCHMARKS", ROOT.parent / "shared" / "benchmarks"))
truncated = partial(hfvrp.load_case, overrides={"distance.rounding": "dimacs"})
partly_charged = partial(hfvrp.load_case, overrides={"charging.partial": True})


class Instance(NamedTuple):
    suite: str
    name: str
    path: Path
    reader: Callable[[Path], hfvrp.Case]
    seconds: float
    peers: tuple[str, ...]
    reference: float  # The published cost or, where vehicles come first, distance.
    reference_vehicles: int | None = None  # Given where vehicles come first.

    def load(self) -> hfvrp.Case:
        return self.reader(self.path)


def instances(*suites: str) -> list[Instance]:
    """Those of the named sets, or of all."""
    if not FOLDER.is_dir():
        sys.exit(f"{FOLDER} is missing: set HFVRP_BENCHMARKS to the folder of benchmark files.")
    return [instance for suite in suites or SUITES for instance in SUITES[suite]()]


def _references(file: str) -> Iterator[Any]:
    return pd.read_csv(FOLDER / file).itertuples()


def _last_number(solution: Path) -> float:
    return float(solution.read_text().split()[-1])


def _solomon() -> Iterator[Instance]:
    for row in _references("solomon/bks.csv"):
        path = FOLDER / "solomon" / "instances" / f"{row.instance}.txt"
        # OR-Tools runs on the first of each of the six classes only.
        peers = ("pyvrp", "ortools") if row.instance.endswith("01") else ("pyvrp",)
        yield Instance("solomon", row.instance, path, truncated, 10, peers, row.distance)


def _homberger() -> Iterator[Instance]:
    for row in _references("homberger/bks.csv"):
        if row.customers == 1000:
            path = FOLDER / "homberger" / "vrplib_1000" / f"{row.instance}.vrp"
            yield Instance("homberger", row.instance, path, truncated, 60, ("pyvrp",), row.distance)


def _electric() -> Iterator[Instance]:
    """No peer has batteries. Of the large instances, numbers 01 and 04 of each class."""
    best_partial = {
        row.instance: min(
            (row.erdelic_vehicles, row.erdelic_distance), (row.schiffer_vehicles, row.schiffer_distance)
        )
        for row in _references("evrptw/bks_partial.csv")
    }
    for row in _references("evrptw/bks_full.csv"):
        name, path = row.instance, FOLDER / "evrptw" / "instances" / f"{row.instance}.txt"
        if not name.endswith("_21"):
            yield Instance("evrptw-small", name, path, hfvrp.load_case, 5, (), row.distance, row.vehicles)
        elif name.endswith(("01_21", "04_21")):
            yield Instance("evrptw-full", name, path, hfvrp.load_case, 60, (), row.distance, row.vehicles)
            vehicles, distance = best_partial[name]
            yield Instance("evrptw-partial", name, path, partly_charged, 60, (), distance, vehicles)


def _pickup_and_delivery() -> Iterator[Instance]:
    for row in _references("pickup-delivery/bks.csv"):
        path = FOLDER / "pickup-delivery" / "instances" / f"{row.instance}.vrpspdtw"
        yield Instance("pickup-delivery", row.instance, path, hfvrp.load_case, 30, (), row.distance)


def _ortec() -> Iterator[Instance]:
    for solution in sorted(FOLDER.glob("ortec/*.sol")):
        path = solution.with_suffix(".txt")
        yield Instance("ortec", path.stem, path, hfvrp.load_case, 30, ("pyvrp",), _last_number(solution))


def _beijing() -> Iterator[Instance]:
    """The reference is the best run of all that its authors report."""
    for name, best in pd.read_csv(FOLDER / "beijing/reference.csv").groupby("instance")["best_of_10"]:
        path = FOLDER / "beijing" / f"{name}.txt.gz"
        yield Instance("beijing", name, path, converters.beijing, 120, (), best.min())


def _dabia() -> Iterator[Instance]:
    for row in _references("dabia/reference.csv"):
        path = FOLDER / "dabia" / f"{row.instance}.json.gz"
        yield Instance("dabia", row.instance, path, converters.dabia, 30, (), row.duration)


def _lera() -> Iterator[Instance]:
    for path in sorted(FOLDER.glob("lera/*.vrp.json")):
        name = path.name.removesuffix(".vrp.json")
        cost = json.loads(path.with_name(f"{name}.bks.Duration.json").read_bytes())["cost"]
        yield Instance("lera", name, path, converters.lera, 60, ("kayros",), cost)


def _depots() -> Iterator[Instance]:
    for path in sorted(FOLDER.glob("depots/*.vrp")):
        km = _last_number(path.with_suffix(".sol")) / 1000
        yield Instance("depots", path.stem, path, converters.depots, 60, ("pyvrp",), km)


def _fleet_mix() -> Iterator[Instance]:
    for row in _references("fleet-mix/reference.csv"):
        path = FOLDER / "fleet-mix" / f"{row.instance}.vrp"
        yield Instance("fleet-mix", row.instance, path, converters.fleet_mix, 20, ("pyvrp",), row.cost)


def _priced_in_tenths(suite: str, seconds: float) -> Iterator[Instance]:
    for path in sorted(FOLDER.glob(f"{suite}/*.vrp")):
        cost = float(path.with_suffix(".sol").read_text().partition("Cost")[2].strip(": ").split()[0]) / 10
        yield Instance(suite, path.stem, path, truncated, seconds, ("pyvrp",), cost)


def _montoya() -> Iterator[Instance]:
    """No peer has batteries. The references are hours without service, which is half an hour a customer."""
    hours = pd.read_csv(FOLDER / "montoya/bks.txt", sep=r"\s+", header=None, index_col=0)[1]
    for path in sorted(FOLDER.glob("montoya/*.xml")):
        yield Instance("montoya", path.stem, path, hfvrp.load_case, 60, (), hours[path.stem])


SUITES = {
    "solomon": _solomon,
    "homberger": _homberger,
    "evrptw": _electric,
    "pickup-delivery": _pickup_and_delivery,
    "ortec": _ortec,
    "beijing": _beijing,
    "dabia": _dabia,
    "lera": _lera,
    "depots": _depots,
    "fleet-mix": _fleet_mix,
    "multi-trip": partial(_priced_in_tenths, "multi-trip", 30),
    "prizes": partial(_priced_in_tenths, "prizes", 60),
    "montoya": _montoya,
}
