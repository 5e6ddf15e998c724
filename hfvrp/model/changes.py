"""What planning again changes for the drivers and their customers."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import pandas as pd

from hfvrp.model.evaluation import Evaluation
from hfvrp.model.trip import Trip
from hfvrp.model.units import clock

NOTICED = 5.0  # Minutes. A time that moves by no more is no change.
WORDS = {
    "added": "add {} at {now}",
    "dropped": "drop {}",
    "moved": "move {} from {was} to {now}",
    "retimed": "serve {} at {now}, not {was}",
    "leaves": "leave {} at {now}, not {was}",
}


class Change(NamedTuple):
    customer: str  # Or the id of a charger or a depot.
    change: str  # added, dropped, moved (in the route's order), retimed, or for a round's departure: leaves.
    was: float | None  # When service starts or the round leaves, in minutes after midnight.
    now: float | None


def changes_of(old: Trip | None, new: Trip | None) -> Iterator[Change]:
    """Of one driver's day."""
    was, now = _starts(old), _starts(new)
    for (first, *_), (later, *_) in zip(old.rounds if old else (), new.rounds if new else (), strict=False):
        if abs(later.leave - first.leave) > NOTICED:
            yield Change(first.node.id, "leaves", first.leave, later.leave)
    before, after = [name for name in was if name in now], [name for name in now if name in was]
    in_order = set(after)
    if before != after:
        blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
        in_order = {name for first, _, size in blocks for name in before[first : first + size]}
    for name, time in now.items():
        if name not in in_order:
            yield Change(name, "moved" if name in was else "added", was.get(name), time)
        elif abs(time - was[name]) > NOTICED:
            yield Change(name, "retimed", was[name], time)
    yield from (Change(name, "dropped", time, None) for name, time in was.items() if name not in now)


def _starts(trip: Trip | None) -> dict[str, float]:
    return {
        visit.node.id: visit.start for visit in (trip.visits if trip else ()) if visit.node.kind != "depot"
    }


@dataclass(frozen=True, eq=False, repr=False)
class Replanned:
    """A new plan beside driving on. Every route of both has a name, which stays with its truck."""

    now: float
    before: Evaluation  # Of driving on as planned, in the case as it is known now.
    after: Evaluation
    done: dict[str, int]  # By route, how many of its stops are past changing.
    cancelled: tuple[tuple[str, str], ...] = ()  # The route and the id of each. `before` is without them.

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each change: the route, the customer, what happens, and the old and the new time."""
        old, new = ({trip.route.name: trip for trip in plan.trips} for plan in (self.before, self.after))
        rows = [(name, *each) for name in old | new for each in changes_of(old.get(name), new.get(name))]
        rows += [(name, *Change(order, "dropped", None, None)) for name, order in self.cancelled]
        return pd.DataFrame(rows, columns=["route", *Change._fields]).astype({"was": float, "now": float})

    @property
    def saving(self) -> float | None:
        """Yuan against driving on. None if that breaks other rules than the new plan, or misses orders."""
        is_comparable = set(self.before.violations) == set(self.after.violations)
        return self.before.total_cost - self.after.total_cost if is_comparable else None

    def to_dict(self) -> dict[str, Any]:
        changes = self.changes.astype(object)
        listed = changes.where(changes.notna(), None).to_dict("records")
        return {"now": self.now, "done": self.done, "saving": self.saving, "changes": listed}

    def remarks(self) -> list[str]:
        changes, lines = self.changes, [f"Planned again at {clock(self.now)}."]
        saving, cost = self.before.total_cost - self.after.total_cost, self.before.total_cost
        if self.saving is None:
            was, now = (
                {v.node.id for trip in plan.trips for v in trip.deliveries}
                for plan in (self.before, self.after)
            )
            fault = f"leave out {', '.join(sorted(now - was))}" if now - was else "break other rules"
            difference = f"{abs(saving):,.2f} yuan {'less' if saving > 0 else 'more'}"
            lines.append(
                f"Driving on would cost {cost:,.2f} yuan, and {fault}. The new plan costs {difference}."
            )
        elif abs(saving) >= 0.005:
            lines.append(
                f"That {'saves' if saving > 0 else 'costs'} {abs(saving):,.2f} yuan against driving on."
            )
        for route, own in changes.groupby("route", sort=False):
            said = (
                WORDS[change].format(customer, was=_at(was), now=_at(now))
                for _, customer, change, was, now in own.itertuples(index=False)
            )
            lines.append(f"Route {route}: {'; '.join(said)}.")
        return lines + ["Nothing changes for any driver."] * changes.empty


def _at(minutes: float) -> str:
    return "" if pd.isna(minutes) else clock(minutes)
