"""Bringing a study of an older format up to this release's, in one transaction.

A new input column or setting needs a new FORMAT_VERSION and a step here. A new result column needs neither.
"""

from __future__ import annotations

import atexit
import json
import shutil
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from ...engine.checks.assumed import Assumption, describe_method
from ...engine.inputs.network import TABLE_OF
from ...engine.scenarios.format_1 import convert_scenarios
from ...engine.scenarios.state import FACILITY_TABLES, STATE_TABLES, TODAY_FIELD, State
from ...engine.scenarios.what_ifs import setting_key, today_text
from ...engine.tables.build import build_part
from ...engine.tables.clean import clean_table, match_references
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ...engine.text.wording import listed
from ..geometry import anchor
from . import geopackage
from .format import (
    FORMAT_VERSION,
    INPUT_TABLES,
    LAST_READ,
    RECIPE,
    RESULT_TABLES,
    STORED_TABLES,
    TODAY_KEY,
    check_format,
)
from .geopackage import GEOMETRY, StudyFileError, quote
from .output_files import drafted
from .permissions import can_write
from .settings import write_settings

_NEW_FACILITY_FIELDS = f"candidate build_cost sale_value renewal_cost renewal_year assumed {TODAY_FIELD}"
_NEW_FIELDS = {
    "repair_facilities": _NEW_FACILITY_FIELDS,
    "garages": _NEW_FACILITY_FIELDS,
    "other_sites": f"assumed {TODAY_FIELD}",
    "sectors": f"service_class max_minutes assumed {TODAY_FIELD}",
    "sector_travel": "response",
    "settings": TODAY_FIELD,
}
_NEW_SETTINGS = (
    "sector_cost_per_hour sector_trips storms_per_year rounds_per_storm"
    " max_minutes keep_standards discount_rate years"
)
NEW_TABLE = "service_classes"
_SQL_TYPES = {"text": "TEXT", "number": "REAL", "integer": "MEDIUMINT", "flag": "BOOLEAN"}
# The key of study_info under which an upgrade leaves what the user has yet to be told.
UPGRADE_NOTES = "upgrade_notes"

_copies: dict[tuple[Path, int, int], Path] = {}


def upgrade(path: Path) -> bool:
    """Make a study ready for this release, on any thread, and say whether its file changed.

    A copy of the old file is kept beside it. One that cannot be written is read from an upgraded copy.
    """
    is_old = check_format(path) < FORMAT_VERSION
    geopackage.STAND_INS.pop(path, None)
    with geopackage.transaction(path) as db:
        if not is_old and not any(_missing_result_fields(db)):
            return False
    if not can_write(path) or (is_old and not can_write(path.parent)):
        geopackage.STAND_INS[path] = upgraded_copy(path)
        return False
    with geopackage.transaction(path, write=True) as db:
        # Another program may have got there first.
        if geopackage.read_info(db, "format_version") < FORMAT_VERSION:
            backup = _unused_backup_path(path)
            with drafted(backup) as draft:
                _copy(path, draft)
            kept = (
                f"The study was upgraded to format {FORMAT_VERSION}. The old file is kept as {backup.name}."
            )
            geopackage.write_info(db, UPGRADE_NOTES, [kept, *_to_format_2(db)])
        _add_result_fields(db)
    return True


def upgraded_copy(path: Path) -> Path:
    """A temporary copy of a study in this release's format, under the same name. The study is not changed."""
    files = [file.stat() for file in (path, Path(f"{path}-wal")) if file.exists()]
    key = path, max(file.st_mtime_ns for file in files), sum(file.st_size for file in files)
    if key not in _copies or not _copies[key].exists():
        folder = tempfile.mkdtemp(prefix="depot-planner-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        copy = Path(folder, path.name)
        _copy(path, copy)
        with geopackage.transaction(copy, write=True) as db:
            if geopackage.read_info(db, "format_version") < FORMAT_VERSION:
                _to_format_2(db)
            _add_result_fields(db)
        _copies[key] = copy
    return _copies[key]


def take_upgrade_notes(path: Path) -> list[str]:
    """What an upgrade did, for the first who asks."""
    with geopackage.transaction(path) as db:
        notes = geopackage.read_info(db, UPGRADE_NOTES, [])
    if notes:
        with suppress(StudyFileError), geopackage.transaction(path, write=True) as db:
            geopackage.write_info(db, UPGRADE_NOTES, [])
    return notes


def _copy(path: Path, target: Path) -> None:
    """Through SQLite, so that what is still in the write-ahead log comes too."""
    with geopackage.transaction(path, stand_in=False) as source, closing(sqlite3.connect(target)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")


def _unused_backup_path(path: Path) -> Path:
    names = (f"{path.stem} (format 1{f', copy {n}' if n > 1 else ''}){path.suffix}" for n in count(1))
    return next(path.with_name(name) for name in names if not path.with_name(name).exists())


def _missing_result_fields(db: sqlite3.Connection) -> Iterator[tuple[str, str]]:
    for name, table in RESULT_TABLES.items():
        present = _field_names(db, name)
        yield from ((name, field) for field in table.fields if present and field not in present)


def _add_result_fields(db: sqlite3.Connection) -> None:
    for table, field in list(_missing_result_fields(db)):
        _add_field(db, table, field)


def _add_field(db: sqlite3.Connection, table: str, field: str) -> None:
    type = _SQL_TYPES[STORED_TABLES[table].fields[field]]
    db.execute(f"ALTER TABLE {quote(table)} ADD COLUMN {quote(field)} {type}")


def _field_names(db: sqlite3.Connection, table: str) -> dict[str, str]:
    """By their lower case, since SQLite ignores case."""
    return {name.lower(): name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", (table,))}


def _table_names(db: sqlite3.Connection) -> dict[str, str]:
    return {name.lower(): name for (name,) in db.execute("SELECT name FROM sqlite_master")}


def _own_name(name: str, taken: Collection[str]) -> str:
    return next(
        own for own in (f"{name}_own{n if n > 1 else ''}" for n in count(1)) if own.lower() not in taken
    )


def _to_format_2(db: sqlite3.Connection) -> list[str]:
    """Gives what the user should know."""
    notes, renamed = list(_rename_own_settings(db)), defaultdict[str, dict[str, str]](dict)
    for table, fields in _NEW_FIELDS.items():
        for field in fields.split():
            present = _field_names(db, table)
            if old := present.get(field):
                new = renamed[table][old] = _own_name(old, present)
                db.execute(f"ALTER TABLE {quote(table)} RENAME COLUMN {quote(old)} TO {quote(new)}")
                if "gpkg_data_columns" in _table_names(db):
                    query = "UPDATE gpkg_data_columns SET column_name = ? WHERE table_name = ? AND column_name = ?"
                    db.execute(query, (new, table, old))
                notes.append(
                    f"Your field “{old}” of {STORED_TABLES[table].title} is now “{new}”, because the plugin uses "
                    "that name. Change any style or expression of yours that reads it."
                )
            _add_field(db, table, field)
    # Format 1 took a field that the user had deleted for an empty one.
    for table, stored in INPUT_TABLES.items():
        present = _field_names(db, table)
        for field in (
            field for field in stored.fields if present and table != NEW_TABLE and field not in present
        ):
            _add_field(db, table, field)
    notes += _add_service_classes(db)
    notes += _convert_scenarios(db, renamed)
    _mark_assumed(db)
    geopackage.write_info(db, "format_version", 2)
    return notes


def _mark_assumed(db: sqlite3.Connection) -> None:
    """Format 1 kept what New study had made up only in its recipe, and in the values that it last read."""
    recipe, record = geopackage.read_info(db, RECIPE), geopackage.read_info(db, TODAY_KEY)
    if recipe is None:
        return
    rows = geopackage.read_info(db, LAST_READ, {})
    for kind, source in recipe["sources"].items():
        table = TABLE_OF[kind]
        field = "capacity" if table in FACILITY_TABLES else "demand"
        method = describe_method(source["way"], source["rate"], recipe["distance_unit"])
        read = rows.get(table, {}) if method else {}
        for id, row in read.items():
            row["assumed"] = str(Assumption(field, row[field], method))
            record["facilities"].get(table, {}).get(id, {})["assumed"] = row["assumed"]
        for fid, id in geopackage.select(db, table, ("rowid", "id")).fetchall():
            if id in read:
                geopackage.update(db, table, fid, {"assumed": read[id]["assumed"]})
    geopackage.write_info(db, LAST_READ, rows)
    geopackage.write_info(db, TODAY_KEY, record)


def _rename_own_settings(db: sqlite3.Connection) -> Iterator[str]:
    """Format 1 ignored a setting that it did not know."""
    rows = geopackage.select(db, "settings", ("rowid", "key")).fetchall()
    keys = {fid: setting_key(parse_text(key)) for fid, key in rows}
    for fid, key in keys.items():
        if key in _NEW_SETTINGS.split():
            own = _own_name(key, keys.values())
            geopackage.update(db, "settings", fid, {"key": own})
            yield f"Your row “{key}” of Settings is now “{own}”, because the plugin uses that name."


def _add_service_classes(db: sqlite3.Connection) -> list[str]:
    notes, tables = [], _table_names(db)
    if old := tables.get(NEW_TABLE):
        own = _own_name(old, tables)
        db.execute(f"ALTER TABLE {quote(old)} RENAME TO {quote(own)}")
        for registry in (name for name in tables if name.startswith("gpkg_")):
            if "table_name" in _field_names(db, registry):
                db.execute(f"UPDATE {quote(registry)} SET table_name = ? WHERE table_name = ?", (own, old))  # nosec B608
        db.execute("UPDATE gpkg_contents SET identifier = ? WHERE identifier = ?", (own, old))
        notes.append(f"Your table “{old}” is now “{own}”, because the plugin uses that name.")
    db.execute(f"CREATE TABLE {quote(NEW_TABLE)} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL)")
    for field in STORED_TABLES[NEW_TABLE].fields:
        _add_field(db, NEW_TABLE, field)
    contents = ("table_name", "data_type", "identifier", "srs_id")
    geopackage.insert(db, "gpkg_contents", contents, [(NEW_TABLE, "attributes", NEW_TABLE, 0)])
    geopackage.watch_table(db, NEW_TABLE)
    return notes


def _convert_scenarios(db: sqlite3.Connection, renamed: Mapping[str, Mapping[str, str]]) -> list[str]:
    tables = {name: _clean_rows(db, name) for name in STATE_TABLES}
    match_references(tables)
    stored = {}
    for name, text in geopackage.select(db, "scenarios", ("name", "state")).fetchall():
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            data = json.loads(text)
            for table, rows in data["facilities"].items():
                for id, row in rows.items():
                    rows[id] = {renamed[table].get(field, field): value for field, value in row.items()}
            stored[name] = data
    converted = convert_scenarios(
        State.of(tables, build_part(tables["settings"], [])),
        stored,
        geopackage.read_info(db, "working_scenario"),
        not geopackage.read_info(db, "baseline_rates_kept"),
    )
    db.execute("UPDATE scenarios SET state = NULL")
    for name, changes in converted.changes.items():
        db.execute("UPDATE scenarios SET state = ? WHERE name = ?", (json.dumps(changes.to_dict()), name))
    geopackage.write_info(db, TODAY_KEY, converted.record.to_dict())
    db.execute("DELETE FROM study_info WHERE key = 'baseline_rates_kept'")
    for table, rows in converted.today_values.items():
        if table == "settings":
            write_settings(db, {key: today_text(own) for key, own in rows.items()}, TODAY_FIELD)
        for fid, id in zip(tables[table].rows, tables[table].column("id")):
            if id in rows:
                geopackage.update(db, table, fid, {TODAY_FIELD: today_text(rows[id])})
    names = [f"“{name}”" for name, changes in converted.changes.items() if changes.inherited]
    advice = "They cost what they did. To have them follow today's data instead, use the Scenarios tab."
    return (
        [f"Scenarios with their own copy of some demands or rates: {listed(names)}. {advice}"]
        if names
        else []
    )


def _clean_rows(db: sqlite3.Connection, table: str) -> Table:
    key, names = geopackage.table_columns(db, table)
    rows = geopackage.select(db, table, [key, *names]).fetchall()
    columns = {name: [row[index] for row in rows] for index, name in enumerate(names, 1)}
    blobs = columns.pop(GEOMETRY, [])
    if table in FACILITY_TABLES:
        points = [anchor(geopackage.from_blob(blob)) for blob in blobs]
        columns["lon"] = [None if at is None else at.x() for at in points]
        columns["lat"] = [None if at is None else at.y() for at in points]
    return clean_table(Table(table, columns, [row[0] for row in rows]), [])
