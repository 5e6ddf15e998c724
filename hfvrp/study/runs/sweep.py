"""Solve lines of similar cases so that the luck of the search is not read as an effect."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, product

import pandas as pd

from hfvrp.model.evaluation import evaluate
from hfvrp.model.plan import Plan
from hfvrp.model.result import Result
from hfvrp.study.runs.runner import Run, run_all, run_table, tabulate
from hfvrp.study.runs.statistics import SAME
from hfvrp.study.runs.warm import best_start

Line = Sequence[int]  # The numbers of points, each a neighbour of the next.


class Searches:
    """The latest search of each point under each seed.

    Seeds never share plans, which keeps their spread an honest measure of the noise.
    """

    def __init__(self, points: Sequence[Run], seeds: int, done: Callable[[int], object] = int) -> None:
        self.points, self.seeds, self.done = points, range(1, seeds + 1), done
        self.latest: dict[tuple[int, int], tuple[Run, Result]] = {}

    def search(self, sources: dict[tuple[int, int], list[int]]) -> None:
        """Search each (point, seed), starting from the best of the plans that its source points have."""
        runs = [
            replace(self.points[at], seed=seed, starts=self.points[at].starts + self._plans(near, seed))
            for (at, seed), near in sources.items()
        ]
        self.latest.update(zip(sources, zip(runs, run_all(runs, self.done), strict=True), strict=True))

    def there_and_back(self, lines: Collection[Line]) -> None:
        """Solve each line from its end to its start and back, handing each plan on to the next point."""
        places = range(max(map(len, lines)))
        for place, came_from in [*product(reversed(places), [1]), *product(places, [-1])]:
            self.search(
                {
                    (line[place], seed): [
                        line[at] for at in (place, place + came_from) if 0 <= at < len(line)
                    ]
                    for line, seed in product(lines, self.seeds)
                    if place < len(line)
                }
            )

    def settle(self, lines: Iterable[Line]) -> None:
        """Search again wherever a neighbour's plan beats a point's own, until that is so nowhere."""
        neighbours: dict[int, list[int]] = {}
        for one, other in (pair for line in lines for pair in pairwise(line)):
            neighbours.setdefault(one, []).append(other)
            neighbours.setdefault(other, []).append(one)
        changed = set(self.latest)
        while changed:
            beaten = {
                (at, seed): [at, *near]
                for (at, near), seed in product(neighbours.items(), self.seeds)
                if self._beaten(at, seed, [other for other in near if (other, seed) in changed])
            }
            before = {key: self.latest[key][1].best for key in beaten}
            self.search(beaten)
            changed = {key for key in beaten if self.latest[key][1].best != before[key]}

    def table(self) -> pd.DataFrame:
        return tabulate(self.latest[key] for key in sorted(self.latest))

    def _plans(self, points: list[int], seed: int) -> tuple[Plan, ...]:
        results = [self.latest[at, seed][1] for at in points if (at, seed) in self.latest]
        return tuple(result.best for result in results if result.found)

    def _beaten(self, at: int, seed: int, near: list[int]) -> bool:
        run, own = self.latest[at, seed]
        untried = [plan for plan in self._plans(near, seed) if plan not in (own.best, *run.starts)]
        if not (rival := best_start(run.case, untried, run.min_satisfaction)):
            return False
        cost = own.evaluation.total_cost
        return not own.found or evaluate(run.case, rival).total_cost < cost - SAME * abs(cost)


def sweep(points: Sequence[Run], along: str, seeds: int, iterations: int) -> pd.DataFrame:
    """The `run_table` of hand-made points, solved there and back along their label `along`.

    Points that differ only in that label form a line, in the order given. `hfvrp.sweep` makes the points too.
    """
    lines: dict[tuple, list[int]] = {}
    for number, point in enumerate(points):
        held = [value for label, value in point.labels.items() if label != along]
        lines.setdefault((point.case.name, *held), []).append(number)
    searches = Searches([replace(point, iterations=iterations) for point in points], seeds)
    searches.there_and_back(lines.values())
    return searches.table()


def first_feasible(runs: Iterable[Run]) -> pd.Series:
    """The `run_table` row of the first run that finds a plan, or else of the last. Later ones are not run."""
    for run in runs:
        if (row := run_table([run]).iloc[0])["feasible"]:
            break
    return row


def by_seed(runs: pd.DataFrame, along: str) -> pd.DataFrame:
    """One line of a sweep with a row for each seed: `by_seed(...)["total_cost"][level]` is a sample."""
    figures = runs.select_dtypes("number").columns.difference(["seed", along], sort=False)
    return runs.pivot(index="seed", columns=along, values=list(figures)).astype(float)
