"""Travel estimated from straight lines, for pairs that no table or road layer covers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..inputs.errors import InputError, Problem
from ..inputs.network import (
    ESTIMATED,
    METRES_PER_UNIT,
    SOURCE_KINDS,
    STAGES,
    TABLE_OF,
    TARGET_KIND,
    Kind,
    Network,
    Stage,
    Travel,
)

EQUATORIAL_RADIUS = 6378137.0
MEAN_RADIUS = 6371008.8
ECCENTRICITY_SQUARED = 0.00669437999014
DEFAULT_METRES_PER_HOUR = 50_000.0
MOST_SOURCES_FITTED = 300


def straight_metres(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> np.ndarray:
    """Distance on the WGS84 ellipsoid, within a millionth up to 200 km. The arguments broadcast.

    It is the exact chord between the points, bent to the Earth's mean radius.
    """
    chord = np.sqrt(sum((a - b) ** 2 for a, b in zip(geocentric(lon1, lat1), geocentric(lon2, lat2))))
    return 2 * MEAN_RADIUS * np.arcsin(np.minimum(chord / (2 * MEAN_RADIUS), 1.0))


def fit_detour_factor(network: Network) -> float | None:
    """The median ratio of known distances to straight lines, or None where there are none to compare."""
    ratios = []
    for stage in STAGES:
        travel = network.travel(stage)
        if travel is None or travel.distance is None:
            continue
        sources = known_points(network, SOURCE_KINDS[stage], travel.sources)
        targets = known_points(network, (TARGET_KIND[stage],), travel.targets)
        for row, distance in _measured_rows(travel, travel.distance, np.isfinite(sources).all(axis=1)):
            straight = _straight(network, sources[row], targets)
            usable = (straight > 0) & (distance > 0)
            ratios.append(distance[usable] / straight[usable])
    return _median(ratios)


def fit_speed(network: Network) -> float | None:
    """The median speed over pairs with a known distance and time, in distance units per hour, or None."""
    speeds = []
    for stage in STAGES:
        travel = network.travel(stage)
        if travel is None or travel.distance is None or travel.time is None:
            continue
        for row, time in _measured_rows(travel, travel.time, np.ones(len(travel.sources), dtype=bool)):
            usable = (time > 0) & (travel.distance[row] > 0)
            speeds.append(travel.distance[row][usable] / time[usable])
    return _median(speeds)


def detour_factor(network: Network) -> float:
    """The factor that estimates use: the setting, else the fitted one, else 1."""
    return network.settings.detour_factor or fit_detour_factor(network) or 1.0


def average_speed(network: Network) -> float:
    """The speed that estimates use: the setting, else the fitted one, else 50 km/h in the study's unit."""
    default = DEFAULT_METRES_PER_HOUR / METRES_PER_UNIT[network.settings.distance_unit]
    return network.settings.average_speed or fit_speed(network) or default


def estimate_pairs(
    network: Network, stage: Stage, pairs: Sequence[tuple[str, str]]
) -> tuple[np.ndarray, np.ndarray]:
    """The estimated distance, and time in hours, of each (source, target) pair."""
    sources, targets = _points(network, stage, [pair[0] for pair in pairs], [pair[1] for pair in pairs])
    distance = _straight(network, sources, targets) * detour_factor(network)
    return distance, distance / average_speed(network)


def estimate_distances(
    network: Network, stage: Stage, sources: Sequence[str], targets: Sequence[str]
) -> np.ndarray:
    """Estimated distances with a row per source and a column per target."""
    distance = np.empty((len(sources), len(targets)))
    if distance.size:
        starts, ends = _points(network, stage, sources, targets)
        factor = detour_factor(network)
        for first in range(0, len(sources), 256):
            distance[first : first + 256] = factor * _straight(
                network, starts[first : first + 256, None], ends
            )
    return distance


def geocentric(lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lon, lat = np.radians(lon), np.radians(lat)
    normal = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    across = normal * np.cos(lat)
    return across * np.cos(lon), across * np.sin(lon), normal * (1 - ECCENTRICITY_SQUARED) * np.sin(lat)


def _straight(network: Network, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    metres = straight_metres(starts[..., 0], starts[..., 1], ends[..., 0], ends[..., 1])
    return metres / METRES_PER_UNIT[network.settings.distance_unit]


def known_points(network: Network, kinds: Sequence[Kind], ids: Sequence[str]) -> np.ndarray:
    """Longitude and latitude of each id; NaN where unknown."""
    known = {place.id: (place.lon, place.lat) for kind in kinds for place in network.places(kind)}
    return np.array([known.get(id, (None, None)) for id in ids], dtype=float).reshape(-1, 2)


def _points(
    network: Network, stage: Stage, sources: Sequence[str], targets: Sequence[str]
) -> list[np.ndarray]:
    found, problems = [], []
    for kinds, ids in ((SOURCE_KINDS[stage], sources), ((TARGET_KIND[stage],), targets)):
        found.append(known_points(network, kinds, ids))
        for id in sorted({ids[row] for row in np.flatnonzero(~np.isfinite(found[-1]).all(axis=1))}):
            kind = next((kind for kind in kinds if network.find(kind, id)), kinds[0])
            fault = "It has no location, so its travel cannot be estimated."
            remedy = f"Give it a location, or give its travel in {stage}_travel."
            problems.append(Problem(TABLE_OF[kind], id, "lon", fault, remedy))
    if problems:
        raise InputError(problems)
    return found


def _measured_rows(
    travel: Travel, matrix: np.ndarray, wanted: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """A sample of rows that does not depend on their order, with estimated values blanked."""
    measured = matrix > 0
    if travel.origin is not None:
        measured &= travel.origin != ESTIMATED
    rows = sorted(np.flatnonzero(measured.any(axis=1) & wanted).tolist(), key=travel.sources.__getitem__)
    for row in rows[:: len(rows) // MOST_SOURCES_FITTED + 1]:
        yield row, np.where(measured[row], matrix[row], np.nan)


def _median(parts: list[np.ndarray]) -> float | None:
    values = np.concatenate([np.empty(0), *parts])
    return float(np.median(values)) if len(values) else None
