"""What more capacity is worth, found by shortest paths around an optimal plan instead of by solving again.

The plan is a flow from sectors through garages and repair facilities to a sink. More room on one facility's arc
lets equipment shift round cycles through that arc; the best cycles, in turn, make the new optimum. Costs are
reduced by the optimum's prices, so none is negative and a search stays close to where it starts.
"""

from __future__ import annotations

import bisect
import heapq
import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..model.formulation import UNSERVED, Assignment
from ..model.pricing import Optimum
from ..network import Stage

SINK = 0
LINKS_AT_A_TIME = 6
Arc = tuple[int, int]
# An arc, and whether its flow rises (1) or falls (-1).
Step = tuple[int, int, int]
# A source, and the reduced cost of its link to a facility.
Entry = tuple[int, float]
NO_LINKS: tuple[list[Entry], list[float], bool] = ([], [], False)


class Gain(NamedTuple):
    saving: float
    served: float


class Residual:
    def __init__(self, optimum: Optimum, assignment: Assignment) -> None:
        self.instance = instance = optimum.instance
        self.tolerance = optimum.tolerance
        parts = [np.zeros(1)]
        self.rows: dict[Stage, int] = {}
        self.columns: dict[Stage, int] = {}
        for stage in instance.tiers:
            for first, part in ((self.rows, optimum.values[stage]), (self.columns, optimum.prices[stage])):
                first[stage] = sum(map(len, parts))
                parts.append(part)
        self.potential = np.concatenate(parts)
        self.flow: dict[int, dict[int, float]] = defaultdict(dict)
        self.capacity: dict[Arc, float] = {}
        self._reduced: dict[Arc, float] = {}
        self._incoming: dict[int, tuple[list[Entry], list[float], bool]] = {}
        # A sector that one garage serves alone leads nowhere from it, until a shift makes it leave.
        self._home = np.full(len(self.potential), -1)
        self._left: dict[int, list[Entry]] = {}
        self._linked = {SINK}
        self._feeders: dict[int, list[int]] = defaultdict(list)
        for stage, tier in instance.tiers.items():
            for row, column, amount in zip(*(part.tolist() for part in assignment[stage])):
                head = SINK if column == UNSERVED else self.columns[stage] + column
                self.flow[self.rows[stage] + row][head] = amount
                self._reduced[self.rows[stage] + row, head] = 0.0
            for column, load in enumerate(assignment[stage].loads(len(tier.open)).tolist()):
                tail, head = arc = self.facility_arc(stage, column)
                if math.isfinite(self.potential[tail]):
                    self.capacity[arc], self.flow[tail][head] = float(tier.capacity[column]), load
                    self._reduced[arc] = float(self._snapped(self.potential[head] - self.potential[tail]))
                    self._feeders[head].append(tail)
                    self._linked.add(tail)
        for sector in range(self.rows["sector"], self.columns["sector"]):
            if len(self.flow[sector]) == 1:
                (self._home[sector],) = self.flow[sector]
        self._hops = self._count_hops()

    def facility_arc(self, stage: Stage, column: int) -> Arc:
        repaired = stage == "sector" and self.instance.two_stage
        return self.columns[stage] + column, self.rows["repair"] + column if repaired else SINK

    def gain(self, stage: Stage, column: int, extra: float) -> Gain:
        """What `extra` more capacity at a facility saves and serves. The plan is left as it was."""
        tail, head = arc = self.facility_arc(stage, column)
        if arc not in self.capacity:
            return Gain(0.0, 0.0)
        worth, saving, served = -self._reduced[arc], 0.0, 0.0
        lift: dict[int, float] = {}
        undo = []
        while extra > self.instance.noise and (path := self._shortest(head, tail, worth, lift)):
            worth = -self._reduced[arc] - lift.get(tail, 0.0) + lift.get(head, 0.0)
            # A path may pass through one sector twice, and so use an arc both ways.
            net: dict[Arc, int] = defaultdict(int)
            for start, end, sign in path:
                net[start, end] += sign
            amount = min([extra, *(self._room(*step, sign) for step, sign in net.items() if sign)])
            for (start, end), sign in net.items():
                undo.append((start, end, self.flow[start].get(end, 0.0)))
                self.flow[start][end] = undo[-1][2] + sign * amount
                if sign < 0 and self._home[start] == end:
                    self._left.setdefault(end, []).append((start, 0.0))
                cost, unserved = self._effect(start, end)
                saving, served = saving - sign * amount * cost, served - sign * amount * unserved
            extra -= amount
        for start, end, amount in reversed(undo):
            self.flow[start][end] = amount
        self._left.clear()
        return Gain(saving, served)

    def _room(self, tail: int, head: int, sign: int) -> float:
        flow = self.flow[tail].get(head, 0.0)
        return self.capacity.get((tail, head), math.inf) - flow if sign > 0 else flow

    def _shortest(self, start: int, end: int, worth: float, lift: dict[int, float]) -> list[Step]:
        """The best path from start to end that costs less than `worth`.

        Dijkstra's method, backwards. `lift` holds changes to the potentials that keep costs from turning negative
        as the flow changes. A sector is no stop of its own: the search passes through it to the garages that serve
        it. A facility's many links are queued a few at a time, cheapest first, and ties go to what is nearer.
        """
        noise, tolerance, flow, reduced = self.instance.noise, self.tolerance, self.flow, self._reduced
        near, hops, tick = {start, *flow[start]}, self._hops, itertools.count()
        sectors_end = self.columns["sector"]
        settled: dict[int, tuple[float, int, tuple[Step, ...]]] = {}
        queue: list[tuple[float, int, int, int, int, Any]] = [(0.0, 0, 0, end, end, ())]

        def offer(other: int, cost: float, steps: tuple[Step, ...]) -> None:
            cost += lift.get(other, 0.0) - lifted
            distance = here + cost if cost > tolerance else here
            if distance < worth:
                heapq.heappush(
                    queue, (distance, -1 if other in near else hops[other], next(tick), other, node, steps)
                )

        while queue:
            distance, _, _, node, via, steps = heapq.heappop(queue)
            if distance >= worth - tolerance:
                break
            resumed = isinstance(steps, int)
            if not resumed:
                if node in settled:
                    continue
                settled[node] = distance, via, steps
                if node == start:
                    return _trace(settled, start, end, lift)
            here, lifted = settled[node][0], lift.get(node, 0.0)
            if not resumed:
                for head, amount in flow[node].items():
                    if amount > noise and head not in settled:
                        offer(head, -reduced[node, head], ((node, head, -1),))
                for tail in self._feeders[node]:
                    if tail not in settled and self._room(tail, node, 1) > noise:
                        offer(tail, reduced[tail, node], ((tail, node, 1),))
            if node not in self._linked:
                continue
            if resumed:
                first, last = steps, steps + LINKS_AT_A_TIME
                links, costs = self._links_into(node, lifted, first)
                batch = links[first:last]
            else:
                links, costs, _ = self._incoming.get(node, NO_LINKS)
                if not costs or costs[-1] <= lifted + tolerance:
                    links, costs = self._links_into(node, lifted, 0)
                last = bisect.bisect_right(costs, lifted + tolerance)
                batch = links[:last] + self._left.get(node, [])
            for tail, cost in batch:
                if tail >= sectors_end:
                    if tail not in settled:
                        offer(tail, reduced.setdefault((tail, node), cost), ((tail, node, 1),))
                    continue
                for head, amount in flow[tail].items():
                    if head not in settled and amount > noise:
                        shift = reduced.setdefault((tail, node), cost) - reduced[tail, head]
                        offer(head, shift, ((tail, head, -1), (tail, node, 1)))
            if last < len(links) and (soonest := here + costs[last] - lifted) < worth:
                heapq.heappush(queue, (soonest, 0, next(tick), node, node, last))
        return []

    def _links_into(self, node: int, beyond: float, first: int) -> tuple[list[Entry], list[float]]:
        """The sources with a link to a facility, or that could go unserved, in order of reduced cost.

        The lists may be cut short, but not before a cost above `beyond` or the next few links after `first`.
        """
        links, costs, complete = self._incoming.get(node, NO_LINKS)
        while not complete and (
            len(costs) <= first + LINKS_AT_A_TIME or costs[-1] <= beyond + self.tolerance
        ):
            sources, reduced = self._all_links_into(node)
            count = 4 * max(len(costs), 25)
            complete = count >= len(reduced)
            order = np.flatnonzero(reduced <= (np.inf if complete else np.partition(reduced, count)[count]))
            order = order[np.argsort(reduced[order], kind="stable")]
            costs = reduced[order].tolist()
            links = list(zip(sources[order].tolist(), costs))
            self._incoming[node] = links, costs, complete
        return links, costs

    def _all_links_into(self, node: int) -> tuple[np.ndarray, np.ndarray]:
        tails, costs = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for stage, tier in self.instance.tiers.items():
            column = node - self.columns[stage]
            if node == SINK or 0 <= column < len(tier.open):
                cost = self.instance.unserved_cost(stage) if node == SINK else tier.cost[:, column].copy()
                wanted = tier.demand > 0 if node == SINK else self.instance.active(stage) & np.isfinite(cost)
                tails.append(self.rows[stage] + np.flatnonzero(wanted))
                costs.append(cost[wanted] + self.potential[node] - self.potential[tails[-1]])
        sources = np.concatenate(tails)
        away = self._home[sources] != node
        return sources[away], self._snapped(np.concatenate(costs)[away])

    def _count_hops(self) -> list[int]:
        """How many arcs of no reduced cost lie between each node and the sink."""
        neighbours = defaultdict(list)
        for (tail, head), cost in self._reduced.items():
            if not cost:
                neighbours[tail].append(head)
                neighbours[head].append(tail)
        unreached = len(self.potential)
        hops, order = [0] + [unreached] * (unreached - 1), [SINK]
        for node in order:
            for other in neighbours[node]:
                if hops[other] == unreached:
                    hops[other] = hops[node] + 1
                    order.append(other)
        return hops

    def _snapped(self, reduced: np.ndarray) -> np.ndarray:
        return np.where(np.abs(reduced) <= self.tolerance, 0.0, reduced)

    def _effect(self, tail: int, head: int) -> tuple[float, float]:
        """The real cost, and the unserved demand, of a unit on an arc."""
        if (tail, head) in self.capacity:
            return 0.0, 0.0
        if head == SINK:
            return 0.0, 1.0
        stage: Stage = "sector" if tail < self.rows["repair"] else "repair"
        return float(
            self.instance.tiers[stage].true_cost(tail - self.rows[stage], head - self.columns[stage])
        ), 0.0


def _trace(
    settled: dict[int, tuple[float, int, tuple[Step, ...]]], start: int, end: int, lift: dict[int, float]
) -> list[Step]:
    """Read off the path, and lift the potentials so that its arcs cost nothing."""
    length = settled[start][0]
    for node, (distance, _, _) in settled.items():
        if distance < length:
            lift[node] = lift.get(node, 0.0) + length - distance
    path: list[Step] = []
    while start != end:
        _, start, steps = settled[start]
        path += steps
    return path
