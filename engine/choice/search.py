"""The search for the best yes-or-no choices: least unserved demand first, then least cost.

A small problem goes straight to the solver. Otherwise the linear relaxation gives a lower bound, and a good plan
comes from rounding it, from a model of the likeliest links and from replanning one region at a time. Last, the
solver gets a model that no plan can undercut (see `pruning`). Bounds come from the relaxation and from that model
alone, so no shortcut can understate the gap.
"""

from __future__ import annotations

import time

import numpy as np

from ..errors import PlannerError
from ..model.formulation import Selection, merge_links
from ..model.links import best_links
from ..model.pricing import find_optimum
from ..monitor import Monitor
from ..network import STAGES
from ..solvers.program import Limits, Outcome
from ..solvers.runner import Runner, typical_size
from ..wording import listed
from .neighbourhood import build_neighbourhood
from .pruning import build_core, build_exact, build_kernel, build_least_shortfall
from .relaxation import Relaxation, relax
from .rounding import complete, round_opening
from .rules import Candidate, ChoiceModel, Rules

FEW_LINKS = 4000
# Under a time limit, a model of more variables than this would not get past its first linear solve.
TOO_MANY_VARIABLES = 200_000
FIRST_LINKS = 6
# A sector keeps enough links of its own to reach about this many open garages.
UNPOOLED_LINKS = 6
QUICK_NODES, CORE_NODES, REGION_NODES = 2000, 200, 200
KERNEL_NODES = 300
REGION_SIZE = 8
PROVEN = 1e-9


class Search:
    def __init__(self, rules: Rules, runner: Runner, time_limit: float | None) -> None:
        self.rules, self.instance, self.runner = rules, rules.instance, runner
        self.started = time.monotonic()
        self.deadline = np.inf if time_limit is None else self.started + time_limit
        self.best: Candidate | None = None
        # The shortfall that a plan may have, whether none can have less, and the least cost of such a plan.
        self.allowance, self.least_shortfall, self.bound = 0.0, True, -np.inf
        tiers = self.instance.tiers.values()
        self.typical = typical_size(np.concatenate([tier.cheapest() for tier in tiers]))
        self._amount = typical_size(np.concatenate([tier.demand for tier in tiers])) if rules.whole else 1.0
        self._links = sum(int(np.isfinite(tier.cost).sum()) for tier in tiers)
        self._slack = 1e-6 + 10 * self.instance.noise
        self._random = np.random.default_rng(0)

    @property
    def acceptable(self) -> bool:
        return self.best is not None and self.best.unserved <= self.allowance + self._slack

    @property
    def proven(self) -> bool:
        best = self.best
        return (
            best is not None and self.acceptable and best.cost - self.bound <= PROVEN * abs(best.cost) + 1e-12
        )

    def run(self) -> Candidate:
        watched = self.runner.monitor
        self.runner.monitor = Monitor(lambda: self._report(watched))
        try:
            if self._links <= FEW_LINKS:
                self._prove(None, self._share(0.3), QUICK_NODES)
            if not self.proven:
                self._solve_linear()
                self._minimise_cost()
            if not self.acceptable:
                self._minimise_shortfall()
                self._minimise_cost()
        finally:
            self.runner.monitor = watched
        if self.best is None:
            raise PlannerError(
                "No plan that gives each locked facility its least load was found in the time allowed. "
                "Allow more time, or lower min_load."
            )
        return self.best

    def _solve_linear(self) -> None:
        spread = self.rules.spread_fixed_costs()
        self._linear = find_optimum(spread, self.runner)
        split = Rules(spread).assess(self._linear.assignment, {})
        if split.unserved > self._slack:
            self.allowance, self.bound = split.unserved, -np.inf
        self.bound = max(
            self.bound, split.cost + sum(s.fixed_cost @ s.kept for s in self.rules.sitings.values())
        )

    def _minimise_cost(self) -> None:
        if self._links <= FEW_LINKS and self.allowance:
            self._prove(None, self._share(0.3), QUICK_NODES)
        if self.proven:
            return
        root = relax(
            self.rules, self.runner, self._first_links(), self.allowance, self.typical, self._share(0.25)
        )
        self.bound = max(self.bound, root.bound if root else -np.inf)
        self._round(root)
        if root and not self.proven and (self.rules.whole or not self.acceptable):
            core = build_core(self.rules, root, self.best, self.allowance, self.acceptable, self.typical)
            self._branch(core, self._share(0.15), CORE_NODES)
        if root and self.best and self.acceptable and self.rules.sitings and not self.proven:
            self._branch(
                build_kernel(self.rules, root, self.best, self.allowance), self._share(0.25), KERNEL_NODES
            )
        if self._links > FEW_LINKS or self.acceptable:
            self._replan_regions(self._share(0.4))
        if self.acceptable:
            self._prove(root, self.deadline)
            if self.deadline < np.inf:
                self._replan_regions(self.deadline, patient=True)

    def _first_links(self) -> Selection:
        selection = {}
        for stage, tier in self.instance.tiers.items():
            rows, flows = np.flatnonzero(self.instance.active(stage)), self._linear.assignment[stage]
            near = best_links(tier, self._linear.prices[stage], rows, FIRST_LINKS)
            selection[stage] = merge_links(tier, near, flows.where(flows.amounts > 0))
        return selection

    def _round(self, root: Relaxation | None) -> None:
        loads = {s: self._linear.assignment[s].loads(len(t.open)) for s, t in self.instance.tiers.items()}
        shares = root.opened if root else {stage: load / (1.0 + load) for stage, load in loads.items()}
        for threshold in (0.5, 1e-6) if self.rules.sitings else (0.0,):
            opened = round_opening(self.rules, shares, threshold)
            self._offer(complete(self.rules, self.runner, opened, self._share(0.3)))
            if self.acceptable:
                break

    def _replan_regions(self, deadline: float, patient: bool = False) -> None:
        """Replan regions until that stops paying, or if `patient`, ever larger ones until the deadline."""
        stages = [stage for stage in STAGES if stage in self.rules.whole or stage in self.rules.sitings]
        sizes = {stage: int(self.instance.tiers[stage].usable.sum()) for stage in stages}
        turns = [
            s for s in stages if self.best and len(self.best.assignment[s].rows) for _ in range(sizes[s])
        ]
        size, failures = REGION_SIZE, 0
        while self.best and turns and not self.proven and time.monotonic() < deadline:
            before, stage = self.best, turns[self._random.integers(len(turns))]
            region = build_neighbourhood(self.rules, before, self.allowance, stage, size, self._random)
            self._branch(region, deadline, REGION_NODES)
            failures = failures + 1 if self.best is before else 0
            if failures > 2 + len(turns) / size:
                if not patient:
                    break
                size, failures = min(size + 2, 4 * REGION_SIZE), 0

    def _prove(self, root: Relaxation | None, deadline: float, nodes: int | None = None) -> None:
        """Raise the bound, until it meets the best plan or the limits are reached."""
        garages = self.instance.tiers["sector"].open
        opened = self.best.opened.get("sector", garages) if self.best else garages
        unpooled = max(1, round(UNPOOLED_LINKS * garages.sum() / max(1, opened.sum())))
        while not self.proven and time.monotonic() < deadline:
            best = self.best if self.acceptable else None
            built = build_exact(self.rules, root, best, self.allowance, unpooled)
            if len(built.model.program.cost) > TOO_MANY_VARIABLES and deadline < np.inf:
                return
            outcome = self._branch(built, deadline, nodes)
            self.bound = max(self.bound, outcome.bound)
            if outcome.x is None or not built.uses_pool(outcome.x):
                if outcome.status == "optimal" and self.best:
                    self.bound = max(self.bound, self.best.cost)
                return
            self._offer(complete(self.rules, self.runner, built.opened(outcome.x), deadline))
            unpooled *= 2

    def _minimise_shortfall(self) -> None:
        """For when no plan has been found that serves as much as the linear model can."""
        self.least_shortfall = False
        if self._links <= TOO_MANY_VARIABLES or self.deadline == np.inf:
            outcome = self._branch(build_least_shortfall(self.rules), self._share(0.5), typical=1 / 64)
            if outcome.status == "infeasible":
                raise PlannerError(self._impossible_loads())
            self.least_shortfall = outcome.status == "optimal"
        if self.acceptable:
            self.least_shortfall = True
        elif self.best:
            self.allowance, self.bound = self.best.unserved, -np.inf

    def _impossible_loads(self) -> str:
        names = [
            facility.name or facility.id
            for stage, siting in self.rules.sitings.items()
            for facility, bound in zip(
                self.instance.tiers[stage].facilities, siting.kept & (siting.min_load > 0)
            )
            if bound
        ]
        return (
            f"No plan can give every locked facility its least load ({listed(names)}). "
            "Lower min_load, or unlock a facility so that it may close."
        )

    def _branch(
        self, built: ChoiceModel, deadline: float, nodes: int | None = None, typical: float | None = None
    ) -> Outcome:
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            return Outcome("stopped")
        start = built.choices_of(self.best) if self.best and (self.acceptable or built.elastic) else None
        limits = Limits(seconds if seconds < np.inf else None, PROVEN, nodes, start)
        outcome = self.runner.run(built.model.program, limits, typical or self.typical * self._amount)
        if outcome.x is not None and not built.uses_pool(outcome.x):
            self._offer(built.candidate(outcome.x))
        return outcome

    def _offer(self, candidate: Candidate | None) -> None:
        best = self.best
        if candidate is None or best is None:
            self.best = best or candidate
        elif abs(candidate.unserved - best.unserved) > self._slack:
            self.best = min(best, candidate, key=lambda plan: plan.unserved)
        elif candidate.cost < best.cost - PROVEN * abs(best.cost):
            self.best = candidate

    def _share(self, fraction: float) -> float:
        """The deadline for a step that may use this share of the time left."""
        now = time.monotonic()
        return now + fraction * (self.deadline - now)

    def _report(self, monitor: Monitor) -> bool:
        """Progress is the share of the time limit used; with none, it creeps towards the end."""
        spent = time.monotonic() - self.started
        allowed = self.deadline - self.started if self.deadline < np.inf else spent + 20.0
        monitor.progress(min(0.99, spent / max(allowed, 1e-9)))
        return monitor.cancelled()
