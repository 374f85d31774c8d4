"""The linear relaxation of the choices, over all links: a lower bound, and a guide to the links that matter."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ..model.estimate import Prices
from ..model.formulation import UNSERVED, Assignment, Links, Selection, merge_links
from ..model.links import cheapest_of, least_per_row, links_within, unserved_links
from ..network import Stage
from ..solvers.program import Limits
from ..solvers.runner import Runner
from .rules import ChoiceModel, Opened, Rules, build_choices

ADDED_LINKS = 5
FIRST_LINKED = 3
# A fractional relaxation is left once its bound is this close to its cost, and this few links are loose.
CLOSE, FEW_LOOSE = 3e-4, 12


@dataclass(frozen=True)
class Relaxation:
    """`bound` holds for every plan within the shortfall allowed. `opened` is in fractions.

    `regret` is each selected link's reduced cost per unit. Any other link's is its cost, plus its facility's
    price, less its source's value. A plan costs at least the bound plus its links' regrets.
    """

    bound: float
    assignment: Assignment
    opened: Opened
    selection: Selection
    linked: Selection
    regret: dict[Stage, np.ndarray]
    prices: Prices
    values: dict[Stage, np.ndarray]


def excess_cost(rules: Rules) -> float:
    """A cost per unserved unit that will usually make serving it pay. No result rests on its always doing so."""
    demands = np.concatenate([tier.demand for tier in rules.instance.tiers.values()])
    unit = np.median(demands[demands > 0]) if demands.any() else 1.0
    sites = sum(
        s.fixed_cost.max(initial=0) / unit + s.expand_cost.max(initial=0) for s in rules.sitings.values()
    )
    return rules.instance.penalty + 20 * float(sites)


def with_unserved(rules: Rules, selection: Selection) -> Selection:
    tiers = rules.instance.tiers
    return {s: merge_links(tier, selection[s], unserved_links(tier.demand > 0)) for s, tier in tiers.items()}


def relax(
    rules: Rules,
    runner: Runner,
    selection: Selection,
    allowance: float,
    typical: float,
    deadline: float = np.inf,
    opened: Opened | None = None,
) -> Relaxation | None:
    """Solve by adding links that pay to the selection. None if time runs out, or its links allow no plan.

    Links are tied to their facility's being open only as that proves necessary. With `opened`, the facilities
    are decided beforehand and the result is exact.
    """
    tiers, found = rules.instance.tiers, None
    selection = with_unserved(rules, selection)
    linked = {s: cheapest_of(tier, selection[s], 0 if opened else FIRST_LINKED) for s, tier in tiers.items()}
    while (seconds := deadline - time.monotonic()) > 0:
        built = build_choices(
            rules, selection, allowance, linked=linked, excess_cost=excess_cost(rules), relaxed=True
        )
        for stage, decided in (opened or {}).items():
            built.fix(stage, decided)
        outcome = runner.run(built.model.program, Limits(seconds if seconds < np.inf else None), typical)
        if outcome.x is None or outcome.duals is None:
            break
        latest, paying = _price(built, outcome.x, outcome.duals, selection, linked, typical)
        found = (
            latest
            if opened or found is None or latest.bound >= found.bound - 1e-9 * abs(found.bound)
            else found
        )
        loose = {stage: _loose_links(rules, latest, stage) for stage in tiers}
        cost, missing = built.model.program.cost @ outcome.x, sum(len(links.rows) for links in loose.values())
        if not missing and not any(len(links.rows) for links in paying.values()):
            return latest
        if not opened and cost - found.bound < CLOSE * cost and missing <= FEW_LOOSE and _fractional(latest):
            break
        selection = {s: merge_links(tier, selection[s], paying[s]) for s, tier in tiers.items()}
        for stage, share in latest.opened.items():
            doubtful = paying[stage].where(share[paying[stage].columns] < 0.99)
            linked = {**linked, stage: merge_links(tiers[stage], linked[stage], loose[stage], doubtful)}
    return found


def _price(
    built: ChoiceModel,
    x: np.ndarray,
    duals: np.ndarray,
    selection: Selection,
    linked: Selection,
    typical: float,
) -> tuple[Relaxation, Selection]:
    """What a restricted model's solution proves about the whole, and the links that would improve it."""
    program, parts = built.model.program, built.model.parts
    reduced, bound = program.reduced_costs(duals), float(program.cost @ x)
    prices, values, paying = {}, {}, {}
    for stage, part in parts.items():
        usable = built.rules.instance.tiers[stage].usable
        opening = np.zeros(len(usable))
        if stage in built.open:
            variables = built.open[stage]
            usable &= program.upper[variables] > 0
            opening = np.where(x[variables] < 1e-9, np.maximum(reduced[variables], 0.0), 0.0)
        prices[stage], values[stage] = np.where(usable, duals[part.housed], np.inf), duals[part.placed]
        paying[stage], gain = _links_that_pay(
            built.rules, stage, part.links, prices[stage], values[stage], opening, typical
        )
        bound -= gain
    shares = {stage: x[variables] for stage, variables in built.open.items()}
    regret = {stage: reduced[part.flow] for stage, part in parts.items()}
    return Relaxation(
        bound, built.model.assignment(x), shares, selection, linked, regret, prices, values
    ), paying


def _loose_links(rules: Rules, relaxation: Relaxation, stage: Stage) -> Links:
    """The links that carry more than their facility's share of being open allows."""
    flows = relaxation.assignment[stage]
    flows = flows.where((flows.columns != UNSERVED) & (stage in relaxation.opened))
    share = relaxation.opened.get(stage, np.empty(0))[flows.columns]
    loose = flows.links.where(flows.amounts > rules.most_carried(stage, flows.links) * (share + 1e-4) + 1e-6)
    return loose.where(~loose.among(relaxation.linked[stage]))


def _fractional(relaxation: Relaxation) -> bool:
    return any((np.minimum(share, 1 - share) > 1e-6).any() for share in relaxation.opened.values())


def links_by_regret(rules: Rules, root: Relaxation, stage: Stage, most: np.ndarray) -> Links:
    """The links whose regret per unit is at most their row's `most`."""
    tier, selected = rules.instance.tiers[stage], root.selection[stage]
    ceiling = np.where(rules.instance.active(stage), root.values[stage] + most, -np.inf)
    others = links_within(tier, root.prices[stage], ceiling)
    kept = (selected.columns != UNSERVED) & (root.regret[stage] <= most[selected.rows])
    return merge_links(tier, others.where(~others.among(selected)), selected.where(kept))


def _links_that_pay(
    rules: Rules,
    stage: Stage,
    selected: Links,
    price: np.ndarray,
    value: np.ndarray,
    opening: np.ndarray,
    typical: float,
) -> tuple[Links, float]:
    """The best links that are not yet selected, and the most that all such links could gain."""
    tier = rules.instance.tiers[stage]
    to_beat = np.where(rules.instance.active(stage), value - 1e-8 * typical - 1e-13 * np.abs(value), -np.inf)
    links = links_within(tier, price, to_beat)
    links = links.where(~links.among(selected))
    regret = tier.cost[links] + price[links.columns] - value[links.rows]
    # Links to a closed facility pay only if, all together, they would cover what opening it costs.
    gains = np.bincount(links.columns, -regret * rules.most_carried(stage, links), len(price)) - opening
    paying = gains[links.columns] > 0
    links, regret = links.where(paying), regret[paying]
    best = least_per_row(links, regret, 1)
    gain = min(-regret[best] @ rules.most_placed(stage)[links.rows[best]], gains[gains > 0].sum())
    return links.where(least_per_row(links, regret, ADDED_LINKS)), float(gain)
