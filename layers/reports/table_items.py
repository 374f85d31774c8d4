"""A table measured for a page, painted there or made into a table that the layout designer can edit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qgis.core import QgsLayoutItemManualTable, QgsPrintLayout, QgsTableCell
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter

from ...engine.text.display import DisplayColumn, DisplayTable, Value
from ...engine.text.numbers import align_decimals, split_at_point
from ...engine.text.wording import words_of
from .lettering import CELL, HEAD, PALE, RULE, Type

_PAD, _GRID = 0.85, 0.12
# Text that follows a column of figures stands this far off.
_INDENT = "    "
_MOST_LINES = 30
_TOTAL = replace(CELL, bold=True)


class SetRow(NamedTuple):
    """Each cell's lines."""

    cells: list[list[str]]
    type: Type

    @property
    def height(self) -> float:
        return max(map(len, self.cells)) * self.type.line * 1.02 + 2 * _PAD + _GRID


@dataclass(frozen=True)
class SetTable:
    columns: Sequence[DisplayColumn]
    widths: Sequence[float]
    head: SetRow
    rows: Sequence[SetRow]

    @classmethod
    def measure(cls, table: DisplayTable, width: float, total: bool = False) -> SetTable:
        """With `total`, the last row is set in bold."""
        columns = table.columns
        texts = [_texts(column, [row[index] for row in table.rows]) for index, column in enumerate(columns)]
        indents = [
            _INDENT if index and column.unit is None and columns[index - 1].unit is not None else ""
            for index, column in enumerate(columns)
        ]
        rooms = _rooms(columns, texts, width - _GRID - 2 * _PAD * len(columns) - CELL.width("".join(indents)))

        def row(cells: Sequence[str], type: Type) -> SetRow:
            wrapped = (
                [text] if column.unit is not None and type != HEAD else type.wrap(text, room + 0.01)
                for text, column, room in zip(cells, columns, rooms)
            )
            return SetRow(
                [[pad + line for line in lines[:_MOST_LINES]] for lines, pad in zip(wrapped, indents)], type
            )

        last = len(table.rows) - 1 if total else None
        return cls(
            columns,
            [room + CELL.width(indent) for room, indent in zip(rooms, indents)],
            row([column.label + (f"\n({column.unit})" if column.unit else "") for column in columns], HEAD),
            [row(cells, _TOTAL if index == last else CELL) for index, cells in enumerate(zip(*texts))],
        )

    def height(self, start: int = 0, end: int | None = None) -> float:
        """That of the head and some of the rows."""
        return self.head.height + sum(row.height for row in self.rows[start:end])

    def part(self, start: int, end: int) -> SetTable:
        return replace(self, rows=self.rows[start:end])

    def paint(self, painter: QPainter, area: QRectF) -> None:
        y, width = area.top(), sum(self.widths) + 2 * _PAD * len(self.widths)
        painter.fillRect(QRectF(area.left(), y, width, self.head.height), QColor(PALE))
        for row in (self.head, *self.rows):
            painter.fillRect(QRectF(area.left(), y, width, _GRID), QColor(RULE))
            x, most = area.left() + _PAD, max(map(len, row.cells))
            for lines, column, room in zip(row.cells, self.columns, self.widths):
                # Heads stand on their rule, and other cells are centred.
                drop = (most - len(lines)) * row.type.line / (1 if row is self.head else 2)
                right = column.unit is not None
                row.type.paint(painter, lines, x + room * right, y + _GRID + _PAD + drop, right)
                x += room + 2 * _PAD
            y += row.height
        painter.fillRect(QRectF(area.left(), y, width, _GRID), QColor(RULE))

    def add_to(self, layout: QgsPrintLayout) -> QgsLayoutItemManualTable:
        """The table has no frame yet."""
        rows = [self.head, *self.rows]
        table = QgsLayoutItemManualTable.create(layout)
        layout.addMultiFrame(table)
        table.setCellMargin(_PAD)
        table.setVerticalGrid(False)
        table.setGridStrokeWidth(_GRID)
        table.setGridColor(QColor(RULE))
        table.setContentTextFormat(CELL.format())
        table.setBackgroundColor(QColor(0, 0, 0, 0))
        table.setRowHeights([row.height - 2 * _PAD - _GRID for row in rows])
        table.setColumnWidths(self.widths)
        table.setTableContents(
            [[_cell(*cell, row.type) for cell in zip(row.cells, self.columns)] for row in rows]
        )
        return table


def _cell(lines: Sequence[str], column: DisplayColumn, type: Type) -> QgsTableCell:
    cell, align = QgsTableCell("\n".join(lines)), Qt.AlignmentFlag
    cell.setHorizontalAlignment(align.AlignLeft if column.unit is None else align.AlignRight)
    if type != CELL:
        cell.setTextFormat(type.format())
    if type == HEAD:
        cell.setBackgroundColor(QColor(PALE))
        cell.setVerticalAlignment(align.AlignBottom)
    return cell


def _texts(column: DisplayColumn, values: Sequence[Value]) -> list[str]:
    """Figures read as everywhere else, with spaces after them that line their decimal points up."""
    texts = [cell.text for cell in column.cells(values)]
    if column.unit and not any(isinstance(value, str) for value in values):
        texts = align_decimals(texts)
    if column.unit is None:
        return texts
    numbers = list(map(split_at_point, texts))
    most = max((len(found[1]) for found in numbers if found), default=0)
    # In common fonts a space is as wide as a point, and half as wide as a digit.
    return [
        text + " " * (2 * (most - len(found[1])) + (not found[1])) if most and found else text
        for text, found in zip(texts, numbers)
    ]


def _rooms(columns: Sequence[DisplayColumn], texts: Sequence[Sequence[str]], room: float) -> list[float]:
    """No figure is ever wrapped. Columns of text share what is left, the short ones first, and then the heads."""
    least, wanted = [], []
    for column, cells in zip(columns, texts):
        lines = [column.label, f"({column.unit})" if column.unit else ""]
        word = min(max(map(HEAD.width, words_of(" ".join(lines))), default=0.0), 30.0)
        body = max(map((CELL if column.unit is None else _TOTAL).width, set(cells)), default=0.0)
        least.append(max(word, min(body, 12.0) if column.unit is None else body) + 1)
        wanted.append(max(least[-1], body + 2, *(HEAD.width(line) + 2 for line in lines)))
    widths = list(least)
    for is_text, limit in ((True, 45.0), (False, 40.0), (True, room), (False, room)):
        growing = {
            i: max(min(wanted[i], limit) - widths[i], 0.0)
            for i, c in enumerate(columns)
            if (c.unit is None) == is_text
        }
        for done, index in enumerate(sorted(growing, key=growing.__getitem__)):
            widths[index] += min(growing[index], max(room - sum(widths), 0.0) / (len(growing) - done))
    return [width + (room - sum(widths)) / len(widths) for width in widths]
