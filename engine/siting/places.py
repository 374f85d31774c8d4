"""Places as longitudes and latitudes: a grid of them, fewer of them, and how far apart they are."""

from __future__ import annotations

import math

import numpy as np

from ..geography.straight_line import known_points, straight_metres
from ..inputs.network import METRES_PER_UNIT, Network
from ..text.numbers import coordinate_pair, fixed

# For each place the search holds several values for every sector, and it routes from each over the whole road graph.
MOST_PLACES, MOST_PLACE_PAIRS, FEWEST_PLACES = 12_000, 2_000_000, 50
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def most_places(network: Network) -> int:
    sources = len(network.sectors) + len(network.repair_facilities)
    return max(FEWEST_PLACES, min(MOST_PLACES, MOST_PLACE_PAIRS // max(1, sources)))


def metres_from(points: np.ndarray, point: np.ndarray) -> np.ndarray:
    return straight_metres(points[..., 0], points[..., 1], point[..., 0], point[..., 1])


def grid_points(low: np.ndarray, high: np.ndarray, count: float) -> np.ndarray:
    """The centres of about so many square cells that fill a box."""
    size = np.maximum((high - low) * _scale(low, high), 1e-9)
    step = max(math.sqrt(size.prod() / count), size.max() / count)
    cells = np.maximum(np.round(size / step), 1).astype(int)
    axes = (start + (np.arange(n) + 0.5) * (end - start) / n for start, end, n in zip(low, high, cells))
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def spread_out(points: np.ndarray, merit: np.ndarray, most: int) -> np.ndarray:
    """The indexes of at most so many points: the one of most merit in each cell of a coarse enough grid."""
    order = np.argsort(-merit, kind="stable")
    kept = np.arange(len(points))
    if len(points) > most:
        flat = (points[order] - points.min(axis=0)) * _scale(points.min(axis=0), points.max(axis=0))
        step = max(flat.max(), 1e-9) / (20 * math.sqrt(most))
        while len(kept) > most:
            kept = np.unique(np.floor(flat / step) @ np.array([1.0, 1e7]), return_index=True)[1]
            step *= 1.15
    return np.sort(order[kept])


def usual_spacing(points: np.ndarray) -> float | None:
    """The median metres from a point to the next, or None with fewer than two that are apart."""
    metres = metres_from(points[:: len(points) // 200 + 1, None], points)
    nearest = np.where(metres > 1, metres, np.inf).min(axis=1, initial=np.inf)
    return float(np.median(nearest)) if len(points) and np.isfinite(nearest).all() else None


def least_apart(network: Network, points: np.ndarray) -> float:
    """The metres between places that are really apart: the garages' usual spacing, or a fifth of the area searched."""
    garages = known_points(network, ("garage",), [garage.id for garage in network.garages if garage.open])
    spacing = usual_spacing(garages[np.isfinite(garages).all(axis=1)])
    across = float(metres_from(points.min(axis=0), points.max(axis=0)))
    return min(across / 5, math.inf if spacing is None else spacing)


def describe_position(network: Network, point: np.ndarray) -> str:
    """Such as "4.2 km north-east of Lively", from the nearest garage that exists."""
    garages = [garage for garage in network.garages if garage.lon is not None and not garage.candidate]
    if not garages:
        return coordinate_pair(point[1], point[0], lambda degrees: fixed(degrees, 4))
    points = known_points(network, ("garage",), [garage.id for garage in garages])
    metres = metres_from(points, point)
    nearest, unit = int(metres.argmin()), network.settings.distance_unit
    name, distance = network.name_of("garage", garages[nearest].id), metres[nearest] / METRES_PER_UNIT[unit]
    east, north = (point - points[nearest]) * _scale(point, point)
    bearing = _COMPASS[round(math.atan2(east, north) / (math.pi / 4)) % 8]
    return f"{fixed(distance, 1)} {unit} {bearing} of {name}" if distance >= 0.05 else f"Beside {name}"


def _scale(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Makes degrees of longitude as long as those of latitude."""
    return np.array([max(math.cos(math.radians((low[1] + high[1]) / 2)), 0.01), 1.0])
