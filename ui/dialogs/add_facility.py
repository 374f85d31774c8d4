"""The dialog that names and sizes a new facility."""

from __future__ import annotations

from statistics import median

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit

from ...engine.errors import PlannerError
from ...engine.network import NOUN_OF, FacilityKind
from ...layers.planning.new_facility import add_facility
from ..text import plain_label, tr
from ..workbench import Workbench
from .capacity import editable_number, parse_capacity


class AddFacilityDialog(QDialog):
    def __init__(self, bench: Workbench, at: QgsPointXY) -> None:
        inputs = bench.current()[1]
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Add facility"))
        self._bench, self._at, self._network = bench, at, inputs.network
        self.kind, self.name, self.capacity = QComboBox(), QLineEdit(), QLineEdit()
        for kind in ("garage", "repair") if inputs.network.sectors else ("repair",):
            self.kind.addItem(tr(NOUN_OF[kind]).capitalize(), kind)
        self.capacity.setPlaceholderText(tr("unlimited"))
        self.capacity.setToolTip(tr("In standard equipment. It starts at the median of the others."))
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
        for label, widget in (
            (tr("Kind"), self.kind),
            (tr("Name"), self.name),
            (tr("Capacity"), self.capacity),
        ):
            form.addRow(label, widget)
        form.addRow(self._outcome)
        form.addRow(buttons)
        self.setMinimumWidth(360)
        self.name.setFocus()
        self.kind.currentIndexChanged.connect(self._suggest)
        self.capacity.textChanged.connect(self._check)
        buttons.accepted.connect(self._add)
        buttons.rejected.connect(self.reject)
        bench.study_changed.connect(self.reject)
        self._suggest()
        self._check()

    def _suggest(self) -> None:
        kind: FacilityKind = self.kind.currentData()
        others = self._network.places(kind)
        name, taken = tr("New {kind}").format(kind=tr(NOUN_OF[kind])), {other.name for other in others}
        names = (name, *(f"{name} {number}" for number in range(2, len(taken) + 2)))
        self.name.setPlaceholderText(next(name for name in names if name not in taken))
        if not self.capacity.isModified():
            capacities = [other.capacity for other in others if other.capacity]
            self.capacity.setText(editable_number(round(median(capacities), 1) if capacities else None))

    def _check(self) -> None:
        try:
            parse_capacity(self.capacity.text(), None)
            valid = True
        except PlannerError:
            valid = False
        self._outcome.setText(
            self._how if valid else tr("Enter a capacity of 0 or more, or none for unlimited.")
        )
        self.add.setEnabled(valid)

    def _add(self) -> None:
        bench, name = self._bench, self.name.text().strip() or self.name.placeholderText()
        with bench.guard():
            capacity = parse_capacity(self.capacity.text(), None)
            add_facility(*bench.current(), self.kind.currentData(), self._at, name, capacity)
            bench.solve()
        self.accept()
