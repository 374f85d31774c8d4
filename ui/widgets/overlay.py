"""Lines with captions, drawn over the map for as long as an explanation is open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCsException, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF, QRegion

from ...engine.inputs.network import Network
from .captions import leader, place_captions
from .navigation import to_canvas

_STRONG, _WEAK = QColor("#c25400"), QColor("#3a4046")


class Spoke(NamedTuple):
    """The ends are in longitude and latitude. One that is not `strong` is dashed."""

    start: QgsPointXY | None
    end: QgsPointXY | None
    caption: str
    strong: bool


class _Item(QgsMapCanvasItem):
    def __init__(self, canvas: QgsMapCanvas, spokes: Sequence[Spoke], places: Sequence[QgsPointXY]) -> None:
        super().__init__(canvas)
        self._canvas, self._spokes, self._places = canvas, spokes, places
        self.updatePosition()

    def updatePosition(self) -> None:
        self.setRect(self._canvas.extent())

    def paint(self, painter: QPainter, _option: Any = None, _widget: Any = None) -> None:
        transform, frame = to_canvas(self._canvas), QRectF(self._canvas.viewport().rect())

        def pixel(at: QgsPointXY) -> QPointF:
            return self.toCanvasCoordinates(transform.transform(at))

        try:
            lines = [QLineF(pixel(spoke.start), pixel(spoke.end)) for spoke in self._spokes]
            symbols = list(filter(frame.contains, map(pixel, self._places)))
        except QgsCsException:
            return
        font = painter.fontMetrics()
        sizes = [QSizeF(font.boundingRect(spoke.caption).size()) + QSizeF(8, 2) for spoke in self._spokes]
        boxes = place_captions(lines, sizes, symbols, self._labels(), frame)
        painter.translate(-self.pos())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.save()
        painter.setClipRegion(_all_but(symbols, frame), Qt.ClipOperation.IntersectClip)
        for spoke, line, box in sorted(zip(self._spokes, lines, boxes), key=lambda each: each[0].strong):
            _draw_spoke(painter, spoke, line, box)
        painter.restore()
        painter.setBrush(QColor("white"))
        for spoke, box in zip(self._spokes, boxes):
            if box is not None:
                painter.setPen(_STRONG if spoke.strong else _WEAK)
                painter.drawRoundedRect(box, 3, 3)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, spoke.caption)

    def _labels(self) -> list[QRectF]:
        """Where the map's own labels are."""
        results = self._canvas.labelingResults()
        return [
            QPolygonF([self.toCanvasCoordinates(corner) for corner in label.cornerPoints]).boundingRect()
            for label in (results.labelsWithinRect(self._canvas.extent()) if results else ())
        ]


def _draw_spoke(painter: QPainter, spoke: Spoke, line: QLineF, box: QRectF | None) -> None:
    painter.setPen(QPen(QColor("white"), 5 if spoke.strong else 3))
    painter.drawLine(line)
    painter.setPen(QPen(_STRONG, 3) if spoke.strong else QPen(_WEAK, 1.4, Qt.PenStyle.DashLine))
    painter.drawLine(line)
    if box is not None:
        painter.setPen(_STRONG if spoke.strong else _WEAK)
        painter.drawLine(leader(line, box))


def _all_but(symbols: Sequence[QPointF], frame: QRectF) -> QRegion:
    """The frame with a hole for each symbol, so that lines seem to pass under them."""
    region = QRegion(frame.toRect())
    for at in symbols:
        region -= QRegion(round(at.x()) - 6, round(at.y()) - 6, 12, 12, QRegion.RegionType.Ellipse)
    return region


class CanvasOverlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._item: _Item | None = None
        self.spokes: list[Spoke] = []

    def show(self, spokes: Sequence[Spoke], network: Network | None = None) -> None:
        """In place of the earlier ones. The captions keep off their ends, and off the network's facilities."""
        if self._item is not None and not sip.isdeleted(self._item):
            sip.delete(self._item)
        self.spokes = [spoke for spoke in spokes if spoke.start is not None and spoke.end is not None]
        facilities = (*network.garages, *network.repair_facilities) if network else ()
        places = [QgsPointXY(f.lon, f.lat) for f in facilities if f.lon is not None and f.lat is not None]
        self._item = _Item(self._canvas, self.spokes, places) if self.spokes else None

    def clear(self) -> None:
        self.show([])
