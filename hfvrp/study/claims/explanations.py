"""Which of two searches would more likely have printed some numbers? A row of a table is one whole study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from hfvrp.study.claims import paper

# The printed numbers that no reading is fitted to, and that the paper defines well enough to measure.
HELD_OUT = (
    "fleet.against_electric.window",
    "fleet.against_fuel.window",
    "depot.east.total_rise",
    "depot.north.total_rise",
    "depot.east.window_ratio",
    "depot.north.window_ratio",
)
FREEDOM = 4  # Of Student's t. Its long tails keep one wild number from deciding alone.
LEAST_SPREAD = 0.02  # Of the paper's effect. Without it, studies that all agree would rule out all else.


def published() -> pd.Series:
    return pd.Series({key: paper.figure(key) for key in HELD_OUT})


def log_likelihood(numbers: pd.Series, studies: pd.DataFrame) -> float:
    """How likely these HELD_OUT numbers are among `studies`, to base 10. Each is taken as independent."""
    studies, effect = studies[list(HELD_OUT)], published() - [paper.checks()[key].neutral for key in HELD_OUT]
    spread = np.maximum(studies.std().fillna(0), LEAST_SPREAD * effect.abs())
    return float(
        np.nansum(stats.t.logpdf(numbers[list(HELD_OUT)], FREEDOM, studies.median(), spread)) / np.log(10)
    )


def own_studies(studies: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The test of the method: each study's likelihood under each search, from the other cases' studies alone.

    `studies` holds a table for each search, with the levels `case` and `seed`. With one case, only the study
    itself is left out. The column `told` names the search under which a study is likeliest.
    """
    rows = {}
    for used, table in studies.items():
        for place, (_, numbers) in enumerate(table.iterrows()):
            case, seed = table.index[place]
            rows[used, case, seed] = {
                search: log_likelihood(numbers, _apart_from(others, case, seed))
                for search, others in studies.items()
            }
    likelihoods = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["used", "case", "seed"])
    return likelihoods.assign(told=likelihoods.idxmax(axis=1))


def _apart_from(studies: pd.DataFrame, case: str, seed: int) -> pd.DataFrame:
    others = studies[studies.index.get_level_values("case") != case]
    return others if len(others) else studies.drop(index=[(case, seed)], errors="ignore")
