"""Models of the choices over fewer links than all.

The core and kernel models only look for good plans. The exact model also bounds the cost of every plan, as it
drops links in just two ways. A link that would carry a whole demand goes if its reduced cost alone puts a plan
above the best one known. A split sector's unlikely links give way to one route through a pool, which costs no
more than any of them. An answer that leaves the pool empty is a real plan.
"""

from __future__ import annotations

import numpy as np

from ..model.formulation import UNSERVED, Flows, Links, Selection, all_links, merge_links
from ..model.instance import row_blocks
from ..model.links import best_links, cheapest_of, least_per_row, unserved_links
from ..network import Stage
from .relaxation import Relaxation, excess_cost, links_by_regret, with_unserved
from .rules import Candidate, ChoiceModel, Rules, build_choices

CORE_LINKS = 4
LINKED = 6
KERNEL_LINKS = 6
# Where a stage has no more facilities than this, the kernel leaves them all to choose.
FEW_FACILITIES = 20


def build_core(
    rules: Rules, root: Relaxation, best: Candidate | None, allowance: float, acceptable: bool, typical: float
) -> ChoiceModel:
    """Each source's few links of least regret, and those of the relaxation and the best plan."""
    selection = {}
    for stage, tier in rules.instance.tiers.items():
        served = root.selection[stage].columns != UNSERVED
        links, regret = root.selection[stage].where(served), root.regret[stage][served]
        if stage in root.opened:
            regret = regret + typical * (root.opened[stage][links.columns] < 1e-6)
        used = root.assignment[stage].where(root.assignment[stage].amounts > rules.instance.noise)
        likely = links.where(least_per_row(links, regret, CORE_LINKS))
        selection[stage] = merge_links(tier, likely, used, *_flows(best, stage))
    if acceptable:
        return build_choices(rules, selection, allowance)
    return build_choices(rules, with_unserved(rules, selection), allowance, excess_cost=excess_cost(rules))


def build_kernel(rules: Rules, root: Relaxation, best: Candidate, allowance: float) -> ChoiceModel:
    """Only the facilities on which the relaxation and the best plan disagree are left to choose."""
    selection, agreed = {}, {}
    for stage, tier in rules.instance.tiers.items():
        possible = tier.usable
        if stage in root.opened:
            agreed[stage] = (np.abs(root.opened[stage] - best.opened[stage]) < 1e-6) & (
                len(possible) > FEW_FACILITIES
            )
            possible &= best.opened[stage] | ~agreed[stage]
        rows = np.flatnonzero(rules.instance.active(stage))
        near = best_links(tier, np.where(possible, root.prices[stage], np.inf), rows, KERNEL_LINKS)
        used = root.assignment[stage].where(root.assignment[stage].amounts > rules.instance.noise)
        selection[stage] = merge_links(tier, near, used, best.assignment[stage])
    built = build_choices(rules, selection, allowance, linked=root.linked)
    for stage, where in agreed.items():
        built.fix(stage, best.opened[stage], where)
    return built


def build_least_shortfall(rules: Rules) -> ChoiceModel:
    """All links, with the unserved demand as the only cost."""
    selection = all_links(rules.instance)
    built = build_choices(rules, selection, 0.0, linked=_nearest(rules, selection, 0), excess_cost=1.0)
    program = built.model.program
    program.cost[:] = 0.0
    program.cost[program.variables["excess"].positions] = 1.0
    return built


def build_exact(
    rules: Rules, root: Relaxation | None, best: Candidate | None, allowance: float, unpooled: int
) -> ChoiceModel:
    """A model whose optimum no plan can beat. A split sector keeps about `unpooled` links of its own."""
    instance = rules.instance
    if root is None or best is None:
        selection = all_links(instance, allowance > 0)
        return build_choices(rules, selection, allowance, linked=_nearest(rules, selection, LINKED))
    selection, garages = {}, instance.tiers["sector"]
    pooled = "sector" not in rules.whole and 2 * unpooled <= len(garages.open)
    for stage, tier in instance.tiers.items():
        most = np.full(len(tier.demand), np.inf)
        if stage in rules.whole:
            margin = best.cost - root.bound + 1e-6 * (abs(best.cost) + abs(root.bound)) + 1e-12
            np.divide(margin, tier.demand, out=most, where=tier.demand > 0)
        if stage == "sector" and pooled:
            near = best_links(tier, root.prices[stage], np.flatnonzero(tier.demand > 0), unpooled)
            links = merge_links(tier, near, root.linked[stage])
        else:
            links = links_by_regret(rules, root, stage, most)
        unserved = unserved_links((tier.demand > 0) & (allowance > 0))
        selection[stage] = merge_links(tier, links, unserved, best.assignment[stage])
    built = build_choices(rules, selection, allowance, linked=root.linked)
    if pooled:
        _add_pool(built, root.prices["sector"])
    return built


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


def _flows(best: Candidate | None, stage: Stage) -> list[Links | Flows]:
    return [best.assignment[stage]] if best else []
