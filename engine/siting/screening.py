"""A Lagrangian bound, for every place at once, on the best plan with one more garage there.

Put a price on the capacity of each facility that is open. A sector's `value` is then its cheapest link plus prices,
and a garage at place p can only gain by taking sectors over, as many as it has room for:

    cost with p ≥ Σ demand·value − Σ price·capacity − max Σ_j x[j]·(value[j] − T[j,p] − repair[p])

That holds for any prices. With none, it is the plan itself wherever that plan fits the capacities. Elsewhere each
exact solve gives new prices, which tighten the bound of every place, as a Benders cut does.

Reloading adds to each sector's value an amount that depends on p alone, since salt has no capacity.

Plans are ranked by unserved demand, worst minutes and late demand, as far as those count, and then by cost. Each
level has the same bound under other link costs, and holds given the levels before it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..choice.objectives.standards import mark_late_links
from ..choice.objectives.worst_wait import known_minutes, sector_minutes
from ..choice.problem.salt import Salt
from ..costs.minutes import late_links
from ..inputs.network import Stage
from ..model.column_generation import find_optimum
from ..model.instance import Instance, Tier
from ..plans.plan import TOLERANCE
from ..solvers.runner import Runner

SHORT, WORST, LATE, COST = range(4)
# Costs that differ by less than this share are equal.
SAME_COST = 1e-9


class _Weights(NamedTuple):
    """What a link pays for its cost and for being late, and the most minutes that it may take."""

    cost: float = 0.0
    late: float = 0.0
    limit: float = np.inf

    def of(self, cost: np.ndarray) -> np.ndarray:
        return cost if self.cost else np.where(np.isfinite(cost), 0.0, np.inf)


class Screen:
    """`instance` has a garage open at each of the `places`, beside the `others` that every plan has.

    `figures` has a row for each place, and a column for each level. Where `exact` is set, they are those of the
    best plan. Elsewhere that plan ranks no better than they do, and the levels that do not count are NaN.
    """

    def __init__(
        self,
        instance: Instance,
        places: Sequence[str],
        others: Sequence[str],
        by_wait: bool,
        salt: Salt | None = None,
    ) -> None:
        self.instance, self.sectors, self.repairs = instance, *instance.tiers.values()
        tier = self.sectors
        self.new, old = (np.array([tier.column_of[id] for id in ids], np.intp) for ids in (places, others))
        self.old = old[tier.usable[old]]
        self.minutes = known_minutes(instance) if by_wait else sector_minutes(instance)
        self.late = mark_late_links(instance).tiers["sector"].late
        self.levels = [SHORT, *[WORST] * by_wait, *[LATE] * (self.late is not None), COST]
        self.cost = tier.cost + tier.discount[:, None] * (tier.current[:, None] == np.arange(len(tier.open)))
        fixed = np.array([garage.fixed_cost for garage in tier.facilities])
        yards = [garage for garage in tier.facilities if garage.role == "yard"]
        self.fixed = (
            fixed[self.new]
            + fixed[old].sum()
            + sum(f.yearly_cost for f in (*yards, *self.repairs.facilities))
        )
        # What reloading costs each sector above what its links hold: with no new garage, and with one at each place.
        self.reloading_now, self.reloading = np.zeros(len(self.cost)), np.zeros((len(self.cost), 1))
        if salt:
            self.reloading_now[salt.rows] = salt.least(salt.may_be_yard | np.isin(np.arange(len(fixed)), old))
            self.reloading = np.zeros((len(self.cost), len(self.new)))
            self.reloading[salt.rows] = np.minimum(
                salt.extra[:, self.new], self.reloading_now[salt.rows, None]
            )
        self._chain = 2.0 * (len(self.old) + len(self.repairs.open) + 2)
        self._dearest = max(
            each.dearest.max(initial=0.0) + each.discount.max(initial=0.0) for each in instance.tiers.values()
        )
        self._dearest += max(
            each[np.isfinite(each)].max(initial=0.0) for each in (self.reloading, self.reloading_now)
        )
        self._surcharge = 0.0 if self.late is None else self._chain * self._dearest + 1.0
        self._bounds: dict[_Weights, np.ndarray] = {}
        for weights in {_Weights(), _Weights(1.0), *self._late_weights(np.inf)}:
            self._tighten(weights, np.zeros(len(self.old)), np.zeros(len(self.repairs.open)))
        self._out_of_reach = self._bounds[_Weights()].copy()
        self._nearest = self._least_worst() if by_wait else np.full(len(self.new), np.nan)
        self.figures, self.exact = self._ignoring_capacities()
        self._update()

    def best(self, among: np.ndarray) -> int | None:
        """The place that ranks first among those marked. Of equal ones, one that is exact."""
        found = np.flatnonzero(among)
        for level in self.levels if len(found) else ():
            values = self.figures[found, level]
            least = values.min()
            found = found[values <= least + (SAME_COST * abs(least) if level == COST else TOLERANCE)]
        return int(found[self.exact[found].argmax()]) if len(found) else None

    def ranks_before(self, figures: np.ndarray) -> np.ndarray:
        """For each place, whether its figures rank before these."""
        before = np.zeros(len(figures), dtype=bool)
        for level in reversed(self.levels):
            gain = figures[:, level] - self.figures[:, level]
            before = np.where(np.abs(gain) > TOLERANCE, gain > 0, before)
        return before

    def price_present(self, runner: Runner) -> None:
        """Tighten the bounds with the prices of the plan with no new garage, which suit places that change little."""
        if len(self.old) and not self.exact.all():
            for weights in self._late_weights(np.inf):
                self._tighten(weights, *self._prices([], weights, runner))
            self._update()

    def learn(self, place: int, figures: np.ndarray, runner: Runner) -> None:
        """Take the figures of a place's best plan, and tighten the bounds that fell short of them."""
        short = figures > self.figures[place] + TOLERANCE
        self.figures[place], self.exact[place] = figures, True
        if self.exact.all():
            return
        limit = figures[WORST] if WORST in self.levels else np.inf
        wanted = [_Weights()] if short[SHORT] else []
        if WORST in self.levels and short[WORST]:
            wanted.append(_Weights(limit=np.nextafter(limit, -np.inf)))
        if short.any():
            wanted += self._late_weights(limit)
        for weights in wanted:
            self._tighten(weights, *self._prices([place], weights, runner))
        self._update()

    def _late_weights(self, limit: float) -> list[_Weights]:
        """Those that bound late demand, if it counts, and cost."""
        late = [] if self.late is None else [_Weights(0.0, 1.0, limit)]
        return [*late, _Weights(1.0, self._surcharge, limit)]

    def _penalty(self, weights: _Weights) -> float:
        """For each unserved unit: more than any chain of shifts costs."""
        return self._chain * (weights.cost * self._dearest + weights.late) + 1.0

    def _link_costs(self, weights: _Weights) -> tuple[np.ndarray, np.ndarray]:
        """Of both stages."""
        sector, repair = weights.of(self.cost), weights.of(self.repairs.cost)
        if weights.late and self.late is not None:
            sector = sector + weights.late * self.late
        if weights.limit < np.inf:
            sector = np.where(self.minutes <= weights.limit, sector, np.inf)
        return sector, np.where(self.repairs.usable, repair, np.inf)

    def _repair_values(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cheapest repair of each garage, and of each other site."""
        garages = len(self.sectors.open)
        least = cost.min(axis=1) if self.instance.two_stage else np.zeros(garages)
        return least[:garages], least[garages:]

    def _tighten(self, weights: _Weights, garage_prices: np.ndarray, repair_prices: np.ndarray) -> None:
        (sector, repair), penalty, tier = self._link_costs(weights), self._penalty(weights), self.sectors
        repairs, sites = self._repair_values(repair + repair_prices)
        values = (sector[:, self.old] + garage_prices + repairs[self.old]).min(axis=1, initial=penalty)
        reloading = weights.of(self.reloading)
        values = np.minimum(values[:, None] + reloading, penalty)
        total = tier.demand @ values + self.repairs.demand[len(repairs) :] @ np.minimum(sites, penalty)
        for prices, capacity in (
            (garage_prices, tier.capacity[self.old]),
            (repair_prices, self.repairs.capacity),
        ):
            total -= prices[prices > 0] @ capacity[prices > 0]
        rates = np.maximum(values - reloading - sector[:, self.new] - repairs[self.new], 0.0)
        bound = total - _most_gained(rates, tier.demand, tier.capacity[self.new])
        self._bounds[weights] = np.maximum(bound, self._bounds.get(weights, -np.inf))

    def _prices(self, places: list[int], weights: _Weights, runner: Runner) -> tuple[np.ndarray, np.ndarray]:
        """The duals of the capacities in the linear model with garages at these places."""
        sector, repair = self._link_costs(weights)
        reloading = self.reloading[:, places[0] % self.reloading.shape[1]] if places else self.reloading_now
        sector = sector + weights.of(reloading)[:, None] if reloading.any() else sector
        columns = np.append(self.old, self.new[places])
        rows = (
            np.append(columns, np.arange(len(self.sectors.open), len(repair))) if len(repair) else columns[:0]
        )
        tiers: dict[Stage, Tier] = {
            "sector": _part(self.sectors, sector, np.arange(len(sector)), columns),
            "repair": _part(self.repairs, repair, rows, np.arange(repair.shape[1])),
        }
        optimum = find_optimum(
            replace(self.instance, tiers=tiers, lower_penalty=self._penalty(weights)), runner
        )
        garages, repairs = (
            np.where(np.isfinite(tier.capacity), np.maximum(optimum.capacity_prices(stage), 0.0), 0.0)
            for stage, tier in tiers.items()
        )
        return garages[: len(self.old)], repairs

    def _least_worst(self) -> np.ndarray:
        """The worst wait if each sector had its nearest garage."""
        minutes = np.where(
            np.isfinite(self._repair_values(self._link_costs(_Weights())[1])[0]), self.minutes, np.inf
        )
        nearest = np.minimum(minutes[:, self.new], minutes[:, self.old].min(axis=1, initial=np.inf)[:, None])
        return np.where(np.isfinite(nearest + self.reloading), nearest, 0.0).max(axis=0, initial=0.0)

    def _ignoring_capacities(self) -> tuple[np.ndarray, np.ndarray]:
        """The figures of the plans in which each sector takes its best link, and which of those plans are the best."""
        tier, repair = self.sectors, self._link_costs(_Weights(1.0))[1]
        repairs, sites = self._repair_values(repair)
        steered = tier.cost + repairs + (0.0 if self.late is None else self._surcharge * self.late)
        # A last column stands for going unserved.
        among_old = np.column_stack([steered[:, self.old], np.full(len(steered), np.finfo(float).max)])
        rows, chosen = np.arange(len(steered)), among_old.argmin(axis=1)
        salted = np.isfinite(self.reloading)
        moves = (steered[:, self.new] < among_old[rows, chosen, None]) & tier.usable[self.new] & salted
        served = (moves | (chosen < len(self.old))[:, None]) & (tier.demand > 0)[:, None] & salted
        garage = np.append(self.old, 0)[chosen]

        def on_links(matrix: np.ndarray) -> np.ndarray:
            return np.where(served, np.where(moves, matrix[:, self.new], matrix[rows, garage, None]), 0.0)

        site_demand, lost = self.repairs.demand[len(repairs) :], np.isinf(sites)
        late = self.late
        if late is None:
            late = late_links(self.instance.network, tier.sources, [each.id for each in tier.facilities])
        figures = np.column_stack(
            [
                tier.demand @ ~served + site_demand @ lost,
                on_links(self.minutes).max(axis=0, initial=0.0),
                tier.demand @ on_links(late),
                tier.demand @ (on_links(self.cost + repairs) + np.where(served, self.reloading, 0.0))
                + site_demand[~lost] @ sites[~lost]
                + self.fixed,
            ]
        )
        old_loads = np.zeros((len(self.old) + 1, len(self.new)))
        np.add.at(old_loads, chosen, tier.demand[:, None] * (~moves & salted))
        fits = self._fits(old_loads[:-1], tier.demand @ moves, repair)
        return figures, fits & ~(figures[:, WORST] > self._nearest)

    def _fits(self, old_loads: np.ndarray, new_loads: np.ndarray, repair: np.ndarray) -> np.ndarray:
        """For each place, whether these loads, sent to their cheapest repair, are within all capacities."""
        capacity, garages = self.sectors.capacity + self.instance.noise, len(self.sectors.open)
        fits = (old_loads <= capacity[self.old, None]).all(axis=0) & (new_loads <= capacity[self.new])
        if self.instance.two_stage:
            goes = (repair.argmin(axis=1)[:, None] == np.arange(repair.shape[1])) & np.isfinite(repair)
            loads = old_loads.T @ goes[self.old] + new_loads[:, None] * goes[self.new]
            loads += self.repairs.demand[garages:] @ goes[garages:]
            fits &= (loads <= self.repairs.capacity + self.instance.noise).all(axis=1)
        return fits

    def _update(self) -> None:
        """Turn the bounds into figures. One under a limit holds for the places whose worst wait may be within it."""
        unserved = np.maximum(self._bounds[_Weights()], 0.0)
        worst = self._nearest * (unserved <= self._out_of_reach + TOLERANCE)
        for weights, bound in self._bounds.items():
            if not weights.cost and not weights.late and weights.limit < np.inf:
                beyond = np.nextafter(weights.limit, np.inf)
                worst = np.where(bound > unserved + TOLERANCE, np.maximum(worst, beyond), worst)
        late, cost = np.zeros((2, len(self.new)))
        for weights, bound in sorted(self._bounds.items(), key=lambda item: item[0].cost):
            value = np.where(worst > weights.limit, 0.0, bound - self._penalty(weights) * unserved)
            if weights.cost:
                cost = np.maximum(cost, value - weights.late * late)
            elif weights.late:
                late = np.maximum(late, value)
        late = late if LATE in self.levels else np.full(len(late), np.nan)
        self.figures[~self.exact] = np.column_stack([unserved, worst, late, cost + self.fixed])[~self.exact]


def _most_gained(rates: np.ndarray, demand: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """A continuous knapsack for each column."""
    gained = demand @ rates
    full = np.flatnonzero(demand @ (rates > 0) > capacity)
    order = np.argsort(-rates[:, full], axis=0)
    amounts = demand[order]
    taken = np.clip(capacity[full] - (np.cumsum(amounts, axis=0) - amounts), 0.0, amounts)
    gained[full] = (taken * np.take_along_axis(rates[:, full], order, axis=0)).sum(axis=0)
    return gained


def _part(tier: Tier, cost: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Tier:
    """Some of a tier's sources and facilities, under other link costs."""
    cost = cost[np.ix_(rows, columns)]
    return Tier(
        tier.stage,
        [tier.sources[row] for row in rows],
        [tier.facilities[column] for column in columns],
        cost,
        np.where(np.isfinite(cost), cost, 0.0).max(axis=0, initial=0.0),
        tier.demand[rows],
        np.full(len(rows), -1),
        np.zeros(len(rows)),
        tier.open[columns],
        tier.capacity[columns],
    )
