"""What more capacity is worth, found by shortest paths around an optimal plan instead of by solving again.

The plan is a flow from sectors through garages and repair facilities to a sink. More room on one facility's arc
lets equipment shift round cycles through that arc; the best cycles, in turn, make the new optimum. Costs are
reduced by the optimum's prices, so none is negative and a search stays close to where it starts.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..model.formulation import UNSERVED, Assignment
from ..model.instance import Instance
from ..model.pricing import Optimum
from ..network import Stage

SINK = 0
ARCS_AT_A_TIME = 8
Arc = tuple[int, int]


class Gain(NamedTuple):
    saving: float
    served: float


class Residual:
    def __init__(self, instance: Instance, optimum: Optimum, assignment: Assignment) -> None:
        self.instance, self.tolerance = instance, optimum.tolerance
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
        self._incoming: dict[int, tuple[np.ndarray, np.ndarray]] = {}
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
            amount = min(extra, *(self._room(*step) for step in path))
            for start, end, sign in path:
                undo.append((start, end, self.flow[start].get(end, 0.0)))
                self.flow[start][end] = undo[-1][2] + sign * amount
                cost, unserved = self._effect(start, end)
                saving, served = saving - sign * amount * cost, served - sign * amount * unserved
            extra -= amount
        for start, end, amount in reversed(undo):
            self.flow[start][end] = amount
        return Gain(saving, served)

    def _room(self, tail: int, head: int, sign: int) -> float:
        flow = self.flow[tail].get(head, 0.0)
        return self.capacity.get((tail, head), math.inf) - flow if sign > 0 else flow

    def _shortest(
        self, start: int, end: int, worth: float, lift: dict[int, float]
    ) -> list[tuple[int, int, int]]:
        """The best path from start to end that costs less than `worth`, as arcs with the sign of their change.

        Dijkstra's method, backwards. `lift` holds changes to the potentials that keep costs from turning
        negative as the flow changes. A node's many arcs are queued a few at a time, cheapest first.
        """
        noise, tick = self.instance.noise, itertools.count()
        near = {start, SINK, *self.flow[start]}
        settled: dict[int, tuple[float, int, int]] = {}
        queue = [(0.0, False, next(tick), end, end, 0, 0)]

        def offer(node: int, via: int, sign: int, reduced: float) -> None:
            cost = reduced + lift.get(node, 0.0) - lift.get(via, 0.0)
            distance = settled[via][0] + (cost if cost > self.tolerance else 0.0)
            heapq.heappush(queue, (distance, node not in near, next(tick), node, via, sign, 0))

        while queue and start not in settled:
            distance, _, _, node, via, sign, first = heapq.heappop(queue)
            if distance >= worth - self.tolerance:
                return []
            if not first:
                if node in settled:
                    continue
                settled[node] = distance, via, sign
                for head, amount in self.flow[node].items():
                    if amount > noise and head not in settled:
                        offer(head, node, -1, -self._reduced[node, head])
                for tail in self._feeders[node]:
                    if tail not in settled and self._room(tail, node, 1) > noise:
                        offer(tail, node, 1, self._reduced[tail, node])
            tails, costs = self._links_into(node)
            last = first + ARCS_AT_A_TIME
            for tail, cost in zip(tails[first:last].tolist(), costs[first:last].tolist()):
                if tail not in settled:
                    offer(tail, node, 1, self._reduced.setdefault((tail, node), cost))
            if last < len(tails):
                soonest = settled[node][0] + max(0.0, costs[last] - lift.get(node, 0.0))
                heapq.heappush(queue, (soonest, True, next(tick), node, node, 0, last))
        if start not in settled:
            return []
        for node, (distance, _, _) in settled.items():
            lift[node] = lift.get(node, 0.0) + settled[start][0] - distance
        path, node = [], start
        while node != end:
            _, via, sign = settled[node]
            path.append((node, via, 1) if sign > 0 else (via, node, -1))
            node = via
        return path

    def _links_into(self, node: int) -> tuple[np.ndarray, np.ndarray]:
        """The sources with a link to a facility, or that could go unserved, in order of reduced cost."""
        if node not in self._incoming:
            tails, costs = [np.empty(0, dtype=np.intp)], [np.empty(0)]
            for stage, tier in self.instance.tiers.items():
                column = node - self.columns[stage]
                if node == SINK or 0 <= column < len(tier.open):
                    cost = self.instance.unserved_cost(stage) if node == SINK else tier.cost[:, column]
                    wanted = (
                        tier.demand > 0 if node == SINK else self.instance.active(stage) & np.isfinite(cost)
                    )
                    tails.append(self.rows[stage] + np.flatnonzero(wanted))
                    costs.append(cost[wanted] + self.potential[node] - self.potential[tails[-1]])
            reduced = self._snapped(np.concatenate(costs))
            order = np.argsort(reduced)
            self._incoming[node] = np.concatenate(tails)[order].astype(np.int32), reduced[order]
        return self._incoming[node]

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
