"""From format 2, which could not tell an empty build cost from one of 0, to format 3."""

from __future__ import annotations

import json
import sqlite3
from contextlib import suppress
from typing import Any

from ....engine.results.plan_tables import RELOAD_TABLE
from ....engine.scenarios.state import FACILITY_TABLES
from ....engine.tables.today import EXPANSION, EXPANSION_PRICE, TODAY_FIELD, parse_today, today_text
from .. import geopackage
from ..format import TODAY_KEY
from .alterations import Renamed, claim_table, field_names

_Rows = dict[str, dict[str, dict[str, Any]]]


def to_format_3(db: sqlite3.Connection, renamed: Renamed) -> list[str]:
    """The forms stored a candidate's build cost as 0 to mean "not counted", so those are emptied."""
    emptied = sum(_empty_build_costs(db, table) for table in FACILITY_TABLES)
    for table in FACILITY_TABLES:
        _record_room_prices(db, table)
    record = geopackage.read_info(db, TODAY_KEY)
    with suppress(AttributeError, KeyError, TypeError):
        _convert_rows(record["facilities"], renamed)
        geopackage.write_info(db, TODAY_KEY, record)
    for name, text in geopackage.select(db, "scenarios", ("name", "state")).fetchall():
        # A damaged scenario stays as it is, and is reported when it is used.
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            changes = json.loads(text)
            emptied += _convert_rows(changes["added"], renamed)
            db.execute("UPDATE scenarios SET state = ? WHERE name = ?", (json.dumps(changes), name))
    note = "Candidates' build costs of 0 are now empty, which a verdict names as missing. Enter 0 for a free one."
    return [*[note] * bool(emptied), *claim_table(db, RELOAD_TABLE.name)]


def _empty_build_costs(db: sqlite3.Connection, table: str) -> int:
    """A row that holds a what-if has today's cost in its TODAY_FIELD."""
    fields, emptied = ("candidate", "build_cost", TODAY_FIELD), 0
    if not field_names(db, table).keys() >= {*fields}:
        return 0
    for fid, candidate, cost, text in geopackage.select(db, table, ("rowid", *fields)).fetchall():
        today = parse_today(text)
        if candidate and today.get("build_cost", cost) == 0:
            empty: dict[str, Any] = {"build_cost": None}
            geopackage.update(
                db, table, fid, {TODAY_FIELD: today_text(today | empty)} if "build_cost" in today else empty
            )
            emptied += 1
    return emptied


def _record_room_prices(db: sqlite3.Connection, table: str) -> None:
    """A fixed cost that pays for added room now says at what price."""
    fields = ("expand_cost", TODAY_FIELD)
    if field_names(db, table).keys() >= {*fields}:
        for fid, price, text in geopackage.select(db, table, ("rowid", *fields)).fetchall():
            if EXPANSION in (today := parse_today(text)):
                geopackage.update(
                    db, table, fid, {TODAY_FIELD: today_text(today | {EXPANSION_PRICE: price or 0.0})}
                )


def _convert_rows(tables: _Rows, renamed: Renamed) -> int:
    """Whole rows of facilities, as scenarios and today's record keep them. Gives how many costs it emptied."""
    emptied = 0
    for table, rows in tables.items():
        for row in rows.values():
            for old, new in renamed.get(table, {}).items():
                if old in row:
                    row[new] = row.pop(old)
            if row.get("candidate") and row.get("build_cost") == 0:
                row["build_cost"], emptied = None, emptied + 1
    return emptied
