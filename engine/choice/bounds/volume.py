"""The volume algorithm: subgradient ascent along a running average of the subgradients.

Each new subgradient gets the weight that a proximal bundle method would give it beside the average (the "revised"
volume algorithm). An average of the relaxation's solutions tends to a fractional plan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .lagrangian import Lagrangian

LONGEST_STEP = 2.0
# The step grows after a good move, and shrinks after this many that fail in a row.
GROWTH, SHRINKAGE, PATIENCE = 1.3, 0.66, 5
LEAST_WEIGHT = 0.03
# A step aims no further above the bound than this share of the target.
FARTHEST_AIM = 0.05


class Effort(NamedTuple):
    """An ascent ends when its step has shrunk from the first to the shortest, or after so many steps."""

    first_step: float
    shortest_step: float
    steps: int


class Ascent:
    """`best` has the highest bound so far, and `shares` are how far each facility is open on average."""

    def __init__(self, relaxation: Lagrangian, multipliers: np.ndarray, step: float) -> None:
        self.relaxation, self.step_size, self.steps = relaxation, step, 0
        self.best = relaxation.solve(multipliers)
        self.shares = {stage: part.opening.shares for stage, part in self.best.stages.items()}
        self._direction, self._error, self._failures = self.best.subgradient, 0.0, 0

    def step(self, target: float) -> None:
        """Try one move, of the length that Polyak's rule gives for a bound of `target`."""
        relaxation, best, direction = self.relaxation, self.best, self._direction
        metric = np.where((best.multipliers <= relaxation.floor) & (direction < 0), 0.0, relaxation.metric)
        norm = float((direction * metric) @ direction)
        distance = min(target - best.bound, FARTHEST_AIM * abs(target))
        self.steps += 1
        if norm < 1e-18 or distance <= 0:
            self.step_size = 0.0
            return
        length = self.step_size * distance / norm
        moved = np.maximum(best.multipliers + length * metric * direction, relaxation.floor)
        latest, move = relaxation.solve(moved), moved - best.multipliers
        gain, change = latest.bound - best.bound, latest.subgradient - direction

        # A subgradient's error is how far its plane passes above the best point.
        added_error = gain - float(move @ latest.subgradient) - self._error
        weight = -(float((direction * metric) @ change) + added_error / length)
        weight = min(max(weight / max(float((change * metric) @ change), 1e-300), LEAST_WEIGHT), 1.0)
        self._direction, self._error = direction + weight * change, self._error + weight * added_error
        weight = max(2 / (self.steps + 2), LEAST_WEIGHT)
        for stage, share in self.shares.items():
            self.shares[stage] = share + weight * (latest.stages[stage].opening.shares - share)

        if gain > 0:
            self.best, self._error = latest, max(0.0, self._error + float(move @ self._direction) - gain)
        if gain > 1e-6 * distance:
            self._failures = 0
            if move @ latest.subgradient >= 0:
                self.step_size = min(self.step_size * GROWTH, LONGEST_STEP)
        else:
            self._failures += 1
            if self._failures >= PATIENCE:
                self.step_size, self._failures = self.step_size * SHRINKAGE, 0
