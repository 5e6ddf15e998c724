"""The algorithms' settings: the `solver` section of the parameters."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import ConfigDict, model_validator

from hfvrp.model.errors import suggest
from hfvrp.model.section import Section, parameter

OWN_ALGORITHMS: dict[str, Any] = {}  # By name, the latest function that was marked with `@hfvrp.algorithm`.


class SequenceSettings(Section):
    """What all algorithms share that breed sequences of customers."""

    decoder: Literal["optimal", "greedy"] = parameter(
        "optimal", "", "Cut a sequence into routes at the best places, or fill each truck in turn"
    )


class HybridSettings(SequenceSettings):
    """The paper's algorithm. The five switches are the parts of its ablation."""

    population: int = parameter(50, "plans", "Size of the population", ge=2, le=10_000)
    generations: int = parameter(200, "", "Length of a run that is given no budget", "stated", ge=1)
    crossover: float = parameter(0.9, "probability", "A child mixes two parents", "stated", ge=0, le=1)
    mutation: float = parameter(0.1, "probability", "A child is mutated", "stated", ge=0, le=1)
    space_weight: float = parameter(0.5, "share", "Weight of space against time in clustering", ge=0, le=1)
    search_every: int = parameter(1, "generations", "Interval between neighbourhood searches", ge=1)
    searches: int = parameter(2, "plans", "Plans searched each time; adapts from half to double", ge=1)
    temperature: float = parameter(0.01, "share", "First temperature, as a share of the best cost", gt=0)
    cooling: float = parameter(0.98, "", "Factor on the temperature in each generation", gt=0, le=1)
    clustering: bool = parameter(True, "", "Start from spatio-temporal clusters, not at random")
    neighbourhood_search: bool = parameter(True, "", "Improve plans by variable neighbourhood search")
    pareto_sorting: bool = parameter(True, "", "Rank by non-domination and crowding, not by cost alone")
    adaptive_searches: bool = parameter(True, "", "Search more plans while the best cost stalls")
    accept_worse: bool = parameter(True, "", "Sometimes keep a search's worse result")


class BranchPriceSettings(Section):
    """The exact method. One of its iterations solves the master once and prices every vehicle type."""

    warm_start: bool = parameter(True, "", "Begin with the default solver's plan, not with none")
    cuts: int = parameter(100, "cuts", "Most subset-row cuts in the master", ge=0)
    labels: int = parameter(400_000, "labels", "Most partial routes of one length; limits memory", ge=1)


class RivalSettings(SequenceSettings):
    """The paper gives no settings for its rivals, except that they share its population and generations."""

    generations: int = parameter(200, "", "Length of a run that is given no budget", "stated", ge=1)


class PopulationSettings(RivalSettings):
    population: int = parameter(50, "plans", "Plans made in each generation", ge=2, le=10_000)


class Nsga2Settings(PopulationSettings):
    clustered: float = parameter(0.9, "share", "First plans built from clusters, not at random", ge=0, le=1)
    crossover: float = parameter(0.9, "probability", "A child mixes two parents", ge=0, le=1)
    mutation: float = parameter(0.5, "probability", "A child is mutated", ge=0, le=1)
    searches: int = parameter(0, "plans", "Children improved in each generation", ge=0)


class AntColonySettings(PopulationSettings):
    evaporation: float = parameter(0.2, "share", "Pheromone lost in each generation", gt=0, le=1)
    floor: float = parameter(0.5, "", "Least pheromone on an arc, times the number of stops", gt=0, le=1)
    greed: float = parameter(1.0, "", "Exponent on an ant's liking for a cheap next stop", ge=0, le=10)
    searches: int = parameter(1, "plans", "Ants improved for each objective in each generation", ge=0)


class BrainStormSettings(PopulationSettings):
    clusters: int = parameter(5, "", "Groups of similar ideas", ge=1, le=10_000)
    disruption: float = parameter(0.2, "probability", "A random idea stands in for a cluster", ge=0, le=1)
    one_cluster: float = parameter(0.8, "probability", "An idea comes from one cluster, not two", ge=0, le=1)
    centre: float = parameter(0.4, "probability", "A cluster gives its best idea, not any", ge=0, le=1)
    step: float = parameter(4.0, "mutations", "Largest disturbance of an idea, at the start", ge=0, le=1000)
    searches: int = parameter(2, "plans", "New ideas improved in each generation", ge=0)


class AnnealingSettings(RivalSettings):
    moves: int = parameter(800, "moves", "Proposals for each customer in each generation", ge=1)
    chains: int = parameter(5, "", "Chains that share the moves when a front is wanted", ge=1, le=1000)
    first_temperature: float = parameter(0.25, "share", "Of the cost of a trip to one customer", gt=0)
    last_temperature: float = parameter(0.003, "share", "Of that trip's cost without the fixed part", gt=0)
    searches: int = parameter(0, "plans", "Chains whose plan is also improved in each generation", ge=0)


class RuinRecreateSettings(Section):
    """The default solver. Temperatures are in a customer's share of the plan's cost, vehicles aside."""

    removed: float = parameter(12.0, "customers", "Removed by a ruin, on average", ge=1, le=1000)
    longest_string: float = parameter(15.0, "customers", "Most that a ruin removes from one route", ge=1)
    tail_swaps: float = parameter(0.3, "share", "Ruins that also exchange two routes' tails", ge=0, le=1)
    hot: float = parameter(4.0, "", "Temperature at the start of a round", gt=0)
    cold: float = parameter(0.03, "", "Temperature at the end of a round", gt=0)
    recombine: bool = parameter(True, "", "Put plans together from pooled routes, by set partitioning")


class ReplanSettings(Section):
    """Planning again during the day."""

    per_change: float = parameter(2.0, "yuan", "What a changed stop must save; never part of the cost", ge=0)


class SolverSettings(Section):
    """A section for each algorithm. That of a user's own holds values for the function's arguments."""

    model_config = ConfigDict(extra="allow")

    ruin_recreate: RuinRecreateSettings = RuinRecreateSettings()
    hybrid: HybridSettings = HybridSettings()
    branch_price: BranchPriceSettings = BranchPriceSettings()
    nsga2: Nsga2Settings = Nsga2Settings()
    ant_colony: AntColonySettings = AntColonySettings()
    brain_storm: BrainStormSettings = BrainStormSettings()
    annealing: AnnealingSettings = AnnealingSettings()
    replan: ReplanSettings = ReplanSettings()

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for name, values in given.items() if isinstance(given, dict) else ():
            if name in OWN_ALGORITHMS:
                if not isinstance(values, dict):
                    raise ValueError(f"{name} should be a section with keys, not {values!r:.40}")
                OWN_ALGORITHMS[name].settings(values)
            elif name not in cls.model_fields:
                hint = suggest(name, [*cls.model_fields, *OWN_ALGORITHMS])
                raise ValueError(
                    f"unknown key '{name}'. {hint if isinstance(values, dict) else cls._suggest(name)}"
                )
        return given

    def describe(self, prefix: str = "", unset: bool = False) -> Iterator[dict[str, Any]]:
        yield from super().describe(prefix, unset)
        about = {"description": "A setting of your own algorithm", "unit": "", "origin": "assumed"}
        for name, values in (self.model_extra or {}).items():
            yield from (
                {"key": f"{prefix}{name}.{key}", "value": value, **about} for key, value in values.items()
            )
