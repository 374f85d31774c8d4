"""Reloading where garages are chosen, so that each sector's cheapest salt depends on what is open.

The sector tier's costs hold the reloading at the cheapest salt that could be open. Only the `extra` is left, which is
never negative, so a bound that ignores it still holds. The search decides the garages. The yards for a set of garages
are found by adding and dropping, and exactly by the solver, from these families:

    minimise  … + Σ yard_cost·yard + Σ_j demand[j]·Σ_l (extra[j,l] − extra[j,l−1])·reload[j,l]
    open + yard ≤ 1,    reload[j,1] ≥ the share of j that is served,    reload[j,l+1] ≥ reload[j,l] − open[l] − yard[l]

with l running over a sector's salt from the cheapest, and nothing left after the last. `reload` is the share that goes
at least that far. This is Elloumi's formulation of the p-median problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...costs.reloads import sector_reloads, trip_costs
from ...model.formulation import UNSERVED, Flows, Model
from ...model.instance import Instance


@dataclass(frozen=True, eq=False)
class Salt:
    """`extra` is for each unit, with a row for each of the tier's `rows` that reload, and a column per facility.

    It is infinite where there is no salt or no travel. `yard_cost` is infinite for a facility that cannot be a yard,
    and 0 for a yard that stays whatever is chosen.
    """

    rows: np.ndarray
    demand: np.ndarray
    extra: np.ndarray
    yard_cost: np.ndarray

    @classmethod
    def of(cls, instance: Instance, yard_cost: Sequence[float]) -> Salt | None:
        """For an instance in which all that could have salt is open. None if no sector reloads."""
        network, tier = instance.network, instance.tiers["sector"]
        times = sector_reloads(network, tier.sources)
        rows = np.flatnonzero((times > 0) & (tier.demand > 0) & np.isfinite(tier.cost).any(axis=1))
        if not len(rows):
            return None
        extra = trip_costs(network, [tier.sources[row].id for row in rows], [f.id for f in tier.facilities])
        extra[:, [not (facility.open and facility.salt) for facility in tier.facilities]] = np.inf
        extra -= extra.min(axis=1, keepdims=True)
        return cls(rows, tier.demand[rows], extra * times[rows, None], np.array(yard_cost, dtype=float))

    @property
    def may_be_yard(self) -> np.ndarray:
        return np.isfinite(self.yard_cost)

    @cached_property
    def dearest(self) -> float:
        """More than any choice of yards, and the reloading with it, can cost."""
        farthest = np.where(np.isfinite(self.extra), self.extra, 0.0).max(axis=1)
        return float(1.0 + self.demand @ farthest + self.yard_cost[self.may_be_yard].sum())

    def without_costs(self) -> Salt:
        extra, yard_cost = (np.where(np.isfinite(cost), 0.0, np.inf) for cost in (self.extra, self.yard_cost))
        return replace(self, extra=extra, yard_cost=yard_cost)

    def least(self, stores: np.ndarray) -> np.ndarray:
        """Each row's extra with salt at these facilities."""
        return self.extra[:, stores].min(axis=1, initial=np.inf)

    def served(self, flows: Flows) -> np.ndarray:
        """The amount that these sector flows serve of each row."""
        flows = flows.where(flows.columns != UNSERVED)
        return np.bincount(flows.rows, flows.amounts, self.rows[-1] + 1)[self.rows]

    def in_use(self, served: np.ndarray, stores: np.ndarray) -> np.ndarray:
        """Those of these facilities at which some sector reloads."""
        used, columns = np.zeros(len(stores), dtype=bool), np.flatnonzero(stores)
        if len(columns):
            extra = self.extra[:, columns]
            used[columns[extra.argmin(axis=1)[(served > 0) & np.isfinite(extra.min(axis=1))]]] = True
        return used

    def choose_yards(
        self, served: np.ndarray, garages: np.ndarray, yards: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Add and drop yards, starting from these, while that pays. Also gives the cost of yards and reloading.

        That is infinite if some sector that is served can reach no salt.
        """
        yards, free = yards & ~garages, self.may_be_yard & ~garages
        options = _Options(self, served, self.least(garages), np.flatnonzero(free))
        while free.any():
            saving = options.savings(yards)[free] - self.yard_cost[free]
            gain = np.where(yards[free], -saving, saving)
            if gain.max() <= 1e-12 * self.dearest:
                break
            yards[np.flatnonzero(free)[gain.argmax()]] ^= True
        reloading = served[served > 0] @ self.least(garages | yards)[served > 0]
        return yards, float(reloading + self.yard_cost[yards].sum())

    def worth(self, served: np.ndarray, garages: np.ndarray, yards: np.ndarray) -> np.ndarray:
        """What each facility's being a garage saves in reloading and yards, with all others as they are."""
        stores = garages | yards
        paid = np.column_stack([self.extra[:, stores], np.full((len(served), 2), np.inf)])
        options = _Options(self, served, np.partition(paid, 1, axis=1)[:, 1], np.arange(len(stores)))
        return np.minimum(options.savings(stores), self.yard_cost)


class _Options:
    """The links to some facilities that beat what each row pays anyway, in order of row and cost."""

    def __init__(self, salt: Salt, served: np.ndarray, anyway: np.ndarray, columns: np.ndarray) -> None:
        rows, at = np.nonzero(salt.extra[:, columns] < np.where(served > 0, anyway, 0.0)[:, None])
        cost = served[rows] * salt.extra[rows, columns[at]]
        order = np.lexsort((cost, rows))
        self.rows, self.columns, self.cost = rows[order], columns[at][order], cost[order]
        self.anyway = np.where(
            np.isfinite(anyway), served * np.nan_to_num(anyway, posinf=0.0), 2 * salt.dearest
        )

    def savings(self, stores: np.ndarray) -> np.ndarray:
        """What the salt at each facility saves, or would save, beside that at the other `stores`."""
        live = np.flatnonzero(stores[self.columns])
        leads = np.diff(self.rows[live], prepend=-1) > 0
        best, following = live[leads], live[~leads & np.append(False, leads[:-1])[: len(leads)]]
        first, second = self.anyway.copy(), self.anyway.copy()
        first[self.rows[best]], second[self.rows[following]] = self.cost[best], self.cost[following]
        saved = np.maximum(first[self.rows] - self.cost, 0.0)
        saved[best] = second[self.rows[best]] - self.cost[best]
        return np.bincount(self.columns, saved, len(stores))


class SaltPart(NamedTuple):
    """The `yard` variables of some `columns`, and the `reload` variables at which a sector's salt was cut short."""

    columns: np.ndarray
    yard: np.ndarray
    cut_short: np.ndarray


def add_salt(
    model: Model, salt: Salt, opened: np.ndarray, kept: np.ndarray, depth: np.ndarray | int | None
) -> SaltPart:
    """`opened` are the garages' variables. With a `depth`, a sector pays for no more than the salt after that many.

    The model then understates the cost of a plan in which it goes as far.
    """
    program, tier, part = model.program, model.instance.tiers["sector"], model.parts["sector"]
    columns = np.flatnonzero(salt.may_be_yard)
    about = "sector facility", columns
    yard = np.full(len(opened), -1)
    yard[columns] = program.add_variables(
        "garage_yard", salt.yard_cost[columns], about, upper=1.0, integer=True
    )
    one_role = program.add_constraints("garage_role", "<=", np.ones(len(columns)), about)
    program.add_terms(one_role, yard[columns], 1.0)
    program.add_terms(one_role, opened[columns], 1.0)

    # No sector goes past salt that is certain. Its cheapest stays even if closed, so that it always has a row.
    possible = (tier.open | salt.may_be_yard) & np.isfinite(salt.extra)
    possible &= salt.extra <= salt.least(kept | (salt.yard_cost == 0))[:, None]
    possible[np.arange(len(possible)), salt.extra.argmin(axis=1)] |= ~possible.any(axis=1)
    order, counts = (
        np.argsort(np.where(possible, salt.extra, np.inf), axis=1, kind="stable"),
        possible.sum(axis=1),
    )
    lengths = counts if depth is None else np.minimum(counts, depth + 1)
    rows, ranks = np.nonzero(np.arange(len(opened)) < lengths[:, None])
    stores, first, last = order[rows, ranks], ranks == 0, ranks == lengths[rows] - 1
    extra = salt.extra[rows, stores]
    steps = extra - np.where(first, 0.0, np.roll(extra, 1))
    links = ("sector source", salt.rows[rows]), ("sector facility", stores)
    reload = program.add_variables("reload", salt.demand[rows] * steps, *links, upper=1.0)

    needs = np.full(len(tier.demand), -1)
    needs[salt.rows] = program.add_constraints(
        "salt_need", "<=", -np.ones(len(counts)), ("sector source", salt.rows)
    )
    program.add_terms(needs[salt.rows], reload[first], -1.0)
    short = (part.links.columns == UNSERVED) & (needs[part.links.rows] >= 0)
    sectors = part.links.rows[short]
    program.add_terms(needs[sectors], part.flow[short], -part.unit[short] / tier.demand[sectors])

    cut_short = last & (lengths < counts)[rows]
    at = np.flatnonzero(~cut_short)
    passing = program.add_constraints(
        "salt_passed", "<=", 0 * at, *((name, each[at]) for name, each in links)
    )
    program.add_terms(passing, reload[at], 1.0)
    program.add_terms(passing[~last[at]], reload[at[~last[at]] + 1], -1.0)
    program.add_terms(passing, opened[stores[at]], -1.0)
    program.add_terms(passing[yard[stores[at]] >= 0], yard[stores[at]][yard[stores[at]] >= 0], -1.0)
    return SaltPart(columns, yard[columns], reload[cut_short])
