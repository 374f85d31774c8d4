"""A table's rows as they stand: those of the file, with a layer's unsaved edits laid over them."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsGeometry, QgsVectorLayer

from ...engine.inputs.errors import Problem
from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import Monitor
from ...engine.tables.table import Table
from ..compat import plain
from ..store import geopackage
from ..store.format import INPUT_TABLES
from ..store.geopackage import GEOMETRY

_CHUNK_ROWS = 20_000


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


def read_rows(
    db: sqlite3.Connection,
    name: str,
    edits: UnsavedEdits | None,
    monitor: Monitor,
    among: Sequence[int] | None = None,
) -> tuple[Table, list[QgsGeometry | None]]:
    """Unchecked, with their geometries if they have any. `among` has the feature ids of the saved rows to read."""
    key, names = geopackage.table_columns(db, name)
    columns = _read_columns(geopackage.select(db, name, [key, *names], among), [key, *names], monitor)
    fids = columns.pop(key)
    if edits:
        columns, fids = _apply_edits(columns, fids, edits, key)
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


def _read_columns(cursor: sqlite3.Cursor, names: list[str], monitor: Monitor) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {name: [] for name in names}
    # A travel table repeats a few ids millions of times: keep one copy of each.
    shared: dict[Any, Any] = {}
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
