"""Whether a file can be written, found by trying. `os.access` ignores permissions on Windows."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from ...engine.tables.drafts import draft_folder


def can_write(path: Path) -> bool:
    """Whether a folder takes new files, or a file can be changed or made. Nothing is left changed.

    A study that is only locked for now, or whose disk is full, counts as writable: its write says what is wrong.
    """
    try:
        if path.is_file() and path.suffix.lower() == ".gpkg":
            return _takes_a_transaction(path)
        if path.is_file():
            path.open("r+b").close()
        with draft_folder(path if path.is_dir() else path.parent):
            return True
    except OSError:
        return False


def _takes_a_transaction(path: Path) -> bool:
    """Only SQLite may open a database: closing it by other means would drop this process's locks on it."""
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as db:
            db.execute("BEGIN IMMEDIATE")
            db.execute("PRAGMA user_version = 0")
            db.execute("ROLLBACK")
    except sqlite3.Error as error:
        return not any(clue in str(error) for clue in ("readonly", "unable to open"))
    return True
