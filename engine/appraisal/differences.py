"""What changes from one plan to another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Optional

from ..inputs.network import STAGES, FacilityKind, Kind, Stage
from ..plans.plan import TOLERANCE, FacilityUse, Flow, Plan

_Amounts = dict[Optional[str], float]


class Move(NamedTuple):
    """A share of a sector or site that changes hands. A facility of None stands for unserved.

    `amount` is that share of the place's equipment in the second plan. The minutes are those of its links to
    the two facilities, each in its own plan.
    """

    stage: Stage
    kind: Kind
    id: str
    before: str | None
    after: str | None
    share: float
    amount: float
    minutes_before: float | None = None
    minutes_after: float | None = None
    minutes_estimated: bool = False


class LoadChange(NamedTuple):
    """A facility in both plans. It is None in a plan that does not have it."""

    kind: FacilityKind
    id: str
    before: FacilityUse | None
    after: FacilityUse | None

    @property
    def load_before(self) -> float:
        return self.before.load if self.before else 0.0

    @property
    def load_after(self) -> float:
        return self.after.load if self.after else 0.0

    @property
    def change(self) -> float:
        change = self.load_after - self.load_before
        return change if abs(change) > TOLERANCE else 0.0

    @property
    def event(self) -> str:
        """`opens`, `closes`, `salt only`, `houses trucks`, or empty."""
        old, new = (use.role if use else "closed" for use in (self.before, self.after))
        if old == new or "closed" in (old, new):
            return "" if old == new else "opens" if old == "closed" else "closes"
        return "salt only" if new == "yard" else "houses trucks"


@dataclass(frozen=True)
class Differences:
    """`facilities` has every facility of either plan, changed or not."""

    moves: tuple[Move, ...]
    facilities: tuple[LoadChange, ...]

    def count_moved(self, stage: Stage) -> int:
        """How many sectors, or garages and other sites, change hands wholly or in part."""
        return len({move.id for move in self.moves if move.stage == stage})


def compare_plans(before: Plan, after: Plan) -> Differences:
    """Shares are compared, not amounts, so a demand that only grows or shrinks has not moved.

    Nor has a place that has equipment in only one of the plans, such as a garage that closes.
    """
    moves = tuple(move for stage in STAGES for move in _moves(before, after, stage))
    return Differences(moves, facility_changes(before, after))


def facility_changes(before: Plan, after: Plan) -> tuple[LoadChange, ...]:
    """Every facility of either plan, changed or not."""
    keys = dict.fromkeys((use.kind, use.id) for plan in (before, after) for use in plan.facilities)
    return tuple(LoadChange(*key, before.facility(*key), after.facility(*key)) for key in keys)


def _moves(before: Plan, after: Plan, stage: Stage) -> Iterator[Move]:
    old, new = _amounts(before, stage), _amounts(after, stage)
    for id in sorted(id for id in old.keys() & new.keys() if old[id] != new[id]):
        kind: Kind = "sector" if stage == "sector" else "garage" if after.facility("garage", id) else "site"
        total = sum(new[id].values())
        for giver, taker, share in _transfers(old[id], new[id]):
            lost, gained = _flow(before, stage, id, giver), _flow(after, stage, id, taker)
            first, second = (flow.minutes if flow else None for flow in (lost, gained))
            estimated = any(flow.minutes_estimated for flow in (lost, gained) if flow)
            yield Move(stage, kind, id, giver, taker, share, share * total, first, second, estimated)


def _flow(plan: Plan, stage: Stage, source: str, target: str | None) -> Flow | None:
    return next((flow for flow in plan.flows_from(stage, source) if flow.target == target), None)


def _amounts(plan: Plan, stage: Stage) -> dict[str, _Amounts]:
    amounts: dict[str, _Amounts] = defaultdict(dict)
    for flow in plan.flows(stage):
        amounts[flow.source][flow.target] = flow.amount
    for kind, id, amount in plan.shortfalls:
        if (kind == "sector") == (stage == "sector"):
            amounts[id][None] = amount
    return amounts


def _transfers(old: _Amounts, new: _Amounts) -> Iterator[tuple[str | None, str | None, float]]:
    """Pair the facilities that lose a share with those that gain one, the largest first."""
    old_total, new_total = sum(old.values()), sum(new.values())
    gain = {id: new.get(id, 0.0) / new_total - old.get(id, 0.0) / old_total for id in old | new}
    while True:
        giver, taker = min(gain, key=gain.__getitem__), max(gain, key=gain.__getitem__)
        share = min(-gain[giver], gain[taker])
        if share <= TOLERANCE:
            return
        gain[giver] += share
        gain[taker] -= share
        yield giver, taker, share
