"""The Lagrangian relaxation of the choices: a lower bound on the cost of every plan within the shortfall allowed.

Each source's demand row is dropped, and the source pays a `value` for each unit placed instead. So is the row that
sends a garage's load on for repair, and each least load. What remains falls apart into a knapsack for each facility

    worth[i] = fixed_cost[i] + min Σ_j (cost[j,i] + price[i] − value[j])·x[j,i],   x ≤ demand,   Σ_j x ≤ capacity[i]

and the selection of the facilities of least worth. Any multipliers give a valid bound; `volume` looks for the best.

Reloading is a second set of demands with no capacity, whose rows are dropped likewise. A facility is then worth the
least of a garage with its salt, a yard and nothing. Its `worth` as a garage counts from the lesser of the other two.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...inputs.network import Stage
from ...model.formulation import Flows, Links
from ...model.instance import row_blocks
from ...solvers.runner import typical_size
from ..problem.rules import Opened, Rules
from ..problem.salt import Salt
from .knapsack import BinaryKnapsacks, ContinuousKnapsacks, Items, Sizes, fill_continuous
from .selection import Opening, Selector

# The cache of links is sized to last about this many solves.
CACHE_LIFE = 24


class StageSolution(NamedTuple):
    """One stage of the relaxation. A link's reduced cost is its cost, plus `prices`, less `values`.

    `flows` are what each facility would take if it were open. `prices` include `capacity_prices`. `lift` is
    how much of a facility's `worth` is due to its knapsack's being 0-1.
    """

    values: np.ndarray
    prices: np.ndarray
    capacity_prices: np.ndarray
    worth: np.ndarray
    lift: np.ndarray
    opening: Opening
    flows: Flows


class Relaxed(NamedTuple):
    """The relaxation's optimum at some multipliers."""

    multipliers: np.ndarray
    allowance: float
    bound: float
    subgradient: np.ndarray
    stages: dict[Stage, StageSolution]
    salt_values: np.ndarray | None = None

    def bound_for(self, opened: Opened) -> float:
        """A bound on the plans with just these facilities open."""
        parts = ((self.stages[stage], flags) for stage, flags in opened.items())
        return self.bound + sum(float(part.worth @ flags) - part.opening.total for part, flags in parts)


class Lagrangian:
    """The multipliers are, for each stage in turn, a value per source and then a reward per facility's load.
    Last comes a value for each sector that reloads.

    With `binary`, whole sectors make 0-1 knapsacks, which are slower and give a far better bound.
    """

    def __init__(self, rules: Rules, allowance: float, binary: bool = False) -> None:
        self.rules, self.allowance, self.binary = rules, allowance, binary
        tiers = rules.instance.tiers
        self.stages = {
            stage: _Subproblem(rules, stage, allowance, binary and stage == "sector")
            for stage, tier in tiers.items()
            if tier.facilities
        }
        self.values: dict[Stage, slice] = {}
        self.rewards: dict[Stage, slice] = {}
        sizes, demands, start = [], [], 0
        for stage, tier in tiers.items():
            middle = start + len(tier.sources)
            self.values[stage], start = slice(start, middle), middle + len(tier.open)
            self.rewards[stage] = slice(middle, start)
            sizes += [rules.most_placed(stage), rules.siting_at(stage).min_load * tier.open]
            demands += [tier.demand, np.zeros(len(tier.open))]
        self.reloading = _Reloading(rules.salt, tiers["sector"].open, start) if rules.salt else None
        if rules.salt:
            sizes, demands = [*sizes, rules.salt.demand], [*demands, rules.salt.demand]
        size, self.demand = np.concatenate(sizes), np.concatenate(demands)
        # A step moves each multiplier by its row's violation as a share of the row's size.
        self.metric = np.divide(1.0, size, out=np.zeros(len(size)), where=size > 0)
        self.floor = np.full(len(size), -np.inf)
        for rewards in self.rewards.values():
            self.floor[rewards] = 0.0

    @property
    def possible(self) -> bool:
        """False if no set of facilities meets the counts and holds the demand."""
        return all(stage.selector.possible for stage in self.stages.values())

    def multipliers(self, values: dict[Stage, np.ndarray]) -> np.ndarray:
        multipliers = np.zeros(len(self.demand))
        for stage, value in values.items():
            multipliers[self.values[stage]] = np.where(np.isfinite(value), value, 0.0)
        return multipliers

    def solve(self, multipliers: np.ndarray) -> Relaxed:
        placed = self.demand - self._unserved(multipliers)
        bound, subgradient, stages = float(multipliers @ placed), placed.copy(), {}
        for stage, subproblem in self.stages.items():
            values, rewards = multipliers[self.values[stage]], multipliers[self.rewards[stage]]
            repaired = stage == "sector" and self.rules.instance.two_stage
            repairs = multipliers[self.values["repair"]][: len(rewards)] if repaired else 0.0
            reloading = self.reloading if stage == "sector" else None
            salt = reloading.solve(multipliers) if reloading else None
            stages[stage] = solution = subproblem.solve(
                values, repairs - rewards, rewards, salt.worth if salt else 0.0
            )
            flows, shares = solution.flows, solution.opening.shares
            amounts = flows.amounts * shares[flows.columns]
            loads = np.bincount(flows.columns, amounts, len(shares))
            bound += solution.opening.total
            subgradient[self.values[stage]] -= np.bincount(flows.rows, amounts, len(values))
            subgradient[self.rewards[stage]] = subproblem.siting.min_load * shares - loads
            if reloading and salt:
                bound += salt.yards_worth
                subgradient[reloading.values] -= reloading.placed(salt, shares)
            if repaired:
                subgradient[self.values["repair"]][: len(loads)] += loads
        rounding = 1e-14 * float(np.abs(multipliers) @ self.demand)
        salt_values = multipliers[self.reloading.values] if self.reloading else None
        return Relaxed(multipliers, self.allowance, bound - rounding, subgradient, stages, salt_values)

    def _unserved(self, multipliers: np.ndarray) -> np.ndarray:
        """The allowance is one more knapsack, which takes the demand of highest value."""
        unserved = np.zeros(len(multipliers))
        if self.allowance:
            values, reloading = multipliers.copy(), self.reloading
            if reloading:
                # A unit that goes unserved does not reload either.
                values[reloading.salt.rows] += values[reloading.values]
                values[reloading.values] = 0.0
            order = np.argsort(-values, kind="stable")
            demand = self.demand[order] * (values[order] > 0)
            unserved[order] = np.clip(self.allowance - (np.cumsum(demand) - demand), 0.0, demand)
            if reloading:
                unserved[reloading.values] = unserved[reloading.salt.rows]
        return unserved


class _SaltSolution(NamedTuple):
    """The links that pay, the facilities that pay as yards and their total, and what salt adds to a garage's worth."""

    links: Links
    yards: np.ndarray
    yards_worth: float
    worth: np.ndarray


class _Reloading:
    """What each facility's salt would earn. `values` is where the multipliers of its demands are."""

    def __init__(self, salt: Salt, garages: np.ndarray, start: int) -> None:
        self.salt, self.values = salt, slice(start, start + len(salt.rows))
        self.links = _LinkCache(salt.extra, garages | salt.may_be_yard, salt.demand > 0)

    def solve(self, multipliers: np.ndarray) -> _SaltSolution:
        salt = self.salt
        links, rates = self.links.paying(multipliers[self.values], np.zeros(len(salt.yard_cost)))
        earned = np.bincount(links.columns, rates * salt.demand[links.rows], len(salt.yard_cost))
        as_yard = np.minimum(salt.yard_cost + earned, 0.0)
        return _SaltSolution(links, as_yard < 0, float(as_yard.sum()), earned - as_yard)

    def placed(self, solution: _SaltSolution, garages: np.ndarray) -> np.ndarray:
        """How much of each demand is met when garages are open by these shares."""
        stores, links = np.where(solution.yards, 1.0, garages), solution.links
        return self.salt.demand * np.bincount(links.rows, stores[links.columns], len(self.salt.rows))


class _Subproblem:
    """The knapsacks of one stage."""

    def __init__(self, rules: Rules, stage: Stage, allowance: float, binary: bool) -> None:
        tier = rules.instance.tiers[stage]
        self.siting, self.selector = rules.siting_at(stage), Selector(rules, stage, allowance)
        self.weights = rules.most_placed(stage)
        self.links = _LinkCache(tier.cost, tier.usable, self.weights > 0)
        self.usable = tier.usable
        widest = np.minimum(tier.capacity, self.weights.sum())
        self.sizes = Sizes(np.minimum(self.siting.capacity, widest), widest, self.siting.expand_cost)
        self.binary = BinaryKnapsacks(self.weights, self.sizes) if binary else None
        self.continuous = ContinuousKnapsacks(self.sizes)
        self.tier, self.last = tier, Flows.of({})

    def solve(
        self, values: np.ndarray, prices: np.ndarray, rewards: np.ndarray, salt: np.ndarray | float
    ) -> StageSolution:
        links, rates = self.links.paying(values, prices)
        items = Items(links.columns, self.weights[links.rows], rates)
        if not self.binary:
            likely, continuous = self.continuous.fill(items)
            links, filling = links.where(likely), continuous
        else:
            continuous = fill_continuous(items, self.sizes)
            last = self.last
            now = np.minimum(self.tier.cost[last.links] + prices[last.columns] - values[last.rows], 0.0)
            filling = self.binary.fill(
                items, continuous, np.bincount(last.columns, now * last.amounts, len(prices))
            )
            self.last = Flows(*links, filling.amounts).where(filling.amounts == items.weights)
        amounts, worth, capacity_prices = filling
        worth = worth + self.siting.fixed_cost + rewards * self.siting.min_load + salt
        prices = np.where(self.usable, prices + capacity_prices, np.inf)
        flows = Flows(*links, amounts)
        lift = filling.values - continuous.values
        return StageSolution(values, prices, capacity_prices, worth, lift, self.selector.select(worth), flows)


class _LinkCache:
    """The links whose reduced cost was under a margin when last looked at. No other can pay until the
    multipliers have moved by that margin."""

    def __init__(self, matrix: np.ndarray, usable: np.ndarray, active: np.ndarray) -> None:
        self.matrix, self.active, self.columns = matrix, active, np.flatnonzero(usable)
        self.links, self.cost = Flows.of({}).links, np.empty(0)
        self.margin, self.age, self.furthest = 0.0, 0, 0.0

    def paying(self, values: np.ndarray, prices: np.ndarray) -> tuple[Links, np.ndarray]:
        """The links of negative reduced cost, in order of column, and those costs."""
        if not self.margin:
            self._refill(values, prices, 0.02 * typical_size(values))
        drift = (values - self.values).max(initial=0.0) + (self.prices - prices).max(initial=0.0)
        self.age, self.furthest = self.age + 1, max(self.furthest, drift)
        if drift > self.margin:
            self._refill(values, prices, self.margin * (1.5 if self.age < CACHE_LIFE / 3 else 1.0))
        elif self.age > CACHE_LIFE and self.furthest:
            self._refill(values, prices, min(2 * self.furthest, 0.7 * self.margin))
        rates = self.cost - values.take(self.links.rows)
        if prices.any():
            rates += prices.take(self.links.columns)
        paying = np.flatnonzero(rates < 0)
        return Links(self.links.rows.take(paying), self.links.columns.take(paying)), rates.take(paying)

    def _refill(self, values: np.ndarray, prices: np.ndarray, margin: float) -> None:
        self.values: np.ndarray = values
        self.prices: np.ndarray = prices
        self.margin, self.age, self.furthest = margin, 0, 0.0
        ceiling = np.where(self.active, values + self.margin, -np.inf)
        near = np.empty((len(values), len(self.columns)), dtype=bool)
        for block in row_blocks(*near.shape):
            cost = self.matrix[block].take(self.columns, axis=1)
            cost += prices[self.columns]
            np.less(cost, ceiling[block, None], out=near[block])
        columns, rows = np.divmod(np.flatnonzero(near.T), max(1, len(values)))
        self.links = Links(rows, self.columns[columns])
        self.cost = self.matrix[self.links]
