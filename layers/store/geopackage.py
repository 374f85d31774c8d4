"""SQL access to a study file.

GDAL creates the tables. Rows are read and written here with sqlite3, which is several times faster, works on
any thread, and makes a change to many tables one transaction.
"""

from __future__ import annotations

import json
import sqlite3
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...engine.inputs.errors import PlannerError

if TYPE_CHECKING:
    from qgis.core import QgsGeometry, QgsRectangle

GEOMETRY = "geom"
INFO = "study_info"
LOCK_WAIT_SECONDS = 2.0
# For each study of an older format that cannot be written, the upgraded copy that is read in its place.
STAND_INS: dict[Path, Path] = {}
_HEADER = b"GP\x00\x01" + struct.pack("<i", 4326)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LISTED = "(SELECT value FROM json_each(?))"
_READ_ONLY = "is read-only. Copy it to a folder where you can write, and open the copy."
_REMEDIES = {
    "locked": "is locked by another program, such as a second QGIS. Save or close it there, then try again.",
    "readonly": _READ_ONLY,
    "unable to open": _READ_ONLY,
    "full": "cannot grow because the disk is full. Free some space, then try again.",
    "i/o": "could not be read or written. Check that its drive is connected and has space, then try again.",
    "not a database": "is not a GeoPackage. Choose a study made by Depot Planner.",
    "malformed": "is damaged. Restore it from a backup.",
    "no such": "has lost a table or field ({error}). Restore it from a backup, or import its tables again.",
}


class StudyFileError(PlannerError):
    """The study file cannot be read or written. Nothing in it was changed."""


@contextmanager
def transaction(path: Path, write: bool = False, stand_in: bool = True) -> Iterator[sqlite3.Connection]:
    """One consistent view of the file. What is written lands whole or not at all.

    Unless `stand_in` is false, a file that is in STAND_INS is read from its stand-in.
    """
    if not path.is_file():
        raise StudyFileError(f"There is no study at {path}. If it was moved, open it from its new place.")
    try:
        with closing(
            sqlite3.connect(
                STAND_INS.get(path, path) if stand_in and not write else path,
                timeout=LOCK_WAIT_SECONDS,
                isolation_level=None,
            )
        ) as db:
            _add_index_functions(db)
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield db
            db.execute("COMMIT")
    except sqlite3.ProgrammingError:
        raise
    except sqlite3.Error as error:
        raise file_error(path, error) from error


def _add_index_functions(db: sqlite3.Connection) -> None:
    """The functions that the triggers of a spatial index call, which GDAL has and plain SQLite lacks."""
    bounds = lru_cache(maxsize=1)(_bounds)
    db.create_function("ST_IsEmpty", 1, lambda blob: None if blob is None else bounds(blob) is None)
    for index, name in enumerate(("ST_MinX", "ST_MinY", "ST_MaxX", "ST_MaxY")):
        db.create_function(name, 1, lambda blob, index=index: (box := bounds(blob)) and box[index])


def _bounds(blob: bytes | None) -> tuple[float, float, float, float] | None:
    geometry = from_blob(blob)
    if geometry is None:
        return None
    box = geometry.boundingBox()
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()


def file_error(path: Path, error: Exception) -> StudyFileError:
    """The user's version of an error from SQLite or GDAL."""
    known = (remedy for clue, remedy in _REMEDIES.items() if clue in str(error).lower())
    remedy = next(known, "could not be used ({error}).")
    return StudyFileError(f"The study {path} {remedy.format(error=error)}")


def quote(name: str) -> str:
    """A table or column name, safe in SQL."""
    return '"' + name.replace('"', '""') + '"'


def select(
    db: sqlite3.Connection, table: str, columns: Iterable[str], fids: Sequence[int] | None = None
) -> sqlite3.Cursor:
    """All rows, or those with these feature ids, in order of feature id."""
    names = ", ".join(f"{quote(table)}.{quote(column)}" for column in columns)
    query = f"SELECT {names} FROM {quote(table)}"  # nosec B608: names are quoted
    if fids is None:
        return db.execute(f"{query} ORDER BY rowid")
    return db.execute(f"{query} WHERE rowid IN {_LISTED} ORDER BY rowid", (json.dumps(fids),))


def fids_among(db: sqlite3.Connection, table: str, column: str, texts: Iterable[str]) -> list[int]:
    """The rows that have one of these texts in a column."""
    query = f"SELECT rowid FROM {quote(table)} WHERE trim({quote(column)}) IN {_LISTED}"  # nosec B608: quoted
    return [fid for (fid,) in db.execute(query, (json.dumps(list(texts), ensure_ascii=False),))]


def count_rows(db: sqlite3.Connection, table: str, most: int) -> int:
    """The number of rows, or `most` if there are more, which is quick to find however large the table."""
    query = f"SELECT count(*) FROM (SELECT 1 FROM {quote(table)} LIMIT ?)"  # nosec B608
    return db.execute(query, (most,)).fetchone()[0]


def insert(db: sqlite3.Connection, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    names, marks = ", ".join(map(quote, columns)), ", ".join("?" * len(columns))
    db.executemany(f"INSERT INTO {quote(table)} ({names}) VALUES ({marks})", rows)  # nosec B608: quoted


def update(db: sqlite3.Connection, table: str, fid: int | None, values: Mapping[str, Any]) -> None:
    settings = ", ".join(f"{quote(column)} = ?" for column in values)
    db.execute(f"UPDATE {quote(table)} SET {settings} WHERE rowid = ?", (*values.values(), fid))  # nosec B608: quoted


def clear(db: sqlite3.Connection, table: str) -> None:
    db.execute(f"DELETE FROM {quote(table)}")  # nosec B608: the name is quoted


def replace_features(
    db: sqlite3.Connection, table: str, records: Sequence[Mapping[str, Any]], columns: Sequence[str]
) -> None:
    """Replace the rows of a layer. Each record has its QgsGeometry, or None, under GEOMETRY.

    Only the rows that differ are written, since a new plan is mostly the old one. A field of the user's is emptied.
    """
    key, present = table_columns(db, table)
    names = tuple(dict.fromkeys((GEOMETRY, *columns, *present)))
    stored = {row[0]: row[1:] for row in select(db, table, (key, *names))}
    rows = {fid: (to_blob(row[GEOMETRY]), *map(row.get, names[1:])) for fid, row in enumerate(records, 1)}
    target, settings = quote(table), ", ".join(f"{quote(name)} = ?" for name in names)
    db.executemany(f"DELETE FROM {target} WHERE rowid = ?", zip(stored.keys() - rows.keys()))  # nosec B608: quoted
    changed = ((*row, fid) for fid, row in rows.items() if stored.get(fid, row) != row)
    db.executemany(f"UPDATE {target} SET {settings} WHERE rowid = ?", changed)  # nosec B608: quoted
    insert(db, table, ("rowid", *names), ((fid, *row) for fid, row in rows.items() if fid not in stored))
    set_extent(db, table, (record[GEOMETRY] for record in records))


def set_extent(db: sqlite3.Connection, table: str, geometries: Iterable[QgsGeometry | None]) -> None:
    boxes: list[QgsRectangle] = [g.boundingBox() for g in geometries if g is not None and not g.isEmpty()]
    extent = (
        min((box.xMinimum() for box in boxes), default=None),
        min((box.yMinimum() for box in boxes), default=None),
        max((box.xMaximum() for box in boxes), default=None),
        max((box.yMaximum() for box in boxes), default=None),
    )
    db.execute(
        "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?,"
        " last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') WHERE table_name = ?",
        (*extent, table),
    )


def table_columns(db: sqlite3.Connection, table: str) -> tuple[str, list[str]]:
    """The name of the feature id column, and of all the others."""
    columns = db.execute("SELECT name, pk FROM pragma_table_info(?)", (table,)).fetchall()
    if not columns:
        raise sqlite3.OperationalError(f"no such table: {table}")
    return next((name for name, key in columns if key), "rowid"), [name for name, key in columns if not key]


def read_info(db: sqlite3.Connection, key: str, default: Any = None) -> Any:
    """A JSON value from the study's table of facts about itself."""
    row = db.execute("SELECT value FROM study_info WHERE key = ?", (key,)).fetchone()
    try:
        return json.loads(row[0]) if row else default
    except (TypeError, ValueError) as error:
        raise sqlite3.DatabaseError(f"malformed value of {key}") from error


def write_info(db: sqlite3.Connection, key: str, value: Any) -> None:
    db.execute("DELETE FROM study_info WHERE key = ?", (key,))
    db.execute("INSERT INTO study_info (key, value) VALUES (?, ?)", (key, json.dumps(value)))


def watch_table(db: sqlite3.Connection, table: str) -> None:
    """Have any program's change to the table give it a new revision."""
    key = f"revision:{table}"
    db.execute("INSERT INTO study_info (key, value) VALUES (?, random())", (key,))
    for change in ("insert", "update", "delete"):
        db.execute(
            f"CREATE TRIGGER {quote(f'revise_{table}_{change}')} AFTER {change} ON {quote(table)}"  # nosec B608
            f" BEGIN UPDATE study_info SET value = random() WHERE key = '{key}'; END"
        )


def read_revision(db: sqlite3.Connection, table: str) -> object:
    """A value that is equal to an earlier one only if the table has not changed since."""
    query = (
        "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? AND name LIKE 'revise%'"
    )
    if db.execute(query, (table,)).fetchone()[0] < 3:
        return object()
    return read_info(db, f"revision:{table}"), table_columns(db, table)


def to_blob(geometry: QgsGeometry | None) -> bytes | None:
    return None if geometry is None or geometry.isEmpty() else _HEADER + bytes(geometry.asWkb())


def from_blob(blob: bytes | None) -> QgsGeometry | None:
    if not isinstance(blob, bytes) or len(blob) < len(_HEADER):
        return None
    from qgis.core import QgsGeometry  # Only here, so that the rest can be tested on Windows with no QGIS.

    geometry = QgsGeometry()
    geometry.fromWkb(blob[len(_HEADER) + _ENVELOPE_BYTES[min(blob[3] >> 1 & 7, 4)] :])
    return None if geometry.isEmpty() else geometry
