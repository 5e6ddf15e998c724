"""Compare the tables of a build with the published ones."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

UNCHECKED = "*"  # In a CSV file, ends the name of a column that depends on the machine's speed.
RELATIVE = 1e-6
ABSOLUTE = 1e-9  # A difference of two equal costs is rounding noise, and has no relative size.


def differences(published: Path, built: Path) -> list[str]:
    """One line for each table or column that differs between two folders of CSV files.

    What depends on the machine's speed is passed over: an unchecked column, or a row whose `timed` is true.
    """
    names = sorted(
        {file.relative_to(root).as_posix() for root in (built, published) for file in root.rglob("*.csv")}
    )
    lines = []
    for name in names:
        if not (built / name).is_file():
            lines.append(f"{name}: published, but not built")
        elif not (published / name).is_file():
            lines.append(f"{name}: built, but not published")
        else:
            lines += [
                f"{name}: {line}" for line in _compare(read_table(built / name), read_table(published / name))
            ]
    return lines


def read_table(file: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(file, dtype=str, keep_default_na=False)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()


def _compare(new: pd.DataFrame, old: pd.DataFrame) -> Iterator[str]:
    if list(new.columns) != list(old.columns):
        yield f"the columns are {list(new.columns)}, and were {list(old.columns)}"
        return
    if len(new) != len(old):
        yield f"there are {len(new)} rows, and were {len(old)}"
        return
    exempt = (old["timed"].str.lower() == "true").to_numpy() if "timed" in old else np.zeros(len(old), bool)
    for column in old.columns:
        if column.endswith(UNCHECKED):
            continue
        ours, theirs = (pd.to_numeric(table[column], errors="coerce").astype(float) for table in (new, old))
        same = (new[column] == old[column]).to_numpy() | np.isclose(ours, theirs, RELATIVE, ABSOLUTE)
        if (rows := np.flatnonzero(~same & ~exempt)).size:
            more = f" ({rows.size - 1} more rows differ)" if rows.size > 1 else ""
            row = rows[0]
            yield f"row {row + 1}, {column}: '{new[column][row]}', and was '{old[column][row]}'{more}"
