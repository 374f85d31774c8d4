"""A schedule as the search holds it, and the order in which schedules are ranked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..plans.plan import TOLERANCE
from .options import Options
from .year import Year


class Score(NamedTuple):
    """What a schedule is judged by, the weightiest first.

    `unserved` and `late` demand are summed over the years. `excess` is how much more it needs a year than the budget.
    """

    unserved: float
    excess: float
    late: float
    cost: float


class Amounts(NamedTuple):
    """The equipment on some links in one period."""

    links: np.ndarray
    amounts: np.ndarray


@dataclass(frozen=True, eq=False)
class Horizon:
    """All that the search is given."""

    options: Options
    year: Year
    budget: float | None

    @cached_property
    def noise(self) -> Score:
        """Differences up to these are rounding."""
        options, demand = self.options, 10 * TOLERANCE * self.options.years
        money = np.abs(options.capital).max(initial=0.0) + options.room_cost.max(initial=0.0)
        return Score(demand, 1e-9 * (money + 1.0), demand, 1e-9 * self.size)

    @cached_property
    def size(self) -> float:
        """About what a schedule costs."""
        options, year = self.options, self.year
        travel = year.typical * year.total_demand * options.weights.sum()
        return float(travel + np.maximum.reduceat(np.abs(options.cost), options.first).sum())

    @cached_property
    def penalties(self) -> Score:
        """Weights that will usually make each aim outweigh those after it. No result rests on their doing so."""
        options = self.options
        each = self.size / max(self.year.total_demand, 1e-9) / options.weights.sum()
        return Score(40 * each, 4.0 * (options.span + 1), 8 * each, 1.0)

    def excess(self, spent: np.ndarray) -> float:
        if self.budget is None:
            return 0.0
        return max(float((spent / self.options.allowance(1.0)).max()) - self.budget, 0.0)

    def beats(self, one: Score, other: Score) -> bool:
        for ours, theirs, noise in zip(one, other, self.noise):
            if abs(ours - theirs) > noise:
                return ours < theirs
        return False


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each facility's option and added room, and a plan for each period that they allow."""

    horizon: Horizon
    chosen: np.ndarray
    room: np.ndarray
    flows: Sequence[Amounts]

    @cached_property
    def spent(self) -> np.ndarray:
        return self.horizon.options.capital_of(self.chosen, self.room).sum(axis=0)

    @cached_property
    def score(self) -> Score:
        options, year = self.horizon.options, self.horizon.year
        unserved, late, cost = (
            np.array([values[links] @ amounts for links, amounts in self.flows])
            for values in (year.unserved, year.late, year.cost)
        )
        return Score(
            float(options.lengths @ unserved),
            self.horizon.excess(self.spent),
            float(options.lengths @ late),
            float(options.weights @ cost) + options.cost_of(self.chosen, self.room),
        )

    @cached_property
    def loads(self) -> np.ndarray:
        return np.array([self.horizon.year.loads(*flows) for flows in self.flows])

    def beats(self, other: Schedule) -> bool:
        return self.horizon.beats(self.score, other.score)
