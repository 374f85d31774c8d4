"""Whether a study's costs are money yet, or still equipment times distance.

A rate per distance of 1 counts as assumed, unless the study names a cost unit of its own or, for sectors, has
storms.
"""

from __future__ import annotations

import numpy as np

from ..inputs.network import FACILITY_KINDS, STAGES, Network, Settings

SECTOR_RATES = ("sector_cost_per_distance", "sector_cost_per_hour", "sector_trips")


def has_priced_links(network: Network) -> bool:
    """Whether any travel is priced by a table: costs in the travel tables, or the equipment's repair rates."""
    costs = [travel.cost for travel in map(network.travel, STAGES) if travel and travel.cost is not None]
    return bool(network.equipment and network.repair_facilities) or any(np.isfinite(c).any() for c in costs)


def is_money(network: Network) -> bool:
    """A unit that names a distance is no money, and nor is travel at the default of 1 per distance.

    A unit of the user's own is taken at its word, since 1 may then be a real rate.
    """
    settings = network.settings
    if settings.unit.is_distance:
        return False
    rates = SECTOR_RATES if network.sectors else ("repair_cost_per_distance",)
    given = any(getattr(settings, key) != getattr(Settings(), key) for key in rates)
    return given or settings.unit.is_own or has_priced_links(network)


def money_caution(network: Network) -> str:
    """Sentences that say that the costs are distances, or "" if they are money."""
    if is_money(network):
        return ""
    text = "These costs are distances, not money: each unit of equipment times its distance."
    if any(facility.fixed_cost for kind in FACILITY_KINDS for facility in network.places(kind)):
        text += " Facilities' fixed costs are added to those distances, so the total mixes the two."
    return f"{text} Rates can be entered under Costs."


def has_default_rate(network: Network, key: str) -> bool:
    """Whether a rate per distance is the 1 that the plugin supplies, in a study where that is no real rate."""
    settings = network.settings
    if key not in ("sector_cost_per_distance", "repair_cost_per_distance") or settings.unit.is_own:
        return False
    was_asked = key == "sector_cost_per_distance" and settings.storms_per_year is not None
    return getattr(settings, key) == getattr(Settings(), key) and not was_asked
