"""What lies under the mouse."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from qgis.core import (
    Qgis,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsSpatialIndex,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QPoint

from ...engine.inputs.network import Kind, Pin
from ...engine.travel.places import Places
from ...layers.study.inputs import Inputs
from ..widgets.navigation import to_canvas

REACH_PIXELS = 12.0
_indexes: WeakKeyDictionary[Places, QgsSpatialIndex] = WeakKeyDictionary()
# Symbols closer than this overlap, so a click cannot tell them apart.
OVERLAP_PIXELS = 9.0


class Hit(NamedTuple):
    kind: Kind
    id: str


class Picker:
    """Finds places near one pixel of the canvas. Distances are in pixels."""

    def __init__(self, canvas: QgsMapCanvas, inputs: Inputs, pixel: QPoint) -> None:
        self._inputs = inputs
        transform, screen = to_canvas(canvas), canvas.getCoordinateTransform()
        corners = [screen.toMapCoordinates(pixel + QPoint(*step)) for step in ((0, 0), (1, 0), (0, 1))]
        try:
            found = [transform.transform(at, Qgis.TransformDirection.Reverse) for at in corners]
            points = np.array([(at.x(), at.y()) for at in found])
            self._at: np.ndarray | None = points[0]
            self._to_pixels = np.linalg.inv(points[1:] - points[0])
            self._degrees_per_pixel = float(np.abs(points[1:] - points[0]).max())
        except (QgsCsException, np.linalg.LinAlgError):
            self._at = None

    def points(self, candidates: Iterable[Hit], reach: float = REACH_PIXELS) -> list[Hit]:
        """The nearest candidate within reach, and any whose symbols overlap it."""
        hits = list(candidates)
        if self._at is None or not hits:
            return []
        places = [self._inputs.network.place(*hit) for hit in hits]
        offsets = (np.array([(p.lon, p.lat) for p in places], dtype=float) - self._at) @ self._to_pixels
        distances = np.nan_to_num(np.hypot(*offsets.T), nan=np.inf)
        nearest = int(np.argmin(distances))
        if distances[nearest] > reach:
            return []
        overlapping = np.flatnonzero(np.hypot(*(offsets - offsets[nearest]).T) <= OVERLAP_PIXELS)
        return [hits[index] for index in sorted(overlapping, key=distances.__getitem__)]

    def places(self, *kinds: Kind) -> list[Hit]:
        return self.points(
            Hit(kind, place.id) for kind in kinds for place in self._inputs.network.places(kind)
        )

    def sectors(self) -> list[Hit]:
        """The nearest sector within reach, and any that are just as near because they overlap it."""
        if self._at is None:
            return []
        sectors = self._inputs.tables["sectors"].places
        if sectors not in _indexes:
            _indexes[sectors] = index = QgsSpatialIndex()
            for position, geometry in enumerate(sectors.geometries):
                if geometry is not None:
                    index.addFeature(position, geometry.boundingBox())
        box = self._point().boundingBox().buffered(REACH_PIXELS * self._degrees_per_pixel)
        found = sorted(_indexes[sectors].intersects(box))
        near = {sectors.ids[i]: self._distance(sectors.geometries[i]) for i in found}
        least = min([REACH_PIXELS, *near.values()])
        return [Hit("sector", id) for id, distance in near.items() if distance <= least + 1e-6]

    def pin_line(self) -> Pin | None:
        """The pin whose line passes under the mouse, away from its two ends."""
        for pin in self._inputs.pin_fids if self._at is not None else ():
            line = self._inputs.pin_line(pin)
            if line is not None and self._distance(line) <= REACH_PIXELS / 3:
                ends = [QgsGeometry.fromPointXY(end) for end in line.asPolyline()]
                if min(map(self._distance, ends)) > REACH_PIXELS:
                    return pin
        return None

    def lines(self, layer: QgsVectorLayer) -> list[QgsFeature]:
        """The nearest feature within reach of a layer in longitude and latitude, and any that run along with it."""
        if self._at is None:
            return []
        box = self._point().boundingBox().buffered(REACH_PIXELS * self._degrees_per_pixel)
        near = [(self._distance(feature.geometry()), feature) for feature in layer.getFeatures(box)]
        least = min([REACH_PIXELS / 2, *(distance for distance, _ in near)])
        return [feature for distance, feature in near if distance <= least + 0.5]

    def _point(self) -> QgsGeometry:
        return QgsGeometry.fromPointXY(QgsPointXY(*self._at))  # type: ignore[misc]

    def _distance(self, geometry: QgsGeometry) -> float:
        nearest = geometry.nearestPoint(self._point())
        if nearest.isEmpty():
            return np.inf
        at = nearest.asPoint()
        return float(np.hypot(*(np.array((at.x(), at.y())) - self._at) @ self._to_pixels))
