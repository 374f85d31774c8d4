"""Diving: open the facilities that the relaxation is surest of, ascend again, and repeat until none is in doubt."""

from __future__ import annotations

import math

import numpy as np

from ...inputs.network import Stage
from ...plans.clock import Clock
from ..bounds.volume import Ascent, Effort
from ..problem.rounding import round_opening
from ..problem.rules import Opened
from .state import SearchState

DIVE = Effort(first_step=0.01, shortest_step=2e-4, steps=40)
# A share this close to 0 or 1 is not in doubt.
SURE = 0.1
# A round opens this share of the facilities in doubt, and at least that share of the most that ever were.
BATCH, LEAST_BATCH = 0.2, 0.04


def dive_sites(state: SearchState, ascent: Ascent, clock: Clock) -> Opened:
    """A set of facilities, found by opening the likeliest few at a time."""
    rules = ascent.relaxation.rules
    most_in_doubt: dict[Stage, int] = dict.fromkeys(rules.sitings, 0)
    while state.goes_on(clock) and ascent.best.bound < state.cutoff:
        narrower = rules
        for stage in rules.sitings:
            share = np.where(rules.undecided(stage), ascent.shares[stage], 0.0)
            doubtful = np.flatnonzero((share > SURE) & (share < 1 - SURE))
            if not len(doubtful):
                continue
            most_in_doubt[stage] = max(most_in_doubt[stage], len(doubtful))
            count = max(1, int(BATCH * len(doubtful)), int(LEAST_BATCH * most_in_doubt[stage]))
            # Where the shares in doubt add up to only a few facilities, no more than those may open.
            count = min(count, math.ceil(share[doubtful].sum() / 2))
            opening = share > 1 - SURE / 4
            opening[doubtful[np.argsort(-share[doubtful])[:count]]] = True
            narrower = narrower.decide(stage, opening, np.zeros(len(share), dtype=bool))
        if narrower is rules:
            break
        deeper = state.relax(narrower, ascent.best.multipliers, DIVE, clock, binary=False)
        if deeper is None:
            break
        rules, ascent = narrower, deeper
    return round_opening(rules, ascent.shares, 0.5)
