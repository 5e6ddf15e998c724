"""The paper's algorithm, part by part."""

import json
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import hfvrp
from hfvrp.solvers.genetic import crossover, insertion, reversal, swap
from hfvrp.solvers.hybrid.clustering import k_medoids, spatio_temporal_distances
from hfvrp.solvers.hybrid.evolution import Evolution
from hfvrp.solvers.pareto import by_rank_and_crowding, ranks
from hfvrp.solvers.sequences import Decoder, Individual, neighbourhoods
from hfvrp.solvers.sequences.compiled.neighbourhoods import try_move
from hfvrp.solvers.sequences.neighbourhoods import NEIGHBOURHOODS
from hfvrp.solvers.task import Task
from tests.cases import EXAMPLES, example, random_case, to_plan

SWITCHES = ["clustering", "neighbourhood_search", "pareto_sorting", "adaptive_searches", "accept_worse"]


def decoder_for(case, why_plain=None):
    return Decoder(case, Task(why_plain=why_plain), np.random.default_rng(0))


@pytest.mark.parametrize("name", ["optimum-1", "optimum-2", "optimum-3"])
def test_finds_the_enumerated_optimum(name):
    expected = json.loads((EXAMPLES / name / "expected.json").read_text())["total_cost"]
    assert hfvrp.solve(example(name), "hybrid", iterations=30).evaluation.total_cost == pytest.approx(
        expected
    )


def test_the_decoder_finds_the_best_cut_and_vehicles():
    compared = 0
    for seed in range(12):
        case = random_case(seed, customers=5, overrides={"vehicles.electric.battery_kwh": 175})
        decoder = decoder_for(case)
        sequence = (1 + np.argsort([customer.ready for customer in case.customers])).astype(np.int32)
        cuts = [np.split(sequence, at) for count in range(4) for at in combinations(range(1, 5), count)]
        plans = (zip(types, cut, strict=True) for cut in cuts for types in product((0, 1), repeat=len(cut)))
        priced = [hfvrp.evaluate(case, to_plan(decoder.pricer.problem, plan)) for plan in plans]
        if costs := [plan.total_cost for plan in priced if plan.feasible]:
            decoded = decoder.decode(sequence)
            assert (decoded.cost, decoded.violation) == (pytest.approx(min(costs)), 0)
            assert decoder_for(case, "a test").decode(sequence).cost == pytest.approx(min(costs))
            compared += 1
    assert compared > 6


@pytest.mark.parametrize("move", range(len(NEIGHBOURHOODS)))
def test_a_move_and_its_compiled_twin_make_the_same_plan_and_keep_the_books(move):
    case = hfvrp.load_case(overrides={"dispatch.use_all_vehicles": False})
    decoder, rng, made = decoder_for(case), np.random.default_rng(move), 0
    plain, twin, plan = decoder_for(case, "a test").search, decoder.search, decoder.random_population(1)[0]
    for _ in range(150):
        plain.lay_out(plan.tours, 0.0)
        twin.lay_out(plan.tours, 0.0)
        slot = int(rng.integers(len(twin.layout.slots)))
        position = int(rng.integers(max(1, twin.layout.slots["size"][slot])))
        customer, side = int(rng.integers(1, 41)), int(rng.integers(2))
        made += try_move(twin.scorer, twin.layout, move, customer, slot, position, side, 0.0, 1e5)
        plain.layout.attempt(plain._move(NEIGHBOURHOODS[move], customer, slot, position, side), 1e5)
        plan = decoder.read_back(0.0)
        assert sorted(plan.sequence) == list(range(1, 41))
        assert sorted(plan.tours.listed()) == sorted(plain.layout.tours())
        assert (
            plan.cost == pytest.approx(twin.layout.slots["value"].sum()) == pytest.approx(plain.layout.value)
        )
    assert made > 10


def test_a_changed_operator_takes_effect_and_fails_with_its_own_traceback(monkeypatch):
    def mine(a, i, b, j, side):
        return a[99], b

    case = example("optimum-1")
    monkeypatch.setattr(neighbourhoods, "NEIGHBOURHOODS", (lambda *arguments: None,))
    result = hfvrp.solve(case, "hybrid", iterations=1)
    assert "NEIGHBOURHOODS was edited" in result.notes[0]
    monkeypatch.setattr(neighbourhoods, "NEIGHBOURHOODS", (mine,))
    with pytest.raises(IndexError) as raised:
        hfvrp.solve(case, "hybrid", iterations=1)
    assert raised.traceback[-1].name == "mine"


def test_a_partial_sequence_is_priced_and_not_taken_for_a_plan():
    decoder = decoder_for(example("optimum-1", {"dispatch.use_all_vehicles": False}))
    whole = decoder.improve(decoder.decode(decoder.random_sequence()), 0.0)
    assert 0 < decoder.decode(np.array([1])).cost < whole.cost
    assert [len(plan.sequence) for plan in (decoder.front[0], decoder.closest)] == [decoder.size] * 2


def test_operators():
    parent = np.arange(1, 7, dtype=np.int32)
    assert swap(parent, 1, 4).tolist() == [1, 5, 3, 4, 2, 6]
    assert reversal(parent, 4, 1).tolist() == [1, 5, 4, 3, 2, 6]
    assert insertion(parent, 1, 4).tolist() == [1, 3, 4, 5, 2, 6]
    for seed in range(20):
        child = crossover(parent, parent[::-1], np.random.default_rng(seed)).tolist()
        stretches = [list(range(child[0], end + 1)) for end in range(child[0] + 1, 7)]
        assert child in [stretch + [c for c in parent[::-1] if c not in stretch] for stretch in stretches]


def test_sorting_by_rank_and_crowding():
    figures = [(1, 9, 0), (2, 8, 0), (5, 4, 0), (9, 1, 0), (6, 5, 0), (0, 0, 1)]
    population = [Individual(None, None, None, 0.0, *plan) for plan in figures]
    assert ranks(population).tolist() == [0, 0, 0, 0, 1, 2]
    assert [plan.cost for plan in by_rank_and_crowding(population)] == [1, 9, 5, 2, 6, 0]


@pytest.mark.parametrize(("space_weight", "groups"), [(1.0, [[0, 1], [2, 3]]), (0.0, [[0, 2], [1, 3]])])
def test_clusters_follow_space_or_time(space_weight, groups):
    ready = np.array([0, 400, 900, 440, 940])
    case = hfvrp.Case(pd.DataFrame({"x": [0, 10, 11, -10, -11], "y": 0, "ready": ready, "due": ready + 60}))
    distances = spatio_temporal_distances(case, space_weight)
    found = [k_medoids(distances, 2, np.random.default_rng(seed)) for seed in range(8)]
    best = min(found, key=lambda clusters: sum(distances[np.ix_(c, c)].sum() for c in clusters))
    assert sorted(cluster.tolist() for cluster in best) == groups


def test_worse_plans_are_accepted_by_equation_44():
    run = Evolution(example("optimum-1"), Task())
    assert np.mean([run.accepts(10.0, 10.0) for _ in range(4000)]) == pytest.approx(np.exp(-1), abs=0.03)
    assert run.accepts(-1.0, 0.0)


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_switch_changes_the_run(switch):
    case = hfvrp.load_case(overrides={"solver.hybrid": {"population": 12, "searches": 6, "temperature": 0.1}})
    on, off = (
        hfvrp.solve(case.with_overrides({f"solver.hybrid.{switch}": state}), "hybrid", iterations=8)
        for state in (True, False)
    )
    assert off.found
    assert off.history["iteration"].tolist() == list(range(9))
    assert off.history["total_cost"].dropna().is_monotonic_decreasing
    assert on.history["evaluations"].iloc[-1] != off.history["evaluations"].iloc[-1]
