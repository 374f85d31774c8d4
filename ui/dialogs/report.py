"""Choosing what to report on, and in what form."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
)

from ...layers.reports.contents import Choice
from ...layers.scenarios.store import list_scenarios
from ...layers.store.output_files import PDF, WORKBOOK
from ..text import as_html, plain_label, tr
from ..widgets.controls import make_button
from ..widgets.file_dialogs import ask_for_file
from ..workbench import Workbench
from .report_actions import design_report, save_report

# With more garages than this, their pages are left out unless the user asks for them.
MANY_GARAGES = 200


def open_report_dialog(bench: Workbench) -> ReportDialog:
    dialog = ReportDialog(bench)
    dialog.open()
    return dialog


class ReportDialog(QDialog):
    """It closes when the work starts. The dock then shows the progress, and can cancel it."""

    def __init__(self, bench: Workbench) -> None:
        study = bench.require_study()
        scenarios = list_scenarios(study.path)
        super().__init__(bench.window)
        self._bench, self._study = bench, study.title
        self.setWindowTitle(tr("Report"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.subject, self.baseline, self.others = QComboBox(), QComboBox(), QListWidget()
        self.subject.addItem(tr("The study as it stands"), None)
        for scenario in scenarios:
            self.subject.addItem(scenario.name, scenario.name)
            self.baseline.addItem(scenario.name, scenario.name)
            item = QListWidgetItem(scenario.name, self.others)
            item.setCheckState(Qt.CheckState.Unchecked)
            item.setToolTip(as_html(scenario.note or scenario.name))
        for box in (self.subject, self.baseline):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(30)
            box.currentIndexChanged.connect(self._offer_others)
        self.garage_pages = QCheckBox(tr("A page for each garage"))
        self.garage_pages.setChecked(
            bench.inputs is None or len(bench.inputs.network.garages) <= MANY_GARAGES
        )
        self._lay_out(len(scenarios) > 1)
        self._offer_others()
        bench.study_changed.connect(self.reject)

    @property
    def choice(self) -> Choice:
        ticked = [
            i.text() for i in self._items() if i.checkState() == Qt.CheckState.Checked and not i.isHidden()
        ]
        return Choice(self.subject.currentData() or None, ticked, self.baseline.currentData())

    def _lay_out(self, has_scenarios: bool) -> None:
        self.subject.setToolTip(tr("The plan that gets the summary, the maps and the garage pages."))
        self.baseline.setToolTip(tr("What costs and changes are measured from."))
        form = QFormLayout()
        form.addRow(tr("Report on"), self.subject)
        form.addRow(tr("Baseline"), self.baseline)
        if has_scenarios:
            form.addRow(tr("Also compare"), self.others)
        form.addRow("", self.garage_pages)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        actions: list[tuple[str, str, Callable[[], None]]] = [
            (
                tr("Save PDF…"),
                tr("Maps, charts and tables, ready to print."),
                partial(self._save, PDF, "PDF"),
            ),
            (
                tr("Save workbook…"),
                tr("Every table, for Excel."),
                partial(self._save, WORKBOOK, tr("Excel workbook")),
            ),
            (
                tr("Edit as layout"),
                tr("Add the pages to the project, and open the layout designer."),
                self._design,
            ),
        ]
        for text, tip, action in actions:
            buttons.addButton(
                make_button(self._bench, text, tip, action), QDialogButtonBox.ButtonRole.ActionRole
            )
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(plain_label(tr("A plan that is out of date is solved first.")))
        layout.addWidget(buttons)

    def _items(self) -> list[QListWidgetItem]:
        return [self.others.item(row) for row in range(self.others.count())]

    def _offer_others(self) -> None:
        for item in self._items():
            item.setHidden(item.text() in (self.subject.currentData(), self.baseline.currentData()))

    def _save(self, suffix: str, kind: str) -> None:
        name = re.sub(r'[\\/:*?"<>|]', "_", f"{self._study} {self.choice.subject or tr('report')}")
        path = ask_for_file(self._bench.window, tr("Save report"), f"{kind} (*{suffix})", name + suffix)
        if path is None:
            return
        save_report(self._bench, self.choice, path, self.garage_pages.isChecked())
        self.accept()

    def _design(self) -> None:
        design_report(self._bench, self.choice, self.garage_pages.isChecked())
        self.accept()
