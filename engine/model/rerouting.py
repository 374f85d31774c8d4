"""The optimum after a closure or a cut in capacity, by successive shortest paths from the plan before it.

The nodes are the garages, the repair facilities and a sink. An arc between two facilities of one tier moves the source
that loses least by it. A garage's arc to a repair facility, and a last-tier facility's to the sink, house a unit more.

Demand that has lost its place goes where it pays least, so that some facilities take in more than they pass on. Each
path evens out some of that, and changes the prices so that no arc has a negative reduced cost. The outcome is checked
against every link. Whatever this cannot do is left to a solver.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..inputs.network import STAGES, Stage
from .estimate import Prices
from .formulation import UNSERVED, Assignment, Flows
from .instance import Instance
from .links import best_values

# Past any of these, a solver is quicker.
MOST_FACILITIES, MOST_PAIRS_SEARCHED, MOST_PATHS = 200, 100_000, 250


class Room(NamedTuple):
    """What each facility of a tier may take beyond its capacity, and the price of a unit of that."""

    most: np.ndarray
    price: np.ndarray


class _Shift(NamedTuple):
    """A source's flow to a node rises (1) or falls (-1). With no source, it is the node's own load."""

    node: int
    source: int | None
    sign: int


def suits_rerouting(instance: Instance) -> bool:
    tiers = instance.tiers.values()
    return (
        sum(len(t.open) for t in tiers) <= MOST_FACILITIES
        and sum(t.cost.size for t in tiers) <= MOST_PAIRS_SEARCHED
    )


def reroute(
    instance: Instance, previous: Assignment, tolerance: float, rooms: Mapping[Stage, Room] | None = None
) -> tuple[Assignment, Prices] | None:
    """A plan that serves all demand, and the prices that prove it optimal. None if this way finds no such plan."""
    if not suits_rerouting(instance):
        return None
    try:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra
    except Exception:  # Some builds of QGIS lack SciPy, or have one that fails to load.
        return None
    graph = _Graph(instance, rooms or {}, tolerance)
    if not graph.start_from(previous):
        return None
    matrix = csr_matrix(np.ones_like(graph.arcs))
    reduced = matrix.data.reshape(graph.arcs.shape)
    for _ in range(MOST_PATHS):
        excess, price = graph.excess, graph.price
        if excess[start := int(excess.argmax())] <= graph.noise:
            return graph.proven()
        # SciPy may take an arc of no length for no arc.
        np.maximum(graph.arcs + price - price[:, None], 1e-300, out=reduced)
        distance, before = dijkstra(matrix, indices=start, return_predecessors=True)
        to_lack = np.where(excess < -graph.noise / len(excess), distance, np.inf)
        path, before = [int(to_lack.argmin())], before.tolist()
        if math.isinf(length := to_lack[path[0]]):
            break
        price += np.maximum(length - distance, 0.0)
        while before[path[-1]] >= 0:
            path.append(before[path[-1]])
        graph.send(path[::-1])
    return None


class _Graph:
    """`flows[node]` has the amount from each source that a facility serves, and `load[node]` what it passes on.

    `arcs` has the cost of a unit from each node to each other, and `movers` the source that such an arc moves.
    """

    def __init__(self, instance: Instance, rooms: Mapping[Stage, Room], tolerance: float) -> None:
        self.instance, self.tolerance, self.noise = instance, tolerance, instance.noise / 100
        tiers = instance.tiers
        self.garages = len(tiers["sector"].open)
        self.sink = sink = self.garages + len(tiers["repair"].open)
        self.nodes: dict[Stage, slice] = {
            "sector": slice(0, self.garages),
            "repair": slice(self.garages, sink),
        }
        room = [rooms.get(s) or Room(*np.zeros((2, len(tier.open)))) for s, tier in tiers.items()]
        self.capacity = np.concatenate([tier.capacity for tier in tiers.values()])
        self.most = self.capacity + np.concatenate([each.most for each in room])
        self.room_price = np.concatenate([each.price for each in room])
        self.usable = np.concatenate([tier.open for tier in tiers.values()]) & (self.most > 0)
        if instance.two_stage:
            repairs = tiers["repair"].cost[: self.garages, self.usable[self.nodes["repair"]]]
            self.usable[: self.garages] &= np.isfinite(repairs).any(axis=1)
        self.cost = {s: np.where(self.usable[self.nodes[s]], tier.cost, np.inf) for s, tier in tiers.items()}
        self.flows: list[dict[int, float]] = [{} for _ in range(sink)]
        self.load = [0.0] * sink
        self.ends = [(capacity, capacity) for capacity in self.capacity.tolist()]
        self.price, self.excess = np.zeros((2, sink + 1))
        self.arcs, self.movers = np.full((sink + 1, sink + 1), np.inf), np.zeros((sink, sink), dtype=np.intp)

    def start_from(self, previous: Assignment) -> bool:
        """False if no prices suit what is left of that plan, as when a facility has opened, or a source has no link."""
        homeless = {stage: self._keep(stage, previous[stage]) for stage in STAGES}
        for node in np.flatnonzero(self.usable).tolist():
            self._price_moves(node)
            self._price_housing(node)
        if not self._find_prices():
            return False
        for stage, left in homeless.items():
            for source in np.flatnonzero(left > self.noise).tolist():
                paid = self.cost[stage][source] + self.price[self.nodes[stage]]
                if not np.isfinite(paid).any():
                    return False
                shift = _Shift(self.nodes[stage].start + int(paid.argmin()), source, 1)
                if stage == "repair" and source < self.garages and self.price[source] < paid.min():
                    # The garage's price does not cover its dearer repairs, so it passes on less.
                    shift = _Shift(source, None, -1)
                self._apply(shift, float(left[source]))
        for node in np.flatnonzero(self.usable & (self.most > self.capacity)).tolist():
            self._offer_room(node)
        self.excess[:-1] = [math.fsum(served.values()) - load for served, load in zip(self.flows, self.load)]
        self.excess[-1] = -math.fsum(self.excess)
        return True

    def send(self, path: list[int]) -> None:
        """As much as can go along a path at the same cost."""
        shifts: list[_Shift] = []
        for tail, head in zip(path, path[1:]):
            if self.sink in (tail, head):
                shifts.append(_Shift(min(tail, head), None, 1 if head == self.sink else -1))
            elif (tail < self.garages) == (head < self.garages):
                source = int(self.movers[tail, head])
                shifts += _Shift(head, source, 1), _Shift(tail, source, -1)
            else:
                garage, repair, sign = (tail, head, 1) if tail < head else (head, tail, -1)
                shifts += _Shift(garage, None, sign), _Shift(repair, garage, sign)
        amount = float(min(self.excess[path[0]], -self.excess[path[-1]], *map(self._limit, shifts)))
        for shift in shifts:
            self._apply(shift, amount)
        self.excess[path[0]] -= amount
        self.excess[path[-1]] += amount

    def proven(self) -> tuple[Assignment, Prices] | None:
        """The plan and its prices, if each source pays the least that it can, and each price fits its load."""
        price, slack = np.where(self.usable, self.price[:-1] - self.price[-1], np.inf), 100 * self.noise
        assignment: Assignment = dict.fromkeys(STAGES, Flows.of({}))
        for stage in reversed(STAGES):
            tier, nodes = self.instance.tiers[stage], self.nodes[stage]
            served = enumerate(self.flows[nodes])
            flows = Flows.of({(row, column): x for column, each in served for row, x in each.items()})
            load, floor, usable = flows.loads(len(tier.open)), np.zeros(len(tier.open)), self.usable[nodes]
            if stage == "sector" and self.instance.two_stage:
                repairs = best_values(self.instance.tiers["repair"], price[self.nodes["repair"]])
                floor[usable] = repairs[: self.garages][usable]
            # Nothing holds up the price of a facility that is not used.
            price[nodes] = np.where(load > 0, price[nodes], np.maximum(price[nodes], floor))
            capacity, most, dear = self.capacity[nodes], self.most[nodes], self.room_price[nodes]
            lowest = floor + np.where(load > capacity + slack, dear, 0.0)
            highest = floor + np.where(
                load < capacity - slack, 0.0, np.where(load < most - slack, dear, np.inf)
            )
            fits = (lowest - self.tolerance <= price[nodes]) & (price[nodes] <= highest + self.tolerance)
            paid = tier.cost[flows.links] + price[nodes][flows.columns]
            overpaid = paid > best_values(tier, price[nodes])[flows.rows] + self.tolerance
            given = tier.demand > 0
            placed = np.bincount(flows.rows, flows.amounts, len(given))[given]
            if not np.allclose(placed, tier.demand[given], rtol=0.0, atol=10 * slack):
                return None
            if overpaid.any() or (usable & ~fits).any() or (load > most + slack).any():
                return None
            assignment[stage] = flows
        return assignment, {stage: price[nodes] for stage, nodes in self.nodes.items()}

    def _keep(self, stage: Stage, flows: Flows) -> np.ndarray:
        """Take the flows that are still allowed, and give what each source has left to place.

        A facility passes on as much as before, even if it now takes in less, so the arcs are among those of that plan.
        """
        nodes, left = self.nodes[stage], self.instance.tiers[stage].demand.tolist()
        if stage == "repair" and self.instance.two_stage:
            left[: self.garages] = self.load[: self.garages]
        flows = flows.where(flows.columns != UNSERVED)
        loads = np.minimum(flows.loads(nodes.stop - nodes.start), self.capacity[nodes])
        self.load[nodes] = np.where(self.usable[nodes], loads, 0.0).tolist()
        kept = flows.where(np.isfinite(self.cost[stage][flows.links]))
        for source, column, amount in zip(*(part.tolist() for part in kept)):
            if (amount := min(amount, left[source])) > self.noise:
                left[source] -= amount
                self.flows[nodes.start + column][source] = amount
        return np.array(left)

    def _find_prices(self) -> bool:
        """Bellman and Ford's method. False if there is a cycle that saves something."""
        for _ in self.price:
            least = (self.price[:, None] - self.arcs).max(axis=0)
            if not (least > self.price + self.tolerance / 100).any():
                return True
            np.maximum(self.price, least, out=self.price)
        return False

    def _offer_room(self, node: int) -> None:
        """Room that pays at the present prices starts full, and paths then take back what is not wanted."""
        capacity = self.ends[node][0]
        self.ends[node] = capacity, min(float(self.most[node]), capacity + 2 * self.instance.total_demand)
        self._price_housing(node)
        onward = slice(self.garages if node < self.garages < self.sink else self.sink, None)
        paid = self.arcs[node, onward] + self.price[onward]
        if paid.min() < self.price[node] - self.tolerance / 10:
            more, head = self.ends[node][1] - self.load[node], onward.start + int(paid.argmin())
            self._apply(_Shift(node, None, 1), more)
            if head < self.sink:
                self._apply(_Shift(head, node, 1), more)

    def _limit(self, shift: _Shift) -> float:
        node, source, sign = shift
        if source is not None:
            return math.inf if sign > 0 else self.flows[node][source]
        steps = (sign * (end - self.load[node]) for end in (0.0, *self.ends[node]))
        return min((step for step in steps if step > self.noise), default=0.0)

    def _apply(self, shift: _Shift, amount: float) -> None:
        node, source, sign = shift
        if source is None:
            self.load[node] += sign * amount
            self._price_housing(node)
            return
        served = self.flows[node]
        was_served = source in served
        if (flow := served.pop(source, 0.0) + sign * amount) > self.noise:
            served[source] = flow
        if was_served != (source in served):
            self._price_moves(node)
            if source < self.garages <= node:
                self._price_housing(source)

    def _price_moves(self, node: int) -> None:
        stage: Stage = "sector" if node < self.garages else "repair"
        nodes, sources = self.nodes[stage], np.array(list(self.flows[node]), dtype=np.intp)
        costs = self.cost[stage].take(sources, axis=0)
        losses = costs - costs[:, node - nodes.start, None]
        self.arcs[node, nodes] = losses.min(axis=0, initial=np.inf)
        if len(sources):
            self.movers[node, nodes] = sources[losses.argmin(axis=0)]

    def _price_housing(self, node: int) -> None:
        """The arcs by which a facility passes on one unit more, or one less."""
        (capacity, most), load, dear = self.ends[node], self.load[node], float(self.room_price[node])
        more = 0.0 if load + self.noise < capacity else dear if load + self.noise < most else math.inf
        less = -dear if load - self.noise > capacity else 0.0 if load > self.noise else math.inf
        if node < self.garages < self.sink:
            nodes, repairs = self.nodes["repair"], self.cost["repair"][node]
            self.arcs[node, nodes] = repairs + more
            self.arcs[nodes, node] = [
                less - cost if node in served else math.inf
                for cost, served in zip(repairs.tolist(), self.flows[nodes])
            ]
        else:
            self.arcs[node, self.sink], self.arcs[self.sink, node] = more, less
