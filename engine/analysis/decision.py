"""A change in cost, parted into the reassigning that could be done anyway and a decision's own effect.

In District 2, closing Colchester seems to save 28.351: reassigning saves 188.166, and the closure costs 159.814.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..appraisal.appraiser import Appraisal
from ..appraisal.comparable import Solved, cost_change, require_comparable, why_not_comparable
from ..inputs.network import Network
from ..text.wording import BEST_FOUND, cost_effect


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
    first, second, third = (plan.total_cost for _, plan in (current, reassigned, decided))
    unproven = any(plan.status == "time_limit" for _, plan in (current, reassigned, decided))
    changes = cost_change(first, third), cost_change(first, second), cost_change(second, third)
    return _in_words(decided[0], *changes, unproven)


def split_appraisal(current: Solved, appraisal: Appraisal) -> SplitChange | None:
    """The same for an appraisal whose base is today's facilities. None unless all three serve the same demand."""
    decision = appraisal.total_change
    if decision is None or why_not_comparable(current, appraisal.base):
        return None
    reassigning = cost_change(current[1].total_cost, appraisal.base[1].total_cost)
    unproven = any(plan.status == "time_limit" for _, plan in (current, appraisal.base, appraisal.after))
    return _in_words(appraisal.after[0], cost_change(-reassigning, decision), reassigning, decision, unproven)


def _in_words(
    network: Network, total: float, reassigning: float, decision: float, unproven: bool
) -> SplitChange:
    why = ", since today's assignments break a limit, pin or standard" * (reassigning > 0 and not unproven)
    text = (
        f"Reassigning, which could be done anyway, {cost_effect(network, reassigning)}{why}. "
        f"The decision itself {cost_effect(network, decision)}."
    )
    return SplitChange(total, reassigning, decision, f"{text} {BEST_FOUND}" if unproven else text)
