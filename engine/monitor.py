"""Progress and cancellation for long work, with no tie to Qt."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .errors import Cancelled


@dataclass(frozen=True)
class Monitor:
    """`cancelled` is polled, and `progress` is told the fraction done, from the thread that does the work."""

    cancelled: Callable[[], bool] = lambda: False
    progress: Callable[[float], None] = lambda fraction: None

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    def step(self, fraction: float) -> None:
        """Report progress, and raise Cancelled if the caller has asked to stop."""
        self.check()
        self.progress(fraction)

    def part(self, start: float, end: float) -> Monitor:
        """A monitor for a part of the work that spans `start` to `end` of the whole."""
        return Monitor(self.cancelled, lambda fraction: self.progress(start + fraction * (end - start)))


UNWATCHED = Monitor()
