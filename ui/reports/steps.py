"""Work that belongs to the main thread, done in short steps so that the window stays alive."""

from __future__ import annotations

import time
from collections.abc import Generator
from concurrent.futures import Future, wait
from contextlib import closing

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, QTimer, pyqtSignal, pyqtSlot

from ...engine.errors import Cancelled
from ...engine.monitor import Monitor

TURN_SECONDS = 0.03
# How long a cancelled caller waits for the main thread, which may itself be waiting for that caller.
PATIENCE_SECONDS = 2.0
_under_way: set[_Stepper] = set()


def run_steps(steps: Generator[float, None, None], monitor: Monitor) -> None:
    """Run a generator of the fraction done on the main thread, from any thread, and wait for it."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        with closing(steps):
            for done in steps:
                monitor.step(done)
        return
    stepper = _Stepper(steps)
    outcome = stepper.outcome
    _under_way.add(stepper)
    stepper.moveToThread(main)
    stepper.started.connect(stepper.take_turn)
    stepper.started.emit()
    while not wait([outcome], 0.05).done:
        if monitor.cancelled():
            stepper.stopped = True
            if not wait([outcome], PATIENCE_SECONDS).done:
                raise Cancelled
        monitor.progress(stepper.done)
    outcome.result()


class _Stepper(QObject):
    started = pyqtSignal()

    def __init__(self, steps: Generator[float, None, None]) -> None:
        super().__init__()
        self.outcome: Future[None] = Future()
        self.done, self.stopped = 0.0, False
        self._steps = steps

    @pyqtSlot()
    def take_turn(self) -> None:
        until = time.monotonic() + TURN_SECONDS
        try:
            if self.stopped:
                self._steps.close()
                raise Cancelled
            while time.monotonic() < until:
                self.done = next(self._steps)
        except StopIteration:
            self.outcome.set_result(None)
        except Exception as error:
            self.outcome.set_exception(error)
        else:
            QTimer.singleShot(1, self.take_turn)
            return
        _under_way.discard(self)
