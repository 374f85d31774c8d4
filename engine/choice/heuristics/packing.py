"""Simulated annealing that fits whole sectors into garages. Solvers are slow to find such packings when room is tight.

Each sweep pairs neighbouring garages, and gives every pair the best of all ways to exchange a few of its sectors, at
costs with random noise added. The noise dies down. Meanwhile a garage may overflow at a price, which rises for as long
as it does and otherwise falls (strategic oscillation).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.formulation import UNSERVED, Flows
from ...model.links import best_columns, least_per_row
from ...plans.clock import Clock
from ...plans.monitor import Monitor
from ...solvers.runner import typical_size
from ..problem.rules import Rules

GARAGES_TRIED, PAIRINGS = 6, 100
# A pair tries every subset of this many sectors.
MOVERS = 7
SUBSETS = ((np.arange(1 << MOVERS) >> np.arange(MOVERS)[:, None]) & 1).astype(float)
# The noise at the start and the end, in typical regrets: what a sector's second choice costs over its first.
HOTTEST, COLDEST = 0.8, 0.01
MOST_SWEEPS_PER_SECTOR = 15
RISE, FALL = 0.05, 0.003
# Any overflow at all counts as this share of a typical demand more.
SPILL = 0.03


class Pairing(NamedTuple):
    """Pairs of garages, and for each garage its partner and the number of its pair, or one past the last."""

    firsts: np.ndarray
    seconds: np.ndarray
    partner: np.ndarray
    pair: np.ndarray


class Packing:
    """Starts with each sector that a split plan serves at the garage that has most of it.

    `repairs` is each garage's repair cost per unit, and `prices` what a unit pays there in all: infinite if closed.
    """

    def __init__(
        self, rules: Rules, split: Flows, repairs: np.ndarray, prices: np.ndarray, chance: np.random.Generator
    ) -> None:
        self.tier, self.siting, self.chance = (
            rules.instance.tiers["sector"],
            rules.siting_at("sector"),
            chance,
        )
        served = split.where(split.columns != UNSERVED)
        main = served.where(least_per_row(served.links, -served.amounts, 1))
        self.rows, self.at, self.demand = main.rows, main.columns.copy(), self.tier.demand[main.rows]
        usable = np.isfinite(prices)
        self.repairs, self.least = np.where(usable, repairs, 0.0), self.siting.min_load * usable
        self.scarcity = np.maximum(np.where(usable, prices, 0.0) - self.repairs, 0.0)
        self.capacity = self.tier.capacity + 1e-10
        self.expands = bool((self.siting.capacity < self.tier.capacity).any())
        self.options = best_columns(self.tier, prices, self.rows, GARAGES_TRIED)
        paid = (self.tier.cost[self.rows[:, None], self.options] + prices[self.options]) * self.demand[
            :, None
        ]
        self.regrets = paid - paid.min(axis=1, keepdims=True, initial=1e300)
        self.regret = typical_size(np.sort(self.regrets, axis=1)[:, 1:2])
        self.amount = typical_size(self.demand)
        self.penalty = np.full(len(prices), self.regret / self.amount)

    def anneal(self, sweeps: int, clock: Clock, monitor: Monitor) -> Flows:
        """The best packing met on the way. Some garages still overflow in it, if none was found that fits."""
        sweeps = min(sweeps, MOST_SWEEPS_PER_SECTOR * len(self.rows))
        pairings, clock = self._pairings(min(sweeps, PAIRINGS)), clock.part(1.0)
        best, lowest, highest = (self._score(), self.at.copy()), 0.05 * self.penalty, 1e6 * self.penalty
        for sweep in range(2 * sweeps if pairings else 0):
            monitor.check()
            # Where time is short, the cooling keeps pace with the clock. Only a packing that overflows runs on.
            done = max(sweep / sweeps, 0.0 if clock.limit is None else 1.2 * clock.fraction)
            if done >= (1.2 if best[0][0] else 1.0) or monitor.stop_and_keep():
                break
            noise = self.regret * max(HOTTEST * (1 - done), COLDEST)
            self._exchange(pairings[sweep % len(pairings)], noise)
            if (score := self._score()) < best[0]:
                best = score, self.at.copy()
            factor = np.where(
                self._violation(self._load()) > 0, 1 + RISE, 1 - FALL * max(0.0, 1 - done / 0.9)
            )
            self.penalty = np.clip(self.penalty * factor, lowest, highest)
        return Flows(self.rows, best[1], self.demand)

    def _pairings(self, count: int) -> list[Pairing]:
        """Random matchings, in which garages that many sectors hesitate between meet most often."""
        garages, (left, right) = np.arange(len(self.capacity)), np.triu_indices(self.options.shape[1], 1)
        liking = np.exp(-np.minimum(self.regrets / (2 * self.regret), 4.0)) * np.isfinite(self.regrets)
        liking /= liking.sum(axis=1, keepdims=True)
        ends = np.sort([self.options[:, left].ravel(), self.options[:, right].ravel()], axis=0)
        edges, which = np.unique(ends[0] * len(garages) + ends[1], return_inverse=True)
        weights = np.bincount(which, (liking[:, left] * liking[:, right]).ravel(), len(edges))
        edges, weights, pairings = edges[weights > 0], weights[weights > 0], []
        for _ in range(count if len(edges) else 0):
            partners = garages.tolist()
            for edge in edges[np.argsort(self.chance.exponential(size=len(edges)) / weights)].tolist():
                first, second = divmod(edge, len(garages))
                if partners[first] == first and partners[second] == second:
                    partners[first], partners[second] = second, first
            partner = np.array(partners)
            firsts = np.flatnonzero(partner > garages)
            pair = np.full(len(garages), len(firsts))
            pair[firsts] = pair[partner[firsts]] = np.arange(len(firsts))
            pairings.append(Pairing(firsts, partner[firsts], partner, pair))
        return pairings

    def _exchange(self, pairing: Pairing, noise: float) -> None:
        at, pairs = self.at, len(pairing.firsts)
        target, pair = pairing.partner[at], pairing.pair[at]
        change = self._cost(target) - self._cost(at) + noise * self.chance.logistic(size=len(at))
        # A pair's movers are the sectors that would least mind moving, at the prices of the split plan.
        reluctance = change + self.demand * (self.scarcity[target] - self.scarcity[at])
        order = np.argsort(pair + np.arctan(reluctance / self.regret) / 4)
        rank = np.arange(len(at)) - np.searchsorted(pair[order], pair[order])
        moving = (rank < MOVERS) & (pair[order] < pairs) & np.isfinite(change[order])
        movers = order[moving]
        slots = pair[movers], rank[moving]
        changes, inflows = np.zeros((2, pairs, MOVERS))
        changes[slots] = change[movers]
        inflows[slots] = np.where(target[movers] < at[movers], self.demand[movers], -self.demand[movers])
        totals, inflow, load = changes @ SUBSETS, inflows @ SUBSETS, self._load()
        for garages, added in ((pairing.firsts[:, None], inflow), (pairing.seconds[:, None], -inflow)):
            after, penalty = load[garages] + added, self.penalty[garages]
            violation = self._violation(after, garages)
            totals += (violation > 0) * (
                violation * (self.scarcity[garages] + penalty) + SPILL * self.amount * penalty
            )
            if self.expands:
                totals += self._expansion(after, garages)
        moved = movers[SUBSETS[slots[1], totals.argmin(axis=1)[slots[0]]] > 0]
        at[moved] = target[moved]

    def _violation(self, load: np.ndarray, garages: np.ndarray | slice = slice(None)) -> np.ndarray:
        """How far loads are above the capacity or below the least load; finite, and at most 0 if neither."""
        return np.maximum(load - self.capacity[garages], self.least[garages] - 1e-10 - load)

    def _expansion(self, load: np.ndarray, garages: np.ndarray | slice = slice(None)) -> np.ndarray:
        return self.siting.expand_cost[garages] * np.maximum(load - self.siting.capacity[garages], 0.0)

    def _score(self) -> tuple[float, float]:
        """The violation, and the cost."""
        load = self._load()
        cost = self._cost(self.at).sum() + self._expansion(load).sum()
        return float(np.maximum(self._violation(load), 0.0).sum()), float(cost)

    def _load(self) -> np.ndarray:
        return np.bincount(self.at, self.demand, len(self.capacity))

    def _cost(self, garages: np.ndarray) -> np.ndarray:
        return self.demand * (self.tier.cost[self.rows, garages] + self.repairs[garages])
