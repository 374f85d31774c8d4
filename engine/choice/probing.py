"""A best-first search over sets of facilities, for when demands stay whole and few facilities open.

The set that is cheapest with splitting allowed is often not the best without it. So sets are ranked by their own
Lagrangian bound, which knows what packing wastes, and the solver gets the best once no neighbour ranks higher.
"""

from __future__ import annotations

import heapq
from itertools import islice

import numpy as np

from .allocation import Allocator, Priced, key_of
from .interchange import likely_neighbours
from .lagrangian import Relaxed
from .pruning import build_exact
from .rules import Opened, Rules
from .volume import Ascent, Effort

PROBE = Effort(first_step=0.1, shortest_step=1e-3, steps=100)
NEIGHBOURS, SOLVER_NODES = 20, 500
# The search ends when this many sets in a row have been taken up without a better plan.
MOST_FAILURES = 30


def probe_sets(allocator: Allocator, rules: Rules, root: Ascent, first: Opened, deadline: float) -> None:
    """Offer the best plans found among the sets that moves lead to from the `first`, within the rules."""
    state, failures = allocator.state, 0
    waiting: list[tuple[float, bytes, Opened, Relaxed, Priced | None]] = []
    seen: set[bytes] = set()

    def add(opened: Opened, multipliers: np.ndarray) -> None:
        seen.add(key_of(opened))
        leaf = state.relax(
            state.rules.decide_all(opened), multipliers, PROBE, deadline, root.relaxation.binary
        )
        if leaf:
            heapq.heappush(waiting, (leaf.best.bound, key_of(opened), opened, leaf.best, None))

    add(first, root.best.multipliers)
    while waiting and waiting[0][0] < state.cutoff and failures < MOST_FAILURES and state.goes_on(deadline):
        bound, key, opened, relaxed, priced = heapq.heappop(waiting)
        before = state.best
        if priced:
            allocator.keep_whole(priced, deadline)
            leaf = state.rules.decide_all(opened)
            built = build_exact(leaf, relaxed, state.incumbent, state.allowance, None, state.cutoff)
            state.solve(built, deadline, SOLVER_NODES)
        elif priced := allocator.price(opened):
            heapq.heappush(waiting, (bound, key, opened, relaxed, priced))
            neighbours = likely_neighbours(rules, root.best, priced, state.cutoff)
            for neighbour in islice((each for each in neighbours if key_of(each) not in seen), NEIGHBOURS):
                add(neighbour, relaxed.multipliers)
        failures = failures + 1 if state.best is before else 0
