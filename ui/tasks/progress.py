"""Background work that a dialog waits for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar

from ...engine.errors import PlannerError
from ...engine.monitor import Monitor
from ..workbench import Workbench
from .jobs import Job


class WorkBar(QProgressBar):
    """Runs one job at a time, and shows while it does. A PlannerError goes to `failed`, not to the message bar."""

    ended = pyqtSignal()
    failed = pyqtSignal(object)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._job: Job | None = None
        bench.jobs.changed.connect(self._notice_end)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(self, title: str, work: Callable[[Monitor], Any], done: Callable[[Any], None]) -> None:
        def finish(outcome: Any) -> None:
            if not sip.isdeleted(self):
                self._notice_end()
                (self.failed.emit if isinstance(outcome, PlannerError) else done)(outcome)

        self.cancel()
        self._job = self._bench.jobs.start(title, work, finish, finish)
        self._job.progressChanged.connect(self._show_progress)
        self.setFormat(f"{title}…")
        self.setValue(0)
        self.show()

    def cancel(self) -> None:
        self._bench.jobs.cancel(self._job)

    def _show_progress(self, percent: float) -> None:
        self.setValue(int(percent))

    def _notice_end(self) -> None:
        if self._job is not None and self._job not in self._bench.jobs.active:
            self._job = None
            self.hide()
            self.ended.emit()
