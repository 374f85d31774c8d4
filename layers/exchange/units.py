"""Changing a study between miles and kilometres, so that every plan costs what it did."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...engine.inputs.errors import raise_errors
from ...engine.inputs.network import METRES_PER_UNIT
from ...engine.scenarios.what_ifs import read_today_values
from ...engine.tables.today import TODAY_FIELD, today_text
from ..scenarios.store import read_record, rewrite_changes, write_record
from ..store import geopackage
from ..store.settings import write_settings
from ..study.inputs import Inputs

CONVERTED_TABLES = ("sector_travel", "repair_travel", "equipment_types", "settings", "scenarios")
_LENGTHS = ("max_sector_distance", "max_repair_distance", "average_speed")
_RATES = ("sector_cost_per_distance", "repair_cost_per_distance", "site_trip_per_distance")


def convert_study(inputs: Inputs, unit: str) -> None:
    """One transaction, on any thread. The study must have no unsaved edits; reload CONVERTED_TABLES after."""
    raise_errors(problem for problem in inputs.problems if problem.table in CONVERTED_TABLES)
    settings = vars(inputs.network.settings)
    factor = METRES_PER_UNIT[settings["distance_unit"]] / METRES_PER_UNIT[unit]
    with geopackage.transaction(inputs.path, write=True) as db:
        db.execute("UPDATE sector_travel SET distance = distance * ?", (factor,))
        db.execute("UPDATE repair_travel SET distance = distance * ?", (factor,))
        db.execute(
            "UPDATE equipment_types SET far_beyond = far_beyond * :f, per_distance = per_distance / :f,"
            " far_per_distance = far_per_distance / :f",
            {"f": factor},
        )
        _write_settings(db, _converted(settings, factor) | {"distance_unit": unit})
        todays = read_today_values({name: table.table for name, table in inputs.tables.items()})["settings"]
        facts = _converted({key: own.get("value") for key, own in todays.items()}, factor)
        write_settings(db, {key: today_text({"value": value}) for key, value in facts.items()}, TODAY_FIELD)
        record = read_record(db)
        write_record(db, record.with_settings(**_converted(record.settings, factor)))
        rewrite_changes(
            db, lambda own: replace(own, settings=own.settings | _converted(own.settings, factor))
        )


def _converted(settings: Mapping[str, Any], factor: float) -> dict[str, float]:
    lengths = {key: settings[key] * factor for key in _LENGTHS if settings.get(key) is not None}
    return lengths | {key: settings[key] / factor for key in _RATES if settings.get(key) is not None}


def _write_settings(db: sqlite3.Connection, values: Mapping[str, Any]) -> None:
    write_settings(db, values)
