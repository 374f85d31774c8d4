"""A running search's best plan so far, with the button that stops the search and keeps it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QPushButton, QVBoxLayout, QWidget

from ...engine.plans.plan import Plan
from ..text import plain_label, tr
from .jobs import Job, Jobs


class BestSoFar(QWidget):
    """It shows from when the job that it follows has a plan until that job ends."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._followed: tuple[Job, Callable[[Plan], str]] | None = None
        self.label, self.keep = plain_label(), QPushButton(tr("Stop and keep this"))
        self.keep.setToolTip(tr("End the search now, and take the best plan that it has found"))
        self.keep.clicked.connect(self._stop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        # The button comes first, so that it does not move when the text grows.
        layout.addWidget(self.keep)
        layout.addWidget(self.label)
        jobs.changed.connect(self._update)
        jobs.improved.connect(self._update)
        self._update()

    @property
    def job(self) -> Job | None:
        """The job that it follows, while that runs."""
        return self._followed[0] if self._followed and self._followed[0] in self._jobs.active else None

    def follow(self, job: Job, describe: Callable[[Plan], str]) -> None:
        self._followed = job, describe
        self._update()

    def _stop(self) -> None:
        if job := self.job:
            job.stop_and_keep()
        self._update()

    def _update(self) -> None:
        job = self.job
        best = None if job is None else job.best
        if self._followed and job is not None and best is not None:
            self.label.setText(self._followed[1](best))
            self.keep.setEnabled(not job.keeping)
        self.setVisible(best is not None)
