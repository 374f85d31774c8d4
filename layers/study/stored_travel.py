"""A saved travel table read straight into arrays, which is several times faster than cleaning it cell by cell.

A table that has unsaved edits, an empty id or text in a number field is read cell by cell, which names each fault.
"""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np

from ...engine.inputs.errors import Problem
from ...engine.inputs.network import Travel
from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import Monitor
from ...engine.tables.build import build_part
from ...engine.tables.coded import CodedColumn
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ..store import geopackage
from ..store.scanning import scan_runs

_PLAIN_NUMBERS = {float, type(None)}


def read_plain_travel(
    db: sqlite3.Connection, name: str, monitor: Monitor
) -> tuple[Travel | None, list[Problem]] | None:
    """The table's travel and its problems. None if a field is missing, or a cell needs `clean_table`."""
    key, fields = geopackage.table_columns(db, name)
    if not {column.name for column in TABLES[name].columns} <= {*fields}:
        return None
    try:
        table = _read_clean_table(db, name, monitor)
    except sqlite3.OperationalError:
        # Such as a blob for an id, or text in a wrong encoding.
        return None
    if table is None:
        return None
    problems: list[Problem] = []
    travel = build_part(table, problems)
    if problems:
        # Feature ids are only worth reading when there are rows to name.
        fids, problems = [fid for (fid,) in geopackage.select(db, name, [key])], []
        travel = build_part(Table(name, table.columns, fids), problems)
    return travel, problems


def _read_clean_table(db: sqlite3.Connection, name: str, monitor: Monitor) -> Table | None:
    """Its numbers are arrays and its texts CodedColumns. Its rows are numbered from 0."""
    schema = sorted(TABLES[name].columns, key=lambda column: column.name == "distance")
    coders = {c.name: defaultdict[Any, int](count().__next__) for c in schema if c.type != "number"}
    parts: dict[str, list[np.ndarray]] = {column.name: [] for column in schema}
    lengths: list[int] = []
    earlier: list[list[Any]] = [[] for _ in parts]
    for run in scan_runs(db, name, list(parts), coders):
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
                return None
        earlier = run.cells
    # JSON rounds a number, so an id that is stored as one may not have come whole.
    if not lengths or any(isinstance(cell, float) for coder in coders.values() for cell in coder):
        return None
    columns: dict[str, Any] = {}
    for column in schema:
        values = _join(parts.pop(column.name), lengths)
        if column.name in coders:
            spellings = CodedColumn.of([parse_text(cell) for cell in coders[column.name]])
            columns[column.name] = CodedColumn(spellings.texts, spellings.codes[values])
            bad = column.required and None in spellings.texts
        else:
            columns[column.name], bad = values, bool(np.isinf(values).any())
        if bad:
            return None
    return Table(name, columns, range(sum(lengths)))


def _join(arrays: list[np.ndarray], lengths: list[int]) -> np.ndarray:
    """One array with a value for each row, from those of the runs."""
    if len(arrays[0]) == 1 and all(array is arrays[0] for array in arrays):
        return np.broadcast_to(arrays[0], sum(lengths))
    return np.concatenate([a if len(a) == length else a.repeat(length) for a, length in zip(arrays, lengths)])
