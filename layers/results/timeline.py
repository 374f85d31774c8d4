"""A programme as a chart: each year's capital against the budget, over a row for each facility."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetricsF, QPainter, QPolygonF

from ...engine.appraisal.describing import as_title
from ...engine.appraisal.programme import Life, Programme, Work
from ...engine.text.numbers import number
from ...engine.text.wording import natural_order, with_unit
from .charts import CENTRE, LEFT, PAPER, RIGHT, ChartColours, Pen, Scale, ticks, widest

# In lines of text.
_ROW, _CAPITAL, _HEAD, _YEARS = 1.35, 7.0, 2.9, 3.2


@dataclass(frozen=True)
class Timeline:
    """`capital` has an amount for each year from 0. With none, only the rows are painted."""

    lives: Sequence[Life]
    span: int
    capital: Sequence[float] = ()
    budget: float | None = None
    unit: str = ""

    @classmethod
    def of(cls, programme: Programme, span: int, budget: float | None = None) -> Timeline:
        """The facilities are in the order in which something is first done to them."""

        def order(life: Life) -> tuple[float, str]:
            return min((work.year for work in life.works), default=1e9), natural_order(life.title)

        unit = programme.appraisal.after[0].settings.unit.once
        return cls(sorted(programme.lives, key=order), span, programme.capital(span), budget, unit)

    def parts(self, rows: int) -> list[Timeline]:
        """Divided, for pages that hold so many rows."""
        starts = range(0, max(len(self.lives), 1), rows)
        return [
            replace(self, lives=self.lives[n : n + rows], capital=() if n else self.capital) for n in starts
        ]

    @property
    def _top(self) -> float:
        return (_HEAD + _CAPITAL) * bool(self.capital) + _YEARS

    def height(self, metrics: QFontMetricsF) -> float:
        return metrics.height() * (self._top + _ROW * len(self.lives) + 0.3)

    def index_at(self, metrics: QFontMetricsF, rect: QRectF, at: QPointF) -> int | None:
        index = int((at.y() - rect.top() - self._top * metrics.height()) // (_ROW * metrics.height()))
        return index if 0 <= index < len(self.lives) else None

    def describe(self, index: int) -> str:
        life = self.lives[index]
        phrases = [f"{work.phrase} in year {number(work.year)}" for work in life.works]
        return as_title(phrases) or f"{life.title} stays as it is"

    def paint(
        self, painter: QPainter, rect: QRectF, colours: ChartColours = PAPER, selected: int | None = None
    ) -> None:
        with Pen(painter, colours) as pen:
            em, top = pen.em, rect.top() + self._top * pen.em
            labels = [*(life.title for life in self.lives), *map(number, self._levels())]
            room = min(widest(pen.metrics, labels), 0.3 * rect.width())
            across = Scale(-0.6, self.span + 0.6, rect.left() + room + 0.6 * em, rect.right())
            bottom = top + _ROW * em * len(self.lives)
            if selected is not None:
                band = QRectF(rect.left(), top + selected * _ROW * em, rect.width(), _ROW * em)
                painter.fillRect(band, QColor(colours.highlight))
            for year in ticks(0, self.span, (across.end - across.start) / (2.2 * em), 1.0):
                pen.line(QLineF(across(year), top, across(year), bottom), colours.grid)
                pen.write(number(year) if year else "Now", across(year), top - 2.4 * em, CENTRE, 4 * em)
            pen.write("Year", across.start - 0.6 * em, top - 2.4 * em, RIGHT, room)
            self._paint_key(pen, across.start, top - em, rect.right())
            for index, life in enumerate(self.lives):
                y = top + (index + 0.5) * _ROW * em
                pen.write(life.title, across.start - 0.6 * em, y, RIGHT, room)
                self._paint_life(pen, life, across, y)
            if self.capital:
                self._paint_capital(pen, rect, across)

    def _paint_life(self, pen: Pen, life: Life, across: Scale, y: float) -> None:
        change = across(min(life.year, across.high))
        for role, start, end in ((life.before, across.start, change), (life.after, change, across.end)):
            _paint_role(pen, role, start, end, y)
        for work in life.works:
            if work.year <= self.span:
                _paint_mark(pen, _mark_of(work), across(work.year), y)

    def _paint_key(self, pen: Pen, x: float, y: float, right: float) -> None:
        roles = {role for life in self.lives for role in (life.before, life.after)}
        marks = {_mark_of(work) for life in self.lives for work in life.works if work.year <= self.span}
        names = {
            "garage": "Open",
            "yard": "Salt only",
            "renew": "Renewed",
            "close": "Closed",
            "room": "Room added",
        }
        for key, name in {**names, "open": "Opened"}.items():
            if key in roles:
                _paint_role(pen, key, x, x + 0.9 * pen.em, y)
            elif key in marks:
                _paint_mark(pen, key, x + 0.45 * pen.em, y)
            else:
                continue
            pen.write(name, x + 1.2 * pen.em, y, LEFT, right - x - 1.2 * pen.em)
            x += pen.metrics.horizontalAdvance(name) + 2.0 * pen.em

    def _available(self) -> list[float]:
        """Each year's budget, with what is left over from the years before."""
        before = [0.0, *accumulate(self.capital)][:-1]
        return [] if self.budget is None else [self.budget * n - spent for n, spent in enumerate(before, 1)]

    def _range(self) -> tuple[float, float]:
        values = [0.0, *self.capital, *self._available()]
        return min(values), max(values) if any(values) else 1.0

    def _levels(self) -> list[float]:
        return ticks(*self._range(), 4) if self.capital else []

    def _paint_capital(self, pen: Pen, rect: QRectF, across: Scale) -> None:
        em, colours, top = pen.em, pen.colours, rect.top() + _HEAD * pen.em
        up, available = Scale(*self._range(), top + (_CAPITAL - 0.3) * em, top), self._available()
        title = with_unit("Capital in each year: renewals, building and room, less sales", self.unit)
        pen.write(title, rect.left(), rect.top() + 0.6 * em, LEFT, rect.width())
        for level in self._levels():
            pen.line(QLineF(across.start, up(level), across.end, up(level)), colours.grid)
            pen.write(number(level), across.start - 0.6 * em, up(level), RIGHT, rect.width())
        for year, amount in enumerate(self.capital):
            is_over = bool(available) and amount > available[year] + 0.01
            box = QRectF(QPointF(across(year - 0.35), up(0)), QPointF(across(year + 0.35), up(amount)))
            pen.painter.fillRect(box.normalized(), QColor(colours.alarm if is_over else colours.series[-1]))
        pen.line(QLineF(across.start, up(0), across.end, up(0)), colours.text)
        for year, amount in enumerate(available):
            pen.line(
                QLineF(across(year - 0.5), up(amount), across(year + 0.5), up(amount)), colours.text, 1.6
            )
        if self.budget is not None:
            x, y = across.start, rect.top() + 1.8 * em
            pen.line(QLineF(x, y, x + 0.9 * em, y), colours.text, 1.6)
            text = f"Budget: {number(self.budget)} a year, plus what was not spent before"
            pen.write(text, x + 1.2 * em, y, LEFT, rect.right() - x - 1.2 * em)


def _mark_of(work: Work) -> str:
    marks = {None: "renew", "closes": "close", "removed": "close", "resized": "room", "yard": ""}
    return marks.get(work.event, "open")


def _paint_role(pen: Pen, role: str, start: float, end: float, y: float) -> None:
    if role != "closed":
        half = pen.em * (0.3 if role == "garage" else 0.1)
        pen.painter.fillRect(QRectF(start, y - half, end - start, 2 * half), QColor(pen.colours.series[1]))


def _paint_mark(pen: Pen, mark: str, x: float, y: float) -> None:
    size, colours = 0.36 * pen.em, pen.colours
    if mark == "close":
        for side in (-size, size):
            pen.line(QLineF(x - size, y - side, x + size, y + side), colours.alarm, 2.2)
    elif mark == "room":
        pen.line(QLineF(x - size, y, x + size, y), colours.text, 2.2)
        pen.line(QLineF(x, y - size, x, y + size), colours.text, 2.2)
    elif mark == "open":
        pen.dot(QPointF(x, y), 1.2 * size, colours.series[0])
    elif mark == "renew":
        corners = [(-1.5, 0.0), (0.0, -1.5), (1.5, 0.0), (0.0, 1.5)]
        pen.painter.setPen(Qt.PenStyle.NoPen)
        pen.painter.setBrush(QColor(colours.series[-1]))
        pen.painter.drawPolygon(QPolygonF([QPointF(x + a * size, y + b * size) for a, b in corners]))
