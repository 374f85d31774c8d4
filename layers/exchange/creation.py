"""Writing a new study file."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr, osr
from qgis.core import QgsGeometry

from ...engine.inputs.errors import InputError, raise_errors
from ...engine.inputs.network import SOURCE_KINDS, STAGES, TABLE_OF, TARGET_KIND, Settings
from ...engine.inputs.schema import SETTINGS, TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.results.plan_tables import AS_SECTORS
from ...engine.scenarios.state import State
from ...engine.tables.build import CheckedTables
from ...engine.tables.clean import row_problem
from ...engine.tables.drafts import draft_folder
from ...engine.tables.headers import setting_key
from ...engine.tables.table import Table
from ...engine.tables.today import TODAY_FIELD
from ...engine.tables.values import parse_text
from ..geometry import LINE, POINT, POLYGON, anchor, line_between, only, point, size_of, tidy
from ..scenarios.store import write_record
from ..store import geopackage
from ..store.format import BACKGROUND, FORMAT_VERSION, INPUT_TABLES, STORED_TABLES, StoredTable, check_format
from ..store.geopackage import GEOMETRY, StudyFileError
from ..store.settings import setting_text
from ..study.snapshot import Snapshot
from ..study.study import attached_study
from ..styles.defaults import default_style
from ..travel.metadata import write_positions

Geometries = Sequence["QgsGeometry | None"]

RESERVED_NAMES = ("fid", "rowid", GEOMETRY, TODAY_FIELD)
_POSITION_COLUMNS = ("lon", "lat", "wkt")
_SECTOR_TYPES = {POINT: "MultiPoint", LINE: "MultiLineString", POLYGON: "MultiPolygon"}
_FIELD_TYPES = {
    "text": ogr.OFTString,
    "number": ogr.OFTReal,
    "integer": ogr.OFTInteger,
    "flag": ogr.OFTInteger,
}


def create_study(
    path: Path,
    checked: CheckedTables,
    geometries: Mapping[str, Geometries] | None = None,
    background: Sequence[tuple[str, QgsGeometry]] = (),
    info: Mapping[str, Any] | None = None,
    monitor: Monitor = UNWATCHED,
    finish: Callable[[Path], None] | None = None,
) -> None:
    """Write a study, on any thread. The file appears whole or not at all.

    `geometries` has, for any table of places, a geometry per row in longitude and latitude; the other tables
    take theirs from `wkt`, or `lon` and `lat`. `info` is stored as JSON in the study_info table. `finish`
    may add to the study, at the path that it is given, before it takes its place.
    """
    raise_errors(checked.problems)
    check_study_path(path)
    tables = {name: checked.tables.get(name) or Table(name, {}, ()) for name in TABLES}
    tables["settings"] = _spell_settings(tables["settings"], checked.network.settings)
    shapes = {
        name: _place_geometries(tables[name], (geometries or {}).get(name)) for name in TABLE_OF.values()
    }
    sector_type = _sector_type(tables["sectors"], shapes["sectors"])
    anchors = {
        kind: dict(zip(tables[name].column("id"), map(anchor, shapes[name])))
        for kind, name in TABLE_OF.items()
    }
    shapes["pins"] = _pin_lines(tables["pins"], anchors)
    columns = {name: _stored_columns(table) for name, table in tables.items()}
    layouts = [_layout(stored, columns.get(name, {}), sector_type) for name, stored in STORED_TABLES.items()]
    try:
        with draft_folder(path.parent) as folder:
            draft = Path(folder, "draft.gpkg")
            _create_tables(draft, layouts)
            with geopackage.transaction(draft, write=True) as db:
                for done, name in enumerate(tables):
                    monitor.step(done / len(tables))
                    _write_rows(db, name, columns[name], shapes.get(name))
                _write_positions(db, anchors, shapes)
                records = [{"name": name, GEOMETRY: only(shape, POLYGON)} for name, shape in background]
                geopackage.replace_features(db, BACKGROUND.name, records, ["name"])
                _write_styles(db, layouts, sector_type)
                for key, value in {**(info or {}), "format_version": FORMAT_VERSION}.items():
                    geopackage.write_info(db, key, value)
                write_record(db, State.of(checked.tables, checked.network.settings))
            if finish is not None:
                finish(draft)
            Snapshot(draft).pack_travel(monitor.part(1.0, 1.0))
            monitor.check()
            check_study_path(path)
            os.replace(draft, path)
    except (OSError, RuntimeError) as error:
        raise StudyFileError(
            f"The study could not be written to {path}: {getattr(error, 'strerror', None) or error}. Choose a "
            "folder where you can write and that has space, and close any program that has the file open."
        ) from error


def stored_shape(table: str, geometry: QgsGeometry | None) -> QgsGeometry | None:
    """A sector is multipart, and every other place is one point."""
    shape = tidy(geometry)
    if shape is None:
        return None
    return only(shape, shape.type()) if table == "sectors" else QgsGeometry.fromPointXY(anchor(shape))


def check_study_path(path: Path) -> None:
    """Raise StudyFileError unless a new study may be written here."""
    if path.suffix.lower() != ".gpkg":
        raise StudyFileError(f"A study is a GeoPackage. Give {path} a name that ends in .gpkg.")
    if not path.parent.is_dir():
        raise StudyFileError(f"There is no folder {path.parent}. Make it, or choose another.")
    log = Path(f"{path}-wal")
    if attached_study(path) is None and (log.exists() or Path(f"{path}-journal").exists()):
        # Opening the file clears what a crash left behind. What remains belongs to a running program.
        with suppress(StudyFileError), geopackage.transaction(path) as db:
            db.execute("SELECT count(*) FROM sqlite_master")
    if attached_study(path) is not None or (log.exists() and path.exists()):
        raise StudyFileError(
            f"{path} is open in QGIS, so it cannot be replaced. Close it, or choose another name."
        )
    if _holds_other_data(path):
        raise StudyFileError(
            f"{path} holds other data, which a new study would wipe out. Choose another name."
        )


def _holds_other_data(path: Path) -> bool:
    """Whether it is a database, but not a study that this release reads."""
    try:
        with geopackage.transaction(path) as db:
            is_empty = db.execute("SELECT 1 FROM sqlite_master").fetchone() is None
    except StudyFileError:
        return False
    try:
        check_format(path)
    except StudyFileError:
        return not is_empty
    return False


def _spell_settings(table: Table, settings: Settings) -> Table:
    keys, values = list(table.column("key")), list(table.column("value"))
    for name, index in {setting_key(key): index for index, key in enumerate(keys)}.items():
        if name in SETTINGS:
            keys[index], values[index] = name, values[index] and setting_text(getattr(settings, name))
    return replace(table, columns=table.columns | {"key": keys, "value": values})


def _place_geometries(table: Table, given: Geometries | None) -> list[QgsGeometry | None]:
    if given is None:
        rows = zip(table.column("lon"), table.column("lat"), map(parse_text, table.column("wkt")))
        given = [
            (wkt and tidy(QgsGeometry.fromWkt(wkt))) or (None if None in (lon, lat) else point(lon, lat))
            for lon, lat, wkt in rows
        ]
    return [stored_shape(table.name, shape) for shape in given]


def _sector_type(table: Table, shapes: Geometries) -> str:
    types = [shape and _SECTOR_TYPES[shape.type()] for shape in shapes]
    usual = max(_SECTOR_TYPES.values(), key=types.count)
    remedy = "Make all sectors points, all lines, or all polygons."
    odd = [
        row_problem(table, index, "wkt", f"It is a {type[5:]} and most sectors are a {usual[5:]}.", remedy)
        for index, type in enumerate(types)
        if type and type != usual
    ]
    if odd:
        raise InputError(odd)
    return usual


def _pin_lines(pins: Table, anchors: Mapping[Any, Mapping[str, Any]]) -> list[QgsGeometry | None]:
    lines = []
    for stage, source, target in zip(pins.column("stage"), pins.column("from"), pins.column("to")):
        start = next(anchors[kind][source] for kind in SOURCE_KINDS[stage] if source in anchors[kind])
        lines.append(line_between(start, anchors[TARGET_KIND[stage]][target]))
    return lines


def _stored_columns(table: Table) -> dict[str, list[Any]]:
    """The schema's columns, then the user's own under names that a GeoPackage can tell apart."""
    schema = TABLES[table.name]
    columns = {}
    for column in schema.columns:
        values = table.column(column.name)
        columns[column.name] = (
            [column.default if v is None else v for v in values] if column.type == "flag" else values
        )
    for name, values in table.columns.items():
        if schema.column(name) or (schema.located and name in _POSITION_COLUMNS):
            continue
        while name.lower() in {*RESERVED_NAMES, "", *map(str.lower, columns)}:
            name += "_"
        columns[name] = (
            values if _type_of(values) != "text" else [None if v is None else str(v) for v in values]
        )
    return columns


def _type_of(values: Sequence[Any]) -> str:
    types = set(map(type, values)) - {type(None)}
    return "number" if types and types <= {int, float} else "flag" if types == {bool} else "text"


def _layout(stored: StoredTable, columns: Mapping[str, list[Any]], sector_type: str) -> StoredTable:
    extra = {name: _type_of(values) for name, values in columns.items() if name not in stored.fields}
    geometry = sector_type if stored.geometry == AS_SECTORS else stored.geometry
    return replace(stored, fields=stored.fields | extra, geometry=geometry)


def _create_tables(path: Path, layouts: Sequence[StoredTable]) -> None:
    file = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    if file is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    try:
        file.StartTransaction()
        for layout in layouts:
            type = getattr(ogr, f"wkb{layout.geometry}")
            # These layers are drawn whole, so a spatial index would only slow each write.
            options = ["SPATIAL_INDEX=NO", f"GEOMETRY_NAME={GEOMETRY}"]
            options += ["FID=id"] if layout.name == "layer_styles" else []
            layer = file.CreateLayer(layout.name, crs if layout.geometry else None, type, options)
            if layer is None:
                raise RuntimeError(gdal.GetLastErrorMsg())
            for name, field_type in layout.fields.items():
                field = ogr.FieldDefn(name, _FIELD_TYPES[field_type])
                field.SetSubType(ogr.OFSTBoolean if field_type == "flag" else ogr.OFSTNone)
                layer.CreateField(field)
            layer.SyncToDisk()
        if file.CommitTransaction() != ogr.OGRERR_NONE:
            raise RuntimeError(gdal.GetLastErrorMsg())
    finally:
        layer = file = None


def _write_rows(
    db: sqlite3.Connection, name: str, columns: Mapping[str, list[Any]], shapes: Geometries | None
) -> None:
    # SQLite's driver is slow to pass an empty value, and most columns of a travel table hold nothing else.
    columns = {
        key: values for key, values in columns.items() if not values or any(v is not None for v in values)
    }
    if shapes is not None:
        columns = {**columns, GEOMETRY: list(map(geopackage.to_blob, shapes))}
        geopackage.set_extent(db, name, shapes)
    geopackage.insert(db, name, list(columns), zip(*columns.values()))
    geopackage.watch_table(db, name)


def _write_positions(
    db: sqlite3.Connection, anchors: Mapping[Any, Mapping[str, Any]], shapes: Mapping[str, Geometries]
) -> None:
    for stage in STAGES:
        marks = {
            (kind, id): (at.x(), at.y(), size_of(shape))
            for kind in (*SOURCE_KINDS[stage], TARGET_KIND[stage])
            for (id, at), shape in zip(anchors[kind].items(), shapes[TABLE_OF[kind]])
            if at is not None
        }
        write_positions(db, stage, marks)


def _write_styles(db: sqlite3.Connection, layouts: Sequence[StoredTable], sector_type: str) -> None:
    columns = (
        "f_table_catalog",
        "f_table_schema",
        "f_table_name",
        "f_geometry_column",
        "styleName",
        "styleQML",
    )
    rows = [
        (
            "",
            "",
            layout.name,
            GEOMETRY if layout.geometry else "",
            "default",
            default_style(layout, sector_type),
            True,
        )
        for layout in layouts
        if layout.geometry or layout.name in INPUT_TABLES
    ]
    geopackage.insert(db, "layer_styles", (*columns, "useAsDefault"), rows)
