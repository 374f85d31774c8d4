"""Upgrading a study's file in one transaction, or a copy of it where it cannot be written."""

from __future__ import annotations

import atexit
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from .. import geopackage
from ..format import (
    FORMAT_VERSION,
    RESULT_TABLES,
    check_format,
)
from ..geopackage import StudyFileError
from ..output_files import drafted
from ..permissions import can_write
from .alterations import add_field, field_names
from .steps import take_migration_steps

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
        if (version := geopackage.read_info(db, "format_version")) < FORMAT_VERSION:
            backup = _unused_backup_path(path, version)
            with drafted(backup) as draft:
                _copy(path, draft)
            kept = (
                f"The study was upgraded to format {FORMAT_VERSION}. The old file is kept as {backup.name}."
            )
            geopackage.write_info(db, UPGRADE_NOTES, [kept, *take_migration_steps(db)])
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
            take_migration_steps(db)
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


def _unused_backup_path(path: Path, version: int) -> Path:
    names = (f"{path.stem} (format {version}{f', copy {n}' if n > 1 else ''}){path.suffix}" for n in count(1))
    return next(path.with_name(name) for name in names if not path.with_name(name).exists())


def _missing_result_fields(db: sqlite3.Connection) -> Iterator[tuple[str, str]]:
    for name, table in RESULT_TABLES.items():
        present = field_names(db, name)
        yield from ((name, field) for field in table.fields if present and field not in present)


def _add_result_fields(db: sqlite3.Connection) -> None:
    for table, field in list(_missing_result_fields(db)):
        add_field(db, table, field)
