"""Lines with captions, drawn over the map for as long as an explanation is open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCsException, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen

from .navigation import to_canvas

_STRONG, _WEAK = QColor("#c25400"), QColor("#3a4046")


class Spoke(NamedTuple):
    """The ends are in longitude and latitude. One that is not `strong` is dashed."""

    start: QgsPointXY | None
    end: QgsPointXY | None
    caption: str
    strong: bool


class _Item(QgsMapCanvasItem):
    def __init__(self, canvas: QgsMapCanvas, spokes: Sequence[Spoke]) -> None:
        super().__init__(canvas)
        self._canvas, self._spokes = canvas, spokes
        self.updatePosition()

    def updatePosition(self) -> None:
        self.setRect(self._canvas.extent())

    def paint(self, painter: QPainter, _option: Any = None, _widget: Any = None) -> None:
        transform = to_canvas(self._canvas)
        try:
            lines = [
                QLineF(*(self.toCanvasCoordinates(transform.transform(at)) - self.pos() for at in spoke[:2]))
                for spoke in self._spokes
            ]
        except QgsCsException:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for spoke, line in zip(self._spokes, lines):
            painter.setPen(QPen(QColor("white"), 5 if spoke.strong else 3))
            painter.drawLine(line)
            painter.setPen(QPen(_STRONG, 3) if spoke.strong else QPen(_WEAK, 1.4, Qt.PenStyle.DashLine))
            painter.drawLine(line)
        taken: list[QRectF] = []
        for spoke, line in zip(self._spokes, lines):
            box = QRectF(painter.fontMetrics().boundingRect(spoke.caption)).adjusted(-4, -1, 4, 1)
            for along in (0.62, 0.78, 0.46, 0.3, 0.92, 1.25):
                box.moveCenter(line.pointAt(along))
                if not any(map(box.intersects, taken)):
                    break
            taken.append(box)
            painter.setPen(_STRONG if spoke.strong else _WEAK)
            painter.setBrush(QColor("white"))
            painter.drawRoundedRect(box, 3, 3)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, spoke.caption)


class Overlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._item: _Item | None = None
        self.spokes: list[Spoke] = []

    def show(self, spokes: Sequence[Spoke]) -> None:
        """In place of the earlier ones."""
        if self._item is not None and not sip.isdeleted(self._item):
            sip.delete(self._item)
        self.spokes = [spoke for spoke in spokes if spoke.start is not None and spoke.end is not None]
        self._item = _Item(self._canvas, self.spokes) if self.spokes else None

    def clear(self) -> None:
        self.show([])
