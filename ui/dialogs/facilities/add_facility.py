"""The dialog that names, sizes and prices a new facility."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit

from ....engine.costs.money_basis import is_money
from ....engine.costs.reloads import has_reloads
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import NOUN_OF, TABLE_OF, FacilityKind
from ....layers.planning.new_facility import add_facility
from ...text import plain_label, tr
from ...workbench import Workbench
from .new_facility_fields import NewFacilityFields


class AddFacilityDialog(QDialog):
    def __init__(self, bench: Workbench, at: QgsPointXY) -> None:
        inputs = bench.current()[1]
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Add facility"))
        self._bench, self._at, self._network = bench, at, inputs.network
        self.kind, self.name, self.fields = QComboBox(), QLineEdit(), NewFacilityFields()
        for kind in ("garage", "repair") if inputs.network.sectors else ("repair",):
            self.kind.addItem(tr(NOUN_OF[kind]).capitalize(), kind)
        if inputs.network.sectors:
            self.kind.addItem(tr("Salt yard"), "yard")
        roads = inputs.travel.metadata.roads
        self._how = (
            tr("Its travel will be routed on “{roads}”.").format(roads=roads["name"])
            if roads
            else tr("Its travel will be estimated from straight lines.")
        )
        self._outcome = plain_label()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.add = buttons.addButton(tr("Add and solve"), QDialogButtonBox.ButtonRole.AcceptRole)
        self.add.setDefault(True)
        form = QFormLayout(self)
        priced = is_money(inputs.network)
        for label, widget in (
            (tr("Kind"), self.kind),
            (tr("Name"), self.name),
            *self.fields.rows[: None if priced else 1],
        ):
            form.addRow(label, widget)
        if not priced:
            self._how += tr(
                " It will count as free, since the study's costs are distances so far. Price it under Costs."
            )
        form.addRow(self._outcome)
        form.addRow(buttons)
        self.setMinimumWidth(480)
        self.name.setFocus()
        self.kind.currentIndexChanged.connect(self._suggest)
        for _, box in self.fields.rows:
            box.textChanged.connect(self._check)
        buttons.accepted.connect(self._add)
        buttons.rejected.connect(self.reject)
        bench.study_changed.connect(self.reject)
        self._suggest()

    def _suggest(self) -> None:
        kind, yard = self._kind, self.kind.currentData() == "yard"
        others = self._network.places(kind)
        name, taken = (
            tr("New {kind}").format(kind=self.kind.currentText().lower()),
            {other.name for other in others},
        )
        names = (name, *(f"{name} {number}" for number in range(2, len(taken) + 2)))
        self.name.setPlaceholderText(next(name for name in names if name not in taken))
        # With no field for it, the facility goes by its id.
        self.name.setEnabled("name" in self._bench.require_study().layer(TABLE_OF[kind]).fields().names())
        if not self.name.isEnabled():
            self.name.clear()
            self.name.setPlaceholderText(tr("its id, since the layer has no field “name”"))
        self.fields.fill(self._network, kind, yard=yard)
        self._check()

    @property
    def _kind(self) -> FacilityKind:
        return "repair" if self.kind.currentData() == "repair" else "garage"

    def _check(self) -> None:
        try:
            self.fields.amounts()
            fault = ""
        except PlannerError as error:
            fault = str(error)
        idle = self.kind.currentData() == "yard" and not has_reloads(self._network)
        unused = tr(" No truck will use it until reloads are entered under Costs.") if idle else ""
        self._outcome.setText(fault or self._how + unused)
        self.add.setEnabled(not fault)

    def _add(self) -> None:
        bench, name = self._bench, self.name.text().strip() or self.name.placeholderText()
        name = name if self.name.isEnabled() else ""
        with bench.guard():
            add_facility(*bench.current(), self._kind, self._at, name, self.fields.amounts())
            bench.solve()
        self.accept()
