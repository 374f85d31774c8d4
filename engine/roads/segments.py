"""Straight segments on the ellipsoid, and a spatial index of them."""

from __future__ import annotations

from itertools import chain as concatenated
from typing import Any

import numpy as np

from ..geography.straight_line import geocentric
from ..inputs.errors import PlannerError

MARK_METRES = 100.0
# A long segment is a chord, so it runs below the ground that a point on it stands on.
_SAG_METRES = 10.0


def require_scipy() -> None:
    try:
        import scipy.sparse.csgraph
        import scipy.spatial  # noqa: F401
    except Exception as error:
        raise PlannerError(
            f"Travel along roads needs SciPy, which this QGIS cannot load ({error}). Install SciPy with QGIS's "
            "own installer, or take travel from a table or from straight lines."
        ) from error


def in_space(degrees: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes as points on the ellipsoid, in metres from the Earth's centre."""
    return np.column_stack(geocentric(degrees[:, 0], degrees[:, 1]))


def dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The dot product of each row with its counterpart."""
    return np.einsum("ij,ij->i", first, second)


def norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dots(vectors, vectors))


def short_way(degrees: np.ndarray) -> np.ndarray:
    """Angles, or differences of them, brought within ±180°."""
    return degrees - 360 * np.round(degrees / 360)


def part_way(starts: np.ndarray, ends: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes a share of the way along segments, which may cross the 180th meridian."""
    return short_way(starts + share[:, None] * short_way(ends - starts))


def unbroken(degrees: np.ndarray) -> np.ndarray:
    """A line whose longitudes go on past ±180°, so that it is not drawn round the globe."""
    turns = np.cumsum(np.round(np.diff(degrees, axis=0, prepend=degrees[:1]) / 360), axis=0)
    return degrees - 360 * turns


def spans(starts: np.ndarray, counts: np.ndarray, strides: Any = 1) -> np.ndarray:
    """Ranges of indexes, one after another."""
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(starts, counts) + within * (
        strides if np.isscalar(strides) else np.repeat(strides, counts)
    )


def firsts(*keys: np.ndarray) -> np.ndarray:
    """Whether each row of sorted keys differs from the one before."""
    first = np.zeros(len(keys[0]), bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return first


def project(offset: np.ndarray, course: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points at `offset` from their segments' starts: the nearest share along each, and the vector from there."""
    share = np.clip(dots(offset, course) / np.maximum(dots(course, course), 1e-12), 0, 1)
    return share, offset - share[:, None] * course


class SegmentIndex:
    """A k-d tree of marks along segments, so close together that the nearest segment has a mark nearly as near.

    Segment s runs from `space[starts[s]]` to `space[ends[s]]`.
    """

    def __init__(self, space: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> None:
        from scipy.spatial import cKDTree

        self._space, self._starts, self._ends = space, starts, ends
        origin = space.take(starts, axis=0)
        course = space.take(ends, axis=0) - origin
        metres = norms(course)
        self._spacing = max(MARK_METRES, metres.sum() / (2 * len(starts) + 100_000))
        counts = (metres // self._spacing).astype(np.intp) + 1
        self._segment = np.repeat(np.arange(len(starts)), counts)
        self._share = (spans(np.zeros_like(counts), counts) + 0.5) / np.repeat(counts, counts)
        marks = course.take(self._segment, axis=0)
        marks *= self._share[:, None]
        marks += origin.take(self._segment, axis=0)
        self._tree = cKDTree(marks, 32, balanced_tree=False, compact_nodes=False) if len(marks) else None

    def nearest(
        self, space: np.ndarray, tolerance: float, rank: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each point its nearest segment, the share along it and the metres to it; or -1, 0 and infinity.

        Of equally near segments it is the one of lowest `rank`.
        """
        found = np.full(len(space), -1), np.zeros(len(space)), np.full(len(space), np.inf)
        if self._tree is None or not len(space):
            return found
        slack = self._spacing / 2
        to_mark = self._tree.query(space, distance_upper_bound=tolerance + slack)[0]
        near = np.flatnonzero(np.isfinite(to_mark))
        if not len(near):
            return found
        marks = self._tree.query_ball_point(space[near], to_mark[near] + slack)
        point = np.repeat(near, np.fromiter(map(len, marks), np.intp))
        segment = self._segment[np.fromiter(concatenated.from_iterable(marks), np.intp)]
        share, away = self.project(space[point], segment)
        gap = norms(away)
        order = np.lexsort((segment if rank is None else rank[segment], gap.round(4), point))
        best = order[firsts(point[order]) & (gap[order] <= tolerance)]
        for column, values in zip(found, (segment, share, gap)):
            column[point[best]] = values[best]
        return found

    def around(self, space: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a point and a segment, among which are all that lie within `reach` metres. Some repeat."""
        from scipy.spatial import cKDTree

        if self._tree is None or not len(space):
            return np.empty(0, np.intp), np.empty(0, np.intp)
        radius = np.hypot(self._spacing / 2, _SAG_METRES) + reach
        pairs = cKDTree(space).sparse_distance_matrix(self._tree, radius, output_type="ndarray")
        return pairs["i"], self._segment[pairs["j"]]

    def marks_within(self, centre: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """The segment and the share along it of each mark in a ball."""
        marks = np.array([] if self._tree is None else self._tree.query_ball_point(centre, radius), np.intp)
        return self._segment[marks], self._share[marks]

    def project(self, space: np.ndarray, segment: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest share along each point's segment, and the vector from there to the point."""
        origin = self._space.take(self._starts[segment], axis=0)
        return project(space - origin, self._space.take(self._ends[segment], axis=0) - origin)
