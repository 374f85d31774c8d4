"""The one keeper of a time limit, and of the shares of it that steps are given."""

from __future__ import annotations

import math
import time

from .monitor import UNWATCHED, Monitor

# A search that must still be made when time has run out gets this share of the limit.
LEAST_SHARE = 0.03
# A solver takes 0 for no limit.
LEAST_SECONDS = 0.01


class Clock:
    """It starts when it is made. A `limit` of None never runs out."""

    def __init__(self, limit: float | None, monitor: Monitor = UNWATCHED) -> None:
        self.limit, self._monitor, self._started = limit, monitor, time.monotonic()

    @property
    def spent(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return math.inf if self.limit is None else self.limit - self.spent

    @property
    def seconds(self) -> float | None:
        """What is left, as a solver's limit."""
        return None if self.limit is None else max(self.left, LEAST_SECONDS)

    @property
    def fraction(self) -> float:
        """How much of the limit has gone. With none, it creeps towards 1."""
        return min(self.spent / (self.spent + 30.0 if self.limit is None else max(self.limit, 1e-9)), 1.0)

    @property
    def has_time(self) -> bool:
        """False once the limit has passed, or the user has asked to stop and keep what there is."""
        return self.left > 0 and not self._monitor.stop_and_keep()

    def part(self, fraction: float) -> Clock:
        """The clock of a step that may use this share of the time left, and is skipped if there is none."""
        return Clock(None if self.limit is None else fraction * self.left, self._monitor)

    def share(self, fraction: float) -> float | None:
        """The time limit of a search that may use this share of the time left, and must be made."""
        return None if self.limit is None else max(fraction * self.left, LEAST_SHARE * self.limit)
