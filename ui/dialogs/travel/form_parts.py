"""The rows and boxes that the pages of travel options are made of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QWidget

from ....engine.inputs.errors import PlannerError
from ....layers.study.project import own_layers
from ....layers.travel.layer_reader import LayerReader
from ...text import tr


class SourcePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add_row(self, label: str, tip: str, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            widget.setToolTip(f"<span>{tip}</span>")
            row.addWidget(widget, int(widget is widgets[0] or type(widget) is type(widgets[0])))
        self.form.addRow(label, row)


def layer_box(filter: Any, words: tuple[str, ...]) -> QgsMapLayerComboBox:
    """It leaves out the plugin's own layers, and starts on a layer whose name has one of the words."""
    box = QgsMapLayerComboBox()
    box.setFilters(filter)
    box.setExceptedLayerList(own_layers(QgsProject.instance()))
    named = [layer for word in words for layer in layers_in(box) if is_named(layer, (word,))]
    if named:
        box.setLayer(named[0])
    return narrow(box)


def layers_in(box: QgsMapLayerComboBox) -> list[QgsVectorLayer]:
    return [box.layer(index) for index in range(box.count())]


def is_named(layer: QgsVectorLayer | None, words: tuple[str, ...]) -> bool:
    return layer is not None and any(word in layer.name().lower() for word in words)


def reader_of(box: QgsMapLayerComboBox, remedy: str) -> LayerReader:
    layer = box.currentLayer()
    if layer is None or not layer.isValid():
        raise PlannerError(f"{tr('There is no layer to take travel from.')} {remedy}")
    return LayerReader.of_layer(layer)


def field_box() -> QgsFieldComboBox:
    box = QgsFieldComboBox()
    box.setAllowEmptyFieldName(True)
    return narrow(box)


def narrow(box: Any) -> Any:
    """A long name must not widen the dialog."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


def choice_box(choices: Mapping[str, Any]) -> QComboBox:
    box = QComboBox()
    for label, value in choices.items():
        box.addItem(label, value)
    return box


def select_value(box: QComboBox, value: Any) -> None:
    box.setCurrentIndex(box.findData(value, Qt.ItemDataRole.UserRole))


def number_box(least: float, most: float, value: float, decimals: int = 0) -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(least, most)
    box.setValue(value)
    box.setShowClearButton(False)
    return box
