"""The step to each format from the one before.

A new input column or setting needs a new FORMAT_VERSION and a step here. A new result column needs neither.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from typing import NamedTuple

from ....engine.tables.today import TODAY_FIELD
from .. import geopackage
from .alterations import Renamed, claim_field, claim_settings, field_names
from .format_2 import NEW_TABLE, to_format_2
from .format_3 import to_format_3


class MigrationStep(NamedTuple):
    """The `fields`, by table, and the `settings` that a format adds. `convert` does the rest, and gives notes."""

    version: int
    fields: dict[str, str]
    settings: str
    convert: Callable[[sqlite3.Connection, Renamed], list[str]]


_INVESTMENT = f"candidate build_cost sale_value renewal_cost renewal_year assumed {TODAY_FIELD}"
MIGRATION_STEPS = (
    MigrationStep(
        2,
        {
            "repair_facilities": _INVESTMENT,
            "garages": _INVESTMENT,
            "other_sites": f"assumed {TODAY_FIELD}",
            "sectors": f"service_class max_minutes assumed {TODAY_FIELD}",
            "sector_travel": "response",
            "settings": TODAY_FIELD,
        },
        "sector_cost_per_hour sector_trips storms_per_year rounds_per_storm max_minutes keep_standards"
        " discount_rate years",
        to_format_2,
    ),
    MigrationStep(
        3,
        {
            "repair_facilities": "room_cost change_year",
            "garages": "room_cost change_year salt salt_only salt_only_cost",
            "sectors": "reloads",
            "service_classes": "reloads",
        },
        "reloads truck_cost cycle_hours shortest_wait equipment_name",
        to_format_3,
    ),
)


def take_migration_steps(db: sqlite3.Connection) -> list[str]:
    """Take the steps that the study lacks, and give what its user should know.

    Every name is claimed before any data is converted, since a conversion reads rows as this release does.
    """
    version, notes = geopackage.read_info(db, "format_version"), list[str]()
    steps = [step for step in MIGRATION_STEPS if step.version > version]
    renamed: Renamed = {}
    for step in steps:
        notes += claim_settings(db, step.settings.split())
        for table, fields in step.fields.items():
            # A table that a conversion makes has all its fields, and until then its name may be the user's.
            if (table != NEW_TABLE or version > 1) and field_names(db, table):
                notes += [note for field in fields.split() for note in claim_field(db, table, field, renamed)]
    for step in steps:
        notes += step.convert(db, renamed)
        # Whatever stored rows the first conversion leaves have the new names.
        renamed = {}
        geopackage.write_info(db, "format_version", step.version)
    return notes
