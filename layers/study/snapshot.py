"""The inputs of a study at one moment: its file, with the unsaved edits of its layers laid over it.

Reading the file rather than the layers means that a filter on a layer never changes a plan.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsVectorLayer

from ...engine.inputs.errors import Problem
from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ..compat import plain
from ..store import geopackage
from ..store.format import INPUT_TABLES
from ..store.geopackage import GEOMETRY
from ..travel.metadata import TravelCache
from ..travel.writing import TRAVEL_NAMES
from .inputs import Inputs, StudyTable
from .stored_travel import read_plain_travel

# More rows than this are not read on the main thread.
QUICK_ROWS = 25_000
_CHUNK_ROWS = 20_000
# The key of the assembled inputs in the cache, beside those of the tables.
_WHOLE = ""


@dataclass(frozen=True)
class UnsavedEdits:
    """A copy of a layer's edit buffer. `fields` maps each field of the layer to its name in the file."""

    fields: dict[str, str | None]
    changed: dict[int, dict[str, Any]]
    added: dict[int, dict[str, Any]]
    deleted: frozenset[int]

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> UnsavedEdits:
        buffer, fields, stored = layer.editBuffer(), layer.fields(), layer.dataProvider().fields()
        names = fields.names()
        origins = {}
        for index, name in enumerate(names):
            origin = fields.fieldOrigin(index)
            if origin == fields.FieldOrigin.OriginProvider:
                origins[name] = stored.at(fields.fieldOriginIndex(index)).name()
            elif origin == fields.FieldOrigin.OriginEdit:
                origins[name] = None
        changed = {
            fid: {names[index]: plain(value) for index, value in values.items()}
            for fid, values in buffer.changedAttributeValues().items()
        }
        for fid, geometry in buffer.changedGeometries().items():
            changed.setdefault(fid, {})[GEOMETRY] = geopackage.to_blob(geometry)
        added = {
            fid: dict(zip(names, map(plain, feature.attributes())))
            | {GEOMETRY: geopackage.to_blob(feature.geometry())}
            for fid, feature in sorted(buffer.addedFeatures().items(), reverse=True)
        }
        return cls(origins, changed, added, frozenset(buffer.deletedFeatureIds()))


@dataclass(frozen=True)
class Snapshot:
    """Made on the main thread by `Study.snapshot`; its methods may then run on any thread."""

    path: Path
    edits: Mapping[str, UnsavedEdits] = field(default_factory=dict)
    cache: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    travel_cache: TravelCache = field(default_factory=TravelCache)

    def read(self, monitor: Monitor = UNWATCHED) -> Inputs:
        """All the inputs. What has not changed since the last reading is not read or checked again."""
        tables, fresh = {}, {}
        with geopackage.transaction(self.path) as db:
            for name in TABLES:
                version = self._version(db, name)
                known_version, known = self.cache.get(name, (None, None))
                if known is not None and known_version == version:
                    tables[name] = known
                elif plain_travel := self._plain_travel(db, name, monitor):
                    tables[name] = plain_travel
                    self.cache[name] = (version, plain_travel)
                else:
                    fresh[name] = (version, self._read_rows(db, name, monitor))
        for name, (version, rows) in fresh.items():
            monitor.check()
            tables[name] = StudyTable.build(*rows)
            self.cache[name] = (version, tables[name])
        version = [tables[name] for name in TABLES], self.travel_cache.metadata(self.path)
        known_version, inputs = self.cache.get(_WHOLE, (None, None))
        if inputs is None or known_version != version:
            inputs = Inputs.assemble(self.path, tables, self.travel_cache)
            self.cache[_WHOLE] = (version, inputs)
        return inputs

    def is_quick(self) -> bool:
        """Whether `read` has little enough to do that the main thread may call it."""
        with geopackage.transaction(self.path) as db:
            unread = [name for name in TABLES if self.cache.get(name, (None,))[0] != self._version(db, name)]
            rows = sum(geopackage.count_rows(db, name, QUICK_ROWS + 1) for name in unread)
        return rows + sum(len(self.edits[name].added) for name in unread if name in self.edits) <= QUICK_ROWS

    def table(self, name: str, monitor: Monitor = UNWATCHED) -> tuple[Table, list[QgsGeometry | None]]:
        """Every row and field of one table as it stands, unchecked, and its geometries if it has any."""
        with geopackage.transaction(self.path) as db:
            return self._read_rows(db, name, monitor)

    def records(self, name: str, column: str, ids: Collection[str]) -> list[dict[str, Any]]:
        """The unchecked rows that name one of these ids in a column. The others are not read."""
        with geopackage.transaction(self.path) as db:
            key, names = geopackage.table_columns(db, name)
            rows = geopackage.select_among(db, name, [key, *names], column, ids)
        fids = [row[0] for row in rows]
        columns = {field: [row[index] for row in rows] for index, field in enumerate(names, 1)}
        if name in self.edits:
            columns, fids = _apply_edits(columns, fids, self.edits[name], key)
        records = (
            row | {column: parse_text(row.get(column))} for row in Table(name, columns, fids).records()
        )
        return [row for row in records if row[column] in ids]

    def _version(self, db: sqlite3.Connection, name: str) -> Any:
        return geopackage.read_revision(db, name), self.edits.get(name)

    def _plain_travel(self, db: sqlite3.Connection, name: str, monitor: Monitor) -> StudyTable | None:
        """A travel table by the quick way, if it has no unsaved edits and no cell that needs cleaning."""
        found = name in TRAVEL_NAMES and name not in self.edits and read_plain_travel(db, name, monitor)
        return StudyTable.of_travel(name, *found) if found else None

    def _read_rows(
        self, db: sqlite3.Connection, name: str, monitor: Monitor
    ) -> tuple[Table, list[QgsGeometry | None]]:
        key, names = geopackage.table_columns(db, name)
        columns = _read_columns(db, name, [key, *names], monitor)
        fids = columns.pop(key)
        if name in self.edits:
            columns, fids = _apply_edits(columns, fids, self.edits[name], key)
        geometries = list(map(geopackage.from_blob, columns.pop(GEOMETRY, [])))
        lost = tuple(_lost_fields(name, columns)) if fids else ()
        return Table(name, columns, fids, problems=lost), geometries


def _lost_fields(name: str, fields: Collection[str]) -> Iterator[Problem]:
    """Optional fields that were renamed or deleted. Taken as empty, they would open every garage or lift its limit."""
    remedy = "Undo that, give it its name back, or add an empty field of that name."
    for lost in (each for each in INPUT_TABLES[name].fields if each not in fields and each != "name"):
        column = TABLES[name].column(lost)
        if column is None or not column.required:
            yield Problem(name, "", lost, "This field was renamed or deleted.", remedy)


def _read_columns(
    db: sqlite3.Connection, table: str, names: list[str], monitor: Monitor
) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {name: [] for name in names}
    # A travel table repeats a few ids millions of times: keep one copy of each.
    shared: dict[Any, Any] = {}
    cursor = geopackage.select(db, table, names)
    while chunk := cursor.fetchmany(_CHUNK_ROWS):
        monitor.check()
        for column, values in zip(columns.values(), zip(*chunk)):
            column.extend(map(shared.setdefault, values, values) if isinstance(values[0], str) else values)
    return columns


def _apply_edits(
    stored: dict[str, list[Any]], fids: list[int], edits: UnsavedEdits, key: str
) -> tuple[dict[str, list[Any]], list[int]]:
    columns = {
        name: stored[origin] if origin in stored else [None] * len(fids)
        for name, origin in edits.fields.items()
        if origin != key
    }
    if GEOMETRY in stored:
        columns[GEOMETRY] = stored[GEOMETRY]
    for index, fid in enumerate(fids) if edits.changed else ():
        for name, value in edits.changed.get(fid, {}).items():
            if name in columns:
                columns[name][index] = value
    kept = [index for index, fid in enumerate(fids) if fid not in edits.deleted]
    columns = {
        name: [values[index] for index in kept] + [record.get(name) for record in edits.added.values()]
        for name, values in columns.items()
    }
    return columns, [fids[index] for index in kept] + list(edits.added)
