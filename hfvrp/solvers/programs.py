"""Linear and integer programs whose columns are routes, solved by HiGHS."""

from collections.abc import Callable

import highspy
import numpy as np
from scipy.sparse import csc_array

OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,  # With more, the nodes are searched in another order, and the result differs.
    "presolve": "off",
    "mip_max_nodes": 30,  # Unlike a time limit, this gives the same result on every machine.
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Program(highspy.Highs):
    """Rows between `lower` and `upper`, and no columns yet. A solve gives up once `stopped` says so."""

    def __init__(
        self, lower: np.ndarray, upper: np.ndarray, stopped: Callable[[], bool] | None = None
    ) -> None:
        super().__init__()
        for name, value in OPTIONS.items():
            self.setOptionValue(name, value)
        if stopped:
            for event in (self.cbSimplexInterrupt, self.cbMipInterrupt):
                event.subscribe(lambda call: call.interrupt() if stopped() else None)
        nothing = np.zeros(len(lower), np.int32)
        self.addRows(len(lower), lower, upper, 0, nothing, nothing[:0], np.zeros(0))

    def add_columns(self, costs: np.ndarray, entries: np.ndarray | csc_array) -> None:
        matrix, count = csc_array(entries), len(costs)
        layout = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self.addCols(count, costs, np.zeros(count), np.full(count, np.inf), matrix.nnz, *layout, matrix.data)

    def solve_linear(self) -> bool:
        """Whether the optimum was reached."""
        self.run()
        return self.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def solve_whole(self, to_beat: float, seconds: float) -> np.ndarray:
        """The columns of a solution in whole numbers, after a short search. Empty if none was found."""
        columns = np.arange(self.getNumCol(), dtype=np.int32)
        integer = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self.changeColsIntegrality(len(columns), columns, integer)
        self.setOptionValue("objective_bound", to_beat)
        self.setOptionValue("time_limit", seconds)
        self.run()
        solution = self.getSolution()
        return columns[np.array(solution.col_value) > 0.5] if solution.value_valid else columns[:0]
