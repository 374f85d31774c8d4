"""Reading a table of millions of rows with few Python objects.

A cursor makes an object of every cell and a tuple of every row. But most columns of a travel table stay the same
for long runs of rows, or are empty throughout. SQLite compares those itself, and hands the cells of the others
straight to a list.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from .geopackage import quote

# A column that changes sooner than this is no longer worth comparing.
SHORTEST_RUN = 24
LONGEST_RUN = 20_000
_LAST_ID = 2**63 - 1


class RowRun(NamedTuple):
    """Rows that follow one another. `cells` has a value for each row, or just one that they all share."""

    length: int
    cells: list[list[Any]]


def scan_runs(
    db: sqlite3.Connection, table: str, columns: Sequence[str | None], ids: Collection[str] = ()
) -> Iterator[RowRun]:
    """All rows in order of feature id. Put last a column that is not among `ids` and changes from row to row.

    `ids` are columns of text that tend to come in the same order in each run. They are fetched as JSON, and the
    same cells again are the same list. A cell there that is neither text nor a whole number may come as None, as does
    every cell of a column that is None.
    """
    source = quote(table)
    names = ["NULL" if column is None else f"{source}.{quote(column)}" for column in columns]
    select = f"SELECT rowid, {', '.join(names)} FROM {source}"  # nosec B608: names are quoted
    lists: list[list[Any]] = [[] for _ in names]
    for position, cells in enumerate(lists):
        db.create_function(f"keep_{position}", 1, cells.append)
    parse = lru_cache(len(ids))(json.loads)
    # The last column is always kept, which counts the rows.
    varying = {len(names) - 1}
    first = db.execute(f"{select} ORDER BY rowid LIMIT 1").fetchone()
    while first is not None:
        start, *values = first
        shared = [position for position in range(len(names)) if position not in varying]
        gathered = {position for position in varying if columns[position] in ids}
        ends = ["rowid - ? >= ?", *(f"{names[position]} COLLATE BINARY IS NOT ?" for position in shared)]
        keep = ", ".join(f"keep_{position}({names[position]})" for position in varying - gathered)
        # The one row that is selected is the first of the next run. Those before it are kept in passing.
        first = db.execute(
            f"{select} WHERE rowid >= ? AND CASE WHEN {' OR '.join(ends)} THEN 1"
            f" ELSE coalesce({keep}, 0) END ORDER BY rowid LIMIT 1",
            (start, start, LONGEST_RUN, *(values[position] for position in shared)),
        ).fetchone()
        run = RowRun(len(lists[-1]), [cells[:] or [value] for cells, value in zip(lists, values)])
        for cells in lists:
            cells.clear()
        for position in gathered:
            cell = f"CASE WHEN typeof({names[position]}) IN ('text', 'integer') THEN {names[position]} END"
            query = f"SELECT json_group_array({cell}) FROM {source} NOT INDEXED"  # nosec B608
            limits = start, _LAST_ID if first is None else first[0] - 1
            run.cells[position] = parse(
                db.execute(f"{query} WHERE rowid BETWEEN ? AND ?", limits).fetchone()[0]
            )
        if first is not None and run.length < SHORTEST_RUN:
            varying.update(position for position in shared if first[position + 1] != values[position])
        yield run
