"""Bar and curve charts, painted on any paint device. Every size follows from the painter's font."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QFontMetricsF, QPainter, QPen

from ...engine.text.numbers import number
from ...engine.text.wording import words_of
from ..styles.parts import ALARM_RED, INK, REPAIR_BLUE

LEFT, RIGHT, CENTRE = (
    Qt.AlignmentFlag.AlignLeft,
    Qt.AlignmentFlag.AlignRight,
    Qt.AlignmentFlag.AlignHCenter,
)
# In lines of text.
_ROW, _BAR, _AXIS, _LEGEND = 1.3, 0.88, 2.5, 1.6


@dataclass(frozen=True)
class ChartColours:
    """The defaults suit white paper. A chart paints no background."""

    text: str = INK
    grid: str = "#d2d6db"
    series: tuple[str, ...] = (REPAIR_BLUE, "#6fa8dc", "#e0a030")
    alarm: str = ALARM_RED
    highlight: str = "#cfe0f3"


PAPER = ChartColours()
ON_DARK = ChartColours("#e8eaed", "#55595f", ("#6fa8dc", "#c5dcf2", "#e0a030"), "#ff7b86", "#3b4a5c")


class Bar(NamedTuple):
    """`parts` are stacked, each in its series' colour. `text` is written at the end of the bar."""

    label: str
    parts: tuple[float, ...]
    text: str = ""
    alarm: bool = False


class Point(NamedTuple):
    """`text` describes the point for a tooltip. One with no `y` stands on the top edge, off the curve."""

    x: float
    y: float | None
    alarm: bool = False
    text: str = ""


class Mark(NamedTuple):
    """A dashed line across the chart at a value of its horizontal axis."""

    x: float
    label: str = ""
    alarm: bool = False


class Scale(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / ((self.high - self.low) or 1.0) * (self.end - self.start)


class Pen:
    """A painter with the few strokes that charts need. `em` is the height of a line of text."""

    def __init__(self, painter: QPainter, colours: ChartColours) -> None:
        self.painter, self.colours = painter, colours
        self.metrics = QFontMetricsF(painter.font(), painter.device())
        self.em = self.metrics.height()

    def __enter__(self) -> Pen:
        self.painter.save()
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        return self

    def __exit__(self, *_: object) -> None:
        self.painter.restore()

    def write(self, text: str, x: float, y: float, align: object, room: float, alarm: bool = False) -> None:
        """One line, centred on `y` and shortened to fit `room`."""
        text = " ".join(words_of(text))
        if self.metrics.horizontalAdvance(text) > room + self.em / 20:
            text = self.metrics.elidedText(text, Qt.TextElideMode.ElideRight, room)
        x -= self.metrics.horizontalAdvance(text) * (0.0 if align == LEFT else 1.0 if align == RIGHT else 0.5)
        self.painter.setPen(QColor(self.colours.alarm if alarm else self.colours.text))
        self.painter.drawText(QPointF(x, y + self.metrics.ascent() - self.em / 2), text)

    def line(self, line: QLineF, colour: str, weight: float = 1.0, dashed: bool = False) -> None:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        self.painter.setPen(QPen(QBrush(QColor(colour)), weight * self.em / 16, style))
        self.painter.drawLine(line)

    def dot(self, at: QPointF, radius: float, colour: str, square: bool = False) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(QColor(colour))
        box = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
        (self.painter.drawRect if square else self.painter.drawEllipse)(box)

    def axis(self, plot: QRectF, whole: QRectF, scale: Scale, title: str, step: float = 0.0) -> None:
        """Upright grid lines, with their values and the title under the plot."""
        room = widest(self.metrics, map(number, ticks(scale.low, scale.high, 6, step))) + 1.2 * self.em
        for value in ticks(scale.low, scale.high, min(8, abs(scale.end - scale.start) / room), step):
            self.line(QLineF(scale(value), plot.top(), scale(value), plot.bottom()), self.colours.grid)
            self.write(number(value), scale(value), plot.bottom() + 0.7 * self.em, CENTRE, 2 * room)
        half = min(self.metrics.horizontalAdvance(title), whole.width()) / 2
        centre = min(max(plot.center().x(), whole.left() + half), whole.right() - half)
        self.write(title, centre, plot.bottom() + 1.9 * self.em, CENTRE, whole.width())


@dataclass(frozen=True)
class BarChart:
    """Level bars from zero, one under another. `legend` names the series, and `mark` is a level to compare with."""

    bars: Sequence[Bar]
    title: str = ""
    legend: Sequence[str] = ()
    mark: Mark | None = None

    def height(self, metrics: QFontMetricsF) -> float:
        """The height at which it is best painted."""
        return metrics.height() * (self._head + _ROW * len(self.bars) + _AXIS)

    def index_at(self, metrics: QFontMetricsF, rect: QRectF, at: QPointF) -> int | None:
        top, row = self._rows(metrics, rect)
        index = math.floor((at.y() - top) / row)
        return index if 0 <= index < len(self.bars) else None

    def describe(self, index: int) -> str:
        return f"{self.bars[index].label}: {self.bars[index].text}"

    def paint(
        self, painter: QPainter, rect: QRectF, colours: ChartColours = PAPER, selected: int | None = None
    ) -> None:
        if not self.bars:
            return
        with Pen(painter, colours) as pen:
            em, (top, row) = pen.em, self._rows(pen.metrics, rect)
            labels = min(widest(pen.metrics, (bar.label for bar in self.bars)), 0.34 * rect.width())
            texts = min(widest(pen.metrics, (bar.text for bar in self.bars)), 0.45 * rect.width())
            left = rect.left() + labels + 0.6 * em
            plot = QRectF(left, top, rect.right() - left - max(texts + 0.5 * em, em), row * len(self.bars))
            ends = [0.0, *(sum(bar.parts) for bar in self.bars), *([self.mark.x] if self.mark else [])]
            scale = Scale(min(ends), max(ends), plot.left(), plot.right())
            if selected is not None:
                band = QRectF(rect.left(), top + selected * row, rect.width(), row)
                painter.fillRect(band, QColor(colours.highlight))
            pen.axis(plot, rect, scale, self.title)
            for index, bar in enumerate(self.bars):
                y = top + (index + 0.5) * row
                pen.write(bar.label, left - 0.6 * em, y, RIGHT, labels)
                self._paint_bar(pen, bar, scale, y, row * _BAR / _ROW)
                # Beside a mark the texts stand in a column, so that its line crosses none of them.
                end = plot.right() if self.mark else scale(max(sum(bar.parts), 0.0))
                pen.write(bar.text, end + 0.4 * em, y, LEFT, rect.right() - end - 0.4 * em, bar.alarm)
            pen.line(QLineF(scale(0), plot.top(), scale(0), plot.bottom()), colours.text)
            if self.mark:
                x = scale(self.mark.x)
                pen.line(QLineF(x, top - 0.2 * em, x, plot.bottom()), colours.text, 1.2, dashed=True)
            self._paint_legend(pen, rect)

    @property
    def _head(self) -> float:
        return _LEGEND if self.legend or (self.mark and self.mark.label) else 0.3

    def _rows(self, metrics: QFontMetricsF, rect: QRectF) -> tuple[float, float]:
        """Where the first row starts, and the height of each."""
        em = metrics.height()
        room = (rect.height() - em * (self._head + _AXIS)) / max(1, len(self.bars))
        return rect.top() + em * self._head, min(max(room, em / 10), 1.3 * _ROW * em)

    def _paint_bar(self, pen: Pen, bar: Bar, scale: Scale, y: float, thickness: float) -> None:
        start, series = 0.0, pen.colours.series
        for index, part in enumerate(bar.parts):
            colour = pen.colours.alarm if bar.alarm and not self.legend else series[index % len(series)]
            box = QRectF(scale(start), y - thickness / 2, scale(start + part) - scale(start), thickness)
            pen.painter.fillRect(box.normalized(), QColor(colour))
            start += part

    def _paint_legend(self, pen: Pen, rect: QRectF) -> None:
        x, y, em = rect.left(), rect.top() + 0.6 * pen.em, pen.em
        names = [*self.legend, *([self.mark.label] if self.mark and self.mark.label else [])]
        for index, name in enumerate(names):
            if index < len(self.legend):
                colour = pen.colours.series[index % len(pen.colours.series)]
                pen.dot(QPointF(x + 0.4 * em, y), 0.35 * em, colour, square=True)
            else:
                pen.line(
                    QLineF(x + 0.4 * em, y - em / 2, x + 0.4 * em, y + em / 2), pen.colours.text, 1.2, True
                )
            pen.write(name, x + 1.1 * em, y, LEFT, rect.right() - x - 1.1 * em)
            x += pen.metrics.horizontalAdvance(name) + 2.2 * em


@dataclass(frozen=True)
class CurveChart:
    """Points joined in order of x. Alarmed ones are square, on a dashed line. With `whole`, x is a count."""

    points: Sequence[Point]
    x_title: str = ""
    y_title: str = ""
    marks: Sequence[Mark] = ()
    whole: bool = False

    def height(self, metrics: QFontMetricsF) -> float:
        return 16 * metrics.height()

    def index_at(self, metrics: QFontMetricsF, rect: QRectF, at: QPointF) -> int | None:
        if not self.points:
            return None
        across = self._frame(metrics, rect)[1]
        return min(range(len(self.points)), key=lambda index: abs(across(self.points[index].x) - at.x()))

    def describe(self, index: int) -> str:
        return self.points[index].text

    def paint(
        self, painter: QPainter, rect: QRectF, colours: ChartColours = PAPER, selected: int | None = None
    ) -> None:
        if not self.points:
            return
        with Pen(painter, colours) as pen:
            em, (plot, across, up) = pen.em, self._frame(pen.metrics, rect)
            pen.write(self.y_title, rect.left(), rect.top() + 0.6 * em, LEFT, rect.width())
            pen.axis(plot, rect, across, self.x_title, 1.0 if self.whole else 0.0)
            for value in self._levels(up.low, up.high, plot.height() / em):
                pen.line(QLineF(plot.left(), up(value), plot.right(), up(value)), colours.grid)
                pen.write(number(value), plot.left() - 0.4 * em, up(value), RIGHT, rect.width())
            pen.line(QLineF(plot.bottomLeft(), plot.bottomRight()), colours.text)
            for index, mark in enumerate(self.marks):
                # A label stands away from the lines that rise past it, or else towards the middle.
                taller = [across(other.x) for other in self.marks[index + 1 :]]
                x, y = across(mark.x), plot.top() - (index + 0.6) * em
                self._paint_mark(
                    pen, mark, QPointF(x, y), plot, x < taller[0] if taller else x > plot.center().x()
                )
            places = {
                point: QPointF(across(point.x), plot.top() if point.y is None else up(point.y))
                for point in sorted(self.points, key=lambda point: point.x)
            }
            joined = [point for point in places if point.y is not None]
            for first, second in zip(joined, joined[1:]):
                alarm = first.alarm or second.alarm
                colour = colours.alarm if alarm else colours.series[0]
                pen.line(QLineF(places[first], places[second]), colour, 2.0, dashed=alarm)
            if selected is not None:
                pen.dot(places[self.points[selected]], 0.45 * em, colours.series[-1])
            for point, at in places.items():
                pen.dot(at, 0.2 * em, colours.alarm if point.alarm else colours.series[0], point.alarm)

    def _frame(self, metrics: QFontMetricsF, rect: QRectF) -> tuple[QRectF, Scale, Scale]:
        em = metrics.height()
        left, right = _padded([*(point.x for point in self.points), *(mark.x for mark in self.marks)], 0.03)
        low, high = _padded([point.y for point in self.points if point.y is not None] or [0.0], 0.08)
        top = rect.top() + (1.7 + len(self.marks)) * em
        height = max(rect.bottom() - _AXIS * em - top, em)
        margin = widest(metrics, map(number, self._levels(low, high, height / em))) + 0.6 * em
        plot = QRectF(rect.left() + margin, top, rect.width() - margin - em, height)
        return plot, Scale(left, right, plot.left(), plot.right()), Scale(low, high, plot.bottom(), top)

    @staticmethod
    def _levels(low: float, high: float, lines: float) -> list[float]:
        return ticks(low, high, min(8, max(lines / 1.8, 3)))

    @staticmethod
    def _paint_mark(pen: Pen, mark: Mark, top: QPointF, plot: QRectF, to_left: bool) -> None:
        colour, x, y = pen.colours.alarm if mark.alarm else pen.colours.text, top.x(), top.y()
        pen.line(QLineF(x, y - pen.em / 2, x, plot.bottom()), colour, 1.1, dashed=True)
        needed = pen.metrics.horizontalAdvance(mark.label)
        left, right = x - plot.left(), plot.right() - x
        if left > right if needed > (left if to_left else right) else to_left:
            pen.write(mark.label, x - 0.3 * pen.em, y, RIGHT, left, mark.alarm)
        else:
            pen.write(mark.label, x + 0.3 * pen.em, y, LEFT, right, mark.alarm)


@dataclass(frozen=True)
class CashFlowChart(CurveChart):
    """A curve over a column from zero at each of its points. A column below zero is in the alarm's colour."""

    columns: Sequence[float] = ()

    def paint(
        self, painter: QPainter, rect: QRectF, colours: ChartColours = PAPER, selected: int | None = None
    ) -> None:
        with Pen(painter, colours) as pen:
            plot, across, up = self._frame(pen.metrics, rect)
            for point, value in zip(self.points, self.columns):
                box = QRectF(
                    QPointF(across(point.x - 0.35), up(0)), QPointF(across(point.x + 0.35), up(value))
                )
                painter.fillRect(box.normalized(), QColor(colours.alarm if value < 0 else colours.series[1]))
            super().paint(painter, rect, colours, selected)
            pen.line(QLineF(plot.left(), up(0), plot.right(), up(0)), colours.text)

    def _frame(self, metrics: QFontMetricsF, rect: QRectF) -> tuple[QRectF, Scale, Scale]:
        corners = [Point(p.x + side, y) for p, y in zip(self.points, self.columns) for side in (-0.35, 0.35)]
        return CurveChart([*self.points, *corners, Point(0, 0)], marks=self.marks)._frame(metrics, rect)


class Chart(Protocol):
    """What a window or a page needs of a chart. An index is that of a bar, point or row."""

    def height(self, metrics: QFontMetricsF) -> float: ...
    def index_at(self, metrics: QFontMetricsF, rect: QRectF, at: QPointF) -> int | None: ...
    def describe(self, index: int) -> str: ...
    def paint(
        self, painter: QPainter, rect: QRectF, colours: ChartColours = PAPER, selected: int | None = None
    ) -> None: ...


def ticks(low: float, high: float, most: float, least_step: float = 0.0) -> list[float]:
    """Round values from `low` to `high`, with at most about `most` steps between them."""
    if high <= low:
        return [low]
    rough = max((high - low) / max(most, 1.0), least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
    return [step * index for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _padded(values: Sequence[float], share: float) -> tuple[float, float]:
    low, high = min(values), max(values)
    pad = share * (high - low if high - low > 1e-6 * abs(high) else abs(high) or 1.0)
    return low - pad, high + pad


def widest(metrics: QFontMetricsF, texts: Iterable[str]) -> float:
    return max(map(metrics.horizontalAdvance, texts), default=0.0)
