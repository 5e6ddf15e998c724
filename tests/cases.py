"""Cases that many tests share."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.kernel.tours import Planner
from hfvrp.model.layers import override
from hfvrp.model.tours import Tours
from tests.terms import COSTS, RULES

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "tests" / "examples"
FITTED = EXAMPLES / "fitted.yml"
BENCHMARKS = Path(os.environ.get("HFVRP_BENCHMARKS", ROOT.parent / "shared" / "benchmarks"))
needs_benchmarks = pytest.mark.skipif(
    not BENCHMARKS.is_dir(), reason="the public benchmark files are absent: set HFVRP_BENCHMARKS"
)


def example(name, overrides=None):
    laws = next((EXAMPLES / name).glob("laws.py"), None)
    return hfvrp.load_case(
        EXAMPLES / name / "nodes.csv", EXAMPLES / name / "params.yml", overrides, terms=laws
    )


def to_plan(problem, routes, weight=0.0):
    """From a vehicle type's number and the customers' numbers of each route."""
    return Planner(problem).plan(Tours.of(routes), weight)


def random_case(seed, customers=7, chargers=3, overrides=None):
    """A small case in which every feature of the model is on in some seeds and off in others."""
    rng = np.random.default_rng(seed)

    def either(*choices):
        return choices[rng.integers(len(choices))]

    size = 1 + customers + chargers
    ready = rng.uniform(330, 700, size).round()
    nodes = pd.DataFrame(
        {
            "kind": ["depot"] + ["customer"] * customers + ["charger"] * chargers,
            "x": rng.uniform(-22, 22, size),
            "y": rng.uniform(-22, 22, size),
            "delivery": rng.integers(0, 150, size),
            "pickup": rng.integers(0, 150, size) * either(0, 1),
            "ready": ready,
            "due": ready + rng.uniform(15, either(60, 400), size).round(),
            "service": rng.integers(0, 20, size),
        }
    )
    nodes.loc[0, ["x", "y", "ready", "due"]] = [0, 0, 300, either(1000, 1400)]
    nodes.insert(0, "id", [f"n{row}" for row in range(size)])
    drawn = {
        "vehicles.fuel": {"count": either(1, 2), "capacity_kg": 600, "fixed_cost": either(0, 140)},
        "vehicles.electric": {"count": 2, "capacity_kg": 500, "battery_kwh": either(25, 35, 175)},
        "dispatch": {"use_all_vehicles": either(False, True), "departure": either("opening", "first_window")},
        "charging.threshold": either(0.2, 0.35),
        "windows": {"hard": either(False, False, True), "early_per_hour": either(0, 8, 60)},
        "windows.late_per_hour": either(0, 20, 100),
        "cold_chain": {"min_freshness": either(0.9, 0.965), "closed_kw": either(0, 2)},
        "prices.goods_per_kg": either(0, 18),
    }
    if either(False, False, True):
        drawn["speed_kmh"] = {"00:00": 40}
    shuffled = nodes.sample(frac=1, random_state=seed)
    return hfvrp.load_case(shuffled, overrides=drawn).with_overrides(overrides or {})


def real_case(seed, customers=7, chargers=3, overrides=None):
    """`random_case`, in which each feature beyond the paper's model is on in about half of the seeds."""
    rng, case = np.random.default_rng([seed, 3]), random_case(seed, customers, chargers)
    nodes, changes = case.nodes, {}

    def sometimes(values):
        changes.update(values if (on := rng.random() < 0.5) else {})
        return on

    sometimes({"vehicles.fuel.cost_per_hour": 35, "vehicles.electric.cost_per_hour": 25})
    sometimes({"vehicles.fuel.cost_per_km": 0.4, "vehicles.electric.cost_per_km": 0.2})
    sometimes({"vehicles.fuel.max_hours": 5, "vehicles.electric.max_hours": 8})
    sometimes({"vehicles.fuel.cooling_l_per_kwh": 0.4})
    sometimes({"speed_shape": "steps"})
    if sometimes({"vehicles.fuel.capacity_m3": 5, "vehicles.electric.capacity_m3": 6}):
        nodes = nodes.assign(
            volume=rng.uniform(0, 2, len(nodes)), pickup_volume=rng.uniform(0, 1.5, len(nodes))
        )
    if sometimes({}):
        nodes = nodes.assign(power_kw=rng.choice([np.nan, 22, 120], len(nodes)))
    if sometimes({"vehicles.fuel.depot": case.depot.id, "vehicles.electric.depot": "north"}):
        north = pd.DataFrame([{"id": "north", "kind": "depot", "x": 3, "y": 12, "ready": 340, "due": 1200}])
        nodes = pd.concat([north, nodes] if seed % 2 else [nodes, north])
    curves = {"roads.ring": {"05:00": 70, "08:00": 35, "13:00": 60}, "roads.lane": {"06:00": 25, "09:00": 14}}
    roads = (
        rng.choice(np.array(["", "ring", "lane"], object), (len(nodes),) * 2) if sometimes(curves) else None
    )
    case = hfvrp.Case(nodes, override(case.params, changes | (overrides or {})), roads=roads)
    if sometimes({}):
        km = case.distances * rng.uniform(0.6, 1.4, case.distances.shape)
        case = replace(case, matrix=km, minutes=km * rng.uniform(0.7, 1.6, km.shape))
    return case


def some_terms(case, seed):
    """The case with one or two costs, and mostly a rule."""
    rng = np.random.default_rng([seed, 4])
    costs = rng.choice(COSTS, rng.integers(1, 3), replace=False)
    centre = np.hypot(case.nodes["x"], case.nodes["y"]) < 14
    rules = [RULES[rng.integers(len(RULES))]] if rng.random() < 0.7 else []
    return case.with_nodes(case.nodes.assign(centre=centre)).with_terms(*costs, *rules)


def case_with_terms(seed, customers=7, chargers=3, overrides=None):
    return some_terms(random_case(seed, customers, chargers, overrides), seed)


def fault(name, file="", overrides=None, **more):
    """A small input that is easy to get wrong."""
    return hfvrp.load_case(EXAMPLES / "faults" / name / file, overrides=overrides, **more)


def extended(shape):
    """The worked example with everything beyond the paper, whose speeds are "smooth" or in "steps"."""
    folder = EXAMPLES / "extended" / shape
    matrices = {name: folder / f"{name}.csv" for name in ("matrix", "minutes", "roads")}
    return hfvrp.load_case(folder / "nodes.csv", folder / "params.yml", **matrices)
