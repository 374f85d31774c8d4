"""Whether the costs of two plans may be set side by side."""

from __future__ import annotations

import math
from collections import defaultdict

from ..inputs.errors import PlannerError
from ..inputs.network import Kind, Network
from ..plans.plan import TOLERANCE, Plan
from ..text.numbers import number
from ..text.wording import counted

MOST_DIFFERING = 3
# A plan together with the network that it was solved for.
Solved = tuple[Network, Plan]


class NotComparable(PlannerError):
    """Two plans differ in cost unit, or in the demand that they serve."""


def cost_change(before: float, after: float) -> float:
    """The difference, which is 0 where the two differ only by rounding."""
    return 0.0 if math.isclose(before, after, rel_tol=1e-10, abs_tol=1e-12) else after - before


def serves_less(plan: Plan, than: Plan) -> bool:
    """Whether a plan leaves more unserved than another, or has less demand to serve."""
    ours, theirs = (math.fsum(_served(each).values()) for each in (plan, than))
    return _exceeds(plan.unserved, than.unserved) or _exceeds(theirs, ours)


def cost_difference(before: Plan, after: Plan) -> float | None:
    """The second plan's total cost less the first's, or None if it serves less, so that no saving can show."""
    return None if serves_less(after, before) else cost_change(before.total_cost, after.total_cost)


def why_not_comparable(before: Solved, after: Solved) -> str | None:
    """The reason, as sentences, why the difference in cost of two plans is no saving; None if it is one."""
    units = [network.settings.unit for network, _ in (before, after)]
    if not units[0].is_same(units[1]):
        first, second = (f"“{text}”" if (text := unit.text.strip()) else "none" for unit in units)
        return (
            f"The plans have different cost units: {first} and {second}. Give both the same unit and rates."
        )
    old, new = _served(before[1]), _served(after[1])
    differing = [key for key in old | new if _exceeds(old[key], new[key]) or _exceeds(new[key], old[key])]
    if not differing:
        return None
    totals = [math.fsum(served.values()) for served in (old, new)]
    details = [
        f"{(after if after[0].find(*key) else before)[0].name_of(*key)} gets {number(old[key])} in the first and "
        f"{number(new[key])} in the second"
        for key in differing[:MOST_DIFFERING]
    ]
    details += (
        [f"{counted(rest, 'other differs', 'others differ')} too"]
        if (rest := len(differing) - len(details))
        else []
    )
    if _exceeds(max(totals), min(totals)):
        details.append(f"in all the first serves {number(totals[0])} and the second {number(totals[1])}")
    detail = "; ".join(details)
    if after[1].shortfalls:
        remedy = "Add the room that is needed to serve it all."
    elif before[1].shortfalls:
        remedy = "It is the first that falls short: measure from a scenario that has the room which it needs."
    else:
        remedy = "Give both the same demands."
    return f"The plans serve different demand: {detail}. {remedy}"


def require_comparable(before: Solved, after: Solved) -> None:
    if reason := why_not_comparable(before, after):
        raise NotComparable(reason)


def _served(plan: Plan) -> dict[tuple[Kind, str], float]:
    """The demand that each sector and other site has met."""
    served: dict[tuple[Kind, str], float] = defaultdict(float)
    for flow in plan.sector_flows:
        served["sector", flow.source] += flow.amount
    for flow in plan.repair_flows:
        if plan.facility("garage", flow.source) is None:
            served["site", flow.source] += flow.amount
    return served


def _exceeds(first: float, second: float) -> bool:
    return first - second > TOLERANCE + 1e-9 * first
