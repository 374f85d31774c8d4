"""Travel between places, each of which is one point or several."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ..geography.straight_line import straight_metres
from ..plans.monitor import UNWATCHED, Monitor
from .footprints import Footprint
from .graph import RoadGraph
from .search import HOURS, METRES, ON_NODE_METRES, RouteSearch, SweptRoutes, effort, road_hierarchy
from .snapping import BEHIND_BARRIER, Islands, Stops, snap

# How many values a batch of searches may hold. It bounds the memory, and the wait for a cancel.
_BATCH_VALUES = 500_000
# From this many origins on, building a hierarchy pays. A sweep then serves as many as make so many trips to nodes.
MANY_ORIGINS, _SWEPT_VALUES = 300, 900_000
# Their trips to stops are taken so many at a time, to stay in the processor's cache.
_CACHED_TRIPS = 128_000
_MOST_SWEEPS = 4
_T = TypeVar("_T")


@dataclass(frozen=True)
class Driving:
    """`tolerance` is in metres. `speed`, in metres per hour, is that between a place and its road.

    With `nearest`, a route is measured to its nearest point. `islands` has a spot on each separate network.
    """

    tolerance: float = 5000.0
    speed: float = 50_000.0
    fastest: bool = False
    nearest: bool = False
    islands: Islands = ()

    def __post_init__(self) -> None:
        # JSON gives lists, and a Driving is used as a key.
        object.__setattr__(self, "islands", tuple(map(tuple, self.islands)))

    @property
    def measure(self) -> int:
        return HOURS if self.fastest else METRES


@dataclass(frozen=True, eq=False)
class Located:
    """The stops of some places that have a road in reach, the place that each stands for, which are probes, and
    which of those lie in an area.

    Per place: how many points it has, leaving out probes, and how many of those lie behind a barrier.
    """

    stops: Stops
    owner: np.ndarray
    is_probe: np.ndarray
    in_area: np.ndarray
    point_counts: np.ndarray
    barred_counts: np.ndarray

    @property
    def stop_counts(self) -> np.ndarray:
        return np.bincount(self.owner[~self.is_probe], minlength=len(self.point_counts))


class Measured(NamedTuple):
    """A row per source and a column per target; NaN where there is no way out and back.

    `metres` and `hours` are half of the trip out and back. `response` is the hours from the target, one way, to
    the point of the source that takes longest to reach.
    """

    metres: np.ndarray
    hours: np.ndarray
    response: np.ndarray


class Leg(NamedTuple):
    """One way of a trip: its longitudes and latitudes, its length and its time."""

    line: np.ndarray
    metres: float
    hours: float


def locate(
    graph: RoadGraph, places: Sequence[Footprint | np.ndarray], driving: Driving, monitor: Monitor = UNWATCHED
) -> Located:
    """Tie places to the roads. Each is a footprint, or just its points, of which there may be none."""
    prints = [place if isinstance(place, Footprint) else Footprint(place) for place in places]
    parts = [part for place in prints for part in (place.points, place.probes)]
    sizes = np.array([len(part) for part in parts], np.intp)
    owner, is_probe = np.divmod(np.repeat(np.arange(len(parts)), sizes), 2)
    route = np.where(np.array([place.is_route for place in prints], bool)[owner], owner, -1)
    points = np.concatenate([np.empty((0, 2)), *parts])
    stops = snap(graph, points, driving.tolerance, monitor, driving.islands, route)
    barred = np.bincount(owner[(stops.chain == BEHIND_BARRIER) & (is_probe == 0)], minlength=len(prints))
    tied = stops.chain >= 0
    in_area = np.array([place.is_area for place in prints], bool)[owner] & (is_probe == 1)
    return Located(stops[tied], owner[tied], is_probe[tied] == 1, in_area[tied], sizes[::2], barred)


def measure_trips(
    graph: RoadGraph, sources: Located, targets: Located, driving: Driving, monitor: Monitor = UNWATCHED
) -> tuple[np.ndarray, np.ndarray]:
    """The metres and hours of `measure_travel`."""
    return measure_travel(graph, sources, targets, driving, monitor)[:2]


def measure_travel(
    graph: RoadGraph, sources: Located, targets: Located, driving: Driving, monitor: Monitor = UNWATCHED
) -> Measured:
    """The mean over the points of two places that can make the trip, or with `driving.nearest` the least."""
    from_targets = len(targets.stops) <= len(sources.stops)
    origins, others = (targets, sources) if from_targets else (sources, targets)
    shape = len(origins.point_counts), len(others.point_counts)
    totals, least, longest = np.zeros((*shape, 3)), np.full((*shape, 2), np.inf), np.full(shape, -np.inf)
    places, openings = np.unique(others.owner, return_index=True)

    def by_place(some: slice, out: np.ndarray, back: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each of some origins and each place: the sums of trips and their count, the longest, and the least."""
        trips = (out + back) / 2
        made = np.isfinite(trips[..., METRES])
        outward = np.where(made, (out if from_targets else back)[..., HOURS], -np.inf)
        counted = made & ~others.is_probe & ~origins.is_probe[some, None]
        parts = (*(np.where(counted, trips[..., measure], 0.0) for measure in (METRES, HOURS)), 1.0 * counted)
        sums = np.stack([np.add.reduceat(part, openings, axis=1) for part in parts], axis=2)
        best = np.full((len(trips), len(places), 2), np.inf)
        if driving.nearest:
            trips[origins.in_area[some]] = trips[:, others.in_area] = np.inf
            for row, found in zip(trips, best):
                found[:] = row[np.lexsort((effort(row, driving.measure), others.owner))[openings]]
        return origins.owner[some], sums, np.maximum.reduceat(outward, openings, axis=1), best

    for reduced in _in_batches(graph, origins.stops, others.stops, driving, by_place, monitor):
        for origin, sums, farthest, best in zip(*reduced):
            totals[origin, places] += sums
            longest[origin, places] = np.maximum(longest[origin, places], farthest)
            if driving.nearest:
                better = effort(best, driving.measure) < effort(least[origin, places], driving.measure)
                least[origin, places[better]] = best[better]
    linked = totals[..., 2] > 0
    trip = least if driving.nearest else totals[..., :2] / np.maximum(totals[..., 2:], 1)
    matrices = (np.where(linked, matrix, np.nan) for matrix in (trip[..., METRES], trip[..., HOURS], longest))
    return Measured(*(matrix.T if from_targets else matrix for matrix in matrices))


def trace_routes(
    graph: RoadGraph,
    starts: np.ndarray,
    ends: np.ndarray,
    driving: Driving,
    homeward: bool = False,
    monitor: Monitor = UNWATCHED,
    on_route: np.ndarray | None = None,
) -> list[np.ndarray | None]:
    """The line from each of `starts` to the matching one of `ends`. With `homeward`, that of the way back.

    `on_route` marks the ends that are points of a route.
    """
    distinct, origin_of = np.unique(starts, axis=0, return_inverse=True)
    route = None if on_route is None else np.where(on_route, np.arange(len(ends)), -1)
    origins = snap(graph, distinct, driving.tolerance, monitor, driving.islands)
    stops = snap(graph, ends, driving.tolerance, monitor, driving.islands, route)
    tied = np.flatnonzero(origins.chain >= 0)
    lines: list[np.ndarray | None] = [None] * len(starts)
    for batch in _batches(graph, len(tied), 0, monitor):
        search = RouteSearch(graph, origins[tied[batch]], driving.measure, homeward)
        for row, origin in enumerate(tied[batch]):
            for pair in np.flatnonzero((origin_of.ravel() == origin) & (stops.chain >= 0)):
                line = search.path(row, stops[[pair]])
                lines[pair] = line[::-1] if homeward and line is not None else line
    return lines


def trace_link(
    graph: RoadGraph, facility: Located, place: Located, driving: Driving
) -> tuple[Leg, Leg] | None:
    """The trips out from one facility to one place, and back, or None if there is no way.

    Of a place's several points, it is the nearest if `driving` says so, or else the one that is most like their mean.
    """
    origin, stops = facility.stops[:1], place.stops[~place.in_area if driving.nearest else ~place.is_probe]
    if not len(origin) or not len(stops):
        return None
    out, back = (trips[0] for trips in _out_and_back(graph, origin, stops, driving))
    cost = effort(out + back, driving.measure)
    if not np.isfinite(cost).any():
        return None
    best = int(np.argmin(cost if driving.nearest else np.abs(cost - cost[np.isfinite(cost)].mean())))
    there, home = (
        RouteSearch(graph, origin, driving.measure, way).path(0, stops[[best]]) for way in (False, True)
    )
    if there is None or home is None:
        return None
    return Leg(there, *out[best].tolist()), Leg(home[::-1], *back[best].tolist())


def _batches(graph: RoadGraph, origins: int, stops: int, monitor: Monitor) -> Iterator[slice]:
    size = max(1, _BATCH_VALUES // (graph.node_count + 4 * stops))
    for start in range(0, origins, size):
        monitor.step(start / origins)
        yield slice(start, start + size)


def _in_batches(
    graph: RoadGraph,
    origins: Stops,
    stops: Stops,
    driving: Driving,
    reduce: Callable[[slice, np.ndarray, np.ndarray], _T],
    monitor: Monitor,
) -> Iterator[_T]:
    """What `reduce` makes of each batch of origins and its `_out_and_back`, in order."""
    if len(origins) < MANY_ORIGINS:
        for batch in _batches(graph, len(origins), len(stops), monitor):
            yield reduce(batch, *_out_and_back(graph, origins[batch], stops, driving))
        return
    hierarchy = road_hierarchy(graph, driving.measure, monitor)
    size = max(16, min(256, _SWEPT_VALUES // graph.node_count))
    few = max(1, _CACHED_TRIPS // max(1, len(stops)))

    def sweep(start: int) -> list[_T]:
        some = origins[start : start + size]
        ways = [SweptRoutes(graph, hierarchy, some, driving.measure, homeward) for homeward in _ways(graph)]
        batches = [slice(first, min(first + few, len(some))) for first in range(0, len(some), few)]
        return [
            reduce(
                slice(start + part.start, start + part.stop),
                *_with_off_road(trips, some[part], stops, driving),
            )
            for part, *trips in zip(batches, *(routes.trips_in_batches(stops, batches) for routes in ways))
        ]

    # NumPy works outside Python's lock.
    pool, starts = ThreadPoolExecutor(min(_MOST_SWEEPS, os.cpu_count() or 1)), range(0, len(origins), size)
    try:
        for start, reduced in zip(starts, pool.map(sweep, starts)):
            monitor.step(start / len(origins))
            yield from reduced
    finally:
        pool.shutdown(cancel_futures=True)


def _ways(graph: RoadGraph) -> tuple[bool, ...]:
    """Whether each search that is needed is homeward."""
    return (False,) if graph.is_symmetric else (False, True)


def _out_and_back(
    graph: RoadGraph, origins: Stops, stops: Stops, driving: Driving
) -> tuple[np.ndarray, np.ndarray]:
    """Metres and hours from each origin to each stop, and back, with the stretches off the road."""
    trips = [RouteSearch(graph, origins, driving.measure, homeward).trips(stops) for homeward in _ways(graph)]
    return _with_off_road(trips, origins, stops, driving)


def _with_off_road(
    trips: Sequence[np.ndarray], origins: Stops, stops: Stops, driving: Driving
) -> tuple[np.ndarray, np.ndarray]:
    off_road = origins.gap[:, None] + stops.gap
    # Two places in one yard do not drive to the road and back.
    close = np.flatnonzero(trips[0][..., METRES] + trips[-1][..., METRES] < 2 * ON_NODE_METRES)
    rows, columns = np.divmod(close, max(1, len(stops)))
    off_road[rows, columns] = straight_metres(*origins.point[rows].T, *stops.point[columns].T)
    hours = off_road / driving.speed
    for way in trips:
        way[..., METRES] += off_road
        way[..., HOURS] += hours
    return trips[0], trips[-1]
