"""What a study file holds: its version, and the fields of every table.

Beside the inputs and results there are:

    scenarios         see layers/scenarios/store.py
    travel_positions  for each stage, where each place stood when its rows were made, and a `size` that tells when
                      a route was redrawn
    travel_cache      NumPy arrays: the copy of the roads, routes for other positions, and packed travel tables
    road_barriers     the points of the Block tool, from when it is first used
    background        outlines to draw under the study
    layer_styles      each layer's default style and form, which QGIS's Save as Default replaces
    study_info        a `key` and a JSON `value` for each of these:

    format_version              a newer one than FORMAT_VERSION is refused, and the file is not changed
    upgrade_notes               what an upgrade did, until the user has been told
    result                      the plan on the map, its explanations, and a hash of its inputs
    colours                     each garage's colour
    revision:<table>            changed by triggers with every write, so an unchanged table is not read again
    source_recipe, source_rows  how New study read the user's layers and what it found, for Refresh from source
    sector_successors           for each sector that was split or merged, the ids that took its place
    travel                      the names and options of its sources, and the places that are unreachable or far
    working_scenario            the scenario that the layers hold
    today                       today's facilities, pins and limits, and its facts as last confirmed, which is
                                what Keep as a what-if goes back to
"""

from __future__ import annotations

import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...engine.inputs.schema import TABLES
from ...engine.results.column import ResultTable
from ...engine.results.plan_tables import AS_SECTORS, PLAN_LAYERS
from ...engine.scenarios.state import STATE_TABLES
from ...engine.tables.today import TODAY_FIELD
from .geopackage import INFO, StudyFileError, read_info, transaction

FORMAT_VERSION = 3
# The key of study_info that has the record of today's facilities, pins and limits.
TODAY_KEY = "today"
# The keys under which a study that was made from layers keeps its recipe, and what that last gave.
RECIPE, LAST_READ = "source_recipe", "source_rows"
# A row's values by field, with its QgsGeometry, or None, under GEOMETRY.
Record = dict[str, Any]


@dataclass(frozen=True)
class StoredTable:
    """`fields` gives each field's type: `text`, `number`, `integer` or `flag`."""

    name: str
    title: str
    fields: dict[str, str]
    geometry: str | None = None

    @classmethod
    def of(cls, table: ResultTable[Any]) -> StoredTable:
        return cls(table.name, table.title, table.fields, table.geometry)


def _fields(spec: str) -> dict[str, str]:
    """From words such as `amount:number`; a bare name is text."""
    return {name: type or "text" for name, _, type in (word.partition(":") for word in spec.split())}


def _input_table(name: str) -> StoredTable:
    schema = TABLES[name]
    fields = {c.name: c.type if c.type in ("number", "flag") else "text" for c in schema.columns}
    if name in STATE_TABLES and name != "pins":
        fields[TODAY_FIELD] = "text"
    geometry = {"sectors": AS_SECTORS, "pins": "LineString"}.get(name, "Point" if schema.located else None)
    return StoredTable(name, schema.title, fields, geometry)


def _by_name(*tables: StoredTable) -> dict[str, StoredTable]:
    return {table.name: table for table in tables}


INPUT_TABLES = _by_name(*map(_input_table, TABLES))


# From the top of the map down.
RESULT_TABLES = _by_name(*map(StoredTable.of, PLAN_LAYERS))

BACKGROUND = StoredTable("background", "Background", _fields("name"), "MultiPolygon")

OTHER_TABLES = _by_name(
    BACKGROUND,
    StoredTable(INFO, "Study information", _fields("key value")),
    # `state` and `result` are JSON.
    StoredTable("scenarios", "Scenarios", _fields("name note saved state result")),
    # Where each place stood when its rows of a stage's travel table were made.
    StoredTable(
        "travel_positions", "Travel positions", _fields("stage kind id lon:number lat:number size:number")
    ),
    StoredTable(
        "layer_styles",
        "Layer styles",
        _fields(
            "f_table_catalog f_table_schema f_table_name f_geometry_column styleName styleQML styleSLD"
            " useAsDefault:flag description owner ui update_time"
        ),
    ),
)

STORED_TABLES = INPUT_TABLES | RESULT_TABLES | OTHER_TABLES


def is_study(path: Path) -> bool:
    """Whether the file is a study, of any format."""
    try:
        with transaction(path) as db:
            return _version(db) is not None
    except (StudyFileError, OSError):
        return False


def _version(db: sqlite3.Connection) -> Any:
    known = db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (INFO,)).fetchone()
    return read_info(db, "format_version") if known else None


def check_format(path: Path) -> int:
    """The study's format. Raises StudyFileError unless this release can open the file. It only reads."""
    with transaction(path, stand_in=False) as db:
        version = _version(db)
    if not isinstance(version, int):
        raise StudyFileError(f"{path} is not a Depot Planner study. To make one from it, use New study.")
    if version > FORMAT_VERSION:
        raise StudyFileError(
            f"The study {path} has format {version}, and this Depot Planner reads up to format "
            f"{FORMAT_VERSION}. Update the plugin to open it. The file was not changed."
        )
    return version
