"""Laws, and costs and rules of the whole plan, as `evaluate` sees them."""

import math
import pickle

import pandas as pd
import pytest

import hfvrp
from hfvrp import plots
from hfvrp.io.terms import load_terms
from hfvrp.model import diagnosis
from hfvrp.model.diagnosis import diagnose
from hfvrp.study.runs.pool import Pool
from tests.test_terms import PLAN, town

ELECTRIC = {"routes": [{"vehicle": "electric", "stops": ["near", "far"]}]}


def named(name, function):
    function.__name__ = name
    return hfvrp.law(function)


def rest(minutes=30.0):
    return named("pause", lambda trip: minutes if trip.visits[-1].node.id == "near" else 0)


def test_a_pause_delays_and_cools_but_is_neither_waiting_nor_that_customers_spoilage():
    case = town()
    case = case.with_nodes(case.nodes.assign(delivery=[0, 100, 10]))
    plain, rested = hfvrp.evaluate(case, ELECTRIC), hfvrp.evaluate(case.with_terms(rest()), ELECTRIC)
    assert "pause" not in plain.stops
    assert rested.stops["pause"].tolist() == [0, 30, 0, 0]
    assert (rested.stops["leave"] - plain.stops["leave"]).tolist() == [0, 30, 30, 30]
    assert (plain.stops["charge"] - rested.stops["charge"]).tolist() == pytest.approx([0, 1, 1, 1])
    more = {key: cost - plain.costs[key] for key, cost in rested.costs.items() if cost != plain.costs[key]}
    assert more == pytest.approx(
        {"spoilage": 6 * 0.005 * 10 * 0.5, "refrigeration": 0.68, "carbon": 0.09 * 0.5306}
    )


def test_carbon_and_the_rule_for_the_way_home_follow_the_law_of_use():
    nodes = pd.DataFrame({"kind": ["depot", "customer", "charger"], "x": [0, 60, 61], "y": 0})
    case = hfvrp.Case(nodes).with_overrides({"speed_kmh": {"00:00": 60}, "cold_chain.closed_kw": 0})
    plan = {"routes": [{"vehicle": "electric", "stops": ["1"]}]}
    assert hfvrp.evaluate(case, plan).feasible
    thirsty = hfvrp.evaluate(
        case.with_terms(named("use", lambda vehicle, km, minutes, load: 2 * minutes)), plan
    )
    assert thirsty.co2_kg == pytest.approx(240 * 0.5306)
    assert [kind for kind, _ in thirsty.violations] == ["battery", "charging_rule"]


def test_a_law_has_parameters_and_may_make_satisfaction_vary_without_lateness():
    case = town().with_terms(named("satisfaction", lambda visit, km=200.0: 1 - visit.km / km))
    assert hfvrp.evaluate(case, PLAN).satisfaction == pytest.approx(0.7)
    assert hfvrp.evaluate(case.with_overrides({"terms.satisfaction.km": 120}), PLAN).satisfaction == 0.5
    assert case.allows_lateness and not town().allows_lateness


def test_terms_of_the_plan_count_once_and_see_every_trip():
    @hfvrp.plan_cost(at_least=-500)
    def spread(plan):
        return min(trip.km for trip in plan.trips) - plan.distance_km

    @hfvrp.plan_rule
    def quota(plan, kg=100.0):
        return plan.co2_kg - kg

    case = town().with_terms(spread, quota)
    two = hfvrp.evaluate(case, {"routes": [{"vehicle": "fuel", "stops": [stop]} for stop in ("near", "far")]})
    assert two.costs["spread"] == -240
    assert two.violations == [("quota", f"The plan breaks the rule 'quota' by {two.co2_kg - 100:g}.")]
    assert hfvrp.evaluate(case, ELECTRIC).feasible
    assert hfvrp.evaluate(case, {"routes": []}).costs["spread"] == 0
    assert not case.arguments and not case.laws


@hfvrp.cost
def fuel_tax(trip, params, share=0.5):
    return share * params.prices.fuel_per_l * trip.driving_use


def test_a_term_or_a_law_can_read_the_cases_parameters():
    law = named("freshness", lambda node, hours, *, params: 1 - hours * params.cold_chain.spoilage_per_hour)
    case = town().with_terms(fuel_tax, law)
    for price in (7.5, 15):
        changes = {"prices.fuel_per_l": price, "cold_chain.spoilage_per_hour": price / 1000}
        priced = hfvrp.evaluate(case.with_overrides(changes), PLAN)
        assert priced.costs["fuel_tax"] == pytest.approx(priced.costs["variable"] / 2)
        assert priced.trips[0].deliveries[-1].freshness == pytest.approx(1 - 2 * price / 1000)
    with pytest.raises(hfvrp.InputError, match="unknown key 'params'"):
        case.with_overrides({"terms.fuel_tax.params": 1})


def test_a_case_with_laws_can_be_sent_to_another_process():
    from cloudpickle import dumps

    case = town().with_terms(rest())
    assert hfvrp.evaluate(case, PLAN).costs == hfvrp.evaluate(pickle.loads(dumps(case)), PLAN).costs


@pytest.mark.parametrize(
    ("name", "function", "words"),
    [
        ("satisfation", lambda visit: 1, "no law called 'satisfation'.*Did you mean 'satisfaction'"),
        ("use", lambda vehicle, km, load: 1, r"must take \(vehicle, km, minutes, load\)"),
        ("use", lambda vehicle, km, load, minutes: 1, r"It takes \(vehicle, km, load, minutes\)"),
        ("use", lambda vehicle, km, minutes, idle=0.1: 1, "must take"),
        ("satisfaction", lambda late, sensitivity: 1, r"must take \(visit\)"),
        ("pause", lambda params: 1, r"must take \(trip\)"),
        ("satisfaction", lambda visit: 1.5, "returned 1.5, which is not between 0 and 1.*at customer near"),
        ("satisfaction", lambda visit: visit.lat, "Did you mean 'late'.*at customer near"),
        ("freshness", lambda node, hours: math.nan, "returned nan.*at customer near, hours = 0.166"),
        ("use", lambda vehicle, km, minutes, load: -km, "returned -10.*fuel drive, km = 10, minutes = 10"),
        (
            "use",
            lambda vehicle, km, minutes, load: 1 / load,
            "ZeroDivisionError.*test_laws.py, line.*load = 0",
        ),
        ("pause", lambda trip: None, "law 'pause' returned None.*on the route near far"),
    ],
)
def test_a_faulty_law_is_named_with_its_cause(name, function, words):
    with pytest.raises(hfvrp.InputError, match=f"(?s){words}"):
        hfvrp.evaluate(town().with_terms(named(name, function)), PLAN)


def test_a_faulty_term_of_the_plan_is_named():
    @hfvrp.plan_cost
    def credit(plan):
        return -1

    with pytest.raises(hfvrp.InputError, match=r"(?s)plan_cost\(at_least.*on a plan with 1 route"):
        hfvrp.evaluate(town().with_terms(credit), PLAN)


@pytest.mark.parametrize(
    ("changes", "law"),
    [
        ({"vehicles.electric.battery_kwh": 20}, named("use", lambda vehicle, km, minutes, load: 0.01 * km)),
        ({"cold_chain.spoilage_per_hour": 0.5}, named("freshness", lambda node, hours: 1)),
    ],
)
def test_nothing_is_called_impossible_that_a_law_makes_possible(changes, law):
    case = town({"vehicles.fuel.count": 0} | changes)
    assert diagnose(case)
    assert hfvrp.evaluate(case.with_terms(law), ELECTRIC).feasible
    assert diagnose(case.with_terms(law)) == []


def test_range_is_not_bounded_by_a_straight_line_once_leg_use_is_edited(monkeypatch):
    monkeypatch.setattr(diagnosis, "leg_use", lambda vehicle, km, load: 0.001 * km**2)
    assert diagnose(town({"vehicles.fuel.count": 0, "vehicles.electric.battery_kwh": 20})) == []


MINE = """
import hfvrp
import rates
from tolls.roads import per_trip

@hfvrp.cost
def toll(trip):
    return rates.PER_KM * trip.km + per_trip()
"""


def file_with_neighbours(folder, per_km):
    (folder / "tolls").mkdir(parents=True, exist_ok=True)
    (folder / "tolls/roads.py").write_text("def per_trip():\n    return 7\n")
    (folder / "rates.py").write_text(f"PER_KM = {per_km}\n")
    (folder / "mine.py").write_text(MINE)
    return folder / "mine.py"


def test_a_file_of_terms_imports_its_own_neighbours_as_they_are_now(tmp_path):
    digests = set()
    for folder, per_km in (("a", 1), ("b", 2), ("a", 3)):
        (toll,) = load_terms(file_with_neighbours(tmp_path / folder, per_km))
        assert hfvrp.evaluate(town().with_terms(toll), PLAN).costs["toll"] == 240 * per_km + 7
        digests.add(toll.digest)
    assert len(digests) == 3


def test_a_fault_in_a_neighbour_is_shown_there(tmp_path):
    with pytest.raises(hfvrp.InputError, match=r"rates.py, line 1: NameError"):
        load_terms(file_with_neighbours(tmp_path, "two"))


def test_a_rest_is_drawn_apart_from_service():
    figure = plots.schedule(hfvrp.evaluate(town().with_terms(rest()), PLAN))
    bars = {each.get_label(): [bar.get_width() for bar in each] for each in figure.axes[0].containers}
    assert bars["rest"] == [30] and 30 not in bars.get("service", [])


def test_a_pool_of_plans_heeds_the_terms_of_the_whole_plan(tmp_path, monkeypatch):
    @hfvrp.plan_cost
    def per_km(plan):
        return plan.distance_km

    @hfvrp.plan_rule
    def quota(plan, kg=100.0):
        return plan.co2_kg - kg

    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(tmp_path))
    case = town().with_terms(per_km, quota)
    assert not hfvrp.evaluate(case, PLAN).feasible
    pool = Pool(case, [case], hire=400)
    pool.scout(["electric"], iterations=20)
    assert pool.costs([0], {})[0].dropna().to_dict() == pytest.approx(
        {"1 × electric": hfvrp.evaluate(case, ELECTRIC).total_cost}
    )
