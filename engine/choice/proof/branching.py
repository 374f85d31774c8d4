"""Best-first branch and bound on the facilities, with Lagrangian bounds.

Where few facilities open the tree is shallow, and the search branches by itself if a solver would be slow. Then the
solver gets only the leaves, and nodes whose gap is too narrow for an ascent to close. Elsewhere it gets the root.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from ...inputs.network import Stage
from ...plans.clock import Clock
from ..bounds.lagrangian import Relaxed
from ..bounds.pruning import build_exact, fix_sites
from ..bounds.volume import Ascent, Effort
from ..heuristics.allocation import Allocator
from ..problem.rounding import round_opening
from ..problem.rules import Opened, Rules

NODE = Effort(first_step=0.1, shortest_step=2e-3, steps=60)
LEAF = Effort(first_step=0.1, shortest_step=5e-4, steps=150)
FEW_OPEN, MANY_SOURCES_EACH, MANY_CANDIDATES = 20, 50, 300
# An ascent only tends to its limit, so it is the solver that closes a gap of less than this share.
NARROW = 1e-4
# A sector keeps enough links of its own to reach about this many open garages.
UNPOOLED_LINKS = 6
# Below the root, the solver first gets this many of its own nodes, and ten times as many at each further attempt.
FIRST_NODES = 100
# Under a time limit, a model would prove nothing if it has more variables than this, and as many again for each
# so many seconds left.
MOST_VARIABLES, SECONDS_FOR_AS_MANY = 15_000, 60.0


class Node(NamedTuple):
    """`attempts` counts the solver's unfinished runs on it. Such a node waits until all others have had as many."""

    attempts: int
    bound: float
    serial: int
    rules: Rules
    multipliers: np.ndarray


class Tree:
    def __init__(self, allocator: Allocator, root: Ascent) -> None:
        self.allocator, self.state, self.binary = allocator, allocator.state, root.relaxation.binary
        self.shallow = _is_shallow(root)
        self._serials = itertools.count()
        self._nodes: list[Node] = []
        self._add(0, root.best.bound, root.relaxation.rules, root.best.multipliers)

    def grow(self, clock: Clock) -> None:
        """Work on the nodes until none is left, time runs out, or the solver would get nowhere by then."""
        state, useful = self.state, True
        while self._nodes and useful and state.goes_on(clock):
            node = heapq.heappop(self._nodes)
            if node.bound < state.cutoff:
                useful = self._visit(node, clock)
            state.raise_bound(min((node.bound for node in self._nodes), default=np.inf))

    def _add(self, attempts: int, bound: float, rules: Rules, multipliers: np.ndarray) -> None:
        heapq.heappush(self._nodes, Node(attempts, bound, next(self._serials), rules, multipliers))

    def _visit(self, node: Node, clock: Clock) -> bool:
        state = self.state
        ascent = state.relax(node.rules, node.multipliers, NODE, clock, binary=False)
        if ascent is None or ascent.best.bound >= state.cutoff:
            return True
        relaxed, bound = ascent.best, max(node.bound, ascent.best.bound)
        rules = fix_sites(node.rules, relaxed, state.cutoff, None if self._nodes else state.incumbent)
        if not self._branches(rules, bound):
            if self.binary:
                ascent = state.relax(rules, relaxed.multipliers, LEAF, clock, binary=True)
                if ascent is None or ascent.best.bound >= state.cutoff:
                    return True
                relaxed, bound = ascent.best, max(bound, ascent.best.bound)
            return self._give_to_solver(node._replace(bound=bound, rules=rules), relaxed, clock)
        if not rules.whole:
            opened = round_opening(rules, ascent.shares, 0.5)
            if relaxed.bound_for(opened) < state.cutoff and _nearly_whole(ascent.shares):
                self.allocator.try_sites(opened)
        stage, site = _most_doubtful(rules, ascent.shares)
        chosen, opening = np.arange(len(ascent.shares[stage])) == site, relaxed.stages[stage].opening
        none = np.zeros_like(chosen)
        for opened_now, closed_now, added in (
            (chosen, none, opening.to_open),
            (none, chosen, opening.to_close),
        ):
            child = rules.decide(stage, opened_now, closed_now)
            self._add(0, max(bound, relaxed.bound + added[site]), child, relaxed.multipliers)
        return True

    def _branches(self, rules: Rules, bound: float) -> bool:
        undecided = any(rules.undecided(stage).any() for stage in rules.sitings)
        return self.shallow and undecided and not self.is_narrow(bound)

    def is_narrow(self, bound: float) -> bool:
        return self.state.cutoff - bound < NARROW * abs(self.state.cutoff)

    def _give_to_solver(self, node: Node, relaxed: Relaxed, clock: Clock) -> bool:
        """Gives whether further work on the tree is of use in the time left."""
        state, rules, bound = self.state, node.rules, node.bound
        nodes = FIRST_NODES * 10**node.attempts if self._nodes and node.attempts < 6 else None
        garages = rules.instance.tiers["sector"].open
        opened = relaxed.stages["sector"].opening.shares.sum() if "sector" in relaxed.stages else 1.0
        unpooled = max(1, round(min(UNPOOLED_LINKS / max(1.0, opened), 0.4) * garages.sum()))
        while True:
            built = build_exact(rules, relaxed, state.incumbent, state.allowance, unpooled, state.cutoff)
            if len(built.model.program.cost) > MOST_VARIABLES * (1 + clock.left / SECONDS_FOR_AS_MANY):
                break
            outcome = state.solve(built, clock, nodes)
            bound = max(bound, outcome.bound)
            pooled = outcome.x is not None and built.understates(outcome.x)
            if bound >= state.cutoff or (outcome.status != "stopped" and not pooled):
                return True
            if outcome.x is None or not pooled:
                self._add(node.attempts + 1, bound, rules, relaxed.multipliers)
                return nodes is not None
            self.allocator.keep_whole(self.allocator.try_sites(built.opened(outcome.x)), clock)
            unpooled *= 2
        self._add(node.attempts + 1, bound, rules, relaxed.multipliers)
        return self._nodes[0].attempts <= node.attempts


def _is_shallow(root: Ascent) -> bool:
    """Whether few facilities open, and the solver's model would be large or have a choice on every link."""
    rules = root.relaxation.rules
    opened = {stage: max(1.0, root.shares[stage].sum()) for stage in rules.sitings}
    large = any(
        len(rules.instance.tiers[stage].demand) >= MANY_SOURCES_EACH * count
        or rules.undecided(stage).sum() > MANY_CANDIDATES
        for stage, count in opened.items()
    )
    return 0 < sum(opened.values()) <= FEW_OPEN and (large or bool(rules.whole))


def _nearly_whole(shares: Opened) -> bool:
    return all(np.minimum(share, 1 - share).max(initial=0.0) < 0.3 for share in shares.values())


def _most_doubtful(rules: Rules, shares: Opened) -> tuple[Stage, int]:
    """The undecided facility that is nearest to half open."""
    doubts = {s: np.where(rules.undecided(s), np.abs(shares[s] - 0.5), np.inf) for s in rules.sitings}
    stage = min(doubts, key=lambda stage: doubts[stage].min())
    return stage, int(doubts[stage].argmin())
