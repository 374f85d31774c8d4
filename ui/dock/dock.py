"""The dock: three ways to start, or the open study."""

from __future__ import annotations

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from ..dialogs.new_study.wizard import open_new_study
from ..dialogs.studies import choose_study, open_sample
from ..tasks.progress import JobProgress
from ..text import PLUGIN_NAME, as_menu_text, plain_label, tr
from ..widgets.controls import make_button
from ..workbench import Workbench
from .explore.page import ExplorePage
from .facilities import FacilitiesPage
from .pins import PinsPage
from .plan import PlanPage
from .scenarios import ScenariosPage
from .solve_bar import FocusNote, SolveBar
from .toolbar import StudyToolbar


class StartPage(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        choices = (
            (
                tr("Open sample"),
                tr("Try it on ConnDOT District 2: 15 garages and 110 plow routes."),
                open_sample,
            ),
            (tr("New study"), tr("Start from your own depots, routes and roads."), open_new_study),
            (tr("Open study"), tr("Carry on with a study that you or a colleague saved."), choose_study),
        )
        layout = QVBoxLayout(self)
        for text, tip, do in choices:
            button = make_button(bench, text, tip, lambda do=do: do(bench))  # type: ignore[misc]
            button.setMinimumHeight(36)
            layout.addSpacing(10)
            layout.addWidget(button)
            layout.addWidget(plain_label(tip))
        layout.addWidget(JobProgress(bench.jobs, bench.cancel))
        layout.addStretch()


class Dock(QgsDockWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(PLUGIN_NAME)
        self.setObjectName("DepotPlannerDock")
        self._bench = bench
        self.toolbar, self.solve_bar, self.tabs = StudyToolbar(bench), SolveBar(bench), QTabWidget()
        self.facilities, self.pins, self.plan = FacilitiesPage(bench), PinsPage(bench), PlanPage(bench)
        self.tabs.addTab(self.facilities, tr("Facilities"))
        self.tabs.addTab(self.pins, tr("Pins"))
        self.tabs.addTab(self.plan, tr("Plan"))
        self.scenarios, self.explore = ScenariosPage(bench), ExplorePage(bench)
        self._add_scrolling_page(self.scenarios, tr("Scenarios"))
        self._add_scrolling_page(self.explore, tr("Explore"))
        # Narrow tabs, so that all five show in a dock of 320 pixels.
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 4px 5px; min-width: 0 }")
        study_page = QWidget()
        layout = QVBoxLayout(study_page)
        layout.setContentsMargins(4, 0, 4, 2)
        layout.setSpacing(4)
        layout.addWidget(self.toolbar)
        layout.addWidget(self.solve_bar)
        layout.addWidget(self.tabs, 1)
        self.focus_note = FocusNote(bench)
        layout.addWidget(self.focus_note)
        self._pages = QStackedWidget()
        self._pages.setMinimumWidth(320)
        self._pages.addWidget(StartPage(bench))
        self._pages.addWidget(study_page)
        self.setWidget(self._pages)
        bench.study_changed.connect(self._show_study)
        bench.sector_chosen.connect(self._show_plan)
        self.solve_bar.plan_wanted.connect(self._show_plan)
        self.explore.comparison_wanted.connect(self.scenarios.weigh_working_plan)

    def shut_down(self) -> None:
        """Take from the canvas what the dock put there."""
        self.toolbar.shut_down()
        self.pins.overlay.clear()
        self.plan.overlay.clear()

    def _show_plan(self) -> None:
        self.tabs.setCurrentWidget(self.plan)

    def _add_scrolling_page(self, page: QWidget, title: str) -> None:
        area = QScrollArea()
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(page)
        self.tabs.addTab(area, title)

    def _show_study(self) -> None:
        study = self._bench.study
        self._pages.setCurrentIndex(0 if study is None else 1)
        self.setWindowTitle(PLUGIN_NAME if study is None else as_menu_text(f"{PLUGIN_NAME}: {study.title}"))
        if study is not None:
            self.setUserVisible(True)
