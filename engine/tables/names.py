"""Which file or sheet holds which table."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from ..inputs.errors import InputError, Problem
from ..inputs.schema import TABLES
from .headers import squash, table_named
from .table import Table

_T = TypeVar("_T")


def sort_by_table(candidates: Iterable[tuple[str, str, _T]]) -> dict[str, _T]:
    """From (name, label, item), the item of each table, with the tables of places first."""
    found: dict[str, tuple[str, _T]] = {}
    for name, label, item in candidates:
        table = table_named(name)
        if table in found:
            fault = f"Both “{found[table][0]}” and “{label}” could be this table."
            raise InputError([Problem(table, "", "", fault, "Remove or rename one of them.")])
        if table is not None:
            found[table] = label, item
    return {table: found[table][1] for table in TABLES if table in found}


def check_unread(tables: Mapping[str, Table], unread: Iterable[tuple[str, str]]) -> dict[str, Table]:
    """The tables, with a warning for each unread (name, label) that looks meant for a missing one."""
    checked = dict(tables)
    missing = {squash(name): name for name in TABLES if name not in tables}
    for name, label in unread:
        close = difflib.get_close_matches(squash(name), missing, n=1, cutoff=0.8)
        for key in close or [key for key in missing if key in squash(name)][:1]:
            table = missing[key]
            remedy = f"If it is this table, name it {table} and save it in the same form as the others."
            doubt = Problem(table, "", "", f"“{label}” was not read.", remedy, warning=True)
            checked[table] = replace(checked.get(table, Table(table, {}, ())), problems=(doubt,))
    return checked
