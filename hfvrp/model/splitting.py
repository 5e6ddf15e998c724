"""With `dispatch.split_loads`, an order too large for any vehicle becomes full loads and a remainder."""

from typing import Any

import numpy as np
import pandas as pd

from hfvrp.model.errors import InputError
from hfvrp.model.nodes import MOST_NODES, complete, optional_numbers
from hfvrp.model.parameters import Parameters


def split_loads(
    nodes: pd.DataFrame, matrices: dict[str, np.ndarray], params: Parameters, source: str
) -> dict[str, Any]:
    """The `nodes` and the matrices after splitting, or nothing if all stay as they are.

    Order 7 becomes 7/1, 7/2 and so on. Each part has the order's place, window and service time.
    """
    fleet = [vehicle for vehicle in params.vehicles.values() if vehicle.count]
    if not params.dispatch.split_loads or not fleet:
        return {}
    volumes = [
        name
        for name in ("volume", "pickup_volume")
        if name in nodes and any(each.capacity_m3 for each in fleet)
    ]
    loads = nodes[["delivery", "pickup"]].assign(
        **{name: optional_numbers(nodes, name, ["customer"], source) for name in volumes}
    )
    kg, m3 = loads[["delivery", "pickup"]].max(axis=1), loads[volumes].max(axis=1).astype(float).fillna(0)
    # How many times each order fills the vehicle that suits it best.
    fills = np.min(
        [np.maximum(kg / each.capacity_kg, m3 / (each.capacity_m3 or np.inf)) for each in fleet], axis=0
    )
    counts = np.where(nodes["kind"] == "customer", np.ceil(fills - 1e-9).clip(1), 1)
    if counts.max() == 1:
        return {}
    if counts.sum() > MOST_NODES:
        raise InputError(
            f"{source}: split_loads makes {counts.sum():,.0f} nodes, over the limit of {MOST_NODES:,}"
        )

    rows = np.repeat(np.arange(len(nodes)), counts.astype(int))
    parts = nodes.loc[rows].reset_index(drop=True)
    is_part, number = counts[rows] > 1, pd.Series(rows).groupby(rows).cumcount().to_numpy()
    share = np.where(is_part, np.minimum(1, fills[rows] - number) / fills[rows].clip(1), 1)
    amounts = loads.loc[rows].to_numpy()  # Rounded, so that a full load is the capacity and no more.
    parts[list(loads)] = np.where(is_part[:, None], (amounts * share[:, None]).round(9), amounts)
    if "prize" in nodes:
        parts["prize"] = optional_numbers(nodes, "prize", ["customer"], source).to_numpy()[rows] * share
    order, part = parts["id"], pd.Series(number + 1).astype(str)
    of = pd.Series(counts[rows].astype(int)).astype(str)
    parts["split order"] = ("part " + part + " of " + of + " of order " + order).where(
        is_part, parts.get("split order")
    )
    parts["id"] = order.mask(is_part, order + "/" + part)
    wider = {key: matrix[np.ix_(rows, rows)] for key, matrix in matrices.items()}
    for key in wider.keys() - {"roads"}:
        wider[key][np.equal.outer(rows, rows)] = 0
    return {"nodes": complete(parts, source), **wider}
