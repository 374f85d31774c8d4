"""Which facilities the Lagrangian relaxation opens, given what each is worth by itself."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...inputs.network import Stage
from ..problem.rules import Rules


class Opening(NamedTuple):
    """How far each facility is open, the total of their values, and what forcing one open or closed would add."""

    shares: np.ndarray
    total: float
    to_open: np.ndarray
    to_close: np.ndarray


class Selector:
    """Opens as many facilities of a stage as the counts ask, and enough to hold all but the allowance.

    The counts and the cover are each met alone, and the dearer answer is the bound.
    """

    def __init__(self, rules: Rules, stage: Stage, allowance: float) -> None:
        siting, demand = rules.siting_at(stage), rules.demand_through(stage)
        capacity = np.minimum(rules.instance.tiers[stage].capacity, demand)
        self.kept, self.free = siting.kept, np.flatnonzero(rules.undecided(stage))
        self.capacity = np.maximum(capacity[self.free], 1e-12)
        self.need = demand - allowance - capacity @ self.kept - 1e-6 - 10 * rules.instance.noise
        largest = np.cumsum(np.append(0.0, np.sort(self.capacity)[::-1]))
        kept = int(self.kept.sum())
        self.fewest = max(siting.fewest - kept, int(np.searchsorted(largest, self.need)))
        self.most = len(self.free) if siting.most is None else min(len(self.free), siting.most - kept)

    @property
    def possible(self) -> bool:
        return self.fewest <= self.most

    def select(self, values: np.ndarray) -> Opening:
        free = self._by_count(values[self.free])
        if self.capacity @ free.shares < self.need:
            both = free, self._by_cover(values[self.free])
            free = max(both, key=lambda opening: opening.total)
            free = free._replace(
                to_open=np.maximum(*(each.total + each.to_open for each in both)) - free.total,
                to_close=np.maximum(*(each.total + each.to_close for each in both)) - free.total,
            )
        shares = self.kept.astype(float)
        to_open, to_close = np.where(self.kept, 0.0, np.inf), np.where(self.kept, np.inf, 0.0)
        shares[self.free], to_open[self.free], to_close[self.free] = free.shares, free.to_open, free.to_close
        return Opening(shares, free.total + float(values[self.kept].sum()), to_open, to_close)

    def _by_count(self, values: np.ndarray) -> Opening:
        order = np.argsort(values, kind="stable")
        count = min(max(int((values < 0).sum()), self.fewest), self.most)
        shares = np.zeros(len(values))
        shares[order[:count]] = 1.0
        last = values[order[count - 1]] if count else -np.inf
        following = values[order[count]] if count < len(values) else np.inf
        # Opening one more lets the last one chosen close, and closing one lets the following one open.
        leaving = last if count == self.most else max(last, 0.0)
        entering = following if count == self.fewest else min(following, 0.0)
        to_open, to_close = np.where(shares, 0.0, values - leaving), np.where(shares, entering - values, 0.0)
        return Opening(shares, float(values @ shares), to_open, to_close)

    def _by_cover(self, values: np.ndarray) -> Opening:
        """A continuous knapsack: the cheapest capacity first."""
        rates = values / self.capacity
        order = np.argsort(rates, kind="stable")
        held = np.cumsum(self.capacity[order])
        rate = max(0.0, rates[order[min(int(np.searchsorted(held, self.need)), len(order) - 1)]])
        shares = np.empty(len(values))
        shares[order] = np.clip((self.need - held) / self.capacity[order] + 1.0, 0.0, 1.0)
        shares[values < 0] = 1.0
        reduced = values - rate * self.capacity
        total = rate * self.need + np.minimum(reduced, 0.0).sum()
        return Opening(shares, float(total), np.maximum(reduced, 0.0), np.maximum(-reduced, 0.0))
