"""Choosing what to report on, and in what form."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QVBoxLayout,
)

from ....layers.planning.question import still_true
from ....layers.reports.backdrop import base_layers, is_backdrop
from ....layers.reports.contents import SECTIONS, Choice, place_fields
from ....layers.scenarios.store import list_scenarios
from ....layers.store.output_files import PDF, WORKBOOK
from ...text import as_html, plain_label, tr
from ...widgets.controls import make_button
from ...widgets.file_dialogs import ask_for_file
from ...workbench import Workbench
from .actions import design_report, save_report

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
        self.brief, self.full = QRadioButton(tr("Two-page brief")), QRadioButton(tr("Full report"))
        self.sections, self.base_layers = (
            QListWidget(),
            QCheckBox(tr("Draw the project's other layers under the maps")),
        )
        inputs = bench.inputs
        self._answers = still_true(bench.answers.values(), inputs) if inputs else []
        many = inputs is not None and len(inputs.network.built("garage")) > MANY_GARAGES
        for key, title in SECTIONS.items():
            for text in [answer.title for answer in self._answers] if key == "answers" else [tr(title)]:
                item = QListWidgetItem(text, self.sections)
                item.setData(Qt.ItemDataRole.UserRole, key)
                item.setCheckState(
                    Qt.CheckState.Unchecked if key == "garages" and many else Qt.CheckState.Checked
                )
        shown = base_layers(bench.project)
        self.base_layers.setEnabled(bool(shown))
        self.base_layers.setChecked(
            any(not isinstance(each, QgsVectorLayer) or each.labelsEnabled() for each in shown)
        )
        self.place_field = QComboBox()
        self.place_field.addItem(tr("Their sector only"), "")
        for name in place_fields(inputs) if inputs else ():
            self.place_field.addItem(name, name)
        self.place_field.setToolTip(
            tr("A field of your own in the Sectors layer, such as ward or community.")
        )
        self._lay_out(len(scenarios) > 1)
        self._offer_others()
        self.full.toggled.connect(self.sections.setEnabled)
        self.sections.setEnabled(False)
        self.brief.setChecked(True)
        bench.study_changed.connect(self.reject)

    @property
    def choice(self) -> Choice:
        sections = [item.data(Qt.ItemDataRole.UserRole) for item in _ticked(self.sections)]
        offered = [item for item in _items(self.sections) if item.data(Qt.ItemDataRole.UserRole) == "answers"]
        wanted = _ticked(self.sections) if self.full.isChecked() else offered
        under = base_layers(self._bench.project) if self.base_layers.isChecked() else []
        return Choice(
            self.subject.currentData() or None,
            [item.text() for item in _ticked(self.others)],
            self.baseline.currentData(),
            self.brief.isChecked(),
            sections,
            [
                answer
                for answer, item in zip(self._answers, offered)
                if any(item is other for other in wanted)
            ],
            [layer.id() for layer in under],
            self.place_field.currentData(),
            is_backdrop(under),
        )

    def _lay_out(self, has_scenarios: bool) -> None:
        self.subject.setToolTip(tr("The plan that gets the summary, the maps and the garage pages."))
        self.baseline.setToolTip(tr("What costs and changes are measured from."))
        self.brief.setToolTip(tr("One decision, for people who know nothing of the model."))
        self.base_layers.setToolTip(tr("Those that are switched on, such as a base map or place names."))
        self.others.setMaximumHeight(6 * self.fontMetrics().height())
        kinds = QHBoxLayout()
        kinds.addWidget(self.brief)
        kinds.addWidget(self.full, 1)
        form = QFormLayout()
        form.addRow(tr("Kind"), kinds)
        form.addRow(tr("Report on"), self.subject)
        form.addRow(tr("Baseline"), self.baseline)
        if has_scenarios:
            form.addRow(tr("Also compare"), self.others)
        form.addRow(tr("Sections"), self.sections)
        form.addRow(tr("Name who waits by"), self.place_field)
        form.addRow("", self.base_layers)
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

    def _offer_others(self) -> None:
        for item in _items(self.others):
            item.setHidden(item.text() in (self.subject.currentData(), self.baseline.currentData()))

    def _save(self, suffix: str, kind: str) -> None:
        name = re.sub(r'[\\/:*?"<>|]', "_", f"{self._study} {self.choice.subject or tr('report')}")
        path = ask_for_file(self._bench.window, tr("Save report"), f"{kind} (*{suffix})", name + suffix)
        if path is None:
            return
        save_report(self._bench, self.choice if suffix == PDF else replace(self.choice, brief=False), path)
        self.accept()

    def _design(self) -> None:
        design_report(self._bench, self.choice)
        self.accept()


def _items(widget: QListWidget) -> list[QListWidgetItem]:
    return [widget.item(row) for row in range(widget.count())]


def _ticked(widget: QListWidget) -> list[QListWidgetItem]:
    return [
        item for item in _items(widget) if item.checkState() == Qt.CheckState.Checked and not item.isHidden()
    ]
