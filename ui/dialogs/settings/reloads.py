"""Working out each route's reloads from its lane length, a spread rate and a truck's load."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from ....engine.checks.assumed import assumption_of
from ....engine.costs.spreading import Spreading
from ....engine.inputs.errors import PlannerError
from ....engine.text.display import DisplayColumn, DisplayTable
from ....engine.text.numbers import number
from ....engine.text.wording import counted, natural_order
from ....layers.study import edits
from ....layers.study.lane_lengths import length_fields, lengths_in_field, line_lengths
from ...text import plain_label, tr
from ...widgets.controls import fault_label
from ...widgets.table import FigureTable
from ...workbench import Workbench
from ..facilities.capacity import parse_amount

# By the study's distance unit: the unit of a spread rate, that of a load, and how many of the first make the second.
_WEIGHTS = {"km": ("kg per lane-km", "tonnes", 1000.0), "mi": ("lb per lane-mile", "tons", 2000.0)}
_MOST_SHOWN = 500


class ReloadsDialog(QDialog):
    def __init__(self, bench: Workbench, parent: QWidget | None = None) -> None:
        inputs = bench.current()[1]
        lines, fields = line_lengths(inputs), length_fields(inputs)
        if not lines and not fields:
            raise PlannerError(
                tr(
                    "The sectors are not lines, so their length is not known. Add a number field with "
                    "each one's lane length to the layer of sectors, then try again."
                )
            )
        super().__init__(parent or bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Work out reloads"))
        self._bench, self._inputs, self._lines = bench, inputs, lines
        self._reloads: dict[str, int] = {}
        unit = inputs.network.settings.distance_unit
        rate_unit, load_unit, self._weight = _WEIGHTS[unit]
        self.length, self.lanes, self.rate, self.load = QComboBox(), QLineEdit(), QLineEdit(), QLineEdit()
        if lines:
            self.length.addItem(tr("The length of each route's lines"), None)
        for field in fields:
            self.length.addItem(tr("The field “{field}”, in {unit}").format(field=field, unit=unit), field)
        self.lanes.setText("2" if lines else "1")
        self.lanes.setToolTip(
            tr("2 for a two-way road that is drawn as one line. 1 if the length counts each lane.")
        )
        self.trucks = QComboBox()
        self.trucks.addItem(tr("Its demand"), True)
        self.trucks.addItem(tr("One"), False)
        # A demand that was made up from length would give every route the same answer.
        assumed = any(assumption_of(s.assumed, "demand", s.demand) for s in inputs.network.sectors)
        self.trucks.setCurrentIndex(int(assumed))
        self._entries = {
            tr("Lanes along that length"): self.lanes,
            tr("Salt spread in a round ({unit})").format(unit=tr(rate_unit)): self.rate,
            tr("A truck's load ({unit})").format(unit=tr(load_unit)): self.load,
        }
        form = QFormLayout()
        form.addRow(tr("Length"), self.length)
        form.addRow(tr("Trucks that share a route"), self.trucks)
        for label, entry in self._entries.items():
            form.addRow(label, entry)
            entry.textChanged.connect(self._preview)
        self.table, self.outcome, self.fault = FigureTable(), plain_label(), fault_label()
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        layout = QVBoxLayout(self)
        layout.addWidget(
            plain_label(tr("A truck sets out full, and goes back for each further load or part of one."))
        )
        layout.addLayout(form)
        for widget in (self.table, self.outcome, self.fault, self.buttons):
            layout.addWidget(widget)
        self.resize(600, 500)
        for box in (self.length, self.trucks):
            box.currentIndexChanged.connect(self._preview)
        self.buttons.accepted.connect(self._apply)
        self.buttons.rejected.connect(self.reject)
        bench.study_changed.connect(self.reject)
        self._preview()

    def _preview(self) -> None:
        self._reloads, table, fault = {}, DisplayTable([], []), ""
        try:
            numbers = {label: parse_amount(entry.text(), label) for label, entry in self._entries.items()}
            for label in (label for label, value in numbers.items() if value == 0):
                raise PlannerError(tr("{label}: Enter a number above 0.").format(label=label))
            lanes, rate, load = numbers.values()
            if lanes and rate and load:
                table = self._work_out(lanes, Spreading(rate, load * self._weight))
        except PlannerError as error:
            fault = str(error).partition("\n")[0]
        self.table.fill(table)
        self.fault.setText(fault)
        self.outcome.setText(self._describe() if self._reloads else "")
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(bool(self._reloads))

    def _work_out(self, lanes: float, spreading: Spreading) -> DisplayTable:
        field, network = self.length.currentData(), self._inputs.network
        lengths = lengths_in_field(self._inputs, field) if field else self._lines
        sectors = (
            network.sectors
            if self.trucks.currentData()
            else [replace(s, demand=1.0) for s in network.sectors]
        )
        routes = [(s, lanes * lengths[s.id]) for s in sectors if s.id in lengths]
        self._reloads = {sector.id: spreading.reloads(length, sector.demand) for sector, length in routes}
        routes.sort(key=lambda route: natural_order(route[0].name or route[0].id))
        columns = [
            DisplayColumn("name", tr("Route")),
            DisplayColumn("length", tr("Lane length"), network.settings.distance_unit),
            DisplayColumn("trucks", tr("Trucks"), ""),
            DisplayColumn("loads", tr("Loads for each truck"), ""),
            DisplayColumn("reloads", tr("Reloads"), ""),
        ]
        return DisplayTable(
            columns,
            [
                [
                    s.name or s.id,
                    round(length, 1),
                    s.demand,
                    round(spreading.loads(length, s.demand), 2),
                    self._reloads[s.id],
                ]
                for s, length in routes[:_MOST_SHOWN]
            ],
        )

    def _describe(self) -> str:
        sectors, reloading = self._inputs.network.sectors, sum(map(bool, self._reloads.values()))
        parts = [
            tr("{count} of {all} must reload.").format(
                count=counted(reloading, "route"), all=number(len(self._reloads))
            )
        ]
        if replaced := sum(
            s.reloads not in (None, self._reloads[s.id]) for s in sectors if s.id in self._reloads
        ):
            parts.append(tr("This replaces the reloads of {count}.").format(count=counted(replaced, "route")))
        if left := len(sectors) - len(self._reloads):
            parts.append(
                tr("Left as they are, with no length: {count}.").format(count=counted(left, "route"))
            )
        return " ".join(parts)

    def _apply(self) -> None:
        with self._bench.guard():
            changes = {id: {"reloads": float(count)} for id, count in self._reloads.items()}
            edits.change_places(*self._bench.current(), "sector", changes, tr("Work out reloads"))
            self.accept()
