"""What `hfvrp inspect` and a notebook show of how a table is read."""

import numpy as np
import pandas as pd

from hfvrp.io.headers import UNITS
from hfvrp.model.parameters import Parameters
from hfvrp.model.units import clock

AT_CHARGERS = ("power_kw", "fee_per_kwh")


def summary(nodes: pd.DataFrame, params: Parameters) -> tuple[list[str], pd.DataFrame]:
    """Sentences on the sheets, the depot and the loads, and a row for each column of the table."""
    about, lines = nodes.attrs, []
    if "sheets" in about:
        lines.append(f"Read from {', joined with '.join(about['sheets'])}.")
    if about.get("other_sheets"):
        lines.append(f"Sheets not read as orders: {', '.join(map(repr, about['other_sheets']))}.")
    customers, depots = (nodes[nodes["kind"] == kind] for kind in ("customer", "depot"))
    lines.append(f"Customers: {len(customers):,}. Chargers: {(nodes['kind'] == 'charger').sum():,}.")
    lines += [_depot(depot) for _, depot in depots.iterrows()] or ["Depot: none."]
    delivery, pickup = (customers[name].sum() if name in nodes else 0 for name in ("delivery", "pickup"))
    fleet = params.vehicles.values()
    room, count = sum(each.count * each.capacity_kg for each in fleet), sum(each.count for each in fleet)
    reloads = ", before any reload" * any(each.max_reloads for each in fleet)
    lines.append(
        f"Load: {delivery:,.10g} kg to deliver and {pickup:,.10g} kg to pick up. "
        f"The fleet has room for {room:,.10g} kg in {count:,} vehicles{reloads}."
    )
    orders = customers if len(customers) else nodes
    rows = [
        (header, name or "unused", *_values(nodes if name in AT_CHARGERS else orders, name, unit, samples))
        for header, name, unit, samples in about.get("columns", ())
    ]
    return lines, pd.DataFrame(rows, columns=["header", "read as", "unit in file", "values"])


def _depot(depot: pd.Series) -> str:
    place = ", ".join(f"{axis} {value:g}" for axis, value in depot.filter(["x", "y", "lon", "lat"]).items())
    hours = depot.reindex(["ready", "due"]).astype(float).fillna({"ready": 0, "due": np.inf})
    return f"Depot: '{depot['id']}'{place and ' at '}{place}, open from {' to '.join(map(clock, hours))}."


def _values(nodes: pd.DataFrame, name: str, unit: str, samples: tuple[str, ...]) -> tuple[str, str]:
    """The unit of a column, and its range in the model's units or else its first values."""
    if name not in UNITS or name not in nodes:  # `with_nodes` may have dropped it.
        words = ", ".join(samples[:3]) + ", ..." * (len(samples) > 3)
        return "", words if len(words) <= 60 else f"{words:.57}..."
    ours, values = next(iter(UNITS[name])), nodes[name][np.isfinite(nodes[name])]
    if not unit:  # Times such as 8:30, and amounts such as 1.2 t, say it themselves.
        is_plain = any(not any(sign.isalpha() or sign in ":%" for sign in each) for each in samples)
        unit = ours if name in ("lon", "lat") else f"{ours} (assumed)" if is_plain else "in the cells"
    if values.empty:
        return unit, "none"
    if name in ("ready", "due", "release"):
        return unit, f"{clock(values.min())} to {clock(values.max())}"
    return unit, f"{values.min():,.7g} to {values.max():,.7g} {ours}"
