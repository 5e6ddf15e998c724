"""Labels: the beginnings of routes of a relaxed vehicle, extended by one customer at a time."""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds.completion import Completion, least_to_come
from hfvrp.kernel.bounds.relaxation import SLACK
from hfvrp.kernel.compile import Record, inlined, kernel, record
from hfvrp.kernel.problem import AT_OPENING, DEPOT, Problem
from hfvrp.kernel.route import arrival

LABEL = record(
    parent=np.int32,
    node=np.int32,
    key=np.uint64,  # A hash of the customers visited.
    depart=float,
    time=float,  # Of leaving `node`.
    km=float,
    picked=float,  # Kg collected.
    peak=float,  # The heaviest load so far, without the goods of customers still to come.
    loss=float,
    cost=float,  # Of the route so far, again without those goods.
    credit=float,  # Dual prices earned.
    closed=float,  # Reduced cost of going home now.
    hope=float,  # No route that begins like this has a lower reduced cost.
)


class Duals(NamedTuple):
    """The master's prices, as one vehicle type sees them."""

    prizes: np.ndarray  # For serving each customer. The depot's is for using a vehicle.
    loss_price: float
    triples: np.ndarray  # A route that serves two customers of a triple pays its penalty.
    penalties: np.ndarray
    allowed: np.ndarray  # [from, to]: arcs that branching has left.


class Network(NamedTuple):
    """What the labels of one vehicle type move through."""

    rates: Record
    km: np.ndarray
    table: Completion
    keys: np.ndarray  # A random number for each customer.
    visited: np.ndarray  # Scratch, like the next: one entry for each node.
    tolls: np.ndarray


@inlined
def _cost_per_kg(problem: Problem, rates: Record, label: Record) -> float:
    """What a kg for a later customer has cost so far, in consumption and in spoilage."""
    return rates.per_kg_km * label.km + problem.rules.spoilage_price * (label.time - label.depart)


@inlined
def _visit(problem: Problem, network: Network, label: Record, target: int, new: Record) -> bool:
    """Write into `new` what `label` becomes by serving `target`, and say whether that keeps the rules."""
    rules, rates, node = problem.rules, network.rates, problem.nodes[target]
    new.picked = label.picked + node.pickup
    new.peak = max(label.peak + node.delivery, new.picked)
    if new.peak > rates.capacity:
        return False
    km, time = network.km[label.node, target], label.time
    new.depart = label.depart
    if label.node == DEPOT and rules.departure != AT_OPENING:
        new.depart = time = max(time, arrival(problem, node.ready, -km))
    reached = arrival(problem, time, km)
    start, late = max(reached, node.ready), max(0.0, reached - node.due)
    new.node, new.time, new.km = target, start + node.service, label.km + km
    new.loss = label.loss + 1 - 1 / (1 + rules.sensitivity * late * late)
    cost = label.cost + km * (rates.per_km + rates.per_kg_km * label.picked)
    cost += rates.per_minute * (new.time - time) + rates.per_service_minute * node.service
    cost += rates.per_minute_waited * (start - reached) + rules.late_price * late
    new.cost = cost + node.delivery * _cost_per_kg(problem, rates, new)
    is_fresh = start - new.depart <= node.shelf_life + SLACK
    return is_fresh and new.time <= problem.nodes[DEPOT].due + SLACK and not (rules.hard and late > SLACK)


@inlined
def _way_home(problem: Problem, network: Network, label: Record) -> float:
    rates, km = network.rates, network.km[label.node, DEPOT]
    back = arrival(problem, label.time, km)
    if back > problem.nodes[DEPOT].due + SLACK:
        return np.inf
    return km * (rates.per_km + rates.per_kg_km * label.picked) + rates.per_minute * (back - label.time)


@inlined
def _look_back(network: Network, duals: Duals, path: np.ndarray) -> None:
    """Mark the customers on `path`, and work out the penalties that each other one would set off."""
    visited, tolls = network.visited, network.tolls
    visited[:] = 0
    tolls[:] = 0.0
    for customer in path:
        visited[customer] = 1
    for cut in range(len(duals.penalties)):
        triple = duals.triples[cut]
        if visited[triple[0]] + visited[triple[1]] + visited[triple[2]] == 1:
            for customer in triple:
                tolls[customer] += duals.penalties[cut]


@kernel
def extend(
    problem: Problem,
    network: Network,
    duals: Duals,
    labels: np.ndarray,
    paths: np.ndarray,
    cutoff: float,
    out: np.ndarray,
) -> int:
    """Write to `out` every extension of `labels` whose hope is below `cutoff`, and count them."""
    rates, count = network.rates, 0
    for parent in range(len(labels)):
        label = labels[parent]
        _look_back(network, duals, paths[parent])
        for target in range(1, len(duals.prizes)):
            new = out[count]
            if network.visited[target] or not duals.allowed[label.node, target]:
                continue
            if not _visit(problem, network, label, target, new):
                continue
            new.credit = label.credit + duals.prizes[target] - network.tolls[target]
            reduced = new.cost - new.credit + duals.loss_price * new.loss
            room, per_kg = rates.capacity - new.peak, _cost_per_kg(problem, rates, new)
            new.hope = reduced + least_to_come(network.table, target, new.time, network.visited, room, per_kg)
            if new.hope < cutoff:
                new.parent, new.key = parent, label.key ^ network.keys[target]
                home = _way_home(problem, network, new) if duals.allowed[target, DEPOT] else np.inf
                new.closed = reduced + home
                count += 1
    return count


@inlined
def _dominates(problem: Problem, rates: Record, loss_price: float, one: Record, other: Record) -> bool:
    """Of two orders of the same customers, with the same last one: is `one` as good, whatever follows?"""
    if one.time > other.time or one.peak > other.peak:
        return False
    if one.depart < other.depart and one.depart + rates.shortest_life < problem.nodes[DEPOT].due:
        return False  # Its goods are older, and might fall below a floor.
    # The earlier vehicle may lose its whole lead by waiting, with the refrigeration running.
    risk = rates.per_minute * (other.time - one.time)
    risk += rates.head_start_price * (min(other.time, rates.last_ready) - min(one.time, rates.last_ready))
    per_kg = rates.per_kg_km * (one.km - other.km) + problem.rules.spoilage_price * (
        other.depart - one.depart
    )
    risk += max(0.0, per_kg) * (rates.capacity - other.peak)
    return one.cost + loss_price * one.loss + risk <= other.cost + loss_price * other.loss


@inlined
def _same_customers(network: Network, path: np.ndarray, other: np.ndarray) -> bool:
    network.visited[:] = 0
    shared = 0
    for customer in path:
        network.visited[customer] = 1
    for customer in other:
        shared += network.visited[customer]
    return shared == len(path)


@kernel
def mark_undominated(
    problem: Problem, network: Network, duals: Duals, labels: np.ndarray, paths: np.ndarray, kept: np.ndarray
) -> None:
    """Labels with equal keys and nodes must lie side by side. A label dominates only those after it."""
    first = 0
    for number in range(len(labels)):
        label = labels[number]
        if label.key != labels[first].key or label.node != labels[first].node:
            first = number
        kept[number] = True
        for rival in range(first, number):
            beaten = kept[rival] and _dominates(
                problem, network.rates, duals.loss_price, labels[rival], label
            )
            if beaten and _same_customers(network, paths[rival], paths[number]):
                kept[number] = False
                break
