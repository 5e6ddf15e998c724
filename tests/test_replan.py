"""Planning again in the middle of the day."""

import json
from dataclasses import replace

import numpy as np
import pytest

import hfvrp
from tests import days, laws
from tests.cases import EXAMPLES, example
from tests.test_kernel import POLICIES

MORNING = json.loads((EXAMPLES / "replan" / "morning.json").read_bytes())
FREE = {"solver.replan.per_change": 0}


def again(case, plan=MORNING, now="10:00", **more):
    return hfvrp.replan(case, plan, now, iterations=300, **more)


def without(case, *ids):
    return case.with_nodes(case.nodes[~case.nodes["id"].isin(ids)])


def changed(case, name, **columns):
    nodes = case.nodes.copy()
    for column, value in columns.items():
        nodes.loc[nodes["id"] == name, column] = value
    return case.with_nodes(nodes)


def test_the_worked_case_reaches_its_optimum_and_says_what_changes():
    result = again(example("replan", FREE))
    expected = json.loads((EXAMPLES / "replan" / "expected.json").read_bytes())
    assert result.evaluation.costs == pytest.approx(expected["costs"], abs=1e-5)
    assert result.replanned.done == {"1": 3, "2": 2}
    assert result.replanned.changes[["route", "customer", "change"]].to_numpy().tolist() == [
        ["1", "c7", "added"],
        ["2", "depot", "leaves"],
        ["2", "c6", "added"],
        ["2", "c4", "retimed"],
    ]
    assert (
        "Route 2: leave depot at 11:15, not 12:16; add c6 at 11:40; serve c4 at 12:53, not 13:12."
        in result.remarks()
    )
    assert (
        "Driving on would cost 334.66 yuan, and leave out c6, c7. The new plan costs 40.78 yuan more."
        in result.remarks()
    )


@pytest.mark.parametrize("seed", range(3))
def test_tiny_cases_reach_the_enumerated_optimum(seed):
    assert days.replanning_faults(seed)[1] == []


@pytest.mark.parametrize("seed", range(8))
def test_the_past_never_changes_however_often_a_day_is_planned_again(seed):
    rng, policy = np.random.default_rng(seed), list(POLICIES.values())[seed % len(POLICIES)]
    electric = {"vehicles.electric": {"max_reloads": 2, "reload_minutes": 15, "battery_kwh": 35, "count": 3}}
    case = days.day_case(seed, 15, policy).with_overrides(
        electric | {"vehicles.fuel.count": 3, "dispatch.prize": 600}
    )
    case = case.with_overrides({"dispatch.use_all_vehicles": False})
    case = case.with_terms(laws.pause, laws.uneven_hours) if seed % 4 == 3 else case
    late = [each.id for each in sorted(case.customers, key=lambda each: each.ready)[-3:]]
    plan = hfvrp.solve(without(case, *late), iterations=30, objective="cost").best
    for now in np.sort(rng.uniform(380, 760, 3)):
        before, result = hfvrp.evaluate(case, plan), hfvrp.replan(case, plan, now, iterations=8, seed=seed)
        after = hfvrp.evaluate(case, json.loads(json.dumps(result.to_dict())))
        assert after.costs == result.evaluation.costs and after.feasible
        assert after.total_cost <= before.total_cost + 1e-6
        old, new = (
            {trip.route.name: trip for trip in each.trips} for each in (result.replanned.before, after)
        )
        assert [trip.route.stops for trip in old.values()] == [trip.route.stops for trip in before.trips]
        for name in old.keys() | new.keys():
            fixed = days.fixed_visits(old[name], now) if name in old else []
            left = sum(visit.node.kind == "depot" for visit in fixed[:-1])
            for was, visit in zip(
                fixed[: len(fixed) * bool(left)], new[name].visits if left else (), strict=False
            ):
                assert visit.node == was.node and visit.arrival == pytest.approx(was.arrival)
                assert (
                    visit.charged == pytest.approx(was.charged)
                    or visit is new[name].visits[-1]
                    or was is old[name].visits[-1]
                )
            rounds = new[name].rounds if name in new else []
            assert list(map(days.goods, rounds[:left])) == list(
                map(days.goods, old[name].rounds[:left] if left else [])
            )
            assert all(visits[0].leave >= now - 1e-6 for visits in rounds[left:])
        plan = result.best


def test_drivers_are_not_reshuffled_for_a_trifle():
    case = example("replan", FREE)
    plan = again(case).best
    jam = case.with_overrides({"speed_kmh": {**case.params.speed_kmh, "10:30": 40}})
    free, dear = again(jam, plan), again(jam.with_overrides({"solver.replan.per_change": 500}), plan)
    assert free.replanned.saving > 0.1 and not free.replanned.changes.empty
    assert dear.replanned.changes.empty
    assert dear.evaluation.total_cost == hfvrp.evaluate(jam, dear.best).total_cost


def test_before_any_departure_it_is_a_fresh_solve_and_after_every_return_nothing_changes():
    case = example("replan")
    fresh = again(case, now="4:00")
    assert fresh.evaluation.total_cost == pytest.approx(
        hfvrp.solve(case, iterations=2000).evaluation.total_cost
    )
    assert min(trip.depart for trip in again(case, now=487).evaluation.trips) >= 487
    over = again(case, fresh.best, "23:50")
    assert over.best == fresh.best and over.replanned.saving == 0 and over.replanned.changes.empty


def test_a_cancelled_order_is_dropped_unless_a_truck_has_set_out_for_it():
    result = again(without(example("replan"), "c4"))
    assert result.found and "'c4'" in result.notes[0]
    assert ["2", "c4", "dropped"] in result.replanned.changes[
        ["route", "customer", "change"]
    ].to_numpy().tolist()
    with pytest.raises(hfvrp.InputError, match=r"route 1 set out for 'c3' at 09:29.* stays in the day"):
        again(without(example("replan"), "c3"))


def test_an_order_that_can_no_longer_be_served_is_named_and_the_rest_is_planned():
    case = example("replan", {"windows.hard": True})
    for name in ("c1", "c3", "c4", "c5"):
        case = changed(case, name, due=1000)
    result = again(changed(case, "c6", ready=500, due=590))
    assert [message for _, message in result.evaluation.violations] == ["Customer c6 is not served."]
    assert result.notes[0].startswith("Customer c6 can no longer be served: even if a truck goes there next")
    assert "after the window closes at 09:50" in result.notes[0]


def test_a_rule_that_is_already_broken_is_reported_and_does_not_stop_the_search():
    case = example("replan", {"windows.hard": True})
    for name in ("c1", "c4", "c5"):
        case = changed(case, name, due=1000)
    result = again(case)
    assert [kind for kind, _ in result.evaluation.violations] == ["window"]
    assert "past mending: it reaches customer c3" in result.notes[0]
    assert {"c6", "c7"} <= {stop for route in result.best.routes for stop in route.stops}


def test_a_floor_on_satisfaction_counts_the_whole_day():
    case = changed(example("replan", {"windows.late_per_hour": 0}), "c7", ready=600, due=620)
    cheapest = again(case).evaluation
    front = again(case, objective="front").front
    floor = front["satisfaction"].iloc[-1]
    assert floor > cheapest.satisfaction
    assert again(case, min_satisfaction=floor).evaluation.satisfaction >= floor - 1e-9
    assert "No plan with satisfaction 1 was found" in again(case, min_satisfaction=1).notes[-1]


@pytest.mark.parametrize("now", ["half past ten", "25:99", -5, float("nan"), True, None, ""])
def test_a_now_that_is_no_time_is_refused(now):
    with pytest.raises(hfvrp.InputError, match="now should be a clock time"):
        again(example("replan"), now=now)


def test_an_unknown_vehicle_is_refused():
    plan = hfvrp.Plan.from_dict(MORNING)
    with pytest.raises(hfvrp.InputError, match="route 2: unknown vehicle 'van'"):
        again(example("replan"), hfvrp.Plan((plan.routes[0], replace(plan.routes[1], vehicle="van"))))
