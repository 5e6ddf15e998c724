"""How each check of data/paper/claims.yml is measured. This is the one definition of the claims.

A function gets `wide`, in which `wide["window"]["east"]` is a figure under a setting of `experiments`, with a
row for each case and seed. Where it gives several columns, the claim is about each of them.
"""

from typing import Any

import pandas as pd

from hfvrp.model.costs import COST_KEYS
from hfvrp.study.claims import paper
from hfvrp.study.claims.experiments import PARTS, RIVALS
from hfvrp.study.runs.statistics import paired_rise, rise, saving

Measured = dict[str, Any]  # By check, a Series or a DataFrame.
HYBRID, ROWS = "+ refinements", ["plain genetic", *(f"+ {part}" for part in PARTS)]


def measure(runs: pd.DataFrame) -> Measured:
    """Every check for which `runs` has the settings."""
    wide = runs.pivot(index=["case", "seed"], columns="setting")
    wide = wide[wide.columns[wide.columns.get_level_values(0) != "algorithm"]].astype(float)
    needs = {fleet: "all fuel", depot: "east", capacity: "capacity 5", demand: "demand 3"}
    needs |= {solution: HYBRID, ablation: HYBRID, comparison: RIVALS[0], scale: "size 1"}
    found = [each(wide) for each, setting in needs.items() if setting in wide["total_cost"]]
    return {key: samples for checks in found for key, samples in checks.items()}


def _changes(wide: pd.DataFrame, new: str, old: str) -> pd.DataFrame:
    """By how many per cent each cost differs between two settings, up or down."""
    return pd.DataFrame({cost: paired_rise(wide[cost][new], wide[cost][old]).abs() for cost in COST_KEYS})


def _lead(figures: pd.DataFrame, column: str) -> pd.Series:
    """By how much one column exceeds the largest of the others."""
    return figures[column] - figures.drop(columns=column).max(axis=1)


def fleet(wide: pd.DataFrame) -> Measured:
    others, trucks = ["all fuel", "one fewer", "one more", "all electric"], wide["vehicles"]["base"]

    def saved(figure: str) -> pd.DataFrame:
        return wide[figure][others].apply(lambda other: -paired_rise(wide[figure]["base"], other))

    totals = wide["total_cost"][["base", *others]]
    is_cheapest = totals.rank(axis=1, method="first") == 1
    electric, used = (wide[key][totals.columns][is_cheapest].max(axis=1) for key in ("electric", "vehicles"))
    return {
        f"fleet.against_{pure}.{cost}": saved(cost)[f"all {pure}"]
        for pure in ("electric", "fuel")
        for cost in ("total_cost", "window", "carbon")
    } | {
        "solution.vehicles.electric": electric,
        "solution.vehicles.fuel": used - electric,
        "holds.even_fleet_cheapest": saved("total_cost"),
        "holds.even_fleet_most_punctual": saved("window"),
        "holds.window_climbs_with_fuel": (wide["window"]["all fuel"] - wide["window"]["base"]) / (trucks / 2),
        "holds.carbon_climbs_with_fuel": (wide["carbon"]["all fuel"] - wide["carbon"]["all electric"])
        / trucks,
        "holds.mixed_emits_less": saved("co2_kg")["all fuel"],
    }


def depot(wide: pd.DataFrame) -> Measured:
    total, window, found = wide["total_cost"], wide["window"], {}
    for move in ("east", "north"):
        found[f"depot.{move}.total_rise"] = paired_rise(total[move], total["base"])
        found[f"depot.{move}.window_ratio"] = 100 + paired_rise(window[move], window["base"])
    for cost in ("fixed", "variable"):
        found[f"depot.peak_share.{cost}"] = (100 * wide[cost] / total)[["base", "east", "north"]].max(axis=1)
    moved = (_changes(wide, "east", "base") + _changes(wide, "north", "base")) / 2
    return found | {"holds.depot_moves_window_most": _lead(moved, "window")}


def capacity(wide: pd.DataFrame) -> Measured:
    total, charging, moved = wide["total_cost"], wide["charging"], _changes(wide, "capacity 5", "capacity 2")
    most, little = moved[["window", "spoilage"]].min(axis=1), moved[["variable", "refrigeration"]].max(axis=1)
    return {
        "holds.capacity_saves": saving(total["capacity 2"], total["base"]),
        "holds.capacity_then_costs": rise(total["capacity 5"], total["capacity 2"]),
        "holds.capacity_moves_window_and_spoilage": most - little,
        "holds.capacity_moves_charging": (charging["capacity 5"] - charging["capacity 2"]).abs(),
    }


def demand(wide: pd.DataFrame) -> Measured:
    total = wide["total_cost"][["demand 1", "demand 2", "demand 3"]]
    per_kg = total / [1, 2, 3]
    added = pd.DataFrame({cost: wide[cost]["demand 3"] - wide[cost]["demand 1"] for cost in COST_KEYS})
    return {
        "holds.fleet_carries_demand": wide["feasible"]["demand 3, same trucks"] > 0,
        "holds.cost_rises_with_demand": rise(total, total.shift(axis=1)).min(axis=1),
        "holds.spoilage_rises_most": _lead(added, "spoilage"),
        "holds.unit_cost_falls": saving(per_kg, per_kg.shift(axis=1)).min(axis=1),
    }


def solution(wide: pd.DataFrame) -> Measured:
    plan = wide.xs(HYBRID, axis="columns", level="setting")
    shares = {cost: 100 * plan[cost] / plan["total_cost"] for cost in paper.figure("solution.share")}
    return {f"solution.share.{cost}": share for cost, share in shares.items()} | {
        "solution.total_cost": plan["total_cost"],
        "solution.satisfaction": plan["satisfaction"],
        "holds.several_pareto_plans": plan["plans"] - 1,
    }


def comparison(wide: pd.DataFrame) -> Measured:
    def beyond_hybrid(figure: str, rivals: list[str]) -> pd.DataFrame:
        return wide[figure][rivals].sub(wide[figure][HYBRID], axis=0)

    total, seconds = wide["total_cost"], wide["seconds"]
    return {f"comparison.{rival}.saving": saving(total[HYBRID], total[rival]) for rival in RIVALS} | {
        "holds.hybrid_most_satisfying": -beyond_hybrid("satisfaction", list(RIVALS)),
        "holds.hybrid_converges_sooner": beyond_hybrid("converged", ["nsga2", "ant-colony", "annealing"]),
        "holds.hybrid_faster": saving(seconds[HYBRID], seconds[["ant-colony", "annealing"]].min(axis=1)),
    }


def ablation(wide: pd.DataFrame) -> Measured:
    def fall(figure: str) -> pd.DataFrame:
        return -wide[figure][ROWS].diff(axis=1).iloc[:, 1:]

    total, plain = wide["total_cost"], wide["total_cost"]["plain genetic"]
    gains = saving(total[ROWS], total[ROWS].shift(axis=1)).iloc[:, 1:]
    by_clustering = pd.DataFrame({cost: fall(cost)["+ clustering"] for cost in COST_KEYS})
    added_up = sum(saving(total[f"only {part}"], plain) for part in PARTS)
    return {
        "ablation.clustering.gain": gains["+ clustering"],
        "ablation.neighbourhood_search.gain": gains["+ search"],
        "ablation.pareto_sorting.gain": gains["+ Pareto sorting"],
        "holds.clustering_cuts_variable_most": _lead(by_clustering, "variable"),
        "holds.search_cuts_window_most": _lead(fall("window"), "+ search"),
        "holds.each_row_cheaper": gains,
        "holds.each_row_more_satisfying": -fall("satisfaction"),
        "holds.synergy": saving(total[HYBRID], plain) - added_up,
        "holds.every_part_needed": pd.DataFrame(
            {p: rise(total[f"without {p}"], total[HYBRID]) for p in PARTS}
        ),
    }


def scale(wide: pd.DataFrame) -> Measured:
    """The settings are `size 1`, `size 2` and so on, from the smallest case up."""
    cost, seconds = wide["total_cost"], wide["seconds"]
    return {
        "holds.scale_all_served": (wide["feasible"] > 0).all(axis=1),
        "holds.scale_cost_grows": rise(cost, cost.shift(axis=1)).iloc[:, 1:],
        "holds.scale_time_grows": rise(seconds, seconds.shift(axis=1)).iloc[:, 1:],
    }


def by_study(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each case and seed, and a column for each check. A claim's weakest part stands for it."""
    return pd.DataFrame(
        {key: pd.DataFrame(each).min(axis=1) for key, each in measure(runs).items()}, dtype=float
    )
