"""What a study file holds: its version, and the fields of every table. docs/study.md describes them."""

from __future__ import annotations

import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...engine.schema import TABLES
from .geopackage import INFO, StudyFileError, read_info, transaction

FORMAT_VERSION = 1
# A geometry type that stands for whichever type the study's sectors have.
AS_SECTORS = "as sectors"


@dataclass(frozen=True)
class StoredTable:
    """`fields` gives each field's type: `text`, `number`, `integer` or `flag`."""

    name: str
    title: str
    fields: dict[str, str]
    geometry: str | None = None


def _fields(spec: str) -> dict[str, str]:
    """From words such as `amount:number`; a bare name is text."""
    return {name: type or "text" for name, _, type in (word.partition(":") for word in spec.split())}


def _input_table(name: str) -> StoredTable:
    schema = TABLES[name]
    fields = {c.name: c.type if c.type in ("number", "flag") else "text" for c in schema.columns}
    geometry = {"sectors": AS_SECTORS, "pins": "LineString"}.get(name, "Point" if schema.located else None)
    return StoredTable(name, schema.title, fields, geometry)


def _by_name(*tables: StoredTable) -> dict[str, StoredTable]:
    return {table.name: table for table in tables}


INPUT_TABLES = _by_name(*map(_input_table, TABLES))

_LINK = (
    "amount:number share:number unit_cost:number cost:number distance:number pinned:flag travel width:number"
)

# From the top of the map down.
RESULT_TABLES = _by_name(
    StoredTable(
        "result_unserved",
        "Unserved demand",
        _fields("kind id name demand:number unserved:number reason label"),
        "Point",
    ),
    StoredTable(
        "result_facilities",
        "Facility load",
        _fields(
            "kind id name open:flag capacity:number load:number utilisation:number full:flag"
            " saving:number needed:number label"
        ),
        "Point",
    ),
    StoredTable(
        "result_repair_links",
        "Repair links",
        _fields(f"site site_name repair repair_name {_LINK}"),
        "LineString",
    ),
    StoredTable(
        "result_sector_links",
        "Sector links",
        _fields(f"sector sector_name garage garage_name {_LINK} colour"),
        "LineString",
    ),
    StoredTable(
        "result_marked_sectors",
        "Split and short sectors",
        _fields("sector name split:flag unserved:number label priority:integer colour"),
        AS_SECTORS,
    ),
    StoredTable(
        "result_sectors",
        "Sectors by garage",
        _fields(
            "sector name garage garage_name demand:number unserved:number cost:number split:flag shares colour"
        ),
        AS_SECTORS,
    ),
    StoredTable(
        "result_territories",
        "Garage territories",
        _fields("garage name sectors:integer load:number capacity:number colour"),
        "MultiPolygon",
    ),
)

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


def check_format(path: Path) -> None:
    """Raise StudyFileError unless this release can open the file. It only reads."""
    with transaction(path) as db:
        version = _version(db)
    if not isinstance(version, int):
        raise StudyFileError(f"{path} is not a Depot Planner study. To make one from it, use New study.")
    if version > FORMAT_VERSION:
        raise StudyFileError(
            f"The study {path} has format {version}, and this Depot Planner reads up to format "
            f"{FORMAT_VERSION}. Update the plugin to open it. The file was not changed."
        )
