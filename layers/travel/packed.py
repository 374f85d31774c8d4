"""A copy of a large travel table's matrices in `travel_cache`, which loads many times faster than its rows.

It is filed under the table's revision, which any program's change to a row or field renews.
"""

from __future__ import annotations

import json
import sqlite3
from dataclasses import fields
from pathlib import Path

from ...engine.inputs.network import Travel
from ..store import geopackage
from .metadata import add_arrays, has_cache, read_arrays

# A larger copy would keep the file locked for too long while it is written.
MOST_PACKED_BYTES = 100_000_000
_MATRICES = [field.name for field in fields(Travel)[2:]]


def is_packed(db: sqlite3.Connection, table: str) -> bool:
    kind = _kind(table, geopackage.read_revision(db, table))
    return has_cache(db) and bool(db.execute("SELECT 1 FROM travel_cache WHERE kind = ?", (kind,)).fetchone())


def read_packed(db: sqlite3.Connection, table: str) -> Travel | None:
    kind = _kind(table, geopackage.read_revision(db, table))
    for arrays in read_arrays(db, kind) if kind else ():
        sources, targets = map(tuple, json.loads(arrays.pop("ids").item()))
        return Travel(sources, targets, **arrays)
    return None


def write_packed(path: Path, table: str, travel: Travel, revision: object) -> None:
    """`revision` is that at which the travel was read."""
    matrices = {name: getattr(travel, name) for name in _MATRICES if getattr(travel, name) is not None}
    kind = _kind(table, revision)
    if kind and sum(matrix.nbytes for matrix in matrices.values()) <= MOST_PACKED_BYTES:
        with geopackage.transaction(path, write=True) as db:
            if has_cache(db):
                db.execute("DELETE FROM travel_cache WHERE kind GLOB ?", (f"{table} *",))
            add_arrays(
                db, kind, {"ids": json.dumps([travel.sources, travel.targets]), **matrices}, compress=False
            )


def _kind(table: str, revision: object) -> str | None:
    """None for a table whose changes are not watched."""
    return (
        f"{table} {json.dumps(revision)}" if isinstance(revision, tuple) and revision[0] is not None else None
    )
