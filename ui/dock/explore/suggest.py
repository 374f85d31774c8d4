"""The question of which facilities to keep, open or expand."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QMenu, QPushButton, QSpinBox

from ....engine.analysis.summary import describe_status
from ....engine.costs.minutes import has_standards
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import FacilityKind
from ....engine.results.service import service_sentences
from ....engine.text.numbers import number
from ....engine.text.wording import money
from ....layers.planning.question import Question
from ....layers.planning.suggestion_curves import cost_against_wait, count_curve
from ....layers.planning.suggestions import (
    Freedom,
    Suggestion,
    describe_best_so_far,
    describe_choices,
    suggest,
)
from ....layers.scenarios.store import SCENARIO_TABLE, fetch_scenario
from ....layers.study.inputs import Inputs
from ...dialogs.answers.answer_window import show_answer
from ...dialogs.facilities.add_candidates import AddCandidatesDialog
from ...dialogs.scenario_switching import switch_to
from ...tasks.best_so_far import BestSoFar
from ...tasks.jobs import Job
from ...text import plain_label, tr
from ...widgets.controls import make_action, make_button
from ...widgets.objective import objective_box
from ...workbench import Workbench
from .question_box import QuestionBox


class SuggestBox(QuestionBox):
    def __init__(self, bench: Workbench) -> None:
        tip = tr("Suggest the cheapest choice of facilities, and save it as a scenario")
        super().__init__(bench, tr("Which facilities should we keep?"), tip, self._suggest)
        self._bench = bench
        self._saved = ""
        # What the suggestion changes, its figures, and the inputs that it was found for and that it gives.
        self._choices, self._figures = "", ""
        self._true_of: tuple[Inputs, ...] = ()
        titles: dict[FacilityKind, str] = {"garage": tr("Garages"), "repair": tr("Repair facilities")}
        self.kinds = {kind: QCheckBox(title) for kind, title in titles.items()}
        self.limits = {kind: _limit_box() for kind in titles}
        self.exact = QCheckBox(tr("Exactly this many"))
        self.exact.setToolTip(tr("Open just the numbers given, even where fewer would cost less"))
        self.exact.toggled.connect(self._show_limits)
        self.best = BestSoFar(bench.jobs)
        self.curve = QPushButton(tr("Cost curve"))
        self.curve.setToolTip(
            tr("Chart the cost against the number of facilities, or against the worst wait")
        )
        self.curve.setMenu(QMenu(self.curve))
        self.curves = {
            kind: make_action(bench, self, title, partial(self._chart, kind))
            for kind, title in titles.items()
        }
        self.curve.menu().addActions(list(self.curves.values()))
        self.wait_curve = make_action(bench, self, tr("Worst wait"), self._chart_waits)
        self.curve.menu().addAction(self.wait_curve)
        self.objective = objective_box()
        tip = tr("Take places that could be built on from a layer of points or polygons")
        self.add = make_button(bench, tr("Add candidates…"), tip, lambda: AddCandidatesDialog(bench).open())
        self.outcome = plain_label()
        self.load = make_button(
            bench, tr("Load this scenario"), tr("Work on it, and show its plan"), self._load
        )
        self._lay_out()
        self._forget()
        bench.study_changed.connect(self._forget)

    def fill(self, inputs: Inputs) -> None:
        for kind, box in self.kinds.items():
            count = len(inputs.network.places(kind))
            box.setEnabled(count > 0)
            self.curves[kind].setEnabled(count > 0)
            self.limits[kind].setMaximum(count)
        self._show_limits()
        self._show_outcome()

    def _show_limits(self) -> None:
        for kind, box in self.kinds.items():
            limit = self.limits[kind]
            limit.setEnabled(limit.maximum() > 0 and box.isChecked())
            limit.setPrefix(tr("exactly ") if self.exact.isChecked() else tr("at most "))
        self.exact.setEnabled(
            any(self.kinds[kind].isChecked() and self.limits[kind].value() for kind in self.kinds)
        )

    def _lay_out(self) -> None:
        layout = QGridLayout()
        for row, (kind, box) in enumerate(self.kinds.items()):
            box.setChecked(True)
            box.setToolTip(tr("Let the solver open, close and expand these, except those that are locked"))
            box.toggled.connect(self._show_limits)
            self.limits[kind].valueChanged.connect(self._show_limits)
            layout.addWidget(box, row, 0)
            layout.addWidget(self.limits[kind], row, 1)
        for widget in (self.exact, self.objective, self.add, self.curve):
            layout.addWidget(widget, layout.rowCount(), 0, 1, 2)
        self.offer(layout)
        for shown in (self.best, self.outcome, self.load):
            self.column.addWidget(shown)

    def _forget(self) -> None:
        self._true_of = ()
        self.outcome.hide()
        self.load.hide()
        self.exact.setChecked(False)
        self.objective.setCurrentIndex(0)
        for box in self.limits.values():
            box.setValue(0)

    def _freedom(self) -> Freedom:
        network = self._bench.current()[1].network
        kinds = [kind for kind, box in self.kinds.items() if box.isChecked() and network.places(kind)]
        most = {kind: self.limits[kind].value() or None for kind in kinds}
        return Freedom(kinds, most, most if self.exact.isChecked() else {}, self.objective.currentData())

    def _suggest(self) -> None:
        freedom = self._freedom()
        if not freedom.kinds:
            raise PlannerError(tr("Tick the kinds of facility that the solver may choose among."))
        work = partial(_suggest_with_inputs, freedom=freedom)
        self._follow(self._bench.ask(tr("Choosing facilities"), work, self._report))
        self.outcome.hide()
        self.load.hide()

    def _follow(self, job: Job) -> None:
        """Show a search's best plan while it runs. It takes the place of any that is under way."""
        self._bench.jobs.cancel(self.best.job)
        self.best.follow(job, partial(describe_best_so_far, self._bench.current()[1].network))

    def _report(self, inputs: Inputs, found: tuple[Suggestion, Inputs]) -> None:
        suggestion, suggested = found
        plan, name, _ = suggestion
        self._saved, self._true_of = name, (inputs, suggested)
        self._bench.require_study().reload(SCENARIO_TABLE)
        short = f", {number(plan.unserved)} standard equipment unserved" if plan.shortfalls else ""
        self._figures = f"{describe_status(plan)}. It costs {money(inputs.network, plan.total_cost)}{short}."
        timed = has_standards(inputs.network) or self.objective.currentData() != "cost"
        service = service_sentences(inputs.network, plan) if timed else []
        self._figures = " ".join(
            filter(None, [self._figures, suggestion.verdict_text, *service, *plan.notes])
        )
        self._choices = describe_choices(inputs, plan)
        self._show_outcome()
        self.outcome.show()
        self.load.show()
        text = tr("Saved the suggestion as the scenario “{name}”.").format(name=name)
        self._bench.messages.inform(text, (tr("Load"), self.load.click))

    def _show_outcome(self) -> None:
        inputs = self._bench.inputs
        holds = inputs is not None and any(map(inputs.same_as, self._true_of))
        stale = tr(
            "Out of date: the study has changed, so this may no longer be the best choice. Suggest again."
        )
        self.outcome.setText(f"{self._choices}\n{self._figures if holds else stale}")

    def _load(self) -> None:
        name = self._saved
        switch_to(self._bench, lambda: name)

    def _chart(self, kind: FacilityKind) -> None:
        work = partial(count_curve, kind=kind, freedom=self._freedom())
        self._follow(show_answer(self._bench, self, tr("Trying each number"), work))

    def _chart_waits(self) -> None:
        work = partial(cost_against_wait, freedom=self._freedom())
        self._follow(show_answer(self._bench, self, tr("Trying shorter waits"), work))


def _suggest_with_inputs(question: Question, freedom: Freedom) -> tuple[Suggestion, Inputs]:
    found = suggest(question, freedom)
    return found, fetch_scenario(question.inputs.path, found.name).inputs(question.inputs)


def _limit_box() -> QSpinBox:
    box = QSpinBox()
    box.setPrefix(tr("at most "))
    box.setSpecialValueText(tr("any number"))
    box.setToolTip(tr("How many may be open"))
    box.setMinimumWidth(100)
    return box
