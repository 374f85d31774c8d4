"""A programme as a timeline and a table, and on the map a year at a time."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsInterval, QgsTemporalNavigationObject, QgsUnitTypes
from qgis.PyQt.QtWidgets import QDockWidget, QTabWidget, QWidget

from ....engine.appraisal.programme import Programme
from ....engine.results.programme_tables import years_table
from ....layers.results.analysis_map import BEHIND_YEARS, map_layers, show_map
from ....layers.results.timeline import Timeline
from ....layers.results.year_map import BEFORE, year_layers
from ....layers.study.inputs import Inputs
from ....layers.styles.years import calendar_year, time_range
from ...text import tr
from ...widgets.chart import ChartWidget
from ...widgets.table import FigureTable
from ...workbench import Workbench

_Mode = QgsTemporalNavigationObject.NavigationMode
# The characters that a column of sentences is given before it wraps.
_SENTENCE_WIDTH = 66


class ProgrammeTabs(QTabWidget):
    def __init__(
        self, bench: Workbench, inputs: Inputs, programme: Programme, span: int, budget: float | None
    ) -> None:
        super().__init__()
        self._bench, self._inputs, self._programme = bench, inputs, programme
        self._span = span = programme.last_year(span)
        self.timeline, self.years = ChartWidget(), FigureTable()
        self.timeline.set_chart(Timeline.of(programme, span, budget))
        table = years_table(programme, span, budget)
        self.years.fill(table)
        self.years.setWordWrap(True)
        widest = _SENTENCE_WIDTH * self.fontMetrics().averageCharWidth()
        for column in range(len(table.columns)):
            self.years.setColumnWidth(column, min(self.years.columnWidth(column), widest))
        self.years.resizeRowsToContents()
        self.years.horizontalHeader().sortIndicatorChanged.connect(self.years.resizeRowsToContents)
        self.addTab(self.timeline.scrolling(), tr("Timeline"))
        self.addTab(self.years, tr("Year by year"))

    def show_on_map(self) -> None:
        """Put its layers in the project, and hand them to the Temporal Controller, at the year before it begins."""
        bench, title = self._bench, tr("The programme; {year} is year 0").format(year=calendar_year(0))
        show_map(
            bench.require_study(), title, year_layers(self._inputs, self._programme, self._span), BEHIND_YEARS
        )
        controller = bench.iface.mapCanvas().temporalController()
        if controller is None:
            return
        panel = bench.iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
        if panel is not None:
            panel.show()
        controller.setNavigationMode(_Mode.Animated)
        controller.setTemporalExtents(time_range(BEFORE, self._span))
        controller.setFrameDuration(QgsInterval(1, QgsUnitTypes.TemporalUnit.TemporalYears))
        controller.rewindToStart()
        for layer in map_layers(bench.project)[:1]:
            layer.willBeDeleted.connect(partial(_stop_stepping, controller, panel))


def _stop_stepping(controller: QgsTemporalNavigationObject, panel: QWidget | None) -> None:
    controller.pause()
    controller.setNavigationMode(_Mode.NavigationOff)
    if panel is not None:
        panel.hide()
