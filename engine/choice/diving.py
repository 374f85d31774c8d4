"""Diving: open the facilities that the relaxation is surest of, ascend again, and repeat until none is in doubt."""

from __future__ import annotations

import numpy as np

from .rounding import round_opening
from .rules import Opened
from .state import SearchState
from .volume import Ascent, Effort

DIVE = Effort(first_step=0.1, shortest_step=5e-4, steps=40)
# A share this close to 0 or 1 counts as decided, and each round decides this much of the rest.
SURE, BATCH = 0.1, 0.2


def dive_sites(state: SearchState, ascent: Ascent, deadline: float) -> Opened:
    """A set of facilities, found by opening the likeliest few at a time."""
    rules = ascent.relaxation.rules
    while state.goes_on(deadline) and ascent.best.bound < state.cutoff:
        narrower = rules
        for stage in rules.sitings:
            share = np.where(rules.undecided(stage), ascent.shares[stage], 0.0)
            doubtful = np.flatnonzero((share > SURE) & (share < 1 - SURE))
            if len(doubtful):
                order = doubtful[np.argsort(-share[doubtful] * state.chance.uniform(0.8, 1.0, len(doubtful)))]
                opening = np.isin(np.arange(len(share)), order[: max(1, int(BATCH * len(order)))])
                narrower = narrower.decide(stage, opening, np.zeros(len(share), dtype=bool))
        if narrower is rules:
            break
        deeper = state.relax(narrower, ascent.best.multipliers, DIVE, deadline, binary=False)
        if deeper is None:
            break
        rules, ascent = narrower, deeper
    return round_opening(rules, ascent.shares, 0.5)
