"""What is kept about each stop of a route, so that an insertion can be judged without driving it all again.

This is the route's *bare* schedule: the one that it would have with an endless battery and no terms. Where
that is not the whole truth, the bare cost serves as a bound, and `evaluate_route` has the last word.
Everything here assumes that a detour is no shorter or quicker than the direct road. Where it is, a good
position may be missed, but no cost is wrong.
"""

from typing import Annotated

import numba
import numpy as np

from hfvrp.kernel.bounds import (
    cost_of_service,
    price_of_waiting,
    price_per_kg,
    price_per_km,
    price_per_minute,
)
from hfvrp.kernel.compile import Record, index, inlined, record, subroutine
from hfvrp.kernel.linking import apart
from hfvrp.kernel.problem import AT_BEST_TIME, Problem, Stops, Truck
from hfvrp.kernel.route import (
    State,
    arrival,
    carrying,
    deadline,
    departure,
    finish,
    lost_satisfaction,
    serve,
    start,
    travel,
)
from hfvrp.model.units import TOLERANCE

SLACK = TOLERANCE / 2  # Shortcuts are stricter than the model, so that rounding never lets a fault through.
SHIFT_MARGIN = 1.1  # By which an estimate of a route's duration may be too high, where speed varies.

# Position 0 is the depot, then come the customers, then the depot again.
VISIT = record(
    leave=float,
    earliest=float,  # The same if the vehicle left as early as it may.
    latest=float,  # The latest arrival that keeps the rest of the route feasible.
    leg=float,  # Km to the next stop.
    km=float,  # Driven so far.
    load=float,  # On leaving.
    peak_before=float,  # The highest load up to leaving here.
    peak_after=float,  # The highest load from leaving here on.
    charge=float,
    cost=float,  # Run up so far.
    loss=float,
    waited=float,
)
# Under `best` departure: summaries of the segments before and after a stop, after Vidal et al. (2013).
# A window, less the busy minutes before it, is a span of departures at which it is met without waiting.
# The window of a stop that is late counts as closing when it is now served.
SEGMENTS = record(
    busy=float,  # Minutes of driving and service, up to leaving here.
    opens_before=float,  # Where the spans up to here overlap. If they do not, the vehicle must wait.
    closes_before=float,
    opens_after=float,  # The same from here on.
    closes_after=float,
)
Visits = Annotated[np.ndarray, numba.from_dtype(VISIT)[::1]]
Segments = Annotated[np.ndarray, numba.from_dtype(SEGMENTS)[::1]]


@subroutine
def schedule(problem: Problem, vehicle: Record, stops: np.ndarray, visits: np.ndarray, depart: float) -> bool:
    """Fill in `visits` for `stops`, the depot at both ends, and say whether the bare route is feasible."""
    size, state = len(stops) - 2, start(problem, vehicle, stops[1:-1], depart)
    km = waited = peak = 0.0
    for position in range(size + 1):
        visit, following = visits[position], index(stops[position + 1])
        peak = max(peak, state.load)
        visit.leave, visit.load, visit.peak_before, visit.charge = state.time, state.load, peak, state.charge
        visit.earliest, visit.cost, visit.loss, visit.waited = state.time, state.cost, state.loss, waited
        visit.km, visit.leg = km, problem.km[state.node, following]
        km += visit.leg
        if position < size:
            state = travel(problem, vehicle, state, following)
            waited += max(0.0, problem.nodes[following].ready - state.time)
            state = serve(problem, vehicle, state)
    state = finish(problem, vehicle, state)
    end = visits[size + 1]
    end.leave, end.charge, end.cost, end.loss = state.time, state.charge, state.cost, state.loss

    # Freshness and the shift count from the departure, so they set no clock time if that may move.
    fixed = np.inf if problem.params.departure == AT_BEST_TIME else depart
    latest, peak = deadline(problem, vehicle, fixed), 0.0
    end.km, end.waited, end.latest = km, waited, latest
    for position in range(size, 0, -1):
        visit, customer = visits[position], problem.nodes[stops[position]]
        latest = (
            departure(problem, index(stops[position]), index(stops[position + 1]), latest) - customer.service
        )
        latest = min(
            latest, min(fixed + customer.shelf_life, customer.due if problem.params.hard else np.inf)
        )
        peak = max(peak, visit.load)
        visit.latest, visit.peak_after = latest, peak
    visits[0].peak_after = max(peak, visits[0].load)
    return state.excess == 0


@inlined
def may_charge(problem: Problem, vehicle: Record, charge_left: float) -> bool:
    """Whether a route whose bare schedule ends with `charge_left` may meet the battery's limits."""
    return charge_left < (vehicle.floor if problem.params.planned else vehicle.trigger) - SLACK


@inlined
def sure_costs(
    problem: Problem, vehicle: Record, stops: np.ndarray, visits: np.ndarray, position: int, customer: int
) -> float:
    """What an insertion costs beyond its detour, even at top speed: load, service and new lateness."""
    params, node, before = problem.params, problem.nodes[customer], visits[position]
    origin, following = stops[position], stops[position + 1]
    soonest = before.leave + problem.length[origin, customer] * params.best_pace
    late = max(0.0, soonest - node.due)
    if following != vehicle.depot:
        onward = (
            max(soonest, node.ready) + node.service + problem.length[customer, following] * params.best_pace
        )
        late += max(0.0, onward - max(problem.nodes[following].due, visits[position + 1].leave))
    load = node.delivery * price_per_kg(problem, vehicle, before.km + problem.km[origin, customer], 0.0)
    # The waits before this position stay as they are, though the first bound counts on saving them.
    waiting = before.waited * price_of_waiting(problem, vehicle)
    return load + cost_of_service(problem, vehicle, node) + waiting + late * params.late_price


@inlined
def insertion_cost(
    problem: Problem,
    vehicle: Record,
    stops: np.ndarray,
    visits: np.ndarray,
    position: int,
    customer: int,
    usual: float,
    weight: float,
    limit: float,
) -> tuple[float, float]:
    """The bare route's rise in value (infinite if infeasible or over `limit`), and its last charge.

    It drives on from the new stop until the delay is absorbed, or the cost is too high. `usual` is the
    departure if `customer` comes first.
    """
    node, before, end = problem.nodes[customer], visits[position], visits[len(stops) - 1]
    depart = usual if position == 0 else visits[0].leave
    same_departure, time = depart == visits[0].leave, before.leave if position else depart
    state = State(
        index(stops[position]),
        depart,
        time,
        before.load,
        before.charge,
        before.cost,
        before.loss,
        0.0,
        depart,
    )
    state = carrying(vehicle, state, node.delivery, before.km)

    for following in range(position, len(stops) - 1):
        state = travel(
            problem, vehicle, state, customer if following == position else index(stops[following])
        )
        old = visits[following]
        if same_departure and following > position and state.time > old.latest + SLACK:
            return np.inf, 0.0
        state = serve(problem, vehicle, state)
        if state.excess > 0:
            return np.inf, 0.0
        if following == position:
            continue
        # The new pickup rides along on every later leg.
        use = vehicle.use_per_kg_km * node.pickup * (end.km - old.km)
        delta = state.cost - old.cost + use * vehicle.use_price + weight * (state.loss - old.loss)
        delay = state.time - old.leave
        if same_departure and delay == 0:
            return delta, state.charge - use - (old.charge - end.charge)
        # A delay gains only by cutting later waits. Slower traffic may stretch it.
        gain = delay * price_per_minute(problem, vehicle)
        gain += min(2 * delay, end.waited - old.waited) * problem.params.wait_price
        if delay >= 0 and depart <= visits[0].leave and delta - gain >= limit:
            return np.inf, 0.0
    state = finish(problem, vehicle, state)
    return np.inf if state.excess else state.cost - end.cost + weight * (state.loss - end.loss), state.charge


@apart
def summarise(problem: Problem, stops: Stops, visits: Visits, segments: Segments) -> None:
    """Fill in `segments` and `visits.earliest`. Each leg counts with the minutes that it takes now."""
    last, opening, first = len(stops) - 1, problem.nodes[stops[0]].ready, segments[0]
    first.busy, first.opens_before, first.closes_before, visits[0].earliest = 0.0, opening, np.inf, opening
    for position in range(1, last + 1):
        here, before, visit = segments[position], segments[position - 1], visits[position]
        origin, stop = index(stops[position - 1]), index(stops[position])
        node, reached = problem.nodes[stop], arrival(problem, origin, stop, visits[position - 1].earliest)
        visit.earliest = max(reached, node.ready) + node.service
        here.busy = visit.leave - visits[0].leave - visit.waited
        on_arrival, due = here.busy - node.service, max(node.due, visit.leave - node.service)
        here.opens_after, here.closes_after = node.ready - on_arrival, due - on_arrival
        here.opens_before = max(before.opens_before, here.opens_after)
        here.closes_before = min(before.closes_before, here.closes_after)
    for position in range(last - 1, 0, -1):
        here, after = segments[position], segments[position + 1]
        here.opens_after = max(here.opens_after, after.opens_after)
        here.closes_after = min(here.closes_after, after.closes_after)


@apart
def insertion_estimate(
    problem: Problem,
    vehicle: Truck,
    stops: Stops,
    visits: Visits,
    segments: Segments,
    position: int,
    customer: int,
    weight: float,
) -> tuple[float, float, bool]:
    """As `insertion_cost`, in constant time, for a route that leaves when it is cheapest.

    It is exact at constant speed if only duration counts. Otherwise it ranks positions for `evaluate_route`.
    The third result says that some stop gets later, which it then understates.
    """
    params, node, before = problem.params, problem.nodes[customer], visits[position]
    end = visits[len(stops) - 1]
    origin, following = index(stops[position]), index(stops[position + 1])
    head, tail, whole = segments[position], segments[position + 1], segments[len(stops) - 1]
    soonest = arrival(problem, origin, customer, before.earliest)
    leave = max(soonest, node.ready) + node.service
    reached = arrival(problem, customer, following, leave)
    if reached > visits[position + 1].latest + SLACK or (params.hard and soonest > node.due + SLACK):
        return np.inf, 0.0, False
    on_arrival, late = tail.busy - problem.nodes[following].service, 0.0
    if not params.hard:
        late = max(0.0, soonest - node.due) + max(0.0, reached - on_arrival - tail.closes_after)

    there, onward = soonest - before.earliest, reached - leave
    if params.pace == 0:  # Time the two new legs nearer to the hour at which they will be driven.
        time = max(before.earliest, min(max(before.leave, node.ready - there), node.due - there))
        there = arrival(problem, origin, customer, time) - time
        time = max(time + there, node.ready) + node.service
        onward = arrival(problem, customer, following, time) - time
    driving = there + onward - (on_arrival - head.busy)
    delay, at = driving + node.service, head.busy + there
    opens = max(max(head.opens_before, node.ready - at), tail.opens_after - delay)
    closes = min(min(head.closes_before, node.due - at), tail.closes_after - delay)
    wait = max(0.0, opens - closes - late)
    longest = vehicle.longest_shift * (1 if params.pace > 0 and params.hard else SHIFT_MARGIN)
    if whole.busy + delay + (wait if params.hard else 0.0) > longest + SLACK:
        return np.inf, 0.0, False

    km = before.km + problem.km[origin, customer]
    detour = km - before.km + problem.km[customer, following] - before.leg
    more_waiting = wait - max(0.0, whole.opens_before - whole.closes_before)
    kg_km = node.delivery * km + node.pickup * (end.km + detour - km) + before.load * detour
    use = vehicle.use_per_kg_km * kg_km
    delta = detour * price_per_km(vehicle) + use * vehicle.use_price
    delta += driving * price_per_minute(problem, vehicle)
    delta += cost_of_service(problem, vehicle, node) + more_waiting * price_of_waiting(problem, vehicle)
    delta += params.spoilage_price * (node.delivery * (at + node.service) + before.load * delay)
    delta += late * params.late_price + weight * lost_satisfaction(problem, late)
    cooling = params.closed_kwh * (driving + more_waiting) + params.open_kwh * node.service
    return delta, end.charge - detour * vehicle.use_per_km - use - cooling, late > 0
