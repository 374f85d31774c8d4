"""Entering what each facility holds today. Anywhere else, a capacity is a scenario's decision."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from ....engine.checks.assumed import assumed_capacity
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import FACILITY_KINDS, FacilityKind
from ....engine.solving.current import todays_loads
from ....engine.text.numbers import number
from ....engine.text.wording import NO_VALUE, equipment_name, natural_order, place_title, with_unit
from ....layers.scenarios.loading import set_todays_capacities
from ....layers.scenarios.store import SCENARIO_TABLE, todays_network
from ...text import plain_label, tr
from ...widgets.controls import fault_label
from ...workbench import Workbench
from .capacity import editable_number, parse_amount


class TodaysCapacitiesDialog(QDialog):
    def __init__(self, bench: Workbench) -> None:
        today = todays_network(bench.current()[1])
        loads = todays_loads(today)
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
        self.table, self.fault = QTableWidget(len(self._rows), 2), fault_label()
        self.table.setHorizontalHeaderLabels(
            [with_unit(tr("Capacity"), equipment_name(today.settings)), tr("Today's load")]
        )
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setVerticalHeaderLabels(
            [f"{title}{' ≈' if assumed_capacity(f) else ''}" for _, f, title in self._rows]
        )
        self.table.setTabKeyNavigation(False)
        self.table.verticalHeader().setMaximumWidth(260)
        for row, (kind, facility, _) in enumerate(self._rows):
            load = loads.get((kind, facility.id))
            shown = QTableWidgetItem(NO_VALUE if load is None else number(round(load, 1)))
            shown.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for column, item in enumerate((QTableWidgetItem(editable_number(facility.capacity)), shown)):
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(row, column, item)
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
        self.resize(680, 440)
        bench.study_changed.connect(self.reject)

    def go_to(self, facility: tuple[FacilityKind, str] | None) -> None:
        keys = [(kind, each.id) for kind, each, _ in self._rows]
        if facility in keys:
            self.table.setCurrentCell(keys.index(facility), 0)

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


def open_todays_capacities(bench: Workbench, facility: tuple[FacilityKind, str] | None = None) -> None:
    dialog = TodaysCapacitiesDialog(bench)
    dialog.open()
    dialog.go_to(facility)
