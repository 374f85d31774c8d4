"""Divided roads: a barrier on one carriageway leaves the other open."""

from __future__ import annotations

import numpy as np

from .attributes import BACKWARD, BARRED, BOTH, CLOSED
from .lines import RoadLines
from .segments import dots, in_space, norms, part_way, project, spans

# The widest median of a road, if both sides have its name, and if they are only one-way in opposite directions.
NAMED_METRES, UNNAMED_METRES = 80.0, 40.0
# The cosine of the widest angle between the two sides.
_PARALLEL = 0.85
# A side is closed by a barrier this far along it from the spot.
_CLOSED_WITHIN_METRES = 60.0


def spots_at(lines: RoadLines, positions: np.ndarray) -> np.ndarray:
    """The longitude and latitude of each position: a vertex's index, plus the share of the way to the next."""
    vertex = np.minimum(positions.astype(np.intp), len(lines.steps) - 2)
    return part_way(lines.degrees(vertex), lines.degrees(vertex + 1), positions - vertex)


def open_carriageway(
    lines: RoadLines, position: float, near: np.ndarray, closed: np.ndarray
) -> np.ndarray | None:
    """The spot abreast of a position on the road's other carriageway, if it has one and that is open.

    `near` are the lines to look among, and `closed` the positions that barriers are about to close.
    """
    first, vertex = lines.first, int(position)
    own = int(np.searchsorted(first, vertex, "right")) - 1
    here, ahead = (
        in_space(spots_at(lines, np.array([position]))),
        _headings(lines, np.array([vertex]), own)[0],
    )
    line = np.repeat(near, lines.counts[near] - 1)
    segments = spans(first[near], lines.counts[near] - 1)
    starts, ends = (in_space(lines.degrees(segments + end)) for end in (0, 1))
    share, away = project(here - starts, ends - starts)
    metres, facing = norms(away), _headings(lines, segments, line) @ ahead
    names = np.zeros(len(lines.counts), int) if lines.name is None else lines.name
    is_namesake = (names[line] == names[own]) & (names[own] > 0)
    are_one_way = (lines.direction[line] != BOTH) & (lines.direction[own] != BOTH)
    fits = np.where(are_one_way, facing < -_PARALLEL, is_namesake & (np.abs(facing) > _PARALLEL))
    fits &= (metres <= np.where(is_namesake & are_one_way, NAMED_METRES, UNNAMED_METRES)) & (metres > 1)
    fits &= (line != own) & (lines.direction[line] != CLOSED) & (np.abs(away @ ahead) < metres / 2)
    if not fits.any():
        return None
    best = np.flatnonzero(fits)[np.argmin(metres[fits])]
    spot = spots_at(lines, np.array([segments[best] + share[best]]))
    barred = first[near[lines.having(BARRED)[near] > 0]]
    offsets = in_space(spots_at(lines, np.concatenate([closed, barred]))) - in_space(spot)
    on_that_side = np.abs(offsets @ away[best]) < metres[best] ** 2 / 2
    return None if (on_that_side & (dots(offsets, offsets) < _CLOSED_WITHIN_METRES**2)).any() else spot[0]


def _headings(lines: RoadLines, segments: np.ndarray, line: np.ndarray | int) -> np.ndarray:
    """The unit vector of the traffic on each segment of some lines. On a two-way road it runs as drawn."""
    course = in_space(lines.degrees(segments + 1)) - in_space(lines.degrees(segments))
    sign = np.where(lines.direction[line] == BACKWARD, -1.0, 1.0)
    return course * (sign / np.maximum(norms(course), 1e-9))[:, None]
