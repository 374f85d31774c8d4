"""Whether going from one plan to another pays, over the life of the buildings.

NPV = yearly saving × Σ_{t=1..years} (1 + r)^−t  +  Σ one-off amounts × (1 + r)^−(their year)
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..checks.faults import check_network
from ..costs.investment import OneOff, annuity, discount, one_offs
from ..costs.money_basis import SECTOR_RATES
from ..inputs.errors import InputError, Problem, raise_errors
from ..text.numbers import number
from ..text.wording import BEST_FOUND, counted, listed, lump_sum, money, place_title
from .comparable import Solved, cost_change, require_comparable
from .differences import LoadChange, facility_changes

_RATES = (*SECTOR_RATES, "repair_cost_per_distance")


class CashFlow(NamedTuple):
    """The money of one year, with gains positive. Year 0 is now.

    `cumulative` adds up the years so far as they stand, and `present_value` is this year's `net` discounted.
    """

    year: int
    saving: float
    one_off: float
    cumulative: float
    present_value: float

    @property
    def net(self) -> float:
        return self.saving + self.one_off


@dataclass(frozen=True)
class BusinessCase:
    """Gains are positive. `unit` is that of amounts other than the yearly saving: the cost unit less "per year".

    `payback_years` is the first year from which the cumulative cash flow stays at 0 or more, or None. `changes`
    are the facilities that open or close, and `notes` are cautions that belong beside the figures.
    """

    before: Solved
    after: Solved
    years: int
    discount_rate: float
    unit: str
    yearly_saving: float
    changes: tuple[LoadChange, ...]
    one_offs: tuple[OneOff, ...]
    cash_flows: tuple[CashFlow, ...]
    notes: tuple[str, ...]

    @property
    def npv(self) -> float:
        return self.npv_at(self.discount_rate)

    def npv_at(self, rate: float) -> float:
        """The net present value at another discount rate, in percent."""
        once = math.fsum(amount.present_value(rate) for amount in self.one_offs)
        return cost_change(-once, self.yearly_saving * annuity(rate, self.years))

    @property
    def payback_years(self) -> int | None:
        last_behind = max((flow.year for flow in self.cash_flows if flow.cumulative < 0), default=-1)
        return last_behind + 1 if last_behind < self.years else None

    @property
    def text(self) -> str:
        saving = self.yearly_saving
        running = f"{'fall' if saving > 0 else 'rise'} by {money(self.after[0], abs(saving))}"
        return f"Running costs {running if saving else 'stay the same'}. {self.outcome('the change')}"

    def outcome(self, subject: str) -> str:
        """The present value and the payback of a `subject` such as "the change", in sentences."""
        npv, payback = self.npv, self.payback_years
        worth = f"{'gains' if npv > 0 else 'loses'} {lump_sum(self.after[0], abs(npv))}"
        text = (
            f"Over {counted(self.years, 'year')} at {number(self.discount_rate)}%, {subject} "
            f"{worth + ' in present value' if npv else 'breaks even'}."
        )
        if payback is None:
            return f"{text} It does not pay back in that time."
        if payback:
            return f"{text} Before discounting, it pays back in year {payback}."
        return f"{text} It pays back at once." if npv else text


def business_case(
    before: Solved, after: Solved, *, years: int | None = None, discount_rate: float | None = None
) -> BusinessCase:
    """The case for going from the first plan to the second. The options default to the second's settings.

    Raises NotComparable if the plans differ in cost unit or in the demand served, and InputError with no years.
    """
    require_comparable(before, after)
    given = {"years": years, "discount_rate": discount_rate}
    network = after[0].with_settings(**{key: value for key, value in given.items() if value is not None})
    raise_errors(check_network(network))
    if network.settings.years is None:
        fault = "A business case needs the number of years that it covers."
        raise InputError([Problem("settings", "years", "value", fault, "Enter it, such as 20.")])
    years, rate = int(network.settings.years), network.settings.discount_rate or 0.0
    changes = tuple(change for change in facility_changes(before[1], after[1]) if change.event)
    amounts: list[OneOff] = []
    for change in changes:
        opens = change.event == "opens"
        amounts += one_offs(
            change.kind, (after if opens else before)[0].place(change.kind, change.id), opens, years
        )
    saving = cost_change(after[1].total_cost, before[1].total_cost)
    flows = tuple(_cash_flows(saving, amounts, years, rate))
    notes = tuple(_notes(before, (network, after[1]), changes))
    unit = network.settings.unit.once
    return BusinessCase(before, after, years, rate, unit, saving, changes, tuple(amounts), flows, notes)


def _cash_flows(saving: float, amounts: list[OneOff], years: int, rate: float) -> Iterator[CashFlow]:
    once_so_far = 0.0
    for year in range(years + 1):
        due = [amount for amount in amounts if math.ceil(amount.year) == year]
        saved, once = saving if year else 0.0, math.fsum(amount.amount for amount in due)
        once_so_far += once
        worth = saved * discount(rate, year) + math.fsum(amount.present_value(rate) for amount in due)
        yield CashFlow(year, saved, once, cost_change(-once_so_far, saving * year), worth)


def _notes(before: Solved, after: Solved, changes: tuple[LoadChange, ...]) -> Iterator[str]:
    old, new = before[0], after[0]
    for change in changes:
        network = new if change.event == "opens" else old
        facility, name = network.place(change.kind, change.id), place_title(network, change.kind, change.id)
        if change.event == "opens" and not facility.build_cost:
            yield f"{name} opens with no build cost."
        elif change.event == "closes" and facility.candidate:
            yield f"{name} counts as built already. To weigh building it, compare each plan with today."
    if enlarged := enlarged_for_free(before, after):
        yield f"The cost of the capacity added at {listed(enlarged)} is not counted."
    if any(getattr(old.settings, key) != getattr(new.settings, key) for key in _RATES):
        yield "The plans have different rates, so part of the difference comes from those."
    if new.settings.discount_rate is None:
        yield "No discount rate is given, so later money counts in full."
    if "time_limit" in (before[1].status, after[1].status):
        yield BEST_FOUND


def enlarged_for_free(before: Solved, after: Solved) -> list[str]:
    """The facilities that take more than they could before, and cost no more for it."""
    names = []
    for use in after[1].facilities:
        was = before[1].facility(use.kind, use.id)
        if was is None or was.capacity is None or use.load <= max(was.capacity, was.load) * (1 + 1e-9):
            continue
        if use.fixed_cost + use.expansion_cost <= before[0].place(use.kind, use.id).fixed_cost:
            names.append(place_title(after[0], use.kind, use.id))
    return names
