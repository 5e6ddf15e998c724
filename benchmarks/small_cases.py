"""Do the solvers find the optimum of small cases, and tell the truth about them?

    python -m benchmarks.small_cases [--jobs 2]

The optimum comes from an enumeration that uses `evaluate` alone. The exit status is 1 if a case fails.
"""

import argparse
import sys

import pandas as pd
from joblib import Parallel, delayed

from tests.enumeration import small_case_faults

SEEDS = {"without terms": 300, "with terms": 100}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=2, help="cases at once")
    keys = [(cases, seed) for cases, seeds in SEEDS.items() for seed in range(seeds)]
    checked = Parallel(parser.parse_args().jobs)(
        delayed(small_case_faults)(s, c == "with terms") for c, s in keys
    )
    table = pd.DataFrame([(*key, *row) for key, row in zip(keys, checked, strict=True)])
    table.columns = ["cases", "seed", "has a plan", "proved optimal", "faults"]
    for row in table[table["faults"].astype(bool)].itertuples():
        print(f"{row.cases}, seed {row.seed}: {'; '.join(row.faults)}", file=sys.stderr)
    table["faults"] = table["faults"].map(len)
    print(table.drop(columns="seed").groupby("cases", sort=False).sum().to_string())
    sys.exit(int(table["faults"].any()))
