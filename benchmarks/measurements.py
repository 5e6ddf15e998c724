"""Summaries of the published benchmark runs in data/results/benchmarks, one function for each table."""

import json
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial, wraps

import pandas as pd

from hfvrp.book.record import package_code
from hfvrp.io.bundled import COMPENDIUM, DATA

FOLDER = DATA / "results" / "benchmarks"
SOURCES = "sources.json"  # By CSV file: the code, date, hardware and versions that produced it.
TUNED = COMPENDIUM / "benchmarks" / "tuned.txt"
OURS = "hfvrp"
TIE = 0.011  # References are printed to two decimals.

Summary = Callable[[pd.DataFrame], pd.DataFrame]


def _summary_of(name: str) -> Callable[[Summary], Callable[[], pd.DataFrame]]:
    """Hand a summary the runs in NAME.csv, and say in its attrs["source"] which code produced them."""

    def decorate(summarise: Summary) -> Callable[[], pd.DataFrame]:
        @wraps(summarise)
        def table() -> pd.DataFrame:
            path, source = FOLDER / f"{name}.csv", _sources().get(name)
            summary = summarise(pd.read_csv(path)) if source else pd.DataFrame()
            summary.attrs["source"] = f"*{_origin(source) if source else 'Not measured yet.'}*"
            return summary

        return table

    return decorate


def _sources() -> dict[str, dict]:
    return json.loads((FOLDER / SOURCES).read_bytes())


def _origin(source: dict) -> str:
    same = source["code"] == package_code()
    since = "This book has the same solver code." if same else "The code has changed since."
    return f"Measured on {source['date']}, at commit {source['commit']}. {since}"


def machine() -> pd.DataFrame:
    rows = [
        (f"`{name}.csv`", source["hardware"], ", ".join(map(" ".join, source["versions"].items())))
        for name, source in _sources().items()
    ]
    table = pd.DataFrame(rows, columns=["Runs", "Hardware", "Versions"])
    return table.groupby(["Hardware", "Versions"], as_index=False).agg(", ".join)[table.columns]


def _gaps(runs: pd.DataFrame, with_costs: bool = False) -> pd.DataFrame:
    """Gaps count only for feasible plans and, where vehicles come first, for equal fleets."""
    rows = []
    for (suite, solver), own in _judged(runs).groupby(["suite", "solver"], sort=False):
        counted = own[own["feasible"] & (own["extra_vehicles"] == 0)]
        untuned = counted["gap_percent"][~counted["tuned"]]
        fleets = f"{own['vehicles'].sum():.0f} / {own['reference_vehicles'].sum():.0f}"
        rows.append(
            {
                "Set": suite,
                "Solver": solver,
                "Seeds": own["seed"].nunique(),
                "Feasible": f"{own['feasible'].sum()} of {len(own)}",
                "At or under the reference": own["matched"].sum(),
                "Mean cost": f"{counted['value'].mean():,.1f}" if with_costs and len(counted) else "",
                "Mean gap": _percent(counted["gap_percent"].mean()),
                "Not tuned on": f"{_percent(untuned.mean())} ({len(untuned)})" if len(untuned) else "none",
                "Worst gap": _percent(counted["gap_percent"].max()),
                "Vehicles / reference": fleets if own["reference_vehicles"].notna().all() else "",
            }
        )
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def _losses(runs: pd.DataFrame) -> pd.DataFrame:
    """Every instance where a peer has the better mean, or our plan is infeasible or has too many vehicles."""
    runs = _judged(runs)
    ours, peers = runs[runs["solver"] == OURS], runs[(runs["solver"] != OURS) & runs["feasible"]]
    rows = [(run.suite, run.instance, "infeasible", "") for run in ours[~ours["feasible"]].itertuples()]
    both = ours[ours["feasible"]].merge(peers, on=["suite", "instance", "seed"], suffixes=("", "_peer"))
    both = both[both["extra_vehicles"] == both["extra_vehicles_peer"]]
    both = both.groupby(["suite", "instance", "solver_peer"], sort=False, as_index=False).mean(
        numeric_only=True
    )
    rows += [
        (
            run.suite,
            run.instance,
            _percent(run.gap_percent),
            f"{run.solver_peer}: {_percent(run.gap_percent_peer)}",
        )
        for run in both[both["value"] > both["value_peer"] + TIE].itertuples()
    ]
    rows += [
        (run.suite, run.instance, f"{run.vehicles:.0f} vehicles", f"reference: {run.reference_vehicles:.0f}")
        for run in ours[ours["feasible"] & (ours["extra_vehicles"] > 0)].itertuples()
    ]
    return pd.DataFrame(rows or [("none", "", "", "")], columns=["Set", "Instance", "Ours", "Better"])


suites = _summary_of("classic")(_gaps)
losses = _summary_of("classic")(_losses)
roads = _summary_of("roads")(partial(_gaps, with_costs=True))
roads_losses = _summary_of("roads")(_losses)
fleet_mix = _summary_of("fleet-mix")(_gaps)
fleet_mix_losses = _summary_of("fleet-mix")(_losses)
day = _summary_of("day")(_gaps)
day_losses = _summary_of("day")(_losses)
release, release_losses = fleet_mix, fleet_mix_losses  # As the page names them in a released fork.


def standing(name: str, suite: str, peer: str | None) -> str:
    """A row of the README, over the instances not tuned on. Without a peer, we meet the reference values."""
    runs = _judged(pd.read_csv(FOLDER / f"{name}.csv")).query("suite == @suite and not tuned")
    means = runs.groupby(["solver", "instance"])[["value", "reference", "gap_percent"]].mean()
    ours, own = means.loc[OURS], runs[runs["solver"] == OURS]
    lead = (means.loc[peer.lower(), "value"] if peer else ours["reference"]) - ours["value"]
    wins, losses = (lead > TIE).sum(), (lead < -TIE).sum()
    theirs = f"{peer} {_percent(means.loc[peer.lower(), 'gap_percent'].mean())}" if peer else "None was run"
    cells = [
        len(ours),
        own["seed"].nunique(),
        f"{own['seconds'].median():.0f}",
        _percent(ours["gap_percent"].mean()),
    ]
    return (
        "| " + " | ".join(map(str, [*cells, theirs, f"{wins}, {len(ours) - wins - losses}, {losses}"])) + " |"
    )


@_summary_of("roads")
def roads_scale(runs: pd.DataFrame) -> pd.DataFrame:
    return _scale(runs[runs["suite"] == "city"].rename(columns={"instance": "run"}))


@_summary_of("speed")
def waiting(runs: pd.DataFrame) -> pd.DataFrame:
    labels = {
        "first solve": "Seconds for the first `hfvrp solve {}`",
        "start": "Seconds from {}, to the search",
        "iterations": "Iterations a second, with {}",
    }
    rows = []
    repeats = runs[runs["solver"] == OURS].groupby(["work", "instance"], sort=False, as_index=False)
    for run in repeats.agg({"value": "mean", "seconds": "mean", "compiled": "first"}).itertuples():
        figure = f"{run.value:,.0f}" if run.work == "iterations" else f"{run.value:.1f}"
        figure += f", of which {run.seconds:.0f} are search" if run.work == "first solve" else ""
        figure += {True: ", compiling", False: ", no compiling"}.get(run.compiled, "")
        rows.append((labels[run.work].format(run.instance), figure))
    return pd.DataFrame(rows, columns=["Measure", "Value"])


@_summary_of("full-model")
def paper_case(every: pd.DataFrame) -> pd.DataFrame:
    labels = {
        "cost": "`ruin-recreate`, cost only, 2 s",
        "front": "`ruin-recreate`, the front, 10 s",
        "hybrid": "`hybrid`, 200 generations",
    }
    rows = []
    for check, label in labels.items():
        runs = every[every["check"] == check]
        costs, seconds = runs["total_cost"], runs["seconds"]
        rows.append((label, len(runs), *(f"{x:.2f}" for x in (costs.mean(), costs.max(), seconds.mean()))))
    return pd.DataFrame(rows, columns=["Run", "Seeds", "Mean cost", "Worst cost", "Mean seconds"])


@_summary_of("full-model")
def front(every: pd.DataFrame) -> pd.DataFrame:
    runs = every[every["check"] == "front"]
    excess = runs["worst_excess_percent"].map(_percent)
    return pd.DataFrame({"Seed": runs["run"], "Plans": runs["points"].astype(int), "Worst excess": excess})


@_summary_of("full-model")
def simplifications(every: pd.DataFrame) -> pd.DataFrame:
    runs = every[every["check"] == "peer"]
    ours = runs["total_cost"][runs["run"].str.startswith(OURS)].item()
    costs = runs["total_cost"].map("{:.2f}".format).where(runs["feasible"].astype(bool), "infeasible")
    over = (100 * (runs["total_cost"] / ours - 1)).map(_percent).where(runs["feasible"].astype(bool), "")
    return pd.DataFrame({"Solver and problem": runs["run"], "Cost in this model": costs, "Over ours": over})


@_summary_of("full-model")
def scale(every: pd.DataFrame) -> pd.DataFrame:
    return _scale(every[every["check"] == "scale"])


def _scale(runs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Customers": runs["run"],
            "Feasible": runs["feasible"].map({True: "yes", False: "no"}),
            "First plan (s)": runs["first_plan_seconds"].round(2),
            "Whole call (s)": runs["whole_call_seconds"].round(1),
            "An iteration (µs)": runs["microseconds_an_iteration"].map("{:.0f}".format).replace("nan", ""),
            "Peak memory (MB)": runs["peak_mb"].round().astype(int),
        }
    )


@_summary_of("full-model")
def pricing(every: pd.DataFrame) -> pd.DataFrame:
    run = every[every["check"] == "pricing"].iloc[0]
    fast, plain = run["kernel_routes_a_second"], run["evaluate_routes_a_second"]
    return pd.DataFrame(
        [{"Kernel": f"{fast:,.0f}", "`evaluate`": f"{plain:,.0f}", "Ratio": f"{fast / plain:,.0f}"}]
    )


@_summary_of("plain")
def plain(runs: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            *labels,
            len(own),
            *map(_percent, own["gap_percent"].agg(["mean", "max"])),
            f"{own['seconds'].max():.0f}",
        )
        for labels, own in runs.groupby(["case", "run"], sort=False)
    ]
    return pd.DataFrame(rows, columns=["Case", "Run", "Seeds", "Mean gap", "Worst gap", "Most seconds"])


@_summary_of("day-probes")
def day_probes(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs.groupby("probe", sort=False, as_index=False)[["measured", "at_most"]].max().round(3)
    return table.set_axis(["Measure", "Worst of its runs", "Target"], axis=1)


@_summary_of("branch-price")
def certificates(runs: pd.DataFrame) -> pd.DataFrame:
    faults = runs["faults"].map("{:.0f}".format, na_action="ignore").fillna("")
    table = runs[["check", "runs", "proved"]].assign(faults=faults, seconds=runs["seconds"].round(1))
    return table.rename(columns=str.capitalize)


def _enumerated(runs: pd.DataFrame) -> pd.DataFrame:
    counts = {
        "Number": 1,
        "With a plan": runs["has_plan"],
        "Optimum found by the default solver": runs["has_plan"] & runs["found"],
        "Proved by branch-and-price": runs["proved"],
        "With a false bound, proof or plan": runs["faults"].notna(),
    }
    return pd.DataFrame(counts).groupby(runs["cases"].rename("Cases"), sort=False).sum().reset_index()


small_cases = _summary_of("small-cases")(_enumerated)


@_summary_of("small-days")
def small_days(runs: pd.DataFrame) -> pd.DataFrame:
    return _enumerated(runs).drop(columns="Proved by branch-and-price")


def _judged(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs on public instances, with how each stands to its reference, and whether we tuned on it."""
    runs = runs[runs["reference"].notna()].astype({"feasible": bool})
    patterns = re.sub("#.*", "", TUNED.read_text(encoding="utf-8")).split()
    extra = (runs["vehicles"] - runs["reference_vehicles"]).fillna(0)
    as_good = runs["value"] <= runs["reference"] + TIE
    return runs.assign(
        extra_vehicles=extra,
        matched=runs["feasible"] & ((extra < 0) | (extra == 0) & as_good),
        tuned=[
            any(fnmatchcase(name, pattern) or f"{suite}/{name}" == pattern for pattern in patterns)
            for suite, name in zip(runs["suite"], runs["instance"], strict=True)
        ],
    )


def _percent(value: float) -> str:
    return "" if pd.isna(value) else f"{round(value, 2) + 0.0:.2f}\N{NO-BREAK SPACE}%"
