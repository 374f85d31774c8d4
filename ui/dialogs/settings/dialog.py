"""The study's settings and rates, and the user's choice of solver."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ....engine import SolverStatus, solver_status
from ....engine.checks.faults import number_fault
from ....engine.checks.unlikely import unlikely_notes
from ....engine.costs.money_basis import SECTOR_RATES
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import Network, Settings
from ....engine.inputs.schema import SETTINGS, TABLES
from ....engine.text.wording import with_unit
from ....layers.exchange.units import CONVERTED_TABLES, convert_study
from ....layers.planning.solving import SOLVERS
from ....layers.study import edits
from ...preferences import Preferences
from ...text import plain_label, tr
from ...widgets.controls import confirm, fault_label, make_button
from ...workbench import Workbench
from ..facilities.capacity import editable_number, parse_typed_number
from ..studies import settle_edits
from .costs import open_costs
from .standards import ClassEditor

# Each setting's unit, by page.
_PAGES = {
    "Rules": {
        "max_sector_distance": "{distance}",
        "max_repair_distance": "{distance}",
        "whole_sectors": "",
        "whole_sites": "",
        "move_threshold": "",
    },
    "Rates": {
        "cost_unit": "",
        "equipment_name": "",
        "sector_cost_per_distance": "{distance}",
        "sector_cost_per_hour": "",
        "sector_trips": "",
        "repair_cost_per_distance": "{distance}",
        "travel_factor": "",
        "site_trips": "",
        "site_trip_per_distance": "{distance}",
        "site_trip_per_hour": "",
        "repair_cost_divisor": "",
    },
    "Standards": {"max_minutes": "", "keep_standards": "", "average_speed": "{distance} per hour"},
    "Distances": {"detour_factor": ""},
}

_REPAIR_ONLY = {"max_repair_distance", "whole_sites", *_PAGES["Rates"]} - {
    "cost_unit",
    "equipment_name",
    *SECTOR_RATES,
}


class SettingsDialog(QDialog):
    """`editors` has each setting's widget, by key."""

    def __init__(self, bench: Workbench) -> None:
        network = bench.current()[1].network
        super().__init__(bench.window)
        self._settings, self._has_repairs = network.settings, bool(network.repair_facilities)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Settings and rates"))
        self.setMinimumWidth(900)
        self._bench = bench
        self.editors: dict[str, Any] = {}
        self.tabs = QTabWidget()
        forms = {title: self._add_page(title, units) for title, units in _PAGES.items()}
        self.classes = ClassEditor(bench)
        forms["Standards"].addRow(self.classes)
        tables = QHBoxLayout()
        for name in ("equipment_types", "equipment"):
            tip = tr("Apply these settings and edit the table")
            tables.addWidget(
                make_button(bench, f"{tr(TABLES[name].title)}…", tip, partial(self._open_table, name))
            )
        if self._has_repairs:
            forms["Rates"].addRow(tr("Repair trips"), tables)
        tip = tr("Apply these settings, and work the rates out from storms, rounds and a truck's costs")
        forms["Rates"].insertRow(
            0, make_button(bench, tr("Work these out on the Costs page…"), tip, self._open_costs)
        )
        other, words = (
            ("km", tr("Convert to kilometres"))
            if self._settings.distance_unit == "mi"
            else ("mi", tr("Convert to miles"))
        )
        tip = tr("Convert every distance, limit and rate of the study and its scenarios. No cost changes.")
        forms["Distances"].insertRow(
            0, tr("Unit"), make_button(bench, words, tip, partial(self._convert, other))
        )
        self._add_solver_page()
        self.fault = fault_label()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        layout = QVBoxLayout(self)
        for widget in (self.tabs, self.fault, buttons):
            layout.addWidget(widget)
        # Qt would leave no room for descriptions that wrap.
        self.ensurePolished()
        self.resize(self.minimumWidth(), layout.totalHeightForWidth(self.minimumWidth()))
        buttons.accepted.connect(self.apply)
        buttons.rejected.connect(self.reject)
        bench.study_changed.connect(self.reject)
        boxes = (box.textChanged for box in self.editors.values() if isinstance(box, QLineEdit))
        for signal in (self.classes.table.edited, *boxes):
            signal.connect(lambda *_: self._show_doubts(network))
        self._show_doubts(network)

    def apply(self) -> bool:
        """Make the changes one undo step and close, or say what is wrong and stay open."""
        try:
            values = {key: self._read(key) for key in self.editors}
            changes = {key: value for key, value in values.items() if value != getattr(self._settings, key)}
            self.classes.apply()
            if changes:
                edits.set_settings(*self._bench.current(), changes)
        except PlannerError as error:
            self.fault.setText(str(error))
            return False
        Preferences.set("solver", SOLVERS[self.solver.currentIndex()])
        Preferences.set("time_limit", float(self._time_limit.value()))
        self.accept()
        return True

    def _show_doubts(self, network: Network) -> None:
        """Unlikely values are pointed out as they are typed, and do not stop OK."""
        with suppress(PlannerError):
            network = network.with_settings(**{key: self._read(key) for key in self.editors})
            network = replace(network, service_classes=self.classes.classes())
        notes = unlikely_notes(network, lambda name, p: name in self.editors or p.table == "service_classes")
        self.fault.setText(" ".join(notes[:2]))

    def _add_page(self, title: str, units: dict[str, str]) -> QFormLayout:
        page = QWidget()
        form = QFormLayout(page)
        for key, unit in units.items():
            if key in _REPAIR_ONLY and not self._has_repairs:
                continue
            column, value = SETTINGS[key], getattr(self._settings, key)
            if column.type == "flag":
                editor = QCheckBox()
                editor.setChecked(value)
            else:
                editor = QLineEdit(value if column.type == "text" else editable_number(value))
                editor.setPlaceholderText(_placeholder(key))
            editor.setFixedWidth(170)
            editor.setAccessibleName(tr(column.label))
            row = QHBoxLayout()
            row.addWidget(editor)
            row.addWidget(plain_label(tr(column.description)), 1)
            form.addRow(
                with_unit(tr(column.label), tr(unit).format(distance=self._settings.distance_unit)), row
            )
            self.editors[key] = editor
        self.tabs.addTab(page, tr(title))
        return form

    def _add_solver_page(self) -> None:
        page = QWidget()
        self.solver = QComboBox()
        self.solver.addItems([tr("Automatic: CBC if it works here, else HiGHS"), "CBC", "HiGHS"])
        self.solver.setCurrentIndex(SOLVERS.index(self._bench.solve_options.solver))
        self._time_limit = QSpinBox()
        self._time_limit.setRange(1, 86_400)
        self._time_limit.setSuffix(" s")
        self._time_limit.setValue(int(self._bench.solve_options.time_limit or 0))
        self._time_limit.setToolTip(
            tr("For plans with no splits. When it runs out you get the best plan found.")
        )
        self.status = plain_label()
        form = QFormLayout(page)
        form.addRow(tr("Solver"), self.solver)
        form.addRow(tr("Time limit"), self._time_limit)
        form.addRow(
            "",
            make_button(
                self._bench, tr("Test the solvers"), tr("Solve a tiny problem with each"), self._test
            ),
        )
        form.addRow(self.status)
        self.tabs.addTab(page, tr("Solver"))

    def _test(self) -> None:
        def show(status: SolverStatus) -> None:
            self.status.setText(status.message)

        job = self._bench.jobs.start(tr("Testing the solvers"), lambda _monitor: solver_status(), show)
        self.finished.connect(lambda _code: self._bench.jobs.cancel(job))

    def _read(self, key: str) -> Any:
        column, editor = SETTINGS[key], self.editors[key]
        if column.type == "flag":
            return editor.isChecked()
        text = editor.text().strip()
        if column.type == "text" or not text:
            return text or getattr(Settings(), key)
        value = parse_typed_number(text, tr(column.label), column)
        if fault := number_fault(text if value is None else value, column):
            raise PlannerError(f"{tr(column.label)}: {' '.join(fault)}")
        return value

    def _convert(self, unit: str) -> None:
        bench = self._bench

        def converted(_nothing: None) -> None:
            bench.require_study().reload(*CONVERTED_TABLES)
            bench.solve()

        question = tr(
            "Convert every distance, limit and rate of this study to {unit}? No cost changes. Undo will not "
            "take it back, but you can convert again."
        )
        if confirm(self, question.format(unit=unit)) and self.apply() and settle_edits(bench):
            bench.run(tr("Converting"), lambda inputs, _monitor: convert_study(inputs, unit), converted)

    def _open_costs(self) -> None:
        if self.apply():
            open_costs(self._bench)

    def _open_table(self, name: str) -> None:
        if self.apply():
            layer = self._bench.require_study().layer(name)
            layer.startEditing()
            self._bench.iface.showAttributeTable(layer)


def open_standards(bench: Workbench) -> SettingsDialog:
    dialog = SettingsDialog(bench)
    dialog.tabs.setCurrentWidget(dialog.classes.parentWidget())
    dialog.open()
    return dialog


def _placeholder(key: str) -> str:
    default = getattr(Settings(), key)
    if isinstance(default, float):
        return editable_number(default)
    return (
        tr("such as USD per year")
        if key == "cost_unit"
        else tr("no limit")
        if key.startswith("max")
        else tr("fitted")
        if default is None
        else ""
    )
