"""The choice among the three sources of travel, with each one's options."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsFieldExpressionWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QHBoxLayout, QVBoxLayout, QWidget

from ....engine.errors import PlannerError
from ....engine.roads.attributes import SPEED_UNITS, guess_speed_unit
from ....engine.roads.options import RoadOptions, guess_road_options
from ....engine.travel.update import StraightLineChoice, TravelChoice
from ....layers.study.project import own_layers
from ....layers.travel.from_table import (
    DISTANCE_UNITS,
    ENDS,
    TIME_UNITS,
    TableChoice,
    TableOptions,
    guess_table_options,
)
from ....layers.travel.layer_reader import LayerReader
from ....layers.travel.roads.routing import RoadChoice
from ...text import plain_label, tr

ROAD_WORDS = ("road", "street", "centreline", "centerline", "highway", "network")
TABLE_WORDS = ("matrix", "travel", "distance")
MOST_SPEEDS_SAMPLED = 200


class TravelSourceWidget(QWidget):
    """It starts on a road layer if the project seems to have one, and else on straight lines."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.roads, self.table, self.straight = RoadPage(), TablePage(), StraightLinePage()
        self._pages = (self.roads, self.table, self.straight)
        self.source = QComboBox()
        self.source.addItems(
            [tr("A road layer"), tr("A table of distances"), tr("Straight lines (an estimate)")]
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.source, *self._pages):
            layout.addWidget(widget)
        layout.addStretch()
        self.source.currentIndexChanged.connect(self._show_page)
        self.select(self.roads if _is_named(self.roads.layer.currentLayer(), ROAD_WORDS) else self.straight)
        self._show_page()

    def select(self, page: QWidget) -> None:
        self.source.setCurrentIndex(self._pages.index(page))

    def choice(self) -> TravelChoice:
        """What is chosen, for use on any thread. Raises PlannerError if a layer has yet to be chosen."""
        return self._pages[self.source.currentIndex()].choice()

    def _show_page(self) -> None:
        for index, page in enumerate(self._pages):
            page.setVisible(index == self.source.currentIndex())
        self.changed.emit()


class _Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add_row(self, label: str, tip: str, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            widget.setToolTip(f"<span>{tip}</span>")
            row.addWidget(widget, int(widget is widgets[0]))
        self.form.addRow(label, row)


class RoadPage(_Page):
    def __init__(self) -> None:
        super().__init__()
        self.layer = _layer_box(QgsMapLayerProxyModel.Filter.LineLayer, ROAD_WORDS)
        self.direction, self.speed, self.filter = _field_box(), _field_box(), QgsFieldExpressionWidget()
        self.filter.setAllowEmptyFieldName(True)
        self.speed_unit = _choice_box({unit: unit for unit in SPEED_UNITS})
        self.default_speed, self.tolerance = (
            _number_box(1, 150, 50),
            _number_box(0, 100_000, RoadOptions.tolerance),
        )
        self.gap = _number_box(0, 20, RoadOptions.gap, decimals=1)
        self.tolerance.setSuffix(" m")
        self.gap.setSuffix(" m")
        self.route = _choice_box({tr("Shortest"): False, tr("Fastest"): True})
        self.draw = QCheckBox(tr("Draw the plan's links along the roads"))
        self.add_row(tr("Roads"), tr("Road centrelines. They meet where they share a vertex."), self.layer)
        self.add_row(tr("Only where"), tr("An expression that is true for the roads in use."), self.filter)
        self.add_row(tr("One-way"), tr("A field with FT, TF and B, or with yes, -1 and no."), self.direction)
        self.add_row(tr("Speed"), tr("A field with speeds, and their unit."), self.speed, self.speed_unit)
        self.add_row(tr("Default speed"), tr("Used where the speed is empty or zero."), self.default_speed)
        self.add_row(tr("Snap within"), tr("A place farther from every road is unreachable."), self.tolerance)
        self.add_row(
            tr("Close gaps of"), tr("A line that stops this short of another's vertex meets it."), self.gap
        )
        self.add_row(tr("Route"), tr("Distance and time are both those of this route."), self.route)
        self.form.addRow(self.draw)
        self.layer.layerChanged.connect(self._guess)
        self.speed.fieldChanged.connect(self._guess_unit)
        self.speed_unit.currentIndexChanged.connect(self._follow_unit)
        self._guess()
        self._follow_unit()

    def choice(self) -> RoadChoice:
        options = RoadOptions(
            self.direction.currentField(),
            self.speed.currentField(),
            self.speed_unit.currentData(),
            self.default_speed.value(),
            self.filter.asExpression() if self.filter.currentText() else "",
            self.tolerance.value(),
            self.route.currentData(),
            self.draw.isChecked(),
            self.gap.value(),
        )
        layer = self.layer.currentLayer()
        guessed = guess_road_options(layer.fields().names() if layer else [])
        more = ("class_field", "name_field", "from_level_field", "to_level_field")
        options = replace(options, **{name: getattr(guessed, name) for name in more})
        return RoadChoice(_feed(self.layer, tr("Add a layer of road centrelines to the project.")), options)

    def restore(self, name: str, options: RoadOptions) -> None:
        """Show an earlier choice. Its fields apply only if a layer of that name is in the project."""
        layer = next((layer for layer in _layers(self.layer) if layer.name() == name), None)
        if layer is not None:
            self.layer.setLayer(layer)
            self._show_fields(options)
            if options.speed_unit:
                _choose(self.speed_unit, options.speed_unit)
            if options.default_speed:
                self.default_speed.setValue(options.default_speed)
        self.tolerance.setValue(options.tolerance)
        self.gap.setValue(options.gap)
        _choose(self.route, options.fastest)
        self.draw.setChecked(options.draw_along_roads)

    def _guess(self) -> None:
        layer = self.layer.currentLayer()
        for box in (self.direction, self.speed, self.filter):
            box.setLayer(layer)
        self._show_fields(guess_road_options(layer.fields().names() if layer else []))

    def _show_fields(self, options: RoadOptions) -> None:
        self.direction.setField(options.direction_field)
        self.speed.setField(options.speed_field)
        self.filter.setExpression(options.filter)
        self._guess_unit()

    def _guess_unit(self) -> None:
        layer, field = self.layer.currentLayer(), self.speed.currentField()
        if layer is not None and field:
            values = layer.uniqueValues(layer.fields().indexOf(field), MOST_SPEEDS_SAMPLED)
            _choose(self.speed_unit, guess_speed_unit(field, map(str, values)))

    def _follow_unit(self) -> None:
        unit = self.speed_unit.currentData()
        self.default_speed.setSuffix(f" {unit}")
        self.default_speed.setValue(30 if unit == "mph" else 50)


class TablePage(_Page):
    def __init__(self) -> None:
        super().__init__()
        self.layer = _layer_box(QgsMapLayerProxyModel.Filter.VectorLayer, TABLE_WORDS)
        self.fields = {name: _field_box() for name in ("from", "to", "distance", "time", "cost")}
        self.distance_unit = _choice_box({tr("study's unit"): ""} | {unit: unit for unit in DISTANCE_UNITS})
        self.time_unit = _choice_box({unit: unit for unit in TIME_UNITS})
        self.ends = _choice_box(
            {tr("Tell from the ids"): ""} | {tr(name).capitalize(): name for name in ENDS}
        )
        fields = self.fields
        self.add_row(
            tr("Table"), tr("A row per pair, such as a matrix from QNEAT3 or ORS Tools."), self.layer
        )
        self.add_row(tr("From"), tr("The id of the place where the trip starts."), fields["from"])
        self.add_row(tr("To"), tr("The id of the place where the trip ends."), fields["to"])
        self.add_row(tr("Rows run"), tr("Choose this where places of two kinds share ids."), self.ends)
        tip = tr("One way. QNEAT3's cost is in metres for shortest routes.")
        self.add_row(tr("Distance"), tip, fields["distance"], self.distance_unit)
        tip = tr("One way. QNEAT3's cost is in seconds for fastest routes.")
        self.add_row(tr("Time"), tip, fields["time"], self.time_unit)
        self.add_row(
            tr("Cost"), tr("Optional: per unit of equipment, in place of the formula."), fields["cost"]
        )
        self.layer.layerChanged.connect(self._guess)
        self._guess()

    def choice(self) -> TableChoice:
        fields: Any = {f"{name}_field": box.currentField() for name, box in self.fields.items()}
        options = replace(
            TableOptions(**fields),
            distance_unit=self.distance_unit.currentData(),
            time_unit=self.time_unit.currentData(),
            ends=self.ends.currentData(),
        )
        return TableChoice(_feed(self.layer, tr("Add the table of distances to the project.")), options)

    def _guess(self) -> None:
        layer = self.layer.currentLayer()
        options = guess_table_options(layer.fields().names() if layer else [])
        for name, box in self.fields.items():
            box.setLayer(layer)
            box.setField(getattr(options, f"{name}_field"))
        for name in ("distance_unit", "time_unit", "ends"):
            _choose(getattr(self, name), getattr(options, name))


class StraightLinePage(_Page):
    def __init__(self) -> None:
        super().__init__()
        self.factor = QgsDoubleSpinBox()
        self.factor.setRange(0.95, 10.0)
        self.factor.setSingleStep(0.05)
        self.factor.setClearValueMode(QgsDoubleSpinBox.ClearValueMode.MinimumValue, tr("Automatic"))
        self.factor.clear()
        self.add_row(tr("Detour factor"), tr("Road distance over straight-line distance."), self.factor)
        self.form.addRow(
            plain_label(tr("Automatic fits it to the known distances, or is 1.3 if there are none."))
        )

    def choice(self) -> StraightLineChoice:
        return StraightLineChoice(
            self.factor.value() if self.factor.value() > self.factor.minimum() else None
        )


def _layer_box(filter: Any, words: tuple[str, ...]) -> QgsMapLayerComboBox:
    """It leaves out the plugin's own layers, and starts on a layer whose name has one of the words."""
    box = QgsMapLayerComboBox()
    box.setFilters(filter)
    box.setExceptedLayerList(own_layers(QgsProject.instance()))
    named = [layer for word in words for layer in _layers(box) if _is_named(layer, (word,))]
    if named:
        box.setLayer(named[0])
    return _narrow(box)


def _layers(box: QgsMapLayerComboBox) -> list[QgsVectorLayer]:
    return [box.layer(index) for index in range(box.count())]


def _is_named(layer: QgsVectorLayer | None, words: tuple[str, ...]) -> bool:
    return layer is not None and any(word in layer.name().lower() for word in words)


def _feed(box: QgsMapLayerComboBox, remedy: str) -> LayerReader:
    layer = box.currentLayer()
    if layer is None or not layer.isValid():
        raise PlannerError(f"{tr('There is no layer to take travel from.')} {remedy}")
    return LayerReader.of_layer(layer)


def _field_box() -> QgsFieldComboBox:
    box = QgsFieldComboBox()
    box.setAllowEmptyFieldName(True)
    return _narrow(box)


def _narrow(box: Any) -> Any:
    """A long name must not widen the dialog."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


def _choice_box(choices: Mapping[str, Any]) -> QComboBox:
    box = QComboBox()
    for label, value in choices.items():
        box.addItem(label, value)
    return box


def _choose(box: QComboBox, value: Any) -> None:
    box.setCurrentIndex(box.findData(value, Qt.ItemDataRole.UserRole))


def _number_box(least: float, most: float, value: float, decimals: int = 0) -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(least, most)
    box.setValue(value)
    box.setShowClearButton(False)
    return box
