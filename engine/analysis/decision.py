"""A change in cost, parted into the reassigning that could be done anyway and a decision's own effect."""

from __future__ import annotations

from dataclasses import dataclass

from ..text.wording import BEST_FOUND, cost_effect
from .comparable import Solved, cost_change, require_comparable


@dataclass(frozen=True)
class SplitChange:
    """Changes in total cost, so a saving is negative. `reassigning` and `decision` add up to `total`."""

    total: float
    reassigning: float
    decision: float
    text: str


def split_change(current: Solved, reassigned: Solved, decided: Solved) -> SplitChange:
    """From today's assignments (`price_current`), by way of today's facilities solved (`solve`), to a scenario.

    Raises NotComparable unless all three are in one cost unit and serve the same demand.
    """
    require_comparable(current, decided)
    require_comparable(current, reassigned)
    network, plans = decided[0], [plan for _, plan in (current, reassigned, decided)]
    first, second, third = (plan.total_cost for plan in plans)
    total, reassigning, decision = (
        cost_change(first, third),
        cost_change(first, second),
        cost_change(second, third),
    )

    text = (
        f"Reassigning, which could be done anyway, {cost_effect(network, reassigning)}. "
        f"The decision itself {cost_effect(network, decision)}."
    )
    if any(plan.status == "time_limit" for plan in plans):
        text += f" {BEST_FOUND}"
    return SplitChange(total, reassigning, decision, text)
