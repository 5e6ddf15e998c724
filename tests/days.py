"""Tiny cases of a whole working day, and their optimum by brute force on the model alone."""

import math
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np

import hfvrp
from hfvrp.model.evaluation import evaluate_route
from hfvrp.model.rules import required_charger
from hfvrp.model.trip import drive, next_round, usual_departure
from tests.cases import random_case, real_case
from tests.enumeration import MISSED, faults, is_optimum

CURVES = {"fast": {0: 120, 60: 45, 90: 15}, "slow": {0: 22, 80: 11}}


def with_a_day(case, seed):
    """The case with each part of a working day in about two seeds of three."""
    rng, nodes, changes = np.random.default_rng([seed, 6]), case.nodes, {}

    def often():
        return rng.random() < 0.65

    for name in case.params.vehicles:
        if often():
            reloads = {"max_reloads": int(rng.integers(1, 3)), "reload_minutes": int(rng.choice([0, 25]))}
            changes[f"vehicles.{name}"] = reloads | {"count": 1, "capacity_kg": int(rng.choice([200, 300]))}
    is_customer = nodes["kind"] == "customer"
    if often():
        release = (nodes["ready"] - rng.uniform(0, 120, len(nodes))).round()
        nodes = nodes.assign(release=release.where(is_customer & (rng.random(len(nodes)) < 0.6)))
    if often():
        prizes = np.where(
            is_customer & (rng.random(len(nodes)) < 0.6), rng.uniform(0, 150, len(nodes)), np.nan
        )
        nodes = nodes.assign(prize=prizes)
    if often():
        changes["charging.curves"] = CURVES
        curves = np.where(is_customer, "", rng.choice(["", *CURVES], len(nodes)))
        fees = np.where(is_customer, np.nan, rng.choice([np.nan, 0.1, 0.9], len(nodes)))
        nodes = nodes.assign(curve=curves, fee_per_kwh=fees)
    return case.with_overrides(changes).with_nodes(nodes)


def day_case(seed, customers=None, overrides=None):
    rng = np.random.default_rng([seed, 7])
    make = real_case if rng.random() < 0.3 else random_case
    dispatch = {
        "use_all_vehicles": bool(rng.random() < 0.2),
        "departure": ("opening", "first_window")[seed % 2],
    }
    case = make(seed, customers or int(rng.integers(3, 6)))
    return with_a_day(case.with_overrides({"dispatch": dispatch}).with_overrides(overrides or {}), seed)


def paid_charging_case(seed):
    """One electric truck with a small battery and a wage, which charges where it likes."""
    rng = np.random.default_rng([seed, 8])
    rule = ("best", "first_window", "opening")[seed % 3]
    truck = {
        "count": 1,
        "battery_kwh": int(rng.choice([20, 25, 30])),
        "cost_per_hour": int(rng.choice([28, 80])),
    }
    overrides = {
        "vehicles.electric": truck,
        "vehicles.fuel.count": 0,
        "charging": {"policy": "planned", "partial": bool(seed % 2)},
        "dispatch": {"use_all_vehicles": False, "departure": rule},
        "windows.hard": False,
    }
    return real_case(seed, 3 if rule == "best" else 4).with_overrides(overrides)


def with_rule_chargers(case, route, first=0, timed=lambda route: route):
    """With the chargers that the threshold rule calls for, from visit `first` on."""
    is_ruled = case.params.vehicles[route.vehicle].electric and case.params.charging.policy == "threshold"
    while is_ruled and first <= len(route.stops):
        trip = evaluate_route(case, timed(route))[0]
        if charger := required_charger(case, trip, trip.visits[first]):
            route = replace(route, stops=(*route.stops[:first], charger.id, *route.stops[first:]))
        first += 1
    return timed(route)


def with_planned_chargers(case, route):
    """Each way to add up to two charger stops, all of which fill the battery."""
    is_planned = case.params.vehicles[route.vehicle].electric and case.params.charging.policy == "planned"
    for count in range(3 if is_planned else 1):
        gaps = combinations_with_replacement(range(len(route.stops) + 1), count)
        for places, chargers in product(gaps, product(case.chargers, repeat=count)):
            stops = list(route.stops)
            for place, charger in reversed(list(zip(places, chargers, strict=True))):
                stops.insert(place, charger.id)
            yield replace(route, stops=tuple(stops))


def orders_of(customers, depot, most_reloads, may_begin_at_depot=False):
    """Every order of every subset of these ids, with every choice of reloads."""
    for size in range(len(customers) + 1):
        for order in permutations(customers, size):
            for count in range(most_reloads + 1):
                for cuts in combinations(range(0 if may_begin_at_depot else 1, size), count):
                    yield (
                        order,
                        tuple(s for at, name in enumerate(order) for s in [depot] * (at in cuts) + [name]),
                    )


def cheapest_split(customers, trucks):
    """Each truck is a table from a set of customers to its least cost. Prizes pay for those left."""
    best = {frozenset(): 0.0}
    for table in trucks:
        best, earlier = {}, best
        for (served, so_far), (more, cost) in product(earlier.items(), table.items()):
            if not served & more:
                best[served | more] = min(best.get(served | more, math.inf), so_far + cost)
    totals = (cost + sum(c.prize for c in customers if c.id not in served) for served, cost in best.items())
    return min(totals, default=math.inf)


def least_costs(case, routes, table):
    for order, route in routes:
        # Choosing the departure is slow, so a route whose km alone empty the battery is not priced.
        if not _runs_flat(case, route):
            _, costs, broken = evaluate_route(case, route)
            if not broken:
                table[frozenset(order)] = min(table.get(frozenset(order), math.inf), sum(costs.values()))
    return table


def _runs_flat(case, route):
    vehicle, km = case.params.vehicles[route.vehicle], 0.0
    for visit in drive(case, route, 600.0).visits if vehicle.electric else ():
        if (km := km + visit.km) * vehicle.use_empty > vehicle.battery_kwh:
            return True
        km *= visit.node.id not in case.plugs
    return False


def optimum_of_day(case):
    ids, trucks = [customer.id for customer in case.customers], []
    is_alone = sum(each.count for each in case.params.vehicles.values()) == 1 and not case.has_prizes
    for name, vehicle in case.params.vehicles.items():
        routes = (
            (order, with_rule_chargers(case, route))
            for order, stops in orders_of(ids, case.depot_of(vehicle).id, vehicle.max_reloads)
            for route in with_planned_chargers(case, hfvrp.Route(name, stops))
            if len(order) >= (len(ids) if is_alone else 1) and vehicle.count
        )
        idle = {} if case.params.dispatch.use_all_vehicles else {frozenset(): 0.0}
        trucks += [least_costs(case, routes, idle)] * vehicle.count
    return cheapest_split(case.customers, trucks)


def day_case_faults(seed):
    """Whether the case has a plan, and what solvers got wrong."""
    case = day_case(seed, overrides={"charging.policy": "threshold"})
    least, found = optimum_of_day(case), []
    for algorithm, iterations in {"ruin-recreate": 4000, "hybrid": 30, "branch-price": 20}.items():
        result = hfvrp.solve(case, algorithm, iterations=iterations, objective="cost")
        found += [f"{algorithm}: {fault}" for fault in faults(result, least)]
        if algorithm != "branch-price" and not is_optimum(result, least):
            found.append(MISSED if algorithm == "ruin-recreate" else f"{algorithm}: {MISSED}")
    return least < math.inf, found


def paid_charging_faults(seed):
    """The solver may beat the enumeration, by a third charger stop or by partial charges."""
    case = paid_charging_case(seed)
    least, result = optimum_of_day(case), hfvrp.solve(case, iterations=4000, objective="cost")
    cost = result.evaluation.total_cost if result.found else math.inf
    differ = ["the two models differ"] * any("differ" in note for note in result.notes)
    return least < math.inf, [MISSED] * (cost > least + 0.01) + differ


def fixed_visits(trip, now):
    """The first visit, and those at the end of a leg that began before `now`."""
    return trip.visits[: 1 + sum(visit.leave < now - 1e-6 for visit in trip.visits[:-1])]


def goods(visits):
    return {
        visit.node.id
        for visit in visits
        if visit.node.kind == "customer" and visit.node.delivery + visit.node.volume
    }


def optimum_from(case, plan, now):
    """The least cost of a day that keeps what `plan` has done by `now`, under the threshold rule."""
    begun = [trip for trip in hfvrp.evaluate(case, plan).trips if len(fixed_visits(trip, now)) > 1]
    done = {visit.node.id for trip in begun for visit in fixed_visits(trip, now)}
    waiting = [customer for customer in case.customers if customer.id not in done]
    trucks = [_ways_on(case, trip.route.vehicle, trip, waiting, now) for trip in begun]
    for name, vehicle in case.params.vehicles.items():
        idle = {} if case.params.dispatch.use_all_vehicles else {frozenset(): 0.0}
        spare = vehicle.count - sum(trip.route.vehicle == name for trip in begun)
        trucks += [_ways_on(case, name, None, waiting, now) | idle] * spare
    return cheapest_split(waiting, trucks)


def _ways_on(case, name, old, waiting, now):
    vehicle = case.params.vehicles[name]
    depot, fixed = case.depot_of(vehicle), fixed_visits(old, now) if old else []
    head = tuple(visit.node.id for visit in fixed[1:])
    left = [visit.leave for visit in fixed[:-1] if visit.node.kind == "depot"]

    def timed(route):
        starts = [0, *(at + 1 for at, stop in enumerate(route.stops) if stop == depot.id)][len(left) :]
        later = [max(now, usual_departure(case, depot, next_round(case, route.stops[at:]))) for at in starts]
        return replace(route, depart=(*left, *later))

    def keeps_the_past(route):
        trip = drive(case, route, route.depart[0])
        pairs = zip(trip.rounds[: len(left)], old.rounds if old else (), strict=False)
        return all(goods(new) == goods(was) and abs(new[0].leave - was[0].leave) < 1e-9 for new, was in pairs)

    is_home, routes = not old or head[-1] == depot.id, []
    for order, stops in orders_of([each.id for each in waiting], depot.id, vehicle.max_reloads, not is_home):
        if stops := head[: -1 if is_home and not stops else None] + stops:
            route = with_rule_chargers(case, hfvrp.Route(name, stops), len(head), timed)
            routes += [(order, route)] * keeps_the_past(route)
    return least_costs(case, routes, {})


def disrupted_day(seed, overrides=None):
    """The case as it is now, a plan that was made before two orders and a jam were known, and the time."""
    rng = np.random.default_rng([seed, 9])
    calm = {"solver.replan.per_change": 0, "dispatch.use_all_vehicles": False, "windows.hard": False}
    case = day_case(seed, 6, overrides).with_overrides(calm | {"cold_chain.min_freshness": 0.9})
    case = case.with_overrides({"vehicles.fuel.count": 2})
    late = sorted(case.customers, key=lambda customer: customer.ready)[-2:]
    morning = case.with_nodes(case.nodes[~case.nodes["id"].isin([each.id for each in late])])
    priced = hfvrp.solve(morning, iterations=200, objective="cost").evaluation
    times = [visit.leave for trip in priced.trips for visit in trip.visits] or [400, 500]
    now = float(rng.uniform(min(times), max(times)))
    hour = int(now // 60) % 22 + 1
    jam = {f"{hour:02}:00": 30, f"{hour + 1:02}:00": 18}
    speeds = {time: kmh for time, kmh in case.params.speed_kmh.items() if time < f"{hour:02}:00"} | jam
    return replace(case, params=case.params.model_copy(update={"speed_kmh": speeds})), priced.plan, now


def replanning_faults(seed):
    case, plan, now = disrupted_day(seed, {"charging.policy": "threshold"})
    least, result = optimum_from(case, plan, now), hfvrp.replan(case, plan, now, iterations=2000)
    cost = result.evaluation.total_cost if result.found else math.inf
    # A round that has not left may keep its planned departure, which the enumeration does not try.
    return least < math.inf, [MISSED] * (cost > least + 0.01)
