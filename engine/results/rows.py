"""What one row of each result table is made from."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..explain.cure import ExtraCapacity
from ..explain.values import CapacityValue
from ..inputs.network import SOURCE_KINDS, TARGET_KIND, FacilityKind, Kind, Network, Sector, Stage
from ..plans.plan import FacilityUse, Flow, Plan, Reload
from ..text.wording import natural_order
from .result import Result, ShortfallReason

NOT_SERVED = "unserved"


@dataclass(frozen=True, eq=False)
class PlanRows:
    """A result beside the network that names its places, with the rows of each of its tables."""

    network: Network
    result: Result

    @property
    def plan(self) -> Plan:
        return self.result.plan

    def links(self, stage: Stage) -> list[LinkRow]:
        flows = self.plan.flows(stage)
        largest = max((flow.amount for flow in flows), default=1.0)
        kinds = (self.network.source_kind(stage, flow.source) or SOURCE_KINDS[stage][0] for flow in flows)
        return [LinkRow(self, stage, kind, flow, largest) for kind, flow in zip(kinds, flows)]

    def sectors(self) -> list[SectorRow]:
        return [
            SectorRow(self, s, self.plan.flows_from("sector", s.id), self.unserved.get(("sector", s.id), 0.0))
            for s in self.network.sectors
        ]

    def reloads_elsewhere(self) -> list[SectorRow]:
        """The sectors that reload at a place other than the garage that serves most of them."""
        rows = self.sectors() if self.plan.reloads else []
        return [row for row in rows if row.reload and row.reload.facility != row.garage]

    def late_sectors(self) -> list[SectorRow]:
        """The furthest past its standard first."""
        late = [row for row in self.sectors() if row.late] if self.plan.late else []
        return sorted(late, key=lambda row: (row.standard or 0.0) - (row.minutes or 0.0))

    def facilities(self) -> list[FacilityRow]:
        values = {(value.kind, value.id): value for value in self.result.capacity_values}
        cure = {(extra.kind, extra.id): extra for extra in self.result.cure}
        return [
            FacilityRow(self, use, values.get((use.kind, use.id)), cure.get((use.kind, use.id)))
            for use in self.plan.facilities
        ]

    def facilities_by_name(self, *kinds: FacilityKind) -> list[FacilityRow]:
        """Without the candidates that the plan does not open."""
        rows = [row for row in self.facilities() if row.kind in kinds]
        rows = [row for row in rows if row.use.open or not self.network.place(row.kind, row.id).candidate]
        return sorted(rows, key=lambda row: (kinds.index(row.kind), natural_order(row.name)))

    def cures(self) -> list[FacilityRow]:
        rows = {row.cure: row for row in self.facilities()}
        return [rows[extra] for extra in self.result.cure]

    def capacity_values(self) -> list[FacilityRow]:
        rows = {row.value: row for row in self.facilities()}
        return [rows[value] for value in self.result.capacity_values]

    def shortfalls(self) -> list[UnservedRow]:
        reasons = {(reason.kind, reason.id): reason for reason in self.result.reasons}
        return [
            UnservedRow(self, *short, reasons.get((short.kind, short.id))) for short in self.plan.shortfalls
        ]

    def shares_of(self, sector: str) -> str:
        """Such as "Putnam 71% / Pomfret 29%". Empty for a sector with no demand."""
        parts = [
            (self.network.name_of("garage", f.target), f.amount)
            for f in self.plan.flows_from("sector", sector)
        ]
        if unserved := self.unserved.get(("sector", sector)):
            parts.append((NOT_SERVED, unserved))
        shares = percentages([amount for _, amount in parts]) if parts else []
        return " / ".join(f"{name} {share}%" for (name, _), share in zip(parts, shares))

    @cached_property
    def unserved(self) -> dict[tuple[Kind, str], float]:
        return {(kind, id): amount for kind, id, amount in self.plan.shortfalls}

    @cached_property
    def split_count(self) -> int:
        return len(self.plan.split_sectors)

    @cached_property
    def sector_counts(self) -> Counter[str]:
        """How many sectors each garage serves, wholly or in part."""
        return Counter(flow.target for flow in self.plan.sector_flows)


class LinkRow(NamedTuple):
    """`kind` is that of the link's source, and `largest` the greatest amount on any link of the stage."""

    of: PlanRows
    stage: Stage
    kind: Kind
    flow: Flow
    largest: float

    @property
    def source_name(self) -> str:
        return self.of.network.name_of(self.kind, self.flow.source)

    @property
    def target_name(self) -> str:
        return self.of.network.name_of(TARGET_KIND[self.stage], self.flow.target)

    @property
    def share(self) -> float:
        return self.flow.amount / sum(self._amounts)

    @property
    def minutes_estimated(self) -> bool:
        return self.flow.minutes_estimated

    @property
    def whole_percent(self) -> int:
        """The share, rounded so that those of one source add up to 100."""
        return percentages(self._amounts)[
            self.of.plan.flows_from(self.stage, self.flow.source).index(self.flow)
        ]

    @property
    def _amounts(self) -> list[float]:
        served = [flow.amount for flow in self.of.plan.flows_from(self.stage, self.flow.source)]
        unserved = self.of.unserved.get((self.kind, self.flow.source))
        return [*served, unserved] if unserved else served


class SectorRow(NamedTuple):
    """`flows` has the largest first."""

    of: PlanRows
    sector: Sector
    flows: list[Flow]
    unserved: float

    @property
    def name(self) -> str:
        return self.sector.name or self.sector.id

    @property
    def garage(self) -> str | None:
        return self.flows[0].target if self.flows else None

    @property
    def reload(self) -> Reload | None:
        return self.of.plan.reload_of(self.sector.id)

    @property
    def reload_cost(self) -> float | None:
        return math.fsum(f.amount * f.unit_reload_cost for f in self.flows) if self.reload else None

    @property
    def truck_cost(self) -> float | None:
        return math.fsum(f.amount * f.unit_truck_cost for f in self.flows) or None

    @property
    def extra_trucks(self) -> float | None:
        return math.fsum(f.amount * f.unit_trucks for f in self.flows) or None

    @property
    def split(self) -> bool:
        return len(self.flows) > 1

    @property
    def shares(self) -> str:
        return self.of.shares_of(self.sector.id)

    @property
    def minutes(self) -> float | None:
        return self.of.plan.minutes_of(self.sector.id)

    @property
    def minutes_estimated(self) -> bool:
        return any(flow.minutes_estimated for flow in self.flows)

    @property
    def standard(self) -> float | None:
        """The one that the plan was judged by, which the network may since have changed."""
        return self.flows[0].standard if self.flows else self.of.network.standard(self.sector)

    @property
    def late(self) -> float | None:
        """The demand that is served late, or None if it has no standard."""
        return None if self.standard is None else math.fsum(f.amount for f in self.flows if f.late)

    def garage_name(self, id: str | None) -> str | None:
        return id and self.of.network.name_of("garage", id)


class FacilityRow(NamedTuple):
    """`value` is that of one more unit of its capacity, and `cure` the capacity that it needs to end a shortfall."""

    of: PlanRows
    use: FacilityUse
    value: CapacityValue | None
    cure: ExtraCapacity | None

    @property
    def kind(self) -> FacilityKind:
        return self.use.kind

    @property
    def id(self) -> str:
        return self.use.id

    @property
    def name(self) -> str:
        return self.of.network.name_of(self.kind, self.id)


class UnservedRow(NamedTuple):
    of: PlanRows
    kind: Kind
    id: str
    amount: float
    reason: ShortfallReason | None

    @property
    def name(self) -> str:
        return self.of.network.name_of(self.kind, self.id)

    @property
    def demand(self) -> float:
        return self.of.network.demand_of(self.kind, self.id)


def percentages(amounts: Sequence[float]) -> list[int]:
    """Whole percentages that add up to 100, by largest remainder. A real share never reads as 0."""
    exact = [100 * amount / sum(amounts) for amount in amounts]
    whole = [max(int(share), 1 if len(amounts) <= 100 else 0) for share in exact]
    while excess := sum(whole) - 100:
        if excess < 0:
            whole[max(range(len(whole)), key=lambda i: exact[i] - whole[i])] += 1
        else:
            whole[whole.index(max(whole))] -= 1
    return whole


def use_percent(use: FacilityUse) -> int | None:
    """Utilisation in whole percent. Only a full facility has 100, however nearly full another is."""
    if use.utilisation is None:
        return None
    percent = round(100 * use.utilisation)
    return max(percent, 100) if use.full else min(percent, 99)


def describe_use(use: FacilityUse) -> str:
    """Such as "83%", "full", "salt only" or "closed"."""
    percent = use_percent(use)
    if use.role != "garage":
        return "salt only" if use.open else "closed"
    return "full" if use.full and percent in (None, 100) else "" if percent is None else f"{percent}%"
