"""A local search that fits whole sectors into garages.

Garages may overflow at a price, which rises for as long as they do. Each step makes the best moves and swaps of
sectors that touch different garages. Solvers are slow to find such packings when capacity is tight.
"""

from __future__ import annotations

import time

import numpy as np

from ..model.formulation import UNSERVED, Flows
from ..model.instance import Tier
from ..model.links import best_columns, least_per_row
from ..monitor import Monitor
from ..solvers.runner import typical_size

CANDIDATES = 6
PARTNERS = 8
MOST_MOVERS = 1500
GROWTH = 1.07
MOST_ROUNDS, MOST_STEPS = 10, 400


def pack_sectors(
    tier: Tier, split: Flows, repairs: np.ndarray, prices: np.ndarray, deadline: float, monitor: Monitor
) -> Flows:
    """A garage for each sector that the split plan serves. Some may still overflow, if no packing was found.

    `repairs` is each garage's repair cost per unit, and `prices` what a unit pays there in the split plan.
    """
    served = split.where(split.columns != UNSERVED)
    main = served.where(least_per_row(served.links, -served.amounts, 1))
    if not len(main.rows):
        return main
    packing = _Packing(tier, main, repairs, prices)
    best = (np.inf, np.inf), packing.at.copy()
    for _ in range(min(MOST_ROUNDS, 1 + len(main.rows) // 30)):
        packing.relent()
        for _ in range(MOST_STEPS):
            monitor.check()
            moved = packing.step()
            if (score := packing.score()) < best[0]:
                best = score, packing.at.copy()
            if (not moved and not score[0]) or time.monotonic() > deadline:
                break
        if best[0][0] or time.monotonic() > deadline:
            break
    return Flows(main.rows, best[1], packing.demand)


class _Packing:
    def __init__(self, tier: Tier, main: Flows, repairs: np.ndarray, prices: np.ndarray) -> None:
        self.tier, self.rows, self.at = tier, main.rows, main.columns.copy()
        self.demand, self.repairs = tier.demand[main.rows], np.where(np.isfinite(prices), repairs, np.inf)
        self.options = best_columns(tier, prices, main.rows, CANDIDATES)
        self.capacity = tier.capacity + 1e-10
        self.everyone = np.arange(len(self.rows))
        self.scarcity = np.subtract(prices, repairs, out=np.zeros(len(prices)), where=np.isfinite(prices))
        self.nudge = 0.1 * typical_size(self._cost(self.everyone, self.at) / self.demand)
        self.random = np.random.default_rng(0)

    def relent(self) -> None:
        """Make overflow cheap again, so that the packing loosens and sets anew."""
        self.price = np.maximum(self.scarcity, 0.0) + self.nudge * self.random.uniform(
            0.5, 3.0, len(self.scarcity)
        )

    def score(self) -> tuple[float, float]:
        """The overflow, and the cost."""
        return np.maximum(self._load() - self.capacity, 0.0).sum(), self._cost(self.everyone, self.at).sum()

    def step(self) -> bool:
        at, load = self.at, self._load()
        over = load > self.capacity
        movers = np.argsort(self.random.random(len(at)) - over[at])[:MOST_MOVERS]
        # Axes: the sector that moves, the garage that it moves to, and the sector (or none) that comes back.
        mover, home, target = movers[:, None, None], at[movers, None, None], self.options[movers, :, None]
        partner = self._residents()[self.options[movers]]
        swapping = partner >= 0
        net = self.demand[mover] - np.where(swapping, self.demand[partner], 0.0)
        now = self._cost(self.everyone, at)
        change = (
            self._cost(mover, target)
            - now[mover]
            + np.where(swapping, self._cost(partner, home) - now[partner], 0.0)
        )
        for garage, added in ((home, -net), (target, net)):
            excess = load[garage] - self.capacity[garage]
            change += self.price[garage] * (np.maximum(excess + added, 0.0) - np.maximum(excess, 0.0))
        change = np.where(target == home, np.inf, change).reshape(len(movers), -1)
        choice, gain = change.argmin(axis=1), -change.min(axis=1)
        touched: set[int] = set()
        for index in np.argsort(-gain)[: (gain > 1e-9 * self.nudge).sum()].tolist():
            option, slot = divmod(choice[index], partner.shape[2])
            start, end, other = home[index, 0, 0], target[index, option, 0], partner[index, option, slot]
            if start not in touched and end not in touched:
                touched |= {start, end}
                at[movers[index]] = end
                if other >= 0:
                    at[other] = start
        self.price[self._load() > self.capacity] *= GROWTH
        return bool(touched)

    def _load(self) -> np.ndarray:
        return np.bincount(self.at, self.demand, len(self.capacity))

    def _cost(self, sectors: np.ndarray, garages: np.ndarray) -> np.ndarray:
        return self.demand[sectors] * (self.tier.cost[self.rows[sectors], garages] + self.repairs[garages])

    def _residents(self) -> np.ndarray:
        """A row per garage with a random few of its sectors, then -1."""
        order = np.argsort(self.at + self.random.random(len(self.at)))
        garages = self.at[order]
        rank = self.everyone - np.searchsorted(garages, garages)
        residents = np.full((len(self.capacity), PARTNERS + 1), -1)
        residents[garages[rank < PARTNERS], rank[rank < PARTNERS]] = order[rank < PARTNERS]
        return residents
