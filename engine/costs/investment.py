"""Discounting, and the one-off amounts of opening and closing a facility. Rates are in percent a year."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..inputs.network import Facility, FacilityKind, Network, Role
from ..text.numbers import in_full


class OneOff(NamedTuple):
    """An amount that changes hands once, `year` years from now. A gain is positive and a cost negative.

    `field` is the facility's field that it comes from.
    """

    kind: FacilityKind
    id: str
    field: str
    year: float
    amount: float

    def present_value(self, rate: float) -> float:
        return self.amount * discount(rate, self.year)


def discount(rate: float, year: float) -> float:
    """What 1 in that year is worth today."""
    return (1 + rate / 100) ** -year


@lru_cache(maxsize=4096)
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


def stands_today(network: Network, kind: FacilityKind, id: str, today: Network | None = None) -> bool:
    """With no `today`, those that are open in the network and are not candidates count as open today."""
    present = (today or network).find(kind, id)
    return present is not None and present.open and not present.candidate


def expansion_price(
    network: Network, kind: FacilityKind, id: str, today: Network | None = None
) -> float | None:
    """What a suggestion pays a year for each unit that it adds to a facility, or None if it may add none.

    A new building has no `room_cost`, since its build cost covers its size.
    """
    facility = network.place(kind, id)
    if facility.room_cost is None or not stands_today(network, kind, id, today):
        return facility.expand_cost
    return (facility.expand_cost or 0.0) + yearly_room_cost(network, facility)


def yearly_one_offs(
    network: Network, kind: FacilityKind, id: str, today: Network | None = None, role: Role = "garage"
) -> float:
    """How much more a facility costs a year open than closed, in one-off amounts spread over `years`.

    One that `stands_today` forgoes its sale, and any other must be built. In the `role` of a yard it needs no
    renewal. It is 0 where `years` is empty.
    """
    settings, facility = network.settings, network.place(kind, id)
    if role == "yard":
        facility = replace(facility, renewal_cost=0.0)
    stands = stands_today(network, kind, id, today)
    amounts = one_offs(kind, facility, not stands, int(settings.years)) if settings.years else []
    if not amounts:
        return 0.0
    rate = settings.discount_rate or 0.0
    return abs(math.fsum(a.present_value(rate) for a in amounts)) / annuity(rate, int(settings.years or 0))


def one_off_notes(network: Network) -> tuple[str, ...]:
    """A sentence on how a suggestion treats the one-off amounts, if there are any."""
    facilities, settings = (*network.garages, *network.repair_facilities), network.settings
    if not any(f.build_cost or f.sale_value or f.renewal_cost or f.room_cost for f in facilities):
        return ()
    has_room = any(f.room_cost for f in facilities)
    amounts = f"build costs, sale values{', room costs' * has_room} and renewals"
    if not settings.years:
        return (f"{amounts.capitalize()} are left out, because the “Years” setting is empty.",)
    return (
        f"The choice counts {amounts} over {in_full(settings.years, 6)} years at "
        f"{in_full(settings.discount_rate or 0, 6)}%. The total cost is the yearly running cost, without them.",
    )


def whole_units(room: float) -> int:
    """Room is built in whole units. A speck over one, which is a solver's rounding, is not another."""
    return max(0, math.ceil(room - 1e-6))


def yearly_room_cost(network: Network, facility: Facility) -> float:
    """A facility's `room_cost` spread over `years`. It is 0 where that is empty, like any one-off amount."""
    settings = network.settings
    if not (facility.room_cost and settings.years):
        return 0.0
    return facility.room_cost / annuity(settings.discount_rate or 0.0, int(settings.years))
