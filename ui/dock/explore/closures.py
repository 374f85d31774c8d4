"""The question of what each facility's closure would do."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout

from ....engine.analysis.closures import Closures, KeepSalt
from ....engine.costs.money_basis import is_money
from ....engine.costs.reloads import reloads_are_given
from ....engine.text.wording import with_unit
from ....layers.planning.closures import closures_answer, find_closures
from ....layers.results.analysis_map import BEHIND_CLOSURES, BEHIND_DIFFERENCES, show_map
from ....layers.results.analysis_records import closure_layer
from ....layers.study.inputs import Inputs
from ...dialogs.answers.answer_window import AnswerWindow
from ...text import tr
from ...workbench import Workbench
from .question_box import QuestionBox


class ClosuresBox(QuestionBox):
    def __init__(self, bench: Workbench) -> None:
        tip = tr("Close each open facility in turn, and rank them by the cost and shortfall that it adds")
        super().__init__(bench, tr("What if each facility closed?"), tip, self._rank_closures)
        self._bench = bench
        self.add_room = QCheckBox(tr("Add the room needed"))
        self.add_room.setToolTip(
            tr(
                "Give the other facilities the extra capacity that serves all demand, at its price under Costs"
            )
        )
        self.add_room.setChecked(True)
        self.keep_salt = QCheckBox(tr("Also try keeping the salt"))
        self.keep_salt.setToolTip(
            tr("Move only the trucks. It is tried where the study has reloads, under Costs.")
        )
        self.keep_salt.setChecked(True)
        layout = QVBoxLayout()
        layout.addWidget(self.add_room)
        layout.addWidget(self.keep_salt)
        self.offer(layout)

    def _rank_closures(self) -> None:
        keep_salt: KeepSalt = "both" if self.keep_salt.isChecked() else False
        work = partial(find_closures, add_room=self.add_room.isChecked(), keep_salt=keep_salt)
        self._bench.ask(tr("Trying each closure"), work, self._show_closures)

    def _show_closures(self, inputs: Inputs, closures: Closures) -> None:
        bench, answer, layer = self._bench, closures_answer(inputs, closures), closure_layer(inputs, closures)
        if is_money(inputs.network) and inputs.network.sectors and not reloads_are_given(inputs.network):
            hint = tr("To weigh moving only the trucks and keeping the salt, enter the reloads under Costs.")
            answer = replace(answer, headline=f"{answer.headline} {hint}")

        def draw() -> None:
            is_its_plan = bench.result and bench.result.plan.sector_flows == closures.base.sector_flows
            behind = BEHIND_CLOSURES if is_its_plan else BEHIND_DIFFERENCES
            title = with_unit(tr("Saving from closing"), inputs.network.settings.cost_unit)
            show_map(bench.require_study(), title, [layer], behind)

        draw()
        window = AnswerWindow(bench, self, answer)
        window.add_button(tr("Show on the map"), tr("Draw the map of closures again"), draw)
        window.show()
