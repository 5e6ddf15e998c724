"""Where an electric vehicle can charge, and how long that takes."""

import math
from typing import NamedTuple

import pandas as pd

from hfvrp.model.errors import InputError, suggest
from hfvrp.model.nodes import Node
from hfvrp.model.parameters import Charging
from hfvrp.model.units import HOUR


class Plug(NamedTuple):
    """A charger's power in steps: from each share of the battery on, so many kW."""

    steps: tuple[tuple[float, float], ...]

    def minutes(self, battery: float, charge: float, kwh: float) -> float:
        """To add `kwh` to the `charge` that is in a `battery` [33, 35]."""
        minutes, done = 0.0, 0.0
        ends = [share * battery - charge for share, _ in self.steps[1:]]
        for (_, kw), end in zip(self.steps, [*ends, math.inf], strict=True):
            part = max(0.0, min(kwh, end) - done)
            minutes, done = minutes + part / kw * HOUR, done + part
        return minutes


def find_plugs(table: pd.DataFrame, nodes: list[Node], charging: Charging, source: str) -> dict[str, Plug]:
    """By id: every charger, and under planned charging each depot whose row has a power or a curve."""
    given = table.reindex(columns=["curve", "power_kw"])
    curves, powers = (
        given["curve"].astype(object).fillna(""),
        pd.to_numeric(given["power_kw"], errors="coerce"),
    )
    plugs = {}
    for node in (node for node in nodes if node.kind != "customer"):
        name = str(curves[node.row]).removesuffix(".0")  # A table reads the name 1 as a number.
        if name and name not in charging.curves:
            hint = suggest(name, charging.curves) if charging.curves else "Define it under charging.curves."
            raise InputError(f"{source}: node '{node.id}', curve: there is no curve called '{name}'. {hint}")
        if node.kind == "charger" or (charging.policy == "planned" and (name or powers[node.row] > 0)):
            steps = sorted(charging.curves[name].items()) if name else [(0.0, node.power_kw)]
            plugs[node.id] = Plug(tuple((per_cent / 100, kw) for per_cent, kw in steps))
    return plugs
