"""The search for the best yes-or-no choices: least unserved demand first, then least cost.

A small problem goes straight to the solver. A larger one first gets a lower bound from the linear relaxation,
and a good plan from rounding it, from a model of the likeliest links and from replanning one region at a time.
Only then does the solver get the whole model, less the links that provably cannot be in a cheaper plan. Bounds
come from the relaxation and from that last model alone, so no shortcut can understate the gap.
"""

from __future__ import annotations

import time

import numpy as np

from ..errors import PlannerError
from ..model.formulation import UNSERVED, Flows, Links, Selection, all_links, link_costs, merge_links
from ..model.links import best_links, least_per_row
from ..model.pricing import find_optimum
from ..monitor import Monitor
from ..network import STAGES, Stage
from ..solvers.program import Limits, Outcome
from ..solvers.session import Session, typical_size
from ..wording import listed
from .neighbourhood import build_neighbourhood
from .relaxation import Relaxation, excess_cost, links_by_regret, relax, with_unserved
from .rounding import make_whole, only_open, round_opening, underloaded
from .rules import Candidate, ChoiceModel, Opened, Rules, build_choices

FEW_LINKS = 1500
# Under a time limit, a whole model of more links than this would not get past its first linear solve.
TOO_MANY_LINKS = 200_000
FIRST_LINKS = 6
CORE_LINKS = 4
CORE_NODES, REGION_NODES = 300, 200
REGION_SIZE = 8
PROVEN = 1e-9


class Search:
    def __init__(self, rules: Rules, session: Session, time_limit: float | None) -> None:
        self.rules, self.instance, self.session = rules, rules.instance, session
        self.started = time.monotonic()
        self.deadline = np.inf if time_limit is None else self.started + time_limit
        self.best: Candidate | None = None
        # The shortfall that a plan may have, whether none can have less, and the least cost of such a plan.
        self.allowance, self.least_shortfall, self.bound = 0.0, True, -np.inf
        self.links = sum(int(np.isfinite(tier.cost).sum()) for tier in self.instance.tiers.values())
        self.random = np.random.default_rng(0)

    @property
    def acceptable(self) -> bool:
        return self.best is not None and self.best.unserved <= self.allowance + self._slack

    @property
    def proven(self) -> bool:
        return self.acceptable and self._within(PROVEN)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def run(self) -> Candidate:
        watched = self.session.monitor
        self.session.monitor = Monitor(lambda: self._report(watched))
        try:
            self._run()
        finally:
            self.session.monitor = watched
        if self.best is None:
            raise PlannerError(
                "No plan that gives each locked facility its least load was found in the time allowed. "
                "Allow more time, or lower min_load."
            )
        return self.best

    def _run(self) -> None:
        self.linear = find_optimum(self.instance, self.session)
        split = self.rules.assess(
            self.linear.assignment, {s: self.instance.tiers[s].open for s in self.rules.sitings}
        )
        self.allowance = self.split_shortfall = split.unserved
        used = {s: f.links.where(f.columns != UNSERVED) for s, f in split.assignment.items()}
        self.typical = typical_size(np.concatenate([link_costs(self.instance, s, used[s]) for s in STAGES]))
        self.typical = max(self.typical, split.cost / (self.instance.total_demand or 1.0) / 10)
        self.bound = Rules(self.instance).assess(split.assignment, {}).cost
        self._minimise_cost()
        if not self.acceptable:
            self._minimise_shortfall()
            self._minimise_cost()

    def _minimise_cost(self) -> None:
        if self.links <= FEW_LINKS:
            self._prove(None)
            if self.best is None and self.seconds_left <= 0:
                self._round(None)
            return
        root = relax(
            self.rules, self.session, self._first_links(), self.allowance, self.typical, self._share(0.5)
        )
        self.bound = max(self.bound, root.bound if root else -np.inf)
        self._round(root)
        if root and not self.proven:
            self._solve_core(root)
        self._replan_regions(self._share(0.5))
        if self.acceptable or self.deadline == np.inf:
            self._prove(root)
        if self.acceptable and self.deadline < np.inf:
            self._replan_regions(self.deadline, patient=True)

    def _first_links(self) -> Selection:
        selection = {}
        for stage, tier in self.instance.tiers.items():
            rows, flows = np.flatnonzero(self.instance.active(stage)), self.linear.assignment[stage]
            near = best_links(tier, self.linear.prices[stage], rows, FIRST_LINKS)
            selection[stage] = merge_links(tier, near, flows.where(flows.amounts > 0))
        return selection

    def _round(self, root: Relaxation | None) -> None:
        loads = {s: self.linear.assignment[s].loads(len(t.open)) for s, t in self.instance.tiers.items()}
        shares = root.opened if root else {s: load / (1.0 + load) for s, load in loads.items()}
        for threshold in (0.5, 1e-6) if self.rules.sitings else (0.0,):
            self._offer(self._complete(round_opening(self.rules, shares, threshold)))
            if self.acceptable:
                break

    def _complete(self, opened: Opened) -> Candidate | None:
        """A plan with these facilities, less any that it cannot give their least load."""
        while True:
            linear = find_optimum(only_open(self.instance, opened), self.session) if opened else self.linear
            candidate = self.rules.assess(linear.assignment, opened)
            if self.rules.whole:
                candidate = make_whole(self.rules, candidate)
            idle = underloaded(self.rules, candidate)
            if not any(low.any() for low in idle.values()):
                return candidate
            closable = {stage: low & ~self.rules.sitings[stage].kept for stage, low in idle.items()}
            if not any(low.any() for low in closable.values()):
                return None
            opened = {stage: candidate.opened[stage] & ~low for stage, low in closable.items()}

    def _solve_core(self, root: Relaxation) -> None:
        """Solve over each source's few links of least regret."""
        selection = {}
        for stage, tier in self.instance.tiers.items():
            links = root.selection[stage].where(root.selection[stage].columns != UNSERVED)
            regret = root.regret[stage][root.selection[stage].columns != UNSERVED]
            if stage in root.opened:
                regret = regret + self.typical * (root.opened[stage][links.columns] < 1e-6)
            used = root.assignment[stage].where(root.assignment[stage].amounts > self.instance.noise)
            known = [self.best.assignment[stage]] if self.best else []
            selection[stage] = merge_links(
                tier, links.where(least_per_row(links, regret, CORE_LINKS)), used, *known
            )
        if self.acceptable:
            built = build_choices(self.rules, selection, self.allowance)
        else:
            selection = with_unserved(self.rules, selection)
            built = build_choices(self.rules, selection, self.allowance, excess_cost=excess_cost(self.rules))
        self._branch(built, self._share(0.3), CORE_NODES)

    def _replan_regions(self, deadline: float, patient: bool = False) -> None:
        """Replan regions until that stops paying, or if `patient`, ever larger ones until the deadline."""
        stages = [s for s in STAGES if s in self.rules.whole or s in self.rules.sitings]
        sizes = {stage: int(self.instance.tiers[stage].usable.sum()) for stage in stages}
        turns = [
            s for s in stages if self.best and len(self.best.assignment[s].rows) for _ in range(sizes[s])
        ]
        size, failures = REGION_SIZE, 0
        while self.best and turns and not self.proven and time.monotonic() < deadline:
            before, stage = self.best, turns[self.random.integers(len(turns))]
            built = build_neighbourhood(self.rules, before, self.allowance, stage, size, self.random)
            self._branch(built, min(deadline, time.monotonic() + 5), REGION_NODES)
            failures = failures + 1 if self.best is before else 0
            if failures > 2 * len(turns) / size:
                if not patient:
                    break
                size, failures = min(size + 2, 4 * REGION_SIZE), 0

    def _prove(self, root: Relaxation | None) -> None:
        """Give the solver every link that could be in a cheaper plan."""
        if self.proven or self.seconds_left <= 0:
            return
        selection = all_links(self.instance, self.allowance > 0)
        if root and root.exact and self.acceptable:
            for stage in self.rules.whole:
                selection[stage] = self._possible_links(root, stage)
        if sum(len(links.rows) for links in selection.values()) > TOO_MANY_LINKS and self.deadline < np.inf:
            return
        built = build_choices(self.rules, selection, self.allowance, linked=root.selection if root else None)
        outcome = self._branch(built, self.deadline)
        if outcome.status != "infeasible":
            self.bound = max(self.bound, outcome.bound)
        if outcome.status == "optimal" and self.best:
            self.bound = max(self.bound, self.best.cost)

    def _possible_links(self, root: Relaxation, stage: Stage) -> Links:
        """A whole demand on a link adds its regret to the bound, which rules out most links."""
        tier, best = self.instance.tiers[stage], self.best
        margin = (best.cost - root.bound + 1e-6 * abs(best.cost) + self.typical * 1e-6) if best else np.inf
        most = np.divide(margin, tier.demand, out=np.full(len(tier.demand), np.inf), where=tier.demand > 0)
        groups: list[Links | Flows] = [
            links_by_regret(self.rules, root, stage, most)[0],
            *([best.assignment[stage]] if best else []),
        ]
        if self.allowance:
            groups.append(root.selection[stage].where(root.selection[stage].columns == UNSERVED))
        return merge_links(tier, *groups)

    def _minimise_shortfall(self) -> None:
        """Called when no plan was found that serves as much as the linear model can."""
        least = self.allowance
        self.least_shortfall = False
        if self.seconds_left > 0 and (self.links <= TOO_MANY_LINKS or self.deadline == np.inf):
            selection = all_links(self.instance)
            unlinked = {stage: links.where(slice(0)) for stage, links in selection.items()}
            built = build_choices(self.rules, selection, 0.0, linked=unlinked, excess_cost=1.0)
            built.model.program.cost[:] = 0.0
            built.model.program.cost[built.model.program.variables["excess"].positions] = 1.0
            outcome = self._branch(built, self._share(0.5), typical=1.0 / 64)
            if outcome.status == "infeasible":
                raise PlannerError(self._impossible_loads())
            self.least_shortfall = outcome.status == "optimal"
        if self.best is None:
            self._round(None)
        if self.best and self.best.unserved > least + self._slack:
            self.allowance, self.bound = self.best.unserved, -np.inf
        elif self.best:
            self.least_shortfall = True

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
        start = built.choices_of(self.best) if self.best else None
        limits = Limits(seconds if seconds < np.inf else None, PROVEN, nodes, start)
        outcome = self.session.run(
            built.model.program, limits, typical or self.typical * self._typical_amount
        )
        if outcome.x is not None:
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

    @property
    def _slack(self) -> float:
        return 1e-6 + 10 * self.instance.noise

    @property
    def _typical_amount(self) -> float:
        demands = np.concatenate([tier.demand for tier in self.instance.tiers.values()])
        return typical_size(demands) if self.rules.whole else 1.0

    def _within(self, gap: float) -> bool:
        return self.best is not None and self.best.cost - self.bound <= gap * abs(self.best.cost) + 1e-12

    def _share(self, fraction: float) -> float:
        """The deadline for a step that may use this share of the time left."""
        return time.monotonic() + fraction * self.seconds_left

    def _report(self, monitor: Monitor) -> bool:
        """Progress is the share of the time limit used; with none, it creeps towards the end."""
        spent = time.monotonic() - self.started
        allowed = self.deadline - self.started if self.deadline < np.inf else spent + 20.0
        monitor.progress(min(0.99, spent / max(allowed, 1e-9)))
        return monitor.cancelled()
