"""The table in which each service class is given its minutes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem

from ....engine.checks.faults import number_fault
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import ServiceClass
from ....engine.inputs.schema import TABLES, Column
from ....engine.text.numbers import number
from ...text import tr
from ..facilities.capacity import editable_number, parse_typed_number

_NUMBERS = [column for column in TABLES["service_classes"].columns if column.type == "number"]


def read_number(editor: QLineEdit, column: Column, title: str) -> float | None:
    """None if it is empty. Raises PlannerError, under `title`, for what the column may not hold."""
    text = editor.text().strip()
    value = parse_typed_number(text, title, column)
    if text and (fault := number_fault(text if value is None else value, column)):
        raise PlannerError(f"{title}: {' '.join(fault)}")
    return value


class ClassTable(QTableWidget):
    """`editors` has the entry of each number, by class and then by column."""

    edited = pyqtSignal()

    def __init__(self, with_trip_factor: bool) -> None:
        self._numbers = _NUMBERS if with_trip_factor else _NUMBERS[:1]
        super().__init__(0, 2 + len(self._numbers))
        self.editors: dict[str, dict[str, QLineEdit]] = {}
        self.setHorizontalHeaderLabels(
            [tr("Service class"), tr("Sectors"), *(tr(c.label) for c in self._numbers)]
        )
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)

    @property
    def chosen(self) -> str | None:
        return next((list(self.editors)[index.row()] for index in self.selectionModel().selectedRows()), None)

    def show_classes(self, classes: Sequence[ServiceClass]) -> None:
        """If they are the classes that it has, what was typed stays."""
        if [group.id for group in classes] != list(self.editors):
            self.setRowCount(0)
            self.editors = {}
            for group in classes:
                self.add_class(group)

    def add_class(self, group: ServiceClass) -> None:
        row = self.rowCount()
        self.insertRow(row)
        self.setItem(row, 0, QTableWidgetItem(group.id))
        self.editors[group.id] = {}
        for place, column in enumerate(self._numbers, 2):
            editor = self.editors[group.id][column.name] = QLineEdit(
                editable_number(getattr(group, column.name))
            )
            editor.setFrame(False)
            editor.setAlignment(Qt.AlignmentFlag.AlignRight)
            editor.setPlaceholderText("1" if column.name == "trip_factor" else tr("none of its own"))
            editor.setToolTip(tr(column.description))
            editor.setAccessibleName(f"{group.id}: {tr(column.label)}")
            editor.textChanged.connect(self.edited)
            self.setCellWidget(row, place, editor)

    def remove_class(self, name: str) -> None:
        row = list(self.editors).index(name)
        self.selectionModel().clear()
        del self.editors[name]
        self.removeRow(row)

    def show_counts(self, sectors: Mapping[str, int]) -> None:
        for row, name in enumerate(self.editors):
            item = QTableWidgetItem(number(sectors.get(name, 0)))
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.setItem(row, 1, item)

    def classes(self) -> list[ServiceClass]:
        """As they are typed. Raises PlannerError for a number that will not do."""
        found = []
        for name, editors in self.editors.items():
            values = {
                c.name: read_number(editors[c.name], c, f"{tr(c.label)}, “{name}”") for c in self._numbers
            }
            found.append(
                ServiceClass(name, **{key: value for key, value in values.items() if value is not None})
            )
        return found
