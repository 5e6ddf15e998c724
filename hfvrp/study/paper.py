"""The paper's figures and claims, from data/paper."""

from functools import cache
from typing import Any, NamedTuple

import pandas as pd
import yaml

from hfvrp.io.bundled import DATA


class Check(NamedTuple):
    """One measurable part of a claim. The head of claims.yml explains the fields."""

    claim: int
    what: str
    paper: float | None
    neutral: float | None = None
    fitted: bool = False


@cache
def _read(name: str) -> Any:
    return yaml.safe_load((DATA / "paper" / f"{name}.yml").read_text(encoding="utf-8"))


def figure(key: str) -> Any:
    """A published number, or a group of them, by a dotted key such as 'solution.total_cost'."""
    found = _read("figures")
    for step in key.split("."):
        if not isinstance(found, dict) or step not in found:
            raise KeyError(f"data/paper/figures.yml has no '{key}'")
        found = found[step]
    return found


def table(key: str) -> pd.DataFrame:
    """A group of figures as a table: 'comparison' is the paper's table 2, 'ablation' its table 3."""
    return pd.DataFrame.from_dict(figure(key), orient="index")


def claims() -> pd.DataFrame:
    """Every claim, numbered from 1: its section, its words, and its chapter or why it has no test."""
    listed = pd.DataFrame(_read("claims"), columns=["section", "claim", "chapter", "untestable"]).fillna("")
    return listed.set_axis(pd.RangeIndex(1, len(listed) + 1, name="number"))


@cache
def checks() -> dict[str, Check]:
    """Every measurable part of a claim, by its key in claims.yml."""
    return {
        key: Check(number, paper=None if key.startswith("holds.") else figure(key), **fields)
        for number, claim in enumerate(_read("claims"), start=1)
        for key, fields in claim.get("checks", {}).items()
    }
