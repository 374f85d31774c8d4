"""Where on the roads a garage could have its gate, and what the road at a place is called."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .attributes import BRIDGE, FERRY, MOTORWAY, RESTRICTED, TUNNEL
from .graph import RoadGraph, per_graph
from .segments import SegmentIndex, in_space
from .snapping import Islands, network_pieces


@dataclass(frozen=True, eq=False)
class Gates:
    """Nodes of the graph, with the longitude and latitude, the piece and the number of roads of each."""

    node: np.ndarray
    degrees: np.ndarray
    piece: np.ndarray
    roads: np.ndarray


def list_gates(graph: RoadGraph, islands: Islands = (), least_roads: int = 3) -> Gates:
    """The junctions of a network that have a public road, and no motorway, bridge, tunnel or ferry.

    With `least_roads` of 1, dead ends count too, and so do the spots where a road changes its kind.
    """
    ends = np.concatenate([graph.tail, graph.head])
    vertex = np.concatenate([graph.first[:-1], graph.first[1:] - 1])
    traits, piece = np.tile(graph.traits, 2), np.tile(graph.piece, 2)
    usable = np.flatnonzero(np.isin(piece, network_pieces(graph, islands)) & (traits & RESTRICTED == 0))
    node, one = np.unique(ends[usable], return_index=True)
    # A two-way road that is drawn once for each direction leaves towards one spot, and counts once.
    towards = graph.degrees[np.concatenate([graph.first[:-1] + 1, graph.first[1:] - 2])]
    exits = np.unique(np.column_stack([ends, towards]), axis=0)[:, 0].astype(np.intp)
    roads = np.bincount(exits)[node]
    fit = (roads >= least_roads) & ~np.isin(node, ends[traits & (MOTORWAY | BRIDGE | TUNNEL | FERRY) > 0])
    chosen = usable[one[fit]]
    return Gates(node[fit], graph.degrees[vertex[chosen]], piece[chosen], roads[fit])


def nearest_road_names(graph: RoadGraph, points: np.ndarray, reach: float = 2000.0) -> list[str]:
    """The name of the nearest named road to each longitude and latitude; empty with none within `reach` metres."""
    lines = graph.lines
    line, index = _named_roads(graph)
    segment = index.nearest(in_space(points), reach)[0]
    names = iter(lines.texts(lines.name, line[segment[segment >= 0]]))
    return [next(names) if found else "" for found in segment >= 0]


@per_graph
def _named_roads(graph: RoadGraph) -> tuple[np.ndarray, SegmentIndex]:
    """The line of each segment that has a name, and their index."""
    vertex, name = graph.segments_of(np.arange(len(graph.tail))), graph.lines.name
    vertex = vertex[:0] if name is None else vertex[name[graph.line[vertex + 1]] > 0]
    return graph.line[vertex + 1], SegmentIndex(graph.space, vertex, vertex + 1)
