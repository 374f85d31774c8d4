"""A plan together with what is known about it, as a study stores it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import CapacityValue, ExtraCapacity, Plan
from ..network import Kind


class Reason(NamedTuple):
    """Why one sector or other site is short: the engine's code for it, and a sentence."""

    kind: Kind
    id: str
    code: str
    text: str


@dataclass(frozen=True)
class Result:
    """`fingerprint` is that of the network that was solved. `title` is the scenario's name, if it has one.

    The explanations are there once the plan has been drawn, and `capacity_values` once it is `valued`.
    """

    plan: Plan
    fingerprint: str
    cost_unit: str = ""
    title: str = ""
    reasons: tuple[Reason, ...] = ()
    cure: tuple[ExtraCapacity, ...] = ()
    cure_text: str = ""
    capacity_values: tuple[CapacityValue, ...] = ()
    valued: bool = False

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
            tuple(Reason(**reason) for reason in data["reasons"]),
            tuple(ExtraCapacity(**extra) for extra in data["cure"]),
            data["cure_text"],
            tuple(CapacityValue(**value) for value in data["capacity_values"]),
            data["valued"],
        )
