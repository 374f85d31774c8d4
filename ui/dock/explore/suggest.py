"""The part of the page where the solver chooses which facilities to keep, open or expand."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QGroupBox, QHBoxLayout, QMenu, QPushButton, QSpinBox

from ....engine.analysis.summary import describe_status
from ....engine.choice.sites import choose_sites, cost_curve
from ....engine.errors import PlannerError, raise_errors
from ....engine.monitor import Monitor
from ....engine.network import FacilityKind
from ....engine.plan import Plan
from ....engine.wording import money, number
from ....layers.planning.what_ifs import describe_choices, save_suggestion
from ....layers.scenarios.store import TABLE
from ....layers.study.inputs import Inputs
from ...dialogs.answer_window import Answer, AnswerWindow
from ...dialogs.scenario_switching import switch_to
from ...text import plain_label, tr
from ...widgets.controls import make_action, make_button
from ...workbench import Workbench
from .answers import curve_answer


class SuggestBox(QGroupBox):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(tr("Suggest facilities"))
        self._bench = bench
        self._saved = ""
        titles: dict[FacilityKind, str] = {"garage": tr("Garages"), "repair": tr("Repair facilities")}
        self.kinds = {kind: QCheckBox(title) for kind, title in titles.items()}
        self.limits = {kind: _limit_box() for kind in titles}
        tip = tr("Find the cheapest choice of facilities, and save it as a scenario")
        self.start = make_button(bench, tr("Suggest"), tip, self._suggest)
        self.curve = QPushButton(tr("Cost curve"))
        self.curve.setToolTip(tr("Chart what each further closure costs"))
        self.curve.setMenu(QMenu(self.curve))
        self.curves = {
            kind: make_action(bench, self, title, partial(self._chart, kind))
            for kind, title in titles.items()
        }
        self.curve.menu().addActions(list(self.curves.values()))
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
            self.limits[kind].setEnabled(count > 0 and box.isChecked())
            self.limits[kind].setMaximum(count)

    def _lay_out(self) -> None:
        layout = QGridLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        for row, (kind, box) in enumerate(self.kinds.items()):
            box.setChecked(True)
            box.setToolTip(tr("Let the solver open, close and expand these, except those that are locked"))
            box.toggled.connect(self.limits[kind].setEnabled)
            layout.addWidget(box, row, 0)
            layout.addWidget(self.limits[kind], row, 1)
        buttons = QHBoxLayout()
        buttons.addWidget(self.start)
        buttons.addWidget(self.curve)
        layout.addLayout(buttons, 2, 0, 1, 2)
        layout.addWidget(self.outcome, 3, 0, 1, 2)
        layout.addWidget(self.load, 4, 0, 1, 2)

    def _forget(self) -> None:
        self.outcome.hide()
        self.load.hide()
        for box in self.limits.values():
            box.setValue(0)

    def _choices(self) -> tuple[Inputs, dict[FacilityKind, int | None], dict[str, Any]]:
        """The inputs, the limit on each kind that may change, and the solver's options."""
        inputs = self._bench.current()[1]
        raise_errors(inputs.problems)
        chosen = [kind for kind, box in self.kinds.items() if box.isChecked() and inputs.network.places(kind)]
        return inputs, {kind: self.limits[kind].value() or None for kind in chosen}, self._bench.solve_options

    def _suggest(self) -> None:
        inputs, limits, options = self._choices()
        if not limits:
            raise PlannerError(tr("Tick the kinds of facility that the solver may choose among."))
        options |= {
            "kinds": limits.keys(),
            "max_garages": limits.get("garage"),
            "max_repair": limits.get("repair"),
        }

        def work(monitor: Monitor) -> tuple[Plan, str]:
            plan = choose_sites(inputs.network, monitor=monitor, **options)
            monitor.check()
            return plan, save_suggestion(inputs, plan)

        self._bench.jobs.start(tr("Choosing facilities"), work, lambda found: self._report(inputs, *found))

    def _report(self, inputs: Inputs, plan: Plan, name: str) -> None:
        self._saved = name
        self._bench.require_study().reload(TABLE)
        short = f", {number(plan.unserved)} standard equipment unserved" if plan.shortfalls else ""
        figures = f"{describe_status(plan)}. It costs {money(inputs.network, plan.total_cost)}{short}."
        self.outcome.setText(f"{describe_choices(inputs, plan)}\n{figures}")
        self.outcome.show()
        self.load.show()
        text = tr("Saved the suggestion as the scenario “{name}”.").format(name=name)
        self._bench.messages.inform(text, (tr("Load"), self.load.click))

    def _load(self) -> None:
        name = self._saved
        switch_to(self._bench, lambda: name)

    def _chart(self, kind: FacilityKind) -> None:
        bench, (inputs, limits, options) = self._bench, self._choices()
        options |= {
            "kinds": limits.keys(),
            "max_other": limits.get("repair" if kind == "garage" else "garage"),
        }

        def work(monitor: Monitor) -> Answer:
            points = cost_curve(inputs.network, kind, monitor=monitor, **options)
            if not points:
                raise PlannerError(tr("All of these facilities are closed and locked. Unlock some."))
            return curve_answer(inputs, kind, points)

        bench.jobs.start(
            tr("Trying each number"), work, lambda found: AnswerWindow(bench, self, inputs, found).show()
        )


def _limit_box() -> QSpinBox:
    box = QSpinBox()
    box.setPrefix(tr("at most "))
    box.setSpecialValueText(tr("any number"))
    box.setToolTip(tr("The most that may be open"))
    box.setMinimumWidth(100)
    return box
