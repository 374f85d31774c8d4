"""Where places get onto the roads.

The main network is the longest set of roads in which every point can be driven to from every other. A place is tied
to the nearest point of a network, so a depot beside a loose scrap of road or a one-way dead end still gets there.

- A motorway, tunnel or ferry is taken only if every ordinary road is over 500 m farther off, and a private road
  only if every public one is over 10 m farther.
- A route runs along a motorway or tunnel that is within 30 m of two or more of its points. A point within 1 m of a
  motorway was put on it. Both are tied to it.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ..geography.straight_line import straight_metres
from ..plans.monitor import UNWATCHED, Monitor
from .attributes import FERRY, MOTORWAY, RESTRICTED, TUNNEL
from .graph import RoadGraph, per_graph
from .segments import SegmentIndex, in_space, part_way

# How much farther off an ordinary road may be, and still be preferred to a motorway, tunnel or ferry.
ORDINARY_METRES = 500.0
# How much farther off a public road may be, and still be preferred to a private one.
PUBLIC_METRES = 10.0
# A route this close to a motorway or tunnel may run along it. A point must be all but on a motorway.
ROUTE_METRES, POINT_METRES = 30.0, 1.0
# A point is behind a barrier if the open roads are this much farther off than a closed one.
BARRED_METRES = 100.0
NO_ROAD, BEHIND_BARRIER = -1, -2
_BATCH = 4096

Islands = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Stops:
    """Points, and the spot of the roads that each is tied to. `chain` is NO_ROAD or BEHIND_BARRIER for none.

    The spot lies between the graph's vertices `vertex` and `vertex + 1`, at `along` in the graph's metres and
    hours. `gap` is the metres from the point to it.
    """

    point: np.ndarray
    spot: np.ndarray
    chain: np.ndarray
    vertex: np.ndarray
    along: np.ndarray
    gap: np.ndarray

    def __len__(self) -> int:
        return len(self.chain)

    def __getitem__(self, which: Any) -> Stops:
        return Stops(*(getattr(self, field.name)[which] for field in fields(self)))


class _Ties(NamedTuple):
    """For each point: the first vertex of a segment or -1, the share along it, and the metres to it."""

    vertex: np.ndarray
    share: np.ndarray
    gap: np.ndarray

    def unless(self, better: np.ndarray, other: _Ties) -> _Ties:
        return _Ties(*(np.where(better, theirs, ours) for ours, theirs in zip(self, other)))


class IndexedRoads:
    """Some of a graph's chains, indexed."""

    def __init__(self, graph: RoadGraph, chosen: np.ndarray) -> None:
        self.vertex = graph.segments_of(np.flatnonzero(chosen))
        self.index = SegmentIndex(graph.space, self.vertex, self.vertex + 1)
        # Of a street that is drawn twice, a place is tied to the faster line.
        metres, ahead, back = (graph.along[self.vertex + 1] - graph.along[self.vertex]).T
        self._pace = (ahead + back) / np.maximum(metres, 1e-9)

    def nearest(self, space: np.ndarray, tolerance: float, monitor: Monitor, wanted: Any = True) -> _Ties:
        ties = _Ties(np.full(len(space), -1), np.zeros(len(space)), np.full(len(space), np.inf))
        points = np.flatnonzero(np.isfinite(space).all(axis=1) & wanted)
        for start in range(0, len(points) if len(self.vertex) else 0, _BATCH):
            monitor.check()
            batch = points[start : start + _BATCH]
            segment, ties.share[batch], ties.gap[batch] = self.index.nearest(
                space[batch], tolerance, self._pace
            )
            ties.vertex[batch] = np.where(segment < 0, -1, self.vertex[segment])
        return ties


def snap(
    graph: RoadGraph,
    points: np.ndarray,
    tolerance: float,
    monitor: Monitor = UNWATCHED,
    islands: Islands = (),
    route: np.ndarray | None = None,
) -> Stops:
    """Tie each longitude and latitude to the nearest fit segment of a network within `tolerance` metres.

    Only a point with no network in reach is tied to a loose piece. `route` has a number that is equal for the
    points along one route, and -1 for any other point.
    """
    space, pieces = in_space(points), network_pieces(graph, islands)
    ties, private, shunned = (
        roads_of_kind(graph, kind, pieces).nearest(space, tolerance, monitor)
        for kind in ("public", "private", "shunned")
    )
    ties = ties.unless(private.gap + PUBLIC_METRES < ties.gap, private)
    on_it = _runs_along(graph, shunned, ties.gap, np.full(len(points), -1) if route is None else route)
    ties = ties.unless(on_it | (shunned.gap + ORDINARY_METRES < ties.gap), shunned)
    if (lost := ties.vertex < 0).any():
        ties = ties.unless(
            lost, roads_of_kind(graph, "loose", pieces).nearest(space, tolerance, monitor, lost)
        )
    vertex, share = ties.vertex, ties.share
    chain = np.where(
        _behind_barrier(graph, space, ties.gap, tolerance), BEHIND_BARRIER, graph.chain_of(vertex)
    )
    spots = part_way(graph.degrees[vertex], graph.degrees[vertex + 1], share)
    along = graph.along[vertex] + share[:, None] * (graph.along[vertex + 1] - graph.along[vertex])
    return Stops(points, spots, chain, vertex, along, straight_metres(*points.T, *spots.T))


@per_graph
def network_pieces(graph: RoadGraph, islands: Islands) -> tuple[int, ...]:
    """The pieces that places are tied to: the main one, the islands, and any that a barrier cuts off."""
    pieces = {0, *graph.barred_pieces.tolist()}
    if islands:
        ties = roads_of_kind(graph, "loose", (0,)).nearest(
            in_space(np.array(islands)), POINT_METRES, UNWATCHED
        )
        pieces.update(graph.piece[graph.chain_of(ties.vertex[ties.vertex >= 0])].tolist())
    return tuple(sorted(pieces))


def on_loose_piece(graph: RoadGraph, stops: Stops, islands: Islands) -> np.ndarray:
    """Whether each stop is well away from the road that it is tied to, and much nearer to a loose piece."""
    far = stops.gap > BARRED_METRES
    if not far.any():
        return far
    loose = roads_of_kind(graph, "loose", network_pieces(graph, islands))
    return loose.nearest(in_space(stops.point), stops.gap[far].max(), UNWATCHED, far).gap < stops.gap / 3


def public_marks(graph: RoadGraph, islands: Islands, centre: np.ndarray, radius: float) -> np.ndarray:
    """Longitudes and latitudes, about 100 m apart, along the networks' ordinary public roads near a point in space."""
    roads = roads_of_kind(graph, "public", network_pieces(graph, islands))
    segment, share = roads.index.marks_within(centre, radius)
    return part_way(graph.degrees[roads.vertex[segment]], graph.degrees[roads.vertex[segment] + 1], share)


def _runs_along(graph: RoadGraph, shunned: _Ties, ordinary_gap: np.ndarray, route: np.ndarray) -> np.ndarray:
    """Whether each point is itself on the motorway or in the tunnel. One point of a longer route only crosses it."""
    traits, nearer = graph.traits[graph.chain_of(shunned.vertex)], shunned.gap + 0.01 < ordinary_gap
    beside = nearer & (shunned.gap <= ROUTE_METRES) & (route >= 0) & (traits & FERRY == 0)
    votes, points = (np.bincount(route + 1, weights)[route + 1] for weights in (beside, None))
    on_motorway = nearer & (shunned.gap <= POINT_METRES) & (route < 0) & (traits & (TUNNEL | FERRY) == 0)
    return on_motorway | (beside & (votes >= np.minimum(points, 2)))


def _behind_barrier(graph: RoadGraph, space: np.ndarray, gap: np.ndarray, tolerance: float) -> np.ndarray:
    behind = (gap > BARRED_METRES) & np.isfinite(space).all(axis=1)
    behind[behind] = _barred_roads(graph).nearest(space[behind], tolerance)[2] + BARRED_METRES < gap[behind]
    return behind


@per_graph
def _barred_roads(graph: RoadGraph) -> SegmentIndex:
    vertex = graph.lines.barred_segments()
    ends = in_space(graph.lines.degrees(np.concatenate([vertex, vertex + 1])))
    return SegmentIndex(ends, *np.arange(len(ends)).reshape(2, -1))


@per_graph
def roads_of_kind(graph: RoadGraph, kind: str, pieces: tuple[int, ...]) -> IndexedRoads:
    """The `public`, `private` or `shunned` roads of some pieces, or the `loose` ones of all others."""
    inside, shunned = np.isin(graph.piece, pieces), graph.traits & (MOTORWAY | TUNNEL | FERRY) > 0
    private = graph.traits & RESTRICTED > 0
    chosen = {
        "public": inside & ~shunned & ~private,
        "private": inside & ~shunned & private,
        "shunned": inside & shunned,
        "loose": ~inside & (graph.piece > 0),
    }
    return IndexedRoads(graph, chosen[kind])
