"""Large neighbourhood search: small models around the incumbent, in which the solver looks for a better plan."""

from __future__ import annotations

import numpy as np

from ..model.formulation import UNSERVED, Flows, Links, Selection, merge_links
from ..model.links import best_links, unserved_links
from ..network import Stage
from .pruning import links_to_tie, prices_of
from .rules import Candidate, ChoiceModel, Rules, build_choices, with_unserved
from .volume import Ascent

LINKS_INTO_REGION = 5
LINKS_TO_OPEN = 3
KERNEL_LINKS, WHOLE_KERNEL_LINKS = 6, 4
# Where a stage has no more facilities than this, the kernel leaves them all to choose.
FEW_FACILITIES = 20


def build_kernel(
    rules: Rules, root: Ascent, best: Candidate | None, allowance: float, elastic: bool
) -> ChoiceModel:
    """Relaxation induced neighbourhood (RINS): the facilities on which the relaxation and the plan agree are held.

    Each source has its few best links at the relaxation's prices. An `elastic` model may pass the allowance.
    """
    for stage in rules.sitings:
        if best and not elastic and rules.undecided(stage).sum() > FEW_FACILITIES:
            agreed = rules.undecided(stage) & (np.abs(root.shares[stage] - best.opened[stage]) < 0.05)
            rules = rules.decide(stage, agreed & best.opened[stage], agreed & ~best.opened[stage])
    selection = {}
    for stage, tier in rules.instance.tiers.items():
        count = WHOLE_KERNEL_LINKS if stage in rules.whole else KERNEL_LINKS
        near = best_links(
            tier, prices_of(rules, root.best, stage), np.flatnonzero(rules.instance.active(stage)), count
        )
        selection[stage] = merge_links(tier, near, best.assignment[stage] if best else near)
    linked = links_to_tie(rules, root.best, selection)
    if elastic:
        selection = with_unserved(rules, selection)
    return build_choices(
        rules, selection, allowance, linked=linked, excess_cost=rules.excess_cost() if elastic else None
    )


def build_neighbourhood(
    rules: Rules,
    best: Candidate,
    allowance: float,
    stage: Stage,
    size: int,
    chance: np.random.Generator,
) -> ChoiceModel:
    """The region is the `size` facilities of a stage nearest to a random source, an unserved one if need be."""
    tier, flows = rules.instance.tiers[stage], best.assignment[stage]
    short = best.unserved > allowance + rules.instance.noise
    stranded = flows.rows[flows.columns == UNSERVED]
    seed = chance.choice(stranded if short and len(stranded) else flows.rows)
    distance = np.where(tier.usable, tier.cost[seed], np.inf) * chance.uniform(1.0, 1.3, len(tier.open))
    # One more flag, never set, is the one that an unserved link's column finds.
    region = np.zeros(len(distance) + 1, dtype=bool)
    region[np.argsort(distance, kind="stable")[:size]] = True
    region[:-1] &= tier.usable

    nearby = region[np.where(tier.usable, tier.cost[stranded], np.inf).argmin(axis=1)]
    freed = np.unique(np.concatenate([flows.rows[region[flows.columns]], stranded[nearby], [seed]]))
    selection = _links_around(rules, best, stage, region[:-1], freed, may_fall_short=short or allowance > 0)
    linked = {other: links.where(slice(0)) for other, links in selection.items()}
    linked[stage] = selection[stage].where(region[selection[stage].columns])
    cost = rules.excess_cost() if short else None
    built = build_choices(rules, selection, allowance, linked=linked, excess_cost=cost, settle=True)
    for other, opened in best.opened.items():
        built.fix(other, opened, ~region[:-1] if other == stage else slice(None))
    return built


def _links_around(
    rules: Rules, best: Candidate, stage: Stage, region: np.ndarray, freed: np.ndarray, may_fall_short: bool
) -> Selection:
    """The plan's links, and for the freed sources a few into the region and to what is open around it."""
    tiers = rules.instance.tiers
    tier = tiers[stage]
    working = {s: best.opened.get(s, tiers[s].open) & tiers[s].usable for s in tiers}
    added: dict[Stage, list[Links | Flows]] = {s: [best.assignment[s]] for s in tiers}
    added[stage].append(best_links(tier, np.where(region, 0.0, np.inf), freed, LINKS_INTO_REGION))
    added[stage].append(best_links(tier, np.where(working[stage], 0.0, np.inf), freed, LINKS_TO_OPEN))
    if may_fall_short:
        added[stage].append(unserved_links(np.isin(np.arange(len(tier.demand)), freed) & (tier.demand > 0)))
    if stage == "sector" and rules.instance.two_stage:
        garages = np.flatnonzero(region if "repair" in rules.whole else region | working[stage])
        price = np.where(working["repair"], 0.0, np.inf)
        added["repair"].append(best_links(tiers["repair"], price, garages, LINKS_TO_OPEN))
    return {s: merge_links(tiers[s], *groups) for s, groups in added.items()}
