"""The rows and columns of a business case."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from ..appraisal.break_evens import BreakEven, break_evens
from ..appraisal.case import BusinessCase, CashFlow
from ..appraisal.lines import Amount, Line
from ..appraisal.verdict import Verdict
from ..inputs.network import Settings
from ..text.display import DisplayColumn, DisplayTable
from ..text.numbers import number
from .column import ResultColumn as _C
from .column import ResultTable, Use

_Row = TypeVar("_Row")


class _Item(NamedTuple):
    label: str
    when: str
    amount: float | None
    present_value: float | None
    basis: str = ""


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
        _C(
            "basis",
            "text",
            "Basis",
            "Whether its price was given, is assumed, or is missing. One that is missing counts as 0.",
            lambda row: row.basis,
            alarm=lambda row: row.basis == "missing",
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
    rows = [
        item
        for line in sorted(case.lines, key=lambda line: line.key == "room")
        for item in _items(case, line)
    ]
    rows.sort(key=lambda item: not item.when.startswith("each"))
    return _ITEMS.display([*rows, _Item("Net present value", "", None, case.npv)], _once(case), use)


def verdict_column(verdict: Callable[[_Row], Verdict]) -> _C[_Row]:
    meaning = "`pays`, `loses`, `even` or `depends`. Empty where there is no net present value."
    return _C(
        "verdict",
        "text",
        "Verdict",
        meaning,
        lambda row: verdict(row).word or None,
        words=lambda row: verdict(row).phrase,
    )


def with_verdicts(
    table: DisplayTable, verdicts: Sequence[Verdict | None], settings: Settings
) -> DisplayTable:
    """With the net present value and the verdict of each row."""
    npv = DisplayColumn.of("npv", "Net present value", "cost", settings, True, "A gain is positive")
    return (
        table.with_column(npv, (verdict and verdict.npv for verdict in verdicts))
        .with_column(
            DisplayColumn("verdict", "Verdict"), (verdict and verdict.phrase for verdict in verdicts)
        )
        .paid_once(settings, "npv")
    )


def cash_flow_table(case: BusinessCase, use: Use) -> DisplayTable:
    return _CASH_FLOWS.display(case.cash_flows, _once(case), use)


def flips_table(case: BusinessCase, use: Use) -> DisplayTable:
    return _FLIPS.display(break_evens(case), _once(case), use)


def _once(case: BusinessCase) -> Settings:
    return replace(case.after[0].settings, cost_unit=case.unit)


def _items(case: BusinessCase, line: Line) -> Iterator[_Item]:
    """A line that has no price is listed at the times when it would be paid. Reloading is, even unchanged."""
    is_missing = line.basis == "missing"
    for amount in line.prices[0].per_unit if is_missing else line.amounts:
        worth = amount.present_value(case.discount_rate, case.years)
        if worth or (line.key == "reloading" and amount.year < case.years):
            item = _Item(line.label, _when(amount, case.years), amount.value, worth, line.basis)
            yield item._replace(amount=None, present_value=None) if is_missing else item


def _when(amount: Amount, years: int) -> str:
    if amount.until is None:
        return f"year {number(amount.year)}" if amount.year else "now"
    first, last = int(amount.year) + 1, int(min(amount.until, years))
    return "each year" if (first, last) == (1, years) else f"each of years {first} to {last}"
