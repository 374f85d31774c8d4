"""The windows that answer the page's questions: a table beside a chart, whose rows open as scenarios."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtWidgets import QSplitter, QVBoxLayout, QWidget

from ....layers.planning.assumptions import study_cautions
from ....layers.planning.question import Answer, Question
from ...tasks.jobs import Job
from ...text import plain_label, tr
from ...widgets.chart import ChartWidget
from ...widgets.table import FigureTable
from ...workbench import Workbench
from ..scenario_switching import switch_to
from .analysis_window import AnalysisWindow
from .verdict_box import VerdictBox


class AnswerWindow(AnalysisWindow):
    def __init__(self, bench: Workbench, page: QWidget, answer: Answer) -> None:
        super().__init__(bench, page, answer.title)
        bench.answers.pop(answer.title, None)
        bench.answers[answer.title] = answer
        self._save, self._answer = answer.save, answer
        self.verdict = VerdictBox(bench)
        self.verdict.hide()
        self.headline, self.table, self.chart = plain_label(), FigureTable(), ChartWidget()
        self.headline.setText(" ".join([answer.headline, *study_cautions(answer.inputs.network)]))
        self.table.fill(answer.table.pick(*answer.essentials))
        self.chart.set_chart(answer.chart)
        tip = tr("Save the selected row as a scenario, and load it")
        self.open_row = self.add_button(tr("Open as scenario"), tip, self._open)
        self.open_row.setEnabled(False)
        self._area = self.chart.scrolling()
        splitter = QSplitter()
        splitter.addWidget(self.table)
        splitter.addWidget(self._area)
        layout = QVBoxLayout(self)
        for widget in (self.notice, self.headline, splitter, self.verdict, self.buttons):
            layout.addWidget(widget, int(widget is splitter))
        width = min(self.table.horizontalHeader().length() + 24, 860)
        # A few rows need little height, and the map behind may be the answer too.
        self.resize(
            min(width + 560, 1240), 630 if len(answer.table.rows) > 8 else 500 if answer.verdicts else 420
        )
        splitter.setSizes([width, self.width() - width - 24])
        self.table.picked.connect(self._pick)
        self.chart.picked.connect(self.table.choose)
        self.table.opened.connect(self.open_row.click)
        self.chart.activated.connect(self.open_row.click)
        self.follow_inputs(answer.inputs)

    def _pick(self, row: int) -> None:
        self.chart.select(row)
        self.open_row.setEnabled(True)
        if self._answer.verdicts:
            verdict = self._answer.verdicts[row]
            self.verdict.show_verdict(self._answer.describe(row), verdict, partial(self._save, row))
            self.verdict.show()

    def _open(self) -> None:
        row, save = self.table.chosen, self._save
        if row is not None:
            switch_to(self.bench, lambda: save(row))


def show_answer(bench: Workbench, page: QWidget, title: str, work: Callable[[Question], Answer]) -> Job:
    """Put a question in the background, under a title for the progress bar, and open its answer."""
    return bench.ask(title, work, lambda _inputs, answer: AnswerWindow(bench, page, answer).show())
