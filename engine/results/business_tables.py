"""The rows and columns of a business case."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..analysis.break_even import BreakEven, break_evens
from ..analysis.business_case import BusinessCase, CashFlow
from ..analysis.comparable import cost_change
from ..costs.investment import OneOff, annuity
from ..inputs.network import Settings
from ..text.display import DisplayTable
from ..text.numbers import number
from ..text.wording import place_title
from .column import ResultColumn as _C
from .column import ResultTable, Use


class _Item(NamedTuple):
    label: str
    when: str
    amount: float | None
    present_value: float


_ITEMS = ResultTable[_Item](
    "business_case",
    "Costs and gains",
    "cost or gain",
    None,
    [
        _C("item", "text", "Item", "What is paid or gained.", lambda row: row.label),
        _C("when", "text", "When", "In years from now.", lambda row: row.when),
        _C("amount", "cost", "Amount", "A gain is positive.", lambda row: row.amount, signed=True),
        _C(
            "present_value",
            "cost",
            "Present value",
            "What all its years are worth today, at the discount rate.",
            lambda row: row.present_value,
            signed=True,
        ),
    ],
)
_CASH_FLOWS = ResultTable[CashFlow](
    "cash_flows",
    "Cash flow",
    "year",
    None,
    [
        _C("year", "count", "Year", "Year 0 is now.", lambda row: row.year),
        _C("saving", "cost", "Running costs saved", "In that year.", lambda row: row.saving, signed=True),
        _C("one_off", "cost", "One-off amounts", "In that year.", lambda row: row.one_off, signed=True),
        _C("cumulative", "cost", "Running total", "Not discounted.", lambda row: row.cumulative, signed=True),
        _C(
            "present_value",
            "cost",
            "Present value",
            "Of that year.",
            lambda row: row.present_value,
            signed=True,
        ),
    ],
)
_FLIPS = ResultTable[BreakEven](
    "break_evens",
    "What would change the verdict",
    "assumption",
    None,
    [
        _C("assumption", "text", "Assumption", "It moves alone.", lambda row: row.label),
        _C("value", "number", "Now", "As entered.", lambda row: row.value, words=lambda row: row.value_text),
        _C(
            "flips_at",
            "number",
            "Verdict flips at",
            "Where the net present value is 0, with both plans held as they are.",
            lambda row: row.flips_at,
            words=lambda row: row.flips_at_text or ("not by 100%" if row.key == "discount_rate" else "never"),
        ),
        _C("change", "percent", "Change", "From its value now.", lambda row: row.change_percent, signed=True),
        _C("unit", "text", "Unit", "Of the two values.", lambda row: row.unit, Use.SHEET),
    ],
)


def items_table(case: BusinessCase, use: Use) -> DisplayTable:
    """Each cost and gain. The last row is their sum, the net present value."""
    before, after, factor = case.before[1], case.after[1], annuity(case.discount_rate, case.years)
    yearly = {
        "Travel": cost_change(after.travel_cost, before.travel_cost),
        "Facilities' yearly costs": cost_change(after.site_cost, before.site_cost),
    }
    rows = [_Item(label, "each year", gain, gain * factor) for label, gain in yearly.items() if gain]
    rows += [_one_off_item(case, amount) for amount in case.one_offs]
    return _ITEMS.display([*rows, _Item("Net present value", "", None, case.npv)], _once(case), use)


def cash_flow_table(case: BusinessCase, use: Use) -> DisplayTable:
    return _CASH_FLOWS.display(case.cash_flows, _once(case), use)


def flips_table(case: BusinessCase, use: Use) -> DisplayTable:
    return _FLIPS.display(break_evens(case), _once(case), use)


def _once(case: BusinessCase) -> Settings:
    return replace(case.after[0].settings, cost_unit=case.unit)


def _one_off_item(case: BusinessCase, one_off: OneOff) -> _Item:
    name = place_title((case.before if one_off.amount > 0 else case.after)[0], one_off.kind, one_off.id)
    label = {
        "build_cost": f"Building {name}",
        "sale_value": f"Sale of {name}",
        "renewal_cost": f"Renewal of {name}{' avoided' if one_off.amount > 0 else ''}",
    }[one_off.field]
    when = f"year {number(one_off.year)}" if one_off.year else "now"
    return _Item(label, when, one_off.amount, one_off.present_value(case.discount_rate))
