"""Every parameter of the model, with its unit, its default and where that default comes from."""

from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, model_serializer, model_validator

from hfvrp.model.section import Section, parameter
from hfvrp.model.settings import SolverSettings
from hfvrp.model.units import DAY, clock, minutes_of

SLOWEST_KMH, FASTEST_KMH = 0.01, 10_000
# Rounded weekday harmonic means of 49 roads (Chen, He and Wang 2018, doi 10.5281/zenodo.1205229).
GUANGZHOU_KMH = {
    "03:30": 45, "06:30": 44, "08:30": 31, "10:30": 29, "13:30": 35, "15:30": 27, "18:30": 23, "21:30": 34,
}  # fmt: skip


class Vehicle(Section):
    """One type of vehicle."""

    powertrain: Literal["fuel", "electric"] = parameter(..., "", "What drives it")
    count: int = parameter(..., "vehicles", "How many there are", "stated", ge=0)
    capacity_kg: float = parameter(..., "kg", "Largest load", gt=0)
    fixed_cost: float = parameter(..., "yuan", "Cost of using one for the day", "derived", ge=0)
    use_empty: float = parameter(..., "L/km or kWh/km", "Consumption when empty", ge=0)
    use_full: float = parameter(..., "L/km or kWh/km", "Consumption when full", ge=0)
    battery_kwh: float | None = parameter(None, "kWh", "Battery of an electric vehicle", "derived", gt=0)
    depot: str | None = parameter(
        None, "", "Id of its depot, needed if there are several", coerce_numbers_to_str=True
    )
    capacity_m3: float | None = parameter(None, "m³", "Largest volume on board", gt=0)
    cost_per_hour: float = parameter(0.0, "yuan/h", "The driver's wage, from departure to return", ge=0)
    cost_per_km: float = parameter(0.0, "yuan/km", "Upkeep", ge=0)
    max_hours: float | None = parameter(None, "h", "Longest shift, from departure to return", gt=0)
    cooling_l_per_kwh: float | None = parameter(
        None, "L/kWh", "Diesel that a fuel vehicle's refrigeration burns, if it is not electric", gt=0
    )
    max_reloads: int = parameter(0, "", "How often it may come back to the depot and go out again", ge=0)
    reload_minutes: float = parameter(0.0, "min", "Least stay at the depot between two rounds", ge=0)

    @property
    def electric(self) -> bool:
        return self.powertrain == "electric"

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if self.electric and self.battery_kwh is None:
            raise ValueError("an electric vehicle needs battery_kwh")
        if self.electric and self.cooling_l_per_kwh:
            raise ValueError("cooling_l_per_kwh is for fuel vehicles: a battery feeds its own refrigeration")
        if self.use_full < self.use_empty:
            raise ValueError(f"use_full ({self.use_full:g}) is below use_empty ({self.use_empty:g})")
        return self


class Dispatch(Section):
    use_all_vehicles: bool = parameter(False, "", "Every vehicle must serve someone")
    departure: Literal["opening", "first_window", "best"] = parameter(
        "first_window", "", "Leave at opening, in time for the first window, or when it is cheapest"
    )
    split_loads: bool = parameter(False, "", "An order too large for any vehicle becomes several visits")
    prize: float | None = parameter(
        None, "yuan", "Cost of leaving an order unserved, where the column prize is empty", ge=0
    )

    @property
    def names_departure(self) -> bool:
        """If not, `evaluate` follows the default, and a search may choose departures where time is paid."""
        return "departure" in self.model_fields_set

    @model_serializer(mode="wrap")
    def _without_an_unnamed_departure(self, dump: Any) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key != "departure" or self.names_departure}


def _checked_curve(steps: dict[float, float]) -> dict[float, float]:
    if 0 not in steps or not all(0 <= per_cent < 100 and kw > 0 for per_cent, kw in steps.items()):
        raise ValueError("give kW above 0 by the battery's per cent, from 0 to below 100: {0: 120, 80: 45}")
    if any(0 < per_cent < 1 for per_cent in steps):
        raise ValueError("the battery's state is in per cent here: write 80, not 0.8")
    return steps


class Charging(Section):
    policy: Literal["threshold", "planned"] = parameter(
        "threshold", "", "Charge by the paper's rule, or wherever the plan says", "stated"
    )
    threshold: float = parameter(0.2, "share", "Charge that sends a vehicle to charge", "stated", ge=0, le=1)
    reserve: float = parameter(0.0, "share", "Charge always kept under planned charging", ge=0, lt=1)
    partial: bool = parameter(False, "", "A planned stop may leave the battery less than full")
    power_kw: float = parameter(60.0, "kW", "Power of a charger", gt=0)
    fee_per_kwh: float = parameter(0.42, "yuan/kWh", "A charger's fee, on top of the energy", ge=0)
    curves: dict[str, Annotated[dict[float, float], AfterValidator(_checked_curve)]] = parameter(
        {}, "kW", "Power from each per cent of the battery on, by the names in the column curve"
    )


class Prices(Section):
    fuel_per_l: float = parameter(7.5, "yuan/L", "Diesel", ge=0)
    electricity_per_kwh: float = parameter(0.68, "yuan/kWh", "Electricity for driving", ge=0)
    refrigeration_per_kwh: float = parameter(0.68, "yuan/kWh", "Energy for refrigeration", ge=0)
    carbon_per_kg: float = parameter(0.09, "yuan/kg", "Carbon dioxide emitted", ge=0)
    goods_per_kg: float = parameter(6.0, "yuan/kg", "Value of the goods", ge=0)


class Windows(Section):
    hard: bool = parameter(False, "", "Any lateness is a violation", "stated")
    early_per_hour: float = parameter(20.0, "yuan/h", "Cost of waiting for a window", ge=0)
    late_per_hour: float = parameter(50.0, "yuan/h", "Cost of arriving late", ge=0)
    sensitivity: float = parameter(5e-5, "1/min²", "How fast lateness lowers satisfaction", "stated", ge=0)


class ColdChain(Section):
    spoilage_per_hour: float = parameter(0.005, "1/h", "Rate at which goods decay on board", ge=0)
    min_freshness: float = parameter(0.9, "share", "Least freshness that a customer accepts", ge=0, le=1)
    closed_kw: float = parameter(2.0, "kW", "Refrigeration with the doors closed", ge=0)
    open_kw: float = parameter(2.6, "kW", "Refrigeration during service", ge=0)


class Emissions(Section):
    fuel_kg_per_l: float = parameter(2.66, "kg/L", "Carbon dioxide from diesel", "derived", ge=0)
    grid_kg_per_kwh: float = parameter(0.5306, "kg/kWh", "Carbon dioxide from the grid", ge=0)


class Distance(Section):
    detour_factor: float = parameter(1.0, "", "Road km for each km between coordinates", gt=0)
    rounding: Literal["none", "dimacs", "nearest"] = parameter(
        "none", "", "dimacs truncates each arc to 0.1 km, and nearest rounds it to a whole km"
    )


def _sorted_by_clock_time(given: Any) -> Any:
    if not isinstance(given, dict):
        raise ValueError('give speeds by clock time; {"00:00": 40} is a constant 40 km/h')
    speeds = {}
    for time, speed in given.items():
        time = clock_key(time)
        if time in speeds:
            raise ValueError(f"{time} is given twice")
        if isinstance(speed, bool):
            raise ValueError(f"the speed at {time} must be a number")
        speeds[time] = speed
    return dict(sorted(speeds.items()))


def _checked_speeds(speeds: dict[str, float]) -> dict[str, float]:
    if not speeds:
        raise ValueError("give at least 1 speed")
    for time, speed in speeds.items():
        if not SLOWEST_KMH <= speed <= FASTEST_KMH:
            raise ValueError(f"the speed at {time} is {speed:g}; use {SLOWEST_KMH} to {FASTEST_KMH} km/h")
    return speeds


Speeds = Annotated[dict[str, float], BeforeValidator(_sorted_by_clock_time), AfterValidator(_checked_speeds)]


def clock_key(time: object) -> str:
    """The one spelling of a key of `speed_kmh`. YAML reads an unquoted 8:00 as 480, so minutes are fine."""
    minutes = time if type(time) is int else minutes_of(str(time))
    if not 0 <= minutes <= DAY:
        raise ValueError(f"'{time}' is not a time between 00:00 and 24:00")
    return clock(minutes % DAY)


def _default_vehicle(**drive: Any) -> Vehicle:
    return Vehicle(count=6, capacity_kg=1000, fixed_cost=150, **drive)


class Parameters(Section):
    """All parameters. `case.params` holds a case's, and `case.with_overrides` changes some."""

    vehicles: dict[str, Vehicle] = parameter(
        {
            "fuel": _default_vehicle(powertrain="fuel", use_empty=0.15, use_full=0.19),
            "electric": _default_vehicle(
                powertrain="electric", use_empty=0.35, use_full=0.42, battery_kwh=175
            ),
        },
        "",
        "Vehicle types by name",
        min_length=1,
    )
    dispatch: Dispatch = Dispatch()
    charging: Charging = Charging()
    prices: Prices = Prices()
    windows: Windows = Windows()
    cold_chain: ColdChain = ColdChain()
    emissions: Emissions = Emissions()
    distance: Distance = Distance()
    speed_kmh: Speeds = parameter(
        GUANGZHOU_KMH, "km/h", "Speed at some clock times, repeated daily", validate_default=True
    )
    roads: dict[str, Speeds] = parameter({}, "km/h", "Further speed curves by name, for a matrix of roads")
    speed_shape: Literal["smooth", "steps"] = parameter(
        "smooth", "", "Speed glides from one clock time to the next, or holds until the next", "stated"
    )
    terms: dict[str, dict[str, Any]] = parameter({}, "", "Arguments of your own terms and laws, by name")
    solver: SolverSettings = SolverSettings()

    @property
    def curves(self) -> dict[str, dict[str, float]]:
        """All speed curves, by the names that a matrix of roads uses."""
        return self.roads | {"": self.speed_kmh}

    @property
    def reserve(self) -> float:
        """The share of a battery that must always remain: the paper's rule has a floor of zero."""
        return self.charging.reserve if self.charging.policy == "planned" else 0.0

    def table(self) -> pd.DataFrame:
        """Every parameter's value, unit and description, and the origin of its default."""
        return pd.DataFrame(self.describe()).set_index("key")[["value", "unit", "description", "origin"]]
