"""Who waits longer in one plan than in another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..costs.minutes import with_minutes
from ..plans.plan import MINUTES_SLACK, TOLERANCE, Flow, Plan
from .comparable import Solved


class Wait(NamedTuple):
    """One sector's slowest link in each of two plans. A flow has its garage, minutes, standard and lateness."""

    sector: str
    before: Flow
    after: Flow
    delay: float

    @property
    def estimated(self) -> bool:
        return self.before.minutes_estimated or self.after.minutes_estimated


@dataclass(frozen=True)
class Waits:
    """`longer` starts with the most `delay` in minutes, and `shorter`, whose delays are negative, with the least.

    `unserved` are the sectors that are shorter of equipment in the second plan, which no minutes can express.
    `most_delay` is 0 if nobody waits longer, and None unless the minutes of all sectors in both plans are known.
    """

    longer: tuple[Wait, ...]
    shorter: tuple[Wait, ...]
    unserved: tuple[str, ...]
    most_delay: float | None


def compare_waits(before: Solved, after: Solved) -> Waits:
    """A sector's wait is that for the last of its equipment, so a split sector's is its slowest link's."""
    first, second = with_minutes(*before), with_minutes(*after)
    old, new = _slowest(first), _slowest(second)
    shared = sorted(old.keys() & new.keys())
    waits = [
        Wait(id, old[id], new[id], is_now - was)
        for id in shared
        if (was := old[id].minutes) is not None and (is_now := new[id].minutes) is not None
    ]
    longer = sorted((wait for wait in waits if wait.delay > MINUTES_SLACK), key=lambda wait: -wait.delay)
    shorter = sorted((wait for wait in waits if wait.delay < -MINUTES_SLACK), key=lambda wait: wait.delay)
    was_short = {short[:2]: short.amount for short in first.shortfalls}
    unserved = tuple(
        short.id
        for short in second.shortfalls
        if short.kind == "sector" and short.amount > was_short.get(short[:2], 0.0) + TOLERANCE
    )
    most = longer[0].delay if longer else 0.0
    return Waits(tuple(longer), tuple(shorter), unserved, most if 0 < len(waits) == len(shared) else None)


def _slowest(plan: Plan) -> dict[str, Flow]:
    """Each sector's link of most minutes, or one whose minutes are unknown."""
    in_order = sorted(plan.sector_flows, key=lambda flow: (flow.minutes is None, flow.minutes or 0.0))
    return {flow.source: flow for flow in in_order}
