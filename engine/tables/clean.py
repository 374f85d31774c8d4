"""Raw tables to clean ones: typed values, and references spelled as the ids that they mean."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ..inputs.errors import MOST_PROBLEMS_SHOWN, Problem
from ..inputs.network import SOURCE_KINDS, TABLE_OF, TARGET_KIND
from ..inputs.schema import TABLES, Column
from .lookalikes import check_lookalikes, column_like
from .numerals import groups_thousands
from .table import Table
from .values import BadValue, IdMatcher, parse_text, parse_value

MOST_PROBLEMS_PER_COLUMN = 5 * MOST_PROBLEMS_SHOWN
_PLAIN = (str, int, float, type(None))
_POSITION = (Column("lon", "number", "Longitude", ""), Column("lat", "number", "Latitude", ""))


def clean_table(table: Table, problems: list[Problem]) -> Table:
    """Every column of the schema, typed, then the other columns as they are. A bad cell becomes None."""
    schema = TABLES[table.name]
    columns = {}
    for column in schema.columns + (_POSITION if schema.located else ()):
        if column.name in table.columns:
            columns[column.name] = _parse_column(table, column, problems)
            continue
        columns[column.name] = [None] * len(table)
        if column.required and len(table):
            remedy = f"Add it. The table has: {', '.join(table.columns)}."
            if alike := [name for name in table.columns if column_like(table.name, name) == column.name]:
                remedy = f"If it is “{alike[0]}”, rename that. Otherwise add it."
            problems.append(Problem(table.name, "", column.name, "This column is missing.", remedy))
    if "candidate" in columns:
        # What is not built yet is not open unless the table says so.
        pairs = zip(columns["open"], columns["candidate"])
        columns["open"] = [False if open is None and candidate else open for open, candidate in pairs]
    problems += check_lookalikes(table)
    others = {name: values for name, values in table.columns.items() if name not in columns}
    return Table(table.name, columns | others, table.rows, table.decimal)


def row_problem(
    table: Table, index: int, field: str, fault: str, remedy: str, warning: bool = False
) -> Problem:
    """A problem with one row, named by its key where it has one."""
    key = [parse_text(table.columns[name][index]) for name in TABLES[table.name].key if name in table.columns]
    row = table.rows[index]
    place = f"row {row}" if row >= 0 else "a new row"
    feature = f"{' / '.join(filter(None, key))} ({place})" if any(key) else place
    return Problem(table.name, feature, field, fault, remedy, row, warning, tuple(filter(None, key)))


def match_references(tables: Mapping[str, Table]) -> None:
    """Respell, in place, each reference in clean tables as the id that it means."""
    matchers: dict[tuple[str, ...], IdMatcher] = {}

    def respell(reference: str | None, names: tuple[str, ...]) -> str | None:
        if names not in matchers:
            matchers[names] = IdMatcher(ids_of(tables, names))
        return matchers[names].match(reference) or reference

    for table in tables.values():
        for column in TABLES[table.name].columns:
            values = table.columns[column.name]
            if column.type == "reference" and table.name == "pins":
                ends = (_pin_end_tables(stage, column.name) for stage in table.columns["stage"])
                values[:] = map(respell, values, ends)
            elif column.type == "reference":
                spellings = {value: respell(value, column.refers_to) for value in set(values)}
                if any(old != new for old, new in spellings.items()):
                    values[:] = map(spellings.__getitem__, values)


def check_references(tables: Mapping[str, Table]) -> Iterator[Problem]:
    """Travel and equipment rows that name a place that is in none of the tables."""
    for name in ("sector_travel", "repair_travel", "equipment"):
        if name not in tables or not len(tables[name]):
            continue
        if not len(tables.get(_NEEDS[name], ())):
            fault = f"It plays no part in the plan, because {_NEEDS[name]} is absent or empty."
            yield Problem(name, "", "", fault, f"Add {_NEEDS[name]} if you want that stage.", warning=True)
            continue
        for column in TABLES[name].columns:
            if column.type != "reference" or column.name == "type":
                continue
            values = tables[name].columns[column.name]
            unknown = set(values) - {None, *ids_of(tables, column.refers_to)}
            for value in sorted(unknown)[:MOST_PROBLEMS_PER_COLUMN]:
                fault = f"“{value}” is not an id in {' or '.join(column.refers_to)}."
                remedy = "Correct it, or delete the rows that name it."
                yield row_problem(tables[name], values.index(value), column.name, fault, remedy)


# A table plays no part in the plan when the one named here is empty.
_NEEDS = {"sector_travel": "sectors", "repair_travel": "repair_facilities", "equipment": "repair_facilities"}


def ids_of(tables: Mapping[str, Table], names: tuple[str, ...]) -> list[str]:
    return [id for name in names if name in tables for id in tables[name].columns[TABLES[name].key[0]]]


def _pin_end_tables(stage: Any, end: str) -> tuple[str, ...]:
    if stage is None:
        return ()
    return tuple(TABLE_OF[kind] for kind in (SOURCE_KINDS[stage] if end == "from" else (TARGET_KIND[stage],)))


def _parse_column(table: Table, column: Column, problems: list[Problem]) -> list[Any]:
    raw = table.columns[column.name]
    if column.type == "number" and _is_clean_numbers(raw, column):
        return list(raw)
    parsed: dict[Any, Any] = {}
    faults: dict[Any, tuple[str, str]] = {}
    cells = raw
    if not all(issubclass(kind, _PLAIN) for kind in set(map(type, raw))):
        cells = [cell if isinstance(cell, _PLAIN) else str(cell) for cell in raw]
    distinct = set(cells)
    grouped = column.type == "number" and groups_thousands(distinct, table.decimal)
    for cell in distinct:
        try:
            parsed[cell] = parse_value(cell, column, table.decimal, grouped)
        except BadValue as bad:
            parsed[cell], faults[cell] = None, (bad.args[0], bad.args[1])
        else:
            if parsed[cell] is None and column.required:
                faults[cell] = ("It is empty.", "Fill it in, or delete the row.")
    if faults:
        wrong = [index for index, cell in enumerate(cells) if cell in faults][:MOST_PROBLEMS_PER_COLUMN]
        problems.extend(row_problem(table, index, column.name, *faults[cells[index]]) for index in wrong)
    return list(map(parsed.__getitem__, cells))


def _is_clean_numbers(raw: list[Any], column: Column) -> bool:
    """True for a column that a database has typed already, which spares a large table the parsing."""
    if not set(map(type, raw)) <= ({float} if column.required else {float, type(None)}):
        return False
    total = sum(filter(None, raw))
    return total - total == 0
