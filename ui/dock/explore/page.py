"""The dock's page of questions that one click answers."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout

from ...dialogs.answers.analysis_window import BackToPlan
from ...dialogs.report.dialog import open_report_dialog
from ...text import tr
from ...workbench import Workbench
from ..page import LazyPage
from .closures import ClosuresBox
from .find_site import FindSiteBox
from .phasing import PhasingBox
from .question_box import QuestionBox
from .suggest import SuggestBox
from .sweep import SweepBox


class ExplorePage(LazyPage):
    # With the name of the comparison's view to show.
    comparison_wanted = pyqtSignal(str)

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.closures, self.find_site = ClosuresBox(bench), FindSiteBox(bench)
        self.suggest, self.sweep = SuggestBox(bench), SweepBox(bench)
        self.phasing = PhasingBox(bench)
        weighing = [
            (
                tr("Does it pay?"),
                tr("Its savings and one-off costs over the years, against today's"),
                partial(self.comparison_wanted.emit, "business"),
            ),
            (
                tr("Who waits longer?"),
                tr("The sectors that are worse off than today, the worst first"),
                partial(self.comparison_wanted.emit, "waits"),
            ),
            (
                tr("Put it on two pages…"),
                tr("A brief for those who decide, or a full report"),
                partial(open_report_dialog, bench),
            ),
        ]
        groups: dict[str, list[QuestionBox]] = {
            tr("Look for a change"): [self.closures, self.find_site, self.suggest, self.phasing, self.sweep],
            tr("Weigh the plan on the map"): [QuestionBox(bench, *entry) for entry in weighing],
        }
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(3)
        layout.addWidget(BackToPlan(bench))
        for title, boxes in groups.items():
            layout.addWidget(QLabel(f"<b>{title}</b>"))
            for box in boxes:
                layout.addWidget(box)
            layout.addSpacing(6)
        layout.addStretch()

    def fill(self) -> None:
        if self.bench.inputs is not None:
            for box in (self.find_site, self.suggest, self.phasing, self.sweep):
                box.fill(self.bench.inputs)
