"""A way to and from kernels that are running. It needs no numba, so `import hfvrp` stays quick."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Signals:
    # Once its element is set, kernels cut every corner that they can, so as to return soon.
    out_of_time: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))
    fault: BaseException | None = None  # Of a user's term.
    notes: dict[str, str] = field(default_factory=dict)  # By term: why it is not compiled.
