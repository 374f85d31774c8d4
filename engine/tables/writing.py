"""Tables to a folder of CSV files.

Files are UTF-8, with a byte-order mark if they hold more than ASCII. Text that a spreadsheet would run as a
formula, such as `=1+1`, gets an apostrophe in front, which an import takes off.
"""

from __future__ import annotations

import csv
import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ..inputs.errors import PlannerError
from ..plans.monitor import UNWATCHED, Monitor
from .drafts import draft_folder
from .files import shield
from .headers import table_named
from .table import Table


def write_folder(folder: Path, tables: Iterable[Table], monitor: Monitor = UNWATCHED) -> None:
    """Replace the folder's tables with these, all or none. Files of other names are left alone."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with draft_folder(folder) as drafts:
            for table in tables:
                _write_csv(Path(drafts, f"{table.name}.csv"), table, monitor)
            monitor.check()
            _swap_in(Path(drafts), folder)
    except OSError as error:
        raise PlannerError(
            f"The tables could not be written to {folder}: {error.strerror or error}. Close any of them that a "
            "spreadsheet has open, or choose a folder where you can write and that has space."
        ) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def replaced_files(folder: Path) -> list[Path]:
    """The CSV files that would be read back as tables, and which a write therefore replaces or removes."""
    files = (path for path in sorted(folder.iterdir()) if path.is_file())
    return [path for path in files if path.suffix.lower() == ".csv" and table_named(path.stem)]


def cell_text(value: Any) -> str:
    """The shortest text that reads back as the same value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _write_csv(path: Path, table: Table, monitor: Monitor) -> None:
    texts = {v for values in (table.columns, *table.columns.values()) for v in values if isinstance(v, str)}
    shielded = {text: shield(text) for text in texts}
    # Excel needs the byte-order mark to show accents. Quotes keep a leading space.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    quoting: Any = csv.QUOTE_ALL if any(text.startswith(" ") for text in texts) else csv.QUOTE_MINIMAL
    rows = zip(*table.columns.values())
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, quoting=quoting)
        writer.writerow(map(shielded.get, table.columns))
        while chunk := list(islice(rows, 20_000)):
            monitor.check()
            writer.writerows([shielded.get(value) or cell_text(value) for value in row] for row in chunk)


def _swap_in(drafts: Path, folder: Path) -> None:
    moves = [(path, drafts / f"old {path.name}") for path in replaced_files(folder)]
    moves += [(path, folder / path.name) for path in sorted(drafts.iterdir())]
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((target, source))
    except OSError:
        for source, target in reversed(done):
            os.replace(source, target)
        raise
