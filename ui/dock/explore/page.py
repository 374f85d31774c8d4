"""The dock's page of questions that one click answers."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QVBoxLayout

from ....engine.analysis.closures import Closures, rank_closures
from ....engine.analysis.summary import with_unit
from ....engine.errors import PlannerError
from ....layers.results.analysis_map import BEHIND_CLOSURES, BEHIND_DIFFERENCES, show_map
from ....layers.results.analysis_records import CLOSURES, closure_records
from ....layers.study.inputs import Inputs
from ...dialogs.analysis_window import BackToPlan
from ...dialogs.answer_window import AnswerWindow
from ...text import tr
from ...widgets.controls import LazyPage, make_button
from ...workbench import Workbench
from .answers import closures_answer
from .suggest import SuggestBox
from .sweep import SweepBox


class ExplorePage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        tip = tr("Close each open facility in turn, and rank them by the cost and shortfall that it adds")
        self.closures = make_button(bench, tr("What if each facility closed?"), tip, self._rank_closures)
        self.sweep, self.suggest = SweepBox(bench), SuggestBox(bench)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        for widget in (self.closures, BackToPlan(bench), self.sweep, self.suggest):
            layout.addWidget(widget)
        layout.addStretch()

    def fill(self) -> None:
        if self.bench.inputs is not None:
            self.sweep.fill(self.bench.inputs)
            self.suggest.fill(self.bench.inputs)

    def _rank_closures(self) -> None:
        inputs, options = self.bench.current()[1], self.bench.solve_options
        self.bench.jobs.start(
            tr("Trying each closure"),
            lambda monitor: rank_closures(inputs.solvable(), monitor, **options),
            lambda closures: self._show_closures(inputs, closures),
        )

    def _show_closures(self, inputs: Inputs, closures: Closures) -> None:
        if not closures.ranked:
            raise PlannerError(tr("No facility is open, so there is none to close."))
        bench, records = self.bench, {CLOSURES.name: closure_records(inputs, closures)}

        def draw() -> None:
            is_its_plan = bench.result and bench.result.plan.sector_flows == closures.base.sector_flows
            behind = BEHIND_CLOSURES if is_its_plan else BEHIND_DIFFERENCES
            title = with_unit(tr("Added cost of closing"), inputs.network.settings.cost_unit)
            show_map(bench.require_study(), inputs, title, {CLOSURES.name: CLOSURES}, records, behind)

        draw()
        window = AnswerWindow(bench, self, inputs, closures_answer(inputs, closures))
        window.add_button(tr("Show on the map"), tr("Draw the map of closures again"), draw)
        window.show()
