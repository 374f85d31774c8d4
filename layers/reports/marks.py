"""Text, shading and charts at their places on a page, in millimetres from its corner.

In a layout each is an item that the designer can edit. In a PDF it is painted, which is many times quicker.
"""

from __future__ import annotations

import base64
import math
from typing import NamedTuple, Protocol

from qgis.core import QgsLayoutItemLabel, QgsLayoutItemPicture, QgsLayoutItemShape, QgsPrintLayout
from qgis.PyQt.QtCore import QBuffer, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPainter
from qgis.PyQt.QtSvg import QSvgGenerator

from ..compat import set_label_text
from ..results.charts import Chart
from ..styles.parts import CLEAR, fill, wash
from .lettering import CELL, MM_PER_POINT, Type, literal

_CHART_PIXELS = 100
_CHART_SCALE = 7.5 * MM_PER_POINT / _CHART_PIXELS


class Paintable(Protocol):
    def paint(self, painter: QPainter, area: QRectF) -> None: ...


# A page's marks, each with its area, from the bottom up.
Marks = list[tuple[Paintable, QRectF]]


class Text(NamedTuple):
    """In a layout, `live` stands for it if given: a label's text with expressions."""

    text: str
    type: Type
    wraps: bool
    right: bool = False
    live: str = ""

    def item(self, layout: QgsPrintLayout) -> QgsLayoutItemLabel:
        label = QgsLayoutItemLabel(layout)
        label.setText(self.live or literal(self.text))
        set_label_text(label, self.type.format(), self.type.font())
        label.setMargin(0)
        label.setHAlign(Qt.AlignmentFlag.AlignRight if self.right else Qt.AlignmentFlag.AlignLeft)
        return label

    def paint(self, painter: QPainter, area: QRectF) -> None:
        lines = self.type.wrap(self.text, area.width()) if self.wraps else [self.text]
        self.type.paint(painter, lines, area.right() if self.right else area.left(), area.top(), self.right)


class Shading(NamedTuple):
    colour: str

    def item(self, layout: QgsPrintLayout) -> QgsLayoutItemShape:
        shape = QgsLayoutItemShape(layout)
        shape.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        shape.setSymbol(fill(wash(self.colour, CLEAR, 0)))
        return shape

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, QColor(self.colour))


class Drawn(NamedTuple):
    """A chart of this width. In a layout it is a picture."""

    chart: Chart
    width: float

    @staticmethod
    def height(chart: Chart) -> float:
        return math.ceil(chart.height(QFontMetricsF(_chart_font()))) * _CHART_SCALE

    def item(self, layout: QgsPrintLayout) -> QgsLayoutItemPicture:
        buffer, generator, pixels = QBuffer(), QSvgGenerator(), self._pixels()
        generator.setOutputDevice(buffer)
        generator.setSize(pixels.size().toSize())
        generator.setViewBox(pixels)
        painter = QPainter(generator)
        painter.setFont(_chart_font())
        self.chart.paint(painter, pixels)
        painter.end()
        picture = QgsLayoutItemPicture(layout)
        set_svg(picture, bytes(buffer.data()))
        return picture

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.save()
        painter.translate(area.topLeft())
        painter.scale(_CHART_SCALE, _CHART_SCALE)
        painter.setFont(_chart_font())
        self.chart.paint(painter, self._pixels())
        painter.restore()

    def _pixels(self) -> QRectF:
        return QRectF(0, 0, round(self.width / _CHART_SCALE), round(self.height(self.chart) / _CHART_SCALE))


def set_svg(picture: QgsLayoutItemPicture, svg: bytes) -> None:
    """The path holds the picture itself, so that the layout needs no file."""
    picture.setPicturePath("base64:" + base64.b64encode(svg).decode(), QgsLayoutItemPicture.Format.FormatSVG)


def _chart_font() -> QFont:
    font = CELL.font()
    font.setPixelSize(_CHART_PIXELS)
    return font
