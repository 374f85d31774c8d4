"""Small models around a plan, in which a few neighbouring facilities are planned afresh and the rest is held."""

from __future__ import annotations

import numpy as np

from ..model.formulation import UNSERVED, Flows, Links, merge_links
from ..model.links import best_links, unserved_links
from ..network import Stage
from .relaxation import excess_cost
from .rules import Candidate, ChoiceModel, Rules, build_choices

LINKS_PER_SOURCE = 5
REPAIR_LINKS_PER_GARAGE = 3


def build_neighbourhood(
    rules: Rules,
    best: Candidate,
    allowance: float,
    stage: Stage,
    size: int,
    random: np.random.Generator,
) -> ChoiceModel:
    """The region is the `size` facilities of a stage nearest to a random source, an unserved one if need be."""
    instance = rules.instance
    tier, flows = instance.tiers[stage], best.assignment[stage]
    short = best.unserved > allowance + instance.noise
    stranded = flows.rows[flows.columns == UNSERVED]
    seed = random.choice(stranded if short and len(stranded) else flows.rows)
    distance = np.where(tier.usable, tier.cost[seed], np.inf) * random.uniform(1.0, 1.3, len(tier.open))
    region = np.zeros(len(distance), dtype=bool)
    region[np.argsort(distance, kind="stable")[:size]] = True
    region &= tier.usable

    freed = np.zeros(len(tier.sources), dtype=bool)
    freed[flows.rows[np.append(region, False)[flows.columns]]] = True
    freed[stranded[region[np.where(tier.usable, tier.cost[stranded], np.inf).argmin(axis=1)]]] = freed[
        seed
    ] = True
    rows, is_open = np.flatnonzero(freed), best.opened.get(stage, tier.usable)
    added: dict[Stage, list[Links | Flows]] = {s: [best.assignment[s]] for s in instance.tiers}
    added[stage].append(best_links(tier, np.where(region, 0.0, np.inf), rows, LINKS_PER_SOURCE))
    added[stage].append(best_links(tier, np.where(is_open & tier.usable, 0.0, np.inf), rows, 3))
    if short or allowance:
        added[stage].append(unserved_links(freed & (tier.demand > 0)))
    if stage == "sector" and instance.two_stage:
        repairs = instance.tiers["repair"]
        price = np.where(best.opened.get("repair", repairs.open) & repairs.usable, 0.0, np.inf)
        garages = np.flatnonzero(region if "repair" in rules.whole else region | is_open)
        added["repair"].append(best_links(repairs, price, garages, REPAIR_LINKS_PER_GARAGE))

    selection = {s: merge_links(instance.tiers[s], *groups) for s, groups in added.items()}
    linked = {s: links.where(slice(0)) for s, links in selection.items()}
    linked[stage] = selection[stage].where(np.append(region, False)[selection[stage].columns])
    cost = excess_cost(rules) if short else None
    built = build_choices(rules, selection, allowance, linked=linked, excess_cost=cost, settle=True)
    for other, opened in best.opened.items():
        built.fix(other, opened, ~region if other == stage else slice(None))
    return built
