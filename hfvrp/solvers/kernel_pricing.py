"""The same prices from the kernel, for the cases that it knows."""

import numpy as np

from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.signals import Signals
from hfvrp.kernel.tours import Planner, evaluated
from hfvrp.model.case import Case
from hfvrp.model.plan import Plan
from hfvrp.model.tours import Stops, Tours
from hfvrp.solvers.pricing import Price, Pricer


class KernelPricer(Pricer):
    def __init__(self, case: Case, signals: Signals) -> None:
        super().__init__(case)
        self.problem = pack(case)
        self.planner, self.work = Planner(self.problem, signals), workspace(self.problem, signals)
        self._price(0, (1,), 0.0)  # Compile now, before the clock starts.

    @property
    def evaluations(self) -> int:
        return self.priced + int(self.work.status["evaluations"])

    def total(self, tours: Tours, weight: float) -> Price:
        counted = self.work.status["evaluations"]
        prices = evaluated(tours, self.problem, self.work, weight)
        self.work.status["evaluations"] = counted
        return Price(*prices.sum(axis=0).tolist())

    def plan(self, tours: Tours, weight: float = 0.0, is_cheapest: bool = True) -> Plan:
        return self.planner.plan(tours, weight, is_cheapest)

    def _heeded(self, weight: float) -> float:
        return weight * self._has_choices

    def _price(self, vehicle_type: int, customers: Stops, weight: float) -> Price:
        row = np.array([*customers, len(customers), vehicle_type], np.int32)
        return self.total(Tours(row[:-2], row[-2:-1], row[-1:]), weight)
