"""Road lines as a graph whose edges are chains: stretches from one junction or dead end to the next."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import PlannerError
from ..monitor import UNWATCHED, Monitor
from ..straight_line import geocentric
from .attributes import BACKWARD, BOTH, CLOSED, FORWARD

# Coordinates are whole numbers of these, about a centimetre each.
STEPS_PER_DEGREE = 10_000_000
# A dead end this close to another line's vertex is most likely a slip of the digitiser.
GAP_METRES = 0.5
_TURNED = np.array([CLOSED, BACKWARD, FORWARD, BOTH], np.uint8)


@dataclass(frozen=True, eq=False)
class RoadLines:
    """`steps` has the longitude and latitude of every vertex, line after line. The rest has a value per line.

    `direction` holds the codes of `attributes`, and `speed` is in metres per hour.
    """

    steps: np.ndarray
    counts: np.ndarray
    direction: np.ndarray
    speed: np.ndarray

    @classmethod
    def from_degrees(cls, points: Any, counts: Any, direction: Any, speed: Any) -> RoadLines:
        steps = np.rint(np.asarray(points, float).reshape(-1, 2) * STEPS_PER_DEGREE).astype(np.int32)
        return cls(
            steps, np.asarray(counts, np.int64), np.asarray(direction, np.uint8), np.asarray(speed, float)
        )

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for array in (self.steps, self.counts, self.direction, self.speed):
            digest.update(array.tobytes())
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """The vertices of chain c are `first[c]` to `first[c + 1] - 1`, and it runs from node `tail[c]` to `head[c]`.

    `along` has metres and hours, in two columns, summed over all vertices so far: the difference between two
    vertices of one chain is the trip between them. `piece` is equal for chains that can each be driven to from
    the other; it is 0 for the main network, and -1 for a one-way chain with no way back.
    """

    degrees: np.ndarray
    along: np.ndarray
    first: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    direction: np.ndarray
    piece: np.ndarray
    node_count: int
    derived: dict[Any, Any] = field(default_factory=dict)

    @cached_property
    def chain_start(self) -> np.ndarray:
        return self.along[self.first[:-1]]

    @cached_property
    def chain_end(self) -> np.ndarray:
        return self.along[self.first[1:] - 1]

    @cached_property
    def has_one_way(self) -> bool:
        return bool((self.direction != BOTH).any())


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


def spans(starts: np.ndarray, counts: np.ndarray, strides: Any = 1) -> np.ndarray:
    """Ranges of indexes, one after another."""
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(starts, counts) + within * (
        strides if np.isscalar(strides) else np.repeat(strides, counts)
    )


def build_graph(lines: RoadLines, gap: float = GAP_METRES, monitor: Monitor = UNWATCHED) -> RoadGraph:
    """Lines meet wherever they share a vertex, at their ends or within. Lines that only cross do not meet.

    A dead end within `gap` metres of another vertex is joined to it.
    """
    require_scipy()
    line = np.repeat(np.arange(len(lines.counts)), lines.counts)
    keys = np.ascontiguousarray(lines.steps).view(np.int64).ravel()
    _, sample, vertex = np.unique(keys, return_index=True, return_inverse=True)
    degrees = lines.steps[sample] / STEPS_PER_DEGREE
    space = in_space(degrees)
    monitor.step(0.3)
    segments = _segments(lines, line, vertex)
    if not len(segments):
        raise PlannerError("The road layer has no line that can be driven. Check the layer and its filter.")
    vertex = _close_gaps(space, vertex[segments], vertex[segments + 1], gap)[vertex]
    segments = _segments(lines, line, vertex)
    monitor.step(0.6)
    starts, ends, owner = vertex[segments], vertex[segments + 1], line[segments]
    order, turned, sizes = _chain_segments(starts, ends, lines.direction[owner], monitor)
    starts, ends, owner = starts[order], ends[order], owner[order]
    starts, ends = np.where(turned, ends, starts), np.where(turned, starts, ends)
    metres = np.linalg.norm(space[ends] - space[starts], axis=1)
    opening = np.cumsum(sizes) - sizes
    path = np.insert(ends, opening, starts[opening])
    legs = np.insert(np.column_stack([metres, metres / lines.speed[owner]]), opening, 0.0, axis=0)
    first = np.concatenate([[0], np.cumsum(sizes + 1)])
    direction = lines.direction[owner[opening]]
    direction = np.where(turned[opening], _TURNED[direction], direction)
    nodes, numbered = np.unique(np.concatenate([path[first[:-1]], path[first[1:] - 1]]), return_inverse=True)
    tail, head = numbered.reshape(2, -1)
    piece = _pieces(tail, head, direction, np.add.reduceat(metres, opening), len(nodes))
    monitor.step(1.0)
    return RoadGraph(degrees[path], np.cumsum(legs, axis=0), first, tail, head, direction, piece, len(nodes))


def _segments(lines: RoadLines, line: np.ndarray, vertex: np.ndarray) -> np.ndarray:
    """The index of the first vertex of each segment that has a length and is open."""
    is_open = lines.direction[line[1:]] != CLOSED
    return np.flatnonzero((line[1:] == line[:-1]) & (vertex[1:] != vertex[:-1]) & is_open)


def _close_gaps(space: np.ndarray, starts: np.ndarray, ends: np.ndarray, gap: float) -> np.ndarray:
    """For each vertex, the one that it becomes once dead ends are joined to what they all but touch."""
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


def _chain_segments(
    starts: np.ndarray, ends: np.ndarray, direction: np.ndarray, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments in chain order, which of them are walked backwards, and how many each chain has."""
    degree = np.bincount(np.concatenate([starts, ends]))
    # A run is a part of a chain whose segments already follow one another.
    follows = (starts[1:] == ends[:-1]) & (degree[starts[1:]] == 2) & (direction[1:] == direction[:-1])
    opening = np.flatnonzero(np.concatenate([[True], ~follows]))
    closing = np.concatenate([opening[1:], [len(starts)]]) - 1
    # Run r is entered by door 2r, to walk it forwards, or by door 2r + 1, to walk it backwards.
    doors = np.column_stack([starts[opening], ends[closing]]).ravel()
    ways = np.column_stack([direction[opening], _TURNED[direction[opening]]]).ravel()
    passing = np.flatnonzero(degree[doors] == 2)
    one, other = passing[np.argsort(doors[passing], kind="stable")].reshape(-1, 2).T
    agree = ways[one] == _TURNED[ways[other]]
    facing = np.full(len(doors), -1)
    facing[one[agree]], facing[other[agree]] = other[agree], one[agree]
    monitor.step(0.7)
    entered, chain_openings = _walk_runs(facing)
    run, turned = entered // 2, entered % 2 == 1
    counts = (closing - opening + 1)[run]
    order = spans(np.where(turned, closing[run], opening[run]), counts, np.where(turned, -1, 1))
    return order, np.repeat(turned, counts), np.add.reduceat(counts, chain_openings)


def _walk_runs(facing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The doors by which runs are entered, chain after chain, and where in that list each chain begins."""
    next_door, walked = facing.tolist(), [False] * (len(facing) // 2)
    entered: list[int] = []
    openings = []
    # What the free doors do not lead to is rings with no junction.
    for door in [*np.flatnonzero(facing < 0).tolist(), *range(0, len(facing), 2)]:
        if not walked[door // 2]:
            openings.append(len(entered))
            while door >= 0 and not walked[door // 2]:
                walked[door // 2] = True
                entered.append(door)
                door = next_door[door ^ 1]
    return np.array(entered), np.array(openings)


def _pieces(
    tail: np.ndarray, head: np.ndarray, direction: np.ndarray, metres: np.ndarray, node_count: int
) -> np.ndarray:
    """Each chain's strongly connected piece, numbered from the longest down."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    forward, backward = direction & FORWARD > 0, direction & BACKWARD > 0
    arcs = (np.concatenate([tail[forward], head[backward]]), np.concatenate([head[forward], tail[backward]]))
    matrix = coo_matrix((np.ones(len(arcs[0])), arcs), (node_count, node_count)).tocsr()
    count, label = connected_components(matrix, connection="strong")
    inside = label[tail] == label[head]
    rank = np.argsort(np.argsort(-np.bincount(label[tail[inside]], metres[inside], count), kind="stable"))
    return np.where(inside, rank[label[tail]], -1)
