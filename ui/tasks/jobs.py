"""Background work as cancellable QGIS tasks."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.inputs.errors import Cancelled, PlannerError
from ...engine.plans.monitor import Monitor
from ...engine.plans.plan import Plan
from ...layers.compat import task_flags

STOP_WAIT_SECONDS = 10.0
_T = TypeVar("_T")


class Job(QgsTask):
    """Runs `work` in the background. `Jobs` hands on its outcome. `best` is a search's best plan so far."""

    improved = pyqtSignal()

    def __init__(self, title: str, work: Callable[[Monitor], Any], ended: Callable[[Job], None]) -> None:
        super().__init__(title, task_flags())
        self.title = title
        self.value: Any = None
        self.error: Exception | None = None
        self.abandoned = self.keeping = False
        self.best: Plan | None = None
        self.running = threading.Lock()
        self._work, self._ended = work, ended

    def run(self) -> bool:
        with self.running:
            try:
                monitor = Monitor(
                    lambda: self.abandoned,
                    lambda done: self.setProgress(100 * done),
                    self._improve,
                    lambda: self.keeping,
                )
                monitor.check()
                self.value = self._work(monitor)
            except Exception as error:
                self.error = error
        # A failure has its own message, so QGIS need not announce one.
        return True

    def cancel(self) -> None:
        self.abandoned = True
        super().cancel()

    def stop_and_keep(self) -> None:
        """Have a search end now with its best plan, which is then handed on like any outcome."""
        self.keeping = True

    def _improve(self, plan: Plan) -> None:
        self.best = plan
        self.improved.emit()

    def finished(self, _succeeded: bool) -> None:
        self._ended(self)


class Jobs(QObject):
    """The work under way. The outcome of a cancelled job is dropped."""

    changed = pyqtSignal()
    progressed = pyqtSignal(float)
    improved = pyqtSignal()
    failed = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._callbacks: dict[Job, tuple[Callable[[Any], object], Callable[[PlannerError], None] | None]] = {}

    @property
    def active(self) -> list[Job]:
        return [job for job in self._callbacks if not job.abandoned]

    @property
    def idle(self) -> bool:
        """Whether every job, cancelled ones too, has ended."""
        return not self._callbacks

    def start(
        self,
        title: str,
        work: Callable[[Monitor], _T],
        done: Callable[[_T], object],
        refused: Callable[[PlannerError], None] | None = None,
    ) -> Job:
        """Run `work` in the background, then `done` with its value on the main thread.

        `work` must touch no layer or widget. An exception from either is reported to the user, except
        that a PlannerError from `work` goes to `refused`, if that is given.
        """
        job = Job(title, work, self._end)
        job.progressChanged.connect(self.progressed)
        job.improved.connect(self.improved)
        self._callbacks[job] = (done, refused)
        QgsApplication.taskManager().addTask(job)
        self.changed.emit()
        return job

    def cancel(self, job: Job | None) -> None:
        if job in self._callbacks:
            job.cancel()
            self.changed.emit()

    def cancel_all(self) -> None:
        for job in self.active:
            self.cancel(job)

    def stop(self) -> None:
        """Cancel everything and wait until no work is running."""
        self.cancel_all()
        for job in list(self._callbacks):
            if job.running.acquire(timeout=STOP_WAIT_SECONDS):
                job.running.release()

    def _end(self, job: Job) -> None:
        done, refused = self._callbacks.pop(job, (None, None))
        value, error, job.value, job.error = job.value, job.error, None, None
        if done is not None and not job.abandoned and not isinstance(error, Cancelled):
            try:
                if error is None:
                    done(value)
                elif refused is not None and isinstance(error, PlannerError):
                    refused(error)
                else:
                    raise error
            except Exception as failure:
                self.failed.emit(failure)
        self.changed.emit()
