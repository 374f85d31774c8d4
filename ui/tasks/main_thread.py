"""Work that belongs to the main thread, done in short steps so that the window stays alive."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, QTimer, pyqtSignal, pyqtSlot

from ...engine.inputs.errors import Cancelled
from ...engine.plans.monitor import UNWATCHED, Monitor

_T = TypeVar("_T")

TURN_SECONDS = 0.03
# How long a cancelled caller waits for the main thread, which may itself be waiting for that caller.
PATIENCE_SECONDS = 2.0
_under_way: set[_Stepper] = set()


def on_main_thread(action: Callable[[], _T]) -> _T:
    """Run `action` on the main thread, from any thread, and give its value."""

    def one_step() -> Generator[float, None, _T]:
        yield from ()
        return action()

    return run_steps(one_step(), UNWATCHED)


def run_steps(steps: Generator[float, None, _T], monitor: Monitor) -> _T:
    """Run a generator of the fraction done on the main thread, from any thread, and give what it returns."""
    stop = threading.Event()
    stepper, main = _Stepper(steps, stop.is_set), QCoreApplication.instance().thread()
    outcome = stepper.outcome
    if QThread.currentThread() == main:
        while not outcome.done():
            if monitor.cancelled():
                stop.set()
            stepper.step()
            monitor.progress(stepper.done)
        return outcome.result()
    _under_way.add(stepper)
    stepper.moveToThread(main)
    stepper.started.connect(stepper.take_turn)
    stepper.started.emit()
    while not wait([outcome], 0.05).done:
        if monitor.cancelled():
            stop.set()
            if not wait([outcome], PATIENCE_SECONDS).done:
                raise Cancelled
        monitor.progress(stepper.done)
    return outcome.result()


class _Stepper(QObject):
    started = pyqtSignal()

    def __init__(self, steps: Generator[float, None, Any], cancelled: Callable[[], bool]) -> None:
        super().__init__()
        self.outcome: Future[Any] = Future()
        self.done = 0.0
        self._steps, self._cancelled = steps, cancelled

    def step(self) -> None:
        try:
            if self._cancelled():
                self._steps.close()
                raise Cancelled
            self.done = next(self._steps)
        except StopIteration as end:
            self.outcome.set_result(end.value)
        except Exception as error:
            self.outcome.set_exception(error)

    @pyqtSlot()
    def take_turn(self) -> None:
        until = time.monotonic() + TURN_SECONDS
        while not self.outcome.done() and time.monotonic() < until:
            self.step()
        if self.outcome.done():
            _under_way.discard(self)
        else:
            QTimer.singleShot(1, self.take_turn)
