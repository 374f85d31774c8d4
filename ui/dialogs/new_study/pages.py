"""The pages of the New study dialog."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
    QWizardPage,
)

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import Kind
from ....engine.plans.monitor import Monitor
from ....layers.exchange.sources.draft import Draft, draft_study, open_layers
from ....layers.exchange.sources.recipe import Recipe
from ...preferences import Preferences
from ...tasks.progress import JobProgress
from ...text import STUDY_FILTER, plain_label, tr
from ...widgets.controls import fault_label
from ...widgets.file_dialogs import add_suffix
from ...workbench import Workbench
from ..travel.source_widget import TravelSourceWidget
from .findings_list import FindingsList
from .matching_table import MatchingTable
from .source_form import SourceForm
from .standards_box import StandardsBox

MOST_LINES_SHOWN = 3


class FormPage(QWizardPage):
    """Widgets one above the other, which scroll on a small screen."""

    def __init__(
        self,
        title: str,
        subtitle: str,
        widgets: Sequence[QWidget],
        complete: Callable[[], bool] = lambda: True,
    ) -> None:
        super().__init__()
        self.setTitle(title)
        self.setSubTitle(subtitle)
        self._complete = complete
        content, area = QWidget(), QScrollArea()
        column = QVBoxLayout(content)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in widgets:
            column.addWidget(widget)
        column.addStretch()
        area.setWidget(content)
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        QVBoxLayout(self).addWidget(area)

    def isComplete(self) -> bool:
        return self._complete()


class CheckPage(QWizardPage):
    """Reads the layers each time that it is entered. `draft` is the latest reading."""

    def __init__(self, bench: Workbench, forms: Mapping[Kind, SourceForm], unit: Callable[[], str]) -> None:
        super().__init__()
        self.setTitle(tr("Check"))
        self.setSubTitle(tr("Click a problem to zoom to it. You can edit your layers while this is open."))
        self._bench, self._forms, self._unit = bench, forms, unit
        self.draft: Draft | None = None
        self.summary, self.verdict = plain_label(), plain_label()
        self.matching, self.standards = MatchingTable(), StandardsBox()
        self.findings = FindingsList(bench.iface.mapCanvas(), bench.project)
        self.work = JobProgress(bench.jobs)
        again = QPushButton(tr("Check again"))
        bottom = QHBoxLayout()
        for widget, stretch in ((self.verdict, 1), (self.work, 1), (again, 0)):
            bottom.addWidget(widget, stretch)
        layout = QVBoxLayout(self)
        for widget, stretch in (
            (self.summary, 0),
            (self.matching, 0),
            (self.standards, 0),
            (self.findings, 1),
        ):
            layout.addWidget(widget, stretch)
        layout.addLayout(bottom)
        again.clicked.connect(self.initializePage)
        self.matching.changed.connect(self.initializePage)
        self.standards.edited.connect(self._judge)
        self.standards.paused.connect(self._read_again)
        self.work.failed.connect(self._fail)

    def reading(self) -> Callable[..., Draft]:
        """Work for the background that reads the layers as they are at this moment."""
        forms = {kind: form for kind, form in self._forms.items() if form.layer is not None}
        sources = {kind: form.source(self.matching.matches.get(kind, {})) for kind, form in forms.items()}
        layers = {kind: form.layer for kind, form in forms.items()}
        return partial(
            draft_study,
            self.standards.added_to(Recipe(sources, self._unit())),
            open_layers(layers),
        )

    def initializePage(self) -> None:
        self.draft = None
        self.verdict.clear()
        self.completeChanged.emit()
        self._read_again()

    def _read_again(self) -> None:
        if self.wizard().currentPage() is self or self.draft is None:
            with self._bench.guard():
                self.work.start(tr("Reading the layers"), self.reading(), self._show)

    def cleanupPage(self) -> None:
        self.standards.pause.stop()
        self.work.cancel()

    def isComplete(self) -> bool:
        return self.draft is not None and not self.draft.findings.has_errors and not self.standards.fault

    def _show(self, draft: Draft) -> None:
        self.draft = draft
        self.summary.setText("\n".join(draft.describe()))
        self.matching.show_draft(draft)
        self.standards.show_draft(draft)
        self.findings.show_findings(draft.findings)
        self._judge()

    def _judge(self) -> None:
        draft = self.draft
        if draft is None:
            return
        if self.standards.fault:
            self.verdict.setText(self.standards.fault)
        elif draft.findings.has_errors:
            self.verdict.setText(tr("Put the errors right to go on."))
        else:
            self.verdict.setText(
                tr("Warnings do not stop you.") if draft.findings else tr("No problems found.")
            )
        self.completeChanged.emit()

    def _fail(self, error: PlannerError) -> None:
        self.verdict.setText(str(error))


class TravelPage(QWizardPage):
    def __init__(self, bench: Workbench, unit: Callable[[], str]) -> None:
        super().__init__()
        self.setTitle(tr("Travel"))
        self.setSubTitle(tr("Where the distances between places come from. You can change this later."))
        self._bench, self._unit = bench, unit
        self.travel: TravelSourceWidget
        self.file = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter(STUDY_FILTER)
        self.file.setConfirmOverwrite(False)
        self.file.setFilePath(str(self._folder() / f"{bench.project.baseName() or tr('New')} study.gpkg"))
        self.failure, self.work = fault_label(), JobProgress(bench.jobs)
        self._column, row = QVBoxLayout(self), QFormLayout()
        row.addRow(tr("Save the study as"), self.file)
        self._column.addWidget(self.failure)
        self._column.addLayout(row)
        self._column.addWidget(self.work)
        self.work.failed.connect(self.show_failure)
        self.work.ended.connect(self.completeChanged)

    def initializePage(self) -> None:
        # Made this late so that its guesses see layers that were added while the dialog was open.
        if not hasattr(self, "travel"):
            self.travel = TravelSourceWidget(self._unit)
            self._column.insertWidget(0, self.travel, 1)
        self.travel.roads.review()

    def cleanupPage(self) -> None:
        self.work.cancel()
        self.failure.clear()

    def isComplete(self) -> bool:
        return not self.work.busy

    def chosen_path(self) -> Path:
        typed = self.file.filePath().strip()
        if not typed:
            raise PlannerError(tr("Give the study a file name."))
        return add_suffix(self._folder() / typed, STUDY_FILTER)

    def start(self, work: Callable[[Monitor], Any], done: Callable[[Any], None]) -> None:
        self.failure.clear()
        self.work.start(tr("Making the study"), work, done)
        self.completeChanged.emit()

    def show_failure(self, error: PlannerError) -> None:
        lines = str(error).splitlines()
        self.failure.setText("\n".join(lines[:MOST_LINES_SHOWN]))
        if len(lines) > MOST_LINES_SHOWN:
            self._bench.messages.fail(error)

    def _folder(self) -> Path:
        return Path(self._bench.project.homePath() or Preferences.get("last_folder", str(Path.home())))
