"""A quick estimate of the price of each facility's capacity, which shows the links worth giving a solver.

Each source spreads its demand over its few best facilities, with weights exp(-(cost + price) / blur). Prices
rise where that overloads a facility and fall where it leaves room, and the blur shrinks as they settle. Only
speed depends on the result: the pricing loop proves the optimum from any start.
"""

from __future__ import annotations

import numpy as np

from ..inputs.network import Stage
from ..plans.monitor import Monitor
from ..solvers.runner import typical_size
from .instance import Instance, Tier
from .links import best_columns, best_values

Prices = dict[Stage, np.ndarray]

CANDIDATES = 14
MOST_PASSES = 25
FEWEST_STEPS, MOST_STEPS = 8, 150
# The first blur, as a share of the spread in cost among a sector's candidates, and how often it is halved.
FIRST_BLUR = 1 / 8
SHARPENINGS = 4
# How far prices may move in one pass, in blurs.
SHORTEST_STRIDE, LONGEST_STRIDE = 4.0, 32.0
# Prices have settled when no more than this share of demand is misplaced.
SETTLED = 0.001
TINY = 1e-200


def full_prices(instance: Instance, own: np.ndarray | None = None) -> Prices:
    """What a unit pays at each facility, repair included, given the price of each one's own capacity."""
    garages, repairs = (len(tier.open) for tier in instance.tiers.values())
    parts = np.split(np.zeros(garages + repairs) if own is None else own, [garages])
    prices = {
        stage: np.where(t.usable, part, np.inf) for (stage, t), part in zip(instance.tiers.items(), parts)
    }
    if instance.two_stage:
        prices["sector"] += best_values(instance.tiers["repair"], prices["repair"])[:garages]
    return prices


class _Spread:
    """The candidate links of one tier's sources, as arrays with a column per source."""

    def __init__(self, tier: Tier, price: np.ndarray, rows: np.ndarray) -> None:
        columns = best_columns(tier, price, rows, CANDIDATES)
        linked = np.isfinite(tier.cost[rows[:, None], columns] + price[columns]).any(axis=1)
        self.rows, self.columns = rows[linked], np.ascontiguousarray(columns[linked].T)
        self.cost = tier.cost[self.rows, self.columns]
        self.demand = tier.demand[self.rows]
        self.price = price

    def rebase(self, price: np.ndarray, blur: float) -> None:
        """Weights are kept relative to these prices, so that they stay within the range of a float."""
        values = self.cost + np.where(np.isfinite(self.price), price, np.inf)[self.columns]
        self.least = values.min(axis=0, initial=np.inf)
        self.kernel = np.exp((self.least - values) / blur)

    def weigh(self, rise: np.ndarray) -> np.ndarray:
        """Each source's total weight, when prices have risen by so many blurs since `rebase`."""
        self.weights = np.exp(-rise).take(self.columns)
        self.weights *= self.kernel
        return self.weights.sum(axis=0) + TINY

    def loads(self, demand_per_weight: np.ndarray) -> np.ndarray:
        self.weights *= demand_per_weight
        return np.bincount(self.columns.ravel(), self.weights.ravel(), len(self.price))

    def variety(self, values: np.ndarray) -> np.ndarray:
        """Per source, the range of the finite ones among values for its candidates."""
        values = np.where(np.isfinite(values), values, np.nan)
        return np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0)


def estimate_prices(instance: Instance, monitor: Monitor) -> Prices:
    prices = full_prices(instance)
    sectors, sites = _spreads(instance, prices)
    if not len(sectors.rows):
        return prices
    reach = typical_size(sectors.variety(sectors.cost + sectors.price[sectors.columns]))
    capacity = _capacities(instance, sectors, sites)
    own, change = np.zeros((2, len(capacity)))
    sharpenings, stride = 0, LONGEST_STRIDE
    for _ in range(MOST_PASSES):
        blur = reach * FIRST_BLUR / 2**sharpenings
        settled, misplaced = _settle(sectors, sites, own, capacity, blur, stride, monitor)
        # Prices that swing back have overshot what their candidates could tell.
        stride = np.clip(
            stride * (0.5 if (settled - own) @ change < 0 else 1.25), SHORTEST_STRIDE, LONGEST_STRIDE
        )
        own, change = settled, settled - own
        prices = full_prices(instance, own)
        with np.errstate(invalid="ignore"):
            drift = (
                np.quantile(sectors.variety((prices["sector"] - sectors.price)[sectors.columns]), 0.99)
                / reach
            )
        if misplaced < 3 * SETTLED and drift < 1:
            sharpenings, stride = sharpenings + 1, LONGEST_STRIDE
            if sharpenings > SHARPENINGS:
                break
        if drift > 0.5:
            sectors, sites = _spreads(instance, prices)
    return prices


def _spreads(instance: Instance, prices: Prices) -> list[_Spread]:
    return [
        _Spread(tier, prices[s], np.flatnonzero(instance.active(s))) for s, tier in instance.tiers.items()
    ]


def _capacities(instance: Instance, *spreads: _Spread) -> np.ndarray:
    """Capacities, stretched where they are too small in total, as prices would otherwise never settle."""
    parts, demand = [], 0.0
    for tier, spread in zip(instance.tiers.values(), spreads):
        demand += spread.demand.sum()
        total = tier.capacity[np.isfinite(spread.price)].sum()
        parts.append(np.maximum(tier.capacity, 1e-9) * max(1.0, demand / (total or 1.0)))
    return np.concatenate(parts)


def _settle(
    sectors: _Spread,
    sites: _Spread,
    own: np.ndarray,
    capacity: np.ndarray,
    blur: float,
    stride: float,
    monitor: Monitor,
) -> tuple[np.ndarray, float]:
    """One pass of accelerated ascent: new prices of capacity, and the share of demand still misplaced."""
    garages, total = len(sectors.price), sectors.demand.sum()
    housing = sites.rows[sites.rows < garages]
    sites.rebase(own[garages:], blur)
    sectors.rebase(own[:garages] + np.bincount(housing, sites.least[: len(housing)], garages), blur)
    rise, last, floor, run = np.zeros(len(own)), np.zeros(len(own)), -own / blur, 0
    for count in range(MOST_STEPS):
        monitor.check()
        ahead = rise + run / (run + 3) * (rise - last)
        site_weights = sites.weigh(np.maximum(ahead, floor)[garages:])
        # A garage's price cannot fall below what its repairs cost.
        floor[housing] = -own[housing] / blur - np.log(site_weights[: len(housing)])
        ahead = np.maximum(ahead, floor)
        housed = sectors.loads(sectors.demand / sectors.weigh(ahead[:garages]))
        sites.demand[: len(housing)] = housed[housing]
        load = np.concatenate([housed, sites.loads(sites.demand / site_weights)])
        # On arrays this short, np.clip takes several times as long.
        step = np.minimum(np.maximum(np.log(load / capacity + TINY), -1), 1)
        last, rise = rise, np.maximum(ahead + step, floor)
        moved = (rise - ahead) * np.minimum(capacity, load + total / len(sectors.rows))
        run = run + 1 if moved @ (rise - last) > 0 else 0
        misplaced = np.abs(moved).sum() / total
        if (count > FEWEST_STEPS and misplaced < SETTLED) or np.abs(rise).max() > stride:
            break
    return blur * (rise - floor), misplaced
