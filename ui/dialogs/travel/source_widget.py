"""The choice among the three sources of travel, with each one's options."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QVBoxLayout, QWidget

from ....engine.text.numbers import number
from ....engine.travel.update import USUAL_DETOUR_FACTOR, StraightLineChoice, TravelChoice
from ....layers.travel.from_table import (
    DISTANCE_UNITS,
    ENDS,
    TIME_UNITS,
    TableChoice,
    TableOptions,
    guess_table_options,
)
from ....layers.travel.roads.road_file import ROAD_WORDS
from ...text import plain_label, tr
from .form_parts import SourcePage, choice_box, field_box, is_named, layer_box, reader_of, select_value
from .road_page import RoadPage

TABLE_WORDS = ("matrix", "travel", "distance")


class TravelSourceWidget(QWidget):
    """It starts on a road layer if the project seems to have one, and else on straight lines."""

    changed = pyqtSignal()

    def __init__(self, distance_unit: Callable[[], str]) -> None:
        """`distance_unit` gives the study's, which is evidence of the unit of speeds."""
        super().__init__()
        self.roads, self.table, self.straight = RoadPage(distance_unit), TablePage(), StraightLinePage()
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
        self.roads.resized.connect(self.changed)
        self.source.currentIndexChanged.connect(self._show_page)
        self.select(self.roads if is_named(self.roads.layer.currentLayer(), ROAD_WORDS) else self.straight)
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


class TablePage(SourcePage):
    def __init__(self) -> None:
        super().__init__()
        self.layer = layer_box(QgsMapLayerProxyModel.Filter.VectorLayer, TABLE_WORDS)
        self.fields = {name: field_box() for name in ("from", "to", "distance", "time", "cost")}
        self.distance_unit = choice_box({tr("study's unit"): ""} | {unit: unit for unit in DISTANCE_UNITS})
        self.time_unit = choice_box({unit: unit for unit in TIME_UNITS})
        self.ends = choice_box({tr("Tell from the ids"): ""} | {tr(name).capitalize(): name for name in ENDS})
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
        return TableChoice(reader_of(self.layer, tr("Add the table of distances to the project.")), options)

    def _guess(self) -> None:
        layer = self.layer.currentLayer()
        options = guess_table_options(layer.fields().names() if layer else [])
        for name, box in self.fields.items():
            box.setLayer(layer)
            box.setField(getattr(options, f"{name}_field"))
        for name in ("distance_unit", "time_unit", "ends"):
            select_value(getattr(self, name), getattr(options, name))


class StraightLinePage(SourcePage):
    def __init__(self) -> None:
        super().__init__()
        self.factor = QgsDoubleSpinBox()
        self.factor.setRange(0.95, 10.0)
        self.factor.setSingleStep(0.05)
        self.factor.setClearValueMode(QgsDoubleSpinBox.ClearValueMode.MinimumValue, tr("Automatic"))
        self.factor.clear()
        self.add_row(tr("Detour factor"), tr("Road distance over straight-line distance."), self.factor)
        self.form.addRow(
            plain_label(
                tr("Automatic fits it to the known distances, or is {usual} if there are none.").format(
                    usual=number(USUAL_DETOUR_FACTOR)
                )
            )
        )

    def choice(self) -> StraightLineChoice:
        return StraightLineChoice(
            self.factor.value() if self.factor.value() > self.factor.minimum() else None
        )
