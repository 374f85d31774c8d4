"""Refresh from source: show what would change, and on the user's word change it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import Pin
from ....engine.plans.monitor import Monitor
from ....layers.exchange.sources.classes import with_standards_of
from ....layers.exchange.sources.draft import Draft, draft_study, open_layers
from ....layers.exchange.sources.last_read import find_layers, stored_recipe
from ....layers.exchange.sources.recipe import Recipe
from ....layers.exchange.sources.refresh import Refresh, apply_refresh, plan_refresh
from ....layers.study.edits import remove_pins
from ...tasks.progress import JobProgress
from ...text import plain_label, tr
from ...workbench import Workbench
from ..studies import settle_edits
from .findings_list import FindingsList
from .matching_table import MatchingTable


def refresh_from_source(bench: Workbench) -> RefreshDialog | None:
    recipe = stored_recipe(bench.require_study().path)
    if not settle_edits(bench):
        return None
    dialog = RefreshDialog(bench, recipe)
    dialog.show()
    dialog.check()
    return dialog


class RefreshDialog(QDialog):
    """Nothing is written until Apply."""

    def __init__(self, bench: Workbench, recipe: Recipe) -> None:
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Refresh from source"))
        self.resize(640, 440)
        self._bench, self._recipe = bench, recipe
        self._refresh: Refresh | None = None
        self._saw_edits = False
        self.summary, self.matching, self.work = plain_label(), MatchingTable(), JobProgress(bench.jobs)
        self.matching.matches |= {kind: dict(source.matches) for kind, source in recipe.sources.items()}
        self.findings = FindingsList(bench.iface.mapCanvas(), bench.project)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        again = buttons.addButton(tr("Check again"), QDialogButtonBox.ButtonRole.ActionRole)
        self.apply_button = buttons.addButton(tr("Apply"), QDialogButtonBox.ButtonRole.AcceptRole)
        layout = QVBoxLayout(self)
        for widget in (self.summary, self.matching, self.findings, self.work, buttons):
            layout.addWidget(widget)
        again.clicked.connect(self.check)
        self.matching.changed.connect(self.check)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.work.cancel)
        self.work.failed.connect(self._fail)
        bench.study_changed.connect(self.reject)

    def check(self) -> None:
        self._refresh = None
        self.apply_button.setEnabled(False)
        sources = {
            kind: replace(source, matches=dict(self.matching.matches[kind]))
            for kind, source in self._recipe.sources.items()
        }
        recipe, project = replace(self._recipe, sources=sources), self._bench.project
        try:
            study = self._bench.require_study()
            snapshot = study.snapshot()
            self._saw_edits = bool(snapshot.edits)
            # Layers that were opened for this have to outlive the reading.
            self._layers = find_layers(recipe, project, study.path)
            layers = open_layers(self._layers)
        except PlannerError as error:
            self._fail(error)
            return

        def work(monitor: Monitor) -> tuple[Draft, Refresh | None]:
            inputs = snapshot.read(monitor)
            draft = draft_study(with_standards_of(recipe, inputs.network), layers, monitor.part(0.0, 0.8))
            return draft, None if draft.findings.has_errors else plan_refresh(inputs, draft, monitor)

        self.work.start(tr("Reading the source layers"), work, self._show)

    def _show(self, outcome: tuple[Draft, Refresh | None]) -> None:
        draft, refresh = outcome
        self._refresh = refresh
        self.matching.show_draft(draft)
        self.findings.show_findings(draft.findings)
        if refresh is None:
            self.summary.setText(tr("The source layers have errors. Click one to zoom to it."))
        elif not refresh.changes:
            self.summary.setText(tr("The source layers have not changed."))
        else:
            self.summary.setText(tr("Your pins, scenarios and own changes are kept. This cannot be undone."))
            self.findings.show_findings(draft.findings, refresh.changes, refresh.cautions)
            self.apply_button.setEnabled(True)

    def _fail(self, error: PlannerError) -> None:
        self.summary.setText(str(error))
        self.findings.show_findings(())

    def _apply(self) -> None:
        bench, refresh = self._bench, self._refresh
        with bench.guard():
            study = bench.require_study()
            if refresh is None or study.has_unsaved_edits() or self._saw_edits:
                if settle_edits(bench):
                    self.check()
                return
            study.reload(*apply_refresh(refresh))
            self.accept()
            _announce(bench, refresh)


def _announce(bench: Workbench, refresh: Refresh) -> None:
    text = "\n".join([tr("Refreshed."), *refresh.cautions, *refresh.changes])
    if refresh.broken_pins:
        bench.messages.warn(text, (tr("Remove those pins"), partial(_remove, bench, refresh.broken_pins)))
    else:
        bench.messages.inform(text, (tr("Solve"), bench.solve))


def _remove(bench: Workbench, pins: Sequence[Pin]) -> None:
    with bench.guard():
        remove_pins(*bench.current(), pins)
        bench.messages.clear()
