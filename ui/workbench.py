"""The open study, its latest inputs and result, and the actions on them. Every widget and tool shares one."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal

from ..engine.checks.unlikely import unlikely_notes
from ..engine.inputs.errors import InputError, PlannerError
from ..engine.plans.monitor import Monitor
from ..engine.results.result import Result
from ..layers.planning.question import Answer, Question
from ..layers.planning.solving import SolveOptions, solve_inputs
from ..layers.results.focus import focus_on
from ..layers.results.publishing import publish, stored_result
from ..layers.results.records import Drawing
from ..layers.scenarios.regrouping import follow_regroupings
from ..layers.store.format import FORMAT_VERSION, RESULT_TABLES, check_format
from ..layers.store.geopackage import STAND_INS
from ..layers.store.migration.format_2 import NEW_TABLE
from ..layers.store.migration.upgrade import take_upgrade_notes, upgrade
from ..layers.study import edits
from ..layers.study.inputs import Inputs
from ..layers.study.project import (
    ALL_LAYERS,
    add_missing_layers,
    attach_study,
    offer_pin_ends,
    remembered_path,
    remove_study,
)
from ..layers.study.reactions import EditReactions
from ..layers.study.study import MissingLayers, Study, check_nothing_unsaved, file_key
from .preferences import Preferences
from .tasks.jobs import Job, Jobs
from .text import tr
from .widgets.calculator import calculator_formula
from .widgets.messages import Button, Messages
from .widgets.navigation import frame_study
from .widgets.redrawing import Redrawer

# An edit that comes while another is being solved waits this long for more.
SOLVE_DELAY_MS = 40
QUICK_UPGRADE_BYTES = 30_000_000
_T = TypeVar("_T")


class Workbench(QObject):
    """`inputs` is None while there is no study, while a large one loads, and while `blocker` says why not."""

    study_changed = pyqtSignal()
    changing = pyqtSignal()  # An input may have changed, and is about to be read.
    inputs_changed = pyqtSignal()
    result_changed = pyqtSignal()
    focus_changed = pyqtSignal()
    sector_chosen = pyqtSignal()
    written = pyqtSignal(list)  # Study.written of whichever study is open.
    selection_changed = pyqtSignal()  # Likewise.
    problems_wanted = pyqtSignal()

    def __init__(self, iface: QgisInterface, project: QgsProject | None = None) -> None:
        super().__init__()
        self.iface = iface
        # Python keeps a dialog or menu alive only as long as it keeps the Python object of its parent, and
        # `iface` makes a throwaway one at each call unless somebody holds it.
        self.window, self._canvas = iface.mainWindow(), iface.mapCanvas()
        self.project = project or QgsProject.instance()
        self.messages = Messages(iface.messageBar())
        self.jobs = Jobs()
        self.study: Study | None = None
        self.inputs: Inputs | None = None
        self.blocker: PlannerError | None = None
        self.result: Result | None = None
        self.earlier_result: Result | None = None
        self.answers: dict[str, Answer] = {}  # The latest to each question, by its title.
        self.focus: str | None = None
        self.sector: str | None = None
        self._solving: Job | None = None
        self._reading: Job | None = None
        self._reactions: EditReactions | None = None
        self._frame_when_read = False
        self._redrawer = Redrawer(iface.mapCanvas(), self.project, self)
        self._publishing: Result | None = None
        self._refresh_timer = self._timer(0, self.refresh)
        self._solve_timer = self._timer(SOLVE_DELAY_MS, self._solve_if_changed)
        self.jobs.failed.connect(self.report)
        # Later, once it is known whether the job that has started is a solve.
        self.jobs.changed.connect(self._draw_if_solved, Qt.ConnectionType.QueuedConnection)
        self.inputs_changed.connect(self._draw_if_solved)
        self.project.readProject.connect(self.reattach)
        self.project.cleared.connect(self.release)

    def shut_down(self) -> None:
        """Leave the project's layers and edits as they are, and stop everything else."""
        self.project.readProject.disconnect(self.reattach)
        self.project.cleared.disconnect(self.release)
        self.release()
        self.jobs.stop()
        self.messages.clear()
        self._redrawer.stop()

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Put this around what a click does: a failure becomes a message."""
        try:
            yield
        except Exception as error:
            self.report(error)

    def report(self, error: Exception) -> None:
        buttons: list[Button] = []
        if isinstance(error, MissingLayers):
            buttons.append((tr("Restore layers"), self.restore_layers))
        elif (
            isinstance(error, InputError)
            and self.inputs
            and set(error.problems) & {*self.inputs.solve_problems}
        ):
            buttons.append((tr("Check study"), self.problems_wanted.emit))
        self.messages.fail(error, *buttons)

    def open_study(self, path: Path) -> None:
        """Open a study in place of the present one, which must have no unsaved edits."""
        if self._upgrading(path, partial(self.open_study, path)):
            return
        if self.study is not None and file_key(self.study.path) != file_key(path):
            self.close_study()
        self.release()
        self._frame_when_read = True
        self._use(attach_study(path, self.project))

    def reattach(self) -> None:
        """Take up the study of a project that was just read, or that was open before the plugin."""
        path = remembered_path(self.project)
        if path is not None:
            self.release()
            with self.guard():
                if not self._upgrading(path, self.reattach):
                    self._use(Study(path, self.project))

    def close_study(self) -> None:
        study = self.study
        if study is not None:
            if study.has_unsaved_edits():
                raise PlannerError(tr("The open study has unsaved edits. Save or discard them first."))
            self._let_go()
            remove_study(study)
            self.iface.mapCanvas().refresh()

    def release(self) -> None:
        study = self.study
        if study is not None:
            self._let_go()
            study.detach()

    def restore_layers(self) -> None:
        with self.guard():
            add_missing_layers(self.require_study(), ALL_LAYERS)
            self.messages.clear()

    def require_study(self) -> Study:
        if self.study is None:
            raise PlannerError(tr("Open a study first."))
        return self.study

    def current(self) -> tuple[Study, Inputs]:
        """The study and its inputs of this instant, for an edit. Raises PlannerError if they are not to be had."""
        study = self.require_study()
        if self._refresh_timer.isActive():
            self.refresh()
        if self.inputs is None:
            raise self.blocker or PlannerError(tr("The study is still loading. Try again in a moment."))
        return study, self.inputs

    def run(self, title: str, work: Callable[[Inputs, Monitor], _T], done: Callable[[_T], object]) -> Job:
        """Run `work` in the background on the inputs as they are now, then `done` on the main thread."""
        snapshot = self.require_study().snapshot()
        return self.jobs.start(title, lambda monitor: work(snapshot.read(monitor), monitor), done)

    def ask(self, title: str, work: Callable[[Question], _T], done: Callable[[Inputs, _T], object]) -> Job:
        """Put a question to the study as it is now, in the background. `done` gets the inputs that it was about."""
        options, unrouted = self.solve_options, self.inputs is not None and self.inputs.travel.needs_routing

        def put(inputs: Inputs, monitor: Monitor) -> tuple[Inputs, _T]:
            question = Question(inputs, options, monitor)
            return question.inputs, work(question)

        def answered(outcome: tuple[Inputs, _T]) -> None:
            if unrouted:
                self.refresh()
            done(*outcome)

        return self.run(title, put, answered)

    @property
    def solve_options(self) -> SolveOptions:
        return SolveOptions(Preferences.get("solver", "auto"), Preferences.get("time_limit", 60.0))

    @property
    def solves_as_edited(self) -> bool:
        return Preferences.get("solve_as_i_edit", False)

    def set_solves_as_edited(self, on: bool) -> None:
        Preferences.set("solve_as_i_edit", on)
        self._solve_if_changed()

    @property
    def is_current(self) -> bool:
        """Whether the result is that of the inputs as they stand."""
        return self.inputs is not None and self.inputs.is_solved_by(self.result)

    @property
    def is_solving(self) -> bool:
        return self._solving in self.jobs.active or self._solve_timer.isActive()

    @property
    def busy(self) -> bool:
        waiting = self._refresh_timer.isActive() or self._solve_timer.isActive() or self._redrawer.is_holding
        return waiting or not self.jobs.idle

    def after_hold(self, update: Callable[[], None]) -> Callable[..., None]:
        """A slot for a widget's update, which waits with the map for a plan that is on its way."""
        return lambda *_signalled: self._redrawer.after_hold(update)

    def solve(self) -> None:
        with self.guard():
            self._solve_timer.stop()
            self.jobs.cancel(self._solving)
            options, previous = self.solve_options, self.result.plan if self.result else None

            def work(inputs: Inputs, monitor: Monitor) -> Drawing:
                return solve_inputs(inputs, options, monitor, previous)

            self._solving = self.run(tr("Solving"), work, self._solved)

    def show(self, drawing: Drawing, tables: Collection[str] = RESULT_TABLES) -> None:
        """Make a result the study's own, on the map and in the dock."""
        self._publishing = drawing.result
        try:
            publish(self.require_study(), drawing, tables)
        finally:
            self._publishing = None

    def cancel(self) -> None:
        self._solve_timer.stop()
        for job in self.jobs.active:
            if job is not self._reading:
                self.jobs.cancel(job)

    def set_focus(self, garage: str | None) -> None:
        """Show only this garage's sectors, or with None, all."""
        if self.study is not None and garage != self.focus:
            self.focus = garage
            focus_on(self.study, garage)
            self.focus_changed.emit()

    def choose_sector(self, sector: str | None) -> None:
        """Have the dock and the map explain this sector's garage."""
        self.sector = sector
        self.sector_chosen.emit()

    def refresh(self) -> None:
        """Read the inputs again. It happens by itself after every change."""
        self._refresh_timer.stop()
        self.jobs.cancel(self._reading)
        if self.study is None:
            return
        try:
            snapshot = self.study.snapshot()
            if snapshot.is_quick():
                self._set_inputs(snapshot.read())
                return
        except PlannerError as error:
            self._set_inputs(error)
            return

        def read(monitor: Monitor) -> Inputs:
            inputs = snapshot.read(monitor)
            _ = inputs.network.fingerprint
            snapshot.pack_travel(monitor)
            return inputs

        self.inputs = self.blocker = None
        self._reading = self.jobs.start(tr("Reading the study"), read, self._set_inputs, self._set_inputs)
        self.inputs_changed.emit()

    def _upgrading(self, path: Path, then: Callable[[], None]) -> bool:
        """Upgrade a large study of an older format in the background. False if `Study` can do that at once."""
        if (
            check_format(path) == FORMAT_VERSION
            or path.stat().st_size < QUICK_UPGRADE_BYTES
            or path in STAND_INS
        ):
            return False
        check_nothing_unsaved(path, self.project)
        self.jobs.start(tr("Upgrading the study"), lambda _monitor: upgrade(path), lambda _changed: then())
        return True

    def _use(self, study: Study) -> None:
        if notes := take_upgrade_notes(study.path):
            add_missing_layers(study, [NEW_TABLE])
            self.messages.warn("\n".join(notes))
        self.study = study
        study.changed.connect(self._changed)
        study.written.connect(self._written)
        study.selection_changed.connect(self.selection_changed)
        # QGIS's Undo acts on the active layer.
        study.edited.connect(self.iface.setActiveLayer)
        self._reactions = EditReactions(study, calculator_formula, follow_regroupings)
        self._reactions.informed.connect(self.messages.inform)
        # Later, so that it lies above what QGIS says of the same edit.
        self._reactions.warned.connect(self.messages.caution, Qt.ConnectionType.QueuedConnection)
        self._reactions.failed.connect(self.report, Qt.ConnectionType.QueuedConnection)
        focus_on(study, None)
        self.study_changed.emit()
        self.result = stored_result(study)
        self.refresh()
        self.result_changed.emit()

    def _let_go(self) -> None:
        self.jobs.cancel_all()
        self._refresh_timer.stop()
        self._solve_timer.stop()
        self._redrawer.release()
        self.set_focus(None)
        if self._reactions is not None:
            self._reactions.stop()
            self._reactions = None
        if self.study is not None:
            self.study.changed.disconnect(self._changed)
            self.study.written.disconnect(self._written)
        self.answers.clear()
        self.messages.follow_doubts(None)
        self.study = self.inputs = self.blocker = self.result = self.earlier_result = self.sector = None
        self.study_changed.emit()
        self.inputs_changed.emit()
        self.result_changed.emit()

    def _changed(self) -> None:
        if self.solves_as_edited and self.inputs is not None and not self._refresh_timer.isActive():
            self._redrawer.hold()
        self._refresh_timer.start()
        self.changing.emit()

    def _draw_if_solved(self) -> None:
        if not self.is_solving and not self._refresh_timer.isActive():
            self._redrawer.release()

    def _set_inputs(self, outcome: Inputs | PlannerError) -> None:
        self.inputs, self.blocker = (outcome, None) if isinstance(outcome, Inputs) else (None, outcome)
        if self.inputs is not None and self.study is not None:
            if self._frame_when_read:
                self._frame_when_read = False
                frame_study(self.iface, self.study, self.inputs)
            edits.redraw_pins(self.study, self.inputs)
            offer_pin_ends(self.study, self.inputs)
            self.messages.follow_doubts(unlikely_notes(self.inputs.network))
            if self.solves_as_edited and not self.is_current:
                self._solve_timer.start(SOLVE_DELAY_MS if self._solving in self.jobs.active else 0)
        self.inputs_changed.emit()

    def _written(self, tables: list[str]) -> None:
        if self.study is not None and RESULT_TABLES.keys() & tables:
            result = self._publishing or stored_result(self.study)
            if not (result and self.result and result.plan is self.result.plan):
                self.earlier_result, self.sector = self.result, None
            self.result = result
            focused = result and self.focus and result.plan.facility("garage", self.focus)
            if not (focused and focused.load):
                self.set_focus(None)
            self.result_changed.emit()
        if self.study is not None:
            self._redrawer.written(layer for name in tables for layer in self.study.layers(name))
        self.written.emit(tables)

    def _solve_if_changed(self) -> None:
        if self.solves_as_edited and self.inputs is not None and not self.is_current:
            self.solve()

    def _solved(self, drawing: Drawing) -> None:
        self.refresh()
        if self.blocker is not None:
            raise self.blocker
        if self.inputs is not None:
            self.inputs.solvable()
        if self.inputs is not None and self.inputs.is_solved_by(drawing.result):
            self.messages.clear()
            self.show(drawing)
            self._solve_timer.stop()
            self._draw_if_solved()
        elif not self.solves_as_edited:
            text = tr("The study changed during the solve, so that plan was dropped.")
            self.messages.warn(text, (tr("Solve again"), self.solve))

    def _timer(self, delay_ms: int, action: Callable[[], None]) -> QTimer:
        def fire() -> None:
            with self.guard():
                action()

        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(delay_ms)
        timer.timeout.connect(fire)
        return timer
