"""From format 1, where every scenario had its own copy of the facts, to format 2.

Today's facts are those in the layers, except where the loaded scenario was saved with a value of its own. Demands
and capacities that New study made up get their `assumed` records.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Mapping
from contextlib import suppress

from ....engine.checks.assumed import Assumption, describe_method
from ....engine.inputs.network import TABLE_OF
from ....engine.scenarios.format_1 import convert_scenarios
from ....engine.scenarios.state import FACILITY_TABLES, STATE_TABLES, State
from ....engine.tables.build import build_part
from ....engine.tables.clean import clean_table, match_references
from ....engine.tables.table import Table
from ....engine.tables.today import TODAY_FIELD, today_text
from ....engine.text.wording import listed
from ...geometry import anchor
from .. import geopackage
from ..format import INPUT_TABLES, LAST_READ, RECIPE, TODAY_KEY
from ..geopackage import GEOMETRY
from ..settings import write_settings
from .alterations import Renamed, add_field, claim_table, field_names

NEW_TABLE = "service_classes"


def to_format_2(db: sqlite3.Connection, renamed: Renamed) -> list[str]:
    # Format 1 took a field that the user had deleted for an empty one.
    for table, stored in INPUT_TABLES.items():
        present = field_names(db, table)
        for field in (
            field for field in stored.fields if present and table != NEW_TABLE and field not in present
        ):
            add_field(db, table, field)
    notes = [*_add_service_classes(db), *_convert_scenarios(db, renamed)]
    _mark_assumed(db)
    return notes


def _mark_assumed(db: sqlite3.Connection) -> None:
    """Format 1 kept what New study had made up only in its recipe, and in the values that it last read."""
    recipe, record = geopackage.read_info(db, RECIPE), geopackage.read_info(db, TODAY_KEY)
    if recipe is None:
        return
    rows = geopackage.read_info(db, LAST_READ, {})
    for kind, source in recipe["sources"].items():
        table = TABLE_OF[kind]
        field = "capacity" if table in FACILITY_TABLES else "demand"
        method = describe_method(source["way"], source["rate"], recipe["distance_unit"])
        read = rows.get(table, {}) if method else {}
        for id, row in read.items():
            row["assumed"] = str(Assumption(field, row[field], method))
            record["facilities"].get(table, {}).get(id, {})["assumed"] = row["assumed"]
        for fid, id in geopackage.select(db, table, ("rowid", "id")).fetchall():
            if id in read:
                geopackage.update(db, table, fid, {"assumed": read[id]["assumed"]})
    geopackage.write_info(db, LAST_READ, rows)
    geopackage.write_info(db, TODAY_KEY, record)


def _add_service_classes(db: sqlite3.Connection) -> list[str]:
    notes = claim_table(db, NEW_TABLE)
    geopackage.watch_table(db, NEW_TABLE)
    return notes


def _convert_scenarios(db: sqlite3.Connection, renamed: Mapping[str, Mapping[str, str]]) -> list[str]:
    tables = {name: _clean_rows(db, name) for name in STATE_TABLES}
    match_references(tables)
    stored = {}
    for name, text in geopackage.select(db, "scenarios", ("name", "state")).fetchall():
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            data = json.loads(text)
            for table, rows in data["facilities"].items():
                for id, row in rows.items():
                    rows[id] = {
                        renamed.get(table, {}).get(field, field): value for field, value in row.items()
                    }
            stored[name] = data
    converted = convert_scenarios(
        State.of(tables, build_part(tables["settings"], [])),
        stored,
        geopackage.read_info(db, "working_scenario"),
        not geopackage.read_info(db, "baseline_rates_kept"),
    )
    db.execute("UPDATE scenarios SET state = NULL")
    for name, changes in converted.changes.items():
        db.execute("UPDATE scenarios SET state = ? WHERE name = ?", (json.dumps(changes.to_dict()), name))
    geopackage.write_info(db, TODAY_KEY, converted.record.to_dict())
    db.execute("DELETE FROM study_info WHERE key = 'baseline_rates_kept'")
    for table, rows in converted.today_values.items():
        if table == "settings":
            write_settings(db, {key: today_text(own) for key, own in rows.items()}, TODAY_FIELD)
        for fid, id in zip(tables[table].rows, tables[table].column("id")):
            if id in rows:
                geopackage.update(db, table, fid, {TODAY_FIELD: today_text(rows[id])})
    names = [f"“{name}”" for name, changes in converted.changes.items() if changes.inherited]
    advice = "They cost what they did. To have them follow today's data instead, use the Scenarios tab."
    return (
        [f"Scenarios with their own copy of some demands or rates: {listed(names)}. {advice}"]
        if names
        else []
    )


def _clean_rows(db: sqlite3.Connection, table: str) -> Table:
    key, names = geopackage.table_columns(db, table)
    rows = geopackage.select(db, table, [key, *names]).fetchall()
    columns = {name: [row[index] for row in rows] for index, name in enumerate(names, 1)}
    blobs = columns.pop(GEOMETRY, [])
    if table in FACILITY_TABLES:
        points = [anchor(geopackage.from_blob(blob)) for blob in blobs]
        columns["lon"] = [None if at is None else at.x() for at in points]
        columns["lat"] = [None if at is None else at.y() for at in points]
    return clean_table(Table(table, columns, [row[0] for row in rows]), [])
