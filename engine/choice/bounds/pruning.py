"""Reduction by the Lagrangian bound, and the residual model that is left for the solver.

A facility is fixed, and a link that would carry a whole demand is dropped, if the contrary alone puts the bound at
the cutoff. A split sector's unlikely links cannot be dropped, since it may use them for a sliver. They give way to one
route through a pool, which costs no more than any of them. So no plan below the cutoff can undercut the residual
model, and an answer that leaves the pool empty is a real plan.
"""

from __future__ import annotations

import numpy as np

from ...inputs.network import Stage
from ...model.estimate import Prices
from ...model.formulation import UNSERVED, Links, Selection, all_links, merge_links
from ...model.instance import row_blocks
from ...model.links import best_links, cheapest_of, links_within, unserved_links
from ..problem.rules import Candidate, ChoiceModel, Rules, build_choices
from .lagrangian import Relaxed

# Without the relaxation's guidance, each source's nearest few links are tied to their facility's being open.
LINKED, LEAST_LINKED = 6, 2


def fix_sites(rules: Rules, relaxed: Relaxed, cutoff: float, keep: Candidate | None = None) -> Rules:
    """The rules with each facility decided that the bound decides. They still allow the plan to `keep`."""
    for stage in rules.sitings:
        opening, undecided = relaxed.stages[stage].opening, rules.undecided(stage)
        opened = undecided & (relaxed.bound + opening.to_close >= cutoff)
        closed = undecided & (relaxed.bound + opening.to_open >= cutoff) & ~opened
        if keep:
            opened, closed = opened & keep.opened[stage], closed & ~keep.opened[stage]
        rules = rules.decide(stage, opened, closed)
    return rules


def prices_of(rules: Rules, relaxed: Relaxed, stage: Stage) -> np.ndarray:
    """The relaxation's prices, infinite at the facilities that the rules close."""
    usable = rules.instance.tiers[stage].usable
    return np.where(usable, relaxed.stages[stage].prices, np.inf) if stage in relaxed.stages else np.empty(0)


def values_of(relaxed: Relaxed, stage: Stage) -> np.ndarray:
    return relaxed.stages[stage].values if stage in relaxed.stages else np.empty(0)


def tight_links(rules: Rules, stage: Stage, values: np.ndarray, prices: np.ndarray) -> Links:
    """The links that the relaxation would overuse if they were not tied to their facility's being open."""
    if not rules.undecided(stage).any():
        return unserved_links(np.zeros(0, dtype=bool))
    ceiling = np.where(rules.instance.active(stage), values, -np.inf)
    return links_within(
        rules.instance.tiers[stage], np.where(rules.undecided(stage), prices, np.inf), ceiling
    )


def links_to_tie(rules: Rules, values: Prices, prices: Prices, selection: Selection) -> Selection:
    """The links to tie to their facility's being open. Each makes the model tighter, and slower to solve."""
    linked = {}
    for stage, tier in rules.instance.tiers.items():
        links = selection[stage].where(selection[stage].columns != UNSERVED)
        roomy = links.where(tier.capacity[links.columns] >= rules.demand_through(stage))
        tight = tight_links(rules, stage, values[stage], prices[stage])
        linked[stage] = merge_links(tier, roomy, cheapest_of(tier, links, LEAST_LINKED), tight)
    return linked


def salt_depth(
    rules: Rules, values: np.ndarray | None, best: Candidate | None, spare: int = 1
) -> np.ndarray | None:
    """How many places with salt each sector needs in a model: as far as the relaxation or the plan goes, and more."""
    if rules.salt is None or values is None:
        return None
    if best and best.yards is not None:
        values = np.maximum(values, rules.salt.least(best.opened["sector"] | best.yards))
    possible = rules.instance.tiers["sector"].open | rules.salt.may_be_yard
    return ((rules.salt.extra <= values[:, None]) & possible).sum(axis=1) + spare


def build_least_shortfall(rules: Rules) -> ChoiceModel:
    """All links, with the unserved demand as the only cost."""
    selection = all_links(rules.instance)
    built = build_choices(rules, selection, 0.0, linked=_nearest(rules, selection, 0), excess_cost=1.0)
    program = built.model.program
    program.cost[:] = 0.0
    program.cost[program.variables["excess"].positions] = 1.0
    return built


def build_exact(
    rules: Rules,
    relaxed: Relaxed | None,
    best: Candidate | None,
    allowance: float,
    unpooled: int | None,
    cutoff: float = np.inf,
) -> ChoiceModel:
    """The residual model, or with no relaxation the whole one. A split sector keeps `unpooled` links, or all."""
    instance = rules.instance
    if relaxed is None:
        selection = all_links(instance, allowance > 0)
        return build_choices(rules, selection, allowance, linked=_nearest(rules, selection, LINKED))
    selection, values = {}, {stage: values_of(relaxed, stage) for stage in instance.tiers}
    prices = {stage: prices_of(rules, relaxed, stage) for stage in instance.tiers}
    depth = salt_depth(rules, relaxed.salt_values, best, 1 + unpooled // 5) if unpooled else None
    if unpooled and ("sector" in rules.whole or 2 * unpooled > instance.tiers["sector"].usable.sum()):
        unpooled = None
    for stage, tier in instance.tiers.items():
        if stage == "sector" and unpooled:
            near = best_links(tier, prices[stage], np.flatnonzero(tier.demand > 0), unpooled)
            links = merge_links(tier, near, tight_links(rules, stage, values[stage], prices[stage]))
        else:
            links = _links_below(rules, relaxed, stage, cutoff)
        known = best.assignment[stage].links if best else links
        known = known.where(np.append(tier.open, True)[known.columns])
        selection[stage] = merge_links(
            tier, links, known, unserved_links((tier.demand > 0) & (allowance > 0))
        )
    linked = links_to_tie(rules, values, prices, selection)
    built = build_choices(rules, selection, allowance, linked=linked, salt_depth=depth)
    if unpooled:
        _add_pool(built, prices["sector"])
    if best and not built.allows(best):
        _add_cutoff(built, best.cost)
    return built


def _links_below(rules: Rules, relaxed: Relaxed, stage: Stage, cutoff: float) -> Links:
    """The links that a plan below the cutoff may use."""
    tier, price = rules.instance.tiers[stage], prices_of(rules, relaxed, stage)
    ceiling = np.where(rules.instance.active(stage), np.inf, -np.inf)
    if stage not in rules.whole or stage not in relaxed.stages:
        return links_within(tier, price, ceiling)
    part, whole = relaxed.stages[stage], tier.demand > 0
    # A link's reduced cost counts from the continuous knapsack, which is below the 0-1 one by the lift.
    margin = cutoff - relaxed.bound + 1e-9 * abs(cutoff) + part.lift - part.opening.to_open
    ceiling[whole] = part.values[whole] + max(0.0, margin.max()) / tier.demand[whole] + 1e-12
    links = links_within(tier, price, ceiling)
    regret = (tier.cost[links] + price[links.columns] - part.values[links.rows]) * tier.demand[links.rows]
    return links.where(~whole[links.rows] | (regret <= margin[links.columns]))


def _add_cutoff(built: ChoiceModel, cost: float) -> None:
    """A solver that cannot be given the incumbent is told its cost, and so can stop as early."""
    program = built.model.program
    paid, scale = np.flatnonzero(program.cost), 1000.0 / max(abs(cost), 1e-6)
    row = program.add_constraints("cutoff", "<=", [cost * scale + 1e-6])
    program.add_terms(row[0], paid, program.cost[paid] * scale)


def _add_pool(built: ChoiceModel, price: np.ndarray) -> None:
    """A sector pays its least cost plus price over its missing links, and the garage's price is paid back."""
    program, part = built.model.program, built.model.parts["sector"]
    tier, links = built.rules.instance.tiers["sector"], part.links.where(part.links.columns != UNSERVED)
    entry = np.empty(len(tier.cost))
    for block in row_blocks(*tier.cost.shape):
        paid, own = (
            tier.cost[block] + price,
            links.where((links.rows >= block.start) & (links.rows < block.stop)),
        )
        paid[own.rows - block.start, own.columns] = np.inf
        entry[block] = paid.min(axis=1)
    rows, columns = np.flatnonzero(np.isfinite(entry) & (tier.demand > 0)), np.flatnonzero(np.isfinite(price))
    into, out_of = (
        program.add_variables("into_pool", entry[rows]),
        program.add_variables("out_of_pool", -price[columns]),
    )
    balance = program.add_constraints("pool_balance", "=", [0.0])[0]
    program.add_terms(balance, into, 1.0)
    program.add_terms(balance, out_of, -1.0)
    program.add_terms(part.placed[rows], into, 1.0)
    program.add_terms(part.housed[columns], out_of, -1.0)
    built.pool = into


def _nearest(rules: Rules, selection: Selection, count: int) -> Selection:
    return {stage: cheapest_of(tier, selection[stage], count) for stage, tier in rules.instance.tiers.items()}
