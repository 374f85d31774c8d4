"""The engine's output: who serves whom, and what it costs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ..inputs.network import Facility, FacilityKind, Kind, Role, Stage, role_of

Status = Literal["optimal", "shortfall", "time_limit"]

# Amounts of equipment below this are solver noise.
TOLERANCE = 1e-6
# Minutes that pass a standard only by the rounding of stored hours, such as 0.333334 for 20, are within it.
MINUTES_SLACK = 1e-4


def is_late(minutes: Any, standard: Any) -> Any:
    """For numbers or arrays. It is false where either is NaN."""
    return minutes > standard + MINUTES_SLACK


class Flow(NamedTuple):
    """Equipment on one link: a sector served from a garage, or a site served by a repair facility.

    `minutes` is None where it is unknown, and `standard` is the most that the sector should wait, if it has one.
    `unit_cost` is all that a unit costs there. Of that, `unit_reload_cost` is the driving for salt, and
    `unit_truck_cost` is that of owning the `unit_trucks` that make up for its hours of driving.
    """

    source: str
    target: str
    amount: float
    unit_cost: float
    distance: float | None = None
    pinned: bool = False
    origin: str = "table"
    minutes: float | None = None
    minutes_estimated: bool = False
    standard: float | None = None
    unit_reload_cost: float = 0.0
    unit_truck_cost: float = 0.0
    unit_trucks: float = 0.0

    @property
    def late(self) -> bool:
        return self.minutes is not None and self.standard is not None and is_late(self.minutes, self.standard)

    @property
    def cost(self) -> float:
        return self.amount * self.unit_cost


class Reload(NamedTuple):
    """Where a sector's `amount` of equipment goes for salt, so many `times` in each round.

    `unit_cost` is what that costs for each unit, trucks included. It is part of the cost of the sector's flows.
    """

    sector: str
    facility: str
    times: float
    amount: float
    unit_cost: float
    distance: float | None = None

    @property
    def cost(self) -> float:
        return self.amount * self.unit_cost


class FacilityUse(NamedTuple):
    """A facility in a plan. `capacity` includes `expansion`; the two costs are those that the plan pays.

    A salt yard is `open` and `salt_only`. It houses nothing, and its `fixed_cost` is that of a yard.
    """

    kind: FacilityKind
    id: str
    open: bool
    capacity: float | None
    load: float
    fixed_cost: float = 0.0
    expansion: float = 0.0
    expansion_cost: float = 0.0
    salt_only: bool = False

    @classmethod
    def of(cls, kind: FacilityKind, facility: Facility, load: float) -> FacilityUse:
        is_open, yard = bool(facility.open), facility.role == "yard"
        return cls(kind, facility.id, is_open, facility.capacity, load, facility.yearly_cost, salt_only=yard)

    @property
    def role(self) -> Role:
        return role_of(self.open, self.salt_only)

    @property
    def utilisation(self) -> float | None:
        """Load as a fraction of capacity; None when closed, a yard, unlimited or of no capacity."""
        return self.load / self.capacity if self.role == "garage" and self.capacity else None

    @property
    def full(self) -> bool:
        if self.role != "garage" or self.capacity is None:
            return False
        return self.load >= self.capacity - TOLERANCE * max(1.0, self.capacity)


class Unserved(NamedTuple):
    """Demand of a sector or other site that the plan does not meet."""

    kind: Kind
    id: str
    amount: float


class Breach(NamedTuple):
    """A rule that today's assignments break. `str()` gives the sentence.

    For "capacity" and "closed", `kind` and `id` are the facility's and `amount` is the equipment in excess.
    For "distance" they are the sector's or site's, and `amount` is the distance past the limit to `target`.
    """

    rule: Literal["capacity", "closed", "distance"]
    kind: Kind
    id: str
    amount: float
    text: str
    target: str | None = None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Plan:
    """The answer to one solve.

    `gap` is None for an ordinary solve. Where the solver makes yes-or-no choices it is the proven bound on
    how much cheaper a plan could be, as a fraction of the total cost. `notes` are sentences that belong
    beside the figures, such as the use of estimated travel. Only `price_current` gives `breaches`. `whole`
    lists the stages at which no source was allowed to be split. A plan whose status is "time_limit" is
    `stopped` if it was the caller, and not the clock, that ended the search. `reloads` has an entry for each
    served sector that goes back for salt.
    """

    status: Status
    sector_flows: tuple[Flow, ...]
    repair_flows: tuple[Flow, ...]
    facilities: tuple[FacilityUse, ...]
    shortfalls: tuple[Unserved, ...] = ()
    solver: str = ""
    seconds: float = 0.0
    gap: float | None = None
    notes: tuple[str, ...] = ()
    breaches: tuple[Breach, ...] = ()
    whole: tuple[Stage, ...] = ()
    stopped: bool = False
    reloads: tuple[Reload, ...] = ()

    def flows(self, stage: Stage) -> tuple[Flow, ...]:
        return self.sector_flows if stage == "sector" else self.repair_flows

    def facility(self, kind: FacilityKind, id: str) -> FacilityUse | None:
        return self._facility_index.get((kind, id))

    def flows_from(self, stage: Stage, source: str) -> list[Flow]:
        """The flows of one sector or site, largest first."""
        return self._flow_index[stage].get(source, [])

    def reload_of(self, sector: str) -> Reload | None:
        return self._reload_index.get(sector)

    @cached_property
    def sector_cost(self) -> float:
        """Driving, reloading and trucks."""
        return math.fsum(flow.cost for flow in self.sector_flows)

    @property
    def driving_cost(self) -> float:
        """Out to each sector and back, once in each round."""
        return self.sector_cost - self.reload_cost - self.truck_cost

    @cached_property
    def reload_cost(self) -> float:
        """The driving for salt, without what it adds to `truck_cost`."""
        return math.fsum(flow.amount * flow.unit_reload_cost for flow in self.sector_flows)

    @cached_property
    def truck_cost(self) -> float:
        """Owning the `extra_trucks`."""
        return math.fsum(flow.amount * flow.unit_truck_cost for flow in self.sector_flows)

    @cached_property
    def extra_trucks(self) -> float:
        """The hours of driving in a round, reloading included, over `cycle_hours`. It is 0 if that is empty."""
        return math.fsum(flow.amount * flow.unit_trucks for flow in self.sector_flows)

    @cached_property
    def repair_cost(self) -> float:
        return math.fsum(flow.cost for flow in self.repair_flows)

    @property
    def travel_cost(self) -> float:
        return self.sector_cost + self.repair_cost

    @property
    def site_cost(self) -> float:
        """Fixed costs of open facilities, plus expansion."""
        return math.fsum(use.fixed_cost + use.expansion_cost for use in self.facilities)

    @property
    def total_cost(self) -> float:
        return self.travel_cost + self.site_cost

    @property
    def unserved(self) -> float:
        return math.fsum(shortfall.amount for shortfall in self.shortfalls)

    @cached_property
    def late(self) -> float:
        """The demand that is served over links whose minutes pass its sector's standard."""
        return math.fsum(flow.amount for flow in self.sector_flows if flow.late)

    @property
    def late_sectors(self) -> list[str]:
        """The sectors that are late wholly or in part."""
        return list(dict.fromkeys(flow.source for flow in self.sector_flows if flow.late))

    @property
    def worst_minutes(self) -> float | None:
        """The most minutes of any sector link in use, or None unless all are known."""
        return _most_minutes(self.sector_flows)

    @property
    def minutes_estimated(self) -> bool:
        """Whether the minutes of any sector link in use are estimated."""
        return any(flow.minutes_estimated for flow in self.sector_flows)

    def minutes_of(self, sector: str) -> float | None:
        """How long a sector waits for the last of its equipment; None if that is unknown or it has none."""
        return _most_minutes(self.flows_from("sector", sector))

    @property
    def split_sectors(self) -> list[str]:
        """The sectors that more than one garage serves."""
        return [sector for sector, flows in self._flow_index["sector"].items() if len(flows) > 1]

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain data for JSON. Studies store this form, so `from_dict` must always read it."""
        return {
            "status": self.status,
            "sector_flows": [flow._asdict() for flow in self.sector_flows],
            "repair_flows": [flow._asdict() for flow in self.repair_flows],
            "facilities": [use._asdict() for use in self.facilities],
            "shortfalls": [shortfall._asdict() for shortfall in self.shortfalls],
            "solver": self.solver,
            "seconds": self.seconds,
            "gap": self.gap,
            "notes": list(self.notes),
            "breaches": [breach._asdict() for breach in self.breaches],
            "whole": list(self.whole),
            "stopped": self.stopped,
            "reloads": [reload._asdict() for reload in self.reloads],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Plan:
        return cls(
            data["status"],
            tuple(Flow(**flow) for flow in data["sector_flows"]),
            tuple(Flow(**flow) for flow in data["repair_flows"]),
            tuple(FacilityUse(**use) for use in data["facilities"]),
            tuple(Unserved(**shortfall) for shortfall in data["shortfalls"]),
            data["solver"],
            data["seconds"],
            data["gap"],
            tuple(data["notes"]),
            tuple(Breach(**breach) for breach in data.get("breaches", ())),
            tuple(data.get("whole", ())),
            data.get("stopped", False),
            tuple(Reload(**reload) for reload in data.get("reloads", ())),
        )

    @cached_property
    def _reload_index(self) -> dict[str, Reload]:
        return {reload.sector: reload for reload in self.reloads}

    @cached_property
    def _facility_index(self) -> dict[tuple[FacilityKind, str], FacilityUse]:
        return {(use.kind, use.id): use for use in self.facilities}

    @cached_property
    def _flow_index(self) -> dict[Stage, dict[str, list[Flow]]]:
        return {"sector": _by_source(self.sector_flows), "repair": _by_source(self.repair_flows)}


def _most_minutes(flows: Sequence[Flow]) -> float | None:
    known = [flow.minutes for flow in flows if flow.minutes is not None]
    return max(known) if known and len(known) == len(flows) else None


def _by_source(flows: tuple[Flow, ...]) -> dict[str, list[Flow]]:
    grouped = defaultdict(list)
    for flow in flows:
        grouped[flow.source].append(flow)
    for group in grouped.values():
        group.sort(key=lambda flow: (-flow.amount, flow.target))
    return dict(grouped)
