"""The paper's whole study as named settings, so that it can be repeated on any case and with any search."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.plan import Plan
from hfvrp.study.claims import paper
from hfvrp.study.runs.performance import converged_at
from hfvrp.study.runs.runner import Run, run_table
from hfvrp.study.runs.variations import can_move, fleet_size, vary

Settings = dict[str, dict[str, Any]]  # By name, the changes that `vary` makes.

PARTS = ("clustering", "search", "Pareto sorting", "refinements")  # In the order of the paper's table 3.
RIVALS = ("nsga2", "ant-colony", "brain-storm", "annealing")
POOLED = "all readings"  # In place of a case, for runs that take the cases in turn.


def experiments(case: Case) -> Settings:
    """Those of the paper's section 3.3 on the fleet, the depot, capacity and demand."""
    size, km = fleet_size(case), paper.figure("depot.east.x") - paper.figure("depot.base.x")
    mixes = {"all fuel": 0, "one fewer": size // 2 - 1, "one more": size // 2 + 1, "all electric": size}
    moves = {"east": {"depot_east_km": km}, "north": {"depot_north_km": km}} if can_move(case) else {}
    grown = {factor: {"demand_factor": factor, "window_factor": factor} for factor in (1, 2, 3)}
    return {
        "base": {},
        **{name: {"fleet_electric": min(size, max(0, count))} for name, count in mixes.items()},
        **moves,
        **{f"capacity {factor}": {"capacity_factor": factor} for factor in (2, 3, 5)},
        **{f"demand {factor}": changes | {"capacity_factor": 3} for factor, changes in grown.items()},
        "demand 3, same trucks": grown[3],
    }


def switches(parts: Collection[str]) -> dict[str, bool]:
    """The parameters that give the paper's algorithm only these of its PARTS."""
    refined = "refinements" in parts and "search" in parts  # They only change how the search is run.
    return {
        "solver.hybrid.clustering": "clustering" in parts,
        "solver.hybrid.neighbourhood_search": "search" in parts,
        "solver.hybrid.pareto_sorting": "Pareto sorting" in parts,
        "solver.hybrid.accept_worse": refined,
        "solver.hybrid.adaptive_searches": refined,
    }


def ablation() -> Settings:
    """The rows of the paper's table 3, and then each part alone and each part left out."""
    rows = {"plain genetic": (), **{f"+ {part}": PARTS[: place + 1] for place, part in enumerate(PARTS)}}
    alone = {f"only {part}": (part,) for part in PARTS}
    without = {f"without {part}": tuple(set(PARTS) - {part}) for part in PARTS}
    return {name: switches(parts) for name, parts in (rows | alone | without).items()}


def fewest_trucks(case: Case) -> Case:
    """With no more trucks than the load needs, if each is filled until half an order's room is left."""
    loads = [node.delivery for node in case.customers]
    room = min(each.capacity_kg for each in case.params.vehicles.values() if each.count)
    needed = math.ceil(sum(loads) / max(room / 2, room - sum(loads) / len(loads) / 2))
    return vary(case, {"fleet_size": min(fleet_size(case), max(1, needed))})


def best_plans(cases: Mapping[str, Case], seeds: int, iterations: int) -> pd.DataFrame:
    """The experiments under the default solver. Each search starts from the base plan or the last one."""
    batches, starts = list[pd.DataFrame](), dict[tuple[str, int], tuple[Plan, ...]]()
    for step in zip(*(experiments(case).items() for case in cases.values()), strict=True):
        batch = run_table(
            Run(
                varied,
                seed=seed,
                iterations=iterations * (1 if batches else 5),  # All others are measured against the first.
                starts=starts.get((name, seed), ()),
                labels={"case": name, "setting": setting},
            )
            for name, (setting, changes) in zip(cases, step, strict=True)
            for varied in [vary(cases[name], changes)]
            for seed in range(1, seeds + 1)
        )
        batches.append(batch)
        for key, result in batch.set_index(["case", "seed"])["result"].items():
            starts[key] = (*starts.get(key, ())[:1], result.best)
    return _figures(pd.concat(batches, ignore_index=True))


def algorithms(cases: Sequence[Case], repeats: int, generations: int) -> pd.DataFrame:
    """The paper's tables 2 and 3, with rivals that lack its search. Each repeat takes the next case."""
    plain = {rival: {f"solver.{rival.replace('-', '_')}.searches": 0} for rival in RIVALS}
    name = POOLED if len(cases) > 1 else cases[0].name
    runs = run_table(
        Run(
            vary(cases[repeat % len(cases)], changes),
            setting if setting in plain else "hybrid",
            seed=repeat + 1,
            iterations=generations,
            objective="front" if setting.endswith("+ refinements") else "cost",
            labels={"case": name, "setting": setting},
        )
        for repeat in range(repeats)
        for setting, changes in (ablation() | plain).items()
    )
    return _figures(runs)


def single_runs(cases: Mapping[str, Case], studies: int, generations: int, seed: int = 0) -> pd.DataFrame:
    """Whole studies by the paper's algorithm, as each case sets it, with one independent run for a setting.

    The column `seed` numbers the studies. Larger trucks are no more than the load needs.
    """
    runs = []
    for study in range(1, studies + 1):
        name, case = list(cases.items())[(study - 1) % len(cases)]
        seeds: dict[str, int] = {}
        for setting, changes in (experiments(case) | ablation()).items():
            varied = vary(case, changes)
            varied = fewest_trucks(varied) if setting.startswith("capacity") else varied
            own = seeds.setdefault(repr(changes), len(seeds))  # Two names for one setting share their run.
            labels = {"case": name, "seed": study, "setting": setting}
            runs.append(Run(varied, "hybrid", seed + 100 * study + own, generations, labels=labels))
    return _figures(run_table(runs)).assign(plans=math.nan)  # These runs keep no front.


def _figures(runs: pd.DataFrame) -> pd.DataFrame:
    """What the claims are measured on."""
    converged = runs["result"].map(lambda result: converged_at(result.history))
    plans = runs["result"].map(lambda result: len(result.front))
    return runs.assign(converged=converged, plans=plans).drop(columns=["result", "reason", "notes"])
