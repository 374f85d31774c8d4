"""The report's type: its font, how much room text takes, and text that stays text in a layout."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from qgis.core import QgsTextFormat
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo, QFontMetricsF, QPainter

from ...engine.text.wording import words_of
from ..styles.parts import INK, REPAIR_BLUE

MUTED, RULE, PALE = "#5a626b", "#c9ced4", "#eef2f7"
MM_PER_POINT = 25.4 / 72
_FAMILIES = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")
# Text is measured at this size in pixels, where rounding does not matter.
_MEASURED = 200
# Renderers differ a little in how wide they set a line.
_SLACK = 1.025


@dataclass(frozen=True)
class Type:
    """`size` is in points, and all measures are in millimetres."""

    size: float
    bold: bool = False
    colour: str = INK

    def font(self) -> QFont:
        font = _font(self.bold)
        font.setPointSizeF(self.size)
        return font

    def format(self) -> QgsTextFormat:
        format = QgsTextFormat()
        format.setFont(self.font())
        format.setSize(self.size)
        format.setColor(QColor(self.colour))
        return format

    @property
    def line(self) -> float:
        metrics = _metrics(self.bold)
        return max(metrics.lineSpacing(), metrics.height()) * self._scale

    def width(self, text: str) -> float:
        return _metrics(self.bold).horizontalAdvance(text) * self._scale * _SLACK

    def wrap(self, text: str, room: float) -> list[str]:
        lines = []
        for paragraph in text.splitlines() or [""]:
            line = ""
            for word in words_of(self.break_words(paragraph, room)):
                if line and self.width(f"{line} {word}") > room:
                    lines.append(line)
                    line = ""
                line = f"{line} {word}".lstrip()
            lines.append(line)
        return lines

    def break_words(self, text: str, room: float) -> str:
        """With a space in any word that is too long for a line."""

        def divide(found: re.Match[str]) -> str:
            word, pieces = found[0], []
            while (fits := self._fitting(word, room)) < len(word):
                fits = word.rfind("-", fits // 2, fits) + 1 or fits
                pieces.append(word[:fits])
                word = word[fits:]
            return " ".join([*pieces, word])

        return re.sub(r"\S+", divide, text)

    def shorten(self, text: str, room: float) -> str:
        text = " ".join(words_of(text))
        return (
            text
            if self.width(text) <= room
            else text[: self._fitting(text, room - self.width("…"))].rstrip() + "…"
        )

    def clip(self, text: str, room: float, most_lines: int) -> str:
        """Text that wraps to at most so many lines. Where it is cut, that is at the end of a sentence if it can be."""
        lines = self.wrap(" ".join(words_of(text)), room)
        if len(lines) <= most_lines:
            return " ".join(words_of(text))
        kept = " ".join(lines[:most_lines])
        whole, stop, _rest = kept.rpartition(". ")
        # The stop in a name such as St. Clair ends no sentence.
        while stop and re.search(r"\b[A-Z][a-z]{0,2}$", whole):
            whole, stop, _rest = whole.rpartition(". ")
        return (
            whole + "."
            if stop
            else " ".join([*lines[: most_lines - 1], self.shorten(" ".join(lines[most_lines - 1 :]), room)])
        )

    def paint(
        self, painter: QPainter, lines: Sequence[str], x: float, top: float, right: bool = False
    ) -> None:
        """The painter's unit is the millimetre. With `right`, the lines end at `x`."""
        metrics = _metrics(self.bold)
        painter.save()
        painter.translate(x, top)
        painter.scale(self._scale, self._scale)
        painter.setFont(_measured_font(self.bold))
        painter.setPen(QColor(self.colour))
        for index, line in enumerate(lines):
            start = -metrics.horizontalAdvance(line) if right else 0.0
            painter.drawText(QPointF(start, metrics.ascent() + index * self.line / self._scale), line)
        painter.restore()

    def _fitting(self, text: str, room: float) -> int:
        if self.width(text) <= room:
            return len(text)
        return next(max(end - 1, 1) for end in range(1, len(text) + 1) if self.width(text[:end]) > room)

    @property
    def _scale(self) -> float:
        return self.size * MM_PER_POINT / _MEASURED


TITLE, HEADING, SUBHEADING = (Type(size, True, REPAIR_BLUE) for size in (22, 16, 10.5))
LEAD, BODY, SMALL = Type(11.5), Type(9), Type(7.5, colour=MUTED)
CELL, HEAD = Type(8), Type(7.5, True, REPAIR_BLUE)


def literal(text: str) -> str:
    """Text for a label or legend, where QGIS would evaluate [% %] and $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[%'{found[0]}'%]", text)


def _font(bold: bool) -> QFont:
    font = QFont(_family())
    font.setBold(bold)
    # With no ligatures, a search of the PDF finds “Mansfield”.
    font.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)
    return font


@cache
def _family() -> str:
    return next((name for name in _FAMILIES if QFontInfo(QFont(name)).family() == name), QFont().family())


@cache
def _measured_font(bold: bool) -> QFont:
    font = _font(bold)
    font.setPixelSize(_MEASURED)
    return font


@cache
def _metrics(bold: bool) -> QFontMetricsF:
    return QFontMetricsF(_measured_font(bold))
