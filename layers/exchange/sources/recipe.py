"""How a study is made from the user's layers. The study keeps its recipe, so that it can be refreshed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ....engine.inputs.network import TABLE_OF, FacilityKind, Kind
from ....engine.inputs.schema import TABLES

# In order of dependence: a place's current assignment names one of an earlier kind.
RECIPE_KINDS: tuple[Kind, ...] = ("repair", "garage", "site", "sector")
CURRENT_KIND: dict[Kind, FacilityKind] = {"garage": "repair", "site": "repair", "sector": "garage"}
AMOUNT_OF: dict[Kind, str] = {
    "repair": "capacity",
    "garage": "capacity",
    "site": "demand",
    "sector": "demand",
}

# The ways to work out each kind's demand or capacity.
WAYS: dict[Kind, tuple[str, ...]] = {
    "repair": ("field", "load", "unlimited", "bays"),
    "garage": ("field", "load", "unlimited"),
    "site": ("field", "equal"),
    "sector": ("field", "equal", "length", "trucks"),
}
WAY_TITLES = {
    "field": "From a field or expression",
    "load": "A percentage of today's load",
    "unlimited": "No limit",
    "bays": "From work bays",
    "equal": "One unit each",
    "length": "From length",
    "trucks": "Share each garage's equipment by plow trucks",
}
# The number that a way needs: its title and default.
WAY_RATES = {
    "load": ("Percentage of today's load", 110.0),
    "bays": ("Capacity of one bay", 10.0),
    "length": ("Length that one unit serves", 20.0),
    "trucks": ("Weight of a rental truck", 0.5),
}
# The roles that only one way reads; the first is required.
WAY_ROLES = {"field": ("amount",), "bays": ("bays",), "trucks": ("trucks", "rentals")}

CLASS_ROLE = "service_class"
FACILITY_ROLES = ("open", "fixed_cost", "locked", "min_load", "expand_cost", "expand_limit")
_SALT_ROLES = ("salt", "salt_only", "salt_only_cost")
# Those that a form keeps under "More fields".
MORE_ROLES = (*FACILITY_ROLES, *_SALT_ROLES, "reloads")
ROLES: dict[Kind, tuple[str, ...]] = {
    "repair": ("id", "name", "amount", "bays", *FACILITY_ROLES, "lon", "lat"),
    "garage": ("id", "name", "current", "amount", "equipment", *FACILITY_ROLES, "lon", "lat", *_SALT_ROLES),
    "site": ("id", "name", "current", "amount", "lon", "lat"),
    "sector": ("id", "name", "current", "amount", "trucks", "rentals", "lon", "lat", CLASS_ROLE, "reloads"),
}


@dataclass(frozen=True)
class LayerRef:
    """Enough to find a layer again. `source` holds no password; `crs` is one that the user set."""

    id: str
    name: str
    source: str
    provider: str
    crs: str


@dataclass(frozen=True)
class PlaceSource:
    """Where one kind of place comes from.

    `fields` has a field name or expression for each role that is used. `rate` is the number that `way` needs.
    `repeated` says that each feature of a sector holds the whole sector's numbers, not its own part of them.
    `matches` has the id that a value of the `current` field stands for, or "" if it stands for none.
    `standards` has the minutes of service classes.
    """

    layer: LayerRef
    fields: Mapping[str, str]
    way: str
    rate: float | None = None
    repeated: bool = False
    matches: Mapping[str, str] = field(default_factory=dict)
    standards: Mapping[str, float | None] = field(default_factory=dict)

    @property
    def rate_in_use(self) -> float:
        return WAY_RATES[self.way][1] if self.rate is None else self.rate


@dataclass(frozen=True)
class Recipe:
    sources: Mapping[Kind, PlaceSource]
    distance_unit: str = "mi"
    average_speed: float | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Recipe:
        sources = {
            kind: PlaceSource(**{**source, "layer": LayerRef(**source["layer"])})
            for kind, source in data["sources"].items()
        }
        return cls(sources, data["distance_unit"], data.get("average_speed"))

    def roles_in_use(self, kind: Kind) -> dict[str, str]:
        """The fields of one kind, without those that belong to a way that was not chosen."""
        source, sectors = self.sources[kind], self.sources.get("sector")
        idle = {role for way, roles in WAY_ROLES.items() if way != source.way for role in roles}
        if sectors is None or sectors.way != "trucks":
            idle.add("equipment")
        if CURRENT_KIND.get(kind) not in self.sources:
            idle.add("current")
        return {role: text for role, text in source.fields.items() if text and role not in idle}


def role_title(kind: Kind, role: str) -> str:
    titles = {
        "amount": AMOUNT_OF[kind].capitalize(),
        "current": "Current garage" if kind == "sector" else "Current repair facility",
        "bays": "Work bays",
        "equipment": "Garage's equipment",
        "lon": "Longitude",
        "lat": "Latitude",
    }
    return titles.get(role) or TABLES[TABLE_OF[kind]].column(role).label  # type: ignore[union-attr]
