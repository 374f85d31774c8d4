"""An optimal plan as a flow from sectors, through garages and repair facilities, to a sink.

Costs on arcs are reduced by the optimum's prices, so no change to the flow has a negative one.
"""

from __future__ import annotations

import bisect
import math
from collections import defaultdict

import numpy as np

from ..inputs.network import Stage
from ..model.column_generation import Optimum
from ..model.formulation import UNSERVED, Assignment

SINK = 0
FIRST_SORTED = 100
Arc = tuple[int, int]
# A source, and the reduced cost of its link to a facility.
Entry = tuple[int, float]


class Residual:
    """The nodes are the sink, then each tier's sources from `rows[stage]` and facilities from `columns[stage]`.

    `scarce` are the facilities whose price includes the penalty for a shortfall.
    """

    def __init__(self, optimum: Optimum, assignment: Assignment) -> None:
        self.instance, self.tolerance = optimum.instance, optimum.tolerance
        parts = [np.zeros(1)]
        self.rows: dict[Stage, int] = {}
        self.columns: dict[Stage, int] = {}
        for stage in self.instance.tiers:
            for first, part in ((self.rows, optimum.values[stage]), (self.columns, optimum.prices[stage])):
                first[stage] = sum(map(len, parts))
                parts.append(part)
        self.potential = np.concatenate(parts)
        self.flow: dict[int, dict[int, float]] = defaultdict(dict)
        self.capacity: dict[Arc, float] = {}
        self.reduced: dict[Arc, float] = {}
        self.feeders: dict[int, list[int]] = defaultdict(list)
        self.linked, self.scarce = {SINK}, set[int]()
        self._served_by_scarce = np.zeros(len(self.potential), dtype=bool)
        for stage in self.instance.tiers:
            self._add_tier(stage, assignment)
        # The garage of each sector that has only one.
        self.home = np.full(len(self.potential), -1)
        for sector in range(self.rows["sector"], self.columns["sector"]):
            if len(self.flow[sector]) == 1:
                (self.home[sector],) = self.flow[sector]
        self.hops = self._count_hops()
        self._effects: dict[Arc, tuple[float, float, float]] = {}
        self._sorted: dict[tuple[int, bool], tuple[list[Entry], list[float], bool]] = {}

    def facility_arc(self, stage: Stage, column: int) -> Arc:
        repaired = stage == "sector" and self.instance.two_stage
        return self.columns[stage] + column, self.rows["repair"] + column if repaired else SINK

    def room(self, tail: int, head: int, sign: int) -> float:
        """How far the flow on an arc can rise, or with a negative sign, fall."""
        flow = self.flow[tail].get(head, 0.0)
        return self.capacity.get((tail, head), math.inf) - flow if sign > 0 else flow

    def effect(self, tail: int, head: int) -> tuple[float, float, float]:
        """The real cost, the unserved demand and, where standards are kept, the late demand of a unit on an arc."""
        if (tail, head) in self.capacity:
            return 0.0, 0.0, 0.0
        if head == SINK:
            return 0.0, 1.0, 0.0
        stage: Stage = "sector" if tail < self.rows["repair"] else "repair"
        if (tail, head) not in self._effects:
            tier, link = self.instance.tiers[stage], (tail - self.rows[stage], head - self.columns[stage])
            self._effects[tail, head] = float(tier.true_cost(*link)), 0.0, float(tier.is_late(*link))
        return self._effects[tail, head]

    def links_into(
        self, node: int, scarce: bool, first: int, most: float, extra: int
    ) -> tuple[list[Entry], float]:
        """Links to a facility or the sink, from sources that are or are not served by scarce facilities.

        In order of cost from the `first`: those that cost at most `most`, then `extra` more. Also gives the cost
        of the next. A facility's own unsplit sectors are left out, as they lead nowhere from it.
        """
        links, costs, complete = self._sorted.get((node, scarce)) or ([], [], False)
        while (last := max(first, bisect.bisect_right(costs, most)) + extra) >= len(costs) and not complete:
            sources, reduced = self._all_links_into(node, scarce)
            count = max(4 * len(costs), FIRST_SORTED)
            complete = count >= len(reduced)
            order = np.flatnonzero(reduced <= (np.inf if complete else np.partition(reduced, count)[count]))
            order = order[np.argsort(reduced[order], kind="stable")]
            costs = reduced[order].tolist()
            links = list(zip(sources[order].tolist(), costs))
            self._sorted[node, scarce] = links, costs, complete
        return links[first:last], costs[last] if last < len(costs) else math.inf

    def _add_tier(self, stage: Stage, assignment: Assignment) -> None:
        tier = self.instance.tiers[stage]
        for row, column, amount in zip(*(part.tolist() for part in assignment[stage])):
            tail, head = self.rows[stage] + row, SINK if column == UNSERVED else self.columns[stage] + column
            self.flow[tail][head], self.reduced[tail, head] = amount, 0.0
            if self.potential[head] > self.instance.penalty / 2:
                self.scarce.add(head)
                self._served_by_scarce[tail] = True
        for column, load in enumerate(assignment[stage].loads(len(tier.open)).tolist()):
            tail, head = arc = self.facility_arc(stage, column)
            if math.isfinite(self.potential[tail]):
                self.capacity[arc], self.flow[tail][head] = float(tier.capacity[column]), load
                self.reduced[arc] = float(self._snapped(self.potential[head] - self.potential[tail]))
                self.feeders[head].append(tail)
                self.linked.add(tail)

    def _all_links_into(self, node: int, scarce: bool) -> tuple[np.ndarray, np.ndarray]:
        tails, costs = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for stage, tier in self.instance.tiers.items():
            column = node - self.columns[stage]
            if node == SINK or 0 <= column < len(tier.open):
                cost = self.instance.unserved_cost(stage) if node == SINK else tier.cost[:, column].copy()
                wanted = tier.demand > 0 if node == SINK else self.instance.active(stage) & np.isfinite(cost)
                tails.append(self.rows[stage] + np.flatnonzero(wanted))
                costs.append(cost[wanted] + self.potential[node] - self.potential[tails[-1]])
        sources = np.concatenate(tails)
        keep = (self.home[sources] != node) & (self._served_by_scarce[sources] == scarce)
        return sources[keep], self._snapped(np.concatenate(costs)[keep])

    def _count_hops(self) -> list[int]:
        """How many arcs of no reduced cost lie between each node and the sink."""
        neighbours = defaultdict(list)
        for (tail, head), cost in self.reduced.items():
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
