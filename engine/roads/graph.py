"""Road lines as a graph whose edges are chains: stretches of one kind from one junction or dead end to the next."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..plans.monitor import UNWATCHED, Monitor
from .attributes import BACKWARD, BARRED, BOTH, FORWARD, KIND_TRAITS, RESTRICTED, TURNED
from .lines import RoadLines
from .noding import GAP_METRES, node_lines
from .segments import firsts, norms, require_scipy, spans

_T = TypeVar("_T")
_TURNED = np.array(TURNED, np.uint8)


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """The vertices of chain c are `first[c]` to `first[c + 1] - 1`, and it runs from node `tail[c]` to `head[c]`.

    `degrees` and `space` place the vertices, and `line` is the one of `lines` that leads to each. `along` has
    metres, hours along the chain and hours against it, summed over all vertices so far: the difference between two
    vertices of one chain is the trip between them. `piece` is equal for chains that can each be driven to from
    the other; it is 0 for the main network, and -1 for a one-way chain with no way back. `barred_pieces` end at
    one of the user's barriers. `connectors` has the two ends of each join that noding added.
    """

    lines: RoadLines
    degrees: np.ndarray
    space: np.ndarray
    line: np.ndarray
    along: np.ndarray
    first: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    direction: np.ndarray
    traits: np.ndarray
    piece: np.ndarray
    barred_pieces: np.ndarray
    connectors: np.ndarray
    node_count: int

    @cached_property
    def chain_start(self) -> np.ndarray:
        return self.along[self.first[:-1]]

    @cached_property
    def chain_end(self) -> np.ndarray:
        return self.along[self.first[1:] - 1]

    @cached_property
    def piece_metres(self) -> np.ndarray:
        inside = self.piece >= 0
        return np.bincount(self.piece[inside], (self.chain_end - self.chain_start)[inside, 0], 1)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every trip is the same as the one back."""
        return self.lines.back_speed is None and bool((self.direction == BOTH).all())

    @cached_property
    def thresholds(self) -> np.ndarray:
        """Whether each chain is a private road that meets a public one: a row for its tail, and one for its head."""
        ends, private = np.stack([self.tail, self.head]), self.traits & RESTRICTED > 0
        return private & (np.bincount(ends[:, ~private].ravel(), minlength=self.node_count) > 0)[ends]

    def chain_of(self, vertex: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.first, vertex, side="right") - 1

    def segments_of(self, chains: np.ndarray) -> np.ndarray:
        """The first vertex of each segment of some chains."""
        return spans(self.first[chains], np.diff(self.first)[chains] - 1)


def per_graph(make: Callable[..., _T]) -> Callable[..., _T]:
    """Cache a function of a graph and hashable arguments for as long as the graph lives."""
    known: WeakKeyDictionary[RoadGraph, dict[Hashable, _T]] = WeakKeyDictionary()

    @wraps(make)
    def cached(graph: RoadGraph, *arguments: Hashable) -> _T:
        results = known.setdefault(graph, {})
        if arguments not in results:
            results[arguments] = make(graph, *arguments)
        return results[arguments]

    return cached


def build_graph(lines: RoadLines, gap: float = GAP_METRES, monitor: Monitor = UNWATCHED) -> RoadGraph:
    """`noding` says where the lines meet. A dead end within `gap` metres of another line is joined to it."""
    require_scipy()
    noded, traits = node_lines(lines, gap, monitor), lines.having(KIND_TRAITS)
    monitor.step(0.6)
    order, turned, sizes = _chain_segments(
        noded.starts, noded.ends, noded.direction, traits[noded.line], monitor
    )
    starts, ends, line = noded.starts[order], noded.ends[order], noded.line[order]
    starts, ends = np.where(turned, ends, starts), np.where(turned, starts, ends)
    opening = np.cumsum(sizes) - sizes
    first = np.concatenate([[0], np.cumsum(sizes + 1)])
    direction = noded.direction[order[opening]]
    direction = np.where(turned[opening], _TURNED[direction], direction)
    path, line, turned = (
        np.insert(at, opening, before[opening])
        for at, before in ((ends, starts), (line, line), (turned, turned))
    )
    space = noded.space.take(path, axis=0)
    metres = np.concatenate([[0.0], norms(space[1:] - space[:-1])])
    metres[first[:-1]] = 0
    nodes, numbered = np.unique(np.concatenate([path[first[:-1]], path[first[1:] - 1]]), return_inverse=True)
    tail, head = numbered.reshape(2, -1)
    piece = _pieces(tail, head, direction, np.add.reduceat(metres, first[:-1]), len(nodes))
    barred = np.isin(nodes, noded.vertex[np.repeat(lines.having(BARRED) > 0, lines.counts)])
    added = np.s_[len(noded.starts) - noded.connectors :]
    monitor.step(1.0)
    return RoadGraph(
        lines,
        noded.degrees.take(path, axis=0),
        space,
        line.astype(np.int32),
        _running_totals(lines, line, turned, metres),
        first,
        tail,
        head,
        direction,
        traits[line[first[:-1]]],
        piece,
        np.unique(piece[(barred[tail] | barred[head]) & (piece > 0)]),
        noded.degrees[np.column_stack([noded.starts[added], noded.ends[added]])],
        len(nodes),
    )


def _running_totals(lines: RoadLines, line: np.ndarray, turned: np.ndarray, metres: np.ndarray) -> np.ndarray:
    ahead = back = lines.speed[line]
    if lines.back_speed is not None:
        ahead, back = np.where(turned, [lines.back_speed[line], ahead], [ahead, lines.back_speed[line]])
    return np.column_stack([np.cumsum(legs) for legs in (metres, metres / ahead, metres / back)])


def _chain_segments(
    starts: np.ndarray, ends: np.ndarray, direction: np.ndarray, traits: np.ndarray, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments in chain order, which of them are walked backwards, and how many each chain has."""
    degree = np.bincount(np.concatenate([starts, ends]))
    # A run is a part of a chain whose segments already follow one another.
    follows = (starts[1:] == ends[:-1]) & (degree[starts[1:]] == 2) & ~firsts(direction, traits)[1:]
    opening = np.flatnonzero(np.concatenate([[True], ~follows]))
    closing = np.concatenate([opening[1:], [len(starts)]]) - 1
    # Run r is entered by door 2r, to walk it forwards, or by door 2r + 1, to walk it backwards.
    doors = np.column_stack([starts[opening], ends[closing]]).ravel()
    ways = np.column_stack([direction[opening], _TURNED[direction[opening]]]).ravel()
    passing = np.flatnonzero(degree[doors] == 2)
    one, other = passing[np.argsort(doors[passing], kind="stable")].reshape(-1, 2).T
    agree = (ways[one] == _TURNED[ways[other]]) & (traits[opening[one // 2]] == traits[opening[other // 2]])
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
