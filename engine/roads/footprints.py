"""The points that stand for a place on the roads: a point, several points, a route or an area.

- A polygon is measured to its anchor. Its response is to the farthest of that and up to 128 points on the ordinary
  public roads inside it.
- A route's mean is over points at equal steps, one for each 250 m and at most 64. Its nearest point is among those,
  its ends and bends, and points every 50 m (at most 512). Its response is to the farthest of the same points and up
  to 128 ends of its lines.
- Several points have the mean over at most 64 of them, or the nearest, and the response of the farthest of up to
  512.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..geography.straight_line import straight_metres
from .graph import RoadGraph
from .segments import in_space, norms, part_way, spans
from .snapping import Islands, public_marks

SAMPLE_METRES, MOST_SAMPLES = 250.0, 64
MOST_PROBES = 128
# For the nearest point of a route, which may lie anywhere along it.
CLOSE_METRES, MOST_CLOSE_PROBES = 50.0, 512
_MOST_TESTED = 1024


@dataclass(frozen=True, eq=False)
class Footprint:
    """Longitudes and latitudes. The mean is taken over `points`.

    `probes` count only as the farthest point or, except in an area, as the nearest.
    """

    points: np.ndarray
    probes: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    is_route: bool = False
    is_area: bool = False


def points_footprint(points: np.ndarray) -> Footprint:
    points = points[np.lexsort(points.T[::-1])]
    probes = _thinned(points, MOST_CLOSE_PROBES if len(points) > MOST_SAMPLES else 0)
    return Footprint(_thinned(points, MOST_SAMPLES), probes)


def route_footprint(lines: Sequence[np.ndarray], closely: bool = False) -> Footprint:
    """Its probes are the ends of its lines, dead ends first. `closely` adds its bends, and points at short steps."""
    tips = np.array([line[end] for line in lines for end in (0, -1)])
    ends, uses = np.unique(tips, axis=0, return_counts=True)
    probes = [_thinned(ends[uses == 1], MOST_PROBES)]
    probes.append(_thinned(ends[uses > 1], (MOST_CLOSE_PROBES if closely else MOST_PROBES) - len(probes[0])))
    if closely:
        probes.append(_thinned(np.unique(np.concatenate(lines), axis=0), MOST_PROBES))
        probes.append(sample_lines(lines, CLOSE_METRES, MOST_CLOSE_PROBES))
    return Footprint(sample_lines(lines), np.concatenate(probes), is_route=True)


def area_probes(graph: RoadGraph, islands: Islands, rings: Sequence[np.ndarray]) -> np.ndarray:
    """Points on the ordinary public roads within a polygon's rings: the outermost, and a spread of the rest."""
    corners = np.concatenate(rings)
    outline = in_space(corners)
    centre = (outline.min(axis=0) + outline.max(axis=0)) / 2
    marks = public_marks(graph, islands, centre, norms(outline - centre).max())
    marks = marks[((marks >= corners.min(axis=0)) & (marks <= corners.max(axis=0))).all(axis=1)]
    marks = _thinned(marks[np.lexsort(marks.T)], _MOST_TESTED)
    marks = marks[_inside(marks, rings)]
    if len(marks) <= MOST_PROBES:
        return marks
    angles = np.linspace(0, 2 * np.pi, MOST_PROBES // 4, endpoint=False)
    outermost = np.unique((marks @ np.stack([np.cos(angles), np.sin(angles)])).argmax(axis=0))
    return np.concatenate([marks[outermost], _thinned(marks, MOST_PROBES - len(outermost))])


def sample_lines(
    lines: Sequence[np.ndarray], step: float = SAMPLE_METRES, most: int = MOST_SAMPLES
) -> np.ndarray:
    """Points at equal steps along the lines, the same whatever their order and the way they were drawn."""
    starts, ends = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    if not len(starts):
        return lines[0][:1]
    turned = (starts[:, 0] > ends[:, 0]) | ((starts[:, 0] == ends[:, 0]) & (starts[:, 1] > ends[:, 1]))
    segments = np.where(turned[:, None], np.hstack([ends, starts]), np.hstack([starts, ends]))
    segments = segments[np.lexsort(segments.T[::-1])]
    metres = straight_metres(*segments.T)
    reached = np.cumsum(metres)
    count = int(np.clip(np.ceil(reached[-1] / step), 1, most))
    marks = (np.arange(count) + 0.5) * reached[-1] / count
    at = np.searchsorted(reached, marks)
    share = 1 - (reached[at] - marks) / np.maximum(metres[at], 1e-9)
    return part_way(segments[at, :2], segments[at, 2:], share)


def _thinned(points: np.ndarray, most: int) -> np.ndarray:
    count = min(len(points), most)
    return points[((np.arange(count) + 0.5) * len(points) / max(count, 1)).astype(int)]


def _inside(points: np.ndarray, rings: Sequence[np.ndarray]) -> np.ndarray:
    """By the even-odd rule. The points are sorted by latitude, so each edge spans a range of them."""
    starts, ends = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings])
    low, high = np.searchsorted(points[:, 1], np.sort([starts[:, 1], ends[:, 1]], axis=0))
    edge, point = np.repeat(np.arange(len(starts)), high - low), spans(low, high - low)
    offset, course = points[point] - starts[edge], (ends - starts)[edge]
    crosses = offset[:, 0] < offset[:, 1] * course[:, 0] / course[:, 1]
    return np.bincount(point[crosses], minlength=len(points)) % 2 == 1
