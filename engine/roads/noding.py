"""Noding: where road lines meet.

They meet at a shared vertex, unless their heights differ there. A line also joins any that it ends on, and a dead
end joins any that it all but touches. Lines that only cross do not meet.

Ending on a line means within 5 cm. A bridge, a tunnel or a way with an OpenStreetMap id, which is joined as mapped,
is joined only at a vertex. Where just two lines end on one spot, the road goes on whatever their levels.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..inputs.errors import PlannerError
from ..plans.monitor import Monitor
from .attributes import BOTH, BRIDGE, CLOSED, CUT, NODED, TUNNEL
from .levels import CLEARANCE_METRES
from .lines import RoadLines, position_keys
from .segments import SegmentIndex, dots, firsts, in_space, norms, part_way, project, short_way

# A dead end this close to another line is most likely a slip of the digitiser.
GAP_METRES = 0.5
# An end this close to a line is on it, given the rounding of coordinates.
ON_LINE_METRES = 0.05
_METRES_PER_DEGREE = 111_200.0


@dataclass(frozen=True, eq=False)
class Noded:
    """Open segments, from vertex `starts` to vertex `ends`, each with its line and its direction.

    `degrees` and `space` place the vertices. `vertex` is the one that each vertex of the lines became. The last
    `connectors` segments are those that were added to join lines.
    """

    degrees: np.ndarray
    space: np.ndarray
    vertex: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    line: np.ndarray
    direction: np.ndarray
    connectors: int = 0


def node_lines(lines: RoadLines, gap: float, monitor: Monitor) -> Noded:
    """`gap` is the metres by which a dead end may miss another line."""
    owner = lines.owner
    sample, vertex = _shared_vertices(lines, owner)
    degrees = lines.degrees(sample)
    space = in_space(degrees)
    monitor.step(0.3)
    segments = _open_segments(lines, owner, vertex)
    if not len(segments):
        raise PlannerError("The road layer has no line that can be driven. Check the layer and its filter.")
    if lines.is_format_1:
        vertex = _merge_dead_ends(space, vertex[segments], vertex[segments + 1], gap)[vertex]
        segments = _open_segments(lines, owner, vertex)
    line = owner[segments]
    noded = Noded(degrees, space, vertex, vertex[segments], vertex[segments + 1], line, lines.direction[line])
    if lines.is_format_1:
        return noded
    return _connect(noded, *_find_joins(lines, noded, segments, gap))


def _shared_vertices(lines: RoadLines, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of the lines' vertices for each distinct one, and the distinct one that each of theirs is."""
    keys, height = position_keys(lines.steps), lines.height
    order = np.argsort(keys) if height is None else np.lexsort((height, keys))
    new = firsts(keys[order])
    if height is not None:
        inner = ~firsts(owner) & ~firsts(owner[::-1])[::-1]
        position = np.cumsum(new) - 1
        # Where two lines end and no other passes, one road goes on, whatever its heights say.
        crowded = np.bincount(position, 1 + inner[order])[position] > 2
        new[1:] |= (np.diff(height[order]) > CLEARANCE_METRES) & crowded[1:]
    vertex = np.empty(len(keys), np.intp)
    vertex[order] = np.cumsum(new) - 1
    return order[new], vertex


def _open_segments(lines: RoadLines, owner: np.ndarray, vertex: np.ndarray) -> np.ndarray:
    """The index of the first vertex of each segment that has a length and is open."""
    is_open = lines.direction[owner[1:]] != CLOSED
    return np.flatnonzero((owner[1:] == owner[:-1]) & (vertex[1:] != vertex[:-1]) & is_open)


def _find_joins(lines: RoadLines, noded: Noded, segments: np.ndarray, gap: float) -> tuple[np.ndarray, ...]:
    """For each join: the vertex at a line's end, that line, the segment that it joins, and the share along that."""
    starts, ends, line, space = noded.starts, noded.ends, noded.line, noded.space
    opening = np.flatnonzero(firsts(line))
    closing = np.append(opening[1:], len(line)) - 1
    tips, one = np.unique(np.concatenate([starts[opening], ends[closing]]), return_index=True)
    # The segment that ends at each tip, and the tip's index among the lines' own vertices.
    own = np.concatenate([opening, closing])[one]
    drawn = segments[own] + (one >= len(opening))
    dead = np.bincount(np.concatenate([starts, ends]))[tips] == 1
    reach = np.where(dead, max(gap, ON_LINE_METRES), ON_LINE_METRES)
    sealed = np.isin(tips, noded.vertex[np.repeat(lines.having(CUT) > 0, lines.counts)])

    index = SegmentIndex(space, starts, ends)
    tip, segment = index.around(space[tips], gap)
    keep = ~sealed[tip] & (starts[segment] != tips[tip]) & (ends[segment] != tips[tip])
    tip, segment = tip[keep], segment[keep]
    share, metres = _ground_gaps(noded, index, tips[tip], segment)
    keep = metres <= reach[tip]
    tip, segment, share, metres = tip[keep], segment[keep], share[keep], metres[keep]

    to_start, to_end = (norms(space[tips[tip]] - space[at[segment]]) for at in (starts, ends))
    at_vertex = np.minimum(to_start, to_end) <= reach[tip]
    share = np.where(at_vertex, to_end < to_start, share)
    structure = lines.having(BRIDGE | TUNNEL)
    midway = (structure[line[segment]] & ~structure[line[own[tip]]] == 0) & (
        lines.having(NODED)[line[own[tip]]] == 0
    )
    keep = at_vertex | midway
    keep &= ~_is_own_tail(noded, own[tip], drawn[tip] > segments[own[tip]], segment, share, reach[tip])
    if lines.height is not None:
        here, there = lines.height[drawn[tip]], lines.height[segments[segment] + np.array([[0], [1]])]
        there = np.where(at_vertex, there[share.astype(np.intp), np.arange(len(share))], there)
        keep &= ~(here < there.min(axis=0) - CLEARANCE_METRES) & ~(
            here > there.max(axis=0) + CLEARANCE_METRES
        )
    order = np.flatnonzero(keep)
    order = order[np.lexsort((metres[order], line[segment[order]], tip[order]))]
    best = order[firsts(tip[order], line[segment[order]])]
    return tips[tip[best]], line[own[tip[best]]], segment[best], share[best]


def _ground_gaps(
    noded: Noded, index: SegmentIndex, vertex: np.ndarray, segment: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The share along each segment that is nearest to its vertex, and the metres to there along the ground.

    A long segment may have been drawn straight on a projected map or in longitude and latitude. The nearer counts.
    """
    at = noded.space.take(vertex, axis=0)
    share, away = index.project(at, segment)
    squared = dots(away, away)
    metres = np.sqrt(np.maximum(squared - dots(away, at) ** 2 / dots(at, at), 0))
    inner = np.flatnonzero((share > 0) & (share < 1))
    point, start, end = (
        noded.degrees[which[inner]] for which in (vertex, noded.starts[segment], noded.ends[segment])
    )
    scale = _METRES_PER_DEGREE * np.column_stack([np.cos(np.radians(point[:, 1])), np.ones(len(point))])
    plain = norms(project(short_way(point - start) * scale, short_way(end - start) * scale)[1])
    metres[inner] = np.minimum(metres[inner], plain)
    return share, metres


def _is_own_tail(
    noded: Noded,
    own: np.ndarray,
    at_end: np.ndarray,
    segment: np.ndarray,
    share: np.ndarray,
    reach: np.ndarray,
) -> np.ndarray:
    """Whether a spot is near a line's end only because the line runs through it on its way there."""
    tail = np.zeros(len(own), bool)
    for row in np.flatnonzero(noded.line[own] == noded.line[segment]).tolist():
        between = np.s_[min(own[row], segment[row]) : max(own[row], segment[row]) + 1]
        metres = norms(noded.space[noded.ends[between]] - noded.space[noded.starts[between]])
        beyond = metres[0] * share[row] if at_end[row] else metres[-1] * (1 - share[row])
        tail[row] = metres.sum() - beyond < 3 * reach[row]
    return tail


def _connect(
    noded: Noded, tip: np.ndarray, line: np.ndarray, segment: np.ndarray, share: np.ndarray
) -> Noded:
    """Split segments where they are joined, and add a two-way connector from each tip."""
    target = np.where(share == 0, noded.starts[segment], noded.ends[segment])
    cuts = np.flatnonzero((share > 0) & (share < 1))
    cuts = cuts[np.lexsort((share[cuts], segment[cuts]))]
    split = segment[cuts]
    target[cuts] = len(noded.degrees) + np.arange(len(cuts))
    spots = part_way(noded.degrees[noded.starts[split]], noded.degrees[noded.ends[split]], share[cuts])
    _, once = np.unique(np.sort(np.column_stack([tip, target]), axis=1), axis=0, return_index=True)
    return replace(
        noded,
        degrees=np.concatenate([noded.degrees, spots]),
        space=np.concatenate([noded.space, in_space(spots)]),
        starts=np.concatenate([np.insert(noded.starts, split + 1, target[cuts]), tip[once]]),
        ends=np.concatenate([np.insert(noded.ends, split, target[cuts]), target[once]]),
        line=np.concatenate([np.insert(noded.line, split, noded.line[split]), line[once]]),
        direction=np.concatenate(
            [np.insert(noded.direction, split, noded.direction[split]), np.full(len(once), BOTH, np.uint8)]
        ),
        connectors=len(once),
    )


def _merge_dead_ends(space: np.ndarray, starts: np.ndarray, ends: np.ndarray, gap: float) -> np.ndarray:
    """Format 1's rule. For each vertex, the one that it becomes once dead ends merge with vertices nearby."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    count = len(space)
    degree = np.bincount(np.concatenate([starts, ends]), minlength=count)
    dead, used = np.flatnonzero(degree == 1), np.flatnonzero(degree)
    if not len(dead) or not gap:
        return np.arange(count)
    tree = cKDTree(space[used], balanced_tree=False, compact_nodes=False)
    gaps, nearest = tree.query(space[dead], 4, distance_upper_bound=gap)
    rows, ranks = np.nonzero(np.isfinite(gaps))
    pairs = coo_matrix((np.ones(len(rows)), (dead[rows], used[nearest[rows, ranks]])), (count, count))
    groups, group = connected_components(pairs, directed=False)
    leader = np.zeros(groups, np.intp)
    np.maximum.at(leader, group[dead], dead)
    leader[group[degree != 1]] = np.flatnonzero(degree != 1)
    joined = leader[group]
    # Lines that are all gap, and no more, are left as they are.
    return joined if (joined[starts] != joined[ends]).any() else np.arange(count)
