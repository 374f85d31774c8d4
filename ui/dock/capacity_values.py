"""Completes a plan that is already on show: the value of capacity in a large one, and minutes in an old one."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, QTimer

from ...engine.plans.monitor import Monitor
from ...engine.results.result import Result
from ...layers.planning.explaining import explain_result
from ...layers.results.colours import stored_colours
from ...layers.results.records import Drawing, draw_result
from ...layers.store.permissions import can_write
from ..tasks.jobs import Job
from ..text import tr
from ..workbench import Workbench

_WITH_MINUTES = ("result_sector_links", "result_repair_links", "result_sectors")


class CapacityValuer(QObject):
    """It gives way to everything else, and tries each result once."""

    def __init__(self, bench: Workbench, parent: QObject) -> None:
        super().__init__(parent)
        self._bench = bench
        self._job: Job | None = None
        self._tried: Result | None = None
        # A moment's wait lets the map start drawing first.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(30)
        self._timer.timeout.connect(self._follow)
        for signal in (bench.inputs_changed, bench.result_changed, bench.jobs.changed):
            signal.connect(self._timer.start)
        bench.changing.connect(self._give_way)
        bench.iface.mapCanvas().mapCanvasRefreshed.connect(self._timer.start)

    def _follow(self) -> None:
        bench = self._bench
        result, inputs, active = bench.result, bench.inputs, bench.jobs.active
        if self._job in active and (len(active) > 1 or not bench.is_current or result is not self._tried):
            self._give_way()
        if result is None or inputs is None or result is self._tried or not bench.is_current:
            return
        if result.valued and result.timed:
            return
        if not bench.jobs.idle or bench.iface.mapCanvas().isDrawing():
            return

        def work(monitor: Monitor) -> Drawing:
            return draw_result(
                inputs, explain_result(inputs.network, result, monitor), stored_colours(inputs.path)
            )

        self._tried = result
        self._job = bench.jobs.start(
            tr("Working out minutes" if result.valued else "Valuing capacity"), work, self._show
        )

    def _give_way(self) -> None:
        if self._job in self._bench.jobs.active:
            self._tried = None
            self._bench.jobs.cancel(self._job)

    def _show(self, drawing: Drawing) -> None:
        bench, tried = self._bench, self._tried
        if tried is None or bench.result is not tried or not bench.is_current:
            return
        # It is still the same plan, so the dock has no change to report.
        bench.result = drawing.result
        if can_write(bench.require_study().path):
            bench.show(drawing, ["result_facilities", *(() if tried.timed else _WITH_MINUTES)])
        else:
            bench.result_changed.emit()
