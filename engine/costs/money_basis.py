"""Whether a study's costs are money yet, or still equipment times distance."""

from __future__ import annotations

import re

import numpy as np

from ..inputs.network import FACILITY_KINDS, STAGES, Network, Settings

SECTOR_RATES = ("sector_cost_per_distance", "sector_cost_per_hour", "sector_trips")
_NAMES_A_DISTANCE = re.compile(r"(?<!per )(?<!/)\b(mi|miles?|km|kilomet(re|er)s?)\b", re.I)


def yearly_unit(currency: str) -> str:
    """The cost unit of a study whose costs are in a currency, which is an ISO 4217 code."""
    return f"{currency} per year"


def currency_of(cost_unit: str) -> str | None:
    """The currency of a cost unit of the form "CAD per year". Any other unit has none."""
    found = re.fullmatch(yearly_unit("([A-Z]{3})"), cost_unit.strip())
    return found[1] if found else None


def has_own_unit(settings: Settings) -> bool:
    """Whether the user has named a cost unit, such as "thousand USD per year", that is not a plain currency."""
    unit = settings.cost_unit.strip()
    return bool(unit) and not currency_of(unit) and not _NAMES_A_DISTANCE.search(unit)


def has_priced_links(network: Network) -> bool:
    """Whether any travel is priced by a table: costs in the travel tables, or the equipment's repair rates."""
    costs = [travel.cost for travel in map(network.travel, STAGES) if travel and travel.cost is not None]
    return bool(network.equipment and network.repair_facilities) or any(np.isfinite(c).any() for c in costs)


def is_money(network: Network) -> bool:
    """A unit that names a distance is no money, and nor is travel at the default of 1 per distance.

    A unit of the user's own is taken at its word, since 1 may then be a real rate.
    """
    settings = network.settings
    if _NAMES_A_DISTANCE.search(settings.cost_unit):
        return False
    rates = SECTOR_RATES if network.sectors else ("repair_cost_per_distance",)
    given = any(getattr(settings, key) != getattr(Settings(), key) for key in rates)
    return given or has_own_unit(settings) or has_priced_links(network)


def money_caution(network: Network) -> str:
    """Sentences that say that the costs are distances, or "" if they are money."""
    if is_money(network):
        return ""
    text = "These costs are distances, not money: each unit of equipment times its distance."
    if any(facility.fixed_cost for kind in FACILITY_KINDS for facility in network.places(kind)):
        text += " Facilities' fixed costs are added to those distances, so the total mixes the two."
    return f"{text} Rates can be entered under Costs."
