"""Draws the selected sectors over the plan, whose layers would otherwise hide them."""

from __future__ import annotations

from qgis.core import QgsFeatureRequest, QgsGeometry
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtGui import QColor

from ...layers.styles.parts import INK
from ..widgets.highlight import Highlight
from ..workbench import Workbench


class SelectedSectors(QObject):
    """It is drawn in QGIS's selection colour, and only while a plan and the sectors are both on the map."""

    def __init__(self, bench: Workbench, parent: QObject) -> None:
        super().__init__(parent)
        self._bench, self._canvas = bench, bench.iface.mapCanvas()
        self._highlight = Highlight(self._canvas, opacity=130, casing=QColor(INK))
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(0)
        self._timer.timeout.connect(self._draw)
        canvas = self._canvas
        signals = (canvas.layersChanged, canvas.destinationCrsChanged, bench.project.selectionColorChanged)
        for signal in (bench.selection_changed, bench.inputs_changed, bench.result_changed, *signals):
            signal.connect(self._timer.start)

    def clear(self) -> None:
        self._highlight.show([])

    def _draw(self) -> None:
        self.clear()
        study, shown = self._bench.study, self._canvas.layers()
        if study is None or self._bench.result is None or not {*study.layers("result_sectors")} & {*shown}:
            return
        layers = [
            layer for layer in study.layers("sectors") if layer in shown and layer.selectedFeatureCount()
        ]
        request = QgsFeatureRequest().setNoAttributes()
        shapes = [
            f.geometry() for layer in layers for f in layer.getSelectedFeatures(request) if f.hasGeometry()
        ]
        if shapes:
            self._highlight.show([QgsGeometry.collectGeometry(shapes)], self._bench.project.selectionColor())
