"""The cost per unit of equipment of repair trips, from the equipment table.

With d = distance × travel_factor and h = hours × travel_factor:

    trip[e] = d × per_distance + h × per_hour, or, when distance > far_beyond,
              far_fixed + d × far_per_distance + h × far_per_hour
    C       = Σ_e trip[e] × trips[e] × (count[e] − exempt[e])
              + site_trips × (d × site_trip_per_distance + h × site_trip_per_hour)
    U       = C / repair_cost_divisor / Σ_e weight[e] × count[e]

Tables whose equipment all weighs 0 are refused. So is a row with only a time, unless the rates need no distance.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..inputs.network import EquipmentType, Network


def repair_unit_costs(
    network: Network, sites: Sequence[str], distance: np.ndarray, time: np.ndarray
) -> np.ndarray:
    """U for matrices with a row per site. It is NaN where a distance or time that a rate needs is NaN."""
    settings = network.settings
    types = sorted(network.equipment_types, key=lambda kind: kind.type)
    fleets = _fleets(network, types, sites)
    if fleets is None:
        return distance * settings.repair_cost_per_distance
    weighted, travelling = fleets
    d, h = distance * settings.travel_factor, time * settings.travel_factor
    total = _charge(d, settings.site_trips * settings.site_trip_per_distance)
    total += _charge(h, settings.site_trips * settings.site_trip_per_hour)
    for column, kind in enumerate(types):
        trips = kind.trips * travelling[:, column, None]
        total += np.where(trips > 0, trips * _trip_cost(kind, distance, d, h), 0.0)
    total[np.isnan(distance) & np.isnan(time)] = np.nan
    return total / settings.repair_cost_divisor / weighted[:, None]


def _trip_cost(kind: EquipmentType, distance: np.ndarray, d: np.ndarray, h: np.ndarray) -> np.ndarray:
    near = _charge(d, kind.per_distance) + _charge(h, kind.per_hour)
    if kind.far_beyond is None:
        return near
    far = _charge(d, kind.per_distance if kind.far_per_distance is None else kind.far_per_distance)
    far += _charge(h, kind.per_hour if kind.far_per_hour is None else kind.far_per_hour)
    far += kind.far_fixed or 0.0
    return np.where(np.isnan(distance), np.nan, np.where(distance > kind.far_beyond, far, near))


def _charge(quantity: np.ndarray, rate: float) -> np.ndarray:
    return quantity * rate if rate else np.zeros(quantity.shape)


def _fleets(
    network: Network, types: Sequence[EquipmentType], sites: Sequence[str]
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each site's weighted equipment, and its count of each type that travels. None if nobody has any.

    A site with no weighted equipment takes the average garage's.
    """
    column_of = {kind.type: column for column, kind in enumerate(types)}
    owners = sorted([garage.id for garage in network.garages] + [site.id for site in network.other_sites])
    row_of = {id: row for row, id in enumerate(owners)}
    count, exempt = np.zeros((2, len(owners), len(types)))
    for item in network.equipment:
        if item.site in row_of and item.type in column_of:
            count[row_of[item.site], column_of[item.type]] += item.count
            exempt[row_of[item.site], column_of[item.type]] += item.exempt
    weighted = count @ np.array([kind.weight for kind in types], dtype=float)
    equipped = weighted > 0
    if not equipped.any():
        return None
    garages = equipped & np.array([network.find("garage", id) is not None for id in owners])
    typical = garages if garages.any() else equipped
    travelling = np.maximum(count - exempt, 0.0)
    weighted[~equipped], travelling[~equipped] = weighted[typical].mean(), travelling[typical].mean(axis=0)
    rows = [row_of[id] for id in sites]
    return weighted[rows], travelling[rows]
