"""The dialog that names, sizes and prices a new facility."""

from __future__ import annotations

from statistics import median

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit

from ....engine.checks.assumed import assumed_capacity
from ....engine.costs.money_basis import is_money
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import NOUN_OF, FacilityKind
from ....engine.text.wording import money, with_unit
from ....layers.planning.new_facility import add_facility
from ...text import plain_label, tr
from ...workbench import Workbench
from .capacity import editable_number, parse_amount, parse_capacity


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
        self.fixed_cost, self.build_cost = QLineEdit(), QLineEdit()
        self.build_cost.setPlaceholderText(tr("land and building; 0 if it stands already"))
        self._is_money, unit = is_money(inputs.network), inputs.network.settings.cost_unit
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
        if self._is_money:
            form.addRow(plain_label(with_unit(tr("Yearly cost"), unit)), self.fixed_cost)
            form.addRow(
                plain_label(with_unit(tr("Build cost"), inputs.network.settings.unit.once)), self.build_cost
            )
        else:
            self._how += tr(
                " It will count as free, since the study's costs are distances so far. Price it under Costs."
            )
        form.addRow(self._outcome)
        form.addRow(buttons)
        self.setMinimumWidth(480)
        self.name.setFocus()
        self.kind.currentIndexChanged.connect(self._suggest)
        for box in (self.capacity, self.fixed_cost, self.build_cost):
            box.textChanged.connect(self._check)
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
        costs = [other.fixed_cost for other in others if other.open and other.fixed_cost]
        usual = (
            tr("the others' median is {cost}").format(cost=money(self._network, median(costs)))
            if costs
            else ""
        )
        self.fixed_cost.setPlaceholderText(usual)
        if not self.capacity.isModified():
            capacities = [
                other.capacity for other in others if other.capacity and not assumed_capacity(other)
            ]
            self.capacity.setText(editable_number(round(median(capacities), 1) if capacities else None))

    def _read(self) -> tuple[float | None, float, float]:
        """The capacity, yearly cost and build cost. Where costs are money, neither may be left empty."""
        try:
            capacity = parse_capacity(self.capacity.text(), None)
        except PlannerError:
            raise PlannerError(tr("Enter a capacity of 0 or more, or none for unlimited.")) from None
        yearly = parse_amount(self.fixed_cost.text(), tr("Yearly cost"))
        build = parse_amount(self.build_cost.text(), tr("Build cost"))
        if self._is_money and None in (yearly, build):
            raise PlannerError(tr("Enter its yearly cost and its build cost, even if they are 0."))
        return capacity, yearly or 0.0, build or 0.0

    def _check(self) -> None:
        try:
            self._read()
            fault = ""
        except PlannerError as error:
            fault = str(error)
        self._outcome.setText(fault or self._how)
        self.add.setEnabled(not fault)

    def _add(self) -> None:
        bench, name = self._bench, self.name.text().strip() or self.name.placeholderText()
        with bench.guard():
            (study, inputs), (capacity, yearly, build) = bench.current(), self._read()
            add_facility(study, inputs, self.kind.currentData(), self._at, name, capacity, yearly, build)
            bench.solve()
        self.accept()
