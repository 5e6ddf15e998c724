"""Find the cheapest place for one customer.

Each position passes through ever dearer tests: the detour alone; load and latest arrival, in constant time;
the cost on the bare schedule; and last, only where that is not the whole truth, the route in full.
"""

import numpy as np

from hfvrp.kernel.bounds import price_of_waiting, price_per_km
from hfvrp.kernel.compile import index, inlined, subroutine
from hfvrp.kernel.prefetch import prefetch
from hfvrp.kernel.problem import AT_BEST_TIME, FOR_FIRST_WINDOW
from hfvrp.kernel.route import excess_volume
from hfvrp.kernel.schedule import SLACK, insertion_cost, insertion_estimate, sure_costs
from hfvrp.solvers.random import uniform
from hfvrp.solvers.ruin_recreate.candidates import (
    BLINK,
    NO_RELOAD,
    Place,
    add_candidate,
    evaluated,
    scan_rounds,
    with_customer,
)
from hfvrp.solvers.ruin_recreate.solution import ABSENT, is_only_a_bound
from hfvrp.solvers.ruin_recreate.state import Search

FEW_ROUTES = 16  # Up to this many, every route is scanned.
ROUTE_NEIGHBOURS = 40  # Beyond it, the routes of this many neighbours.
WORTH_TIMING = 0.2  # The share of an insertion's cost that another departure must promise to save.
# Nodes. A smaller matrix stays in the processor's cache, and a scan reads little of a longer row.
FEWEST_FETCHED, MOST_FETCHED = 300, 2000
MOST_EVALUATED = 8  # Candidates of one customer, once some place is known.
MOST_TIMED = 3  # The same under `best` departure, where each takes longer.


@inlined
def nowhere(limit: float) -> Place:
    return Place(limit, index(ABSENT), index(0), index(0), index(NO_RELOAD))


@inlined
def cheapest_place(search: Search, customer: int, limit: float) -> Place:
    """The best place under `limit` in a route that exists. Its slot is ABSENT if there is none."""
    best = nowhere(limit)
    most = MOST_TIMED if search.problem.params.departure == AT_BEST_TIME else MOST_EVALUATED
    search.solution.totals.stamp += 1
    _fetch_distances(search, customer)
    # Far routes get a look only if no near one has room.
    for everywhere in range(1 if search.solution.totals.routes <= FEW_ROUTES else 0, 2):
        candidates = index(0)
        for turn in range(_routes_to_scan(search, customer, everywhere == 1)):
            slot = index(search.scanned[turn])
            if search.problem.params.has_rounds:
                candidates = scan_rounds(search, customer, slot, best.delta, candidates)
            else:
                best, candidates = _scan(search, customer, slot, best, candidates)
        for turn in range(candidates):
            candidate = search.candidates[turn]
            if turn >= most and best.slot != ABSENT:
                break
            if candidate.bound < best.delta:
                own = search.solution.routes[candidate.slot].type
                place = Place(candidate.bound, candidate.slot, candidate.position, own, candidate.reload)
                best = evaluated(search, customer, place, best)
        if best.slot != ABSENT:
            break
    return best


@inlined
def _fetch_distances(search: Search, customer: int) -> None:
    """A scan reads a customer's distances out of order, and on a large case mostly waits for memory."""
    km_in, km_out = search.geography.km_to[customer], search.work.optimistic.km[customer]
    if FEWEST_FETCHED < len(km_out) <= MOST_FETCHED:
        for node in range(0, len(km_out), 8):  # The processor fetches eight numbers at a time.
            prefetch(km_in, node)
            prefetch(km_out, node)


@inlined
def _routes_to_scan(search: Search, customer: int, everywhere: bool) -> int:
    """List the routes that have room for the delivery and have not been scanned for this customer."""
    solution, near = search.solution, search.geography.neighbours[customer, :ROUTE_NEIGHBOURS]
    vehicles, delivery = search.problem.vehicles, search.problem.nodes[customer].delivery
    listed, count = index(0), 0
    # ABSENT indexes the last slot, which holds only a copy. Marking it spares a test for each neighbour.
    solution.routes[ABSENT].seen = solution.totals.stamp
    for turn in range(solution.totals.slots if everywhere else solution.totals.touched):
        listed = _list_once(search, turn if everywhere else index(solution.touched[turn]), listed)
    for turn in range(0 if everywhere else len(near)):
        listed = _list_once(search, index(solution.slot_of[np.uint32(near[turn])]), listed)
    for turn in range(listed):
        slot = np.uint32(search.scanned[turn])
        route = solution.routes[slot]
        has_room = solution.visits[slot, 0].load + delivery <= vehicles[route.type].capacity + SLACK
        search.scanned[count] = slot
        count += has_room & (route.size > 0) & (route.size < solution.stops.shape[1] - 2)
    return count


@inlined
def _list_once(search: Search, slot: int, listed: int) -> int:
    """Written without a branch, since the processor could not guess which routes are new."""
    route, stamp = search.solution.routes[slot], search.solution.totals.stamp
    is_new, route.seen, search.scanned[np.uint64(listed)] = route.seen != stamp, stamp, slot
    return listed + is_new


@inlined
def _scan(search: Search, customer: int, slot: int, best: Place, candidates: int) -> tuple[Place, int]:
    """Try each position of one route. Returns the best place that is sure, and the number of candidates."""
    work, problem, solution = search.work, search.work.optimistic, search.solution
    params, route, node = problem.params, solution.routes[slot], problem.nodes[customer]
    vehicle, weight = problem.vehicles[route.type], search.settings.weight
    stops, visits = solution.stops[slot, : route.size + 2], solution.visits[slot]
    km_in, km_out, end = search.geography.km_to[customer], problem.km[customer], visits[route.size + 1]
    length_in, length_out = search.geography.length_to[customer], problem.length[customer]
    # An insertion may save what the route now spends on charging and terms, and turn waiting into work.
    extras = route.cost - end.cost + weight * (route.loss - end.loss)
    per_km, saving = price_per_km(vehicle), extras + end.waited * price_of_waiting(problem, vehicle)
    ready, service, due = node.ready, node.service, (node.due if params.hard else np.inf) + SLACK
    room, pace, one = vehicle.capacity + SLACK, params.best_pace, np.uint64(1)
    # A new first customer moves the departure, and with it every figure that the first tests rely on.
    always_try = np.uint64(params.departure == FOR_FIRST_WINDOW)

    # Unsigned positions spare numba its checks for negative indices, and one test spares mispredicted jumps.
    for at in range(np.uint64(route.size + 1)):
        before, origin, following = visits[at], np.uint32(stops[at]), np.uint32(stops[at + one])
        # Windows rule out many positions before any distance is read.
        if before.earliest > due and at >= always_try:
            break
        if visits[at + one].latest + SLACK < ready + service and at >= always_try:
            continue
        detour = km_in[origin] + km_out[following] - before.leg
        delta, soonest = detour * per_km - saving, before.earliest + length_in[origin] * pace
        onward = max(soonest, ready) + service + length_out[following] * pace
        is_promising = (delta < best.delta) & (soonest <= due) & (onward <= visits[at + one].latest + SLACK)
        if not (is_promising | (at < always_try)):
            continue
        if before.peak_before + node.delivery > room or before.peak_after + node.pickup > room:
            continue

        position, is_firm = index(at), True
        if params.time_is_free and params.load_is_free and params.pace > 0:
            charge_left = end.charge - detour * vehicle.use_per_km
        else:
            if params.departure != AT_BEST_TIME and at >= always_try:
                delta += sure_costs(problem, vehicle, stops, visits, position, customer)
                if delta >= best.delta:
                    continue
            delta, charge_left, is_firm = _bare_cost(search, customer, slot, position, best.delta + extras)
            delta -= extras
        if delta >= best.delta or uniform(search.rng) < BLINK:
            continue
        place = Place(delta, slot, position, route.type, index(NO_RELOAD))
        if params.has_volumes and _is_too_bulky(search, customer, place):
            continue
        if is_firm and not is_only_a_bound(problem, work, vehicle, charge_left):
            best = place
        elif params.has_terms and params.departure != AT_BEST_TIME and not vehicle.plans_chargers:
            best = evaluated(search, customer, place, best)  # At once, since it is quick.
        else:
            # What terms cost now is a poor guess at what they will save, so it does not count in the rank.
            rank = delta + extras if params.has_terms else delta
            candidates = add_candidate(search.candidates, candidates, rank, place)
    return best, candidates


@inlined
def _bare_cost(
    search: Search, customer: int, slot: int, position: int, limit: float
) -> tuple[float, float, bool]:
    """The rise on the bare schedule, the last charge, and whether the rise is more than a guess."""
    problem, solution, weight = search.work.optimistic, search.solution, search.settings.weight
    route, params = solution.routes[slot], problem.params
    stops, visits = solution.stops[slot, : route.size + 2], solution.visits[slot]
    vehicle, estimate, charge_left, is_late = problem.vehicles[route.type], np.inf, 0.0, True
    if params.departure == AT_BEST_TIME:
        estimate, charge_left, is_late = insertion_estimate(
            problem, vehicle, stops, visits, solution.segments[slot], position, customer, weight
        )
        is_exact = params.only_duration_counts and params.pace > 0
        if is_exact or params.hard or estimate >= limit:
            return estimate, charge_left, is_exact

    search.work.status.evaluations += 1
    search.work.status.effort += 1
    usual = search.departures[customer, route.type]
    driven, charge = insertion_cost(problem, vehicle, stops, visits, position, customer, usual, weight, limit)
    # The estimate is the better guide only if another departure saves waiting, and nobody gets later.
    if is_late or driven < estimate + WORTH_TIMING * abs(estimate):
        return driven, charge, True
    return estimate, charge_left, False


@subroutine
def _is_too_bulky(search: Search, customer: int, place: Place) -> bool:
    trial = search.trial[: with_customer(search, customer, place)]
    return excess_volume(search.problem, search.problem.vehicles[place.type], trial) > 0
