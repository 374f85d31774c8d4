"""One time limit, shared out among several searches."""

from __future__ import annotations

import math
import time

from ...plans.monitor import Monitor

# A search that must still be made when time has run out gets this share of the limit.
LEAST_SHARE = 0.03


class Clock:
    def __init__(self, time_limit: float | None, monitor: Monitor) -> None:
        self._limit, self._monitor, self._started = time_limit, monitor, time.monotonic()

    @property
    def spent(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return (self._limit or math.inf) - self.spent

    @property
    def fraction(self) -> float:
        """How much of the limit has gone. With none, it creeps towards 1."""
        return min(self.spent / (self._limit or self.spent + 30.0), 1.0)

    @property
    def has_time(self) -> bool:
        """False once the limit has passed, or the user has asked to stop and keep what there is."""
        return self.spent < (self._limit or math.inf) and not self._monitor.stop_and_keep()

    def share(self, fraction: float) -> float | None:
        """The time limit of a search that may use this share of the time left."""
        return self._limit and max(fraction * (self._limit - self.spent), LEAST_SHARE * self._limit)
