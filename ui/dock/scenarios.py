"""The dock's list of scenarios."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAction,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QInputDialog,
    QLabel,
    QMenu,
    QPlainTextEdit,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...engine.inputs.errors import PlannerError
from ...engine.plans.monitor import Monitor
from ...engine.results.result import BASELINE_NAME, Result
from ...engine.text.numbers import amount_and_unit, number
from ...engine.text.wording import counted, money
from ...layers.planning.appraisal import with_appraisals
from ...layers.planning.solving import bring_up_to_date
from ...layers.scenarios import store
from ...layers.scenarios.case import Case
from ...layers.scenarios.loading import follow_today, keep_as_what_if, set_as_today
from ...layers.scenarios.overview import ScenarioOverview, scenario_overview
from ...layers.scenarios.state import checked_state
from ..dialogs.answers.analysis_window import BackToPlan
from ..dialogs.comparison.window import ComparisonWindow
from ..dialogs.scenario_switching import ask_name, save_as, save_in, switch_to, with_overview
from ..tasks.jobs import Job
from ..text import as_html, icon, linked_label, tr
from ..widgets.controls import alarm_colour, confirm, make_action, make_button
from ..workbench import Workbench
from .page import LazyPage

_NAME = Qt.ItemDataRole.UserRole
MOST_BREACHES = 200


class ScenariosPage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.overview: ScenarioOverview | None = None
        self._reviewing: Job | None = None
        self._solving: Job | None = None
        self._wanted: str | None = None
        self.working = QLabel()
        self.working.setWordWrap(True)
        self.working.setTextFormat(Qt.TextFormat.RichText)
        self.notice = linked_label()
        self.notice.linkActivated.connect(self._follow_link)
        self.notice.hide()
        self.list = QTreeWidget()
        self.details = QPlainTextEdit()
        self.save = make_button(bench, tr("Save"), tr("Save your changes in this scenario"), self._save)
        tip = tr("Save how the layers differ from today, and the plan, as a new scenario")
        self.save_as = make_button(bench, tr("Save as…"), tip, lambda: save_as(bench))
        tip = tr("Work on the selected scenario, and show its plan")
        self.load = make_button(bench, tr("Load"), tip, self._load)
        tip = tr("Solve every scenario that is out of date")
        self.solve_all = make_button(bench, tr("Solve all"), tip, self._solve_all)
        tip = tr("A table and chart of all scenarios, and a map of the differences between any two")
        self.compare = make_button(bench, tr("Compare"), tip, lambda: self._solve_all(self._compare))
        self.menu = QMenu(self)
        self._fill_menu()
        self._set_up_list()
        self._lay_out()
        bench.written.connect(self._written)
        bench.study_changed.connect(self._forget)
        bench.jobs.changed.connect(self._jobs_changed)
        self._enable()

    def invalidate(self) -> None:
        """An open comparison is kept true even while another tab is in front."""
        super().invalidate()
        if not self.isVisible() and self._comparisons():
            self.fill()

    def fill(self) -> None:
        self.bench.jobs.cancel(self._reviewing)
        if self.bench.inputs is None:
            self._enable()
            return
        with self.bench.guard():
            self._reviewing = with_overview(self.bench, self._show)

    def weigh_working_plan(self, view: str) -> None:
        """Compare the plan of the layers as they stand with today's, in the window's view of this name."""

        def show(cases: list[Case]) -> None:
            same = [case for case in cases if case.inputs and case.inputs.same_as(self.bench.current()[1])]
            if any(case.scenario.is_baseline for case in same):
                text = tr(
                    "Nothing differs from today yet. Close, open or resize a facility, or load a scenario."
                )
                self.bench.messages.inform(text)
                return
            names, loaded = [case.name for case in same], store.working_name(self.bench.require_study().path)
            window = self._compare(cases, loaded if loaded in names else next(iter(names), None))
            window.tabs.setCurrentWidget(getattr(window, view))

        if self._solving is None:
            with self.bench.guard():
                self._solve_all(show)

    @property
    def selected(self) -> Case | None:
        items = self.list.selectedItems()
        return self.overview.find(items[0].data(0, _NAME)) if self.overview and items else None

    def _fill_menu(self) -> None:
        def add(text: str, do: Callable[[Case], object]) -> QAction:
            action = make_action(self.bench, self, text, lambda: self.selected and do(self.selected))
            self.menu.addAction(action)
            self.list.addAction(action)
            return action

        add(tr("Duplicate"), self._duplicate)
        add(tr("Edit note…"), self._annotate)
        self._own_only = [add(tr("Rename…"), self._rename), add(tr("Delete…"), self._delete)]
        self.menu.addSeparator()
        self.menu.addAction(
            make_action(self.bench, self, tr("Set working data as today's…"), self._set_today)
        )

    def _set_up_list(self) -> None:
        self.list.setHeaderLabels([tr("Scenario"), tr("Total cost")])
        self.list.setRootIsDecorated(False)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.list.itemSelectionChanged.connect(self._enable)
        self.list.doubleClicked.connect(self.load.click)
        self.details.setReadOnly(True)
        self.details.setFrameShape(QFrame.Shape.NoFrame)
        self.details.setFixedHeight(5 * self.fontMetrics().lineSpacing() + 10)

    def _lay_out(self) -> None:
        more = QToolButton()
        more.setIcon(icon("menu.svg"))
        more.setToolTip(tr("Duplicate, rename, annotate or delete"))
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setMenu(self.menu)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        layout.addWidget(self.working)
        layout.addWidget(self.notice)
        for row in ([self.save, self.save_as], [self.list], [self.details]):
            layout.addLayout(_row(*row))
        layout.addLayout(_row(self.load, self.solve_all, self.compare, more))
        layout.addWidget(BackToPlan(self.bench))

    def _comparisons(self) -> list[ComparisonWindow]:
        return [window for window in self.findChildren(ComparisonWindow) if window.isVisible()]

    def _forget(self) -> None:
        self.overview = self._wanted = None
        self.list.clear()
        self.working.clear()

    def _written(self, tables: list[str]) -> None:
        if store.SCENARIO_TABLE in tables:
            self.invalidate()

    def _jobs_changed(self) -> None:
        """What Solve all stored counts even if it was cancelled or failed."""
        if self._solving is not None and self._solving not in self.bench.jobs.active:
            self._solving = None
            self.invalidate()
        self._enable()

    def _show(self, overview: ScenarioOverview) -> None:
        chosen = self.selected
        moved_on = self.overview is None or overview.name != self.overview.name
        name = self._wanted or (chosen.name if chosen and not moved_on else overview.name)
        self.overview, self._wanted = overview, None
        for window in self._comparisons():
            window.follow(overview)
        self.working.setText(describe_working(overview))
        self.notice.setText(_notice(overview))
        self.notice.setVisible(bool(self.notice.text()))
        position = self.list.verticalScrollBar().value()
        self.list.clear()
        for case in overview.cases:
            self.list.addTopLevelItem(self._item(case, overview))
        self.list.verticalScrollBar().setValue(position)
        names = [case.name for case in overview.cases]
        self.list.setCurrentItem(self.list.topLevelItem(names.index(name) if name in names else 0))

    def _item(self, case: Case, overview: ScenarioOverview) -> QTreeWidgetItem:
        plan, serves_less = case.plan, case.serves_less_than(overview.cases[0])
        item = QTreeWidgetItem([case.name, _total(case.result) if plan and case.result else tr(case.status)])
        item.setData(0, _NAME, case.name)
        item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        item.setToolTip(
            0, as_html("\n".join(filter(None, [case.name, case.scenario.note, *case.differences])))
        )
        caution = [tr("It serves less than today, so a lower cost is no saving.")] if serves_less else []
        item.setToolTip(1, as_html("\n".join([case.status, *caution])))
        font = self.list.font()
        font.setBold(case.name == overview.name)
        font.setItalic(case.scenario.is_baseline)
        item.setFont(0, font)
        if plan is None:
            item.setForeground(1, QColor("#8a8f94"))
        elif serves_less or plan.shortfalls or plan.breaches or plan.status == "time_limit":
            item.setIcon(1, icon("mIconWarning.svg"))
            if plan.shortfalls:
                item.setForeground(1, alarm_colour())
        return item

    def _enable(self) -> None:
        overview, chosen = self.overview, self.selected
        ready = overview is not None and self.bench.inputs is not None and self._solving is None
        for widget in (self.save_as, self.solve_all, self.compare, *self.menu.actions()):
            widget.setEnabled(ready)
        self.save.setEnabled(ready and overview is not None and overview.can_overwrite)
        self.load.setEnabled(ready and chosen is not None)
        for action in self._own_only:
            action.setEnabled(ready and chosen is not None and not chosen.scenario.is_baseline)
        text = describe_case(chosen, overview) if chosen and overview else ""
        if text != self.details.toPlainText():
            self.details.setPlainText(text)

    def _save(self) -> None:
        save_in(self.bench, store.working_name(self.bench.require_study().path) or "")

    def _load(self) -> None:
        if self.selected is not None:
            name = self.selected.name
            switch_to(self.bench, lambda: name)

    def _solve_all(self, then: Callable[[list[Case]], object] | None = None) -> None:
        (study, working), options = self.bench.current(), self.bench.solve_options

        def done(cases: list[Case]) -> None:
            study.reload(store.SCENARIO_TABLE)
            faulty = [case for case in cases[1:] if case.fault]
            if faulty:
                self.bench.messages.warn("\n".join(f"“{s.name}” cannot be solved. {s.fault}" for s in faulty))
            if then is not None:
                then(cases)

        def work(monitor: Monitor) -> list[Case]:
            overview = scenario_overview(working, monitor)
            if then is None:
                return bring_up_to_date(overview.cases, options, monitor)
            cases = bring_up_to_date(overview.compared, options, monitor.part(0.0, 0.7))
            baseline = next((case for case in cases if case.plan), cases[0])
            return with_appraisals(cases, baseline, options, monitor.part(0.7, 1.0))

        self._solving = self.bench.jobs.start(tr("Solving the scenarios"), work, done)
        self._enable()

    def _compare(self, cases: list[Case], name: str | None = None) -> ComparisonWindow:
        if not any(case.plan for case in cases):
            raise PlannerError(tr("There is nothing to compare yet. Save a scenario first."))
        # The working plan comes last, where it is among them.
        if cases[-1].is_working:
            name = cases[-1].name
        elif name is None and self.selected:
            name = self.selected.name
        window = ComparisonWindow(self.bench, self, cases, name)
        window.show()
        return window

    def _changed(self, select: str | None = None) -> None:
        self._wanted = select
        self.bench.require_study().reload(store.SCENARIO_TABLE)

    def _duplicate(self, case: Case) -> None:
        self._changed(store.duplicate_scenario(self.bench.current()[1], case.name))

    def _rename(self, case: Case) -> None:
        path = self.bench.require_study().path

        def rename(name: str) -> None:
            self._changed(store.rename_scenario(path, case.name, name))
            self._retitle_result(case.name)

        ask_name(self.bench, tr("Rename scenario"), case.name, rename)

    def _annotate(self, case: Case) -> None:
        prompt = as_html(tr("Note on “{name}”:").format(name=case.name))
        note, accepted = QInputDialog.getMultiLineText(self, tr("Edit note"), prompt, case.scenario.note)
        if accepted:
            store.annotate_scenario(self.bench.require_study().path, case.name, note)
            self._changed()

    def _delete(self, case: Case) -> None:
        if confirm(self, tr("Delete the scenario “{name}”? This cannot be undone.").format(name=case.name)):
            store.delete_scenario(self.bench.require_study().path, case.name)
            self._changed()
            self._retitle_result(case.name)

    def _retitle_result(self, old_name: str) -> None:
        if self.bench.result is not None and self.bench.result.title == old_name:
            self.bench.require_study().reload("result_facilities")

    def _set_today(self) -> None:
        question = tr(
            "Make all that the layers hold today's: which facilities are open, their capacities, pins, limits and "
            "what-ifs?\nDo this to correct your data. Every scenario then starts from it, and is compared with it."
        )
        checked_state(self.bench.current()[1])
        if confirm(self, question):
            set_as_today(*self.bench.current())
            self._changed(BASELINE_NAME)

    def _follow_link(self, link: str) -> None:
        with self.bench.guard():
            study, working = self.bench.current()
            if link == "keep":
                keep_as_what_if(study, working)
            elif link == "correct":
                store.record_today(study.path, store.read_today(working).state)
            else:
                follow_today(study, working)
            self._changed()


def _total(result: Result) -> str:
    return amount_and_unit(result.plan.total_cost, result.cost_unit)[0]


def describe_working(overview: ScenarioOverview) -> str:
    """As HTML."""
    if overview.name is None:
        return (
            tr("Working on changes that no scenario holds.")
            if overview.unsaved
            else tr("No scenario is loaded.")
        )
    text = (
        tr("Working on {name}, <b>changed</b> since it was saved.")
        if overview.changed
        else tr("Working on {name}.")
    )
    return text.format(name=f"<b>{escape(overview.name)}</b>")


def _notice(overview: ScenarioOverview) -> str:
    """As HTML: what the user may want to decide about today's data."""
    lines = []
    if overview.corrections:
        text = tr(
            "Corrected in every scenario: {edits}. "
            '<a href="correct">OK</a> · <a href="keep">Keep as a what-if instead</a>'
        )
        more = len(overview.corrections) - 1
        edits = overview.corrections[0] + (
            tr(", and {count} more").format(count=number(more)) if more else ""
        )
        lines.append(text.format(edits=escape(edits)))
    if count := len(overview.inheritors):
        text = tr(
            "Saved by an earlier release, {count} an old copy of some demands or rates. "
            '<a href="follow">Use today’s in all</a>'
        )
        lines.append(text.format(count=counted(count, "scenario keeps", "scenarios keep")))
    return "<br>".join(lines)


def describe_case(case: Case, overview: ScenarioOverview) -> str:
    same = [] if case.scenario.is_baseline or case.inputs is None else [tr("No difference from today.")]
    plan, lines = case.plan, [case.scenario.note, case.fault]
    if plan is not None and case.inputs is not None:
        short = f", {number(plan.unserved)} standard equipment unserved" if plan.shortfalls else ""
        lines.append(f"{case.status}. It costs {money(case.inputs.network, plan.total_cost)}{short}.")
        lines += map(str, plan.breaches[:MOST_BREACHES])
    elif case.result is not None and not case.fault:
        lines.append(tr("Its inputs have changed since it was solved. Press Solve all."))
    lines[1:1] = [" ".join(case.differences or same)]
    return "\n".join(filter(None, lines + case.cautions(overview.cases[0])))


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
