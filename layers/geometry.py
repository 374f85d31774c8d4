"""Geometry as a study holds it: flat, straight-edged, valid, and in longitude and latitude."""

from __future__ import annotations

import math
from collections.abc import Iterable

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes
from qgis.PyQt.QtGui import QTransform

POINT = QgsWkbTypes.GeometryType.PointGeometry
LINE = QgsWkbTypes.GeometryType.LineGeometry
POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry
KM_PER_DEGREE = 111.2


def study_crs() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def local_crs(centre: QgsPointXY) -> QgsCoordinateReferenceSystem:
    """The UTM zone of a point: a CRS in metres in which the study's area keeps its shape."""
    zone = int((centre.x() + 180) // 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if centre.y() >= 0 else 32700) + zone}")


def to_kilometres(latitude: float) -> QTransform:
    """A quick, rough projection around a latitude. It is for drawing; no cost comes from it."""
    return QTransform.fromScale(KM_PER_DEGREE * max(math.cos(math.radians(latitude)), 0.01), KM_PER_DEGREE)


def transformed(geometry: QgsGeometry, transform: QTransform) -> QgsGeometry:
    copy = QgsGeometry(geometry)
    copy.transform(transform)
    return copy


def doubled_share(lines: QgsGeometry) -> float:
    """The share of some lines' length that runs over ground that they have covered already, or 0 if that is slight."""
    flat = transformed(lines, to_kilometres(lines.boundingBox().center().y()))
    if flat.type() != LINE or not flat.length():
        return 0.0
    # A strip along the lines covers each street once, however its repeats were split and whichever way they run.
    half_width, least = 0.0002, 0.02
    again = flat.length() - flat.simplify(half_width / 10).buffer(half_width, 1).area() / (2 * half_width)
    # Strips also overlap at each junction.
    return again / flat.length() if again > least + 2 * half_width * flat.constGet().partCount() else 0.0


def point(lon: float, lat: float) -> QgsGeometry:
    return QgsGeometry.fromPointXY(QgsPointXY(lon, lat))


def line_between(start: QgsPointXY | None, end: QgsPointXY | None) -> QgsGeometry | None:
    return None if start is None or end is None else QgsGeometry.fromPolylineXY([start, end])


def extent_of(geometries: Iterable[QgsGeometry | None]) -> QgsRectangle | None:
    extent = None
    for geometry in filter(None, geometries):
        box = geometry.boundingBox()
        if extent is None:
            extent = box
        else:
            # Point by point, because QGIS takes a box with no area at the origin for no box at all.
            extent.include(QgsPointXY(box.xMinimum(), box.yMinimum()))
            extent.include(QgsPointXY(box.xMaximum(), box.yMaximum()))
    return extent


def tidy(geometry: QgsGeometry | None) -> QgsGeometry | None:
    """A valid copy with no Z, M or curves, or None if nothing is left of it."""
    if geometry is None or geometry.isEmpty():
        return None
    copy = QgsGeometry(geometry.constGet().segmentize())
    copy.get().dropZValue()
    copy.get().dropMValue()
    if copy.type() == POLYGON and not copy.isGeosValid():
        return only(copy.makeValid(), POLYGON)
    if QgsWkbTypes.flatType(copy.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        return only(copy, POLYGON) or only(copy, LINE) or only(copy, POINT)
    return copy


def only(geometry: QgsGeometry, type: QgsWkbTypes.GeometryType) -> QgsGeometry | None:
    """The parts of one type, as a multipart geometry."""
    copy = QgsGeometry(geometry)
    copy.convertGeometryCollectionToSubclass(type)
    if copy.isEmpty() or copy.type() != type:
        return None
    copy.convertToMultiType()
    return copy


def anchor(geometry: QgsGeometry | None) -> QgsPointXY | None:
    """The point that stands for a place: the point of its geometry that is nearest to its centroid."""
    if geometry is None or geometry.isEmpty():
        return None
    if geometry.type() == POINT and geometry.constGet().nCoordinates() == 1:
        return QgsPointXY(geometry.vertexAt(0))
    nearest = geometry.nearestPoint(geometry.centroid())
    return QgsPointXY(geometry.vertexAt(0)) if nearest.isEmpty() else nearest.asPoint()


def size_of(geometry: QgsGeometry | None) -> float:
    """A line's length in degrees, or how many points there are beyond the first."""
    if geometry is not None and geometry.type() == LINE:
        return geometry.length()
    return geometry.constGet().nCoordinates() - 1 if geometry is not None and geometry.type() == POINT else 0
