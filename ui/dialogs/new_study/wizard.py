"""The New study dialog: from the user's own layers to a solved plan."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QTabWidget,
    QWidget,
    QWizard,
)

from ....engine.inputs.errors import PlannerError
from ....engine.plans.monitor import Monitor
from ....engine.travel.update import TravelUpdate
from ....layers.exchange.creation import check_study_path
from ....layers.exchange.sources.building import build_study
from ....layers.exchange.sources.guesses import guess_layers, guess_way
from ....layers.exchange.sources.recipe import RECIPE_KINDS
from ....layers.study.project import own_layers
from ...preferences import Preferences
from ...text import tr
from ...widgets.file_dialogs import may_replace
from ...workbench import Workbench
from ..exchange import open_made_study
from ..studies import settle_edits
from .pages import CheckPage, FormPage, TravelPage
from .source_form import LABEL_WIDTH, SourceForm


def open_new_study(bench: Workbench) -> NewStudyWizard:
    """Show the dialog, or raise the one that is open. It is not modal, so layers can be added and corrected."""
    window = bench.window
    wizard = next((open for open in window.findChildren(NewStudyWizard) if open.isVisible()), None)
    wizard = wizard or NewStudyWizard(bench)
    wizard.show()
    wizard.raise_()
    return wizard


class NewStudyWizard(QWizard):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("New study"))
        # The other styles paint a white header, whatever the theme.
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)
        self.setButtonText(QWizard.WizardButton.FinishButton, tr("Create and solve"))
        self.resize(700, 600)
        self.forms = {kind: SourceForm(kind) for kind in RECIPE_KINDS}
        self.unit_box = QComboBox()
        self.unit_box.addItem(tr("Miles"), "mi")
        self.unit_box.addItem(tr("Kilometres"), "km")
        is_metric = QLocale.system().measurementSystem() == QLocale.MeasurementSystem.MetricSystem
        self.unit_box.setCurrentIndex(
            int(Preferences.get("distance_unit", "km" if is_metric else "mi") == "km")
        )
        self.check_page = CheckPage(bench, self.forms, self.unit_box.currentData)
        self.travel_page = TravelPage(bench, self.unit_box.currentData)
        for page in (*self._form_pages(), self.check_page, self.travel_page):
            self.addPage(page)
        for form in self.forms.values():
            form.changed.connect(self._follow_choices)
        self.unit_box.currentIndexChanged.connect(self._follow_choices)
        self.currentIdChanged.connect(self._follow_choices)
        self.finished.connect(self.check_page.work.cancel)
        self.finished.connect(self.travel_page.work.cancel)
        self._guess_layers()

    def accept(self) -> None:
        """The dialog stays open until the study is written, so that a failure loses no choices."""
        page = self.travel_page
        try:
            path, travel = page.chosen_path(), page.travel.choice()
            check_study_path(path)
            if not may_replace(self._bench.window, path) or not settle_edits(self._bench):
                return
            read = self.check_page.reading()
        except PlannerError as error:
            page.show_failure(error)
            return

        def work(monitor: Monitor) -> TravelUpdate:
            return build_study(read(monitor.part(0.0, 0.2)), path, travel, monitor.part(0.2, 1.0))

        page.start(work, lambda update: self._open(path, update))

    def _open(self, path: Path, update: TravelUpdate) -> None:
        Preferences.set("last_folder", str(path.parent))
        Preferences.set("distance_unit", self.unit_box.currentData())
        super().accept()
        open_made_study(
            self._bench, path, [*update.cautions, *map(str, (*update.unreachable, *update.far_snapped))]
        )

    def _form_pages(self) -> list[FormPage]:
        unit, tabs = QWidget(), QTabWidget()
        row = QFormLayout(unit)
        row.setContentsMargins(0, 0, 0, 0)
        row.addRow(tr("Distances in"), self.unit_box)
        row.labelForField(self.unit_box).setMinimumWidth(LABEL_WIDTH)
        for form, title in (
            (self.forms["repair"], tr("Repair facilities")),
            (self.forms["site"], tr("Other sites")),
        ):
            form.layout().setContentsMargins(9, 9, 9, 9)
            tabs.addTab(form, title)
        sectors = tr(
            "The routes or areas to serve: lines, polygons or points. Features with one id make one sector."
        )
        garages = tr(
            "The depots that house the equipment. The study copies your layers, and never changes them."
        )
        repair = tr("Optional: the workshops that repair the equipment, and any other sites that they serve.")
        return [
            FormPage(tr("Sectors"), sectors, [unit, self.forms["sector"]]),
            FormPage(tr("Garages"), garages, [self.forms["garage"]], self._has_garages),
            FormPage(tr("Repair facilities"), repair, [tabs]),
        ]

    def _has_garages(self) -> bool:
        return self.forms["garage"].layer is not None or self.forms["sector"].layer is None

    def _guess_layers(self) -> None:
        ours = own_layers(self._bench.project)
        for form in self.forms.values():
            form.layer_box.setExceptedLayerList(ours)
        layers = [
            layer
            for layer in self._bench.project.mapLayers().values()
            if isinstance(layer, QgsVectorLayer) and layer.isValid() and layer not in ours
        ]
        for kind, layer in guess_layers(layers).items():
            self.forms[kind].layer_box.setLayer(layer)

    def _follow_choices(self) -> None:
        fields = {kind: form.chosen_fields() for kind, form in self.forms.items() if form.layer is not None}
        for kind in fields:
            way = guess_way(kind, fields, self.forms[kind].is_line)
            # A capacity made up from today's load would decide which closures are possible.
            self.forms[kind].suggest_way("unlimited" if way == "load" else way)
        for form in self.forms.values():
            form.follow(
                self.unit_box.currentData(), "sector" in fields and self.forms["sector"].way == "trucks"
            )
        if self.currentPage() is not None:
            self.currentPage().completeChanged.emit()
