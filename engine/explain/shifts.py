"""What more capacity is worth, found by shortest paths around an optimal plan instead of by solving again.

More room on one facility's arc lets equipment shift round cycles through that arc. The best cycles, each used as
far as it goes, make the new optimum.
"""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from typing import Any, NamedTuple

from ..plans.monitor import Monitor
from .residual import Arc, Entry, Residual

LINKS_AT_A_TIME = 6
# An arc, and whether its flow rises (1) or falls (-1).
Shift = tuple[int, int, int]


class Gain(NamedTuple):
    saving: float
    served: float
    less_late: float


def find_gain(graph: Residual, arc: Arc, extra: float, monitor: Monitor) -> Gain:
    """What `extra` more capacity on a facility's arc saves and serves. The graph's flow is left as it was."""
    saving, served, less_late, undo = 0.0, 0.0, 0.0, []
    lift: dict[int, float] = {}
    displaced: dict[int, list[Entry]] = defaultdict(list)
    while arc in graph.capacity and extra > graph.instance.noise:
        monitor.check()
        # A path may pass through one sector twice, and so use an arc both ways.
        net: dict[Arc, int] = defaultdict(int)
        for tail, head, sign in _Search(graph, arc, lift, displaced).run():
            net[tail, head] += sign
        if not net:
            break
        amount = min([extra, *(graph.room(*step, sign) for step, sign in net.items() if sign)])
        for (tail, head), sign in net.items():
            undo.append((tail, head, graph.flow[tail].get(head)))
            graph.flow[tail][head] = graph.flow[tail].get(head, 0.0) + sign * amount
            if sign < 0 and graph.home[tail] == head:
                displaced[head].append((tail, 0.0))
            cost, unserved, late = graph.effect(tail, head)
            saving, served = saving - sign * amount * cost, served - sign * amount * unserved
            less_late -= sign * amount * late
        extra -= amount
    for tail, head, before in reversed(undo):
        if before is None:
            del graph.flow[tail][head]
        else:
            graph.flow[tail][head] = before
    return Gain(saving, served, less_late)


class _Search:
    """Dijkstra's method, backwards from an arc's tail to its head, for a cycle that saves something.

    `lift` holds changes to the potentials that keep costs from turning negative as the flow changes, and
    `displaced` the unsplit sectors that have left each garage. A sector is no stop of its own: the search passes
    through it to the garages that serve it. A facility's many links are queued a few at a time, cheapest first.
    """

    def __init__(
        self, graph: Residual, arc: Arc, lift: dict[int, float], displaced: dict[int, list[Entry]]
    ) -> None:
        self.graph, self.lift, self.displaced = graph, lift, displaced
        self.origin, self.goal = arc
        self.worth = (
            lift.get(self.goal, 0.0) - lift.get(self.origin, 0.0) - graph.reduced[arc] - graph.tolerance
        )
        self.noise, self.near, self.tick = (
            graph.instance.noise,
            {self.goal, *graph.flow[self.goal]},
            itertools.count(),
        )
        self.settled: dict[int, tuple[float, int, tuple[Shift, ...]]] = {}
        self.queue: list[tuple[float, int, int, int, int, Any]] = [(0.0, 0, 0, self.origin, self.origin, ())]
        # The least lift in each group of sources. The scarce rise together by the penalty once a shortfall ends.
        self.least_lift = {False: 0.0}
        self.scarce_left = len(graph.scarce)
        if graph.scarce:
            self.least_lift[True] = min(lift.get(node, 0.0) for node in graph.scarce)

    def run(self) -> list[Shift]:
        while self.queue and self.worth > 0:
            distance, _, _, node, via, detail = heapq.heappop(self.queue)
            if via < 0:
                scarce, first = detail
                if self.scarce_left or not scarce:
                    self._scan_links(node, scarce, first, LINKS_AT_A_TIME)
            elif node not in self.settled:
                self.settled[node] = distance, via, detail
                if node == self.goal:
                    return self._trace()
                self._expand(node)
        return []

    def _expand(self, node: int) -> None:
        graph, settled = self.graph, self.settled
        self.scarce_left -= node in graph.scarce
        for head, amount in graph.flow[node].items():
            if head not in settled and amount > self.noise:
                self._offer(head, node, -graph.reduced[node, head], ((node, head, -1),))
        for tail in graph.feeders[node]:
            if tail not in settled and graph.room(tail, node, 1) > self.noise:
                self._offer(tail, node, graph.reduced[tail, node], ((tail, node, 1),))
        if node in graph.linked:
            if node in self.displaced:
                self._offer_links(node, self.displaced[node])
            for scarce in self.least_lift:
                self._scan_links(node, scarce, 0, 0)

    def _scan_links(self, node: int, scarce: bool, first: int, extra: int) -> None:
        """Offer the links that might cost nothing and `extra` more, and queue a return for the rest."""
        free = self.lift.get(node, 0.0) - self.least_lift[scarce]
        links, following = self.graph.links_into(node, scarce, first, free + self.graph.tolerance, extra)
        self._offer_links(node, links)
        soonest = self.settled[node][0] + following - free
        if soonest < self.worth:
            heapq.heappush(self.queue, (soonest, 0, next(self.tick), node, -1, (scarce, first + len(links))))

    def _offer_links(self, node: int, links: list[Entry]) -> None:
        settled, flow, reduced = self.settled, self.graph.flow, self.graph.reduced
        after_sectors = self.graph.columns["sector"]
        for tail, cost in links:
            if tail >= after_sectors:
                if tail not in settled:
                    self._offer(tail, node, reduced.setdefault((tail, node), cost), ((tail, node, 1),))
                continue
            for head, amount in flow[tail].items():
                if head not in settled and amount > self.noise:
                    shift = reduced.setdefault((tail, node), cost) - reduced[tail, head]
                    self._offer(head, node, shift, ((tail, head, -1), (tail, node, 1)))

    def _offer(self, node: int, via: int, cost: float, steps: tuple[Shift, ...]) -> None:
        cost += self.lift.get(node, 0.0) - self.lift.get(via, 0.0)
        distance = self.settled[via][0] + (cost if cost > self.graph.tolerance else 0.0)
        if distance < self.worth:
            # Many nodes tie, and most cycles pass near the sink.
            urgency = -1 if node in self.near else self.graph.hops[node]
            heapq.heappush(self.queue, (distance, urgency, next(self.tick), node, via, steps))

    def _trace(self) -> list[Shift]:
        """Read off the path, and lift the potentials so that its arcs cost nothing."""
        length = self.settled[self.goal][0]
        for node, (distance, _, _) in self.settled.items():
            if distance < length:
                self.lift[node] = self.lift.get(node, 0.0) + length - distance
        path: list[Shift] = []
        node = self.goal
        while node != self.origin:
            _, node, steps = self.settled[node]
            path += steps
        return path
