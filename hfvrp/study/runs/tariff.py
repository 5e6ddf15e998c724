"""A day's bill as prices times quantities, so that a solved plan can be priced again without a search."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean

import numpy as np

from hfvrp.model.case import Case
from hfvrp.model.costs import trip_costs
from hfvrp.model.layers import override
from hfvrp.model.parameters import Parameters
from hfvrp.model.trip import Trip

HIRED = " (hired)"  # Ends the name of a type that is hired by the day.
# What a plan takes of each of these is its vector of quantities. The last is not priced: see `quantities`.
ITEMS = ("other", "diesel", "electricity", "carbon", "wage", "upkeep", "grid")


def for_hire(case: Case) -> list[str]:
    """The types that can be hired: those that burn fuel, or all if none does."""
    types = case.params.vehicles
    return [name for name, each in types.items() if not each.electric] or list(types)


def with_hire(case: Case, fleet: Mapping[str, int], hire: float, owned: bool = True) -> Case:
    """The case with so many trucks of each type, and any number more to be hired at `hire` yuan a day.

    Trucks that are `owned` are paid for already, so they have no fixed cost.
    """
    types = {name: each.model_dump() for name, each in case.params.vehicles.items()}
    hired = {"count": len(case.customers), "fixed_cost": hire}
    trucks = {
        name: each | {"count": int(fleet.get(name, 0)), "fixed_cost": 0 if owned else each["fixed_cost"]}
        for name, each in types.items()
    } | {name + HIRED: types[name] | hired for name in for_hire(case)}
    return case.with_overrides({"vehicles": trucks, "dispatch.use_all_vehicles": False})


class Tariff:
    """The `prices` of a case, and what follows from other prices.

    They are `diesel` (yuan/L), `electricity` (yuan/kWh), `carbon` (yuan/t), `wage` (yuan/h, the mean over
    types), `premium` (yuan a day for the cheapest electric type above the cheapest fuel one), `hire` (yuan a
    day), and two factors: `upkeep` on that of electric trucks, and `ownership` on every fixed cost.
    """

    def __init__(self, case: Case, hire: float) -> None:
        self.types, given = case.params.vehicles, case.params.prices
        wage = fmean(each.cost_per_hour for each in self.types.values())
        self.wage_shares = {
            name: each.cost_per_hour / wage if wage else 1 for name, each in self.types.items()
        }
        self.one_meter = given.refrigeration_per_kwh == given.electricity_per_kwh  # Then both move together.
        fuel, electric = (
            [each.fixed_cost for each in self.types.values() if each.electric == kind]
            for kind in (False, True)
        )
        self.prices = {
            "diesel": given.fuel_per_l,
            "electricity": given.electricity_per_kwh,
            "carbon": 1000 * given.carbon_per_kg,
            "wage": wage,
            "premium": min(electric) - min(fuel) if fuel and electric else 0.0,
            "hire": hire,
            "upkeep": 1.0,
            "ownership": 1.0,
        }
        self._unit_prices: dict[Case, list[Parameters]] = {}

    def rates(self, prices: Mapping[str, float]) -> np.ndarray:
        """Yuan for one unit of each of the `ITEMS`."""
        return np.array([{"other": 1, "grid": 0, **self.prices, **prices}[item] for item in ITEMS], float)

    def fixed_costs(self, prices: Mapping[str, float]) -> np.ndarray:
        """Yuan a day to own one truck of each type."""
        now = self.prices | dict(prices)
        extra = now["premium"] - self.prices["premium"]
        fixed = [each.fixed_cost + extra * each.electric for each in self.types.values()]
        return now["ownership"] * np.array(fixed)

    def quantities(self, case: Case, trip: Trip, running_cost: float) -> np.ndarray:
        """Other yuan, litres, kWh at the price of electricity, t of CO₂, hours, yuan of upkeep, all kWh."""
        if case not in self._unit_prices:
            self._unit_prices[case] = [override(case.params, each) for each in self._one_price_at_a_time()]
        free, *priced = (
            trip_costs(replace(trip, vehicle=params.vehicles[trip.route.vehicle]), params)
            for params in self._unit_prices[case]
        )
        # An item's quantity is how much more the model charges at a price of 1 than of 0.
        taken = np.array([0.0, *(sum(costs[key] - free.get(key, 0) for key in costs) for costs in priced)])
        taken[0] = running_cost - taken @ self.rates({})
        return taken

    def _one_price_at_a_time(self) -> list[dict[str, float]]:
        """Overrides under which all `ITEMS` are free, and then each but the first costs 1."""
        nothing = dict.fromkeys(ITEMS, 0.0)
        changes = [self._changes(nothing | {item: 1.0}) for item in ITEMS]
        changes = [{"prices.refrigeration_per_kwh": 0.0} | each for each in changes]
        changes[ITEMS.index("grid")] |= {"prices.electricity_per_kwh": 1, "prices.refrigeration_per_kwh": 1}
        return changes

    def applied(self, case: Case, prices: Mapping[str, float]) -> Case:
        """The case at these prices, for the solver."""
        return case.with_overrides(self._changes(prices))

    def _changes(self, prices: Mapping[str, float]) -> dict[str, float]:
        now = self.prices | dict(prices)
        changes = {"prices.fuel_per_l": now["diesel"], "prices.carbon_per_kg": now["carbon"] / 1000}
        for use in ["electricity", "refrigeration"] if self.one_meter else ["electricity"]:
            changes[f"prices.{use}_per_kwh"] = now["electricity"]
        for (name, each), fixed in zip(self.types.items(), self.fixed_costs(now).tolist(), strict=True):
            changes |= {
                f"vehicles.{name}.fixed_cost": fixed,
                f"vehicles.{name}.cost_per_hour": now["wage"] * self.wage_shares[name],
                f"vehicles.{name}.cost_per_km": each.cost_per_km * (now["upkeep"] if each.electric else 1),
            }
        return changes
