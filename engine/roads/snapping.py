"""Where places get onto the roads."""

from __future__ import annotations

from dataclasses import dataclass, fields
from itertools import chain as concatenated
from typing import Any

import numpy as np

from ..monitor import UNWATCHED, Monitor
from ..straight_line import straight_metres
from .graph import RoadGraph, in_space, spans

MARK_METRES = 100.0
_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Stops:
    """Points, and the spot of the roads that each is tied to. `chain` is -1 for one with no road in reach.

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


def snap(graph: RoadGraph, points: np.ndarray, tolerance: float, monitor: Monitor = UNWATCHED) -> Stops:
    """Tie each longitude and latitude to the nearest segment of the main network within `tolerance` metres.

    Only a point with none in reach is tied to another piece, such as an island's roads.
    """
    space = in_space(points)
    vertex, share = np.full(len(points), -1), np.zeros(len(points))
    for main in (True, False):
        waiting = np.flatnonzero((vertex < 0) & np.isfinite(space).all(axis=1))
        for start in range(0, len(waiting), _BATCH):
            monitor.check()
            batch = waiting[start : start + _BATCH]
            found, *tie = _index(graph, main).nearest(space[batch], tolerance)
            vertex[batch[found]], share[batch[found]] = tie

    def between(values: np.ndarray) -> np.ndarray:
        return values[vertex] + share[:, None] * (values[vertex + 1] - values[vertex])

    chain = np.searchsorted(graph.first, vertex, side="right") - 1
    spots = between(graph.degrees)
    return Stops(points, spots, chain, vertex, between(graph.along), straight_metres(*points.T, *spots.T))


class _SegmentIndex:
    """A tree of marks along the segments, so close together that the nearest segment has a mark nearly as near."""

    def __init__(self, graph: RoadGraph, chains: np.ndarray) -> None:
        from scipy.spatial import cKDTree

        self._space = in_space(graph.degrees)
        segments = spans(graph.first[chains], np.diff(graph.first)[chains] - 1)
        metres = graph.along[segments + 1, 0] - graph.along[segments, 0]
        self._spacing = max(MARK_METRES, metres.sum() / (2 * len(segments) + 100_000))
        counts = (metres // self._spacing).astype(np.intp) + 1
        self._segment = np.repeat(segments, counts)
        share = (spans(np.zeros_like(counts), counts) + 0.5) / np.repeat(counts, counts)
        starts = self._space[self._segment]
        marks = starts + share[:, None] * (self._space[self._segment + 1] - starts)
        self._tree = cKDTree(marks, balanced_tree=False, compact_nodes=False) if len(marks) else None

    def nearest(self, space: np.ndarray, tolerance: float) -> tuple[np.ndarray, ...]:
        """The points that have a segment in reach, and for each the segment and the share along it."""
        slack = self._spacing / 2
        if self._tree is None:
            return (np.empty(0, np.intp),) * 3
        to_mark = self._tree.query(space, distance_upper_bound=tolerance + slack)[0]
        near = np.flatnonzero(np.isfinite(to_mark))
        if not len(near):
            return (near,) * 3
        marks = self._tree.query_ball_point(space[near], to_mark[near] + slack)
        counts = np.fromiter(map(len, marks), np.intp)
        point = np.repeat(near, counts)
        segment = self._segment[np.fromiter(concatenated.from_iterable(marks), np.intp)]
        offset = space[point] - self._space[segment]
        course = self._space[segment + 1] - self._space[segment]
        share = np.clip((offset * course).sum(axis=1) / np.maximum((course**2).sum(axis=1), 1e-12), 0, 1)
        gap = np.linalg.norm(offset - share[:, None] * course, axis=1)
        best = np.lexsort((segment, gap, point))[np.cumsum(counts) - counts]
        best = best[gap[best] <= tolerance]
        return point[best], segment[best], share[best]


def _index(graph: RoadGraph, main: bool) -> _SegmentIndex:
    if ("index", main) not in graph.derived:
        chains = np.flatnonzero(graph.piece == 0 if main else graph.piece > 0)
        graph.derived["index", main] = _SegmentIndex(graph, chains)
    return graph.derived["index", main]
