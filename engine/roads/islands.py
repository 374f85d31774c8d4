"""Separate networks: loose pieces of road whose places must not be tied to the main network across the gap.

A loose piece is one if it has

- most of some place, and nowhere comes within 50 m of the main network, or 500 m if it is under 1 km long; or
- 1 km of road, a garage and most of some sector, each over 25 m nearer to it than to the main network.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..plans.monitor import UNWATCHED, Monitor
from .graph import RoadGraph
from .segments import in_space
from .snapping import IndexedRoads, Islands, roads_of_kind

# A loose piece is a scrap unless it is this long, and this much nearer to its places than the main network is.
ISLAND_METRES, ISLAND_GAP_METRES = 1000.0, 25.0
# A piece that nowhere comes this near to the main network is no slip of the digitiser; nor is a scrap that far off.
APART_METRES, SCRAP_APART_METRES = 50.0, 500.0


def find_islands(
    graph: RoadGraph,
    garages: Sequence[np.ndarray],
    sectors: Sequence[np.ndarray],
    tolerance: float,
    monitor: Monitor = UNWATCHED,
) -> Islands:
    """A spot on each loose piece that is a network of its own, as it has a garage and most of some sector."""
    if not (graph.piece_metres[1:] >= ISLAND_METRES).any():
        return ()
    homes = _home_pieces(graph, garages, tolerance, monitor)
    if homes:
        homes &= _home_pieces(graph, sectors, tolerance, monitor)
    return _spots(graph, (piece for piece in homes if graph.piece_metres[piece] >= ISLAND_METRES))


def find_outliers(
    graph: RoadGraph, places: Sequence[np.ndarray], tolerance: float, monitor: Monitor = UNWATCHED
) -> Islands:
    """A spot on each loose piece that lies well apart from the main network, and has most of any one place."""
    homes = _home_pieces(graph, places, tolerance, monitor, times_nearer=2.0)
    return _spots(graph, (piece for piece in homes if _lies_apart(graph, piece, monitor)))


def _spots(graph: RoadGraph, pieces: Iterable[int]) -> Islands:
    vertices = (graph.first[np.argmax(graph.piece == piece)] for piece in sorted(pieces))
    return tuple((lon, lat) for lon, lat in (graph.degrees[vertex].tolist() for vertex in vertices))


def _home_pieces(
    graph: RoadGraph,
    places: Sequence[np.ndarray],
    tolerance: float,
    monitor: Monitor,
    times_nearer: float = 1.0,
) -> set[int]:
    """The loose pieces that have over half of the points of one of the places."""
    counts = np.array([len(points) for points in places], np.intp)
    space = in_space(np.concatenate([np.empty((0, 2)), *places]))
    loose = roads_of_kind(graph, "loose", (0,)).nearest(space, tolerance, monitor)
    piece, at_home = graph.piece[graph.chain_of(loose.vertex)], loose.vertex >= 0
    for kind in ("public", "private"):
        main = roads_of_kind(graph, kind, (0,)).nearest(space, tolerance, monitor, at_home)
        at_home[at_home] = times_nearer * loose.gap[at_home] + ISLAND_GAP_METRES < main.gap[at_home]
    owner = np.repeat(np.arange(len(places)), counts)
    pairs, votes = np.unique(np.column_stack([owner, piece])[at_home], axis=0, return_counts=True)
    return set(pairs[2 * votes > counts[pairs[:, 0]], 1].tolist())


def _lies_apart(graph: RoadGraph, piece: int, monitor: Monitor) -> bool:
    """Whether no road joins it to the main network, even one way, and no vertex of either is near the other."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    own, main = graph.piece == piece, graph.piece == 0
    links = coo_matrix((np.ones(len(graph.tail)), (graph.tail, graph.head)), (graph.node_count,) * 2)
    group = connected_components(links, directed=False)[1][graph.tail]
    if group[own][0] in group[main][:1]:
        return False
    reach = APART_METRES if graph.piece_metres[piece] >= ISLAND_METRES else SCRAP_APART_METRES
    sizes = np.diff(graph.first)
    pairs = [(roads_of_kind(graph, kind, (0,)), own) for kind in ("public", "private", "shunned")]
    return not any(
        (roads.nearest(graph.space[np.repeat(chains, sizes)], reach, monitor).vertex >= 0).any()
        for roads, chains in (*pairs, (IndexedRoads(graph, own), main))
    )
