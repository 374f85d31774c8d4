"""Set covering: garages, as many as the rules allow, that leave no sector without one in reach.

It ignores capacities and the repair stage, so it relaxes the model: where it has no answer, no plan serves every
sector. Few sectors decide the answer, so rows are generated: a sector gets one only once a cover has missed it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..solvers.program import Limits, Program
from ..solvers.runner import Runner
from .clock import Clock
from .rules import Rules

MOST_ROWS_ADDED = 30


class Cover(NamedTuple):
    """`opened` is None where there is no cover, or, unless that is `certain`, where time ran out."""

    opened: np.ndarray | None
    certain: bool = True


class Covering:
    """`minutes` has a row for each sector to be reached. The rows generated for one limit are kept for the next."""

    def __init__(self, rules: Rules, minutes: np.ndarray, runner: Runner, clock: Clock) -> None:
        siting = rules.siting_at("sector")
        self.minutes, self.runner, self.clock = minutes, runner, clock
        self.kept, self.free = siting.kept, rules.undecided("sector")
        self.most = int(self.free.sum()) if siting.most is None else siting.most - int(self.kept.sum())
        self._rows = np.zeros(len(minutes), dtype=bool)

    def within(self, limit: float) -> Cover:
        reach = self.minutes <= limit
        needy = np.asarray(~reach[:, self.kept].any(axis=1))
        reach &= self.free & needy[:, None]
        if not reach[needy].any(axis=1).all():
            return Cover(None)
        while True:
            cover = self._solve(reach[self._rows & needy])
            if cover.opened is None:
                return cover
            opened = self._completed(cover.opened, reach)
            missed = needy & ~reach[:, opened].any(axis=1)
            if not missed.any():
                return Cover(opened | self.kept)
            self._add_rows(reach, missed)

    def _solve(self, reach: np.ndarray) -> Cover:
        opened = np.zeros(len(self.free), dtype=bool)
        if not len(reach):
            return Cover(opened)
        if not self.clock.has_time:
            return Cover(None, certain=False)
        useful, program = _undominated(reach), Program()
        chosen = program.add_variables("garage_open", np.ones(len(useful)), upper=1.0, integer=True)
        rows, columns = np.nonzero(reach[:, useful])
        reached = program.add_constraints("sector_reached", "<=", -np.ones(len(reach)))
        program.add_terms(reached[rows], chosen[columns], -1.0)
        program.add_terms(program.add_constraints("garage_count", "<=", [self.most])[0], chosen, 1.0)
        # Any cover within the count will do, so the solver may stop at its first.
        outcome = self.runner.run(program, Limits(self.clock.share(1.0), 1.0))
        if outcome.x is None:
            return Cover(None, outcome.status == "infeasible")
        opened[useful[outcome.x > 0.5]] = True
        return Cover(opened)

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

    def _add_rows(self, reach: np.ndarray, missed: np.ndarray) -> None:
        """The hardest to reach of the missed sectors, of which no two share a garage."""
        rows = np.flatnonzero(missed)
        taken, added = np.zeros(reach.shape[1], dtype=bool), 0
        for row in rows[np.argsort(reach[rows].sum(axis=1), kind="stable")]:
            if added < MOST_ROWS_ADDED and not (reach[row] & taken).any():
                self._rows[row], taken, added = True, taken | reach[row], added + 1


def _undominated(reach: np.ndarray) -> np.ndarray:
    """The columns whose rows no other column has all of. Of equal ones, the first."""
    columns = np.unique(np.packbits(reach, axis=0), axis=1, return_index=True)[1]
    sets = reach[:, columns].astype(np.float32)
    sizes, keep = sets.sum(axis=0), np.ones(len(columns), dtype=bool)
    for start in range(0, len(columns), 512):
        block = slice(start, start + 512)
        keep[block] = (sets[:, block].T @ sets == sizes[block, None]).sum(axis=1) == 1
    return np.sort(columns[keep])
