"""What the dock's pages share."""

from __future__ import annotations

from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QWidget

from ..workbench import Workbench


class LazyPage(QWidget):
    """A page that is only brought up to date while it can be seen."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        self._stale = True
        bench.inputs_changed.connect(bench.after_hold(self.invalidate))
        bench.result_changed.connect(bench.after_hold(self.invalidate))

    def fill(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.fill()

    def put_off(self) -> None:
        """Have the page filled when it is next shown."""
        self._stale = True

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self.invalidate()
