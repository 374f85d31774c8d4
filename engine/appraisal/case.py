"""The lines of a change, added up over the life of the buildings.

NPV = Σ over every amount of every line, up to `years`, of the amount × (1 + r)^−(its year)
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..checks.faults import check_network
from ..costs.investment import OneOff, discount
from ..costs.money_basis import SECTOR_RATES
from ..inputs.errors import InputError, PlannerError, Problem, raise_errors
from ..inputs.network import Network, Settings
from ..text.numbers import number
from ..text.wording import BEST_FOUND, counted, listed, lump_sum, money, place_title
from .comparable import Solved, cost_change, require_comparable
from .differences import LoadChange, facility_changes
from .lines import Line, Period, draw_up_lines, present_value_of
from .sides import changed_facilities
from .unlikely import rests_on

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
    are the facilities that open or close, and `notes` are cautions that belong beside the figures. The plans and
    the yearly saving are those once every change has been made.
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
    lines: tuple[Line, ...] = ()

    @property
    def npv(self) -> float:
        return self.npv_at(self.discount_rate)

    def npv_at(self, rate: float, years: int | None = None) -> float:
        """The net present value at another discount rate, in percent, or over other years."""
        amounts = (amount for line in self.lines for amount in line.amounts)
        return present_value_of(amounts, rate, years or self.years)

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
        return f"{self.describe_value(subject)} {self.describe_payback()}".strip()

    def describe_value(self, subject: str, years: int | None = None) -> str:
        npv = self.npv_at(self.discount_rate, years)
        worth = f"{'gains' if npv > 0 else 'loses'} {lump_sum(self.after[0], abs(npv))} in present value"
        span = f"{counted(years or self.years, 'year')} at {number(self.discount_rate)}%"
        return f"Over {span}, {subject} {worth if npv else 'breaks even'}."

    def describe_payback(self) -> str:
        payback, ahead = self.payback_years, [flow.year for flow in self.cash_flows if flow.cumulative > 0]
        if payback is None and ahead:
            behind = next(flow.year for flow in self.cash_flows[ahead[-1] :] if flow.cumulative < 0)
            return f"Before discounting, it is ahead at first and falls behind from year {behind}."
        if payback is None:
            return "It does not pay back in that time."
        if payback:
            return f"Before discounting, it pays back in year {payback}."
        start = next((flow.year for flow in self.cash_flows if flow.net), 0)
        if start > 1:
            return f"It is ahead from its start, in year {start}."
        return "It pays back at once." if self.npv else ""


def business_case(
    before: Solved,
    after: Solved,
    *,
    years: int | None = None,
    discount_rate: float | None = None,
    earlier: Sequence[Period] = (),
    start: Network | None = None,
) -> BusinessCase:
    """The case for going from the first plan to the second. The options default to the second's settings.

    Changes in later years need the plans of the `earlier` periods too, and the facilities at the `start`.
    Raises NotComparable if the plans differ in cost unit or in the demand served, and InputError with no years.
    """
    require_comparable(before, after)
    given = {"years": years, "discount_rate": discount_rate}
    network = after[0].with_settings(**{key: value for key, value in given.items() if value is not None})
    raise_errors(check_network(network))
    if network.settings.years is None:
        fault = "A business case needs the number of years that it covers."
        raise InputError([Problem("settings", "years", "value", fault, "Enter it, such as 20.")])
    start = start or before[0]
    last = max((c.year for side in (before, after) for c in changed_facilities(start, side[0])), default=0)
    if last and not earlier:
        raise PlannerError("Two plans cannot value a change in a later year. Use appraise for that.")
    periods = [*earlier, Period(last, before, after)]
    case = add_up(periods[-1], draw_up_lines(periods, start), network.settings)
    # It has no verdict to carry these. Only the second side's rate and years are used.
    first = before[0].with_settings(years=None, discount_rate=None)
    return replace(
        case, notes=(*(note.text for note in rests_on((first, network), case.lines, True)), *case.notes)
    )


def add_up(last: Period, lines: tuple[Line, ...], settings: Settings) -> BusinessCase:
    """The case for some lines, over the `years` of the settings."""
    years, rate = int(settings.years or 0), settings.discount_rate or 0.0
    changes = tuple(change for change in facility_changes(last.before[1], last.after[1]) if change.event)
    once = tuple(
        OneOff(*line.facility, line.prices[0].key, amount.year, amount.value)
        for line in lines
        for amount in line.amounts
        if line.facility and amount.until is None and amount.value and amount.year <= years
    )
    flows = tuple(_cash_flows(lines, once, years, rate))
    notes = tuple(_notes(last, lines, settings))
    return BusinessCase(
        last.before,
        last.after,
        years,
        rate,
        settings.unit.once,
        yearly_saving(lines),
        changes,
        once,
        flows,
        notes,
        lines,
    )


def yearly_saving(lines: Sequence[Line]) -> float:
    gains = [line.yearly for line in lines]
    return cost_change(
        -math.fsum(gain for gain in gains if gain < 0), math.fsum(gain for gain in gains if gain > 0)
    )


def _cash_flows(lines: Sequence[Line], once: Sequence[OneOff], years: int, rate: float) -> Iterator[CashFlow]:
    yearly = [amount for line in lines for amount in line.amounts if amount.until is not None]
    gained = paid = 0.0
    for year, saved in enumerate(Line("", "", tuple(yearly)).cash_flow(years)):
        due = [amount for amount in once if math.ceil(amount.year) == year]
        for value in (saved, *(amount.amount for amount in due)):
            gained, paid = gained + max(value, 0.0), paid + max(-value, 0.0)
        worth = saved * discount(rate, year) + math.fsum(amount.present_value(rate) for amount in due)
        yield CashFlow(
            year, saved, math.fsum(amount.amount for amount in due), cost_change(paid, gained), worth
        )


def _notes(last: Period, lines: Sequence[Line], settings: Settings) -> Iterator[str]:
    old, new = last.before[0], last.after[0]
    for change in changed_facilities(old, new):
        name = place_title(new if change.after else old, change.kind, change.id)
        if change.event in ("opens", "added") and change.after and not change.after.build_cost:
            yield f"{name} opens with no build cost."
        elif change.event in ("closes", "removed") and change.before and change.before.candidate:
            yield f"{name} counts as built already. To weigh building it, compare each plan with today."
    free = [
        line.facility for line in lines if line.key == "room" and line.basis == "missing" and line.facility
    ]
    if names := [place_title(new if new.find(*key) else old, *key) for key in free]:
        yield f"The cost of the capacity added at {listed(names)} is not counted."
    if any(getattr(old.settings, key) != getattr(new.settings, key) for key in _RATES):
        yield "The plans have different rates, so part of the difference comes from those."
    if settings.discount_rate is None:
        yield "No discount rate is given, so later money counts in full."
    if "time_limit" in (last.before[1].status, last.after[1].status):
        yield BEST_FOUND
