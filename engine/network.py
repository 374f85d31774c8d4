"""The engine's input: an immutable description of one scenario of a study."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Union, overload

import numpy as np

Stage = Literal["sector", "repair"]
Rule = Literal["fix", "forbid"]
FacilityKind = Literal["repair", "garage"]
Kind = Literal["repair", "garage", "site", "sector"]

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

# The matrices of a Travel, which are also the columns of a travel table.
MEASURES = ("distance", "time", "cost")
# Where the travel of a pair came from: the codes of `Travel.origin`, and their names in `Flow.origin`.
FROM_TABLE, FROM_ROADS, ESTIMATED = 0, 1, 2
ORIGINS = ("table", "roads", "estimated")


@dataclass(frozen=True)
class Facility:
    """A garage or a repair facility. A capacity of None is unlimited."""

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


@dataclass(frozen=True)
class OtherSite:
    """A place whose equipment needs repair but serves no sector."""

    id: str
    demand: float
    name: str = ""
    current_repair: str | None = None
    lon: float | None = None
    lat: float | None = None


@dataclass(frozen=True)
class Sector:
    """A road sector. `lon` and `lat` are the point that straight-line travel is measured to."""

    id: str
    demand: float
    name: str = ""
    current_garage: str | None = None
    lon: float | None = None
    lat: float | None = None


Place = Union[Facility, OtherSite, Sector]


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


@dataclass(frozen=True, eq=False)
class Travel:
    """One stage's travel, as matrices with a row per source and a column per target.

    Sources are sectors (or garages and other sites); targets are garages (or repair facilities). NaN, or a
    matrix of None, is unknown, and a pair with nothing known has no link. Time is in hours and cost is per
    unit of equipment. The ids need not be those of the network, nor in its order, so one Travel serves every
    scenario of a study. The matrices must not be changed afterwards.
    """

    sources: Sequence[str]
    targets: Sequence[str]
    distance: np.ndarray | None = None
    time: np.ndarray | None = None
    cost: np.ndarray | None = None
    origin: np.ndarray | None = None
    # Which estimates are the plugin's own straight lines, as against the user's. It changes no cost.
    straight: np.ndarray | None = None

    @property
    def measures(self) -> dict[str, np.ndarray]:
        """The matrices that it has, by name."""
        return {name: getattr(self, name) for name in MEASURES if getattr(self, name) is not None}

    @cached_property
    def linked(self) -> np.ndarray:
        """The pairs of which anything is known."""
        linked = np.zeros((len(self.sources), len(self.targets)), bool)
        for matrix in self.measures.values():
            linked |= ~np.isnan(matrix)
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
        for matrix in (self.distance, self.time, self.cost, self.origin):
            digest.update(b"|")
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
        """A hash of every input, whatever its order. A result is out of date when this has changed."""
        # Without the defaults, so that a setting added by a later release leaves stored results current.
        settings = vars(self.settings).items() - vars(Settings()).items()
        digest = hashlib.sha256(repr(sorted(settings)).encode())
        tables = [*map(self.places, TABLE_OF), self.equipment, self.equipment_types, self.pins]
        for table in tables:
            digest.update(repr(sorted(repr(tuple(vars(row).values())) for row in table)).encode())
        for travel in (self.sector_travel, self.repair_travel):
            digest.update(travel.digest.encode() if travel else b"estimated")
        return digest.hexdigest()

    @cached_property
    def _index(self) -> dict[Kind, dict[str, Place]]:
        return {kind: {place.id: place for place in self.places(kind)} for kind in TABLE_OF}
