"""What a solver returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.changes import Replanned
from hfvrp.model.evaluation import Evaluation
from hfvrp.model.plan import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A search's outcome. If it found no acceptable plan, `best` is its closest try and `front` is empty."""

    case: Case
    algorithm: str
    evaluation: Evaluation  # Of `best`.
    front: pd.DataFrame  # total_cost, satisfaction and plan, from the cheapest to the most punctual.
    history: pd.DataFrame  # iteration, seconds, total_cost and satisfaction, and an algorithm's own columns.
    seconds: float  # Of search, without compilation.
    lower_bound: float | None = None
    optimal: bool = False
    interrupted: bool = False
    notes: tuple[str, ...] = ()  # What the user should know, such as why there is no plan or no bound.
    assumes: str = ""  # Where the bound holds: "among plans that leave as ...". Empty: for every plan.
    replanned: Replanned | None = None  # From `replan`: what changes against driving on.

    @property
    def best(self) -> Plan:
        """The cheapest plan found that meets the satisfaction floor, if there is one."""
        return self.evaluation.plan

    @property
    def found(self) -> bool:
        """Whether `best` is feasible and meets the satisfaction floor."""
        return not self.front.empty

    @property
    def gap(self) -> float | None:
        """The share of `best`'s cost that might still be saved, where a bound is known."""
        if self.lower_bound is None or not self.found:
            return None
        cost = self.evaluation.total_cost
        return max(0.0, (cost - self.lower_bound) / abs(cost)) if cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        written = self.evaluation.to_dict()
        if self.replanned:
            for route, trip in zip(written["routes"], self.evaluation.trips, strict=True):
                route["name"] = trip.route.name
            written["replanned"] = self.replanned.to_dict()
        return written | {
            "front": [
                {"total_cost": point.total_cost, "satisfaction": point.satisfaction, **point.plan.to_dict()}
                for point in self.front.itertuples()
            ],
            "algorithm": self.algorithm,
            "seconds": self.seconds,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "optimal": self.optimal,
            "assumes": self.assumes,
            "notes": list(self.notes),
        }

    def remarks(self) -> list[str]:
        """The front, the bound and the search, in words."""
        lines = self.replanned.remarks() if self.replanned else []
        if len(self.front) > 1:
            last = self.front.iloc[-1]
            lines.append(
                f"The front has {len(self.front)} plans, up to satisfaction {last.satisfaction:.4f} "
                f"at {last.total_cost:,.2f} yuan."
            )
        scope = f" {self.assumes}".rstrip()
        if self.optimal:
            lines.append(f"The cheapest plan is proved optimal{scope}.")
        elif self.gap is not None:
            lines.append(
                f"No plan costs less than {self.lower_bound:,.2f} yuan{scope}: a gap of {self.gap:.2%}."
            )
        if self.seconds:
            lines.append(
                f"{self.algorithm} {'stopped after' if self.interrupted else 'ran for'} {self.seconds:.1f} s."
            )
        return lines

    def __repr__(self) -> str:
        return f"<Result of {self.algorithm}: {self.evaluation!r}, {len(self.front)} on the front>"

    def __str__(self) -> str:
        return "\n".join([repr(self), *(self.replanned.remarks() if self.replanned else ()), *self.notes])
