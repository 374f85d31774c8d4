"""Taking changed source layers into a study.

A value is replaced only where the source has changed it since it was last read, so the planner's own changes
stay, in the layers and in every scenario.
"""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import NOUN_OF, SOURCE_KINDS, TABLE_OF, TARGET_KIND, Kind, Pin
from ....engine.inputs.schema import TABLES
from ....engine.plans.monitor import UNWATCHED, Monitor
from ....engine.scenarios.state import State, pin_of
from ....engine.scenarios.what_ifs import with_new_facts
from ....engine.tables.today import TODAY_FIELD, parse_today
from ....engine.tables.values import IdMatcher, parse_text
from ....engine.text.numbers import number
from ....engine.text.wording import counted, listed
from ...scenarios.store import read_record, saved_changes, write_record
from ...store import geopackage
from ...store.format import LAST_READ, TODAY_KEY
from ...store.geopackage import GEOMETRY, quote
from ...study.inheritance import replaced_sectors
from ...study.inputs import Inputs
from ..creation import stored_shape
from .draft import Draft
from .last_read import Rows, remember
from .recipe import CLASS_ROLE


@dataclass
class TableChange:
    """What happens to one table of places. Rows are by id; a geometry is a QgsGeometry under GEOMETRY."""

    kind: Kind
    added: dict[str, dict[str, Any]] = field(default_factory=dict)
    changed: dict[str, dict[str, Any]] = field(default_factory=dict)
    removed: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Refresh:
    """A refresh that is ready to apply. `changes` and `cautions` are sentences for the planner."""

    inputs: Inputs
    tables: list[TableChange]
    record: State
    info: dict[str, Any]
    changes: list[str]
    cautions: list[str]
    broken_pins: list[Pin]
    version: Any
    new_classes: Sequence[str] = ()


def plan_refresh(inputs: Inputs, draft: Draft, monitor: Monitor = UNWATCHED) -> Refresh:
    """Work out what would change, on any thread. Raises InputError if the sources have faults."""
    draft.sound_tables()
    _check_sector_type(inputs, draft)
    with geopackage.transaction(inputs.path) as db:
        old: Rows = geopackage.read_info(db, LAST_READ, {})
        version, record, scenarios = _version(db), read_record(db), saved_changes(db)
        replaced = replaced_sectors(db, inputs.tables["sectors"].index_of) & old.get("sectors", {}).keys()
    info = remember(draft)
    new: Rows = info[LAST_READ]
    tables = []
    changes: list[str] = []
    cautions: list[str] = []
    for kind, places in draft.places.items():
        monitor.check()
        name = TABLE_OF[kind]
        shapes = {place.id: stored_shape(name, place.geometry) for place in places.items}
        tables.append(_compare(kind, old.get(name, {}), new[name], shapes, inputs))
        if kind == "sector":
            cautions += _pass_over(replaced, tables[-1], old.get(name, {}), new[name])
        changes += _describe(tables[-1], inputs)
        cautions += _describe_overruled(tables[-1], old.get(name, {}), inputs)
    known = IdMatcher(group.id for group in inputs.network.service_classes)
    taken = {
        row.get(CLASS_ROLE) for change in tables for row in (*change.added.values(), *change.changed.values())
    }
    new_classes = [group.id for group in draft.classes if group.id in taken and known.match(group.id) is None]
    if new_classes:
        cautions.append(
            f"New service classes, with no minutes yet: {listed(new_classes)}. Give them in Standards."
        )
    removed = {change.kind: set(change.removed) for change in tables}
    broken = [pin for pin in inputs.network.pins if _loses_an_end(pin, removed)]
    cautions += [
        f"The pin {pin.source} → {pin.target} has lost an end. Remove it before you solve." for pin in broken
    ]
    cautions += [
        f"In “{name}”, the pin {pin.source} → {pin.target} lapses: an end has gone."
        for name, own in scenarios.items()
        for pin in map(pin_of, own.pins)
        if _loses_an_end(pin, removed)
    ]
    return Refresh(
        inputs,
        tables,
        _follow(record, tables, old, new),
        info,
        changes,
        cautions,
        broken,
        version,
        new_classes,
    )


def apply_refresh(refresh: Refresh) -> list[str]:
    """Write it, whole or not at all, and return the names of the tables that were written."""
    with geopackage.transaction(refresh.inputs.path, write=True) as db:
        if _version(db) != refresh.version:
            raise PlannerError("The study changed in the meantime, so nothing was refreshed. Refresh again.")
        for change in refresh.tables:
            _write(db, change, refresh.inputs)
        geopackage.insert(db, "service_classes", ["class"], [(name,) for name in refresh.new_classes])
        write_record(db, refresh.record)
        for key, value in refresh.info.items():
            geopackage.write_info(db, key, value)
    return [
        *(TABLE_OF[change.kind] for change in refresh.tables),
        *(["service_classes"] if refresh.new_classes else []),
        "scenarios",
    ]


def _version(db: sqlite3.Connection) -> Any:
    revisions = [
        geopackage.read_info(db, f"revision:{name}")
        for name in (*TABLE_OF.values(), "pins", "service_classes")
    ]
    return revisions, geopackage.read_info(db, TODAY_KEY)


def _check_sector_type(inputs: Inputs, draft: Draft) -> None:
    both = (inputs.tables["sectors"].geometries, draft.geometries.get("sectors", ()))
    old, new = (
        next((QgsWkbTypes.geometryDisplayString(s.type()) for s in shapes if s), None) for shapes in both
    )
    if old and new and old != new:
        raise PlannerError(
            f"The sectors were of the type {old}, and are now {new}. Make a new study from these layers."
        )


def _compare(
    kind: Kind,
    old: Mapping[str, Mapping[str, Any]],
    new: Mapping[str, Mapping[str, Any]],
    shapes: Mapping[str, QgsGeometry | None],
    inputs: Inputs,
) -> TableChange:
    change = TableChange(kind)
    present = inputs.tables[TABLE_OF[kind]].index_of
    for id, row in new.items():
        values = _news(TABLE_OF[kind], old.get(id, {}) if id in present else {}, row)
        if GEOMETRY in values:
            values[GEOMETRY] = shapes[id]
        if id not in present:
            change.added[id] = _flag_defaults(TABLE_OF[kind]) | values
        elif values:
            change.changed[id] = values
    change.removed = [id for id in old if id not in new and id in present]
    return change


def _pass_over(
    replaced: set[str], change: TableChange, old: Mapping[str, Any], new: Mapping[str, Any]
) -> list[str]:
    """Leave out the sectors that were split or merged in the study, with a caution if the source changed any."""
    for id in replaced:
        change.added.pop(id, None)
    stale = sorted(id for id in replaced if id not in new or _news("sectors", old[id], new[id]))
    text = "You split or merged {}, which the source has since changed or removed. Correct the new sectors yourself."
    return [text.format(listed(stale))] if stale else []


def _flag_defaults(table: str) -> dict[str, Any]:
    return {column.name: column.default for column in TABLES[table].columns if column.type == "flag"}


def _news(table: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The values that differ from those last read."""
    defaults = _flag_defaults(table)
    return {
        name: defaults.get(name) if value is None else value
        for name, value in new.items()
        if name not in old or not _same(old[name], value, defaults.get(name))
    }


def _same(one: Any, other: Any, default: Any = None) -> bool:
    one, other = (default if value is None else value for value in (one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9)
    return one == other


def _loses_an_end(pin: Pin, removed: Mapping[Kind, set[str]]) -> bool:
    ends = [(kind, pin.source) for kind in SOURCE_KINDS[pin.stage]] + [(TARGET_KIND[pin.stage], pin.target)]
    return any(id in removed.get(kind, ()) for kind, id in ends)


def _follow(state: State, changes: list[TableChange], old: Rows, new: Rows) -> State:
    """The record of today takes the source's new value wherever it still has the source's old one."""
    facilities, demands = dict(state.facilities), dict(state.demands)
    for change in changes:
        table = TABLE_OF[change.kind]
        before, after = old.get(table, {}), new[table]
        if table in demands:
            added_places = {id: row["demand"] for id, row in after.items() if id not in before}
            demands[table] = added_places | {
                id: after[id]["demand"]
                if id in after and _same(demand, before.get(id, {}).get("demand"))
                else demand
                for id, demand in demands[table].items()
                if id in after or id not in before
            }
            continue
        rows = {id: row for id, row in facilities[table].items() if id in after or id not in before}
        defaults = _flag_defaults(table)
        for id, row in after.items():
            news = _news(table, before.get(id, {}), row)
            news.pop(GEOMETRY, None)
            if id in rows and id in before:
                unchanged = [n for n in news if _same(rows[id].get(n), before[id].get(n), defaults.get(n))]
                rows[id] = rows[id] | {name: news[name] for name in unchanged}
            elif id not in rows and id not in before:
                rows[id] = defaults | news | {"id": id}
        facilities[table] = rows
    return replace(state, facilities=facilities, demands=demands)


def _describe(change: TableChange, inputs: Inputs) -> Iterator[str]:
    noun, plural = NOUN_OF[change.kind], TABLES[TABLE_OF[change.kind]].title.lower()
    groups = {"Added": list(change.added), "Removed": change.removed}
    for id, values in change.changed.items():
        for name in (name for name in values if name != "assumed"):
            groups.setdefault(f"New {_label(change.kind, name)} for", []).append(id)
    for verb, ids in groups.items():
        if ids:
            names = [
                change.added.get(id, {}).get("name") or inputs.network.name_of(change.kind, id) for id in ids
            ]
            yield f"{verb} {counted(len(ids), noun, plural)}: {listed(names)}."


def _describe_overruled(
    change: TableChange, old: Mapping[str, Mapping[str, Any]], inputs: Inputs
) -> Iterator[str]:
    """Where the planner and the source have both changed a value, the source wins."""
    table = inputs.tables[TABLE_OF[change.kind]]
    for id, values in change.changed.items():
        place = inputs.network.name_of(change.kind, id)
        if id not in old:
            yield f"The source now has the id “{id}” too, so it replaces your own {place}."
            continue
        for name in sorted(values.keys() - {GEOMETRY, "assumed"} - _flag_defaults(table.table.name).keys()):
            row = table.index_of[id]
            mine = parse_today(table.table.column(TODAY_FIELD)[row]).get(name, table.table.column(name)[row])
            if not _same(mine, old[id].get(name)) and not _same(mine, values[name]):
                yield (
                    f"{place}: your {_label(change.kind, name)} ({_spell(mine)}) gives way to the source's new "
                    f"one ({_spell(values[name])})."
                )


def _label(kind: Kind, name: str) -> str:
    column = TABLES[TABLE_OF[kind]].column(name)
    if column is None:
        return "shape" if kind == "sector" else "position"
    return column.label.lower() + (" flag" if column.type == "flag" else "")


def _spell(value: Any) -> str:
    return number(value) if isinstance(value, float) else parse_text(value) or "empty"


def _write(db: sqlite3.Connection, change: TableChange, inputs: Inputs) -> None:
    name = TABLE_OF[change.kind]
    for id in change.removed:
        db.execute(f"DELETE FROM {quote(name)} WHERE rowid = ?", (inputs.fid(change.kind, id),))  # nosec B608
    table = inputs.tables[name]
    for id, news in change.changed.items():
        values = with_new_facts(next(table.table.take([table.index_of[id]]).records()), news)
        geopackage.update(db, name, inputs.fid(change.kind, id), dict(zip(values, _stored(values))))
    for id, values in change.added.items():
        geopackage.insert(db, name, ["id", *values], [(id, *_stored(values))])
    blobs = geopackage.select(db, name, [GEOMETRY]).fetchall()
    geopackage.set_extent(db, name, (geopackage.from_blob(blob) for (blob,) in blobs))


def _stored(values: Mapping[str, Any]) -> list[Any]:
    return [geopackage.to_blob(value) if name == GEOMETRY else value for name, value in values.items()]
