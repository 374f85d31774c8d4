"""Knapsack problems, one for each facility, solved all at once.

An item is a link: its `column` is the facility, its `weight` the most that it can carry, and its `rate` the
reduced cost of each unit, which is negative. A knapsack's value is the least total of rate times amount.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# The dynamic program divides a capacity into at most this many cells.
MOST_CELLS = 1200
MANY_ITEMS = 3000


class Items(NamedTuple):
    columns: np.ndarray
    weights: np.ndarray
    rates: np.ndarray

    def where(self, keep: np.ndarray) -> Items:
        return Items(self.columns[keep], self.weights[keep], self.rates[keep])


class Sizes(NamedTuple):
    """Each knapsack holds `capacity` for nothing, and up to `widest` at `expand_cost` a unit. All are finite."""

    capacity: np.ndarray
    widest: np.ndarray
    expand_cost: np.ndarray

    def rent(self, prices: np.ndarray) -> np.ndarray:
        """What each knapsack's room earns at these prices, net of the expansion that would pay."""
        return prices * self.capacity + np.maximum(prices - self.expand_cost, 0.0) * (
            self.widest - self.capacity
        )


class Filling(NamedTuple):
    """The amount taken of each item, and for each knapsack its value and the dual price of its capacity."""

    amounts: np.ndarray
    values: np.ndarray
    prices: np.ndarray


def fill_continuous(items: Items, sizes: Sizes) -> Filling:
    """Dantzig's greedy rule. The value is that of the dual, so rounding in the sort cannot overstate it."""
    count = len(sizes.capacity)
    amounts, prices = items.weights.copy(), np.zeros(count)
    crowded = np.bincount(items.columns, items.weights, count) > sizes.capacity
    if crowded.any():
        order = _best_first(items, np.flatnonzero(crowded[items.columns]))
        columns, weights, rates = items.where(order)
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        before = np.cumsum(weights) - weights
        before -= np.repeat(before[starts], np.diff(starts, append=len(order)))
        limit = sizes.capacity[columns]
        if (sizes.widest > sizes.capacity).any():
            limit = np.where(rates + sizes.expand_cost[columns] < 0, sizes.widest[columns], limit)
        amounts[order] = taken = np.clip(limit - before, 0.0, weights)
        prices[columns[starts]] = -np.minimum.reduceat(rates * (taken < weights), starts)
        expanded = np.bincount(columns, taken, count) > sizes.capacity * (1 + 1e-12)
        prices = np.maximum(prices, sizes.expand_cost * expanded)
    gains = np.minimum(items.rates + prices[items.columns], 0.0) * items.weights
    values = np.bincount(items.columns, gains, count) - sizes.rent(prices)
    return Filling(amounts, values, prices)


def _best_first(items: Items, positions: np.ndarray) -> np.ndarray:
    """The positions, in order of column and then of rate."""
    rates = items.rates[positions]
    return positions[np.argsort(items.columns[positions] - 0.5 * rates / rates.min(), kind="stable")]


class ContinuousKnapsacks:
    """Continuous knapsacks that are filled again and again, at rates that change a little each time.

    Only the items that pay at nearly the last prices are sorted. If those do not fill a knapsack, all are.
    """

    def __init__(self, sizes: Sizes) -> None:
        self.sizes, self._prices, self._leeway = sizes, np.zeros(len(sizes.capacity)), 0.1

    def fill(self, items: Items) -> tuple[np.ndarray | slice, Filling]:
        """Which items were looked at, and their filling. The others are left."""
        if len(items.rates) > MANY_ITEMS and self._prices.any():
            floor = self._prices - self._leeway * self._prices.max()
            likely = np.flatnonzero(items.rates + floor[items.columns] < 0)
            filling = fill_continuous(items.where(likely), self.sizes)
            if (filling.prices >= floor).all():
                self._prices, self._leeway = filling.prices, 0.9 * self._leeway
                return likely, filling
            self._leeway = min(3 * self._leeway, 1.0)
        filling = fill_continuous(items, self.sizes)
        self._prices = filling.prices
        return slice(None), filling


class BinaryKnapsacks:
    """The same knapsacks with each item taken whole or left, by dynamic programming over cells of capacity.

    A cell is the weights' common divisor, where that leaves few enough. Otherwise weights are rounded down to cells,
    which can only lower a value. A knapsack that can expand stays continuous.
    """

    def __init__(self, weights: np.ndarray, sizes: Sizes) -> None:
        scaled = weights * 1e4
        exact = len(scaled) and scaled.max() < 1e15 and np.abs(scaled - np.round(scaled)).max() < 1e-6
        divisor = np.gcd.reduce(np.round(scaled).astype(np.int64)) / 1e4 if exact else 0.0
        self.cell = np.maximum(max(divisor, 1e-12), sizes.capacity / MOST_CELLS)
        self.capacity, self.rigid = sizes.capacity, sizes.capacity == sizes.widest

    def fill(self, items: Items, continuous: Filling, known: np.ndarray) -> Filling:
        """The items must be in order of column. `known` is the value of some filling of each knapsack.

        An item is taken or left at once if, by its reduced cost in the continuous knapsack, the contrary is worse.
        """
        count, (amounts, values, prices) = len(self.cell), continuous
        tight = self.rigid & (prices > 0)
        greedy = np.bincount(items.columns, items.rates * amounts * (amounts == items.weights), count)
        slack = np.maximum(np.minimum(known, greedy) - values, 0.0) + 1e-9 * np.abs(values)
        regret = (items.rates + prices[items.columns]) * items.weights
        bound_to_fit = regret < -slack[items.columns]
        taken = items.weights * bound_to_fit
        room = ((self.capacity - np.bincount(items.columns, taken, count)) / self.cell + 1e-3).astype(np.intp)
        fits = items.weights <= ((room + 1) * self.cell)[items.columns]
        core = np.flatnonzero(tight[items.columns] & (np.abs(regret) <= slack[items.columns]) & fits)
        if len(core):
            taken[core] = items.weights[core] * self._choose(items.where(core), room)
        whole = np.bincount(items.columns, items.rates * taken, count)
        better = tight & (whole >= values - 1e-9 * np.abs(values))
        return Filling(
            np.where(better[items.columns], taken, amounts),
            np.where(better, np.minimum(whole, values + slack), values),
            prices,
        )

    def _choose(self, items: Items, room: np.ndarray) -> np.ndarray:
        """Which items to take. Row by row, the table has each knapsack's value with 0, 1, 2… cells of room."""
        width = int(room[items.columns].max()) + 1
        cells = np.minimum(items.weights / self.cell[items.columns] + 1e-7, width).astype(np.intp)
        counts, worth = np.bincount(items.columns), items.rates * items.weights
        # With the fullest knapsacks first, those that have an nth item are the first rows of the table.
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        firsts, rows = (np.cumsum(counts) - counts)[order], np.arange(len(order))
        padded = np.zeros((len(order), 2 * width))
        padded[:, :width] = np.inf
        table, shifted = padded[:, width:], sliding_window_view(padded, width, axis=1)
        steps = []
        for rank, height in enumerate(np.searchsorted(-counts[order], -np.arange(counts.max())).tolist()):
            item = firsts[:height] + rank
            with_item = shifted[rows[:height], width - cells[item]]
            with_item += worth[item, None]
            steps.append((item, with_item < table[:height]))
            np.minimum(table[:height], with_item, out=table[:height])
        taken, left = np.zeros(len(cells), dtype=bool), room[order]
        for item, better in reversed(steps):
            taken[item] = chosen = better[rows[: len(item)], left[: len(item)]]
            left[: len(item)] -= cells[item] * chosen
        return taken
