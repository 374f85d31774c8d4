"""Raising the bound, and diving from its fractional schedule to a whole one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..choice.bounds.volume import VolumeAscent
from ..plans.clock import Clock
from ..plans.monitor import Monitor
from .bound import DualPoint, Relaxation, times
from .options import GARAGE
from .schedule import Horizon
from .sizes import RoomSteps


class Resolution(NamedTuple):
    """The periods in a block, the smoothing as a share of what a facility costs, and the rounds of steps."""

    width: int
    smoothing: float
    rounds: int


FIRST_LEVELS = (
    Resolution(999, 0.02, 5),
    Resolution(7, 0.01, 8),
    Resolution(3, 0.004, 6),
    Resolution(1, 0.002, 4),
    Resolution(1, 0.0007, 3),
)
LATER_LEVELS = (Resolution(1, 0.0007, 5), Resolution(1, 0.0002, 4))
# For finding the prices of a budget that has a margin kept back.
MARGIN_LEVEL = Resolution(5, 0.004, 12)
# For settling roles, years and room.
DIVE_LEVELS = (Resolution(5, 0.002, 3), Resolution(1, 0.002, 1), Resolution(1, 0.002, 1))
ROUND_STEPS, SHORTEST_STEP, AIM = 20, 0.01, 0.02
# A facility is sure if it takes one kind of choice this far. Each round of a dive settles this share of the rest.
SURE_SHARE, DIVE_SHARE = 0.9, 0.3
# The shares of the time that is left which may go to raising the bound, and to each stage of a dive.
CLIMB_TIME, DIVE_TIME = 0.25, 0.17


class ScheduleAscent(VolumeAscent[DualPoint]):
    """`shares` are how far each choice has been taken of late."""

    def __init__(self, relaxation: Relaxation, multipliers: np.ndarray, size: float) -> None:
        relaxation.watch(multipliers)
        super().__init__(relaxation, multipliers, 5 * SHORTEST_STEP)
        self.relaxation, self.shares, self._aim = relaxation, self.best.shares, AIM * size

    def _average(self, latest: DualPoint, weight: float) -> None:
        self.shares = self.shares + max(weight, 0.1) * (latest.shares - self.shares)

    @staticmethod
    def _dot(one: np.ndarray, other: np.ndarray) -> float:
        return float(times(one, other))

    @property
    def prices(self) -> np.ndarray:
        return self.relaxation.budget_prices(self.best.multipliers)

    def advance(self, rounds: int, clock: Clock, monitor: Monitor) -> None:
        """After each round of steps it looks at every link, so that the bound of `best` is certain."""
        for _ in range(rounds):
            if not clock.has_time:
                break
            self.step_size = max(self.step_size, SHORTEST_STEP)
            for _ in range(ROUND_STEPS):
                monitor.check()
                self.step(self.best.bound + self._aim)
            self.relaxation.watch(self.best.multipliers)
            self.best = self.relaxation.solve(self.best.multipliers)


class Bounding:
    """The relaxation of one search. `root` is its best point with every period apart and every choice allowed."""

    def __init__(self, horizon: Horizon, clock: Clock, monitor: Monitor) -> None:
        self.horizon, self.options, self._whole, self._monitor = horizon, horizon.options, clock, monitor
        self._clock = clock
        self.steps = RoomSteps(self.options, horizon.year.widest, horizon.year.total_demand)
        self._ascent = self._ascended(FIRST_LEVELS[0], None)
        self._tightened = False
        self._with_margin: ScheduleAscent | None = None
        self.root = self._climb(FIRST_LEVELS[1:])

    @property
    def prices(self) -> np.ndarray:
        """What a unit more of budget by each year is worth."""
        return (self._with_margin or self._ascent).prices

    @property
    def root_prices(self) -> np.ndarray:
        return self._ascent.relaxation.budget_prices(self.root.multipliers)

    @property
    def regrets(self) -> np.ndarray:
        """What taking each option would add to the bound."""
        firsts = np.searchsorted(self.steps.option, np.arange(len(self.options.all)))
        return np.minimum.reduceat(self.root.regrets, firsts)

    def tighten(self) -> None:
        """Raise the bound further, with less smoothing. Once is enough."""
        if not self._tightened:
            self.root = max(self.root, self._climb(LATER_LEVELS), key=lambda priced: priced.sharp)
        self._tightened = True

    def _climb(self, levels: Sequence[Resolution]) -> DualPoint:
        whole = Clock(self._whole.share(CLIMB_TIME), self._monitor)
        for done, level in enumerate(levels):
            self._clock = Clock(whole.share(1 / min(2, len(levels) - done)), self._monitor)
            self._ascent = self._ascended(level, self._ascent)
        return self._ascent.best

    def _ascended(
        self,
        level: Resolution,
        earlier: ScheduleAscent | None,
        allowed: np.ndarray | None = None,
        margin: np.ndarray | float = 0.0,
    ) -> ScheduleAscent:
        """The last period is long, so it has a block of its own unless all share one."""
        periods, horizon = len(self.options.starts), self.horizon
        begins = np.union1d(np.arange(0, periods, level.width), (periods - 1) * (earlier is not None))
        relaxation = Relaxation(horizon, self.steps, begins, earlier.prices.sum() if earlier else 0.0)
        relaxation.smoothing = level.smoothing * horizon.size / len(self.options.keys)
        relaxation.allowance -= margin
        relaxation.allowed = relaxation.allowed if allowed is None else allowed
        if earlier is None:
            multipliers = relaxation.first_multipliers()
        else:
            multipliers = relaxation.refined(earlier.relaxation, earlier.best.multipliers)
        ascent = ScheduleAscent(relaxation, multipliers, horizon.size)
        ascent.advance(level.rounds, self._clock, self._monitor)
        return ascent

    def dive(self, margin: np.ndarray, chance: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Each facility's option and room, with a `margin` of each year's budget kept back.

        Roles are settled first, then years, then room, each beginning with the facilities that are surest.
        """
        options, steps, ascent = self.options, self.steps, self._ascent
        allowed, role = np.ones(len(steps.option), dtype=bool), options.roles[:, -1].astype(np.intp)
        if self.horizon.budget is not None:
            self._clock = Clock(self._whole.share(DIVE_TIME), self._monitor)
            ascent = self._with_margin = self._ascended(
                MARGIN_LEVEL, self._with_margin or ascent, None, margin
            )
        changes = role != options.roles[options.first[options.facility], -1]
        by_role = options.facility * (GARAGE + 1) + role
        by_year = by_role * (options.year.max() + 1) + options.year * changes
        for level, kinds in zip(
            DIVE_LEVELS, (by_role[steps.option], by_year[steps.option], range(len(allowed)))
        ):
            kinds = np.unique(kinds, return_inverse=True)[1]
            self._clock = Clock(self._whole.share(DIVE_TIME), self._monitor)
            ascent = self._ascended(level._replace(rounds=2 * level.rounds), ascent, allowed, margin)
            while self._settle(kinds, ascent.shares, allowed, chance):
                ascent = ScheduleAscent(ascent.relaxation, ascent.best.multipliers, self.horizon.size)
                ascent.advance(level.rounds, self._clock, self._monitor)
        return steps.option[allowed], steps.room[allowed]

    def _settle(
        self, kinds: np.ndarray, taken: np.ndarray, allowed: np.ndarray, chance: np.random.Generator
    ) -> bool:
        """Allow some facilities only the kind of choice that they take most. Gives whether any was in doubt."""
        first, owner = self.steps.first, self.steps.owner
        shares = np.where(allowed, np.bincount(kinds, taken * allowed)[kinds], -1.0)
        top = np.maximum.reduceat(shares, first)
        best = np.flatnonzero(shares == top[owner])
        others = allowed & (kinds != kinds[best[np.searchsorted(best, first)]][owner])
        doubtful = np.logical_or.reduceat(others, first) & (top < SURE_SHARE) & self._clock.has_time
        order = np.flatnonzero(doubtful)
        order = order[np.argsort(chance.normal(0, 0.03, len(order)) - top[order])]
        hurry = self._clock.fraction**2 * (self._whole.left < np.inf)
        # Those that are sure stay free until the end, to make up for the rounding of the others.
        settled = np.full(len(first), not len(order))
        settled[order[: int(max(DIVE_SHARE, hurry) * len(order)) + 2]] = True
        allowed &= ~(others & settled[owner])
        return len(order) > 0
