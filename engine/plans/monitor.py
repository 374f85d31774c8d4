"""Progress and cancellation for long work, with no tie to Qt."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..inputs.errors import Cancelled
from .plan import Plan


@dataclass(frozen=True)
class Monitor:
    """`cancelled` is polled, and `progress` is told the fraction done, from the thread that does the work.

    A search for yes-or-no choices also polls `stop_and_keep`, and once that is true returns the best plan that it
    has. `choose_sites` tells `best_so_far` of that plan and its gap as they improve, a few times a second at most.
    """

    cancelled: Callable[[], bool] = lambda: False
    progress: Callable[[float], None] = lambda fraction: None
    best_so_far: Callable[[Plan], None] | None = None
    stop_and_keep: Callable[[], bool] = lambda: False

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    def step(self, fraction: float) -> None:
        """Report progress, and raise Cancelled if the caller has asked to stop."""
        self.check()
        self.progress(fraction)

    def part(self, start: float, end: float) -> Monitor:
        """A monitor for a part of the work that spans `start` to `end` of the whole."""
        return replace(self, progress=lambda fraction: self.progress(start + fraction * (end - start)))


UNWATCHED = Monitor()
