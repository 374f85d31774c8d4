"""The best routes from some stops to others, by SciPy's Dijkstra, or from very many by a `hierarchy`.

Stops never change the graph. A search starts at an extra node with an arc to each end of its stop's chain,
and reaches a stop through whichever end of that stop's chain is better.

Passing between a public road and a private one carries a penalty far above any trip, which is taken off again
afterwards. A route therefore does so as seldom as it can: to leave its start and reach its end, not to cut through.

A trip is a complex number: its `effort`, with penalties, plus i times the measure that is not minimised.

Distance and time belong to the same route. In breaking ties a second counts as 1 cm, to outweigh the rounding of
coordinates.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..plans.monitor import Monitor
from .attributes import BACKWARD, BOTH, FORWARD
from .graph import RoadGraph, per_graph
from .hierarchy import Hierarchy
from .segments import firsts, unbroken
from .snapping import Stops

METRES, HOURS = 0, 1
# A stop this close to a junction is on it, whichever way its own chain runs.
ON_NODE_METRES = 0.05
_BY_TAIL, _DIRECT = 0, 2
_PENALTY = {METRES: 1e8, HOURS: 1e4}
# What a unit of the other measure adds to the one that is minimised: more than the rounding of coordinates does, and
# less than a map can tell. A second counts as 1 cm on the shortest route, and a kilometre as 0.04 s on the fastest.
_TIE_BREAK = {METRES: 36.0, HOURS: 1e-8}


class _Arcs(NamedTuple):
    """In order of start and end, with only the best of parallel ones."""

    start: np.ndarray
    end: np.ndarray
    trip: np.ndarray
    chain: np.ndarray
    forward: np.ndarray


class Routes:
    """Routes that minimise one `measure`. With `homeward`, they run to the origins instead of from them."""

    def __init__(self, graph: RoadGraph, origins: Stops, measure: int, homeward: bool) -> None:
        self._graph, self._origins, self._measure = graph, origins, measure
        self._onward, self._against = (BACKWARD, FORWARD) if homeward else (FORWARD, BACKWARD)

    def trips(self, stops: Stops) -> np.ndarray:
        """Metres and hours, in the last axis, from each origin to each stop. Infinite where there is no route."""
        return next(self.trips_in_batches(stops, [slice(None)]))

    def trips_in_batches(self, stops: Stops, batches: Iterable[slice]) -> Iterator[np.ndarray]:
        """The `trips` of each batch of origins."""
        legs = self._end_legs(stops, self._onward, self._against)
        return (self._trips_of(range(len(self._origins))[batch], stops, legs) for batch in batches)

    def _trips_of(self, origins: range, stops: Stops, legs: np.ndarray) -> np.ndarray:
        tails, heads = self._graph.tail[stops.chain], self._graph.head[stops.chain]
        at_nodes, own = self._node_trips(origins), self._origins.chain[origins.start : origins.stop]
        trips, by_head = at_nodes.take(tails, axis=1), at_nodes.take(heads, axis=1)
        trips += legs[0]
        by_head += legs[1]
        np.minimum(trips, by_head, out=trips)
        if len(beside := np.flatnonzero(stops.chain == own[:, None])):
            rows, columns = np.divmod(beside, len(stops))
            direct, found = self._direct(origins.start + rows, stops.along[columns]), trips[rows, columns]
            trips[rows, columns] = np.where(direct.real <= found.real, direct, found)
        least, penalty = trips.real, _PENALTY[self._measure]
        # Few trips are penalised, and fewer impossible.
        odd = np.flatnonzero(least >= penalty)
        whole, flat = trips.ravel()[odd], trips.ravel()
        with np.errstate(invalid="ignore"):
            flat.real[odd] = whole.real % penalty
            np.maximum(least - _TIE_BREAK[self._measure] * trips.imag, 0.0, out=least)
        flat.real[odd[np.isinf(whole.real)]] = np.inf
        return trips.view(float).reshape(*trips.shape, 2)[..., :: 1 if self._measure == METRES else -1]

    def _node_trips(self, origins: range) -> np.ndarray:
        """The trip from each of these origins to each node."""
        raise NotImplementedError

    def _direct(self, origin: int | np.ndarray, along: np.ndarray) -> np.ndarray:
        """The trips to spots on their origins' own chains that stay on them."""
        ahead = along - self._origins.along[origin]
        way = np.where(ahead[:, METRES] > 0, self._onward, self._against)
        return _driven(ahead, way, self._graph.direction[self._origins.chain[origin]], self._measure)

    def _end_legs(self, stops: Stops, tail_way: int, head_way: int) -> np.ndarray:
        """The trips between stops and their chains' tails, then heads, which need those ways to be open."""
        graph, direction = self._graph, self._graph.direction[stops.chain]
        to_tail = _driven(stops.along - graph.chain_start[stops.chain], tail_way, direction, self._measure)
        to_head = _driven(graph.chain_end[stops.chain] - stops.along, head_way, direction, self._measure)
        return np.stack([to_tail, to_head]) + _PENALTY[self._measure] * graph.thresholds[:, stops.chain]

    def _origin_arcs(self) -> _Arcs:
        graph, chain = self._graph, self._origins.chain
        return _best_arcs(
            np.tile(graph.node_count + np.arange(len(chain)), 2),
            np.concatenate([graph.tail[chain], graph.head[chain]]),
            self._end_legs(self._origins, self._against, self._onward).ravel(),
            np.tile(chain, 2),
            np.repeat([False, True], len(chain)),
        )


class SweptRoutes(Routes):
    """For very many origins. `hierarchy` is the graph's `road_hierarchy` for the measure."""

    def __init__(
        self, graph: RoadGraph, hierarchy: Hierarchy, origins: Stops, measure: int, homeward: bool
    ) -> None:
        super().__init__(graph, origins, measure, homeward)
        first = self._origin_arcs()
        self._to_nodes = hierarchy.spread(
            first.start - graph.node_count, first.end, first.trip, len(origins), homeward
        )

    def _node_trips(self, origins: range) -> np.ndarray:
        return self._to_nodes[origins.start : origins.stop]


class RouteSearch(Routes):
    """A search from each origin, which also gives the paths."""

    def __init__(self, graph: RoadGraph, origins: Stops, measure: int, homeward: bool = False) -> None:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        super().__init__(graph, origins, measure, homeward)
        arcs = self._arcs = _Arcs(
            *map(np.concatenate, zip(_road_arcs(graph, measure, self._onward), self._origin_arcs()))
        )
        size = graph.node_count + len(origins)
        rows = np.searchsorted(arcs.start, np.arange(size + 1)).astype(np.int32)
        # SciPy may take an arc of no length for no arc.
        weights = np.maximum(arcs.trip.real, 1e-12)
        matrix = csr_matrix((weights, arcs.end.astype(np.int32), rows), (size, size))
        self._best, self._before = dijkstra(
            matrix, indices=np.arange(graph.node_count, size), return_predecessors=True
        )

    def path(self, origin: int, stop: Stops) -> np.ndarray | None:
        """The longitudes and latitudes from an origin's point to that of a single stop."""
        graph, start, chain = self._graph, self._origins[[origin]], stop.chain[0]
        ends = [graph.tail[chain], graph.head[chain]]
        legs = self._end_legs(stop, self._onward, self._against)[:, 0].real
        direct = self._direct(origin, stop.along)[0].real if chain == start.chain[0] else np.inf
        costs = [*(self._best[origin, ends] + legs), direct - 1e-12]
        way = int(np.argmin(costs))
        if not np.isfinite(costs[way]):
            return None
        here, there = start.vertex[0], stop.vertex[0]
        if way == _DIRECT:
            parts = [np.arange(here + 1, there + 1) if here <= there else np.arange(here, there, -1)]
        else:
            first, last = graph.first[chain], graph.first[chain + 1] - 1
            arrival = np.arange(first, there + 1) if way == _BY_TAIL else np.arange(last, there, -1)
            parts = [*self._vertices_to(origin, ends[way]), arrival]
        road = graph.degrees[np.concatenate(parts)]
        return unbroken(np.concatenate([start.point, start.spot, road, stop.spot, stop.point]))

    def _vertices_to(self, origin: int, node: int) -> list[np.ndarray]:
        graph, arcs, before, parts = self._graph, self._arcs, self._before[origin], []
        while before[node] >= 0:
            arc = np.searchsorted(arcs.start, before[node])
            while arcs.end[arc] != node:
                arc += 1
            first, last = graph.first[arcs.chain[arc]], graph.first[arcs.chain[arc] + 1] - 1
            if before[node] >= graph.node_count:
                here = self._origins.vertex[origin]
                first, last = (here + 1, last) if arcs.forward[arc] else (first, here)
            parts.append(np.arange(first, last + 1)[:: 1 if arcs.forward[arc] else -1])
            node = before[node]
        return parts[::-1]

    def _node_trips(self, origins: range) -> np.ndarray:
        trips = np.empty((len(origins), self._best.shape[1]), dtype=complex)
        for row, origin in zip(trips, origins):
            row[:] = self._trips_from(origin)
        return trips

    def _trips_from(self, origin: int) -> np.ndarray:
        """Dijkstra gives one measure. The other is summed up its tree, in strides that double each round."""
        arcs, before, best = self._arcs, self._before[origin], self._best[origin]
        # The last node stands for the root. It is an origin, which no arc enters, and no node's number is higher.
        root = len(before) - 1
        used = np.flatnonzero(before.take(arcs.end) == arcs.start)
        other = np.zeros(len(before))
        other[arcs.end[used]] = arcs.trip.imag[used]
        above = np.where(before < 0, root, before).astype(np.intp)
        while above.min() < root:
            other += other.take(above)
            above = above.take(above)
        other[np.isinf(best)] = np.inf
        return np.column_stack([best, other]).view(complex)[:, 0]


def road_hierarchy(graph: RoadGraph, measure: int, monitor: Monitor) -> Hierarchy:
    arcs = _road_arcs(graph, measure, FORWARD)
    return Hierarchy(graph.node_count, arcs.start, arcs.end, arcs.trip, monitor)


def effort(trips: np.ndarray, measure: int) -> np.ndarray:
    """What routes are ranked by, from metres and hours in the last axis.

    Of equally short routes the fastest has the least, and of equally fast ones the shortest.
    """
    return trips[..., measure] + _TIE_BREAK[measure] * trips[..., 1 - measure]


@per_graph
def _road_arcs(graph: RoadGraph, measure: int, onward_way: int) -> _Arcs:
    """`onward_way` is the way in which a chain is driven when the search goes from its tail to its head."""
    # No route passes through a chain with a dead end, and a stop on one is reached from its other end.
    degree = np.bincount(np.concatenate([graph.tail, graph.head]))
    direction = np.where((degree[graph.tail] > 1) & (degree[graph.head] > 1), graph.direction, 0)
    onward, against = (np.flatnonzero(direction & way) for way in (onward_way, BOTH - onward_way))
    chain = np.concatenate([onward, against])
    forward = np.arange(len(chain)) < len(onward)
    way = np.where(forward, onward_way, BOTH - onward_way)
    trip = _driven((graph.chain_end - graph.chain_start)[chain], way, graph.direction[chain], measure)
    trip += _PENALTY[measure] * graph.thresholds.sum(axis=0)[chain]
    starts = np.concatenate([graph.tail[onward], graph.head[against]])
    ends = np.concatenate([graph.head[onward], graph.tail[against]])
    return _best_arcs(starts, ends, trip, chain, forward)


def _best_arcs(*columns: np.ndarray) -> _Arcs:
    arcs = _Arcs(*columns)
    order = np.lexsort((arcs.trip.real, arcs.end, arcs.start))
    start, end = arcs.start[order], arcs.end[order]
    kept = order[firsts(start, end) & (start != end) & np.isfinite(arcs.trip.real[order])]
    return _Arcs(*(column[kept] for column in arcs))


def _driven(stretch: np.ndarray, way: int | np.ndarray, direction: np.ndarray, measure: int) -> np.ndarray:
    """The trips over stretches of chains, driven one way. Infinite where the direction forbids that."""
    trips = np.abs(stretch[:, :2])
    trips[:, HOURS] = np.abs(np.where(way == FORWARD, stretch[:, 1], stretch[:, 2]))
    trips[(direction & way == 0) & (trips[:, METRES] >= ON_NODE_METRES)] = np.inf
    return np.column_stack([effort(trips, measure), trips[:, 1 - measure]]).view(complex)[:, 0]
