"""The linear relaxation of the choices, over all links: a lower bound, and a guide to the links that matter."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ..model.estimate import Prices
from ..model.formulation import UNSERVED, Assignment, Links, Selection, merge_links
from ..model.links import least_per_row, links_within, unserved_links
from ..network import Stage
from ..solvers.program import Limits
from ..solvers.session import Session
from .rules import Opened, Rules, build_choices

ADDED_LINKS = 5


@dataclass(frozen=True)
class Relaxation:
    """`bound` holds for every plan within the shortfall allowed. `opened` is in fractions.

    `regret` is each selected link's reduced cost per unit. Any other link's is its cost, plus its facility's
    price, less its source's value. If `exact`, a plan costs at least the bound plus its links' regrets.
    """

    bound: float
    exact: bool
    assignment: Assignment
    opened: Opened
    selection: Selection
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
    session: Session,
    selection: Selection,
    allowance: float,
    typical: float,
    deadline: float = np.inf,
    opened: Opened | None = None,
) -> Relaxation | None:
    """Solve by adding links that pay to the selection. None if time runs out, or its links allow no plan.

    With `opened`, the facilities are decided beforehand.
    """
    selection, found = with_unserved(rules, selection), None
    unlinked = {stage: links.where(slice(0)) for stage, links in selection.items()} if opened else None
    while (seconds := deadline - time.monotonic()) > 0:
        built = build_choices(
            rules, selection, allowance, linked=unlinked, excess_cost=excess_cost(rules), relaxed=True
        )
        for stage, decided in (opened or {}).items():
            built.fix(stage, decided)
        program, parts = built.model.program, built.model.parts
        outcome = session.run(program, Limits(seconds if seconds < np.inf else None), typical)
        if outcome.x is None or outcome.duals is None:
            break
        x, duals, reduced = outcome.x, outcome.duals, program.reduced_costs(outcome.duals)
        prices, values, paying, bound = {}, {}, {}, float(program.cost @ x)
        for stage, part in parts.items():
            usable = rules.instance.tiers[stage].usable & (opened or {}).get(stage, True)
            prices[stage], values[stage] = np.where(usable, duals[part.housed], np.inf), duals[part.placed]
            paying[stage], gain = _links_that_pay(
                rules, stage, part.links, prices[stage], values[stage], typical
            )
            bound -= gain
        exact = not any(len(links.rows) for links in paying.values())
        shares = {stage: x[variables] for stage, variables in built.open.items()}
        regret = {stage: reduced[part.flow] for stage, part in parts.items()}
        found = Relaxation(bound, exact, built.model.assignment(x), shares, selection, regret, prices, values)
        if exact:
            break
        selection = {
            s: merge_links(tier, selection[s], paying[s]) for s, tier in rules.instance.tiers.items()
        }
    return found


def links_by_regret(
    rules: Rules, root: Relaxation, stage: Stage, most: np.ndarray
) -> tuple[Links, np.ndarray]:
    """The links whose regret per unit is at most their row's `most`, with those regrets."""
    tier, selected = rules.instance.tiers[stage], root.selection[stage]
    price, value = root.prices[stage], root.values[stage]
    others = links_within(tier, price, np.where(rules.instance.active(stage), value + most, -np.inf))
    others = others.where(~others.among(selected))
    keep = (selected.columns != UNSERVED) & (root.regret[stage] <= most[selected.rows])
    links = Links(*map(np.concatenate, zip(others, selected.where(keep))))
    return links, np.append(
        tier.cost[others] + price[others.columns] - value[others.rows], root.regret[stage][keep]
    )


def _links_that_pay(
    rules: Rules, stage: Stage, selected: Links, price: np.ndarray, value: np.ndarray, typical: float
) -> tuple[Links, float]:
    """The best links that are not yet selected, and the most that all such links could gain."""
    tier = rules.instance.tiers[stage]
    to_beat = np.where(rules.instance.active(stage), value - 1e-8 * typical - 1e-13 * np.abs(value), -np.inf)
    links = links_within(tier, price, to_beat)
    links = links.where(~links.among(selected))
    regret = tier.cost[links] + price[links.columns] - value[links.rows]
    best = least_per_row(links, regret, 1)
    gain = -regret[best] @ rules.most_placed(stage)[links.rows[best]]
    return links.where(least_per_row(links, regret, ADDED_LINKS)), float(gain)
