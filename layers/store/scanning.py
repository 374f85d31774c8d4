"""Reading a table of millions of rows with few Python objects.

A cursor makes an object of every cell and a tuple of every row. But most columns of a travel table stay the same
for long runs of rows, or are empty throughout. SQLite compares those itself, and hands the cells of the others
straight to a list.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .geopackage import quote

# A column that changes sooner than this is no longer worth comparing.
SHORTEST_RUN = 24
LONGEST_RUN = 20_000


class RowRun(NamedTuple):
    """Rows that follow one another. `cells` has a value for each row, or just one that they all share."""

    length: int
    cells: list[list[Any]]


def scan_runs(db: sqlite3.Connection, table: str, columns: Sequence[str]) -> Iterator[RowRun]:
    """All rows in order of feature id. Put last the column that is likeliest to change from row to row."""
    names = [f"{quote(table)}.{quote(column)}" for column in columns]
    select = f"SELECT rowid, {', '.join(names)} FROM {quote(table)}"  # nosec B608: names are quoted
    lists: list[list[Any]] = [[] for _ in names]
    for position, cells in enumerate(lists):
        db.create_function(f"keep_{position}", 1, cells.append)
    # The last column is always kept, which counts the rows.
    kept = {len(names) - 1}
    first = db.execute(f"{select} ORDER BY rowid LIMIT 1").fetchone()
    while first is not None:
        shared = [position for position in range(len(names)) if position not in kept]
        ends = ["rowid - ? >= ?", *(f"{names[position]} COLLATE BINARY IS NOT ?" for position in shared)]
        keep = ", ".join(f"keep_{position}({names[position]})" for position in kept)
        # The one row that is selected is the first of the next run. Those before it are kept in passing.
        following = db.execute(
            f"{select} WHERE rowid >= ? AND CASE WHEN {' OR '.join(ends)} THEN 1"
            f" ELSE coalesce({keep}, 0) END ORDER BY rowid LIMIT 1",
            (first[0], first[0], LONGEST_RUN, *(first[position + 1] for position in shared)),
        ).fetchone()
        run = RowRun(len(lists[-1]), [cells[:] or [value] for cells, value in zip(lists, first[1:])])
        for cells in lists:
            cells.clear()
        if following is not None and run.length < SHORTEST_RUN:
            kept.update(position for position in shared if following[position + 1] != first[position + 1])
        first = following
        yield run
