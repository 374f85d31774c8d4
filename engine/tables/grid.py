"""Rows of text cells, from a CSV file or a sheet, to a raw table.

Titles above the header, blank rows and a repeated header are passed over. A row with more cells than the header, a
quote that is never closed and a last row of totals stop an import.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from ..checks.faults import size_problem
from ..inputs.errors import MOST_PROBLEMS_SHOWN, InputError, Problem
from ..inputs.schema import MOST_PAIRS, MOST_ROWS, TABLES
from ..plans.monitor import UNWATCHED, Monitor
from ..text.numbers import fixed
from .headers import check_header, known_columns, spell_header
from .table import Table

# A row's number in its file, and its cells.
Row = tuple[int, list[str]]

HEADER_WITHIN_ROWS = 30
# So few that they are gone before the garbage collector, which would walk every column so far, takes note of them.
_CHUNK_ROWS = 100
_MOST_SHARED = 20_000
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum", re.IGNORECASE)


def header_score(table: str, cells: Sequence[str]) -> int:
    """How many of the table's columns this row names."""
    return len(known_columns(table).intersection(spell_header(table, cells)))


def read_grid(name: str, rows: Iterable[Row], monitor: Monitor = UNWATCHED) -> Table:
    """Titles above the header, blank rows and repeats of the header are passed over. Empty cells are None."""
    filled = (row for row in rows if "".join(row[1]).strip())
    top = list(islice(filled, HEADER_WITHIN_ROWS))
    if not top:
        return Table(name, {}, (), problems=(_no_rows(name),))
    start = max(range(len(top)), key=lambda index: header_score(name, top[index][1]))
    header, chunk = top[start][1], top[start + 1 :]
    names = spell_header(name, header)
    problems = list(check_header(name, names))
    if not header_score(name, header):
        wanted = ", ".join(column.name for column in TABLES[name].columns if column.required)
        fault = f"No row names its columns; the first reads “{', '.join(header)[:80]}”."
        raise InputError([Problem(name, "", "", fault, f"Put a header with {wanted} above the data.")])
    columns: list[list[Any]] = [[] for _ in names]
    numbers = array("q")
    most = MOST_ROWS.get(name, MOST_PAIRS)
    # A travel table repeats a few ids millions of times: keep one copy of each.
    shared: dict[str, str | None] = {"": None}
    while chunk := [*chunk, *islice(filled, _CHUNK_ROWS)]:
        monitor.check()
        body = [row for row in chunk if row[1] != header]
        problems += _fit_rows(name, body, len(names))[: max(MOST_PROBLEMS_SHOWN - len(problems), 0)]
        numbers.extend(number for number, _ in body)
        if len(shared) > _MOST_SHARED:
            shared = {"": None}
        for column, cells in zip(columns, zip(*(cells for _, cells in body))):
            column.extend(map(shared.setdefault, cells, cells))
        if len(numbers) > most:
            raise InputError([size_problem(name, f"more than {fixed(most, 0)}", most)])
        chunk = []
    if not numbers and name.endswith(("_travel", "settings")):
        problems.append(_no_rows(name))
    named = _name_columns(names, columns)
    return Table(name, named, numbers, problems=(*problems, *_check_total(name, named, numbers)))


def _no_rows(table: str) -> Problem:
    outcome = (
        "its travel is estimated from straight lines"
        if table.endswith("_travel")
        else "the plan is made without it"
    )
    fault = f"It has no rows, so {outcome}."
    return Problem(table, "", "", fault, "If it should have some, save it again.", warning=True)


def _fit_rows(table: str, rows: list[Row], width: int) -> list[Problem]:
    """Pad short rows in place. A long one has had its cells shifted, so none of them can be trusted."""
    problems = []
    for number, cells in rows:
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > width and "".join(cells[width:]).strip():
            fault = f"It has {len(cells)} cells, and the header has {width}."
            remedy = "Name every column, and put quotes round a value that has the separator in it."
            problems.append(Problem(table, f"row {number}", "", fault, remedy, number))
    return problems


def _name_columns(names: Sequence[str], columns: Sequence[list[Any]]) -> dict[str, list[Any]]:
    named: dict[str, list[Any]] = {}
    for position, (name, values) in enumerate(zip(names, columns), 1):
        if name or any(values):
            name = name or f"column_{position}"
            while name in named:
                name += "_"
            named[name] = values
    return named


def _check_total(table: str, columns: dict[str, list[Any]], numbers: Sequence[int]) -> Iterator[Problem]:
    key = TABLES[table].key[0]
    if numbers and key in columns and (fault := total_fault(last := (columns[key][-1] or "").strip())):
        yield Problem(table, f"{last} (row {numbers[-1]})", key, *fault, numbers[-1])


def total_fault(last_id: str) -> tuple[str, str] | None:
    """The fault and remedy, if the id of a table's last row is a word such as "Total"."""
    fault = "This looks like a row of totals, which would be counted as one more entry."
    return (fault, "Delete the row, or give it another id.") if _TOTAL.fullmatch(last_id) else None
