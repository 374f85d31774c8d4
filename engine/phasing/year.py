"""The links and rows of one year's plan, whichever facilities are open in it.

    sector or other site j:  Σ its links + unserved[j] = demand[j]
    reloading sector j:      Σ its links to salt + unserved[j] = demand[j]
    garage i:                Σ its repair links − Σ the links into it = 0
    fix pin from j to i:     Σ j's other links + most[j]·houses[i] ≤ most[j]

The last lets a pin lapse when its facility goes. Each source has only its cheapest links, and a stand-in for the rest,
which costs the least of them and leads to a pool, from which any facility with room may take. So no plan costs less
than it does here.

    pool of a stage:         Σ the links out of it − Σ the stand-ins into it = 0
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..appraisal.sides import with_each_facility, with_pins_that_hold
from ..choice.objectives.standards import mark_late_links
from ..choice.problem.salt import Salt
from ..inputs.network import Facility, FacilityKind, Stage
from ..model.instance import Instance, Tier, build_instance
from ..solvers.runner import typical_size
from .options import GARAGE, YARD, Options

# What a link needs of its facility. The last two have none.
HOUSING, LOADING, UNSERVED_LINK, STAND_IN = range(4)
# The most links of a source, and how many the sources may have over all periods before that is lowered.
MOST_PER_SOURCE, FEWEST_PER_SOURCE, MOST_IN_ALL = 24, 8, 3_000_000


class Year:
    """Links are in order of `source`, which is their row, and then best first.

    `rows` and `values` have a link's terms, padded with values of 0. `pins` are the row, facility and `most` of each
    pin's row. `picks` marks the links of a garage that must send all its repairs to one place.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        network = with_pins_that_hold(with_each_facility(options.start, options.start, self._widest))
        network = network.with_settings(move_threshold=0.0)
        pinned = mark_late_links(build_instance(network))
        loose = tuple(pin for pin in network.pins if pin.rule != "fix")
        free = pinned
        if len(loose) < len(network.pins):
            free = mark_late_links(build_instance(replace(network, pins=loose)))
        sectors, repairs = pinned.tiers["sector"], pinned.tiers["repair"]
        self.garages, self.sectors = len(sectors.facilities), len(sectors.sources)
        self.total_demand, self.two_stage = pinned.total_demand, pinned.two_stage
        widest = (options.capacity.max(axis=0) + options.most_room).clip(max=self.total_demand)
        self.widest: np.ndarray = widest
        salt = Salt.of(_with_links_of(free, pinned), [0.0] * self.garages)
        salted = salt.rows if salt else np.empty(0, np.intp)
        self.demand = np.concatenate([sectors.demand, repairs.demand, sectors.demand[salted], [0.0, 0.0]])
        self.size = self.demand.copy()
        self.size[-2:] = self.total_demand
        if self.two_stage:
            self.size[self.sectors : self.sectors + self.garages] = widest[: self.garages]
        self.sources = len(self.demand)
        # For each row, the sector or other source whose equipment it is.
        self._salt_row = first = self.sources - len(salted) - 2
        self.owner = np.arange(self.sources)
        self.owner[first:-2] = salted
        count = int(
            np.clip(MOST_IN_ALL / (self.sources * len(options.starts)), FEWEST_PER_SOURCE, MOST_PER_SOURCE)
        )

        parts = [
            self._tier_links(sectors, free.tiers["sector"], 0, 0, count),
            self._tier_links(repairs, free.tiers["repair"], self.sectors, self.garages, count // 2),
        ]
        if salt:
            parts.append(_cheapest(salt.extra, first, 0, count * 2 // 3, LOADING))
        short = np.flatnonzero(self.demand[:first] > 0)
        parts.append((short, 0 * short - 1, 0.0 * short, 0 * short + UNSERVED_LINK, short < 0))
        for pool, own in enumerate(np.split(np.arange(len(widest)), [self.garages])):
            own = own if (parts[pool][3] == STAND_IN).any() else own[:0]
            parts.append((0 * own + self.sources - 2 + pool, own, 0.0 * own, 0 * own + HOUSING, own < 0))
        columns = [np.concatenate(values) for values in zip(*parts)]
        order = np.argsort(columns[0], kind="stable")
        order = order[self.size[columns[0][order]] > 0]
        self.source, self.facility, self.cost, self.need, self.late = (values[order] for values in columns)
        self.most = self.size[self.source]
        self.houses, self.unserved = self.need == HOUSING, self.need == UNSERVED_LINK
        self.real = (self.need != STAND_IN) & (self.source < self.sources - 2)
        self.most[self.houses & ~self.real] = widest[self.facility[self.houses & ~self.real]]
        self.typical = typical_size(np.concatenate([tier.cheapest() for tier in pinned.tiers.values()]))

        settings, is_sector = network.settings, self.source < self.sectors
        is_repair = ~is_sector & (self.source < first)
        is_garage = is_repair & (self.source < self.sectors + self.garages)
        self.whole = (is_sector & settings.whole_sectors) | (is_repair & ~is_garage & settings.whole_sites)
        self.picks = is_garage & settings.whole_sites
        self._add_rows(pinned, salted)

    def _widest(self, kind: FacilityKind, own: Facility) -> Facility:
        """In the fullest role that it could ever have."""
        options = self.options
        role = options.roles[options.facility == options.keys.index((kind, own.id))].max()
        return own.in_role("garage" if role == GARAGE else "yard" if role == YARD else "closed")

    @staticmethod
    def _tier_links(pinned: Tier, free: Tier, row: int, column: int, count: int) -> tuple[Any, ...]:
        fixed = np.isfinite(pinned.cost)
        cost = np.where(pinned.open, np.where(fixed, pinned.cost, free.cost), np.inf)
        late = np.where(fixed, *(False if tier.late is None else tier.late for tier in (pinned, free)))
        first = fixed & (np.isfinite(free.cost) & ~fixed).any(axis=1, keepdims=True)
        return _cheapest(cost, row, column, count, HOUSING, late, first)

    def _add_rows(self, pinned: Instance, salted: np.ndarray) -> None:
        links = np.arange(len(self.source))
        terms = [(links, self.source, 1.0)]
        if self.two_stage:
            into = links[self.houses & (self.facility < self.garages)]
            terms.append((into, self.sectors + self.facility[into], -1.0))
        short = links[self.unserved & np.isin(self.source, salted)]
        terms.append((short, self._salt_row + np.searchsorted(salted, self.source[short]), 1.0))
        pooled = links[(self.need == STAND_IN) & (self.source < self._salt_row)]
        terms.append((pooled, self.sources - 2 + (self.source[pooled] >= self.sectors), -1.0))

        offsets: dict[Stage, tuple[int, int]] = {"sector": (0, 0), "repair": (self.sectors, self.garages)}
        targets: dict[int, list[int]] = {}
        for pin in pinned.network.pins:
            tier, (row, column) = pinned.tiers[pin.stage], offsets[pin.stage]
            if pin.rule == "fix" and pin.source in tier.row_of:
                targets.setdefault(row + tier.row_of[pin.source], []).append(
                    column + tier.column_of[pin.target]
                )
        pins = [(source, target) for source, own in targets.items() for target in own]
        for row, (source, _) in enumerate(pins, self.sources):
            own = links[slice(*np.searchsorted(self.source, [source, source + 1]))]
            others = own[~self.unserved[own] & ~np.isin(self.facility[own], targets[source])]
            terms.append((others, 0 * others + row, 1.0))
        self.pin_source, self.pin_target = np.array(pins, dtype=np.intp).reshape(-1, 2).T
        self.bound, self.size = (
            np.append(values, self.size[self.pin_source]) for values in (self.demand, self.size)
        )

        width = int(np.bincount(np.concatenate([at for at, _, _ in terms])).max(initial=1))
        self.rows, self.values = np.zeros((len(links), width), np.intp), np.zeros((len(links), width))
        filled = np.zeros(len(links), np.intp)
        for at, rows, value in terms:
            self.rows[at, filled[at]], self.values[at, filled[at]] = rows, value
            filled[at] += 1

    def usable(self, roles: np.ndarray) -> np.ndarray:
        """Which links the facilities allow in these roles, whose last axis is the facilities."""
        role = roles[..., self.facility]
        return np.where(self.houses, role == GARAGE, (self.need != LOADING) | (role >= YARD))

    def activity(self, links: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """What these amounts add to each row."""
        values = self.values[links] * amounts[:, None]
        return np.bincount(self.rows[links].ravel(), values.ravel(), len(self.bound))

    def loads(self, links: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        housed = self.houses[links]
        return np.bincount(self.facility[links[housed]], amounts[housed], len(self.widest))


def _with_links_of(free: Instance, pinned: Instance) -> Instance:
    """A pin may give a sector its only link."""
    tier = free.tiers["sector"]
    either = replace(tier, cost=np.minimum(tier.cost, pinned.tiers["sector"].cost))
    return replace(free, tiers={**free.tiers, "sector": either})


def _cheapest(
    cost: np.ndarray,
    row: int,
    column: int,
    count: int,
    need: int,
    late: Any = False,
    first: Any = False,
) -> tuple[np.ndarray, ...]:
    """The source, facility, cost, need and lateness of each row's best links, and of its stand-in.

    Those marked `first` come first, and late ones last.
    """
    late = np.broadcast_to(late, cost.shape)
    rank = np.where(np.isinf(cost), 3, np.where(first, 0, 1 + late))
    order = np.lexsort((cost, rank), axis=1)
    rows, places = np.nonzero(np.isfinite(np.take_along_axis(cost, order[:, :count], axis=1)))
    columns = order[rows, places]
    rest = np.take_along_axis(cost, order[:, count:], axis=1)
    least = rest.min(axis=1, initial=np.inf)
    all_late = (np.take_along_axis(late, order[:, count:], axis=1) | np.isinf(rest)).all(axis=1)
    more = np.flatnonzero(np.isfinite(least))
    return (
        np.append(rows, more) + row,
        np.append(columns + column, 0 * more - 1),
        np.append(cost[rows, columns], least[more]),
        np.append(0 * rows + need, 0 * more + STAND_IN),
        np.append(late[rows, columns], all_late[more]),
    )
