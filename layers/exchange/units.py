"""Changing a study between miles and kilometres, so that every plan costs what it did."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from typing import Any

from ...engine.errors import raise_errors
from ...engine.network import METRES_PER_UNIT
from ..scenarios.store import rewrite_states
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
        rewrite_states(db, lambda state: state.with_settings(**_converted(settings | state.settings, factor)))


def _converted(settings: Mapping[str, Any], factor: float) -> dict[str, float]:
    lengths = {key: settings[key] * factor for key in _LENGTHS if settings[key] is not None}
    return lengths | {key: settings[key] / factor for key in _RATES}


def _write_settings(db: sqlite3.Connection, values: Mapping[str, Any]) -> None:
    write_settings(db, values)
