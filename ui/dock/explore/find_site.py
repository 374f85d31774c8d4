"""The question of where a new or moved garage should go."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QSpinBox

from ....engine.inputs.errors import PlannerError, Problem
from ....engine.text.wording import natural_order
from ....layers.exchange.sources.features import OpenLayer
from ....layers.exchange.sources.plots import read_plots
from ....layers.geometry import POLYGON
from ....layers.planning.question import Answer, Question
from ....layers.planning.site_answer import sites_answer
from ....layers.planning.sites import SiteBrief, find_site, site_map
from ....layers.results.analysis_map import BEHIND_SITES, show_map
from ....layers.results.analysis_records import LayerContent
from ....layers.study.inputs import Inputs
from ....layers.study.project import own_layers
from ...dialogs.answers.answer_window import AnswerWindow
from ...dialogs.facilities.new_facility_fields import NewFacilityFields
from ...text import tr
from ...widgets.objective import objective_box
from ...workbench import Workbench
from .question_box import QuestionBox

MOST_NEW = 20
# Each task's question, and the number of garages that it replaces.
_TASKS = {
    "Add a garage": ("Where should a new garage go?", 0),
    "Move a garage": ("Where should that garage move?", 1),
    "Replace two with one": ("Where could one replace both?", 2),
    "Add a salt yard": ("Where should a salt yard go?", 0),
}
_YARD = "Add a salt yard"
_Found = tuple[Answer, list[LayerContent], list[Problem]]


class FindSiteBox(QuestionBox):
    def __init__(self, bench: Workbench) -> None:
        tip = tr(
            "Try every junction of the study's roads, or a fine grid, and map what a garage would save there"
        )
        super().__init__(bench, "", tip, self._start)
        self._bench = bench
        self._garages: list[tuple[str, str]] = []
        self.task, self.first, self.second, self.count = (
            _narrow_box(),
            _narrow_box(),
            _narrow_box(),
            QSpinBox(),
        )
        for task in _TASKS:
            self.task.addItem(tr(task), task)
        self.count.setRange(1, MOST_NEW)
        self.objective, self.land = objective_box(), QgsMapLayerComboBox()
        filters = QgsMapLayerProxyModel.Filter
        self.land.setFilters(filters.PolygonLayer | filters.PointLayer)
        self.land.setAllowEmptyLayer(True, tr("Anywhere"))
        self.land.setCurrentIndex(0)
        self.land.setSizeAdjustPolicy(self.task.sizeAdjustPolicy())
        self.land.setToolTip(tr("Polygons confine the search, and points are the only places tried"))
        self.fields = NewFacilityFields()
        self._lay_out()
        self.task.currentIndexChanged.connect(self._follow_task)
        bench.study_changed.connect(self._forget)
        self._follow_task()

    def fill(self, inputs: Inputs) -> None:
        network = inputs.network
        self.setEnabled(bool(network.sectors))
        self.land.setExceptedLayerList(own_layers(self._bench.project))
        self._follow_task()
        garages = [
            (garage.name or garage.id, garage.id) for garage in network.garages if garage.role == "garage"
        ]
        garages.sort(key=lambda entry: natural_order(entry[0]))
        if garages != self._garages:
            self._garages = garages
            for usual, box in enumerate((self.first, self.second)):
                chosen = box.currentData()
                box.clear()
                for name, id in garages:
                    box.addItem(name, id)
                box.setCurrentIndex(box.findData(chosen) if box.findData(chosen) >= 0 else usual)

    def _lay_out(self) -> None:
        form = QFormLayout()
        for box in (self.task, self.first, self.second):
            form.addRow(box)
        for label, widget in (
            (tr("Aim for"), self.objective),
            (tr("Look in"), self.land),
            (tr("How many"), self.count),
            *self.fields.rows,
        ):
            form.addRow(label, widget)
        self.offer(form)

    def _follow_task(self) -> None:
        (question, replaced), yard = _TASKS[self.task.currentData()], self.task.currentData() == _YARD
        self.start.setText(tr(question))
        self.objective.setEnabled(not yard)
        if yard:
            self.objective.setCurrentIndex(0)
        self.first.setVisible(replaced > 0)
        self.second.setVisible(replaced > 1)
        self.count.setEnabled(not replaced)
        if self._bench.inputs is not None:
            self.fields.fill(self._bench.inputs.network, replacing=replaced > 0, yard=yard)

    def _forget(self) -> None:
        for box in (self.task, self.objective, self.land):
            box.setCurrentIndex(0)
        self.fields.clear()
        self.count.setValue(1)

    def _brief(self) -> SiteBrief:
        replacing = [
            box.currentData() for box in (self.first, self.second)[: _TASKS[self.task.currentData()][1]]
        ]
        if None in replacing or len(set(replacing)) < len(replacing):
            raise PlannerError(tr("Choose two different open garages to replace."))
        return SiteBrief(
            1 if replacing else self.count.value(),
            replacing,
            objective=self.objective.currentData(),
            **self.fields.amounts()._asdict(),
        )

    def _start(self) -> None:
        brief, layer = self._brief(), self.land.currentLayer()
        source, confines = (OpenLayer(layer), layer.geometryType() == POLYGON) if layer else (None, False)

        def work(question: Question) -> _Found:
            plots, warnings = read_plots(source, question.monitor.part(0.0, 0.0)) if source else ([], [])
            found = find_site(
                question, replace(brief, within=plots) if confines else replace(brief, candidates=plots)
            )
            return sites_answer(found), site_map(found, question.monitor), warnings

        self._bench.ask(tr("Finding a site"), work, self._show)

    def _show(self, _inputs: Inputs, found: _Found) -> None:
        bench, (answer, layers, warnings) = self._bench, found

        def draw() -> None:
            show_map(bench.require_study(), answer.title, layers[:1], BEHIND_SITES, under=layers[1:])

        draw()
        window = AnswerWindow(bench, self, answer)
        window.add_button(tr("Show on the map"), tr("Draw the map of savings again"), draw)
        window.show()
        if warnings:
            bench.messages.warn("\n".join(map(str, warnings)))


def _narrow_box() -> QComboBox:
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box
