"""A plan together with what is known about it, as a study stores it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..costs.minutes import with_minutes
from ..explain.cure import ExtraCapacity
from ..explain.values import CapacityValue
from ..inputs.network import Kind, Network
from ..plans.plan import Plan

BASELINE_NAME = "Current assignments"


class ShortfallReason(NamedTuple):
    """Why one sector or other site is short: the engine's code for it, and a sentence."""

    kind: Kind
    id: str
    code: str
    text: str


@dataclass(frozen=True)
class Result:
    """`fingerprint` is that of the network that was solved. `title` is the scenario's name, if it has one.

    The plan of a baseline is today's assignments, priced as they stand, and not the cheapest.

    The explanations are there once the plan has been drawn, and `capacity_values` once it is `valued`.
    One that an earlier release stored is not `timed`: its flows have no minutes.
    """

    plan: Plan
    fingerprint: str
    cost_unit: str = ""
    title: str = ""
    reasons: tuple[ShortfallReason, ...] = ()
    cure: tuple[ExtraCapacity, ...] = ()
    cure_text: str = ""
    capacity_values: tuple[CapacityValue, ...] = ()
    valued: bool = False
    is_baseline: bool = False
    timed: bool = True

    @classmethod
    def of(cls, network: Network, plan: Plan, title: str = "", is_baseline: bool = False) -> Result:
        """A plan that was told to keep sectors whole is not the result of a network that allows splits."""
        solved = network.with_settings(whole_sectors=True) if "sector" in plan.whole else network
        unit = network.settings.cost_unit
        return cls(plan, solved.fingerprint, unit, title, valued=is_baseline, is_baseline=is_baseline)

    def with_minutes(self, network: Network) -> Result:
        """The result with the minutes that it lacks. `network` is the one that was solved."""
        return self if self.timed else replace(self, plan=with_minutes(network, self.plan), timed=True)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "plan": self.plan.to_dict(),
            "reasons": [reason._asdict() for reason in self.reasons],
            "cure": [vars(extra) for extra in self.cure],
            "capacity_values": [vars(value) for value in self.capacity_values],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Result:
        return cls(
            Plan.from_dict(data["plan"]),
            data["fingerprint"],
            data["cost_unit"],
            data["title"],
            tuple(ShortfallReason(**reason) for reason in data["reasons"]),
            tuple(ExtraCapacity(**extra) for extra in data["cure"]),
            data["cure_text"],
            tuple(CapacityValue(**value) for value in data["capacity_values"]),
            data["valued"],
            data.get("is_baseline", data["title"] == BASELINE_NAME),
            data.get("timed", False),
        )
