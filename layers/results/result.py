"""A plan together with what is known about it, as a study stores it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...engine.plan import Plan


@dataclass(frozen=True)
class Result:
    """`fingerprint` is that of the network that was solved. `title` is the scenario's name, if it has one."""

    plan: Plan
    fingerprint: str
    cost_unit: str = ""
    title: str = ""

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"plan": self.plan.to_dict()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Result:
        return cls(Plan.from_dict(data["plan"]), data["fingerprint"], data["cost_unit"], data["title"])
