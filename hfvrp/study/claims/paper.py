"""The paper's figures and claims, from data/paper."""

from collections import Counter
from collections.abc import Iterator
from fnmatch import filter as matching
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
import yaml

from hfvrp.io.bundled import DATA, builtin_cases
from hfvrp.io.cases import load_case
from hfvrp.model.case import Case

TYPICAL_CASE = "paper-typical"  # The most typical of the readings that fit the paper. The chapters show it.
DECLARED_CASE = "paper-reading"  # Another that fits. `verdicts.decide` judges on it alone.


class Check(NamedTuple):
    """One measurable part of a claim. The head of claims.yml explains the fields."""

    claim: int
    what: str
    paper: float | None
    neutral: float | None = None
    fitted: bool = False
    fitted_by: tuple[str, ...] = ()
    above: float = 0
    timed: bool = False
    assumed: bool = False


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
    """Every claim, numbered from 1: its section, words and gist, and its chapter or why it has no test."""
    columns = ["section", "claim", "chapter", "untestable", "topic", "inferred"]
    listed = pd.DataFrame(_read("claims"), columns=columns).fillna("")
    return listed.set_axis(pd.RangeIndex(1, len(listed) + 1, name="number"))


@cache
def checks() -> dict[str, Check]:
    """Every measurable part of a claim, by its key in claims.yml."""
    return {
        key: Check(
            number,
            paper=None if key.startswith("holds.") else figure(key),
            fitted="fitted_by" in fields,
            **fields | {"fitted_by": tuple(fields.get("fitted_by", ()))},
        )
        for number, claim in enumerate(_read("claims"), start=1)
        for key, fields in claim.get("checks", {}).items()
    }


def is_like(case: Case) -> bool:
    """Whether a case has the customers and the trucks that the paper states, so that figures compare."""
    trucks = [each for each in case.params.vehicles.values() for _ in range(each.count)]
    return (
        len(case.customers) == figure("settings.customers")
        and Counter(each.powertrain for each in trucks) == figure("solution.vehicles")
        and {each.capacity_kg for each in trucks} == {figure("settings.capacity_kg")}
    )


@cache
def _fitted_values(name: str) -> dict[str, Any]:
    """The parameters of a built-in case whose lines in its params.yml say `# fitted`."""
    text = (builtin_cases()[name] / "params.yml").read_text(encoding="utf-8")

    def marked(section: Any, prefix: str) -> Iterator[str]:
        for key, value in section.value:
            if "# fitted" in text.splitlines()[key.start_mark.line]:
                yield prefix + key.value
            if isinstance(value, yaml.MappingNode):
                yield from marked(value, f"{prefix}{key.value}.")

    values = load_case(name).params.table()["value"]
    return {key: values[key] for key in marked(yaml.compose(text), "") if key in values}


def still_fitted(case: Case) -> list[str]:
    """The parameters of one of the paper's cases that we fitted, and that you have not replaced."""
    values = case.params.table()["value"]
    return [key for key, fitted in _fitted_values(case.name).items() if values.get(key) == fitted]


def fitted_checks(case: Case | str) -> set[str]:
    """The checks that a fitted value reaches. If the case is not built in, those that one could reach."""
    name = case if isinstance(case, str) else case.name
    if name not in builtin_cases():
        return {key for key, check in checks().items() if check.fitted}
    fitted = list(_fitted_values(name)) if isinstance(case, str) else still_fitted(case)
    return {key for key, check in checks().items() if any(matching(fitted, each) for each in check.fitted_by)}
