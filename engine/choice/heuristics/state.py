"""What every step of the search shares: the incumbent, the bound, the clock and the solver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...inputs.errors import Cancelled
from ...plans.clock import Clock
from ...solvers.program import Limits, Outcome
from ...solvers.runner import Runner, typical_size
from ..bounds.lagrangian import Lagrangian
from ..bounds.volume import Ascent, Effort
from ..problem.rules import Candidate, ChoiceModel, Rules

# A plan is proven when the bound is within this share of its cost.
PROVEN = 1e-9
# An ascent aims this share above the incumbent, so that it can pass it.
OVERSHOOT = 1e-3


class SearchState:
    """`best` is the incumbent. No plan that leaves at most `allowance` unserved costs less than `bound`."""

    def __init__(self, rules: Rules, runner: Runner, time_limit: float | None) -> None:
        self.rules, self.runner = rules, runner
        self.clock = Clock(time_limit)
        self.chance = np.random.default_rng(0)
        self.best: Candidate | None = None
        self.allowance, self.bound, self.stopped = 0.0, -np.inf, False
        instance, tiers = rules.instance, rules.instance.tiers.values()
        self.slack = 1e-6 + 10 * instance.noise
        self.typical = typical_size(np.concatenate([tier.cheapest() for tier in tiers]))
        self._amount = typical_size(np.concatenate([tier.demand for tier in tiers])) if rules.whole else 1.0
        dearest = sum(tier.dearest.max(initial=0.0) for tier in tiers)
        dearest += sum(siting.expand_cost.max(initial=0.0) for siting in rules.sitings.values())
        fixed = sum(np.abs(siting.fixed_cost).sum() for siting in rules.sitings.values())
        fixed += rules.salt.dearest if rules.salt else 0.0
        self._dearest_plan = float(1.0 + 1.01 * (dearest * instance.total_demand + fixed))

    @property
    def incumbent(self) -> Candidate | None:
        """The best plan, if it is within the allowance."""
        return self.best if self.best and self.best.unserved <= self.allowance + self.slack else None

    @property
    def cutoff(self) -> float:
        """No plan that is worth finding costs this much."""
        best = self.incumbent
        return best.cost - PROVEN * abs(best.cost) - 1e-12 if best else self._dearest_plan

    @property
    def proven(self) -> bool:
        return self.incumbent is not None and self.bound >= self.cutoff

    def offer(self, candidate: Candidate | None) -> bool:
        """Keep a plan if it serves more than the best, or as much for less. Gives whether it was kept."""
        if candidate is None:
            return False
        candidate = self.rules.assess(candidate.assignment, candidate.opened, candidate.yards)
        kept = candidate.cost < np.inf and (self.best is None or self.beats(candidate, self.best))
        self.best = candidate if kept else self.best
        return kept

    def beats(self, candidate: Candidate, other: Candidate) -> bool:
        if abs(candidate.unserved - other.unserved) > self.slack:
            return candidate.unserved < other.unserved
        return candidate.cost < other.cost - PROVEN * abs(other.cost)

    def raise_bound(self, bound: float) -> None:
        """Take a bound that holds for the plans below the cutoff."""
        best = self.incumbent
        self.bound = max(self.bound, min(bound, best.cost) if best else bound)

    def goes_on(self, clock: Clock) -> bool:
        """Whether there is still time, and something to find. Raises Cancelled if the caller has asked to stop."""
        self.runner.monitor.check()
        return self.bound < self.cutoff and not self._asked_to_stop() and clock.has_time

    def ascend(self, ascent: Ascent, effort: Effort, clock: Clock, leeway: float = 0.0) -> Ascent:
        """Go on with an ascent, for this effort or until its bound is `leeway` above the cutoff."""
        last = ascent.steps + effort.steps
        while ascent.steps < last and ascent.step_size >= effort.shortest_step:
            enough = self.cutoff + leeway
            if ascent.best.bound >= enough or not self.goes_on(clock):
                break
            ascent.step(enough + OVERSHOOT * abs(enough) if self.incumbent else self._guess(ascent))
        return ascent

    def relax(
        self,
        rules: Rules,
        multipliers: np.ndarray,
        effort: Effort,
        clock: Clock,
        binary: bool,
        leeway: float = 0.0,
    ) -> Ascent | None:
        """A new ascent under narrower rules, or None if they plainly allow no plan."""
        relaxation = Lagrangian(rules, self.allowance, binary)
        if not relaxation.possible:
            return None
        return self.ascend(Ascent(relaxation, multipliers, effort.first_step), effort, clock, leeway)

    def solve(
        self, built: ChoiceModel, clock: Clock, nodes: int | None = None, typical: float | None = None
    ) -> Outcome:
        """Give a model to the solver, and offer the plan that it finds."""
        outcome = self.run(built, self.best if built.elastic else self.incumbent, clock, nodes, typical)
        if outcome.x is not None and not built.uses_pool(outcome.x):
            self.offer(built.candidate(outcome.x))
        return outcome

    def run(
        self,
        built: ChoiceModel,
        known: Candidate | None,
        clock: Clock,
        nodes: int | None,
        typical: float | None = None,
    ) -> Outcome:
        """The solver's answer, from a known plan. A request to stop cuts it short."""
        if self._asked_to_stop() or not clock.has_time:
            return Outcome("stopped")
        start = built.choices_of(known) if known and built.allows(known) else None
        limits = Limits(clock.seconds, PROVEN, nodes, start)
        watched = self.runner.monitor
        self.runner.monitor = replace(watched, cancelled=lambda: self._asked_to_stop() or watched.cancelled())
        try:
            outcome = self.runner.run(built.model.program, limits, typical or self.typical * self._amount)
        except Cancelled:
            if not self.stopped:
                raise
            return Outcome("stopped")
        finally:
            self.runner.monitor = watched
        # A solver that finds no solution to a model with a known one has failed, and has proven nothing.
        return Outcome("stopped") if outcome.status == "infeasible" and start is not None else outcome

    def _asked_to_stop(self) -> bool:
        """A request to stop and keep the best plan ends the time allowed."""
        if not self.stopped and self.runner.monitor.stop_and_keep():
            self.stopped, self.clock = True, Clock(0.0)
        return self.stopped

    def _guess(self, ascent: Ascent) -> float:
        """A target for when no plan within the allowance is known."""
        bound = ascent.best.bound
        return bound + 0.1 * max(abs(bound), abs(self.best.cost) if self.best else 0.0, self.typical)
