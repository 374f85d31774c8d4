"""The part of a study's inputs that belongs to a scenario, and laying it over the base data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsGeometry

from ...engine.network import FACILITY_KINDS, SOURCE_KINDS, STAGES, TABLE_OF, TARGET_KIND, Kind, Network, Pin
from ...engine.schema import SETTINGS
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ..geometry import point
from ..store.format import Record
from ..study.inputs import Inputs, StudyTable

FACILITY_TABLES = tuple(TABLE_OF[kind] for kind in FACILITY_KINDS)
DEMAND_TABLES = ("sectors", "other_sites")
STATE_TABLES = (*FACILITY_TABLES, *DEMAND_TABLES, "pins", "settings")
# What a scenario decides of a facility that exists today. Its other fields and its position are base data.
FACILITY_FIELDS = ("open", "capacity", "fixed_cost", "locked", "min_load", "expand_cost", "expand_limit")
PIN_FIELDS = ("stage", "from", "to", "rule")
# The travel tables are in this unit, so it is base data too.
BASE_SETTING = "distance_unit"


@dataclass(frozen=True)
class State:
    """Plain data for JSON, never changed. Facilities and demands are by table, then by id.

    A facility is its whole row, with `lon` and `lat`. `added` has, by table, the ids of those that do not
    exist today, of which the scenario decides everything.
    """

    facilities: dict[str, dict[str, Record]]
    added: dict[str, list[str]]
    demands: dict[str, dict[str, float]]
    pins: list[Record]
    settings: dict[str, Any]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> State:
        """Data of another shape raises here, and not when it is used."""
        facilities = {
            table: {id: row | {"id": id} for id, row in data["facilities"][table].items()}
            for table in FACILITY_TABLES
        }
        for record in data["pins"]:
            if pin_of(record).stage not in STAGES:
                raise ValueError(record)
        return cls(
            facilities,
            {table: list(data["added"][table]) for table in FACILITY_TABLES},
            {table: {id: float(n) for id, n in data["demands"][table].items()} for table in DEMAND_TABLES},
            data["pins"],
            dict(data["settings"]),
        )

    def with_facility(self, kind: Kind, id: str, **values: Any) -> State:
        rows = self.facilities[TABLE_OF[kind]]
        return replace(self, facilities=self.facilities | {TABLE_OF[kind]: rows | {id: rows[id] | values}})

    def with_pins(self, *pins: Pin) -> State:
        records = [dict(zip(PIN_FIELDS, (pin.stage, pin.source, pin.target, pin.rule))) for pin in pins]
        return replace(self, pins=self.pins + records)

    def without_pins(self, pins: Iterable[Pin]) -> State:
        gone = set(pins)
        return replace(self, pins=[record for record in self.pins if pin_of(record) not in gone])

    def with_settings(self, **values: Any) -> State:
        return replace(self, settings=self.settings | values)

    def with_demands_of(self, network: Network) -> State:
        return replace(self, demands=_demands(network))

    def with_rates_of(self, other: State) -> State:
        """With the settings and fixed costs of another state."""
        facilities = {
            table: {
                id: row | {"fixed_cost": other.facilities[table].get(id, row).get("fixed_cost")}
                for id, row in rows.items()
            }
            for table, rows in self.facilities.items()
        }
        return replace(self, facilities=facilities, settings=other.settings)

    def beside(self, today: State) -> State:
        """With the facilities that today lacks marked as added."""
        added = {
            t: [id for id in rows if id not in today.facilities[t]] for t, rows in self.facilities.items()
        }
        return replace(self, added=added)


def pin_of(record: Mapping[str, Any]) -> Pin:
    return Pin(*(record[name] for name in PIN_FIELDS))


def capture(inputs: Inputs) -> State:
    return capture_tables({name: table.table for name, table in inputs.tables.items()}, inputs.network)


def capture_tables(tables: Mapping[str, Table], network: Network) -> State:
    """The state of clean tables and their network. No facility is marked as added."""
    facilities = {
        name: {row["id"]: _storable(row) for row in tables[name].records() if row["id"]}
        if name in tables
        else {}
        for name in FACILITY_TABLES
    }
    rows = map(_storable, tables["pins"].records()) if "pins" in tables else ()
    extras = {pin_of(row): row for row in rows}
    settings = {key: value for key, value in vars(network.settings).items() if key != BASE_SETTING}
    state = State(facilities, {name: [] for name in FACILITY_TABLES}, _demands(network), [], settings)
    pins = state.with_pins(*network.pins).pins
    return replace(state, pins=[extras.get(pin_of(record), record) for record in pins])


def apply_state(working: Inputs, state: State) -> Inputs:
    """The inputs of a scenario: its state over the base data of the working inputs."""
    tables = {name: _facility_table(working, state, name) for name in FACILITY_TABLES}
    tables |= {name: _demand_table(working.tables[name], state.demands[name]) for name in DEMAND_TABLES}
    pins = [record for record in state.pins if _has_ends(pin_of(record), tables)]
    tables["pins"] = StudyTable.build(Table.from_records("pins", pins), [None] * len(pins))
    settings = state.settings | {BASE_SETTING: working.network.settings.distance_unit}
    rows = [{"key": key, "value": parse_text(value)} for key, value in settings.items() if key in SETTINGS]
    tables["settings"] = StudyTable.build(Table.from_records("settings", rows))
    return working.with_tables(tables)


def _demands(network: Network) -> dict[str, dict[str, float]]:
    return {name: {place.id: place.demand for place in getattr(network, name)} for name in DEMAND_TABLES}


def _storable(row: Record) -> Record:
    plain = (str, int, float, type(None))
    return {name: value for name, value in row.items() if isinstance(value, plain) and name != "wkt"}


def _facility_table(working: Inputs, state: State, name: str) -> StudyTable:
    base = {row["id"]: row for row in working.tables[name].table.records()}
    rows = [
        base[id] | {field: row.get(field) for field in FACILITY_FIELDS}
        if id in base and id not in state.added[name]
        else row
        for id, row in state.facilities[name].items()
    ]
    return StudyTable.build(Table.from_records(name, rows), list(map(_geometry, rows)))


def _geometry(row: Record) -> QgsGeometry | None:
    lon, lat = row.get("lon"), row.get("lat")
    return None if lon is None or lat is None else point(lon, lat)


def _demand_table(base: StudyTable, demands: Mapping[str, float]) -> StudyTable:
    table = base.table
    wanted = list(map(demands.get, table.column("id"), table.column("demand")))
    if wanted == table.column("demand"):
        return base
    mended = {row for row, demand in zip(table.rows, wanted) if demand is not None}
    problems = tuple(p for p in base.problems if p.field != "demand" or p.row not in mended)
    table = replace(table, columns=table.columns | {"demand": wanted})
    return replace(base, table=table, problems=problems)


def _has_ends(pin: Pin, tables: Mapping[str, StudyTable]) -> bool:
    """A pin lapses when its sector or site is no longer in the study."""
    has_source = any(pin.source in tables[TABLE_OF[kind]].index_of for kind in SOURCE_KINDS[pin.stage])
    return has_source and pin.target in tables[TABLE_OF[TARGET_KIND[pin.stage]]].index_of
