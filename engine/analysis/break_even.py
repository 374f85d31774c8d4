"""How far each main assumption of a business case must move before its verdict flips.

One assumption moves at a time, and both plans are held as they are. The net present value is then linear in all
but the discount rate.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..costs.investment import annuity, discount
from ..costs.link_costs import sector_cost_parts
from ..inputs.network import TABLE_OF, FacilityKind
from ..inputs.schema import SETTINGS, TABLES
from ..text.numbers import number, significant
from ..text.wording import lump_sum, money, place_title
from .business_case import BusinessCase
from .comparable import Solved, cost_change

HIGHEST_RATE = 100.0
RATE_STEP = 0.25
HALVINGS = 50


class BreakEven(NamedTuple):
    """An assumption, its `value`, and the value at which the net present value is 0.

    `key` is a setting, or a field of the `facility`. `flips_at` is None if no value of 0 or more flips the
    verdict, or for the discount rate, none up to 100%. The last three fields are for people to read.
    """

    key: str
    label: str
    value: float
    flips_at: float | None
    facility: tuple[FacilityKind, str] | None = None
    unit: str = ""
    value_text: str = ""
    flips_at_text: str = ""

    @property
    def change_percent(self) -> float | None:
        """How far it must move, as a percentage of its value; None if it never flips or its value is 0."""
        return 100 * (self.flips_at / self.value - 1) if self.flips_at is not None and self.value else None

    @property
    def text(self) -> str:
        if self.flips_at is None:
            values = f"up to {number(HIGHEST_RATE)}%" if self.key == "discount_rate" else "of it"
            return f"{self.label}: no value {values} changes the verdict."
        way = "above" if self.flips_at > self.value else "below"
        return f"{self.label}: the verdict flips {way} {self.flips_at_text}. It is {self.value_text}."


def break_evens(case: BusinessCase) -> tuple[BreakEven, ...]:
    """Storms (or trips), the sector rates in use, each opened or closed facility's costs, and the discount rate."""
    rate = BreakEven(
        "discount_rate", SETTINGS["discount_rate"].label, case.discount_rate, _flipping_rate(case)
    )
    return tuple(_in_words(case, even) for even in (*_travel(case), *_facilities(case), rate))


def _in_words(case: BusinessCase, even: BreakEven) -> BreakEven:
    network = case.after[0]
    is_yearly, is_rate = even.key == "fixed_cost", even.key == "discount_rate"
    is_count = even.key in ("storms_per_year", "sector_trips")
    unit = "%" if is_rate else "" if is_count else network.settings.cost_unit if is_yearly else case.unit

    def spell(value: float) -> str:
        if not (is_rate or is_count):
            return (money if is_yearly else lump_sum)(network, value)
        return f"{number(round(value, 2))}%" if is_rate else significant(value, 4 if value >= 1000 else 3)

    flips = "" if even.flips_at is None else spell(even.flips_at)
    return even._replace(unit=unit, value_text=spell(even.value), flips_at_text=flips)


def _travel(case: BusinessCase) -> Iterator[BreakEven]:
    """Where the plans differ in a setting, its value is the second's, and the first's moves in proportion."""
    settings, factor = case.after[0].settings, annuity(case.discount_rate, case.years)
    by_distance, by_time = map(cost_change, _sector_costs(case.after), _sector_costs(case.before))
    savings = {
        "storms_per_year" if settings.storms_per_year else "sector_trips": by_distance + by_time,
        "sector_cost_per_distance": by_distance,
        "sector_cost_per_hour": by_time,
    }
    labels = {
        "sector_cost_per_distance": f"Cost per {settings.distance_unit}",
        "sector_cost_per_hour": "Cost per hour",
    }
    for key, saving in savings.items():
        # With one trip a year, the trips are only the rate again.
        if (value := getattr(settings, key)) and (key, value) != ("sector_trips", 1):
            yield BreakEven(
                key, labels.get(key, SETTINGS[key].label), value, _root(case, value, factor * saving / value)
            )


def _sector_costs(solved: Solved) -> list[float]:
    """What the plan pays for distance, and for time, between garages and sectors."""
    network, plan = solved
    parts = sector_cost_parts(network, [(flow.source, flow.target) for flow in plan.sector_flows])
    return [float(part @ np.array([flow.amount for flow in plan.sector_flows])) for part in parts]


def _facilities(case: BusinessCase) -> Iterator[BreakEven]:
    factor = annuity(case.discount_rate, case.years)
    for kind, id, event in ((change.kind, change.id, change.event) for change in case.changes):
        network = (case.after if event == "opens" else case.before)[0]
        slopes = {"fixed_cost": -factor, "build_cost": -1.0}
        if event == "closes":
            slopes = {"fixed_cost": factor, "sale_value": 1.0}
        facility = network.place(kind, id)
        if facility.renewal_cost and facility.renewal_year <= case.years:
            worth = discount(case.discount_rate, facility.renewal_year)
            slopes["renewal_cost"] = worth if event == "closes" else -worth
        for column in TABLES[TABLE_OF[kind]].columns:
            if column.name in slopes:
                value = getattr(facility, column.name)
                title = "Yearly cost" if column.name == "fixed_cost" else column.label
                label = f"{title} of {place_title(network, kind, id)}"
                yield BreakEven(
                    column.name, label, value, _root(case, value, slopes[column.name]), (kind, id)
                )


def _root(case: BusinessCase, value: float, slope: float) -> float | None:
    """Where the net present value is 0, if it rises by `slope` for each unit that the value does."""
    if not slope:
        return None
    root = cost_change(case.npv / slope, value)
    return root if root > 0 else None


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
