"""The form that says where one kind of place comes from."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import (
    QgsCollapsibleGroupBoxBasic,
    QgsDoubleSpinBox,
    QgsFieldExpressionWidget,
    QgsMapLayerComboBox,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from ....engine.inputs.network import Kind
from ....layers.exchange.sources.features import refer_to
from ....layers.exchange.sources.guesses import guess_fields
from ....layers.exchange.sources.recipe import (
    CLASS_ROLE,
    MORE_ROLES,
    ROLES,
    WAY_RATES,
    WAY_ROLES,
    WAY_TITLES,
    WAYS,
    PlaceSource,
    role_title,
)
from ....layers.geometry import LINE
from ...text import plain_label, tr

LABEL_WIDTH = 190


class SourceForm(QWidget):
    """It shows only the rows that the layer and the chosen way need. `fields` has the picker of each role."""

    changed = pyqtSignal()

    def __init__(self, kind: Kind) -> None:
        super().__init__()
        self.kind = kind
        self._way_is_chosen = self._needs_equipment = False
        self._unit = ""
        self._rates = {way: default for way, (_, default) in WAY_RATES.items()}
        self._labels: dict[QWidget, QLabel] = {}
        self.layer_box = QgsMapLayerComboBox()
        self.layer_box.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.layer_box.setAllowEmptyLayer(True)
        self.layer_box.setCurrentIndex(0)
        self.fields = {role: _field_picker(_tip(kind, role)) for role in ROLES[kind]}
        self.way_box = QComboBox()
        for way in WAYS[kind]:
            self.way_box.addItem(tr(WAY_TITLES[way]), way)
        self.rate_box = QgsDoubleSpinBox()
        self.rate_box.setRange(0.0, 1e6)
        self.rate_box.setShowClearButton(False)
        self.repeated_box = QCheckBox(tr("Each feature repeats its sector's numbers"))
        self.repeated_box.setToolTip(tr("Otherwise the numbers of a sector's features are added up."))
        self._more = QgsCollapsibleGroupBoxBasic(tr("More fields"))
        self._hint = plain_label(
            tr("If your layer is not listed, add it to the project. This dialog can stay open.")
        )
        self._lay_out()
        self.layer_box.layerChanged.connect(self._take_layer)
        self.layer_box.model().rowsAboutToBeRemoved.connect(self._drop_removed_layer)
        self.way_box.currentIndexChanged.connect(self._show_rows)
        self.way_box.activated.connect(self._keep_way)
        self.rate_box.valueChanged.connect(self._keep_rate)
        self._show_rows()

    @property
    def layer(self) -> QgsVectorLayer | None:
        return self.layer_box.currentLayer()

    @property
    def way(self) -> str:
        return self.way_box.currentData()

    @property
    def is_line(self) -> bool:
        return self.layer is not None and self.layer.geometryType() == LINE

    def chosen_fields(self) -> dict[str, str]:
        texts = {role: picker.currentField()[0].strip() for role, picker in self.fields.items()}
        return {role: text for role, text in texts.items() if text and self.layer is not None}

    def source(self, matches: Mapping[str, str]) -> PlaceSource:
        rate, repeated = self._rates.get(self.way), self.repeated_box.isChecked()
        return PlaceSource(
            refer_to(self.layer), self.chosen_fields(), self.way, rate, repeated, dict(matches)
        )

    def suggest_way(self, way: str) -> None:
        """Take this way, unless the user has chosen one."""
        if not self._way_is_chosen:
            self.way_box.setCurrentIndex(self.way_box.findData(way))

    def follow(self, distance_unit: str, needs_equipment: bool) -> None:
        """Take in the choices on other pages that bear on this one."""
        self._unit, self._needs_equipment = distance_unit, needs_equipment
        self._show_rows()

    def _lay_out(self) -> None:
        form, more = QGridLayout(), QGridLayout(self._more)
        self._add_row(form, tr("Layer"), self.layer_box)
        for role in ("lon", "lat", "id", "name", "current", CLASS_ROLE, "equipment"):
            if role in self.fields:
                self._add_row(form, tr(role_title(self.kind, role)), self.fields[role])
        self._add_row(form, tr(role_title(self.kind, "amount")), self.way_box)
        for role in (role for roles in WAY_ROLES.values() for role in roles if role in self.fields):
            title = tr("Field or expression") if role == "amount" else tr(role_title(self.kind, role))
            self._add_row(form, title, self.fields[role])
        self._add_row(form, "", self.rate_box)
        self._add_row(form, "", self.repeated_box)
        for role in (role for role in MORE_ROLES if role in self.fields):
            self._add_row(more, tr(role_title(self.kind, role)), self.fields[role])
        self._more.setCollapsed(True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(form)
        layout.addWidget(self._hint)
        layout.addWidget(self._more)
        layout.addStretch()

    def _add_row(self, form: QGridLayout, title: str, widget: QWidget) -> None:
        label = self._labels[widget] = QLabel(title)
        label.setBuddy(widget)
        row = form.rowCount()
        form.addWidget(label, row, 0)
        form.addWidget(widget, row, 1)
        form.setColumnMinimumWidth(0, LABEL_WIDTH)
        form.setColumnStretch(1, 1)

    def _take_layer(self) -> None:
        layer = self.layer
        guessed = {} if layer is None else guess_fields(self.kind, layer)
        for role, picker in self.fields.items():
            picker.setLayer(layer)
            picker.setField(guessed.get(role, ""))
        self._way_is_chosen = False
        self._more.setCollapsed(guessed.keys().isdisjoint(MORE_ROLES))
        self._show_rows()
        self.changed.emit()

    def _drop_removed_layer(self, _parent: Any, first: int, last: int) -> None:
        """Left alone, the box would move on to a neighbouring layer."""
        if first <= self.layer_box.currentIndex() <= last:
            self.layer_box.setCurrentIndex(0)

    def _keep_way(self) -> None:
        self._way_is_chosen = True
        self.changed.emit()

    def _keep_rate(self, value: float) -> None:
        if self.way in self._rates:
            self._rates[self.way] = value

    def _show_rows(self) -> None:
        layer, way = self.layer, self.way
        shown: dict[Any, bool] = {
            self.rate_box: way in WAY_RATES,
            self.repeated_box: self.kind == "sector" and way in WAY_ROLES,
        }
        wanted = {role: owner == way for owner, roles in WAY_ROLES.items() for role in roles}
        wanted |= dict.fromkeys(("lon", "lat"), layer is not None and not layer.isSpatial())
        wanted["equipment"] = self._needs_equipment
        shown |= {picker: wanted.get(role, True) for role, picker in self.fields.items()}
        for widget, label in self._labels.items():
            if widget.parent() is not self._more:
                visible = widget is self.layer_box or (layer is not None and shown.get(widget, True))
                widget.setVisible(visible)
                label.setVisible(visible)
        self._hint.setVisible(layer is None)
        self._more.setVisible(layer is not None and not self.fields.keys().isdisjoint(MORE_ROLES))
        if way in WAY_RATES:
            self._labels[self.rate_box].setText(tr(WAY_RATES[way][0]))
            self.rate_box.setSuffix({"load": " %", "length": f" {self._unit}"}.get(way, ""))
            self.rate_box.setValue(self._rates[way])


def _field_picker(tip: str) -> QgsFieldExpressionWidget:
    picker = QgsFieldExpressionWidget()
    picker.setAllowEmptyFieldName(True)
    picker.setToolTip(tip)
    return picker


def _tip(kind: Kind, role: str) -> str:
    if role == "id" and kind == "sector":
        return tr("Features with the same id make one sector. With no id, each feature is a sector.")
    return {
        "id": tr("A different value for each. With no id, they are numbered."),
        "current": tr("Optional: the id or name of the facility that serves it today."),
        "amount": tr(
            "In standard equipment, such as plow trucks. Use one unit for all demands and capacities."
        ),
        CLASS_ROLE: tr("Optional. You give each class its minutes on the Check page."),
        "reloads": tr(
            "Trips back for salt in each round. It is the whole sector's number, and is never added up."
        ),
        "equipment": tr("The equipment that it houses today, to be shared among its sectors."),
    }.get(role, "")
