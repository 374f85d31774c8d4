"""The engine's input: an immutable description of one scenario of a study."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Union, overload

import numpy as np

from .cost_unit import CostUnit
from .fingerprint import OUTSIDE_A_SOLVE, later_fields, table_text

Stage = Literal["sector", "repair"]
Rule = Literal["fix", "forbid"]
FacilityKind = Literal["repair", "garage"]
Kind = Literal["repair", "garage", "site", "sector"]
Role = Literal["garage", "yard", "closed"]

STAGES: tuple[Stage, ...] = ("sector", "repair")
FACILITY_KINDS: tuple[FacilityKind, ...] = ("repair", "garage")
TARGET_KIND: dict[Stage, FacilityKind] = {"sector": "garage", "repair": "repair"}
SOURCE_KINDS: dict[Stage, tuple[Kind, ...]] = {"sector": ("sector",), "repair": ("garage", "site")}
TABLE_OF: dict[Kind, str] = {
    "repair": "repair_facilities",
    "garage": "garages",
    "site": "other_sites",
    "sector": "sectors",
}
NOUN_OF: dict[Kind, str] = {
    "repair": "repair facility",
    "garage": "garage",
    "site": "other site",
    "sector": "sector",
}
METRES_PER_UNIT = {"mi": 1609.344, "km": 1000.0}

# The matrices of a Travel, which are also the columns of a travel table. Any one of the first three makes a link.
LINK_MEASURES = ("distance", "time", "cost")
MEASURES = (*LINK_MEASURES, "response")
# Where the travel of a pair came from: the codes of `Travel.origin`, and their names in `Flow.origin`.
FROM_TABLE, FROM_ROADS, ESTIMATED = 0, 1, 2
ORIGINS = ("table", "roads", "estimated")


class _NoPrice(float):
    """An amount that was left empty. It counts as 0, but an appraisal can tell it from a 0 that was entered."""


NO_PRICE: float = _NoPrice(0.0)


def is_priced(amount: object) -> bool:
    return amount is not None and not isinstance(amount, _NoPrice)


def role_of(is_open: bool, salt_only: bool) -> Role:
    return "closed" if not is_open else "yard" if salt_only else "garage"


@dataclass(frozen=True)
class Facility:
    """A garage or a repair facility. A capacity of None is unlimited. A `candidate` does not exist yet.

    `paid_room` is the added capacity whose `expand_cost` is already part of its `fixed_cost`.
    """

    id: str
    capacity: float | None = None
    name: str = ""
    open: bool = True
    fixed_cost: float = 0.0
    locked: bool = False
    min_load: float = 0.0
    expand_cost: float | None = None
    expand_limit: float | None = None
    current_repair: str | None = None
    lon: float | None = None
    lat: float | None = None
    candidate: bool = False
    build_cost: float = NO_PRICE
    sale_value: float = 0.0
    renewal_cost: float = 0.0
    renewal_year: float = 0.0
    assumed: str = ""
    room_cost: float | None = None
    change_year: float = 0.0
    salt: bool = True
    salt_only: bool = False
    salt_only_cost: float | None = None
    paid_room: float = 0.0

    @property
    def role(self) -> Role:
        """A "yard" keeps salt and houses no trucks. A repair facility that is open counts as a "garage"."""
        return role_of(self.open, self.salt_only)

    def in_role(self, role: Role) -> Facility:
        """A copy in that role. One that closes remembers whether it was a yard."""
        if role == "closed":
            return replace(self, open=False)
        return replace(self, open=True, salt_only=role == "yard")

    @property
    def yearly_cost(self) -> float:
        """What it costs to run in its role. A yard with no `salt_only_cost` counts as free."""
        return {"garage": self.fixed_cost, "yard": self.salt_only_cost or 0.0, "closed": 0.0}[self.role]

    @property
    def own_fixed_cost(self) -> float:
        """Its `fixed_cost` without the price of any `paid_room`."""
        held = self.paid_room * (self.expand_cost or 0.0)
        return round(self.fixed_cost - held, 6) if held else self.fixed_cost

    @property
    def has_room_price(self) -> bool:
        return self.expand_cost is not None or self.room_cost is not None

    @property
    def is_idle_candidate(self) -> bool:
        """Whether it is a candidate that is not open: a place that could be built, and no closed facility."""
        return self.candidate and not self.open


@dataclass(frozen=True)
class OtherSite:
    """A place whose equipment needs repair but serves no sector."""

    id: str
    demand: float
    name: str = ""
    current_repair: str | None = None
    lon: float | None = None
    lat: float | None = None
    assumed: str = ""


@dataclass(frozen=True)
class Sector:
    """A road sector. `lon` and `lat` are the point that straight-line travel is measured to."""

    id: str
    demand: float
    name: str = ""
    current_garage: str | None = None
    lon: float | None = None
    lat: float | None = None
    service_class: str | None = None
    max_minutes: float | None = None
    assumed: str = ""
    reloads: float | None = None


Place = Union[Facility, OtherSite, Sector]


@dataclass(frozen=True)
class ServiceClass:
    """A class of road: its standard in minutes, and how many times the usual trips its sectors get."""

    id: str
    max_minutes: float | None = None
    trip_factor: float = 1.0
    reloads: float | None = None


@dataclass(frozen=True)
class Pin:
    """A hard rule on the link from a sector to a garage, or from a site to a repair facility."""

    stage: Stage
    source: str
    target: str
    rule: Rule = "fix"


@dataclass(frozen=True)
class Equipment:
    """How much of one type of equipment a garage or other site has."""

    site: str
    type: str
    count: float
    exempt: float = 0.0


@dataclass(frozen=True)
class EquipmentType:
    """The weight and repair-trip rates of one type of equipment."""

    type: str
    weight: float
    trips: float
    per_distance: float
    per_hour: float
    far_beyond: float | None = None
    far_fixed: float | None = None
    far_per_distance: float | None = None
    far_per_hour: float | None = None


@dataclass(frozen=True)
class Settings:
    """The keys of the settings table. `schema.SETTINGS` describes each."""

    distance_unit: str = "mi"
    cost_unit: str = ""
    max_sector_distance: float | None = None
    max_repair_distance: float | None = None
    sector_cost_per_distance: float = 1.0
    repair_cost_per_distance: float = 1.0
    travel_factor: float = 1.0
    site_trips: float = 0.0
    site_trip_per_distance: float = 0.0
    site_trip_per_hour: float = 0.0
    repair_cost_divisor: float = 1.0
    detour_factor: float | None = None
    average_speed: float | None = None
    move_threshold: float = 0.0
    whole_sectors: bool = False
    whole_sites: bool = False
    sector_cost_per_hour: float = 0.0
    sector_trips: float = 1.0
    storms_per_year: float | None = None
    rounds_per_storm: float | None = None
    max_minutes: float | None = None
    keep_standards: bool = False
    discount_rate: float | None = None
    years: float | None = None
    reloads: float | None = None
    truck_cost: float = 0.0
    cycle_hours: float | None = None
    shortest_wait: bool = False
    equipment_name: str = ""

    @property
    def unit(self) -> CostUnit:
        return CostUnit.parse(self.cost_unit)


@dataclass(frozen=True, eq=False)
class Travel:
    """One stage's travel, as matrices with a row per source and a column per target.

    Sources are sectors (or garages and other sites); targets are garages (or repair facilities). NaN, or a
    matrix of None, is unknown, and a pair with nothing known has no link. Time is in hours and cost is per
    unit of equipment. The ids need not be those of the network, nor in its order, so one Travel serves every
    scenario of a study. The matrices must not be changed afterwards. `response`, for sectors only, is the hours
    from the garage to the farthest point of the sector.
    """

    sources: Sequence[str]
    targets: Sequence[str]
    distance: np.ndarray | None = None
    time: np.ndarray | None = None
    cost: np.ndarray | None = None
    origin: np.ndarray | None = None
    response: np.ndarray | None = None
    # Which estimates are the plugin's own straight lines, as against the user's. It changes no cost.
    straight: np.ndarray | None = None

    @property
    def measures(self) -> dict[str, np.ndarray]:
        """The matrices that it has, by name."""
        return {name: getattr(self, name) for name in MEASURES if getattr(self, name) is not None}

    @cached_property
    def linked(self) -> np.ndarray:
        """The pairs that have a distance, a time or a cost."""
        linked = np.zeros((len(self.sources), len(self.targets)), bool)
        for name in self.measures.keys() & LINK_MEASURES:
            linked |= ~np.isnan(self.measures[name])
        return linked

    @property
    def origins(self) -> np.ndarray:
        return np.full(self.linked.shape, FROM_TABLE, np.uint8) if self.origin is None else self.origin

    @property
    def straight_lines(self) -> np.ndarray:
        return np.zeros_like(self.linked) if self.straight is None else self.straight

    @cached_property
    def supplied(self) -> np.ndarray:
        """The pairs whose travel is the user's own, which the plugin never replaces unasked."""
        return self.linked & (self.origins != FROM_ROADS) & ~self.straight_lines

    @cached_property
    def digest(self) -> str:
        """A hash of the content that does not depend on the order of sources and targets."""
        rows, columns = np.argsort(np.array(self.sources)), np.argsort(np.array(self.targets))
        digest = hashlib.sha256(repr((sorted(self.sources), sorted(self.targets))).encode())
        matrices = [("", matrix) for matrix in (self.distance, self.time, self.cost, self.origin)]
        for name in later_fields(Travel):
            matrix = getattr(self, name)
            if name not in OUTSIDE_A_SOLVE and matrix is not None and not np.isnan(matrix).all():
                matrices.append((name, matrix))
        for name, matrix in matrices:
            digest.update(f"|{name}".encode())
            if matrix is not None:
                for start in range(0, len(rows), 1024):
                    digest.update(np.asarray(matrix)[np.ix_(rows[start : start + 1024], columns)].tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class Network:
    """Everything that a solve needs. A travel of None is estimated from straight lines."""

    garages: Sequence[Facility] = ()
    sectors: Sequence[Sector] = ()
    repair_facilities: Sequence[Facility] = ()
    other_sites: Sequence[OtherSite] = ()
    sector_travel: Travel | None = None
    repair_travel: Travel | None = None
    equipment: Sequence[Equipment] = ()
    equipment_types: Sequence[EquipmentType] = ()
    pins: Sequence[Pin] = ()
    settings: Settings = Settings()
    service_classes: Sequence[ServiceClass] = ()

    @overload
    def places(self, kind: FacilityKind) -> Sequence[Facility]: ...
    @overload
    def places(self, kind: Literal["site"]) -> Sequence[OtherSite]: ...
    @overload
    def places(self, kind: Literal["sector"]) -> Sequence[Sector]: ...
    @overload
    def places(self, kind: Kind) -> Sequence[Place]: ...
    def places(self, kind: Kind) -> Sequence[Place]:
        return getattr(self, TABLE_OF[kind])

    def built(self, kind: FacilityKind) -> list[Facility]:
        """The facilities of a kind, open or closed, without the candidates that are not open."""
        return [facility for facility in self.places(kind) if not facility.is_idle_candidate]

    def travel(self, stage: Stage) -> Travel | None:
        return self.sector_travel if stage == "sector" else self.repair_travel

    @overload
    def find(self, kind: FacilityKind, id: str) -> Facility | None: ...
    @overload
    def find(self, kind: Literal["site"], id: str) -> OtherSite | None: ...
    @overload
    def find(self, kind: Literal["sector"], id: str) -> Sector | None: ...
    @overload
    def find(self, kind: Kind, id: str) -> Place | None: ...
    def find(self, kind: Kind, id: str) -> Place | None:
        """The place of that kind and id, or None."""
        return self._index[kind].get(id)

    @overload
    def place(self, kind: FacilityKind, id: str) -> Facility: ...
    @overload
    def place(self, kind: Literal["site"], id: str) -> OtherSite: ...
    @overload
    def place(self, kind: Literal["sector"], id: str) -> Sector: ...
    @overload
    def place(self, kind: Kind, id: str) -> Place: ...
    def place(self, kind: Kind, id: str) -> Place:
        """The place of that kind and id. Raises KeyError if there is none."""
        place = self.find(kind, id)
        if place is None:
            raise KeyError(f"There is no {NOUN_OF[kind]} with the id {id!r}.")
        return place

    def source_kind(self, stage: Stage, id: str) -> Kind | None:
        """What kind of place the source of a link is, or None if there is no such source."""
        return next((kind for kind in SOURCE_KINDS[stage] if id in self._index[kind]), None)

    def name_of(self, kind: Kind, id: str) -> str:
        """What to call a place: its name, or its id if it has none."""
        place = self.find(kind, id)
        return (place.name if place else "") or id

    def demand_of(self, kind: Kind, id: str) -> float:
        """The demand of a sector or other site. A facility has none of its own."""
        place = self.place(kind, id)
        return 0.0 if isinstance(place, Facility) else place.demand

    def service_class(self, sector: Sector) -> ServiceClass | None:
        return self._classes.get(sector.service_class)

    def standard(self, sector: Sector) -> float | None:
        """The most minutes that a sector should wait: its own, else its class's, else the study's, or None."""
        if sector.max_minutes is not None:
            return sector.max_minutes
        group = self.service_class(sector)
        return self.settings.max_minutes if group is None or group.max_minutes is None else group.max_minutes

    @cached_property
    def pins_in_force(self) -> tuple[Pin, ...]:
        """Once every change has been made. A pin that is fixed to a facility which goes in a later year has lapsed."""

        def has_lapsed(pin: Pin) -> bool:
            target = self.find(TARGET_KIND[pin.stage], pin.target) if pin.stage in STAGES else None
            return target is not None and target.role != "garage" and bool(target.change_year)

        return tuple(pin for pin in self.pins if pin.rule != "fix" or not has_lapsed(pin))

    def with_place(self, kind: Kind, id: str, **changes: Any) -> Network:
        """A copy with one place changed, such as `with_place("garage", "GAR43", open=False)`."""
        changed = replace(self.place(kind, id), **changes)
        places: Any = tuple(changed if p.id == id else p for p in self.places(kind))
        return replace(self, **{TABLE_OF[kind]: places})

    def with_pins(self, *pins: Pin) -> Network:
        """A copy with these pins added."""
        return replace(self, pins=(*self.pins, *pins))

    def with_settings(self, **changes: Any) -> Network:
        return replace(self, settings=replace(self.settings, **changes))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of every input that bears on a solve, whatever its order.

        A result is out of date when this has changed.
        """
        return self._hash(OUTSIDE_A_SOLVE)

    @cached_property
    def full_fingerprint(self) -> str:
        """A hash of every input. A suggestion or a business case is out of date when this has changed."""
        return self._hash(frozenset())

    def _hash(self, ignored: frozenset[str]) -> str:
        settings = vars(self.settings).items() - vars(Settings()).items()
        digest = hashlib.sha256(repr(sorted(item for item in settings if item[0] not in ignored)).encode())
        for table in (*map(self.places, TABLE_OF), self.equipment, self.equipment_types, self.pins):
            digest.update(table_text(table, ignored))
        for travel in (self.sector_travel, self.repair_travel):
            digest.update(travel.digest.encode() if travel else b"estimated")
        for name in later_fields(Network):
            if table := getattr(self, name):
                digest.update(name.encode() + table_text(table, ignored))
        return digest.hexdigest()

    @cached_property
    def _index(self) -> dict[Kind, dict[str, Place]]:
        return {kind: {place.id: place for place in self.places(kind)} for kind in TABLE_OF}

    @cached_property
    def _classes(self) -> dict[str | None, ServiceClass]:
        return {group.id: group for group in self.service_classes}
