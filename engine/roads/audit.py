"""What to look at before trusting road distances: loose pieces, ends that nearly meet, and long ways round.

A near miss is a dead end within 10 m of a road that is over 300 m away by road. A detour is a route to one of a
place's three nearest facilities that is over 2.5 times the straight line, and over 2 km longer.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ..geography.straight_line import straight_metres
from ..plans.monitor import Monitor
from .attributes import BRIDGE, CUT, MOTORWAY, RESTRICTED, TUNNEL
from .graph import RoadGraph
from .lines import position_keys, to_steps
from .segments import SegmentIndex, firsts, norms, part_way
from .snapping import Islands, network_pieces
from .trips import Located

# A dead end nearly meets a road that is this close, if the drive between them is longer than that.
NEAR_METRES, LONG_WAY_METRES = 10.0, 300.0
# A link is a detour if it is this many times its straight line, and this much longer.
DETOUR_RATIO, DETOUR_METRES = 2.5, 2000.0
# Only the links to each place's nearest few facilities are likely to be used.
NEAREST_CHECKED = 3
_BATCH_VALUES = 4_000_000

ChainUse = Literal["used", "private", "separate", "loose", "no_return"]


class NearMisses(NamedTuple):
    """The longitude and latitude of each dead end and of the spot that it misses, and the metres between them."""

    end: np.ndarray
    spot: np.ndarray
    metres: np.ndarray


class Detour(NamedTuple):
    source: int
    target: int
    metres: float
    straight: float


def chain_uses(graph: RoadGraph, islands: Islands) -> dict[ChainUse, np.ndarray]:
    """The chains that play each part."""
    private, networked = graph.traits & RESTRICTED > 0, np.isin(graph.piece, network_pieces(graph, islands))
    flags: dict[ChainUse, np.ndarray] = {
        "used": (graph.piece == 0) & ~private,
        "private": networked & private,
        "separate": networked & (graph.piece > 0) & ~private,
        "loose": ~networked & (graph.piece > 0),
        "no_return": graph.piece < 0,
    }
    return {use: np.flatnonzero(chosen) for use, chosen in flags.items()}


def near_misses(graph: RoadGraph, monitor: Monitor) -> NearMisses:
    """Dead ends beside a road that they could be meant to join, nearest first. Ends at a barrier are meant."""
    nodes = np.concatenate([graph.tail, graph.head])
    vertices = np.concatenate([graph.first[:-1], graph.first[1:] - 1])
    cut = graph.lines.steps[np.repeat(graph.lines.having(CUT) > 0, graph.lines.counts)]
    dead = np.flatnonzero(np.bincount(nodes)[nodes] == 1)
    dead = dead[~np.isin(position_keys(to_steps(graph.degrees[vertices[dead]])), position_keys(cut))]
    segments = graph.segments_of(np.flatnonzero(graph.traits & (BRIDGE | TUNNEL | MOTORWAY) == 0))
    index = SegmentIndex(graph.space, segments, segments + 1)
    row, segment = index.around(graph.space[vertices[dead]], NEAR_METRES)
    end, vertex = dead[row], segments[segment]
    share, away = index.project(graph.space[vertices[end]], segment)
    metres, chain = norms(away), graph.chain_of(vertex)
    close = np.flatnonzero((metres <= NEAR_METRES) & (chain != end % len(graph.tail)))
    close = close[np.lexsort((metres[close], chain[close], end[close]))]
    close = close[firsts(end[close], chain[close])]
    along = graph.along[vertex, 0] + share * (graph.along[vertex + 1, 0] - graph.along[vertex, 0])
    close = close[_is_long_way(graph, nodes[end[close]], chain[close], along[close], monitor)]
    close = close[np.lexsort((metres[close], end[close]))]
    close = close[firsts(end[close])]
    close = close[np.argsort(metres[close], kind="stable")]
    spots = part_way(graph.degrees[vertex[close]], graph.degrees[vertex[close] + 1], share[close])
    return NearMisses(graph.degrees[vertices[end[close]]], spots, metres[close])


def find_detours(sources: Located, targets: Located, metres: np.ndarray, nearest: bool) -> list[Detour]:
    """Links far longer than the straight line, the worst first. That is measured as the link is: mean or nearest."""
    counted = np.flatnonzero(~sources.in_area if nearest else ~sources.is_probe)
    places, openings, sizes = np.unique(sources.owner[counted], return_index=True, return_counts=True)
    straight = np.full(metres.shape, np.inf)
    for target, point in zip(targets.owner, targets.stops.point):
        lengths = straight_metres(*sources.stops.point[counted].T, *point)
        straight[places, target] = (
            np.minimum.reduceat(lengths, openings) if nearest else np.add.reduceat(lengths, openings) / sizes
        )
    likely = np.argsort(np.argsort(straight, axis=1), axis=1) < NEAREST_CHECKED
    rows, columns = np.nonzero(
        likely & (metres > DETOUR_RATIO * straight) & (metres > straight + DETOUR_METRES)
    )
    found = [Detour(r, c, metres[r, c], straight[r, c]) for r, c in zip(rows.tolist(), columns.tolist())]
    return sorted(found, key=lambda detour: detour.straight - detour.metres)


def _is_long_way(
    graph: RoadGraph, node: np.ndarray, chain: np.ndarray, along: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Whether it is a long way by road, in any direction, from each node to a spot on a chain."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    lengths = np.maximum((graph.chain_end - graph.chain_start)[:, 0], 1e-9)
    order = np.lexsort((lengths, graph.head, graph.tail))
    order = order[firsts(graph.tail[order], graph.head[order]) & (lengths[order] <= LONG_WAY_METRES)]
    ends = graph.tail[order].astype(np.int32), graph.head[order].astype(np.int32)
    matrix = csr_matrix((lengths[order], ends), (graph.node_count, graph.node_count))
    long_way, size = np.zeros(len(node), bool), max(1, _BATCH_VALUES // graph.node_count)
    for start in range(0, len(node), size):
        monitor.step(start / len(node))
        batch = np.s_[start : start + size]
        reached, at = dijkstra(matrix, False, node[batch], limit=LONG_WAY_METRES), chain[batch]
        rows = np.arange(len(at))
        by_tail = reached[rows, graph.tail[at]] + along[batch] - graph.chain_start[at, 0]
        by_head = reached[rows, graph.head[at]] + graph.chain_end[at, 0] - along[batch]
        long_way[batch] = np.minimum(by_tail, by_head) > LONG_WAY_METRES
    return long_way
