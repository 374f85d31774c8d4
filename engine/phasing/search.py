"""The search for the best schedule.

A small study goes to the solver whole, one aim after another. A large one gets a Lagrangian bound, and schedules by
diving from it, which are then mended and reworked a neighbourhood at a time.
"""

from __future__ import annotations

import numpy as np

from ..solvers.program import Limits
from .ascent import Bounding
from .formulation import ScheduleModel, Scope, with_least_room
from .local import Reviser
from .mending import mend_service, rework, trim_room, with_fewest_changes
from .schedule import Schedule, Score

# Links times periods: up to the first the solver is given the study at once, and up to the second in the end.
SMALL_STUDY, MIDDLING_STUDY = 12_000, 60_000
# A large study's search ends at this gap, or after so many dives in a row that gain nothing.
CLOSE_ENOUGH, FRUITLESS_DIVES = 0.002, 3
# Of each year's budget, a dive first keeps back this share, for what mending will add.
FIRST_MARGIN = 0.055
# Mending pays this many times the budget's prices. A schedule that passes the budget by this share is then trimmed.
MENDING_PRICES, NEARLY_FITS = 3.0, 0.015
REWORKS, REWORKED = 6, 3


class ScheduleSearch:
    """`best` is the incumbent. `settled` has the aims on which it is known that no schedule does better.

    None that is as good on those other than cost costs less than `bound`.
    """

    def __init__(self, reviser: Reviser, known: list[Schedule]) -> None:
        self.reviser, self.horizon, self.clock = reviser, reviser.horizon, reviser.clock
        self.options, self.year = reviser.options, reviser.year
        self.best, self.bound = known[0], -np.inf
        self._least = reviser.floor
        self._widest: Schedule | None = None
        for schedule in known:
            self._offer(schedule)

    @property
    def settled(self) -> set[str]:
        rows = zip(Score._fields[:-1], self.best.score, self._least, self.horizon.noise)
        return {aim for aim, value, least, noise in rows if value <= least + noise}

    @property
    def gap(self) -> float:
        cost = self.best.score.cost
        return (cost - self.bound) / max(cost + self.options.sales[self.best.chosen].sum(), 1e-9)

    def _offer(self, schedule: Schedule) -> bool:
        self.reviser.runner.monitor.step(self.clock.fraction)
        better = schedule.beats(self.best)
        self.best = schedule if better else self.best
        return better

    def run(self) -> None:
        options, cells = self.options, len(self.year.source) * len(self.options.starts)
        if any(self.reviser.floor) or not self.reviser.serves(self.best):
            chosen, room = options.widest(self.year.widest)
            self._widest = with_least_room(self.reviser.planned(chosen, room), room > 0)
            self._offer(self._widest)
        wanted = np.arange(len(options.all))
        if cells > SMALL_STUDY and self.clock.has_time:
            wanted = self._dive()
        if cells <= MIDDLING_STUDY:
            self._solve_whole(wanted)
        self.best = with_fewest_changes(self.best)

    def _solve_whole(self, wanted: np.ndarray) -> None:
        """Each aim in turn, held to its best while those after it are sought. Only `wanted` options can be better."""
        options, year = self.options, self.year
        possible = np.maximum.reduceat(options.roles[wanted], np.searchsorted(wanted, options.first)).T
        scope = Scope(wanted, [np.flatnonzero(usable) for usable in year.usable(possible)])
        for index, aim in enumerate(Score._fields):
            # A pin that lapses can let more be served on time than with everything open.
            in_doubt = len(year.pin_target) and self.best.score[index] > self.horizon.noise[index]
            if aim in self.settled and not in_doubt:
                continue
            if not self.clock.has_time:
                return
            model = ScheduleModel(self.best, scope)
            for earlier, value in zip(Score._fields[:index], self.best.score):
                model.hold(earlier, value)
            model.aim(Score(*(float(each == aim) for each in Score._fields)))
            limits = Limits(self.clock.share(1.0 if aim == "cost" else 0.5), 1e-7)
            if aim == "cost":
                outcome = self.reviser.run(model, limits)
            else:
                outcome = self.reviser.runner.run(model.program, limits)
            if outcome.x is not None:
                found = model.read(outcome.x)
                is_real = all(year.real[links].all() for links, _ in found.flows)
                self._offer(found if is_real else self.reviser.planned(found.chosen, found.room))
            if aim == "cost":
                self.bound = max(self.bound, min(outcome.bound, self.best.score.cost))
            elif outcome.x is not None:
                proven = model.program.cost @ outcome.x if outcome.status == "optimal" else outcome.bound
                self._least = self._least._replace(**{aim: max(proven * (1 + 1e-6), self._least[index])})

    def _dive(self) -> np.ndarray:
        """Gives the options that a better schedule could have."""
        horizon, options, reviser = self.horizon, self.options, self.reviser
        bounding = Bounding(horizon, self.clock, reviser.runner.monitor)
        chance, allowance = np.random.default_rng(0), options.allowance(horizon.budget or 0.0)
        margin, fruitless, longest = FIRST_MARGIN * allowance, 0, 0.0
        while fruitless < FRUITLESS_DIVES and self.clock.left > longest and self._is_open(bounding):
            began = self.clock.spent
            chosen, room = bounding.dive(margin, chance)
            found = with_least_room(reviser.planned(chosen, room), room > 0)
            found = mend_service(reviser, found, self._widest, MENDING_PRICES * bounding.prices)
            longest, over = 0.7 * (self.clock.spent - began), found.spent - allowance
            if found.score.excess < NEARLY_FITS * allowance[0] or self.clock.left < longest:
                found = trim_room(reviser, found)
            fruitless = 0 if self._offer(found) else fruitless + 1
            if horizon.budget is not None:
                margin = margin + 1.5 * np.maximum(over, 0.0) if over.max() > 0 else margin * 0.6
            bounding.tighten()
        # What is left of the time goes to reworking, for as long as that gains.
        while self._is_open(bounding) and self._rework(bounding, chance):
            pass
        self._is_open(bounding)
        if len(self.settled) < len(Score._fields) - 1:
            return np.arange(len(options.all))
        hopeful = bounding.regrets <= self.best.score.cost - self.bound + horizon.noise.cost
        return np.union1d(np.flatnonzero(hopeful), self.best.chosen)

    def _rework(self, bounding: Bounding, chance: np.random.Generator) -> bool:
        """Around the facilities whose options the bound likes least. Gives whether that gained."""
        regrets, before = bounding.regrets, self.best
        doubt = (regrets[self.best.chosen] + 1e-4 * self.horizon.size) * chance.random(len(self.best.chosen))
        for facility in np.argsort(-doubt)[:REWORKS].tolist():
            if self.clock.has_time:
                self._offer(rework(self.reviser, self.best, facility, REWORKED, regrets))
        return self.best is not before

    def _is_open(self, bounding: Bounding) -> bool:
        """Whether to go on. It takes the bound, less its penalties on what the incumbent leaves unserved or late."""
        score, penalties = self.best.score, self.horizon.penalties
        charged = penalties.unserved * score.unserved + penalties.late * score.late
        # Prices on a budget that is passed count for as much more as the incumbent needs.
        charged += score.excess * float(bounding.root_prices @ self.options.allowance(1.0))
        self.bound = bounding.root.sharp - charged
        return self.clock.has_time and (len(self.settled) < len(Score._fields) - 1 or self.gap > CLOSE_ENOUGH)
