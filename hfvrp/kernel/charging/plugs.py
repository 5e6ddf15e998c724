"""The plugs as arrays: the fast twin of `model/plugs.py`."""

import math

import numpy as np

from hfvrp.kernel.compile import record
from hfvrp.model.case import Case
from hfvrp.model.nodes import Node
from hfvrp.model.plugs import Plug
from hfvrp.model.units import HOUR

# One step of a charging curve. It holds `until` that share of the battery, and the last one without end.
STEP = record(until=float, minutes_per_kwh=float)
PLUG = record(fee=float, kind=int)  # Plugs of one kind have the same fee and the same curve.


def plug_tables(case: Case, nodes: list[Node]) -> tuple[np.ndarray, np.ndarray]:
    """For each node, its plug and its steps. Shorter curves repeat their last step."""
    most = max((len(plug.steps) for plug in case.plugs.values()), default=1)
    plugs, steps = np.zeros(len(nodes), PLUG), np.zeros((len(nodes), most), STEP)
    kinds: dict[tuple[float, Plug], int] = {}
    steps["until"] = math.inf
    for number, node in enumerate(nodes):
        if plug := case.plugs.get(node.id):
            fee = case.params.charging.fee_per_kwh if math.isnan(node.fee_per_kwh) else node.fee_per_kwh
            plugs[number] = fee, kinds.setdefault((fee, plug), len(kinds))
            steps["until"][number, : len(plug.steps) - 1] = [share for share, _ in plug.steps[1:]]
            for step, (_, kw) in enumerate(plug.steps):
                steps["minutes_per_kwh"][number, step:] = HOUR / kw
    return plugs, steps
