"""The volume algorithm: subgradient ascent along a running average of the subgradients.

Each new subgradient gets the weight that a proximal bundle method would give it beside the average (the "revised"
volume algorithm). An average of the relaxation's solutions tends to a fractional plan.
"""

from __future__ import annotations

from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .lagrangian import Lagrangian, Relaxed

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


class Bounded(Protocol):
    """A relaxation's optimum at some multipliers."""

    @property
    def multipliers(self) -> np.ndarray: ...
    @property
    def bound(self) -> float: ...
    @property
    def subgradient(self) -> np.ndarray: ...


_P = TypeVar("_P", bound=Bounded)
_Found = TypeVar("_Found", bound=Bounded, covariant=True)


class Relaxing(Protocol[_Found]):
    """`metric` scales the step of each multiplier, and `floor` is the least that it may be."""

    metric: np.ndarray
    floor: np.ndarray

    def solve(self, multipliers: np.ndarray) -> _Found: ...


class VolumeAscent(Generic[_P]):
    """`best` has the highest bound so far. A subclass keeps the averages that it wants of the solutions."""

    def __init__(self, relaxation: Relaxing[_P], multipliers: np.ndarray, step: float) -> None:
        self._relaxation, self.step_size, self.steps = relaxation, step, 0
        self.best = relaxation.solve(multipliers)
        self._direction, self._error, self._failures = self.best.subgradient, 0.0, 0

    def _average(self, latest: _P, weight: float) -> None:
        raise NotImplementedError

    @staticmethod
    def _dot(one: np.ndarray, other: np.ndarray) -> float:
        return float(one @ other)

    def step(self, target: float) -> None:
        """Try one move, of the length that Polyak's rule gives for a bound of `target`."""
        relaxation, best, direction = self._relaxation, self.best, self._direction
        metric = np.where((best.multipliers <= relaxation.floor) & (direction < 0), 0.0, relaxation.metric)
        norm = self._dot(direction * metric, direction)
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
        added_error = gain - self._dot(move, latest.subgradient) - self._error
        weight = -(self._dot(direction * metric, change) + added_error / length)
        weight = min(max(weight / max(self._dot(change * metric, change), 1e-300), LEAST_WEIGHT), 1.0)
        self._direction, self._error = direction + weight * change, self._error + weight * added_error
        self._average(latest, max(2 / (self.steps + 2), LEAST_WEIGHT))

        if gain > 0:
            self.best, self._error = latest, max(0.0, self._error + self._dot(move, self._direction) - gain)
        if gain > 1e-6 * distance:
            self._failures = 0
            if self._dot(move, latest.subgradient) >= 0:
                self.step_size = min(self.step_size * GROWTH, LONGEST_STEP)
        else:
            self._failures += 1
            if self._failures >= PATIENCE:
                self.step_size, self._failures = self.step_size * SHRINKAGE, 0


class Ascent(VolumeAscent[Relaxed]):
    """For a choice of sites. `shares` are how far each facility is open on average."""

    def __init__(self, relaxation: Lagrangian, multipliers: np.ndarray, step: float) -> None:
        super().__init__(relaxation, multipliers, step)
        self.relaxation = relaxation
        self.shares = {stage: part.opening.shares for stage, part in self.best.stages.items()}

    def _average(self, latest: Relaxed, weight: float) -> None:
        for stage, share in self.shares.items():
            self.shares[stage] = share + weight * (latest.stages[stage].opening.shares - share)
