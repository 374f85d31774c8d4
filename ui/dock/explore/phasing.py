"""The question of which changes to make in which year, and the window of its answer."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QFormLayout, QLineEdit, QPushButton, QSpinBox, QVBoxLayout, QWidget

from ....engine.inputs.schema import MOST_YEARS
from ....engine.text.wording import with_unit
from ....layers.planning.assumptions import study_cautions
from ....layers.planning.phasing import WHEN_TITLE, Schedules, find_schedules
from ....layers.planning.question import Answer, Question
from ....layers.study.inputs import Inputs
from ...dialogs.answers.analysis_window import AnalysisWindow
from ...dialogs.answers.programme_tabs import ProgrammeTabs
from ...dialogs.answers.verdict_box import VerdictBox
from ...dialogs.facilities.capacity import parse_amount
from ...dialogs.scenario_switching import switch_to
from ...tasks.jobs import Job
from ...text import plain_label, tr
from ...widgets.table import FigureTable
from ...workbench import Workbench
from .question_box import QuestionBox


class PhasingBox(QuestionBox):
    def __init__(self, bench: Workbench) -> None:
        tip = tr("Find what to close, keep or build as each renewal falls due, and in which year")
        super().__init__(bench, tr(WHEN_TITLE), tip, self._ask)
        self._bench = bench
        self._job: Job | None = None
        self.span, self.budget, self._budget_label = QSpinBox(), QLineEdit(), plain_label()
        self.span.setRange(-1, MOST_YEARS)
        self.span.setPrefix(tr("year "))
        self.span.setSpecialValueText(tr("half of the years"))
        self.span.setToolTip(tr("The last year in which a change may be made. Year 0 is now."))
        self.budget.setPlaceholderText(tr("no limit"))
        self.budget.setToolTip(
            tr("For renewals, building and room, less sales. What is not spent carries over.")
        )
        self._budget_label.setWordWrap(False)
        layout = QFormLayout()
        layout.addRow(tr("Changes up to"), self.span)
        layout.addRow(self._budget_label, self.budget)
        self.offer(layout)
        self.keep = QPushButton(tr("Stop and keep the best so far"))
        self.keep.clicked.connect(self._stop)
        self.column.addWidget(self.keep)
        self._forget()
        bench.study_changed.connect(self._forget)
        bench.jobs.changed.connect(self._follow)

    def fill(self, inputs: Inputs) -> None:
        self._budget_label.setText(with_unit(tr("Budget a year"), inputs.network.settings.unit.once))

    def _forget(self) -> None:
        self.span.setValue(-1)
        self.budget.clear()
        self._follow()

    def _follow(self) -> None:
        self.keep.setVisible(self._job in self._bench.jobs.active and not (self._job and self._job.keeping))

    def _stop(self) -> None:
        if self._job:
            self._job.stop_and_keep()
        self._follow()

    def _ask(self) -> None:
        span = None if self.span.value() < 0 else self.span.value()
        work = partial(_answer, span=span, budget=parse_amount(self.budget.text(), tr("Budget")))
        self._bench.jobs.cancel(self._job if self._job in self._bench.jobs.active else None)
        self._job = self._bench.ask(
            tr("Finding the best years"),
            work,
            lambda _, found: ScheduleWindow(self._bench, self, *found).show(),
        )
        self._follow()


def _answer(question: Question, span: int | None, budget: float | None) -> tuple[Schedules, Answer]:
    """All that is slow to work out is done here, in the background."""
    schedules = find_schedules(question, span, budget)
    for proposal in schedules.proposals.values():
        question.monitor.check()
        _ = proposal.programme.waits
    return schedules, schedules.answer()


class ScheduleWindow(AnalysisWindow):
    """The best schedule and the plain rules, over the programme of the one that is picked."""

    def __init__(self, bench: Workbench, page: QWidget, schedules: Schedules, answer: Answer) -> None:
        super().__init__(bench, page, answer.title)
        bench.answers.pop(answer.title, None)
        bench.answers[answer.title] = answer
        self.schedules, self._answer, self._row = schedules, answer, 0
        self.headline, self.ways = VerdictBox(bench), FigureTable()
        text = " ".join([answer.headline, *study_cautions(answer.inputs.network)])
        self.headline.show_verdict(text, answer.verdicts[0], partial(answer.save, 0))
        self.ways.fill(answer.table)
        rows = self.ways.verticalHeader().length() + self.ways.horizontalHeader().sizeHint().height()
        self.ways.setFixedHeight(rows + 2 * self.ways.frameWidth())
        self._layout = QVBoxLayout(self)
        self.tabs = self._tabs_of(0)
        for widget in (self.notice, self.headline, self.ways, self.tabs, self.buttons):
            self._layout.addWidget(widget, int(widget is self.tabs))
        tip = tr("Step through the years on the map, with QGIS's Temporal Controller")
        self.add_button(tr("Show the years on the map"), tip, lambda: self.tabs.show_on_map())
        self.add_button(
            tr("Open as scenario"), tr("Save the selected schedule as a scenario, and load it"), self._open
        )
        self.resize(1060, 630)
        self.ways.choose(0)
        self.ways.picked.connect(self._pick)
        self.follow_inputs(answer.inputs)

    def _tabs_of(self, row: int) -> ProgrammeTabs:
        found, proposal = self.schedules.found, list(self.schedules.proposals.values())[row]
        return ProgrammeTabs(self.bench, self.schedules.inputs, proposal.programme, found.span, found.budget)

    def _pick(self, row: int) -> None:
        old, self.tabs, self._row = self.tabs, self._tabs_of(row), row
        self.tabs.setCurrentIndex(old.currentIndex())
        self._layout.replaceWidget(old, self.tabs)
        old.hide()
        old.deleteLater()

    def _open(self) -> None:
        switch_to(self.bench, partial(self._answer.save, self._row))
