"""A user's own costs and rules: in `evaluate`, in every algorithm, and when they are faulty."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numba.core import event

import hfvrp
from hfvrp.kernel.evaluation import workspace
from hfvrp.kernel.problem import pack
from hfvrp.kernel.terms import NUMBERS
from hfvrp.kernel.tours import evaluated
from hfvrp.model.tours import Tours
from hfvrp.solvers import ALGORITHMS
from tests.cases import example, real_case, to_plan
from tests.terms import carbon_trade, clean_air_zone, no_lone_stops, overtime, tariff

PLAN = {"routes": [{"vehicle": "fuel", "stops": ["near", "far"]}]}
RATE = 1.0


def town(overrides=None):
    """At 60 km/h from 06:00, the round trip takes 4 hours. `near` is in the centre."""
    nodes = pd.DataFrame({"id": ["depot", "near", "far"], "x": [0, 10, 120], "y": 0, "ready": 360})
    case = hfvrp.Case(nodes.assign(centre=[None, 1, None]))
    return case.with_overrides({"speed_kmh": {"00:00": 60}} | (overrides or {}))


def search(case, algorithm="ruin-recreate"):
    return hfvrp.solve(
        case,
        algorithm,
        iterations=300 if "-price" in algorithm or "ruin" in algorithm else 5,
        objective="cost",
    )


def test_a_cost_is_listed_under_its_name_and_its_arguments_are_parameters():
    plain, case = hfvrp.evaluate(town(), PLAN), town().with_terms(overtime)
    assert hfvrp.evaluate(case, PLAN).costs == plain.costs | {"overtime": 45}
    assert hfvrp.evaluate(case.with_overrides({"terms.overtime.per_hour": 60}), PLAN).costs["overtime"] == 60


def test_a_rule_gives_its_name_and_its_docstring_to_the_violation():
    ((kind, message),) = hfvrp.evaluate(town().with_terms(clean_air_zone), PLAN).violations
    assert (kind, message) == (
        "clean_air_zone",
        "Route 1 (fuel): No fuel truck stops in the centre before 09:00.",
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_obeys_a_rule(algorithm):
    case = town({"vehicles.electric.count": 0})
    result = search(case.with_terms(clean_air_zone, no_lone_stops), algorithm)
    assert result.found and result.notes == ()
    assert result.best.routes[0].stops == ("far", "near")


def test_the_best_departure_waits_for_a_rule():
    case = town({"vehicles.electric.count": 0, "dispatch.departure": "best"})
    case = case.with_nodes(case.nodes.head(2)).with_terms(clean_air_zone)
    assert search(case).best.routes[0].depart >= 530
    assert hfvrp.evaluate(case, {"routes": [{"vehicle": "fuel", "stops": ["near"]}]}).feasible


def test_a_gain_may_make_the_total_negative_and_is_still_proved():
    case = example("optimum-1", {"vehicles.electric.fixed_cost": 0}).with_terms(
        hfvrp.cost(at_least=-2000)(carbon_trade.function)
    )
    result = search(case.with_overrides({"terms.carbon_trade.allowance_kg": 200}), "branch-price")
    assert result.optimal and result.gap < 1e-6
    assert result.evaluation.total_cost < 0


def test_chargers_move_to_the_cheap_hours():
    nodes = {"kind": ["depot", *["customer"] * 3, "charger"], "x": [0, 20, 20, 20, 21], "y": [0, 0, 1, 2, 0]}
    case = hfvrp.Case(pd.DataFrame(nodes | {"ready": [400, 450, 550, 700, 0]}))
    case = case.with_overrides({"vehicles.electric.battery_kwh": 22, "charging.policy": "planned"})
    hours = set()
    for peak in (0, 30):
        priced = case.with_terms(tariff).with_overrides({"terms.tariff.peak": peak})
        found = hfvrp.evaluate(priced, to_plan(pack(priced), [(1, [1, 2, 3])]))
        gaps = (
            zip(chosen, [("1",), ("2",), ("3",), ()], strict=True)
            for chosen in product([(), ("4",)], repeat=4)
        )
        routes = (hfvrp.Route("electric", sum((a + b for a, b in gap), ())) for gap in gaps)
        every = [hfvrp.evaluate(priced, hfvrp.Plan((route,))) for route in routes]
        assert found.total_cost == pytest.approx(min(each.total_cost for each in every if each.feasible))
        hours.add(found.plan.routes[0].stops)
    assert len(hours) == 2


@hfvrp.cost(at_least=-1e9)
def everything(trip):
    """Each thing that a term can read, with a weight of its own."""
    total = trip.depart + 2 * trip.km + 3 * trip.hours + 5 * trip.driving_use + 7 * trip.refrigeration_kwh
    total += (
        trip.vehicle.capacity_kg
        + 11 * (trip.route.vehicle == "fuel")
        + 13 * (trip.vehicle.powertrain == "fuel")
    )
    for place, v in enumerate(trip.visits):
        numbers = (
            v.km,
            v.arrival,
            v.start,
            v.leave,
            v.load,
            v.charge_on_arrival,
            v.charge,
            v.charged,
            v.late,
        )
        for weight, number in enumerate(
            (*numbers, v.freshness, v.satisfaction, v.volume, v.pause, v.wait, v.node.x, v.node.ready)
        ):
            total += 0.0 if math.isnan(number) else (place + 1) * (weight + 1) * number
        total += 17 * (v.node.id == "n2") + 19 * (v.node.kind == "charger")
    return total + sum([v.node.delivery * place for place, v in enumerate(trip.deliveries)])


@hfvrp.cost(at_least=-1e9)
def in_python(trip):
    return {"total": everything.function(trip)}.get("total") + len(trip.route.stops)


@pytest.mark.parametrize("term", [everything, in_python])
def test_a_search_shows_a_term_the_same_trip_as_evaluate_does(term):
    assert set(NUMBERS) <= set(everything.function.__code__.co_names)
    audited = 0
    for seed in range(8):
        case = real_case(
            seed, 4, overrides={"vehicles.electric.battery_kwh": 25, "dispatch.use_all_vehicles": False}
        )
        case = case.with_nodes(case.nodes.drop(columns="power_kw", errors="ignore"))
        result = hfvrp.solve(case.with_terms(term), "branch-price", iterations=1)
        assert not any("differ" in note for note in result.notes)
        audited += result.lower_bound is not None
    assert audited > 3
    assert any("plain Python" in note for note in result.notes) == (term is in_python)


def test_a_term_that_numba_cannot_compile_works_and_names_its_line():
    @hfvrp.cost
    def toll(trip):
        return sum(visit.km for visit in trip.visits)

    result = search(town().with_terms(toll))
    (note,) = result.notes
    assert result.evaluation.costs["toll"] == 240
    assert "plain Python" in note and "test_terms.py, line" in note and "sum(visit.km for" in note


def test_a_changed_parameter_compiles_nothing():
    case = town().with_terms(tariff)
    search(case)
    with event.install_recorder("numba:compile") as compiled:
        search(case.with_overrides({"terms.tariff.peak": 2.5}))
    assert compiled.buffer == []


def test_an_edit_to_what_a_term_refers_to_is_never_missed(monkeypatch):
    def rate():
        return RATE

    @hfvrp.cost
    def toll(trip):
        return rate() * trip.km

    case, digest = town().with_terms(toll), toll.digest
    assert search(case).history["total_cost"].iloc[-1] == pytest.approx(
        search(town()).evaluation.total_cost + 240
    )
    monkeypatch.setitem(globals(), "RATE", 2.0)
    assert toll.digest != digest
    assert search(case).history["total_cost"].iloc[-1] == pytest.approx(
        search(town()).evaluation.total_cost + 480
    )


def divides_by_zero(trip):
    return 1 / (len(trip.deliveries) - 2) ** 2


def not_a_number(trip):
    return np.nan if len(trip.deliveries) == 2 else 0.0


def misspelt_attribute(trip):
    return trip.visits[0].arival


def misspelt_column(trip):
    return trip.visits[0].node.center


def below_zero(trip):
    return -1.0


def forgets_to_return(trip):
    trip.km * 2


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (divides_by_zero, ["ZeroDivisionError", "return 1 / (len"]),
        (not_a_number, ["returned nan"]),
        (misspelt_attribute, ["Did you mean 'arrival'?", "return trip.visits[0].arival"]),
        (misspelt_column, ["no column", "Did you mean 'centre'?"]),
        (below_zero, ["returned -1", "at_least"]),
        (forgets_to_return, ["returned None"]),
    ],
)
def test_a_faulty_term_is_named_with_its_line_and_the_route(function, words):
    case = town().with_terms(hfvrp.cost(function))
    for attempt in (lambda: hfvrp.evaluate(case, PLAN), lambda: hfvrp.solve(case, iterations=10**9)):
        with pytest.raises(hfvrp.InputError) as raised:
            attempt()
        message = str(raised.value)
        assert all(
            word in message for word in [function.__name__, "test_terms.py, line", "on the route", *words]
        )
        assert len(message.splitlines()) <= 4


def carbon(trip):
    return 0.0


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: town().with_terms(carbon), "write @hfvrp.cost"),
        (lambda: hfvrp.solve(town().with_terms(hfvrp.cost(carbon))), "'carbon' is taken"),
        (lambda: hfvrp.cost(lambda trip: 0), "written with def"),
        (lambda: hfvrp.cost(to_plan), "only arguments with defaults"),
        (lambda: town({"terms.overtime.per_hour": 1}), "no such term"),
        (lambda: town().with_terms(overtime).with_overrides({"terms.overtime.per_huor": 1}), "Did you mean"),
        (lambda: town().with_terms(overtime).with_overrides({"terms.overtime.per_hour": "a"}), "a number"),
    ],
)
def test_a_term_that_is_set_up_wrongly_is_refused(mistake, words):
    with pytest.raises(hfvrp.InputError, match=words):
        mistake()


def battery_lease(trip):
    return 200.0 if trip.vehicle.battery_kwh is not None else 0.0


def few_stops(trip):
    return 100 * len(trip.deliveries) ** -1


def has_no_shift(trip):
    return 0.0 if trip.vehicle.max_hours == 0 else 50.0


def doubles(trip):
    product = 1
    for _ in range(40 * len(trip.deliveries)):
        product *= 2
    return 70.0 * (product > 5)


def rounds(trip):
    return 1000 * round(2.675 + 0 * trip.km, 2)


def flips_bits(trip):
    return 60 + 20 * ~int(trip.vehicle.electric)


def adds_truths(trip):
    return 30.0 * ((trip.km > 1) + (trip.hours > 0) - (trip.km > 0) * -(trip.km > 2))


def reads_past_the_end(trip):
    try:
        return trip.deliveries[5].km
    except IndexError:
        return 25.0


def divides_downwards(trip):
    return 50 + (-len(trip.visits)) // 3 + (-trip.km) % 7 + int(-trip.hours)


@pytest.mark.parametrize(
    "function",
    [
        *(battery_lease, few_stops, has_no_shift, doubles, rounds, flips_bits),
        *(adds_truths, reads_past_the_end, divides_downwards),
    ],
)
def test_a_term_means_to_the_search_what_it_means_to_python(function):
    case = town().with_terms(hfvrp.cost(function))
    problem = pack(case)
    for tour in product((0, 1), ([1], [2, 1])):
        ((searched, *_),) = evaluated(Tours.of([tour]), problem, workspace(problem))
        assert searched == pytest.approx(hfvrp.evaluate(case, to_plan(problem, [tour])).total_cost)
