"""The value of everything that a scenario may set, and which of those are decisions and which facts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..inputs.network import FACILITY_KINDS, STAGES, TABLE_OF, Kind, Pin, Settings, is_priced
from ..inputs.schema import TABLES
from ..tables.table import Table
from ..tables.today import TODAY_FIELD

Values = dict[str, Any]

FACILITY_TABLES = tuple(TABLE_OF[kind] for kind in FACILITY_KINDS)
DEMAND_TABLES = ("sectors", "other_sites")
STATE_TABLES = (*FACILITY_TABLES, *DEMAND_TABLES, "pins", "settings")
PIN_FIELDS = ("stage", "from", "to", "rule")
_DEFAULTS = {column.name: column.default for column in TABLES["garages"].columns if is_priced(column.default)}


@dataclass(frozen=True)
class State:
    """Plain data, never changed. Facilities and demands are by table, then by id.

    A facility is its whole row, with `lon` and `lat`. The last two fields say how values came from today's, so that
    they can follow a correction: demands are `demand_percent` of today's, and fixed costs include the
    price of `expansions`, in units of capacity.
    """

    facilities: dict[str, dict[str, Values]]
    demands: dict[str, dict[str, float]]
    pins: list[Values]
    settings: Values
    demand_percent: float = 100.0
    expansions: dict[str, dict[str, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, tables: Mapping[str, Table], settings: Settings) -> State:
        """From clean tables whose references are matched."""

        def rows(name: str) -> list[Values]:
            return list(map(_storable, tables[name].records())) if name in tables else []

        pins = {pin_of(row): row for row in rows("pins") if all(row[name] for name in PIN_FIELDS)}
        demands = {name: tables.get(name) or Table(name, {}, ()) for name in DEMAND_TABLES}
        return cls(
            {name: {row["id"]: row for row in rows(name) if row["id"]} for name in FACILITY_TABLES},
            {
                name: {id: n or 0.0 for id, n in zip(table.column("id"), table.column("demand")) if id}
                for name, table in demands.items()
            },
            list(pins.values()),
            {key: value for key, value in vars(settings).items() if key != "distance_unit"},
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> State:
        """Data of another shape raises here, and not when it is used."""
        defaults = cls.of({}, Settings()).settings
        return cls(
            {t: {id: row | {"id": id} for id, row in data["facilities"][t].items()} for t in FACILITY_TABLES},
            {t: {id: float(n) for id, n in data["demands"][t].items()} for t in DEMAND_TABLES},
            checked_pins(data["pins"]),
            {key: data["settings"].get(key, default) for key, default in defaults.items()},
        )

    def to_dict(self) -> Values:
        return {name: getattr(self, name) for name in ("facilities", "demands", "pins", "settings")}

    def with_facility(self, kind: Kind, id: str, **values: Any) -> State:
        """With a facility changed, or added if there is none of that id."""
        rows = self.facilities[TABLE_OF[kind]]
        row = rows.get(id, {"id": id}) | values
        return replace(self, facilities=self.facilities | {TABLE_OF[kind]: rows | {id: row}})

    def paying_for(self, kind: Kind, id: str, units: float) -> State:
        """With the price of so many added units of capacity in a facility's fixed cost."""
        table = TABLE_OF[kind]
        own = self.expansions.get(table, {})
        dearer = self.with_facility(
            kind, id, fixed_cost=cost_with_expansion(self.facilities[table][id], units)
        )
        return replace(dearer, expansions=self.expansions | {table: own | {id: own.get(id, 0.0) + units}})

    def with_pins(self, *pins: Pin) -> State:
        records = [dict(zip(PIN_FIELDS, (pin.stage, pin.source, pin.target, pin.rule))) for pin in pins]
        return replace(self, pins=self.pins + records)

    def without_pins(self, pins: Iterable[Pin]) -> State:
        gone = set(pins)
        return replace(self, pins=[record for record in self.pins if pin_of(record) not in gone])

    def without_lapsed_pins(self) -> State:
        """Without the pins on sectors that it lacks, such as one that was split."""
        sectors = self.demands["sectors"]
        return replace(
            self, pins=[pin for pin in self.pins if pin["stage"] != "sector" or pin["from"] in sectors]
        )

    def with_settings(self, **values: Any) -> State:
        return replace(self, settings=self.settings | values)

    def with_demand(self, percent: float) -> State:
        """With every demand at a percentage of what it is."""
        demands = {
            t: {id: percent_of(n, percent) for id, n in rows.items()} for t, rows in self.demands.items()
        }
        return replace(self, demands=demands, demand_percent=round(self.demand_percent * percent / 100, 9))


def percent_of(demand: float, percent: float) -> float:
    return demand if percent == 100 else round(demand * percent / 100, 12)


def value_of(facility: Mapping[str, Any], name: str) -> Any:
    """A field of a facility's row. An empty one is its default, and an empty price stays None."""
    value = facility.get(name)
    return _DEFAULTS.get(name) if value is None else value


def cost_with_expansion(facility: Mapping[str, Any], units: float) -> float:
    return value_of(facility, "fixed_cost") + units * (facility.get("expand_cost") or 0.0)


def pin_of(record: Mapping[str, Any]) -> Pin:
    return Pin(*(record[name] for name in PIN_FIELDS))


def checked_pins(records: Iterable[Values]) -> list[Values]:
    records = list(records)
    if any(pin_of(record).stage not in STAGES for record in records):
        raise ValueError(records)
    return records


def _storable(row: Values) -> Values:
    plain = (str, int, float, type(None))
    return {
        name: value
        for name, value in row.items()
        if isinstance(value, plain) and name not in ("wkt", TODAY_FIELD)
    }
