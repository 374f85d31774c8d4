"""Suggestions where room is built in whole units.

The search prices `room_cost` as if room were divisible, which bounds the true cost from below. Where its plan has a
part of a unit, the most wasteful facilities' prices are scaled to what whole units cost, and the search is run again
(dynamic slope scaling). The plan that is truly cheapest is kept.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ...costs.investment import annuity, stands_today, whole_units, yearly_one_offs, yearly_room_cost
from ...inputs.network import Network
from ...plans.clock import Clock
from ...plans.plan import FacilityUse, Plan
from ...text.wording import lump_sum

MOST_ROUNDS = 5


def with_whole_room(
    network: Network,
    today: Network | None,
    first: Plan,
    search: Callable[[Network, float | None], Plan],
    clock: Clock,
) -> Plan:
    """`first` is the plan with divisible room. `search` makes another, for a network and a time limit."""

    def price(use: FacilityUse) -> float:
        stands = stands_today(network, use.kind, use.id, today)
        return yearly_room_cost(network, network.place(use.kind, use.id)) if stands and use.expansion else 0.0

    def rounding_up(plan: Plan) -> float:
        return sum(
            price(use) * max(0.0, whole_units(use.expansion) - use.expansion) for use in plan.facilities
        )

    def rank(plan: Plan) -> tuple[float, float, float]:
        once = sum(
            yearly_one_offs(network, use.kind, use.id, today, use.role)
            + price(use) * whole_units(use.expansion)
            for use in plan.facilities
            if use.open
        )
        late = plan.late if network.settings.keep_standards else 0.0
        return round(plan.unserved, 6), round(late, 6), plan.total_cost + once

    if not rounding_up(first) > 1e-6:
        return first
    best, last, scaled = first, first, network
    for _ in range(MOST_ROUNDS):
        if not (clock.has_time and rounding_up(last) > 1e-6):
            break
        factors = {use: whole_units(use.expansion) / use.expansion for use in filter(price, last.facilities)}
        # Only the most wasteful, so that their room can move to the others.
        for use in (use for use, factor in factors.items() if 2 * factor >= 1 + max(factors.values())):
            cost = (network.place(use.kind, use.id).room_cost or 0.0) * factors[use]
            scaled = scaled.with_place(use.kind, use.id, room_cost=cost)
        previous, last = last, search(scaled, clock.share(0.5))
        best = min(best, last, key=rank)
        if last.facilities == previous.facilities:
            break
    settings = network.settings
    most = (rank(best)[2] - rank(first)[2] + rounding_up(first)) * annuity(
        settings.discount_rate or 0.0, int(settings.years or 0)
    )
    note = f"Bays are built whole, so another choice may gain up to {lump_sum(network, most)} more than this."
    notes = (*best.notes, note) if most > 1e-6 else best.notes
    return replace(best, status=first.status, gap=first.gap, stopped=first.stopped, notes=notes)
