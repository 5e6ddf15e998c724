"""What the chapters use beside `hfvrp` and its plots, in one place to import from."""

from hfvrp.io.bundled import DATA
from hfvrp.model.costs import cost_keys, trip_costs
from hfvrp.model.geometry import offsets_km
from hfvrp.model.trip import satisfaction
from hfvrp.model.units import clock
from hfvrp.solvers import ALGORITHMS
from hfvrp.study.claims import (
    experiments,
    explanations,
    measures,
    paper,
    readings,
    readings_fit,
    readings_search,
    rule,
    tally,
    verdicts,
)
from hfvrp.study.claims.verdicts import Evidence
from hfvrp.study.pages.chapter import Chapter
from hfvrp.study.pages.prose import algorithm_name, by_case, listed, literal, span
from hfvrp.study.runs.buyer import Buyer
from hfvrp.study.runs.days import Year, evenly, scaled, stretched
from hfvrp.study.runs.dispatcher import Dispatcher, with_late_orders
from hfvrp.study.runs.performance import converged_at, cost_after, hypervolumes
from hfvrp.study.runs.pool import Pool, judged
from hfvrp.study.runs.runner import Run, run_table
from hfvrp.study.runs.statistics import (
    holm,
    interval,
    paired_rise,
    rank_correlations,
    rank_tests,
    redraw,
    rise,
    saving,
    summarise,
)
from hfvrp.study.runs.stored import remembered
from hfvrp.study.runs.tariff import with_hire
from hfvrp.study.runs.variations import (
    can_move,
    depot_shift_km,
    fleet_size,
    mean_distance_km,
    with_steady_speed,
)
from hfvrp.study.runs.warm import best_start

__all__ = [
    "ALGORITHMS", "DATA", "Buyer", "Chapter", "Dispatcher", "Evidence", "Pool", "Run", "Year",
    "algorithm_name", "best_start", "by_case", "can_move", "clock", "converged_at", "cost_after", "cost_keys",
    "depot_shift_km", "evenly", "experiments", "explanations", "fleet_size", "holm", "hypervolumes",
    "interval", "judged", "listed", "literal", "mean_distance_km", "measures", "offsets_km", "paired_rise",
    "paper", "rank_correlations", "rank_tests", "readings", "readings_fit", "readings_search", "redraw",
    "remembered", "rise", "rule", "run_table", "satisfaction", "saving", "scaled", "span", "stretched",
    "summarise", "tally", "trip_costs", "verdicts", "with_hire", "with_late_orders", "with_steady_speed",
]  # fmt: skip
