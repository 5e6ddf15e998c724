"""How the budget is spent: a first plan, fewer vehicles, rounds of annealing, and then the front."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner
from hfvrp.model.case import Case
from hfvrp.model.units import SHARE_TOLERANCE, TOLERANCE
from hfvrp.solvers.choice import kernel_serves
from hfvrp.solvers.front import non_dominated
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.ruin_recreate.plain import PlainWorker
from hfvrp.solvers.ruin_recreate.recombination import Partition
from hfvrp.solvers.ruin_recreate.scalarisation import acceptable, next_round
from hfvrp.solvers.ruin_recreate.worker import NO_PLAN, Goal, Point, Worker
from hfvrp.solvers.task import Outcome, Task
from hfvrp.solvers.twins import edits

AnyWorker = Worker | PlainWorker
DEFAULT_SECONDS = 10.0

COST_SHARE = 0.25  # Of the budget, for the cheapest plan when satisfaction matters too.
WARM_UP_SHARE, FLEET_SHARE = 0.02, 0.5  # Of the budget for the cheapest plan.
RECOMBINING_SHARE = 0.1  # Of a round.
FIRST_PLAN_SHARE = 0.1  # Of the budget, before the penalised search is called in to find a first plan.
HISTORY_STEP = 0.005  # Of the budget.

FLEET_FIRST = 1 / 3  # The share of fixed cost in the total from which dropping routes is tried.
ROUND_LENGTH = 15  # A round wants this many iterations for each customer squared.
MOST_ROUNDS = 12
MILD = 0.35  # Every second round starts at this share of the heat, and stays nearer to the best plan.
LUKEWARM = 6  # Times the final temperature: for polishing a good plan.
FRONT_ROUND_LENGTH = 35  # Iterations for each customer, in a round on the front.
FEWEST_FRONT_ROUNDS, MOST_FRONT_ROUNDS = 8, 400
# While it is hot, a route that only just pays would melt away for good. So at first each prize counts for
# more, by these many customers' costs, and for this share of the round each.
LURES, LURED_SHARE = (0.4, 0.2, 0.1), 0.2
LARGEST_RECOMBINED = 250  # Customers. Beyond it the linear program alone outlasts a round.
ALWAYS_PENALISED, LARGEST_PENALISED = 30, 1000  # Customers.
POOL_MARGIN = 30.0  # Routes are pooled from plans this close to the best, in customers' costs.
POOLED_STOPS = 0.05  # Handed to the integer program, for each iteration of the round.
FEWEST_POOLED_STOPS, MOST_POOLED_STOPS = 1000, 20_000


def search(case: Case, task: Task, pricer: Pricer | None = None) -> Outcome:
    """Given a `pricer`, it searches on that one's prices alone."""
    with ThreadPoolExecutor(task.threads) as threads:
        stages = Stages(case, task, threads, pricer)
        task.begin(seconds=DEFAULT_SECONDS)
        if stages.find_first_plan():
            stages.minimise_cost(until=COST_SHARE if stages.has_two_objectives else 1.0)
            if stages.has_trade_off():
                stages.trace_front()
            else:
                stages.anneal_in_rounds(until=1.0)
        stages.report(final=True)
    return stages.outcome()


class Stages:
    """Workers search side by side and meet after each stretch, so that threads do not disturb a seed.

    `until` is always a share of the whole budget.
    """

    def __init__(self, case: Case, task: Task, threads: ThreadPoolExecutor, pricer: Pricer | None) -> None:
        self.task, self.threads, self.pricer = task, threads, pricer or Pricer(case)
        self.size = self.pricer.size
        self.settings, self.allowed_loss = case.params.solver.ruin_recreate, task.allowed_loss(self.size)
        may_differ = case.allows_lateness or bool(edits("hfvrp.model"))  # In satisfaction.
        self.has_two_objectives = may_differ and (task.wants_front or task.min_satisfaction > 0)

        self.planner: Planner | Pricer
        self.workers: Sequence[Any]
        self.is_compiled = not pricer and kernel_serves(case, task)
        if self.is_compiled:
            self.problem = pack(case)
            first = Worker(self.problem, task, self.has_two_objectives)
            others = (
                Worker(self.problem, task, self.has_two_objectives, n, first) for n in range(1, task.threads)
            )
            self.planner, self.workers = Planner(self.problem, task.signals), [first, *others]
        else:  # Python runs one thread at a time, so more workers would gain nothing.
            self.planner, self.workers = (
                self.pricer,
                [PlainWorker(self.pricer, task, self.has_two_objectives)],
            )
        self.leader: AnyWorker = self.workers[0]
        self.leader.on_step = self.report
        # Only these make routes likely that cannot be built from shorter ones.
        is_irregular = case.arguments or case.matrices
        if self.is_compiled and self.size <= (LARGEST_PENALISED if is_irregular else ALWAYS_PENALISED):
            self.together(Worker.add_penalised_search)
        self.recombines = self.settings.recombine and self.size <= LARGEST_RECOMBINED
        self.recombines &= not (
            self.is_compiled and case.has_reloads
        )  # Pooled whole days seldom fit together.
        self.tours, self.cost = NO_PLAN, math.inf  # Of the cheapest plan.
        self._reported = -math.inf

    def find_first_plan(self) -> bool:
        start = self.pricer.tours_of(self.task.start, self.is_compiled) if self.task.start else NO_PLAN
        self.together(lambda worker: worker.start_from(start, Goal(), FIRST_PLAN_SHARE))
        self.adopt_cheapest()
        if self.cost == math.inf and self.leader.has_time(1.0):
            if self.is_compiled and self.size <= LARGEST_PENALISED:
                with self.task.paused():
                    self.together(Worker.add_penalised_search)
            self.together(lambda worker: worker.start_from(worker.best_tours, Goal(), until=1.0))
            self.adopt_cheapest()
        return self.cost < math.inf

    def minimise_cost(self, until: float) -> None:
        self.anneal(self.leader.spent + WARM_UP_SHARE * until, LUKEWARM * self.settings.cold)
        self.reduce_fleet(self.leader.spent + FLEET_SHARE * (until - self.leader.spent))
        self.anneal_in_rounds(until)

    def reduce_fleet(self, until: float) -> None:
        """Annealing seldom empties a route, so where vehicles are a main cost it is done by force."""
        if (
            not self.is_compiled
            or self.problem.params["use_all"]
            or self.pricer.has_courier
            or self.fixed_cost() <= FLEET_FIRST * self.cost
        ):
            return
        load = max(self.problem.nodes["delivery"].sum(), self.problem.nodes["pickup"].sum())
        vehicles = self.problem.vehicles
        fewest = max(
            1, math.ceil(load / (vehicles["capacity"] * (1 + vehicles["max_reloads"])).max() - TOLERANCE)
        )
        self.together(lambda worker: worker.reduce_fleet(self.tours, fewest, until))
        self.adopt_cheapest()

    def anneal_in_rounds(self, until: float) -> None:
        """As many rounds as the budget allows. Each reheats the best plan, cools it and recombines."""
        settings, leader = self.settings, self.leader
        if not leader.has_time(until):
            return
        length = leader.pace * (until - leader.spent) / (ROUND_LENGTH * self.size**2)
        # A short round has no time to recover from great heat.
        hot = max(settings.cold, settings.hot * min(1.0, length) ** 0.25)
        for left in range(max(1, min(MOST_ROUNDS, round(length))), 0, -1):
            share = (until - leader.spent) / left
            heat = hot if left % 2 else max(settings.cold, MILD * hot)
            self.anneal(leader.spent + share * (1 - RECOMBINING_SHARE * self.recombines), heat)
            self.recombine(leader, self.workers, Goal(), self.cost, share, share * RECOMBINING_SHARE)
            self.adopt_cheapest()
        self.anneal(until, LUKEWARM * settings.cold)

    def anneal(self, until: float, hot: float) -> None:
        scale, cold = self.customer_cost(), self.settings.cold
        lures = LURES if self.pricer.case.has_prizes and hot > LUKEWARM * cold else ()

        def cool(worker: AnyWorker) -> None:
            tours, began, heat = self.tours, worker.spent, hot * scale
            for step, lure in enumerate(lures, start=1):
                end, cooler = began + step * LURED_SHARE * (until - began), heat * (cold / hot) ** LURED_SHARE
                if worker.start_from(tours, Goal(lure * scale), end):
                    worker.pool_within(-math.inf, relative=False)
                    worker.anneal(end, heat, cooler)
                    tours, heat = worker.best_tours, cooler
            if worker.start_from(tours, Goal(), until):
                worker.pool_within(self.pool_margin(scale), relative=False)
                worker.anneal(until, heat, cold * scale)

        self.together(cool)
        self.adopt_cheapest()

    def recombine(
        self,
        worker: AnyWorker,
        sources: Sequence[AnyWorker],
        goal: Goal,
        to_beat: float,
        searched: float,
        share: float,
    ) -> None:
        """Move `worker` to a better plan from the pools of `sources`, if one is found in `share`."""
        task = self.task
        seconds = min(share * task.seconds, task.seconds - task.elapsed) if task.seconds else math.inf
        if not self.recombines or seconds <= 0 or task.stop.is_set():
            return
        stops = max(FEWEST_POOLED_STOPS, min(POOLED_STOPS * worker.pace * searched, MOST_POOLED_STOPS))
        partition = Partition(self.pricer, [source.pooled() for source in sources], goal, stops)
        if tours := partition.solve(to_beat, seconds, task.stop.is_set):
            worker.start_from(tours, goal, until=0.0)

    def pool_margin(self, scale: float) -> float:
        return POOL_MARGIN * scale if self.recombines else -math.inf

    def has_trade_off(self) -> bool:
        """Whether the cheapest plan leaves something to be asked for in satisfaction."""
        enough = 0.0 if self.task.wants_front else self.allowed_loss
        return self.has_two_objectives and self.front()[0].loss > enough + SHARE_TOLERANCE

    def trace_front(self) -> None:
        """Short rounds, each aimed at another part of the front, which is offered every plan met."""
        scale, turn = self.customer_cost(), 0
        while self.leader.spent < 1:
            share = FRONT_ROUND_LENGTH * self.size / self.leader.pace
            share = max(1 / MOST_FRONT_ROUNDS, min(share, (1 - COST_SHARE) / FEWEST_FRONT_ROUNDS))
            until = min(1.0, self.leader.spent + share)
            self.together(partial(self.round_on_front, self.front(), turn, scale, share, until))
            turn += 1

    def round_on_front(
        self, front: list[Point], turn: int, scale: float, share: float, until: float, worker: AnyWorker
    ) -> None:
        start, goal = next_round(front, self.allowed_loss, self.task.wants_front, turn, scale, worker.rng)
        if not worker.start_from(start.tours, goal, until):
            return
        hot, cold = scale * self.settings.hot * worker.rng.uniform(0.1, 0.75), scale * self.settings.cold
        worker.pool_within(self.pool_margin(scale), relative=True)
        worker.anneal((worker.spent + 3 * until) / 4, hot, LUKEWARM * cold)
        if goal.allowed_loss in (math.inf, self.allowed_loss):  # Any other floor is not worth the time.
            self.recombine(worker, [worker], goal, worker.best, share, share)
        if worker.start_from(worker.best_tours, goal, until):
            worker.anneal(until, LUKEWARM * cold, cold)

    def together(self, work: Callable[[Any], object]) -> None:
        others = [self.threads.submit(work, worker) for worker in self.workers[1:]]
        work(self.leader)
        for other in others:
            other.result()

    def adopt_cheapest(self) -> None:
        for worker in self.workers:
            if worker.best < self.cost or self.cost == math.inf:
                self.cost, self.tours = worker.best, worker.best_tours

    def fixed_cost(self) -> float:
        return sum(
            self.pricer.fixed_cost(kind) for kind in self.tours.types.tolist() if kind != self.pricer.courier
        )

    def customer_cost(self) -> float:
        """A customer's share of the cheapest plan, less vehicles and prizes: the unit of heat and weights."""
        prizes = dict(enumerate(self.pricer.prizes[1:], start=1))
        for _, stops in self.pricer.on_trucks(self.tours.listed()):
            for stop in stops:
                prizes.pop(stop, None)
        if len(prizes) == self.size:
            return min(prizes.values()) or 1.0
        cost = (self.cost - self.fixed_cost() - sum(prizes.values())) / (self.size - len(prizes))
        return cost if cost > TOLERANCE else 1.0

    def front(self) -> list[Point]:
        return non_dominated([point for worker in self.workers for point in worker.front()])

    def report(self, final: bool = False) -> None:
        if final or self.leader.spent >= self._reported + HISTORY_STEP:
            self._reported = self.leader.spent
            # Other threads are in mid-stride, and reading them would make the history depend on timing.
            workers = self.workers if final else [self.leader]
            found = [point for worker in workers for point in worker.cheapest_within(self.allowed_loss)]
            cost, loss = min(found, default=(math.nan, math.nan))
            evaluations = sum(worker.evaluations for worker in workers)
            self.task.report(self.leader.iteration, cost, 1 - loss / self.size, evaluations=evaluations)

    def outcome(self) -> Outcome:
        """The acceptable plans. Failing those, the most punctual, or else the one that serves most."""
        front = self.front()
        points = acceptable(front, self.allowed_loss) or front[-1:] or [Point(0.0, 0.0, 0.0, self.tours)]
        points = points if self.task.wants_front else points[:1]
        return Outcome([self.planner.plan(point.tours, point.weight, point is points[0]) for point in points])
