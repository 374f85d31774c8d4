"""Taking away the capacities that New study made up, for today and every scenario."""

from __future__ import annotations

import sqlite3
from dataclasses import replace

from ....engine.checks.assumed import assumed_capacities, assumption_of, without_assumption
from ....engine.inputs.network import FACILITY_KINDS, TABLE_OF
from ....engine.scenarios.changes import Changes
from ....engine.scenarios.state import FACILITY_TABLES, State, Values
from ...scenarios.store import SCENARIO_TABLE, read_record, rewrite_changes, write_record
from ...store import geopackage
from ...store.format import LAST_READ, RECIPE
from ...study.inputs import Inputs

LIFTED_TABLES = (*FACILITY_TABLES, SCENARIO_TABLE)


def lift_assumed_capacities(inputs: Inputs) -> None:
    """Capacities that the user gave stay, wherever they are.

    One transaction, on any thread. The study must have no unsaved edits; reload LIFTED_TABLES after.
    """
    with geopackage.transaction(inputs.path, write=True) as db:
        old = read_record(db)
        today = {t: {id: _lifted(row) for id, row in rows.items()} for t, rows in old.facilities.items()}
        write_record(db, replace(old, facilities=today))
        rewrite_changes(db, lambda changes: _following_today(changes, old))
        for kind, facility, _ in assumed_capacities(inputs.network):
            values = {
                "capacity": today[TABLE_OF[kind]].get(facility.id, {}).get("capacity"),
                "assumed": without_assumption(facility.assumed, "capacity") or None,
            }
            geopackage.update(db, TABLE_OF[kind], inputs.fid(kind, facility.id), values)
        _stop_assuming(db)


def _is_assumed(row: Values) -> bool:
    return assumption_of(row.get("assumed"), "capacity", row.get("capacity")) is not None


def _lifted(row: Values) -> Values:
    rest = without_assumption(row.get("assumed"), "capacity") or None
    return row | {"capacity": None, "assumed": rest} if _is_assumed(row) else row


def _following_today(changes: Changes, today: State) -> Changes:
    """Without the room that was added to an assumed capacity."""

    def kept(table: str, id: str, own: Values) -> Values:
        assumed = _is_assumed(today.facilities[table].get(id, {}) | own)
        return {name: v for name, v in own.items() if not (assumed and name in ("capacity", "assumed"))}

    changed = {
        table: {id: rest for id, own in rows.items() if (rest := kept(table, id, own))}
        for table, rows in changes.facilities.items()
    }
    added = {table: {id: _lifted(row) for id, row in rows.items()} for table, rows in changes.added.items()}
    return replace(changes, facilities={table: rows for table, rows in changed.items() if rows}, added=added)


def _stop_assuming(db: sqlite3.Connection) -> None:
    """So that Refresh from source does not bring them back."""
    recipe, rows = geopackage.read_info(db, RECIPE), geopackage.read_info(db, LAST_READ, {})
    if recipe is None:
        return
    for kind in FACILITY_KINDS:
        read = rows.get(TABLE_OF[kind], {})
        if any(map(_is_assumed, read.values())):
            recipe["sources"][kind] |= {"way": "unlimited", "rate": None}
            rows[TABLE_OF[kind]] = {id: _lifted(row) for id, row in read.items()}
    geopackage.write_info(db, RECIPE, recipe)
    geopackage.write_info(db, LAST_READ, rows)
