"""What the buyer of an electric truck pays, beside the day's ownership that a case states."""

from dataclasses import dataclass

import pandas as pd

from hfvrp.model.case import Case
from hfvrp.model.errors import InputError


@dataclass(frozen=True)
class Buyer:
    """Every value here is assumed. Print a buyer to read them in sentences."""

    charger: float = 30_000
    resale_gap: float = 15_000
    battery_health: float = 0.9
    dearer_by_day: float = 0
    years: float = 8
    days_a_year: float = 300
    interest: float = 0.05

    def __post_init__(self) -> None:
        for name in ("battery_health", "years", "days_a_year", "interest"):
            if not getattr(self, name) > 0:
                raise InputError(f"buyer: {name} must be above 0, not {getattr(self, name)!r}")

    def __str__(self) -> str:
        return (
            f"Each electric truck needs a depot charger of {self.charger:,.0f} yuan, and sells for "
            f"{self.resale_gap:,.0f} yuan less than a diesel one after {self.years:g} years. At "
            f"{100 * self.interest:g} % interest and {self.days_a_year:g} working days a year, that adds "
            f"{self.per_day:.0f} yuan a day. Its ageing battery holds {100 * self.battery_health:g} % of a "
            "new one's charge."
        ) + f" A kWh costs {self.dearer_by_day:g} yuan more by day than the case says." * bool(
            self.dearer_by_day
        )

    @property
    def per_day(self) -> float:
        """Yuan for the charger and the lost resale, paid off in equal parts."""
        discount = (1 + self.interest) ** -self.years
        today = self.charger + discount * self.resale_gap
        return today * self.interest / (1 - discount) / self.days_a_year

    def on(self, case: Case) -> Case:
        """The case with these costs, and with aged batteries."""
        changes = {"charging.fee_per_kwh": max(0, case.params.charging.fee_per_kwh + self.dearer_by_day)}
        for name, truck in case.params.vehicles.items():
            if truck.electric and truck.battery_kwh:
                changes[f"vehicles.{name}.fixed_cost"] = max(0, truck.fixed_cost + self.per_day)
                changes[f"vehicles.{name}.battery_kwh"] = truck.battery_kwh * self.battery_health
        if self.dearer_by_day:
            fees = pd.Series([node.fee_per_kwh for node in case.node.values()]) + self.dearer_by_day
            case = case.with_nodes(case.nodes.assign(fee_per_kwh=fees.clip(lower=0)))
        return case.with_overrides(changes)
