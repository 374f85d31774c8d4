"""A folder of CSV files as raw tables, however a spreadsheet or a person saved them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from ..checks.faults import check_size
from ..inputs.errors import InputError, PlannerError, Problem, raise_errors
from ..inputs.schema import TABLES
from ..plans.monitor import UNWATCHED, Monitor
from .grid import Row, read_grid
from .layout import LEGACY_ENCODING, find_layout, reading
from .marks import settle_decimals
from .names import check_unread, sort_by_table
from .table import Table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# Text that a spreadsheet would run as a formula, after any apostrophes that already shield it.
_FORMULA = re.compile(r"'*(?![-+]?[\d.]+([eE][-+]?\d+)?\Z)\s*[-=+@]")


def read_folder(folder: str | PathLike[str], monitor: Monitor = UNWATCHED) -> dict[str, Table]:
    if not Path(folder).is_dir():
        raise PlannerError(f"There is no folder {folder}. Choose the folder that holds garages.csv.")
    files = sorted(path for path in Path(folder).iterdir() if path.is_file())
    readable = [path for path in files if path.suffix.lower() in TEXT_SUFFIXES]
    paths = sort_by_table((path.stem, path.name, path) for path in readable)
    if not paths:
        raise PlannerError(f"{folder} has no study tables. Choose the folder that holds garages.csv.")
    tables: dict[str, Table] = {}
    problems: list[Problem] = []
    for name, path in paths.items():
        monitor.step(len(tables) / len(paths))
        if not TABLES[name].located:
            # Travel can take minutes to read, which a fault in the places would waste.
            raise_errors(problems)
        try:
            tables[name] = _read_text(path, name, monitor)
        except InputError as error:
            problems += error.problems
        raise_errors(check_size({name: len(table) for name, table in tables.items()}))
    raise_errors(problems)
    unread = [
        (path.stem, path.name)
        for path in files
        if path.suffix.lower() in (*TEXT_SUFFIXES, ".xlsx", ".xls", ".ods") and path not in paths.values()
    ]
    return check_unread(settle_decimals(tables), unread)


def shield(text: str) -> str:
    """Text that no spreadsheet takes for a formula. Reading the file takes the shield off again."""
    return f"'{text}" if _FORMULA.match(text) else text


def _read_text(path: Path, name: str, monitor: Monitor) -> Table:
    encoding, separator, _ = find_layout(path, name)
    with reading(path, name), path.open(encoding=encoding, newline="") as text:
        table = read_grid(name, _rows(name, text, separator), monitor)
    columns = {_unshield(column): _unshield_all(values) for column, values in table.columns.items()}
    notes = tuple(islice(_note_legacy_text(table), 1)) if encoding == LEGACY_ENCODING else ()
    decimal = "." if separator == "," else ""
    return replace(table, columns=columns, decimal=decimal, problems=table.problems + notes)


def _rows(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    # The outline of one sector can be longer than the default limit.
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 28))
    # Old programs pad text with NUL, and end a file with Ctrl+Z.
    lines = (line.strip("\ufeff\x1a").replace("\0", "") for line in lines)
    number = 0
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error as error:
        fault = f"Its quotes do not pair up, or it is not text ({error})."
        remedy = "Close the quote, and double each quote inside a quoted value."
        raise InputError([Problem(name, f"row {number + 1}", "", fault, remedy, number + 1)]) from error


def _unshield(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _unshield_all(values: list[Any]) -> list[Any]:
    if "'" not in "".join(filter(None, values)):
        return values
    return [value and _unshield(value) for value in values]


def _note_legacy_text(table: Table) -> Iterator[Problem]:
    for name, values in table.columns.items():
        for row, value in zip(table.rows, values):
            if value and not value.isascii():
                fault = f"The file does not state its encoding; as Windows-1252 this reads “{value}”."
                remedy = "If that is wrong, save the file as “CSV UTF-8”."
                yield Problem(table.name, f"row {row}", name, fault, remedy, row, warning=True)
