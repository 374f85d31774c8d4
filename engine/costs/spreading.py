"""How often a route's trucks must reload, from the salt that it takes."""

from __future__ import annotations

import math
from typing import NamedTuple


class Spreading(NamedTuple):
    """`rate` is the salt for each unit of lane length in one round, and `load` what a truck carries, in one weight."""

    rate: float
    load: float

    def loads(self, lane_length: float, trucks: float) -> float:
        """What each of a route's trucks spreads in a round."""
        return lane_length * self.rate / (self.load * trucks) if trucks else 0.0

    def reloads(self, lane_length: float, trucks: float) -> int:
        """A truck sets out full, and goes back for each further load or part of one."""
        return max(0, math.ceil(round(self.loads(lane_length, trucks), 9)) - 1)
