"""A network as arrays, with places sorted by id so that the order of features cannot matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..costs.link_costs import StageCosts, distance_limit, price_links, stage_costs
from ..costs.reloads import unit_reload_costs
from ..inputs.network import SOURCE_KINDS, STAGES, TARGET_KIND, Facility, Kind, Network, Stage

# A distance that passes the limit only by the rounding of a unit conversion is within it.
LIMIT_SLACK = 1 + 1e-12
BLOCK_CELLS = 1 << 17


@dataclass(frozen=True, eq=False)
class Tier:
    """One stage: its sources, the facilities that may serve them, and the links between.

    `cost` is what the solver minimises: infinite where limits or pins allow no link, and less the move
    threshold's `discount` on a source's current link. It includes a sector's reloading at the salt that is open.
    Closed facilities and salt yards keep their columns, and are not `open`. A garage, as a
    source of the repair stage, has a `demand` of 0; `current` is a column, or -1. Where standards are kept,
    `late` marks the links that pass them, and `cost` includes a surcharge of `late_cost` on each.
    """

    stage: Stage
    sources: Sequence[Any]
    facilities: Sequence[Facility]
    cost: np.ndarray
    dearest: np.ndarray
    demand: np.ndarray
    current: np.ndarray
    discount: np.ndarray
    open: np.ndarray
    capacity: np.ndarray
    late: np.ndarray | None = None
    late_cost: float = 0.0

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {source.id: row for row, source in enumerate(self.sources)}

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {facility.id: column for column, facility in enumerate(self.facilities)}

    @property
    def usable(self) -> np.ndarray:
        return self.open & (self.capacity > 0)

    def kind_of(self, row: int) -> Kind:
        if self.stage == "sector":
            return "sector"
        return "garage" if isinstance(self.sources[row], Facility) else "site"

    def true_cost(self, rows: Any, columns: Any) -> np.ndarray:
        """What links really cost, without the move threshold or the surcharge for being late."""
        discount = np.where(self.current[rows] == columns, self.discount[rows], 0.0)
        return self.cost[rows, columns] - self.late_cost * self.is_late(rows, columns) + discount

    def charged(self, extra: np.ndarray) -> Tier:
        """The tier in which each source pays this much more on all its links. If that is infinite, it has none."""
        dearest = self.dearest + extra[np.isfinite(extra)].max(initial=0.0)
        return replace(self, cost=self.cost + extra[:, None], dearest=dearest)

    def is_late(self, rows: Any, columns: Any) -> np.ndarray:
        return np.zeros(np.shape(rows), dtype=bool) if self.late is None else self.late[rows, columns]

    def cheapest(self) -> np.ndarray:
        """Each source's least cost without the surcharge for being late, as a measure of the costs that matter."""
        cost = self.cost if self.late is None else self.cost - self.late_cost * self.late
        return cost.min(axis=1, initial=np.inf)


@dataclass(frozen=True, eq=False)
class Instance:
    """Both stages. The repair tier starts with the garages as sources, or is empty in a one-stage study.

    With `current_first`, demand that has a current assignment is the last to go unserved.
    """

    network: Network
    tiers: dict[Stage, Tier]
    current_first: bool = False
    lower_penalty: float | None = None

    @property
    def two_stage(self) -> bool:
        return len(self.tiers["repair"].facilities) > 0

    @cached_property
    def total_demand(self) -> float:
        return float(sum(tier.demand.sum() for tier in self.tiers.values()))

    @property
    def noise(self) -> float:
        """Amounts up to this size are the rounding of sums of demands."""
        return max(1e-9, 1e-13 * self.total_demand)

    @cached_property
    def penalty(self) -> float:
        """A cost per unserved unit so high that serving one more always pays.

        Serving one more unit shifts equipment along a chain that enters each facility once at most.
        """
        tiers = self.tiers.values()
        chain = sum(
            tier.dearest.sum() + np.sort(tier.discount)[::-1][: len(tier.dearest)].sum() for tier in tiers
        )
        return self.lower_penalty or float(2 * chain) or 1.0

    def unserved_cost(self, stage: Stage) -> np.ndarray:
        return self.penalty * (1.0 + (self.current_first & (self.tiers[stage].current >= 0)))

    def active(self, stage: Stage) -> np.ndarray:
        """Which sources can have equipment to place."""
        active = self.tiers[stage].demand > 0
        if stage == "repair" and self.two_stage:
            garages = self.tiers["sector"]
            active[: len(garages.open)] = garages.open
        return active


def build_instance(network: Network) -> Instance:
    return Instance(network, {stage: _build_tier(network, stage) for stage in STAGES})


def row_blocks(rows: int, columns: int) -> list[slice]:
    """Slices of a matrix's rows that are small enough to stay in the processor's cache."""
    step = max(1, BLOCK_CELLS // max(1, columns))
    return [slice(start, start + step) for start in range(0, rows, step)]


def _build_tier(network: Network, stage: Stage) -> Tier:
    by_id = attrgetter("id")
    facilities = sorted(network.places(TARGET_KIND[stage]), key=by_id)
    sources = [place for kind in SOURCE_KINDS[stage] for place in sorted(network.places(kind), key=by_id)]
    if stage == "repair" and not facilities:
        sources = []
    column_of = {facility.id: column for column, facility in enumerate(facilities)}
    todays = map(attrgetter("current_garage" if stage == "sector" else "current_repair"), sources)
    current = np.array([column_of.get(id, -1) for id in todays], dtype=np.intp)
    demand = np.array([getattr(source, "demand", 0.0) for source in sources], dtype=float)
    discount = np.zeros(len(sources))
    if stage == "sector":
        np.divide(network.settings.move_threshold, demand, out=discount, where=(demand > 0) & (current >= 0))
    cost, dearest = _links_within_limit(network, stage, sources, facilities)
    pinned = bool(sources) and any(pin.stage == stage for pin in network.pins_in_force)
    if pinned or discount.any():
        cost, dearest = cost.copy(), dearest.copy()
    is_open = np.array([facility.role == "garage" for facility in facilities], dtype=bool)
    capacity = np.array([np.inf if f.capacity is None else f.capacity for f in facilities], dtype=float)
    tier = Tier(stage, sources, facilities, cost, dearest, demand, current, discount, is_open, capacity)
    if pinned:
        _apply_pins(network, tier)
    if discount.any():
        rows = np.flatnonzero(discount)
        cost[rows, current[rows]] -= discount[rows]
    if stage == "sector" and (reloading := unit_reload_costs(network, tier.sources)).any():
        return tier.charged(reloading)
    return tier


_within_limit: WeakKeyDictionary[StageCosts, tuple[Any, np.ndarray, np.ndarray]] = WeakKeyDictionary()


def _links_within_limit(
    network: Network, stage: Stage, sources: Sequence[Any], facilities: Sequence[Facility]
) -> tuple[np.ndarray, np.ndarray]:
    """The sorted cost matrix, infinite where there is no link, and the dearest link of each facility."""
    if not sources or not facilities:
        return np.empty((len(sources), len(facilities))), np.zeros(len(facilities))
    costs, limit = stage_costs(network, stage), distance_limit(network, stage)
    key = (limit, len(network.garages))
    known = _within_limit.get(costs)
    if known is None or known[0] != key:
        rows = np.array([costs.row_of[source.id] for source in sources])
        columns = np.array([costs.column_of[facility.id] for facility in facilities])
        cost, dearest = np.empty((len(rows), len(columns))), np.zeros(len(columns))
        for block in row_blocks(*cost.shape):
            part = costs.cost[rows[block]].take(columns, axis=1, out=cost[block], mode="clip")
            if limit is not None:
                part[costs.distance[rows[block]].take(columns, axis=1) > limit * LIMIT_SLACK] = np.nan
            highest = part.max(axis=0)
            if np.isnan(highest).any():
                highest = np.fmax.reduce(part, axis=0)
                part[np.isnan(part)] = np.inf
            dearest = np.fmax(dearest, highest)
        cost.flags.writeable = False
        known = _within_limit[costs] = (key, cost, dearest)
    return known[1], known[2]


def _apply_pins(network: Network, tier: Tier) -> None:
    pairs = defaultdict(list)
    for pin in network.pins_in_force:
        if pin.stage == tier.stage:
            pairs[pin.rule].append((pin.source, pin.target))
    tier.cost[[tier.row_of[source] for source, _ in pairs["fix"]]] = np.inf
    for (source, target), link in zip(pairs["fix"], price_links(network, tier.stage, pairs["fix"])):
        column = tier.column_of[target]
        tier.cost[tier.row_of[source], column] = link.unit_cost
        tier.dearest[column] = max(tier.dearest[column], link.unit_cost)
    for source, target in pairs["forbid"]:
        tier.cost[tier.row_of[source], tier.column_of[target]] = np.inf
