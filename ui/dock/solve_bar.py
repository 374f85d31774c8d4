"""Solve, its progress, and the headline of the result."""

from __future__ import annotations

import html
from collections.abc import Callable

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...engine.appraisal.comparable import cost_difference, serves_less
from ...engine.results.result import Result
from ...engine.results.sections import describe_outcome, describe_total
from ...engine.results.service import describe_lateness
from ...engine.text.numbers import fixed, spell_amount
from ...engine.text.wording import counted
from ...layers.planning.assumptions import missing_inputs
from ...layers.study import edits
from ...layers.study.study import MissingLayers
from ..dialogs.facilities.todays_capacities import open_todays_capacities
from ..dialogs.settings.costs import open_costs
from ..dialogs.settings.dialog import open_standards
from ..tasks.progress import JobProgress
from ..text import icon, linked_label, tr
from ..widgets.controls import alarm_colour, make_action, make_button
from ..workbench import Workbench

_CHIP = '<span style="background-color:#ffd21f; color:#1d2329">&nbsp;{}&nbsp;</span> '


class FocusNote(QLabel):
    """Says so while the map shows one garage alone. It lies under the tabs, so that choosing one moves nothing."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.linkActivated.connect(lambda _link: bench.set_focus(None))
        bench.focus_changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        focus, inputs = self._bench.focus, self._bench.inputs
        self.setVisible(focus is not None)
        name = html.escape(inputs.network.name_of("garage", focus) if inputs and focus else focus or "")
        self.setText(
            _CHIP.format(tr("The map shows only {garage}").format(garage=name)) + _link("all", tr("Show all"))
        )


class SolveBar(QWidget):
    plan_wanted = pyqtSignal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.solve = make_button(
            bench, tr("Solve"), tr("Find the cheapest plan. Unsaved edits count."), bench.solve
        )
        self.solve.setIcon(icon("mActionStart.svg"))
        self.automatic = QCheckBox(tr("Solve as I edit"))
        self.automatic.setToolTip(tr("Solve in the background after every change"))
        self.automatic.setChecked(bench.solves_as_edited)
        self.automatic.toggled.connect(bench.set_solves_as_edited)
        self.progress = JobProgress(bench.jobs, bench.cancel, bench.after_hold)
        self.headline = linked_label()
        # Room for the usual three lines, so that the tabs below hold still.
        self.headline.setMinimumHeight(round(3.3 * self.fontMetrics().lineSpacing()))
        self.headline.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.headline.linkActivated.connect(self._follow)
        row = QHBoxLayout()
        row.setSpacing(4)
        row.addWidget(self.solve)
        row.addWidget(self.automatic)
        row.addWidget(self.progress, 1)
        row.addStretch()
        self.undo = self._add_button(row, tr("Undo"), "mActionUndo.svg", self._undo)
        self.save = self._add_button(row, tr("Save edits"), "mActionSaveAllEdits.svg", self._save)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row)
        layout.addWidget(self.headline)
        for signal in (bench.inputs_changed, bench.result_changed):
            signal.connect(bench.after_hold(self._update))
        bench.jobs.changed.connect(bench.after_hold(self._make_room))
        # Later, once the workbench knows whether the job that has started is a solve.
        bench.jobs.changed.connect(bench.after_hold(self._update), Qt.ConnectionType.QueuedConnection)
        self._update()

    def _add_button(self, row: QHBoxLayout, text: str, picture: str, do: Callable[[], None]) -> QToolButton:
        button = QToolButton()
        button.setAutoRaise(True)
        button.setDefaultAction(make_action(self._bench, self, text, do, picture))
        row.addWidget(button)
        return button

    def _undo(self) -> None:
        edits.undo_last(self._bench.require_study(), self._bench.iface.activeLayer())

    def _save(self) -> None:
        edits.save_edits(self._bench.require_study())

    def _make_room(self) -> None:
        """The progress bar takes the check box's place, so that the page below does not jump."""
        self.automatic.setVisible(not self._bench.jobs.active)

    def _follow(self, link: str) -> None:
        actions = {
            "problems": self._bench.problems_wanted.emit,
            "plan": self.plan_wanted.emit,
            "rates": lambda: open_costs(self._bench),
            "standards": lambda: open_standards(self._bench),
            "capacities": lambda: open_todays_capacities(self._bench),
            "restore": self._bench.restore_layers,
        }
        with self._bench.guard():
            actions[link]()

    def _update(self) -> None:
        bench = self._bench
        for button in (self.undo, self.save):
            button.defaultAction().setEnabled(bench.study is not None and bench.study.has_unsaved_edits())
        lines = (
            self._result_lines(bench.result)
            if bench.result
            else [f"{tr('No plan yet.')} {self._next_step()}"]
        )
        if bench.result and bench.inputs and (missing := missing_inputs(bench.inputs.network)):
            lines += [tr("Distances, not money.")] if "rates" in missing else []
            links = ", ".join(_link(name, tr(name)) for name in missing)
            lines.append(tr("Still missing: {inputs}").format(inputs=links))
        if bench.blocker is not None:
            restore = (
                _link("restore", tr("Restore layers")) if isinstance(bench.blocker, MissingLayers) else ""
            )
            lines.append(f"{self._alarm(str(bench.blocker))} {restore}")
        elif bench.inputs is not None and bench.inputs.solve_problems:
            errors = sum(not problem.warning for problem in bench.inputs.solve_problems)
            count = (
                counted(errors, "error") if errors else counted(len(bench.inputs.solve_problems), "warning")
            )
            text = tr("The study has {count}.").format(count=count)
            lines.append(f"{self._alarm(text) if errors else text} {_link('problems', tr('Check study'))}")
        self.headline.setText("<br>".join(lines))

    def _result_lines(self, result: Result) -> list[str]:
        bench = self._bench
        network = bench.inputs.network if bench.inputs and bench.is_current else None
        status = describe_outcome(result.plan, result.is_baseline, network)
        total = f"<big><b>{html.escape(describe_total(result))}</b></big>"
        if result.plan.shortfalls or result.plan.breaches:
            status = f"{self._alarm(status)} {_link('plan', tr('Why?'))}"
        if network and (lateness := describe_lateness(network, result.plan)):
            status += f"<br>{lateness} {_link('plan', tr('Which?')) if result.plan.late else ''}"
        if result.title and (result.is_baseline or not bench.is_current):
            shown = _CHIP.format(html.escape(result.title)) + tr("Press Solve for the study as it stands.")
            return [total, status, shown if result.is_baseline else _CHIP.format(tr("Out of date")) + shown]
        if not bench.is_current and (bench.inputs is not None or bench.blocker is not None):
            return [total, _CHIP.format(tr("Out of date")) + self._next_step()]
        earlier = bench.earlier_result
        if earlier is None or earlier.cost_unit != result.cost_unit:
            return [total, status]
        return [total, describe_change(earlier, result), status]

    def _next_step(self) -> str:
        return tr("Solving…") if self._bench.is_solving else tr("Press Solve.")

    def _alarm(self, text: str) -> str:
        return f'<b style="color:{alarm_colour().name()}">{html.escape(text)}</b>'


def describe_change(before: Result, after: Result) -> str:
    change = cost_difference(before.plan, after.plan)
    if change is None:
        return tr("It serves less than the last plan, so the costs do not compare")
    if not change:
        return tr("The same cost as the last plan")
    share = f" ({fixed(100 * abs(change) / before.plan.total_cost, 1)}%)" if before.plan.total_cost else ""
    text = (
        tr("▲ {amount} more than the last plan") if change > 0 else tr("▼ {amount} less than the last plan")
    )
    caveat = tr(", which served less") if serves_less(before.plan, after.plan) else ""
    return text.format(amount=html.escape(spell_amount(abs(change), after.cost_unit)) + share) + caveat


def _link(target: str, text: str) -> str:
    return f'<a href="{target}">{text}</a>'
