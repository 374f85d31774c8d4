"""Outlines that mark places on the map."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from ...layers.geometry import POINT, study_crs

HIGHLIGHT = QColor("#ff7a00")


class Highlight:
    def __init__(self, canvas: QgsMapCanvas, opacity: int = 50, casing: QColor | None = None) -> None:
        self._canvas, self._opacity, self._casing = canvas, opacity, casing
        self._bands: list[QgsRubberBand] = []

    def show(self, geometries: Sequence[QgsGeometry | None], colour: QColor = HIGHLIGHT) -> None:
        """Outline these geometries, in longitude and latitude, in place of the earlier ones."""
        while self._bands:
            # Deleting a canvas item takes it off the canvas; the canvas would otherwise keep it for good.
            band = self._bands.pop()
            if not sip.isdeleted(band):
                sip.delete(band)
        for geometry in filter(None, geometries):
            band = QgsRubberBand(self._canvas, geometry.type())
            band.setStrokeColor(colour)
            band.setFillColor(QColor(colour.red(), colour.green(), colour.blue(), self._opacity))
            band.setWidth(3)
            if self._casing is not None:
                band.setSecondaryStrokeColor(self._casing)
            if geometry.type() == POINT:
                band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
                band.setIconSize(28)
            band.setToGeometry(geometry, study_crs())
            self._bands.append(band)
