"""The search for the best yes-or-no choices: least unserved demand first, then least cost.

A small problem goes straight to the solver. For any other:

1. The Lagrangian relaxation gives a bound, and shows the likely facilities (`lagrangian`, `volume`).
2. Rounding, diving and interchange make an early incumbent of them (`rounding`, `diving`, `interchange`).
3. The bound and the incumbent fix facilities and drop links (`pruning`).
4. The solver improves the incumbent in small neighbourhoods (`neighbourhood`).
5. Branch and bound, with the solver on each residual model, proves it (`branching`).

Bounds come from the relaxation and from residual models alone, so no heuristic can understate the gap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...inputs.errors import PlannerError
from ...model.links import best_values
from ...plans.clock import Clock
from ...text.wording import listed
from ..bounds.lagrangian import Lagrangian
from ..bounds.pruning import build_exact, build_least_shortfall, fix_sites
from ..bounds.volume import Ascent, Effort
from ..heuristics.allocation import Allocator, Priced, allocate
from ..heuristics.diving import dive_sites
from ..heuristics.interchange import interchange
from ..heuristics.neighbourhood import replan_regions, solve_kernel
from ..heuristics.state import SearchState
from ..problem.rounding import round_opening
from ..problem.rules import Candidate, Opened, Rules
from .branching import Tree
from .probing import probe_sets

# With more sites than this, even few links make a model that the solver takes minutes over.
FEW_LINKS, FEW_SITES = 4000, 64
# Under a time limit, a model of more variables than this would not get past its first linear solve.
TOO_MANY_VARIABLES = 200_000
QUICK_NODES = 2000
KERNEL_WIDTH = 4
SWEEPS = 2500
ROOT = Effort(first_step=0.1, shortest_step=1e-4, steps=600)
# The bound is published after each such stretch of the first ascent.
STRETCH = ROOT._replace(steps=25)


class LeastLoadError(PlannerError):
    """No plan was found that gives each open facility its least load."""


class WarmStart(NamedTuple):
    """Facilities to try first, as far as the counts allow, and the multipliers of a search of the same instance."""

    opened: Opened
    multipliers: np.ndarray | None = None


def _undecided(rules: Rules) -> int:
    return sum(int(rules.undecided(stage).sum()) for stage in rules.sitings)


class Search:
    """`least_shortfall` says whether it is known that no plan leaves less unserved than the allowance."""

    def __init__(self, state: SearchState, start: WarmStart | None = None) -> None:
        self.state, self.rules, self.instance = state, state.rules, state.rules.instance
        self.least_shortfall = True
        self.multipliers = np.empty(0) if start is None or start.multipliers is None else start.multipliers
        self._earlier = start.opened if start else None
        self._allocator = Allocator(state)
        self._links = sum(int(np.isfinite(tier.cost).sum()) for tier in self.instance.tiers.values())
        # The cheapest set of facilities found, if demands may be split.
        self._cheapest: Priced | None = None

    def run(self) -> Candidate:
        state = self.state
        state.allowance = self.rules.least_unserved()
        self._solve_if_small()
        if not state.proven:
            self._start()
            self._minimise_cost()
        if not state.incumbent:
            self._minimise_shortfall()
            self._solve_if_small()
            self._minimise_cost()
        if state.best is None:
            raise LeastLoadError(
                "No plan that gives each facility that must be open its least load was found in the time allowed. "
                "Allow more time, or lower min_load."
            )
        return state.best

    def room_below(self, plan: Candidate) -> float:
        """How much cheaper than this one a plan could be; infinite if one might serve more."""
        state = self.state
        known = self.least_shortfall and plan.unserved <= state.allowance + state.slack
        return max(0.0, plan.cost - state.bound) if known else np.inf

    def _solve_if_small(self) -> None:
        state = self.state
        sites = max((self.rules.undecided(stage).sum() for stage in self.rules.sitings), default=0)
        if self._links <= FEW_LINKS and sites <= FEW_SITES and not state.proven:
            outcome = state.solve(
                build_exact(self.rules, None, None, state.allowance, None), state.clock.part(0.3), QUICK_NODES
            )
            state.raise_bound(np.inf if outcome.status == "optimal" and state.incumbent else outcome.bound)

    def _start(self) -> None:
        """A first bound, plan and multipliers, from the linear model with each fixed cost spread over capacity."""
        state, rules, spread = self.state, self.rules, self.rules.spread_fixed_costs()
        linear = allocate(spread, state.runner)
        split = Rules(spread).assess(linear.assignment, {})
        if split.unserved > state.allowance + state.slack:
            state.allowance, state.bound = split.unserved, -np.inf
            self._solve_if_small()
        if split.unserved >= state.allowance - state.slack:
            state.raise_bound(split.cost + rules.least_fixed_cost())
        if not len(self.multipliers):
            values = {
                s: np.minimum(best_values(t, linear.prices[s]), spread.penalty)
                for s, t in spread.tiers.items()
            }
            self.multipliers = Lagrangian(rules, state.allowance).multipliers(values)
        loads = {s: linear.assignment[s].loads(len(siting.kept)) for s, siting in rules.sitings.items()}
        shares = {s: load / (1.0 + load) for s, load in loads.items()}
        if self._earlier:
            shares = {s: 0.4 * share + 0.6 * self._earlier[s] for s, share in shares.items()}
        for threshold in (0.5, 1e-6):
            if not state.incumbent:
                priced = self._allocator.try_sites(round_opening(rules, shares, threshold))
                self._allocator.keep_whole(priced, state.clock.part(0.1))
                self._note(priced)

    def _minimise_cost(self) -> None:
        state = self.state
        root = None if state.proven else self._ascend(self.rules, binary=False)
        if root and self.rules.sitings:
            self._choose_sites(root)
        if root:
            reduced, binary = self._reduced(root), "sector" in self.rules.whole
            if binary or _undecided(reduced) < 0.7 * _undecided(self.rules):
                root = self._ascend(reduced, binary)
        if root is None or not state.goes_on(state.clock):
            return
        tree = Tree(self._allocator, root)
        if state.incumbent and tree.shallow and self.rules.whole:
            probe_sets(
                self._allocator, self._reduced(root), root, state.incumbent.opened, state.clock.part(0.7)
            )
        if state.incumbent and (tree.shallow or tree.is_narrow(state.bound)):
            tree.grow(state.clock.part(0.6 if self.rules.whole else 1.0))
        self._improve(root)
        if state.incumbent:
            tree.grow(state.clock)
            if state.clock.limit is not None:
                for width in (3 * KERNEL_WIDTH, 6 * KERNEL_WIDTH) if self.rules.sitings else ():
                    solve_kernel(state, self._reduced(root), root, state.clock.part(0.3), width)
                replan_regions(state, self._reduced(root), root, state.clock, patient=True)

    def _ascend(self, rules: Rules, binary: bool) -> Ascent | None:
        """Raise the bound as far as the relaxation goes. None if the rules allow no plan within the allowance."""
        state, clock = self.state, self.state.clock.part(0.3)
        ascent = state.relax(rules, self.multipliers, STRETCH, clock, binary)
        state.raise_bound(ascent.best.bound if ascent else np.inf)
        while ascent and ascent.step_size >= ROOT.shortest_step and ascent.steps < ROOT.steps:
            if not state.goes_on(clock):
                break
            state.raise_bound(state.ascend(ascent, STRETCH, clock).best.bound)
        if ascent:
            self.multipliers = ascent.best.multipliers
        return ascent

    def _reduced(self, root: Ascent) -> Rules:
        return fix_sites(root.relaxation.rules, root.best, self.state.cutoff, self.state.best)

    def _choose_sites(self, root: Ascent) -> None:
        """Round the relaxation and dive from it, then improve the cheapest set of facilities so far by interchange."""
        state, allocator = self.state, self._allocator
        if state.goes_on(state.clock):
            self._note(allocator.try_sites(round_opening(self.rules, root.shares, 0.5)))
        if state.goes_on(state.clock):
            self._note(allocator.try_sites(dive_sites(state, root, state.clock.part(0.35))))
        if self._cheapest and state.goes_on(state.clock):
            self._note(
                interchange(allocator, self._reduced(root), root.best, self._cheapest, state.clock.part(0.1))
            )
        allocator.keep_whole(self._cheapest, state.clock.part(0.1))

    def _note(self, priced: Priced | None) -> None:
        if priced and (self._cheapest is None or self.state.beats(priced.plan, self._cheapest.plan)):
            self._cheapest = priced

    def _improve(self, root: Ascent) -> None:
        state = self.state
        if not state.goes_on(state.clock):
            return
        if root.relaxation.binary:
            self._place_sectors(state.clock.part(0.5))
        if self.rules.sitings or not state.incumbent or not root.relaxation.binary:
            clock = state.clock.part(0.25)
            solve_kernel(state, self._reduced(root), root, clock, KERNEL_WIDTH)
            # A solver that was cut short may have missed a better set that lies only a few moves away.
            cut_short = not state.goes_on(clock) and state.goes_on(state.clock)
            if cut_short and state.incumbent and self.rules.sitings and not self.rules.whole:
                opened = state.incumbent.opened
                probe_sets(self._allocator, self._reduced(root), root, opened, state.clock.part(0.2))
        if self._links > FEW_LINKS or state.incumbent:
            replan_regions(state, self._reduced(root), root, state.clock.part(0.4))

    def _place_sectors(self, clock: Clock) -> None:
        """Anneal again and again, for longer each time, until that stops paying."""
        state, sweeps, failures = self.state, SWEEPS, 0
        while failures < 2 and state.goes_on(clock):
            before = state.best
            self._allocator.keep_whole(self._cheapest, clock, sweeps)
            sweeps, failures = int(1.3 * sweeps), failures + (state.best is before)

    def _minimise_shortfall(self) -> None:
        """For when no plan has been found that serves as much as the linear model can."""
        state, self.least_shortfall = self.state, False
        if self._links <= TOO_MANY_VARIABLES or state.clock.limit is None:
            outcome = state.solve(build_least_shortfall(self.rules), state.clock.part(0.5), typical=1 / 64)
            if outcome.status == "infeasible":
                raise LeastLoadError(self._impossible_loads())
            self.least_shortfall = outcome.status == "optimal"
        if state.incumbent:
            self.least_shortfall = True
        elif state.best:
            state.allowance, state.bound = state.best.unserved, -np.inf

    def _impossible_loads(self) -> str:
        sitings, tiers = self.rules.sitings, self.instance.tiers
        if any(siting.fewest > siting.kept.sum() for siting in sitings.values()):
            return (
                "No plan can give each open facility its least load when this many must be open. "
                "Lower min_load, or ask for fewer."
            )
        names = [
            facility.name or facility.id
            for stage, siting in sitings.items()
            for facility, bound in zip(tiers[stage].facilities, siting.kept & (siting.min_load > 0))
            if bound
        ]
        return (
            f"No plan can give every locked facility its least load ({listed(names)}). "
            "Lower min_load, or unlock a facility so that it may close."
        )
