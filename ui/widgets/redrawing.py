"""Keeping old rows off the map.

A render that is under way while a table is written puts the old picture in the canvas's cache, even if it is
cancelled, and QGIS goes on showing that picture.
"""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject


class Redrawer(QObject):
    def __init__(self, canvas: QgsMapCanvas, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._render_unfinished = False
        self._suspect_ids: set[str] = set()
        canvas.renderStarting.connect(self._started)
        canvas.mapCanvasRefreshed.connect(self._finished)

    def written(self, layers: Iterable[QgsMapLayer]) -> None:
        """Have these layers drawn once more after the next render, if they were caught by an earlier one."""
        if self._render_unfinished:
            self._suspect_ids.update(layer.id() for layer in layers)

    def _started(self) -> None:
        self._render_unfinished = True

    def _finished(self) -> None:
        self._render_unfinished = False
        while self._suspect_ids:
            layer = self._project.mapLayer(self._suspect_ids.pop())
            if layer is not None:
                layer.triggerRepaint()
