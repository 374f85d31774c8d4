"""A Lagrangian bound on the cost of every schedule.

The rows of each period's `Year`, and the budget's, are dropped and priced instead. In each period a facility is then
worth a continuous knapsack as a garage, and what its salt saves as a garage or a yard. It takes on its own the option,
and the size of room, with the least sum over the periods. Unserved and late demand are charged their penalties.

Two things make the multipliers quicker to find. Neighbouring periods first share them. And the least of a facility's
choices is smoothed to −τ·log Σ exp(−value / τ), which is below it, and takes a share of each that is nearly as good.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .options import GARAGE, YARD
from .schedule import Horizon
from .sizes import RoomSteps
from .year import HOUSING, LOADING

# A link is watched while it is within this share of a usual multiplier of being taken.
WATCH_MARGIN = 0.15
# How much further the budget's and the pools' multipliers move than their rows' sizes alone would have it.
BUDGET_METRIC, POOL_METRIC = 30.0, 3.0
# Once a unit of capital is worth more than this, the budget gives way, so one that cannot be kept still has prices.
DEAREST_CAPITAL = 4.0


class DualPoint(NamedTuple):
    """The relaxation's optimum at some multipliers. `bound` is smoothed, and `sharp` is not.

    `shares` and `regrets` are by choice: how far each is taken, and what taking it would add to the sharp bound.
    """

    multipliers: np.ndarray
    bound: float
    subgradient: np.ndarray
    sharp: float
    shares: np.ndarray
    regrets: np.ndarray


class _Watched(NamedTuple):
    """Links in blocks. `rows` are positions among the multipliers, and `cells` among the blocks' facilities."""

    cost: np.ndarray
    most: np.ndarray
    cells: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    ends: np.ndarray


class Relaxation:
    """The multipliers are a price for each row in each block of periods, and then one for each year of the budget.

    Blocks begin at the periods in `begins`, and the bound is true only if every period does. Only the `allowed`
    choices are taken. `solve` looks only at the links that `watch` picked, so its bound is certain only at the
    multipliers which that was last given. `floor` keeps them from straying far.
    """

    def __init__(self, horizon: Horizon, steps: RoomSteps, begins: np.ndarray, scarcity: float = 0.0) -> None:
        self.options, self.year, self.steps, self.begins = horizon.options, horizon.year, steps, begins
        options, year, penalties = self.options, self.year, horizon.penalties
        self.allowed = np.ones(len(steps.option), dtype=bool)
        self.smoothing = 0.0
        self._weights, self._lengths = (
            np.add.reduceat(v, begins) for v in (options.weights, options.lengths)
        )
        self._block = np.searchsorted(begins, np.arange(len(options.starts)), side="right") - 1
        self._part = (options.weights / self._weights[self._block])[:, None]
        self._shape = len(begins), len(year.bound)
        self._rows = len(begins) * len(year.bound)
        self._penalty = penalties.unserved * year.unserved + penalties.late * year.late
        # What a source must pay on every link is a constant, and would only swamp its multipliers.
        least = np.full(len(year.bound), np.inf)
        np.minimum.at(least, year.source, self._penalty)
        least = np.where(np.isfinite(least) & (year.bound > 0), least, 0.0)
        self._penalty -= least[year.source]
        self._certain = float(least @ year.bound) * options.years
        self._usual = horizon.size / max(year.total_demand, 1e-9) / options.weights.sum() / 2
        self._usual *= 1 + scarcity
        self.allowance = options.allowance(horizon.budget or 0.0)
        self._period = len(options.starts) - options.made.sum(axis=1)
        self._first_roles = options.roles_of(options.first)
        self._due = options.is_due.astype(float)

        spread = np.maximum.reduceat(np.abs(options.capital).max(axis=1), options.first).sum() + 1.0
        per_row = np.divide(self._usual, year.size, out=np.zeros(len(year.size)), where=year.size > 0)
        per_row[year.sources - 2 : year.sources] *= POOL_METRIC
        self._give = spread / len(self.allowance) ** 2 / DEAREST_CAPITAL / 4
        per_year = np.full(
            options.span + 1, (1 + scarcity) * BUDGET_METRIC / spread * (horizon.budget is not None)
        )
        self.metric = np.append(np.outer(self._weights, per_row), per_year / len(per_year))
        floor = np.where(np.arange(len(year.bound)) < year.sources, -np.inf, 0.0)
        self.floor = self.least = np.append(np.tile(floor, len(begins)), 0 * per_year)

    def first_multipliers(self) -> np.ndarray:
        """Each source is worth its cheapest link, and a share of what facilities cost."""
        year, prices = self.year, np.zeros(self._shape)
        real = np.flatnonzero(year.real)
        for block, own in enumerate(prices):
            least = np.full(len(year.bound), np.inf)
            np.minimum.at(least, year.source[real], self._costs(block)[real])
            own -= np.where(np.isfinite(least), least, 0.0)
        prices[:, : year.sectors] -= self._weights[:, None] * self._usual
        return np.append(prices, 0 * self.allowance)

    def refined(self, coarse: Relaxation, multipliers: np.ndarray) -> np.ndarray:
        """The multipliers of a relaxation with other blocks, shared out among these."""
        prices = multipliers[: coarse._rows].reshape(coarse._shape)[coarse._block] * coarse._part
        return np.append(np.add.reduceat(prices, self.begins), multipliers[coarse._rows :])

    def budget_prices(self, multipliers: np.ndarray) -> np.ndarray:
        return multipliers[self._rows :]

    def _costs(self, block: int) -> np.ndarray:
        return self._weights[block] * self.year.cost + self._lengths[block] * self._penalty

    def watch(self, multipliers: np.ndarray) -> None:
        year, options, count = self.year, self.options, len(self.options.keys)
        prices, margins = (
            multipliers[: self._rows].reshape(self._shape),
            WATCH_MARGIN * self._usual * self._weights,
        )
        self.floor = np.maximum(self.least, np.append(prices - margins[:, None], 0 * self.allowance))
        allowed = np.bincount(self.steps.option, self.allowed) > 0
        roles = np.maximum.reduceat(options.roles * allowed[:, None], options.first).T
        usable, found = year.usable(np.maximum.reduceat(roles, self.begins)), []
        for block, margin in enumerate(margins):
            costs = self._costs(block)
            rates = costs + np.einsum("lw,lw->l", prices[block][year.rows], year.values)
            links = np.flatnonzero(usable[block] & (rates < margin))
            housed, others = links[year.houses[links]], links[~year.houses[links]]
            # In order, for a quick sort later, and only as far as could fit.
            housed = housed[_best_first(year.facility[housed], rates[housed] - margin)]
            columns, ahead = year.facility[housed], np.cumsum(year.most[housed]) - year.most[housed]
            fits = ahead - ahead[np.searchsorted(columns, columns)] < year.widest[columns]
            last = np.full(count, np.inf)
            last[columns[fits]] = rates[housed[fits]]
            links = np.append(housed[rates[housed] <= last[columns] + margin], others)
            found.append((links, 0 * links + block, costs[links]))
        links, blocks, costs = map(np.concatenate, zip(*found))
        order = np.argsort(year.need[links], kind="stable")
        links, blocks = links[order], blocks[order]
        self._watched = _Watched(
            costs[order],
            year.most[links],
            blocks * count + year.facility[links],
            np.ascontiguousarray((blocks[:, None] * self._shape[1] + year.rows[links]).T),
            np.ascontiguousarray(year.values[links].T),
            np.searchsorted(year.need[links], [HOUSING, LOADING], side="right"),
        )

    def solve(self, multipliers: np.ndarray) -> DualPoint:
        year, watched, steps, count = self.year, self._watched, self.steps, len(self.options.keys)
        prices, budget = multipliers[: self._rows].reshape(self._shape), multipliers[self._rows :]
        rates = watched.cost.copy()
        for rows, values in zip(watched.rows, watched.values):
            rates += multipliers[rows] * values
        paying = np.flatnonzero(rates < 0)
        housing, loading, others = np.split(paying, np.searchsorted(paying, watched.ends))
        saved = rates[loading] * watched.most[loading]
        stored = np.bincount(watched.cells[loading], saved, len(prices) * count).reshape(-1, count)
        housing = housing[_best_first(watched.cells[housing], rates[housing])]
        sacks = _Knapsacks(watched.cells[housing], watched.most[housing], rates[housing], len(prices), count)
        housed = sacks.fill(steps, self.begins, self._weights)
        pinned = np.zeros((count, len(prices)))
        np.add.at(pinned, year.pin_target, (prices * year.bound)[:, year.sources :].T)

        values = self._values(housed + pinned.T[:, steps.column], stored, budget)
        least = np.minimum.reduceat(values, steps.first)
        regrets = values - least[steps.owner]
        shares = np.exp(-np.minimum(regrets / (self.smoothing or 1e-9), 60.0))
        total = np.add.reduceat(shares, steps.first)
        shares /= total[steps.owner]
        sizes, stores, spent = self._taken(shares)

        links = np.concatenate([housing, loading, others])
        loaded = watched.most[loading] * stores.ravel()[watched.cells[loading]]
        amounts = np.concatenate([sacks.amounts(sizes), loaded, watched.most[others]])
        excess = -np.tile(year.bound, (len(prices), 1))
        for rows, values in zip(watched.rows, watched.values):
            excess += np.bincount(rows[links], values[links] * amounts, self._rows).reshape(self._shape)
        if len(year.pin_target):
            houses = np.array([np.bincount(steps.column, own) for own in sizes])
            excess[:, year.sources :] += year.bound[year.sources :] * houses[:, year.pin_target]
        sharp = least.sum() + times(rates[others], watched.most[others]) - times(prices, year.bound).sum()
        sharp = float(sharp - budget @ self.allowance) + self._certain
        smooth = sharp - self.smoothing * float(np.log(total).sum())
        years = self.options.allowance(1.0)
        strain = max(float(budget @ years) - DEAREST_CAPITAL * len(years), 0.0)
        smooth -= self._give * strain**2 / 2
        spent -= self._give * strain * years
        return DualPoint(
            multipliers, smooth, np.append(excess, spent - self.allowance), sharp, shares, regrets
        )

    def _values(self, housed: np.ndarray, stored: np.ndarray, budget: np.ndarray) -> np.ndarray:
        """A choice is worth its facility's first role before its year, and its own from then on."""
        options, steps, first = self.options, self.steps, self._first_roles
        housed, stored = housed[self._block] * self._part, stored[self._block] * self._part
        unchanged = stored * (first >= YARD) + housed[:, : len(options.keys)] * (first == GARAGE)
        unchanged = np.vstack([0 * unchanged[0], unchanged.cumsum(axis=0)])
        housed, stored = (np.vstack([v[::-1].cumsum(axis=0)[::-1], 0 * v[0]]) for v in (housed, stored))
        at = self._period, options.facility
        own = (
            options.cost
            + times(options.capital, budget)
            + unchanged[at]
            + stored[at] * (options.roles[:, -1] >= YARD)
        )
        values = (
            own[steps.option] + housed[self._period[steps.option], steps.size] * steps.houses + steps.cost
        )
        values += steps.capital * times(self._due, budget)[steps.option]
        return np.where(self.allowed, values, np.inf)

    def _taken(self, shares: np.ndarray) -> tuple[np.ndarray, ...]:
        """By block, how far each size is a garage and each facility is open. Then what is spent by each year."""
        options, steps, first, count = self.options, self.steps, self._first_roles, len(self.options.keys)
        taken = np.bincount(steps.option, shares)

        def so_far(periods: np.ndarray, columns: np.ndarray, amounts: np.ndarray, width: int) -> np.ndarray:
            cells = np.bincount(periods * width + columns, amounts, (len(first) + 1) * width)
            return cells.reshape(-1, width)[:-1].cumsum(axis=0)

        unchanged = 1 - so_far(self._period, options.facility, taken, count)
        sizes = so_far(self._period[steps.option], steps.size, shares * steps.houses, len(steps.column))
        sizes[:, :count] += unchanged * (first == GARAGE)
        stores = so_far(self._period, options.facility, taken * (options.roles[:, -1] >= YARD), count)
        stores += unchanged * (first >= YARD)
        spent = times(options.capital.T, taken) + times(
            self._due.T, np.bincount(steps.option, shares * steps.capital)
        )
        return (*(np.add.reduceat(v * self._part, self.begins) for v in (sizes, stores)), spent)


def times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """`matrix @ vector` on one thread. At these sizes BLAS's threads cost more than they save."""
    return np.einsum("...i,i->...", matrix, vector)


def _best_first(cells: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """The order by cell and then by rate, which must be negative."""
    return np.argsort(_keys(cells, rates, rates), kind="stable")


def _keys(cells: np.ndarray, rates: np.ndarray, among: np.ndarray) -> np.ndarray:
    return cells - np.minimum(0.5 * rates / among.min(initial=-1e-9), 0.75)


class _Knapsacks:
    """Items in order of cell and rate, laid end to end, so that any filling is a stretch of one line."""

    def __init__(
        self, cells: np.ndarray, most: np.ndarray, rates: np.ndarray, blocks: int, count: int
    ) -> None:
        self._cells, self._rates, self._count = cells, rates, count
        self._amount, self._value = (np.append(0.0, np.cumsum(values)) for values in (most, most * rates))
        self._edges = np.searchsorted(cells, np.arange(blocks * count + 1))

    def fill(self, steps: RoomSteps, begins: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The value of each size in each block."""
        amount, rates, free = self._amount, self._rates, steps.free[begins]
        cells = np.arange(len(begins))[:, None] * self._count + steps.column
        start, end, per_use = self._edges[cells], self._edges[cells + 1], weights[:, None] * steps.per_use
        worth = np.searchsorted(_keys(self._cells, rates, rates), _keys(cells, -per_use, rates))
        fills = np.clip(amount[worth] - amount[start], free, steps.widest[begins])
        self._start, self._stop = start, np.minimum(amount[start] + fills, amount[end])
        self._last = np.minimum(np.searchsorted(amount, self._stop, side="right") - 1, end)
        self._beyond = self._stop - amount[self._last]
        values = (
            self._value[self._last] - self._value[start] + self._beyond * np.append(rates, 0.0)[self._last]
        )
        return values + per_use * np.maximum(self._stop - amount[start] - free, 0.0)

    def amounts(self, shares: np.ndarray) -> np.ndarray:
        """What is taken of each item, with the sizes in these shares."""
        length, start, last, shares = (
            len(self._amount),
            self._start.ravel(),
            self._last.ravel(),
            shares.ravel(),
        )
        whole = np.cumsum(np.bincount(start, shares, length) - np.bincount(last, shares, length))
        return (
            whole[:-1] * np.diff(self._amount) + np.bincount(last, shares * self._beyond.ravel(), length)[:-1]
        )
