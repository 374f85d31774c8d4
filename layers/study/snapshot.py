"""The inputs of a study at one moment: its file, with the unsaved edits of its layers laid over it.

Reading the file rather than the layers means that a filter on a layer never changes a plan.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry

from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ..store import geopackage
from ..travel.metadata import TravelCache
from ..travel.packed import is_packed, read_packed, write_packed
from ..travel.writing import TRAVEL_NAMES
from .inputs import Inputs, StudyTable
from .rows import UnsavedEdits, read_rows
from .stored_travel import read_travel

# More rows than this are not read on the main thread.
QUICK_ROWS = 25_000
# The key of the assembled inputs in the cache, beside those of the tables.
_WHOLE = ""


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
                elif name in TRAVEL_NAMES:
                    tables[name] = self._read_travel(db, name, monitor)
                    self.cache[name] = (version, tables[name])
                else:
                    fresh[name] = (version, read_rows(db, name, self.edits.get(name), monitor))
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

    def pack_travel(self, monitor: Monitor = UNWATCHED) -> None:
        """Have the file keep a packed copy of each large travel table that is saved and sound, if it can be written."""
        for name in (name for name in TRAVEL_NAMES if name not in self.edits):
            with geopackage.transaction(self.path) as db:
                if geopackage.count_rows(db, name, QUICK_ROWS + 1) <= QUICK_ROWS or is_packed(db, name):
                    continue
                version, (known_version, table) = self._version(db, name), self.cache.get(name, (None, None))
                table = table if known_version == version else self._read_travel(db, name, monitor)
            if table.travel and not table.problems and self.path not in geopackage.STAND_INS:
                with suppress(geopackage.StudyFileError):
                    write_packed(self.path, name, table.travel, version[0])

    def is_quick(self) -> bool:
        """Whether `read` has little enough to do that the main thread may call it."""
        with geopackage.transaction(self.path) as db:
            unread = [name for name in TABLES if self.cache.get(name, (None,))[0] != self._version(db, name)]
            rows = sum(geopackage.count_rows(db, name, QUICK_ROWS + 1) for name in unread)
        return rows + sum(len(self.edits[name].added) for name in unread if name in self.edits) <= QUICK_ROWS

    def table(self, name: str, monitor: Monitor = UNWATCHED) -> tuple[Table, list[QgsGeometry | None]]:
        """Every row and field of one table as it stands, unchecked, and its geometries if it has any."""
        with geopackage.transaction(self.path) as db:
            return read_rows(db, name, self.edits.get(name), monitor)

    def records(self, name: str, column: str, ids: Collection[str]) -> list[dict[str, Any]]:
        """The unchecked rows that name one of these ids in a column. The others are not read."""
        with geopackage.transaction(self.path) as db:
            fids = geopackage.fids_among(db, name, column, ids)
            table = read_rows(db, name, self.edits.get(name), UNWATCHED, fids)[0]
        records = (row | {column: parse_text(row.get(column))} for row in table.records())
        return [row for row in records if row[column] in ids]

    def _version(self, db: sqlite3.Connection, name: str) -> Any:
        return geopackage.read_revision(db, name), self.edits.get(name)

    def _read_travel(self, db: sqlite3.Connection, name: str, monitor: Monitor) -> StudyTable:
        packed = None if name in self.edits else read_packed(db, name)
        found = (packed, []) if packed else read_travel(db, name, self.edits.get(name), monitor)
        return StudyTable.of_travel(name, *found)
