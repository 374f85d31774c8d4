"""Drawing the map once after a change, and keeping old rows off it.

A render that is under way while a table is written puts the old picture in the canvas's cache, even if it is
cancelled, and QGIS goes on showing that picture.

The map waits up to LONGEST_HOLD_MS for a plan, though QGIS 3.40 starts one drawing before that. So does the dock, which
would slow the solve by taking Python's lock, and is then brought up to date while the map is drawn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer

LONGEST_HOLD_MS = 350
# A map's layers are drawn on every core. Its labels then leave one free for the dock.
HEAD_START_MS = 60


class Redrawer(QObject):
    def __init__(self, canvas: QgsMapCanvas, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas, self._project = canvas, project
        self._holding = self._starting = False
        self._hold_timer = QTimer(self)
        self._hold_timer.setSingleShot(True)
        self._hold_timer.timeout.connect(self.release)
        self._put_off: dict[Callable[[], None], None] = {}
        self._head_start = QTimer(self)
        self._head_start.setSingleShot(True)
        self._head_start.timeout.connect(self._catch_up)
        self._render_unfinished = False
        self._suspect_ids: set[str] = set()
        canvas.renderStarting.connect(self._started)
        canvas.mapCanvasRefreshed.connect(self._finished)

    def hold(self) -> None:
        """Draw nothing until `release`, or for a moment at most: a plan is on its way that needs a new map anyway."""
        if not self._canvas.isFrozen():
            self._holding = True
            self._canvas.freeze(True)
            self._hold_timer.start(LONGEST_HOLD_MS)

    def release(self) -> None:
        if self._holding:
            self._holding, self._starting = False, True
            self._hold_timer.stop()
            self._canvas.freeze(False)
            self._canvas.refresh()
            self._head_start.start(HEAD_START_MS)

    @property
    def is_holding(self) -> bool:
        return self._holding or self._starting

    def after_hold(self, update: Callable[[], None]) -> None:
        """Call a widget's method now, or once when the map has started to draw."""
        if self.is_holding:
            self._put_off[update] = None
        elif not sip.isdeleted(update.__self__):  # type: ignore[attr-defined]
            update()

    def stop(self) -> None:
        self.release()
        self._catch_up()
        self.deleteLater()

    def written(self, layers: Iterable[QgsMapLayer]) -> None:
        """Have these layers drawn once more after the next render, if they were caught by an earlier one."""
        if self._render_unfinished:
            self._suspect_ids.update(layer.id() for layer in layers)

    def _catch_up(self) -> None:
        self._starting = False
        updates, self._put_off = self._put_off, {}
        for update in updates:
            self.after_hold(update)

    def _started(self) -> None:
        self._render_unfinished = True

    def _finished(self) -> None:
        self._render_unfinished = False
        while self._suspect_ids:
            layer = self._project.mapLayer(self._suspect_ids.pop())
            if layer is not None:
                layer.triggerRepaint()
