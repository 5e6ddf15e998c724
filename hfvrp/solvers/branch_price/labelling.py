"""Labels: the beginnings of routes of a relaxed vehicle, extended by one customer at a time."""

from typing import NamedTuple

import numpy as np

from hfvrp.kernel.bounds import most_lost_by_head_start, price_per_kg
from hfvrp.kernel.compile import Record, inlined, kernel, record
from hfvrp.kernel.problem import Problem
from hfvrp.kernel.route import State, carrying, deadline, finish, serve, travel, usual_departure
from hfvrp.kernel.structs import Struct
from hfvrp.model.units import TOLERANCE
from hfvrp.solvers.branch_price.completion import DEPOT, Completion, least_to_come

LABEL = record(
    parent=np.int32,
    node=int,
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
    bound=float,  # No route that begins like this has a lower reduced cost.
)


class Duals(NamedTuple):
    """The master's prices, as one vehicle type sees them."""

    customers: np.ndarray  # For serving each customer. The depot's is for using a vehicle.
    loss_price: float
    triples: np.ndarray  # A route that serves two customers of a triple pays its penalty.
    penalties: np.ndarray
    allowed: np.ndarray  # [from, to]: arcs that branching has left.


class Network(Struct):
    """What the labels of one vehicle type move through."""

    problem: Problem  # Relaxed, and with that type alone.
    table: Completion
    last_ready: float  # Nobody waits after this time.
    stretch: float  # The most that a minute's delay can grow to.
    shortest_life: float  # The fewest minutes after its departure that any rule gives a vehicle.
    keys: np.ndarray  # A random number for each customer.
    visited: np.ndarray  # Scratch, like the next: one entry for each node.
    cut_penalties: np.ndarray


@inlined
def _state(label: Record) -> State:
    depart = label.depart
    return State(label.node, depart, label.time, label.picked, np.inf, label.cost, label.loss, 0.0, depart)


@inlined
def _visit(problem: Problem, label: Record, target: int, new: Record) -> bool:
    """Write into `new` what `label` becomes by serving `target`, and say whether that keeps the rules."""
    vehicle, node, state = problem.vehicles[0], problem.nodes[target], _state(label)
    new.picked, new.km = label.picked + node.pickup, label.km + problem.km[label.node, target]
    new.peak = max(label.peak + node.delivery, new.picked)
    if new.peak > vehicle.capacity:
        return False
    if label.node == DEPOT:
        depart = usual_departure(problem, vehicle, target)
        state = State(DEPOT, depart, depart, 0.0, np.inf, label.cost, 0.0, 0.0, depart)
    state = travel(problem, vehicle, carrying(vehicle, state, node.delivery, label.km), target)
    new.node, new.depart, new.time, _, _, new.cost, new.loss, excess, _ = serve(problem, vehicle, state)
    return excess == 0 and new.time <= deadline(problem, vehicle, new.depart) + TOLERANCE


@inlined
def _look_back(network: Network, duals: Duals, path: np.ndarray) -> None:
    """Mark the customers on `path`, and work out the penalties that each other one would set off."""
    visited, cut_penalties = network.visited, network.cut_penalties
    visited[:] = 0
    cut_penalties[:] = 0.0
    for customer in path:
        visited[customer] = 1
    for cut in range(len(duals.penalties)):
        triple = duals.triples[cut]
        if visited[triple[0]] + visited[triple[1]] + visited[triple[2]] == 1:
            for customer in triple:
                cut_penalties[customer] += duals.penalties[cut]


@kernel
def extend(
    network: Network,
    duals: Duals,
    labels: np.ndarray,
    paths: np.ndarray,
    cutoff: float,
    out: np.ndarray,
) -> int:
    """Write to `out` every extension of `labels` whose bound is below `cutoff`, and count them."""
    problem, vehicle, count = network.problem, network.problem.vehicles[0], 0
    for parent in range(len(labels)):
        label = labels[parent]
        _look_back(network, duals, paths[parent])
        for target in range(1, len(duals.customers)):
            new = out[count]
            if network.visited[target] or not duals.allowed[label.node, target]:
                continue
            if not _visit(problem, label, target, new):
                continue
            new.credit = label.credit + duals.customers[target] - network.cut_penalties[target]
            reduced = new.cost - new.credit + duals.loss_price * new.loss
            room = vehicle.capacity - new.peak
            per_kg = price_per_kg(problem, vehicle, new.km, new.time - new.depart)
            new.bound = reduced + least_to_come(
                network.table, target, new.time, network.visited, room, per_kg
            )
            if new.bound < cutoff:
                new.parent, new.key = parent, label.key ^ network.keys[target]
                home = finish(problem, vehicle, _state(new))
                may_end = duals.allowed[target, DEPOT] and home.excess == 0
                new.closed = reduced + (home.cost - new.cost) if may_end else np.inf
                count += 1
    return count


@inlined
def _dominates(network: Network, loss_price: float, one: Record, other: Record) -> bool:
    """Of two orders of the same customers, with the same last one: is `one` as good, whatever follows?"""
    problem, vehicle = network.problem, network.problem.vehicles[0]
    if one.time > other.time or one.peak > other.peak:
        return False
    if one.depart < other.depart and one.depart + network.shortest_life < problem.nodes[DEPOT].due:
        return False  # Its goods are older, or its shift ends sooner.
    risk = most_lost_by_head_start(
        problem, vehicle, one.time, other.time, network.last_ready, network.stretch
    )
    per_kg = price_per_kg(problem, vehicle, one.km - other.km, other.depart - one.depart)
    risk += max(0.0, per_kg) * (vehicle.capacity - other.peak)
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
    network: Network, duals: Duals, labels: np.ndarray, paths: np.ndarray, kept: np.ndarray
) -> None:
    """Labels with equal keys and nodes must lie side by side. A label dominates only those after it."""
    first = 0
    for number in range(len(labels)):
        label = labels[number]
        if label.key != labels[first].key or label.node != labels[first].node:
            first = number
        kept[number] = True
        for rival in range(first, number):
            beaten = kept[rival] and _dominates(network, duals.loss_price, labels[rival], label)
            if beaten and _same_customers(network, paths[rival], paths[number]):
                kept[number] = False
                break
