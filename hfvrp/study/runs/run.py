"""One solve of a study, and the plain record that it leaves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.evaluation import evaluate
from hfvrp.model.plan import Plan
from hfvrp.model.result import Result
from hfvrp.solvers import DEFAULT_ALGORITHM
from hfvrp.solvers.own import Algorithm, Outside, find_algorithm
from hfvrp.solvers.solve import solve
from hfvrp.source import Source
from hfvrp.study.runs.warm import best_start

Record = dict[str, Any]  # What JSON can hold.
COPIED = ("seconds", "lower_bound", "optimal", "assumes")
OURS = ("hfvrp.model", "hfvrp.kernel", "hfvrp.solvers")  # The cache hashes these files whole.


@dataclass(frozen=True, eq=False)
class Run:
    """The arguments of one `solve`. Only a run without `seconds` gives the same result on every machine."""

    case: Case
    algorithm: str | Algorithm | Outside = DEFAULT_ALGORITHM
    seed: int = 1
    iterations: int | None = None
    objective: str = "cost"
    min_satisfaction: float | None = None
    seconds: float | None = None
    starts: tuple[Plan, ...] = ()  # Plans of similar cases. The search begins with the best one that fits.
    labels: Mapping[str, Any] = field(default_factory=dict)  # Columns for `run_table`.

    def own_code(self) -> Source:
        """The user's terms, laws and algorithm, and their parameters, which may be functions too."""
        params = self.case.params
        terms = [(term.name, term.scope, term.is_rule, term.at_least, term) for term in self.case.terms]
        return Source([find_algorithm(self.algorithm), terms, params.terms, params.solver.model_extra], OURS)

    def execute(self) -> Record:
        result = solve(
            self.case,
            self.algorithm,
            seed=self.seed,
            iterations=self.iterations,
            seconds=self.seconds,
            objective=self.objective,
            min_satisfaction=self.min_satisfaction,
            start=best_start(self.case, self.starts, self.min_satisfaction),
        )
        if result.interrupted:
            raise KeyboardInterrupt  # Half a run must not pass for a whole one.
        return {
            "best": result.best.to_dict(),
            "front": result.to_dict()["front"],
            "history": result.history.to_dict("list"),
            "notes": list(result.notes),
            **{name: getattr(result, name) for name in COPIED},
        }

    def result(self, record: Record) -> Result:
        front = [(row["total_cost"], row["satisfaction"], Plan.from_dict(row)) for row in record["front"]]
        return Result(
            case=self.case,
            algorithm=str(self.algorithm),
            evaluation=evaluate(self.case, record["best"]),
            front=pd.DataFrame(front, columns=["total_cost", "satisfaction", "plan"]),
            history=pd.DataFrame(record["history"]),
            notes=tuple(record["notes"]),
            **{name: record[name] for name in COPIED},
        )
