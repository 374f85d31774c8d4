"""How far each main assumption of a business case must move before its verdict flips.

One assumption moves at a time, and the plans are held as they are. The net present value is then linear in every
price.

The discount rate is searched from 0 to 100%.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..inputs.network import FacilityKind
from ..inputs.schema import MOST_YEARS, SETTINGS
from ..text.numbers import number, significant
from ..text.wording import counted, lump_sum, money
from .case import BusinessCase
from .comparable import cost_change
from .describing import room_noun
from .lines import Basis, Price, present_value_of

HIGHEST_RATE = 100.0
RATE_STEP = 0.25
HALVINGS = 50
_ROOM_PRICES = {"expand_cost": "Yearly cost of each added {}", "room_cost": "Cost of building each new {}"}


class BreakEven(NamedTuple):
    """An assumption, its `value`, and the value at which the net present value is 0.

    `key` is a setting, or a field of the `facility`. `flips_at` is None if no value of 0 or more flips the
    verdict, or for the discount rate, none up to 100%. For `years` it is the nearest whole number with another
    verdict. `unit` and the two texts are for people to read. A price whose `basis` is "missing" counts as 0.
    """

    key: str
    label: str
    value: float
    flips_at: float | None
    facility: tuple[FacilityKind, str] | None = None
    unit: str = ""
    value_text: str = ""
    flips_at_text: str = ""
    basis: Basis = "given"

    @property
    def change_percent(self) -> float | None:
        """How far it must move, as a percentage of its value; None if it never flips or its value is 0."""
        return 100 * (self.flips_at / self.value - 1) if self.flips_at is not None and self.value else None

    @property
    def text(self) -> str:
        if self.flips_at is None:
            values = f"up to {number(HIGHEST_RATE)}%" if self.key == "discount_rate" else "of it"
            return f"{self.label}: no value {values} changes the verdict."
        way = "at" if self.key == "years" else "above" if self.flips_at > self.value else "below"
        now = {
            "given": "It is {}.",
            "assumed": "It is assumed to be {}.",
            "missing": "It has not been entered.",
        }
        return f"{self.label}: the verdict flips {way} {self.flips_at_text}. {now[self.basis].format(self.value_text)}"


def break_evens(case: BusinessCase) -> tuple[BreakEven, ...]:
    """One for every price that a line rests on, then the discount rate and the years."""
    rate, years = _flipping_rate(case), _flipping_years(case)

    def percent(value: float | None) -> str:
        return "" if value is None else f"{number(round(value, 2))}%"

    return (
        *(break_even_of(case, price) for price in distinct_prices(case)),
        BreakEven(
            "discount_rate",
            SETTINGS["discount_rate"].label,
            case.discount_rate,
            rate,
            None,
            "%",
            percent(case.discount_rate),
            percent(rate),
        ),
        BreakEven(
            "years",
            SETTINGS["years"].label,
            case.years,
            years,
            None,
            "years",
            counted(case.years, "year"),
            counted(years, "year") if years else "",
        ),
    )


def distinct_prices(case: BusinessCase) -> list[Price]:
    """Each price once, with what it does to all lines. Room at one price counts as one, wherever it is."""
    found: dict[object, Price] = {}
    for price in (price for line in case.lines for price in line.prices):
        if price.key == "renewal_cost" and not slope_of(case, price):
            continue
        key: object = price.key, price.facility
        if price.key in _ROOM_PRICES and price.facility:
            key = price.key, price.facility[0], price.value, price.basis
            if key in found or price.basis == "missing":
                price = price._replace(label=_ROOM_PRICES[price.key].format(room_noun(price.facility[0])))
        first = found.get(key)
        found[key] = (
            first._replace(label=price.label, per_unit=first.per_unit + price.per_unit) if first else price
        )
    return list(found.values())


def slope_of(case: BusinessCase, price: Price) -> float:
    """How much the net present value rises for each unit that the price does."""
    return present_value_of(price.per_unit, case.discount_rate, case.years)


def break_even_of(case: BusinessCase, price: Price) -> BreakEven:
    network, slope = case.after[0], slope_of(case, price)
    root = cost_change(case.npv / slope, price.value) if slope else 0.0

    def spell(value: float) -> str:
        if price.form == "count":
            return significant(value, 4 if value >= 1000 else 3)
        return (money if price.form == "yearly" else lump_sum)(network, value)

    return BreakEven(
        price.key,
        price.label,
        price.value,
        root if root > 0 else None,
        price.facility,
        {"count": "", "yearly": network.settings.cost_unit, "once": case.unit}[price.form],
        "no price" if price.basis == "missing" else spell(price.value),
        spell(root) if root > 0 else "",
        price.basis,
    )


def _flipping_years(case: BusinessCase) -> int | None:
    nearest = sorted(range(1, MOST_YEARS + 1), key=lambda years: abs(years - case.years))
    return next((years for years in nearest if case.npv_at(case.discount_rate, years) * case.npv < 0), None)


def _flipping_rate(case: BusinessCase) -> float | None:
    """The internal rate of return. A renewal can give several, and this is the nearest to the case's rate."""
    rates = np.arange(0.0, HIGHEST_RATE + RATE_STEP, RATE_STEP).tolist()
    signs = [(rate, npv > 0) for rate in rates if (npv := case.npv_at(rate))]
    roots = []
    for (low, pays), (high, pays_higher) in zip(signs, signs[1:]):
        if pays != pays_higher:
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                low, high = (middle, high) if (case.npv_at(middle) > 0) == pays else (low, middle)
            roots.append(low)
    return min(roots, key=lambda root: abs(root - case.discount_rate), default=None)
