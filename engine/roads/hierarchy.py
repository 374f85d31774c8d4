"""The best routes from very many origins to every node, by sweeps over a contraction hierarchy (PHAST).

Nodes are taken out one by one, the least connected first, and shortcuts between their neighbours keep every trip as
it was. Any best route then climbs to later nodes and descends again, so one sweep up and one down find it. A sweep
serves all origins at once, which with thousands of them is several times faster than a search from each.

A trip is a complex number: the measure that is minimised, plus i times the other. NumPy orders those by their real
parts, so a minimum carries the other measure along.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from ..plans.monitor import Monitor
from .segments import firsts

# Rows are transposed this many at a time, which keeps them in the processor's cache.
_BLOCK = 256


class _Step(NamedTuple):
    """The arcs into some nodes, from nodes whose trips are final.

    Turn n has the start and trip of the nth arc into each node. The nodes with most arcs come first, so a later turn
    serves only the first few.
    """

    nodes: np.ndarray
    turns: list[tuple[np.ndarray, np.ndarray]]


class Hierarchy:
    def __init__(
        self, nodes: int, start: np.ndarray, end: np.ndarray, trip: np.ndarray, monitor: Monitor
    ) -> None:
        self.nodes = nodes
        level, start, end, trip = _contract(nodes, start, end, trip, monitor)
        self._sweeps = {False: _sweeps(level, start, end, trip), True: _sweeps(level, end, start, trip)}

    def spread(
        self, origin: np.ndarray, node: np.ndarray, trip: np.ndarray, count: int, back: bool
    ) -> np.ndarray:
        """Trips with a row for each of `count` origins and a column for each node, given those to the first nodes.

        With `back`, they are the trips to the origins.
        """
        trips, reached = (
            np.full((self.nodes, count), complex(np.inf, np.inf)),
            np.zeros(self.nodes, dtype=bool),
        )
        trips[node, origin], reached[node] = trip, True
        upward, downward = self._sweeps[back]
        for nodes, turns in upward:
            for starts, lengths in turns:
                # The way up from a few origins passes few of the nodes.
                if len(live := reached[starts].nonzero()[0]):
                    ends = nodes[live]
                    trips[ends] = np.minimum(trips[starts[live]] + lengths[live], trips[ends])
                    reached[ends] = True
        for nodes, turns in downward:
            best = trips.take(nodes, axis=0)
            for starts, lengths in turns:
                through, known = trips.take(starts, axis=0), best[: len(starts)]
                through += lengths
                np.minimum(known, through, out=known)
            trips[nodes] = best
        by_origin = np.empty((count, self.nodes), dtype=complex)
        for first in range(0, self.nodes, _BLOCK):
            by_origin[:, first : first + _BLOCK] = trips[first : first + _BLOCK].T
        return by_origin


def _contract(
    nodes: int, start: np.ndarray, end: np.ndarray, trip: np.ndarray, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each node's level, which is above those of its earlier neighbours, and the arcs with the shortcuts."""
    onward: list[dict[int, complex]] = [{} for _ in range(nodes)]
    inward: list[dict[int, complex]] = [{} for _ in range(nodes)]
    for tail, head, length in zip(start.tolist(), end.tolist(), trip.tolist()):
        onward[tail][head] = inward[head][tail] = length
    level, done = [0] * nodes, [False] * nodes
    arcs: list[tuple[int, int, complex]] = []

    def rank(node: int) -> tuple[int, int, int]:
        return len(onward[node]) + len(inward[node]), level[node], node

    waiting = sorted(map(rank, range(nodes)))
    while waiting:
        entry = heapq.heappop(waiting)
        node = entry[-1]
        if done[node] or entry != rank(node):
            continue
        monitor.check()
        done[node], heads, tails = True, onward[node], inward[node]
        for head, length in heads.items():
            del inward[head][node]
            arcs.append((node, head, length))
        for tail, length in tails.items():
            known = onward[tail]
            del known[node]
            arcs.append((tail, node, length))
            for head, rest in heads.items():
                if head != tail and (head not in known or length.real + rest.real < known[head].real):
                    known[head] = inward[head][tail] = length + rest
        for neighbour in heads.keys() | tails.keys():
            level[neighbour] = max(level[neighbour], level[node] + 1)
            heapq.heappush(waiting, rank(neighbour))
    table = np.array(arcs, dtype=complex).reshape(-1, 3)
    return np.array(level), table[:, 0].real.astype(np.intp), table[:, 1].real.astype(np.intp), table[:, 2]


def _sweeps(level: np.ndarray, start: np.ndarray, end: np.ndarray, trip: np.ndarray) -> list[list[_Step]]:
    """The arcs that climb, lowest first, and those that descend, highest first, with a step for each level."""

    def step(arcs: np.ndarray) -> _Step:
        arcs = arcs[np.argsort(end[arcs], kind="stable")]
        nodes, first, counts = np.unique(end[arcs], return_index=True, return_counts=True)
        order = np.argsort(-counts, kind="stable")
        turns = (arcs[first[order[: (counts > turn).sum()]] + turn] for turn in range(counts.max(initial=0)))
        return _Step(nodes[order], [(start[turn], trip[turn, None]) for turn in turns])

    sweeps, climbs = [], level[start] < level[end]
    for arcs, key in ((np.flatnonzero(climbs), level[start]), (np.flatnonzero(~climbs), -level[end])):
        arcs = arcs[np.argsort(key[arcs], kind="stable")]
        sweeps.append(list(map(step, np.split(arcs, np.flatnonzero(firsts(key[arcs]))[1:]))))
    return sweeps
