"""Saving and loading scenarios, with the questions that keep unsaved work from being lost."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qgis.PyQt.QtWidgets import QInputDialog, QLineEdit, QMessageBox

from ...engine.inputs.errors import PlannerError
from ...engine.plans.monitor import Monitor
from ...engine.text.wording import listed
from ...layers.planning.solving import SolveOptions, bring_up_to_date, draw_case
from ...layers.results.records import Drawing
from ...layers.scenarios import store
from ...layers.scenarios.case import Case, review_named
from ...layers.scenarios.loading import edits_between, keep_as_what_if, load_scenario
from ...layers.scenarios.overview import ScenarioOverview, describe_corrections, scenario_overview
from ...layers.scenarios.state import checked_state
from ..tasks.jobs import Job
from ..text import PLUGIN_NAME, as_html, as_menu_text, tr
from ..workbench import Workbench

# With more places than this, summed over the scenarios, they are checked in the background.
QUICK_PLACES = 4_000


class _Prepared(NamedTuple):
    case: Case
    drawing: Drawing | None
    trouble: str


def with_overview(bench: Workbench, then: Callable[[ScenarioOverview], None]) -> Job | None:
    """Check the scenarios against the working inputs: at once, or for a large study in the job returned."""
    study, inputs = bench.current()
    places = len(inputs.network.sectors) + len(inputs.network.garages)
    if places * store.count_scenarios(study.path) > QUICK_PLACES:
        return bench.jobs.start(
            tr("Checking the scenarios"), lambda watch: scenario_overview(inputs, watch), then
        )
    then(scenario_overview(inputs))
    return None


def save(bench: Workbench, name: str, overwrite: bool) -> None:
    study, inputs = bench.current()
    name = store.save_working(inputs, name, bench.result, overwrite)
    study.reload(store.SCENARIO_TABLE)
    bench.messages.inform(tr("Saved the scenario “{name}”.").format(name=name))


def save_in(bench: Workbench, name: str) -> bool:
    """Replace a scenario by the working inputs. False if the user cancels."""
    settled = settle_corrections(bench)
    if settled:
        save(bench, name, overwrite=True)
    return settled


def save_as(bench: Workbench) -> bool:
    """False if the user cancels."""
    checked_state(bench.current()[1])
    return settle_corrections(bench) and ask_name(
        bench, tr("Save as a new scenario"), "", lambda name: save(bench, name, overwrite=False)
    )


def settle_corrections(bench: Workbench) -> bool:
    """Before a save, ask whether edited facts are today's or this scenario's what-if. False if the user cancels."""
    edited = describe_corrections(bench.current()[1])
    if not edited:
        return True
    text = tr(
        "You changed today's data: {edits}.\n\nIs that a correction, or a what-if for this scenario only?"
    )
    question = as_html(text.format(edits=listed(edited)))
    box = QMessageBox(QMessageBox.Icon.Question, PLUGIN_NAME, question, parent=bench.window)
    correct = box.addButton(tr("Correct every scenario"), QMessageBox.ButtonRole.AcceptRole)
    keep = box.addButton(tr("Keep as a what-if"), QMessageBox.ButtonRole.AcceptRole)
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(correct)
    box.exec()
    answer = box.clickedButton()
    box.deleteLater()
    if answer is keep:
        keep_as_what_if(*bench.current())
    return answer in (keep, correct)


def ask_name(bench: Workbench, title: str, name: str, use: Callable[[str], object]) -> bool:
    """Ask until `use` takes the name. False if the user cancels."""
    prompt = tr("Name of the scenario:")
    while True:
        window, normal = bench.window, QLineEdit.EchoMode.Normal
        name, accepted = QInputDialog.getText(window, title, as_html(prompt), normal, name)
        if not accepted:
            return False
        try:
            use(name)
        except store.BadName as error:
            prompt = str(error)
        else:
            return True


def switch_to(
    bench: Workbench, find_name: Callable[[], str], then: Callable[[], object] = lambda: None
) -> None:
    """Load a scenario, solved if need be. `find_name` runs in the background, and may save it first."""

    def finish(overview: ScenarioOverview, prepared: _Prepared) -> None:
        _load(bench, overview, prepared)
        then()

    def start(overview: ScenarioOverview) -> None:
        if not bench.current()[1].same_as(overview.working):
            switch_to(bench, find_name, then)
        elif not overview.unsaved or _settle_changes(bench, overview):
            _prepare(bench, find_name, lambda prepared: finish(overview, prepared))

    with_overview(bench, start)


def _prepare(bench: Workbench, find_name: Callable[[], str], done: Callable[[_Prepared], None]) -> None:
    working, options = bench.current()[1], bench.solve_options

    def work(monitor: Monitor) -> _Prepared:
        case = review_named(working, find_name())
        return _solve_and_draw(case, monitor, options)

    bench.jobs.start(tr("Opening the scenario"), work, done)


def _solve_and_draw(case: Case, monitor: Monitor, options: SolveOptions) -> _Prepared:
    """A scenario that cannot be solved can still be loaded, to be put right."""
    try:
        (case,) = bring_up_to_date([case], options, monitor.part(0.0, 0.8))
        return _Prepared(case, draw_case(case, monitor.part(0.8, 1.0)), "")
    except PlannerError as error:
        return _Prepared(case, None, str(error))


def _load(bench: Workbench, before: ScenarioOverview, prepared: _Prepared) -> None:
    study, working = bench.current()
    try:
        if working is not before.working and edits_between(working, before.working):
            raise PlannerError(
                tr("The study was edited meanwhile, so the scenario was not loaded. Load it again.")
            )
        wanted = prepared.case.inputs
        if wanted is None or working is not before.working:
            wanted = prepared.case.scenario.inputs(working)
        load_scenario(study, working, wanted, prepared.case.name)
    finally:
        study.reload(store.SCENARIO_TABLE)
    if prepared.drawing is None:
        bench.messages.warn(prepared.trouble)
    elif wanted.is_solved_by(prepared.drawing.result):
        bench.messages.clear()
        bench.show(prepared.drawing)


def _settle_changes(bench: Workbench, overview: ScenarioOverview) -> bool:
    """Have the user save or give up the working state. False if they cancel."""
    text = tr(
        "Your facilities, pins, limits or what-ifs have changes that no scenario holds. Save them first?"
    )
    box = QMessageBox(QMessageBox.Icon.Question, PLUGIN_NAME, text, parent=bench.window)
    accept = QMessageBox.ButtonRole.AcceptRole
    new, same = box.addButton(tr("Save as new…"), accept), None
    if overview.can_overwrite:
        same = box.addButton(as_menu_text(tr("Save in “{name}”").format(name=overview.name)), accept)
    discard = box.addButton(tr("Discard changes"), QMessageBox.ButtonRole.DestructiveRole)
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(new)
    box.exec()
    answer = box.clickedButton()
    box.deleteLater()
    if same is not None and answer is same:
        return save_in(bench, str(overview.name))
    return answer is discard or (answer is new and save_as(bench))
