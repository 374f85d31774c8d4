"""Large neighbourhood search: small models around the incumbent, in which the solver looks for a better plan.

Each is relaxation induced (RINS): facilities on which the relaxation and the incumbent agree are held, and a source
has only its few best links at the relaxation's prices. The kernel is such a model of the whole problem. A problem
too large for that is taken one region at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...inputs.network import STAGES
from ...model.estimate import Prices
from ...model.formulation import UNSERVED, merge_links
from ...model.links import best_links
from ...plans.clock import Clock
from ..bounds.pruning import links_to_tie, prices_of, salt_depth, values_of
from ..bounds.volume import Ascent
from ..problem.rules import Candidate, ChoiceModel, Opened, Rules, build_choices, with_unserved
from .regions import Region, facilities_around
from .state import SearchState

KERNEL_LINKS, LINKS_TO_OPEN = 5, 2
KERNEL_NODES, REGION_NODES, WHOLE_REGION_NODES = 200, 20, 200
MOST_KERNEL_SOURCES = 1000
# Where a stage has no more facilities than this, all are left to choose.
FEW_FACILITIES = 10
# The facilities of a first region, and those of a region whose demands stay whole. Later ones grow to twice that.
REGION_SIZE, WHOLE_REGION_SIZE = 30, 8


class Guide(NamedTuple):
    """What the relaxation says of each source and facility. `penalties` are for deciding against it."""

    values: Prices
    prices: Prices
    shares: Opened
    penalties: Prices
    salt_values: np.ndarray | None = None

    @classmethod
    def of(cls, rules: Rules, root: Ascent) -> Guide:
        prices = {stage: prices_of(rules, root.best, stage) for stage in STAGES}
        penalties = {s: part.opening.to_open + part.opening.to_close for s, part in root.best.stages.items()}
        values = {stage: values_of(root.best, stage) for stage in STAGES}
        return cls(values, prices, root.shares, penalties, root.best.salt_values)

    def within(self, region: Region) -> Guide:
        values = {stage: values[region.rows[stage]] for stage, values in self.values.items()}
        by_facility = (self.prices, self.shares, self.penalties)
        prices, shares, penalties = (
            {s: each[region.columns[s]] for s, each in part.items()} for part in by_facility
        )
        return Guide(values, prices, shares, penalties)


def solve_kernel(state: SearchState, rules: Rules, root: Ascent, clock: Clock, width: int) -> None:
    sources = sum(len(tier.demand) for tier in rules.instance.tiers.values())
    if state.goes_on(clock) and (sources <= MOST_KERNEL_SOURCES or not state.best):
        elastic = not state.incumbent
        state.solve(
            build_kernel(rules, Guide.of(rules, root), state.best, state.allowance, elastic, width),
            clock,
            KERNEL_NODES,
        )


def replan_regions(
    state: SearchState, rules: Rules, root: Ascent, clock: Clock, patient: bool = False
) -> None:
    """Replan regions until that stops paying, or if `patient`, ever larger ones until time runs out."""
    tiers, guide, chance = rules.instance.tiers, Guide.of(rules, root), state.chance
    stages = [s for s in STAGES if (s in rules.whole or s in rules.sitings) and tiers[s].usable.any()]
    # A region of garages brings its repair facilities with it.
    stage, growth, failures = stages[0] if stages else "sector", 1.0, 0
    first_size, visits = WHOLE_REGION_SIZE if rules.whole else REGION_SIZE, np.zeros(len(tiers[stage].demand))
    while stages and state.best and state.goes_on(clock):
        before, short = state.best, not state.incumbent
        flows, size = before.assignment[stage], int(first_size * growth)
        if not len(flows.rows) or (not patient and not rules.whole and tiers[stage].usable.sum() <= 2 * size):
            return
        urgency = (
            2.0 * short * (flows.columns == UNSERVED) - visits[flows.rows] + chance.random(len(flows.rows))
        )
        seed = flows.rows[urgency.argmax()]
        distances = tiers[stage].cost[seed] * chance.uniform(1.0, 1.3, len(tiers[stage].open))
        region = Region(rules, before, facilities_around(rules, before, stage, distances, size))
        visits[np.append(region.rows[stage], seed)] += 1
        allowance = max(0.0, region.plan.unserved - max(0.0, before.unserved - state.allowance))
        built = build_kernel(region.rules, guide.within(region), region.plan, allowance, short)
        region.require_repairs(built)
        outcome = state.run(built, region.plan, clock, WHOLE_REGION_NODES if rules.whole else REGION_NODES)
        if outcome.x is not None:
            state.offer(region.replanned(state.rules, built.candidate(outcome.x)))
        failures = failures + 1 if state.best is before else 0
        if failures > 2 + tiers[stage].usable.sum() / size:
            if not patient:
                return
            growth, failures = min(1.25 * growth, 2.0), 0


def build_kernel(
    rules: Rules, guide: Guide, best: Candidate | None, allowance: float, elastic: bool, width: int = 0
) -> ChoiceModel:
    """An `elastic` model may pass the allowance, at a price.

    At each stage, the `width` facilities that the relaxation cares least about are free even if it agrees on them.
    """
    for stage in rules.sitings:
        if best and not elastic and rules.undecided(stage).sum() > FEW_FACILITIES:
            agreed = rules.undecided(stage) & (np.abs(guide.shares[stage] - best.opened[stage]) < 0.05)
            agreed[np.argsort(np.where(agreed, guide.penalties[stage], np.inf))[:width]] = False
            rules = rules.decide(stage, agreed & best.opened[stage], agreed & ~best.opened[stage])
    selection, prices = {}, {}
    for stage, tier in rules.instance.tiers.items():
        rows, prices[stage] = (
            np.flatnonzero(rules.instance.active(stage)),
            np.where(tier.usable, guide.prices[stage], np.inf),
        )
        selection[stage] = best_links(tier, prices[stage], rows, KERNEL_LINKS)
        if best:
            working = np.where(best.opened.get(stage, True), prices[stage], np.inf)
            near = best_links(tier, working, rows, LINKS_TO_OPEN)
            selection[stage] = merge_links(tier, selection[stage], near, best.assignment[stage])
    linked = links_to_tie(rules, guide.values, prices, selection)
    if elastic or allowance:
        selection = with_unserved(rules, selection)
    excess_cost, depth = rules.excess_cost() if elastic else None, salt_depth(rules, guide.salt_values, best)
    return build_choices(
        rules, selection, allowance, linked=linked, excess_cost=excess_cost, salt_depth=depth
    )
