"""A read-only table of figures that sorts by value and copies into a spreadsheet."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QAbstractItemView, QAction, QApplication, QHeaderView, QTableView

from ...engine.tables.files import shield
from ...engine.text.display import Cell, DisplayColumn, DisplayTable
from ...engine.text.numbers import in_full
from ..text import as_html, tr
from .controls import alarm_colour

_Role = Qt.ItemDataRole
_TOP = QModelIndex()
HEADING_WIDTH, WIDEST_COLUMN = 13, 260
# Up to this many rows, text too long for its column wraps.
MOST_WRAPPED = 300


class _Model(QAbstractTableModel):
    """`order` has the index in `rows` of each row that is shown."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self.heads: Sequence[DisplayColumn] = ()
        self.rows: Sequence[Sequence[Cell]] = ()
        self.order: list[int] = []

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self.heads)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            shown = role in (_Role.DisplayRole, _Role.ToolTipRole) and section < len(self.rows)
            return self.data(self.index(section, 0), role) if shown else None
        if section >= len(self.heads):
            return None
        head = self.heads[section]
        if role == _Role.DisplayRole:
            return textwrap.fill(head.heading, HEADING_WIDTH, break_long_words=False)
        return as_html(head.tip) if role == _Role.ToolTipRole and head.tip else None

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        cell = self.rows[self.order[index.row()]][index.column()]
        if role == _Role.DisplayRole:
            return cell.text
        if role == _Role.ToolTipRole:
            return as_html(cell.tip or cell.text)
        if role == _Role.TextAlignmentRole and self.heads[index.column()].numeric:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return alarm_colour() if role == _Role.ForegroundRole and cell.alarm else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        def key(row: int) -> Any:
            cell = self.rows[row][column]
            if not self.heads[column].numeric:
                return cell.text.casefold()
            return math.inf if cell.value is None else cell.value

        self.beginResetModel()
        self.order = list(range(len(self.rows)))
        if 0 <= column < len(self.heads):
            self.order.sort(key=key, reverse=order == Qt.SortOrder.DescendingOrder)
        self.endResetModel()


class FigureTable(QTableView):
    """Its signals and `chosen` give a row's index as it was filled in, however the table is sorted."""

    picked = pyqtSignal(int)
    opened = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(100)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        copy = QAction(tr("Copy table"), self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.selectionModel().selectionChanged.connect(self._announce)
        self.doubleClicked.connect(self._open)

    @property
    def chosen(self) -> int | None:
        return next((self._model.order[index.row()] for index in self.selectionModel().selectedRows()), None)

    def fill(self, table: DisplayTable) -> None:
        heads, rows = table.columns, table.cells()
        header, model = self.horizontalHeader(), self._model
        model.beginResetModel()
        model.heads, model.rows, model.order = heads, rows, list(range(len(rows)))
        model.endResetModel()
        model.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        metrics = header.fontMetrics()
        for column in range(len(heads)):
            lines = model.headerData(column, Qt.Orientation.Horizontal).splitlines()
            width = max([self.sizeHintForColumn(column), *map(metrics.horizontalAdvance, lines)])
            self.setColumnWidth(column, min(width + metrics.height(), WIDEST_COLUMN))
        if len(rows) <= MOST_WRAPPED and WIDEST_COLUMN in map(self.columnWidth, range(1, len(heads))):
            self.setWordWrap(True)
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def freeze_names(self) -> None:
        """Show the first column as the rows' headings, which stay in view when the table scrolls."""
        self.hideColumn(0)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().setMaximumWidth(WIDEST_COLUMN)
        self.verticalHeader().show()

    def choose(self, row: int) -> None:
        self.selectRow(self._model.order.index(row))

    def copy(self) -> None:
        """Tab-separated, with full precision and the user's decimal mark, as a spreadsheet reads it."""

        def copied(cell: Cell) -> str:
            if cell.value is None:
                return shield(" ".join(cell.text.replace('"', "”").split()))
            return in_full(cell.value, 12)

        heads = [Cell(head.heading) for head in self._model.heads]
        rows = [heads, *(self._model.rows[row] for row in self._model.order)]
        QApplication.clipboard().setText("".join("\t".join(map(copied, row)) + "\n" for row in rows))

    def _announce(self) -> None:
        if self.chosen is not None:
            self.picked.emit(self.chosen)

    def _open(self, index: QModelIndex) -> None:
        self.opened.emit(self._model.order[index.row()])
