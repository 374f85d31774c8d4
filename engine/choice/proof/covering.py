"""Set covering: garages, as many as the rules allow, that leave no sector without one in reach.

It ignores capacities and the repair stage, so it relaxes the model: where it has no answer, no plan serves every
sector. Few sectors decide the answer, so rows are generated: a sector gets one only once a cover has missed it. The
solver is asked only when swapping garages finds no cover and counting sectors that lie apart does not rule one out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...plans.clock import Clock
from ...solvers.program import Limits, Program
from ...solvers.runner import Runner
from ..problem.rules import Rules

MOST_ROWS_ADDED = 30


class Cover(NamedTuple):
    """`opened` is None where there is no cover, or, unless that is `certain`, where time ran out."""

    opened: np.ndarray | None
    certain: bool = True


class Covering:
    """A `reach` has a row for each sector to be reached, and marks the garages that reach it."""

    def __init__(self, rules: Rules, runner: Runner, clock: Clock) -> None:
        siting = rules.siting_at("sector")
        self.runner, self.clock = runner, clock
        self.kept, self.free = siting.kept, rules.undecided("sector")
        self.most = int(self.free.sum()) if siting.most is None else siting.most - int(self.kept.sum())
        self._rows = np.zeros(0, dtype=bool)

    def any_cover(self, reach: np.ndarray) -> Cover:
        """The rows generated for one call are kept for the next, which must be about the same sectors."""
        self._rows = self._rows if len(self._rows) else np.zeros(len(reach), dtype=bool)
        needy = np.asarray(~reach[:, self.kept].any(axis=1))
        reach = reach & self.free & needy[:, None]
        if not reach[needy].any(axis=1).all():
            return Cover(None)
        opened = np.zeros(len(self.free), dtype=bool)
        while True:
            opened = self._completed(opened, reach)
            missed = needy & ~reach[:, opened].any(axis=1)
            if not missed.any():
                return Cover(opened | self.kept)
            if not (missed & self._rows).any():
                self._rows[_apart(reach, missed)[:MOST_ROWS_ADDED]] = True
            elif len(_apart(reach, self._rows & needy)) > self.most:
                return Cover(None)
            else:
                # Any cover within the count will do, so the solver may stop at its first.
                cover = self._solve(reach[self._rows & needy], gap=1.0)
                if cover.opened is None:
                    return cover
                opened = cover.opened

    def fewest(self, reach: np.ndarray) -> np.ndarray | None:
        """The smallest cover of these rows, or None if there is none within the count or time ran out."""
        needy = reach[~reach[:, self.kept].any(axis=1)] & self.free
        cover = self._solve(np.unique(needy, axis=0), gap=0.0) if len(needy) else Cover(self.kept)
        return cover.opened | self.kept if cover.opened is not None and cover.certain else None

    def least_missed(self, reach: np.ndarray, demand: np.ndarray) -> float:
        """A bound on the demand of these rows that any garages within the count miss (maximal covering)."""
        needy = ~reach[:, self.kept].any(axis=1)
        if not needy.any():
            return 0.0
        rows, group = np.unique(reach[needy] & self.free, axis=0, return_inverse=True)
        program, _, reached = self._program(rows, 0.0)
        missed = program.add_variables("missed", np.bincount(group.ravel(), demand[needy], len(rows)))
        program.add_terms(reached, missed, -1.0)
        outcome = self.runner.run(program, Limits(self.clock.share(1.0), 0.0))
        optimal = outcome.status == "optimal" and outcome.x is not None
        return float(program.cost @ outcome.x) if optimal else 0.0

    def _solve(self, reach: np.ndarray, gap: float) -> Cover:
        if not self.clock.has_time:
            return Cover(None, certain=False)
        program, useful, _ = self._program(reach, 1.0)
        outcome = self.runner.run(program, Limits(self.clock.share(1.0), gap))
        if outcome.x is None:
            return Cover(None, outcome.status == "infeasible")
        return Cover(np.isin(np.arange(len(self.free)), useful[outcome.x > 0.5]), outcome.status == "optimal")

    def _program(self, reach: np.ndarray, cost: float) -> tuple[Program, np.ndarray, np.ndarray]:
        """With the garage of each of its variables, and the constraint of each row."""
        useful, program = _undominated(reach), Program()
        chosen = program.add_variables("garage_open", np.full(len(useful), cost), upper=1.0, integer=True)
        rows, columns = np.nonzero(reach[:, useful])
        reached = program.add_constraints("sector_reached", "<=", -np.ones(len(reach)))
        program.add_terms(reached[rows], chosen[columns], -1.0)
        program.add_terms(program.add_constraints("garage_count", "<=", [self.most])[0], chosen, 1.0)
        return program, useful, reached

    def _completed(self, opened: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """Add garages up to the count, then swap any for one that reaches more, without losing a generated row."""
        weights = np.where(self._rows, len(reach) + 1.0, 1.0)
        opened, counts = opened.copy(), reach[:, opened].sum(axis=1)
        improved = True
        while improved:
            self.runner.monitor.check()
            improved = False
            for leaving in [*[None] * (self.most - int(opened.sum())), *np.flatnonzero(opened)]:
                rest = counts if leaving is None else counts - reach[:, leaving]
                gains = weights[rest == 0] @ reach[rest == 0]
                entering = int(gains.argmax())
                if gains[entering] > (0 if leaving is None else gains[leaving]):
                    opened[leaving if leaving is not None else entering] = False
                    opened[entering], counts, improved = True, rest + reach[:, entering], True
        return opened


def covering_decides(rules: Rules) -> bool:
    """Whether garages are chosen and none has a capacity, so that covering is likely to be the whole problem."""
    tier = rules.instance.tiers["sector"]
    return "sector" in rules.sitings and not np.isfinite(tier.capacity[tier.usable]).any()


def _apart(reach: np.ndarray, among: np.ndarray) -> list[int]:
    """Some of these rows, the hardest to reach first, of which no two share a garage."""
    rows, taken, found = np.flatnonzero(among), np.zeros(reach.shape[1], dtype=bool), []
    for row in rows[np.argsort(reach[rows].sum(axis=1), kind="stable")]:
        if not (reach[row] & taken).any():
            found.append(row)
            taken |= reach[row]
    return found


def _undominated(reach: np.ndarray) -> np.ndarray:
    """The columns whose rows no other column has all of. Of equal ones, the first."""
    columns = np.unique(np.packbits(reach, axis=0), axis=1, return_index=True)[1]
    sets = reach[:, columns].astype(np.float32)
    sizes, keep = sets.sum(axis=0), np.ones(len(columns), dtype=bool)
    for start in range(0, len(columns), 512):
        block = slice(start, start + 512)
        keep[block] = (sets[:, block].T @ sets == sizes[block, None]).sum(axis=1) == 1
    return np.sort(columns[keep])
