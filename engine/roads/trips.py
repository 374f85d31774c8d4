"""Travel between places, each of which is one point or several."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..monitor import UNWATCHED, Monitor
from ..straight_line import straight_metres
from .graph import RoadGraph
from .search import HOURS, METRES, ON_NODE_METRES, Search
from .snapping import Stops, snap

SAMPLE_METRES = 250.0
MOST_SAMPLES = 64
# How many values a batch of searches may hold. It bounds the memory, and the wait for a cancel.
_BATCH_VALUES = 500_000


@dataclass(frozen=True)
class Driving:
    """`tolerance` is in metres. `speed`, in metres per hour, is that between a place and its road."""

    tolerance: float = 5000.0
    speed: float = 50_000.0
    fastest: bool = False

    @property
    def measure(self) -> int:
        return HOURS if self.fastest else METRES


@dataclass(frozen=True, eq=False)
class Located:
    """The stops of some places that have a road in reach, and the place that each stands for."""

    stops: Stops
    owner: np.ndarray
    point_counts: np.ndarray

    @property
    def stop_counts(self) -> np.ndarray:
        return np.bincount(self.owner, minlength=len(self.point_counts))


def sample_lines(lines: Sequence[np.ndarray]) -> np.ndarray:
    """Points at equal steps along the lines, the same whatever their order and the way they were drawn."""
    starts, ends = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    if not len(starts):
        return lines[0][:1]
    turned = (starts[:, 0] > ends[:, 0]) | ((starts[:, 0] == ends[:, 0]) & (starts[:, 1] > ends[:, 1]))
    segments = np.where(turned[:, None], np.hstack([ends, starts]), np.hstack([starts, ends]))
    segments = segments[np.lexsort(segments.T[::-1])]
    metres = straight_metres(*segments.T)
    reached = np.cumsum(metres)
    count = int(np.clip(np.ceil(reached[-1] / SAMPLE_METRES), 1, MOST_SAMPLES))
    marks = (np.arange(count) + 0.5) * reached[-1] / count
    at = np.searchsorted(reached, marks)
    share = 1 - (reached[at] - marks) / np.maximum(metres[at], 1e-9)
    return segments[at, :2] + share[:, None] * (segments[at, 2:] - segments[at, :2])


def locate(
    graph: RoadGraph, places: Sequence[np.ndarray], driving: Driving, monitor: Monitor = UNWATCHED
) -> Located:
    """Tie places to the roads. Each is an array of longitudes and latitudes, which may be empty."""
    counts = np.array([len(points) for points in places], np.intp)
    stops = snap(graph, np.concatenate([np.empty((0, 2)), *places]), driving.tolerance, monitor)
    tied = stops.chain >= 0
    return Located(stops[tied], np.repeat(np.arange(len(places)), counts)[tied], counts)


def measure_trips(
    graph: RoadGraph, sources: Located, targets: Located, driving: Driving, monitor: Monitor = UNWATCHED
) -> tuple[np.ndarray, np.ndarray]:
    """Metres and hours with a row per source and a column per target; NaN where there is no way out and back.

    Each is half of the trip out and back, averaged over the points of the two places that can make it.
    """
    if len(sources.stops) < len(targets.stops):
        metres, hours = measure_trips(graph, targets, sources, driving, monitor)
        return metres.T, hours.T
    totals = np.zeros((len(targets.point_counts), len(sources.point_counts), 3))
    places, openings = np.unique(sources.owner, return_index=True)
    for batch in _batches(graph, len(targets.stops), len(sources.stops), monitor):
        trips = _half_round_trips(graph, targets.stops[batch], sources.stops, driving)
        made = np.isfinite(trips[..., :1])
        sums = np.add.reduceat(np.concatenate([np.where(made, trips, 0.0), made], axis=2), openings, axis=1)
        for target, row in zip(targets.owner[batch], sums):
            totals[target, places] += row
    counts = np.where(totals[..., 2] > 0, totals[..., 2], np.nan)
    return (totals[..., METRES] / counts).T, (totals[..., HOURS] / counts).T


def trace_routes(
    graph: RoadGraph,
    starts: np.ndarray,
    ends: np.ndarray,
    driving: Driving,
    homeward: bool = False,
    monitor: Monitor = UNWATCHED,
) -> list[np.ndarray | None]:
    """The line from each of `starts` to the matching one of `ends`. With `homeward`, that of the way back."""
    distinct, origin_of = np.unique(starts, axis=0, return_inverse=True)
    origins, stops = (snap(graph, points, driving.tolerance, monitor) for points in (distinct, ends))
    tied = np.flatnonzero(origins.chain >= 0)
    lines: list[np.ndarray | None] = [None] * len(starts)
    for batch in _batches(graph, len(tied), 0, monitor):
        search = Search(graph, origins[tied[batch]], driving.measure, homeward)
        for row, origin in enumerate(tied[batch]):
            for pair in np.flatnonzero((origin_of.ravel() == origin) & (stops.chain >= 0)):
                line = search.path(row, stops[[pair]])
                lines[pair] = line[::-1] if homeward and line is not None else line
    return lines


def _batches(graph: RoadGraph, origins: int, stops: int, monitor: Monitor) -> Iterator[slice]:
    size = max(1, _BATCH_VALUES // (graph.node_count + 4 * stops))
    for start in range(0, origins, size):
        monitor.step(start / origins)
        yield slice(start, start + size)


def _half_round_trips(graph: RoadGraph, origins: Stops, stops: Stops, driving: Driving) -> np.ndarray:
    trips = Search(graph, origins, driving.measure).trips(stops)
    if graph.has_one_way:
        trips = (trips + Search(graph, origins, driving.measure, homeward=True).trips(stops)) / 2
    off_road = origins.gap[:, None] + stops.gap
    # Two places in one yard do not drive to the road and back.
    rows, columns = np.nonzero(trips[..., METRES] < ON_NODE_METRES)
    off_road[rows, columns] = straight_metres(*origins.point[rows].T, *stops.point[columns].T)
    trips[..., METRES] += off_road
    trips[..., HOURS] += off_road / driving.speed
    return trips
