"""The progress bar of background work, with its Cancel button."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QProgressBar, QToolButton, QWidget

from ...engine.plans.monitor import Monitor
from ..text import icon, tr
from .jobs import Job, Jobs

_T = TypeVar("_T")


class JobProgress(QWidget):
    """It shows while its job runs. A dialog starts that with `start`, one at a time.

    Given `cancel_all`, it shows the latest of all jobs instead, and its button calls that.
    """

    ended = pyqtSignal()
    failed = pyqtSignal(object)  # A PlannerError of its own job, which the message bar then does not get.

    def __init__(
        self,
        jobs: Jobs,
        cancel_all: Callable[[], None] | None = None,
        slot_for: Callable[[Callable[[], None]], Callable[..., None]] = lambda update: update,
    ) -> None:
        super().__init__()
        self._jobs, self._shows_all = jobs, cancel_all is not None
        self._job: Job | None = None
        self._bar, self.button = QProgressBar(), QToolButton()
        self.button.setIcon(icon("mTaskCancel.svg"))
        self.button.setToolTip(tr("Cancel"))
        self.button.clicked.connect(cancel_all or self.cancel)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._bar)
        layout.addWidget(self.button)
        jobs.changed.connect(slot_for(self._update))
        jobs.progressed.connect(slot_for(self._update))
        self._update()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(self, title: str, work: Callable[[Monitor], _T], done: Callable[[_T], object]) -> None:
        def finish(then: Callable[[Any], object], outcome: object) -> None:
            if not sip.isdeleted(self):
                self._update()
                then(outcome)

        self.cancel()
        self._job = self._jobs.start(title, work, partial(finish, done), partial(finish, self.failed.emit))
        self._update()

    def cancel(self) -> None:
        self._jobs.cancel(self._job)

    def _update(self) -> None:
        active = self._jobs.active
        if self._job is not None and self._job not in active:
            self._job = None
            self.ended.emit()
        shown = active[-1] if self._shows_all and active else self._job
        self.setVisible(shown is not None)
        if shown is not None:
            self._bar.setFormat(shown.title)
            self._bar.setValue(int(shown.progress()))
