"""The small pieces of computed sentences, so that a conclusion stays true when the parameters change."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from hfvrp.study.claims.paper import DECLARED_CASE

ALGORITHM_NAMES = {
    "hybrid": "the paper's hybrid",
    "nsga2": "NSGA-II",
    "ant-colony": "ant colony",
    "brain-storm": "brain storm",
    "annealing": "simulated annealing",
    "branch-price": "branch-and-price",
    "ruin-recreate": "ruin and recreate",
}


def algorithm_name(flag: str) -> str:
    """What prose calls an algorithm: 'NSGA-II' for 'nsga2'. One that you have added keeps its flag."""
    return ALGORITHM_NAMES.get(flag, flag)


def literal(name: object) -> str:
    """A user's name, kept from being read as Markdown, HTML or mathematics in `say` and `answer`."""
    return re.sub(r"([\\`*_{}\[\]<>$&|#~:@])", r"\\\1", " ".join(str(name).split()))


def unbroken(text: str) -> str:
    """Keep a figure on one line with its noise and its per cent sign."""
    return re.sub(r"(?<=\d) (?=[%±])|(?<=±) ", "\N{NO-BREAK SPACE}", text)


def listed(items: Iterable[object], form: str = "{}") -> str:
    """Such as 'a, b and c', with each item put into `form`."""
    words = [form.format(item) for item in items]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def span(values: Iterable[float], form: str = "z.1f") -> str:
    """Such as '3.2 to 4.0', or one figure if the ends look the same. Missing values are left out."""
    known = pd.Series(list(values), dtype=float).dropna()
    if known.empty:
        return "n/a"
    low, high = format(known.min(), form), format(known.max(), form)
    return low if low == high else f"{low} to {high}"


def by_case(values: pd.Series, form: str = "{:z.1f} %") -> str:
    """Such as '0.3 % in one case and 2.8 % in another': each case's mean, from values indexed by `case`."""
    means = values.astype(float).groupby("case").mean().sort_index(ascending=False)
    means = means.sort_index(key=lambda names: names != DECLARED_CASE, kind="stable")  # It comes first.
    return listed(
        f"{'no figure' if pd.isna(mean) else form.format(mean)} in {literal(name)}"
        for name, mean in means.items()
    )


def where(holds: Mapping[str, bool]) -> str:
    """The cases in which something holds, such as 'in both cases' or 'in r101-40 only'."""
    names = [literal(name) for name, true in holds.items() if true]
    if len(holds) == 1:
        return "in this case" if names else "in no case tried"
    if len(names) == len(holds):
        return "in both cases" if len(holds) == 2 else "in every case"
    return f"in {listed(names)} only" if names else "in no case tried"
