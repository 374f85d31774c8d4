"""The comparison window's tab that says whether a decision pays."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from ....engine.results.business_tables import flips_table, items_table
from ....engine.results.column import Use
from ....layers.planning.appraisal import FLIP_METHOD, Comparison
from ....layers.planning.assumptions import describe_assumptions
from ...text import plain_label, tr
from ...widgets.chart import ChartWidget
from ...widgets.controls import make_button
from ...widgets.table import FigureTable
from ...workbench import Workbench
from ..answers.verdict_box import VerdictBox
from ..settings.costs import open_costs


class BusinessCaseView(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.comparison: Comparison | None = None
        self.verdict, self.cautions = VerdictBox(bench), plain_label()
        self.headline = self.verdict.label
        self.items, self.flips, self.chart = FigureTable(), FigureTable(), ChartWidget()
        tip = tr("Rates, each facility's costs, the years and the discount rate")
        self.costs = make_button(bench, tr("Costs…"), tip, lambda: open_costs(bench))
        self.costs.setAutoDefault(False)
        self._figures = QWidget()
        grid = QGridLayout(self._figures)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.items, 0, 0)
        grid.addWidget(plain_label(f"{tr('What would change the verdict?')} {tr(FLIP_METHOD)}"), 1, 0)
        grid.addWidget(self.flips, 2, 0)
        grid.addWidget(self.chart.scrolling(), 0, 1, 3, 1)
        for column in range(2):
            grid.setColumnStretch(column, 1)
        for row, stretch in ((0, 4), (2, 5)):
            grid.setRowStretch(row, stretch)
        top = QHBoxLayout()
        top.addWidget(self.verdict, 1)
        top.addWidget(self.costs, 0, Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self._figures, 1)
        layout.addWidget(self.cautions)
        layout.addStretch()
        for table in (self.items, self.flips):
            table.setSortingEnabled(False)

    def compare(self, comparison: Comparison) -> None:
        self.comparison, case, second = comparison, comparison.business, comparison.second
        self.verdict.show_verdict("\n".join(comparison.sentences), comparison.verdict, lambda: second.name)
        self._figures.setVisible(case is not None)
        assumed = describe_assumptions(second.solved()[0]) if case else []
        self.cautions.setText(" ".join([*comparison.cautions, *assumed]))
        if case is not None:
            self.items.fill(items_table(case, Use.DOCK))
            self.flips.fill(flips_table(case, Use.DOCK))
            self.chart.set_chart(comparison.chart())
