"""The small tables in which the user says what a road field's values mean."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....engine.roads.attributes import SPEED_UNITS, packed_tags, parse_speed, value_text
from ....engine.roads.options import ValueTable
from ....engine.text.wording import natural_order
from ....layers.compat import plain
from ....layers.travel.roads.features import domain_labels
from ...text import plain_label, tr
from .form_parts import choice_box, number_box, select_value

_MOST_VALUES = 60


def value_titles(
    layer: QgsVectorLayer, field: str, given: Iterable[str], usual: Iterable[str]
) -> dict[str, str]:
    """The title of each value that is `given`, and of the `usual` ones or, with none, of those that the field has."""
    index, found = layer.fields().indexOf(field), list(usual)
    if not found and index >= 0:
        values = map(plain, layer.uniqueValues(index, _MOST_VALUES))
        found = sorted(
            (value_text(value) for value in values if packed_tags(value) is None), key=natural_order
        )
    labels = domain_labels(layer.fields()[index]) if index >= 0 else {}
    return {
        value: f"{value} ({labels[value.lower()]})" if value.lower() in labels else value or tr("(empty)")
        for value in {text.lower(): text for text in (*given, *found)}.values()
    }


class ValueTableDialog(QDialog):
    """A row for each value, given with its title. What the user leaves as Automatic is in no table."""

    def __init__(self, parent: QWidget, field: str, advice: str, values: Mapping[str, str]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Values of “{field}”").format(field=field))
        self._values = list(values)
        self.table = QTableWidget(len(values), 1)
        self.table.setHorizontalHeaderLabels([tr("Value")])
        self.table.verticalHeader().hide()
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for row, title in enumerate(values.values()):
            item = QTableWidgetItem(title)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.table.setItem(row, 0, item)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(advice), self.table, buttons):
            layout.addWidget(widget)
        self.resize(500, 360)

    def add_choices(self, title: str, choices: Mapping[str, str], given: ValueTable) -> None:
        """`choices` has the name of each meaning, by its title."""
        column = self._add_column(title)
        for row, meaning in enumerate(self._meanings(given)):
            box = choice_box({tr("Automatic"): ""} | dict(choices))
            select_value(box, meaning)
            if box.currentIndex() < 0:
                box.addItem(meaning, meaning)
                select_value(box, meaning)
            self.table.setCellWidget(row, column, box)

    def add_speeds(self, unit: str, given: ValueTable) -> None:
        """Each speed is recorded with its unit, so that it holds if the field's unit is changed later."""
        column = self._add_column(tr("Speed"))
        for row, speed in enumerate(self._meanings(given)):
            box = number_box(
                0, 90 if unit == "mph" else 150, (parse_speed(speed, unit) or 0) / SPEED_UNITS[unit]
            )
            box.setSuffix(f" {unit}")
            box.setSpecialValueText(tr("Automatic"))
            self.table.setCellWidget(row, column, box)

    def column(self, column: int) -> ValueTable:
        boxes = (self.table.cellWidget(row, column) for row in range(len(self._values)))
        meanings = (
            box.currentData()
            if isinstance(box, QComboBox)
            else box.value() and f"{box.value():g}{box.suffix()}"
            for box in boxes
        )
        return tuple((value, meaning) for value, meaning in zip(self._values, meanings) if meaning)

    def _meanings(self, given: ValueTable) -> list[str]:
        known = {value.lower(): meaning.lower() for value, meaning in given}
        return [known.get(value.lower(), "") for value in self._values]

    def _add_column(self, title: str) -> int:
        column = self.table.columnCount()
        self.table.insertColumn(column)
        self.table.setHorizontalHeaderItem(column, QTableWidgetItem(title))
        return column
