"""The Travel window: where the study's travel comes from, the places to look at, and new travel."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QGroupBox,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
)

from ....engine.inputs.errors import PlannerError
from ....engine.plans.monitor import Monitor
from ....engine.travel.stage import Notice
from ....engine.travel.update import TravelUpdate
from ....layers.planning.road_check import RoadCheck, check_roads
from ....layers.results.analysis_map import BEHIND_ROAD_CHECK, show_map
from ....layers.study.inputs import Inputs
from ....layers.study.travel import accept_stale, check_saved, make_travel
from ....layers.travel.writing import write_travel, written_tables
from ...tasks.progress import JobProgress
from ...text import as_html, plain_label, tr
from ...widgets.controls import make_button
from ...widgets.highlight import Highlight
from ...widgets.navigation import point_out
from ...widgets.problem_list import ProblemList, Severity
from ...workbench import Workbench
from ..answers.analysis_window import BackToPlan
from .omissions import OmissionList
from .source_widget import TravelSourceWidget

MOST_NOTICES = 500
MOST_LINES = 3
# In pixels: the width that the window's frames take from the options, and the height of its title bar.
_MARGINS, _TITLE_BAR = 50, 40
_LEVELS: dict[str, Severity] = {
    "unreachable": "error",
    "stale": "warning",
    "far": "warning",
    "estimated": "note",
}


def open_travel_dialog(bench: Workbench) -> TravelDialog:
    """It is not modal, so that the map can be looked at. Raises PlannerError if no study is ready."""
    inputs, window = bench.current()[1], bench.window
    shown = [dialog for dialog in window.findChildren(TravelDialog) if dialog.isVisible()]
    dialog = shown[0] if shown else TravelDialog(bench, inputs)
    dialog.show()
    dialog.raise_()
    return dialog


class TravelDialog(QDialog):
    def __init__(self, bench: Workbench, inputs: Inputs) -> None:
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Travel"))
        self._bench, self._marker = bench, Highlight(bench.iface.mapCanvas())
        unit = inputs.network.settings.distance_unit
        self.summary, self.source = plain_label(), TravelSourceWidget(lambda: unit)
        self.places: ProblemList[Notice] = ProblemList()
        self.replace_own = QCheckBox(tr("Replace the travel that I supplied"))
        self.replace_own.setToolTip(
            tr("Otherwise only the pairs that you gave no travel for are worked out.")
        )
        tip = tr("Keep the travel that you supplied, and take it as true of where the places stand now.")
        self.accept_stale = make_button(
            bench, tr("Accept stale travel as still right"), tip, self._accept_stale
        )
        self.apply = make_button(
            bench, tr("Work out travel"), tr("It is saved in the study at once."), self._apply
        )
        tip = tr("Map the roads that are used and left out, loose pieces, near misses and long ways round.")
        self.check = make_button(bench, tr("Check roads"), tip, self._check_roads)
        self.back, self.omissions, self._unit = BackToPlan(bench), OmissionList(), unit
        self.progress, self.outcome = JobProgress(bench.jobs), plain_label()
        self._lay_out()
        self._restore(inputs)
        self.source.changed.connect(self._follow_source)
        self.places.itemSelectionChanged.connect(self._point_out)
        self.omissions.put_back.connect(self._put_back)
        bench.inputs_changed.connect(self._fill)
        self.progress.ended.connect(self._show_work)
        self.progress.failed.connect(self._refused)
        bench.study_changed.connect(self.reject)
        self._follow_source()
        self._fill()
        self._say("")
        self._show_work()

    def done(self, result: int) -> None:
        with suppress(TypeError):  # It may be closed twice.
            self._bench.inputs_changed.disconnect(self._fill)
        self.progress.cancel()
        self._marker.show([])
        super().done(result)

    def _lay_out(self) -> None:
        self.places.setFixedHeight(4 * self.fontMetrics().height())
        self._doubts = QGroupBox(tr("Places to look at (orange on the map)"))
        doubts = QVBoxLayout(self._doubts)
        doubts.addWidget(self.places)
        doubts.addWidget(self.accept_stale, 0, Qt.AlignmentFlag.AlignLeft)
        group = self._options = QgsCollapsibleGroupBoxBasic(tr("Take travel from"))
        group.collapsedStateChanged.connect(self._fit)
        self._scroll = QScrollArea()
        self._scroll.setWidget(self.source)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        choice = QVBoxLayout(group)
        choice.addWidget(self._scroll)
        choice.addWidget(self.replace_own)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.apply.setDefault(True)
        buttons.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        foot = QHBoxLayout()
        for button in (self.check, self.back):
            button.setAutoDefault(False)
            foot.addWidget(button)
        foot.addStretch()
        for widget in (self.apply, buttons):
            foot.addWidget(widget)
        layout = QVBoxLayout(self)
        for widget in (self.summary, self._doubts, group, self.outcome, self.omissions, self.progress):
            layout.addWidget(widget)
        layout.addLayout(foot)
        self.setMinimumWidth(500)
        self.resize(520, 0)

    def _restore(self, inputs: Inputs) -> None:
        roads = inputs.travel.metadata.roads
        if roads is not None:
            self.source.select(self.source.roads)
            self.source.roads.restore(roads)

    def _fill(self) -> None:
        inputs = self._bench.inputs
        if inputs is None:
            return
        with self._bench.guard():
            states = inputs.travel.stages.values()
            self.summary.setText(inputs.travel.description)
            notices = sorted(inputs.travel.notices, key=lambda n: list(_LEVELS).index(n.level))[:MOST_NOTICES]
            self.places.fill((_LEVELS[notice.level], str(notice), notice) for notice in notices)
            self._doubts.setVisible(bool(notices))
            self.accept_stale.setVisible(any(notice.level == "stale" for notice in notices))
            self.replace_own.setVisible(any(state.has_own_rows for state in states))
            self._marker.show([inputs.geometry(notice.kind, notice.id) for notice in notices])
            self._fit()

    def _point_out(self) -> None:
        inputs, notice = self._bench.inputs, self.places.chosen
        if inputs is not None and notice is not None:
            point_out(self._bench.iface.mapCanvas(), inputs.geometry(notice.kind, notice.id))

    def _show_work(self) -> None:
        for widget in (self.apply, self.check, self.accept_stale, self.source, self.omissions):
            widget.setEnabled(not self.progress.busy)

    def _apply(self) -> None:
        try:
            choice, replace_own = self.source.choice(), self.replace_own.isChecked()
        except PlannerError as error:
            self._options.setCollapsed(False)
            self._say(str(error))
        else:
            self._update(lambda inputs, monitor: make_travel(inputs, choice, monitor, replace_own))

    def _follow_source(self) -> None:
        self.check.setVisible(not self.source.roads.isHidden())
        self._fit()

    def _check_roads(self) -> None:
        """Of the layer and options as they are shown, so that they can be tried before any travel is replaced."""
        page, snapshot = self.source.roads, self._bench.require_study().snapshot()
        try:
            choice = page.unconfirmed_choice() if page.layer.currentLayer() is not None else None
        except PlannerError as error:
            self._say(str(error))
            return
        self._say("")
        self.progress.start(
            tr("Checking the roads"),
            lambda monitor: check_roads(snapshot.read(monitor), choice, monitor),
            self._show_check,
        )
        self._show_work()
        self._fit()

    def _show_check(self, check: RoadCheck) -> None:
        show_map(self._bench.require_study(), tr("Check roads"), check.layers, BEHIND_ROAD_CHECK)
        # The window would otherwise cover the map that it has just made.
        self._options.setCollapsed(True)
        self._say(check.summary)
        self.omissions.fill(check.omissions, self._unit)
        self._fit()

    def _put_back(self, road_class: str) -> None:
        with self._bench.guard():
            self.source.roads.put_back(road_class)
            self._check_roads()

    def _accept_stale(self) -> None:
        self._update(accept_stale)

    def _update(self, make: Callable[[Inputs, Monitor], TravelUpdate]) -> None:
        snapshot = self._bench.require_study().snapshot()
        self._say("")
        self._start(
            tr("Working out travel"), lambda monitor: make(snapshot.read(monitor), monitor), self._store
        )

    def _store(self, update: TravelUpdate) -> None:
        work = partial(write_travel, self._bench.require_study().path, update)
        self._start(tr("Storing travel"), work, lambda _: self._stored(update), bool(update.settings))

    def _stored(self, update: TravelUpdate) -> None:
        self._bench.require_study().reload(*written_tables(update))
        self._bench.messages.clear()
        self.replace_own.setChecked(False)
        self._say(
            " ".join([update.describe(), *update.cautions]) if update.notes else tr("The travel is accepted.")
        )
        self.outcome.setToolTip(as_html("\n".join(update.notes)))
        if self._bench.result is not None:
            self._bench.solve()

    def _start(
        self,
        title: str,
        work: Callable[[Monitor], Any],
        done: Callable[[Any], None],
        with_settings: bool = False,
    ) -> None:
        """Run a step in the background. What the user can put right is said here, beside the options."""
        try:
            check_saved(self._bench.require_study(), with_settings)
        except PlannerError as error:
            self._say(str(error))
            return
        self.progress.start(title, work, done)
        self._show_work()
        self._fit()

    def _refused(self, error: PlannerError) -> None:
        self._say(str(error))

    def _say(self, text: str) -> None:
        self.omissions.hide()
        lines = text.splitlines()
        more = [tr("There are more problems like these.")] if len(lines) > MOST_LINES else []
        self.outcome.setText("\n".join([*lines[:MOST_LINES], *more]))
        self.outcome.setToolTip("")
        self.outcome.setVisible(bool(text))
        self._fit()

    def _fit(self) -> None:
        """Qt does not make a window taller or shorter when a wrapping label or a page changes.

        The options scroll where the screen is too short for them.
        """
        layout, screen = self.layout(), self.screen().availableGeometry()
        self.source.layout().activate()
        wanted = max(
            self.source.heightForWidth(self.width() - _MARGINS), self.source.minimumSizeHint().height()
        )
        self._scroll.setFixedHeight(wanted)
        self._options.layout().activate()
        layout.activate()
        excess = layout.totalHeightForWidth(self.width()) + _TITLE_BAR - screen.height()
        if excess > 0 and not self._options.isCollapsed():
            self._scroll.setFixedHeight(max(wanted - excess, wanted // 3))
            self._options.layout().activate()
            layout.activate()
        self.resize(self.width(), layout.totalHeightForWidth(self.width()))
        if self.isVisible() and (below := self.frameGeometry().bottom() - screen.bottom()) > 0:
            self.move(self.x(), max(self.y() - below, screen.top()))
