"""Discounting, and the one-off amounts of opening and closing a facility. Rates are in percent a year."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from ..inputs.network import Facility, FacilityKind, Network, Role


class OneOff(NamedTuple):
    """An amount that changes hands once, `year` years from now. A gain is positive and a cost negative.

    `field` is the facility's field that it comes from.
    """

    kind: FacilityKind
    id: str
    field: Literal["build_cost", "sale_value", "renewal_cost"]
    year: float
    amount: float

    def present_value(self, rate: float) -> float:
        return self.amount * discount(rate, self.year)


def discount(rate: float, year: float) -> float:
    """What 1 in that year is worth today."""
    return (1 + rate / 100) ** -year


def annuity(rate: float, years: int) -> float:
    """What 1 at the end of each of so many years is worth today."""
    return math.fsum(discount(rate, year) for year in range(1, years + 1))


def one_offs(kind: FacilityKind, facility: Facility, opens: bool, years: int) -> list[OneOff]:
    """The amounts of opening a facility, or else of closing it. A renewal after `years` does not count."""
    renewal = facility.renewal_cost if facility.renewal_year <= years else 0.0
    amounts = (
        OneOff(kind, facility.id, "build_cost", 0.0, -facility.build_cost)
        if opens
        else OneOff(kind, facility.id, "sale_value", 0.0, facility.sale_value),
        OneOff(kind, facility.id, "renewal_cost", facility.renewal_year, -renewal if opens else renewal),
    )
    return [amount for amount in amounts if amount.amount]


def yearly_one_offs(
    network: Network, kind: FacilityKind, id: str, today: Network | None = None, role: Role = "garage"
) -> float:
    """How much more a facility costs a year open than closed, in one-off amounts spread over `years`.

    One that is open `today` forgoes its sale, and any other must be built. With no `today`, those that are open
    in the network and are not candidates count as open today. In the `role` of a yard it needs no renewal.
    It is 0 where `years` is empty.
    """
    settings, facility = network.settings, network.place(kind, id)
    present = facility if today is None else today.find(kind, id)
    if role == "yard":
        facility = replace(facility, renewal_cost=0.0)
    stands = present is not None and present.open and not present.candidate
    amounts = one_offs(kind, facility, not stands, int(settings.years)) if settings.years else []
    if not amounts:
        return 0.0
    rate = settings.discount_rate or 0.0
    return abs(math.fsum(a.present_value(rate) for a in amounts)) / annuity(rate, int(settings.years or 0))


def one_off_notes(network: Network) -> tuple[str, ...]:
    """A sentence on how a suggestion treats the one-off amounts, if there are any."""
    facilities, settings = (*network.garages, *network.repair_facilities), network.settings
    if not any(f.build_cost or f.sale_value or f.renewal_cost for f in facilities):
        return ()
    if not settings.years:
        return ("Build costs, sale values and renewals are left out, because the “Years” setting is empty.",)
    return (
        f"The choice counts build costs, sale values and renewals over {settings.years:g} years at "
        f"{settings.discount_rate or 0:g}%. The total cost is the yearly running cost, without them.",
    )
