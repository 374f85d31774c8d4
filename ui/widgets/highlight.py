"""Orange outlines that mark places on the map."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from ...layers.geometry import POINT, study_crs

HIGHLIGHT = QColor("#ff7a00")


class Highlight:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._bands: list[QgsRubberBand] = []

    def show(self, geometries: Sequence[QgsGeometry | None]) -> None:
        """Outline these geometries, in longitude and latitude, in place of the earlier ones."""
        while self._bands:
            # Deleting a canvas item takes it off the canvas; the canvas would otherwise keep it for good.
            band = self._bands.pop()
            if not sip.isdeleted(band):
                sip.delete(band)
        for geometry in filter(None, geometries):
            band = QgsRubberBand(self._canvas, geometry.type())
            band.setStrokeColor(HIGHLIGHT)
            band.setFillColor(QColor(255, 122, 0, 50))
            band.setWidth(3)
            if geometry.type() == POINT:
                band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
                band.setIconSize(28)
            band.setToGeometry(geometry, study_crs())
            self._bands.append(band)
