"""What a road layer's file holds besides that layer: other layers, barrier nodes, and loops kept as polygons.

A polygon among the lines is a loop of road, as is one with a `highway` in another layer of the same GeoPackage.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsGeometry

from ....engine.inputs.errors import InputError, Problem
from ....engine.plans.monitor import Monitor
from ...store.gdal_errors import GdalError, strict_gdal
from ..layer_reader import LayerReader

ROAD_WORDS = ("road", "street", "centreline", "centerline", "highway", "network")
# GDAL's name for OpenStreetMap's ways, and OSMnx's.
_USUAL_NAMES = ("lines", "edges")
_LINE_TYPES = (
    *(ogr.wkbLineString, ogr.wkbMultiLineString, ogr.wkbUnknown),
    *(ogr.wkbCircularString, ogr.wkbCompoundCurve, ogr.wkbMultiCurve),
)
_POLYGON_TYPES = (ogr.wkbPolygon, ogr.wkbMultiPolygon)


def road_sublayer(path: str) -> str:
    """The name of the layer of roads in a file of several layers, or an empty text if it has just one layer."""
    file = _open(path)
    if file is None or file.GetLayerCount() < 2:
        return ""
    names = [layer.GetName() for layer in _layers(file) if ogr.GT_Flatten(layer.GetGeomType()) in _LINE_TYPES]
    usual = [name for name in names if name in _USUAL_NAMES]
    likely = [name for name in names if any(word in name.lower() for word in ROAD_WORDS)]
    for candidates in (usual, likely, names):
        if len(candidates) == 1:
            return candidates[0]
    if not names:
        return ""
    remedy = f"Name one, as in {path}|layername={(likely or names)[0]}"
    raise InputError([Problem(path, "", "", f"It has several layers of lines: {', '.join(names)}.", remedy)])


class RoadFile:
    """The file behind a road layer. It is opened when it is first needed, and then only once."""

    def __init__(self, reader: LayerReader) -> None:
        self.reader = reader

    @cached_property
    def dataset(self) -> Any:
        return _open(self.reader.file.path)


def barrier_nodes(roads: RoadFile, monitor: Monitor) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """The x and y, and the attributes, of the file's points that have a `barrier`."""
    file, points, rows = roads.dataset, [], []
    if file is not None and file.GetDriver().ShortName == "OSM":
        # Otherwise GDAL gathers the other layers' features in memory, and gives up on a large file.
        file.ExecuteSQL("SET interest_layers = points")
    for layer in _layers(file) if file is not None else ():
        kind, fields = ogr.GT_Flatten(layer.GetGeomType()), [field.GetName() for field in layer.schema]
        if kind not in (ogr.wkbPoint, ogr.wkbUnknown) or not {"barrier", "tags"}.intersection(fields):
            continue
        if "barrier" in fields:
            layer.SetAttributeFilter("barrier IS NOT NULL")
        layer.ResetReading()
        for feature in layer:
            monitor.check()
            shape = feature.GetGeometryRef()
            if shape is not None and ogr.GT_Flatten(shape.GetGeometryType()) == ogr.wkbPoint:
                points.append((shape.GetX(), shape.GetY()))
                rows.append(feature.items())
    return np.array(points, float).reshape(-1, 2), rows


def hidden_loops(roads: RoadFile, monitor: Monitor) -> Iterator[QgsFeature]:
    """The roads that an export made polygons of, and that the layer therefore lacks, with the layer's fields.

    QGIS splits a layer of mixed geometry by type, and a database of OpenStreetMap's data has a layer for each.
    """
    reader = roads.reader
    source, names = reader.file, reader.fields.names()
    is_database = source.path.lower().endswith((".gpkg", ".sqlite")) and "highway" in names
    file = roads.dataset if source.is_one_type or is_database else None
    for index, layer in enumerate(_layers(file) if file is not None else ()):
        is_own = source.sublayer in (index, layer.GetName()) or (source.sublayer is None and not index)
        fields = {field.GetName() for field in layer.schema}
        is_beside = ogr.GT_Flatten(layer.GetGeomType()) in _POLYGON_TYPES and {"highway"} <= fields & {*names}
        if not (source.is_one_type if is_own else is_beside):
            continue
        if not is_own:
            layer.SetAttributeFilter("highway IS NOT NULL")
        for row in layer:
            monitor.check()
            shape = row.GetGeometryRef()
            if shape is not None and ogr.GT_Flatten(shape.GetGeometryType()) in _POLYGON_TYPES:
                feature = QgsFeature(reader.fields, row.GetFID())
                feature.setAttributes([row.GetField(name) if name in fields else None for name in names])
                feature.setGeometry(QgsGeometry.fromWkt(shape.ExportToIsoWkt()))
                yield feature


def gdal_path(path: str) -> str:
    """GDAL reads a gzipped file only by this prefix, which QGIS adds only where no layer is named."""
    return f"/vsigzip/{path}" if path.endswith(".gz") and not path.startswith("/vsi") else path


def _open(path: str) -> Any:
    """None unless it is a file on this computer that GDAL reads."""
    if not path or ("://" in path):
        return None
    path = gdal_path(path)
    with suppress(GdalError), strict_gdal():
        return gdal.OpenEx(path, gdal.OF_VECTOR) if gdal.VSIStatL(path) else None
    return None


def _layers(file: Any) -> Iterator[Any]:
    return (file.GetLayer(index) for index in range(file.GetLayerCount()))
