"""The Block tool: a click closes a road at that spot, and a click on a barrier takes it away."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor

from ...engine.geography.straight_line import straight_metres
from ...layers.geometry import anchor
from ...layers.planning.barrier_trial import BarrierTrial, try_barrier
from ...layers.study.barriers import add_barrier, read_barriers, remove_barrier, show_barriers
from ...layers.styles.parts import ALARM_RED
from ..dialogs.travel.dialog import open_travel_dialog
from ..text import tr
from ..widgets.highlight import Highlight
from ..widgets.navigation import on_globe
from ..workbench import Workbench
from .base import StudyTool

# How far a click may be from a road, and from a barrier.
ROAD_PIXELS, BARRIER_PIXELS = 12, 7


class BarrierTool(StudyTool):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._closed = Highlight(self.canvas())

    def activate(self) -> None:
        super().activate()
        with self.bench.guard():
            show_barriers(self.bench.require_study())

    def deactivate(self) -> None:
        self._closed.show([])
        super().deactivate()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        with self.bench.guard():
            study, to_map = (
                self.bench.require_study(),
                self.canvas().getCoordinateTransform().toMapCoordinates,
            )
            at, beside = (on_globe(self.canvas(), to_map(event.pixelPoint() + QPoint(x, 0))) for x in (0, 1))
            self._closed.show([])
            self.highlight([])
            if at is None or beside is None:
                self._show(None)
                return
            pixel, spots = (
                _metres(at, beside),
                {fid: anchor(shape) for fid, shape in read_barriers(study.path).items()},
            )
            gap, fid = min(
                ((_metres(at, spot), fid) for fid, spot in spots.items() if spot), default=(None, 0)
            )
            if gap is not None and gap <= BARRIER_PIXELS * pixel:
                remove_barrier(study, fid)
                self._say_pending(tr("The barrier is gone."))
            else:
                self._place(at, ROAD_PIXELS * pixel)

    def _place(self, at: QgsPointXY, metres: float, earlier: tuple[QgsGeometry, ...] = ()) -> None:
        """`earlier` are the lines that stay marked as closed."""
        with self.bench.guard():
            self.bench.run(
                tr("Placing the barrier"),
                lambda inputs, monitor: try_barrier(inputs, at, metres, monitor),
                partial(self._show, earlier=earlier),
            )

    def _show(self, trial: BarrierTrial | None, earlier: tuple[QgsGeometry, ...] = ()) -> None:
        if trial is None:
            self.bench.messages.inform(tr("No road that the study uses is there. Click on one."))
            return
        add_barrier(self.bench.require_study(), trial.spot, trial.road)
        if self.canvas().mapTool() is self:
            self._closed.show([*earlier, *trial.lines], QColor(ALARM_RED))
            self.highlight([trial.other_side and QgsGeometry.fromPointXY(trial.other_side)])
        if trial.other_side is None:
            self._say_pending(tr("The barrier closes {road}.").format(road=trial.road))
            return
        self.bench.messages.warn(
            tr("Only one side of {road} is closed.").format(road=trial.road),
            (tr("Close the other too"), partial(self._place, trial.other_side, 0.0, tuple(trial.lines))),
            (tr("Travel…"), self._open_travel),
        )

    def _say_pending(self, text: str) -> None:
        self.bench.messages.warn(
            f"{text} {tr('Work out travel to apply it.')}", (tr("Travel…"), self._open_travel)
        )

    def _open_travel(self) -> None:
        with self.bench.guard():
            open_travel_dialog(self.bench)


def _metres(start: QgsPointXY, end: QgsPointXY) -> float:
    return float(straight_metres(start.x(), start.y(), end.x(), end.y()))
