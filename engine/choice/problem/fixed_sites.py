"""The linear model once the facilities are decided, with expansion and least loads, solved by column generation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...inputs.network import Stage
from ...model.column_generation import generate_columns
from ...model.estimate import Prices
from ...model.formulation import Assignment, Links, Selection
from ...model.links import least_per_row, links_within
from ...solvers.runner import Runner
from .rules import Opened, Rules, build_choices, with_unserved

LINKS_PER_ROUND = 5


class Allocation(NamedTuple):
    """An assignment that may split any demand, and what a unit pays at each facility besides its link."""

    assignment: Assignment
    prices: Prices


def solve_fixed_sites(
    rules: Rules, runner: Runner, selection: Selection, allowance: float, typical: float, opened: Opened
) -> Allocation | None:
    """Add links that pay to the selection until none does. None if the selection itself allows no plan."""
    tiers, selection = rules.instance.tiers, with_unserved(rules, selection)
    unlinked = {stage: links.where(slice(0)) for stage, links in selection.items()}

    def solve_and_price(selection: Selection, _round: int) -> tuple[Allocation | None, Selection, bool]:
        built = build_choices(
            rules, selection, allowance, linked=unlinked, excess_cost=rules.excess_cost(), relaxed=True
        )
        for stage, decided in opened.items():
            built.fix(stage, decided)
        outcome = runner.run(built.model.program, typical=typical)
        if outcome.x is None or outcome.duals is None:
            return None, {}, True
        prices, paying = {}, {}
        for stage, part in built.model.parts.items():
            usable = tiers[stage].usable & opened.get(stage, True)
            prices[stage] = np.where(usable, outcome.duals[part.housed], np.inf)
            values = outcome.duals[part.placed]
            paying[stage] = _links_that_pay(rules, stage, part.links, prices[stage], values, typical)
        return Allocation(built.model.assignment(outcome.x), prices), paying, True

    return generate_columns(rules.instance, selection, solve_and_price)


def _links_that_pay(
    rules: Rules, stage: Stage, selected: Links, price: np.ndarray, value: np.ndarray, typical: float
) -> Links:
    """Each source's best few links of negative reduced cost that are not yet selected."""
    tier = rules.instance.tiers[stage]
    to_beat = np.where(rules.instance.active(stage), value - 1e-8 * typical - 1e-13 * np.abs(value), -np.inf)
    links = links_within(tier, price, to_beat)
    links = links.where(~links.among(selected))
    return links.where(least_per_row(links, tier.cost[links] + price[links.columns], LINKS_PER_ROUND))
