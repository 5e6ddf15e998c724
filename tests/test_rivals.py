"""The paper's four heuristic rivals: what all must do, and then each one's own mechanism."""

import json
import math
from importlib import import_module

import numpy as np
import pytest

import hfvrp
from hfvrp.model.settings import AnnealingSettings, AntColonySettings, BrainStormSettings, Nsga2Settings
from hfvrp.solvers import ALGORITHMS, annealing, ant_colony, brain_storm, nsga2
from hfvrp.solvers.random import random_state
from hfvrp.solvers.sequences import Decoder, Individual
from hfvrp.solvers.sequences.compiled.neighbourhoods import metropolis
from hfvrp.solvers.task import Task
from tests.cases import EXAMPLES, example, random_case

every_rival = pytest.mark.parametrize("rival", ["nsga2", "ant-colony", "brain-storm", "annealing"])


@pytest.fixture
def decoder():
    return Decoder(hfvrp.load_case("r101-40"), Task(), np.random.default_rng(1))


def point(cost, loss=0.0, sequence=(1,), violation=0.0):
    return Individual(
        np.array(sequence), np.array([len(sequence)]), np.array([0]), 0.0, cost, loss, violation
    )


@every_rival
@pytest.mark.parametrize("name", ["optimum-1", "optimum-2", "optimum-3"])
def test_finds_the_optimum_of_a_small_case(rival, name):
    optimum = json.loads((EXAMPLES / name / "expected.json").read_text())["total_cost"]
    result = hfvrp.solve(example(name), rival, iterations=100)
    assert result.found
    assert result.evaluation.total_cost == pytest.approx(optimum, abs=1e-4)


@every_rival
def test_a_seed_fixes_the_whole_run(rival):
    case = hfvrp.load_case("r101-40")
    first, again, other = (hfvrp.solve(case, rival, seed=seed, iterations=3).history for seed in (1, 1, 2))
    assert first.drop(columns="seconds").equals(again.drop(columns="seconds"))
    assert not first.drop(columns="seconds").equals(other.drop(columns="seconds"))
    assert list(first["iteration"]) == [0, 1, 2, 3]
    assert (first["evaluations"].diff()[1:] > 0).all()


@every_rival
@pytest.mark.parametrize("seed", range(6))
def test_history_ends_at_the_plan_that_is_returned(rival, seed):
    policy = {"charging.policy": "planned", "charging.partial": seed == 1} if seed % 2 else {}
    result = hfvrp.solve(random_case(seed, overrides=policy), rival, iterations=5)
    expected = result.evaluation.total_cost if result.found else math.nan
    assert result.history["total_cost"].iloc[-1] == pytest.approx(expected, rel=1e-5, nan_ok=True)


@every_rival
def test_neighbourhood_search_is_a_switch(rival):
    setting = f"solver.{rival.replace('-', '_')}.searches"
    plain, searching = (
        hfvrp.solve(hfvrp.load_case(overrides={setting: count}), rival, iterations=1).evaluation.total_cost
        for count in (0, 2)
    )
    assert searching < plain


@every_rival
def test_pays_for_a_satisfaction_floor(rival):
    case = hfvrp.load_case("r101-40")
    result = hfvrp.solve(case, rival, iterations=20, objective="cost", min_satisfaction=0.93)
    assert result.found and result.evaluation.satisfaction >= 0.93


@every_rival
def test_search_begins_at_the_start_plan(rival):
    case = hfvrp.load_case("r101-40")
    start = hfvrp.load_plan(EXAMPLES / "r101-40-plan.json", case)
    history = hfvrp.solve(case, rival, iterations=1, start=start).history
    assert history["total_cost"][0] <= hfvrp.evaluate(case, start).total_cost + 1e-3


@every_rival
def test_one_customer_and_no_time(rival):
    case = random_case(0, customers=1, chargers=0, overrides={"dispatch.use_all_vehicles": False})
    assert hfvrp.solve(case, rival, iterations=2).found
    assert len(hfvrp.solve(case, rival, seconds=1e-9).history) == 1


@every_rival
def test_hands_back_its_closest_try_when_no_plan_is_feasible(rival):
    case = example("optimum-1", {"vehicles.fuel.capacity_kg": 150, "vehicles.electric.count": 0})
    (plan,) = import_module(ALGORITHMS[rival]).search(case, Task(iterations=2)).plans
    broken = {violation.kind for violation in hfvrp.evaluate(case, plan).violations}
    assert "capacity" in broken and "coverage" not in broken


def test_nsga2_keeps_whole_fronts_and_then_the_least_crowded():
    front = [point(1, 9), point(2, 8), point(2.1, 7.9), point(5, 4), point(9, 1)]
    candidates = [point(0, 0, violation=1), point(6, 6), *front, point(1, 9)]
    assert sorted(plan.cost for plan in nsga2.survivors(candidates, 6)) == [1, 2, 2.1, 5, 6, 9]
    assert sorted(plan.cost for plan in nsga2.survivors(candidates, 3)) == [1, 5, 9]


def test_nsga2_starts_better_from_clusters(decoder):
    clustered, random = (nsga2.first_population(decoder, Nsga2Settings(clustered=share)) for share in (1, 0))
    assert len(clustered) == len(random) == Nsga2Settings().population
    assert min(plan.cost for plan in clustered) < 0.9 * min(plan.cost for plan in random)


def test_nsga2_tournaments_favour_the_better():
    wins = np.bincount(nsga2.tournaments(4, 40_000, np.random.default_rng(1))) / 40_000
    assert wins == pytest.approx(np.array([7, 5, 3, 1]) / 16, abs=0.01)


@pytest.mark.parametrize(("crossover", "mutation", "changes"), [(0, 0, False), (1, 0, True), (0, 1, True)])
def test_nsga2_children_change_by_crossover_or_mutation(decoder, crossover, mutation, changes):
    first, second = decoder.random_population(2)
    child = nsga2.child(first, second, decoder, Nsga2Settings(crossover=crossover, mutation=mutation))
    assert sorted(child.sequence) == list(range(1, 41))
    assert (child.sequence != first.sequence).any() == changes


def test_nsga2_crossover_hands_on_a_whole_route():
    def parent(*sequence):
        return Individual(np.array(sequence), np.array([3, 6]), np.zeros(2), 0.0, 0.0, 0.0, 0.0)

    first, second, rng = parent(1, 2, 3, 4, 5, 6), parent(6, 1, 4, 5, 3, 2), np.random.default_rng(1)
    children = {tuple(nsga2.graft(first, second, rng)) for _ in range(50)}
    assert children == {(2, 3, 6, 1, 4, 5), (2, 3, 5, 6, 1, 4), (1, 5, 3, 2, 4, 6), (1, 4, 6, 5, 3, 2)}


def test_pheromone_gathers_on_a_plans_arcs_and_keeps_a_floor():
    trail, settings = np.ones((4, 4)), AntColonySettings(evaporation=0.5, floor=0.4)
    plan = Individual(np.array([2, 1, 3]), np.array([2, 3]), np.array([0, 0]), 0.0, 0.0, 0.0, 0.0)
    used = np.zeros((4, 4), bool)
    used[[0, 2, 1, 0, 3], [2, 1, 0, 3, 0]] = True
    for elsewhere in (0.5, 0.25, 0.125, 0.1, 0.1):
        ant_colony.lay_trail(trail, plan, settings)
        assert trail == pytest.approx(np.where(used, 1, elsewhere))


@pytest.mark.parametrize("objective", [0, 1])
def test_an_ant_follows_the_trail_of_its_objective(decoder, objective):
    plans = [decoder.improve(plan, 0.0, effort=500) for plan in decoder.random_population(2)]
    trails, settings = np.ones((2, 41, 41), np.float32), AntColonySettings(evaporation=1, floor=1e-9, greed=0)
    for trail, plan in zip(trails, plans, strict=True):
        ant_colony.lay_trail(trail, plan, settings)
    ant = ant_colony.send_ant(decoder, trails, 1e12 * objective, settings)
    on_trail = trails[:, ant.sequence[:-1], ant.sequence[1:]].sum(axis=1)
    assert on_trail[objective] >= 25 and on_trail[1 - objective] <= 8


def test_greedy_ants_build_cheaper_plans(decoder):
    def mean_cost(greed):
        trails, settings = np.ones((2, 41, 41), np.float32), AntColonySettings(greed=greed)
        return np.mean([ant_colony.send_ant(decoder, trails, 0.0, settings).cost for _ in range(20)])

    assert mean_cost(4) < 0.9 * mean_cost(0)


def test_brain_storm_clusters_ideas_by_their_arcs():
    forwards = [point(1, sequence=(1, 2, 3, 4, 5, 6)), point(4, sequence=(2, 3, 4, 5, 6, 1))]
    backwards = [point(2, sequence=(6, 5, 4, 3, 2, 1)), point(3, sequence=(5, 4, 3, 2, 1, 6))]
    groups = brain_storm.clusters([forwards[0], *backwards, forwards[1]], 2)
    assert sorted([idea.cost for idea in group] for group in groups) == [[1, 4], [2, 3]]


def test_brain_storm_hears_centres_members_or_two_clusters(decoder):
    groups = [[point(2, sequence=(1, 2, 3)), point(1, sequence=(1, 3, 2))], [point(3, sequence=(3, 2, 1))]]

    def heard(**settings):
        settings = BrainStormSettings(**settings)
        return {tuple(brain_storm.draw_idea(groups, 0.0, decoder, settings)) for _ in range(60)}

    assert heard(one_cluster=1, centre=1) == {(1, 3, 2), (3, 2, 1)}
    assert heard(one_cluster=1, centre=0) == {(1, 2, 3), (1, 3, 2), (3, 2, 1)}
    assert (2, 1, 3) in heard(one_cluster=0, centre=1)


def test_brain_storm_steps_shrink():
    steps = [brain_storm.largest_step(BrainStormSettings(step=8), spent) for spent in (0, 0.5, 1)]
    assert steps == pytest.approx([8, 4, 0], abs=0.1)


@np.errstate(over="ignore")
def test_annealing_accepts_by_metropolis_rule():
    rng = random_state(np.random.default_rng(1))
    allowances = np.array([metropolis(rng, 10.0) for _ in range(20_000)])
    for worse_by in (0, 5, 20):
        assert (allowances > worse_by).mean() == pytest.approx(math.exp(-worse_by / 10), abs=0.01)


def test_annealing_cools_geometrically():
    settings = AnnealingSettings(first_temperature=1, last_temperature=0.01)
    heat = [annealing.temperature(settings, np.array([20, 5]), spent) for spent in (0, 0.5, 1)]
    assert heat == pytest.approx([20, 1, 0.05])


def test_only_a_warm_chain_climbs(decoder):
    good = decoder.improve(decoder.random_population(1)[0], 0.0)
    assert annealing.anneal(decoder, good, 0.0, 0.0, 5000).cost <= good.cost + 1e-6
    assert annealing.anneal(decoder, good, 0.0, 200.0, 5000).cost > 1.05 * good.cost
