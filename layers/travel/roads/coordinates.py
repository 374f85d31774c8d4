"""Coordinates in bulk: cut straight from a geometry's WKB, which is far quicker than going vertex by vertex."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsPointXY

from ....engine.text.numbers import coordinate_pair, in_full
from ...geometry import LINE, POLYGON, only, study_crs, tidy
from ..layer_reader import LayerReader

SET_CRS = "Set the right one in Layer Properties, Source."
_LINE, _MULTILINE = b"\x01\x02\x00\x00\x00", b"\x01\x05\x00\x00\x00"
_ONE_PART = _MULTILINE + b"\x01\x00\x00\x00"


def line_coordinates(geometry: QgsGeometry) -> list[bytes]:
    """The x and y doubles of each line of a geometry."""
    wkb = geometry.asWkb().data()
    if wkb.startswith(_ONE_PART) and len(wkb) > 18:
        return [wkb[18:]]
    if wkb[:5] not in (_LINE, _MULTILINE):
        flat = tidy(geometry)
        lines = flat and only(flat, LINE)
        return line_coordinates(lines) if lines else []
    chunks, at = [], 0 if wkb[:5] == _LINE else 9
    while at < len(wkb):
        start = at + 9
        at = start + 16 * int.from_bytes(wkb[start - 4 : start], "little")
        if at > start:
            chunks.append(wkb[start:at])
    return chunks


def loop_coordinates(geometry: QgsGeometry) -> list[bytes]:
    """The same, for the outline of each polygon. Exports make one of a road that ends where it starts."""
    parts = (
        part for part in geometry.asGeometryCollection() if part.type() == POLYGON and not part.isEmpty()
    )
    return [
        chunk
        for part in parts
        for chunk in line_coordinates(QgsGeometry(part.constGet().exteriorRing().clone()))
    ]


def line_geometry(coordinates: bytes) -> QgsGeometry:
    """The reverse of `line_coordinates`, for one line."""
    geometry = QgsGeometry()
    geometry.fromWkb(_LINE + struct.pack("<I", len(coordinates) // 16) + coordinates)
    return geometry


def line_arrays(geometry: QgsGeometry) -> list[np.ndarray]:
    return [np.frombuffer(line, "<f8").reshape(-1, 2) for line in line_coordinates(geometry)]


def lines_with_z(geometry: QgsGeometry) -> list[np.ndarray]:
    """The x, y and z of each line of a geometry. With no Z, that is NaN."""
    if geometry.isEmpty() or geometry.type() != LINE or not geometry.constGet().is3D():
        return [np.column_stack([line, np.full(len(line), np.nan)]) for line in line_arrays(geometry)]
    straight = QgsGeometry(geometry.constGet().segmentize())
    straight.get().dropMValue()
    wkb, lines = bytes(straight.asWkb()), []
    at = 9 if straight.isMultipart() else 0
    while at < len(wkb):
        count = int.from_bytes(wkb[at + 5 : at + 9], "little")
        if count:
            lines.append(np.frombuffer(wkb, "<f8", 3 * count, at + 9).reshape(-1, 3))
        at += 9 + 24 * count
    return lines


def to_degrees(reader: LayerReader, coordinates: bytes) -> np.ndarray:
    """A layer's x and y doubles as longitudes and latitudes."""
    if not reader.crs.isValid():
        raise reader.error("It has no coordinate system (CRS).", SET_CRS)
    first = QgsPointXY(*struct.unpack_from("<2d", coordinates))
    example = coordinate_pair(first.x(), first.y(), lambda value: in_full(value, 7))
    fault = f"Its coordinates, such as ({example}), do not fit its coordinate system (CRS)."
    if reader.crs != study_crs():
        # All vertices as one line, so that they are transformed in one call.
        line = line_geometry(coordinates)
        try:
            line.transform(QgsCoordinateTransform(reader.crs, study_crs(), reader.transforms))
        except QgsCsException:
            raise reader.error(fault, SET_CRS) from None
        coordinates = line_coordinates(line)[0]
    degrees = np.frombuffer(coordinates, "<f8").reshape(-1, 2)
    # Layers of the Pacific may count longitude on past 180°.
    if not (np.abs(degrees[:, 0]).max() <= 360 and np.abs(degrees[:, 1]).max() <= 90):
        raise reader.error(fault, SET_CRS)
    return degrees
