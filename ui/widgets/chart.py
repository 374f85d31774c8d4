"""A chart on screen, in the theme's colours, whose bars or points can be picked."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import (
    QContextMenuEvent,
    QCursor,
    QFontMetricsF,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from qgis.PyQt.QtWidgets import QApplication, QFrame, QMenu, QScrollArea, QToolTip, QWidget

from ...layers.results.charts import ON_DARK, PAPER, BarChart, Chart
from ..text import as_html, tr
from .controls import is_dark

MARGIN = 8
# A copied chart has this many pixels for each one on screen, so that it prints well.
COPY_SCALE = 3


class ChartWidget(QWidget):
    picked = pyqtSignal(int)
    activated = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart = BarChart(())
        self.selected: int | None = None

    def set_chart(self, chart: Chart) -> None:
        self.chart, self.selected = chart, None
        self.setMinimumHeight(math.ceil(chart.height(QFontMetricsF(self.font()))) + 2 * MARGIN)
        self.update()

    def select(self, index: int | None) -> None:
        self.selected = index
        self.update()

    def scrolling(self) -> QScrollArea:
        """A new scroll area that holds this chart."""
        area = QScrollArea()
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(self)
        return area

    def picture(self) -> QImage:
        """The chart on white, whatever the theme."""
        scale = COPY_SCALE if self.height() < 4_000 else 1
        image = QImage(self.size() * scale, QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        painter = QPainter(image)
        painter.scale(scale, scale)
        painter.setFont(self.font())
        self.chart.paint(painter, self._frame(), PAPER)
        painter.end()
        return image

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = ON_DARK if is_dark() else PAPER
        painter = QPainter(self)
        self.chart.paint(painter, self._frame(), colours, self.selected)
        painter.end()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self._index_at(event.pos())
        if index is not None:
            self.select(index)
            self.picked.emit(index)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        index = self._index_at(event.pos())
        if index is not None:
            self.activated.emit(index)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(tr("Copy chart"), self.copy)
        menu.popup(event.globalPos())

    def copy(self) -> None:
        QApplication.clipboard().setImage(self.picture())

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ToolTip:
            return super().event(event)
        index = self._index_at(self.mapFromGlobal(QCursor.pos()))
        QToolTip.showText(QCursor.pos(), "" if index is None else as_html(self.chart.describe(index)), self)
        return True

    def _frame(self) -> QRectF:
        return QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)

    def _index_at(self, pixel: QPoint) -> int | None:
        return self.chart.index_at(QFontMetricsF(self.font()), self._frame(), QPointF(pixel))
