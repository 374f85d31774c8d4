"""Entering what each facility holds today. Anywhere else, a capacity is a scenario's decision."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTableWidget, QTableWidgetItem, QVBoxLayout

from ....engine.checks.assumed import assumed_capacity
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import FACILITY_KINDS
from ....engine.text.wording import EQUIPMENT, natural_order, place_title, with_unit
from ....layers.scenarios.loading import set_todays_capacities
from ....layers.scenarios.state import apply_state
from ....layers.scenarios.store import SCENARIO_TABLE, read_today
from ...text import plain_label, tr
from ...widgets.controls import fault_label
from ...workbench import Workbench
from .capacity import editable_number, parse_amount


class TodaysCapacitiesDialog(QDialog):
    def __init__(self, bench: Workbench) -> None:
        working = bench.current()[1]
        state = read_today(working).state
        today = apply_state(working, state, state).network
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Today's capacities"))
        self._bench = bench
        self._rows = [
            (kind, facility, place_title(today, kind, facility.id, "label"))
            for kind in FACILITY_KINDS
            for facility in sorted(today.places(kind), key=lambda f: natural_order(f.name or f.id))
            if not facility.candidate
        ]
        self.table, self.fault = QTableWidget(len(self._rows), 1), fault_label()
        self.table.setHorizontalHeaderLabels([with_unit(tr("Capacity"), EQUIPMENT)])
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.setVerticalHeaderLabels(
            [f"{title}{' ≈' if assumed_capacity(f) else ''}" for _, f, title in self._rows]
        )
        self.table.verticalHeader().setMaximumWidth(260)
        for row, (_, facility, _) in enumerate(self._rows):
            self.table.setItem(row, 0, QTableWidgetItem(editable_number(facility.capacity)))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.apply)
        buttons.rejected.connect(self.reject)
        note = tr(
            "The most that each holds today. Empty is no limit, and ≈ is assumed. Every scenario starts from these."
        )
        layout = QVBoxLayout(self)
        for widget in (plain_label(note), self.table, self.fault, buttons):
            layout.addWidget(widget)
        self.resize(520, 440)
        bench.study_changed.connect(self.reject)

    def apply(self) -> None:
        """Make the changes, close and solve; or say what is wrong and stay open."""
        # A cell that is still being typed in gives up its text when it loses the focus.
        self.table.setCurrentItem(None)
        changes = {}
        try:
            for row, (kind, facility, title) in enumerate(self._rows):
                if (capacity := parse_amount(self.table.item(row, 0).text(), title)) != facility.capacity:
                    changes[kind, facility.id] = capacity
            if changes:
                set_todays_capacities(*self._bench.current(), changes)
        except PlannerError as error:
            self.fault.setText(str(error))
            return
        self.accept()
        if changes:
            self._bench.require_study().reload(SCENARIO_TABLE)
            self._bench.solve()


def open_todays_capacities(bench: Workbench) -> None:
    TodaysCapacitiesDialog(bench).open()
