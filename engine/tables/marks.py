"""Which decimal mark the numbers of each raw table have."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from ..inputs.errors import Problem
from ..inputs.schema import TABLES
from .numerals import decimal_mark, is_ambiguous_number
from .table import Table

_SAMPLED_CELLS = 2_000
# How a workbook's true numbers are spelled. One whose decimals end in 0, such as 1.500, is text.
_STORED = re.compile(r"-?\d+(\.(0|\d*[1-9]))?([eE][-+]?\d+)?")


def settle_decimals(tables: Mapping[str, Table]) -> dict[str, Table]:
    """Give each table the decimal mark that its numbers prove, else the one that its fellows' numbers do.

    It comes with the mark that its separator suggests, or with none.
    """
    proven = {name: decimal_mark(cell for _, _, cell in _numbers(table)) for name, table in tables.items()}
    settled = {}
    for name, table in tables.items():
        fellows = {proven[other] for other in tables if tables[other].decimal == table.decimal} - {None}
        decimal = proven[name] or (fellows.pop() if len(fellows) == 1 else table.decimal)
        doubts = () if decimal else tuple(islice(_check_ambiguous(table), 1))
        settled[name] = replace(table, decimal=decimal or ".", problems=table.problems + doubts)
    return settled


def settle_sheets(tables: Mapping[str, Table]) -> dict[str, Table]:
    """The same for a workbook, whose true numbers come with a point whatever mark its text has."""
    typed = {
        name: [cell for _, _, cell in _numbers(table) if cell and not _STORED.fullmatch(cell)]
        for name, table in tables.items()
    }
    everywhere = decimal_mark(cell for cells in typed.values() for cell in cells)
    settled = dict(tables)
    for name, table in tables.items():
        with_commas = (
            {cell for cell in table.columns[column] if cell and "," in cell}
            for column in _number_columns(table)
        )
        mark = decimal_mark([*typed[name], *set().union(*with_commas)]) or everywhere
        if mark == ",":
            respelled = {column: _with_commas(table.columns[column]) for column in _number_columns(table)}
            settled[name] = replace(table, columns=table.columns | respelled, decimal=",")
        elif mark is None:
            settled[name] = replace(table, problems=(*table.problems, *islice(_check_text_points(table), 1)))
    return settled


def _with_commas(cells: list[Any]) -> list[Any]:
    """Among texts such as 2,5 and no true number with decimals, 1.234 may be text too. It is left to be judged."""
    distinct = set(filter(None, cells))
    stored = {cell for cell in distinct if "." in cell and _STORED.fullmatch(cell)}
    if all(map(is_ambiguous_number, stored)) and any("," in cell for cell in distinct):
        return cells
    return [cell.replace(".", ",") if cell in stored else cell for cell in cells]


def _check_text_points(table: Table) -> Iterator[Problem]:
    for row, name, cell in _numbers(table):
        if is_ambiguous_number(cell) and "." in cell and not _STORED.fullmatch(cell):
            fault = f"“{cell}” is stored as text, and its point is taken to mark decimals."
            remedy = "If it marks thousands, enter the numbers of this column without it."
            yield Problem(table.name, f"row {row}", name, fault, remedy, row, warning=True)


def _number_columns(table: Table) -> list[str]:
    names = [column.name for column in TABLES[table.name].columns if column.type == "number"]
    names += ["lon", "lat"] if TABLES[table.name].located else ["value"] if table.name == "settings" else []
    return [name for name in names if name in table.columns]


def _numbers(table: Table) -> Iterator[tuple[int, str, Any]]:
    step = len(table) // _SAMPLED_CELLS + 1
    for name in _number_columns(table):
        for row, cell in zip(table.rows[::step], table.columns[name][::step]):
            yield row, name, cell


def _check_ambiguous(table: Table) -> Iterator[Problem]:
    for row, name, cell in _numbers(table):
        if is_ambiguous_number(cell):
            fault = f"Nothing shows whether the mark in “{cell}” is for decimals or for thousands."
            remedy = "Leave out the marks for thousands, or give one number a fourth decimal."
            yield Problem(table.name, f"row {row}", name, fault, remedy, row)
