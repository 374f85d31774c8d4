"""A best-first search over sets of facilities, for when demands stay whole and few facilities open.

The set that is cheapest with splitting allowed is often not the best without it. So sets are ranked by their own
Lagrangian bound, which knows what packing wastes, and the solver gets the best once no neighbour ranks higher.
With splitting allowed, it stands in for a solver that ran out of time on the kernel.
"""

from __future__ import annotations

import heapq
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...plans.clock import Clock
from ..bounds.pruning import build_exact
from ..bounds.volume import Ascent, Effort
from ..heuristics.allocation import Allocator, Priced, key_of
from ..heuristics.interchange import likely_neighbours
from ..problem.rules import Opened, Rules

GLANCE = Effort(first_step=0.1, shortest_step=5e-4, steps=8)
NEIGHBOURS, SOLVER_NODES, PROBE_STEPS = 20, 500, 120
# A set that is worse than the incumbent by less than this share of the gap may still lead to a better one.
DETOUR = 0.3
# The search ends when this many sets in a row have had their neighbours listed without a better plan.
MOST_FAILURES = 20


class _Probe(NamedTuple):
    """A set of facilities and the ascent that bounds it. It is `priced` once its neighbours have been listed."""

    bound: float
    key: bytes
    opened: Opened
    ascent: Ascent
    priced: Priced | None = None


def probe_sets(allocator: Allocator, rules: Rules, root: Ascent, first: Opened, clock: Clock) -> None:
    """Offer the best plans found among the sets that moves lead to from the `first`, within the rules.

    A set's ascent goes on, a few steps at a time, only for as long as its bound is the least.
    """
    state, failures, leeway = allocator.state, 0, DETOUR * (allocator.state.cutoff - root.best.bound)
    waiting: list[_Probe] = []
    seen: set[bytes] = set()

    def add(opened: Opened, multipliers: np.ndarray) -> None:
        seen.add(key_of(opened))
        leaf = state.rules.decide_all(opened)
        if ascent := state.relax(leaf, multipliers, GLANCE, clock, root.relaxation.binary, leeway):
            heapq.heappush(waiting, _Probe(ascent.best.bound, key_of(opened), opened, ascent))

    add(first, root.best.multipliers)
    while waiting and failures < MOST_FAILURES and state.goes_on(clock):
        probe, before = heapq.heappop(waiting), state.best
        ascent, leeway = probe.ascent, DETOUR * (state.cutoff - root.best.bound)
        if probe.bound >= state.cutoff + leeway:
            return
        if ascent.steps < PROBE_STEPS and ascent.step_size >= GLANCE.shortest_step:
            state.ascend(ascent, GLANCE, clock, leeway)
            heapq.heappush(waiting, probe._replace(bound=ascent.best.bound))
        elif probe.priced and probe.bound < state.cutoff:
            allocator.keep_whole(probe.priced, clock)
            leaf = ascent.relaxation.rules
            built = build_exact(leaf, ascent.best, state.incumbent, state.allowance, None, state.cutoff)
            state.solve(built, clock, SOLVER_NODES)
        elif not probe.priced and (priced := allocator.price(probe.opened)):
            heapq.heappush(waiting, probe._replace(priced=priced))
            neighbours = likely_neighbours(rules, root.best, priced, state.cutoff + leeway)
            for neighbour in islice((each for each in neighbours if key_of(each) not in seen), NEIGHBOURS):
                add(neighbour, ascent.best.multipliers)
            failures += 1
        failures *= state.best is before
