"""The one reader of a study's travel tables, which may have millions of rows.

Its cells go straight into arrays. The few rows that have an unsaved edit, or a cell that is not a plain id or number,
are cleaned like those of any other table, which names each fault, and are then put in their places.
"""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from ...engine.inputs.errors import Problem
from ...engine.inputs.network import Travel
from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import Monitor
from ...engine.tables.build import build_part
from ...engine.tables.clean import clean_table
from ...engine.tables.coded import CodedColumn
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ..store import geopackage
from ..store.scanning import scan_runs
from .rows import UnsavedEdits, read_rows

_PLAIN_NUMBERS = {float, type(None)}


def read_travel(
    db: sqlite3.Connection, name: str, edits: UnsavedEdits | None, monitor: Monitor
) -> tuple[Travel | None, list[Problem]]:
    key, stored = geopackage.table_columns(db, name)
    scanned = _Scanned(db, name, edits.fields if edits else dict(zip(stored, stored)), monitor)
    odd = scanned.odd_rows()

    def read_fids() -> np.ndarray:
        return np.fromiter((fid for (fid,) in geopackage.select(db, name, [key])), np.int64, scanned.length)

    # Feature ids are only worth reading when there are rows to name. The first row shows what fields there are.
    fids = read_fids() if edits or odd.any() else None
    wanted = [fid for (fid,) in geopackage.select(db, name, [key]).fetchmany(1)]
    if fids is not None:
        odd |= np.isin(fids, [*wanted, *((*edits.changed, *edits.deleted) if edits else ())])
        wanted = fids[odd].tolist()
    raw = read_rows(db, name, edits, monitor, wanted)[0]
    problems = list(raw.problems)
    cleaned = clean_table(raw, problems)
    table = scanned.table() if fids is None else scanned.table_with(cleaned, fids, odd)
    found: list[Problem] = []
    travel = build_part(table, found)
    if found and fids is None:
        found.clear()
        travel = build_part(Table(name, table.columns, read_fids().tolist()), found)
    return travel, problems + found


class _Scanned:
    """An array for each of the schema's columns: numbers, with infinity for a cell that is none, or codes of texts."""

    def __init__(
        self, db: sqlite3.Connection, name: str, origins: Mapping[str, str | None], monitor: Monitor
    ) -> None:
        self.name, self.schema = (
            name,
            sorted(TABLES[name].columns, key=lambda column: column.name == "distance"),
        )
        coders = {c.name: defaultdict[Any, int](count().__next__) for c in self.schema if c.type != "number"}
        fields = [origins.get(column.name) for column in self.schema]
        parts: dict[str, list[np.ndarray]] = {column.name: [] for column in self.schema}
        lengths: list[int] = []
        earlier: list[list[Any]] = [[] for _ in parts]
        ids = [field for field, column in zip(fields, self.schema) if field and column.type == "reference"]
        for run in scan_runs(db, name, fields, ids):
            monitor.check()
            lengths.append(run.length)
            for (field, arrays), cells, before in zip(parts.items(), run.cells, earlier):
                if cells is before or cells == before == [None]:
                    arrays.append(arrays[-1])
                elif field in coders:
                    arrays.append(np.fromiter(map(coders[field].__getitem__, cells), np.int32, len(cells)))
                elif set(map(type, cells)) <= _PLAIN_NUMBERS:
                    arrays.append(np.array(cells, float))
                else:
                    arrays.append(
                        np.array([c if type(c) in _PLAIN_NUMBERS else np.inf for c in cells], float)
                    )
            earlier = run.cells
        self.length = sum(lengths)
        self.arrays = {field: _join(parts.pop(field), lengths) for field in list(parts)}
        self.texts = {field: [parse_text(cell) for cell in coder] for field, coder in coders.items()}

    def odd_rows(self) -> np.ndarray:
        odd = np.zeros(self.length, bool)
        for column in self.schema:
            values = self.arrays[column.name]
            if column.name not in self.texts:
                odd |= np.isinf(values)
            elif column.required and None in self.texts[column.name]:
                odd |= np.array([text is None for text in self.texts[column.name]])[values]
        return odd

    def table_with(self, cleaned: Table, fids: np.ndarray, odd: np.ndarray) -> Table:
        """With the cleaned rows in place of the odd ones. Those that have been added come last."""
        rows = np.concatenate([fids[~odd], np.array(cleaned.rows, np.int64)])
        order = np.argsort(np.where(np.isin(rows, fids), rows, np.iinfo(np.int64).max), kind="stable")
        for field, values in self.arrays.items():
            kept, cells = values[~odd], cleaned.columns[field]
            if field in self.texts:
                used, kept = np.unique(kept, return_inverse=True)
                self.texts[field] = [*(self.texts[field][code] for code in used.tolist()), *cells]
                new = len(used) + np.arange(len(cells))
            else:
                new = np.array(cells, float)
            self.arrays[field] = np.concatenate([kept, new])[order]
        return Table(self.name, self.table().columns, rows[order].tolist())

    def table(self) -> Table:
        """Its rows are numbered from 0."""
        columns: dict[str, Any] = dict(self.arrays)
        for field, texts in self.texts.items():
            spellings = CodedColumn.of(texts)
            columns[field] = CodedColumn(spellings.texts, spellings.codes[columns[field]])
        return Table(self.name, columns, range(self.length))


def _join(arrays: list[np.ndarray], lengths: list[int]) -> np.ndarray:
    """One array with a value for each row, from those of the runs."""
    if not arrays:
        return np.empty(0, np.int32)
    if len(arrays[0]) == 1 and all(array is arrays[0] for array in arrays):
        return np.broadcast_to(arrays[0], sum(lengths))
    return np.concatenate([a if len(a) == length else a.repeat(length) for a, length in zip(arrays, lengths)])
