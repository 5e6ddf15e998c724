"""The pieces from which a user builds an algorithm."""

import math
from itertools import pairwise

import numpy as np
import pytest

import hfvrp
from tests import laws
from tests.cases import example, random_case

CASE = example("optimum-1")
IDS = [customer.id for customer in CASE.customers]


def served(case, plan):
    return [[stop for stop in route.stops if case.node[stop].kind == "customer"] for route in plan.routes]


@pytest.mark.parametrize("terms", [(), (laws.use, laws.over_quota)])
def test_remove_and_insert_find_the_cheapest_place_at_evaluates_price(terms):
    case = CASE.with_terms(*terms)
    plan = hfvrp.decode(case, IDS)
    assert hfvrp.price(case, plan) == pytest.approx(hfvrp.evaluate(case, plan).total_cost)
    rest = hfvrp.remove(case, plan, IDS[:1])
    routes = list(zip((route.vehicle for route in rest.routes), served(case, rest), strict=True))
    assert sorted(stop for _, stops in routes for stop in stops) == sorted(IDS[1:])
    options = [[*routes, (name, IDS[:1])] for name in case.params.vehicles] + [
        [*routes[:n], (name, [*stops[:at], IDS[0], *stops[at:]]), *routes[n + 1 :]]
        for n, (name, stops) in enumerate(routes)
        for at in range(len(stops) + 1)
    ]
    plans = [hfvrp.Plan(tuple(hfvrp.Route(name, tuple(stops)) for name, stops in each)) for each in options]
    least = min(hfvrp.price(case, each) for each in plans)
    assert hfvrp.evaluate(case, hfvrp.insert(case, rest, IDS[:1])).total_cost == pytest.approx(least)


def test_what_breaks_a_rule_has_no_price():
    tight = CASE.with_overrides(
        {"vehicles.fuel": {"capacity_kg": CASE.customers[0].delivery + 1, "count": 1}}
    )
    alone = [hfvrp.Route("fuel", (stop,)) for stop in IDS[:2]]
    assert hfvrp.price(tight, alone[0]) == pytest.approx(
        hfvrp.evaluate(tight, hfvrp.Plan((alone[0],))).total_cost
    )
    assert hfvrp.price(tight, hfvrp.Route("fuel", tuple(IDS))) == math.inf
    assert hfvrp.price(CASE.with_overrides({"vehicles.fuel.count": 1}), hfvrp.Plan(tuple(alone))) == math.inf


def test_the_greedy_decoder_fills_each_truck_until_the_next_order_does_not_fit():
    case = hfvrp.load_case(overrides={"dispatch.use_all_vehicles": False, "cold_chain.min_freshness": 0})
    ids = [customer.id for customer in sorted(case.customers, key=lambda customer: customer.ready)]
    routes = sorted(served(case, hfvrp.decode(case, ids, "greedy")), key=lambda stops: ids.index(stops[0]))
    assert [stop for stops in routes for stop in stops] == ids
    for stops, following in pairwise(routes):
        assert hfvrp.price(case, hfvrp.Route("fuel", tuple(stops))) < math.inf
        assert hfvrp.price(case, hfvrp.Route("fuel", (*stops, following[0]))) == math.inf
    assert hfvrp.price(case, hfvrp.decode(case, ids)) < hfvrp.price(case, hfvrp.decode(case, ids, "greedy"))
    assert len(hfvrp.decode(hfvrp.load_case(), ids, "greedy").routes) == 12


@pytest.mark.parametrize("name", ["hybrid", "nsga2", "ant_colony", "brain_storm", "annealing"])
def test_the_decoder_is_a_setting_of_every_algorithm_that_decodes(name):
    first_costs = [
        hfvrp.solve(
            hfvrp.load_case(overrides={f"solver.{name}.decoder": decoder, "solver.annealing.moves": 1}),
            name.replace("_", "-"),
            iterations=1,
        )
        .history["total_cost"]
        .iloc[0]
        for decoder in ("optimal", "greedy")
    ]
    assert first_costs[0] < first_costs[1]


@pytest.mark.parametrize("seed", range(6))
def test_within_a_search_the_kernel_gives_the_same_plans(seed):
    case = random_case(seed, overrides={"vehicles.electric.battery_kwh": 175})
    ids = np.random.default_rng(seed).permutation([customer.id for customer in case.customers])
    ids = sorted(ids, key=lambda name: case.node[name].ready)

    def prices():
        plans = [hfvrp.decode(case, ids, decoder) for decoder in ("optimal", "greedy")]
        plans.append(hfvrp.insert(case, hfvrp.remove(case, plans[0], ids[:3]), ids[:3]))
        return [hfvrp.price(case, plan) for plan in plans]

    @hfvrp.algorithm
    def compares(case, rng):
        within.extend(prices())
        yield hfvrp.decode(case, ids)

    within = []
    hfvrp.solve(case, compares)
    assert within == pytest.approx(prices())


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: hfvrp.decode(CASE, ["nobody"]), "no customer 'nobody'"),
        (lambda: hfvrp.decode(CASE, IDS * 2), "comes twice"),
        (lambda: hfvrp.decode(CASE, IDS, "best"), "Choose optimal or greedy"),
        (lambda: hfvrp.insert(CASE, hfvrp.decode(CASE, IDS), IDS[:1]), "in the plan already"),
        (lambda: hfvrp.price(CASE, hfvrp.Route("bicycle", tuple(IDS))), "unknown vehicle"),
        (lambda: hfvrp.price(CASE, hfvrp.Route("fuel", (IDS[0],) * 2)), "twice"),
    ],
)
def test_a_mistake_is_named(mistake, words):
    with pytest.raises(hfvrp.InputError, match=words):
        mistake()
